// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-chain.h"

#include "ns3/bridge-helper.h"
#include "ns3/config.h"
#include "ns3/csma-helper.h"
#include "ns3/flow-monitor-helper.h"
#include "ns3/inet-socket-address.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/ipv6-address-helper.h"
#include "ns3/tcp-socket-factory.h"
#include "ns3/udp-client-server-helper.h"
#include "ns3/udp-echo-helper.h"
#include "ns3/udp-server.h"

#include <random>

namespace ns3::dmimo::test::internet_suite
{

Suite g_suite("dmimo-internet");

NetDeviceContainer
InstallHosts(Ptr<NetDevice> first, Ptr<NetDevice> second)
{
    const NodeContainer hosts(first->GetNode(), second->GetNode());
    InternetStackHelper internet;
    internet.Install(hosts);
    internet.AssignStreams(hosts, 5000);
    return {first, second};
}

Ipv4Address
AssignIpv4(const NetDeviceContainer& ends)
{
    return Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(ends).GetAddress(1);
}

/// Run an echo client on the first end against a server on the second, counting the echoes.
void
AddEcho(const NetDeviceContainer& ends, const Address& server, uint32_t bytes, uint32_t& echoes)
{
    UdpEchoServerHelper(7).Install(ends.Get(1)->GetNode());
    UdpEchoClientHelper client(server, 7);
    client.SetAttribute("MaxPackets", UintegerValue(10));
    client.SetAttribute("Interval", TimeValue(Seconds(3)));
    client.SetAttribute("PacketSize", UintegerValue(bytes));
    ApplicationContainer application = client.Install(ends.Get(0)->GetNode());
    application.Start(Seconds(5));
    application.Get(0)->TraceConnectWithoutContext(
        "Rx",
        Callback<void, Ptr<const Packet>>([&echoes](Ptr<const Packet>) { ++echoes; }));
    Simulator::Stop(Seconds(60));
}

DMIMO_TEST(ArpAndFragmentedUdpCrossTheChain)
{
    Chain chain;
    chain.Build(4, 4, 16, 16);
    const NetDeviceContainer ends = InstallHosts(chain.Source().device, chain.Destination().device);
    uint32_t echoes = 0;
    AddEcho(ends, AssignIpv4(ends), 2000, echoes);
    Simulator::Run();
    EXPECT_EQUAL(echoes, 10);
}

DMIMO_TEST(ArpSurvivesAHostsLongTurnaround)
{
    for (uint64_t run = 1; run <= 10; ++run)
    {
        RngSeedManager::SetRun(run);
        Chain chain;
        chain.helper.SetMacAttribute("Turnaround", TimeValue(MilliSeconds(30)));
        chain.Build(3, 2, 14, 14);
        chain.Unassign();
        const NetDeviceContainer ends =
            InstallHosts(chain.Source().device, chain.Destination().device);
        uint32_t echoes = 0;
        AddEcho(ends, AssignIpv4(ends), 100, echoes);
        Simulator::Run();
        EXPECT_EQUAL(echoes, 10);
    }
}

DMIMO_TEST(FlowMonitorMeasuresTheHopTimes)
{
    Chain chain;
    chain.Build(4, 4, 16, 16);
    const NetDeviceContainer ends = InstallHosts(chain.Source().device, chain.Destination().device);
    uint32_t echoes = 0;
    AddEcho(ends, AssignIpv4(ends), 1472, echoes);
    FlowMonitorHelper helper;
    const Ptr<FlowMonitor> monitor = helper.InstallAll();
    Simulator::Run();
    REQUIRE(monitor->GetFlowStats().size() == 2);
    for (const auto& [id, flow] : monitor->GetFlowStats())
    {
        EXPECT_EQUAL(flow.txPackets, 10);
        EXPECT_EQUAL(flow.rxPackets, 10);
        // Five links, each of which carries 1,500 bytes and 38 of headers at 125 kb/s.
        EXPECT_BETWEEN(flow.lastDelay.GetSeconds(),
                       5 * 1538 * 8 / 125e3,
                       5 * 1538 * 8 / 125e3 + 0.025);
    }
}

DMIMO_TEST(Ipv6FindsItsNeighbour)
{
    Chain chain;
    chain.Build(4, 4, 16, 16);
    const NetDeviceContainer ends = InstallHosts(chain.Source().device, chain.Destination().device);
    Ipv6AddressHelper addresses;
    addresses.SetBase("2001:db8::", Ipv6Prefix(64));
    uint32_t echoes = 0;
    AddEcho(ends, addresses.Assign(ends).GetAddress(1, 1), 500, echoes);
    Simulator::Run();
    EXPECT_EQUAL(echoes, 10);
}

DMIMO_TEST(ABridgeJoinsAWiredHost)
{
    Chain chain;
    chain.Build(3, 4, 16, 16);
    const Ptr<NetDevice> gateway = chain.Destination().device;
    const NetDeviceContainer wire =
        CsmaHelper().Install({gateway->GetNode(), CreateObject<Node>()});
    BridgeHelper().Install(gateway->GetNode(), {gateway, wire.Get(0)});
    const NetDeviceContainer ends = InstallHosts(chain.Source().device, wire.Get(1));
    uint32_t echoes = 0;
    AddEcho(ends, AssignIpv4(ends), 500, echoes);
    Simulator::Run();
    EXPECT_EQUAL(echoes, 10);
    EXPECT_EQUAL(chain.CountDrops(DropReason::RETRY_LIMIT), 0);
}

DMIMO_TEST(FlowControlKeepsABurstInTheQueueDisc)
{
    // The packets have the size of the MTU, and 4,535 bytes are 7 too few for three frames.
    for (const char* size : {"2p", "4535B", "1514B"})
    {
        Chain chain;
        chain.helper.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue(size));
        Config::SetDefault("ns3::FqCoDelQueueDisc::Target", StringValue("10s"));
        chain.Build(1, 2, 20, 20);
        const NetDeviceContainer ends =
            InstallHosts(chain.Source().device, chain.Destination().device);
        UdpClientHelper client(AssignIpv4(ends), 9);
        const auto server =
            DynamicCast<UdpServer>(UdpServerHelper(9).Install(ends.Get(1)->GetNode()).Get(0));
        client.SetAttribute("PacketSize", UintegerValue(1472));
        client.SetAttribute("MaxPackets", UintegerValue(1)); // resolves the address
        client.Install(ends.Get(0)->GetNode()).Start(Seconds(1));
        client.SetAttribute("MaxPackets", UintegerValue(12));
        client.SetAttribute("Interval", TimeValue(MicroSeconds(1)));
        client.Install(ends.Get(0)->GetNode()).Start(Seconds(3));
        Simulator::Stop(Seconds(10));
        Simulator::Run();
        EXPECT_EQUAL(server->GetReceived(), 13);
        EXPECT_EQUAL(chain.CountDrops(DropReason::QUEUE_FULL), 0);
    }
    Config::SetDefault("ns3::FqCoDelQueueDisc::Target", StringValue("5ms"));
}

