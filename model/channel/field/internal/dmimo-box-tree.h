// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BOX_TREE_H
#define DMIMO_BOX_TREE_H

#include "ns3/vector.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace ns3::dmimo::detail
{

/// A position or a velocity. The arithmetic of ns-3's Vector cannot be inlined.
using Point = std::array<double, 3>;

inline Point
ToPoint(const Vector& vector)
{
    return {vector.x, vector.y, vector.z};
}

inline double
GetDistanceM2(const Point& a, const Point& b)
{
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
           (a[2] - b[2]) * (a[2] - b[2]);
}

struct Box
{
    Point low;
    Point high;

    void Include(const Point& point);
    Box Grown(double marginM) const;
    Point GetCentre() const;

    /// @return the square of the distance from corner to corner
    double GetSizeM2() const
    {
        return GetDistanceM2(low, high);
    }

    /// @return the least squared distance from a point in this box to one in the other
    double GetNearestM2(const Box& other) const
    {
        double sum = 0;
        for (size_t axis = 0; axis < 3; ++axis)
        {
            const double gapM =
                std::max({0.0, low[axis] - other.high[axis], other.low[axis] - high[axis]});
            sum += gapM * gapM;
        }
        return sum;
    }

    double GetFarthestM2(const Box& other) const
    {
        double sum = 0;
        for (size_t axis = 0; axis < 3; ++axis)
        {
            const double spanM =
                std::max(high[axis] - other.low[axis], other.high[axis] - low[axis]);
            sum += spanM * spanM;
        }
        return sum;
    }
};

/// A k-d tree. Unlike Boost's R-tree it shows its cells, so that sums can be kept for each.
struct BoxTree
{
    struct Cell
    {
        Box box;
        uint32_t from; ///< its points are order[from] up to, but without, order[to]
        uint32_t to;
        uint32_t second; ///< 0 in a leaf; otherwise the children are the next cell and this one
    };

    BoxTree() = default;
    BoxTree(const std::vector<Point>& points, uint32_t leafSize);

    std::vector<Cell> cells; ///< the root first, and none if there are no points
    std::vector<uint32_t> order;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_BOX_TREE_H
