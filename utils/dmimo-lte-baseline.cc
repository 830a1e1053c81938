// SPDX-License-Identifier: GPL-2.0-or-later

// The baseline for the distributed base station's speed: ns-3's LTE with one 20 MHz cell and some
// users under saturating UDP. It prints their goodput in bit/s.

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/lte-helper.h"
#include "ns3/mobility-module.h"
#include "ns3/point-to-point-epc-helper.h"
#include "ns3/point-to-point-helper.h"

#include <iostream>

using namespace ns3;

int
main(int argc, char* argv[])
{
    constexpr uint32_t PACKET_BYTES = 1400; // leaves room for the core network's tunnel
    constexpr uint16_t PORT = 9;
    double seconds = 1;
    uint32_t users = 1;
    CommandLine commandLine;
    commandLine.AddValue("seconds", "Of traffic", seconds);
    commandLine.AddValue("users", "Which share the offered load", users);
    commandLine.Parse(argc, argv);

    const auto lte = CreateObject<LteHelper>();
    const auto core = CreateObject<PointToPointEpcHelper>();
    lte->SetEpcHelper(core);
    lte->SetEnbDeviceAttribute("DlBandwidth", UintegerValue(100));
    lte->SetEnbDeviceAttribute("UlBandwidth", UintegerValue(100));
    Config::SetDefault("ns3::LteRlcUm::MaxTxBufferSize", UintegerValue(200000));

    const NodeContainer cell(1);
    const NodeContainer user(users);
    const NodeContainer server(1);
    MobilityHelper().Install({cell, user});
    for (uint32_t i = 0; i < users; ++i)
    {
        user.Get(i)->GetObject<MobilityModel>()->SetPosition({1000, 0, 0});
    }
    InternetStackHelper().Install({user, server});
    PointToPointHelper wire;
    wire.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
    Ipv4AddressHelper("1.0.0.0", "255.0.0.0")
        .Assign(wire.Install(core->GetPgwNode(), server.Get(0)));
    Ipv4StaticRoutingHelper()
        .GetStaticRouting(server.Get(0)->GetObject<Ipv4>())
        ->AddNetworkRouteTo("7.0.0.0", "255.0.0.0", 1);

    const NetDeviceContainer station = lte->InstallEnbDevice(cell);
    const NetDeviceContainer phone = lte->InstallUeDevice(user);
    const Ipv4InterfaceContainer addresses = core->AssignUeIpv4Address(phone);
    lte->Attach(phone, station.Get(0));
    for (uint32_t i = 0; i < users; ++i)
    {
        UdpClientHelper client(addresses.GetAddress(i), PORT);
        client.SetAttribute("MaxPackets", UintegerValue(UINT32_MAX));
        client.SetAttribute("PacketSize", UintegerValue(PACKET_BYTES));
        client.SetAttribute("Interval", TimeValue(Seconds(8.0 * PACKET_BYTES * users / 80e6)));
        client.Install(server).Start(Seconds(0.1));
    }
    const ApplicationContainer sinks = UdpServerHelper(PORT).Install(user);

    Simulator::Stop(Seconds(0.1 + seconds));
    Simulator::Run();
    uint64_t received = 0;
    for (uint32_t i = 0; i < users; ++i)
    {
        received += DynamicCast<UdpServer>(sinks.Get(i))->GetReceived();
    }
    std::cout << 8.0 * PACKET_BYTES * received / seconds << '\n';
    Simulator::Destroy();
    return 0;
}
