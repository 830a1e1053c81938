// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_HELPER_H
#define DMIMO_MESH_HELPER_H

#include "ns3/dmimo-device-helper.h"
#include "ns3/dmimo-mesh-hop.h"

namespace ns3::dmimo
{

/**
 * Installs a self-forming broadband network, with the MAC "ns3::dmimo::MeshMac" and the mode
 * "ns3::dmimo::OfdmMode". Each node has one radio. The radios find their neighbours, teams and
 * routes by themselves, and IP sees them as one Ethernet segment.
 *
 * The radios keep advertising themselves, so a script must call Simulator::Stop(). ns-3 has a class
 * of the same name for 802.11s; write this one as `dmimo::MeshHelper`.
 */
class MeshHelper : public DeviceHelper
{
  public:
    /// The signature of the MAC's trace source "Arrival": an Ethernet frame, and its radio hops.
    using ArrivalTracedCallback = void (*)(Ptr<const Packet> frame, uint32_t hops);

    /// The signature of the MAC's trace source "Hop".
    using HopTracedCallback = void (*)(const MeshHop& hop);

    /// Create a helper for 1,200 subcarriers, with the other defaults of DeviceHelper.
    MeshHelper();

    /// Return the number by which a mesh and its traces name a device.
    static uint32_t GetId(Ptr<const NetDevice> device);
};

} // namespace ns3::dmimo

#endif // DMIMO_MESH_HELPER_H
