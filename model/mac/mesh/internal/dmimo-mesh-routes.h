// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_ROUTES_H
#define DMIMO_MESH_ROUTES_H

#include "ns3/dmimo-mesh-links.h"

namespace ns3::dmimo::detail
{

/**
 * Distance-vector routes by expected air time, toward the radios that have traffic at present.
 *
 * Such a radio puts itself into its adverts, and every relay passes its own cost on. A radio leaves
 * out an advert if a close neighbour has just said the same, so that a team speaks about once.
 */
class MeshRoutes
{
  public:
    struct Choice
    {
        MeshId next{MESH_EVERYONE};
        double cost{INFINITY};
    };

    MeshRoutes(MeshRadio& radio, MeshLinks& links);

    /// This radio has unicast traffic, so others need routes to it.
    void Activate();

    void Hear(const MeshHeard& advert);

    /// Take a neighbour's cost from an offer or a grant.
    void Learn(MeshId destination, MeshId neighbour, double cost);

    /// Keep to a neighbour that has taken blocks in place of the chosen one.
    void Prefer(MeshId destination, MeshId neighbour);

    /// @return the best neighbour toward a destination. Its cost is infinite if there is none.
    Choice Choose(MeshId destination);

    /// @return when the next advert is due
    double GetDueS() const;

    /// Send the advert that is due, unless it would say nothing new. @return whether it was sent
    bool Advertise();

  private:
    struct Candidate
    {
        double cost;
        double heardS;
    };

    struct Route
    {
        uint8_t sequence{0};
        double aliveS{-INFINITY}; ///< When the sequence last rose.
        double toldS{-INFINITY};  ///< When this radio or a close one last advertised it.
        double toldCost{INFINITY};
        MeshId next{MESH_EVERYONE};
        std::map<MeshId, Candidate> candidates{};
    };

    /// Advertise soon. Good news waits less than bad, so that the best routes spread first.
    void Hurry(double linkCost);

    MeshRadio& m_radio;
    MeshLinks& m_links;
    const double m_lifeS; ///< For how long a route or a candidate lasts without news.
    std::map<MeshId, Route> m_routes;
    uint8_t m_sequence;
    double m_activeUntilS{0};
    double m_sentS{-INFINITY};
    double m_toldOwnS{-INFINITY};
    const double m_knownS; ///< By when all neighbours have sent their first adverts.
    double m_dueS;
    bool m_repeats{false}; ///< Whether the next advert is sent even if it says nothing new.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_ROUTES_H
