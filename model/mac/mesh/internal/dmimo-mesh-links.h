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
    uint32_t blocks{1}; ///< How many fill a burst, or are queued.
    double ticks{0};    ///< The expected length of an exchange that moves them.
    /// The air time for each block, weighted for the interference that it causes.
    double cost{INFINITY};
    /// The same for routing. It leaves out the small losses that any link shows once it is in use.
    double routeCost{INFINITY};
};

/// What a radio has measured of its neighbours, and the team and the modes that follow from that.
class MeshLinks
{
  public:
    /// A neighbour at this SNR shares this radio's view of the network, and can stand in for it.
    static constexpr double CLOSE_DB = 12;

    /// One at this SNR stands so near that the two have the same long links.
    static constexpr double TEAMMATE_DB = 22;

    /// Every radio advertises at least once in this many advert intervals.
    static constexpr double HELLO_INTERVALS = 6;

    explicit MeshLinks(MeshRadio& radio);

    void Hear(const MeshHeard& heard);

    /// Take any radio's offer, which tells whether several flows need the air here.
    void NoteOffer(const MeshMessage& offer, double nowS);

    /// @return whether all offers that were heard lately are for one destination
    bool HasOneFlow() const;

    /**
     * @return the mode and the number of senders with the least cost
     * @param queued the blocks to send, since few are not worth a team or its training
     * @param loud whether the whole team is to send, because the neighbour does not answer
     */
    MeshPlan Plan(MeshId neighbour, uint32_t queued = MESH_BATCH_BLOCKS, bool loud = false);

    /**
     * @return how many hops like a planned one a batch should go before this radio receives the
     * next. That weighs the wait against the interference, for a path loss with the exponent 3.
     */
    uint32_t GetSpacing(const MeshPlan& plan, double routeCost) const;

    /// @return the strongest neighbours, which send together with this radio
    std::vector<MeshId> GetMembers(uint32_t senders);

    /// @return the size of the largest team, with this radio
    uint32_t GetTeamSize();

    /// @return whether the team has several members, all of which are close
    bool IsTight();

    /// @return whether a team that this radio does not hear alone has lately made it an offer
    bool NeedsEchoes() const;

    /// @return the SNR from which a listener is likely to be in that team
    int GetTeamDb();

    /// @return how many neighbours this radio hears alone at a useful rate, but not close by
    uint32_t CountNeighbours();

    /// @return when a neighbour was last heard, alone or with its team
    double GetHeardS(MeshId neighbour) const;

    /// @return the SNR between this radio and a neighbour alone
    double GetSnrDb(MeshId neighbour) const;

    /// @return the highest such SNR
    double GetStrongestDb();

    /// Count an offer that a neighbour did not answer, long after any exchange would have ended.
    void NoteSilence(MeshId neighbour);

    /// Learn from the SNR for which a neighbour chose its rate.
    void NoteGrant(MeshId neighbour, const MeshPlan& plan, double snrDb);

    /// @return by how much a neighbour's data have fallen short of the SNR that this radio
    /// predicted
    double& GetBiasDb(MeshId neighbour, MeshMode mode);

  private:
    /// A value with its time. Corrections fade, so that a mode which failed is tried again.
    struct Lesson
    {
        double value{0};
        double timeS{0};
    };

    struct Traffic
    {
        MeshId destination{0};    ///< Of the last offer.
        double lastS{-INFINITY};  ///< When that was made.
        double mixedS{-INFINITY}; ///< When it last differed from the one before.
    };

    struct Link
    {
        Lesson aloneDb{0, -INFINITY}; ///< The SNR between the two radios alone.
        /// That of each radio in the neighbour's team, from its echoes. It fades far less.
        Lesson teamDb{0, -INFINITY};
        std::array<Lesson, 3> bonusDb{}; ///< By mode.
        Lesson silences{};
        std::array<double, 3> biasDb{}; ///< By mode.
    };

    static void Follow(Lesson& estimateDb, double snrDb, double nowS);
    static double Recall(const Lesson& lesson, double nowS);
    void UpdateTeam(double nowS);
    MeshPlan Rate(const Link& link,
                  MeshMode mode,
                  uint32_t senders,
                  uint32_t queued,
                  double nowS) const;

    MeshRadio& m_radio;
    const double m_lifeS; ///< For how long a measurement counts.
    std::unordered_map<MeshId, Link> m_links;
    std::vector<std::pair<double, MeshId>> m_team; ///< By falling SNR.
    uint32_t m_neighbours{0};
    double m_strongestDb{-INFINITY};
    Traffic m_offers;
    Traffic m_bulkOffers;
    double m_askedS{-INFINITY}; ///< When a team last made an offer that only its echo brought here.
    double m_teamS{-INFINITY};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_LINKS_H
