// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-chunk-sender.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

ChunkSender::ChunkSender(Host host, uint16_t firstSequence, uint32_t retryLimit)
    : m_host(std::move(host)),
      m_sequence(firstSequence),
      m_retryLimit(retryLimit)
{
}

bool
ChunkSender::HasWork() const
{
    return m_chunk || HasMore();
}

bool
ChunkSender::HasMore() const
{
    return m_unfinished || m_host.peek();
}

void
ChunkSender::Cut(uint32_t room)
{
    ChunkInfo chunk{m_to, ++m_sequence, static_cast<bool>(m_unfinished)};
    m_pieces = Create<Packet>();
    while (room > ChunkInfo::PIECE_BYTES && chunk.pieces.size() < ChunkInfo::MAX_PIECES)
    {
        if (!m_unfinished)
        {
            const Ptr<const Packet> next = m_host.peek();
            if (!next || (!chunk.pieces.empty() && m_host.route(*next) != chunk.to))
            {
                break;
            }
            chunk.to = m_to = m_host.route(*next);
            m_cutBytes = 0;
            m_unfinished = m_host.dequeue();
        }
        const uint32_t left = m_unfinished->GetSize() - m_cutBytes;
        const uint32_t size = std::min(left, room - ChunkInfo::PIECE_BYTES);
        m_pieces->AddAtEnd(m_unfinished->CreateFragment(m_cutBytes, size));
        chunk.pieces.push_back(size);
        room -= ChunkInfo::PIECE_BYTES + size;
        m_cutBytes += size;
        if (size == left)
        {
            m_ending.push_back(std::exchange(m_unfinished, nullptr));
        }
    }
    chunk.unfinished = static_cast<bool>(m_unfinished);
    m_chunk = std::move(chunk);
}

Ptr<Packet>
ChunkSender::Fill(SteeredHeader& header, uint32_t room)
{
    if (!m_chunk && HasMore() && room > ChunkInfo::PIECE_BYTES)
    {
        Cut(room);
    }
    header.chunk = m_chunk;
    return m_chunk ? m_pieces->Copy() : Create<Packet>();
}

void
ChunkSender::NoteSent()
{
    m_waiting = m_chunk.has_value();
}

bool
ChunkSender::IsWaiting() const
{
    return m_waiting;
}

uint32_t
ChunkSender::GetFailures() const
{
    return m_failures;
}

void
ChunkSender::Acknowledge(uint16_t sequence)
{
    if (m_chunk && m_chunk->sequence == sequence)
    {
        m_chunk.reset();
        m_ending.clear();
        m_waiting = false;
        m_failures = 0;
    }
}

void
ChunkSender::TimeOut()
{
    if (std::exchange(m_waiting, false) && ++m_failures > m_retryLimit)
    {
        Clear(DropReason::RETRY_LIMIT);
    }
}

void
ChunkSender::Clear(DropReason reason)
{
    std::vector<Ptr<const Packet>> lost = m_ending;
    if (m_unfinished)
    {
        lost.push_back(std::exchange(m_unfinished, nullptr));
    }
    Acknowledge(m_sequence);
    for (const Ptr<const Packet>& frame : lost)
    {
        m_host.drop(frame, reason);
    }
}

} // namespace ns3::dmimo::detail
