// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SAMPLE_CLOCK_H
#define DMIMO_SAMPLE_CLOCK_H

#include "ns3/dmimo-instant.h"

namespace ns3::dmimo
{

/**
 * Converts between sample indices and times on a radio's clock. Sample n is taken when that clock
 * reads n divided by the sample rate.
 */
class SampleClock
{
  public:
    /// A time expressed in samples.
    struct Place
    {
        int64_t index;   ///< The last sample at or before the time.
        double fraction; ///< The time since that sample, in samples, from 0 to 1.
    };

    /// Create a converter for a sample rate.
    explicit SampleClock(double rateHz)
        : m_rateHz(rateHz)
    {
    }

    /// Return the local time that lies `offset` samples after the sample `index`.
    Instant ToInstant(int64_t index, double offset = 0) const
    {
        // A double would lose picoseconds after a few hours.
        const long double ns = index * 1e9L / m_rateHz;
        Instant whole;
        whole.m_ns = static_cast<int64_t>(ns);
        return whole.PlusSeconds(static_cast<double>(ns - whole.m_ns) * 1e-9 + offset / m_rateHz);
    }

    /// Convert a local time to a sample index and a fraction.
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
