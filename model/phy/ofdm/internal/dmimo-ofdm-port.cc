// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-port.h"

#include "ns3/dmimo-ofdm-schemes.h"

namespace ns3::dmimo::detail
{

std::optional<OfdmControl>
OfdmControl::Read(const Packet& block, const OfdmGrid& grid)
{
    std::array<uint8_t, 3> bytes{};
    block.CopyData(bytes.data(), bytes.size());
    const OfdmControl control{bytes[0], static_cast<uint16_t>(bytes[1] << 8 | bytes[2])};
    const bool fits = control.scheme < OFDM_SCHEMES.size() &&
                      control.blocks <= grid.GetMostBlocks(control.scheme);
    return fits ? std::optional(control) : std::nullopt;
}

} // namespace ns3::dmimo::detail
