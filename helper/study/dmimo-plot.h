// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PLOT_H
#define DMIMO_PLOT_H

#include <optional>
#include <ostream>
#include <string>
#include <vector>

namespace ns3::dmimo
{

/// One curve of a plot. Points that are not finite are left out.
struct Series
{
    /// One point, with the half length of its error bar.
    struct Point
    {
        double x;
        double y;
        double error{0};
    };

    enum Style
    {
        MARKERS, ///< with error bars
        LINE,
        DASHES,
        DOTS, ///< small; their panel is a map, with equal scales. A negative colour is grey
    };

    std::string title; ///< empty keeps it out of the legend
    Style style;
    int colour; ///< curves with the same number share a colour
    std::vector<Point> points{};
};

/// One pair of axes.
struct Panel
{
    std::string title;
    std::string xLabel;
    std::string yLabel;
    std::vector<Series> series{};
    bool legendOnTop{false}; ///< top left, instead of bottom right
    bool logX{false};        ///< a logarithmic axis leaves out points that are not positive
    bool logY{false};
    std::optional<double> yMin{}; ///< if not given, it follows the data, and is at most 0 if linear
    std::optional<double> yMax{}; ///< if not given, it follows the data
};

/// Panels side by side, two to a row. All texts appear as they are, without markup.
struct Plot
{
    std::string title;
    std::vector<Panel> panels{};

    /// Write a gnuplot script, with the data in it, that draws the plot into a PNG file.
    void WriteScript(std::ostream& os, const std::string& pngName) const;
};

} // namespace ns3::dmimo

#endif // DMIMO_PLOT_H
