// SPDX-License-Identifier: GPL-2.0-or-later

// A distributed base station sends saturating UDP to a user, after Gencel, Rasekh and Madhow,
// "Distributed Base Station: A Concept System for Long-Range Broadband Wireless Access".
//
//     Ethernet ─ nodes ═══ OFDM, 800 MHz ═══> user
//                      <── feedback, 755 MHz ──

#include "dmimo-dbs-study.h"

#include <cstdio>

using namespace ns3;

namespace
{

constexpr double OUTAGE = 0.01;

/// The scenario's settings, and what its trials measure.
struct Study
{
    DbsScenario scenario;
    Time duration;
    bool feedbackRates{false};

    int64_t stream{0};
    double frameS{0};
    uint32_t begun{0}; ///< trials in which beamforming did
    double countedBits{0};
    double countedS{0};
    std::vector<double> bitsByFrame; ///< summed over the trials
    std::vector<double> trialsByFrame;
    UdpFlow flow;
    dmimo::DbsStats stats;
    dmimo::Progress progress;
};

void
RunTrial(Study& study, const StudyFlags& common, uint32_t trial)
{
    dmimo::DbsHelper helper;
    const dmimo::DbsHelper::Devices devices = study.scenario.Install(helper, common, study.stream);
    common.StartTraces(helper, devices.users.Get(0), trial);
    if (study.feedbackRates)
    {
        study.stats.WatchUplinks(devices);
    }
    const DbsScenario::Span span =
        study.scenario.Run(devices, study.duration, study.stats, study.flow, [&](double done) {
            study.progress.Update((trial + done) / common.trials);
        });

    study.frameS = span.frameS;
    const auto frames = static_cast<size_t>(span.endS / span.frameS);
    study.bitsByFrame.resize(std::max(study.bitsByFrame.size(), frames + 2));
    study.trialsByFrame.resize(study.bitsByFrame.size());
    for (size_t frame = 0; frame < frames; ++frame)
    {
        ++study.trialsByFrame[frame];
    }
    for (const double timeS : span.arrivalsS)
    {
        study.bitsByFrame[static_cast<size_t>(timeS / span.frameS)] +=
            8 * DbsScenario::PACKET_BYTES;
    }
    study.begun += std::isfinite(span.beginS) ? 1 : 0;
    study.countedS += span.GetSeconds();
    study.countedBits += span.GetBits();
}

dmimo::Plot
Draw(const Study& study, const std::string& title, dmimo::Results& results)
{
    const DbsScenario& scenario = study.scenario;
    const double snr = std::pow(10, scenario.snrDb / 10);
    std::vector<dmimo::RunningMean> ratios(study.bitsByFrame.size());
    std::vector<dmimo::RunningMean> rates(ratios.size());
    for (const dmimo::DbsStats::Frame& frame : study.stats.GetFrames())
    {
        const size_t place =
            std::min<size_t>(frame.timeS / study.frameS + 1, ratios.size() - 1); // where it ends
        ratios[place].Add(frame.amplitudeRatio);
        rates[place].Add(frame.rate);
    }
    dmimo::Series goodput{"simulated", dmimo::Series::LINE, 0};
    dmimo::Series rate{"bound", dmimo::Series::LINE, 0};
    results.AddTable("frames", {"timeS", "goodputBps", "amplitudeRatio", "rate"});
    for (size_t i = 0; i < ratios.size() && study.trialsByFrame[i] > 0; ++i)
    {
        const double timeS = (i + 0.5) * study.frameS;
        const double bps = study.bitsByFrame[i] / study.trialsByFrame[i] / study.frameS;
        results.AddRow("frames", {timeS, bps, ratios[i].GetMean(), rates[i].GetMean()});
        goodput.points.push_back({timeS, bps / 1e6});
        rate.points.push_back({timeS, rates[i].GetMean()});
    }
    const double endS = goodput.points.back().x;
    const auto level = [endS](const std::string& name, int colour, double value) {
        return dmimo::Series{name, dmimo::Series::DASHES, colour, {{0, value}, {endS, value}}};
    };
    const double n = scenario.nodes;
    dmimo::Series start{"", dmimo::Series::MARKERS, 0, goodput.points};
    start.points.resize(std::min<size_t>(start.points.size(), 20));
    // Packets wait for a block that is repeated, and then come together.
    constexpr size_t SPAN = 10;
    dmimo::Series smooth{"", dmimo::Series::LINE, 0};
    for (size_t last = 0; last < goodput.points.size(); ++last)
    {
        smooth.points.push_back({goodput.points[last].x, 0});
        for (size_t i = last - std::min(last, SPAN - 1); i <= last; ++i)
        {
            smooth.points.back().y += goodput.points[i].y / SPAN;
        }
    }
    return {
        title,
        {{"Pooling turns into beamforming", "time (s)", "goodput in each frame (Mb/s)", {start}},
         {"The whole run", "time (s)", "goodput in the last 10 frames (Mb/s)", {smooth}},
         {"A bound, from the true SINRs",
          "time (s)",
          "mean log2(1 + SINR)",
          {rate,
           level("theory: perfect phases, at the mean SNR",
                 1,
                 std::log2(1 + snr * (n + n * (n - 1) * M_PI / 4))),
           level("theory: perfect phases, 1% narrowband outage",
                 3,
                 dmimo::theory::SmallArgumentOutageRate(scenario.nodes, snr, OUTAGE)),
           level("theory: pooling, at the mean SNR", 2, std::log2(1 + snr * n))}}}};
}

} // namespace

