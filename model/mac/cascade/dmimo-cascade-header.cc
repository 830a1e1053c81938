// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-cascade-header.h"

#include "ns3/dmimo-net-device.h"

#include "ns3/address-utils.h"
#include "ns3/ethernet-header.h"

namespace ns3::dmimo
{

NS_OBJECT_ENSURE_REGISTERED(CascadeHeader);

namespace
{

constexpr uint32_t DATA_BYTES = 16;
constexpr uint32_t ACK_BYTES = DATA_BYTES + 2;

// The first byte: the version in four bits, then these.
constexpr uint8_t IS_ACK = 1;
constexpr uint8_t WANTS_ACK = 2;
constexpr uint8_t IS_REPLY = 4;
constexpr uint8_t HAS_MORE = 8;

} // namespace

TypeId
CascadeHeader::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::CascadeHeader")
                            .SetParent<Header>()
                            .SetGroupName("Dmimo")
                            .AddConstructor<CascadeHeader>();
    return tid;
}

TypeId
CascadeHeader::GetInstanceTypeId() const
{
    return GetTypeId();
}

std::optional<CascadeHeader>
CascadeHeader::Peek(const Packet& frame)
{
    const uint32_t size = frame.GetSize();
    uint8_t first = 0;
    if (size < ACK_BYTES || frame.CopyData(&first, 1) != 1 || first >> 4 != VERSION)
    {
        return std::nullopt;
    }
    CascadeHeader header;
    frame.PeekHeader(header);

    const uint32_t smallest = DATA_BYTES + EthernetHeader(false).GetSerializedSize();
    const auto isDataSize = [smallest](uint32_t bytes) {
        return bytes >= smallest && bytes <= smallest + DmimoNetDevice::MAX_MTU;
    };
    const bool shaped = header.isAck ? size == ACK_BYTES && !header.wantsAck && !header.isReply &&
                                           (header.replyBytes == 0 || isDataSize(header.replyBytes))
                                     : isDataSize(size);
    if (!shaped || header.attempt > MAX_ATTEMPT || header.hop >= header.hopLimit)
    {
        return std::nullopt;
    }
    return header;
}

uint32_t
CascadeHeader::GetSerializedSize() const
{
    return isAck ? ACK_BYTES : DATA_BYTES;
}

void
CascadeHeader::Serialize(Buffer::Iterator start) const
{
    start.WriteU8(VERSION << 4 | (isAck ? IS_ACK : 0) | (wantsAck ? WANTS_ACK : 0) |
                  (isReply ? IS_REPLY : 0) | (hasMore ? HAS_MORE : 0));
    start.WriteU8(attempt);
    start.WriteHtonU16(hop);
    start.WriteHtonU16(hopLimit);
    start.WriteHtonU16(cluster);
    WriteTo(start, origin);
    start.WriteHtonU16(sequence);
    if (isAck)
    {
        start.WriteHtonU16(replyBytes);
    }
}

uint32_t
CascadeHeader::Deserialize(Buffer::Iterator start)
{
    const uint8_t first = start.ReadU8();
    isAck = (first & IS_ACK) != 0;
    wantsAck = (first & WANTS_ACK) != 0;
    isReply = (first & IS_REPLY) != 0;
    hasMore = (first & HAS_MORE) != 0;
    attempt = start.ReadU8();
    hop = start.ReadNtohU16();
    hopLimit = start.ReadNtohU16();
    cluster = start.ReadNtohU16();
    ReadFrom(start, origin);
    sequence = start.ReadNtohU16();
    replyBytes = isAck ? start.ReadNtohU16() : 0;
    return GetSerializedSize();
}

void
CascadeHeader::Print(std::ostream& os) const
{
    os << (isAck ? "ack" : "data") << " origin=" << origin << " sequence=" << sequence
       << " attempt=" << +attempt << " hop=" << hop << "/" << hopLimit;
    if (cluster != NO_CLUSTER)
    {
        os << " cluster=" << cluster;
    }
    if (replyBytes > 0)
    {
        os << " replyBytes=" << replyBytes;
    }
    os << (wantsAck ? " wantsAck" : "") << (isReply ? " reply" : "") << (hasMore ? " more" : "");
}

} // namespace ns3::dmimo
