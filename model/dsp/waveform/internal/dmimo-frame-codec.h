// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FRAME_CODEC_H
#define DMIMO_FRAME_CODEC_H

#include "ns3/dmimo-modem-settings.h"

#include <optional>
#include <vector>

namespace ns3::dmimo::detail
{

/// One symbol per element: 1 is the higher frequency, 0 the lower.
using Bits = std::vector<uint8_t>;
using Bytes = std::vector<uint8_t>;

/// @return a Legendre sequence, which is balanced and has low sidelobes at any length
Bits MakePreamble(uint32_t symbols);

/// @return every symbol of a frame: preamble, header, body and tail, coded and whitened
Bits EncodeFrame(const ModemSettings& settings, const Bytes& bytes);

/// @return the length in a frame's header, if it is intact; `bits` starts with the preamble
std::optional<uint32_t> DecodeHeader(const ModemSettings& settings, const Bits& bits);

/// @return a frame's bytes, if they are intact; `bits` starts with the preamble
std::optional<Bytes> DecodeBody(const ModemSettings& settings, const Bits& bits, uint32_t length);

} // namespace ns3::dmimo::detail

#endif // DMIMO_FRAME_CODEC_H
