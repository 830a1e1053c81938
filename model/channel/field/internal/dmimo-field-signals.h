// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FIELD_SIGNALS_H
#define DMIMO_FIELD_SIGNALS_H

#include "ns3/dmimo-joint-transmission.h"
#include "ns3/dmimo-path-sums.h"

#include <optional>

namespace ns3::dmimo::detail
{

/// The links that represent a group of senders in a region, laid out for the SIMD loops.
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

    /// The blocks' start times count from this time after the joint transmission's start.
    double baseS{0};

    /// The blocks' frequency offsets and phases are relative to a carrier with this offset.
    double baseHz{0};

    std::vector<LinkBlock> blocks;
};

/**
 * Computes the signals that joint transmissions produce at one antenna, as Superposition does for
 * single arrivals. Powers are relative to the noise, and times count from an origin.
 *
 * Each carrier is taken to keep its mean frequency through the frame. A group of senders gives up
 * to four signals. Each consists of the strongest remaining path and the paths that are close to it
 * in time and frequency. The group's other paths count as noise.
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
    /// Add a group. The paths of the wanted frame form one signal within the receiver's reach.
    void Add(const GroupLinks& group, std::optional<double> reachS = std::nullopt);

    /**
     * Time a receiver on a signal, and divide its paths into wanted power and ISI from there on.
     * @return how long after the signal's strongest path that timing is
     */
    double Acquire(uint32_t signal, const DelayResponse& response, double preambleS);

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

    /**
     * Return the mean start time and frequency offset of a signal's paths, by their wanted powers.
     */
    std::pair<double, double> GetMeans(uint32_t signal);

    /// @return a signal's amplitudes, its whole power, and its phase against a perfect carrier, as
    /// if it had no ends
    CopySum Sum(uint32_t signal, double timeS);
    float GetPower(uint32_t signal, double timeS);
    double GetPhaseRad(uint32_t signal, double timeS);

    /// Prepare Step() for eight times that are `gapS` apart, and move on by `stepS`.
    void Follow(uint32_t signal, double firstS, double gapS, double stepS);

    /// Find a signal's power at the times that it is followed at, which then move on.
    void Step(uint32_t signal, Powers& powers);

  private:
    /// Where a signal's numbers are.
    struct Place
    {
        const GroupLinks* group;
        double baseS; ///< its paths' starts count from this
        size_t firstBlock;
        float spillPower{0};
        bool tones{false};
        size_t firstRotor{0};
        size_t rotors{0};
        std::array<double, 3> timesS{}; ///< as in Follow()
    };

    PathSpan GetPaths(const Place& place);
    void ApplyGains(const Place& place);

    /// Fill in the gains of a block that the table by distance does not have.
    void FindUntabulatedGains(const GroupLinks& group, size_t block, Eight& gains) const;

    /// Apply Doppler shifts and fading to the paths, and remove the antenna's own burst.
    void ApplyMotionAndFading(const Place& place);

    Sample GetFade(const JointTransmission::Source& source, double timeS) const;

    const LinkGains& m_gains;
    Antenna m_antenna{};
    Instant m_origin;
    float m_fadingHz{0};
    std::vector<Signal> m_signals;
    std::vector<Place> m_places;

    /// The first block and the time of the last call of EvaluatePaths().
    std::pair<size_t, double> m_evaluated;

    // These only grow, so that nothing is cleared for each antenna.
    std::vector<PathBlock> m_blocks;
    size_t m_usedBlocks{0};
    std::vector<Rotor> m_rotors;
    size_t m_usedRotors{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FIELD_SIGNALS_H
