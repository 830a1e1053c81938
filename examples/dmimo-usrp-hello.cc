// SPDX-License-Identifier: GPL-2.0-or-later

// Two nodes of one script have USRPs, here virtual ones, and the second also has a simulated radio.
//
//     source ─ USRP ))) USRP ─ gateway ─ simulated radio ))) simulated radio ─ destination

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
    constexpr uint32_t PACKETS = 5;
    std::string air = "hello";
    dmimo::Flags flags(__FILE__, "Nodes of one script with USRPs, beside simulated radios.");
    flags.AddPath("air", "The virtual USRPs' air", air);
    flags.Parse(argc, argv);

    dmimo::TapHelper::EnableRealTime();
    NodeContainer nodes(3);
    MobilityHelper().Install(nodes);
    nodes.Get(2)->GetObject<MobilityModel>()->SetPosition({100, 0, 0});

    dmimo::CascadeHelper real;
    real.SetPhy("ns3::dmimo::WaveformPhy");
    real.SetMode("ns3::dmimo::GmskMode", "SymbolRateHz", DoubleValue(125e3)); // 500 kS/s
    real.SetMacAttribute("Turnaround", TimeValue(MilliSeconds(10)));
    real.SetMacAttribute("MaxHops", UintegerValue(1));
    NetDeviceContainer onAir;
    for (const uint32_t i : {0, 1})
    {
        // A real one would also need its TxCarriers and TxGainDb.
        const std::string args =
            "type=virtual,air=" + air + (i == 0 ? ",serial=a" : ",serial=b,x_m=30");
        real.SetPhyAttribute(
            "Radio",
            PointerValue(CreateObjectWithAttributes<dmimo::UsrpRadio>("Args", StringValue(args))));
        onAir.Add(real.Install(nodes.Get(i)));
    }
    dmimo::CascadeHelper simulated;
    simulated.SetChannel(dmimo::ChannelHelper::Default().Create());
    const NetDeviceContainer inSimulation = simulated.Install({nodes.Get(1), nodes.Get(2)});

    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    internet.Install(nodes);
    Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(onAir);
    Ipv4AddressHelper("10.0.1.0", "255.255.255.0").Assign(inSimulation);
    Ipv4StaticRoutingHelper()
        .GetStaticRouting(nodes.Get(0)->GetObject<Ipv4>())
        ->SetDefaultRoute("10.0.0.2", 1);

    UdpClientHelper client(Ipv4Address("10.0.1.2"), 9);
    client.SetAttribute("MaxPackets", UintegerValue(1000));
    client.SetAttribute("PacketSize", UintegerValue(100));
    client.SetAttribute("Interval", TimeValue(MilliSeconds(250)));
    client.Install(nodes.Get(0));
    const auto server = DynamicCast<UdpServer>(UdpServerHelper(9).Install(nodes.Get(2)).Get(0));
    server->TraceConnectWithoutContext(
        "Rx",
        Callback<void, Ptr<const Packet>>([received = 0U](Ptr<const Packet>) mutable {
            if (++received == PACKETS)
            {
                Simulator::Stop();
            }
        }));
    Simulator::Stop(Seconds(60));
    Simulator::Run(); // only once: the real-time simulator cannot go on after a stop
    std::cout << server->GetReceived() << " packets crossed both links in "
              << Simulator::Now().GetSeconds() << " s\n";
    Simulator::Destroy();
    return 0;
}
