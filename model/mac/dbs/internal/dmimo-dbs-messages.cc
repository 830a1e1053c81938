// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-messages.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-ofdm.h"
#include "ns3/dmimo-samples.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

/// The linear interpolation of weights may be wrong by this share of their power.
constexpr double WEIGHT_ERROR_SHARE = 3e-4;

uint64_t
PackFlags(std::initializer_list<bool> flags)
{
    uint64_t bits = 0;
    for (const bool flag : flags)
    {
        bits = bits << 1 | (flag ? 1 : 0);
    }
    return bits;
}

/// Reads floats, and remembers whether all were in range.
struct FloatReader
{
    double operator()(double least, double most)
    {
        const double value = reader.GetFloat();
        sound = sound && value >= least && value <= most;
        return value;
    }

    ByteReader& reader;
    bool sound{true};
};

/// @return the subcarrier of a sample of weights. The last sample is always on the last one.
size_t
GetSampled(size_t sample, size_t step, size_t subcarriers)
{
    return std::min(sample * step, subcarriers - 1);
}

void
PutWeights(ByteWriter& writer, const std::vector<Sample>& weights)
{
    // Without the phase slope of the node's delay, the weights change slowly.
    const size_t count = weights.size();
    const float slopeRad = std::arg(DotConj(weights.data() + 1, weights.data(), count - 1));
    std::vector<Sample> level(count);
    MixAdd(weights.data(), count, 1, -slopeRad, level.data());
    const double allowed = WEIGHT_ERROR_SHARE * MeanPower(level);
    size_t step = 32;
    for (; step > 1; step /= 2)
    {
        float error = 0;
        for (size_t k = 0; k + step < count; k += step)
        {
            const Sample miss = level[k + step / 2] - (level[k] + level[k + step]) * 0.5F;
            error += Times(miss, std::conj(miss)).real();
        }
        const size_t spans = (count - 1) / step;
        if (error <= allowed * spans)
        {
            break;
        }
    }
    std::vector<float> values;
    float peak = 1e-20F;
    for (size_t i = 0; i <= (count + step - 2) / step; ++i)
    {
        const Sample value = level[GetSampled(i, step, count)];
        values.insert(values.end(), {value.real(), value.imag()});
        peak = std::max({peak, std::abs(value.real()), std::abs(value.imag())});
    }
    std::vector<uint8_t> bytes(values.size());
    std::transform(values.begin(), values.end(), bytes.begin(), [peak](float value) {
        return static_cast<uint8_t>(128.5F + 127 * value / peak);
    });
    writer.Put(step, 1).PutFloat(slopeRad).PutFloat(peak).PutBytes(bytes);
}

std::optional<std::vector<Sample>>
GetWeights(ByteReader& reader, size_t count)
{
    const size_t step = reader.Get(1);
    FloatReader getFloat{reader};
    const double slopeRad = getFloat(-4, 4);
    const double peak = getFloat(0, 100);
    if (step == 0 || !getFloat.sound)
    {
        return std::nullopt;
    }
    const std::vector<uint8_t> bytes = reader.GetBytes(2 * ((count + step - 2) / step + 1));
    const auto get = [&bytes](size_t i) {
        return Sample(bytes[2 * i] - 128, bytes[2 * i + 1] - 128);
    };
    std::vector<Sample> level(count);
    for (size_t i = 0; 2 * i + 2 < bytes.size(); ++i)
    {
        const size_t span = GetSampled(i + 1, step, count) - i * step;
        const Sample first = get(i);
        const Sample rise = (get(i + 1) - first) / static_cast<float>(span);
        for (size_t k = 0; k <= span; ++k)
        {
            level[i * step + k] = first + rise * static_cast<float>(k);
        }
    }
    std::vector<Sample> weights(count);
    MixAdd(level.data(), count, peak / 127, slopeRad, weights.data());
    return weights;
}

} // namespace

