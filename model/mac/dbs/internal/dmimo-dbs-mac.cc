// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-mac.h"

#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-dbs-gateway.h"
#include "ns3/dmimo-dbs-node.h"
#include "ns3/dmimo-dbs-user.h"
#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-ofdm-mode.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/log.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsMac");

NS_OBJECT_ENSURE_REGISTERED(DbsMac);

namespace
{

/// ns-3's devices queue 100 packets by default.
constexpr size_t SEGMENTS_AT_ONCE = 64;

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
                          DMIMO_ENUM_ACCESSOR(Role, &DbsMac::role),
                          MakeEnumChecker(NODE, "node", GATEWAY, "gateway", USER, "user"))
            .AddAttribute("Index",
                          "A node's number, which selects its training sequence, or the number by "
                          "which traces name a user",
                          UintegerValue(0),
                          MakeUintegerAccessor(&DbsMac::index),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("Nodes",
                          "How many nodes the base station has",
                          UintegerValue(10),
                          MakeUintegerAccessor(&DbsMac::nodes),
                          MakeUintegerChecker<uint32_t>(1, 1024))
            .AddAttribute("Users",
                          "Has no effect, since users join by themselves",
                          UintegerValue(1),
                          MakeUintegerAccessor(&DbsMac::users),
                          MakeUintegerChecker<uint32_t>(1, 64))
            .AddAttribute("LinkId",
                          "Base stations with different numbers have different known symbols",
                          UintegerValue(0),
                          MakeUintegerAccessor(&DbsMac::link),
                          MakeUintegerChecker<uint16_t>())
            .AddAttribute(
                "Training",
                "DOST with DFT sequences or with random ones, SDDB, or none, which pools power",
                EnumValue(DOST),
                DMIMO_ENUM_ACCESSOR(Training, &DbsMac::training),
                MakeEnumChecker(DOST, "dost", RANDOM, "random", SDDB, "sddb", NONE, "none"))
            .AddAttribute(
                "TrainingLength",
                "The training symbols in each frame. The helper replaces 0 by the number of "
                "nodes, four times that for random sequences, or 1 without training",
                UintegerValue(0),
                MakeUintegerAccessor(&DbsMac::trainingLength),
                MakeUintegerChecker<uint32_t>(0, 4096))
            .AddAttribute("FeedbackBits",
                          "The bits of each pilot sample that the user feeds back; even",
                          UintegerValue(2),
                          MakeUintegerAccessor(&DbsMac::feedbackBits),
                          MakeUintegerChecker<uint32_t>(2, 16))
            .AddAttribute("Interpolation",
                          "How a node gets from its pilots to all subcarriers",
                          EnumValue(DENOISE),
                          DMIMO_ENUM_ACCESSOR(Interpolation, &DbsMac::interpolation),
                          MakeEnumChecker(DENOISE, "denoise", LOW_PASS, "lowpass"))
            .AddAttribute("NullFeedbackBits",
                          "As FeedbackBits if that is less, for a user with a strong uplink that "
                          "shares its frames, and for a protected receiver",
                          UintegerValue(6),
                          MakeUintegerAccessor(&DbsMac::nullFeedbackBits),
                          MakeUintegerChecker<uint32_t>(2, 16))
            .AddAttribute("Precoder",
                          "The TypeId of the ns3::dmimo::Precoder that the gateway uses, with any "
                          "attributes in brackets",
                          StringValue("ns3::dmimo::ZeroForcingPrecoder"),
                          MakeStringAccessor(&DbsMac::SetPrecoder, &DbsMac::GetPrecoder),
                          MakeStringChecker())
            .AddAttribute("Scheduler",
                          "The TypeId of the ns3::dmimo::UserScheduler that the gateway uses, with "
                          "any attributes in brackets",
                          StringValue("ns3::dmimo::ProportionalFairScheduler"),
                          MakeStringAccessor(&DbsMac::SetScheduler, &DbsMac::GetScheduler),
                          MakeStringChecker())
            .AddAttribute("Prediction",
                          "Whether the gateway predicts each channel from its last two estimates, "
                          "which the paper does not",
                          BooleanValue(true),
                          MakeBooleanAccessor(&DbsMac::prediction),
                          MakeBooleanChecker())
            .AddAttribute("Streams",
                          "The most users that one frame serves. 1 serves them in turns",
                          UintegerValue(8),
                          MakeUintegerAccessor(&DbsMac::streams),
                          MakeUintegerChecker<uint32_t>(1, MAX_STREAMS))
            .AddAttribute(
                "Protected",
                "Whether this user asks for a null while others are served. Up to four users may",
                BooleanValue(false),
                MakeBooleanAccessor(&DbsMac::avoided),
                MakeBooleanChecker())
            .AddAttribute("FrameTime",
                          "The length of a frame for one busy user whose channel is steady. Frames "
                          "are shorter for a light load, a fast channel or nulls, and longer if "
                          "their feedback needs that",
                          TimeValue(MilliSeconds(10)),
                          MakeTimeAccessor(&DbsMac::frameTime),
                          MakeTimeChecker(MilliSeconds(1), MilliSeconds(100)))
            .AddAttribute("Uplink",
                          "Who decodes the uplink: the gateway from several nodes' soft bits, any "
                          "node that can, or the leader alone",
                          EnumValue(COMBINED),
                          DMIMO_ENUM_ACCESSOR(Uplink, &DbsMac::uplink),
                          MakeEnumChecker(COMBINED, "combined", BEST, "best", SINGLE, "single"))
            .AddAttribute("UplinkBitsPerElement",
                          "Fixes the uplink's bits per resource element. 0 adapts them to each "
                          "user's channel",
                          DoubleValue(0),
                          MakeDoubleAccessor(&DbsMac::uplinkRate),
                          MakeDoubleChecker<double>(0, 1.3))
            .AddAttribute("UplinkBytes",
                          "The size of the blocks that carry a user's own packets",
                          UintegerValue(200),
                          MakeUintegerAccessor(&DbsMac::uplinkBytes),
                          MakeUintegerChecker<uint32_t>(16, 10000))
            .AddAttribute("Guard",
                          "The longest round trip to a user",
                          TimeValue(MicroSeconds(100)),
                          MakeTimeAccessor(&DbsMac::guard),
                          MakeTimeChecker(MicroSeconds(1), MilliSeconds(10)))
            .AddAttribute("LocalRate",
                          "The rate that the gateway expects of the local link. It measures any "
                          "further delay",
                          DataRateValue(DataRate("1Gbps")),
                          MakeDataRateAccessor(&DbsMac::localRate),
                          MakeDataRateChecker())
            .AddAttribute("LocalLatency",
                          "The least delay that it allows for on that link, each way",
                          TimeValue(MicroSeconds(100)),
                          MakeTimeAccessor(&DbsMac::localLatency),
                          MakeTimeChecker(Time(), MilliSeconds(100)))
            .AddAttribute("RetryLimit",
                          "How often a block is repeated before its packets are dropped",
                          UintegerValue(8),
                          MakeUintegerAccessor(&DbsMac::retryLimit),
                          MakeUintegerChecker<uint32_t>(0, 1000))
            .AddAttribute("StaleTurns",
                          "Through how many lost feedbacks a beam is kept, before power is pooled",
                          UintegerValue(2),
                          MakeUintegerAccessor(&DbsMac::staleTurns),
                          MakeUintegerChecker<uint32_t>(0, 1000))
            .AddAttribute("Reference",
                          "Whether the nodes lock to bursts that they send in the uplink's band. "
                          "Otherwise they lock to the users' bursts, and the leader must reach a "
                          "user alone at the start",
                          BooleanValue(true),
                          MakeBooleanAccessor(&DbsMac::reference),
                          MakeBooleanChecker())
            .AddAttribute("Q2Squared",
                          "The random walk that a radio expects between its oscillator and the "
                          "leader's. The helper replaces 0 by the sum of its own and the gateway's",
                          DoubleValue(0),
                          MakeDoubleAccessor(&DbsMac::q2Squared),
                          MakeDoubleChecker<double>(0, 1e-10))
            .AddAttribute("DopplerHz",
                          "The fading that a node expects to disturb its frequency measurements. "
                          "It notices faster fading by itself",
                          DoubleValue(5),
                          MakeDoubleAccessor(&DbsMac::dopplerHz),
                          MakeDoubleChecker<double>(0, 1000))
            .AddAttribute(
                "SearchPpm",
                "A search covers this much difference between two oscillators, and at least 5 kHz",
                DoubleValue(5),
                MakeDoubleAccessor(&DbsMac::searchPpm),
                MakeDoubleChecker<double>(0, 50))
            .AddAttribute("TimingOffset",
                          "A node sends this much later than its lock says. Unless this is 0, it "
                          "does not advance its timing by itself",
                          TimeValue(Time()),
                          MakeTimeAccessor(&DbsMac::timingOffset),
                          MakeTimeChecker(MicroSeconds(-60), MicroSeconds(60)))
            .AddTraceSource("Frame",
                            "The gateway planned a stream of a frame; gives its user, its stage (1 "
                            "pooling, 2 beam) and its data's bits per resource element",
                            MakeTraceSourceAccessor(&DbsMac::frameTrace),
                            "ns3::dmimo::DbsHelper::FrameTracedCallback")
            .AddTraceSource("Service",
                            "The gateway or a user found that the user is served, or that it no "
                            "longer is or cannot be",
                            MakeTraceSourceAccessor(&DbsMac::serviceTrace),
                            "ns3::dmimo::DbsHelper::ServiceTracedCallback");
    return tid;
}

