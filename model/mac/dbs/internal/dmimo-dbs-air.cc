// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-air.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-wideband-training.h"

#include <algorithm>
#include <cmath>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double LOWEST_SINR_DB = -30;
constexpr double STEPS_PER_DB = 3;

// A burst's flags.
constexpr uint8_t ASKS_FOR_NULL = 1;
constexpr uint8_t HAS_ANSWER = 2;
constexpr uint8_t IS_BRIDGE = 4;

void
PutAddress(ByteWriter& writer, Mac48Address address)
{
    std::vector<uint8_t> bytes(6);
    address.CopyTo(bytes.data());
    writer.PutBytes(bytes);
}

Mac48Address
GetAddress(ByteReader& reader)
{
    Mac48Address address;
    address.CopyFrom(reader.GetBytes(6).data());
    return address;
}

void
PutPointer(ByteWriter& writer, const DbsPointer& pointer)
{
    writer.Put(pointer.afterUs, 3).Put(pointer.bytes, 2).Put(pointer.code, 1);
}

DbsPointer
GetPointer(ByteReader& reader)
{
    DbsPointer pointer;
    pointer.afterUs = reader.Get(3);
    pointer.bytes = reader.Get(2);
    pointer.code = reader.Get(1);
    return pointer;
}

} // namespace

Ptr<Packet>
DbsPointer::WriteBeacon() const
{
    ByteWriter writer;
    PutPointer(writer.Put(DBS_BEACON_BYTE, 1), *this);
    return writer.ToPacket();
}

std::optional<DbsPointer>
DbsPointer::ReadBeacon(const Packet& beacon)
{
    ByteReader reader(beacon, BEACON_BYTES);
    const bool known = reader.Get(1) == DBS_BEACON_BYTE;
    const DbsPointer pointer = GetPointer(reader);
    return known && reader.IsWhole() ? std::optional(pointer) : std::nullopt;
}

uint32_t
DbsGrant::GetBytes(size_t pilots, uint32_t blockBytes) const
{
    return DbsBurst::HEADER_BYTES + ackBytes + GetFeedbackBytes(pilots, pilotBits) +
           size_t{blocks} * blockBytes;
}

uint32_t
DbsMap::GetSize() const
{
    return HEADER_BYTES + LISTENER_BYTES * listeners.size() + GRANT_BYTES * grants.size() +
           WELCOME_BYTES * welcomes.size();
}

Ptr<Packet>
DbsMap::Write(uint32_t bytes) const
{
    ByteWriter writer;
    PutPointer(writer.Put(DBS_FIRST_BYTE, 1).Put(frame, 2), next);
    writer.Put(dataUs, 3).Put(symbols, 2).Put(trainingLength, 2).Put(trainingRepeats, 1);
    writer.Put(decoded, 4).Put(crowd, 1);
    writer.Put(listeners.size(), 1).Put(grants.size(), 1).Put(welcomes.size(), 1);
    for (const Listener& listener : listeners)
    {
        writer.Put(listener.user, 1).Put(listener.stream, 1);
    }
    for (const DbsGrant& grant : grants)
    {
        writer.Put(grant.user, 1).Put(grant.startUs, 3).Put(grant.code, 1).Put(grant.ackBytes, 2);
        writer.Put(grant.pilotBits, 1).Put(grant.blocks, 1).Put(grant.repeats.value_or(255), 1);
    }
    for (const Welcome& welcome : welcomes)
    {
        PutAddress(writer.Put(welcome.user, 1), welcome.address);
    }
    return writer.PadTo(bytes).ToPacket();
}

