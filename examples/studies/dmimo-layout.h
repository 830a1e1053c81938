// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LAYOUT_H
#define DMIMO_LAYOUT_H

// Positions and motion for the examples that scatter radios over a field.

#include "ns3/dmimo-module.h"

#include "ns3/core-module.h"
#include "ns3/mobility-module.h"

/// The flags --layout and --coordinates.
class LayoutFlags
{
  public:
    explicit LayoutFlags(ns3::dmimo::Flags& flags)
    {
        flags.AddPath("layout", "Positions: a table in metres or degrees, or GeoJSON", m_path);
        flags.AddChoice("coordinates",
                        "What the layout's x and y are, if it does not tell",
                        m_coordinates,
                        {"auto", "metres", "lonlat", "latlon"});
    }

    void Check() const
    {
        if (m_coordinates != "auto" && m_path.empty())
        {
            ns3::dmimo::Flags::Refuse("coordinates", "a value only with --layout");
        }
    }

    std::vector<ns3::Vector> Read() const
    {
        using ns3::dmimo::Coordinates;
        try
        {
            return ns3::dmimo::ReadPositions(m_path,
                                             m_coordinates == "metres"   ? Coordinates::METRES
                                             : m_coordinates == "lonlat" ? Coordinates::LON_LAT
                                             : m_coordinates == "latlon" ? Coordinates::LAT_LON
                                                                         : Coordinates::AUTO);
        }
        catch (const std::runtime_error& error)
        {
            ns3::dmimo::Flags::Refuse("layout",
                                      std::string("a table of positions: ") + error.what());
        }
    }

  private:
    std::string m_path;
    std::string m_coordinates{"auto"};
};

/// @return a rectangle that reaches a metre beyond all positions
inline ns3::Rectangle
FindBounds(const std::vector<ns3::Vector>& positions)
{
    ns3::Rectangle area{positions[0].x, positions[0].x, positions[0].y, positions[0].y};
    for (const ns3::Vector& at : positions)
    {
        area = {std::min(area.xMin, at.x - 1),
                std::max(area.xMax, at.x + 1),
                std::min(area.yMin, at.y - 1),
                std::max(area.yMax, at.y + 1)};
    }
    return area;
}

/// Put a node at a position, from which it crosses an area in random directions, or stays.
inline void
PlaceWalker(ns3::Ptr<ns3::Node> node,
            const ns3::Vector& position,
            const ns3::Rectangle& area,
            double speedMps,
            int64_t& stream)
{
    using namespace ns3;
    const auto constant = [](double value) {
        return PointerValue(
            CreateObjectWithAttributes<ConstantRandomVariable>("Constant", DoubleValue(value)));
    };
    const Ptr<MobilityModel> mobility =
        speedMps == 0
            ? Ptr<MobilityModel>(CreateObject<ConstantPositionMobilityModel>())
            : Ptr<MobilityModel>(
                  CreateObjectWithAttributes<RandomDirection2dMobilityModel>("Bounds",
                                                                             RectangleValue(area),
                                                                             "Speed",
                                                                             constant(speedMps),
                                                                             "Pause",
                                                                             constant(0)));
    stream += mobility->AssignStreams(stream);
    mobility->SetPosition(position);
    node->AggregateObject(mobility);
}

#endif // DMIMO_LAYOUT_H
