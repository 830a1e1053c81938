// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-beamform-mac.h"

#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/uinteger.h"

#include <algorithm>
#include <array>

namespace ns3::dmimo::detail
{

NS_OBJECT_ENSURE_REGISTERED(BeamformMac);

namespace
{

/// Strength is the mean power of this many parts of a pilot, so a Doppler shift cannot null it.
constexpr uint32_t PILOT_SEGMENTS = 8;

constexpr double UNKNOWN_DBM = -300;

} // namespace

TypeId
BeamformMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::BeamformMac")
            .SetParent<SteeredMac>()
            .SetGroupName("Dmimo")
            .AddConstructor<BeamformMac>()
            .AddAttribute("Role",
                          "Which end of the link this radio is",
                          EnumValue(MEMBER),
                          DMIMO_ENUM_ACCESSOR(Role, &BeamformMac::m_role),
                          MakeEnumChecker(MEMBER, "member", RECEIVER, "receiver"))
            .AddAttribute("Steering",
                          "The stock steering algorithm that runs unless "
                          "SteeredMac::SteeringAlgorithm names one. The same on every radio",
                          EnumValue(ONE_BIT),
                          DMIMO_ENUM_ACCESSOR(Steering, &BeamformMac::m_algorithm),
                          MakeEnumChecker(ONE_BIT,
                                          "one-bit",
                                          R2BF,
                                          "r2bf",
                                          M2BF,
                                          "m2bf",
                                          SDDB,
                                          "sddb",
                                          DOST,
                                          "dost"))
            .AddAttribute("FeedbackLength",
                          "Feedback frames are padded to last up to this. The same on every radio",
                          TimeValue(MicroSeconds(5100)),
                          MakeTimeAccessor(&BeamformMac::m_feedbackLength),
                          MakeTimeChecker(Time(), Seconds(1)))
            .AddAttribute("FeedbackBits",
                          "At the receiver, for SDDB and DOST: the bits of each reading; even",
                          UintegerValue(2),
                          MakeUintegerAccessor(&BeamformMac::m_feedbackBits),
                          MakeUintegerChecker<uint32_t>(2, 16))
            .AddAttribute("TrainingLength",
                          "No fewer than the members: it bounds their backoff, and is SDDB's and "
                          "DOST's round. The "
                          "helper replaces 0 by their number",
                          UintegerValue(0),
                          MakeUintegerAccessor(&BeamformMac::m_trainingLength),
                          MakeUintegerChecker<uint32_t>(0, 16384))
            .AddAttribute("Index",
                          "For SDDB and DOST: this member's own sequence, under TrainingLength",
                          UintegerValue(0),
                          MakeUintegerAccessor(&BeamformMac::m_index),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("MemberPowerDbm",
                          "At the receiver, for M2BF: the mean power that one member gives it",
                          DoubleValue(UNKNOWN_DBM),
                          MakeDoubleAccessor(&BeamformMac::m_memberPowerDbm),
                          MakeDoubleChecker<double>(UNKNOWN_DBM, 200))
            .AddAttribute("BeamPowerDbm",
                          "At the receiver, for R2BF: the power that a perfect beam gives it",
                          DoubleValue(UNKNOWN_DBM),
                          MakeDoubleAccessor(&BeamformMac::m_beamPowerDbm),
                          MakeDoubleChecker<double>(UNKNOWN_DBM, 200))
            .AddAttribute("Filter",
                          "The lock's states: phase and frequency, or also the frequency's rate of "
                          "change, for radios that accelerate",
                          EnumValue(TWO_STATE),
                          DMIMO_ENUM_ACCESSOR(Filter, &BeamformMac::m_filter),
                          MakeEnumChecker(TWO_STATE, "two-state", THREE_STATE, "three-state"))
            .AddAttribute(
                "Q1Squared",
                "The white frequency noise that the lock expects of its own and the "
                "receiver's oscillator together, in s. The helper replaces 0 by the sum of "
                "their attributes; without it, 0 stands for two TCXOs",
                DoubleValue(0),
                MakeDoubleAccessor(&BeamformMac::m_q1Squared),
                MakeDoubleChecker<double>(0, 1e-14))
            .AddAttribute("Q2Squared",
                          "Likewise their random-walk frequency noise, in 1/s",
                          DoubleValue(0),
                          MakeDoubleAccessor(&BeamformMac::m_q2Squared),
                          MakeDoubleChecker<double>(0, 1e-11))
            .AddAttribute(
                "AccelerationNoise",
                "For the three-state filter: the growth of the variance of the acceleration "
                "along the link, in (m/s^2)^2 per second",
                DoubleValue(1),
                MakeDoubleAccessor(&BeamformMac::m_jerk),
                MakeDoubleChecker<double>(0, 1e6))
            .AddAttribute(
                "MaxPhaseErrorDeg",
                "A member is silent in a cycle by whose end the lock expects a larger RMS "
                "error at the feedback's carrier",
                DoubleValue(75),
                MakeDoubleAccessor(&BeamformMac::m_maxPhaseErrorDeg),
                MakeDoubleChecker<double>(0, 1e6))
            .AddTraceSource(
                "Lock",
                "In each cycle: its number, the local time of a member's next measurement, the "
                "unwrapped phase that it predicts for it, and whether it is locked",
                MakeTraceSourceAccessor(&BeamformMac::m_lockTrace),
                "ns3::dmimo::BeamformHelper::LockTracedCallback");
    return tid;
}

BeamformMac::BeamformMac()
    : SteeredMac(false)
{
}

bool
BeamformMac::IsReceiver() const
{
    return m_role == RECEIVER;
}

std::string
BeamformMac::GetStockSteering() const
{
    constexpr std::array NAMES{"OneBit", "R2bf", "M2bf", "Sddb", "Dost"};
    return std::string("ns3::dmimo::") + NAMES.at(m_algorithm) + "Steering";
}

BeamformMac::Layout
BeamformMac::MakeLayout() const
{
    const uint32_t band = GetFeedbackBand();
    const double cycleS = m_cycleTime.GetSeconds();
    const double guardS = m_guard.GetSeconds();
    const double switchS = GetTurnaround().GetSeconds() + GetGapS();
    const bool trains = GetSteering().UsesTrainingPilot();

    Layout layout{};
    layout.feedbackBytes =
        std::max(GetFittingBytes(band, m_feedbackLength.GetSeconds()), GetFeedbackHeaderBytes());
    const double feedbackS =
        GetPhy()->GetMode(band)->GetDuration(layout.feedbackBytes).GetSeconds();
    layout.pilotSymbols = GetPilotSymbols(cycleS / 10);
    const double pilotS = GetSentSymbols(layout.pilotSymbols) * GetSymbolS() + GetGapS();
    layout.downS = feedbackS + guardS + GetGapS();
    layout.upEndS = cycleS - switchS;

    // The slots for sharing and for going up are equal, and so is the one for going down, unless it
    // has the feedback's band to itself.
    const double fixedS = layout.downS + 2 * switchS + (trains ? 2 : 1) * pilotS + 2 * guardS;
    const double slotS = (layout.upEndS - fixedS) / (band == 0 ? 3 : 2);
    layout.downRoom = GetRoom(band, band == 0 ? slotS : layout.upEndS - layout.downS);
    layout.shareS = layout.downS + (band == 0 ? slotS : 0) + switchS;
    layout.shareEndS = layout.shareS + slotS + guardS;
    layout.trainingS = layout.shareEndS + switchS;
    layout.pilotS = layout.trainingS + (trains ? pilotS : 0);
    layout.upS = layout.pilotS + pilotS;
    layout.upRoom = layout.downRoom > 0 ? GetRoom(0, slotS) : 0;
    if (GetLocalLink())
    {
        layout.upRoom =
            std::min(layout.upRoom, GetLocalLink()->GetMtu() - SteeredHeader::DATA_BYTES);
    }
    return layout;
}

uint32_t
BeamformMac::GetCapacity() const
{
    return std::max(MakeLayout().upRoom, ChunkInfo::PIECE_BYTES) - ChunkInfo::PIECE_BYTES;
}

void
BeamformMac::DoInitialize()
{
    NS_ABORT_MSG_IF(
        GetPhy()->GetMode(GetFeedbackBand())->GetShape().diversityChannels != 1,
        "Members lock to the feedback's carrier, so its mode must have one diversity channel");
    NS_ABORT_MSG_IF(GetLocalLink() && GetLocalLink()->GetMtu() < 2 * SteeredHeader::DATA_BYTES,
                    "A local link needs an MTU of at least " << 2 * SteeredHeader::DATA_BYTES);
    NS_ABORT_MSG_IF(m_feedbackBits % 2 != 0, "ns3::dmimo::BeamformMac::FeedbackBits must be even");
    NS_ABORT_MSG_IF(!IsReceiver() && GetSteering().UsesTrainingPilot() &&
                        m_index >= m_trainingLength,
                    "ns3::dmimo::BeamformMac::TrainingLength must exceed every member's Index");
    const auto toAmplitude = [](double dbm) {
        return dbm == UNKNOWN_DBM ? 0 : FromDb((dbm - 30) / 2);
    };
    m_setup.feedbackBits = m_feedbackBits;
    m_setup.index = m_index;
    m_setup.trainingLength = m_trainingLength;
    m_setup.senderAmplitude = toAmplitude(m_memberPowerDbm);
    m_setup.beamAmplitude = toAmplitude(m_beamPowerDbm);
    SteeredMac::DoInitialize();
    m_layout = MakeLayout();
    if (!IsReceiver())
    {
        StartMember();
        return;
    }
    for (uint32_t band = 0; band <= GetFeedbackBand(); ++band)
    {
        GetPhy()->SetListenOnRequest(band, true);
    }
    Lead();
}

void
BeamformMac::DoDispose()
{
    m_shareTimer.Cancel();
    m_senseTimer.Cancel();

    m_offers.clear();
    SteeredMac::DoDispose();
}

void
BeamformMac::Lead()
{
    if (GetPhy()->IsOn())
    {
        SendFeedback(MakeHeader(SteeredHeader::FEEDBACK), m_layout.feedbackBytes);
        // On a band of its own, a frame ends too late for the members' share in the same cycle.
        const uint32_t patience = GetFeedbackBand() == 0 ? 1 : 2;
        const Ptr<Packet> down = MakeNextFrame(SteeredHeader::DOWN, m_layout.downRoom, patience);
        if (down->GetSize() > MakeHeader(SteeredHeader::DOWN).GetSerializedSize())
        {
            Send(down, GetFeedbackBand(), m_layout.downS);
        }

        const uint32_t symbols = m_layout.pilotSymbols;
        const uint32_t segment = std::max(symbols / PILOT_SEGMENTS, Phy::PILOT_PERIOD_SYMBOLS);
        const auto trace = [this, cycle = m_cycle](const auto& segments) {
            TraceStrength(cycle, segments);
        };
        MeasurePilot(m_layout.trainingS,
                     symbols,
                     segment,
                     [this, trace, cycle = m_cycle](const auto& segments) {
                         MakeFeedback(cycle, segments);
                         if (!GetSteering().UsesTrainingPilot())
                         {
                             trace(segments);
                         }
                     });
        if (GetSteering().UsesTrainingPilot())
        {
            MeasurePilot(m_layout.pilotS, symbols, segment, trace);
        }
        GetPhy()->Listen(0, At(m_layout.trainingS - GetGapS()), At(m_layout.upEndS));
    }
    m_feedback.clear();
    m_timer = GetPhy()->ScheduleAt(At(GetDecisionS(m_cycleTime.GetSeconds())), [this] {
        NextCycle();
        Lead();
    });
}

void
BeamformMac::OnFrame(const SteeredHeader& header, const RxReport& report)
{
    if (IsReceiver())
    {
        if (header.kind == SteeredHeader::UP)
        {
            Take(header, report.frame, true);
        }
    }
    else if (header.kind == SteeredHeader::FEEDBACK)
    {
        OnFeedback(header, report);
    }
    else if (header.kind == SteeredHeader::DOWN)
    {
        Take(header, report.frame, header.chunk && header.chunk->to == GetAddress());
    }
    else
    {
        OnOffer(header, report.frame);
    }
}

} // namespace ns3::dmimo::detail
