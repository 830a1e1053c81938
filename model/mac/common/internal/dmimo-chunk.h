// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CHUNK_H
#define DMIMO_CHUNK_H

#include "ns3/dmimo-bytes.h"

#include "ns3/mac48-address.h"

#include <optional>

namespace ns3::dmimo::detail
{

/// Names a chunk.
struct ChunkId
{
    Mac48Address origin;
    uint16_t sequence{0};

    bool operator==(const ChunkId& other) const
    {
        return origin == other.origin && sequence == other.sequence;
    }
};

/// What one frame carries of a radio's Ethernet frames: whole ones, and parts of the outer two.
struct ChunkInfo
{
    static constexpr uint32_t MAX_PIECES = 255;
    static constexpr uint32_t PIECE_BYTES = 2; ///< in the header, for each piece

    // The flags in a header.
    static constexpr uint8_t CONTINUES = 1;
    static constexpr uint8_t UNFINISHED = 2;

    Mac48Address to; ///< the radio that is to acknowledge it, unless that is the receiver
    uint16_t sequence{0};
    bool continues{false};  ///< the first piece goes on from the chunk before
    bool unfinished{false}; ///< the last piece goes on in the next
    std::vector<uint16_t> pieces{};
};

/// Write a chunk's flags, the number of its pieces, and their lengths.
inline void
WritePieces(const ChunkInfo& chunk, ByteWriter& writer)
{
    writer
        .Put((chunk.continues ? ChunkInfo::CONTINUES : 0) |
                 (chunk.unfinished ? ChunkInfo::UNFINISHED : 0),
             1)
        .Put(chunk.pieces.size(), 1);
    for (const uint16_t piece : chunk.pieces)
    {
        writer.Put(piece, ChunkInfo::PIECE_BYTES);
    }
}

/// Read those. @return the pieces' bytes together, if the fields are well formed
inline std::optional<uint32_t>
ReadPieces(ByteReader& reader, ChunkInfo& chunk)
{
    const uint64_t flags = reader.Get(1);
    chunk.continues = (flags & ChunkInfo::CONTINUES) != 0;
    chunk.unfinished = (flags & ChunkInfo::UNFINISHED) != 0;
    chunk.pieces.resize(reader.Get(1));
    uint32_t bytes = 0;
    bool wellFormed = flags / 2 < ChunkInfo::UNFINISHED;
    for (uint16_t& piece : chunk.pieces)
    {
        piece = reader.Get(ChunkInfo::PIECE_BYTES);
        bytes += piece;
        wellFormed = wellFormed && piece > 0;
    }
    return wellFormed && reader.IsWhole() ? std::optional(bytes) : std::nullopt;
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_CHUNK_H
