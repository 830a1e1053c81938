// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-chunk-cutter.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

ChunkCutter::ChunkCutter(Source source)
    : m_source(std::move(source))
{
}

bool
ChunkCutter::HasMore() const
{
    return m_unfinished || m_source.peek();
}

ChunkCutter::Cut
ChunkCutter::Next(uint32_t room, uint16_t sequence)
{
    Cut cut{{m_to, sequence, static_cast<bool>(m_unfinished)}, Create<Packet>(), {}};
    ChunkInfo& info = cut.info;
    while (room > ChunkInfo::PIECE_BYTES && info.pieces.size() < ChunkInfo::MAX_PIECES)
    {
        if (!m_unfinished)
        {
            const Ptr<const Packet> next = m_source.peek();
            const Mac48Address to = next && m_source.route ? m_source.route(*next) : m_to;
            if (!next || (!info.pieces.empty() && to != info.to))
            {
                break;
            }
            info.to = m_to = to;
            m_cutBytes = 0;
            m_unfinished = m_source.dequeue();
        }
        const uint32_t left = m_unfinished->GetSize() - m_cutBytes;
        const uint32_t size = std::min(left, room - ChunkInfo::PIECE_BYTES);
        Append(cut.pieces, m_unfinished->CreateFragment(m_cutBytes, size));
        cut.frames.push_back(m_unfinished);
        info.pieces.push_back(size);
        room -= ChunkInfo::PIECE_BYTES + size;
        m_cutBytes += size;
        m_unfinished = size == left ? nullptr : m_unfinished;
    }
    info.unfinished = static_cast<bool>(m_unfinished);
    return cut;
}

bool
ChunkCutter::IsCutting(Ptr<const Packet> frame) const
{
    return m_unfinished == frame;
}

Ptr<const Packet>
ChunkCutter::Abandon()
{
    return std::exchange(m_unfinished, nullptr);
}

} // namespace ns3::dmimo::detail
