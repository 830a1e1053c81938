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
 * Make simulated dmimo radios and the devices on a MultiModelSpectrumChannel, such as Wi-Fi or
 * 802.15.4 devices, interfere with each other.
 *
 * The spectrum channel's loss and delay models apply between a dmimo radio and any other device.
 * Links between two dmimo radios still use their CoherentChannel.
 *
 * Call this once for each device, before the simulation starts.
 */
void AttachToSpectrum(const NetDeviceContainer& devices, Ptr<SpectrumChannel> channel);

} // namespace ns3::dmimo

#endif // DMIMO_SPECTRUM_H
