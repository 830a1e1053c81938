// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-radio-index.h"

#include "ns3/abort.h"
#include "ns3/log.h"
#include "ns3/simulator.h"

#include <set>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoRadioIndex");

namespace
{

constexpr uint32_t RADIOS_PER_LEAF = 24;

/// The slack may grow to this share of a leaf's mean size.
constexpr double SLACK_SHARE = 0.1;

/// @return whether a model keeps its velocity from one announced course change to the next
bool
KeepsCourse(const std::string& type)
{
    static const std::set<std::string> types{"ns3::ConstantPositionMobilityModel",
                                             "ns3::ConstantVelocityMobilityModel",
                                             "ns3::RandomDirection2dMobilityModel",
                                             "ns3::RandomWalk2dMobilityModel",
                                             "ns3::RandomWaypointMobilityModel",
                                             "ns3::SteadyStateRandomWaypointMobilityModel"};
    return types.count(type) > 0;
}

} // namespace

uint32_t
RadioIndex::Add(ChannelPort* port, uint32_t index)
{
    m_radios.push_back({port, index});
    return m_radios.size() - 1;
}

void
RadioIndex::Remove(uint32_t radio)
{
    m_radios[radio].port = nullptr;
    m_radios[radio].mobility = nullptr;
}

void
RadioIndex::Follow(uint32_t number)
{
    Radio& radio = m_radios[number];
    m_courseChanges->listed.push_back(false);
    if (!radio.port)
    {
        return;
    }
    radio.mobility = radio.port->GetMobility();
    const std::string type = radio.mobility->GetInstanceTypeId().GetName();
    radio.still = type == "ns3::ConstantPositionMobilityModel";
    if (!KeepsCourse(type))
    {
        NS_LOG_INFO("Polling the position of radio " << radio.index << ", since " << type
                                                     << " may change speed unannounced");
        m_erratic.push_back(number);
        return;
    }
    radio.mobility->TraceConnectWithoutContext(
        "CourseChange",
        Callback<void, Ptr<const MobilityModel>>(
            [changes = m_courseChanges, number](Ptr<const MobilityModel>) {
                if (!changes->listed[number])
                {
                    changes->listed[number] = true;
                    changes->radios.push_back(number);
                }
            }));
}

void
RadioIndex::Check(uint32_t number)
{
    Radio& radio = m_radios[number];
    if (radio.mobility)
    {
        const double movedM2 = GetDistanceM2(ToPoint(radio.mobility->GetPosition()), radio.indexed);
        radio.still = radio.still && movedM2 == 0;
        m_slackM = std::max(m_slackM, std::sqrt(movedM2));
        m_topSpeedMps = std::max(m_topSpeedMps, radio.mobility->GetVelocity().GetLength());
    }
}

void
RadioIndex::Update()
{
    const bool grown = m_followed < m_radios.size();
    for (; m_followed < m_radios.size(); ++m_followed)
    {
        Follow(m_followed);
    }
    const Time now = Simulator::Now();
    m_slackM += m_topSpeedMps * (now - std::exchange(m_updated, now)).GetSeconds();
    for (const uint32_t number : std::exchange(m_courseChanges->radios, {}))
    {
        m_courseChanges->listed[number] = false;
        Check(number);
    }
    for (const uint32_t number : m_erratic)
    {
        Check(number);
    }
    if (grown || m_slackM > m_mostSlackM)
    {
        NS_LOG_DEBUG("Rebuilding the index of "
                     << m_radios.size() << " radios, since "
                     << (grown ? "radios have joined" : "radios have moved"));
        Rebuild();
    }
}

void
RadioIndex::Rebuild()
{
    m_slackM = 0;
    m_topSpeedMps = 0;
    std::vector<Point> points;
    for (Radio& radio : m_radios)
    {
        if (radio.mobility)
        {
            radio.indexed = ToPoint(radio.mobility->GetPosition());
            m_topSpeedMps = std::max(m_topSpeedMps, radio.mobility->GetVelocity().GetLength());
            NS_ABORT_MSG_UNLESS(GetDistanceM2(radio.indexed, {}) < 1e24,
                                "A radio's position is " << radio.mobility->GetPosition());
        }
        points.push_back(radio.indexed);
    }
    m_tree = {points, RADIOS_PER_LEAF};
    double sizesM = 0;
    double leaves = 0;
    for (const BoxTree::Cell& cell : m_tree.cells)
    {
        sizesM += cell.second == 0 ? std::sqrt(cell.box.GetSizeM2()) : 0;
        leaves += cell.second == 0 ? 1 : 0;
    }
    m_mostSlackM = SLACK_SHARE * sizesM / leaves;
}

const std::vector<RadioIndex::Radio>&
RadioIndex::GetRadios() const
{
    return m_radios;
}

const BoxTree&
RadioIndex::GetTree() const
{
    return m_tree;
}

Box
RadioIndex::GetBox(const BoxTree::Cell& cell) const
{
    return cell.box.Grown(m_slackM);
}

std::pair<Point, Point>
RadioIndex::Locate(uint32_t radio, Instant time) const
{
    const Radio& found = m_radios[radio];
    if (found.still)
    {
        return {found.indexed, {}};
    }
    const double agoS = Instant(Simulator::Now()).SecondsSince(time);
    const Point now = ToPoint(found.mobility->GetPosition());
    const Point velocity = ToPoint(found.mobility->GetVelocity());
    return {{now[0] - agoS * velocity[0], now[1] - agoS * velocity[1], now[2] - agoS * velocity[2]},
            velocity};
}

} // namespace ns3::dmimo::detail
