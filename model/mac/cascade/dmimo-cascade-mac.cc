// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-cascade-mac.h"

#include "ns3/dmimo-arq-sender.h"
#include "ns3/dmimo-clock-tracker.h"
#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-flood-history.h"
#include "ns3/dmimo-flood-relay.h"

#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/ethernet-header.h"
#include "ns3/integer.h"
#include "ns3/log.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <array>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoCascadeMac");

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(CascadeMac);

namespace
{

constexpr uint16_t DEFAULT_HOP_LIMIT = 16;

/// Turnarounds allowed for an answer to wait for silence and get on the air, and for propagation.
constexpr int ANSWER_TURNAROUNDS = 8;

/// Another source counts as a rival for this many lengths of its last exchange.
constexpr double RIVAL_MEMORY = 32;

} // namespace

TypeId
CascadeMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::CascadeMac")
            .SetParent<Mac>()
            .SetGroupName("Dmimo")
            .AddConstructor<CascadeMac>()
            .AddAttribute("Combining",
                          "The weights of the branches' time and frequency estimates",
                          EnumValue(POWER),
                          DMIMO_ENUM_ACCESSOR(Combining, &CascadeMac::m_combining),
                          MakeEnumChecker(POWER, "power", EQUAL, "equal"))
            .AddAttribute("CorrectClock",
                          "Whether a relay counts its wait on the senders' clock, as estimated "
                          "from the carrier offset. False, the paper's rule, suits clocks that are "
                          "better than that estimate",
                          BooleanValue(true),
                          MakeBooleanAccessor(&CascadeMac::m_correctClock),
                          MakeBooleanChecker())
            .AddAttribute("Relay",
                          "Whether this radio relays the frames of others",
                          BooleanValue(true),
                          MakeBooleanAccessor(&CascadeMac::m_relay),
                          MakeBooleanChecker())
            .AddAttribute(
                "RelayPolicy",
                "The TypeId of the ns3::dmimo::RelayPolicy that decides which frames this radio "
                "relays, with any attributes in brackets",
                StringValue("ns3::dmimo::ClusterRelayPolicy"),
                MakeStringAccessor(&CascadeMac::SetRelayPolicy, &CascadeMac::GetRelayPolicy),
                MakeStringChecker())
            .AddAttribute("MaxHops",
                          "The most links that this radio's floods cross; waits and backoffs grow "
                          "with it. 0 means the length of the assigned chain, or else 16",
                          UintegerValue(0),
                          MakeUintegerAccessor(&CascadeMac::m_maxHops),
                          MakeUintegerChecker<uint16_t>())
            .AddAttribute("Acknowledge",
                          "Whether this radio asks for its unicast packets to be acknowledged",
                          BooleanValue(true),
                          MakeBooleanAccessor(&CascadeMac::m_acknowledge),
                          MakeBooleanChecker())
            .AddAttribute("RetryLimit",
                          "How often a packet is repeated when its acknowledgement does not come",
                          UintegerValue(7),
                          MakeUintegerAccessor(&CascadeMac::m_retryLimit),
                          MakeUintegerChecker<uint8_t>(0, CascadeHeader::MAX_ATTEMPT))
            .AddAttribute("BroadcastWindow",
                          "A packet that will not be acknowledged first backs off for up to this "
                          "many times its flood's length. 0 suits a network with one source",
                          DoubleValue(8),
                          MakeDoubleAccessor(&CascadeMac::m_broadcastWindow),
                          MakeDoubleChecker<double>(0, 1024))
            .AddAttribute("MaxBroadcastBackoff",
                          "A limit on that backoff, which keeps ARP and its like from timing out",
                          TimeValue(Seconds(1)),
                          MakeTimeAccessor(&CascadeMac::m_maxBroadcastBackoff),
                          MakeTimeChecker(Seconds(0)))
            .AddAttribute("DiversityChannel",
                          "The channel that this radio sends on, modulo the mode's number of "
                          "them. -1 takes it from the address",
                          IntegerValue(-1),
                          MakeIntegerAccessor(&CascadeMac::m_diversityChannel),
                          MakeIntegerChecker<int32_t>(-1))
            .AddAttribute("Cluster",
                          "This radio's place in an assigned chain, from 0. -1 leaves clusters to "
                          "geometry",
                          IntegerValue(-1),
                          MakeIntegerAccessor(&CascadeMac::m_cluster),
                          MakeIntegerChecker<int32_t>(-1, CascadeHeader::NO_CLUSTER - 1))
            .AddAttribute("Clusters",
                          "The number of clusters in the assigned chain, its ends included; 0 if "
                          "there is none",
                          UintegerValue(0),
                          MakeUintegerAccessor(&CascadeMac::m_clusters),
                          MakeUintegerChecker<uint16_t>())
            .AddAttribute("TurnPeriod",
                          "If not 0, an assigned cluster relays a flood again every so many hops: "
                          "with 2, two clusters play ping-pong",
                          UintegerValue(0),
                          MakeUintegerAccessor(&CascadeMac::m_repeatPeriod),
                          MakeUintegerChecker<uint16_t>())
            .AddAttribute("HistorySize",
                          "How many sources are remembered to suppress duplicates, and how many "
                          "bridged addresses to acknowledge for",
                          UintegerValue(256),
                          MakeUintegerAccessor(&CascadeMac::m_historySize),
                          MakeUintegerChecker<uint32_t>(1, 65536));
    return tid;
}

