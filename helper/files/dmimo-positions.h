// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_POSITIONS_H
#define DMIMO_POSITIONS_H

#include "ns3/vector.h"

#include <string>
#include <vector>

namespace ns3::dmimo
{

/**
 * Read node positions from a table, such as a CSV file.
 *
 * The columns are x, y and optionally z, in that order unless a header row names them. Values are
 * in metres, or in kilometres if their headings say so.
 *
 * @return one position for each row, in metres
 * @throws std::runtime_error with one line that names the file, the line and the cause
 */
std::vector<Vector> ReadPositions(const std::string& path);

} // namespace ns3::dmimo

#endif // DMIMO_POSITIONS_H
