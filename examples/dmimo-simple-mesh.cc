// SPDX-License-Identifier: GPL-2.0-or-later

// UDP crosses four sites in a row, each with a few radios that find each other and send as a team.
// The sites are too far apart for single radios (--radios=1). See doc/schemes/mesh.md.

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
    CommandLine cmd(__FILE__);
    cmd.AddValue("radios", "At each site, 1 to 32", radios);
    cmd.Parse(argc, argv);
    if (radios < 1 || radios > 32)
    {
        std::cerr << "--radios must be from 1 to 32\n";
        return 2;
    }

    NodeContainer nodes(4 * radios);
    MobilityHelper().Install(nodes);
    for (uint32_t i = 0; i < nodes.GetN(); ++i)
    {
        const uint32_t site = i / radios;
        nodes.Get(i)->GetObject<MobilityModel>()->SetPosition(
            {330.0 * site, 2.0 * (i % radios), 0});
    }

    dmimo::MeshHelper mesh;
    mesh.SetChannel(dmimo::ChannelHelper::Default().Create());
    NetDeviceContainer devices = mesh.Install(nodes);

    // To IP the mesh is one Ethernet segment, so it needs no routing protocol.
    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false); // or every node would flood its announcements
    internet.Install(nodes);
    Ipv4InterfaceContainer addresses = Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(devices);

    const uint32_t last = nodes.GetN() - 1;
    const uint32_t packetSize = 1400;
    ApplicationContainer server = UdpServerHelper(9).Install(nodes.Get(last));
    UdpClientHelper client(addresses.GetAddress(last), 9);
    client.SetAttribute("MaxPackets", UintegerValue(400));
    client.SetAttribute("PacketSize", UintegerValue(packetSize));
    client.SetAttribute("Interval", TimeValue(MilliSeconds(10)));
    ApplicationContainer sender = client.Install(nodes.Get(0));
    sender.Start(Seconds(1.5)); // the radios take a second to find their teams

    Simulator::Stop(Seconds(7));
    Simulator::Run();
    std::cout << "sent=" << DynamicCast<UdpClient>(sender.Get(0))->GetTotalTx() / packetSize
              << " received=" << DynamicCast<UdpServer>(server.Get(0))->GetReceived() << "\n";
    Simulator::Destroy();
    return 0;
}
