// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-block-link.h"
#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-dbs-messages.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-samples.h"

#include <algorithm>
#include <deque>

namespace ns3::dmimo::test::block_suite
{

using namespace detail;

Suite g_suite("dmimo-block");

using Bytes = std::vector<uint8_t>;

Bytes
DrawBytes(size_t count, FastRandom& random)
{
    Bytes bytes(count);
    std::generate(bytes.begin(), bytes.end(), std::ref(random));
    return bytes;
}

Ptr<Packet>
Pack(const Bytes& bytes)
{
    return bytes.empty() ? Create<Packet>() : Create<Packet>(bytes.data(), bytes.size());
}

Bytes
Unpack(const Ptr<const Packet>& packet)
{
    Bytes bytes(packet->GetSize());
    packet->CopyData(bytes.data(), bytes.size());
    return bytes;
}

/// @return the packet with a few of its first bytes changed, and sometimes cut short
Ptr<Packet>
Spoil(const Ptr<const Packet>& packet, FastRandom& random)
{
    Bytes bytes = Unpack(packet);
    for (uint64_t changes = random() % 4; changes > 0; --changes)
    {
        bytes[random() % std::min<size_t>(bytes.size(), 36)] = random();
    }
    bytes.resize(random() % 4 == 0 ? random() % bytes.size() : bytes.size());
    return Pack(bytes);
}

/// A sender with a queue of random frames.
struct Origin
{
    Origin(uint32_t frames, uint32_t blockBytes, uint32_t retryLimit, FastRandom& random)
        : sender(
              {[this] { return queue.empty() ? nullptr : queue.front(); },
               [this] {
                   const Ptr<const Packet> frame = queue.front();
                   queue.pop_front();
                   return frame;
               }},
              [this](Ptr<const Packet> frame, DropReason) { dropped.push_back(Unpack(frame)); },
              blockBytes,
              retryLimit,
              65000)
    {
        for (uint32_t i = 0; i < frames; ++i)
        {
            queue.emplace_back(Pack(sent.emplace_back(DrawBytes(14 + random() % 1501, random))));
        }
    }

