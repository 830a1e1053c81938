// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_POSITIONS_H
#define DMIMO_POSITIONS_H

#include "ns3/vector.h"

#include <string>
#include <vector>

namespace ns3::dmimo
{

/// What the two horizontal coordinates in a file are.
enum class Coordinates
{
    AUTO,    ///< As the file says. Without a unit they are metres, unless they look like degrees.
    METRES,  ///< Distances on a plane, in metres unless their headings say kilometres.
    LON_LAT, ///< Degrees: x or the first column is the longitude.
    LAT_LON, ///< Degrees: x or the first column is the latitude.
};

/**
 * Read node positions from a table, such as a CSV file, or from the points of a GeoJSON file.
 *
 * A table's columns are x, y and optionally z, in that order unless a header row names them. Values
 * are in metres, or in kilometres if their headings say so. A header may name latitude and
 * longitude instead. Those are projected on a plane whose origin is the layout's centre, with x to
 * the east and y to the north. They must lie within 1,000 km of that centre.
 *
 * @return one position for each row or point, in metres
 * @throws std::runtime_error with one line that names the file, the line and the cause
 */
std::vector<Vector> ReadPositions(const std::string& path);

/// Read node positions from a file that may not tell what its coordinates are.
std::vector<Vector> ReadPositions(const std::string& path, Coordinates coordinates);

} // namespace ns3::dmimo

#endif // DMIMO_POSITIONS_H
