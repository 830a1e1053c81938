// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CASCADE_HEADER_H
#define DMIMO_CASCADE_HEADER_H

#include "ns3/header.h"
#include "ns3/mac48-address.h"
#include "ns3/packet.h"

#include <optional>

namespace ns3::dmimo
{

/**
 * The header of a cascade frame. It names no relay: every radio that sends one hop of a flood
 * sends the same bytes, which is what lets their signals combine.
 *
 * A data frame continues with an Ethernet frame; an acknowledgement ends here.
 */
class CascadeHeader : public Header
{
  public:
    /// The version of the format.
    static constexpr uint8_t VERSION = 1;
    /// The largest value of `attempt`.
    static constexpr uint8_t MAX_ATTEMPT = 15;
    /// The value of `cluster` if clusters are not assigned.
    static constexpr uint16_t NO_CLUSTER = 0xffff;

    /// @return the TypeId `ns3::dmimo::CascadeHeader`
    static TypeId GetTypeId();

    /// @return a frame's header, or nothing if the frame is not a well-formed cascade frame
    static std::optional<CascadeHeader> Peek(const Packet& frame);

    TypeId GetInstanceTypeId() const override;
    uint32_t GetSerializedSize() const override;
    void Serialize(Buffer::Iterator start) const override;
    uint32_t Deserialize(Buffer::Iterator start) override;
    void Print(std::ostream& os) const override;

    bool isAck{false};            ///< Whether the frame is an acknowledgement.
    bool wantsAck{false};         ///< Whether the destination is to acknowledge it.
    bool isReply{false};          ///< Whether it is sent in time that an acknowledgement reserved.
    bool hasMore{false};          ///< Whether its sender has another packet for the other end.
    uint8_t attempt{0};           ///< How often the source has sent this packet before.
    uint16_t hop{0};              ///< How often this flood has been relayed.
    uint16_t hopLimit{1};         ///< The limit that `hop` stays under.
    uint16_t cluster{NO_CLUSTER}; ///< The assigned cluster in which this flood began.
    Mac48Address origin;          ///< The radio that sent the data first.
    uint16_t sequence{0};         ///< The number of the origin's packet, which wraps.
    uint16_t replyBytes{0};       ///< In an acknowledgement, the size of the frame that follows it.
};

} // namespace ns3::dmimo

#endif // DMIMO_CASCADE_HEADER_H
