// SPDX-License-Identifier: GPL-2.0-or-later

// A distributed base station sends 10 Mb/s of UDP to a user, over 20 MHz of OFDM and through
// multipath. Its nodes coordinate over Ethernet and beamform on each subcarrier. One node alone
// (--radios=1) carries about half of that load. See doc/schemes/dbs.md.

#include "ns3/dmimo-module.h"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/csma-module.h"
#include "ns3/internet-module.h"
#include "ns3/mobility-module.h"

#include <cmath>
#include <iostream>

using namespace ns3;

int
main(int argc, char* argv[])
{
    uint32_t radios = 8;
    double distance = 150;
    CommandLine cmd(__FILE__);
    cmd.AddValue("radios", "Nodes of the base station, 1 to 32", radios);
    cmd.AddValue("distance", "Metres to the user, 20 to 10000", distance);
    cmd.Parse(argc, argv);
    if (radios < 1 || radios > 32)
    {
        std::cerr << "--radios must be from 1 to 32\n";
        return 2;
    }
    if (distance < 20 || distance > 10000)
    {
        std::cerr << "--distance must be from 20 to 10000 metres\n";
        return 2;
    }

    // The nodes stand on a circle of radius 10 m. The first is the gateway, where traffic enters.
    Ptr<Node> user = CreateObject<Node>();
    NodeContainer nodes(radios);
    MobilityHelper().Install(NodeContainer(user, nodes));
    user->GetObject<MobilityModel>()->SetPosition({distance, 0, 0});
    for (uint32_t i = 0; i < radios; ++i)
    {
        const double angle = 2 * M_PI * i / radios;
        nodes.Get(i)->GetObject<MobilityModel>()->SetPosition(
            {10 * std::cos(angle), 10 * std::sin(angle), 0});
    }

    // The MAC expects a local link of its LocalRate, which is 1 Gb/s.
    CsmaHelper ethernet;
    ethernet.SetChannelAttribute("DataRate", StringValue("1Gbps"));
    NetDeviceContainer localLink = ethernet.Install(nodes);

    dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
    channel.SetMultipath(dmimo::DelayProfile::Epa(), 5); // 5 Hz of Doppler

    // With the default 16 dBm, one node gives a mean SNR of -1.6 dB per subcarrier at 150 m.
    dmimo::DbsHelper dbs;
    dbs.SetChannel(channel.Create());
    dmimo::DbsHelper::Devices devices = dbs.Install(localLink, user);

    // Only the radios of the gateway and the user need addresses.
    InternetStackHelper().InstallAll();
    Ipv4InterfaceContainer addresses = Ipv4AddressHelper("10.0.0.0", "255.255.255.0")
                                           .Assign({devices.nodes.Get(0), devices.users.Get(0)});
    NeighborCacheHelper().PopulateNeighborCache(addresses); // needs a stack on every node

    const uint32_t packetSize = 1250;
    ApplicationContainer server = UdpServerHelper(9).Install(user);
    UdpClientHelper client(addresses.GetAddress(1), 9);
    client.SetAttribute("MaxPackets", UintegerValue(1000));
    client.SetAttribute("PacketSize", UintegerValue(packetSize));
    client.SetAttribute("Interval", TimeValue(MilliSeconds(1)));
    ApplicationContainer sender = client.Install(nodes.Get(0));
    sender.Start(Seconds(0.2)); // the beam takes a few frames to form

    Simulator::Stop(Seconds(1.3)); // frames never end by themselves
    Simulator::Run();
    std::cout << "sent=" << DynamicCast<UdpClient>(sender.Get(0))->GetTotalTx() / packetSize
              << " received=" << DynamicCast<UdpServer>(server.Get(0))->GetReceived() << "\n";
    Simulator::Destroy();
    return 0;
}
