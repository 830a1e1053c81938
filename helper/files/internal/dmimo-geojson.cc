// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-geojson.h"

#include "ns3/dmimo-delimited-text.h"
#include "ns3/dmimo-json-input.h"
#include "ns3/dmimo-text.h"

#include <array>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t MAX_GEOJSON_BYTES = 64 << 20;
constexpr int MAX_GEOJSON_NESTING = 8;

using GeoValue = nlohmann::json;

/// @return an object's member, or null
const GeoValue&
GetMember(const GeoValue& object, const char* key)
{
    static const GeoValue ABSENT;
    return object.contains(key) ? object[key] : ABSENT;
}

std::string
GetText(const GeoValue& value)
{
    return value.is_string() ? value.get<std::string>() : "";
}

Vector
ToPoint(const GeoValue& position, const std::string& place)
{
    std::array<double, 3> values{};
    bool isValid = position.is_array() && position.size() >= 2;
    for (size_t i = 0; isValid && i < std::min(position.size(), values.size()); ++i)
    {
        const GeoValue& value = position[i];
        const auto number = value.is_number() ? value.get<double>() : ParseNumber(GetText(value));
        isValid = number.has_value();
        values[i] = number.value_or(0);
    }
    if (!isValid)
    {
        throw std::runtime_error(place +
                                 " must have the coordinates [longitude, latitude] as numbers");
    }
    return {values[0], values[1], values[2]};
}

void
CollectPoints(const GeoValue& object,
              const std::string& place,
              int depth,
              std::vector<Vector>& points)
{
    const std::string type = depth < MAX_GEOJSON_NESTING ? GetText(GetMember(object, "type")) : "";
    const GeoValue& parts = GetMember(object,
                                      type == "FeatureCollection"    ? "features"
                                      : type == "GeometryCollection" ? "geometries"
                                                                     : "coordinates");
    if (type == "Feature")
    {
        CollectPoints(GetMember(object, "geometry"), place, depth + 1, points);
    }
    else if (type == "Point")
    {
        points.push_back(ToPoint(parts, place));
    }
    else if (type == "MultiPoint" && parts.is_array())
    {
        for (const GeoValue& position : parts)
        {
            points.push_back(ToPoint(position, place));
        }
    }
    else if ((type == "FeatureCollection" || type == "GeometryCollection") && parts.is_array())
    {
        for (size_t i = 0; i < parts.size(); ++i)
        {
            CollectPoints(parts[i],
                          depth == 0 ? "feature " + std::to_string(i + 1) : place,
                          depth + 1,
                          points);
        }
    }
    else if (type == "Polygon" || type == "MultiPolygon")
    {
        throw std::runtime_error(place + " is a polygon; remove it, or replace it by a point");
    }
    else if (depth == 0 && !object.contains("type"))
    {
        throw std::runtime_error("it is JSON, but not GeoJSON");
    }
    else if (object.is_null())
    {
        throw std::runtime_error(place + " has no geometry; remove it, or give it a point");
    }
    else if (type != "LineString" && type != "MultiLineString")
    {
        throw std::runtime_error(type == "Topology" ? "it is TopoJSON; convert it to GeoJSON"
                                                    : place + " of the type " + QuoteField(type) +
                                                          " is not valid GeoJSON");
    }
}

} // namespace

GeoJsonPoints
ParseGeoJson(const std::string& text)
{
    if (text.size() > MAX_GEOJSON_BYTES)
    {
        throw std::runtime_error(
            "it is larger than the 64 MiB that GeoJSON may have; convert it to CSV");
    }
    const std::string repaired = RepairUtf8(text);
    GeoValue root;
    try
    {
        root = GeoValue::parse(repaired, nullptr, true, true);
    }
    catch (const GeoValue::parse_error& error)
    {
        throw std::runtime_error(DescribeJsonError(repaired, error.byte, error.what()));
    }
    catch (const GeoValue::out_of_range&)
    {
        throw std::runtime_error("it has a number that is too large");
    }
    GeoJsonPoints result;
    CollectPoints(root, "the geometry", 0, result.points);
    if (result.points.empty())
    {
        throw std::runtime_error("the GeoJSON has no points");
    }
    // The GeoJSON of 2008, which GIS programs still write, may name another reference system.
    const std::string crs =
        GetText(GetMember(GetMember(GetMember(root, "crs"), "properties"), "name"));
    const std::string code = crs.substr(crs.find_last_of(":/") + 1);
    // NAD83 and ETRS89 are within 2 m of WGS 84, which moves no distance.
    const bool inDegrees =
        code == "CRS84" || code == "4326" || code == "4979" || code == "4269" || code == "4258";
    result.crs = inDegrees ? "" : crs;
    return result;
}

} // namespace ns3::dmimo::detail
