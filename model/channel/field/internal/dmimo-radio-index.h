// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RADIO_INDEX_H
#define DMIMO_RADIO_INDEX_H

#include "ns3/dmimo-box-tree.h"
#include "ns3/dmimo-coherent-channel.h"

#include <memory>

namespace ns3::dmimo::detail
{

/**
 * A spatial index of radios, which avoids asking each mobility model for its position.
 *
 * The tree holds positions from some time ago. The slack is a bound on how far any radio has moved
 * since then. It follows from speeds and course changes, and the tree is rebuilt when the slack
 * grows large. Mobility models that may change speed without announcing it are polled at every
 * Update().
 */
class RadioIndex
{
  public:
    struct Radio
    {
        ChannelPort* port; ///< null once it has left
        uint32_t index;    ///< on its channel
        Ptr<MobilityModel> mobility{};
        Point indexed{}; ///< its position in the tree
        bool still{false};
    };

    /// @return the radio's number here
    uint32_t Add(ChannelPort* port, uint32_t index);
    void Remove(uint32_t radio);

    /// Bring the tree and the slack up to the present.
    void Update();

    const std::vector<Radio>& GetRadios() const;
    const BoxTree& GetTree() const;

    /// @return a box in which all radios of a cell are
    Box GetBox(const BoxTree::Cell& cell) const;

    /// @return where a radio was at a recent time, and its velocity
    std::pair<Point, Point> Locate(uint32_t radio, Instant time) const;

  private:
    /// The radios that changed course. Trace sinks share it, since they may outlive the index.
    struct CourseChanges
    {
        std::vector<uint32_t> radios;
        std::vector<bool> listed;
    };

    void Follow(uint32_t number);
    void Check(uint32_t number);
    void Rebuild();

    std::vector<Radio> m_radios;
    size_t m_followed{0};
    std::vector<uint32_t> m_erratic;
    std::shared_ptr<CourseChanges> m_courseChanges{std::make_shared<CourseChanges>()};
    BoxTree m_tree;
    Time m_updated;
    double m_slackM{0};
    double m_mostSlackM{0};
    double m_topSpeedMps{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RADIO_INDEX_H
