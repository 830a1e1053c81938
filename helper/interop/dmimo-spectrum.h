// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SPECTRUM_H
#define DMIMO_SPECTRUM_H

#include "ns3/net-device-container.h"

namespace ns3
{
class SpectrumChannel;
}

namespace ns3::dmimo
{

/**
 * Let simulated dmimo radios and the devices on a MultiModelSpectrumChannel, such as Wi-Fi's and
 * 802.15.4's, interfere with each other. That channel's loss and delay models serve between the two
 * kinds; among themselves, dmimo's radios keep to their CoherentChannel.
 *
 * Call it once for a device, before the simulation starts.
 */
void AttachToSpectrum(const NetDeviceContainer& devices, Ptr<SpectrumChannel> channel);

} // namespace ns3::dmimo

#endif // DMIMO_SPECTRUM_H
