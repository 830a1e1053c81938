// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FIELD_SIGNALS_H
#define DMIMO_FIELD_SIGNALS_H

#include "ns3/dmimo-joint-transmission.h"
#include "ns3/dmimo-path-sums.h"

namespace ns3::dmimo::detail
{

/// The links that stand for a group in a region, laid out for the inner loops.
struct GroupLinks
{
    /// The region may be this large, for single precision to keep a tenth of a millimetre.
    static constexpr double MAX_REGION_M = 1000;

    /// Take over `links`, which a JointTransmission has gathered.
    void Pack(const JointTransmission& transmission,
              const JointTransmission::SenderGroup& group,
              const Point& middle,
              double speedMps);

    std::vector<JointTransmission::Link> links;
    const JointTransmission* transmission{nullptr};
    const JointTransmission::SenderGroup* group{nullptr};
    Point middle{};
    double speedMps{0};
    double baseS{0};  ///< the blocks' starts count from this time after the joint transmission's
    double baseHz{0}; ///< their offsets from this one, against which their phases are too
    std::vector<LinkBlock> blocks;
};

/**
 * The signals that joint transmissions make at one antenna: what Superposition is for arrivals.
 * Powers are in units of the noise, and times count from an origin.
 *
 * Each carrier is taken to keep its mean frequency through the frame. A group gives up to four
 * signals, each the copies around the strongest that is left; the rest of it counts as noise.
 */
class FieldSignals
{
  public:
    struct Antenna
    {
        uint32_t radio; ///< the index on the channel
        uint32_t row;   ///< the number in the RadioIndex
        Point position;
        Point velocity;
        double noiseW;
        const FadingModel* fading; ///< may be null
    };

    struct Signal
    {
        const JointTransmission* transmission;
        const JointTransmission::SenderGroup* group;
        const JointTransmission::Source* lead; ///< null for the rest of a group
        double startS;
        double endS;
        double offsetHz;
        float leadPower;
        float power; ///< the sum of its paths'
    };

    explicit FieldSignals(const LinkGains& gains);

    void Start(const Antenna& antenna, Instant origin);
    void Add(const GroupLinks& group);

    const std::vector<Signal>& GetSignals() const
    {
        return m_signals;
    }

    /// @return whether fading changes the paths within a frame
    bool Fades() const
    {
        return m_fadingHz > 0;
    }

    /// @return a signal's power if all its paths were in phase
    float GetPeakPower(uint32_t signal);

    /// @return how fast a signal's power can change
    float GetChangeRateHz(uint32_t signal);

    /// @return the means of its paths' starts and offsets, by power
    std::pair<double, double> GetMeans(uint32_t signal);

    /// @return a signal's power, and its phase against a perfect carrier, as if it had no ends
    float GetPower(uint32_t signal, double timeS);
    double GetPhaseRad(uint32_t signal, double timeS);

    /// Prepare Step() for eight times that are `gapS` apart, and move on by `stepS`.
    void Follow(uint32_t signal, double firstS, double gapS, double stepS);

    /// Find a signal's power at the times that it is followed at, which then move on.
    void Step(uint32_t signal, Eight& powers);

  private:
    /// Where a signal's numbers are.
    struct Place
    {
        const GroupLinks* group;
        double baseS; ///< its paths' starts count from this
        size_t firstBlock;
        size_t firstRotor{0};
        size_t rotors{0};
        std::array<double, 3> timesS{}; ///< as in Follow()
    };

    PathSpan GetPaths(const Place& place);
    void ApplyGains(const Place& place);

    /// Fill in the gains of a block that the table by distance does not have.
    void FindOddGains(const GroupLinks& group, size_t block, Eight& gains) const;

    /// What motion and fading add, and the antenna's own burst takes away.
    void ApplyRarities(const Place& place);
    Sample GetFade(const JointTransmission::Source& source, double timeS) const;
    Sample Sum(uint32_t signal, double timeS);

    const LinkGains& m_gains;
    Antenna m_antenna{};
    Instant m_origin;
    float m_fadingHz{0};
    std::vector<Signal> m_signals;
    std::vector<Place> m_places;
    std::pair<size_t, double> m_turned; ///< the first block and the time of the last TurnPaths()

    // These only grow, so that nothing is cleared for each antenna.
    std::vector<PathBlock> m_blocks;
    size_t m_usedBlocks{0};
    std::vector<Rotor> m_rotors;
    size_t m_usedRotors{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FIELD_SIGNALS_H
