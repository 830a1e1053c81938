// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_JOINT_TRANSMISSION_H
#define DMIMO_JOINT_TRANSMISSION_H

#include "ns3/dmimo-link-gains.h"

namespace ns3::dmimo::detail
{

/**
 * A joint transmission: the bursts of one waveform that start at about one time.
 *
 * Far senders are aggregated. A cell of them is stood for by one, drawn in proportion to its power,
 * which sends with the whole cell's. That keeps the means of power, delay and frequency, and is
 * right for senders whose phases are unrelated. If most carriers, or all of a cell, hold their
 * phases through the frame, they may be a beam, so only cells that would be faint even in phase are
 * aggregated.
 */
class JointTransmission
{
  public:
    struct Source
    {
        Ptr<const Emission> emission;
        uint32_t radio; ///< the index on the channel
        uint64_t frame;
        Point position;
        Point velocity;
        LinkGains::Row gains;
        double startS{0}; ///< after the joint transmission's start
        double cycles{0}; ///< the phase there
        float offsetHz{0};
        float powerW{0};
    };

    /// A sender, and the factor on its power.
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

    /// Prepare what follows from the senders. The functions below it need that.
    void Seal();

    const Emission& GetFirst() const;
    Instant GetStart() const;
    Instant GetEnd() const; ///< of the last burst, where it is sent
    const std::vector<Source>& GetSources() const;

    const std::vector<SenderGroup>& GetGroups() const;
    bool Overlaps(const FrequencySlot& slot) const;
    bool HasSender(uint32_t radio) const;
    bool IsSteady() const;   ///< whether it may hold a beam
    double GetBeats() const; ///< the cycles by which the closest half of them part in the frame
    bool Moves() const;
    bool HasBounds() const; ///< whether distance bounds the gains

    /// @return a quick bound on any group's power in a region, in phase if it is steady
    double GetMostW(const Box& region, const LinkGains& gains) const;

    /// @return whether the mean power, or a steady one in phase, may reach a level in a region
    bool MayReach(const Box& region, const LinkGains& gains, double levelW) const;

    /**
     * Append links that stand for a group's senders throughout a region. None that stands for
     * several brings more than the share `tolerance` of `noiseW` and the group's power together.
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
