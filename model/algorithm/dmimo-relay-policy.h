// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RELAY_POLICY_H
#define DMIMO_RELAY_POLICY_H

#include "ns3/dmimo-phy.h"

#include "ns3/mac48-address.h"

#include <optional>

namespace ns3::dmimo
{

/// A frame that a radio could relay, with all that the radio knows about it.
struct RelayCandidate
{
    const RxReport& report; ///< The frame, and the strength and SINR of each of its branches.
    Mac48Address radio;     ///< This radio's own address.
    Mac48Address source;    ///< Whose flood it is. A cascade's ACK names the data's source.
    uint16_t sequence;      ///< The number that the source gave it.
    bool isAck;             ///< Whether it is an acknowledgement.
    uint32_t hop;           ///< How many links it has crossed to get here, from 1.

    /// In a cascade with assigned clusters: after how many links this radio's cluster is to relay.
    std::optional<uint32_t> assignedHop{};
    /// In a corridor: the most hops that a path through a relay may have. None for a flood.
    std::optional<uint32_t> corridorHops{};
    /// In a corridor: this radio's distances to both ends, added up. None if either is unknown.
    std::optional<uint32_t> pathHops{};
};

/**
 * Decides whether a radio relays a frame that it has decoded, in the cascade and the corridor.
 *
 * Every radio has its own instance. The MAC asks once for each flood that reaches the radio and is
 * not addressed to it, and again for each repeat by the source. The MAC itself suppresses
 * duplicates, enforces the hop limit, and sends in step with the other relays.
 *
 * The MAC's attribute `RelayPolicy` selects a subclass by its TypeId. The stock ones are
 * `ns3::dmimo::FloodRelayPolicy`, `ClusterRelayPolicy` and `CorridorRelayPolicy`.
 */
class RelayPolicy : public Object
{
  public:
    /// @return the TypeId that every relay policy names as its parent
    static TypeId GetTypeId();

    /// @return whether this radio sends the frame on. The candidate is valid during the call only.
    virtual bool ShouldRelay(const RelayCandidate& candidate) = 0;

    /// @return the reason that traces give for a declined frame; by default `RELAY_POLICY`
    virtual DropReason GetDropReason() const;

    /**
     * Fix the streams of any random variables that the policy has of its own.
     * @return the number of streams used, which is 0 unless overridden
     */
    virtual int64_t AssignStreams(int64_t stream);
};

} // namespace ns3::dmimo

#endif // DMIMO_RELAY_POLICY_H
