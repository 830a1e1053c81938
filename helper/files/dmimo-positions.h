// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_POSITIONS_H
#define DMIMO_POSITIONS_H

#include "ns3/vector.h"

#include <string>
#include <vector>

namespace ns3::dmimo
{

/**
 * Read positions from a table with the columns x, y and perhaps z, in metres or, if their headings
 * say so, kilometres. Without a header row they are in that order.
 *
 * @throws std::runtime_error with one line that names the file, the line and the cause
 */
std::vector<Vector> ReadPositions(const std::string& path);

} // namespace ns3::dmimo

#endif // DMIMO_POSITIONS_H
