// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-inbox.h"

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t MAX_BATCHES = 16;
constexpr size_t MAX_COPIES = 12;

} // namespace

std::vector<Ptr<const Packet>>
MeshBatch::GetBlocks(const std::vector<uint32_t>& numbers) const
{
    std::vector<Ptr<const Packet>> blocks;
    for (const uint32_t number : numbers)
    {
        if (number >= slots.size() || !slots[number].block)
        {
            return {};
        }
        blocks.push_back(slots[number].block);
    }
    return blocks;
}

MeshInbox::MeshInbox(MeshRadio& radio)
    : m_radio(radio)
{
}

MeshBatch&
MeshInbox::Get(uint32_t sequence, uint32_t blocks)
{
    const auto found = std::find_if(m_batches.begin(), m_batches.end(), [=](const MeshBatch& each) {
        return each.sequence == sequence && each.slots.size() == blocks;
    });
    if (found != m_batches.end())
    {
        m_batches.splice(m_batches.end(), m_batches, found);
        return m_batches.back();
    }
    if (m_batches.size() == MAX_BATCHES)
    {
        Forget(m_batches.front());
        m_batches.pop_front();
    }
    return m_batches.emplace_back(MeshBatch{sequence, std::vector<MeshBatch::Slot>(blocks)});
}

uint32_t
MeshInbox::Take(MeshBatch& batch,
                const std::vector<uint32_t>& numbers,
                const OfdmRxRequest& request,
                const OfdmReport& report)
{
    const uint32_t mcs = request.header->mcs;
    if (batch.softMcs != mcs)
    {
        Forget(batch);
    }
    uint32_t missing = 0;
    for (size_t i = 0; i < numbers.size(); ++i)
    {
        if (numbers[i] < batch.next || numbers[i] >= batch.slots.size() ||
            batch.slots[numbers[i]].block)
        {
            continue;
        }
        MeshBatch::Slot& slot = batch.slots[numbers[i]];
        slot.block = i < report.blocks.size() ? report.blocks[i] : nullptr;
        if (const Ptr<const Packet> soft = i < report.soft.size() ? report.soft[i] : nullptr)
        {
            batch.softMcs = mcs;
            slot.soft.push_back(soft);
            m_softBytes += soft->GetSize();
            slot.block =
                slot.soft.size() > 1 ? m_radio.phy.CombineOfdm(request, slot.soft) : nullptr;
        }
        // Older batches make room first. If that is not enough, this block starts afresh.
        const size_t mostBytes = m_radio.settings.softBytes;
        for (auto old = m_batches.begin(); m_softBytes > mostBytes && &*old != &batch; ++old)
        {
            Forget(*old);
        }
        if (slot.block || slot.soft.size() >= MAX_COPIES || m_softBytes > mostBytes)
        {
            Forget(slot);
        }
        missing += !slot.block;
    }
    return missing;
}

void
MeshInbox::Forget(MeshBatch::Slot& slot)
{
    for (const Ptr<const Packet>& soft : std::exchange(slot.soft, {}))
    {
        m_softBytes -= soft->GetSize();
    }
}

void
MeshInbox::Forget(MeshBatch& batch)
{
    for (size_t i = 0; i < batch.slots.size() && batch.softMcs; ++i)
    {
        Forget(batch.slots[i]);
    }
    batch.softMcs.reset();
}

} // namespace ns3::dmimo::detail
