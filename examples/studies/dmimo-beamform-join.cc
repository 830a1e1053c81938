// SPDX-License-Identifier: GPL-2.0-or-later

// Nodes switch on one by one. Each locks, joins the beam, and adds its amplitude to it, while the
// receiver goes on as before.

#include "dmimo-steered-study.h"

using namespace ns3;

int
main(int argc, char* argv[])
{
    BeamformLink link;
    link.nodes = 5;
    std::string algorithm = "one-bit";
    uint32_t stay = 200;
    dmimo::Flags flags(__FILE__, "Nodes join a beam one by one.");
    flags.AddCount("nodes", "Radios in the cluster at the end", link.nodes, 1, 200);
    flags.AddChoice("algorithm",
                    "Steering",
                    algorithm,
                    {"one-bit", "r2bf", "m2bf", "sddb", "dost"});
    flags.AddNumber("snrDb", "SNR per symbol from one node", link.snrDb, -50, 70);
    flags.AddCount("cyclesPerNode",
                   "Feedback periods from one node's start to the next's",
                   stay,
                   2,
                   5000);
    StudyFlags common(flags, "beamform-join");
    common.AddDoppler(0);
    common.AddDiameter(0, 10);
    common.Parse(argc, argv);
    RefuseTraces(common);
    ReserveAttributes(flags, {"BeamformMac::Steering"});
    link.SetDefaults(flags);

    dmimo::Results results(common.out, flags);
    const uint32_t cycles = link.nodes * stay;
    dmimo::BeamStats stats;
    dmimo::Progress progress;
    int64_t stream = 0;
    for (uint32_t trial = 0; trial < common.trials; ++trial)
    {
        dmimo::BeamformHelper helper;
        common.Configure(helper);
        helper.SetMacAttribute("Steering", StringValue(algorithm));
        const NetDeviceContainer devices = link.Install(helper, common, stream);
        for (uint32_t i = 1; i < link.nodes; ++i)
        {
            const Ptr<dmimo::Phy> phy =
                DynamicCast<dmimo::DmimoNetDevice>(devices.Get(i + 1))->GetPhy();
            phy->SetOn(false);
            Simulator::ScheduleWithContext(devices.Get(i + 1)->GetNode()->GetId(),
                                           link.period * stay * i,
                                           &dmimo::Phy::SetOn,
                                           phy,
                                           true);
        }
        stats.Watch(devices.Get(0), link.nodes, cycles);
        RunCycles(link.period, cycles, progress, trial, common.trials);
    }

    const auto amplitude = [&link](const dmimo::BeamStats::Means& means) {
        return GetRatio(means) * link.nodes;
    };
    results.AddTable("cycles", {"cycle", "timeS", "senders", "amplitudeOverOne"});
    std::vector<dmimo::RunningMean> settled(link.nodes);
    for (uint32_t cycle = 0; cycle < cycles; ++cycle)
    {
        const dmimo::BeamStats::Means& means = stats.GetCycles()[cycle];
        results.AddRow("cycles",
                       {cycle + 1.0,
                        cycle * link.period.GetSeconds(),
                        means.senders.GetMean(),
                        amplitude(means)});
        if (cycle % stay >= stay / 2)
        {
            settled[cycle / stay].Add(amplitude(means));
        }
    }
    dmimo::Series theory{"theory: all in phase", dmimo::Series::DASHES, 1};
    std::vector<double> amplitudes;
    for (uint32_t i = 0; i < link.nodes; ++i)
    {
        theory.points.insert(theory.points.end(),
                             {{1.0 * i * stay, i + 1.0}, {(i + 1.0) * stay, i + 1.0}});
        amplitudes.push_back(settled[i].GetMean());
    }
    results.Set("amplitudeOverOne", amplitudes);
    results.AddPlot(
        "beamform-join",
        {"Nodes switch on one by one",
         {{algorithm + " steering, " + common.oscillator + " oscillators",
           "cycle",
           "amplitude over one node's",
           {ByCycle(stats, {"simulated", dmimo::Series::LINE, 0}, amplitude, 2000), theory}}}});
    results.Commit();

    std::printf("nodes   amplitude over one node's, in the second half of their time\n");
    for (uint32_t i = 0; i < link.nodes; ++i)
    {
        std::printf("%5u %11.3f\n", i + 1, amplitudes[i]);
    }
    common.PrintFooter(results);
    return 0;
}
