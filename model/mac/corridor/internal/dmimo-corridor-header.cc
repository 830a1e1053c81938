// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-corridor-header.h"

#include "ns3/dmimo-net-device.h"

#include "ns3/ethernet-header.h"

#include <array>

namespace ns3::dmimo::detail
{

NS_OBJECT_ENSURE_REGISTERED(CorridorHeader);

namespace
{

constexpr uint8_t ACK_FLAG = 1;
constexpr uint8_t WANTS_ACK_FLAG = 2;

} // namespace

TypeId
CorridorHeader::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::CorridorHeader")
                            .SetParent<Header>()
                            .SetGroupName("Dmimo")
                            .AddConstructor<CorridorHeader>();
    return tid;
}

TypeId
CorridorHeader::GetInstanceTypeId() const
{
    return GetTypeId();
}

std::optional<CorridorHeader>
CorridorHeader::Peek(const Packet& frame)
{
    static const uint32_t smallest = BYTES + EthernetHeader(false).GetSerializedSize();
    const uint32_t size = frame.GetSize();
    std::array<uint8_t, 2> first{};
    frame.CopyData(first.data(), first.size());
    if (size < smallest || first[0] != KIND_AND_VERSION || first[1] > WANTS_ACK_FLAG)
    {
        return std::nullopt;
    }
    CorridorHeader header;
    frame.PeekHeader(header);
    if (header.hop >= header.hopLimit || header.slotBytes < size ||
        header.slotBytes > smallest + DmimoNetDevice::MAX_MTU ||
        (header.isAck && size != smallest + CorridorAck::BYTES))
    {
        return std::nullopt;
    }
    return header;
}

uint32_t
CorridorHeader::GetSerializedSize() const
{
    return BYTES;
}

void
CorridorHeader::Serialize(Buffer::Iterator start) const
{
    start.WriteU8(KIND_AND_VERSION);
    start.WriteU8((isAck ? ACK_FLAG : 0) | (wantsAck ? WANTS_ACK_FLAG : 0));
    for (const uint16_t field : {hop, hopLimit, corridor, sequence, packet, slotBytes, slotsLeft})
    {
        start.WriteHtonU16(field);
    }
}

uint32_t
CorridorHeader::Deserialize(Buffer::Iterator start)
{
    start.Next();
    const uint8_t flags = start.ReadU8();
    isAck = (flags & ACK_FLAG) != 0;
    wantsAck = (flags & WANTS_ACK_FLAG) != 0;
    for (uint16_t* field : {&hop, &hopLimit, &corridor, &sequence, &packet, &slotBytes, &slotsLeft})
    {
        *field = start.ReadNtohU16();
    }
    return BYTES;
}

void
CorridorHeader::Print(std::ostream& os) const
{
    os << (isAck ? "ack" : "data") << " sequence=" << sequence << " packet=" << packet
       << " hop=" << hop << "/" << hopLimit << " corridor=" << corridor
       << " slotBytes=" << slotBytes << " slotsLeft=" << slotsLeft << (wantsAck ? " wantsAck" : "");
}

} // namespace ns3::dmimo::detail
