// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-positions.h"

#include <fstream>
#include <random>

namespace ns3::dmimo::test::positions_suite
{

Suite g_suite("dmimo-positions");

std::vector<Vector>
Read(const std::string& path, const std::string& text, Coordinates coordinates = Coordinates::AUTO)
{
    std::ofstream(path, std::ios::binary) << text;
    return ReadPositions(path, coordinates);
}

/// @return the error's message; empty if the file can be read
std::string
Refusal(const std::string& path,
        const std::string& text,
        Coordinates coordinates = Coordinates::AUTO)
{
    try
    {
        Read(path, text, coordinates);
        return "";
    }
    catch (const std::runtime_error& error)
    {
        return error.what();
    }
}

const std::string GEOJSON = R"({"type": "FeatureCollection", "features": [
    {"type": "Feature", "properties": {"x": 1}, "geometry": {"type": "Point", "coordinates": [-71.102, 42.351]}},
    {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}},
    {"type": "Feature", "geometry": {"coordinates": [[-71.060, 42.372, 0]], "type": "MultiPoint"}}]})";

// The distances and the bearing in this file are from GeographicLib's GeodSolve.
DMIMO_TEST(EverySpellingOfDegreesGivesTheGeodesic)
{
    const std::vector<std::pair<std::string, Coordinates>> files{
        {"lat,lng\n42.351,-71.102\n42.372,-71.060\n", Coordinates::AUTO},
        {"Longitude (deg);Latitude (deg)\n-71.102;42.351\n-71.060;42.372\n", Coordinates::AUTO},
        {"X,Y,LAT,LONG\n0,0,42.351,288.898\n9,9,42.372,288.940\n", Coordinates::AUTO},
        {"X,Y\n-71.102,42.351\n-71.060,42.372\n", Coordinates::LON_LAT},
        {"42.351 -71.102\n42.372 -71.060\n", Coordinates::LAT_LON},
        {"lon,lat\n-71.102,42.351\n-71.060,42.372\n", Coordinates::LAT_LON},
        {GEOJSON, Coordinates::AUTO},
        {"// sites\n" + GEOJSON, Coordinates::AUTO}};
    for (const auto& [text, coordinates] : files)
    {
        const std::vector<Vector> at = Read(CreateTempDirFilename("layout"), text, coordinates);
        NS_TEST_ASSERT_MSG_EQ(at.size(), 2, text);
        const Vector step = at[1] - at[0];
        EXPECT_BETWEEN(step.GetLength(), 4172.86, 4172.87);
        EXPECT_BETWEEN(std::atan2(step.x, step.y) * 180 / PI, 55.998, 56.027);
    }
}

DMIMO_TEST(TheProjectionHoldsAnywhere)
{
    for (const auto& [rows, distanceM] : {std::pair{"-16.5,179.99,7\n-16.52,-179.98,7\n", 3893.107},
                                          {"89.99,0,7\n89.99,90,7\n", 1579.591},
                                          {"48.137,11.575,7\n52.52,13.405,7\n", 504612.742}})
    {
        const auto at = Read(CreateTempDirFilename("layout"), std::string("lat,lon,alt\n") + rows);
        EXPECT_BETWEEN(CalculateDistance(at[0], at[1]) / distanceM, 1 - 1e-5, 1 + 1e-5);
        EXPECT_EQUAL(at[1].z, 7);
    }
}

DMIMO_TEST(EverySpellingOfMetresIsRead)
{
    for (const char* text : {"id x_pos y_pos z_pos\n1 0 0 0\n2 30.25 -4 2\n",
                             "PosX,PosY,PosZ\n0,0,0\n30.25,-4,2\n",
                             "id x y z\n1,0,0,0\n2,30.25,-4,2\n",
                             "x y z\n0, 0, 0\n30.25, -4, 2\n",
                             "x y z\n0,0 0,0 0,0\n30,25 -4,0 2,0\n",
                             "# x, y, z\n0 0 0\n30.25 -4 2\n",
                             "position.z,position.y,position.x\n0,0,0\n2,-4,30.25\n",
                             "Easting (km),Northing (m),Altitude\n0,0,0\n0.03025,-4,2\n",
                             "x,y,z,pos_x\n0,0,0,9\n30.25,-4,2,9\n"})
    {
        const auto at = Read(CreateTempDirFilename("layout"), text);
        NS_TEST_EXPECT_MSG_LT(CalculateDistance(at.at(1), {30.25, -4, 2}), 1e-9, text);
    }
    const std::string path = CreateTempDirFilename("small");
    EXPECT_EQUAL(Read(path, "x,y\n20.25,30\n20.5,30\n", Coordinates::METRES)[1].x, 20.5);
    EXPECT_EQUAL(Read(path, "x (m),y (m)\n20.25,30\n20.5,30\n")[1].x, 20.5);
    EXPECT_EQUAL(Read(path, "x,y,lat,lon\n1,2,3,4\n", Coordinates::METRES)[0].y, 2);
}

