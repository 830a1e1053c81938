// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-mac.h"

#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-dbs-gateway.h"
#include "ns3/dmimo-dbs-node.h"
#include "ns3/dmimo-dbs-precoder.h"
#include "ns3/dmimo-dbs-user.h"
#include "ns3/dmimo-ofdm-mode.h"
#include "ns3/dmimo-wideband-training.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/log.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsMac");

NS_OBJECT_ENSURE_REGISTERED(DbsMac);

namespace
{

/// A frame has no more blocks than these bytes can acknowledge.
constexpr uint32_t MAX_ACK_BYTES = 320;

/// Between frames, so that a node can move its timing a little, and a USRP can end its burst.
constexpr double FRAME_GAP_S = 2e-6;
constexpr double FRAME_GAP_SAMPLES = 36;

/// For headers, gaps and contention on the local link.
constexpr double LOCAL_OVERHEAD = 1.15;

} // namespace

TypeId
DbsMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::DbsMac")
            .SetParent<Mac>()
            .SetGroupName("Dmimo")
            .AddConstructor<DbsMac>()
            .AddAttribute("Role",
                          "What this radio is. The gateway is the node at which traffic enters",
                          EnumValue(NODE),
                          DMIMO_ENUM_ACCESSOR(Role, &DbsMac::m_role),
                          MakeEnumChecker(NODE, "node", GATEWAY, "gateway", USER, "user"))
            .AddAttribute("Index",
                          "A node's training sequence, or a user's place in the round",
                          UintegerValue(0),
                          MakeUintegerAccessor(&DbsMac::m_index),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute(
                "Nodes",
                "How many nodes' uplink reports the frame leaves time for on the local link",
                UintegerValue(10),
                MakeUintegerAccessor(&DbsMac::m_nodes),
                MakeUintegerChecker<uint32_t>(1, 1024))
            .AddAttribute("Users",
                          "How many users are served round robin",
                          UintegerValue(1),
                          MakeUintegerAccessor(&DbsMac::m_users),
                          MakeUintegerChecker<uint32_t>(1, 64))
            .AddAttribute("LinkId",
                          "Base stations with different numbers have different known symbols",
                          UintegerValue(0),
                          MakeUintegerAccessor(&DbsMac::m_link),
                          MakeUintegerChecker<uint16_t>())
            .AddAttribute(
                "Training",
                "DOST with DFT sequences or with random ones, SDDB, or none, which pools power",
                EnumValue(DOST),
                DMIMO_ENUM_ACCESSOR(Training, &DbsMac::m_training),
                MakeEnumChecker(DOST, "dost", RANDOM, "random", SDDB, "sddb", NONE, "none"))
            .AddAttribute(
                "TrainingLength",
                "The training symbols in each frame. The helper replaces 0 by the number of "
                "nodes, four times that for random sequences, or 1 without training",
                UintegerValue(0),
                MakeUintegerAccessor(&DbsMac::m_trainingLength),
                MakeUintegerChecker<uint32_t>(0, 4096))
            .AddAttribute("FeedbackBits",
                          "The bits of each pilot sample that the user feeds back; even",
                          UintegerValue(2),
                          MakeUintegerAccessor(&DbsMac::m_feedbackBits),
                          MakeUintegerChecker<uint32_t>(2, 16))
            .AddAttribute("Interpolation",
                          "How a node gets from its pilots to all subcarriers",
                          EnumValue(DENOISE),
                          DMIMO_ENUM_ACCESSOR(Interpolation, &DbsMac::m_interpolation),
                          MakeEnumChecker(DENOISE, "denoise", LOW_PASS, "lowpass"))
            .AddAttribute(
                "Uplink",
                "Who decodes the feedback: the gateway from all nodes' soft bits, any node "
                "that can, or the gateway alone",
                EnumValue(COMBINED),
                DMIMO_ENUM_ACCESSOR(Uplink, &DbsMac::m_uplink),
                MakeEnumChecker(COMBINED, "combined", BEST, "best", SINGLE, "single"))
            .AddAttribute("UplinkBitsPerElement",
                          "The uplink's bits per resource element, which set the frame's length. 0 "
                          "takes 0.9, 0.24 or 0.04 by Uplink, which suit 10 nodes at -5 dB",
                          DoubleValue(0),
                          MakeDoubleAccessor(&DbsMac::m_uplinkRate),
                          MakeDoubleChecker<double>(0, 1.3))
            .AddAttribute("UplinkBytes",
                          "The room for the user's own packets beside each feedback",
                          UintegerValue(200),
                          MakeUintegerAccessor(&DbsMac::m_uplinkBytes),
                          MakeUintegerChecker<uint32_t>(16, 10000))
            .AddAttribute("Guard",
                          "The longest round trip to a user",
                          TimeValue(MicroSeconds(100)),
                          MakeTimeAccessor(&DbsMac::m_guard),
                          MakeTimeChecker(MicroSeconds(1), MilliSeconds(10)))
            .AddAttribute("LocalRate",
                          "The rate of the local link that the frame is laid out for",
                          DataRateValue(DataRate("1Gbps")),
                          MakeDataRateAccessor(&DbsMac::m_localRate),
                          MakeDataRateChecker())
            .AddAttribute("LocalLatency",
                          "What that link may add, each way",
                          TimeValue(MicroSeconds(100)),
                          MakeTimeAccessor(&DbsMac::m_localLatency),
                          MakeTimeChecker(Time(), MilliSeconds(100)))
            .AddAttribute("RetryLimit",
                          "How often a block is repeated before its packets are dropped",
                          UintegerValue(8),
                          MakeUintegerAccessor(&DbsMac::m_retryLimit),
                          MakeUintegerChecker<uint32_t>(0, 1000))
            .AddAttribute("StaleTurns",
                          "Through how many lost feedbacks a beam is kept, before power is pooled",
                          UintegerValue(2),
                          MakeUintegerAccessor(&DbsMac::m_staleRounds),
                          MakeUintegerChecker<uint32_t>(0, 1000))
            .AddAttribute("Q2Squared",
                          "The random walk that a node expects between its oscillator and the "
                          "gateway's. The helper replaces 0 by the sum of their attributes",
                          DoubleValue(0),
                          MakeDoubleAccessor(&DbsMac::m_q2Squared),
                          MakeDoubleChecker<double>(0, 1e-10))
            .AddAttribute("DopplerHz",
                          "The fading that a node expects to disturb its frequency measurements. "
                          "It notices faster fading by itself",
                          DoubleValue(5),
                          MakeDoubleAccessor(&DbsMac::m_dopplerHz),
                          MakeDoubleChecker<double>(0, 1000))
            .AddAttribute(
                "SearchPpm",
                "A search covers this much difference between two oscillators, and at least 5 kHz",
                DoubleValue(5),
                MakeDoubleAccessor(&DbsMac::m_searchPpm),
                MakeDoubleChecker<double>(0, 50))
            .AddAttribute("TimingOffset",
                          "A node sends this much later than its lock says. One that is d farther "
                          "from the users than the gateway arrives 2d/c late without it",
                          TimeValue(Time()),
                          MakeTimeAccessor(&DbsMac::m_timingOffset),
                          MakeTimeChecker(MicroSeconds(-60), MicroSeconds(60)))
            .AddTraceSource(
                "Frame",
                "The gateway planned a frame; gives its user, its stage (0 while nodes have "
                "yet to lock, 1 pooling, 2 beam) and its data's bits per resource element",
                MakeTraceSourceAccessor(&DbsMac::m_frameTrace),
                "ns3::dmimo::DbsHelper::FrameTracedCallback");
    return tid;
}

