// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-steered-header.h"

#include "ns3/address-utils.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo::detail
{

NS_OBJECT_ENSURE_REGISTERED(SteeredHeader);

namespace
{

/// In the first byte, with the version. A cascade frame does not have it.
constexpr uint8_t FAMILY = 0x80;

// The second byte: the kind in two bits, then these.
constexpr uint8_t KIND = 3;
constexpr uint8_t RELAYED = 4;
constexpr uint8_t HAS_ACK = 8;
constexpr uint8_t HAS_BODY = 16; ///< steering feedback, or a chunk
constexpr uint8_t WANTS = 32;    ///< `searching`, or `more`

constexpr uint32_t COMMON_BYTES = 8;
constexpr uint32_t ADDRESS_BYTES = 6;
constexpr uint32_t CHUNK_ACK_BYTES = 8;
/// Steering feedback of this size goes in version 1. Version 2 has a length byte before any other.
constexpr uint32_t PLAIN_STEERING_BYTES = 4;
constexpr uint32_t CHUNK_BYTES = 10;

bool
NeedsLength(size_t steeringBytes)
{
    return steeringBytes != 0 && steeringBytes != PLAIN_STEERING_BYTES;
}

} // namespace

TypeId
SteeredHeader::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::SteeredHeader")
                            .SetParent<Header>()
                            .SetGroupName("Dmimo")
                            .AddConstructor<SteeredHeader>();
    return tid;
}

TypeId
SteeredHeader::GetInstanceTypeId() const
{
    return GetTypeId();
}

uint32_t
SteeredHeader::GetFeedbackHeaderBytes(uint32_t steeringBytes)
{
    return COMMON_BYTES + CHUNK_ACK_BYTES + steeringBytes + (NeedsLength(steeringBytes) ? 1 : 0);
}

std::optional<SteeredHeader>
SteeredHeader::Peek(const Packet& frame)
{
    SteeredHeader header;
    frame.PeekHeader(header);
    if (!header.m_wellFormed)
    {
        return std::nullopt;
    }
    const std::vector<uint16_t> pieces =
        header.chunk ? header.chunk->pieces : std::vector<uint16_t>{1};
    const bool whole = !pieces.empty() && std::count(pieces.begin(), pieces.end(), 0) == 0 &&
                       header.GetFrameBytes() <= frame.GetSize();
    return whole ? std::optional(header) : std::nullopt;
}

uint32_t
SteeredHeader::GetFrameBytes() const
{
    return chunk ? std::accumulate(chunk->pieces.begin(), chunk->pieces.end(), GetSerializedSize())
                 : GetSerializedSize();
}

uint32_t
SteeredHeader::GetSerializedSize() const
{
    const uint32_t size = COMMON_BYTES + (ack ? CHUNK_ACK_BYTES : 0);
    if (kind == FEEDBACK)
    {
        return size + steering.size() + (NeedsLength(steering.size()) ? 1 : 0);
    }
    return size + ADDRESS_BYTES +
           (chunk ? CHUNK_BYTES + ChunkInfo::PIECE_BYTES * chunk->pieces.size() : 0);
}

void
SteeredHeader::Serialize(Buffer::Iterator start) const
{
    const bool feedback = kind == FEEDBACK;
    const bool withLength = feedback && NeedsLength(steering.size());
    start.WriteU8(FAMILY | (withLength ? 2 : 1));
    start.WriteU8(kind | (relayed ? RELAYED : 0) | (ack ? HAS_ACK : 0) |
                  ((feedback ? !steering.empty() : chunk.has_value()) ? HAS_BODY : 0) |
                  ((feedback ? searching : more) ? WANTS : 0));
    start.WriteHtonU16(link);
    start.WriteHtonU32(cycle);
    if (ack)
    {
        WriteTo(start, ack->origin);
        start.WriteHtonU16(ack->sequence);
    }
    if (feedback)
    {
        if (withLength)
        {
            start.WriteU8(steering.size());
        }
        for (const uint8_t byte : steering)
        {
            start.WriteU8(byte);
        }
        return;
    }
    WriteTo(start, origin);
    if (chunk)
    {
        WriteTo(start, chunk->to);
        start.WriteHtonU16(chunk->sequence);
        start.WriteU8((chunk->continues ? ChunkInfo::CONTINUES : 0) |
                      (chunk->unfinished ? ChunkInfo::UNFINISHED : 0));
        start.WriteU8(chunk->pieces.size());
        for (const uint16_t piece : chunk->pieces)
        {
            start.WriteHtonU16(piece);
        }
    }
}

