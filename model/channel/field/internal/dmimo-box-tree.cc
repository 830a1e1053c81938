// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-box-tree.h"

#include <numeric>
#include <tuple>

namespace ns3::dmimo::detail
{

namespace
{

void
AddCell(BoxTree& tree, const std::vector<Point>& points, uint32_t from, uint32_t to, uint32_t leaf)
{
    Box box{points[tree.order[from]], points[tree.order[from]]};
    for (uint32_t i = from + 1; i < to; ++i)
    {
        box.Include(points[tree.order[i]]);
    }
    const size_t own = tree.cells.size();
    tree.cells.push_back({box, from, to, 0});
    const auto begin = tree.order.begin();
    if (to - from <= leaf)
    {
        std::sort(begin + from, begin + to); // nth_element's order differs between libraries
        return;
    }
    size_t axis = 0;
    for (const size_t other : {1, 2})
    {
        axis = box.high[other] - box.low[other] > box.high[axis] - box.low[axis] ? other : axis;
    }
    const uint32_t middle = (from + to) / 2;
    std::nth_element(begin + from, begin + middle, begin + to, [&](uint32_t a, uint32_t b) {
        return std::tie(points[a][axis], a) < std::tie(points[b][axis], b);
    });
    AddCell(tree, points, from, middle, leaf);
    tree.cells[own].second = tree.cells.size();
    AddCell(tree, points, middle, to, leaf);
}

} // namespace

void
Box::Include(const Point& point)
{
    for (size_t axis = 0; axis < 3; ++axis)
    {
        low[axis] = std::min(low[axis], point[axis]);
        high[axis] = std::max(high[axis], point[axis]);
    }
}

Box
Box::Grown(double marginM) const
{
    return {{low[0] - marginM, low[1] - marginM, low[2] - marginM},
            {high[0] + marginM, high[1] + marginM, high[2] + marginM}};
}

Point
Box::GetCentre() const
{
    return {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2};
}

BoxTree::BoxTree(const std::vector<Point>& points, uint32_t leafSize)
    : order(points.size())
{
    std::iota(order.begin(), order.end(), 0);
    if (!points.empty())
    {
        AddCell(*this, points, 0, points.size(), leafSize);
    }
}

} // namespace ns3::dmimo::detail
