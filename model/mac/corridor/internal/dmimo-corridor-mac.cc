// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-corridor-mac.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-factory.h"

#include "ns3/boolean.h"
#include "ns3/log.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoCorridorMac");

NS_OBJECT_ENSURE_REGISTERED(CorridorMac);

namespace
{

constexpr size_t MAX_PENDING_ACKS = 64;

/// Another source counts as a rival for this many lengths of its last exchange.
constexpr double RIVAL_EXCHANGES = 8;

/// A source is taken to send at most this many frames between two attempts at a packet.
constexpr uint16_t MOST_FRAMES_TO_A_REPEAT = 4096;

uint32_t
GetAckBytes()
{
    return CorridorHeader::BYTES + EthernetHeader(false).GetSerializedSize() + CorridorAck::BYTES;
}

} // namespace

TypeId
CorridorMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::CorridorMac")
            .SetParent<Mac>()
            .SetGroupName("Dmimo")
            .AddConstructor<CorridorMac>()
            .AddAttribute("Relay",
                          "Whether this radio relays the frames of others",
                          BooleanValue(true),
                          MakeBooleanAccessor(&CorridorMac::m_relay),
                          MakeBooleanChecker())
            .AddAttribute(
                "RelayPolicy",
                "The TypeId of the ns3::dmimo::RelayPolicy that decides which frames this radio "
                "relays, with any attributes in brackets",
                StringValue("ns3::dmimo::CorridorRelayPolicy"),
                MakeStringAccessor(&CorridorMac::SetRelayPolicy, &CorridorMac::GetRelayPolicy),
                MakeStringChecker())
            .AddAttribute("MaxHops",
                          "The most links that this radio's floods cross. It waits in proportion "
                          "for the answer to one",
                          UintegerValue(32),
                          MakeUintegerAccessor(&CorridorMac::m_maxHops),
                          MakeUintegerChecker<uint16_t>(1, 10000))
            .AddAttribute("Width",
                          "A radio relays for this one's flows if its distances to both ends "
                          "exceed theirs by at most this many hops. Failures add to it",
                          UintegerValue(1),
                          MakeUintegerAccessor(&CorridorMac::m_width),
                          MakeUintegerChecker<uint8_t>(0, 100))
            .AddAttribute("Spacing",
                          "Hops between the packets of a burst; fewer if the flow is shorter",
                          UintegerValue(5),
                          MakeUintegerAccessor(&CorridorMac::m_spacing),
                          MakeUintegerChecker<uint8_t>(2, 100))
            .AddAttribute("BurstPackets",
                          "The most packets that one acknowledgement answers; 1 is stop and wait",
                          UintegerValue(16),
                          MakeUintegerAccessor(&CorridorMac::m_burstPackets),
                          MakeUintegerChecker<uint8_t>(1, NumberWindow::SIZE))
            .AddAttribute("RetryLimit",
                          "How often a packet is repeated when no acknowledgement names it",
                          UintegerValue(10),
                          MakeUintegerAccessor(&CorridorMac::m_retryLimit),
                          MakeUintegerChecker<uint8_t>(0, 100))
            .AddAttribute(
                "RelayWindow",
                "0 cooperates. Otherwise each radio relays alone, after a random wait of up to "
                "this many frames, and waits again if the band is busy. The same on every node",
                UintegerValue(0),
                MakeUintegerAccessor(&CorridorMac::m_relayWindow),
                MakeUintegerChecker<uint16_t>(0, 1024))
            .AddAttribute("HistorySize",
                          "How many ends of flows, and sources of floods, are remembered, "
                          "besides the sources that have sent to this radio",
                          UintegerValue(256),
                          MakeUintegerAccessor(&CorridorMac::m_historySize),
                          MakeUintegerChecker<uint32_t>(2, 65536))
            .AddTraceSource("Arrival",
                            "An Ethernet frame for this radio, or for a group, has come for the "
                            "first time, over so many links",
                            MakeTraceSourceAccessor(&CorridorMac::m_arrivalTrace),
                            "ns3::dmimo::CorridorHelper::ArrivalTracedCallback");
    return tid;
}

void
CorridorMac::DoDispose()
{
    m_timeout.Cancel();
    for (PendingAck& ack : m_acks)
    {
        ack.timer.Cancel();
    }
    m_flood.reset();
    m_policy = nullptr;
    m_arq.reset();
    Mac::DoDispose();
}

int64_t
CorridorMac::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1 + m_policy->AssignStreams(stream + 1);
}

void
CorridorMac::SetRelayPolicy(std::string type)
{
    m_policy = CreateNamed<RelayPolicy>(type);
    m_policyType = std::move(type);
}

std::string
CorridorMac::GetRelayPolicy() const
{
    return m_policyType;
}

