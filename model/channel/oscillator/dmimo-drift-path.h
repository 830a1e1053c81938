// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DRIFT_PATH_H
#define DMIMO_DRIFT_PATH_H

#include <array>
#include <cstdint>

namespace ns3::dmimo::detail
{

/**
 * Generates an oscillator's random drift, at any times and in any order, in fixed memory. It is one
 * sample path of the two-state clock model's noise at unit intensity: a Wiener process in time
 * error, and another in frequency together with its integral.
 *
 * The path depends only on a key. The time axis is halved repeatedly, and each midpoint is drawn
 * from its exact distribution given the ends of its interval, with random numbers that depend only
 * on the key and on that interval. Any set of values at whole nanoseconds therefore has exactly the
 * model's distribution.
 */
class DriftPath
{
  public:
    /// The three noise processes at one time t, in seconds. All three start at 0.
    struct Value
    {
        double white;        ///< The time error from white frequency noise, with variance t.
        double walk;         ///< The random walk of frequency, with variance t.
        double walkIntegral; ///< The time error from that walk, with variance t^3 / 3.
    };

    /**
     * Return the path with this key at `ns` + `fractionNs` nanoseconds after its start. Values
     * between whole nanoseconds are interpolated linearly.
     */
    Value Get(uint64_t key, uint64_t ns, double fractionNs);

  private:
    /// An interval of 2^level ns. It holds increments, which do not cancel as end values would.
    struct Interval
    {
        uint64_t startNs{UINT64_MAX}; ///< at first later than any query
        int level;
        Value start;
        double whiteStep;
        double walkStep;
        double walkMean; ///< the mean of the walk over the interval, less its start value

        bool Contains(uint64_t ns) const;
    };

    static Interval Root(uint64_t key);
    static void Descend(Interval& interval, uint64_t key, uint64_t ns, int level);

    /// Levels at which the last descent is remembered: about 4 s, 17 ms, 260 us and 1 ns.
    static constexpr std::array<int, 4> KEPT_LEVELS{32, 24, 18, 0};

    std::array<Interval, KEPT_LEVELS.size()> m_kept{};
    uint64_t m_key{0};
};

/// Flicker frequency noise at one time, scaled to an Allan variance of 1. Both parts start at 0.
struct Flicker
{
    double timeErrorS;     ///< The time error.
    double frequencyError; ///< Its rate of change, without what varies within a millisecond.
};

/**
 * Return the flicker noise with this key at `ns` + `fractionNs` nanoseconds after its start. It
 * needs no state. Its Allan variance is flat from 10 us to a week.
 */
Flicker GetFlicker(uint64_t key, uint64_t ns, double fractionNs);

} // namespace ns3::dmimo::detail

#endif // DMIMO_DRIFT_PATH_H
