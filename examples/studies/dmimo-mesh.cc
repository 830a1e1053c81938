// SPDX-License-Identifier: GPL-2.0-or-later

// A self-forming broadband network with stock IP: a chain of teams, or radios at random. It
// compares cooperation with single radios and with Wi-Fi, and draws the teams, the routes and each
// hop's mode.

#include "dmimo-mesh-trial.h"
#include "dmimo-study.h"

using namespace ns3;
using mesh::Settings;
using mesh::Totals;

namespace
{

constexpr uint32_t MAX_NODES = 2000;
constexpr uint32_t MAX_WAVEFORM_NODES = 100;

/// The map leaves out a hop that moved less than this share of what the busiest one of its flow
/// did.
constexpr double DRAWN_SHARE = 0.08;

void
IgnoreAll(dmimo::Flags& flags, const std::vector<std::string>& names, const std::string& why)
{
    for (const std::string& name : names)
    {
        flags.Ignore(name, why);
    }
}

void
CheckTopology(Settings& settings,
              dmimo::Flags& flags,
              const StudyFlags& common,
              const LayoutFlags& layout)
{
    layout.Check();
    const bool positions = flags.IsGiven("layout") || common.movement || common.file;
    for (const std::string flag : {"nodes", "side"})
    {
        settings.topology = !flags.IsGiven("topology") && (positions || flags.IsGiven(flag))
                                ? "random"
                                : settings.topology;
    }
    if (settings.IsChain())
    {
        if (positions)
        {
            dmimo::Flags::Refuse("topology",
                                 "only random with a layout, a trace or a channel file");
        }
        IgnoreAll(flags, {"nodes", "side", "fading", "packets"}, "the topology is a chain");
        settings.nodes = (settings.hops + 1) * settings.members;
        settings.flows = flags.IsGiven("flows") ? settings.flows : 1;
        if (settings.HasFloods())
        {
            dmimo::Flags::Refuse("flows", "0 in a chain only with --lightFlows");
        }
        return;
    }
    IgnoreAll(flags, {"hops", "members", "snrDb"}, "the topology is random");
    for (const std::string source : {"movement", "layout"})
    {
        for (const std::string flag : {"nodes", "side", "layout", "speed"})
        {
            if (flags.IsGiven(source) && flags.IsGiven(flag) &&
                (source == "movement" || flag == "nodes" || flag == "side"))
            {
                dmimo::Flags::Refuse(flag, "no value together with --" + source);
            }
        }
    }
    settings.layout = common.movement           ? common.movement->GetStarts()
                      : flags.IsGiven("layout") ? layout.Read()
                                                : std::vector<Vector>();
    settings.nodes = !settings.layout.empty()                 ? settings.layout.size()
                     : common.file && !flags.IsGiven("nodes") ? common.file->GetNodeCount()
                                                              : settings.nodes;
    if (common.file && settings.nodes > common.file->GetNodeCount())
    {
        dmimo::Flags::Refuse("channelFile",
                             "a file with all " + std::to_string(settings.nodes) + " nodes");
    }
    settings.flows =
        flags.IsGiven("flows") ? settings.flows : std::min(settings.flows, settings.nodes / 2);
    if (2 * (settings.flows + settings.lightFlows) > settings.nodes)
    {
        dmimo::Flags::Refuse("flows", "with the light ones, at most one for every two nodes");
    }
    common.IsOwn() ? flags.Ignore("dopplerHz", "the field has no echoes without --channel")
                   : flags.Ignore("fading", "another channel replaces it");
    settings.HasFloods() ? IgnoreAll(flags, {"duration", "warmUp"}, "the traffic is floods")
                         : flags.Ignore("packets", "the traffic is flows");
}

void
CheckFlags(const Settings& settings, dmimo::Flags& flags, const StudyFlags& common)
{
    const auto [most, why] = common.phy == "waveform"
                                 ? std::pair(MAX_WAVEFORM_NODES, " with --phy=waveform")
                             : common.pcap ? std::pair(MAX_CAPTURED_NODES, " with --pcap")
                                           : std::pair(MAX_NODES, "");
    if (settings.nodes < 2 || settings.nodes > most)
    {
        dmimo::Flags::Refuse(settings.IsChain()        ? "hops"
                             : settings.layout.empty() ? "nodes"
                             : common.movement         ? "movement"
                                                       : "layout",
                             "a network of 2 to " + std::to_string(most) + " nodes" + why);
    }
    if (settings.speedMps > 0 && settings.speedMps < 0.001)
    {
        dmimo::Flags::Refuse("speed", "0, or 0.001 to 100");
    }
    if (settings.subcarriers % 6 != 0)
    {
        dmimo::Flags::Refuse("subcarriers", "a multiple of 6");
    }
    if (common.record || common.airPcap)
    {
        dmimo::Flags::Refuse(common.record ? "record" : "airPcap",
                             "only false here: the mesh's frames are not recorded");
    }
    if (settings.IsWifi() &&
        (settings.HasFloods() || settings.fading || !common.IsOwn() || common.phy != "phasor" ||
         common.pcap || common.movement || settings.subcarriers != 1200))
    {
        dmimo::Flags::Refuse("mac",
                             "wifi only with flows in 20 MHz, and without fading, another channel, "
                             "another back end, a movement trace or captures");
    }
    if (settings.IsWifi())
    {
        IgnoreAll(flags, {"cooperate", "oscillator", "dopplerHz"}, "the radios are Wi-Fi");
        flags.Reserve("ns3::dmimo::"); // a change of power would not reach Wi-Fi
    }
    if (settings.flows == 0)
    {
        flags.Ignore("transport", "there is no saturating flow");
    }
    flags.Ignore("exact", "the mesh always sums every link");
    ReserveAll(flags,
               {"Phy::Mode",
                "PhasorPhy::Exact",
                "OfdmMode::Subcarriers",
                "OfdmMode::Pilot",
                "OfdmMode::UplinkSpacing",
                "MeshMac::Cooperate",
                "CoherentChannel::",
                "DopplerFading::DopplerHz",
                "DmimoNetDevice::Mtu"});
}

void
SetDefaults(const dmimo::Flags& flags)
{
    // ns-3's own values would limit TCP by its window, and end a flow with its first failed ARP.
    flags.SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
    flags.SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 22));
    flags.SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 22));
    flags.SetDefault("ns3::TcpSocket::ConnTimeout", TimeValue(Seconds(1)));
    flags.SetDefault("ns3::ArpCache::DeadTimeout", TimeValue(Seconds(1)));
    // They would also make Wi-Fi deaf 12 dB over its noise.
    flags.SetDefault("ns3::ThresholdPreambleDetectionModel::MinimumRssi", DoubleValue(-101));
}

