// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-steered-mac.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoSteeredMac");

NS_OBJECT_ENSURE_REGISTERED(SteeredMac);

namespace
{

constexpr uint32_t MAX_AUTOMATIC_PILOT_SYMBOLS = 4096;
constexpr uint32_t MIN_ROOM = 8;

/// A measurement keeps this far from the ends of its pilot.
constexpr uint32_t PILOT_EDGE_SYMBOLS = 2;

} // namespace

TypeId
SteeredMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::SteeredMac")
            .SetParent<Mac>()
            .SetGroupName("Dmimo")
            .AddAttribute("Cycle",
                          "The time from one feedback frame to the next. The same on every radio",
                          TimeValue(MilliSeconds(50)),
                          MakeTimeAccessor(&SteeredMac::m_cycleTime),
                          MakeTimeChecker(MicroSeconds(100), Seconds(10)))
            .AddAttribute("Guard",
                          "The longest round trip over the link. The same on every radio",
                          TimeValue(MicroSeconds(100)),
                          MakeTimeAccessor(&SteeredMac::m_guard),
                          MakeTimeChecker(MicroSeconds(1), MilliSeconds(100)))
            .AddAttribute(
                "PilotSymbols",
                "The symbols over which the receiver measures the beam. 0 takes a share of "
                "the cycle, up to 4,096. The same on every radio",
                UintegerValue(0),
                MakeUintegerAccessor(&SteeredMac::m_pilotSymbols),
                MakeUintegerChecker<uint32_t>(0, 65536))
            .AddAttribute("LinkId",
                          "Radios ignore the frames of a link with another number",
                          UintegerValue(0),
                          MakeUintegerAccessor(&SteeredMac::m_link),
                          MakeUintegerChecker<uint16_t>())
            .AddAttribute("SteeringAlgorithm",
                          "The TypeId of a ns3::dmimo::SteeringAlgorithm, with any attributes in "
                          "brackets. Empty selects the stock one that BeamformMac::Steering names, "
                          "or one-bit steering for relays. The same on every radio",
                          StringValue(""),
                          MakeStringAccessor(&SteeredMac::m_steeringType),
                          MakeStringChecker())
            .AddAttribute("StepDeg",
                          "At the receiver: the size of one-bit steering's perturbations. 0 adapts",
                          DoubleValue(0),
                          MakeDoubleAccessor(&SteeredMac::m_stepDeg),
                          MakeDoubleChecker<double>(0, 180))
            .AddAttribute("Memory",
                          "At the receiver: how many earlier strengths a trial must beat. 0 adapts",
                          UintegerValue(0),
                          MakeUintegerAccessor(&SteeredMac::m_memory),
                          MakeUintegerChecker<uint32_t>(0, 100000))
            .AddAttribute("MaxFrameBytes",
                          "The largest frame on the air, if its slot allows. Shorter ones get "
                          "through at a lower SNR",
                          UintegerValue(2000),
                          MakeUintegerAccessor(&SteeredMac::m_maxFrameBytes),
                          MakeUintegerChecker<uint32_t>(SteeredHeader::DATA_BYTES + MIN_ROOM,
                                                        Phy::MAX_FRAME_BYTES))
            .AddAttribute("RetryLimit",
                          "How often a chunk is repeated before its packets are dropped",
                          UintegerValue(15),
                          MakeUintegerAccessor(&SteeredMac::m_retryLimit),
                          MakeUintegerChecker<uint32_t>(0, 1000))
            .AddAttribute("Holdover",
                          "For how many more cycles a radio keeps to the schedule after the first "
                          "in which it did not hear the receiver",
                          UintegerValue(64),
                          MakeUintegerAccessor(&SteeredMac::m_holdover),
                          MakeUintegerChecker<uint32_t>(0, 100000))
            .AddAttribute("FeedbackLoss",
                          "For studies: the chance that this radio discards a feedback frame",
                          DoubleValue(0),
                          MakeDoubleAccessor(&SteeredMac::m_feedbackLoss),
                          MakeDoubleChecker<double>(0, 1))
            .AddTraceSource("Strength",
                            "The receiver measured the beam of a cycle; gives its power with noise",
                            MakeTraceSourceAccessor(&SteeredMac::m_strengthTrace),
                            "ns3::dmimo::SteeredHelper::StrengthTracedCallback");
    return tid;
}

