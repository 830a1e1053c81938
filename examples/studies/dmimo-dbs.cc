// SPDX-License-Identifier: GPL-2.0-or-later

// A distributed base station carries saturating traffic for its users, after Gencel, Rasekh and
// Madhow, "Distributed Base Station: A Concept System for Long-Range Broadband Wireless Access".
//
//     Ethernet ─ nodes ═══ OFDM, 800 MHz ═══> users
//                      <── uplink, 755 MHz ────

#include "dmimo-dbs-study.h"

#include <cstdio>
#include <numeric>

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
    dmimo::RunningMean frameS;
    double binS{0}; ///< of the time series: the first trial's mean frame
    dmimo::RunningMean streams;
    std::vector<double> userBits;
    uint32_t unserved{0};
    double longestPauseS{0};

    uint64_t sent{0};
    uint64_t deliveredBytes{0};
    uint32_t begun{0}; ///< trials in which beamforming did
    double countedBits{0};
    double countedS{0};
    std::vector<double> bitsByFrame; ///< summed over the trials
    std::vector<double> trialsByFrame;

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
    const DbsScenario& scenario = study.scenario;
    std::vector<Address> addresses;
    for (uint32_t user = 0; user < devices.users.GetN(); ++user)
    {
        addresses.push_back(devices.users.Get(user)->GetAddress());
    }
    const DbsScenario::Span span =
        scenario.Run(devices, study.duration, study.stats, [&](double done) {
            study.progress.Update((trial + done) / common.trials);
        });

    study.binS = trial == 0 ? span.frameS : study.binS;
    const auto frames = static_cast<size_t>(span.endS / study.binS) + 1;
    study.bitsByFrame.resize(std::max(study.bitsByFrame.size(), frames + 1));
    study.trialsByFrame.resize(study.bitsByFrame.size());
    for (size_t frame = 0; frame < frames; ++frame)
    {
        ++study.trialsByFrame[frame];
    }
    double lastS = span.beginS;
    for (const DbsTraffic::Arrival& arrival : span.arrivals)
    {
        study.bitsByFrame[static_cast<size_t>(arrival.timeS / study.binS)] += 8 * arrival.bytes;
        study.deliveredBytes += arrival.bytes;
        study.longestPauseS = std::fmax(study.longestPauseS, arrival.timeS - lastS);
        lastS = arrival.timeS > lastS ? arrival.timeS : lastS;
    }
    study.longestPauseS = std::fmax(study.longestPauseS, span.endS - lastS);
    study.userBits.resize(scenario.users);
    for (uint32_t user = 0; user < scenario.users; ++user)
    {
        study.userBits[user] += span.GetBits(user);
        study.unserved +=
            user < scenario.activeUsers && span.served.count(addresses[user]) == 0 ? 1 : 0;
    }
    study.frameS.Add(span.frameS);
    if (std::isfinite(span.streams))
    {
        study.streams.Add(span.streams);
    }
    study.sent += span.sent;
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
            std::min<size_t>(frame.timeS / study.binS + 1, ratios.size() - 1); // where it ends
        ratios[place].Add(frame.amplitudeRatio);
        rates[place].Add(frame.rate);
    }
    dmimo::Series goodput{"simulated", dmimo::Series::LINE, 0};
    dmimo::Series rate{"bound", dmimo::Series::LINE, 0};
    results.AddTable("frames", {"timeS", "goodputBps", "amplitudeRatio", "rate"});
    for (size_t i = 0; i < ratios.size() && study.trialsByFrame[i] > 0; ++i)
    {
        const double timeS = (i + 0.5) * study.binS;
        const double bps = study.bitsByFrame[i] / study.trialsByFrame[i] / study.binS;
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

/// Add the flags for several users and their traffic.
void
AddUserFlags(dmimo::Flags& flags, DbsScenario& scenario)
{
    flags.AddCount("users", "On a circle around the base station", scenario.users, 1, 196);
    flags.AddCount("activeUsers", "How many have traffic; 0 is all", scenario.activeUsers, 0, 196);
    flags.AddCount("streams", "The most users in one frame; 1 is turns", scenario.streams, 1, 12);
    flags.AddChoice("transport", "Of the saturating flows", scenario.transport, {"udp", "tcp"});
    flags.AddChoice("direction", "Of those flows", scenario.direction, {"down", "up"});
    flags.AddNumber("weakerDb",
                    "The last user is so much weaker, by its distance",
                    scenario.weakerDb,
                    0,
                    30);
    flags.AddCount("protected",
                   "Further receivers, which ask for a null",
                   scenario.protectedUsers,
                   0,
                   4);
    flags.AddTime("gatewayOff",
                  "When the gateway's radio fails, from the beginning; 0 is never",
                  scenario.gatewayOff,
                  Time(),
                  Seconds(3600));
}

void
CheckUserFlags(DbsScenario& scenario, const StudyFlags& common)
{
    scenario.activeUsers = scenario.activeUsers == 0 ? scenario.users : scenario.activeUsers;
    if (scenario.activeUsers > scenario.users)
    {
        dmimo::Flags::Refuse("activeUsers", "at most --users");
    }
    if (scenario.weakerDb > 0 && (!common.IsOwn() || common.movement))
    {
        dmimo::Flags::Refuse("weakerDb", "only 0 with another channel or with --movement");
    }
    if (scenario.protectedUsers > 0 &&
        (scenario.protectedUsers >= scenario.nodes || scenario.training == "none"))
    {
        dmimo::Flags::Refuse("protected", "fewer than --nodes, and only 0 without training");
    }
}

/// @return how far the data lie under the nodes' pooled power at the protected receivers
double
GetNullDb(const Study& study)
{
    return study.scenario.snrDb +
           10 * std::log10(study.scenario.nodes / study.stats.GetProtectedSnr());
}

/// @return Jain's index of the goodputs of the users with traffic
double
GetFairness(const Study& study)
{
    const double squares = std::inner_product(study.userBits.begin(),
                                              study.userBits.end(),
                                              study.userBits.begin(),
                                              0.0);
    return study.countedBits * study.countedBits / squares / study.scenario.activeUsers;
}

/// Put the results for several users into the summary.
void
ReportUsers(const Study& study, dmimo::Results& results)
{
    std::vector<double> goodputsBps;
    goodputsBps.reserve(study.userBits.size());
    for (const double bits : study.userBits)
    {
        goodputsBps.push_back(bits / study.countedS);
    }
    results.Set("userGoodputBps", goodputsBps);
    results.Set("fairness", GetFairness(study));
    results.Set("meanStreams", study.streams.GetMean());
    results.Set("unservedUsers", study.unserved);
    results.Set("longestPauseS", study.begun > 0 ? study.longestPauseS : NAN);
    results.Set("nullDb", GetNullDb(study));
}

} // namespace

