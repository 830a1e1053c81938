// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SAMPLE_CLOCK_H
#define DMIMO_SAMPLE_CLOCK_H

#include "ns3/dmimo-instant.h"

namespace ns3::dmimo
{

/// Counts samples on a radio's clock: sample n is taken when that clock reads n over the rate.
class SampleClock
{
  public:
    /// A time as a sample, and a part of a sample after it.
    struct Place
    {
        int64_t index;
        double fraction;
    };

    explicit SampleClock(double rateHz)
        : m_rateHz(rateHz)
    {
    }

    /// @return the local time `offset` samples after a sample
    Instant ToInstant(int64_t index, double offset = 0) const
    {
        // A double would lose picoseconds after a few hours.
        const long double ns = index * 1e9L / m_rateHz;
        Instant whole;
        whole.m_ns = static_cast<int64_t>(ns);
        return whole.PlusSeconds(static_cast<double>(ns - whole.m_ns) * 1e-9 + offset / m_rateHz);
    }

    Place ToPlace(Instant local) const
    {
        const long double samples =
            (static_cast<long double>(local.m_ns) + local.m_fractionNs) * m_rateHz / 1e9L;
        const long double whole = std::floor(samples);
        return {static_cast<int64_t>(whole), static_cast<double>(samples - whole)};
    }

  private:
    double m_rateHz;
};

} // namespace ns3::dmimo

#endif // DMIMO_SAMPLE_CLOCK_H
