// SPDX-License-Identifier: GPL-2.0-or-later

// UDP over a chain of cooperating relay clusters, with Rayleigh fading drawn afresh for each
// packet. It measures how far the relays' carriers and start times stray, hop by hop, and plots
// that against Gao, Chang and Ingram, "Synchronization for Cascaded Distributed MIMO
// Communications".
//
//     source --- cluster 1 --- cluster 2 --- ... --- cluster `hops` --- destination

#include "dmimo-cascade-study.h"
#include "dmimo-udp-flow.h"

#include "ns3/dmimo-module.h"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"

#include <cstdio>

using namespace ns3;

namespace
{

constexpr uint32_t UDP_IP_BYTES = 28;
constexpr uint32_t LINK_HEADER_BYTES = 30;
constexpr uint32_t MAX_RELAYS = 4096;

/// The scenario's settings, and what its trials measure.
struct Study : CascadeStudy
{
    uint32_t hops{10};
    uint32_t packets{2000};
    uint32_t packetSize{32};
    bool cooperate{true};

    Ptr<const dmimo::Mode> mode;
    double couplingSPerHz{0}; ///< how far a frequency error moves a relay's start
    UdpFlow flow;
    dmimo::RunningMean delayS;
};

/// Send UDP from one end to the other, one flood at a time.
void
AddTraffic(Study& study, const NetDeviceContainer& ends, uint32_t trials, dmimo::Results& results)
{
    const auto source = DynamicCast<dmimo::DmimoNetDevice>(ends.Get(0));
    if (study.packetSize + UDP_IP_BYTES > source->GetMtu())
    {
        dmimo::Flags::Refuse("packetSize", "no more than the MTU less 28 bytes");
    }

    const auto mac = DynamicCast<dmimo::CascadeMac>(source->GetMac());
    const Time interval = Study::GetInterval(*mac, study.packetSize + UDP_IP_BYTES);
    BooleanValue correctsClock;
    mac->GetAttribute("CorrectClock", correctsClock);
    const Time hopTime = mac->GetHopTime(study.packetSize + UDP_IP_BYTES + LINK_HEADER_BYTES);
    study.couplingSPerHz =
        correctsClock.Get() ? hopTime.GetSeconds() / source->GetPhy()->GetCarrierHz(0) : 0;
    study.flow.Install(source, ends.Get(1), study.packets, study.packetSize, interval);
    // Repeats can take longer than the interval. The source then waits, so that no queue overflows.
    study.flow.mayOffer = [&study, trials, queue = source->GetQueue()] {
        study.progress.Update((study.flow.sent + 1.0) / study.packets / trials);
        return queue->IsEmpty();
    };
    study.flow.received = [&study, &results](const SeqTsHeader& header) {
        const double delayS = (Simulator::Now() - header.GetTs()).GetSeconds();
        study.delayS.Add(delayS);
        results.AddRow(
            "packets",
            {1.0 * study.trial, 1.0 * header.GetSeq(), header.GetTs().GetSeconds(), delayS});
    };
}

void
RunTrial(Study& study, const StudyFlags& common, dmimo::Results& results)
{
    dmimo::CascadeHelper cascade;
    std::vector<uint32_t> sizes(study.hops + 2, study.relays);
    sizes.front() = sizes.back() = 1;
    const NetDeviceContainer devices = study.Install(cascade, sizes, common);
    AddTraffic(study, {devices.Get(0), devices.Get(devices.GetN() - 1)}, common.trials, results);
    common.StartTraces(cascade, devices.Get(devices.GetN() - 1), study.trial);
    study.mode = DynamicCast<dmimo::DmimoNetDevice>(devices.Get(0))->GetPhy()->GetMode(0);
    study.stats.Watch(devices);
    Simulator::Run();
    study.stats.Flush();
    Simulator::Destroy();
}

/// Time or frequency: how it is named, measured and shown.
struct Quantity
{
    std::string key;
    std::string unit;
    double scale; ///< from s^2 or Hz^2 to `unit`
    double branchVar;
    dmimo::CascadeStats::Means dmimo::CascadeStats::Hop::*means;
};

/// The paper leaves the first cluster's variance free, so the theory starts from the measured one.
std::vector<dmimo::theory::CascadeErrors>
Theory(const Study& study, const Quantity& q)
{
    const double firstVar = (study.stats.GetHop(1).*q.means).absoluteVar.GetMean();
    return dmimo::theory::CascadeErrorsByCluster(study.hops, study.relays, q.branchVar, firstVar);
}

/// Put one quantity into the summary, and its two panels into the plot.
void
Report(const Study& study, const Quantity& q, dmimo::Results& results, dmimo::Plot& plot)
{
    const auto theory = Theory(study, q);
    const dmimo::Series simulated{"simulated, ±2 standard errors", dmimo::Series::MARKERS, 0};
    dmimo::Panel spread{"Spread of " + q.key + " within a cluster",
                        "cluster",
                        "sample variance (" + q.unit + ")",
                        {simulated, {"theory (eq. 16)", dmimo::Series::LINE, 1}}};
    dmimo::Panel absolute{"Error of " + q.key + " against the source",
                          "cluster",
                          "absolute variance (" + q.unit + ")",
                          {simulated, {"theory (eq. 10, 13)", dmimo::Series::LINE, 1}},
                          true};
    std::vector<double> spreadVars;
    std::vector<double> absoluteVars;
    for (uint32_t hop = 1; hop <= study.hops; ++hop)
    {
        const dmimo::CascadeStats::Means means = study.stats.GetHop(hop).*q.means;
        const auto draw =
            [&](dmimo::Panel& panel, const dmimo::RunningMean& mean, double expected) {
                panel.series[0].points.push_back(
                    {1.0 * hop, q.scale * mean.GetMean(), 2 * q.scale * mean.GetStandardError()});
                panel.series[1].points.push_back({1.0 * hop, q.scale * expected});
            };
        draw(spread, means.spreadVar, theory[hop - 1].spreadVar);
        draw(absolute, means.absoluteVar, theory[hop - 1].absoluteVar);
        spreadVars.push_back(means.spreadVar.GetMean());
        absoluteVars.push_back(means.absoluteVar.GetMean());
    }
    results.Set(q.key + "SpreadVar", spreadVars);
    results.Set(q.key + "AbsoluteVar", absoluteVars);
    results.Set(q.key + "BranchVar", q.branchVar);
    plot.panels.push_back(spread);
    plot.panels.push_back(absolute);
}

/// Draw what the relays' clock correction, which the paper does not have, adds to the time panels.
void
AddCoupling(const Study& study, const Quantity& frequency, const Quantity& time, dmimo::Plot& plot)
{
    const auto coupled =
        dmimo::theory::CoupledTimeErrorsByCluster(Theory(study, frequency),
                                                  study.relays,
                                                  time.branchVar,
                                                  Theory(study, time)[0].absoluteVar,
                                                  study.couplingSPerHz);
    dmimo::Series spread{"with the clock correction", dmimo::Series::DASHES, 2};
    dmimo::Series absolute = spread;
    for (uint32_t j = 0; j < study.hops; ++j)
    {
        spread.points.push_back({j + 1.0, time.scale * coupled[j].spreadVar});
        absolute.points.push_back({j + 1.0, time.scale * coupled[j].absoluteVar});
    }
    plot.panels[2].series.push_back(spread);
    plot.panels[3].series.push_back(absolute);
}

void
PrintCell(double value)
{
    std::isfinite(value) ? std::printf(" %10.4f", value) : std::printf(" %10s", "-");
}

void
PrintTable(const Study& study, const Quantity& frequency, const Quantity& time)
{
    std::printf("Variances over one branch's (frequency: %.1f Hz RMS; time: %.2f ns RMS)\n",
                std::sqrt(frequency.branchVar),
                std::sqrt(time.branchVar) * 1e9);
    std::printf("%19s %21s %21s\n", "", "frequency", "time");
    std::printf("cluster      relays     spread   absolute     spread   absolute\n");
    for (uint32_t hop = 1; hop <= study.hops; ++hop)
    {
        const dmimo::CascadeStats::Hop measured = study.stats.GetHop(hop);
        std::printf("%7u ", hop);
        PrintCell(measured.senders.GetMean());
        for (const Quantity& q : {frequency, time})
        {
            PrintCell((measured.*q.means).spreadVar.GetMean() / q.branchVar);
            PrintCell((measured.*q.means).absoluteVar.GetMean() / q.branchVar);
        }
        std::printf("\n");
    }
    if (study.relays > 1)
    {
        std::printf("Theory, power weights: spread settles at %.4f; absolute grows %.4f a hop\n",
                    dmimo::theory::SettledSpreadVar(study.relays, 1),
                    dmimo::theory::AbsoluteVarGrowth(study.relays, 1));
    }
    const auto delivered = static_cast<double>(study.delayS.GetCount());
    std::printf("Delivered %.0f of %.0f packets (%.2f%%)",
                delivered,
                1.0 * study.flow.sent,
                100 * delivered / study.flow.sent);
    delivered > 0 ? std::printf(", mean delay %.1f ms\n", study.delayS.GetMean() * 1e3)
                  : std::printf("\n");
}

} // namespace

