// SPDX-License-Identifier: GPL-2.0-or-later

// The ping-pong experiment of Gao, Chang and Ingram, "Synchronization for Cascaded Distributed MIMO
// Communications": a source's message bounces between two clusters, which each time synchronize on
// the other alone. It plots the distribution of the RMS transmit time spread at each exchange.
//
//     source --- cluster A <==> cluster B

#include "dmimo-cascade-study.h"
#include "dmimo-udp-flow.h"

#include "ns3/dmimo-module.h"

#include "ns3/core-module.h"

#include <algorithm>
#include <cstdio>

using namespace ns3;

namespace
{

constexpr uint16_t EXPERIMENTAL_ETHERTYPE = 0x88b5;
constexpr uint32_t MESSAGE_BYTES = 32;
constexpr uint32_t MAX_SAMPLES = 20000000; // all are kept, to be sorted

/// The scenario's settings, and what its trials measure.
struct Study : CascadeStudy
{
    uint32_t exchanges{10};
    uint32_t packets{500};

    uint64_t sent{0};
    double timeBranchVar{0};
};

void
RunTrial(Study& study, const StudyFlags& common)
{
    dmimo::CascadeHelper cascade;
    const NetDeviceContainer devices =
        study.Install(cascade, {1, study.relays, study.relays}, common);
    const auto source = DynamicCast<dmimo::DmimoNetDevice>(devices.Get(0));
    const auto mac = DynamicCast<dmimo::CascadeMac>(source->GetMac());
    SendSteadily(source->GetNode(), study.packets, Study::GetInterval(*mac, MESSAGE_BYTES), [&] {
        source->Send(Create<Packet>(MESSAGE_BYTES), source->GetBroadcast(), EXPERIMENTAL_ETHERTYPE);
        study.progress.Update(static_cast<double>(++study.sent) / study.packets / common.trials);
        return true;
    });

    common.StartTraces(cascade, devices.Get(devices.GetN() - 1), study.trial);
    study.timeBranchVar =
        source->GetPhy()->GetMode(0)->GetAccuracy(std::pow(10, study.snrDb / 10), 0).timeVar;
    study.stats.Watch(devices);
    Simulator::Run();
    study.stats.Flush();
    Simulator::Destroy();
}

/// @return the value that this share of the sorted samples does not exceed; NaN if there are none
double
Quantile(const std::vector<double>& sorted, double share)
{
    const auto rank = static_cast<size_t>(std::ceil(share * sorted.size()));
    return sorted.empty() ? NAN : sorted[std::max<size_t>(rank, 1) - 1];
}

void
Report(const Study& study, std::vector<std::vector<double>>& spreadsS, dmimo::Results& results)
{
    // The paper leaves the first variance free, so the theory starts from the measured one.
    const auto theory =
        dmimo::theory::CascadeErrorsByCluster(study.exchanges,
                                              study.relays,
                                              study.timeBranchVar,
                                              study.stats.GetHop(1).time.absoluteVar.GetMean());
    dmimo::Panel cdf{"Distribution at each exchange",
                     "RMS transmit time spread (ns)",
                     "share of packets"};
    dmimo::Panel mean{"Mean",
                      "exchange",
                      "sample variance (ns²)",
                      {{"simulated, ±2 standard errors", dmimo::Series::MARKERS, 0},
                       {"theory (eq. 16)", dmimo::Series::LINE, 1}}};
    std::vector<double> variances;
    std::vector<double> mediansS;
    std::printf(
        "RMS transmit time spread in ns\nexchange  packets   median      90%%      RMS   theory\n");
    for (uint32_t hop = 1; hop <= study.exchanges; ++hop)
    {
        std::vector<double>& sorted = spreadsS[hop - 1];
        std::sort(sorted.begin(), sorted.end());
        const dmimo::RunningMean var = study.stats.GetHop(hop).time.spreadVar;
        variances.push_back(var.GetMean());
        mediansS.push_back(Quantile(sorted, 0.5));
        mean.series[0].points.push_back(
            {1.0 * hop, var.GetMean() * 1e18, 2e18 * var.GetStandardError()});
        mean.series[1].points.push_back({1.0 * hop, theory[hop - 1].spreadVar * 1e18});

        // The first few differ; the settled ones share a colour.
        const std::string name = hop < 4 ? std::to_string(hop) : hop == 4 ? "4 and later" : "";
        cdf.series.push_back({name, dmimo::Series::LINE, static_cast<int>(std::min(hop, 4U) - 1)});
        for (int percent = 0; percent < 100; ++percent)
        {
            cdf.series.back().points.push_back(
                {Quantile(sorted, percent / 100.0) * 1e9, percent / 100.0});
        }
        std::printf("%8u %8zu", hop, sorted.size());
        for (const double spreadS : {mediansS.back(),
                                     Quantile(sorted, 0.9),
                                     std::sqrt(var.GetMean()),
                                     std::sqrt(theory[hop - 1].spreadVar)})
        {
            std::isfinite(spreadS) ? std::printf(" %8.2f", spreadS * 1e9)
                                   : std::printf(" %8s", "-");
        }
        std::printf("\n");
    }
    results.Set("sent", study.sent);
    results.Set("delivered", study.stats.GetHop(study.exchanges).senders.GetCount());
    results.Set("timeSpreadVar", variances);
    results.Set("medianTimeSpreadS", mediansS);
    results.Set("timeBranchVar", study.timeBranchVar);
    results.AddPlot(
        "ping-pong",
        {"Ping-pong between two clusters of " + std::to_string(study.relays), {cdf, mean}});
}

} // namespace

