// SPDX-License-Identifier: GPL-2.0-or-later

// A cluster of sensors sends UDP to a sink that cannot answer, through Rayleigh fading. The members
// send the same on-off keyed frame with unsynchronized carriers, so their powers add. One member
// alone (--radios=1) loses most packets. See doc/schemes/zero-feedback.md.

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
    double distance = 500;
    CommandLine cmd(__FILE__);
    cmd.AddValue("radios", "Members of the cluster, 1 to 32", radios);
    cmd.AddValue("distance", "Metres to the sink, 100 to 1000", distance);
    cmd.Parse(argc, argv);
    if (radios < 1 || radios > 32)
    {
        std::cerr << "--radios must be from 1 to 32\n";
        return 2;
    }
    if (distance < 100 || distance > 1000)
    {
        std::cerr << "--distance must be from 100 to 1000 metres\n";
        return 2;
    }

    // The members stand on a circle of radius 5 m.
    Ptr<Node> sink = CreateObject<Node>();
    NodeContainer members(radios);
    MobilityHelper().Install(NodeContainer(sink, members));
    sink->GetObject<MobilityModel>()->SetPosition({distance, 0, 0});
    for (uint32_t i = 0; i < radios; ++i)
    {
        const double angle = 2 * M_PI * i / radios;
        members.Get(i)->GetObject<MobilityModel>()->SetPosition(
            {5 * std::cos(angle), 5 * std::sin(angle), 0});
    }

    dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
    channel.SetFading("ns3::dmimo::BlockFading");

    // SnrDb sets no power. It tells the sink's detector what to expect from one member.
    // That is 16 dBm less the default loss, over -104 dBm of noise in a window of 0.5 us.
    // Add the gains of both antennas if you set any.
    const double snrDb = 16 - (46.7 + 30 * std::log10(distance)) + 104;
    dmimo::ZeroFeedbackHelper zero;
    zero.SetChannel(channel.Create());
    zero.SetMode("ns3::dmimo::OokMode", "SnrDb", DoubleValue(snrDb));
    NetDeviceContainer devices = zero.Install(sink, members); // the sink's comes first

    // Only the member that has traffic needs an address. These devices need no ARP.
    InternetStackHelper().InstallAll();
    Ipv4InterfaceContainer addresses =
        Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign({devices.Get(0), devices.Get(1)});

    // A packet has 28 bytes of UDP and IP headers. The cluster is loaded to half of its capacity.
    const uint32_t packets = 50;
    const uint32_t packetSize = 32;
    const Time interval =
        2 * dmimo::ZeroFeedbackHelper::GetPacketTime(devices.Get(1), packetSize + 28);
    ApplicationContainer server = UdpServerHelper(9).Install(sink);
    UdpClientHelper client(addresses.GetAddress(0), 9);
    client.SetAttribute("MaxPackets", UintegerValue(packets));
    client.SetAttribute("PacketSize", UintegerValue(packetSize));
    client.SetAttribute("Interval", TimeValue(interval));
    ApplicationContainer sender = client.Install(members.Get(0));

    Simulator::Stop(interval * (packets + 1));
    Simulator::Run();
    std::cout << "sent=" << DynamicCast<UdpClient>(sender.Get(0))->GetTotalTx() / packetSize
              << " received=" << DynamicCast<UdpServer>(server.Get(0))->GetReceived() << "\n";
    Simulator::Destroy();
    return 0;
}
