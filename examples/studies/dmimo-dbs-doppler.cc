// SPDX-License-Identifier: GPL-2.0-or-later

// The distributed base station's goodput against Doppler, for the three ways to receive its
// feedback. A weaker receiver needs a longer frame, and so has older weights.

#include "dmimo-dbs-study.h"

#include <array>
#include <cstdio>
#include <iomanip>

using namespace ns3;

namespace
{

constexpr std::array<double, 6> DOPPLERS_HZ{0.5, 1, 2, 5, 10, 20};
constexpr std::array<const char*, 3> UPLINKS{
    "single",
    "best",
    "combined"}; // the longest frame, which may be refused, first

/// What the trials at one point measure.
struct Point
{
    dmimo::RunningMean goodputBps;
    dmimo::DbsStats stats;
    dmimo::RunningMean frameS;
};

void
RunTrial(const DbsScenario& scenario,
         const StudyFlags& common,
         Time duration,
         int64_t& stream,
         Point& point)
{
    dmimo::DbsHelper helper;

    const DbsScenario::Span span =
        scenario.Run(scenario.Install(helper, common, stream), duration, point.stats, [](double) {
        });
    if (span.GetSeconds() > 0)
    {
        point.goodputBps.Add(span.GetBits() / span.GetSeconds());
    }
    point.frameS.Add(span.frameS);
}

} // namespace

int
main(int argc, char* argv[])
{
    DbsScenario scenario;
    Time duration;
    dmimo::Flags flags(__FILE__, "The distributed base station's goodput against Doppler.");
    flags.AddCount("nodes", "Radios of the base station", scenario.nodes, 1, 256);
    flags.AddNumber("snrDb",
                    "Mean SNR per subcarrier from one node, and on the uplink",
                    scenario.snrDb,
                    -20,
                    50);
    flags.AddTime("duration",
                  "From when beamforming begins; 0 is 2 s, and at least 60 frames",
                  duration,
                  Time(),
                  Seconds(3600));
    DbsScenario::AddUplinkRate(flags);
    StudyFlags common(flags, "dbs-doppler");
    common.AddDiameter(2, 2);
    common.Parse(argc, argv);
    DbsScenario::RefuseCaptures(common);
    if (common.file)
    {
        dmimo::Flags::Refuse("channelFile", "no file here, since a file fixes the Doppler");
    }
    scenario.Reserve(flags, common);

    dmimo::Results results(common.out, flags);
    results.AddTable("doppler",
                     {"uplink", "dopplerHz", "frameS", "goodputBps", "lossDb", "begunShare"});
    dmimo::Panel goodput{common.trials > 1 ? "Goodput, with two standard errors" : "Goodput",
                         "Doppler (Hz)",
                         "UDP goodput (Mb/s)"};
    dmimo::Panel loss{"Loss; dashed: theory for noiseless weights of that age",
                      "Doppler (Hz)",
                      "loss against perfect phases (dB)"};
    goodput.logX = loss.logX = loss.legendOnTop = true;
    goodput.yMin = 0;

    const double n = scenario.nodes;
    std::ostringstream table;
    dmimo::Progress progress;
    int64_t stream = 0;
    double step = 0;
    for (int way = 0; way < static_cast<int>(UPLINKS.size()); ++way)
    {
        scenario.uplink = UPLINKS[way];
        dmimo::Series goodputs{scenario.uplink, dmimo::Series::MARKERS, way};
        dmimo::Series losses = goodputs;
        dmimo::Series theory{"", dmimo::Series::DASHES, way};
        std::vector<double> summary;
        dmimo::RunningMean meanFrameS;
        for (const double dopplerHz : DOPPLERS_HZ)
        {
            scenario.dopplerHz = dopplerHz;

            Point point;
            for (uint32_t trial = 0; trial < common.trials; ++trial)
            {
                RunTrial(scenario, common, duration, stream, point);
                progress.Update(++step / (UPLINKS.size() * DOPPLERS_HZ.size() * common.trials));
            }
            const double bps = point.goodputBps.GetMean();
            const double frameS = point.frameS.GetMean();
            meanFrameS.Add(frameS);
            results.AddRow("doppler",
                           {1.0 * way,
                            dopplerHz,
                            frameS,
                            bps,
                            point.stats.GetLossDb(),
                            1.0 * point.goodputBps.GetCount() / common.trials});
            goodputs.points.push_back(
                {dopplerHz,
                 bps / 1e6,
                 point.goodputBps.GetCount() > 1 ? 2e-6 * point.goodputBps.GetStandardError() : 0});
            losses.points.push_back({dopplerHz, point.stats.GetLossDb()});
            summary.push_back(bps);
            // The training lies at a frame's end, so in the middle of the frame after the next it
            // is 1.5 frames old.
            const double coherent = (n - 1) * M_PI / 4;
            const double kept = j0(2 * M_PI * dopplerHz * 1.5 * frameS);
            theory.points.push_back(
                {dopplerHz, 10 * std::log10((1 + coherent) / (1 + coherent * kept * kept))});
        }
        const double frameS = meanFrameS.GetMean();
        goodputs.title = ""; // the other panel has the legend
        goodput.series.push_back(goodputs);
        goodputs.style = dmimo::Series::LINE;
        goodput.series.push_back(goodputs);
        loss.series.insert(loss.series.end(), {losses, theory});
        results.Set(scenario.uplink + "GoodputBps", summary);
        results.Set(scenario.uplink + "FrameS", frameS);
        table << std::fixed << std::setprecision(1) << std::setw(10) << scenario.uplink
              << std::setw(12) << 1e3 * frameS;
        for (const double bps : summary)
        {
            table << std::setw(7) << bps / 1e6;
        }
        table << '\n';
    }
    results.Set("dopplerHz", {DOPPLERS_HZ.begin(), DOPPLERS_HZ.end()});
    results.AddPlot("dbs-doppler", {"Three receivers of the feedback", {goodput, loss}});
    results.Commit();

    std::printf("UDP goodput in Mb/s, by Doppler in Hz\n%10s%12s", "uplink", "frame (ms)");
    for (const double dopplerHz : DOPPLERS_HZ)
    {
        std::printf("%7g", dopplerHz);
    }
    std::printf("\n%s", table.str().c_str());
    common.PrintFooter(results);
    return 0;
}
