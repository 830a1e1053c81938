// SPDX-License-Identifier: GPL-2.0-or-later

// TCP over one routed IP path of three cooperative hops, each too long for one radio to another.
// All share one channel, on carriers of their own.
//
//     host + 3 members ═══> router ───> 8 relays ═> router ─> 2 clusters of 4 ─> host
//        beamforming, 440 m        amplify-forward, 440 m       cascade, 3 x 250 m

#include "dmimo-study.h"

#include "ns3/dmimo-module.h"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/mobility-module.h"
#include "ns3/node-list.h"

#include <cstdio>

using namespace ns3;

namespace
{

constexpr uint16_t PORT = 5000;
constexpr uint32_t PACKET_BYTES = 500;
constexpr double HOP_M = 440; ///< one radio gives 0 dB there
constexpr double CASCADE_HOP_M = 250;

/// @return new nodes at random on a circle around a point of the path
NodeContainer
Place(const StudyFlags& common,
      uint32_t count,
      double xM,
      double radiusM,
      UniformRandomVariable& random)
{
    NodeContainer nodes(count);
    for (uint32_t i = 0; i < count; ++i)
    {
        const std::complex<double> offset = std::polar(radiusM, random.GetValue(0, 2 * M_PI));
        common.Place(nodes.Get(i), {xM + offset.real(), offset.imag(), 0});
    }
    return nodes;
}

/// @return the two devices at the ends of each hop
std::vector<NetDeviceContainer>
InstallHops(const StudyFlags& common, uint32_t trial, int64_t& stream)
{
    const auto random = CreateObject<UniformRandomVariable>();
    random->SetStream(stream++);
    const NodeContainer members = Place(common, 4, 0, 5, *random);
    const Ptr<Node> firstRouter = Place(common, 1, HOP_M, 0, *random).Get(0);
    const Ptr<Node> secondRouter = Place(common, 1, 2 * HOP_M, 0, *random).Get(0);
    const Ptr<dmimo::CoherentChannel> channel = common.CreateChannel();

    dmimo::BeamformHelper beamform;
    common.Configure(beamform);
    beamform.SetChannel(channel);
    beamform.SetPhyAttribute("CarrierHz", DoubleValue(892e6));
    beamform.SetFeedbackCarrier(964e6);
    const NetDeviceContainer first = beamform.Install(firstRouter, members);
    // Feedback has no beam to help it.
    dmimo::BeamformHelper::SetTxPowerDbm(first.Get(0), 30);

    dmimo::RelayHelper relay;
    common.Configure(relay);
    relay.SetChannel(channel);
    relay.SetPhyAttribute("CarrierHz", DoubleValue(908e6));
    const NetDeviceContainer second =
        relay.Install(firstRouter, secondRouter, Place(common, 8, 2 * HOP_M, 10, *random));

    dmimo::CascadeHelper cascade;
    common.Configure(cascade);
    cascade.SetChannel(channel);
    std::vector<NetDeviceContainer> clusters{cascade.Install(secondRouter)};
    NetDeviceContainer all(first, second);
    all.Add(clusters[0]);
    for (const uint32_t size : {4, 4, 1})
    {
        clusters.push_back(cascade.Install(
            Place(common, size, 2 * HOP_M + CASCADE_HOP_M * clusters.size(), 5, *random)));
        all.Add(clusters.back());
    }
    common.CheckMovement(NodeList::GetNNodes());
    dmimo::CascadeHelper::AssignClusters(clusters);
    stream += cascade.AssignStreams(all, stream);
    common.StartTraces(cascade, clusters.back().Get(0), trial);
    return {{first.Get(1), first.Get(0)},
            {second.Get(0), second.Get(1)},
            {clusters.front(), clusters.back()}};
}

/// Give each hop a subnet, and each end routes to the far hosts. @return the last host's address
Ipv4Address
Route(const std::vector<NetDeviceContainer>& hops, int64_t& stream)
{
    NodeContainer nodes(hops[0].Get(0)->GetNode());
    for (const NetDeviceContainer& hop : hops)
    {
        nodes.Add(hop.Get(1)->GetNode());
    }
    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    internet.Install(nodes);
    stream += internet.AssignStreams(nodes, stream);

    Ipv4AddressHelper addresses("10.0.1.0", "255.255.255.0");
    Ipv4InterfaceContainer ends;
    for (const NetDeviceContainer& hop : hops)
    {
        ends = addresses.Assign(hop);
        addresses.NewNetwork();
        const auto routing = [&ends](uint32_t end) {
            return Ipv4StaticRoutingHelper().GetStaticRouting(ends.Get(end).first);
        };
        routing(0)->SetDefaultRoute(ends.GetAddress(1), ends.Get(0).second);
        routing(1)->AddHostRouteTo("10.0.1.1", ends.GetAddress(0), ends.Get(1).second);
    }
    return ends.GetAddress(1);
}

} // namespace

