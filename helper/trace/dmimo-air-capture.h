// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_AIR_CAPTURE_H
#define DMIMO_AIR_CAPTURE_H

#include "ns3/net-device-container.h"

#include <string>

namespace ns3::dmimo
{

/**
 * Write the frames that simulated radios send, and that any radios decode, into one pcap file, with
 * their MAC's headers. Wireshark reads it with the dissector dmimo.lua. Other devices are skipped.
 */
void EnableAirCapture(const std::string& fileName, const NetDeviceContainer& devices);

} // namespace ns3::dmimo

#endif // DMIMO_AIR_CAPTURE_H
