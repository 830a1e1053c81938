// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-chunk-sender.h"

#include <utility>

namespace ns3::dmimo::detail
{

ChunkSender::ChunkSender(ChunkCutter::Source source,
                         DropFunction drop,
                         uint16_t firstSequence,
                         uint32_t retryLimit)
    : m_cutter(std::move(source)),
      m_drop(std::move(drop)),
      m_sequence(firstSequence),
      m_retryLimit(retryLimit)
{
}

bool
ChunkSender::HasWork() const
{
    return m_held || HasMore();
}

bool
ChunkSender::HasMore() const
{
    return m_cutter.HasMore();
}

Ptr<Packet>
ChunkSender::Fill(SteeredHeader& header, uint32_t room)
{
    if (!m_held && HasMore() && room > ChunkInfo::PIECE_BYTES)
    {
        m_held = m_cutter.Next(room, ++m_sequence);
    }
    header.chunk = m_held ? std::optional(m_held->info) : std::nullopt;
    return m_held ? m_held->pieces->Copy() : Create<Packet>();
}

void
ChunkSender::NoteSent()
{
    m_waiting = m_held.has_value();
}

bool
ChunkSender::IsWaiting() const
{
    return m_waiting;
}

void
ChunkSender::Acknowledge(uint16_t sequence)
{
    if (m_held && m_held->info.sequence == sequence)
    {
        m_held.reset();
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
    std::vector<Ptr<const Packet>> lost =
        m_held ? m_held->frames : std::vector<Ptr<const Packet>>();
    if (const Ptr<const Packet> begun = m_cutter.Abandon(); begun && !m_held)
    {
        lost.push_back(begun);
    }
    Acknowledge(m_sequence);
    for (const Ptr<const Packet>& frame : lost)
    {
        m_drop(frame, reason);
    }
}

} // namespace ns3::dmimo::detail