FloodRelay&
CorridorMac::GetFlood()
{
    if (!m_flood)
    {
        m_flood = std::make_unique<FloodRelay>(
            GetPhy(),
            [this] { return GetTurnaround(); },
            m_random,
            [this] { SendBurst(); },
            [this](Ptr<const Packet> frame, DropReason reason) { Drop(frame, reason); });
    }
    return *m_flood;
}

FlowEnd&
CorridorMac::GetEnd(Mac48Address address)
{
    return m_table.Get(address, m_historySize);
}

bool
CorridorMac::IsUs(Mac48Address address)
{
    const FlowEnd* end = m_table.Find(address);
    return address == GetAddress() || (end && end->isBehindUs);
}

uint16_t
CorridorMac::CountFrame()
{
    m_sequence = static_cast<uint16_t>(m_sequence ? *m_sequence + 1 : m_random.Next()());
    return *m_sequence;
}

Time
CorridorMac::GetHopTime(uint32_t frameBytes, uint16_t hopLimit) const
{
    return (GetPhy()->GetMode(0)->GetDuration(frameBytes) + GetTurnaround()) *
           (hopLimit > 1 ? 1 + m_relayWindow : 1);
}

uint16_t
CorridorMac::GetSpacing(const CorridorHeader& header) const
{
    return std::min<uint16_t>(m_spacing, header.hopLimit);
}

double
CorridorMac::GetWrapS() const
{
    return 65536 * GetHopTime(CorridorHeader::BYTES, 1).GetSeconds();
}

Time
CorridorMac::GetTimeLeft(const CorridorHeader& header) const
{
    const Time way = GetHopTime(header.slotBytes, header.hopLimit) *
                     (header.hopLimit - header.hop + header.slotsLeft);
    return header.wantsAck
               ? way + GetHopTime(GetAckBytes(), header.hopLimit) * (header.hopLimit + 1)
               : way;
}

void
CorridorMac::Hold(Instant end, const EthernetHeader& ethernet, bool isAck)
{
    if (m_holdEnd < end || (isAck && ethernet.GetDestination() == m_holder))
    {
        m_holdEnd = end;
        m_holder = ethernet.GetSource();
        GetFlood().HoldUntil(end);
    }
}

void
CorridorMac::OnReceive(const RxReport& report)
{
    std::optional<CorridorHeader> header = CorridorHeader::Peek(*report.frame);
    if (!header)
    {
        Drop(report.frame, DropReason::MALFORMED);
        return;
    }
    const Ptr<Packet> body = report.frame->Copy();
    body->RemoveHeader(*header);
    const EthernetHeader ethernet = PeekEthernet(*body);
    FlowEnd& origin = GetEnd(ethernet.GetSource());
    const auto clock = ClockTracker::FromFrame(report, GetPhy()->GetCarrierHz(0));
    if (clock.reference.SecondsSince(std::exchange(origin.heard, clock.reference)) > GetWrapS())
    {
        // Its numbers may have come round, unless they only went on a little, as with a repeat.
        const uint16_t ahead = header->sequence - origin.frames.latest;
        origin.packets =
            ahead > 0 && ahead <= MOST_FRAMES_TO_A_REPEAT ? origin.packets : NumberWindow();
        origin.frames = {};
    }
    if (ethernet.GetSource() == GetAddress() || !origin.frames.Record(header->sequence))
    {
        Drop(report.frame, DropReason::DUPLICATE);
        return;
    }
    const uint16_t hops = header->hop + 1;
    origin.isBehindUs = false;
    // A flood measures anew. It may have been slowed by other traffic, which later frames make
    // good.
    origin.hops = header->corridor == 0 || origin.hops == 0 ? hops : std::min(hops, origin.hops);
    const bool isNewPacket = !header->isAck && origin.packets.Record(header->packet);
    const bool forUs = IsUs(ethernet.GetDestination());

    // Data keeps its surroundings until its acknowledgement has passed; any other frame, briefly.
    const uint16_t reserved = forUs && header->isAck ? header->slotsLeft : 0;
    const Time hopTime = GetHopTime(header->slotBytes, header->hopLimit);
    const Instant end =
        clock.reference +
        (header->wantsAck ? GetTimeLeft(*header) : hopTime * (GetSpacing(*header) + reserved));
    Hold(end, ethernet, header->isAck);
    if (header->wantsAck)
    {
        m_rivalsUntil = end.PlusSeconds(RIVAL_EXCHANGES * end.SecondsSince(clock.reference));
    }

    if (!forUs)
    {
        Relay(report, *header, ethernet, clock);
    }
    else if (header->isAck)
    {
        OnAck(*header, ethernet, *body);
    }
    else if (header->wantsAck)
    {
        m_table.Keep(ethernet.GetSource()); // it repeats the packet if the answer is lost
        PlanAck(*header, ethernet, clock.reference + hopTime * header->slotsLeft);
    }

    // Last, because the layers above may send, or switch the radio off.
    if (isNewPacket && (forUs || ethernet.GetDestination().IsGroup()))
    {
        m_arrivalTrace(body, hops);
    }
    if (isNewPacket)
    {
        Deliver(body);
    }
    else if (forUs && !header->isAck)
    {
        Drop(report.frame, DropReason::DUPLICATE);
    }
}

