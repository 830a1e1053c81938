// SPDX-License-Identifier: GPL-2.0-or-later

// The five steering algorithms side by side, without noise and at a low SNR, as in section IV of
// the distributed base station's paper: Rayleigh gains, and one symbol for each measurement.

#include "dmimo-steered-study.h"

#include <array>

using namespace ns3;

namespace
{

constexpr double NOISELESS_DB = 60;

/// An algorithm's names on the command line, in plots, and in keys.
struct Algorithm
{
    const char* name;
    const char* title;
    const char* key;
};

constexpr std::array<Algorithm, 5> ALGORITHMS{{{"one-bit", "one-bit, adaptive", "oneBit"},
                                               {"r2bf", "R2BF", "r2bf"},
                                               {"m2bf", "M2BF", "m2bf"},
                                               {"sddb", "SDDB", "sddb"},
                                               {"dost", "DOST", "dost"}}};

} // namespace

int
main(int argc, char* argv[])
{
    BeamformLink link;
    link.nodes = 100;
    link.feedbackSnrDb = 50; // so that nobody misses it in a fade
    link.rayleigh = true;
    double lowSnrDb = -5;
    uint32_t cycles = 600;
    dmimo::Flags flags(__FILE__, "The five steering algorithms side by side.");
    flags.AddCount("nodes", "Radios in the cluster", link.nodes, 2, 4096);
    flags.AddNumber("snrDb",
                    "Mean SNR per symbol from one node, in the second panel",
                    lowSnrDb,
                    -50,
                    60);
    flags.AddCount("cycles", "Feedback periods in each trial", cycles, 2, 1000000);
    StudyFlags common(flags, "beamform-algorithms", "stable");
    common.AddDoppler(0);
    common.AddDiameter(0, 10);
    common.Parse(argc, argv);
    RefuseTraces(common);
    const bool waveform = common.phy == "waveform";
    common.trials = flags.IsGiven("trials") || waveform ? common.trials : 3;
    link.nodes = flags.IsGiven("nodes") || !waveform ? link.nodes : 10;
    cycles = flags.IsGiven("cycles") || !waveform ? cycles : 150;
    ReserveAttributes(flags, {"BeamformMac::Steering"});
    link.SetDefaults(flags);
    flags.SetDefault("ns3::dmimo::SteeredMac::PilotSymbols", UintegerValue(1));

    dmimo::Results results(common.out, flags);
    dmimo::Plot plot{
        "Steering " + std::to_string(link.nodes) +
        " nodes with Rayleigh gains; SDDB and DOST feed back 2 bits, with their theory dashed"};
    std::vector<std::string> columns{"cycle"};
    std::vector<dmimo::BeamStats> runs(2 * ALGORITHMS.size());
    dmimo::Progress progress;
    int64_t stream = 0;
    for (size_t run = 0; run < runs.size(); ++run)
    {
        const bool noisy = run >= ALGORITHMS.size();
        const int number = run % ALGORITHMS.size();
        const Algorithm& algorithm = ALGORITHMS[number];
        link.snrDb = noisy ? lowSnrDb : NOISELESS_DB;
        stream = 0; // every algorithm meets the same channels
        for (uint32_t trial = 0; trial < common.trials; ++trial)
        {
            dmimo::BeamformHelper helper;
            common.Configure(helper);
            helper.SetMacAttribute("Steering", StringValue(algorithm.name));
            const NetDeviceContainer devices = link.Install(helper, common, stream);

            // A Rayleigh gain's mean amplitude is sqrt(pi / 4) of its RMS.
            const Ptr<dmimo::Mac> receiver =
                DynamicCast<dmimo::DmimoNetDevice>(devices.Get(0))->GetMac();
            DoubleValue beamDbm;
            receiver->GetAttribute("BeamPowerDbm", beamDbm);
            receiver->SetAttribute("BeamPowerDbm",
                                   DoubleValue(beamDbm.Get() + 10 * std::log10(M_PI / 4)));

            runs[run].Watch(devices.Get(0), link.nodes, cycles);
            RunCycles(link.period,
                      cycles,
                      progress,
                      run * common.trials + trial,
                      runs.size() * common.trials);
        }

        if (number == 0)
        {
            std::ostringstream title;
            noisy ? title << lowSnrDb << " dB from each node" : title << "Without noise";
            plot.panels.push_back({title.str(), "cycle", "amplitude ratio"});
            plot.panels.back().yMax = 1;
        }
        const double snr = std::pow(10, link.snrDb / 10);
        const double theory = number == 3   ? dmimo::theory::SddbRatio(snr)
                              : number == 4 ? dmimo::theory::DostRatio(link.nodes, snr)
                                            : NAN;
        plot.panels.back().series.push_back(
            ByCycle(runs[run],
                    {noisy ? "" : algorithm.title, dmimo::Series::LINE, number},
                    GetRatio,
                    150));
        plot.panels.back().series.push_back(Level("", number, theory, cycles));
        columns.push_back(algorithm.key + std::string(noisy ? "Noisy" : "Noiseless") + "Ratio");
        results.Set(columns.back(), GetRatio(runs[run].GetSecondHalf()));
    }

    results.AddTable("cycles", columns);
    for (uint32_t cycle = 0; cycle < cycles; ++cycle)
    {
        std::vector<double> row{cycle + 1.0};
        for (const dmimo::BeamStats& run : runs)
        {
            row.push_back(GetRatio(run.GetCycles()[cycle]));
        }
        results.AddRow("cycles", row);
    }
    results.AddPlot("beamform-algorithms", plot);
    results.Commit();

    std::printf("Amplitude ratio of %u nodes over the second half of %u cycles\n%-18s %9s %6g dB\n",
                link.nodes,
                cycles,
                "",
                "no noise",
                lowSnrDb);
    for (size_t i = 0; i < ALGORITHMS.size(); ++i)
    {
        std::printf("%-18s %9.3f %9.3f\n",
                    ALGORITHMS[i].title,
                    GetRatio(runs[i].GetSecondHalf()),
                    GetRatio(runs[i + ALGORITHMS.size()].GetSecondHalf()));
    }
    common.PrintFooter(results);
    return 0;
}
