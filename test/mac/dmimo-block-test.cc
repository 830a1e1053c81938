// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-block-link.h"
#include "ns3/dmimo-dbs-messages.h"
#include "ns3/dmimo-random.h"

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

DMIMO_TEST(FeedbackAndPlansSurviveTheirFormats)
{
    FastRandom random(3);
    uint32_t refused = 0;
    for (int trial = 0; trial < 2000; ++trial)
    {
        const DbsFeedback::Sizes sizes{1U + trial % 9, 1U + trial % 70, 16U + trial % 31};
        DbsFeedback feedback{Mac48Address::Allocate(),
                             60 * random.Uniform() - 20,
                             60 * random.Uniform() - 20};
        std::generate_n(std::back_inserter(feedback.arrived), 8 * sizes.ackBytes, [&random] {
            return random() % 2 == 0;
        });
        feedback.pilots = DrawBytes(sizes.pilotBytes, random);
        feedback.data = trial % 2 == 0 ? Pack(DrawBytes(sizes.dataBytes, random)) : nullptr;
        const DbsFeedback back =
            DbsFeedback::Read(*feedback.Write(sizes), sizes).value_or(DbsFeedback{});
        EXPECT_TRUE(back.user == feedback.user && back.arrived == feedback.arrived &&
                    back.pilots == feedback.pilots);
        EXPECT_TRUE(feedback.data ? back.data && Unpack(back.data) == Unpack(feedback.data)
                                  : !back.data);
        EXPECT_NEAR(back.syncSinrDb, feedback.syncSinrDb, 0.125);
        EXPECT_NEAR(back.dataSinrDb, feedback.dataSinrDb, 0.125);
        refused += !DbsFeedback::Read(*Spoil(feedback.Write(sizes), random), sizes);

        DbsPlan plan;
        plan.frame = random();
        plan.stage = static_cast<DbsPlan::Stage>(trial % 3);
        plan.trainedFrame = random();
        plan.pilots = trial % 5 == 0 ? Bytes() : feedback.pilots;
        const DbsPlan::UplinkTiming seen{plan.frame - 1,
                                         0.4 * random.Uniform(),
                                         1e3 * random.Normal(),
                                         0.5};
        plan.timing = seen;
        plan.payload = Pack(DrawBytes(random() % 99, random));
        const DbsPlan read = DbsPlan::Read(*plan.Write(), sizes.pilotBytes).value_or(DbsPlan{});
        REQUIRE(read.payload && Unpack(read.payload) == Unpack(plan.payload));
        EXPECT_TRUE(read.frame == plan.frame && read.stage == plan.stage &&
                    read.trainedFrame == plan.trainedFrame && read.pilots == plan.pilots &&
                    !read.uplinkDelayS);
        EXPECT_NEAR(read.timing.value_or(DbsPlan::UplinkTiming{}).delayS, seen.delayS, 1e-12);
        EXPECT_NEAR(read.timing.value_or(DbsPlan::UplinkTiming{}).offsetHz, seen.offsetHz, 1e-3);
        refused += !DbsPlan::Read(*Spoil(plan.Write(), random), sizes.pilotBytes);
    }
    EXPECT_BETWEEN(refused, 500, 3000);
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
            DbsSegments::Split({DbsSegments::SOFT, 700, trial, Pack(body)}, mtu);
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