DbsMac::DbsMac() = default;

DbsMac::~DbsMac() = default;

int64_t
DbsMac::AssignStreams(int64_t stream)
{
    random.SetStream(stream);
    return 1;
}

void
DbsMac::SetPrecoder(std::string type)
{
    precoder = CreateNamed<Precoder>(type);
    m_precoderType = std::move(type);
}

std::string
DbsMac::GetPrecoder() const
{
    return m_precoderType;
}

void
DbsMac::SetScheduler(std::string type)
{
    scheduler = CreateNamed<UserScheduler>(type);
    m_schedulerType = std::move(type);
}

std::string
DbsMac::GetScheduler() const
{
    return m_schedulerType;
}

std::optional<double>
DbsMac::GetUsualFrameS() const
{
    const auto mode = DynamicCast<const OfdmMode>(GetPhy()->GetMode(0));
    NS_ABORT_MSG_UNLESS(mode && GetPhy()->GetBandCount() == 2 &&
                            GetPhy()->GetMode(1)->GetSignature() == mode->GetSignature(),
                        "A distributed base station needs two bands in one ns3::dmimo::OfdmMode");
    NS_ABORT_MSG_IF(feedbackBits % 2 != 0 || nullFeedbackBits % 2 != 0,
                    "ns3::dmimo::DbsMac::FeedbackBits and NullFeedbackBits must be even");
    const DbsLayout formats(mode, link);
    const uint32_t bytes =
        DbsBurst::HEADER_BYTES + uplinkBytes +
        GetFeedbackBytes(size_t{formats.settings.GetPilots()} * trainingLength, feedbackBits);
    const uint8_t code = DbsLayout::ToCode(uplinkRate > 0 ? uplinkRate : 1);
    if (!formats.Fits(bytes, code) || !formats.FitsData(1, trainingLength))
    {
        return std::nullopt;
    }
    const OfdmFormat feedback = formats.GetSingle(bytes, code);
    const double reportBytes = uplink == SINGLE || nodes == 1 ? 0
                               : uplink == BEST               ? bytes
                                                              : feedback.GetSoftBytes(0);
    const double frameS =
        std::max({3 * GetSwitchS() + guard.GetSeconds() + feedback.GetDurationS() +
                      2 * localLatency.GetSeconds() +
                      GetLocalS(reportBytes + (nodes > 1 ? formats.settings.blockBytes : 0)),
                  formats.GetData(1, trainingLength).GetDurationS(),
                  frameTime.GetSeconds()});
    return frameS <= DbsLayout::MAX_FRAME_S ? std::optional(frameS) : std::nullopt;
}

