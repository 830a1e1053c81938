// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-relay-mac.h"

#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/log.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoRelayMac");

NS_OBJECT_ENSURE_REGISTERED(RelayMac);

namespace
{

/// Nothing corrects the source's carrier. A pilot's segment lasts a quarter cycle at this offset.
constexpr double SOURCE_OFFSET = 10e-6;

constexpr uint32_t SEARCH_AFTER_CYCLES = 4;

/// An amplitude gain that any relay has to cut back to its full power.
constexpr double FULL_POWER_GAIN = 1e20;

} // namespace

TypeId
RelayMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::RelayMac")
            .SetParent<SteeredMac>()
            .SetGroupName("Dmimo")
            .AddConstructor<RelayMac>()
            .AddAttribute("Role",
                          "Which part of the link this radio is",
                          EnumValue(RELAY),
                          DMIMO_ENUM_ACCESSOR(Role, &RelayMac::m_role),
                          MakeEnumChecker(RELAY, "relay", SOURCE, "source", RECEIVER, "receiver"))
            .AddAttribute("Delay",
                          "How long a relay holds what it heard. The same on every radio",
                          TimeValue(MilliSeconds(10)),
                          MakeTimeAccessor(&RelayMac::m_delay),
                          MakeTimeChecker(MicroSeconds(10), Seconds(5)))
            .AddAttribute("GainDb",
                          "A relay's gain toward the receiver, as far as its transmit power allows",
                          DoubleValue(100),
                          MakeDoubleAccessor(&RelayMac::m_gainDb),
                          MakeDoubleChecker<double>(-100, 300));
    return tid;
}

RelayMac::RelayMac()
    : SteeredMac(true)
{
}

bool
RelayMac::IsReceiver() const
{
    return m_role == RECEIVER;
}

std::string
RelayMac::GetStockSteering() const
{
    return "ns3::dmimo::OneBitSteering";
}

RelayMac::Layout
RelayMac::MakeLayout() const
{
    const double delayS = m_delay.GetSeconds();
    const double guardS = m_guard.GetSeconds();
    const double gapS = GetGapS();
    const double switchS = GetTurnaround().GetSeconds() + gapS;
    Layout layout{};
    layout.upS =
        GetPhy()->GetMode(GetFeedbackBand())->GetDuration(GetFeedbackHeaderBytes()).GetSeconds() +
        switchS;
    const double leftS = m_cycleTime.GetSeconds() - layout.upS - switchS;

    // The window down follows the forwarded window up, or else is held together with that one.
    const double apartS = std::min(delayS - switchS, (leftS - 2 * delayS - switchS) / 2);
    const double togetherS = (std::min(delayS - switchS, leftS - delayS) - gapS) / 2;
    const bool apart = 2 * apartS >= togetherS; // together, a chunk takes two cycles
    layout.windowS =
        std::min(apart ? apartS : togetherS, Phy::MAX_STRETCH_SYMBOLS / 2.0 * GetSymbolS());
    layout.downS = layout.upS + layout.windowS + (apart ? delayS + switchS : gapS);
    layout.patience = apart ? 1 : 2;

    layout.pilotSymbols = GetPilotSymbols(layout.windowS / 4);
    layout.pilotS = layout.upS + gapS;
    layout.upFrameS = layout.pilotS + GetSentSymbols(layout.pilotSymbols) * GetSymbolS() + gapS;
    layout.downFrameS = layout.downS + guardS + gapS;
    layout.upRoom = GetRoom(0, layout.upS + layout.windowS - layout.upFrameS - guardS - gapS);
    layout.downRoom = GetRoom(0, layout.windowS - guardS - 2 * gapS);
    return layout;
}

uint32_t
RelayMac::GetCapacity() const
{
    const Layout layout = MakeLayout();
    return (std::max(layout.upRoom, ChunkInfo::PIECE_BYTES) - ChunkInfo::PIECE_BYTES) /
           layout.patience;
}

void
RelayMac::DoInitialize()
{
    NS_ABORT_MSG_IF(
        GetCapacity() == 0,
        "ns3::dmimo::RelayMac::Delay leaves no room for a pilot and data. They must fit "
        "both into the delay and into half of the rest of the cycle, less the feedback and the "
        "turnarounds: move the delay toward a third of the cycle, or make the mode faster");
    NS_ABORT_MSG_IF(
        GetSteering().UsesTrainingPilot(),
        "Relays only forward the source's pilot, so their "
        "ns3::dmimo::SteeredMac::SteeringAlgorithm cannot be one with a training pilot");
    SteeredMac::DoInitialize();
    m_layout = MakeLayout();
    if (IsReceiver())
    {
        for (uint32_t band = 0; band <= GetFeedbackBand(); ++band)
        {
            GetPhy()->SetListenOnRequest(band, true);
        }
        m_silentCycles = SEARCH_AFTER_CYCLES;
        Lead();
    }
    else if (m_role == RELAY)
    {
        // On one band, a relay must listen all the time until it has found the feedback.
        GetPhy()->SetListenOnRequest(0, GetFeedbackBand() != 0);
    }
}

void
RelayMac::OnQueued()
{
    if (m_role == RELAY)
    {
        DiscardQueue(DropReason::NO_OWN_TRAFFIC);
    }
}

void
RelayMac::OnSwitchOff()
{
    SteeredMac::OnSwitchOff();
    if (m_role == RELAY)
    {
        GetPhy()->SetListenOnRequest(0, GetFeedbackBand() != 0);
    }
}

