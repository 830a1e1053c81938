// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_GEOJSON_H
#define DMIMO_GEOJSON_H

#include "ns3/vector.h"

#include <string>
#include <vector>

namespace ns3::dmimo::detail
{

/// The points in a GeoJSON text (RFC 7946).
struct GeoJsonPoints
{
    std::vector<Vector> points; ///< longitude, latitude and height, unless `crs` says otherwise
    std::string crs;            ///< the name of a reference system other than WGS 84, if it has one
};

/**
 * Collect one or more points in their order. Lines, which show links or roads, are passed over.
 * @throws std::runtime_error with the cause alone
 */
GeoJsonPoints ParseGeoJson(const std::string& text);

} // namespace ns3::dmimo::detail

#endif // DMIMO_GEOJSON_H