    std::deque<Ptr<const Packet>> queue;
    std::vector<Bytes> sent;
    std::vector<Bytes> dropped;
    BlockSender sender;
};

DMIMO_TEST(EachFrameArrivesOnceAndInOrderOrIsDropped)
{
    FastRandom random(1);
    for (int trial = 0; trial < 24; ++trial)
    {
        const uint32_t retryLimit = trial % 2 == 0 ? 100 : trial % 3;
        Origin origin(150, 16 + random() % 800, retryLimit, random);
        BlockReceiver receiver;
        std::vector<Bytes> delivered;
        for (bool busy = true; busy;)
        {
            std::vector<std::pair<uint64_t, bool>> frame;
            for (std::optional<BlockSender::Block> block;
                 frame.size() < 20 && (block = origin.sender.Next());)
            {
                const bool arrives = origin.queue.empty() || random.Uniform() < 0.8;
                frame.emplace_back(block->number, arrives);
                for (const auto& [packet, failure] :
                     arrives ? receiver.Take(block->bytes) : std::vector<ChunkReceiver::Output>())
                {
                    EXPECT_TRUE(failure != DropReason::MALFORMED);
                    if (!failure)
                    {
                        delivered.push_back(Unpack(packet));
                    }
                }
            }
            const bool heard = random.Uniform() < 0.9;
            for (const auto& [number, arrived] : frame)
            {
                origin.sender.Settle(number, arrived && heard);
            }
            busy = !frame.empty();
        }
        auto next = delivered.begin();
        for (const Bytes& frame : origin.sent)
        {
            const bool arrived = next != delivered.end() && *next == frame;
            next += arrived ? 1 : 0;
            // A frame whose acknowledgements were lost is both.
            EXPECT_BETWEEN(std::count(origin.dropped.begin(), origin.dropped.end(), frame),
                           arrived ? 0 : 1,
                           retryLimit == 100 ? 0 : 1);
        }
        EXPECT_TRUE(next == delivered.end());
    }
}

DMIMO_TEST(SpoiltBlocksAreCountedAndTheLinkRecovers)
{
    FastRandom random(2);
    Origin origin(600, 200, 0, random);
    BlockReceiver receiver;
    uint32_t malformed = 0;
    Bytes last;
    while (const std::optional<BlockSender::Block> block = origin.sender.Next())
    {
        for (const auto& [packet, failure] :
             receiver.Take(origin.queue.size() > 100 ? Spoil(block->bytes, random) : block->bytes))
        {
            malformed += failure == DropReason::MALFORMED;
            last = failure ? last : Unpack(packet);
        }
        origin.sender.Settle(block->number, true);
    }
    EXPECT_TRUE(malformed > 100 && last == origin.sent.back());
}

DMIMO_TEST(MapsAndBurstsSurviveTheirFormats)
{
    FastRandom random(3);
    const auto draw = [&random](uint64_t values) { return random() % values; };
    uint32_t refused = 0;
    for (int trial = 0; trial < 2000; ++trial)
    {
        DbsMap map;
        map.frame = random();
        map.next = {static_cast<uint32_t>(draw(1 << 24)),
                    static_cast<uint16_t>(random()),
                    static_cast<uint8_t>(random())};
        map.decoded = random();
        map.listeners.resize(draw(20), {7, 3});
        map.welcomes.resize(draw(3), {9, Mac48Address::Allocate()});
        map.grants.resize(draw(DbsMap::MAX_GRANTS + 1));
        for (DbsGrant& grant : map.grants)
        {
            grant.startUs = draw(1 << 24);
            grant.pilotBits = 2 * draw(9);
            grant.repeats = draw(2) == 0 ? std::optional<uint8_t>(draw(32)) : std::nullopt;
        }
        const Ptr<Packet> written = map.Write(map.GetSize() + trial % 7);
        const DbsMap read = DbsMap::Read(*written).value_or(DbsMap{});
        REQUIRE(written->GetSize() == map.GetSize() + trial % 7 && read.GetSize() == map.GetSize());
        EXPECT_TRUE(read.frame == map.frame && read.decoded == map.decoded &&
                    Unpack(read.Write(written->GetSize())) == Unpack(written));
        EXPECT_TRUE(map.grants.empty() || (read.grants[0].startUs == map.grants[0].startUs &&
                                           read.grants[0].repeats == map.grants[0].repeats));
        EXPECT_EQUAL(DbsPointer::ReadBeacon(*map.next.WriteBeacon()).value_or(DbsPointer{}).afterUs,
                     map.next.afterUs);
        refused += !DbsMap::Read(*Spoil(written, random));

        const uint32_t blockBytes = 16 + trial % 31;
        DbsBurst burst{Mac48Address::Allocate(),
                       static_cast<uint16_t>(random()),
                       trial % 2 == 0,
                       trial % 3 == 0,
                       80 * random.Uniform() - 30};
        std::generate_n(std::back_inserter(burst.arrived), 8 * draw(9), [&] {
            return draw(2) == 0;
        });
        burst.pilots = DrawBytes(draw(70), random);
        const Bytes block = DrawBytes(blockBytes, random);
        burst.blocks.resize(draw(2), Pack(block));
        const Ptr<Packet> sent = burst.Write(200);
        const DbsBurst back = DbsBurst::Read(*sent, blockBytes).value_or(DbsBurst{});
        EXPECT_TRUE(back.address == burst.address && back.index == burst.index &&
                    back.avoided == burst.avoided && back.answers == burst.answers &&
                    back.arrived == burst.arrived && back.pilots == burst.pilots &&
                    back.blocks.size() == burst.blocks.size());
        EXPECT_TRUE(back.blocks.empty() || Unpack(back.blocks[0]) == block);
        EXPECT_NEAR(back.syncSinrDb, burst.syncSinrDb, 1.0 / 6);
        refused += !DbsBurst::Read(*Spoil(sent, random), blockBytes);
    }
    EXPECT_BETWEEN(refused, 500, 3000);
}

DMIMO_TEST(PlansWeightsAndReportsSurviveTheirFormats)
{
    FastRandom random(5);
    uint32_t refused = 0;
    for (uint32_t trial = 0; trial < 500; ++trial)
    {
        DbsPlan plan;
        plan.frame = random();
        plan.startUs = random() >> 16;
        plan.ranger = trial % 2 == 0 ? std::optional<uint16_t>(trial) : std::nullopt;
        plan.sighting = {3, 1e-6 * random.Normal(), 1e3 * random.Normal(), 0.5};
        plan.receptions.resize(
            trial % 5,
            {4, 0.4 * random.Uniform(), 0, 99, 7, std::vector<bool>(1 + trial, true)});
        plan.map = Pack(DrawBytes(1 + random() % 99, random));
        plan.streams = {nullptr, Pack(DrawBytes(1 + random() % 999, random))};
        const DbsPlan read = DbsPlan::Read(*plan.Write()).value_or(DbsPlan{});
        REQUIRE(read.map && read.streams.size() == 2 &&
                read.receptions.size() == plan.receptions.size());
        EXPECT_TRUE(read.frame == plan.frame && read.startUs == plan.startUs &&
                    read.ranger == plan.ranger && !read.beacon && !read.streams[0] &&
                    Unpack(read.streams[1]) == Unpack(plan.streams[1]));
        EXPECT_TRUE(Unpack(read.Write()) == Unpack(plan.Write()));
        refused += !DbsPlan::Read(*Spoil(plan.Write(), random));

        // Weights with one or two delays, and some that jump as phase-only ones do.
        const size_t count = 36 + 6 * (random() % 300);
        std::vector<NodeGains> weights(2, NodeGains(3, std::vector<Sample>(count)));
        const double first = random.Normal();
        const double second = first + 0.3 * random.Uniform();
        for (size_t k = 0; k < count; ++k)
        {
            const Sample sum(std::polar(0.4, first * k) +
                             std::polar(0.1 * (trial % 4), second * k));
            weights[1][2][k] = trial % 5 == 0 ? sum / std::abs(sum) : sum;
        }
        const Ptr<Packet> message = DbsWeights::Write(weights);
        NodeGains own = DbsWeights::Read(*message, 2, count).value_or(NodeGains());
        REQUIRE(own.size() == 2 && own[1].size() == count && !DbsWeights::Read(*message, 3, count));
        MixAdd(weights[1][2].data(), count, -1, 0, own[1].data());
        EXPECT_BETWEEN(MeanPower(own[1]) / MeanPower(weights[1][2]), 0, 1e-3);
        refused += !DbsWeights::Read(*Spoil(message, random), 0, count);

        DbsReport report{static_cast<uint16_t>(trial), 5, true, random() >> 16};
        report.snr = random.Uniform();
        report.body = plan.map;
        const DbsReport back = DbsReport::Read(*report.Write()).value_or(DbsReport{});
        REQUIRE(back.body && back.node == report.node && back.nowUs == report.nowUs && back.locked);
        EXPECT_NEAR(back.snr, report.snr, 1e-6);
        refused += !DbsReport::Read(*Spoil(report.Write(), random));
    }
    EXPECT_BETWEEN(refused, 200, 1300);
}

DMIMO_TEST(SegmentsComeTogetherInAnyOrderAfterAnyRubbish)
{
    FastRandom random(4);
    DbsSegments segments;
    const Address sender = Mac48Address::Allocate();
    for (uint32_t trial = 0; trial < 500; ++trial)
    {
        const Bytes body = DrawBytes(random() % 3000, random);
        const uint32_t mtu = 128 + random() % 1400;
        for (const Ptr<Packet>& segment :
             DbsSegments::Split({DbsSegments::PLAN, 1, trial, Pack(body)}, mtu))
        {
            segments.Take(*Spoil(segment, random), sender);
        }
        std::vector<Ptr<Packet>> parts =
            DbsSegments::Split({DbsSegments::REPORT, 700, trial, Pack(body)}, mtu);
        std::shuffle(parts.begin(), parts.end(), random);
        for (const Ptr<Packet>& part : parts)
        {
            EXPECT_BETWEEN(part->GetSize(), 1, mtu);
            part->AddAtEnd(Create<Packet>(trial % 40)); // as an Ethernet does
            const auto [message, malformed] = segments.Take(*part, sender);
            EXPECT_TRUE(!malformed && message.has_value() == (part == parts.back()));
            EXPECT_TRUE(!message || (Unpack(message->body) == body && message->link == 700 &&
                                     message->frame == trial));
        }
    }
}

} // namespace ns3::dmimo::test::block_suite