void
RelayMac::Lead()
{
    m_silentCycles = std::min(m_silentCycles + 1, SEARCH_AFTER_CYCLES);
    if (GetPhy()->IsOn())
    {
        SteeredHeader header = MakeHeader(SteeredHeader::FEEDBACK);
        header.searching = m_silentCycles >= SEARCH_AFTER_CYCLES;
        SendFeedback(header, GetFeedbackHeaderBytes());

        const double delayS = m_delay.GetSeconds();
        const double segmentS = 0.25 / (SOURCE_OFFSET * GetPhy()->GetCarrierHz(0));
        MeasurePilot(m_layout.pilotS + delayS,
                     m_layout.pilotSymbols,
                     std::clamp<double>(segmentS / GetSymbolS(), 1, m_layout.pilotSymbols),
                     [this, cycle = m_cycle](const auto& segments) {
                         MakeFeedback(cycle, segments);
                         TraceStrength(cycle, segments);
                     });
        // The source may also be heard without the relays.
        for (const double fromS : {m_layout.upS, m_layout.upS + delayS})
        {
            GetPhy()->Listen(0, At(fromS - GetGapS()), At(fromS + m_layout.windowS));
        }
    }
    m_feedback.clear();
    m_timer = GetPhy()->ScheduleAt(At(GetDecisionS(m_layout.downFrameS)), [this] { SendDown(); });
}

void
RelayMac::SendDown()
{
    // Even without a chunk, since the source takes its timing from this frame.
    if (GetPhy()->IsOn())
    {
        Send(MakeNextFrame(SteeredHeader::DOWN, m_layout.downRoom, m_layout.patience),
             0,
             m_layout.downFrameS);
    }
    m_timer = GetPhy()->ScheduleAt(At(GetDecisionS(m_cycleTime.GetSeconds())), [this] {
        NextCycle();
        Lead();
    });
}

void
RelayMac::OnFrame(const SteeredHeader& header, const RxReport& report)
{
    if (IsReceiver())
    {
        if (header.kind == SteeredHeader::UP)
        {
            if (m_silentCycles >= SEARCH_AFTER_CYCLES)
            {
                NS_LOG_INFO(GetAddress() << " has found the source in cycle " << m_cycle);
            }
            m_silentCycles = 0;
            Take(header, report.frame, true);
        }
    }
    else if (m_role == SOURCE && header.kind != SteeredHeader::UP)
    {
        OnTiming(header, report);
        Take(header, report.frame, true);
    }
    else if (m_role == RELAY && header.kind == SteeredHeader::FEEDBACK)
    {
        OnTiming(header, report);
        m_searching = header.searching;
        TakeFeedback(header);
    }
}

void
RelayMac::OnTiming(const SteeredHeader& header, const RxReport& report)
{
    const BranchEstimate& heard = report.branches.front();
    ClockTracker clock{heard.arrival, heard.offsetHz / GetPhy()->GetCarrierHz(report.band)};
    if (header.kind == SteeredHeader::FEEDBACK)
    {
        Follow(header.cycle, clock);
    }
    else
    {
        // A frame down tells the next cycle's start, but not whether it came through the relays.
        // It is taken to have, unless the timing so far says that it is one delay early.
        const double delayS = m_delay.GetSeconds();
        clock.Advance(m_cycleTime.GetSeconds() - m_layout.downFrameS);
        const bool early = m_following && header.cycle + 1 == m_cycle &&
                           std::abs(clock.reference.SecondsSince(At(0))) < delayS / 2;
        clock.Advance(early ? 0 : -delayS);
        Follow(header.cycle + 1, clock);
    }
    m_timer.Cancel();
    m_timer = GetPhy()->ScheduleAt(At(GetDecisionS(m_layout.upS)), [this] { Act(); });
}

void
RelayMac::Act()
{
    m_role == SOURCE ? SendUp() : Forward();
    NextCycle();
    if (m_role == RELAY && GetFeedbackBand() == 0)
    {
        GetPhy()->SetListenOnRequest(0, m_following);
        const double turnaroundS = GetTurnaround().GetSeconds();
        GetPhy()->Listen(0, At(-turnaroundS - GetGapS() / 2), At(m_layout.upS - turnaroundS));
    }
    if (m_following)
    {
        m_timer = GetPhy()->ScheduleAt(At(GetDecisionS(m_layout.upS)), [this] { Act(); });
    }
}

void
RelayMac::Forward()
{
    FastRandom random = m_random.Next();
    const std::complex<double> weight = GetWeights(random.Uniform()).beam;
    const Time window = Seconds(m_layout.windowS);
    GetPhy()->Forward({At(m_layout.upS), window, m_delay, FromDb(m_gainDb / 2) * weight, 0});

    // Steering needs the source's pilot, and the source needs a frame down for its timing. Until it
    // has had one, fresh phases in every other cycle will sooner or later add up there.
    const bool scatter = m_searching && m_cycle % 2 == 1;
    const std::complex<double> back = scatter ? std::polar(1.0, TWO_PI * random.Uniform()) : weight;
    if (m_missed == 0) // or else the receiver may be off, and full power would go into noise
    {
        GetPhy()->Forward({At(m_layout.downS), window, m_delay, FULL_POWER_GAIN * back, 0});
    }
}

void
RelayMac::SendUp()
{
    GetPhy()->TransmitPilot({At(m_layout.pilotS), GetSentSymbols(m_layout.pilotSymbols), 1, 0, 0});
    Send(MakeNextFrame(SteeredHeader::UP, m_layout.upRoom, m_layout.patience),
         0,
         m_layout.upFrameS);
}

} // namespace ns3::dmimo::detail