int
main(int argc, char* argv[])
{
    Study study;
    DbsScenario& scenario = study.scenario;
    uint32_t trainingLength = 0;
    uint32_t feedbackBits = 2;
    dmimo::Flags flags(__FILE__, "A distributed base station sends saturating UDP to a user.");
    flags.AddCount("nodes", "Radios of the base station", scenario.nodes, 1, 256);
    flags.AddNumber("snrDb",
                    "Mean SNR per subcarrier from one node, and on the uplink",
                    scenario.snrDb,
                    -20,
                    50);
    flags.AddChoice("training",
                    "random is DOST without coordination; none pools power",
                    scenario.training,
                    {"dost", "sddb", "none", "ideal", "random"});
    flags.AddCount("trainingLength",
                   "Training symbols; 0 is the nodes, or four times that for random",
                   trainingLength,
                   0,
                   4096);
    flags.AddCount("feedbackBits", "For each pilot sample; even", feedbackBits, 2, 16);
    flags.AddAttribute("interpolation",
                       "From pilots to subcarriers",
                       "ns3::dmimo::DbsMac::Interpolation");
    flags.AddChoice("uplink",
                    "Who receives the feedback",
                    scenario.uplink,
                    {"single", "best", "combined"});
    DbsScenario::AddUplinkRate(flags);
    flags.AddNumber("dopplerHz", "0 is static", scenario.dopplerHz, 0, 200);
    flags.AddTime("duration",
                  "From when beamforming begins; 0 is 2 s, and at least 60 frames",
                  study.duration,
                  Time(),
                  Seconds(3600));
    flags.AddChoice("profile", "Multipath", scenario.profile, {"epa", "eva", "etu", "flat"});
    flags.AddAttribute("pilots", "The training's pattern", "ns3::dmimo::OfdmMode::Pilots");
    flags.AddCount("subcarriers",
                   "At 15 kHz each; a multiple of 6",
                   scenario.subcarriers,
                   36,
                   2400);
    flags.AddTime("timingError",
                  "Every other node sends this much late",
                  scenario.lateness,
                  Time(),
                  MicroSeconds(60));
    flags.AddBool("feedbackRates", "Also measure the uplink's outage rates", study.feedbackRates);
    StudyFlags common(flags, "dbs");
    common.AddDiameter(2, 2);
    common.AddMovement();
    common.Parse(argc, argv);
    if (common.phy == "waveform" && !flags.IsGiven("duration"))
    {
        study.duration = MilliSeconds(150);
    }
    if (feedbackBits % 2 != 0)
    {
        dmimo::Flags::Refuse("feedbackBits", "an even number, half for I and half for Q");
    }
    if (scenario.subcarriers % 6 != 0)
    {
        dmimo::Flags::Refuse("subcarriers", "a multiple of 6");
    }
    if (trainingLength > 0 && trainingLength < scenario.nodes &&
        (scenario.training == "dost" || scenario.training == "sddb"))
    {
        dmimo::Flags::Refuse("trainingLength", "at least --nodes with dost and sddb");
    }
    if (scenario.training == "none" || scenario.training == "ideal")
    {
        flags.Ignore("interpolation", "no channel is estimated");
    }
    if (scenario.nodes == 1)
    {
        flags.Ignore("uplink", "there is one node");
        flags.Ignore("timingError", "there is one node");
    }
    if (!common.IsOwn())
    {
        flags.Ignore("profile", "another channel replaces it");
    }
    if (common.file)
    {
        flags.Ignore("dopplerHz", "the channel comes from a file");
        scenario.dopplerHz = flags.IsGiven("dopplerHz") ? scenario.dopplerHz : 0;
    }
    DbsScenario::Reserve(flags, common);
    flags.Reserve("ns3::dmimo::DbsMac::FeedbackBits");
    Config::SetDefault("ns3::dmimo::DbsMac::TrainingLength", UintegerValue(trainingLength));
    Config::SetDefault("ns3::dmimo::DbsMac::FeedbackBits", UintegerValue(feedbackBits));

    dmimo::Results results(common.out, flags);
    for (uint32_t trial = 0; trial < common.trials; ++trial)
    {
        RunTrial(study, common, trial);
    }
    study.progress.Update(1);

    std::ostringstream title;
    title << scenario.nodes << " nodes at " << scenario.snrDb << " dB, training "
          << scenario.training << ", " << scenario.uplink << " uplink, "
          << (common.IsOwn() ? scenario.profile : common.channel) << " at " << scenario.dopplerHz
          << " Hz, " << common.oscillator << " oscillators";
    results.AddPlot("dbs", Draw(study, title.str(), results));
    const double goodputBps = study.countedBits / study.countedS;
    const dmimo::DbsStats::Uplink uplink = study.stats.GetUplinkOutageRates(OUTAGE);
    results.Set("lossDb", study.stats.GetLossDb());
    results.Set("outageRate", study.stats.GetOutageRate(OUTAGE));
    results.Set("goodputBps", goodputBps);
    results.Set("frameS", study.frameS);
    dmimo::RunningMean senders;
    for (const dmimo::DbsStats::Frame& frame : study.stats.GetFrames())
    {
        if (frame.counted)
        {
            senders.Add(1.0 * frame.senders / scenario.nodes);
        }
    }
    results.Set("sendersShare", senders.GetMean());
    results.Set("begunShare", 1.0 * study.begun / common.trials);
    results.Set("singleOutageRate", uplink.single);
    results.Set("bestOutageRate", uplink.best);
    results.Set("combinedOutageRate", uplink.combined);
    results.Set("sent", study.flow.sent);
    results.Set("delivered", study.flow.delivered);
    results.Commit();

    std::printf("%s\n", title.str().c_str());
    PrintRow("Frame (ms)", 1e3 * study.frameS, 2);
    PrintRow("Trials in which the link came up",
             study.begun,
             0,
             "of " + std::to_string(common.trials));
    std::printf("From then on:\n");
    PrintRow("Share of the nodes that sent",
             senders.GetMean(),
             2,
             senders.GetMean() < 0.95 ? "the others had no lock, or no plan in time" : "");
    PrintRow("Loss against perfect phases (dB)", study.stats.GetLossDb(), 2);
    PrintRow("Bound on the 1% outage rate (b/s/Hz)",
             study.stats.GetOutageRate(OUTAGE),
             2,
             common.trials < 300 && study.countedS * scenario.dopplerHz < 100
                 ? "too few fades to mean much"
                 : "from the true SINRs");
    PrintRow("UDP goodput (Mb/s)",
             goodputBps / 1e6,
             1,
             study.countedS < 50 * study.frameS * study.begun
                 ? "too few frames: the rate had not settled"
                 : "");
    std::printf("%s\n", scenario.AdviseUplink().c_str());
    common.PrintFooter(results);
    return 0;
}