CascadeMac::CascadeMac() = default;

CascadeMac::~CascadeMac() = default;

void
CascadeMac::DoDispose()
{
    m_exchangeEnd.Cancel();
    m_flood.reset();
    m_policy = nullptr;
    m_arq.reset();
    Mac::DoDispose();
}

int64_t
CascadeMac::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1 + m_policy->AssignStreams(stream + 1);
}

void
CascadeMac::SetRelayPolicy(std::string type)
{
    m_policy = CreateNamed<RelayPolicy>(type);
    m_policyType = std::move(type);
}

std::string
CascadeMac::GetRelayPolicy() const
{
    return m_policyType;
}

FloodRelay&
CascadeMac::GetFlood()
{
    if (!m_flood)
    {
        m_flood = std::make_unique<FloodRelay>(
            GetPhy(),
            [this] { return GetTurnaround(); },
            m_random,
            [this] { OnGrant(); },
            [this](Ptr<const Packet> frame, DropReason reason) { Drop(frame, reason); });
    }
    return *m_flood;
}

FloodHistory&
CascadeMac::GetHistory()
{
    if (!m_history)
    {
        m_history = std::make_unique<FloodHistory>(m_historySize);
    }
    return *m_history;
}

uint16_t
CascadeMac::GetHopLimit() const
{
    if (m_maxHops > 0)
    {
        return m_maxHops;
    }
    return m_clusters > 0 ? std::max(m_clusters - 1, 1) : DEFAULT_HOP_LIMIT;
}

Time
CascadeMac::GetHopTime(uint32_t frameBytes) const
{
    return GetPhy()->GetMode(0)->GetDuration(frameBytes) + GetTurnaround();
}

Time
CascadeMac::GetTimeLeft(const CascadeHeader& header, uint32_t frameBytes) const
{
    CascadeHeader ack;
    ack.isAck = true;
    const Time answerGap = ANSWER_TURNAROUNDS * GetTurnaround();
    const Time ackTime = answerGap + header.hopLimit * GetHopTime(ack.GetSerializedSize());

    Time left = (header.hopLimit - header.hop) * GetHopTime(frameBytes);
    if (header.wantsAck)
    {
        left += ackTime;
    }
    if (header.replyBytes > 0)
    {
        left += answerGap + header.hopLimit * GetHopTime(header.replyBytes) + ackTime;
    }
    return left;
}

Time
CascadeMac::GetAttemptTime(uint32_t payloadBytes) const
{
    CascadeHeader header;
    header.hopLimit = GetHopLimit();
    header.wantsAck = m_acknowledge;
    const uint32_t headers = header.GetSerializedSize() + EthernetHeader(false).GetSerializedSize();
    return GetTimeLeft(header, headers + payloadBytes);
}

uint32_t
CascadeMac::GetDiversityChannel() const
{
    std::array<uint8_t, 6> address{};
    GetAddress().CopyTo(address.data());
    return m_diversityChannel >= 0 ? m_diversityChannel : address[4] << 8 | address[5];
}

