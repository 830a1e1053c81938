// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-plot.h"

#include "ns3/dmimo-text.h"

#include "ns3/gnuplot.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <sstream>

namespace ns3::dmimo
{

namespace
{

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
constexpr std::array<const char*, 7>
    COLOURS{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};

/// @return a text that is inert between double quotes, where gnuplot would run `commands`
std::string
Escape(const std::string& text)
{
    std::ostringstream escaped;
    escaped << std::oct << std::setfill('0');
    for (const char c : text)
    {
        if (c == '"' || c == '\\' || c == '`' || static_cast<unsigned char>(c) < 0x20)
        {
            escaped << '\\' << std::setw(3) << static_cast<int>(c);
        }
        else
        {
            escaped << c;
        }
    }
    return escaped.str();
}

bool
CanShow(double value, bool logarithmic)
{
    return std::isfinite(value) && (!logarithmic || value > 0);
}

/// Each panel sets all of this, since gnuplot keeps the settings of the one before.
void
WriteAxes(std::ostream& os, const Panel& panel)
{
    const auto limit = [&panel](const std::optional<double>& value, const char* automatic) {
        return value && CanShow(*value, panel.logY) ? detail::FormatNumber(*value) : automatic;
    };
    const bool isMap = std::any_of(panel.series.begin(), panel.series.end(), [](const Series& s) {
        return s.style == Series::DOTS;
    });
    os << (isMap ? "set size ratio -1\nset offsets graph 0.02, graph 0.02, graph 0.02, graph "
                   "0.02\nset xtics rotate\nset autoscale xfix\n"
                 : "set size noratio\nunset offsets\nset xtics norotate\nunset xrange\n");
    // gnuplot's own format rounds small neighbouring labels to one.
    os << "unset logscale\nset format '%.7g'\nunset yrange\nset yrange ["
       << limit(panel.yMin, panel.logY || isMap ? "*" : "*<0") << ':' << limit(panel.yMax, "*")
       << "]\n"
       << (isMap ? "set autoscale yfix\n" : "") << (panel.logX ? "set logscale x\n" : "")
       << (panel.logY ? "set logscale y\nset format y '%g'\n" : "");
}

void
WriteHeatMap(std::ostream& os, const HeatMap& map)
{
    using detail::FormatNumber;
    os << "set size ratio -1\nset autoscale fix\nset cbrange [" << FormatNumber(map.least)
       << ":*]\nset cblabel \"" << Escape(map.label) << "\"\n"
       << "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\n"
       << "plot '-' with image notitle\n";
    for (size_t row = 0; row < map.rows.size(); ++row)
    {
        for (size_t column = 0; column < map.rows[row].size(); ++column)
        {
            const double value = map.rows[row][column];
            os << FormatNumber(map.firstX + column * map.step) << ' '
               << FormatNumber(map.firstY + row * map.step) << ' '
               << FormatNumber(std::isfinite(value) ? std::max(value, map.least) : map.least)
               << '\n';
        }
    }
    os << "e\nset autoscale\n";
}

/// Add a series to a plot. @return whether it had anything to draw
bool
AddSeries(Gnuplot& gnuplot, const Series& series, const Panel& panel)
{
    const bool markers = series.style == Series::MARKERS;
    double count = 1;
    for (const Series& each : panel.series)
    {
        count += each.points.size();
    }
    const double dotSize = std::clamp(25 / std::sqrt(count), 0.15, 1.0);
    Gnuplot2dDataset data(Escape(series.title));
    const bool dots = series.style == Series::DOTS;
    data.SetStyle(markers || dots ? Gnuplot2dDataset::POINTS : Gnuplot2dDataset::LINES);
    data.SetErrorBars(markers ? Gnuplot2dDataset::Y : Gnuplot2dDataset::NONE);
    data.SetExtra((dots      ? "pt 7 ps " + detail::FormatNumber(dotSize)
                   : markers ? "pt 7"
                             : "lw 2") +
                  (series.style == Series::DASHES ? " dt 2" : "") + " lc rgb '" +
                  (dots && series.colour < 0
                       ? "#c8c8c8"
                       : COLOURS[static_cast<size_t>(series.colour) % COLOURS.size()]) +
                  "'" + (series.title.empty() ? " notitle" : ""));
    bool any = false;
    for (const auto& [x, y, error] : series.points)
    {
        if (!CanShow(x, panel.logX) || !CanShow(y, panel.logY))
        {
            continue;
        }
        any = true;
        markers ? data.Add(x, y, std::isfinite(error) ? error : 0) : data.Add(x, y);
    }
    if (any)
    {
        gnuplot.AddDataset(data);
    }
    return any;
}

} // namespace

void
Plot::WriteScript(std::ostream& os, const std::string& pngName) const
{
    const size_t columns = std::clamp<size_t>(panels.size(), 1, 2);
    const size_t rows = std::max<size_t>((panels.size() + 1) / 2, 1);
    os << "set terminal pngcairo noenhanced font ',11' size " << 560 * columns << ','
       << 360 * rows + 40 << "\nset output \"./" << Escape(pngName)
       << "\"\nset grid lc rgb '#c0c0c0'\nset multiplot layout " << rows << ',' << columns
       << " title \"" << Escape(title) << "\" font ',12'\n";
    for (const Panel& panel : panels)
    {
        Gnuplot gnuplot;
        bool any = false;
        for (const Series& series : panel.series)
        {
            any = AddSeries(gnuplot, series, panel) || any;
        }
        os << "set title \"" << Escape(panel.title) << "\"\nset xlabel \"" << Escape(panel.xLabel)
           << "\"\nset ylabel \"" << Escape(panel.yLabel) << "\"\n";
        WriteAxes(os, any ? panel : Panel{});
        if (panel.heatMap)
        {
            WriteHeatMap(os, *panel.heatMap);
            continue;
        }
        os << "set key "
           << (panel.legendOnTop ? "top left Left reverse" : "bottom right Right noreverse")
           << '\n';
        gnuplot.GenerateOutput(os);
        if (!any)
        {
            os << "set label 1 'nothing was measured' at graph 0.5,0.5 center\n"
                  "plot [0:1][0:1] NaN notitle\nunset label 1\n";
        }
    }
    os << "unset multiplot\n";
}

} // namespace ns3::dmimo