void
CorridorMac::Relay(const RxReport& report,
                   const CorridorHeader& header,
                   const EthernetHeader& ethernet,
                   const ClockTracker& clock)
{
    if (!m_relay)
    {
        return;
    }
    RelayCandidate candidate{report,
                             GetAddress(),
                             ethernet.GetSource(),
                             header.sequence,
                             header.isAck,
                             header.hop + 1U};
    if (header.corridor > 0)
    {
        const auto getHops = [this](Mac48Address address) -> uint32_t {
            const FlowEnd* end = m_table.Find(address);
            return end ? end->hops : 0;
        };
        const uint32_t behind = getHops(ethernet.GetSource());
        const uint32_t ahead = getHops(ethernet.GetDestination());
        candidate.corridorHops = header.corridor;
        candidate.pathHops = behind > 0 && ahead > 0 ? std::optional(behind + ahead) : std::nullopt;
    }
    const Ptr<Packet> frame = GetFlood().Admit(*m_policy, candidate, header);
    if (!frame)
    {
        return;
    }
    NS_LOG_DEBUG(GetAddress() << " relays " << header);
    m_relayWindow > 0 ? GetFlood().TransmitAlone(frame, m_relayWindow)
                      : GetFlood().TransmitTogether(
                            frame,
                            clock.At(GetHopTime(header.slotBytes, header.hopLimit).GetSeconds()),
                            clock.GetOffsetHz(GetPhy()->GetCarrierHz(0)));
}

void
CorridorMac::PlanAck(const CorridorHeader& data, const EthernetHeader& ethernet, Instant start)
{
    if (data.corridor == 0)
    {
        // The acknowledgement floods too, so packets the other way need not.
        FlowEnd& peer = GetEnd(ethernet.GetSource());
        peer.span = peer.hops;
    }
    auto ack = std::find_if(m_acks.begin(), m_acks.end(), [&](const PendingAck& each) {
        return each.ethernet.GetSource() == ethernet.GetSource() &&
               each.ethernet.GetDestination() == ethernet.GetDestination();
    });
    if (ack == m_acks.end() && m_acks.size() >= MAX_PENDING_ACKS)
    {
        return;
    }
    ack = ack != m_acks.end() ? ack : m_acks.insert(ack, {{}, ethernet});
    ack->timer.Cancel();
    ack->timer = GetPhy()->ScheduleAt(start + (Time() - GetTurnaround()), [this, ack, data] {
        SendAck(data, ack->ethernet);
        m_acks.erase(ack);
    });
}

void
CorridorMac::SendAck(CorridorHeader header, const EthernetHeader& ethernet)
{
    const FlowEnd peer = GetEnd(ethernet.GetSource());
    const Ptr<Packet> frame = ByteWriter().Put(peer.packets.heard, 4).Put(peer.hops, 2).ToPacket();
    EthernetHeader back(false);
    back.SetSource(ethernet.GetDestination());
    back.SetDestination(ethernet.GetSource());
    back.SetLengthType(CorridorAck::BYTES);
    frame->AddHeader(back);
    header.isAck = true;
    header.wantsAck = false;
    header.hop = 0;
    header.sequence = CountFrame();
    header.packet = peer.packets.latest;
    header.slotBytes = GetAckBytes();
    header.slotsLeft = GetReservedSlots(header, peer);
    frame->AddHeader(header);
    GetEnd(back.GetSource()).Send(header.sequence, GetPhy()->Now());

    // The peer may go on as soon as it has this, so a burst from here should start well before.
    const Instant start = GetPhy()->Now() + GetTurnaround();
    Hold(start + GetHopTime(header.slotBytes, header.hopLimit) * GetSpacing(header), back, true);
    GetFlood().Transmit(frame, start, 0);
}

void
CorridorMac::OnSwitchOff()
{
    m_timeout.Cancel();
    for (PendingAck& ack : std::exchange(m_acks, {}))
    {
        ack.timer.Cancel();
    }
    GetFlood().SwitchOff();
    for (const uint64_t number : m_arq ? m_arq->GetNumbers() : std::vector<uint64_t>())
    {
        if (const std::optional<Ptr<Packet>> lost = m_arq->Release(number))
        {
            Drop(*lost, DropReason::RADIO_OFF);
        }
    }
}

} // namespace ns3::dmimo::detail
