// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CORRIDOR_HELPER_H
#define DMIMO_CORRIDOR_HELPER_H

#include "ns3/dmimo-device-helper.h"

namespace ns3::dmimo
{

/**
 * Installs radios with the MAC "ns3::dmimo::CorridorMac", for large fields. For more than a few
 * hundred, add `SetPhyAttribute("Exact", BooleanValue(false))`.
 */
class CorridorHelper : public DeviceHelper
{
  public:
    using ArrivalTracedCallback = void (*)(Ptr<const Packet> frame, uint32_t hops);

    CorridorHelper();
};

} // namespace ns3::dmimo

#endif // DMIMO_CORRIDOR_HELPER_H
