// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-drift-path.h"

#include "ns3/dmimo-random.h"

#include <cmath>

namespace ns3::dmimo::detail
{

namespace
{

constexpr int ROOT_LEVEL = 63;

double
LengthS(int level)
{
    return static_cast<double>(uint64_t{1} << level) * 1e-9;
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
    const bool usable = m_filled && key == m_key;
    for (size_t i = 0; i < m_kept.size(); ++i)
    {
        if (!usable || !m_kept[i].Contains(ns))
        {
            m_kept[i] = i == 0 ? Root(key) : m_kept[i - 1];
            Descend(m_kept[i], key, ns, KEPT_LEVELS[i]);
        }
    }
    m_key = key;
    m_filled = true;

    const Interval& leaf = m_kept.back();
    return {leaf.start.white + fractionNs * leaf.whiteStep,
            leaf.start.walk + fractionNs * leaf.walkStep,
            leaf.start.walkIntegral + fractionNs * 1e-9 * (leaf.start.walk + leaf.walkMean)};
}

} // namespace ns3::dmimo::detail
