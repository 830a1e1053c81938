// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-messages.h"

#include "ns3/dmimo-ofdm.h"

namespace ns3::dmimo::detail
{

namespace
{

enum MeshFlag : uint8_t
{
    MESH_ECHOED = 1,
    MESH_IS_ECHO = 2,
    MESH_OPEN = 4,
    MESH_RETRAIN = 4, // in a grant
    MESH_URGENT = 8,
    MESH_SHARED = 8, // in a grant
    MESH_HAS_FEEDBACK = 16,
    MESH_CONTEST = 32,
    MESH_MODE_UNIT = 64,
};

/// A cost is sent as its logarithm, in these steps to a doubling. The highest value is infinite.
constexpr double COST_STEPS = 2048;

uint64_t
EncodeCost(double cost)
{
    return std::lround(std::min<double>(COST_STEPS * std::log2(1 + cost), UINT16_MAX));
}

double
DecodeCost(uint64_t code)
{
    return code == UINT16_MAX ? INFINITY : std::exp2(code / COST_STEPS) - 1;
}

uint64_t
EncodeSigned(double value)
{
    return std::lround(std::clamp(value, -128.0, 127.0)) + 128;
}

} // namespace

MeshId
ToMeshId(Mac48Address address)
{
    std::array<uint8_t, 6> bytes{};
    address.CopyTo(bytes.data());
    return address.IsGroup() ? MESH_EVERYONE : bytes[3] << 16 | bytes[4] << 8 | bytes[5];
}

Ptr<Packet>
MeshMessage::ToPacket() const
{
    ByteWriter writer;
    writer.Put(VERSION << 4 | kind, 1)
        .Put(echoed * MESH_ECHOED | isEcho * MESH_IS_ECHO | open * MESH_OPEN |
                 retrain * MESH_RETRAIN | shared * MESH_SHARED | urgent * MESH_URGENT |
                 contest * MESH_CONTEST | !feedback.empty() * MESH_HAS_FEEDBACK |
                 static_cast<int>(mode) * MESH_MODE_UNIT,
             1)
        .Put(from, 3)
        .Put(EncodeSigned(teamDb), 1);
    if (kind == ADVERT)
    {
        writer.Put(teamSize, 1).Put(routes.size(), 1);
        for (const Route& route : routes)
        {
            writer.Put(route.destination, 3).Put(route.sequence, 1).Put(EncodeCost(route.cost), 2);
        }
        return writer.PadTo(BYTES).ToPacket();
    }
    writer.Put(to, 3).Put(batch, 2).Put(first, 1).Put(count, 1).Put(mcs, 1);
    writer.Put(std::min<uint32_t>(ticks, UINT16_MAX), 2).Put(EncodeCost(cost), 2);
    writer.Put(sequence, 1).Put(EncodeSigned(2 * snrDb), 1);
    if (kind == OFFER)
    {
        writer.Put(destination, 3).Put(members.size(), 1);
        for (const MeshId member : members)
        {
            writer.Put(member, 3);
        }
    }
    if (kind == GRANT)
    {
        writer.PutBytes(feedback);
        for (size_t bit = 0; feedback.empty() && bit < held.size(); bit += 64)
        {
            writer.Put((held >> bit & decltype(held)(UINT64_MAX)).to_ullong(), 8);
        }
    }
    return writer.PadTo(BYTES).ToPacket();
}

std::optional<MeshMessage>
MeshMessage::Read(const Packet& packet)
{
    ByteReader reader(packet, BYTES);
    const uint64_t type = reader.Get(1);
    const uint64_t flags = reader.Get(1);
    if (packet.GetSize() != BYTES || type >> 4 != VERSION || (type & 15) > FLOOD ||
        flags / MESH_MODE_UNIT > static_cast<int>(MeshMode::BEAM))
    {
        return std::nullopt;
    }
    MeshMessage m{static_cast<Kind>(type & 15), static_cast<MeshId>(reader.Get(3))};
    m.echoed = (flags & MESH_ECHOED) != 0;
    m.isEcho = (flags & MESH_IS_ECHO) != 0;
    (m.kind == GRANT ? m.retrain : m.open) = (flags & MESH_OPEN) != 0;
    (m.kind == GRANT ? m.shared : m.urgent) = (flags & MESH_URGENT) != 0;
    m.contest = (flags & MESH_CONTEST) != 0;
    m.mode = static_cast<MeshMode>(flags / MESH_MODE_UNIT);
    m.teamDb = static_cast<int>(reader.Get(1)) - 128;
    bool valid = m.from != MESH_EVERYONE && (m.echoed || !m.isEcho);
    if (m.kind == ADVERT)
    {
        m.teamSize = reader.Get(1);
        m.routes.resize(reader.Get(1));
        for (Route& route : m.routes)
        {
            route.destination = reader.Get(3);
            route.sequence = reader.Get(1);
            route.cost = DecodeCost(reader.Get(2));
        }
        return valid && m.teamSize > 0 && reader.IsWhole() ? std::optional(m) : std::nullopt;
    }
    m.to = reader.Get(3);
    m.batch = reader.Get(2);
    m.first = reader.Get(1);
    m.count = reader.Get(1);
    m.mcs = reader.Get(1);
    m.ticks = reader.Get(2);
    m.cost = DecodeCost(reader.Get(2));
    m.sequence = reader.Get(1);
    m.snrDb = (static_cast<int>(reader.Get(1)) - 128) / 2.0;
    valid = valid && m.mcs < OfdmFormat::MCS_COUNT && m.count <= MESH_BATCH_BLOCKS;
    if (m.kind == OFFER)
    {
        m.destination = reader.Get(3);
        m.members.resize(reader.Get(1));
        for (MeshId& member : m.members)
        {
            member = reader.Get(3);
        }
        valid = valid && m.members.size() < MESH_TEAM_SIZE && m.destination != MESH_EVERYONE &&
                m.echoed == (m.mode != MeshMode::SINGLE);
    }
    if (m.kind == GRANT)
    {
        m.feedback = reader.GetBytes((flags & MESH_HAS_FEEDBACK) != 0 ? FEEDBACK_BYTES : 0);
        for (size_t bit = 0; m.feedback.empty() && bit < m.held.size(); bit += 64)
        {
            m.held |= decltype(held)(reader.Get(8)) << bit;
        }
    }
    valid =
        valid && (m.kind == GRANT ? m.first <= MESH_BATCH_BLOCKS && m.GetGranted().size() == m.count
                                  : m.first < m.count);
    return valid ? std::optional(m) : std::nullopt;
}

std::vector<uint32_t>
MeshMessage::GetGranted() const
{
    std::vector<uint32_t> numbers;
    for (uint32_t number = first; number < held.size() && numbers.size() < count; ++number)
    {
        if (!held[number])
        {
            numbers.push_back(number);
        }
    }
    return numbers;
}

Ptr<Packet>
MeshBlock::ToPacket(uint32_t bytes) const
{
    ByteWriter header;
    header.Put(hops, 1).Put(origin, 3).Put(destination, 3).Put(stream, 2).Put(number, 4);
    WritePieces(chunk, header);
    const Ptr<Packet> block = header.ToPacket();
    block->AddAtEnd(pieces);
    block->AddAtEnd(Create<Packet>(bytes - block->GetSize()));
    return block;
}

std::optional<MeshBlock>
MeshBlock::Read(const Packet& packet)
{
    ByteReader reader(packet, HEADER_BYTES + ChunkInfo::MAX_PIECES * ChunkInfo::PIECE_BYTES);
    MeshBlock block;
    block.hops = reader.Get(1);
    block.origin = reader.Get(3);
    block.destination = reader.Get(3);
    block.stream = reader.Get(2);
    block.number = reader.Get(4);
    block.chunk.sequence = block.number;
    const std::optional<uint32_t> bytes = ReadPieces(reader, block.chunk);
    if (!bytes || reader.GetPlace() + *bytes > packet.GetSize())
    {
        return std::nullopt;
    }
    block.pieces = packet.CreateFragment(reader.GetPlace(), *bytes);
    return block;
}

Ptr<Packet>
MeshBlock::AddHops(const Packet& packet, uint32_t hops)
{
    hops += ByteReader(packet, 1).Get(1);
    if (hops > MAX_HOPS)
    {
        return nullptr;
    }
    const Ptr<Packet> block = ByteWriter().Put(hops, 1).ToPacket();
    block->AddAtEnd(packet.CreateFragment(1, packet.GetSize() - 1));
    return block;
}

} // namespace ns3::dmimo::detail
