// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-cluster.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-random.h"

#include "ns3/udp-client-server-helper.h"

namespace ns3::dmimo::test::zero_feedback_suite
{

using namespace detail;

Suite g_suite("dmimo-zero-feedback");

DMIMO_TEST(EveryMembersPacketsArriveOnceAndWhole)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const char* detector : {"energy", "ml", "correlated", "tdma"})
        {
            Cluster cluster(waveform);
            cluster.helper.SetMacAttribute("Copies", UintegerValue(detector[0] == 'm' ? 2 : 1));
            cluster.Install(3, 5, detector);
            for (uint8_t i = 1; i <= 3; ++i)
            {
                cluster.ends[i].Send(0.01, cluster.GetAddress(0), 10 * i, 2, i == 2 ? 200 : i);
            }
            cluster.ends[0].Send(0.01, cluster.GetAddress(1), 1, 1, 10);
            Simulator::Run();
            for (uint8_t i = 1; i <= 3; ++i)
            {
                EXPECT_TRUE(cluster.ends[0].Got(10 * i, 2, i == 2 ? 200 : i));
            }
            EXPECT_EQUAL(cluster.ends[0].drops[DropReason::NO_OWN_TRAFFIC], 1);
            EXPECT_TRUE((cluster.ends[0].drops[DropReason::DUPLICATE] > 0) == (detector[0] == 'm'));
            EXPECT_EQUAL(cluster.CountMisuse(), 0);
        }
    }
}

DMIMO_TEST(TheSinkKeepsASquelchThatTheUserChose)
{
    if (GetBackEnds().back())
    {
        Cluster cluster(true);
        cluster.helper.SetPhyAttribute("SquelchDb", DoubleValue(-7));
        cluster.Install(2, 5);
        const Ptr<Object> radio = detail::FindRadio(*cluster.ends[0].device);
        EXPECT_EQUAL(detail::GetNumber(*radio, "SquelchDb"), -7);
    }
}

DMIMO_TEST(UdpNeedsNoArpAndOneNodeAloneGetsNothingThrough)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const uint32_t members : {1, 6})
        {
            Cluster cluster(waveform);
            cluster.Install(members, -9);
            const NetDeviceContainer devices(cluster.devices.Get(0), cluster.devices.Get(1));
            const NodeContainer hosts(devices.Get(0)->GetNode(), devices.Get(1)->GetNode());
            InternetStackHelper internet;
            internet.SetIpv6StackInstall(false);
            internet.Install(hosts);
            UdpClientHelper client(
                Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices).GetAddress(0),
                9);
            client.SetAttribute("MaxPackets", UintegerValue(4));
            client.SetAttribute("PacketSize", UintegerValue(12));
            client.Install(hosts.Get(1));
            const auto server =
                DynamicCast<UdpServer>(UdpServerHelper(9).Install(hosts.Get(0)).Get(0));
            Cluster::Run(5);
            EXPECT_EQUAL(server->GetReceived(), members == 1 ? 0 : 4);
        }
    }
}

DMIMO_TEST(AMemberThatMissedTheShareStaysSilent)
{
    Cluster cluster;
    cluster.Install(4, 5);
    ZeroFeedbackStats stats;
    stats.Watch(cluster.devices);
    cluster.ends[4].Switch(0, false);
    cluster.ends[4].Switch(0.0105, true);
    cluster.ends[1].Send(0.01, cluster.GetAddress(0), 1, 1, 30);
    Simulator::Run();
    EXPECT_EQUAL(stats.GetMeanSenders(), 3);
    cluster.ends[1].Send(0.01, cluster.GetAddress(0), 2, 1, 30);
    Simulator::Run();
    EXPECT_EQUAL(stats.GetMeanSenders(), 3.5);
    EXPECT_TRUE(cluster.ends[0].Got(1, 2, 30));
}

DMIMO_TEST(RandomFramesAreCountedAndDropped)
{
    Cluster cluster;
    cluster.Install(2, 15, "ml", 1);
    FastRandom random(1);
    constexpr uint32_t FRAMES = 300;
    const Ptr<Phy> phy = cluster.ends[1].device->GetPhy();
    for (uint32_t i = 0; i < FRAMES; ++i)
    {
        // Most of a valid header, so that the later checks are reached.
        std::vector<uint8_t>
            bytes{0xa1, 0, 0, 0, 0, 0, static_cast<uint8_t>(i), 0, 1, 0, 5, 1, 2, 3, 4, 5};
        bytes[random() % 11] = random();
        bytes.resize(1 + random() % 20);
        phy->Transmit(
            {Create<Packet>(bytes.data(), bytes.size()), phy->Now() + MilliSeconds(10 + 10 * i)});
    }
    cluster.ends[2].Send(4, cluster.GetAddress(0), 1, 1, 30);
    Simulator::Run();
    auto& drops = cluster.ends[0].drops;
    EXPECT_BETWEEN(drops[DropReason::MALFORMED] + drops[DropReason::OTHER_LINK],
                   0.95 * FRAMES,
                   FRAMES);
    EXPECT_TRUE(cluster.ends[0].received.size() == 1 && cluster.ends[0].Got(1, 1, 30));
}

} // namespace ns3::dmimo::test::zero_feedback_suite
