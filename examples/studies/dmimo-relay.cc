// SPDX-License-Identifier: GPL-2.0-or-later

// UDP from a far source through a cluster of amplify-forward relays, after Quitin, Irish and
// Madhow, "A scalable architecture for distributed receive beamforming: analysis and experimental
// demonstration". The steering's defaults are the paper's.
//
//     source ─── long link, 908 MHz ───> relays ═══> receiver
//                                               <── feedback, 928 MHz

#include "dmimo-steered-study.h"

using namespace ns3;

namespace
{

/// The scenario's settings, and what its trials measure.
struct Study
{
    uint32_t relays{4};
    double snrDb{10};
    double loopGainDb{20};
    Time delay{MilliSeconds(10)};
    Time cycle{MilliSeconds(50)};
    uint32_t cycles{2000};
    double stepDeg{10};
    uint32_t memory{4};
    uint32_t packetSize{64};

    int64_t stream{0};
    double errorVar{0};           ///< equation 14
    dmimo::RunningMean frameSnr;  ///< as the receiver estimates it from relayed frames
    dmimo::RunningMean directSnr; ///< the true one, on a channel that fades
    UdpFlow flow;
    dmimo::BeamStats stats;
    dmimo::Progress progress;
};

void
WatchFrames(Study& study, Ptr<dmimo::DmimoNetDevice> receiver)
{
    // A relayed frame follows the relayed pilot; one that came straight from the source does not.
    const auto pilot = std::make_shared<Time>(Seconds(-100));
    const auto onPilot = [&study, pilot](uint32_t cycle, double /* powerW */) {
        *pilot =
            cycle >= study.cycles / 2 && cycle < study.cycles ? Simulator::Now() : Seconds(-100);
    };
    const auto onFrame = [&study, pilot](const dmimo::RxReport& report) {
        if (Simulator::Now() - *pilot < std::min(study.delay, study.cycle - study.delay))
        {
            study.frameSnr.Add(report.branches.front().sinr);
        }
    };
    receiver->GetMac()->TraceConnectWithoutContext("Strength",
                                                   Callback<void, uint32_t, double>(onPilot));
    receiver->GetPhy()->TraceConnectWithoutContext("Rx",
                                                   Callback<void, const dmimo::RxReport&>(onFrame));
}

/**
 * The delay, or the rest of the cycle if that is shorter, lasts 5,000 symbols. The relays' clocks
 * part by a fifth of a symbol in 50,000.
 */
DoubleValue
GetSymbolRateHz(Time delay, Time cycle)
{
    const double delayS = delay.GetSeconds();
    const double spanS = std::clamp((cycle - delay).GetSeconds(), delayS / 10, delayS);
    return {std::round(std::max(5000 / spanS, 50e3))};
}

/// End the program with the delays that leave room for data, which are found by trying them.
[[noreturn]] void
RefuseDelay(Time cycle, Ptr<dmimo::DmimoNetDevice> receiver)
{
    std::vector<double> fitMs;
    for (int tenths = 10; tenths <= 5000; ++tenths)
    {
        const Time delay = MicroSeconds(100) * tenths;
        receiver->GetMac()->SetAttribute("Delay", TimeValue(delay));
        ConstCast<dmimo::Mode>(receiver->GetPhy()->GetMode(0))
            ->SetAttribute("SymbolRateHz", GetSymbolRateHz(delay, cycle));
        if (dmimo::RelayHelper::GetCapacity(receiver) > 0)
        {
            fitMs.push_back(tenths / 10.0);
        }
    }
    if (fitMs.empty())
    {
        dmimo::Flags::Refuse("cycle", "only a longer time: no --relayDelay leaves room for data");
    }
    std::ostringstream range;
    range << fitMs.front() << "ms to " << fitMs.back()
          << "ms with this --cycle and turnaround, so that a pilot and data fit";
    dmimo::Flags::Refuse("relayDelay", range.str());
}

void
RunTrial(Study& study, const StudyFlags& common, uint32_t trial)
{
    dmimo::RelayHelper helper;
    common.Configure(helper);
    helper.SetChannel(common.CreateChannel());
    helper.SetMode("ns3::dmimo::GmskMode",
                   "SymbolRateHz",
                   GetSymbolRateHz(study.delay, study.cycle));
    helper.SetMacAttribute("Delay", TimeValue(study.delay));
    helper.SetMacAttribute("Cycle", TimeValue(study.cycle));
    helper.SetMacAttribute("StepDeg", DoubleValue(study.stepDeg));
    helper.SetMacAttribute("Memory", UintegerValue(study.memory));
    const auto devices = helper.InstallLink(study.relays, study.snrDb, study.loopGainDb);
    if (!devices)
    {
        dmimo::Flags::Refuse("snrDb", "an SNR that takes at most 100 dBm");
    }
    study.stream += helper.AssignStreams(*devices, study.stream);
    const auto receiver = DynamicCast<dmimo::DmimoNetDevice>(devices->Get(1));
    const uint32_t capacity = dmimo::RelayHelper::GetCapacity(receiver);
    if (capacity == 0)
    {
        RefuseDelay(study.cycle, receiver);
    }

    study.errorVar = dmimo::theory::CyclePhaseVar(GetTheoryNoise(devices->Get(2)),
                                                  receiver->GetPhy()->GetCarrierHz(0),
                                                  study.delay.GetSeconds(),
                                                  study.cycle.GetSeconds());

    // At most half of what the link can carry, until a tenth of the run is left.
    const uint32_t spacing = 4 * (study.packetSize + UdpFlow::HEADER_BYTES) / capacity + 1;
    study.flow.Install(devices->Get(0),
                       receiver,
                       std::max(study.cycles * 9 / 10 / spacing, 1U),
                       study.packetSize,
                       study.cycle * spacing);
    common.StartTraces(helper, receiver, trial);
    study.stats.Watch(receiver, study.relays, study.cycles);
    WatchFrames(study, receiver);
    for (uint32_t cycle = study.cycles / 2; cycle < study.cycles && !common.IsOwn(); ++cycle)
    {
        Simulator::Schedule(study.cycle * cycle, [&study, source = devices->Get(0), receiver] {
            study.directSnr.Add(std::pow(10, dmimo::GetSnrDb(source, receiver) / 10));
        });
    }
    RunCycles(study.cycle, study.cycles, study.progress, trial, common.trials);
}

void
Report(const Study& study, const StudyFlags& common, dmimo::Results& results)
{
    using Means = dmimo::BeamStats::Means;
    const double directDb =
        common.IsOwn() ? study.snrDb : 10 * std::log10(study.directSnr.GetMean());
    const auto toGainDb = [directDb](double snr) { return 10 * std::log10(snr) - directDb; };
    results.AddTable("cycles", {"cycle", "timeS", "amplitudeRatio", "senders", "snrGainDb"});
    double cycle = 0;
    for (const Means& means : study.stats.GetCycles())
    {
        const double timeS = cycle * study.cycle.GetSeconds();
        results.AddRow("cycles",
                       {++cycle,
                        timeS,
                        GetRatio(means),
                        means.senders.GetMean(),
                        toGainDb(means.snr.GetMean())});
    }

    const double idealDb =
        10 *
        std::log10(dmimo::theory::RelaySnrGain(study.relays, std::pow(10, study.loopGainDb / 10)));
    const double errorRad = std::sqrt(study.errorVar);
    const double settles = dmimo::theory::SettledRss(
        {study.relays, study.stepDeg / DEG_PER_RAD, study.memory, errorRad});
    dmimo::Series gain = ByCycle(study.stats,
                                 {"simulated", dmimo::Series::LINE, 0},
                                 [](const Means& means) { return means.snr.GetMean(); });
    for (dmimo::Series::Point& point : gain.points)
    {
        point.y = toGainDb(point.y);
    }
    std::ostringstream title;
    title << study.relays << " relays with " << common.oscillator << " oscillators, delay "
          << study.delay.GetSeconds() * 1e3 << " ms, cycle " << study.cycle.GetSeconds() * 1e3
          << " ms, loop gain " << study.loopGainDb << " dB";
    results.AddPlot("relay",
                    {title.str(),
                     {{"The relayed signal at the receiver",
                       "cycle",
                       "amplitude ratio",
                       {ByCycle(study.stats, {"simulated", dmimo::Series::LINE, 0}, GetRatio),
                        Level("theory: zero of the RSS drift", 1, settles, study.cycles)}},
                      {"SNR over that of the direct link",
                       "cycle",
                       "gain (dB)",
                       {gain, Level("theory: equation 1", 1, idealDb, study.cycles)}}}});

    const Means& settled = study.stats.GetSecondHalf();
    const double activeShare = settled.present.GetMean();
    const double steeringLossDb =
        20 * std::log10(study.relays) - 10 * std::log10(settled.gain.GetMean() / activeShare);
    // The waveform receiver's estimate saturates near 43 dB.
    const bool estimable = common.phy == "phasor" || settled.snr.GetMean() < 1e3;
    const double frameGainDb = estimable ? toGainDb(study.frameSnr.GetMean()) : NAN;
    results.Set("amplitudeRatio", GetRatio(settled));
    results.Set("snrGainDb", toGainDb(settled.snr.GetMean()));
    results.Set("frameSnrGainDb", frameGainDb);
    results.Set("activeShare", activeShare);
    results.Set("steeringLossDb", steeringLossDb);
    results.Set("sent", study.flow.sent);
    results.Set("delivered", study.flow.delivered);
    results.Commit();

    std::printf("%s\n", title.str().c_str());
    PrintRow("Phase error by equation 14 (deg)", DEG_PER_RAD * errorRad, 2);
    PrintRow("SNR gain by equation 1 (dB)", idealDb, 2);
    std::printf("Over the second half of %u cycles:\n", study.cycles);
    PrintRow("Share of cycles with a pilot",
             activeShare,
             3,
             activeShare < 1 ? "otherwise the source had not heard the receiver" : "");
    PrintRow("Amplitude ratio",
             GetRatio(settled),
             3,
             activeShare < 1 ? "with those cycles as 0" : "");
    PrintRow("Steering loss (dB)", steeringLossDb, 2);
    PrintRow("SNR gain (dB)", toGainDb(settled.snr.GetMean()), 2);
    PrintRow("  as measured on decoded frames", frameGainDb, 2);
    std::printf("Over the whole run:\n");
    PrintRow("UDP packets delivered",
             study.flow.delivered,
             0,
             "of " + std::to_string(study.flow.sent));
}

} // namespace

