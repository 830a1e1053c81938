// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PACKET_BYTES_H
#define DMIMO_PACKET_BYTES_H

#include "ns3/dmimo-random.h"

#include "ns3/packet.h"

#include <array>
#include <numeric>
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

/**
 * Add one packet to the end of another, which may be a fragment. With Packet::EnablePrinting(),
 * ns-3's own AddAtEnd() would corrupt the description of the packet that the fragment was cut from,
 * if the cut is between two of its parts.
 */
inline void
Append(Ptr<Packet>& head, Ptr<const Packet> tail)
{
    if (head->BeginItem().HasNext())
    {
        const auto own = Create<Packet>(1);
        own->AddAtEnd(head);
        own->RemoveAtStart(1);
        head = own;
    }
    head->AddAtEnd(tail);
}

/// @return a hash of a packet's bytes, by which copies of a frame are recognised
inline uint64_t
HashBytes(const Packet& frame)
{
    // Four words at a time, which is several times as fast as ns-3's hash.
    thread_local std::vector<uint64_t> words;
    words.resize(frame.GetSize() / 32 * 4 + 4);
    std::fill(words.end() - 4, words.end(), 0);
    frame.CopyData(reinterpret_cast<uint8_t*>(words.data()), frame.GetSize());
    std::array<uint64_t, 4> sums{};
    for (size_t i = 0; i < words.size(); i += sums.size())
    {
        for (size_t k = 0; k < sums.size(); ++k)
        {
            const uint64_t mixed = (sums[k] ^ words[i + k]) * 0x9e3779b97f4a7c15;
            sums[k] = (mixed ^ mixed >> 32) * 0xbf58476d1ce4e5b9;
        }
    }
    return std::accumulate(sums.begin(), sums.end(), uint64_t{frame.GetSize()}, MixKey);
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_PACKET_BYTES_H
