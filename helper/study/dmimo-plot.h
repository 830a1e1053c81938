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
    /// One data point.
    struct Point
    {
        double x;        ///< The position on the horizontal axis.
        double y;        ///< The position on the vertical axis.
        double error{0}; ///< The half length of the error bar.
    };

    /// How the points are drawn.
    enum Style
    {
        MARKERS, ///< Markers with error bars.
        LINE,    ///< A solid line.
        DASHES,  ///< A dashed line.
        DOTS,    ///< Small dots on a map, whose axes have equal scales. A negative colour is grey.
    };

    std::string title;           ///< The label in the legend. Empty leaves the curve out of it.
    Style style;                 ///< How the points are drawn.
    int colour;                  ///< Curves with the same number share a colour.
    std::vector<Point> points{}; ///< The data.
};

/// Values on an even grid, drawn as colours on a map whose axes have equal scales.
struct HeatMap
{
    std::string label;                       ///< The label of the colour scale.
    double firstX;                           ///< Where the first column is.
    double firstY;                           ///< Where the first row is.
    double step;                             ///< The distance between columns, and between rows.
    double least;                            ///< The value at the bottom of the colour scale.
    std::vector<std::vector<double>> rows{}; ///< At least two, of one length. NaN shows as `least`.
};

/// One pair of axes with its curves.
struct Panel
{
    std::string title;            ///< The heading above the axes.
    std::string xLabel;           ///< The label of the horizontal axis.
    std::string yLabel;           ///< The label of the vertical axis.
    std::vector<Series> series{}; ///< The curves.
    bool legendOnTop{false};      ///< Whether the legend is at the top left, not the bottom right.
    bool logX{false}; ///< Whether x is logarithmic. Points with x <= 0 are then left out.
    bool logY{false}; ///< Whether y is logarithmic. Points with y <= 0 are then left out.

    /// The bottom of the y axis. By default it follows the data, and is at most 0 if y is linear.
    std::optional<double> yMin{};

    /// The top of the y axis. By default it follows the data.
    std::optional<double> yMax{};

    /// What the panel shows in place of curves.
    std::optional<HeatMap> heatMap{};
};

/// A figure made of panels, two to a row. All texts appear literally, without gnuplot's markup.
struct Plot
{
    std::string title;           ///< The heading of the whole figure.
    std::vector<Panel> panels{}; ///< The panels, row by row.

    /// Write a gnuplot script that contains the data and draws the figure into the file `pngName`.
    void WriteScript(std::ostream& os, const std::string& pngName) const;
};

} // namespace ns3::dmimo

#endif // DMIMO_PLOT_H
