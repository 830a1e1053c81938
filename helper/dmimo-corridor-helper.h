// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CORRIDOR_HELPER_H
#define DMIMO_CORRIDOR_HELPER_H

#include "ns3/dmimo-device-helper.h"

namespace ns3::dmimo
{

/**
 * Installs cooperative relaying for large fields of radios, with the MAC "ns3::dmimo::CorridorMac".
 * For more than a few hundred radios, choose the faster approximate receiver with
 * `SetPhyAttribute("Exact", BooleanValue(false))`.
 */
class CorridorHelper : public DeviceHelper
{
  public:
    /**
     * The signature of the MAC's "Arrival" trace source, which reports the first copy of each frame
     * that is addressed to this radio or to a group.
     *
     * @param frame the Ethernet frame
     * @param hops the number of radio hops that the frame took
     */
    using ArrivalTracedCallback = void (*)(Ptr<const Packet> frame, uint32_t hops);

    /// Create a helper with the defaults of DeviceHelper.
    CorridorHelper();
};

} // namespace ns3::dmimo

#endif // DMIMO_CORRIDOR_HELPER_H
