// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-positions.h"

#include "ns3/dmimo-table-reader.h"

#include "ns3/log.h"

#include <array>
#include <cmath>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoPositions");

namespace
{

constexpr double MAX_COORDINATE_M = 1e8;

/// @return whether a column may number its rows
bool
CountsRows(const std::vector<double>& values)
{
    bool counts = values.size() > 1;
    for (size_t row = 0; counts && row < values.size(); ++row)
    {
        counts =
            values[row] == std::floor(values[row]) && (row == 0 || values[row] > values[row - 1]);
    }
    return counts;
}

} // namespace

std::vector<Vector>
ReadPositions(const std::string& path)
{
    std::vector<detail::WantedColumn> wanted;
    for (const std::string axis : {"x", "y", "z"})
    {
        wanted.push_back({{axis, axis + "M", axis + "Km"}, axis != "z"});
    }
    const detail::Table table = detail::ReadTable(path, wanted, true);
    if (!table.hasHeader && !table.columns[2].values.empty() && CountsRows(table.columns[0].values))
    {
        table.Fail(0,
                   "the first column may be x or the node's number; add a header row such as "
                   "'id,x,y' or 'x,y,z'");
    }
    std::vector<Vector> positions;
    for (size_t row = 0; row < table.lines.size(); ++row)
    {
        std::array<double, 3> place{};
        for (size_t axis = 0; axis < 3; ++axis)
        {
            const auto& [name, values] = table.columns[axis];
            place[axis] = values.empty() ? 0 : values[row] * (name.substr(1) == "Km" ? 1e3 : 1);
            if (std::abs(place[axis]) > MAX_COORDINATE_M)
            {
                table.Fail(row, name + " must be within 100,000 km");
            }
        }
        positions.emplace_back(place[0], place[1], place[2]);
    }
    NS_LOG_INFO("Read " << positions.size() << " positions from " << path);
    return positions;
}

} // namespace ns3::dmimo
