// SPDX-License-Identifier: GPL-2.0-or-later

// A cluster sends UDP to a receiver that is out of one radio's range. The members lock to the
// receiver's feedback and align their phases, so N of them deliver N^2 times the power of one
// (--radios=1). See doc/schemes/beamform.md.

#include "ns3/dmimo-module.h"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/mobility-module.h"

#include <cmath>
#include <iostream>

using namespace ns3;

int
main(int argc, char* argv[])
{
    uint32_t radios = 4;
    double distance = 500;
    CommandLine cmd(__FILE__);
    cmd.AddValue("radios", "Members of the cluster, 1 to 32", radios);
    cmd.AddValue("distance", "Metres to the receiver, 10 to 10000", distance);
    cmd.Parse(argc, argv);
    if (radios < 1 || radios > 32)
    {
        std::cerr << "--radios must be from 1 to 32\n";
        return 2;
    }
    if (distance < 10 || distance > 10000)
    {
        std::cerr << "--distance must be from 10 to 10000 metres\n";
        return 2;
    }

    // The members stand at random on a circle of radius 5 m.
    Ptr<Node> receiver = CreateObject<Node>();
    NodeContainer members(radios);
    MobilityHelper().Install(NodeContainer(receiver, members));
    receiver->GetObject<MobilityModel>()->SetPosition({distance, 0, 0});
    Ptr<UniformRandomVariable> random = CreateObject<UniformRandomVariable>();
    for (uint32_t i = 0; i < radios; ++i)
    {
        const double angle = random->GetValue(0, 2 * M_PI);
        members.Get(i)->GetObject<MobilityModel>()->SetPosition(
            {5 * std::cos(angle), 5 * std::sin(angle), 0});
    }

    dmimo::BeamformHelper beamform;
    beamform.SetChannel(dmimo::ChannelHelper::Default().Create());
    NetDeviceContainer devices = beamform.Install(receiver, members); // the receiver's comes first

    // Each member must decode the feedback on its own, so the receiver needs more than 16 dBm.
    dmimo::BeamformHelper::SetTxPowerDbm(devices.Get(0), 33);

    // Only the member that has traffic needs an address. The MAC shares its packets with the rest.
    InternetStackHelper().InstallAll();
    Ipv4InterfaceContainer addresses =
        Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign({devices.Get(0), devices.Get(1)});
    NeighborCacheHelper().PopulateNeighborCache(addresses); // needs a stack on every node

    const uint32_t packetSize = 64;
    ApplicationContainer server = UdpServerHelper(9).Install(receiver);
    UdpClientHelper client(addresses.GetAddress(0), 9);
    client.SetAttribute("MaxPackets", UintegerValue(100));
    client.SetAttribute("PacketSize", UintegerValue(packetSize));
    client.SetAttribute("Interval", TimeValue(MilliSeconds(100)));
    ApplicationContainer sender = client.Install(members.Get(0));

    Simulator::Stop(Seconds(15)); // feedback never ends by itself
    Simulator::Run();
    std::cout << "sent=" << DynamicCast<UdpClient>(sender.Get(0))->GetTotalTx() / packetSize
              << " received=" << DynamicCast<UdpServer>(server.Get(0))->GetReceived() << "\n";
    Simulator::Destroy();
    return 0;
}