DbsMac::DbsMac() = default;

DbsMac::~DbsMac() = default;

int64_t
DbsMac::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1;
}

std::optional<DbsMac::Layout>
DbsMac::MakeLayout() const
{
    const auto mode = DynamicCast<const OfdmMode>(GetPhy()->GetMode(0));
    NS_ABORT_MSG_UNLESS(mode && GetPhy()->GetBandCount() == 2 &&
                            GetPhy()->GetMode(1)->GetSignature() == mode->GetSignature(),
                        "A distributed base station needs two bands in one ns3::dmimo::OfdmMode");
    NS_ABORT_MSG_IF(m_feedbackBits % 2 != 0, "ns3::dmimo::DbsMac::FeedbackBits must be even");
    NS_ABORT_MSG_IF(m_trainingLength == 0, "ns3::dmimo::DbsMac::TrainingLength must be set");
    const OfdmSettings settings = mode->GetSettings();
    const double rate = m_uplinkRate > 0       ? m_uplinkRate
                        : m_uplink == COMBINED ? 0.9
                        : m_uplink == BEST     ? 0.24
                                               : 0.04;
    const auto toLocalS = [this](double bytes) {
        return m_localLatency.GetSeconds() +
               LOCAL_OVERHEAD * 8 * bytes / (m_localRate.GetBitRate() + 1e-9);
    };

    Layout layout{};
    layout.guardS = m_guard.GetSeconds();
    layout.feedback = {
        1,
        static_cast<uint32_t>(
            GetFeedbackBytes(size_t{settings.GetPilots()} * m_trainingLength, m_feedbackBits)),
        m_uplinkBytes};
    // A longer frame has more blocks to acknowledge and to share, which lengthens it again.
    for (uint32_t blocks = 1;;)
    {
        // A receiver's window is longer than a frame by a share of it, for the clocks' rates.
        layout.switchS = GetTurnaround().GetSeconds() + 4 * OfdmRxRequest::TIME_TOLERANCE_S +
                         (blocks > 1 ? 2e-4 * layout.down.GetDurationS() : 0);
        layout.feedback.ackBytes = (blocks + 7) / 8;
        const uint32_t bytes = layout.feedback.GetTotal();
        const double uplinkSubcarriers = 1.0 * settings.subcarriers / settings.singleSpacing;
        if (8 * bytes / rate / uplinkSubcarriers * OfdmSettings::SYMBOL_S > MAX_FRAME_S)
        {
            return std::nullopt;
        }
        layout.up = OfdmFormat::SingleBlock(*mode, bytes, rate);
        const double reportBytes = m_uplink == COMBINED ? layout.up.GetSoftBytes(0) : bytes;
        const double reportS = m_uplink == SINGLE ? 0 : toLocalS((m_nodes - 1) * reportBytes);
        layout.planS = toLocalS(1.0 * blocks * settings.blockBytes + layout.feedback.pilotBytes);
        const double leastS = 3 * layout.switchS + layout.guardS +
                              layout.up.GetDurationS() * (1 + 1e-4) + reportS + layout.planS;
        if (leastS > MAX_FRAME_S)
        {
            return std::nullopt;
        }
        layout.down = OfdmFormat::WithHeader(*mode,
                                             std::ceil(leastS / OfdmSettings::SYMBOL_S),
                                             m_trainingLength);
        const uint32_t most =
            std::min(layout.down.GetMostBlocks(OfdmFormat::MCS_COUNT - 1), 8 * MAX_ACK_BYTES);
        if (most <= blocks)
        {
            break;
        }
        blocks = most;
    }
    layout.frameS = layout.down.GetDurationS() +
                    std::max(FRAME_GAP_S, FRAME_GAP_SAMPLES / mode->GetSampleRateHz());
    return layout.frameS <= MAX_FRAME_S ? std::optional(layout) : std::nullopt;
}