SteeredMac::SteeredMac(bool relayed)
    : m_relayed(relayed)
{
}

int64_t
SteeredMac::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1 + GetSteering().AssignStreams(stream + 1);
}

SteeringAlgorithm&
SteeredMac::GetSteering() const
{
    if (m_sender) // The algorithm is fixed once the simulation has started.
    {
        return *m_steering;
    }
    const std::string type = m_steeringType.empty() ? GetStockSteering() : m_steeringType;
    if (type != m_createdType)
    {
        m_steering = CreateNamed<SteeringAlgorithm>(type);
        m_createdType = type;
        NS_ABORT_MSG_IF(m_steering->GetFeedbackBytes() > SteeringAlgorithm::MAX_FEEDBACK_BYTES,
                        type << " asks for more than " << SteeringAlgorithm::MAX_FEEDBACK_BYTES
                             << " bytes of feedback");
    }
    return *m_steering;
}

void
SteeredMac::DoInitialize()
{
    Mac::DoInitialize();
    NS_ABORT_MSG_IF(GetCapacity() == 0,
                    "ns3::dmimo::SteeredMac::Cycle has no room for data beside the feedback, the "
                    "pilot, the guards and the turnarounds: make it longer, or the mode faster");
    FastRandom random = m_random.Next();
    m_setup.isReceiver = IsReceiver();
    m_setup.phaseRad = IsReceiver() ? 0 : TWO_PI * random.Uniform();
    m_setup.stepRad = m_stepDeg * TWO_PI / 360;
    m_setup.memory = m_memory;
    GetSteering().Start(m_setup);
    NS_LOG_INFO(GetAddress() << " steers by " << m_createdType << "; " << GetCapacity()
                             << " bytes go up in a cycle");
    if (IsReceiver())
    {
        Follow(0, {GetPhy()->Now() + 2 * GetTurnaround()});
    }
    const auto route = [this](const Packet& frame) {
        const Mac48Address to = PeekEthernet(frame).GetDestination();
        const Mac48Address* radio = m_radios.Find(to);
        return !IsReceiver() || to.IsGroup() ? Mac48Address::GetBroadcast() : radio ? *radio : to;
    };
    // A radio that starts anew must not seem to repeat itself, so its first number is random.
    m_sender = std::make_unique<ChunkSender>(
        ChunkCutter::Source{[this] { return Peek(); }, [this] { return Dequeue(); }, route},
        [this](Ptr<const Packet> frame, DropReason reason) { Drop(frame, reason); },
        random(),
        m_retryLimit);
}

void
SteeredMac::DoDispose()
{
    m_timer.Cancel();
    m_sender.reset();
    m_steering = nullptr;
    m_createdType.clear();
    Mac::DoDispose();
}

void
SteeredMac::OnQueued()
{
    // The queue is read once in each cycle.
}

void
SteeredMac::OnSwitchOff()
{
    // A receiver's clock runs on, and with it the cycles.
    if (!IsReceiver())
    {
        m_timer.Cancel();
        m_following = false;
    }
    m_owedAck.reset();
    if (m_sender)
    {
        m_sender->Clear(DropReason::RADIO_OFF);
    }
}

uint32_t
SteeredMac::GetFeedbackHeaderBytes() const
{
    return SteeredHeader::GetFeedbackHeaderBytes(GetSteering().GetFeedbackBytes());
}

uint32_t
SteeredMac::GetFeedbackBand() const
{
    return GetPhy()->GetBandCount() > 1 ? 1 : 0;
}

double
SteeredMac::GetSymbolS() const
{
    return 1 / GetPhy()->GetMode(0)->GetShape().symbolRateHz;
}

double
SteeredMac::GetGapS() const
{
    return 8 * GetSymbolS() + 2e-5 * m_cycleTime.GetSeconds();
}

double
SteeredMac::GetDecisionS(double startS) const
{
    const Time latency = std::max(GetPhy()->GetLatency(0), GetPhy()->GetLatency(GetFeedbackBand()));
    return startS - (GetTurnaround() - latency).GetSeconds() - GetGapS() / 2;
}