Ptr<Packet>
DbsPlan::Write() const
{
    ByteWriter writer;
    writer.Put(frame, 4).Put(startUs, 6).Put(aheadUs, 3).Put(leader, 2);
    writer.Put(PackFlags({spread,
                          weighted,
                          sighting.has_value(),
                          range.has_value(),
                          ranger.has_value(),
                          reference}),
               1);
    const Range trip = range.value_or(Range{});
    const Sighting seen = sighting.value_or(Sighting{});
    writer.Put(ranger.value_or(0), 2).Put(trip.node, 2).PutFloat(trip.roundTripS);
    writer.Put(seen.grant, 1)
        .PutFloat(seen.lateS)
        .PutFloat(seen.offsetHz)
        .PutFloat(seen.frequencyVar);
    writer.Put(mapCode, 1).Put(beaconUs, 3).Put(dataUs, 3).Put(symbols, 2).Put(trainingRepeats, 1);
    writer.Put(receptions.size(), 1).Put(streams.size(), 1);
    for (const Reception& each : receptions)
    {
        writer.Put(each.user, 1).Put(std::llround(1e9 * each.arrivalS), 4).PutFloat(each.assumedS);
        writer.Put(each.bytes, 3)
            .Put(each.code, 1)
            .Put(each.listeners.size(), 2)
            .PutBits(each.listeners);
    }
    std::vector<Ptr<const Packet>> bursts{map, beacon};
    bursts.insert(bursts.end(), streams.begin(), streams.end());
    for (const Ptr<const Packet>& burst : bursts)
    {
        writer.Put(burst ? burst->GetSize() : 0, 3);
    }
    Ptr<Packet> message = writer.ToPacket();
    for (const Ptr<const Packet>& burst : bursts)
    {
        if (burst)
        {
            message->AddAtEnd(burst);
        }
    }
    return message;
}

std::optional<DbsPlan>
DbsPlan::Read(const Packet& message)
{
    constexpr uint32_t MOST_HEADER_BYTES = 5000;
    ByteReader reader(message, MOST_HEADER_BYTES);
    FloatReader getFloat{reader};
    DbsPlan plan;
    plan.frame = reader.Get(4);
    plan.startUs = reader.Get(6);
    plan.aheadUs = reader.Get(3);
    plan.leader = reader.Get(2);
    const uint64_t flags = reader.Get(1);
    const auto ranger = static_cast<uint16_t>(reader.Get(2));
    const Range trip{static_cast<uint16_t>(reader.Get(2)), getFloat(-1, 1)};
    const Sighting seen{static_cast<uint8_t>(reader.Get(1)),
                        getFloat(-1, 1),
                        getFloat(-1e5, 1e5),
                        getFloat(0, 1e20)};
    plan.reference = (flags & 1) != 0;
    plan.ranger = (flags & 2) != 0 ? std::optional(ranger) : std::nullopt;
    plan.range = (flags & 4) != 0 ? std::optional(trip) : std::nullopt;
    plan.sighting = (flags & 8) != 0 ? std::optional(seen) : std::nullopt;
    plan.weighted = (flags & 16) != 0;
    plan.spread = (flags & 32) != 0;
    plan.mapCode = reader.Get(1);
    plan.beaconUs = reader.Get(3);
    plan.dataUs = reader.Get(3);
    plan.symbols = reader.Get(2);
    plan.trainingRepeats = reader.Get(1);
    plan.receptions.resize(reader.Get(1));
    std::vector<uint32_t> sizes(2 + reader.Get(1));
    for (Reception& each : plan.receptions)
    {
        each.user = reader.Get(1);
        each.arrivalS = 1e-9 * reader.Get(4);
        each.assumedS = getFloat(0, 1);
        each.bytes = reader.Get(3);
        each.code = reader.Get(1);
        each.listeners = reader.GetBits(reader.Get(2));
    }
    uint64_t total = 0;
    for (uint32_t& size : sizes)
    {
        total += size = reader.Get(3);
    }
    if (!reader.IsWhole() || !getFloat.sound || flags >= 64 || sizes[0] == 0 ||
        plan.receptions.size() > DbsMap::MAX_GRANTS ||
        sizes.size() > 2 + OfdmTxRequest::MAX_STREAMS ||
        reader.GetPlace() + total != message.GetSize())
    {
        return std::nullopt;
    }
    uint32_t place = reader.GetPlace();
    for (const uint32_t size : sizes)
    {
        plan.streams.emplace_back(size > 0 ? message.CreateFragment(place, size) : nullptr);
        place += size;
    }
    plan.map = plan.streams[0];
    plan.beacon = plan.streams[1];
    plan.streams.erase(plan.streams.begin(), plan.streams.begin() + 2);
    return plan;
}