int
main(int argc, char* argv[])
{
    Study study;
    dmimo::Flags flags(__FILE__,
                       "UDP from a far source through a cluster of amplify-forward relays.");
    flags.AddCount("relays", "Relays around the receiver", study.relays, 1, 4096);
    flags.AddNumber("snrDb", "SNR per symbol of the long link", study.snrDb, -40, 60);
    flags.AddNumber("loopGainDb",
                    "A relay's gain times its short link's",
                    study.loopGainDb,
                    -40,
                    60);
    flags.AddTime("relayDelay",
                  "How long a relay holds what it heard",
                  study.delay,
                  MilliSeconds(1),
                  MilliSeconds(500));
    flags.AddTime("cycle",
                  "From one feedback frame to the next",
                  study.cycle,
                  MilliSeconds(2),
                  Seconds(10));
    flags.AddCount("cycles", "Cycles in each trial", study.cycles, 2, 1000000);
    flags.AddNumber("stepDeg", "The perturbation; 0 adapts", study.stepDeg, 0, 180);
    flags.AddCount("memory",
                   "Earlier strengths that a trial must beat; 0 adapts",
                   study.memory,
                   0,
                   100000);
    flags.AddCount("packetSize", "UDP payload in bytes", study.packetSize, 12, 1472);
    StudyFlags common(flags, "relay");
    common.AddDoppler(0);
    common.Parse(argc, argv);
    if ((common.phy == "waveform" || !common.IsOwn()) && !flags.IsGiven("cycles"))
    {
        study.cycles = 600;
    }
    if (common.pcap && study.relays > MAX_CAPTURED_NODES)
    {
        dmimo::Flags::Refuse("relays",
                             "at most " + std::to_string(MAX_CAPTURED_NODES) + " with --pcap");
    }
    ReserveAttributes(flags, {"BeamformMac::", "SteeredMac::StepDeg", "SteeredMac::Memory"});
    flags.SetDefault("ns3::dmimo::Phy::CarrierHz", DoubleValue(908e6));

    dmimo::Results results(common.out, flags);
    for (uint32_t trial = 0; trial < common.trials; ++trial)
    {
        RunTrial(study, common, trial);
    }
    Report(study, common, results);
    common.PrintFooter(results);
    return 0;
}