uint32_t
SteeredHeader::Deserialize(Buffer::Iterator start)
{
    *this = {};
    const auto has = [this, &start](uint32_t bytes) {
        m_wellFormed = m_wellFormed && start.GetRemainingSize() >= bytes;
        return m_wellFormed;
    };
    if (!has(COMMON_BYTES))
    {
        return 0;
    }
    const uint8_t first = start.ReadU8();
    const uint8_t flags = start.ReadU8();
    const bool withLength = first == (FAMILY | 2) && (flags & (KIND | HAS_BODY)) == HAS_BODY;
    m_wellFormed =
        (first == (FAMILY | 1) || withLength) && (flags & KIND) <= DOWN && flags < 2 * WANTS;
    kind = m_wellFormed ? static_cast<Kind>(flags & KIND) : FEEDBACK;
    relayed = (flags & RELAYED) != 0;
    (kind == FEEDBACK ? searching : more) = (flags & WANTS) != 0;
    link = start.ReadNtohU16();
    cycle = start.ReadNtohU32();
    if ((flags & HAS_ACK) != 0 && has(CHUNK_ACK_BYTES))
    {
        ChunkId& id = ack.emplace();
        ReadFrom(start, id.origin);
        id.sequence = start.ReadNtohU16();
    }
    const bool body = (flags & HAS_BODY) != 0;
    if (kind == FEEDBACK && body && has(1))
    {
        const uint32_t bytes = withLength ? start.ReadU8() : PLAIN_STEERING_BYTES;
        m_wellFormed = NeedsLength(bytes) == withLength;
        steering.resize(has(bytes) ? bytes : 0);
        start.Read(steering.data(), steering.size());
    }
    if (kind != FEEDBACK && has(ADDRESS_BYTES))
    {
        ReadFrom(start, origin);
    }
    if (kind != FEEDBACK && body && has(CHUNK_BYTES))
    {
        ChunkInfo& read = chunk.emplace();
        ReadFrom(start, read.to);
        read.sequence = start.ReadNtohU16();
        const uint8_t ends = start.ReadU8();
        read.continues = (ends & ChunkInfo::CONTINUES) != 0;
        read.unfinished = (ends & ChunkInfo::UNFINISHED) != 0;
        m_wellFormed = ends < 2 * ChunkInfo::UNFINISHED;
        for (uint8_t count = start.ReadU8(); count > 0 && has(ChunkInfo::PIECE_BYTES); --count)
        {
            read.pieces.push_back(start.ReadNtohU16());
        }
    }
    return m_wellFormed ? GetSerializedSize() : 0;
}

void
SteeredHeader::Print(std::ostream& os) const
{
    os << (relayed ? "relay " : "beamform ")
       << (kind == FEEDBACK ? "feedback"
           : kind == UP     ? "up"
                            : "down")
       << " link=" << link << " cycle=" << cycle;
    if (ack)
    {
        os << " ack=" << ack->origin << "/" << ack->sequence;
    }
    if (steering.size() == PLAIN_STEERING_BYTES)
    {
        os << " code=" << (steering[0] << 8 | steering[1])
           << " step=" << (steering[2] << 8 | steering[3]);
    }
    else
    {
        for (size_t i = 0; i < steering.size(); ++i)
        {
            os << (i == 0 ? " steering=" : ",") << +steering[i];
        }
    }
    if (kind != FEEDBACK)
    {
        os << " origin=" << origin;
    }
    if (chunk)
    {
        os << " to=" << chunk->to << " sequence=" << chunk->sequence
           << " pieces=" << chunk->pieces.size() << (chunk->continues ? " continues" : "")
           << (chunk->unfinished ? " unfinished" : "");
    }
    os << (searching ? " searching" : "") << (more ? " more" : "");
}

} // namespace ns3::dmimo::detail