bool
DbsMac::FormsBeams() const
{
    return training != NONE || oracle;
}

void
DbsMac::DoInitialize()
{
    NS_ABORT_MSG_IF(role != USER && trainingLength == 0,
                    "ns3::dmimo::DbsMac::TrainingLength must be set");
    NS_ABORT_MSG_UNLESS(GetUsualFrameS(),
                        "A frame would last over "
                            << DbsLayout::MAX_FRAME_S
                            << " s. Shorten the feedback, or raise "
                               "ns3::dmimo::DbsMac::UplinkBitsPerElement or LocalRate");
    NS_ABORT_MSG_IF(role != USER && index >= nodes,
                    "ns3::dmimo::DbsMac::Nodes must exceed every node's Index");
    NS_ABORT_MSG_IF(role != USER && (training == DOST || training == SDDB) &&
                        index >= trainingLength,
                    "ns3::dmimo::DbsMac::TrainingLength must be at least the number of nodes");
    NS_ABORT_MSG_IF(role == NODE && !GetLocalLink(), "A base station's node needs a local link");
    NS_ABORT_MSG_IF(GetLocalLink() && GetLocalLink()->GetMtu() < 128,
                    "A local link needs an MTU of at least 128");
    Mac::DoInitialize();
    layout = std::make_unique<DbsLayout>(GetPhy()->GetMode(0), link);
    for (uint32_t band = 0; band < 2; ++band)
    {
        GetPhy()->SetListenOnRequest(band, true);
    }
    m_user = role == USER ? std::make_unique<DbsUser>(*this) : nullptr;
    node = role != USER ? std::make_unique<DbsNode>(*this) : nullptr;
    gateway = role == GATEWAY ? std::make_unique<DbsGateway>(*this) : nullptr;
}

void
DbsMac::DoDispose()
{
    m_flush.Cancel();
    m_outbox.clear();
    gateway.reset();
    node.reset();
    m_user.reset();
    oracle = nullptr;
    Mac::DoDispose();
}

