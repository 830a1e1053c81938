// SPDX-License-Identifier: GPL-2.0-or-later

// Measures two USRPs on one host against each other, and recommends dmimo-node's settings.

#include "dmimo-node-flags.h"

#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-tap-helper.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-waveform-phy.h"

#include "ns3/pointer.h"
#include "ns3/simulator.h"

#include <array>
#include <condition_variable>
#include <cstdio>
#include <thread>

using namespace ns3;
using namespace ns3::dmimo;

namespace
{

constexpr std::array<double, 8> LEADS_MS{50, 30, 20, 10, 5, 3, 2, 1};
constexpr std::array<int, 4> PERIODS{1, 2, 5, 10}; ///< in frames
constexpr uint32_t TEST_BYTES = 8;
constexpr double GOOD_PHASE_DEG = 30;

/**
 * Lets the test be written as one sequence. It runs in a thread of its own, but only while the
 * simulator waits in an event: ns-3's real-time simulator cannot be stopped and run again.
 */
class TestThread
{
  public:
    /// Hand over to the other thread, and wait for it to hand back.
    void Switch(bool toTest)
    {
        std::unique_lock lock(m_mutex);
        m_testIsRunning = toTest;
        m_changed.notify_all();
        m_changed.wait(lock, [this, toTest] { return m_testIsRunning != toTest || m_done; });
    }

    /// Run the simulator and the test until the test ends.
    void Run(const std::function<void()>& test)
    {
        std::thread thread;
        Simulator::ScheduleNow([&] {
            std::unique_lock lock(m_mutex);
            m_testIsRunning = true;
            thread = std::thread([&] {
                test();
                const std::lock_guard held(m_mutex);
                Simulator::Stop();
                m_done = true;
                m_changed.notify_all();
            });
            m_changed.wait(lock, [this] { return !m_testIsRunning || m_done; });
        });
        Simulator::Run();
        thread.join();
    }

  private:
    std::mutex m_mutex;
    std::condition_variable m_changed;
    bool m_testIsRunning{false};
    bool m_done{false};
};

TestThread g_testThread;

/// One radio, and what it has heard of the other.
struct Side
{
    Side(Ptr<UsrpRadio> made, const detail::RadioFlags& flags)
        : radio(made)
    {
        const auto mode =
            CreateObjectWithAttributes<GmskMode>("SymbolRateHz", DoubleValue(flags.symbolRateHz));
        radio->SetAttribute("Lead", TimeValue(MilliSeconds(2 * LEADS_MS.front())));
        phy = CreateObjectWithAttributes<WaveformPhy>("Radio",
                                                      PointerValue(radio),
                                                      "Mode",
                                                      PointerValue(mode),
                                                      "CarrierHz",
                                                      DoubleValue(flags.carrierHz));
        phy->SetReceiveCallback(Callback<void, const RxReport&>(
            [this](const RxReport& report) { heard.push_back(report.branches.front()); }));
        radio->TraceConnectWithoutContext(
            "Samples",
            Callback<void, const SampleBlock&>([this](const SampleBlock& block) {
                peak = std::max(peak,
                                listening ? detail::FindPeakSquare(block.samples, block.count, 16)
                                          : 0);
            }));
        phy->Initialize();
    }

    /// Run the simulator for this long on this radio's clock.
    void Wait(double seconds) const
    {
        phy->ScheduleAt(phy->Now().PlusSeconds(seconds), [] { g_testThread.Switch(true); });
        g_testThread.Switch(false);
    }

    /// Send frames at even steps, each decided a time before its start. @return how many were late
    uint64_t Send(uint32_t frames, double stepS, double leadS) const
    {
        const uint64_t before = radio->GetCounts().late + radio->GetCounts().underflows;
        const Instant first = phy->Now();
        for (uint32_t frame = 1; frame <= frames; ++frame)
        {
            const Instant decided = first.PlusSeconds(frame * stepS);
            phy->ScheduleAt(decided, [this, start = decided.PlusSeconds(leadS)] {
                phy->Transmit({Create<Packet>(TEST_BYTES), start});
            });
        }
        Wait(frames * stepS + leadS + 0.15);
        return radio->GetCounts().late + radio->GetCounts().underflows - before;
    }

    /// @return the RMS error of a phase that is predicted from the two before it, each so many
    /// frames apart
    double GetPhaseErrorDeg(double stepS, int period) const
    {
        std::map<int64_t, double> phases;
        for (const BranchEstimate& frame : heard)
        {
            phases[std::llround(frame.arrival.SecondsSince(heard.front().arrival) / stepS)] =
                frame.phaseRad;
        }
        RunningMean squares;
        for (const auto& [frame, rad] : phases)
        {
            if (phases.count(frame - period) > 0 && phases.count(frame - int64_t{2} * period) > 0)
            {
                squares.Add(std::pow(std::remainder(rad - 2 * phases[frame - period] +
                                                        phases[frame - int64_t{2} * period],
                                                    detail::TWO_PI),
                                     2));
            }
        }
        return std::sqrt(squares.GetMean()) * 360 / detail::TWO_PI;
    }

