// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LINK_BUDGET_H
#define DMIMO_LINK_BUDGET_H

#include "ns3/net-device.h"

namespace ns3::dmimo::detail
{

/// @return a simulated device's noise in one symbol rate of a band
double GetNoiseDbm(Ptr<NetDevice> device, uint32_t band);

/// @return the gain of the channel's loss models from one device's node to another's
double GetGainDb(Ptr<NetDevice> from, Ptr<NetDevice> to);

} // namespace ns3::dmimo::detail

#endif // DMIMO_LINK_BUDGET_H
