// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_CODER_H
#define DMIMO_OFDM_CODER_H

#include "ns3/dmimo-block-code.h"
#include "ns3/dmimo-samples.h"

#include <optional>
#include <vector>

/// A block's bytes to Gray-coded QAM symbols, and those to the soft bits for DecodeBlock().
namespace ns3::dmimo::detail
{

/// @return `elements` symbols of mean power 1, with `order` coded bits in each
std::vector<Sample> EncodeBlock(const std::vector<uint8_t>& bytes,
                                uint32_t order,
                                size_t elements,
                                uint32_t sequence);

/**
 * Invert the I and Q values of a block by a stream's own pattern, so that two streams are
 * uncorrelated whatever they carry. Applied to the sign bits' soft values, this undoes itself.
 * @param values every `step`-th of the `count` is an I or a Q value
 */
void ScrambleStream(uint32_t stream, float* values, size_t count, size_t step);

/**
 * Append an element's soft bits, which are positive for a 0.
 * @param matched the received value times the channel's conjugate, over the noise
 * @param snr the channel's power over the noise
 */
void Demap(Sample matched, float snr, uint32_t order, std::vector<float>& soft);

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_CODER_H