int
main(int argc, char* argv[])
{
    uint32_t packets = 100;
    dmimo::Flags flags(__FILE__, "TCP over a beamforming link, a relay cluster and a cascade.");
    flags.AddCount("packets",
                   "The size of the transfer, in blocks of 500 bytes",
                   packets,
                   1,
                   100000);
    StudyFlags common(flags, "three-hops");
    common.AddDoppler(0);
    common.AddMovement();
    common.Parse(argc, argv);
    if (common.phy == "waveform" && !flags.IsGiven("packets"))
    {
        packets = 30;
    }
    ReserveAll(flags,
               {"Phy::CarrierHz",
                "GmskMode::SymbolRateHz",
                "CoherentChannel::",
                "BeamformMac::Role",
                "RelayMac::Role",
                "CascadeMac::Cluster"});
    flags.SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(PACKET_BYTES));
    // A window of many times what the path holds would only fill queues until timers expire.
    flags.SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(uint64_t{8} * PACKET_BYTES));
    flags.SetDefault("ns3::TcpSocket::InitialCwnd", UintegerValue(2));

    dmimo::Results results(common.out, flags);
    results.AddTable("progress", {"trial", "timeS", "bytes"});
    dmimo::Panel panel{"Bytes at the far host", "time (s)", "kB", {}, true};
    const Time start = Seconds(5); // the beams have formed by then
    const uint64_t total = uint64_t{packets} * PACKET_BYTES;
    uint64_t delivered = 0;
    dmimo::RunningMean goodputBps;
    double limitBps = 0;
    dmimo::Progress progress;
    int64_t stream = 0;
    for (uint32_t trial = 0; trial < common.trials; ++trial)
    {
        const std::vector<NetDeviceContainer> hops = InstallHops(common, trial, stream);
        const InetSocketAddress to(Route(hops, stream), PORT);
        BulkSendHelper sender("ns3::TcpSocketFactory", to);
        sender.SetAttribute("MaxBytes", UintegerValue(total));
        sender.SetAttribute("SendSize", UintegerValue(PACKET_BYTES));
        sender.Install(hops.front().Get(0)->GetNode()).Start(start);

        // The relay hop is the slowest. TCP, IP and Ethernet add 66 bytes to each segment.
        TimeValue cycle;
        DynamicCast<dmimo::DmimoNetDevice>(hops[1].Get(0))->GetMac()->GetAttribute("Cycle", cycle);
        limitBps = 8 * dmimo::RelayHelper::GetCapacity(hops[1].Get(0)) / cycle.Get().GetSeconds() *
                   PACKET_BYTES / (PACKET_BYTES + 66);

        uint64_t bytes = 0;
        dmimo::Series series{trial == 0 ? "simulated" : "", dmimo::Series::LINE, 0};
        const auto onReceive = [&](Ptr<const Packet> packet, const Address&) {
            bytes += packet->GetSize();
            const double timeS = (Simulator::Now() - start).GetSeconds();
            results.AddRow("progress", {1.0 * trial, timeS, 1.0 * bytes});
            series.points.push_back({timeS, bytes / 1e3});
            progress.Update((trial + 1.0 * bytes / total) / common.trials);
            if (bytes == total)
            {
                Simulator::Stop();
            }
        };
        PacketSinkHelper("ns3::TcpSocketFactory", InetSocketAddress(Ipv4Address::GetAny(), PORT))
            .Install(hops.back().Get(1)->GetNode())
            .Get(0)
            ->TraceConnectWithoutContext(
                "Rx",
                Callback<void, Ptr<const Packet>, const Address&>(onReceive));
        Simulator::Stop(start + Seconds(60 + packets)); // in case the path is broken
        Simulator::Run();
        delivered += bytes / PACKET_BYTES;
        goodputBps.Add(8.0 * bytes / (Simulator::Now() - start).GetSeconds());
        panel.series.push_back(series);
        Simulator::Destroy();
    }
    progress.Update(1);

    panel.series.push_back({"theory: the relay hop's capacity",
                            dmimo::Series::DASHES,
                            1,
                            {{0, 0}, {8 * total / limitBps, total / 1e3}}});
    results.AddPlot("three-hops", {"TCP over a beam, a relay cluster and a cascade", {panel}});
    results.Set("sent", 1.0 * packets * common.trials);
    results.Set("delivered", delivered);
    results.Set("goodputBps", goodputBps.GetMean());
    results.Commit();
    std::printf("Delivered %.0f of %.0f blocks of %u bytes at %.1f kb/s; the relay hop can carry "
                "%.1f kb/s\n",
                1.0 * delivered,
                1.0 * packets * common.trials,
                PACKET_BYTES,
                goodputBps.GetMean() / 1e3,
                limitBps / 1e3);
    common.PrintFooter(results, false);
    return 0;
}
