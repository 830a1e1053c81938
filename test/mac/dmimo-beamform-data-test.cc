// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-link.h"

#include "ns3/dmimo-beamform-helper.h"
#include "ns3/dmimo-truth.h"

#include "ns3/csma-helper.h"
#include "ns3/csma-net-device.h"
#include "ns3/error-model.h"

#include <random>
#include <set>

namespace ns3::dmimo::test::beamform_data_suite
{

Suite g_suite("dmimo-beamform-data");

using Beam = Link<BeamformHelper>;

/// Let the members share over an Ethernet. @return its devices
NetDeviceContainer
AddEthernet(const Beam& link)
{
    NetDeviceContainer members;
    NodeContainer nodes;
    for (uint32_t i = 1; i < link.devices.GetN(); ++i)
    {
        members.Add(link.devices.Get(i));
        nodes.Add(link.devices.Get(i)->GetNode());
    }
    CsmaHelper csma;
    csma.SetChannelAttribute("DataRate", StringValue("10Mbps"));
    NetDeviceContainer local = csma.Install(nodes);
    csma.AssignStreams(local, 9000);
    BeamformHelper::SetLocalLink(members, local);
    return local;
}

DMIMO_TEST(EveryMembersPacketsGoUpAndDown)
{
    for (const bool waveform : GetBackEnds())
    {
        for (int variant = 0; variant < 4; ++variant)
        {
            Beam link(waveform, variant % 2 == 1);
            link.Adopt(link.helper.InstallLink(4, 0, 15));
            if (variant >= 2)
            {
                AddEthernet(link);
            }
            for (uint8_t i = 1; i <= 4; ++i)
            {
                link.ends[i].Send(2, link.GetAddress(0), 10 * i, 2, 300 * i);
                link.ends[0].Send(2, link.GetAddress(i), 10 * i, 2, 100);
            }
            link.ends[0].Send(2, Mac48Address::GetBroadcast(), 100, 3, 1);
            link.ends[3].Send(2, link.GetAddress(1), 200, 1, 1500);
            Beam::Run(9);
            for (uint8_t i = 1; i <= 4; ++i)
            {
                EXPECT_TRUE(link.ends[0].Got(10 * i, 2, 300 * i));
                EXPECT_TRUE(link.ends[i].Got(10 * i, 2, 100) && link.ends[i].Got(100, 3, 1));
            }
            EXPECT_TRUE(link.ends[1].Got(200, 1, 1500));
            EXPECT_EQUAL(link.ends[0].received.size(), 8);
            EXPECT_EQUAL(link.CountMisuse(), 0);
        }
    }
}

DMIMO_TEST(OneMemberAloneGetsNothingThroughAndSaysSo)
{
    Beam link;
    link.helper.SetMacAttribute("RetryLimit", UintegerValue(3));
    link.Adopt(link.helper.InstallLink(1, 0, 15));
    link.ends[1].Send(1, link.GetAddress(0), 1, 10, 1000);
    Beam::Run(30);
    EXPECT_EQUAL(link.ends[0].received.size(), 0);
    EXPECT_EQUAL(link.ends[1].drops[DropReason::RETRY_LIMIT], 10);
}

DMIMO_TEST(BusyMembersShareTheCapacityEvenly)
{
    for (const bool ethernet : {false, true})
    {
        Beam link;
        link.Adopt(link.helper.InstallLink(4, 5, 15));
        if (ethernet)
        {
            AddEthernet(link);
        }
        for (uint8_t i = 1; i <= 3; ++i)
        {
            for (int second = 1; second < 40; ++second)
            {
                link.ends[i].Send(second, link.GetAddress(0), i, 1, 1500);
                link.ends[i].Send(second, link.GetAddress(0), i, 1, 1500);
                link.ends[i].Send(second, link.GetAddress(0), i, 1, 1500);
                link.ends[i].Send(second, link.GetAddress(0), i, 1, 1500);
            }
        }
        Beam::Run(41);
        const double most = 800.0 * BeamformHelper::GetCapacity(link.devices.Get(1)) / 1514;
        for (uint8_t i = 1; i <= 3; ++i)
        {
            const auto& received = link.ends[0].received;
            const double count = std::count_if(received.begin(),
                                               received.end(),
                                               [i](const auto& data) { return data[0] == i; });
            // One cycle in 16 stays open for newcomers, and finding the turns takes a few.
            EXPECT_BETWEEN(count, 0.85 * most / 3, 1.05 * most / 3);
        }
    }
}

DMIMO_TEST(ManyMembersAllGetATurn)
{
    for (const uint32_t packets : {1, 30})
    {
        Beam link;
        link.helper.SetOscillator("ns3::dmimo::StableOscillator");
        link.Adopt(link.helper.InstallLink(60, 10, 15));
        for (uint8_t i = 1; i <= 60; ++i)
        {
            for (uint32_t packet = 0; packet < packets; ++packet)
            {
                link.ends[i].Send(1, link.GetAddress(0), i, 1, 300);
            }
        }
        Beam::Run(60);
        std::set<uint8_t> served;
        for (const std::vector<uint8_t>& data : link.ends[0].received)
        {
            served.insert(data[0]);
        }
        EXPECT_EQUAL(served.size(), 60);
    }
}

DMIMO_TEST(LostFeedbackCostsNobodyItsTurn)
{
    for (const bool waveform : GetBackEnds())
    {
        Beam link(waveform);
        link.helper.SetMacAttribute("FeedbackLoss", DoubleValue(0.2));
        link.Adopt(link.helper.InstallLink(4, 5, 15));
        for (uint8_t i = 1; i <= 4; ++i)
        {
            link.ends[i].Send(1, link.GetAddress(0), 50 * i, 40, 500);
        }
        Beam::Run(12);
        for (uint8_t i = 1; i <= 4; ++i)
        {
            const auto& received = link.ends[0].received;
            // A quarter of 220 cycles would carry 59.
            EXPECT_BETWEEN(std::count_if(received.begin(),
                                         received.end(),
                                         [i](const auto& data) { return data[0] / 50 == i; }),
                           30,
                           40);
        }
    }
}

DMIMO_TEST(AMemberThatMissedTheShareStaysSilent)
{
    Beam link;
    link.Adopt(link.helper.InstallLink(4, 5, 15));
    const auto deaf = CreateObjectWithAttributes<RateErrorModel>("ErrorRate", DoubleValue(1));
    DynamicCast<CsmaNetDevice>(AddEthernet(link).Get(3))->SetReceiveErrorModel(deaf);
    std::map<uint32_t, std::vector<Instant>> starts;
    for (uint32_t i = 1; i <= 4; ++i)
    {
        link.ends[i].device->GetPhy()->TraceConnectWithoutContext(
            "TxBegin",
            Callback<void, const TxTruth&>([&starts, i](const TxTruth& truth) {
                if (truth.frame->GetSize() > 0)
                {
                    starts[i].push_back(truth.start);
                }
            }));
    }
    link.ends[1].Send(3, link.GetAddress(0), 1, 20, 500);
    Beam::Run(6);
    EXPECT_TRUE(link.ends[0].Got(1, 20, 500));
    EXPECT_EQUAL(starts[4].size(), 0);
    REQUIRE(starts[1].size() >= 10 && starts[2].size() == starts[1].size());
    for (size_t i = 0; i < starts[1].size(); ++i)
    {
        // Clocks that are 2 ppm apart would be 60 ns off by then. Arrival times have 5 ns of noise.
        EXPECT_NEAR(starts[2][i].SecondsSince(starts[1][i]), 0, 30e-9);
    }
}

DMIMO_TEST(TcpRunsBothWaysThroughLostFeedback)
{
    for (const bool timeSlots : {false, true})
    {
        Beam link(false, timeSlots);
        link.helper.SetMacAttribute("FeedbackLoss", DoubleValue(0.2));
        link.Adopt(link.helper.InstallLink(3, 1, 15));
        const auto sinks = link.AddTcp(40000);
        Beam::Run(40);
        EXPECT_EQUAL(sinks[0]->GetTotalRx(), 40000);
        EXPECT_EQUAL(sinks[1]->GetTotalRx(), 40000);
        EXPECT_EQUAL(link.CountMisuse(), 0);
    }
}

DMIMO_TEST(AHostsTurnaroundOnlyCostsTime)
{
    for (const bool waveform : GetBackEnds())
    {
        Beam link(waveform);
        link.helper.SetMacAttribute("Turnaround", TimeValue(MilliSeconds(20)));
        link.helper.SetMacAttribute("Cycle", TimeValue(MilliSeconds(100)));
        link.Adopt(link.helper.InstallLink(3, 2, 15));
        link.ends[2].Send(4, link.GetAddress(0), 1, 5, 700);
        link.ends[0].Send(4, link.GetAddress(3), 1, 5, 700);
        Beam::Run(8);
        EXPECT_TRUE(link.ends[0].Got(1, 5, 700) && link.ends[3].Got(1, 5, 700));
        EXPECT_EQUAL(link.CountMisuse(), 0);
    }
}

DMIMO_TEST(SwitchingOffDropsWhatWasUnderWay)
{
    Beam link;
    link.Adopt(link.helper.InstallLink(4, 5, 15));
    link.ends[1].Send(2, link.GetAddress(0), 1, 10, 1500);
    link.ends[1].Switch(2.41, false);
    link.ends[1].Switch(3, true);
    link.ends[1].Send(3.01, link.GetAddress(0), 50, 3, 1500);
    uint32_t dropped = 0;
    link.ends[1].device->TraceConnectWithoutContext(
        "Drop",
        Callback<void, Ptr<const Packet>, DropReason>(
            [&dropped](Ptr<const Packet> packet, DropReason) {
                dropped += packet->GetSize() == 1514 ? 1 : 0;
            }));
    Beam::Run(6);
    EXPECT_TRUE(link.ends[0].Got(50, 3, 1500));
    EXPECT_BETWEEN(dropped, 5, 9);
    EXPECT_EQUAL(link.ends[0].received.size() + dropped, 13);
}

DMIMO_TEST(StrangeFramesAreCountedAndDropped)
{
    Beam link;
    link.Adopt(link.helper.InstallLink(4, 5, 15));
    const NetDeviceContainer local = AddEthernet(link);
    std::mt19937 random(1);
    for (int i = 0; i < 300; ++i)
    {
        std::vector<uint8_t> bytes(46 + random() % 60);
        std::generate(bytes.begin(), bytes.end(), std::ref(random));
        bytes[0] = i % 2 == 0 ? 0x81 : 0x82;
        Simulator::Schedule(Seconds(1 + 0.01 * i), [bytes, from = local.Get(3)] {
            from->Send(Create<Packet>(bytes.data(), bytes.size()), from->GetBroadcast(), 0x88b5);
        });
    }
    link.ends[1].Send(2, link.GetAddress(0), 1, 10, 500);
    Beam::Run(6);
    EXPECT_TRUE(link.ends[0].Got(1, 10, 500));
    EXPECT_EQUAL(link.ends[1].drops[DropReason::MALFORMED] +
                     link.ends[1].drops[DropReason::OTHER_LINK],
                 300);
}

} // namespace ns3::dmimo::test::beamform_data_suite
