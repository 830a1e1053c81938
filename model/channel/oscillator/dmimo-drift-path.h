// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DRIFT_PATH_H
#define DMIMO_DRIFT_PATH_H

#include <array>
#include <cstdint>

namespace ns3::dmimo::detail
{

/**
 * One sample path of the noise in the two-state clock model, at unit intensity: a Wiener process
 * in time error, and another in frequency together with its integral.
 *
 * The path is a pure function of a key. The whole time axis is halved again and again, and each
 * midpoint is drawn from its exact distribution given its interval's ends, with numbers that
 * depend on the key and that interval alone. Values at whole nanoseconds thus have exactly the
 * model's joint distribution, whichever are asked for and in whatever order, in fixed memory.
 */
class DriftPath
{
  public:
    /// The path at one time. All three start at 0.
    struct Value
    {
        double white;        ///< variance t
        double walk;         ///< variance t
        double walkIntegral; ///< variance t^3 / 3
    };

    /// @return the value `ns` + `fractionNs` nanoseconds after the start; linear between whole ones
    Value Get(uint64_t key, uint64_t ns, double fractionNs);

  private:
    /// An interval of 2^level ns. It holds increments, which do not cancel as end values would.
    struct Interval
    {
        uint64_t startNs;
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
    bool m_filled{false};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DRIFT_PATH_H