int
main(int argc, char* argv[])
{
    Study study;
    dmimo::Flags flags(__FILE__, "UDP over a chain of cooperating relay clusters.");
    flags.AddCount("hops", "Relay clusters", study.hops, 1, 200);
    flags.AddCount("relays", "Relays in each cluster", study.relays, 1, 64);
    flags.AddNumber("snrDb", "Mean SNR per symbol from one relay", study.snrDb, -30, 80);
    flags.AddNumber("firstHopSnrDb", "The same from the source", study.firstHopSnrDb, -30, 80);
    flags.AddCount("packets", "Packets in each trial", study.packets, 1, 1000000);
    flags.AddCount("packetSize", "UDP payload in bytes", study.packetSize, 12, 1472);
    flags.AddAttribute("combining",
                       "Weights of the estimates",
                       "ns3::dmimo::CascadeMac::Combining");
    flags.AddBool("cooperate", "False leaves one relay in each cluster", study.cooperate);
    StudyFlags common(flags, "cascade");
    common.AddDoppler(5);
    common.AddDiameter(0, 10);
    common.Parse(argc, argv);
    if ((common.phy == "waveform" || !common.IsOwn()) && !flags.IsGiven("packets"))
    {
        study.packets = 200;
    }

    const uint32_t most = common.pcap ? MAX_CAPTURED_NODES : MAX_RELAYS;
    if (study.cooperate && study.hops * study.relays > most)
    {
        dmimo::Flags::Refuse("relays",
                             "at most " + std::to_string(most / study.hops) + " with these --hops" +
                                 (common.pcap ? " and --pcap" : ""));
    }
    study.SetDefaults(flags);
    if (!study.cooperate)
    {
        flags.Ignore("relays", "each cluster has one relay");
    }

    dmimo::Results results(common.out, flags);
    study.relays = study.cooperate ? study.relays : 1;
    results.AddTable("packets", {"trial", "packet", "sentS", "delayS"});
    for (study.trial = 0; study.trial < common.trials; ++study.trial)
    {
        RunTrial(study, common, results);
    }

    using Hop = dmimo::CascadeStats::Hop;
    const dmimo::Accuracy branch = study.mode->GetAccuracy(std::pow(10, study.snrDb / 10), 0);
    const Quantity frequency{"frequency", "Hz²", 1, branch.frequencyVar, &Hop::frequency};
    const Quantity time{"time", "ns²", 1e18, branch.timeVar, &Hop::time};
    std::ostringstream title;
    title << "Cascade of " << study.hops << " clusters of " << study.relays << " at " << study.snrDb
          << " dB, " << common.phy << " PHY; the theory is for power weights";
    dmimo::Plot plot{title.str()};
    Report(study, frequency, results, plot);
    Report(study, time, results, plot);
    if (study.couplingSPerHz > 0)
    {
        AddCoupling(study, frequency, time, plot);
    }
    results.AddPlot("cascade", plot);

    results.AddTable("clusters",
                     {"cluster",
                      "floods",
                      "meanRelays",
                      "frequencySpreadVar",
                      "frequencySpreadVarError",
                      "frequencyAbsoluteVar",
                      "frequencyAbsoluteVarError",
                      "timeSpreadVar",
                      "timeSpreadVarError",
                      "timeAbsoluteVar",
                      "timeAbsoluteVarError"});
    for (uint32_t hop = 1; hop <= study.hops; ++hop)
    {
        const Hop h = study.stats.GetHop(hop);
        std::vector<double> row{1.0 * hop, 1.0 * h.senders.GetCount(), h.senders.GetMean()};
        for (const dmimo::RunningMean& mean :
             {h.frequency.spreadVar, h.frequency.absoluteVar, h.time.spreadVar, h.time.absoluteVar})
        {
            row.insert(row.end(), {mean.GetMean(), mean.GetStandardError()});
        }
        results.AddRow("clusters", row);
    }
    results.Set("sent", study.flow.sent);
    results.Set("delivered", study.delayS.GetCount());
    results.Set("meanDelayS", study.delayS.GetMean());
    results.Commit();

    PrintTable(study, frequency, time);
    if (common.diameterM > 0)
    {
        std::printf("The SNR flags hold between the clusters' centres.\n");
    }
    if (!common.IsOwn())
    {
        std::printf(
            "The absolute time errors include the paths' delays beyond the straight line's.\n");
    }
    common.PrintFooter(results);
    return 0;
}