dmimo::Panel
DrawMap(const Settings& settings, const Totals& totals)
{
    // A chain is too thin for equal scales.
    const auto dots = settings.IsChain() ? dmimo::Series::MARKERS : dmimo::Series::DOTS;
    const auto toPoint = [&totals](uint32_t node) {
        return dmimo::Series::Point{totals.positions[node].x, totals.positions[node].y};
    };
    dmimo::Panel map{settings.HasFloods()
                         ? "The radios that the first flood reached"
                         : "Blue: one sender. Orange: pooled. Green: beam. Pink: team",
                     "x (m)",
                     "y (m)",
                     {{"", dots, -1}, {"", dots, 0}}};
    for (uint32_t node = 0; node < totals.positions.size(); ++node)
    {
        if (totals.dead.count(node) == 0)
        {
            map.series[totals.flooded.count(node)].points.push_back(toPoint(node));
        }
    }
    std::map<uint32_t, uint32_t> busiest;
    for (const auto& [key, hop] : totals.used)
    {
        busiest[std::get<0>(key)] = std::max(busiest[std::get<0>(key)], hop.blocks);
    }
    for (const auto& [key, hop] : totals.used)
    {
        const auto [destination, sender, receiver, mode] = key;
        const auto isFor = [to = destination](auto end) { return end.second == to; };
        if (hop.blocks < DRAWN_SHARE * busiest[destination] ||
            std::none_of(totals.ends.begin(), totals.ends.end(), isFor))
        {
            continue;
        }
        const int colour = static_cast<int>(mode);
        dmimo::Series team{"", dmimo::Series::DASHES, 3};
        for (const uint32_t member : hop.members)
        {
            team.points.insert(team.points.end(),
                               {toPoint(sender), toPoint(member), toPoint(sender)});
        }

        map.series.push_back(team);
        map.series.push_back(
            {"", dmimo::Series::LINE, colour, {toPoint(sender), toPoint(receiver)}});
    }
    dmimo::Series ends{"", dmimo::Series::MARKERS, 6};
    for (const auto& [source, destination] : totals.ends)
    {
        ends.points.insert(ends.points.end(),
                           {toPoint(source), toPoint(settings.HasFloods() ? source : destination)});
    }
    map.series.push_back(ends);
    return map;
}

