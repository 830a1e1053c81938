// SPDX-License-Identifier: GPL-2.0-or-later

// A cluster locks to a far receiver's feedback, steers a beam at it, and carries UDP, after Quitin,
// Rahman, Mudumbai and Madhow, "A Scalable Architecture for Distributed Transmit Beamforming with
// Commodity Radios". At the defaults, one node alone would get nothing through.
//
//     members ═══ beam, 892 MHz ═══> receiver
//             <── feedback, 964 MHz ──

#include "dmimo-steered-study.h"

using namespace ns3;

namespace
{

/// The scenario's settings, and what its trials measure.
struct Study
{
    BeamformLink link;
    std::string algorithm{"one-bit"};
    uint32_t cycles{2000};
    uint32_t packetSize{64};

    int64_t stream{0};
    double theoryErrorDeg{0};
    UdpFlow flow;
    dmimo::BeamStats stats;
    dmimo::Progress progress;
};

/// @return the lock error at a slot's end that the paper's linear filter predicts
double
PredictErrorDeg(const BeamformLink& link, Ptr<NetDevice> member)
{
    const Ptr<dmimo::Phy> phy = DynamicCast<dmimo::DmimoNetDevice>(member)->GetPhy();
    const uint32_t band = phy->GetBandCount() - 1;
    const double lengthS = link.feedbackLength.GetSeconds();
    const double snr = std::pow(10, link.feedbackSnrDb / 10) * lengthS *
                       phy->GetMode(band)->GetShape().symbolRateHz;
    const auto errors =
        dmimo::theory::SteadyLockErrors(GetTheoryNoise(member),
                                        phy->GetCarrierHz(band),
                                        link.period.GetSeconds(),
                                        dmimo::theory::PhaseBoundVar(snr),
                                        dmimo::theory::FrequencyBoundVar(snr, lengthS));
    return DEG_PER_RAD * std::sqrt(errors.slotEndPhaseVar);
}

void
RunTrial(Study& study, const StudyFlags& common, uint32_t trial)
{
    dmimo::BeamformHelper helper;
    common.Configure(helper);
    helper.SetMacAttribute("Steering", StringValue(study.algorithm));
    const NetDeviceContainer devices = study.link.Install(helper, common, study.stream);
    const uint32_t capacity = dmimo::BeamformHelper::GetCapacity(devices.Get(1));

    // Half of what the link can carry, until a tenth of the run is left.
    const uint32_t spacing = 2 * (study.packetSize + UdpFlow::HEADER_BYTES) / capacity + 1;
    study.flow.Install(devices.Get(1),
                       devices.Get(0),
                       std::max(study.cycles * 9 / 10 / spacing, 1U),
                       study.packetSize,
                       study.link.period * spacing);
    common.StartTraces(helper, devices.Get(0), trial);
    study.theoryErrorDeg = PredictErrorDeg(study.link, devices.Get(1));
    study.stats.Watch(devices.Get(0), study.link.nodes, study.cycles);
    if (common.IsOwn()) // with multipath, no one phase is the true one
    {
        study.stats.WatchLocks(devices, study.cycles);
    }
    RunCycles(study.link.period, study.cycles, study.progress, trial, common.trials);
}

void
Report(const Study& study, const StudyFlags& common, dmimo::Results& results)
{
    using Means = dmimo::BeamStats::Means;
    results.AddTable("cycles", {"cycle", "timeS", "amplitudeRatio", "senders", "phaseErrorDeg"});
    double cycle = 0;
    for (const Means& means : study.stats.GetCycles())
    {
        const double timeS = cycle * study.link.period.GetSeconds();
        results.AddRow("cycles",
                       {++cycle,
                        timeS,
                        GetRatio(means),
                        means.senders.GetMean(),
                        DEG_PER_RAD * std::sqrt(means.lockVar.GetMean())});
    }

    dmimo::Series error = ByCycle(
        study.stats,
        {"simulated", dmimo::Series::LINE, 0},
        [](const Means& means) { return means.lockVar.GetMean(); },
        50);
    for (dmimo::Series::Point& point : error.points)
    {
        point.y = DEG_PER_RAD * std::sqrt(point.y);
    }
    // Equal phasors with random phases: exact for one, and Rayleigh's limit for many.
    const uint32_t nodes = study.link.nodes;
    const double random = nodes == 1 ? 1 : std::sqrt(M_PI / 4 / nodes) * (1 + 1 / (16.0 * nodes));
    std::ostringstream title;
    title << nodes << " nodes with " << common.oscillator << " oscillators, " << study.algorithm
          << " steering, " << study.link.snrDb << " dB each, feedback every "
          << study.link.period.GetSeconds() * 1e3 << " ms";
    results.AddPlot(
        "beamform",
        {title.str(),
         {{"The beam at the receiver",
           "cycle",
           "amplitude ratio",
           {ByCycle(study.stats, {"simulated", dmimo::Series::LINE, 0}, GetRatio),
            Level("theory: all in phase", 1, 1, study.cycles),
            Level("theory: random phases", 2, random, study.cycles)}},
          {"Lock error at a slot's end",
           "cycle",
           "RMS error (degrees)",
           {error, Level("theory: linear filter", 1, study.theoryErrorDeg, study.cycles)}}}});

    const Means& settled = study.stats.GetSecondHalf();
    const double gainDb = 10 * std::log10(settled.gain.GetMean());
    const double errorDeg = DEG_PER_RAD * std::sqrt(settled.lockVar.GetMean());
    const double cyclesTo75 = study.stats.FindCycle(0.75) ? *study.stats.FindCycle(0.75) : NAN;
    results.Set("amplitudeRatio", GetRatio(settled));
    results.Set("gainDb", gainDb);
    results.Set("phaseErrorDeg", errorDeg);
    results.Set("lockedShare", settled.senders.GetMean() / nodes);
    results.Set("cyclesTo75", cyclesTo75);
    results.Set("sent", study.flow.sent);
    results.Set("delivered", study.flow.delivered);
    results.Commit();

    std::printf("%s\nOver the second half of %u cycles:\n", title.str().c_str(), study.cycles);
    PrintRow("Share of nodes locked", settled.senders.GetMean() / nodes, 3);
    PrintRow("Amplitude ratio", GetRatio(settled), 3);
    PrintRow("Gain over one node (dB)", gainDb, 2);
    PrintRow("Lock error at a slot's end (deg)", errorDeg, 2);
    PrintRow("  by the linear filter's theory", study.theoryErrorDeg, 2);
    std::printf("Over the whole run:\n");
    PrintRow("Cycles to a ratio of 0.75", cyclesTo75, 0);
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
    BeamformLink& link = study.link;
    std::string duplex = "bands";
    double stepDeg = 0;
    uint32_t memory = 0;
    uint32_t trainingLength = 0;
    double feedbackLoss = 0;
    dmimo::Flags flags(__FILE__,
                       "A cluster locks to a far receiver, steers, and carries UDP to it.");
    flags.AddCount("nodes", "Radios in the cluster", link.nodes, 1, 4096);
    flags.AddChoice("algorithm",
                    "Steering",
                    study.algorithm,
                    {"one-bit", "r2bf", "m2bf", "sddb", "dost"});
    flags.AddNumber("snrDb", "SNR per symbol from one node", link.snrDb, -50, 70);
    flags.AddCount("cycles", "Feedback periods in each trial", study.cycles, 2, 1000000);
    flags.AddTime("feedbackPeriod",
                  "From one feedback frame to the next",
                  link.period,
                  MilliSeconds(2),
                  Seconds(10));
    flags.AddTime("feedbackLength",
                  "Of a feedback frame",
                  link.feedbackLength,
                  MicroSeconds(50),
                  MilliSeconds(50));
    flags.AddNumber("feedbackSnrDb",
                    "The feedback's SNR per symbol; on its own band, integration adds 30 dB",
                    link.feedbackSnrDb,
                    -20,
                    55);
    flags.AddNumber("feedbackLoss",
                    "Extra chance that a node misses a feedback frame",
                    feedbackLoss,
                    0,
                    1);
    flags.AddNumber("stepDeg", "One-bit's perturbation; 0 adapts", stepDeg, 0, 180);
    flags.AddCount("memory",
                   "Earlier strengths that a trial must beat; 0 adapts",
                   memory,
                   0,
                   100000);
    flags.AddCount("trainingLength",
                   "SDDB's and DOST's round; 0 is the number of nodes",
                   trainingLength,
                   0,
                   16384);
    flags.AddChoice("duplex",
                    "Feedback on a second band, or in time slots",
                    duplex,
                    {"bands", "slots"});
    flags.AddCount("packetSize", "UDP payload in bytes", study.packetSize, 12, 1472);
    StudyFlags common(flags, "beamform");
    common.AddDoppler(0);
    common.AddDiameter(0, 10);
    common.Parse(argc, argv);
    link.timeSlots = duplex == "slots";
    if (common.phy == "waveform" && !flags.IsGiven("cycles"))
    {
        study.cycles = 600;
    }

    const bool trains = study.algorithm == "sddb" || study.algorithm == "dost";
    if (stepDeg > 0 && study.algorithm != "one-bit")
    {
        dmimo::Flags::Refuse("stepDeg", "a step only with --algorithm=one-bit");
    }
    if (memory > 0 && trains)
    {
        dmimo::Flags::Refuse("memory", "a length only with one-bit, r2bf or m2bf");
    }
    if (trainingLength > 0 && (!trains || trainingLength < link.nodes))
    {
        dmimo::Flags::Refuse("trainingLength", "at least --nodes, and only with sddb or dost");
    }
    if (link.timeSlots && link.feedbackLength < MicroSeconds(1100))
    {
        dmimo::Flags::Refuse("feedbackLength",
                             "at least 1.1ms with --duplex=slots, which its header takes");
    }
    if (common.pcap && link.nodes > MAX_CAPTURED_NODES)
    {
        dmimo::Flags::Refuse("nodes",
                             "at most " + std::to_string(MAX_CAPTURED_NODES) + " with --pcap");
    }
    ReserveAttributes(flags,
                      {"BeamformMac::Steering",
                       "BeamformMac::TrainingLength",
                       "SteeredMac::StepDeg",
                       "SteeredMac::Memory",
                       "SteeredMac::FeedbackLoss"});
    link.SetDefaults(flags);
    Config::SetDefault("ns3::dmimo::SteeredMac::StepDeg", DoubleValue(stepDeg));
    Config::SetDefault("ns3::dmimo::SteeredMac::Memory", UintegerValue(memory));
    Config::SetDefault("ns3::dmimo::SteeredMac::FeedbackLoss", DoubleValue(feedbackLoss));
    Config::SetDefault("ns3::dmimo::BeamformMac::TrainingLength", UintegerValue(trainingLength));

    dmimo::Results results(common.out, flags);
    for (uint32_t trial = 0; trial < common.trials; ++trial)
    {
        RunTrial(study, common, trial);
    }
    Report(study, common, results);
    common.PrintFooter(results);
    return 0;
}
