// SPDX-License-Identifier: GPL-2.0-or-later

// A cluster locks its beam to a receiver among scatterers, and this maps the power around that
// receiver. The beam is no ray there, but a spot of about half a wavelength.

#include "dmimo-steered-study.h"

#include <numeric>

using namespace ns3;

namespace
{

constexpr uint32_t RINGS = 41;
constexpr uint32_t RING_POINTS = 8;

/// @return places around the origin: the rings, from the centre out, and then a grid row by row
std::vector<Vector>
GetPlaces(double reachM, uint32_t points)
{
    std::vector<Vector> places;
    for (uint32_t ring = 0; ring < RINGS; ++ring)
    {
        for (uint32_t i = 0; i < RING_POINTS; ++i)
        {
            const auto at = std::polar(reachM * ring / (RINGS - 1), 2 * M_PI * i / RING_POINTS);
            places.emplace_back(at.real(), at.imag(), 0);
        }
    }
    for (uint32_t row = 0; row < points; ++row)
    {
        for (uint32_t column = 0; column < points; ++column)
        {
            places.emplace_back(reachM * (2.0 * column / (points - 1) - 1),
                                reachM * (2.0 * row / (points - 1) - 1),
                                0);
        }
    }
    return places;
}

} // namespace

int
main(int argc, char* argv[])
{
    BeamformLink link;
    link.nodes = 16;
    link.snrDb = 10;
    link.feedbackSnrDb = 50; // so that nobody misses it in a fade
    uint32_t cycles = 0;
    uint32_t points = 81;
    double reach = 2;
    dmimo::Flags flags(__FILE__, "A map of the power around a locked beam's receiver.");
    flags.AddCount("nodes", "Radios in the cluster", link.nodes, 1, 256);
    flags.AddNumber("snrDb", "Mean SNR per symbol from one node", link.snrDb, -50, 60);
    flags.AddCount("cycles",
                   "Before the map is made; 0 is two rounds of training",
                   cycles,
                   0,
                   100000);
    flags.AddNumber("reach",
                    "From the receiver to the map's edge, in wavelengths",
                    reach,
                    0.1,
                    1e4);
    flags.AddCount("points", "Along each side of the map", points, 2, 401);
    StudyFlags common(flags, "beam-map");
    common.channel = "geometric";
    common.AddDoppler(0);
    common.AddDiameter(20, 20);
    common.Parse(argc, argv);
    RefuseTraces(common);
    if (common.phy != "phasor" || common.file)
    {
        common.file
            ? dmimo::Flags::Refuse("channelFile",
                                   "no file here: it has no links to the map's places")
            : dmimo::Flags::Refuse("phy",
                                   "only phasor here, which knows the signals between radios");
    }
    common.trials = flags.IsGiven("trials") ? common.trials : 20;
    cycles = cycles > 0 ? cycles : 2 * link.nodes + 10;
    ReserveAttributes(flags, {"BeamformMac::Steering"});
    link.SetDefaults(flags);
    flags.SetDefault("ns3::dmimo::BeamformMac::FeedbackBits", UintegerValue(16));

    dmimo::Results results(common.out, flags);
    results.AddTable("map", {"xM", "yM", "gainDb"});
    dmimo::HeatMap map{"dB over one node's mean power",
                       -reach,
                       -reach,
                       2 * reach / (points - 1),
                       0};
    std::vector<dmimo::RunningMean> rings(RINGS);
    dmimo::Progress progress;
    int64_t stream = 0;
    for (uint32_t trial = 0; trial < common.trials; ++trial)
    {
        dmimo::BeamformHelper helper;
        common.Configure(helper);
        helper.SetMacAttribute("Steering", StringValue("dost"));
        const NetDeviceContainer devices = link.Install(helper, common, stream);
        const auto receiver = DynamicCast<dmimo::DmimoNetDevice>(devices.Get(0));
        DoubleValue memberDbm;
        receiver->GetMac()->GetAttribute("MemberPowerDbm", memberDbm);
        const double wavelengthM = 299792458 / receiver->GetPhy()->GetCarrierHz(0);
        const std::vector<Vector> places = GetPlaces(reach * wavelengthM, trial == 0 ? points : 0);
        const auto keep = [&](const std::vector<double>& powersW) {
            const double oneW = std::pow(10, memberDbm.Get() / 10 - 3);
            auto next = powersW.begin();
            for (dmimo::RunningMean& ring : rings)
            {
                ring.Add(std::accumulate(next, next + RING_POINTS, 0.0) / RING_POINTS / oneW);
                next += RING_POINTS;
            }
            for (; next != powersW.end(); ++next)
            {
                if (map.rows.empty() || map.rows.back().size() == points)
                {
                    map.rows.emplace_back();
                }
                const Vector& at = places[next - powersW.begin()];
                results.AddRow(
                    "map",
                    {at.x, at.y, map.rows.back().emplace_back(10 * std::log10(*next / oneW))});
            }
        };
        Simulator::Schedule(link.period * cycles,
                            [&] { dmimo::BeamStats::MapNextPilot(devices, places, keep); });
        RunCycles(link.period, cycles + 2, progress, trial, common.trials);
    }

    // A Rayleigh gain keeps the share J0 of its amplitude, whose mean is sqrt(pi / 4) of its RMS.
    const double n = link.nodes;
    dmimo::Series simulated{"simulated, ±2 standard errors", dmimo::Series::MARKERS, 0};
    dmimo::Series theory{"theory: countless scatterers", dmimo::Series::LINE, 1};
    std::vector<double> distances;
    std::vector<double> gainsDb;
    for (uint32_t ring = 0; ring < RINGS; ++ring)
    {
        const double distance = distances.emplace_back(reach * ring / (RINGS - 1));
        const double gain = rings[ring].GetMean();
        simulated.points.push_back({distance,
                                    gainsDb.emplace_back(10 * std::log10(gain)),
                                    20 / M_LN10 * rings[ring].GetStandardError() / gain});
        theory.points.push_back(
            {distance,
             10 * std::log10(n + n * (n - 1) * M_PI / 4 * std::pow(j0(2 * M_PI * distance), 2))});
    }
    dmimo::Panel first{"The first trial; the receiver is at the centre",
                       "x (wavelengths)",
                       "y (wavelengths)"};
    first.heatMap = map.rows.empty() ? std::nullopt : std::optional(map);
    results.AddPlot("beam-map",
                    {"The beam of " + std::to_string(link.nodes) + " nodes on the " +
                         common.channel + " channel",
                     {first,
                      {"The mean of all trials",
                       "distance from the receiver (wavelengths)",
                       "dB over one node's mean power",
                       {simulated, theory}}}});
    results.Set("distanceWavelengths", distances);
    results.Set("gainDb", gainsDb);
    results.Set("mappedShare", 1.0 * rings[0].GetCount() / common.trials);
    results.Commit();

    std::printf("Mean power over one node's, in %.0f trials with a beam\n%11s %9s %9s\n",
                1.0 * rings[0].GetCount(),
                "wavelengths",
                "dB",
                "theory");
    for (uint32_t ring = 0; ring < RINGS; ring += 4)
    {
        std::printf("%11.2f %9.2f %9.2f\n", distances[ring], gainsDb[ring], theory.points[ring].y);
    }
    std::printf(
        "The theory is for Rayleigh links from countless scatterers, and perfect phases.\n");
    common.PrintFooter(results, false);
    return 0;
}
