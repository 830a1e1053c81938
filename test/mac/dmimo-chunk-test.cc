// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-cascade-header.h"
#include "ns3/dmimo-chunk-receiver.h"
#include "ns3/dmimo-chunk-sender.h"
#include "ns3/dmimo-packet-bytes.h"

#include <array>
#include <deque>
#include <random>
#include <set>

namespace ns3::dmimo::test::chunk_suite
{

Suite g_suite("dmimo-chunk");

using namespace detail;
using Bytes = std::vector<uint8_t>;

Bytes
ToBytes(const Packet& packet)
{
    Bytes bytes(packet.GetSize());
    packet.CopyData(bytes.data(), bytes.size());
    return bytes;
}

Ptr<Packet>
ToPacket(const Bytes& bytes)
{
    return bytes.empty() ? Create<Packet>() : Create<Packet>(bytes.data(), bytes.size());
}

Mac48Address
RandomAddress(std::mt19937& random)
{
    std::array<uint8_t, 6> bytes{};
    std::generate(bytes.begin(), bytes.end(), std::ref(random));
    Mac48Address address;
    address.CopyFrom(bytes.data());
    return address;
}

Ptr<Packet>
RandomFrame(std::mt19937& random, SteeredHeader& header)
{
    const auto coin = [&random] { return random() % 2 == 0; };
    const auto word = [&random] { return static_cast<uint16_t>(random()); };
    header.kind = static_cast<SteeredHeader::Kind>(random() % 3);
    header.relayed = coin();
    header.link = word();
    header.cycle = random();
    header.ack = coin() ? std::optional(ChunkId{RandomAddress(random), word()}) : std::nullopt;
    uint32_t bytes = random() % 20;
    if (header.kind == SteeredHeader::FEEDBACK)
    {
        header.steering.resize(coin() ? 4 : random() % 12);
        std::generate(header.steering.begin(), header.steering.end(), std::ref(random));
        header.searching = coin();
    }
    else
    {
        header.origin = RandomAddress(random);
        header.more = coin();
        if (coin())
        {
            header.chunk = {RandomAddress(random), word(), coin(), coin()};
            bytes = 0;
            for (uint32_t count = 1 + random() % 4; count > 0; --count)
            {
                bytes += header.chunk->pieces.emplace_back(1 + random() % 40);
            }
        }
    }
    const auto frame = Create<Packet>(bytes);
    frame->AddHeader(header);
    return ToPacket(ToBytes(*frame));
}

std::string
Describe(const SteeredHeader& header)
{
    std::ostringstream text;
    header.Print(text);
    return text.str();
}

DMIMO_TEST(TheLayoutIsTheManuals)
{
    SteeredHeader header;
    header.kind = SteeredHeader::DOWN;
    header.relayed = true;
    header.link = 0x0102;
    header.cycle = 0x03040506;
    header.ack = {"10:11:12:13:14:15", 0x1617};
    header.origin = "20:21:22:23:24:25";
    header.chunk = {"30:31:32:33:34:35", 0x3637, false, true, {0x0001}};
    const auto frame = Create<Packet>(1);
    frame->AddHeader(header);
    const Bytes expected{0x81, 0x1e, 1,    2,    3,    4,    5,    6,    0x10, 0x11, 0x12, 0x13,
                         0x14, 0x15, 0x16, 0x17, 0x20, 0x21, 0x22, 0x23, 0x24, 0x25, 0x30, 0x31,
                         0x32, 0x33, 0x34, 0x35, 0x36, 0x37, 2,    1,    0,    1,    0};
    EXPECT_TRUE(ToBytes(*frame) == expected);
    EXPECT_EQUAL(header.GetSerializedSize(), SteeredHeader::DATA_BYTES + ChunkInfo::PIECE_BYTES);
}

DMIMO_TEST(RandomHeadersComeBackTheSame)
{
    std::mt19937 random(1);
    for (int i = 0; i < 3000; ++i)
    {
        SteeredHeader header;
        const Ptr<Packet> frame = RandomFrame(random, header);
        const std::optional<SteeredHeader> read = SteeredHeader::Peek(*frame);
        REQUIRE(read && Describe(*read) == Describe(header));
        EXPECT_TRUE(!CascadeHeader::Peek(*frame));
    }
}

DMIMO_TEST(DamagedFramesAreRefusedOrConsistent)
{
    std::mt19937 random(2);
    ChunkReceiver receiver;
    uint32_t refused = 0;
    for (int i = 0; i < 20000; ++i)
    {
        SteeredHeader header;
        Bytes bytes = ToBytes(*RandomFrame(random, header));
        bytes[random() % bytes.size()] = random();
        bytes.resize(random() % 3 == 0 ? random() % (bytes.size() + 4) : bytes.size());
        const Ptr<Packet> frame = ToPacket(bytes);
        const std::optional<SteeredHeader> read = SteeredHeader::Peek(*frame);
        refused += read ? 0 : 1;
        if (!read)
        {
            continue;
        }
        frame->RemoveAtStart(read->GetSerializedSize());
        for (const auto& output : read->chunk ? receiver.Take({}, *read->chunk, frame)
                                              : std::vector<ChunkReceiver::Output>())
        {
            REQUIRE(output.failure || output.packet->GetSize() >= 14);
        }
        frame->AddHeader(*read);
        REQUIRE(ToBytes(*frame) == bytes);
    }
    EXPECT_BETWEEN(refused, 2000, 18000);
}

DMIMO_TEST(EachFrameArrivesOnceInOrderOrIsDropped)
{
    for (const auto& [loss, retryLimit] : {std::pair{0.0, 0U}, {0.3, 100U}, {0.3, 1U}})
    {
        std::mt19937 random(3);
        std::vector<Bytes> sent;
        std::deque<Ptr<Packet>> queue;
        for (uint32_t i = 0; i < 1000; ++i)
        {
            Bytes& bytes = sent.emplace_back(14 + random() % (i % 7 == 0 ? 1500 : 60));
            std::generate(bytes.begin(), bytes.end(), std::ref(random));
            queue.push_back(ToPacket(bytes));
        }
        std::set<Bytes> dropped;
        const auto dequeue = [&queue] {
            const Ptr<Packet> first = queue.front();
            queue.pop_front();
            return first;
        };
        // The sequence numbers wrap on the way.
        ChunkSender sender(
            {[&queue] { return queue.empty() ? nullptr : queue.front(); },
             dequeue,
             [](const Packet& frame) {
                 return Mac48Address(frame.GetSize() % 5 == 0 ? "00:00:00:00:00:01"
                                                              : "00:00:00:00:00:02");
             }},
            [&dropped](Ptr<const Packet> frame, DropReason) { dropped.insert(ToBytes(*frame)); },
            65400,
            retryLimit);
        ChunkReceiver receiver;
        std::vector<Bytes> received;
        std::bernoulli_distribution lost(loss);
        while (sender.HasWork())
        {
            SteeredHeader header;
            const Ptr<Packet> pieces = sender.Fill(header, 200);
            sender.NoteSent();
            REQUIRE(header.chunk && pieces->GetSize() + 2 * header.chunk->pieces.size() <= 200);
            const bool arrives = !lost(random);
            for (const auto& output : arrives ? receiver.Take({}, *header.chunk, pieces)
                                              : std::vector<ChunkReceiver::Output>())
            {
                if (!output.failure)
                {
                    received.push_back(ToBytes(*output.packet));
                }
            }
            arrives && !lost(random) ? sender.Acknowledge(header.chunk->sequence)
                                     : sender.TimeOut();
        }

        auto next = received.begin();
        for (const Bytes& bytes : sent)
        {
            const bool arrived = next != received.end() && *next == bytes;
            next += arrived ? 1 : 0;
            REQUIRE(arrived || dropped.count(bytes) > 0);
        }
        EXPECT_TRUE(next == received.end());
        EXPECT_EQUAL(dropped.empty(), retryLimit != 1);
    }
}

DMIMO_TEST(AFrameThatNeverEndsIsDropped)
{
    ChunkReceiver receiver;
    uint32_t malformed = 0;
    for (uint16_t sequence = 0; sequence < 100; ++sequence)
    {
        for (const auto& output :
             receiver.Take({}, {{}, sequence, sequence > 0, true, {1000}}, Create<Packet>(1000)))
        {
            REQUIRE(output.failure && output.packet->GetSize() <= 10000);
            malformed += output.failure == DropReason::MALFORMED ? 1 : 0;
        }
    }
    EXPECT_EQUAL(malformed, 1);
}

} // namespace ns3::dmimo::test::chunk_suite
