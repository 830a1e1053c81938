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
 *
 * Loops are avoided by the feasibility condition of Babel (RFC 8966): a radio sends only to a
 * neighbour that has told of a route which is newer than its own, or as new and cheaper than its
 * own has ever been.
 */
class MeshRoutes
{
  public:
    struct Choice
    {
        MeshId next{MESH_EVERYONE};
        double cost{INFINITY};
        uint8_t sequence{0};
        double leastCost{INFINITY}; ///< The lowest that the route has had with this sequence.
    };

    MeshRoutes(MeshRadio& radio, MeshLinks& links);

    /// This radio has unicast traffic, so others need routes to it.
    void Activate();

    void Hear(const MeshHeard& advert);

    /// Take a neighbour's cost from an offer or a grant.
    void Learn(MeshId destination, const MeshMessage& message);

    /// Keep to a neighbour that has taken blocks in place of the chosen one.
    void Prefer(MeshId destination, MeshId neighbour);

    /// @return the best neighbour toward a destination. Its cost is infinite if there is none.
    Choice Choose(MeshId destination);

    /// @return when the next advert is due
    double GetDueS() const;

    /// Send the advert that is due, unless it would say nothing new. @return whether it was sent
    bool Advertise();

  private:
    /// The best that a radio's route has been. It never gets worse.
    struct Distance
    {
        bool operator<(const Distance& other) const;

        uint8_t sequence{0};
        double cost{INFINITY};
    };

    struct Candidate
    {
        double cost{INFINITY};
        double heardS{0};
        Distance best{};
    };

    struct Route
    {
        /// Take a sequence that is newer than any before.
        void Renew(uint8_t sequence, double nowS);

        /// Take a neighbour's route. @return whether sending to that neighbour can make no loop
        bool Note(MeshId neighbour, Distance told, double nowS);

        uint8_t newest{0};        ///< The newest sequence that any neighbour has told.
        double aliveS{-INFINITY}; ///< When that last rose.
        Distance best{};
        double toldS{-INFINITY}; ///< When this radio or a close one last advertised it.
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
