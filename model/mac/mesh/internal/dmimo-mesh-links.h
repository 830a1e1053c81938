// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_LINKS_H
#define DMIMO_MESH_LINKS_H

#include "ns3/dmimo-mesh-radio.h"

#include <unordered_map>

namespace ns3::dmimo::detail
{

/// How a radio would send to a neighbour.
struct MeshPlan
{
    MeshMode mode{MeshMode::SINGLE};
    uint32_t senders{1};
    uint32_t shareMcs{0};
    double snrDb{0};    ///< At the receiver, from the link's SNR and the number of senders alone.
    uint32_t blocks{1}; ///< How many fill a burst.
    double ticks{0};    ///< The expected length of an exchange that moves them.
    double cost{
        INFINITY}; ///< The air time for each block, weighted for the interference it causes.
};

/// What a radio has measured of its neighbours, and the team and the modes that follow from that.
class MeshLinks
{
  public:
    /// A neighbour at this SNR shares this radio's view of the network, and can stand in for it.
    static constexpr double CLOSE_DB = 12;

    /// Every radio advertises at least once in this many advert intervals.
    static constexpr double HELLO_INTERVALS = 6;

    explicit MeshLinks(MeshRadio& radio);

    void Hear(const MeshHeard& heard);

    /// @return the mode with the least cost. With `pool`, that of the whole team's pooled power.
    MeshPlan Plan(MeshId neighbour, bool pool = false);

    /// @return the strongest neighbours, which send together with this radio
    std::vector<MeshId> GetMembers(uint32_t senders);

    /// @return the size of the largest team, with this radio
    uint32_t GetTeamSize();

    /// @return the SNR from which a listener is likely to be in that team
    int GetTeamDb();

    /// @return how many neighbours this radio hears at a useful data rate, without their teams
    uint32_t CountNeighbours();

    bool IsClose(MeshId neighbour) const;

    /// Count an offer that a neighbour did not answer.
    void NoteSilence(MeshId neighbour);

    /// Learn from the SNR for which a neighbour chose its rate.
    void NoteGrant(MeshId neighbour, const MeshPlan& plan, double snrDb);

    /// @return by how much this radio lowers the SNR that it predicts for a neighbour's data
    double& GetMarginDb(MeshId neighbour, MeshMode mode);

  private:
    /// A correction that fades, so that a mode which failed is tried again.
    struct Lesson
    {
        double value{0};
        double timeS{0};
    };

    struct Link
    {
        double snrDb{0}; ///< Between the two radios alone.
        double heardS{-INFINITY};
        double heardAloneS{-INFINITY};
        std::array<Lesson, 3> bonusDb{}; ///< By mode.
        Lesson silences{};
        std::array<double, 3> marginDb{0.7, 0.7, 1.5}; ///< By mode.
    };

    double Recall(const Lesson& lesson, double nowS) const;
    void UpdateTeam(double nowS);
    MeshPlan Rate(const Link& link, MeshMode mode, uint32_t senders, double bonusDb) const;

    MeshRadio& m_radio;
    const double m_lifeS; ///< For how long a measurement counts.
    std::unordered_map<MeshId, Link> m_links;
    std::vector<std::pair<double, MeshId>> m_team; ///< By falling SNR.
    uint32_t m_neighbours{0};
    double m_teamS{-INFINITY};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_LINKS_H