void
WriteTables(const Settings& settings, const Totals& totals, dmimo::Results& results)
{
    results.AddTable("nodes", {"node", "xM", "yM", "zM", "dead"});
    for (uint32_t node = 0; node < totals.positions.size(); ++node)
    {
        const Vector& at = totals.positions[node];
        results.AddRow("nodes", {1.0 * node, at.x, at.y, at.z, 1.0 * totals.dead.count(node)});
    }
    results.AddTable("hops", {"destination", "sender", "receiver", "mode", "members", "blocks"});
    for (const auto& [key, hop] : totals.used)
    {
        const auto [destination, sender, receiver, mode] = key;
        results.AddRow("hops",
                       {1.0 * destination,
                        1.0 * sender,
                        1.0 * receiver,
                        1.0 * static_cast<int>(mode),
                        1.0 * hop.members.size(),
                        1.0 * hop.blocks});
    }
    results.AddTable("goodput", {"flow", "timeS", "goodputBps"});
    dmimo::Panel rates{"Goodput, with the warm-up", "time since the flows began (s)", "Mb/s"};
    for (size_t flow = 0; flow < totals.bytes.size(); ++flow)
    {
        rates.series.push_back({"", dmimo::Series::LINE, static_cast<int>(flow % 7)});
        for (size_t step = 0; step < totals.bytes[flow].size(); ++step)
        {
            const double timeS = (step + 0.5) * mesh::Trial::STEP_S;
            const double bps = 8 * totals.bytes[flow][step] / mesh::Trial::STEP_S;
            results.AddRow("goodput", {1.0 * flow, timeS, bps});
            rates.series.back().points.push_back({timeS, bps / 1e6});
        }
    }
    dmimo::Plot plot{"The first trial, with " + std::to_string(settings.nodes) + " radios",
                     {DrawMap(settings, totals)}};
    if (!rates.series.empty())
    {
        plot.panels.push_back(rates);
    }
    results.AddPlot("mesh", plot);
}

void
Report(const Settings& settings, const Totals& totals, uint32_t trials, dmimo::Results& results)
{
    std::vector<double> flowBps = totals.flowBps;
    for (double& bps : flowBps)
    {
        bps /= trials;
    }
    results.Set("flowGoodputBps", flowBps);
    const auto getShare = [](const auto& parts, size_t part) {
        return parts[part] / std::accumulate(parts.begin(), parts.end(), 0.0);
    };
    const std::vector<std::tuple<const char*, const char*, double, int>> rows{
        {"nodes", "Nodes", settings.nodes, 0},
        {"goodputBps",
         "Goodput of all flows (b/s)",
         flowBps.empty() ? NAN : std::accumulate(flowBps.begin(), flowBps.end(), 0.0),
         0},
        {"connected", "Share of flows that delivered", totals.connected.GetMean(), 3},
        {"reached", "Share of nodes that a flood reached", totals.reached.GetMean(), 3},
        {"sent", "Packets offered", totals.sent, 0},
        {"delivered", "Packets delivered", totals.delivered, 0},
        {"meanDelayS", "Mean delay (s)", totals.delaySumS / totals.delays, 4},
        {"lightDelayS", "Mean delay of light flows (s)", totals.lightDelayS.GetMean(), 4},
        {"lightDelivered",
         "Share of their packets delivered",
         1.0 * totals.lightDelayS.GetCount() / totals.lightSent,
         3},
        {"longestGapS", "Longest pause in the second half (s)", totals.longestGapS, 3},
        {"meanHops", "Mean hops", totals.hops.GetMean(), 2},
        {"singleShare", "Blocks sent by one radio", getShare(totals.modeBlocks, 0), 3},
        {"poolShare", "  by pooled power", getShare(totals.modeBlocks, 1), 3},
        {"beamShare", "  by a beam", getShare(totals.modeBlocks, 2), 3},
        {"dataTimeShare", "Exchanges' time spent on data", getShare(totals.exchangeS, 0), 3},
        {"sharingTimeShare", "  on sharing within teams", getShare(totals.exchangeS, 1), 3},
        {"controlTimeShare", "  on control and training", getShare(totals.exchangeS, 2), 3},
        {"vainTimeShare", "  on offers in vain", getShare(totals.exchangeS, 3), 3},
        {"transmissions", "Transmissions", totals.transmissions, 0},
        {"runS", "Wall time after the warm-up (s)", totals.runS, 2}};
    for (const auto& [key, title, value, decimals] : rows)
    {
        results.Set(key, value);
        if (std::isfinite(value))
        {
            PrintRow(title, value, decimals);
        }
    }
    if (totals.lateFlows > 0)
    {
        std::printf(
            "Flows that began to deliver only after the warm-up: %u. Give a longer --warmUp.\n",
            totals.lateFlows);
    }
    if (settings.IsWifi() && settings.speedMps > 0)
    {
        std::puts(
            "The radios have moved for 20 s when Wi-Fi's flows start, and for 1.2 s in the mesh.");
    }
}

} // namespace

