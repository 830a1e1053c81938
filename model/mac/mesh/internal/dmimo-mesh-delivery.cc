// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-delivery.h"

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t MAX_WAITING_BLOCKS = 4096;

// On a route of more hops than this, the wait for a missing block grows with them, up to a factor.
constexpr double PATIENT_HOPS = 5;
constexpr double MOST_PATIENCES = 3;

} // namespace

MeshDelivery::MeshDelivery(MeshRadio& radio, MeshRoutes& routes, Deliver deliver)
    : m_radio(radio),
      m_routes(routes),
      m_deliver(std::move(deliver))
{
}

void
MeshDelivery::Take(Ptr<const Packet> bytes, uint32_t hops)
{
    std::optional<MeshBlock> block = MeshBlock::Read(*bytes);
    if (!block)
    {
        m_radio.drop(bytes, DropReason::MALFORMED);
        return;
    }
    if (block->destination != m_radio.id && block->destination != MESH_EVERYONE)
    {
        return;
    }
    if (block->destination == m_radio.id)
    {
        m_routes.Activate();
    }
    block->hops += hops;
    const Key key(block->origin, block->stream);
    Stream& stream = m_streams.Touch(key);
    // Nobody repeats a flood that a radio has missed, and no flood is taken twice.
    stream.next = block->destination == MESH_EVERYONE ? block->number : stream.next;
    const uint32_t number = block->number;
    if (number < stream.next ||
        !stream.waiting.try_emplace(number, std::move(*block), m_radio.NowS()).second)
    {
        const bool skipped = number >= stream.skipped.first && number < stream.skipped.second;
        m_radio.drop(bytes, skipped ? DropReason::CUT_OFF : DropReason::DUPLICATE);
        return;
    }
    Flush(key);
}

void
MeshDelivery::Clear(DropReason reason)
{
    std::vector<Ptr<const Packet>> lost;
    m_streams.ForEach([&lost](Stream& stream) {
        for (const auto& [number, entry] : std::exchange(stream.waiting, {}))
        {
            lost.emplace_back(entry.first.pieces);
        }
    });
    for (const Ptr<const Packet>& pieces : lost)
    {
        m_radio.drop(pieces, reason);
    }
}

void
MeshDelivery::Flush(Key key)
{
    Stream& stream = m_streams.Touch(key);
    while (!stream.waiting.empty())
    {
        const auto& [number, entry] = *stream.waiting.begin();
        const double dueS =
            entry.second + m_radio.GetPatienceS() *
                               std::clamp(entry.first.hops / PATIENT_HOPS, 1.0, MOST_PATIENCES);
        if (number != stream.next && m_radio.NowS() < dueS &&
            stream.waiting.size() < MAX_WAITING_BLOCKS)
        {
            if (!std::exchange(stream.timing, true))
            {
                m_radio.At(dueS, [this, key] {
                    m_streams.Touch(key).timing = false;
                    Flush(key);
                });
            }
            return;
        }
        const MeshBlock block = stream.waiting.extract(stream.waiting.begin()).mapped().first;
        stream.skipped =
            block.number > stream.next ? std::pair(stream.next, block.number) : stream.skipped;
        stream.next = block.number + 1;
        for (const auto& [packet, failure] : stream.chunks.Take({}, block.chunk, block.pieces))
        {
            failure ? m_radio.drop(packet, *failure) : m_deliver(packet, block);
        }
    }
}

} // namespace ns3::dmimo::detail
