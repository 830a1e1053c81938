// SPDX-License-Identifier: GPL-2.0-or-later

// The baseline for the speed of large fields: ns-3's 802.11a on a grid, ad hoc, on its default
// channel. Each node rebroadcasts a flood once, after a random wait. It prints what `field`
// reports.

#include "../examples/studies/dmimo-peak-memory.h"

#include "ns3/core-module.h"
#include "ns3/mobility-module.h"
#include "ns3/wifi-helper.h"
#include "ns3/wifi-mac-helper.h"
#include "ns3/yans-wifi-helper.h"

#include <chrono>
#include <iostream>

using namespace ns3;

int
main(int argc, char* argv[])
{
    constexpr uint32_t PACKET_BYTES = 100;
    constexpr uint16_t PROTOCOL = 0x88b5;
    constexpr double SPACING_M = 20;
    constexpr double LONGEST_WAIT_S = 0.01;
    uint32_t count = 100;
    CommandLine commandLine;
    commandLine.AddValue("nodes", "On a square grid", count);
    commandLine.Parse(argc, argv);

    const NodeContainer nodes(count);
    MobilityHelper grid;
    grid.SetPositionAllocator("ns3::GridPositionAllocator",
                              "DeltaX",
                              DoubleValue(SPACING_M),
                              "DeltaY",
                              DoubleValue(SPACING_M),
                              "GridWidth",
                              UintegerValue(std::ceil(std::sqrt(count))));
    grid.Install(nodes);
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211a);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager");
    YansWifiPhyHelper phy;
    phy.SetChannel(YansWifiChannelHelper::Default().Create());
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    const NetDeviceContainer devices = wifi.Install(phy, mac, nodes);

    const auto random = CreateObject<UniformRandomVariable>();
    std::vector<bool> reached(count);
    uint64_t transmissions = 0;
    const auto relay = [&](Ptr<NetDevice> device) {
        if (!reached[device->GetNode()->GetId()])
        {
            reached[device->GetNode()->GetId()] = true;
            ++transmissions;
            Simulator::Schedule(Seconds(random->GetValue(0, LONGEST_WAIT_S)), [=] {
                device->Send(Create<Packet>(PACKET_BYTES), device->GetBroadcast(), PROTOCOL);
            });
        }
    };
    for (uint32_t i = 0; i < count; ++i)
    {
        devices.Get(i)->SetReceiveCallback(NetDevice::ReceiveCallback(
            [&relay](Ptr<NetDevice> device, Ptr<const Packet>, uint16_t, const Address&) {
                relay(device);
                return true;
            }));
    }
    Simulator::Stop(TimeStep(1)); // the nodes start at time 0, which counts as set-up
    Simulator::Run();
    relay(devices.Get(0));
    const auto start = std::chrono::steady_clock::now();
    Simulator::Run();
    const std::chrono::duration<double> run = std::chrono::steady_clock::now() - start;
    std::cout << "{\"transmissions\": " << transmissions << ", \"runS\": " << run.count()
              << ", \"reached\": " << (transmissions - 1.0) / (count - 1)
              << ", \"peakBytes\": " << GetPeakBytes() << "}\n";
    Simulator::Destroy();
    return 0;
}
