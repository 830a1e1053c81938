// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_AIR_CAPTURE_H
#define DMIMO_AIR_CAPTURE_H

#include "ns3/net-device-container.h"

#include <string>

namespace ns3::dmimo
{

/**
 * Capture the frames on the air, with their MAC headers, in one pcap file. Wireshark reads the file
 * with the dissector dmimo.lua.
 *
 * The file holds each frame that a simulated radio sends, and each frame that any radio decodes.
 * Devices that are not dmimo's are skipped.
 */
void EnableAirCapture(const std::string& fileName, const NetDeviceContainer& devices);

} // namespace ns3::dmimo

#endif // DMIMO_AIR_CAPTURE_H
