// SPDX-License-Identifier: GPL-2.0-or-later

// UDP crosses a field of 6 x 6 sites, each with a few radios. The first packet floods the field,
// and later ones are relayed only along a corridor between the two hosts. The sites are too far
// apart for single radios (--radios=1). See doc/schemes/field.md.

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
    uint32_t radios = 6;
    double spacing = 380;
    CommandLine cmd(__FILE__);
    cmd.AddValue("radios", "Relays at each site, 1 to 32", radios);
    cmd.AddValue("spacing", "Metres between sites, 10 to 1000", spacing);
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

    // The hosts stand at the two ends of the first row of sites.
    const uint32_t side = 6;
    NodeContainer hosts(2);
    NodeContainer relays(side * side * radios);
    NodeContainer nodes(hosts, relays);
    MobilityHelper().Install(nodes);
    hosts.Get(0)->GetObject<MobilityModel>()->SetPosition({0, -20, 0});
    hosts.Get(1)->GetObject<MobilityModel>()->SetPosition({spacing * (side - 1), -20, 0});
    for (uint32_t i = 0; i < relays.GetN(); ++i)
    {
        const uint32_t site = i / radios;
        const uint32_t row = site / side;
        relays.Get(i)->GetObject<MobilityModel>()->SetPosition(
            {spacing * (site % side), spacing * row + 2.0 * (i % radios), 0});
    }

    dmimo::CorridorHelper corridor;
    corridor.SetChannel(dmimo::ChannelHelper::Default().Create());
    corridor.SetPhyAttribute("Exact", BooleanValue(false));         // faster in a large field
    corridor.SetMacAttribute("MaxHops", UintegerValue(2UL * side)); // the field's diameter
    NetDeviceContainer devices = corridor.Install(nodes);

    // To IP the field is one Ethernet segment, so only the hosts need addresses.
    InternetStackHelper().InstallAll();
    Ipv4InterfaceContainer addresses =
        Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign({devices.Get(0), devices.Get(1)});
    NeighborCacheHelper().PopulateNeighborCache(addresses); // needs a stack on every node

    const uint32_t packetSize = 64;
    ApplicationContainer server = UdpServerHelper(9).Install(hosts.Get(1));
    UdpClientHelper client(addresses.GetAddress(1), 9);
    client.SetAttribute("MaxPackets", UintegerValue(50));
    client.SetAttribute("PacketSize", UintegerValue(packetSize));
    client.SetAttribute("Interval", TimeValue(MilliSeconds(200)));
    ApplicationContainer sender = client.Install(hosts.Get(0));

    Simulator::Stop(Seconds(15));
    Simulator::Run();
    std::cout << "sent=" << DynamicCast<UdpClient>(sender.Get(0))->GetTotalTx() / packetSize
              << " received=" << DynamicCast<UdpServer>(server.Get(0))->GetReceived() << "\n";
    Simulator::Destroy();
    return 0;
}
