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
    : ChunkSender(std::move(source), std::move(drop), firstNumber - 1, retryLimit),
      m_blockBytes(blockBytes)
{
}

std::optional<BlockSender::Block>
BlockSender::Next()
{
    if (!m_arq.FindDue() && (m_cutter.HasMore() || m_gaveUp) && m_arq.HasRoom(WINDOW))
    {
        m_arq.Add(m_cutter.Next(m_blockBytes - HEADER_BYTES, m_arq.GetNextNumber()));
        m_gaveUp = false;
    }
    const std::optional<uint64_t> due = m_arq.FindDue();
    if (!due)
    {
        return std::nullopt;
    }
    const uint64_t number = *due;
    m_arq.NoteSent(number);
    const ChunkCutter::Cut& cut = m_arq.GetHeld().at(number).item;
    ByteWriter header;
    header.Put(number, 2).Put(m_arq.GetHeld().begin()->first, 2);
    WritePieces(cut.info, header);
    const Ptr<Packet> bytes = header.ToPacket();
    bytes->AddAtEnd(cut.pieces);
    bytes->AddAtEnd(Create<Packet>(m_blockBytes - bytes->GetSize()));
    return Block{number, bytes};
}

bool
BlockSender::Repeat(uint64_t number)
{
    const bool due = m_arq.GetHeld().count(number) > 0 && !m_arq.IsWaiting(number);
    m_arq.NoteSent(number);
    return due;
}

uint64_t
BlockSender::GetDueBytes() const
{
    return (m_arq.CountDue() + (m_gaveUp ? 1 : 0)) * m_blockBytes + m_cutter.GetUncutBytes();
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
    Pass(outputs);
    return outputs;
}

std::vector<ChunkReceiver::Output>
BlockReceiver::Flush()
{
    std::vector<ChunkReceiver::Output> outputs;
    m_next = m_waiting.empty() ? 0 : m_waiting.rbegin()->first;
    Pass(outputs);
    *this = {};
    return outputs;
}

void
BlockReceiver::Pass(std::vector<ChunkReceiver::Output>& outputs)
{
    while (!m_waiting.empty() && m_waiting.begin()->first <= m_next.value_or(0))
    {
        const auto next = m_waiting.extract(m_waiting.begin());
        m_next = std::max(m_next.value_or(0), next.key() + 1);
        const std::vector<ChunkReceiver::Output> more =
            m_chunks.Take({}, next.mapped().first, next.mapped().second);
        outputs.insert(outputs.end(), more.begin(), more.end());
    }
}

} // namespace ns3::dmimo::detail