int
main(int argc, char* argv[])
{
    Study study;
    dmimo::Flags flags(__FILE__, "A message bounces between two cooperating clusters.");
    flags.AddCount("exchanges",
                   "Cooperative transmissions of each message",
                   study.exchanges,
                   1,
                   200);
    flags.AddCount("relays", "Radios in each cluster", study.relays, 2, 64);
    flags.AddNumber("snrDb", "Mean SNR per symbol from one radio", study.snrDb, -30, 80);
    flags.AddNumber("firstHopSnrDb", "The same from the source", study.firstHopSnrDb, -30, 80);
    flags.AddCount("packets", "Messages in each trial", study.packets, 1, 100000);
    flags.AddAttribute("combining",
                       "Weights of the estimates",
                       "ns3::dmimo::CascadeMac::Combining");
    StudyFlags common(flags, "ping-pong");
    common.AddDoppler(5);
    common.AddDiameter(0, 10);
    common.Parse(argc, argv);
    if ((common.phy == "waveform" || !common.IsOwn()) && !flags.IsGiven("packets"))
    {
        study.packets = 200;
    }

    const uint32_t mostTrials = MAX_SAMPLES / (study.packets * study.exchanges);
    if (common.trials > mostTrials)
    {
        dmimo::Flags::Refuse("trials",
                             "at most " + std::to_string(mostTrials) +
                                 " with these --packets and --exchanges");
    }
    study.SetDefaults(flags);
    flags.Reserve("ns3::dmimo::CascadeMac::TurnPeriod");
    flags.SetDefault("ns3::dmimo::CascadeMac::TurnPeriod", UintegerValue(2));
    flags.SetDefault("ns3::dmimo::CascadeMac::MaxHops", UintegerValue(study.exchanges + 1));

    dmimo::Results results(common.out, flags);
    results.AddTable("spreads", {"trial", "exchange", "relays", "timeSpreadS"});
    std::vector<std::vector<double>> spreadsS(study.exchanges);
    study.stats.SetSampleCallback([&](const dmimo::CascadeStats::Sample& sample) {
        const double spreadS = std::sqrt(sample.time.spreadVar);
        results.AddRow("spreads",
                       {1.0 * study.trial, 1.0 * sample.hop, 1.0 * sample.senders, spreadS});
        if (sample.senders > 1 && sample.hop <= study.exchanges)
        {
            spreadsS[sample.hop - 1].push_back(spreadS);
        }
    });
    for (study.trial = 0; study.trial < common.trials; ++study.trial)
    {
        RunTrial(study, common);
    }
    Report(study, spreadsS, results);
    results.Commit();
    common.PrintFooter(results);
    return 0;
}
