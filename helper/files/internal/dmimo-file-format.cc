// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-file-format.h"

namespace ns3::dmimo::detail
{

std::string
NameBinaryFormat(std::string_view bytes)
{
    using namespace std::string_view_literals;
    for (const auto& [start, name] :
         {std::pair{"\xD0\xCF\x11\xE0"sv, "an Excel 97 workbook or another office document"},
          {"\0\0\x27\x0A\0\0\0\0"sv, "a shapefile"},
          {"SQLite format 3"sv, "an SQLite database or a GeoPackage"},
          {"MATLAB 5.0 MAT-file"sv, "a MATLAB file"},
          {"MATLAB 7.3 MAT-file"sv, "a MATLAB file"},
          {"\x89HDF"sv, "an HDF5 file"},
          {"\x93NUMPY"sv, "a NumPy array"},
          {"PAR1\x15"sv, "a Parquet file"},
          {"%PDF-"sv, "a PDF document"},
          {"\x89PNG"sv, "a PNG image"},
          {"RIFF"sv, "a WAV or other RIFF file"},
          {"RF64"sv, "a WAV file"},
          {"BLUEEEEI"sv, "a MIDAS Blue file"},
          {"\xD4\xC3\xB2\xA1"sv, "a packet capture"},
          {"7z\xBC\xAF"sv, "a 7z archive"},
          {"Rar!\x1A"sv, "a RAR archive"},
          {"PK\3\4"sv, "a zip archive"},
          {"\x1F\x8B\x08"sv, "a gzip file"},
          {"\3757zXZ"sv, "an xz file"},
          {"BZh91AY"sv, "a bzip2 file"},
          {"\x28\xB5\x2F\xFD"sv, "a zstd file"}})
    {
        if (bytes.substr(0, start.size()) == start)
        {
            return name;
        }
    }
    return "";
}

std::string
NameTextFormat(std::string_view text)
{
    text = text.substr(0, 4096);
    for (const auto& [mark, name] : {std::pair{"version https://git-lfs", "a Git LFS pointer"},
                                     {"<kml", "KML"},
                                     {"<gpx", "GPX"},
                                     {"<osm", "OpenStreetMap XML"},
                                     {"<graphml", "GraphML"},
                                     {"<html", "a web page"},
                                     {"<?xml", "XML"},
                                     {"\"core:datatype\"", "SigMF metadata"},
                                     {"$node_(", "an ns-2 movement trace"},
                                     {"NODE_COORD_SECTION", "a TSPLIB problem"},
                                     {"graph [", "a GML graph"},
                                     {"$GPGGA,", "an NMEA log"},
                                     {"$GNGGA,", "an NMEA log"},
                                     {"POINT (", "WKT geometry"},
                                     {"POINT(", "WKT geometry"}})
    {
        if (text.find(mark) != std::string_view::npos)
        {
            return name;
        }
    }
    const size_t start = text.find_first_not_of("[ \t\r\n");
    const bool isObject = start != std::string_view::npos && text[start] == '{';
    return isObject || text.substr(0, 2) == "[[" || text.substr(0, 2) == "[\n" ? "JSON" : "";
}

} // namespace ns3::dmimo::detail