bool
DbsMac::NeedsOwnRadio() const
{
    return role != GATEWAY || nodes == 1 || !GetLocalLink();
}

bool
DbsMac::IsUp() const
{
    return GetPhy()->IsOn() || !NeedsOwnRadio();
}

void
DbsMac::OnQueued()
{
    if (gateway)
    {
        gateway->Sort();
    }
    else if (role == NODE)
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
    if (node)
    {
        node->SwitchOff();
    }
    if (gateway && NeedsOwnRadio())
    {
        gateway->DropAll();
    }
}

std::vector<Sample>
DbsMac::GetTraining(uint32_t member, uint32_t frame) const
{
    // Any cyclic shift of DFT sequences is orthogonal, so the frame's number can choose one.
    if (training == DOST)
    {
        return MakeDostSequence(member, trainingLength, frame);
    }
    FastRandom phases(MixKey(MixKey(link, member), frame));
    std::vector<Sample> sequence(training == NONE ? 0 : trainingLength);
    for (uint64_t l = 0; l < sequence.size(); ++l)
    {
        sequence[l] = training == SDDB ? Sample(l == member ? 1 : 0)
                                       : Sample(std::polar(1.0, -TWO_PI * phases.Uniform()));
    }
    return sequence;
}

double
DbsMac::GetTrainingDelayS(uint32_t member) const
{
    // The squares keep the quantizer's intermodulation away from the nodes' own delays.
    return std::fmod(0.618034 * member * (member + 0.41421), 1) /
           (OfdmSettings::SPACING_HZ * layout->settings.pilotSpacing);
}

FrequencyFilter
DbsMac::MakeFilter(uint32_t band) const
{
    return {q2Squared, dopplerHz, GetPhy()->GetCarrierHz(band)};
}

double
DbsMac::GetSearchOffsetHz(uint32_t band, uint32_t attempt) const
{
    constexpr double STEP_HZ = 10e3;
    const uint32_t steps =
        2 * std::lround(1e-6 * searchPpm * GetPhy()->GetCarrierHz(band) / STEP_HZ) + 1;
    const uint32_t step = attempt % steps;
    return STEP_HZ / 2 * (step % 2 == 0 ? -1.0 * step : step + 1.0);
}

double
DbsMac::GetLeadS() const
{
    return (GetTurnaround() - GetPhy()->GetLatency(0)).GetSeconds();
}

double
DbsMac::GetSwitchS(double receivedS) const
{
    // A receiver's window is longer than a burst by a share of it, for the clocks' rates.
    return GetTurnaround().GetSeconds() + 4 * OfdmRxRequest::TIME_TOLERANCE_S + 2e-4 * receivedS;
}

double
DbsMac::GetLocalS(double bytes) const
{
    return LOCAL_OVERHEAD * 8 * bytes / (localRate.GetBitRate() + 1e-9);
}

void
DbsMac::SendLocally(const DbsSegments::Message& message, const Address& to)
{
    if (!GetLocalLink() || nodes == 1)
    {
        return;
    }
    for (const Ptr<Packet>& segment : DbsSegments::Split(message, GetLocalLink()->GetMtu()))
    {
        m_outbox.emplace_back(segment, to);
    }
    if (!m_flushing)
    {
        Flush();
    }
}

void
DbsMac::Flush()
{
    double bytes = 0;
    for (size_t i = 0; i < SEGMENTS_AT_ONCE && !m_outbox.empty(); ++i)
    {
        const auto [segment, to] = m_outbox.front();
        m_outbox.pop_front();
        bytes += segment->GetSize();
        GetLocalLink()->Send(segment, to);
    }
    m_flushing = !m_outbox.empty();
    if (m_flushing)
    {
        m_flush = GetPhy()->ScheduleAt(GetPhy()->Now().PlusSeconds(GetLocalS(bytes)),
                                       [this] { Flush(); });
    }
}

void
DbsMac::OnLocalReceive(Ptr<const Packet> segment, const Address& sender)
{
    if (!node)
    {
        return;
    }
    const auto [message, malformed] = m_segments.Take(*segment, sender);
    if (malformed || (message && message->link != link))
    {
        Drop(segment, malformed ? DropReason::MALFORMED : DropReason::OTHER_LINK);
    }
    else if (message && gateway && message->type >= DbsSegments::REPORT)
    {
        gateway->OnReport(*message);
    }
    else if (message && !gateway && message->type < DbsSegments::REPORT)
    {
        node->OnMessage(*message, sender);
    }
}

void
DbsMac::Hand(const std::vector<ChunkReceiver::Output>& outputs)
{
    for (const auto& [packet, failure] : outputs)
    {
        failure || !IsUp() ? Drop(packet, failure.value_or(DropReason::RADIO_OFF))
                           : Deliver(packet);
    }
}

} // namespace ns3::dmimo::detail
