// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_JOINT_TRANSMISSION_H
#define DMIMO_JOINT_TRANSMISSION_H

#include "ns3/dmimo-link-gains.h"

namespace ns3::dmimo::detail
{

/**
 * A joint transmission: the bursts that carry the same waveform and start at about the same time.
 *
 * To save work, far senders are aggregated. One sender of a cell, drawn in proportion to its power,
 * represents the cell and sends with the whole cell's power. That preserves the mean power, delay
 * and frequency, and is valid for senders whose phases are unrelated.
 *
 * If most carriers, or all those of a cell, hold their relative phases through the frame, they may
 * form a beam. Such a transmission is called steady. Its cells are aggregated only if they would be
 * faint even when they add in phase.
 */
class JointTransmission
{
  public:
    struct Source
    {
        Ptr<const Emission> emission;
        uint32_t radio; ///< The sender's index on the channel.
        uint64_t frame;
        Point position;
        Point velocity;
        LinkGains::Row gains;
        double startS{0}; ///< The burst's start, after the joint transmission's.
        double cycles{0}; ///< The carrier phase at the burst's start.
        float offsetHz{0};
        float powerW{0};
    };

    /// A sender, and the factor on its power by which it represents a whole cell.
    struct Link
    {
        const Source* source;
        float scale;
    };

    /// The senders on one diversity channel.
    struct SenderGroup
    {
        struct Sum
        {
            double powerW;
            double amplitude;
            const Source* delegate;
            float lowestHz;
            float highestHz;
        };

        Ptr<const Emission> first;
        BoxTree tree;
        std::vector<Sum> sums; ///< by cell
    };

    JointTransmission(Source first, uint64_t key);

    bool Accepts(const Emission& emission) const;
    void Add(Source source);

    /// Take out the senders that were switched off in mid-frame, except for a lone one.
    std::vector<Source> RemoveCutShort();

    /// Compute the groups and bounds from the senders. Call this before the functions below.
    void Seal();

    const Emission& GetFirst() const;
    Instant GetStart() const;

    /// Return when the last burst ends at its sender.
    Instant GetEnd() const;

    const std::vector<Source>& GetSources() const;

    const std::vector<SenderGroup>& GetGroups() const;
    bool Overlaps(const FrequencySlot& slot) const;
    bool HasSender(uint32_t radio) const;

    /// Return whether the carriers hold their relative phases well enough to form a beam.
    bool IsSteady() const;

    /**
     * Return how far the senders' carrier phases drift apart during the frame, in cycles. Only the
     * half of the senders that are closest in frequency count.
     */
    double GetPhaseSpreadCycles() const;

    bool Moves() const;

    /// Return whether the path gains depend only on distance, so that a distance bounds them.
    bool HasBounds() const;

    /**
     * Return a quick upper bound on any group's received power in a region. The senders of a steady
     * transmission are taken to add in phase.
     */
    double GetMostW(const Box& region, const LinkGains& gains) const;

    /**
     * Return whether the received power may reach a level anywhere in a region. This tests the mean
     * power or, for a steady transmission, the power with all senders in phase.
     */
    bool MayReach(const Box& region, const LinkGains& gains, double levelW) const;

    /**
     * Append links that represent a group's senders throughout a region. A link that represents
     * several senders brings at most the fraction `tolerance` of `noiseW` plus the group's power.
     */
    void Gather(const SenderGroup& group,
                const Box& region,
                const LinkGains& gains,
                double tolerance,
                double noiseW,
                std::vector<Link>& links) const;

  private:
    void AddGroup(const std::vector<const Source*>& sources, FastRandom& random);

    Ptr<const Emission> m_first;
    uint64_t m_key;
    std::vector<Source> m_sources;
    Instant m_lastStart;
    Instant m_end;
    bool m_sealed{false};
    std::vector<SenderGroup> m_groups;
    std::vector<uint32_t> m_radios; ///< sorted
    double m_beats{0};
    bool m_steady{false};
    bool m_moves{false};
    bool m_hasBounds{false};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_JOINT_TRANSMISSION_H
