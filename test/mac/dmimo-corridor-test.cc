// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-link.h"

#include "ns3/dmimo-corridor-header.h"
#include "ns3/dmimo-corridor-helper.h"
#include "ns3/dmimo-corridor-table.h"
#include "ns3/dmimo-truth.h"

#include "ns3/boolean.h"
#include "ns3/ethernet-header.h"
#include "ns3/mobility-helper.h"
#include "ns3/mobility-model.h"

#include <random>
#include <set>

namespace ns3::dmimo::test::corridor_suite
{

Suite g_suite("dmimo-corridor");

using detail::CorridorHeader;

constexpr uint32_t COLUMNS = 24;
constexpr uint32_t ROWS = 15;

/// A grid on which a radio reaches its eight neighbours, and hardly further.
struct Field : Link<CorridorHelper>
{
    using Link::Link;

    void Install(uint32_t columns = COLUMNS, uint32_t rows = ROWS)
    {
        const NodeContainer nodes(columns * rows);
        MobilityHelper grid;
        grid.SetPositionAllocator("ns3::GridPositionAllocator",
                                  "DeltaX",
                                  DoubleValue(200),
                                  "DeltaY",
                                  DoubleValue(200),
                                  "GridWidth",
                                  UintegerValue(columns));
        grid.Install(nodes);
        helper.SetPhyAttribute("Exact", BooleanValue(false));
        Adopt(helper.Install(nodes));
        sent.resize(nodes.GetN());
        for (uint32_t i = 0; i < nodes.GetN(); ++i)
        {
            ends[i].device->GetPhy()->TraceConnectWithoutContext(
                "TxBegin",
                Callback<void, const TxTruth&>([this, i](const TxTruth&) { ++sent[i]; }));
        }
    }

    End& At(uint32_t column, uint32_t row)
    {
        return ends[row * COLUMNS + column];
    }

