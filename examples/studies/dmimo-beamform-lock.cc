// SPDX-License-Identifier: GPL-2.0-or-later

// A map of where the lock holds, by the feedback's period and length, as in figures 5 and 7 of
// Quitin, Rahman, Mudumbai and Madhow. Drift limits the period; so does the duty cycle, since a
// short frame tells the frequency too poorly to count the turns in a long period.

#include "dmimo-steered-study.h"

#include <array>
#include <iomanip>

using namespace ns3;

namespace
{

constexpr std::array<double, 7> LENGTHS_MS{0.1, 0.2, 0.5, 1, 2, 5, 10};
constexpr std::array<double, 8> PERIODS_MS{20, 50, 100, 200, 500, 1000, 2000, 5000};

/// The paper's limit for keeping 95% of the gain.
constexpr double GOOD_DEG = 15;

} // namespace

int
main(int argc, char* argv[])
{
    BeamformLink link;
    link.nodes = 4;
    link.feedbackSnrDb = 8;
    uint32_t cycles = 200;
    dmimo::Flags flags(__FILE__, "A map of the lock against the feedback's period and length.");
    flags.AddCount("nodes", "Radios that try to lock at each point", link.nodes, 1, 4096);
    flags.AddNumber("feedbackSnrDb",
                    "The feedback's SNR per symbol; integration adds 30 dB",
                    link.feedbackSnrDb,
                    -20,
                    50);
    flags.AddCount("cycles", "Feedback periods at each point", cycles, 2, 1000000);
    StudyFlags common(flags, "beamform-lock");
    common.AddDoppler(0);
    common.AddDiameter(0, 10);
    common.Parse(argc, argv);
    RefuseTraces(common);
    link.nodes = flags.IsGiven("nodes") || common.phy != "waveform" ? link.nodes : 1;
    ReserveAttributes(flags, {});
    link.SetDefaults(flags);

    dmimo::Results results(common.out, flags);
    results.AddTable("map", {"feedbackLengthS", "feedbackPeriodS", "lockedShare", "phaseErrorDeg"});
    dmimo::Panel panel{common.oscillator + " oscillators, " + std::to_string(cycles) +
                           " cycles at each point",
                       "feedback length (ms)",
                       "feedback period (ms)",
                       {{"locked, within 15°", dmimo::Series::MARKERS, 2},
                        {"locked, beyond 15°", dmimo::Series::MARKERS, 4},
                        {"not locked", dmimo::Series::MARKERS, 6},
                        {"theory: duty-cycle rule", dmimo::Series::DASHES, 0}}};
    if (!common.IsOwn())
    {
        panel.series[0].title = "locked";
    }
    panel.logX = panel.logY = true;
    panel.yMin = 0.5; // leaves room for the legend
    panel.yMax = 1e4;
    const double snr = std::pow(10, link.feedbackSnrDb / 10) * BeamformLink::FEEDBACK_SYMBOLS;
    std::ostringstream table;
    table << std::fixed << std::setprecision(1);
    dmimo::Progress progress;
    int64_t stream = 0;
    double step = 0;
    for (const double lengthMs : LENGTHS_MS)
    {
        panel.series[3].points.push_back({lengthMs, dmimo::theory::LongestPeriodS(snr, lengthMs)});
        table << std::setw(9) << lengthMs;
        for (const double periodMs : PERIODS_MS)
        {
            link.feedbackLength = MicroSeconds(std::lround(1e3 * lengthMs));
            link.period = MicroSeconds(std::lround(1e3 * periodMs));
            dmimo::BeamStats stats;
            for (uint32_t trial = 0; trial < common.trials; ++trial)
            {
                dmimo::BeamformHelper helper;
                common.Configure(helper);
                const NetDeviceContainer devices = link.Install(helper, common, stream);
                stats.Watch(devices.Get(0), link.nodes, cycles);
                if (common.IsOwn()) // with multipath, no one phase is the true one
                {
                    stats.WatchLocks(devices, cycles);
                }
                RunCycles(link.period,
                          cycles,
                          progress,
                          step++,
                          LENGTHS_MS.size() * PERIODS_MS.size() * common.trials);
            }
            const double share = stats.GetSecondHalf().senders.GetMean() / link.nodes;
            const double errorDeg =
                DEG_PER_RAD * std::sqrt(stats.GetSecondHalf().lockVar.GetMean());
            results.AddRow("map", {lengthMs / 1e3, periodMs / 1e3, share, errorDeg});
            panel.series[share < 0.9           ? 2
                         : errorDeg > GOOD_DEG ? 1
                                               : 0]
                .points.push_back({lengthMs, periodMs});
            table << std::setw(7);
            share < 0.9 ? table << "-" : common.IsOwn() ? table << errorDeg : table << "locked";
        }
        table << '\n';
    }
    std::ostringstream title;
    title << "The lock at " << std::lround(10 * std::log10(snr)) << " dB after integration";
    results.AddPlot("beamform-lock", {title.str(), {panel}});
    results.Commit();

    std::printf("RMS lock error at a slot's end, in degrees, where nodes are locked 90%% of the "
                "time\nlength\\period (ms)\n%9s",
                "");
    for (const double periodMs : PERIODS_MS)
    {
        std::printf("%7.0f", periodMs);
    }
    std::printf("\n%s", table.str().c_str());
    common.PrintFooter(results);
    return 0;
}
