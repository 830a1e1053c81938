// SPDX-License-Identifier: GPL-2.0-or-later

// What the layers above expect of an Ethernet segment, whichever MAC carries it.

#include "../dmimo-test-link.h"
#include "../dmimo-test-networks.h"

#include "ns3/ipv4-global-routing-helper.h"
#include "ns3/ipv6-address-helper.h"
#include "ns3/udp-echo-helper.h"

#include <iostream>
#include <set>

namespace ns3::dmimo::test::segment_suite
{

Suite g_suite("dmimo-segment");

/// Send a request each second from 3 s on, and count the echoes.
void
AddEcho(Ptr<Node> from, Ptr<Node> to, const Address& address, uint32_t bytes, uint32_t& echoes)
{
    UdpEchoServerHelper(7).Install(to);
    UdpEchoClientHelper client(address, 7);
    client.SetAttribute("MaxPackets", UintegerValue(20));
    client.SetAttribute("Interval", TimeValue(Seconds(1)));
    client.SetAttribute("PacketSize", UintegerValue(bytes));
    ApplicationContainer application = client.Install(from);
    application.Start(Seconds(3));
    application.Get(0)->TraceConnectWithoutContext(
        "Rx",
        Callback<void, Ptr<const Packet>>([&echoes](Ptr<const Packet>) { ++echoes; }));
}

void
InstallStack()
{
    InternetStackHelper internet;
    internet.InstallAll();
    internet.AssignStreams(NodeContainer::GetGlobal(), 5000);
}

DMIMO_TEST(ControlFramesOvertakeQueuedData)
{
    std::vector<uint8_t> advertisement(64);
    advertisement[6] = 58;
    advertisement[40] = 136;
    for (const std::string& mac : MACS)
    {
        const NetDeviceContainer devices = InstallNetwork(mac);
        std::vector<uint16_t> types;
        devices.Get(1)->SetReceiveCallback(NetDevice::ReceiveCallback(
            [&types](Ptr<NetDevice>, Ptr<const Packet>, uint16_t type, const Address&) {
                types.push_back(type);
                return true;
            }));
        Simulator::Schedule(Seconds(5), [&] {
            const auto send = [&devices](Ptr<Packet> packet, uint16_t type) {
                devices.Get(0)->Send(packet, devices.Get(1)->GetAddress(), type);
            };
            for (int i = 0; i < 10; ++i)
            {
                send(Create<Packet>(64), 0x86dd);
            }
            send(Create<Packet>(advertisement.data(), advertisement.size()), 0x86dd);
            send(Create<Packet>(28), 0x0806);
        });
        Simulator::Stop(Seconds(10));
        Simulator::Run();
        EXPECT_EQUAL(types.size(), 12);
        // ARP follows the advertisement, and at most a packet that the MAC has already taken.
        EXPECT_BETWEEN(std::find(types.begin(), types.end(), 0x0806) - types.begin(), 1, 2);
        Simulator::Destroy();
    }
}

DMIMO_TEST(AnOverloadedCorridorStillResolvesAddresses)
{
    for (uint32_t run = 0; run < 16; ++run)
    {
        RngSeedManager::SetRun(1 + run);
        Link<CorridorHelper> link;
        NodeContainer nodes;
        for (int i = 0; i < 6; ++i)
        {
            nodes.Add(PlaceGroup(1, 250.0 * i));
        }
        link.Adopt(link.helper.Install(nodes));
        InstallStack();
        const NetDeviceContainer ends(link.devices.Get(0), link.devices.Get(5));
        const Address server =
            run % 2 == 0
                ? Address(Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(ends).GetAddress(1))
                : Address(Ipv6AddressHelper("2001:db8::", 64).Assign(ends).GetAddress(1, 1));
        uint32_t echoes = 0;
        AddEcho(nodes.Get(0), nodes.Get(5), server, 4000, echoes);
        Link<CorridorHelper>::Run(100);
        // An address that is not resolved stays dead for longer than this. The first requests are
        // lost while it is being resolved.
        EXPECT_BETWEEN(echoes, 10, 20);
    }
}

DMIMO_TEST(MoreSourcesThanTheHistoryHoldsCauseNoDuplicates)
{
    const auto check = [this](auto&& link) {
        ChannelHelper channel = ChannelHelper::Default();
        channel.SetFading("ns3::dmimo::BlockFading"); // which loses some acknowledgements
        link.helper.SetChannel(channel.Create());
        link.helper.SetMacAttribute("HistorySize", UintegerValue(2));
        link.helper.SetMacAttribute("MaxHops", UintegerValue(1));
        link.Adopt(link.helper.Install({PlaceGroup(1, 250), PlaceGroup(30, 0)}));
        for (uint32_t i = 1; i <= 30; ++i)
        {
            link.ends[i].Send(0.005 * i, link.GetAddress(0), 4 * i, 4, 20);
        }
        Simulator::Run();
        const auto& received = link.ends[0].received;
        EXPECT_EQUAL(std::set(received.begin(), received.end()).size(), received.size());
        EXPECT_BETWEEN(received.size(), 60, 120);
        EXPECT_BETWEEN(link.ends[0].drops[DropReason::DUPLICATE], 5, 1e9);
    };
    check(Link<CorridorHelper>());
    check(Link<CascadeHelper>());
}

DMIMO_TEST(GlobalRoutingJoinsLinksThatShareAChannel)
{
    // A member of the second link is the receiver of the first.
    const NodeContainer nodes(PlaceGroup(1, 0), PlaceGroup(1, 100), PlaceGroup(1, 200));
    const Ptr<CoherentChannel> channel = ChannelHelper::Default().Create();
    InstallStack();
    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    NetDeviceContainer all;
    Address server;
    BeamformHelper helper;
    helper.SetChannel(channel);
    for (uint32_t i = 0; i < 2; ++i)
    {
        helper.SetMacAttribute("LinkId", UintegerValue(i));
        helper.SetPhyAttribute("CarrierHz", DoubleValue(900e6 + 10e6 * i));
        helper.SetFeedbackCarrier(960e6 + 10e6 * i);
        const NetDeviceContainer devices = helper.Install(nodes.Get(i + 1), nodes.Get(i));
        server = addresses.Assign(devices).GetAddress(0);
        addresses.NewNetwork();
        all.Add(devices);
        EXPECT_TRUE(devices.Get(0)->GetChannel() == channel);
    }
    helper.AssignStreams(all, 0);
    Ipv4GlobalRoutingHelper::PopulateRoutingTables();
    for (uint32_t i = 0; i < all.GetN(); ++i)
    {
        EXPECT_EQUAL(all.Get(i)->GetChannel()->GetNDevices(), 2);
        EXPECT_TRUE(DynamicCast<DmimoNetDevice>(all.Get(i))->GetRadioChannel() == channel);
    }
    uint32_t echoes = 0;
    AddEcho(nodes.Get(0), nodes.Get(2), server, 100, echoes);
    Link<BeamformHelper>::Run(26);
    EXPECT_EQUAL(echoes, 20);
}

DMIMO_TEST(RelaysOnOneDiversityChannelAreWarnedOfOnce)
{
    std::ostringstream errors;
    std::streambuf* const usual = std::cerr.rdbuf(errors.rdbuf());
    std::vector<std::string> texts;
    for (const char* mode : {"ns3::dmimo::BfskMode", "ns3::dmimo::GmskMode"})
    {
        Link<CorridorHelper> link;
        link.helper.SetMode(mode);
        link.Adopt(link.helper.Install({PlaceGroup(1, 0), PlaceGroup(3, 100)}));
        link.ends[0].Send(1, Mac48Address::GetBroadcast(), 0, 3, 20);
        Simulator::Run();
        texts.push_back(errors.str());
    }
    std::cerr.rdbuf(usual);
    EXPECT_TRUE(texts[0].empty() && texts[1].find("one diversity channel") != std::string::npos);
    EXPECT_EQUAL(std::count(texts[1].begin(), texts[1].end(), '\n'), 1);
}

} // namespace ns3::dmimo::test::segment_suite