uint32_t
SteeredMac::GetFittingBytes(uint32_t band, double lengthS) const
{
    const Ptr<const Mode> mode = GetPhy()->GetMode(band);
    uint32_t fits = 0;
    for (uint32_t step = 1 << 13; step > 0; step /= 2)
    {
        const uint32_t bytes = fits + step;
        if (bytes <= Phy::MAX_FRAME_BYTES &&
            mode->GetDuration(bytes).GetSeconds() <= lengthS + 2e-9)
        {
            fits = bytes;
        }
    }
    return fits;
}

uint32_t
SteeredMac::GetRoom(uint32_t band, double lengthS) const
{
    const uint32_t bytes = std::min(GetFittingBytes(band, lengthS), m_maxFrameBytes);
    return bytes >= SteeredHeader::DATA_BYTES + MIN_ROOM ? bytes - SteeredHeader::DATA_BYTES : 0;
}

uint32_t
SteeredMac::GetPilotSymbols(double spareS) const
{
    constexpr uint32_t PERIOD = Phy::PILOT_PERIOD_SYMBOLS;
    const double periods =
        std::clamp(spareS / GetSymbolS() / PERIOD, 1.0, 1.0 * MAX_AUTOMATIC_PILOT_SYMBOLS / PERIOD);
    return m_pilotSymbols > 0 ? m_pilotSymbols : static_cast<uint32_t>(periods) * PERIOD;
}

uint32_t
SteeredMac::GetSentSymbols(uint32_t measured) const
{
    return measured + std::ceil(m_guard.GetSeconds() / GetSymbolS()) + 2 * PILOT_EDGE_SYMBOLS;
}

Instant
SteeredMac::At(double offsetS) const
{
    return m_clock.At(offsetS);
}

void
SteeredMac::Follow(uint32_t cycle, const ClockTracker& clock)
{
    m_cycle = cycle;
    m_clock = clock;
    m_following = true;
    m_missed = 0;
}

bool
SteeredMac::NextCycle()
{
    m_clock.Advance(m_cycleTime.GetSeconds());
    ++m_cycle;
    m_following = m_following && (IsReceiver() || m_missed++ <= m_holdover);
    if (!m_following)
    {
        NS_LOG_INFO(GetAddress() << " has lost the receiver's timing in cycle " << m_cycle);
    }
    return m_following;
}

void
SteeredMac::MeasurePilot(double offsetS,
                         uint32_t symbols,
                         uint32_t segmentSymbols,
                         Phy::MeasureCallback done)
{
    const uint32_t segments = std::max(symbols / segmentSymbols, 1U);
    const Instant start = At(offsetS + m_guard.GetSeconds() + PILOT_EDGE_SYMBOLS * GetSymbolS());
    GetPhy()->Measure({start, symbols / segments, segments, 0}, std::move(done));
}

void
SteeredMac::MakeFeedback(uint32_t cycle, const SteeringAlgorithm::Pilot& pilot)
{
    m_feedback = m_steering->MakeFeedback(cycle, pilot);
    NS_ABORT_MSG_IF(!m_feedback.empty() && m_feedback.size() != m_steering->GetFeedbackBytes(),
                    m_createdType << " made " << m_feedback.size()
                                  << " bytes of feedback, but its GetFeedbackBytes() says "
                                  << m_steering->GetFeedbackBytes());
}

SteeringAlgorithm::Weights
SteeredMac::GetWeights(double uniform)
{
    const SteeringAlgorithm::Weights weights = m_steering->GetWeights(m_cycle, uniform);
    NS_ABORT_MSG_UNLESS(
        std::norm(weights.beam) <= 1 + 1e-9 && std::norm(weights.training) <= 1 + 1e-9,
        m_createdType << " chose a weight whose magnitude is over 1 or not a number");
    return weights;
}

void
SteeredMac::TakeFeedback(const SteeredHeader& header)
{
    if (!header.steering.empty())
    {
        m_steering->TakeFeedback(header.cycle - 1, header.steering);
    }
}

void
SteeredMac::TraceStrength(uint32_t cycle, const std::vector<std::complex<double>>& segments)
{
    m_strengthTrace(cycle, SteeringAlgorithm::GetMeanPower(segments));
}

