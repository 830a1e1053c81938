// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_INSTANT_H
#define DMIMO_INSTANT_H

#include "ns3/nstime.h"

#include <cmath>
#include <cstdint>

namespace ns3::dmimo
{

/**
 * A point in time with a finer resolution than ns-3's `Time`. It holds whole nanoseconds and a
 * fraction of one.
 *
 * Synchronized relays differ by a nanosecond or less, which `Time` would round away and a `double`
 * would lose late in a long run. An instant is either a true time, on the simulator's clock, or a
 * local time, on one radio's clock. Each function that takes or returns one says which.
 */
class Instant
{
  public:
    /// Create the instant at time 0.
    Instant() = default;

    /// Create the instant that lies `time` after time 0.
    explicit Instant(const Time& time)
        : m_ns(time.GetNanoSeconds())
    {
        if (Time::GetResolution() > Time::NS)
        {
            *this = PlusSeconds((time - Floor()).GetDouble() / Seconds(1).GetDouble());
        }
    }

    /// Return this instant moved by a number of seconds, without rounding to the simulator's tick.
    Instant PlusSeconds(double seconds) const
    {
        const double ns = m_fractionNs + seconds * 1e9;
        const double whole = std::floor(ns);
        Instant moved;
        moved.m_ns = m_ns + static_cast<int64_t>(whole);
        moved.m_fractionNs = ns - whole;
        return moved;
    }

    /// Return the seconds from `other` to this instant, which are negative if `other` is later.
    double SecondsSince(const Instant& other) const
    {
        return (static_cast<double>(m_ns - other.m_ns) + (m_fractionNs - other.m_fractionNs)) *
               1e-9;
    }

    /// Return this instant rounded down to a whole nanosecond.
    Time Floor() const
    {
        return Time::FromInteger(m_ns, Time::NS);
    }

    /// Return this instant rounded up to a whole nanosecond.
    Time Ceil() const
    {
        return Time::FromInteger(m_ns + (m_fractionNs > 0 ? 1 : 0), Time::NS);
    }

    /// Return this instant moved by a duration.
    Instant operator+(const Time& duration) const
    {
        const Instant step(duration);
        Instant moved = PlusSeconds(step.m_fractionNs * 1e-9);
        moved.m_ns += step.m_ns;
        return moved;
    }

    /// Return whether this instant is earlier than `other`.
    bool operator<(const Instant& other) const
    {
        return SecondsSince(other) < 0;
    }

  private:
    friend class Oscillator;
    friend class SampleClock;

    int64_t m_ns{0};
    double m_fractionNs{0}; ///< From 0 to 1.
};

} // namespace ns3::dmimo

#endif // DMIMO_INSTANT_H