Ptr<Packet>
DbsWeights::Write(const std::vector<NodeGains>& streams)
{
    // A table of where each node's part ends spares every node the reading of the others'.
    ByteWriter table;
    ByteWriter parts;
    table.Put(streams.size(), 1).Put(streams[0].size(), 2).Put(0, 4);
    for (size_t node = 0; node < streams[0].size(); ++node)
    {
        for (const NodeGains& stream : streams)
        {
            PutWeights(parts, stream[node]);
        }
        table.Put(parts.GetSize(), 4);
    }
    const Ptr<Packet> message = table.ToPacket();
    message->AddAtEnd(parts.ToPacket());
    return message;
}

std::optional<NodeGains>
DbsWeights::Read(const Packet& message, uint32_t node, uint32_t subcarriers)
{
    ByteReader table(message, 3 + 4 * (node + 2));
    const uint64_t streams = table.Get(1);
    const uint64_t nodes = table.Get(2);
    table.GetBytes(size_t{4} * node);
    const uint64_t from = 7 + 4 * nodes + table.Get(4);
    const uint64_t to = 7 + 4 * nodes + table.Get(4);
    if (node >= nodes || from >= to || to > message.GetSize())
    {
        return std::nullopt;
    }
    ByteReader reader(*message.CreateFragment(from, to - from), to - from);
    NodeGains all;
    while (all.size() < streams)
    {
        std::optional<std::vector<Sample>> weights = GetWeights(reader, subcarriers);
        if (!weights || !reader.IsWhole())
        {
            return std::nullopt;
        }
        all.push_back(std::move(*weights));
    }
    return all;
}

Ptr<Packet>
DbsReport::Write() const
{
    ByteWriter writer;
    writer.Put(node, 2).Put(grant, 1).Put(PackFlags({decoded, found, locked}), 1).Put(nowUs, 6);
    for (const double value : {excessS, lateS, offsetHz, frequencyVar, snr})
    {
        writer.PutFloat(value);
    }
    const Ptr<Packet> message = writer.ToPacket();
    if (body)
    {
        message->AddAtEnd(body);
    }
    return message;
}

std::optional<DbsReport>
DbsReport::Read(const Packet& message)
{
    ByteReader reader(message, HEADER_BYTES);
    FloatReader getFloat{reader};
    DbsReport report;
    report.node = reader.Get(2);
    report.grant = reader.Get(1);
    const uint64_t flags = reader.Get(1);
    report.locked = (flags & 1) != 0;
    report.found = (flags & 2) != 0;
    report.decoded = (flags & 4) != 0;
    report.nowUs = reader.Get(6);
    report.excessS = getFloat(-10, 10);
    report.lateS = getFloat(-1, 1);
    report.offsetHz = getFloat(-1e5, 1e5);
    report.frequencyVar = getFloat(0, 1e20);
    report.snr = getFloat(0, 1e30);
    if (!reader.IsWhole() || !getFloat.sound || flags >= 8)
    {
        return std::nullopt;
    }
    const uint32_t rest = message.GetSize() - HEADER_BYTES;
    report.body = rest > 0 ? message.CreateFragment(HEADER_BYTES, rest) : nullptr;
    return report;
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
        writer.Put(DBS_FIRST_BYTE, 1)
            .Put(message.type, 1)
            .Put(message.link, 2)
            .Put(message.frame, 4);
        segments.push_back(writer.Put(i, 2).Put(count, 2).Put(size, 2).ToPacket());
        segments.back()->AddAtEnd(message.body->CreateFragment(i * room, size));
    }
    return segments;
}

Ptr<const Packet>
DbsSegments::Join(std::vector<Ptr<Packet>> segments)
{
    thread_local std::weak_ptr<const Whole> latest;
    std::vector<uint64_t> ids(segments.size());
    std::transform(segments.begin(), segments.end(), ids.begin(), [](const Ptr<Packet>& each) {
        return each->GetUid();
    });
    const std::shared_ptr<const Whole> known = latest.lock();
    m_whole = known && known != m_whole && known->ids == ids
                  ? known
                  : std::make_shared<Whole>(Whole{ids, Concatenate(std::move(segments))});
    latest = m_whole;
    return m_whole->body;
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
    if (!reader.IsWhole() || first != DBS_FIRST_BYTE || index >= count ||
        HEADER_BYTES + size > segment.GetSize())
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
    return {Message{static_cast<uint8_t>(key >> 48),
                    static_cast<uint16_t>(key >> 32),
                    static_cast<uint32_t>(key),
                    Join(std::exchange(partial.segments, {}))},
            false};
}

} // namespace ns3::dmimo::detail
