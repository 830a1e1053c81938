// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-chain.h"

#include <random>
#include <set>

namespace ns3::dmimo::test::flood_suite
{

Suite g_suite("dmimo-flood");

size_t
CountDistinct(const std::vector<Ptr<const Packet>>& packets)
{
    std::set<uint64_t> ids;
    for (const auto& packet : packets)
    {
        ids.insert(packet->GetUid());
    }
    return ids.size();
}

DMIMO_TEST(EveryRadioGetsABroadcastOnceAndRelaysItOnce)
{
    for (const bool assigned : {true, false})
    {
        Chain chain;
        chain.Build(6, 4);
        if (!assigned)
        {
            chain.Unassign();
        }
        chain.Source().SendAt(Seconds(1), Mac48Address::GetBroadcast(), 5);
        Simulator::Run();
        for (size_t i = 1; i + 1 < chain.stations.size(); ++i)
        {
            EXPECT_EQUAL(chain.stations[i].received.size(), 5);
            EXPECT_EQUAL(chain.stations[i].sent.size(), 5);
        }
        EXPECT_EQUAL(chain.Destination().received.size(), 5);
        EXPECT_EQUAL(chain.Source().received.size(), 0);
        // The source hears at least the first relays' echo of each.
        EXPECT_BETWEEN(chain.Source().drops[DropReason::DUPLICATE], 5, 5 * 7);
    }
}

DMIMO_TEST(AssignedClustersIgnoreAFrameThatSkippedOne)
{
    // At 30 dB each cluster hears several before it.
    for (const bool assigned : {true, false})
    {
        Chain chain;
        chain.UseSingleFloods();
        chain.Build(4, 2, 30, 30);
        if (!assigned)
        {
            chain.Unassign();
        }
        chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress());
        Simulator::Run();
        REQUIRE(chain.stations[8].sent.size() == 1);
        EXPECT_EQUAL(CascadeHeader::Peek(*chain.stations[8].sent[0].frame)->hop, assigned ? 4 : 1);
        EXPECT_EQUAL(chain.CountDrops(DropReason::SKIPPED) > 0, assigned);
        EXPECT_EQUAL(chain.Destination().received.size(), 1);
    }
}

DMIMO_TEST(ARelayInTheMiddleReachesBothEndsAndItsOwnCluster)
{
    Chain chain;
    chain.Build(5, 3);
    chain.stations[8].SendAt(Seconds(1), Mac48Address::GetBroadcast());
    chain.stations[8].device->GetPhy()->SetAttribute("TxPowerDbm", DoubleValue(20));
    Simulator::Run();
    EXPECT_EQUAL(chain.Source().received.size(), 1);
    EXPECT_EQUAL(chain.Destination().received.size(), 1);
    EXPECT_EQUAL(chain.stations[7].received.size(), 1);
    EXPECT_EQUAL(chain.stations[7].drops[DropReason::OUT_OF_TURN], 1);
}

DMIMO_TEST(HopsAreLimitedAndFailureIsTraced)
{
    for (const uint32_t maxHops : {4, 5})
    {
        Chain chain;
        chain.helper.SetMacAttribute("MaxHops", UintegerValue(maxHops));
        chain.helper.SetMacAttribute("RetryLimit", UintegerValue(2));
        chain.Build(4, 2);
        chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress());
        Simulator::Run();
        const bool enough = maxHops == 5;
        EXPECT_EQUAL(chain.Destination().received.size(), enough);
        EXPECT_EQUAL(chain.Source().sent.size(), enough ? 1 : 3);
        EXPECT_EQUAL(chain.Source().drops[DropReason::RETRY_LIMIT], !enough);
        EXPECT_EQUAL(chain.CountDrops(DropReason::HOP_LIMIT), enough ? 0 : 3 * 2);
    }
}

DMIMO_TEST(LostAcknowledgementsDoNotDuplicateAPacket)
{
    Chain chain;
    chain.Build(2, 2);
    chain.Destination().device->GetPhy()->SetAttribute("TxPowerDbm", DoubleValue(-50));
    chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress(), 2);
    Simulator::Run();
    EXPECT_EQUAL(chain.Source().sent.size(), 2 * 8);
    EXPECT_EQUAL(chain.Destination().sent.size(), 2 * 8);
    EXPECT_EQUAL(chain.Destination().received.size(), 2);
}

