// SPDX-License-Identifier: GPL-2.0-or-later

// The README's script: a UDP echo across three clusters of four radios, which form by themselves.

#include "ns3/dmimo-module.h"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/mobility-module.h"

using namespace ns3;

int
main(int argc, char* argv[])
{
    dmimo::Flags(__FILE__, "A UDP echo across three clusters.").Parse(argc, argv);

    NodeContainer nodes(14); // a host, 3 x 4 relays, a host
    MobilityHelper().Install(nodes);
    for (uint32_t i = 0; i < 14; ++i)
    {
        const uint32_t cluster = (i + 3) / 4;
        nodes.Get(i)->GetObject<MobilityModel>()->SetPosition({250.0 * cluster, 5.0 * (i % 4), 0});
    }

    dmimo::CascadeHelper cascade;
    cascade.SetChannel(dmimo::ChannelHelper::Default().Create());
    cascade.SetOscillator("ns3::dmimo::Tcxo");
    NetDeviceContainer devices = cascade.Install(nodes);

    InternetStackHelper().Install(nodes);
    auto interfaces = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices);
    UdpEchoServerHelper(7).Install(nodes.Get(13));
    UdpEchoClientHelper client(interfaces.GetAddress(13), 7);
    client.SetAttribute("MaxPackets", UintegerValue(3));
    client.Install(nodes.Get(0))
        .Get(0)
        ->TraceConnectWithoutContext("Rx", MakeCallback(+[](Ptr<const Packet>) {
                                         std::cout << "echo at " << Simulator::Now().As(Time::S)
                                                   << "\n";
                                     }));

    Simulator::Stop(Seconds(10));
    Simulator::Run();
    Simulator::Destroy();
}