    Ptr<UsrpRadio> radio;
    Ptr<Phy> phy;
    std::vector<BranchEstimate> heard;
    bool listening{false};
    double peak{0};
};

/// @return the shortest lead at which neither radio sent late; nothing if there is none
std::optional<double>
MeasureTurnaroundMs(const std::array<Side*, 2>& sides, uint32_t frames, double stepS)
{
    std::optional<double> goodMs;
    std::printf("Late bursts of %u, by turnaround:", 2 * frames);
    for (const double leadMs : LEADS_MS)
    {
        const uint64_t late = sides[0]->Send(frames, stepS, leadMs / 1e3) +
                              sides[1]->Send(frames, stepS, leadMs / 1e3);
        std::printf(" %gms=%.0f", leadMs, 1.0 * late);
        std::fflush(stdout);
        if (late > 0 && goodMs)
        {
            break;
        }
        goodMs = late == 0 ? std::optional(leadMs) : std::nullopt;
    }
    std::printf("\n");
    return goodMs;
}

/// @return whether the link from one radio to the other is fit for use
bool
MeasureLink(const char* name,
            const Side& from,
            Side& to,
            uint32_t frames,
            double stepS,
            const detail::RadioFlags& flags)
{
    to.heard.clear();
    to.listening = true;
    const double sent = frames - from.Send(frames, stepS, LEADS_MS.front() / 1e3);
    to.listening = false;
    RunningMean snrDb;
    RunningMean offsetHz;
    for (const BranchEstimate& frame : to.heard)
    {
        snrDb.Add(detail::ToDb(frame.sinr));
        offsetHz.Add(frame.offsetHz);
    }
    const double lost = 1 - to.heard.size() / sent;
    std::printf("\n%s: lost=%.1f%%", name, 100 * lost);
    if (to.heard.empty())
    {
        std::printf("\n  Check the antennas and their ports, and raise the gains. Offsets over %g "
                    "Hz need a higher --symbolRateHz.\n",
                    flags.symbolRateHz / 4);
        return false;
    }
    std::printf(" snrDb=%.1f peakDbfs=%.1f offsetHz=%.1f offsetPpm=%.3f\n  Error of the predicted "
                "phase, by feedback period:",
                snrDb.GetMean(),
                detail::ToDb(to.peak),
                offsetHz.GetMean(),
                1e6 * offsetHz.GetMean() / flags.carrierHz);
    double cycleMs = 0;
    bool holds = true;
    for (const int period : PERIODS)
    {
        const double errorDeg = to.GetPhaseErrorDeg(stepS, period);
        std::isfinite(errorDeg) ? std::printf(" %gms=%.1f°", 1e3 * stepS * period, errorDeg) : 0;
        holds = holds && errorDeg < GOOD_PHASE_DEG;
        cycleMs = holds ? 1e3 * stepS * period : cycleMs;
    }
    cycleMs > 0
        ? std::printf("\n  Beamforming holds with a cycle of %g ms.\n", cycleMs)
        : std::printf(
              "\n  The phase is too unsteady for beamforming; the cascade does not need it.\n");
    if (to.peak > 0.5)
    {
        std::printf("  The receiver is close to clipping: lower --rxGainDb or --txGainDb by 10.\n");
    }
    else if (snrDb.GetMean() < 15)
    {
        std::printf(
            "  Raise --txGainDb by %.0f for a margin, or --rxGainDb while the peak is low.\n",
            std::ceil(15 - snrDb.GetMean()));
    }
    return lost < 0.1;
}

bool
Measure(Side& first, Side& second, uint32_t frames, const detail::RadioFlags& radio)
{
    first.Wait(0.2);
    second.Wait(0.2);
    const double frameS = first.phy->GetMode(0)->GetDuration(TEST_BYTES).GetSeconds();
    const std::optional<double> turnaroundMs =
        MeasureTurnaroundMs({&first, &second}, frames / 4, 2 * frameS + 2e-3);
    const double stepS = 0.02 * std::ceil(frameS / 0.015);
    const bool there = MeasureLink("First to second", first, second, frames, stepS, radio);
    const bool back = MeasureLink("Second to first", second, first, frames, stepS, radio);
    const uint64_t overflows =
        first.radio->GetCounts().overflows + second.radio->GetCounts().overflows;
    std::printf("\noverflows=%.0f%s\n",
                1.0 * overflows,
                overflows > 0 ? ": this host needs a lower --symbolRateHz" : "");
    const bool passed = there && back && turnaroundMs;
    // Twice what was needed in so short a test, for the rarer delays.
    passed ? std::printf("Recommended: --turnaround=%gms --symbolRateHz=%g\n",
                         2 * turnaroundMs.value_or(0),
                         radio.symbolRateHz / (overflows > 0 ? 2 : 1))
           : std::printf("Failed: %s\n",
                         turnaroundMs ? "too many frames were lost"
                                      : "bursts were late at every turnaround");
    return passed;
}

} // namespace

int
main(int argc, char* argv[])
{
    std::string firstArgs;
    std::string secondArgs;
    uint32_t frames = 200;
    Flags flags(__FILE__,
                "Measures two USRPs on one host against each other, and recommends settings.");
    flags.AddPath("usrp", "UHD's arguments for the first radio, with a type=", firstArgs);
    flags.AddPath("secondUsrp", "Those for the second", secondArgs);
    flags.AddCount("frames",
                   "In each direction; a quarter as many at each turnaround",
                   frames,
                   20,
                   100000);
    detail::RadioFlags radio(flags);
    flags.Parse(argc, argv);

    TapHelper::EnableRealTime();
    Side first(radio.Make("usrp", firstArgs, 0), radio);
    Side second(radio.Make("secondUsrp", secondArgs, 0), radio);
    bool passed = false;
    g_testThread.Run([&] { passed = Measure(first, second, frames, radio); });
    first.phy->Dispose();
    second.phy->Dispose();
    Simulator::Destroy();
    return passed ? 0 : 1;
}