std::optional<DbsMap>
DbsMap::Read(const Packet& block)
{
    ByteReader reader(block, UINT16_MAX);
    bool sound = reader.Get(1) == DBS_FIRST_BYTE;
    DbsMap map;
    map.frame = reader.Get(2);
    map.next = GetPointer(reader);
    map.dataUs = reader.Get(3);
    map.symbols = reader.Get(2);
    map.trainingLength = reader.Get(2);
    map.trainingRepeats = reader.Get(1);
    map.decoded = reader.Get(4);
    map.crowd = reader.Get(1);
    map.listeners.resize(reader.Get(1));
    map.grants.resize(reader.Get(1));
    map.welcomes.resize(reader.Get(1));
    for (Listener& listener : map.listeners)
    {
        listener.user = reader.Get(1);
        listener.stream = reader.Get(1);
    }
    for (DbsGrant& grant : map.grants)
    {
        grant.user = reader.Get(1);
        grant.startUs = reader.Get(3);
        grant.code = reader.Get(1);
        grant.ackBytes = reader.Get(2);
        grant.pilotBits = reader.Get(1);
        grant.blocks = reader.Get(1);
        const auto repeats = static_cast<uint8_t>(reader.Get(1));
        grant.repeats = repeats < MAX_GRANTS ? std::optional(repeats) : std::nullopt;
        sound = sound && grant.pilotBits % 2 == 0 && grant.pilotBits <= 16;
    }
    for (Welcome& welcome : map.welcomes)
    {
        welcome.user = reader.Get(1);
        welcome.address = GetAddress(reader);
    }
    return sound && reader.IsWhole() && map.grants.size() <= MAX_GRANTS ? std::optional(map)
                                                                        : std::nullopt;
}

Ptr<Packet>
DbsBurst::Write(uint32_t bytes) const
{
    ByteWriter writer;
    PutAddress(writer.Put(DBS_FIRST_BYTE, 1), address);
    writer.Put(index, 2).Put((avoided ? ASKS_FOR_NULL : 0) | (answers ? HAS_ANSWER : 0) |
                                 (bridges ? IS_BRIDGE : 0),
                             1);
    for (const double db : {syncSinrDb, dataSinrDb, pilotSnrDb, mapSnrDb})
    {
        writer.Put(std::lround(std::clamp(STEPS_PER_DB * (db - LOWEST_SINR_DB), 0.0, 255.0)), 1);
    }

    writer.Put(std::min(queuedBytes, 0xffffffU), 3)
        .Put((arrived.size() + 7) / 8, 2)
        .Put(pilots.size(), 3)
        .Put(blocks.size(), 1);
    std::vector<Ptr<Packet>> parts{writer.PutBits(arrived).PutBytes(pilots).ToPacket()};
    parts.insert(parts.end(), blocks.begin(), blocks.end());
    Ptr<Packet> burst = Concatenate(std::move(parts));
    Append(burst, Create<Packet>(bytes - burst->GetSize()));
    return burst;
}

std::optional<DbsBurst>
DbsBurst::Read(const Packet& block, uint32_t blockBytes)
{
    ByteReader reader(block, block.GetSize());
    const bool known = reader.Get(1) == DBS_FIRST_BYTE;
    DbsBurst burst;
    burst.address = GetAddress(reader);
    burst.index = reader.Get(2);
    const uint64_t flags = reader.Get(1);
    burst.avoided = (flags & ASKS_FOR_NULL) != 0;
    burst.bridges = (flags & IS_BRIDGE) != 0;
    burst.answers = (flags & HAS_ANSWER) != 0;
    for (double* db : {&burst.syncSinrDb, &burst.dataSinrDb, &burst.pilotSnrDb, &burst.mapSnrDb})
    {
        *db = LOWEST_SINR_DB + reader.Get(1) / STEPS_PER_DB;
    }
    burst.queuedBytes = reader.Get(3);
    const uint64_t ackBytes = reader.Get(2);
    const uint64_t pilotBytes = reader.Get(3);
    const uint64_t blocks = reader.Get(1);
    if (!known || flags > (ASKS_FOR_NULL | HAS_ANSWER | IS_BRIDGE) || burst.address.IsGroup() ||
        HEADER_BYTES + ackBytes + pilotBytes + blocks * blockBytes > block.GetSize())
    {
        return std::nullopt;
    }
    burst.arrived = reader.GetBits(8 * ackBytes);
    burst.pilots = reader.GetBytes(pilotBytes);
    for (uint32_t i = 0; i < blocks; ++i)
    {
        burst.blocks.push_back(
            block.CreateFragment(reader.GetPlace() + i * blockBytes, blockBytes));
    }
    return burst;
}

} // namespace ns3::dmimo::detail
