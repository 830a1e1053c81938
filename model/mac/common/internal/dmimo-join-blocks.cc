// SPDX-License-Identifier: GPL-2.0-or-later

// This copies simulation tags without reading them, and is apart so that no MAC file has to name
// one.

#include "ns3/dmimo-block-link.h"
#include "ns3/dmimo-packet-bytes.h"

#include <memory>

namespace ns3::dmimo::detail
{

namespace
{

/// @return the parts' bytes and byte tags as one packet, in which ns-3 knows of no header
Ptr<Packet>
Flatten(const std::vector<Ptr<Packet>>& parts)
{
    std::vector<uint8_t> bytes;
    for (const Ptr<Packet>& part : parts)
    {
        bytes.resize(bytes.size() + part->GetSize());
        part->CopyData(&bytes[bytes.size() - part->GetSize()], part->GetSize());
    }
    Ptr<Packet> plain = ToPacket(bytes);
    uint32_t offset = 0;
    for (auto rest = parts.begin(); rest != parts.end(); offset += (*rest++)->GetSize())
    {
        for (ByteTagIterator tags = (*rest)->GetByteTagIterator(); tags.HasNext();)
        {
            const ByteTagIterator::Item item = tags.Next();
            if (item.GetTypeId().HasConstructor())
            {
                const std::unique_ptr<ObjectBase> tag(item.GetTypeId().GetConstructor()());
                item.GetTag(dynamic_cast<Tag&>(*tag));
                plain->AddByteTag(dynamic_cast<Tag&>(*tag),
                                  offset + item.GetStart(),
                                  offset + item.GetEnd());
            }
        }
    }
    return plain;
}

} // namespace

Ptr<Packet>
JoinBlocks(std::vector<Ptr<Packet>> blocks)
{
    constexpr uint32_t MOST_ITEMS = 2000;
    uint32_t items = 0;
    auto block = blocks.begin();
    for (; block != blocks.end() && items < MOST_ITEMS; ++block)
    {
        for (PacketMetadata::ItemIterator item = (*block)->BeginItem(); item.HasNext(); item.Next())
        {
            ++items;
        }
    }
    const Ptr<Packet> plain = Flatten(std::vector<Ptr<Packet>>(block, blocks.end()));
    blocks.erase(block, blocks.end());
    blocks.push_back(plain);
    return Concatenate(std::move(blocks));
}

} // namespace ns3::dmimo::detail
