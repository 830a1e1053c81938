// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LOCAL_LINK_H
#define DMIMO_LOCAL_LINK_H

#include "ns3/net-device-container.h"

namespace ns3::dmimo
{

/**
 * A MAC's connection to the other members of its cluster, over any ns-3 net device that can
 * broadcast, such as Ethernet or Wi-Fi.
 *
 * Members use it to share a payload before they send it together. A MAC sends with
 * Mac::GetLocalLink() and receives in Mac::OnLocalReceive(). It never sees the device itself.
 */
class LocalLink : public SimpleRefCount<LocalLink>
{
  public:
    /// The EtherType of all that is sent: IEEE 802's first for experiments.
    static constexpr uint16_t PROTOCOL = 0x88b5;

    /**
     * Give each member's MAC a local link. Call this before the simulation starts.
     * @param members dmimo devices
     * @param local the devices to use, one on each member's node, in any order
     */
    static void Install(const NetDeviceContainer& members, const NetDeviceContainer& local);

    /// @return the size of the largest packet. A short one may arrive with padding.
    uint32_t GetMtu() const;

    /// Send a packet to the member that an address came from, or by default to all.
    void Send(Ptr<Packet> packet, const Address& to = {}) const;

  private:
    Ptr<NetDevice> m_device;
};

} // namespace ns3::dmimo

#endif // DMIMO_LOCAL_LINK_H