int
main(int argc, char* argv[])
{
    Study study;
    DbsScenario& scenario = study.scenario;
    uint32_t trainingLength = 0;
    uint32_t feedbackBits = 2;
    dmimo::Flags flags(__FILE__,
                       "A distributed base station carries saturating traffic for its users.");
    flags.AddCount("nodes", "Radios of the base station", scenario.nodes, 1, 256);
    flags.AddNumber("snrDb",
                    "Mean SNR per subcarrier from one node, and on the uplink",
                    scenario.snrDb,
                    -40,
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
    scenario.AddSubcarriers(flags);
    scenario.activeUsers = 0;
    AddUserFlags(flags, scenario);
    std::string precoder = "zero-forcing";
    std::string scheduler = "proportional-fair";
    flags.AddChoice("precoder",
                    "phase is the paper's",
                    precoder,
                    {"zero-forcing", "conjugate", "phase"});
    flags.AddChoice("scheduler",
                    "Who is served next",
                    scheduler,
                    {"proportional-fair", "round-robin"});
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
    CheckUserFlags(scenario, common);
    if (scenario.gatewayOff >= (study.duration.IsZero() ? Seconds(2) : study.duration))
    {
        dmimo::Flags::Refuse("gatewayOff", "a time within --duration");
    }
    if (precoder != "zero-forcing")
    {
        flags.Reserve("ns3::dmimo::DbsMac::Precoder");
        flags.SetDefault("ns3::dmimo::DbsMac::Precoder",
                         StringValue(precoder == "phase" ? "ns3::dmimo::PhasePrecoder"
                                                         : "ns3::dmimo::ConjugatePrecoder"));
    }
    if (scheduler == "round-robin")
    {
        flags.Reserve("ns3::dmimo::DbsMac::Scheduler");
        flags.SetDefault("ns3::dmimo::DbsMac::Scheduler",
                         StringValue("ns3::dmimo::RoundRobinScheduler"));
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
    scenario.Reserve(flags, common);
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
    results.Set("frameS", study.frameS.GetMean());
    ReportUsers(study, results);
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
    results.Set("sent", study.sent);
    const uint64_t delivered =
        study.deliveredBytes /
        (scenario.transport == "tcp" ? DbsTraffic::TCP_BYTES : DbsTraffic::UDP_BYTES);
    results.Set("delivered", delivered);
    results.Commit();

    std::printf("%s\n", title.str().c_str());
    PrintRow("Mean frame (ms)", 1e3 * study.frameS.GetMean(), 2);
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
    PrintRow(scenario.transport == "tcp" ? "TCP goodput (Mb/s)" : "UDP goodput (Mb/s)",
             goodputBps / 1e6,
             1,
             study.countedS < 50 * study.frameS.GetMean() * study.begun
                 ? "too few frames: the rate had not settled"
                 : "");
    if (scenario.activeUsers > 1)
    {
        PrintRow("Streams in a frame", study.streams.GetMean(), 2);
        PrintRow("Jain's index of the users' goodputs", GetFairness(study), 3);
    }
    if (scenario.protectedUsers > 0)
    {
        PrintRow("Null under the pooled power (dB)", GetNullDb(study), 1);
    }
    if (!scenario.gatewayOff.IsZero())
    {
        PrintRow("Longest pause in the traffic (ms)", 1e3 * study.longestPauseS, 0);
    }
    if (study.unserved > 0)
    {
        std::printf("%u of %u users with traffic could not be served.\n",
                    study.unserved,
                    scenario.activeUsers * common.trials);
    }
    common.PrintFooter(results);
    return 0;
}