void
DbsMac::SetPrecoder(std::unique_ptr<DbsPrecoder> precoder)
{
    m_precoder = std::move(precoder);
}

bool
DbsMac::FormsBeams() const
{
    return m_training != NONE || m_precoder;
}

void
DbsMac::DoInitialize()
{
    const std::optional<Layout> layout = MakeLayout();
    NS_ABORT_MSG_UNLESS(layout,
                        "A frame would last over "
                            << MAX_FRAME_S
                            << " s. Shorten the feedback, or raise "
                               "ns3::dmimo::DbsMac::UplinkBitsPerElement or LocalRate");
    NS_ABORT_MSG_IF(m_role == USER && m_index >= m_users,
                    "ns3::dmimo::DbsMac::Users must exceed every user's Index");
    NS_ABORT_MSG_IF(m_role != USER && (m_training == DOST || m_training == SDDB) &&
                        m_index >= m_trainingLength,
                    "ns3::dmimo::DbsMac::TrainingLength must be at least the number of nodes");
    NS_ABORT_MSG_IF(m_role == NODE && !GetLocalLink(), "A base station's node needs a local link");
    NS_ABORT_MSG_IF(GetLocalLink() && GetLocalLink()->GetMtu() < 128,
                    "A local link needs an MTU of at least 128");
    Mac::DoInitialize();
    m_layout = *layout;
    NS_LOG_INFO(GetAddress() << ": frames last " << m_layout.frameS << " s, and an uplink "
                             << m_layout.up.GetDurationS() << " s");
    if (!m_precoder && m_training != NONE)
    {
        m_precoder =
            std::make_unique<FeedbackPrecoder>(m_layout.down, m_users, m_feedbackBits, [this] {
                return m_interpolation == DENOISE;
            });
    }
    for (uint32_t band = 0; band < 2; ++band)
    {
        GetPhy()->SetListenOnRequest(band, true);
    }
    m_user = m_role == USER ? std::make_unique<DbsUser>(*this) : nullptr;
    m_node = m_role != USER ? std::make_unique<DbsNode>(*this) : nullptr;
    m_gateway = m_role == GATEWAY ? std::make_unique<DbsGateway>(*this) : nullptr;
}

