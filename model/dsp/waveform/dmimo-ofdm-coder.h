// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_CODER_H
#define DMIMO_OFDM_CODER_H

#include "ns3/dmimo-samples.h"

#include <optional>
#include <vector>

/// A block's bytes to QAM symbols and back: CRC-32, turbo code, interleaving, scrambling, Gray
/// code.
namespace ns3::dmimo::detail
{

/// @return `elements` symbols of mean power 1, with `order` coded bits in each
std::vector<Sample> EncodeBlock(const std::vector<uint8_t>& bytes,
                                uint32_t order,
                                size_t elements,
                                uint32_t sequence);

/**
 * Append an element's soft bits, which are positive for a 0.
 * @param matched the received value times the channel's conjugate, over the noise
 * @param snr the channel's power over the noise
 */
void Demap(Sample matched, float snr, uint32_t order, std::vector<float>& soft);

/// @return a block's bytes, if they pass their check
std::optional<std::vector<uint8_t>> DecodeBlock(const std::vector<float>& soft,
                                                size_t bytes,
                                                uint32_t sequence);

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_CODER_H
