// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-drift-path.h"

#include "ns3/dmimo-random.h"

#include <cmath>

namespace ns3::dmimo::detail
{

namespace
{

constexpr int ROOT_LEVEL = 63;

/// Flicker noise has one octave for each knot spacing of 2^level ns, from 0.5 us to 100 days.
constexpr int FINEST_FLICKER_LEVEL = 9;
constexpr int COARSEST_FLICKER_LEVEL = 53;

/// PHYs take the frequency error to last for a frame, so octaves under 1 ms move only the phase.
constexpr int FINEST_FREQUENCY_LEVEL = 20;

double
LengthS(int level)
{
    return static_cast<double>(uint64_t{1} << level) * 1e-9;
}

/// @return a quadratic B-spline with unit Gaussian weights, times its knot spacing, and its slope
Flicker
GetFlickerOctave(uint64_t key, int level, uint64_t ns, double fractionNs)
{
    const uint64_t knot = ns >> level;
    const double u = (ns - (knot << level) + fractionNs) * 1e-9 / LengthS(level);
    const auto draw = [=](int i) { return FastRandom(MixKey(key, knot + i)).Normal(); };
    const double middle = draw(1);
    const double before = middle - draw(0);
    const double after = draw(2) - middle;
    return {LengthS(level) * (middle + (after * u * u - before * (1 - u) * (1 - u)) / 2),
            before * (1 - u) + after * u};
}

} // namespace

bool
DriftPath::Interval::Contains(uint64_t ns) const
{
    return ns >> level == startNs >> level;
}

DriftPath::Interval
DriftPath::Root(uint64_t key)
{
    FastRandom random(MixKey(key, 0));
    const double deviation = std::sqrt(LengthS(ROOT_LEVEL));
    Interval root{0, ROOT_LEVEL, {}, 0, 0, 0};
    root.whiteStep = deviation * random.Normal();
    root.walkStep = deviation * random.Normal();
    root.walkMean = root.walkStep / 2 + deviation / std::sqrt(12.0) * random.Normal();
    return root;
}

void
DriftPath::Descend(Interval& interval, uint64_t key, uint64_t ns, int level)
{
    while (interval.level > level)
    {
        const double deviation = std::sqrt(LengthS(interval.level));
        --interval.level;
        const uint64_t middleNs = interval.startNs + (uint64_t{1} << interval.level);
        FastRandom random(MixKey(key, middleNs)); // no two intervals share a midpoint

        // For a Wiener process over a length h with step s and mean m, the midpoint is
        // N(3m/2 - s/4, h/16), and the halves' means are m -+ N(s/4, h/48), independently.
        const double white = interval.whiteStep / 2 + deviation / 2 * random.Normal();
        const double walk =
            1.5 * interval.walkMean - interval.walkStep / 4 + deviation / 4 * random.Normal();
        const double tilt = interval.walkStep / 4 + deviation / std::sqrt(48.0) * random.Normal();

        if (ns < middleNs)
        {
            interval.whiteStep = white;
            interval.walkStep = walk;
            interval.walkMean -= tilt;
            continue;
        }
        interval.startNs = middleNs;
        interval.start.walkIntegral +=
            (interval.start.walk + interval.walkMean - tilt) * LengthS(interval.level);
        interval.start.white += white;
        interval.start.walk += walk;
        interval.whiteStep -= white;
        interval.walkStep -= walk;
        interval.walkMean += tilt - walk;
    }
}

DriftPath::Value
DriftPath::Get(uint64_t key, uint64_t ns, double fractionNs)
{
    for (size_t i = 0; i < m_kept.size(); ++i)
    {
        if (key != m_key || !m_kept[i].Contains(ns))
        {
            m_kept[i] = i == 0 ? Root(key) : m_kept[i - 1];
            Descend(m_kept[i], key, ns, KEPT_LEVELS[i]);
        }
    }
    m_key = key;

    const Interval& leaf = m_kept.back();
    return {leaf.start.white + fractionNs * leaf.whiteStep,
            leaf.start.walk + fractionNs * leaf.walkStep,
            leaf.start.walkIntegral + fractionNs * 1e-9 * (leaf.start.walk + leaf.walkMean)};
}

Flicker
GetFlicker(uint64_t key, uint64_t ns, double fractionNs)
{
    // An octave with the knot spacing h gives the time error the spectrum h^3 sinc^6(f h). Together
    // they give the frequency the one-sided spectrum 1 / (f ln 2), whose Allan variance is 2.
    Flicker sum{0, 0};
    for (int level = FINEST_FLICKER_LEVEL; level <= COARSEST_FLICKER_LEVEL; ++level)
    {
        // No midpoint of the DriftPath has such a number.
        const uint64_t octaveKey = MixKey(key, UINT64_MAX - level);
        // Knots that start at a random place make the noise stationary.
        const uint64_t shiftNs = octaveKey >> (64 - level);
        const Flicker start = GetFlickerOctave(octaveKey, level, shiftNs, 0);
        const Flicker now = GetFlickerOctave(octaveKey, level, shiftNs + ns, fractionNs);
        sum.timeErrorS += now.timeErrorS - start.timeErrorS;
        if (level >= FINEST_FREQUENCY_LEVEL)
        {
            sum.timeErrorS -= start.frequencyError * (ns + fractionNs) * 1e-9;
            sum.frequencyError += now.frequencyError - start.frequencyError;
        }
    }
    return {sum.timeErrorS / std::sqrt(2.0), sum.frequencyError / std::sqrt(2.0)};
}

} // namespace ns3::dmimo::detail
