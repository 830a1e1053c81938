// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-messages.h"

#include "ns3/dmimo-bytes.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

/// In a first byte, with the version.
constexpr uint8_t DBS_FAMILY = 0x90;

constexpr double LOWEST_SINR_DB = -20;

// A plan's flags, over its stage.
constexpr uint8_t STAGE = 3;
constexpr uint8_t HAS_PILOTS = 4;
constexpr uint8_t HAS_TIMING = 8;
constexpr uint8_t HAS_DELAY = 16;
constexpr uint32_t PLAN_BYTES = 33;

/// Delays are in picoseconds, in six bytes.
constexpr double DELAY_UNIT_S = 1e-12;

uint8_t
ToQuarters(double sinrDb)
{
    return std::lround(std::clamp(4 * (sinrDb - LOWEST_SINR_DB), 0.0, 255.0));
}

} // namespace

Ptr<Packet>
DbsFeedback::Write(const Sizes& sizes) const
{
    std::vector<uint8_t> address(6);
    user.CopyTo(address.data());
    std::vector<uint8_t> acks(sizes.ackBytes);
    for (size_t i = 0; i < std::min(arrived.size(), 8 * acks.size()); ++i)
    {
        acks[i / 8] |= arrived[i] ? 128 >> i % 8 : 0;
    }
    ByteWriter writer;
    writer.Put(DBS_FAMILY | DBS_VERSION, 1).Put(data ? 1 : 0, 1).PutBytes(address);
    writer.Put(ToQuarters(syncSinrDb), 1)
        .Put(ToQuarters(dataSinrDb), 1)
        .PutBytes(acks)
        .PutBytes(pilots);
    const Ptr<Packet> block = writer.ToPacket();
    block->AddAtEnd(data ? data : Ptr<const Packet>(Create<Packet>(sizes.dataBytes)));
    return block;
}

std::optional<DbsFeedback>
DbsFeedback::Read(const Packet& block, const Sizes& sizes)
{
    ByteReader reader(block, sizes.GetTotal());
    const uint64_t first = reader.Get(1);
    const uint64_t hasData = reader.Get(1);
    if (block.GetSize() != sizes.GetTotal() || first != (DBS_FAMILY | DBS_VERSION) || hasData > 1)
    {
        return std::nullopt;
    }
    DbsFeedback feedback;
    feedback.user.CopyFrom(reader.GetBytes(6).data());
    feedback.syncSinrDb = LOWEST_SINR_DB + reader.Get(1) / 4.0;
    feedback.dataSinrDb = LOWEST_SINR_DB + reader.Get(1) / 4.0;
    for (const uint8_t byte : reader.GetBytes(sizes.ackBytes))
    {
        for (int bit = 7; bit >= 0; --bit)
        {
            feedback.arrived.push_back((byte >> bit & 1) != 0);
        }
    }
    feedback.pilots = reader.GetBytes(sizes.pilotBytes);
    feedback.data =
        hasData != 0 ? block.CreateFragment(reader.GetPlace(), sizes.dataBytes) : nullptr;
    return feedback;
}

Ptr<Packet>
DbsPlan::Write() const
{
    const UplinkTiming seen = timing.value_or(UplinkTiming{});
    ByteWriter writer;
    writer.Put(stage | (pilots.empty() ? 0 : HAS_PILOTS) | (timing ? HAS_TIMING : 0) |
                   (uplinkDelayS ? HAS_DELAY : 0),
               1);
    writer.Put(frame, 4)
        .Put(trainedFrame, 4)
        .Put(std::llround(uplinkDelayS.value_or(0) / DELAY_UNIT_S), 6);
    writer.Put(seen.frame, 4)
        .Put(std::llround(seen.delayS / DELAY_UNIT_S), 6)
        .PutFloat(seen.offsetHz)
        .PutFloat(seen.frequencyVar);
    const Ptr<Packet> message = writer.PutBytes(pilots).ToPacket();
    message->AddAtEnd(payload);
    return message;
}

std::optional<DbsPlan>
DbsPlan::Read(const Packet& message, uint32_t pilotBytes)
{
    ByteReader reader(message, PLAN_BYTES + pilotBytes);
    const uint64_t flags = reader.Get(1);
    DbsPlan plan;
    plan.frame = reader.Get(4);
    plan.trainedFrame = reader.Get(4);
    const double delayS = reader.Get(6) * DELAY_UNIT_S;
    const UplinkTiming seen{static_cast<uint32_t>(reader.Get(4)),
                            reader.Get(6) * DELAY_UNIT_S,
                            reader.GetFloat(),
                            reader.GetFloat()};
    plan.pilots = reader.GetBytes((flags & HAS_PILOTS) != 0 ? pilotBytes : 0);
    if (!reader.IsWhole() || flags / 2 >= HAS_DELAY || (flags & STAGE) > BEAM ||
        !(std::abs(seen.offsetHz) < 1e5) || !(seen.frequencyVar >= 0 && seen.frequencyVar < 1e20))
    {
        return std::nullopt;
    }
    plan.stage = static_cast<Stage>(flags & STAGE);
    plan.uplinkDelayS = (flags & HAS_DELAY) != 0 ? std::optional(delayS) : std::nullopt;
    plan.timing = (flags & HAS_TIMING) != 0 ? std::optional(seen) : std::nullopt;
    plan.payload = message.CreateFragment(reader.GetPlace(), message.GetSize() - reader.GetPlace());
    return plan;
}

std::vector<Ptr<Packet>>
DbsSegments::Split(const Message& message, uint32_t mtu)
{
    const uint32_t room = mtu - HEADER_BYTES;
    const uint32_t total = message.body->GetSize();
    const uint32_t count = std::max((total + room - 1) / room, 1U);
    std::vector<Ptr<Packet>> segments;
    for (uint32_t i = 0; i < count; ++i)
    {
        const uint32_t size = std::min(room, total - i * room);
        ByteWriter writer;
        writer.Put(DBS_FAMILY | DBS_VERSION, 1)
            .Put(message.type, 1)
            .Put(message.link, 2)
            .Put(message.frame, 4);
        segments.push_back(writer.Put(i, 2).Put(count, 2).Put(size, 2).ToPacket());
        segments.back()->AddAtEnd(message.body->CreateFragment(i * room, size));
    }
    return segments;
}

DbsSegments::Outcome
DbsSegments::Take(const Packet& segment, const Address& sender)
{
    ByteReader reader(segment, HEADER_BYTES);
    const uint64_t first = reader.Get(1);
    const uint64_t key = reader.Get(7); // the type, the link and the frame
    const uint64_t index = reader.Get(2);
    const uint64_t count = reader.Get(2);
    const uint64_t size = reader.Get(2);
    if (!reader.IsWhole() || first != (DBS_FAMILY | DBS_VERSION) || key >> 48 > DECODED ||
        index >= count || HEADER_BYTES + size > segment.GetSize())
    {
        return {std::nullopt, true};
    }
    Partial& partial = m_partials.Touch(sender);
    if (partial.key != key || partial.segments.size() != count)
    {
        partial = {key, std::vector<Ptr<Packet>>(count), count};
    }
    partial.missing -= partial.segments[index] ? 0 : 1;
    partial.segments[index] = segment.CreateFragment(HEADER_BYTES, size);
    if (partial.missing > 0)
    {
        return {std::nullopt, false};
    }
    return {Message{static_cast<Type>(key >> 48),
                    static_cast<uint16_t>(key >> 32),
                    static_cast<uint32_t>(key),
                    Concatenate(std::exchange(partial.segments, {}))},
            false};
}

} // namespace ns3::dmimo::detail