int
main(int argc, char* argv[])
{
    Settings s;
    bool exact = true;
    dmimo::Flags flags(__FILE__, "A self-forming broadband network, with and without cooperation.");
    flags.AddChoice("topology",
                    "Teams in a row, or radios in a square",
                    s.topology,
                    {"chain", "random"});
    flags.AddChoice("cooperate",
                    "The most that a hop may use",
                    s.cooperate,
                    {"none", "pool", "beam"});
    flags.AddChoice("mac", "Wifi is ns-3's 802.11a with OLSR", s.mac, {"mesh", "wifi"});
    flags.AddChoice("transport", "Of the saturating flows", s.transport, {"udp", "tcp"});
    flags.AddCount("hops", "Long hops in the chain", s.hops, 1, 100);
    flags.AddCount("members", "Radios in each team of the chain", s.members, 1, 32);
    flags.AddNumber("snrDb", "Between single radios of neighbouring teams", s.snrDb, -30, 30);
    flags.AddNumber("dopplerHz", "Of the chain's fading, or of a --channel", s.dopplerHz, 0, 1000);
    flags.AddCount("nodes", "In the random field", s.nodes, 2, MAX_NODES);
    flags.AddNumber("side", "Of the random field, in metres", s.sideM, 10, 1e6);
    LayoutFlags layout(flags);
    flags.AddBool("fading",
                  "Rayleigh fading in the field, drawn for each frame and link",
                  s.fading);
    flags.AddCount("flows",
                   "Saturating flows (1 in a chain); with none at all, floods",
                   s.flows,
                   0,
                   100);
    flags.AddCount("lightFlows", "Further flows, of 100 bytes every 100 ms", s.lightFlows, 0, 100);
    flags.AddCount("packets", "Floods, from one corner", s.packets, 1, 10000);
    flags.AddCount("subcarriers", "At 15 kHz each", s.subcarriers, 36, 2400);
    flags.AddNumber("speed",
                    "Metres a second; in a chain, within the team's square",
                    s.speedMps,
                    0,
                    100);
    flags.AddNumber("failing",
                    "Share of the relays that die halfway, or before floods",
                    s.failing,
                    0,
                    1);
    flags.AddTime("warmUp",
                  "From the flows' start to the measurement",
                  s.warmUp,
                  Time(),
                  Seconds(1000));
    flags.AddTime("duration", "Of the measurement", s.duration, MilliSeconds(100), Seconds(10000));
    flags.AddBool("exact", "Sum every link, as the mesh always does", exact);
    StudyFlags common(flags, "mesh");
    common.AddMovement();
    common.Parse(argc, argv);
    CheckTopology(s, flags, common, layout);
    CheckFlags(s, flags, common);
    SetDefaults(flags);

    dmimo::Results results(common.out, flags);
    Totals totals;
    for (uint32_t trial = 0; trial < common.trials; ++trial)
    {
        mesh::Trial(s, common, totals, trial).Run();
    }
    totals.progress.Update(1);
    Report(s, totals, common.trials, results);
    WriteTables(s, totals, results);
    results.Commit();
    common.PrintFooter(results, false);
    return 0;
}