void
DbsMac::DoDispose()
{
    m_gateway.reset();
    m_node.reset();
    m_user.reset();
    m_precoder.reset();
    Mac::DoDispose();
}

void
DbsMac::OnQueued()
{
    if (m_gateway)
    {
        m_gateway->Sort();
    }
    else if (m_role == NODE)
    {
        DiscardQueue(DropReason::NO_OWN_TRAFFIC);
    }
}

void
DbsMac::OnReceive(const RxReport& report)
{
    Drop(report.frame, DropReason::MALFORMED); // no plain frame is this MAC's
}

void
DbsMac::OnSwitchOff()
{
    if (m_user)
    {
        m_user->SwitchOff();
    }
    if (m_node)
    {
        m_node->SwitchOff();
    }
    if (m_gateway)
    {
        m_gateway->SwitchOff();
    }
}

uint32_t
DbsMac::GetSequence(uint32_t user, bool uplink) const
{
    return uint32_t{m_link} << 16 | user << 1 | (uplink ? 1 : 0);
}

double
DbsMac::GetSearchOffsetHz(uint32_t band, uint32_t attempt) const
{
    constexpr double STEP_HZ = 10e3;
    const uint32_t steps =
        2 * std::lround(1e-6 * m_searchPpm * GetPhy()->GetCarrierHz(band) / STEP_HZ) + 1;
    const uint32_t step = attempt % steps;
    return STEP_HZ / 2 * (step % 2 == 0 ? -1.0 * step : step + 1.0);
}

double
DbsMac::GetLeadS() const
{
    return (GetTurnaround() - GetPhy()->GetLatency(0)).GetSeconds();
}

void
DbsMac::SendLocally(DbsSegments::Type type,
                    uint32_t frame,
                    Ptr<const Packet> body,
                    const Address& to)
{
    if (const Ptr<const LocalLink> link = GetLocalLink())
    {
        for (const Ptr<Packet>& segment :
             DbsSegments::Split({type, m_link, frame, body}, link->GetMtu()))
        {
            link->Send(segment, to);
        }
    }
}

void
DbsMac::OnLocalReceive(Ptr<const Packet> segment, const Address& sender)
{
    if (!m_node)
    {
        return;
    }
    const auto [message, malformed] = m_segments.Take(*segment, sender);
    if (malformed || (message && message->link != m_link))
    {
        Drop(segment, malformed ? DropReason::MALFORMED : DropReason::OTHER_LINK);
    }
    else if (message && m_gateway && message->type != DbsSegments::PLAN)
    {
        m_gateway->OnReport(*message);
    }
    else if (message && !m_gateway && message->type == DbsSegments::PLAN)
    {
        m_node->OnPlan(message->body, sender);
    }
}

void
DbsMac::Hand(const std::vector<ChunkReceiver::Output>& outputs)
{
    for (const auto& [packet, failure] : outputs)
    {
        failure || !GetPhy()->IsOn() ? Drop(packet, failure.value_or(DropReason::RADIO_OFF))
                                     : Deliver(packet);
    }
}

} // namespace ns3::dmimo::detail
