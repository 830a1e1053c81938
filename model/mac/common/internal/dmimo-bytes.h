// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BYTES_H
#define DMIMO_BYTES_H

#include "ns3/dmimo-packet-bytes.h"

#include "ns3/ethernet-header.h"
#include "ns3/packet.h"

#include <cstring>
#include <vector>

namespace ns3::dmimo::detail
{

/// Writes fields, most significant byte first.
class ByteWriter
{
  public:
    ByteWriter& Put(uint64_t value, int size)
    {
        for (int shift = 8 * (size - 1); shift >= 0; shift -= 8)
        {
            m_bytes.push_back(value >> shift);
        }
        return *this;
    }

    /// As an IEEE 754 single.
    ByteWriter& PutFloat(float value)
    {
        uint32_t bits = 0;
        std::memcpy(&bits, &value, sizeof(bits));
        return Put(bits, 4);
    }

    ByteWriter& PutBytes(const std::vector<uint8_t>& bytes)
    {
        m_bytes.insert(m_bytes.end(), bytes.begin(), bytes.end());
        return *this;
    }

    /// Eight to a byte, from its highest bit on.
    ByteWriter& PutBits(const std::vector<bool>& bits)
    {
        const size_t first = m_bytes.size();
        m_bytes.resize(first + (bits.size() + 7) / 8);
        for (size_t i = 0; i < bits.size(); ++i)
        {
            m_bytes[first + i / 8] |= bits[i] ? 128 >> i % 8 : 0;
        }
        return *this;
    }

    size_t GetSize() const
    {
        return m_bytes.size();
    }

    /// Append zeros up to a size.
    ByteWriter& PadTo(size_t size)
    {
        m_bytes.resize(std::max(m_bytes.size(), size));
        return *this;
    }

    Ptr<Packet> ToPacket() const
    {
        return detail::ToPacket(m_bytes);
    }

  private:
    std::vector<uint8_t> m_bytes;
};

/// Reads such fields from a packet's beginning. Past its end they are zeros, and IsWhole() is
/// false.
class ByteReader
{
  public:
    /// `most` is the number of bytes that may be read.
    ByteReader(const Packet& packet, uint32_t most)
        : m_bytes(std::min(most, packet.GetSize()))
    {
        packet.CopyData(m_bytes.data(), m_bytes.size());
    }

    uint64_t Get(int size)
    {
        uint64_t value = 0;
        for (int i = 0; i < size; ++i, ++m_place)
        {
            value = value << 8 | (m_place < m_bytes.size() ? m_bytes[m_place] : 0);
        }
        return value;
    }

    float GetFloat()
    {
        const auto bits = static_cast<uint32_t>(Get(4));
        float value = 0;
        std::memcpy(&value, &bits, sizeof(value));
        return value;
    }

    std::vector<uint8_t> GetBytes(size_t size)
    {
        std::vector<uint8_t> bytes(m_bytes.begin() + std::min(m_place, m_bytes.size()),
                                   m_bytes.begin() + std::min(m_place + size, m_bytes.size()));
        bytes.resize(size);
        m_place += size;
        return bytes;
    }

    std::vector<bool> GetBits(size_t count)
    {
        const std::vector<uint8_t> bytes = GetBytes((count + 7) / 8);
        std::vector<bool> bits(count);
        for (size_t i = 0; i < count; ++i)
        {
            bits[i] = (bytes[i / 8] & 128 >> i % 8) != 0;
        }
        return bits;
    }

    uint32_t GetPlace() const
    {
        return m_place;
    }

    bool IsWhole() const
    {
        return m_place <= m_bytes.size();
    }

  private:
    std::vector<uint8_t> m_bytes;
    size_t m_place{0};
};

inline EthernetHeader
PeekEthernet(const Packet& frame)
{
    EthernetHeader header(false);
    frame.PeekHeader(header);
    return header;
}

/// @return the packets one after the other. Joining by pairs copies each byte only a few times.
inline Ptr<Packet>
Concatenate(std::vector<Ptr<Packet>> packets)
{
    for (size_t step = 1; step < packets.size(); step *= 2)
    {
        for (size_t i = 0; i + step < packets.size(); i += 2 * step)
        {
            Append(packets[i], packets[i + step]);
        }
    }
    return packets.empty() ? Create<Packet>() : packets.front();
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_BYTES_H
