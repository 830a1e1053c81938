// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_SENDER_H
#define DMIMO_MESH_SENDER_H

#include "ns3/dmimo-mesh-flooder.h"
#include "ns3/dmimo-mesh-queues.h"
#include "ns3/dmimo-mesh-routes.h"

namespace ns3::dmimo::detail
{

/// The leading sender's side of an exchange. It offers a batch, and sends what the receiver grants.
class MeshSender
{
  public:
    MeshSender(MeshRadio& radio,
               MeshLinks& links,
               MeshRoutes& routes,
               MeshFlooder& flooder,
               std::function<void(const MeshHop&)> trace);

    /// Offer a queue's blocks, or else set the time at which it is due. @return whether it sends
    bool Serve(MeshQueue& queue);

    /// Hold a queue back while a radio that is nearer its destination has blocks to pass on.
    void Yield(MeshQueue& queue, const MeshHeard& offer);

    /// Take a grant that is addressed to this radio.
    void Hear(const MeshHeard& heard);

    bool IsActive() const;

  private:
    struct Exchange
    {
        MeshQueue* queue;
        MeshMessage offer;
        MeshPlan plan;
        ClockTracker clock;
        uint32_t grantTick; ///< The next grant starts no earlier than this.
        MeshHop hop;
        std::vector<Sample> weights{};
    };

    /// @return whether a queue's offers have gone unanswered for longer than an exchange lasts
    bool IsUnheard(const MeshQueue& queue) const;

    /// Flood the first frames of the queue for everyone.
    void Flood(MeshQueue& queue);

    /// Flood a few blocks of a queue that does not move. @return whether it did
    bool Rescue(MeshQueue& queue);

    /// End the exchange if no grant has come by a tick.
    void Await(uint32_t lastTick);

    void Finish(uint32_t tick, double waitS);

    MeshRadio& m_radio;
    MeshLinks& m_links;
    MeshRoutes& m_routes;
    MeshFlooder& m_flooder;
    std::function<void(const MeshHop&)> m_trace;
    std::optional<Exchange> m_exchange;
    uint16_t m_batch;
    uint64_t m_waits{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_SENDER_H
