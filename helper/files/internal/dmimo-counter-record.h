// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_COUNTER_RECORD_H
#define DMIMO_COUNTER_RECORD_H

#include "ns3/dmimo-allan.h"
#include "ns3/dmimo-phase-record.h"

namespace ns3::dmimo::detail
{

/// Read one bare column of time errors or frequencies. It throws std::runtime_error.
PhaseRecord ReadCounterRecord(const std::string& path, const AllanColumn& column);

/// @return whether a file holds one bare column of numbers
bool IsCounterRecord(const std::string& path);

} // namespace ns3::dmimo::detail

#endif // DMIMO_COUNTER_RECORD_H
