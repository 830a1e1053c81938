// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-chunk-sender.h"

#include "ns3/log.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoArq");

ChunkSender::ChunkSender(ChunkCutter::Source source,
                         DropFunction drop,
                         uint16_t firstSequence,
                         uint32_t retryLimit)
    : m_cutter(std::move(source)),
      m_arq(firstSequence + 1),
      m_drop(std::move(drop)),
      m_retryLimit(retryLimit)
{
}

bool
ChunkSender::HasWork() const
{
    return !m_arq.IsEmpty() || HasMore();
}

bool
ChunkSender::HasMore() const
{
    return m_cutter.HasMore();
}

Ptr<Packet>
ChunkSender::Fill(SteeredHeader& header, uint32_t room)
{
    if (m_arq.IsEmpty() && HasMore() && room > ChunkInfo::PIECE_BYTES)
    {
        m_arq.Add(m_cutter.Next(room, m_arq.GetNextNumber()));
    }
    const ChunkCutter::Cut* cut = m_arq.IsEmpty() ? nullptr : &m_arq.GetOldest();
    header.chunk = cut ? std::optional(cut->info) : std::nullopt;
    return cut ? cut->pieces->Copy() : Create<Packet>();
}

void
ChunkSender::NoteSent()
{
    m_arq.NoteSent(m_arq.GetLastNumber());
}

bool
ChunkSender::IsWaiting() const
{
    return m_arq.IsWaiting(m_arq.GetLastNumber());
}

void
ChunkSender::Acknowledge(uint16_t sequence)
{
    if (sequence == static_cast<uint16_t>(m_arq.GetLastNumber()))
    {
        Settle(m_arq.GetLastNumber(), true);
    }
}

void
ChunkSender::TimeOut()
{
    Settle(m_arq.GetLastNumber(), false);
}

void
ChunkSender::Settle(uint64_t number, bool arrived)
{
    if (arrived)
    {
        m_arq.Release(number);
    }
    else if (const std::optional<ChunkCutter::Cut> lost = m_arq.TimeOut(number, m_retryLimit))
    {
        GiveUp(*lost, DropReason::RETRY_LIMIT);
    }
}

void
ChunkSender::GiveUp(const ChunkCutter::Cut& cut, DropReason reason)
{
    NS_LOG_INFO("Gives up chunk " << cut.info.sequence << " with " << cut.frames.size()
                                  << " frames: " << reason);
    // The receiver holds later chunks back until one tells it that this one will not come.
    m_gaveUp = m_gaveUp || !cut.info.pieces.empty();

    // A frame is dropped once, however many chunks it lies in.
    for (auto& [other, held] : m_arq.GetHeld())
    {
        std::vector<Ptr<const Packet>>& frames = held.item.frames;
        const auto shared = [&cut](const Ptr<const Packet>& frame) {
            return !cut.frames.empty() &&
                   (frame == cut.frames.front() || frame == cut.frames.back());
        };
        frames.erase(std::remove_if(frames.begin(), frames.end(), shared), frames.end());
    }
    if (!cut.frames.empty() && m_cutter.IsCutting(cut.frames.back()))
    {
        m_cutter.Abandon();
    }
    for (const Ptr<const Packet>& frame : cut.frames)
    {
        m_drop(frame, reason);
    }
}

void
ChunkSender::Clear(DropReason reason)
{
    for (const uint64_t number : m_arq.GetNumbers())
    {
        if (const std::optional<ChunkCutter::Cut> lost = m_arq.Release(number))
        {
            GiveUp(*lost, reason);
        }
    }
    if (const Ptr<const Packet> frame = m_cutter.Abandon())
    {
        m_drop(frame, reason);
    }
}

} // namespace ns3::dmimo::detail
