// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CORRIDOR_HEADER_H
#define DMIMO_CORRIDOR_HEADER_H

#include "ns3/header.h"
#include "ns3/packet.h"

#include <optional>

namespace ns3::dmimo::detail
{

/// The header of a corridor frame. An Ethernet frame follows, whose addresses name the two ends.
class CorridorHeader : public Header
{
  public:
    static constexpr uint8_t KIND_AND_VERSION = 0xc1;
    static constexpr uint32_t BYTES = 16;

    static TypeId GetTypeId();

    /// @return a frame's header, or nothing if the frame is not a well-formed corridor frame
    static std::optional<CorridorHeader> Peek(const Packet& frame);

    TypeId GetInstanceTypeId() const override;
    uint32_t GetSerializedSize() const override;
    void Serialize(Buffer::Iterator start) const override;
    uint32_t Deserialize(Buffer::Iterator start) override;
    void Print(std::ostream& os) const override;

    bool isAck{false};
    bool wantsAck{false};
    uint16_t hop{0};       ///< how often this frame has been relayed
    uint16_t hopLimit{1};  ///< `hop` stays under this
    uint16_t corridor{0};  ///< the most that a relay's distances to both ends add up to; 0 floods
    uint16_t sequence{0};  ///< counts the frames that the first sender sent, and wraps
    uint16_t packet{0};    ///< counts its packets. An acknowledgement has the latest that arrived
    uint16_t slotBytes{0}; ///< the burst's largest frame, which sets the time of a hop
    /// Hop times from this frame to the burst's acknowledgement. In an acknowledgement, the further
    /// hop times for which the burst's source is to wait for a frame the other way.
    uint16_t slotsLeft{0};
};

/// What an acknowledgement's Ethernet frame holds.
struct CorridorAck
{
    static constexpr uint32_t BYTES = 6;

    uint32_t arrived; ///< bit k is for the packet k before the header's
    uint16_t hops;    ///< how far its sender is from the packets' source
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CORRIDOR_HEADER_H
