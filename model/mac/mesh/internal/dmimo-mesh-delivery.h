// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_DELIVERY_H
#define DMIMO_MESH_DELIVERY_H

#include "ns3/dmimo-chunk-receiver.h"
#include "ns3/dmimo-mesh-routes.h"

namespace ns3::dmimo::detail
{

/**
 * Turns the blocks that have reached their destination into Ethernet frames, once each and in the
 * order of sending. Blocks overtake each other when a route changes, and are lost when a relay
 * dies.
 */
class MeshDelivery
{
  public:
    /// Gets a frame, and the header of its last block.
    using Deliver = std::function<void(Ptr<Packet>, const MeshBlock&)>;

    MeshDelivery(MeshRadio& radio, MeshRoutes& routes, Deliver deliver);

    /// Take a block, unless it is for another radio, after its last hops.
    void Take(Ptr<const Packet> bytes, uint32_t hops);

    /// Drop the blocks that wait for earlier ones.
    void Clear(DropReason reason);

  private:
    struct Stream
    {
        uint32_t next{0};
        std::map<uint32_t, std::pair<MeshBlock, double>>
            waiting{}; ///< With their times of arrival.
        ChunkReceiver chunks{};
        std::pair<uint32_t, uint32_t> skipped{}; ///< The last numbers that were given up.
        bool timing{false};
    };

    using Key = std::pair<MeshId, uint16_t>;

    /// Pass on the blocks that are next, or that have waited long enough for those before them.
    void Flush(Key key);

    MeshRadio& m_radio;
    MeshRoutes& m_routes;
    Deliver m_deliver;
    RecentMap<Key, Stream> m_streams;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_DELIVERY_H
