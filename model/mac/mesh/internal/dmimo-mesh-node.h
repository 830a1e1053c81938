// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_NODE_H
#define DMIMO_MESH_NODE_H

#include "ns3/dmimo-mesh-member.h"
#include "ns3/dmimo-mesh-receiver.h"
#include "ns3/dmimo-mesh-sender.h"

namespace ns3::dmimo::detail
{

/**
 * All that a mesh radio knows between being switched on and off. It passes each control frame to
 * the parts that it concerns, and decides by carrier sense and reservations when they may send.
 */
class MeshNode : public std::enable_shared_from_this<MeshNode>
{
  public:
    /// Gets an Ethernet frame, and the hops that it took.
    using Deliver = std::function<void(Ptr<Packet>, uint32_t)>;

    MeshNode(MeshRadio radio, Deliver deliver, std::function<void(const MeshHop&)> trace);

    void Start();
    void Send(Ptr<const Packet> frame);

    /// Drop what is queued, and do nothing further.
    void Stop();

  private:
    void Hear(const MeshHeard& heard);
    void NoteReservation(const MeshHeard& heard);

    /// Set the time of the next attempt to send.
    void Wake();
    void Attempt();

    MeshRadio m_radio;
    MeshLinks m_links;
    MeshRoutes m_routes;
    MeshInbox m_inbox;
    MeshQueues m_queues;
    MeshDelivery m_delivery;
    MeshFlooder m_flooder;
    MeshSender m_sender;
    MeshReceiver m_receiver;
    MeshMember m_member;
    double m_readyS{INFINITY}; ///< When the backoff of the next attempt starts.
    size_t m_rank{0};          ///< Which backoff that is. A lower one is shorter.
    double m_heardS{0};        ///< When the last control frame decoded.
    uint64_t m_attempts{0};
    bool m_stopped{false};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_NODE_H
