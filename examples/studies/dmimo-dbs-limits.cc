// SPDX-License-Identifier: GPL-2.0-or-later

// Where the distributed base station's gains end: its range, and the Doppler and the oscillator
// noise up to which serving several users at once pays.

#include "dmimo-dbs-study.h"

#include <cstdio>
#include <iomanip>

using namespace ns3;

namespace
{

/// One curve of a sweep.
struct Curve
{
    std::string name;
    std::vector<double> xs;
    std::function<void(DbsScenario&, double)> set;
    std::vector<dmimo::RunningMean> goodputsBps{};
};

/// The paper's link budget. Its ranges follow only without its noise figure and margin.
double
GetRangeKm(double snrDb)
{
    dmimo::theory::RuralLink link;
    link.noiseFigureDb = link.marginDb = 0;
    return dmimo::theory::RangeM(link, std::pow(10, snrDb / 10)) / 1e3;
}

std::vector<Curve>
MakeRangeCurves()
{
    std::vector<Curve> curves;
    for (const auto& [nodes, snrsDb] :
         std::map<uint32_t, std::vector<double>>{{1, {15, 10, 5, 0, -5, -10, -15}},
                                                 {4, {10, 5, 0, -5, -10, -15, -20}},
                                                 {16, {0, -5, -10, -15, -19, -22, -25, -28}},
                                                 {64, {-10, -15, -19, -22, -25, -28, -31}}})
    {
        curves.push_back({"nodes" + std::to_string(nodes),
                          snrsDb,
                          [count = nodes](DbsScenario& scenario, double snrDb) {
                              scenario.nodes = count;
                              scenario.snrDb = snrDb;
                              scenario.distanceM = 1e3 * GetRangeKm(snrDb);
                              scenario.dopplerHz = 0.5;
                          }});
    }
    return curves;
}

std::vector<Curve>
MakeSharingCurves(bool doppler)
{
    const std::vector<double> xs = doppler ? std::vector<double>{1, 2, 5, 10, 20, 40, 80}
                                           : std::vector<double>{0.01, 1, 10, 100, 1e3, 1e4, 1e5};
    std::vector<Curve> curves;
    for (const uint32_t streams : {1, 4})
    {
        curves.push_back(
            {streams == 1 ? "turns" : "together", xs, [=](DbsScenario& scenario, double x) {
                 scenario.nodes = 16;
                 scenario.users = scenario.activeUsers = 4;
                 scenario.snrDb = 5;
                 scenario.streams = streams;
                 scenario.dopplerHz = doppler ? x : 1;
                 scenario.drift = doppler ? 1 : x;
             }});
    }
    return curves;
}

dmimo::Series
ToSeries(const Curve& curve, const std::string& title, int colour, bool range)
{
    dmimo::Series series{title, dmimo::Series::MARKERS, colour};
    for (size_t i = 0; i < curve.xs.size(); ++i)
    {
        const dmimo::RunningMean& bps = curve.goodputsBps[i];
        series.points.push_back({range ? GetRangeKm(curve.xs[i]) : curve.xs[i],
                                 bps.GetMean() / 1e6,
                                 bps.GetCount() > 1 ? 2e-6 * bps.GetStandardError() : 0});
    }
    return series;
}

void
AddCurve(dmimo::Panel& panel, dmimo::Series series)
{
    panel.series.push_back(series);
    series.title = "";
    series.style = dmimo::Series::LINE;
    panel.series.push_back(series);
}

dmimo::Plot
DrawRange(const std::vector<Curve>& curves)
{
    dmimo::Panel panel{"800 MHz, open country, 0.5 Hz of Doppler",
                       "distance (km)",
                       "UDP goodput (Mb/s)"};
    for (const Curve& curve : curves)
    {
        AddCurve(panel,
                 ToSeries(curve, "N = " + curve.name.substr(5), panel.series.size() / 2, true));
    }
    panel.series.push_back({"paper: 1 node, 10 pooled, 10 in a beam",
                            dmimo::Series::MARKERS,
                            5,
                            {{2.3, 50}, {4.2, 50}, {6.6, 50}}});
    panel.xLabel += ", by the paper's link budget";
    panel.legendOnTop = true;
    panel.yMin = 0;
    panel.yMax = 120; // room for the legend
    return {"The range of a distributed base station", {panel}};
}

dmimo::Plot
DrawSharing(const std::vector<Curve>& curves, bool doppler)
{
    const std::string label =
        doppler ? "Doppler (Hz)" : "oscillator noise over a TCXO's, as a variance";
    dmimo::Panel goodput{"Sum of the users' goodputs", label, "UDP goodput (Mb/s)"};
    dmimo::Panel gain{"Gain of serving them at once", label, "ratio to turns"};
    const dmimo::Series turns = ToSeries(curves[0], "in turns", 0, false);
    dmimo::Series ratios = ToSeries(curves[1], "at once", 1, false);
    AddCurve(goodput, turns);
    AddCurve(goodput, ratios);
    for (size_t i = 0; i < ratios.points.size(); ++i)
    {
        ratios.points[i] = {ratios.points[i].x, ratios.points[i].y / turns.points[i].y};
    }
    ratios.title = "";
    AddCurve(gain, ratios);
    gain.series.push_back({"",
                           dmimo::Series::DASHES,
                           0,
                           {{ratios.points.front().x, 1}, {ratios.points.back().x, 1}}});
    goodput.logX = gain.logX = goodput.legendOnTop = true;
    goodput.yMax = 350;
    return {std::string("16 nodes and 4 users at 5 dB, with ") +
                (doppler ? "TCXOs" : "1 Hz of Doppler"),
            {goodput, gain}};
}

} // namespace

