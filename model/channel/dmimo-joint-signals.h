// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_JOINT_SIGNALS_H
#define DMIMO_JOINT_SIGNALS_H

#include "ns3/dmimo-joint.h"

namespace ns3::dmimo::detail
{

/**
 * The signals that joint transmissions make at one antenna: what Superposition is for arrivals.
 * Powers are in units of the noise, and times count from an origin.
 *
 * Each carrier is taken to keep its mean frequency through the frame. A lane gives up to four
 * signals, each the copies around the strongest that is left; the rest of it counts as noise.
 */
class JointSignals
{
  public:
    /// So many points in time are summed at once.
    static constexpr size_t WIDTH = 8;
    using Powers = std::array<float, WIDTH>;

    struct Antenna
    {
        uint32_t radio; ///< the index on the channel
        uint32_t row;   ///< the number in the RadioIndex
        Point position;
        Point velocity;
        double noiseW;
        const FadingModel* fading; ///< may be null
    };

    /// One link at this antenna.
    struct Path
    {
        const Joint::Source* source;
        double startS;
        double cycles; ///< the phase there
        float offsetHz;
        float power; ///< of all that the link stands for
        float rank;  ///< the sender's own power, until the path has a signal
        int32_t signal;
    };

    struct Signal
    {
        const Joint* joint;
        const Joint::Lane* lane;
        const Joint::Source* lead; ///< null for the rest of a lane
        double startS;
        double endS;
        float offsetHz;
        float leadPower;
        float power;   ///< the sum of its paths'
        uint32_t from; ///< its paths are among those from here
        uint32_t to;
        uint32_t fromRotor{0};
        uint32_t toRotor{0};
    };

    JointSignals(const LinkGains& gains, double speedMps);

    void Start(const Antenna& antenna, Instant origin);
    void Add(const Joint& joint, const Joint::Lane& lane, const std::vector<Joint::Link>& links);

    const std::vector<Signal>& GetSignals() const;

    /// Call `visit(path)` for each path of a signal.
    template <typename Visit>
    void ForEachPath(uint32_t signal, Visit visit) const
    {
        for (uint32_t i = m_signals[signal].from; i < m_signals[signal].to; ++i)
        {
            if (m_paths[i].signal == static_cast<int32_t>(signal))
            {
                visit(m_paths[i]);
            }
        }
    }

    /// @return a signal's power if all its paths were in phase
    float GetPeakPower(uint32_t signal) const;

    /// @return how fast a signal's power can change
    float GetChangeRateHz(uint32_t signal) const;

    /// @return a signal against a perfect carrier, as if it had no ends
    Sample GetAmplitude(uint32_t signal, double timeS) const;

    /// Prepare Step() for WIDTH times that are `gapS` apart, and move on by `stepS`.
    void Follow(uint32_t signal, double firstS, double gapS, double stepS);

    /// @return a signal's power at the times that it is followed at, which then move on
    Powers Step(uint32_t signal);

  private:
    /// A path's amplitude at WIDTH times.
    struct Rotor
    {
        Powers real;
        Powers imag;
        Sample turn;
        uint32_t path;
    };

    void AddPaths(const Joint& joint, const std::vector<Joint::Link>& links);
    Sample GetFade(const Path& path, double timeS) const;

    const LinkGains& m_gains;
    double m_speedMps;
    Antenna m_antenna{};
    Instant m_origin;
    float m_fadingHz{0};
    std::vector<Path> m_paths;
    std::vector<Signal> m_signals;
    std::vector<Rotor> m_rotors;
    std::vector<std::array<double, 3>>
        m_times; ///< by signal, if the fading changes: as in Follow()
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_JOINT_SIGNALS_H
