// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-block-link.h"

#include "ns3/dmimo-bytes.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace ns3::dmimo::detail
{

BlockSender::BlockSender(ChunkCutter::Source source,
                         DropFunction drop,
                         uint32_t blockBytes,
                         uint32_t retryLimit,
                         uint16_t firstNumber)
    : m_cutter(std::move(source)),
      m_drop(std::move(drop)),
      m_blockBytes(blockBytes),
      m_retryLimit(retryLimit),
      m_next(firstNumber)
{
}

std::optional<BlockSender::Block>
BlockSender::Next()
{
    uint64_t number = m_next;
    if (!m_due.empty())
    {
        number = m_due.extract(m_due.begin()).value();
    }
    else if ((m_cutter.HasMore() || m_gaveUp) &&
             (m_held.empty() || m_next - m_held.begin()->first < WINDOW))
    {
        m_held.emplace(number, Held{m_cutter.Next(m_blockBytes - HEADER_BYTES, m_next++), 0});
        m_gaveUp = false;
    }
    else
    {
        return std::nullopt;
    }
    const ChunkCutter::Cut& cut = m_held.at(number).cut;
    ByteWriter header;
    header.Put(number, 2).Put(m_held.begin()->first, 2);
    WritePieces(cut.info, header);
    const Ptr<Packet> bytes = header.ToPacket();
    bytes->AddAtEnd(cut.pieces);
    bytes->AddAtEnd(Create<Packet>(m_blockBytes - bytes->GetSize()));
    return Block{number, bytes};
}

void
BlockSender::Settle(uint64_t number, bool arrived)
{
    const auto block = m_held.find(number);
    if (block == m_held.end())
    {
        return;
    }
    if (arrived)
    {
        m_due.erase(number);
        m_held.erase(block);
    }
    else if (++block->second.failures > m_retryLimit)
    {
        GiveUp(block, DropReason::RETRY_LIMIT);
    }
    else
    {
        m_due.insert(number);
    }
}

void
BlockSender::GiveUp(std::map<uint64_t, Held>::iterator block, DropReason reason)
{
    const uint64_t number = block->first;
    const ChunkCutter::Cut cut = std::move(block->second.cut);
    m_due.erase(number);
    m_held.erase(block);
    // The receiver holds later blocks back until one tells it that this one will not come.
    m_gaveUp = m_gaveUp || !cut.info.pieces.empty();

    // A frame is dropped once, however many blocks it lies in.
    for (auto& [other, held] : m_held)
    {
        std::vector<Ptr<const Packet>>& frames = held.cut.frames;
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
BlockSender::Clear(DropReason reason)
{
    while (!m_held.empty())
    {
        GiveUp(m_held.begin(), reason);
    }
    if (const Ptr<const Packet> frame = m_cutter.Abandon())
    {
        m_drop(frame, reason);
    }
}

std::vector<ChunkReceiver::Output>
BlockReceiver::Take(Ptr<const Packet> block)
{
    ByteReader reader(*block,
                      BlockSender::HEADER_BYTES + ChunkInfo::MAX_PIECES * ChunkInfo::PIECE_BYTES);
    ChunkInfo info;
    info.sequence = reader.Get(2);
    const auto oldest = static_cast<uint16_t>(reader.Get(2));
    const uint32_t bytes = ReadPieces(reader, info).value_or(block->GetSize());
    const auto ahead = static_cast<uint16_t>(info.sequence - oldest);
    if (ahead >= BlockSender::WINDOW || reader.GetPlace() + bytes > block->GetSize())
    {
        return {{block->Copy(), DropReason::MALFORMED}};
    }

    // The sender's oldest block lies up to a window behind. Anything else lies ahead, which also
    // takes in a sender that has started anew.
    constexpr uint64_t ROUND = 1 << 16;
    m_next = m_next.value_or(ROUND + oldest);
    const auto behind = static_cast<uint16_t>(*m_next - oldest);
    const uint64_t base = *m_next - behind + (behind > BlockSender::WINDOW ? ROUND : 0);
    std::vector<ChunkReceiver::Output> outputs;
    if (base + ahead < *m_next ||
        !m_waiting.try_emplace(base + ahead, info, block->CreateFragment(reader.GetPlace(), bytes))
             .second)
    {
        outputs.push_back({block->Copy(), DropReason::DUPLICATE});
    }
    m_next = std::max(*m_next, base);
    while (!m_waiting.empty() && m_waiting.begin()->first <= *m_next)
    {
        const auto next = m_waiting.extract(m_waiting.begin());
        m_next = std::max(*m_next, next.key() + 1);
        const std::vector<ChunkReceiver::Output> more =
            m_chunks.Take({}, next.mapped().first, next.mapped().second);
        outputs.insert(outputs.end(), more.begin(), more.end());
    }
    return outputs;
}

} // namespace ns3::dmimo::detail
