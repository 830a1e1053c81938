// SPDX-License-Identifier: GPL-2.0-or-later

// A large two-dimensional network in which clusters form by themselves: whoever decodes a hop sends
// the next. It floods from one corner, or carries flows through corridors, and draws the field.

#include "dmimo-field-study.h"
#include "dmimo-peak-memory.h"
#include "dmimo-study.h"

#include <cstdio>

using namespace ns3;
using field::Study;

namespace
{

constexpr uint32_t MAX_NODES = 1000000;
constexpr uint32_t MAX_EXACT_NODES = 4000;
constexpr uint32_t MAX_MULTIPATH_NODES = 1000;
constexpr uint32_t MAX_WAVEFORM_NODES = 400;
constexpr uint64_t MAX_PACKETS = 10000000;
constexpr size_t MAX_DOTS = 40000;
constexpr double BANDWIDTH_HZ = 20e6;

void
CheckFlags(Study& study,
           const dmimo::Flags& flags,
           const StudyFlags& common,
           const LayoutFlags& layout)
{
    layout.Check();
    for (const std::string source : {"movement", "layout"})
    {
        for (const std::string flag : {"nodes", "spacing", "side", "placement", "layout", "speed"})
        {
            if (flags.IsGiven(source) && flags.IsGiven(flag) &&
                (source == "movement" || (flag != "layout" && flag != "speed")))
            {
                dmimo::Flags::Refuse(flag, "no value together with --" + source);
            }
        }
    }
    if (!common.IsOwn() && !flags.IsGiven("nodes"))
    {
        study.nodes = common.file ? std::max(common.file->GetNodeCount(), 2U) : 100;
    }
    if (common.movement)
    {
        study.layout = common.movement->GetStarts();
        study.nodes = study.layout.size();
    }
    if (flags.IsGiven("layout"))
    {
        study.layout = layout.Read();
        study.nodes = study.layout.size();
    }
    const auto [most, why] =
        common.phy == "waveform" ? std::pair(MAX_WAVEFORM_NODES, " with --phy=waveform")
        : common.pcap            ? std::pair(MAX_CAPTURED_NODES, " with --pcap")
        : !common.IsOwn()
            ? std::pair(MAX_MULTIPATH_NODES, " on this channel, which sums every link")
        : study.exact ? std::pair(MAX_EXACT_NODES, " with --exact")
                      : std::pair(MAX_NODES, "");
    if (study.nodes < 2 || study.nodes > most)
    {
        dmimo::Flags::Refuse(study.layout.empty() ? "nodes"
                             : common.movement    ? "movement"
                                                  : "layout",
                             "2 to " + std::to_string(most) + " nodes" + why);
    }
    if (common.file && study.nodes > common.file->GetNodeCount())
    {
        dmimo::Flags::Refuse("channelFile",
                             "a file with all " + std::to_string(study.nodes) +
                                 " nodes, but this has " +
                                 std::to_string(common.file->GetNodeCount()) +
                                 " in a row from --ns3::dmimo::FileLinkModel::FirstNode on");
    }
    if (study.speedMps > 0 && study.speedMps < 0.001)
    {
        dmimo::Flags::Refuse("speed", "0, or 0.001 to 1000");
    }
    if (2 * study.flows > study.nodes)
    {
        dmimo::Flags::Refuse("flows", "at most one for every two nodes");
    }
    if (uint64_t{study.flows} * study.packets > MAX_PACKETS)
    {
        dmimo::Flags::Refuse("packets", "at most ten million over all flows");
    }
    if (study.flows == 0 && flags.IsGiven("interval"))
    {
        dmimo::Flags::Refuse("interval",
                             "a value only with --flows; a flood starts when the last is over");
    }
}

uint32_t
GetMacDefault(const std::string& attribute)
{
    UintegerValue value;
    ObjectFactory("ns3::dmimo::CorridorMac").Create()->GetAttribute(attribute, value);
    return value.Get();
}

void
SetDefaults(const Study& study, const dmimo::Flags& flags)
{
    ReserveAll(flags,
               {"Phy::Mode",
                "PhasorPhy::Exact",
                "CascadeMac::",
                "GmskMode::",
                "CoherentChannel::P",
                "CoherentChannel::F",
                "CoherentChannel::L",
                "DmimoNetDevice::Mtu"});
    // Each diversity channel is two symbol rates wide.
    UintegerValue channels;
    CreateObject<dmimo::BfskMode>()->GetAttribute("DiversityChannels", channels);
    flags.SetDefault("ns3::dmimo::BfskMode::SymbolRateHz",
                     DoubleValue(BANDWIDTH_HZ / 2 / channels.Get()));
    // The baseline's best windows; doc/schemes/field.md has the comparison.
    const uint32_t window = study.flows > 0 ? 1 : 4;
    flags.SetDefault("ns3::dmimo::CorridorMac::RelayWindow",
                     UintegerValue(study.cooperate ? 0 : window));
    if (study.cooperate != (GetMacDefault("RelayWindow") == 0))
    {
        dmimo::Flags::Refuse("cooperate",
                             "true only with a RelayWindow of 0, and false only with another");
    }
}

/// @return a map of the first trial's nodes, in the colours that `colour` gives; -1 is grey
dmimo::Panel
DrawMap(const Study& study,
        const std::string& title,
        const std::function<int(const Study::Mark&)>& colour)
{
    dmimo::Panel map{title, "x (m)", "y (m)"};
    for (int each = -1; each < 6; ++each)
    {
        map.series.push_back({"", dmimo::Series::DOTS, each});
    }
    const auto random = CreateObject<UniformRandomVariable>();
    for (const Study::Mark& mark : study.marks)
    {
        if (random->GetValue(0, study.marks.size()) < MAX_DOTS)
        {
            map.series[1 + colour(mark) % 6].points.push_back({mark.position.x, mark.position.y});
        }
    }
    for (const auto& [source, destination] : study.ends)
    {
        dmimo::Series ends{"", study.flows > 0 ? dmimo::Series::LINE : dmimo::Series::MARKERS, 6};
        for (const uint32_t node : {source, study.flows > 0 ? destination : source})
        {
            ends.points.push_back({study.marks[node].position.x, study.marks[node].position.y});
        }
        map.series.push_back(ends);
    }
    return map;
}

dmimo::Plot
DrawFlood(const Study& study)
{
    std::vector<dmimo::RunningMean> distancesM(1);
    for (const Study::Mark& mark : study.marks)
    {
        distancesM.resize(std::max<size_t>(distancesM.size(), mark.hops + 1));
        distancesM[mark.hops].Add(
            CalculateDistance(mark.position, study.marks[study.ends[0].first].position));
    }
    dmimo::Series fronts{"the nodes reached: mean and deviation", dmimo::Series::MARKERS, 0};
    dmimo::Series alone{"theory: one radio's range a hop", dmimo::Series::LINE, 1, {{0, 0}}};
    for (size_t hop = 1; hop < distancesM.size(); ++hop)
    {
        fronts.points.push_back(
            {1.0 * hop, distancesM[hop].GetMean(), std::sqrt(distancesM[hop].GetVar())});
        alone.points.push_back({1.0 * hop, hop * study.rangeM});
    }
    return {
        "The first flood through " + std::to_string(study.nodes) + " nodes",
        {DrawMap(study,
                 "A colour for each hop; grey was not reached",
                 [](const Study::Mark& mark) { return static_cast<int>(mark.hops) - 1; }),
         {"How far each hop got", "hop", "distance from the source (m)", {fronts, alone}, true}}};
}

dmimo::Plot
DrawFlows(const Study& study)
{
    // Most nodes send only in the floods that find the corridors.
    std::vector<double> sent;
    sent.reserve(study.marks.size());
    for (const Study::Mark& mark : study.marks)
    {
        sent.push_back(mark.sent);
    }
    std::sort(sent.begin(), sent.end());
    const double busy = sent[sent.size() / 100] + std::max(study.packets / 2.0, 2.0);
    dmimo::Series counts{"", dmimo::Series::LINE, 0};
    for (size_t step = 0; step <= 500; ++step)
    {
        counts.points.push_back({step / 500.0, sent[step * (sent.size() - 1) / 500]});
    }
    return {std::to_string(study.flows) + " flows among " + std::to_string(study.nodes) + " nodes",
            {DrawMap(study,
                     "The flows, and the nodes that sent " +
                         std::to_string(std::lround(std::ceil(busy))) + " frames or more",
                     [busy](const Study::Mark& mark) { return mark.sent >= busy ? 5 : -1; }),
             {"The work of the nodes", "share of the nodes", "frames sent, at most", {counts}}}};
}

void
Report(const Study& study, dmimo::Results& results)
{
    const std::vector<std::tuple<const char*, const char*, double>> rows{
        {"nodes", "Nodes", study.nodes},
        {"sent", "Packets sent", study.sent},
        {"delivered",
         study.flows > 0 ? "Packets delivered" : "Floods that reached the far corner",
         study.delivered},
        {"reached", "Share of the nodes that a flood reached", study.reached.GetMean()},
        {"meanHops", "Mean hops", study.hops.GetMean()},
        {"meanDelayS", "Mean delay (s)", study.delayS.GetMean()},
        {"maxHops", "Hop limit of floods", study.maxHops},
        {"transmissions", "Transmissions", study.transmissions},
        {"radiatedJ", "Energy radiated (J)", study.radiatedJ},
        {"radiatedPerArrivalJ",
         "The same for each arrival of a packet (J)",
         study.radiatedJ / study.hops.GetCount()},
        {"rangeM", "Range of one radio, without fading (m)", study.rangeM},
        {"runS", "Wall time after set-up (s)", study.runS},
        {"peakBytes", "Peak memory (bytes)", GetPeakBytes()}};
    for (const auto& [key, title, value] : rows)
    {
        results.Set(key, value);
        if (std::isfinite(value))
        {
            std::printf(value == std::floor(value) ? "%-44s %12.0f\n" : "%-44s %12.4g\n",
                        title,
                        value);
        }
    }
    if (study.delivered < study.sent && study.hopLimitDrops > 0)
    {
        std::printf(
            "Frames met their hop limit; --ns3::dmimo::CorridorMac::MaxHops may deliver more.\n");
    }
    results.AddTable("nodes", {"node", "xM", "yM", "zM", "framesSent", "firstHops", "firstDelayS"});
    for (size_t i = 0; i < study.marks.size(); ++i)
    {
        const auto& [at, hops, sent, delayS] = study.marks[i];
        results.AddRow("nodes",
                       {1.0 * i, at.x, at.y, at.z, 1.0 * sent, hops > 0 ? hops : NAN, delayS});
    }
    results.AddPlot("field", study.flows == 0 ? DrawFlood(study) : DrawFlows(study));
}

} // namespace