DMIMO_TEST(DoubtIsRefusedWithItsCause)
{
    const std::string point = R"("type": "Point", "coordinates": )";
    const std::vector<std::pair<std::string, std::string>> cases{
        {"X,Y\n-71.102,42.351\n-71.060,42.372\n", "degrees or metres; give --coordinates"},
        {"48.1,11.5\n48.2,11.6\n", "degrees or metres"},
        {"X,Y\n288.898,42.351\n288.940,42.372\n", "degrees or metres"},
        {"x,y\n-9.14,38.72\n24.94,60.17\n", "degrees or metres"},
        {"x,y\n-74.01,40.71\n151.21,-33.87\n", "degrees or metres"},
        {"417,37.36,-121.9\n401,37.25,-121.94\n", "node's number"},
        {"lat,x\n1,2\n", "only one of latitude and longitude"},
        {"lat,lon\n1,2\n-118.3,34.1\n", "line 3: the latitude -118.3"},
        {"lat,lon\n48,11\n0,0\n48,12\n", "line 3: this position is"},
        {"lat,lon,alt_ft\n1,2,3\n", "'alt_ft' has a unit"},
        {"pos_x,pos_y,pos_z_cm\n1,2,3\n", "'pos_z_cm' has a unit"},
        {"{" + point + "[1]}", "[longitude, latitude]"},
        {"{" + point + "[1e999, 1]}", "too large"},
        {"{" + point + "[500000, 1]}", "point 1: the latitude"},
        {"{" + point + R"([1, 1], "crs": {"properties": {"name": "EPSG:3857"}}})", "EPSG:3857"},
        {"{\n" + point + "[1,]}", "line 2 is not valid JSON"},
        {R"({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": null}]})",
         "feature 1 has no geometry"},
        {R"({"type": "point"})", "type 'point'"},
        {R"({"nodes": []})", "not GeoJSON"},
        {R"({"type": "Polygon"})", "polygon"},
        {R"({"type": "Topology"})", "TopoJSON"},
        {"[{\"lat\": 1, \"lon\": 2}]", "it is JSON"},
        {"<?xml version=\"1.0\"?>\n<kml>\n", "it is KML"},
        {"$node_(0) set X_ 1.0\n", "ns-2 movement trace"},
        {"DIMENSION : 2\nNODE_COORD_SECTION\n1 5 5\n2 6 6\n", "TSPLIB"},
        {std::string("\0\0\x27\x0A\0\0\0\0", 8), "shapefile"},
        {"MATLAB 5.0 MAT-file", "MATLAB"}};
    for (const auto& [text, cause] : cases)
    {
        const std::string message = Refusal(CreateTempDirFilename("layout"), text);
        NS_TEST_EXPECT_MSG_NE(message.find(cause), std::string::npos, cause << " in " << message);
    }
    EXPECT_TRUE(Refusal(CreateTempDirFilename("layout"), "xM,yM\n1,2\n", Coordinates::LON_LAT)
                    .find("lengths") != std::string::npos);
}

DMIMO_TEST(DamagedGeoJsonGivesPositionsOrOneLine)
{
    const std::string path = CreateTempDirFilename("layout");
    const std::vector<std::string>
        pieces{"", "-", "e99", "\"", "[", "]", "{}", "null", "7", "\xff", "\n"};
    std::mt19937 random(1);
    uint32_t read = 0;
    for (int trial = 0; trial < 1000; ++trial)
    {
        std::string text = GEOJSON;
        const size_t place = random() % text.size();
        const size_t length = random() % 4;
        text.replace(place, length, pieces[random() % pieces.size()]);
        const std::string message = Refusal(path, text);
        read += message.empty() ? 1 : 0;
        EXPECT_TRUE(message.empty() ||
                    (message.rfind(path, 0) == 0 && message.find('\n') == std::string::npos));
    }
    EXPECT_BETWEEN(read, 20, 500);
}

} // namespace ns3::dmimo::test::positions_suite
