// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_INSTANT_H
#define DMIMO_INSTANT_H

#include "ns3/nstime.h"

#include <cmath>
#include <cstdint>

namespace ns3::dmimo
{

/**
 * A point in time that is finer than the simulator's tick: whole nanoseconds and a fraction.
 *
 * Synchronized relays differ by a nanosecond or less, which `Time` would round away and a `double`
 * would lose late in a long run. An instant is read either on the simulator's clock ("true") or on
 * one radio's clock ("local"); each use says which.
 */
class Instant
{
  public:
    Instant() = default;

    explicit Instant(const Time& time)
        : m_ns(time.GetNanoSeconds())
    {
        if (Time::GetResolution() > Time::NS)
        {
            *this = PlusSeconds((time - Floor()).GetDouble() / Seconds(1).GetDouble());
        }
    }

    /// @return this instant moved by a time, which need not be a whole number of ticks
    Instant PlusSeconds(double seconds) const
    {
        const double ns = m_fractionNs + seconds * 1e9;
        const double whole = std::floor(ns);
        Instant moved;
        moved.m_ns = m_ns + static_cast<int64_t>(whole);
        moved.m_fractionNs = ns - whole;
        return moved;
    }

    /// @return the seconds from `other` to this instant; negative if `other` is later
    double SecondsSince(const Instant& other) const
    {
        return (static_cast<double>(m_ns - other.m_ns) + (m_fractionNs - other.m_fractionNs)) *
               1e-9;
    }

    /// @return the last whole nanosecond that is not after this instant
    Time Floor() const
    {
        return Time::FromInteger(m_ns, Time::NS);
    }

    /// @return the first whole nanosecond that is not before this instant
    Time Ceil() const
    {
        return Time::FromInteger(m_ns + (m_fractionNs > 0 ? 1 : 0), Time::NS);
    }

    Instant operator+(const Time& duration) const
    {
        const Instant step(duration);
        Instant moved = PlusSeconds(step.m_fractionNs * 1e-9);
        moved.m_ns += step.m_ns;
        return moved;
    }

    bool operator<(const Instant& other) const
    {
        return SecondsSince(other) < 0;
    }

  private:
    friend class Oscillator;
    friend class SampleClock;

    int64_t m_ns{0};
    double m_fractionNs{0}; ///< from 0 to 1
};

} // namespace ns3::dmimo

#endif // DMIMO_INSTANT_H