int
main(int argc, char* argv[])
{
    Study study;
    double sideM = 2000;
    dmimo::Flags flags(__FILE__, "Floods or flows in a large field of cooperating radios.");
    flags.AddCount("nodes", "Nodes", study.nodes, 2, MAX_NODES);
    flags.AddNumber("spacing",
                    "Metres between neighbours on the grid",
                    study.spacingM,
                    0.01,
                    10000);
    flags.AddNumber("side", "Of the square field, in metres, instead of --spacing", sideM, 10, 1e6);
    flags.AddChoice("placement",
                    "Random has the grid's density",
                    study.placement,
                    {"grid", "random"});
    LayoutFlags layout(flags);
    flags.AddNumber("speed", "Metres a second, in random directions", study.speedMps, 0, 1000);
    flags.AddNumber("failing",
                    "Share of the nodes that die: halfway through flows, or before floods",
                    study.failing,
                    0,
                    1);
    flags.AddBool("fading", "Rayleigh fading, drawn for each frame and link", study.fading);
    flags.AddCount("flows", "Unicast pairs; 0 floods from one corner", study.flows, 0, 100);
    flags.AddCount("packets",
                   "Floods, or packets in each flow (then 100 by default)",
                   study.packets,
                   1,
                   1000000);
    flags.AddCount("packetSize", "Bytes in a packet", study.packetSize, 4, 1500);
    flags.AddTime("interval",
                  "Between a flow's packets",
                  study.interval,
                  MicroSeconds(1),
                  Seconds(100));
    flags.AddBool("cooperate",
                  "False lets each radio relay alone, after a backoff",
                  study.cooperate);
    flags.AddBool("exact", "Sum every link, for checking", study.exact);
    StudyFlags common(flags, "field");
    common.AddDoppler(0);
    common.AddMovement();
    common.Parse(argc, argv);
    study.packets = study.flows > 0 && !flags.IsGiven("packets") ? 100 : study.packets;
    CheckFlags(study, flags, common, layout);
    if (common.phy == "waveform")
    {
        flags.Ignore("exact", "the waveform back end sums every link");
    }
    if (!common.IsOwn())
    {
        flags.Ignore("fading", "another channel replaces it");
        if (!std::exchange(study.exact, true))
        {
            flags.Ignore("exact", "this channel sums every link");
        }
    }
    if (flags.IsGiven("side") && flags.IsGiven("spacing"))
    {
        dmimo::Flags::Refuse("side", "no value together with --spacing");
    }
    study.spacingM = flags.IsGiven("side") ? sideM / std::sqrt(study.nodes) : study.spacingM;
    sideM = study.spacingM * std::sqrt(study.nodes); // for the summary's parameters
    SetDefaults(study, flags);

    dmimo::Results results(common.out, flags);
    results.AddTable("packets",
                     {"trial", "flow", "packet", "sentS", "arrivals", "meanHops", "meanDelayS"});
    for (uint32_t trial = 0; trial < common.trials; ++trial)
    {
        field::Trial(study, common, results, trial).Run([&flags](uint32_t hops) {
            flags.SetDefault("ns3::dmimo::CorridorMac::MaxHops", UintegerValue(hops));
            return GetMacDefault("MaxHops");
        });
    }
    study.progress.Update(1);
    Report(study, results);
    results.Commit();
    if (common.file && study.layout.empty())
    {
        std::printf("The file has no positions, so the corners, the distances and the map are "
                    "those of a made-up grid. --layout gives the real ones.\n");
    }
    common.PrintFooter(results, false);
    return 0;
}