    std::vector<uint32_t> sent;
};

/// @return whether an end got the packets from `first` on once each, in any order
bool
GotAll(const End& end, uint32_t first, uint32_t count)
{
    std::multiset<uint32_t> numbers;
    for (const auto& packet : end.received)
    {
        numbers.insert(packet[0]);
    }
    for (uint32_t number = first; number < first + count; ++number)
    {
        if (numbers.count(number) != 1)
        {
            return false;
        }
    }
    return true;
}

DMIMO_TEST(TheWireFormatIsFixed)
{
    CorridorHeader header;
    header.wantsAck = true;
    header.hop = 0x0102;
    header.hopLimit = 0x0304;
    header.corridor = 0x0506;
    header.sequence = 0x0708;
    header.packet = 0x090a;
    header.slotBytes = 0x0b0c;
    header.slotsLeft = 0x0d0e;
    Packet packet;
    packet.AddHeader(header);
    std::vector<uint8_t> bytes(packet.GetSize());
    packet.CopyData(bytes.data(), bytes.size());
    EXPECT_TRUE(
        (bytes == std::vector<uint8_t>{0xc1, 2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}));
}

DMIMO_TEST(RandomFramesAreCountedOrHandled)
{
    Field field;
    field.Install(2, 1);
    std::mt19937 random(1);
    uint32_t malformed = 0;
    for (int i = 0; i < 3000; ++i)
    {
        std::vector<uint8_t> bytes(random() % 4 == 0 ? 36 : random() % 60);
        std::generate(bytes.begin(), bytes.end(), [&random] {
            return random() % 2 == 0 ? 0 : random() % 3 * 33;
        });
        if (bytes.size() > 1 && random() % 8 > 0)
        {
            bytes[0] = 0xc1;
            bytes[1] = random() % 4;
        }
        if (bytes.size() >= 30 && random() % 2 == 0)
        {
            Mac48Address::ConvertFrom(field.ends[1].device->GetAddress()).CopyTo(&bytes[16]);
        }
        const auto frame = Create<Packet>(bytes.data(), bytes.size());
        const auto header = CorridorHeader::Peek(*frame);
        malformed += header ? 0 : 1;
        if (header)
        {
            Packet again;
            again.AddHeader(*header);
            std::vector<uint8_t> written(again.GetSize());
            again.CopyData(written.data(), written.size());
            EXPECT_TRUE(std::equal(written.begin(), written.end(), bytes.begin()));
        }
        Simulator::Schedule(Seconds(20000.0 * (i + 1)),
                            [phy = field.ends[0].device->GetPhy(), frame] {
                                phy->Transmit({frame, phy->Now() + MilliSeconds(1)});
                            });
    }
    Simulator::Run();
    EXPECT_BETWEEN(malformed, 1000, 2950);
    EXPECT_EQUAL(field.ends[1].drops[DropReason::MALFORMED], malformed);
}

DMIMO_TEST(TheWindowAgreesWithASetAcrossTheWrap)
{
    std::mt19937 random(1);
    detail::NumberWindow window;
    std::set<uint32_t> heard;
    uint32_t latest = 65000;
    for (int i = 0; i < 100000; ++i)
    {
        const uint32_t number =
            latest - 31 + random() % (i % 100 == 0 ? 200 : 36) + (i == 0 ? 31 : 0);
        latest = std::max(latest, number);
        REQUIRE(window.Record(number) == heard.insert(number).second);
    }
    EXPECT_TRUE(latest > 2 * 65536);
}

DMIMO_TEST(AFloodIsSentAndDeliveredOnceByEach)
{
    for (const uint32_t window : {0, 16})
    {
        Field field;
        field.helper.SetMacAttribute("RelayWindow", UintegerValue(window));
        field.Install();
        field.At(0, 0).Send(0.1, Mac48Address::GetBroadcast(), 1, 1, 20);
        Simulator::Run();
        uint32_t reached = 0;
        for (uint32_t i = 1; i < field.ends.size(); ++i)
        {
            EXPECT_BETWEEN(field.ends[i].received.size(), 0, 1);
            EXPECT_EQUAL(field.sent[i], field.ends[i].received.size());
            reached += field.ends[i].received.size();
        }
        EXPECT_BETWEEN(reached, 0.98 * field.ends.size(), field.ends.size());
    }
}

DMIMO_TEST(OnlyRadiosNearTheWayRelayAFlow)
{
    Field field;
    field.Install();
    field.At(3, 2).Send(0.1, field.At(14, 2).device->GetAddress(), 0, 60, 20);
    Simulator::Run();
    EXPECT_TRUE(GotAll(field.At(14, 2), 0, 60));
    uint32_t busy = 0;
    for (uint32_t i = 0; i < field.sent.size(); ++i)
    {
        busy += field.sent[i] > 30 ? 1 : 0;
        if (i / COLUMNS > 10 || i % COLUMNS > 19)
        {
            EXPECT_BETWEEN(field.sent[i], 0, 2); // the two floods
        }
    }
    EXPECT_BETWEEN(busy, 6, field.sent.size() / 3.0);
}

DMIMO_TEST(PacketsPipeline)
{
    std::vector<double> timesS;
    for (const uint32_t burst : {1, 16})
    {
        Field field;
        field.helper.SetMacAttribute("BurstPackets", UintegerValue(burst));
        field.helper.SetMacAttribute("MaxHops", UintegerValue(64));
        field.Install(40, 3);
        field.ends[40].Send(0, field.ends[79].device->GetAddress(), 0, 80, 100);
        double lastS = 0;
        field.ends[79].device->TraceConnectWithoutContext(
            "MacRx",
            Callback<void, Ptr<const Packet>>(
                [&lastS](Ptr<const Packet>) { lastS = Simulator::Now().GetSeconds(); }));
        Simulator::Run();
        EXPECT_TRUE(GotAll(field.ends[79], 0, 80));
        timesS.push_back(lastS);
    }
    EXPECT_BETWEEN(timesS[1] / timesS[0], 0, 0.5);
}

DMIMO_TEST(TheCorridorGoesAroundDeadRadios)
{
    Field field;
    field.Install();
    const Address to = field.At(20, 1).device->GetAddress();
    field.At(2, 1).Send(0.1, to, 0, 20, 20);
    for (uint32_t column = 8; column < 15; ++column)
    {
        for (uint32_t row = 0; row < 12; ++row)
        {
            field.At(column, row).Switch(50, false);
        }
    }
    field.At(2, 1).Send(60, to, 20, 40, 20);
    Simulator::Run();
    EXPECT_TRUE(GotAll(field.At(20, 1), 0, 60));
    EXPECT_BETWEEN(field.sent[13 * COLUMNS + 11], 30, 200);
}

DMIMO_TEST(TheCorridorFollowsItsEnds)
{
    Field field;
    field.Install();
    End& source = field.At(1, 1);
    End& destination = field.At(10, 1);
    for (uint32_t step = 0; step < 3; ++step)
    {
        source.Send(100.0 * step + 1, destination.device->GetAddress(), 10 * step, 10, 20);
    }
    const auto move = [](const End& end, double timeS, const Vector& to) {
        Simulator::Schedule(Seconds(timeS),
                            &MobilityModel::SetPosition,
                            end.device->GetNode()->GetObject<MobilityModel>(),
                            to);
    };
    move(destination, 100, {4100, 2500, 0});
    move(source, 200, {100, 2700, 0});
    Simulator::Run();
    EXPECT_TRUE(GotAll(destination, 0, 30));
}

DMIMO_TEST(CrossingFlowsAllGetThrough)
{
    Field field;
    field.Install();
    const std::vector<std::pair<End*, End*>> flows{{&field.At(1, 7), &field.At(22, 7)},
                                                   {&field.At(22, 7), &field.At(1, 7)},
                                                   {&field.At(12, 0), &field.At(12, 14)},
                                                   {&field.At(3, 13), &field.At(20, 2)}};
    for (const auto& [from, to] : flows)
    {
        from->Send(0.1, to->device->GetAddress(), 0, 12, 20);
    }
    Simulator::Run();
    for (const auto& [from, to] : flows)
    {
        EXPECT_TRUE(GotAll(*to, 0, 12));
    }
}

DMIMO_TEST(WhatCannotArriveIsDroppedWithItsReason)
{
    Field field;
    field.Install(6, 1);
    field.ends[5].Switch(0, false);
    field.ends[0].Send(0.1, field.ends[5].device->GetAddress(), 0, 3, 20);
    field.ends[0].Send(0.1, field.ends[3].device->GetAddress(), 3, 2, 20);
    field.ends[0].Send(1000, field.ends[5].device->GetAddress(), 5, 4, 20);
    field.ends[0].Switch(1000.1, false);
    Simulator::Run();
    EXPECT_EQUAL(field.ends[0].drops[DropReason::RETRY_LIMIT], 3);
    EXPECT_EQUAL(field.ends[0].drops[DropReason::RADIO_OFF], 4);
    EXPECT_TRUE(GotAll(field.ends[3], 3, 2));
}

DMIMO_TEST(NumbersThatHaveComeRoundAreNew)
{
    Field field;
    field.Install(2, 1);
    field.ends[0].Send(0.1, field.GetAddress(1), 0, 40, 20);
    field.ends[1].Switch(10, false);
    // 65,516 broadcasts, slowly enough for the queue.
    for (int second = 0; second < 1310; ++second)
    {
        field.ends[0].Send(11 + 2 * second,
                           Mac48Address::GetBroadcast(),
                           100,
                           second == 0 ? 66 : 50,
                           1);
    }
    field.ends[1].Switch(3000, true);
    field.ends[0].Send(3001, field.GetAddress(1), 40, 10, 20);
    Simulator::Run();
    EXPECT_EQUAL(field.ends[0].drops[DropReason::QUEUE_FULL], 0);
    EXPECT_TRUE(GotAll(field.ends[1], 0, 50));
}

DMIMO_TEST(ASinkMaySwitchTheRadioOffAsAPacketIsTaken)
{
    Field field;
    field.Install(2, 1);
    const Ptr<DmimoNetDevice> source = field.ends[0].device;
    int taken = 0;
    source->GetQueue()->TraceConnectWithoutContext(
        "Dequeue",
        Callback<void, Ptr<const Packet>>([&](Ptr<const Packet>) {
            if (taken++ == 0)
            {
                source->GetPhy()->SetOn(false);
            }
        }));
    field.ends[0].Send(0.1, field.GetAddress(1), 0, 1, 20);
    field.ends[0].Switch(1, true);
    field.ends[0].Send(2, field.GetAddress(1), 1, 10, 20);
    Simulator::Run();
    EXPECT_EQUAL(field.ends[0].drops[DropReason::RADIO_OFF], 1);
    EXPECT_TRUE(GotAll(field.ends[1], 1, 10));
}

DMIMO_TEST(OneHopRunsNearTheRateOfTheMode)
{
    for (const uint32_t window : {0, 4})
    {
        Field field;
        field.helper.SetMode("ns3::dmimo::BfskMode", "SymbolRateHz", DoubleValue(2.5e6));
        field.helper.SetPhyAttribute("TxPowerDbm", DoubleValue(32));
        field.helper.SetMacAttribute("RelayWindow", UintegerValue(window));
        field.Install(2, 2); // the other two could relay, and must keep out of the way
        field.ends[0].Send(0.1, field.GetAddress(1), 0, 1, 20);
        field.ends[0].Send(5, field.GetAddress(1), 1, 100, 1500);
        Field::Run(5 + 100 * 1500 * 8 / (0.85 * 1250e3));
        EXPECT_TRUE(GotAll(field.ends[1], 0, 101));
    }
}

DMIMO_TEST(AShortFlowUsesRelaysWhenItsDirectLinkFades)
{
    Field field;
    ChannelHelper channel = ChannelHelper::Default();
    channel.SetFading("ns3::dmimo::BlockFading");
    field.helper.SetChannel(channel.Create());
    field.Install(3, 3);
    field.ends[3].Send(0.1, field.GetAddress(5), 0, 100, 100);
    Simulator::Run();
    EXPECT_TRUE(GotAll(field.ends[5], 0, 100));
}

DMIMO_TEST(SingleRelaysFollowAChangeOfTheTurnaround)
{
    Field field;
    field.helper.SetMacAttribute("RelayWindow", UintegerValue(1));
    field.Install(3, 1);
    std::vector<double> startsS;
    for (const End& end : field.ends)
    {
        end.device->GetPhy()->SetOn(false); // the MAC is in use from here on
        end.device->GetPhy()->SetOn(true);
        end.device->GetMac()->SetAttribute("Turnaround", TimeValue(MilliSeconds(100)));
        end.device->GetPhy()->TraceConnectWithoutContext(
            "TxBegin",
            Callback<void, const TxTruth&>(
                [&startsS](const TxTruth&) { startsS.push_back(Simulator::Now().GetSeconds()); }));
    }
    field.ends[0].Send(1, Mac48Address::GetBroadcast(), 0, 1, 20);
    Simulator::Run();
    REQUIRE(startsS.size() >= 2);
    EXPECT_BETWEEN(startsS[1] - startsS[0], 0.1, 0.11); // and up to two frames of 4 ms
}

DMIMO_TEST(ARepeatAfterALongSilenceIsNotNew)
{
    Field field;
    field.Install(2, 1);
    CorridorHeader header;
    header.wantsAck = true;
    header.slotBytes = 50;
    EthernetHeader ethernet(false);
    ethernet.SetSource(Mac48Address("02:00:00:00:00:99"));
    ethernet.SetDestination(Mac48Address::ConvertFrom(field.GetAddress(1)));
    for (const double timeS : {1, 10000})
    {
        const auto frame = Create<Packet>(20);
        frame->AddHeader(ethernet);
        ++header.sequence;
        frame->AddHeader(header);
        Simulator::Schedule(Seconds(timeS), [phy = field.ends[0].device->GetPhy(), frame] {
            phy->Transmit({frame, phy->Now() + MilliSeconds(1)});
        });
    }
    Simulator::Run();
    EXPECT_EQUAL(field.ends[1].received.size(), 1);
    EXPECT_EQUAL(field.sent[1], 2);
}

DMIMO_TEST(TcpCrossesTheField)
{
    Field field;
    field.helper.SetMode("ns3::dmimo::BfskMode", "SymbolRateHz", DoubleValue(2.5e6));
    field.helper.SetPhyAttribute("TxPowerDbm", DoubleValue(26));
    field.Install(12, 4);
    field.devices.Get(1)->GetNode()->GetObject<MobilityModel>()->SetPosition({2400, 600, 0});
    const auto sinks = field.AddTcp(30000);
    Field::Run(60);
    EXPECT_EQUAL(sinks[0]->GetTotalRx(), 30000);
    EXPECT_EQUAL(sinks[1]->GetTotalRx(), 30000);
}

} // namespace ns3::dmimo::test::corridor_suite