int
main(int argc, char* argv[])
{
    std::string sweep = "doppler";
    Time duration = MilliSeconds(500);
    dmimo::Flags flags(
        __FILE__,
        "The distributed base station's range, and the limits of serving users at once.");
    flags.AddChoice("sweep", "What is varied", sweep, {"doppler", "oscillator", "range"});
    flags.AddTime("duration",
                  "Of each point, from when beamforming begins",
                  duration,
                  MilliSeconds(1),
                  Seconds(3600));
    DbsScenario usual;
    usual.AddSubcarriers(flags);
    StudyFlags common(flags, "dbs-limits");
    common.AddDiameter(2, 2);
    common.Parse(argc, argv);
    DbsScenario::RefuseCaptures(common);
    if (common.file || (sweep == "range" && !common.IsOwn()))
    {
        dmimo::Flags::Refuse(common.file ? "channelFile" : "channel",
                             "no file here, and no other channel with --sweep=range");
    }
    if (sweep == "oscillator" && common.oscillator != "tcxo")
    {
        dmimo::Flags::Refuse("oscillator",
                             "only tcxo with --sweep=oscillator, which scales its noise");
    }
    usual.Reserve(flags, common);

    dmimo::Results results(common.out, flags);
    const bool range = sweep == "range";
    const std::string column = range ? "snrDb" : sweep == "doppler" ? "dopplerHz" : "noiseFactor";
    results.AddTable("limits", {"nodes", "streams", column, "distanceM", "goodputBps"});
    std::vector<Curve> curves = range ? MakeRangeCurves() : MakeSharingCurves(sweep == "doppler");
    dmimo::Progress progress;
    std::ostringstream table;
    int64_t stream = 0;
    for (size_t number = 0; number < curves.size(); ++number)
    {
        Curve& curve = curves[number];
        std::vector<double> means;
        table << std::left << std::setw(10) << curve.name;
        for (const double x : curve.xs)
        {
            DbsScenario scenario = usual;
            curve.set(scenario, x);
            dmimo::RunningMean& bps = curve.goodputsBps.emplace_back();
            // A run is about one fade long, and few nodes do not average their fades.
            const uint32_t trials = common.trials * std::max(16 / scenario.nodes, 1U);
            for (uint32_t trial = 0; trial < trials; ++trial)
            {
                dmimo::DbsHelper helper;
                dmimo::DbsStats stats;
                const DbsScenario::Span span =
                    scenario.Run(scenario.Install(helper, common, stream),
                                 duration,
                                 stats,
                                 [](double) {});
                bps.Add(span.GetSeconds() > 0 ? span.GetBits() / span.GetSeconds() : 0);
                progress.Update(
                    (number + (means.size() + (trial + 1.0) / trials) / curve.xs.size()) /
                    curves.size());
            }
            means.push_back(bps.GetMean());
            results.AddRow("limits",
                           {1.0 * scenario.nodes,
                            1.0 * std::min(scenario.streams, scenario.users),
                            x,
                            scenario.distanceM > 0 ? scenario.distanceM : 1000,
                            bps.GetMean()});
            table << std::defaultfloat << std::setprecision(6) << "  " << x << ": " << std::fixed
                  << std::setprecision(1) << bps.GetMean() / 1e6;
        }
        table << '\n';
        results.Set(curve.name + "Points", curve.xs);
        results.Set(curve.name + "GoodputBps", means);
    }
    results.AddPlot("dbs-limits",
                    range ? DrawRange(curves) : DrawSharing(curves, sweep == "doppler"));
    results.Commit();
    std::printf("UDP goodput in Mb/s, by %s\n%s", column.c_str(), table.str().c_str());
    common.PrintFooter(results);
    return 0;
}