SteeredHeader
SteeredMac::MakeHeader(SteeredHeader::Kind kind)
{
    SteeredHeader header;
    header.kind = kind;
    header.relayed = m_relayed;
    header.link = m_link;
    header.cycle = m_cycle;
    header.origin = GetAddress();
    header.ack = m_owedAck;
    return header;
}

Ptr<Packet>
SteeredMac::MakeFrame(SteeredHeader header, uint32_t room)
{
    const Ptr<Packet> frame = m_sender->Fill(header, room);
    header.more = m_sender->HasMore();
    frame->AddHeader(header);
    return frame;
}

Ptr<Packet>
SteeredMac::MakeNextFrame(SteeredHeader::Kind kind, uint32_t room, uint32_t patience)
{
    if (m_cycle - m_sentIn >= patience)
    {
        m_sender->TimeOut();
    }
    SteeredHeader header = MakeHeader(kind);
    Ptr<Packet> frame = Create<Packet>();
    if (!m_sender->IsWaiting())
    {
        frame = m_sender->Fill(header, room);
        m_sender->NoteSent();
        m_sentIn = m_cycle;
    }
    if (kind == SteeredHeader::DOWN && header.chunk && header.chunk->to.IsGroup())
    {
        m_sender->Acknowledge(header.chunk->sequence); // nobody else will
    }
    frame->AddHeader(header);
    return frame;
}

void
SteeredMac::SendFeedback(SteeredHeader header, uint32_t bytes)
{
    header.steering = std::exchange(m_feedback, {});
    const auto frame = Create<Packet>(bytes - header.GetSerializedSize());
    frame->AddHeader(header);
    Send(frame, GetFeedbackBand(), 0);
}

void
SteeredMac::Send(Ptr<const Packet> frame, uint32_t band, double offsetS)
{
    TxRequest request;
    request.frame = frame;
    request.start = At(offsetS);
    request.band = band;
    GetPhy()->Transmit(request);
}

std::optional<SteeredHeader>
SteeredMac::Accept(Ptr<const Packet> frame)
{
    std::optional<SteeredHeader> header = SteeredHeader::Peek(*frame);
    if (!header || header->relayed != m_relayed || header->link != m_link)
    {
        Drop(frame, header ? DropReason::OTHER_LINK : DropReason::MALFORMED);
        return std::nullopt;
    }
    if (!header->steering.empty() && header->steering.size() != m_steering->GetFeedbackBytes())
    {
        NS_LOG_WARN(GetAddress() << " got feedback of another steering algorithm than its own");
        Drop(frame, DropReason::MALFORMED);
        return std::nullopt;
    }
    return header;
}

void
SteeredMac::OnReceive(const RxReport& report)
{
    const std::optional<SteeredHeader> header = Accept(report.frame);
    if (!header)
    {
        return;
    }
    if (header->kind == SteeredHeader::FEEDBACK && m_feedbackLoss > 0 &&
        m_random.Next().Uniform() < m_feedbackLoss)
    {
        Drop(report.frame, DropReason::BIT_ERRORS);
        return;
    }
    OnFrame(*header, report);
}

void
SteeredMac::Take(const SteeredHeader& header, Ptr<const Packet> frame, bool acknowledge)
{
    if (header.ack && header.ack->origin == GetAddress())
    {
        m_sender->Acknowledge(header.ack->sequence);
    }
    if (!header.chunk)
    {
        return;
    }
    if (acknowledge)
    {
        m_owedAck = ChunkId{header.origin, header.chunk->sequence};
    }
    const Ptr<Packet> pieces = frame->Copy();
    SteeredHeader removed;
    pieces->RemoveHeader(removed);
    for (const auto& [packet, failure] : m_chunks.Take(header.origin, *header.chunk, pieces))
    {
        if (failure || !GetPhy()->IsOn())
        {
            Drop(packet, failure.value_or(DropReason::RADIO_OFF));
            continue;
        }
        if (IsReceiver())
        {
            m_radios.Touch(PeekEthernet(*packet).GetSource()) = header.origin;
        }
        Deliver(packet);
    }
}

} // namespace ns3::dmimo::detail
