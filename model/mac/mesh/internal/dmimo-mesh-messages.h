// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_MESSAGES_H
#define DMIMO_MESH_MESSAGES_H

#include "ns3/dmimo-chunk.h"
#include "ns3/dmimo-mesh-hop.h"

#include <bitset>
#include <cmath>

namespace ns3::dmimo::detail
{

/// The last three bytes of a radio's address.
using MeshId = uint32_t;

constexpr MeshId MESH_EVERYONE = 0xffffff;

/// The most code blocks that a hop moves under one offer.
constexpr uint32_t MESH_BATCH_BLOCKS = 192;

/// The most radios that send a data frame by name, with their leader.
constexpr uint32_t MESH_TEAM_SIZE = 8;

/// @return the id for an address, which is MESH_EVERYONE for a group's
MeshId ToMeshId(Mac48Address address);

/// The contents of a control frame. doc/schemes/mesh.md gives the layout.
struct MeshMessage
{
    static constexpr uint8_t VERSION = 1;
    static constexpr uint32_t BYTES = 68;
    static constexpr uint32_t MAX_ROUTES = 10;
    static constexpr uint32_t FEEDBACK_BYTES = 48;

    /// With this as `teamDb`, only the named members help.
    static constexpr int NAMED_ONLY = 127;

    enum Kind : uint8_t
    {
        ADVERT, ///< A radio's routes. It also lets neighbours measure the link.
        OFFER,  ///< A sender has a batch of blocks for a destination.
        GRANT,  ///< A receiver acknowledges blocks, and may ask for more.
        FLOOD,  ///< Blocks for everyone follow.
    };

    struct Route
    {
        MeshId destination;
        uint8_t sequence; ///< Raised by the destination alone, so it shows that a route is alive.
        double cost;      ///< The expected air time of one block, in symbols.
    };

    Ptr<Packet> ToPacket() const;

    /// @return the message, if it is well formed
    static std::optional<MeshMessage> Read(const Packet& packet);

    /// @return the numbers of the blocks that a grant asks for
    std::vector<uint32_t> GetGranted() const;

    Kind kind{ADVERT};
    MeshId from{0};     ///< The leader of the senders, or a flood's origin.
    bool echoed{false}; ///< Whether the leader's team repeats this frame together with the leader.
    bool isEcho{false}; ///< Whether this is that repeat.
    int teamDb{NAMED_ONLY}; ///< The SNR of the first copy from which a radio belongs to the team.

    // An advert.
    uint32_t teamSize{1};
    std::vector<Route> routes{};

    // All others.
    MeshId to{0};
    MeshMode mode{MeshMode::SINGLE};
    uint16_t batch{0}; ///< Numbers a sender's batches, or an origin's floods.
    uint32_t first{0}; ///< The blocks before this one are acknowledged.
    uint32_t count{0}; ///< The blocks in the batch or flood, or those that a grant asks for.
    uint32_t mcs{0};   ///< In an offer that of sharing; in a grant that of the data.
    /// The symbols for which the exchange will go on. A grant for no block tells how long to wait
    /// before the next offer, and a flood gives its hop count.
    uint32_t ticks{0};
    double cost{INFINITY}; ///< Of the route from `from` to the destination.
    uint8_t sequence{0};   ///< Of that route, or 0 for a link to a neighbour that advertises none.
    double snrDb{0};       ///< That the sender expects, or for which the receiver chose the MCS.
    /// In an offer, any radio whose cost is under `cost` may answer. In a flood, the frame is
    /// the first of a run.
    bool open{false};

    // An offer.
    MeshId destination{0};
    bool urgent{false}; ///< Whether the blocks hold ARP or neighbour discovery.
    /// Whether the named radio's team is to answer through the member that hears the offer best.
    bool contest{false};
    std::vector<MeshId> members{};

    // A grant.
    std::bitset<MESH_BATCH_BLOCKS> held{}; ///< Blocks that need no repeat. Not with feedback.
    std::vector<uint8_t> feedback{};       ///< The team's channels, for a beam.
    bool retrain{false};                   ///< Whether the team is to train again after the data.
    bool shared{false};                    ///< Whether the members have the blocks already.
};

/// A code block's header, and its pieces of Ethernet frames. Relays change only the hop count.
struct MeshBlock
{
    static constexpr uint32_t HEADER_BYTES = 15;
    static constexpr uint32_t MAX_HOPS = 255;

    /// @return the block, padded to a size
    Ptr<Packet> ToPacket(uint32_t bytes) const;

    /// @return the block, if it is well formed
    static std::optional<MeshBlock> Read(const Packet& packet);

    /// @return a block with a higher hop count; null if that passes MAX_HOPS
    static Ptr<Packet> AddHops(const Packet& packet, uint32_t hops);

    uint32_t hops{0};
    MeshId origin{0};
    MeshId destination{0};
    uint16_t stream{0}; ///< Random, so that an origin that restarts does not repeat its numbers.
    uint32_t number{0}; ///< From 0 in each stream.
    ChunkInfo chunk{};
    Ptr<Packet> pieces{};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_MESSAGES_H