DMIMO_TEST(SaturatedEndsTakeTurns)
{
    for (const bool assigned : {true, false})
    {
        Chain chain;
        chain.channel.SetFading("ns3::dmimo::BlockFading");
        chain.Build(8, 4, 14, 20);
        chain.Destination().device->GetPhy()->SetAttribute("TxPowerDbm", DoubleValue(22));
        if (!assigned)
        {
            chain.Unassign();
        }
        chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress(), 50, 200);
        chain.Destination().SendAt(Seconds(1), chain.Source().GetAddress(), 50, 40);
        Simulator::Run();
        for (const Station* end : {&chain.Source(), &chain.Destination()})
        {
            EXPECT_EQUAL(end->received.size(), 50);
            EXPECT_EQUAL(CountDistinct(end->received), 50);
            // 50 packets and 50 acknowledgements, and not many repeats.
            EXPECT_BETWEEN(end->sent.size(), 100, 135);
        }
    }
}

DMIMO_TEST(ManySourcesShareTheChain)
{
    Chain chain;
    chain.Build(6, 4, 16, 16);
    chain.Unassign();
    const std::vector<std::pair<size_t, size_t>> flows{{0, 25}, {24, 1}, {10, 22}, {15, 2}};
    for (const auto& [from, to] : flows)
    {
        chain.stations[from].SendAt(Seconds(1), chain.stations[to].GetAddress(), 25);
    }
    Simulator::Run();
    for (const auto& [from, to] : flows)
    {
        EXPECT_EQUAL(chain.stations[to].received.size(), 25);
        EXPECT_EQUAL(CountDistinct(chain.stations[to].received), 25);
    }
}

DMIMO_TEST(ASourceNextToTheSinkLeavesRoomForAFarOne)
{
    for (const bool assigned : {true, false})
    {
        Chain chain;
        chain.helper.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("5000p"));
        chain.Build(4, 4, 14, 14);
        if (!assigned)
        {
            chain.Unassign();
        }
        chain.stations[16].SendAt(Seconds(0), chain.Destination().GetAddress(), 5000, 500);
        chain.Source().SendAt(Seconds(5), chain.Destination().GetAddress(), 5000, 501);
        Simulator::Stop(Seconds(120));
        Simulator::Run();
        const auto& received = chain.Destination().received;
        const double far = std::count_if(received.begin(), received.end(), [](const auto& packet) {
            return packet->GetSize() == 501;
        });
        EXPECT_BETWEEN(far / received.size(), 0.15, 0.85);
    }
}

DMIMO_TEST(ATraceSinkMaySwitchTheRadioOff)
{
    Chain chain;
    chain.Build(1, 1, 14, 14);
    const Ptr<Phy> phy = chain.stations[1].device->GetPhy();
    phy->TraceConnectWithoutContext(
        "Rx",
        Callback<void, const RxReport&>(
            [raw = PeekPointer(phy)](const RxReport&) { raw->SetOn(false); }));
    chain.Source().SendAt(Seconds(1), chain.stations[1].GetAddress());
    Simulator::Stop(Seconds(100));
    Simulator::Run();
    EXPECT_EQUAL(chain.stations[1].received.size(), 0);
    EXPECT_BETWEEN(Simulator::GetEventCount(), 1, 1000);
}

DMIMO_TEST(ASinkMaySwitchTheRadioOffAsAPacketIsTaken)
{
    Chain chain;
    chain.Build(1, 1, 25, 25);
    const Ptr<DmimoNetDevice> source = chain.Source().device;
    int taken = 0;
    source->GetQueue()->TraceConnectWithoutContext(
        "Dequeue",
        Callback<void, Ptr<const Packet>>([&](Ptr<const Packet>) {
            if (taken++ == 0)
            {
                source->GetPhy()->SetOn(false);
            }
        }));
    chain.Source().SendAt(Seconds(1), chain.stations[1].GetAddress());
    Simulator::Schedule(Seconds(2), [source] { source->GetPhy()->SetOn(true); });
    chain.Source().SendAt(Seconds(3), chain.stations[1].GetAddress(), 5);
    Simulator::Run();
    EXPECT_EQUAL(chain.Source().drops[DropReason::RADIO_OFF], 1);
    EXPECT_EQUAL(chain.stations[1].received.size(), 5);
}

DMIMO_TEST(BackoffPartsSimultaneousBroadcasts)
{
    const uint32_t rounds = 100;
    for (const double window : {0.0, 8.0})
    {
        Chain chain;
        chain.helper.SetMacAttribute("BroadcastWindow", DoubleValue(window));
        chain.Build(5, 2, 14, 14);
        for (uint32_t i = 1; i <= rounds; ++i)
        {
            chain.Source().SendAt(Seconds(i), Mac48Address::GetBroadcast());
            chain.Destination().SendAt(Seconds(i), Mac48Address::GetBroadcast());
        }
        Simulator::Run();
        // Two floods meet only if they start within one flood's length of each other.
        const double apart = std::pow(1 - 1 / std::max(window, 1.0), 2);
        const double slack = SIGMAS * std::sqrt(rounds * apart * (1 - apart));
        EXPECT_BETWEEN(chain.Destination().received.size(),
                       rounds * apart - slack,
                       window > 0 ? rounds : rounds / 4);
    }
}