std::optional<uint32_t>
CascadeMac::GetAssignedHop(const CascadeHeader& header) const
{
    if (m_cluster < 0 || header.cluster == CascadeHeader::NO_CLUSTER)
    {
        return std::nullopt;
    }
    return std::abs(m_cluster - header.cluster);
}

void
CascadeMac::OnReceive(const RxReport& report)
{
    const std::optional<CascadeHeader> header = CascadeHeader::Peek(*report.frame);
    if (!header)
    {
        Drop(report.frame, DropReason::MALFORMED);
        return;
    }
    if (header->hop + 1U < GetAssignedHop(*header).value_or(0))
    {
        Drop(report.frame, DropReason::SKIPPED);
        return;
    }

    const FloodHistory::News news = GetHistory().Record(*header);
    const auto clock =
        ClockTracker::FromFrame(report, GetPhy()->GetCarrierHz(0), m_combining == POWER);
    const Instant end = clock.reference + GetTimeLeft(*header, report.frame->GetSize());
    if (news.flood)
    {
        GetFlood().HoldUntil(end);
    }

    const bool ours = header->origin == GetAddress();
    if (header->isAck && ours && news.flood)
    {
        YieldIfMore(*header, end);
        OnAck(*header);
        return;
    }
    Ptr<Packet> body;
    bool forUs = false;
    if (!header->isAck && !ours)
    {
        body = report.frame->Copy();
        CascadeHeader removed;
        body->RemoveHeader(removed);
        EthernetHeader ethernet(false);
        body->PeekHeader(ethernet);
        GetHistory().SetBehindUs(ethernet.GetSource(), false);
        if (news.packet && ethernet.GetDestination().IsGroup())
        {
            m_asker = ethernet.GetSource();
            m_askerUntil = end;
        }
        forUs = ethernet.GetDestination() == GetAddress() ||
                GetHistory().IsBehindUs(ethernet.GetDestination());
    }

    if (news.flood && header->wantsAck && !ours && !forUs)
    {
        m_rivalsUntil = end.PlusSeconds(RIVAL_MEMORY * end.SecondsSince(clock.reference));
    }
    if (!ours && !forUs)
    {
        Relay(report, *header, clock, news.flood);
    }
    else if (ours || !news.packet)
    {
        Drop(report.frame, DropReason::DUPLICATE);
    }
    if (forUs && news.flood && header->wantsAck)
    {
        GetHistory().Keep(header->origin);
        m_ackFor = header;
        m_peerBytes = report.frame->GetSize();
        YieldIfMore(*header, end);
        GetFlood().RequestAnswer();
    }
    // Last, because the layers above may send, or switch the radio off.
    if (body && news.packet)
    {
        Deliver(body);
    }
}

void
CascadeMac::Relay(const RxReport& report,
                  const CascadeHeader& header,
                  const ClockTracker& clock,
                  bool isNew)
{
    const uint32_t hop = header.hop + 1U;
    const std::optional<uint32_t> assigned = GetAssignedHop(header);
    const bool again = assigned && m_repeatPeriod > 0 && hop > *assigned &&
                       (hop - *assigned) % m_repeatPeriod == 0;
    if (!isNew && !again)
    {
        Drop(report.frame, DropReason::DUPLICATE);
        return;
    }
    if (!m_relay)
    {
        return;
    }
    const RelayCandidate candidate{report,
                                   GetAddress(),
                                   header.origin,
                                   header.sequence,
                                   header.isAck,
                                   hop,
                                   again ? hop : assigned};
    if (const Ptr<Packet> frame = GetFlood().Admit(*m_policy, candidate, header))
    {
        NS_LOG_DEBUG(GetAddress() << " relays " << header);
        const double waitS = GetHopTime(frame->GetSize()).GetSeconds();
        GetFlood().TransmitTogether(frame,
                                    m_correctClock ? clock.At(waitS)
                                                   : clock.reference.PlusSeconds(waitS),
                                    clock.GetOffsetHz(GetPhy()->GetCarrierHz(0)),
                                    GetDiversityChannel());
    }
}

} // namespace ns3::dmimo
