// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-positions.h"

#include "ns3/dmimo-geojson.h"
#include "ns3/dmimo-table-header.h"
#include "ns3/dmimo-text.h"
#include "ns3/dmimo-units.h"

#include "ns3/geographic-positions.h"
#include "ns3/log.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <set>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoPositions");

namespace
{

constexpr double MAX_COORDINATE_M = 1e8;
constexpr double MAX_PROJECTED_M = 1e6;
constexpr double MEAN_EARTH_RADIUS_M = 6371e3;

/// Throws an error about one position.
using PositionFailure = std::function<void(size_t index, const std::string& cause)>;

/// @return every stem with every ending
detail::Fields
CombineNames(const detail::Fields& stems, const detail::Fields& endings)
{
    detail::Fields names;
    for (const std::string& stem : stems)
    {
        for (const std::string& ending : endings)
        {
            names.push_back(stem + ending);
        }
    }
    return names;
}

/// @return the columns x, y and z, for which longitude, latitude and altitude may stand
std::vector<detail::WantedColumn>
ListPositionColumns(bool withDegrees)
{
    const detail::Fields lengths{"", "M", "Metres", "Meters", "Km"};
    const detail::Fields angles{"", "Deg", "Degrees", "Dd", "Wgs84", "\xC2\xB0"};
    const std::array<detail::Fields, 2> inDegrees{
        {{"lon", "lng", "long", "longitude", "gpsLon", "gpsLongitude"},
         {"lat", "latitude", "gpsLat", "gpsLatitude"}}};
    const std::array<detail::Fields, 3> others{{{"easting"}, {"northing"}, {"alt", "altitude"}}};
    std::vector<detail::WantedColumn> columns;
    for (size_t i = 0; i < 3; ++i)
    {
        const std::string axis(1, "xyz"[i]);
        detail::Fields stems;
        for (const std::string word :
             {"pos", "position", "coord", "coordinate", "loc", "location", "node", "point"})
        {
            stems.insert(stems.end(), {word + axis, axis + word});
        }
        // Degrees come first: an x and a y beside them may be in feet, or in a map's stretched
        // metres.
        const bool degrees = withDegrees && i < 2;
        columns.push_back({degrees ? CombineNames(inDegrees[i], angles) : detail::Fields{axis},
                           i < 2,
                           {CombineNames({axis}, lengths),
                            CombineNames(stems, lengths),
                            CombineNames(others[i], lengths)},
                           degrees ? axis + "|" + inDegrees[i][0] : axis,
                           degrees});
    }
    return columns;
}

/// @return whether the first of three columns may be the nodes' numbers
bool
MayNumberNodes(const detail::Table& table)
{
    const auto isWhole = [&table](size_t column) {
        const std::vector<double>& values = table.columns[column].values;
        return std::all_of(values.begin(), values.end(), [](double x) {
            return x == std::floor(x);
        });
    };
    const std::vector<double>& first = table.columns[0].values;
    return first.size() > 1 && !table.columns[2].values.empty() && isWhole(0) &&
           std::set(first.begin(), first.end()).size() == first.size() &&
           (std::is_sorted(first.begin(), first.end()) || (!isWhole(1) && !isWhole(2)));
}

/**
 * Whether coordinates without a unit look like degrees. A layout in metres is over 1 m wide, and
 * one that is small enough to pass for degrees starts near its origin or has round numbers.
 */
bool
MayBeDegrees(const std::vector<Vector>& points)
{
    Vector low = points[0];
    Vector high = low;
    bool isFine = false;
    for (const Vector& point : points)
    {
        low = {std::min(low.x, point.x), std::min(low.y, point.y), 0};
        high = {std::max(high.x, point.x), std::max(high.y, point.y), 0};
        isFine =
            isFine || std::hypot(std::remainder(point.x, 0.1), std::remainder(point.y, 0.1)) > 1e-9;
    }
    const auto [inner, outer] = std::minmax({std::max(-low.x, high.x), std::max(-low.y, high.y)});
    const double width = std::max(high.x - low.x, high.y - low.y);
    const double fromOrigin =
        std::hypot(std::clamp(0.0, low.x, high.x), std::clamp(0.0, low.y, high.y));
    return inner <= 90 && outer <= (width < 1 ? 360 : 180) &&
           ((width > 0 && width < 1) || (isFine && (fromOrigin > width / 4 || width > 180)));
}

/**
 * Turn longitudes and latitudes on WGS 84 into metres east and north of their centre. The
 * projection is azimuthal equidistant, so within r of the centre it stretches distances by (r/R)^2
 * / 6 at most.
 */
void
ProjectDegrees(std::vector<Vector>& points, const PositionFailure& fail)
{
    const auto toEarth = [](double lonDeg, double latDeg) {
        return GeographicPositions::GeographicToCartesianCoordinates(latDeg,
                                                                     std::remainder(lonDeg, 360),
                                                                     0,
                                                                     GeographicPositions::WGS84);
    };
    const double radPerDeg = detail::TWO_PI / 360;
    Vector sum;
    for (size_t i = 0; i < points.size(); ++i)
    {
        const Vector& point = points[i];
        if (std::abs(point.y) > 90 || point.x < -180 || point.x > 360)
        {
            fail(i,
                 "the latitude " + detail::FormatNumber(point.y) + " and longitude " +
                     detail::FormatNumber(point.x) + " are no degrees on the Earth");
        }
        sum = sum + toEarth(point.x, point.y);
    }
    const double lon = std::atan2(sum.y, sum.x);
    const double lat =
        std::atan2(sum.z, std::hypot(sum.x, sum.y) * (1 - 0.00669437999)); // WGS 84's e^2
    const Vector centre = toEarth(lon / radPerDeg, lat / radPerDeg);
    std::pair<double, size_t> farthest{0, 0};
    for (size_t i = 0; i < points.size(); ++i)
    {
        const Vector chord = toEarth(points[i].x, points[i].y) - centre;
        const double east = std::cos(lon) * chord.y - std::sin(lon) * chord.x;
        const double north = std::cos(lat) * chord.z -
                             std::sin(lat) * (std::cos(lon) * chord.x + std::sin(lon) * chord.y);
        const double arc = 2 * MEAN_EARTH_RADIUS_M *
                           std::asin(std::min(1.0, chord.GetLength() / 2 / MEAN_EARTH_RADIUS_M));
        const double bearing = std::atan2(east, north);
        points[i] = {arc * std::sin(bearing), arc * std::cos(bearing), points[i].z};
        farthest = std::max(farthest, {arc, i});
    }
    if (farthest.first > MAX_PROJECTED_M)
    {
        fail(farthest.second,
             "this position is " + detail::FormatNumber(std::ceil(farthest.first / 1e3)) +
                 " km from the layout's centre, and a flat map holds only 1,000 km");
    }
}

/// Turn points in known coordinates into positions.
std::vector<Vector>
ToMetres(std::vector<Vector> points, Coordinates coordinates, const PositionFailure& fail)
{
    for (size_t i = 0; i < points.size(); ++i)
    {
        for (const auto& [axis, value] :
             {std::pair{"x", points[i].x}, {"y", points[i].y}, {"z", points[i].z}})
        {
            if (std::abs(value) > MAX_COORDINATE_M)
            {
                fail(i, axis + std::string(" must be within 100,000 km"));
            }
        }
        if (coordinates == Coordinates::LAT_LON)
        {
            std::swap(points[i].x, points[i].y);
        }
    }
    if (coordinates != Coordinates::METRES)
    {
        ProjectDegrees(points, fail);
    }
    return points;
}

std::vector<Vector>
ReadGeoJsonPositions(const std::string& path, const std::string& text, Coordinates coordinates)
{
    detail::GeoJsonPoints file;
    try
    {
        file = detail::ParseGeoJson(text);
    }
    catch (const std::runtime_error& error)
    {
        detail::FailAt(path, 0, error.what());
    }
    if (coordinates == Coordinates::AUTO && !file.crs.empty())
    {
        detail::FailAt(
            path,
            0,
            "its reference system is " + detail::QuoteField(file.crs) +
                "; convert it to WGS 84, or give --coordinates=metres if those are true metres");
    }
    return ToMetres(std::move(file.points),
                    coordinates == Coordinates::AUTO ? Coordinates::LON_LAT : coordinates,
                    [&path](size_t index, const std::string& cause) {
                        detail::FailAt(path + ", point " + std::to_string(index + 1), 0, cause);
                    });
}

std::vector<Vector>
ReadTablePositions(const std::string& path, const std::string& text, Coordinates coordinates)
{
    const auto wanted = ListPositionColumns(coordinates != Coordinates::METRES);
    const detail::Table table = detail::ParseTable(path, text, wanted, true);
    if (!table.hasHeader && MayNumberNodes(table))
    {
        table.Fail(0,
                   "the first column may be x or the node's number; add a header row such as "
                   "'id,x,y', 'id,lat,lon' or 'x,y,z'");
    }
    const auto endsWith = [&table](size_t axis, const std::string& unit) {
        const std::string& name = table.columns[axis].name;
        return name.size() > unit.size() && name.substr(name.size() - unit.size()) == unit;
    };
    const auto namesDegrees = [&](size_t axis) {
        const detail::Fields& names = wanted[axis].names;
        return wanted[axis].isUnder1000 &&
               std::find(names.begin(), names.end(), table.columns[axis].name) != names.end();
    };
    std::vector<Vector> points;
    for (size_t row = 0; row < table.lines.size(); ++row)
    {
        const auto get = [&](size_t axis) {
            const std::vector<double>& values = table.columns[axis].values;
            return values.empty() ? 0 : values[row] * (endsWith(axis, "Km") ? 1e3 : 1);
        };
        points.emplace_back(get(0), get(1), get(2));
    }

    const bool namesLength =
        endsWith(0, "M") || endsWith(0, "Km") || endsWith(0, "Metres") || endsWith(0, "Meters");
    if (namesDegrees(0) != namesDegrees(1))
    {
        detail::FailAt(path, 0, "the header names only one of latitude and longitude");
    }
    if (namesLength && (coordinates == Coordinates::LON_LAT || coordinates == Coordinates::LAT_LON))
    {
        detail::FailAt(path, 0, "the header gives lengths, not degrees; leave out --coordinates");
    }
    if (namesDegrees(0))
    {
        coordinates = Coordinates::LON_LAT;
    }
    else if (coordinates == Coordinates::AUTO)
    {
        if (!namesLength && MayBeDegrees(points))
        {
            table.Fail(0,
                       "the positions may be degrees or metres; give --coordinates=lonlat, latlon "
                       "or metres, or a header such as 'lon,lat' or 'x (m),y (m)'");
        }
        coordinates = Coordinates::METRES;
    }
    return ToMetres(std::move(points), coordinates, [&table](size_t row, const std::string& cause) {
        table.Fail(row, cause);
    });
}

} // namespace

std::vector<Vector>
ReadPositions(const std::string& path)
{
    return ReadPositions(path, Coordinates::AUTO);
}

std::vector<Vector>
ReadPositions(const std::string& path, Coordinates coordinates)
{
    const std::string text = detail::ReadTableText(path);
    const size_t start = text.find_first_not_of(" \t\n");
    const bool isJson = (start != std::string::npos && text[start] == '{') ||
                        text.substr(0, 1000).find("\"FeatureCollection\"") != std::string::npos;
    std::vector<Vector> positions = isJson ? ReadGeoJsonPositions(path, text, coordinates)
                                           : ReadTablePositions(path, text, coordinates);
    NS_LOG_INFO("Read " << positions.size() << " positions from " << path);
    return positions;
}

} // namespace ns3::dmimo