DMIMO_TEST(ASourceDefersToAFloodThatHasPassedIt)
{
    Chain chain;
    chain.UseSingleFloods();
    chain.Build(10, 2, 14, 14);
    chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress(), 1, 1000);
    chain.stations[1].SendAt(Seconds(1.5), chain.Destination().GetAddress());
    Simulator::Run();
    EXPECT_EQUAL(chain.Destination().received.size(), 2);
    REQUIRE(chain.stations[1].sent.size() == 2);
    const Time flood =
        DynamicCast<CascadeMac>(chain.Source().device->GetMac())->GetAttemptTime(1000);
    EXPECT_BETWEEN(chain.stations[1].sent[1].start.SecondsSince(chain.Source().sent[0].start),
                   flood.GetSeconds(),
                   flood.GetSeconds() + 0.01);
}

DMIMO_TEST(AHostsLongTurnaroundWorks)
{
    Chain chain;
    chain.helper.SetMacAttribute("Turnaround", TimeValue(MilliSeconds(30)));
    chain.Build(4, 3, 16, 16);
    chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress(), 10);
    Simulator::Run();
    EXPECT_EQUAL(chain.Destination().received.size(), 10);
    EXPECT_EQUAL(chain.Source().sent.size(), 10);
}

DMIMO_TEST(MalformedFramesAreCountedAndDropped)
{
    Chain chain;
    chain.Build(1, 1, 30, 30);
    const Ptr<Phy> phy = chain.Source().device->GetPhy();
    std::mt19937 random(1);
    const uint32_t frames = 200;
    for (uint32_t i = 0; i < frames; ++i)
    {
        // Too short, or of another version.
        std::vector<uint8_t> bytes(1 + i % 40, random());
        bytes[0] = bytes.size() < 30 ? 0x10 : 0x20;
        TxRequest request;
        request.frame = Create<Packet>(bytes.data(), i == 0 ? 0 : bytes.size());
        request.start = phy->Now() + MilliSeconds(10 + 10 * i);
        phy->Transmit(request);
    }
    chain.Source().SendAt(Seconds(5), chain.Destination().GetAddress());
    Simulator::Run();
    EXPECT_EQUAL(chain.stations[1].drops[DropReason::MALFORMED], frames);
    EXPECT_EQUAL(chain.Destination().received.size(), 1);
}

DMIMO_TEST(RandomTrafficAndOutagesLoseNothingUntraced)
{
    Chain chain;
    chain.channel.SetFading("ns3::dmimo::DopplerFading");
    chain.helper.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("5p"));
    chain.Build(4, 3, 13, 13);
    chain.Unassign();
    std::set<uint64_t> lost;
    for (const Station& station : chain.stations)
    {
        station.device->TraceConnectWithoutContext(
            "Drop",
            Callback<void, Ptr<const Packet>, DropReason>(
                [&](Ptr<const Packet> packet, DropReason reason) {
                    if (reason == DropReason::QUEUE_FULL || reason == DropReason::RETRY_LIMIT ||
                        reason == DropReason::RADIO_OFF)
                    {
                        lost.insert(packet->GetUid());
                    }
                }));
    }
    std::mt19937 random(3);
    const auto pick = [&] { return random() % chain.stations.size(); };
    std::vector<uint64_t> offered;
    for (int i = 0; i < 400; ++i)
    {
        const size_t from = pick();
        const Address to = chain.stations[(from + 1 + pick() % 13) % 14].GetAddress();
        const auto packet = Create<Packet>(random() % 200);
        offered.push_back(packet->GetUid());
        Simulator::Schedule(
            MilliSeconds(random() % 100000),
            [=, device = chain.stations[from].device] { device->Send(packet, to, TEST_PROTOCOL); });
        Simulator::Schedule(MilliSeconds(random() % 100000),
                            &Phy::SetOn,
                            chain.stations[pick()].device->GetPhy(),
                            i % 8 != 0);
    }
    Simulator::Run();

    std::multiset<uint64_t> delivered;
    for (const Station& station : chain.stations)
    {
        for (const auto& packet : station.received)
        {
            delivered.insert(packet->GetUid());
        }
        EXPECT_TRUE(station.device->GetQueue()->IsEmpty());
    }
    for (const uint64_t id : offered)
    {
        EXPECT_BETWEEN(delivered.count(id), lost.count(id) > 0 ? 0 : 1, 1);
    }
    EXPECT_BETWEEN(delivered.size(), 150, 399);
}

} // namespace ns3::dmimo::test::flood_suite
