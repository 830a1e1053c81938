// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DROP_COUNTS_H
#define DMIMO_DROP_COUNTS_H

#include <cstdint>
#include <string>
#include <vector>

namespace ns3::dmimo::detail
{

/// How often one reason occurred.
struct DropCount
{
    std::string reason;
    bool inQueue; ///< Whether it means that a queue gave up a packet, and not the air.
    uint64_t count;
};

/**
 * Count from zero the drops of all dmimo devices that are created from now on, and those of ARP and
 * traffic control, where packets wait for a device.
 */
void StartCountingDrops();

/// @return every reason, also those that did not occur
const std::vector<DropCount>& GetDropCounts();

} // namespace ns3::dmimo::detail

#endif // DMIMO_DROP_COUNTS_H