DMIMO_TEST(TcpArrivesByteForByteWhenARelayIsSwitchedOff)
{
    std::mt19937 random(1);
    std::vector<uint8_t> file(60000);
    for (uint8_t& byte : file)
    {
        byte = random();
    }
    for (const bool assigned : {true, false})
    {
        Chain chain;
        chain.channel.SetFading("ns3::dmimo::BlockFading");
        chain.Build(10, 4, 12, 25);
        if (!assigned)
        {
            chain.Unassign();
        }
        const NetDeviceContainer ends =
            InstallHosts(chain.Source().device, chain.Destination().device);
        const Ipv4Address server = AssignIpv4(ends);
        const Station& victim = chain.stations[18];

        std::vector<uint8_t> copy;
        size_t sentWhenOff = 0;
        const Callback<void, Ptr<Socket>> read([&](Ptr<Socket> socket) {
            while (const Ptr<Packet> packet = socket->Recv())
            {
                copy.resize(copy.size() + packet->GetSize());
                packet->CopyData(copy.data() + copy.size() - packet->GetSize(), packet->GetSize());
            }
            if (copy.size() > file.size() / 2 && victim.device->IsLinkUp())
            {
                victim.device->GetPhy()->SetOn(false);
                sentWhenOff = victim.sent.size();
            }
            if (copy.size() >= file.size())
            {
                Simulator::Stop();
            }
        });
        const auto listener =
            Socket::CreateSocket(ends.Get(1)->GetNode(), TcpSocketFactory::GetTypeId());
        listener->Bind(InetSocketAddress(Ipv4Address::GetAny(), 80));
        listener->Listen();
        listener->SetAcceptCallback(
            MakeNullCallback<bool, Ptr<Socket>, const Address&>(),
            Callback<void, Ptr<Socket>, const Address&>(
                [&](Ptr<Socket> socket, const Address&) { socket->SetRecvCallback(read); }));
        const auto client =
            Socket::CreateSocket(ends.Get(0)->GetNode(), TcpSocketFactory::GetTypeId());
        Simulator::Schedule(Seconds(1), [&] {
            client->Connect(InetSocketAddress(server, 80));
            client->Send(file.data(), file.size(), 0);
        });
        Simulator::Stop(Seconds(400));
        Simulator::Run();

        EXPECT_TRUE(copy == file);
        EXPECT_BETWEEN(sentWhenOff, 50, 1e9);
        EXPECT_EQUAL(victim.sent.size(), sentWhenOff);
        // One flood at a time over 11 links: the data alone takes 48 s, and ends that collided
        // instead of taking turns would need well over twice that.
        EXPECT_BETWEEN(Simulator::Now().GetSeconds(), 0, 100);
    }
}

} // namespace ns3::dmimo::test::internet_suite
