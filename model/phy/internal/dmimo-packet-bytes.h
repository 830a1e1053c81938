// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PACKET_BYTES_H
#define DMIMO_PACKET_BYTES_H

#include "ns3/packet.h"

#include <vector>

namespace ns3::dmimo::detail
{

inline std::vector<uint8_t>
ToBytes(const Packet& packet)
{
    std::vector<uint8_t> bytes(packet.GetSize());
    packet.CopyData(bytes.data(), bytes.size());
    return bytes;
}

inline Ptr<Packet>
ToPacket(const std::vector<uint8_t>& bytes)
{
    return bytes.empty() ? Create<Packet>() : Create<Packet>(bytes.data(), bytes.size());
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_PACKET_BYTES_H
