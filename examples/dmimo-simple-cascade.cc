// SPDX-License-Identifier: GPL-2.0-or-later

// UDP crosses three clusters of relays, through Rayleigh fading. The relays of a cluster send each
// frame together, which gives diversity and adds their powers. Single relays (--radios=1) lose
// most packets. See doc/schemes/cascade.md.

#include "ns3/dmimo-module.h"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/mobility-module.h"

#include <iostream>

using namespace ns3;

int
main(int argc, char* argv[])
{
    uint32_t radios = 4;
    double spacing = 250;
    CommandLine cmd(__FILE__);
    cmd.AddValue("radios", "Relays in each cluster, 1 to 32", radios);
    cmd.AddValue("spacing", "Metres between clusters, 10 to 1000", spacing);
    cmd.Parse(argc, argv);
    if (radios < 1 || radios > 32)
    {
        std::cerr << "--radios must be from 1 to 32\n";
        return 2;
    }
    if (spacing < 10 || spacing > 1000)
    {
        std::cerr << "--spacing must be from 10 to 1000 metres\n";
        return 2;
    }

    // The clusters stand in a line. The source sends alone, so it stands close to the first.
    const uint32_t clusters = 3;
    NodeContainer hosts(2);
    NodeContainer relays(clusters * radios);
    NodeContainer nodes(hosts, relays);
    MobilityHelper().Install(nodes);
    hosts.Get(0)->GetObject<MobilityModel>()->SetPosition({-50, 0, 0});
    hosts.Get(1)->GetObject<MobilityModel>()->SetPosition({spacing * clusters, 0, 0});
    for (uint32_t i = 0; i < relays.GetN(); ++i)
    {
        const uint32_t cluster = i / radios;
        relays.Get(i)->GetObject<MobilityModel>()->SetPosition(
            {spacing * cluster, 2.0 * (i % radios), 0});
    }

    dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
    channel.SetFading("ns3::dmimo::BlockFading");

    // The MAC is not told about the clusters: every radio that decodes a frame relays it.
    dmimo::CascadeHelper cascade;
    cascade.SetChannel(channel.Create());
    cascade.SetMacAttribute("MaxHops", UintegerValue(clusters + 3)); // two hops to spare
    cascade.SetMacAttribute("Acknowledge", BooleanValue(false)); // retries would hide the losses
    cascade.SetMacAttribute("BroadcastWindow", DoubleValue(0));  // one source needs no backoff
    NetDeviceContainer devices = cascade.Install(nodes);

    // To IP the network is one Ethernet segment, so only the hosts need addresses.
    InternetStackHelper().InstallAll();
    Ipv4InterfaceContainer addresses =
        Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign({devices.Get(0), devices.Get(1)});
    NeighborCacheHelper().PopulateNeighborCache(addresses); // needs a stack on every node

    const uint32_t packetSize = 64;
    ApplicationContainer server = UdpServerHelper(9).Install(hosts.Get(1));
    UdpClientHelper client(addresses.GetAddress(1), 9);
    client.SetAttribute("MaxPackets", UintegerValue(100));
    client.SetAttribute("PacketSize", UintegerValue(packetSize));
    client.SetAttribute("Interval", TimeValue(MilliSeconds(100)));
    ApplicationContainer sender = client.Install(hosts.Get(0));

    Simulator::Stop(Seconds(11));
    Simulator::Run();
    std::cout << "sent=" << DynamicCast<UdpClient>(sender.Get(0))->GetTotalTx() / packetSize
              << " received=" << DynamicCast<UdpServer>(server.Get(0))->GetReceived() << "\n";
    Simulator::Destroy();
    return 0;
}
