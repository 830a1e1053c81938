// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BLOCK_CODE_H
#define DMIMO_BLOCK_CODE_H

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

/// A block's bytes to sent bits and back: CRC-32, turbo code, interleaving and scrambling.
namespace ns3::dmimo::detail
{

/// @return `count` bits; past three for each of the block's they repeat
std::vector<uint8_t> EncodeBits(const std::vector<uint8_t>& bytes, size_t count, uint32_t sequence);

/// @return a block's bytes, if they pass their check. Soft bits are positive for a 0.
std::optional<std::vector<uint8_t>> DecodeBlock(const std::vector<float>& soft,
                                                size_t bytes,
                                                uint32_t sequence);

/// @return how many different coded bits a block has. Any more that are sent repeat them.
size_t CountCodedBits(size_t bytes);

/// @return the soft bits in the code's own order, with repeats added up. Those of copies at any
/// rates and sequences can be added to each other.
std::vector<float> FoldSoftBits(const std::vector<float>& soft, size_t bytes, uint32_t sequence);

/// As DecodeBlock(), for folded soft bits.
std::optional<std::vector<uint8_t>> DecodeFolded(const std::vector<float>& folded, size_t bytes);

} // namespace ns3::dmimo::detail

#endif // DMIMO_BLOCK_CODE_H
