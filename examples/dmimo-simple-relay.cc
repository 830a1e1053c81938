// SPDX-License-Identifier: GPL-2.0-or-later

// A source sends UDP to a receiver that is out of its range. Relays around the receiver amplify and
// forward the signal with phases that add up, so N of them give up to N times the SNR of one
// (--radios=1). See doc/schemes/relay.md.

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
    uint32_t radios = 8;
    double distance = 400;
    CommandLine cmd(__FILE__);
    cmd.AddValue("radios", "Relays around the receiver, 1 to 32", radios);
    cmd.AddValue("distance", "Metres from the source, 10 to 10000", distance);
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

    // The relays stand at random on a circle of radius 5 m around the receiver.
    Ptr<Node> source = CreateObject<Node>();
    Ptr<Node> receiver = CreateObject<Node>();
    NodeContainer hosts(source, receiver);
    NodeContainer relays(radios);
    MobilityHelper().Install(NodeContainer(hosts, relays));
    source->GetObject<MobilityModel>()->SetPosition({distance, 0, 0});
    receiver->GetObject<MobilityModel>()->SetPosition({0, 0, 0});
    Ptr<UniformRandomVariable> random = CreateObject<UniformRandomVariable>();
    for (uint32_t i = 0; i < radios; ++i)
    {
        const double angle = random->GetValue(0, 2 * M_PI);
        relays.Get(i)->GetObject<MobilityModel>()->SetPosition(
            {5 * std::cos(angle), 5 * std::sin(angle), 0});
    }

    // The loss over 5 m is 68 dB, so this gain gives a loop gain of 20 dB. The receiver's own noise
    // is then small beside the noise that the relays forward.
    dmimo::RelayHelper relay;
    relay.SetChannel(dmimo::ChannelHelper::Default().Create());
    relay.SetMacAttribute("GainDb", DoubleValue(88));
    NetDeviceContainer devices = relay.Install(source, receiver, relays); // in that order

    // The relays have no traffic of their own, so they need no addresses.
    InternetStackHelper().InstallAll();
    Ipv4InterfaceContainer addresses =
        Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign({devices.Get(0), devices.Get(1)});
    NeighborCacheHelper().PopulateNeighborCache(addresses); // needs a stack on every node

    const uint32_t packetSize = 64;
    ApplicationContainer server = UdpServerHelper(9).Install(receiver);
    UdpClientHelper client(addresses.GetAddress(1), 9);
    client.SetAttribute("MaxPackets", UintegerValue(100));
    client.SetAttribute("PacketSize", UintegerValue(packetSize));
    client.SetAttribute("Interval", TimeValue(MilliSeconds(100)));
    ApplicationContainer sender = client.Install(source);

    Simulator::Stop(Seconds(15)); // feedback never ends by itself
    Simulator::Run();
    std::cout << "sent=" << DynamicCast<UdpClient>(sender.Get(0))->GetTotalTx() / packetSize
              << " received=" << DynamicCast<UdpServer>(server.Get(0))->GetReceived() << "\n";
    Simulator::Destroy();
    return 0;
}
