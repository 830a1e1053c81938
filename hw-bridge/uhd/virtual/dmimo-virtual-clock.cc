// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-virtual-clock.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <thread>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double KNOT_S = 1e-3;

/// The drift is kept for this long before and after the present, and is a straight line beyond.
constexpr double KEPT_S = 20;

} // namespace

VirtualClock::VirtualClock(const Settings& settings)
    : m_settings(settings),
      m_epochS(Now()),
      m_random(settings.seed),
      m_frequency(settings.offset),
      m_knots{0},
      m_zeroS(m_epochS)
{
}

double
VirtualClock::Now() const
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
               .count() /
           m_settings.slowdown;
}

void
VirtualClock::SleepUntil(double trueS) const
{
    const double waitS = (trueS - Now()) * m_settings.slowdown;
    if (waitS > 0)
    {
        std::this_thread::sleep_for(std::chrono::duration<double>(waitS));
    }
}

double
VirtualClock::GetErrorS(double trueS)
{
    const std::lock_guard lock(m_mutex);
    const double place = (trueS - m_epochS) / KNOT_S;
    const auto lacks = [this](double knot) {
        return m_firstKnot + static_cast<int64_t>(m_knots.size()) < knot + 2;
    };
    const double wanted = lacks(place) ? std::min(place, (Now() + KEPT_S - m_epochS) / KNOT_S) : 0;
    std::normal_distribution<> normal;
    while (lacks(wanted))
    {
        const double step = std::sqrt(m_settings.q2Squared * KNOT_S) * normal(m_random);
        m_knots.push_back(m_knots.back() + (m_frequency + step / 2) * KNOT_S +
                          std::sqrt(m_settings.q1Squared * KNOT_S) * normal(m_random));
        m_frequency += step;
        if (m_knots.size() > 2 * KEPT_S / KNOT_S)
        {
            m_knots.pop_front();
            ++m_firstKnot;
        }
    }
    const auto knot =
        static_cast<size_t>(std::clamp(place - m_firstKnot, 0.0, m_knots.size() - 2.0));
    return m_knots[knot] + (m_knots[knot + 1] - m_knots[knot]) * (place - m_firstKnot - knot);
}

double
VirtualClock::ToDevice(double trueS)
{
    const double errorS = GetErrorS(trueS);
    const std::lock_guard lock(m_mutex);
    return trueS - m_zeroS + errorS;
}

double
VirtualClock::ToTrue(double deviceS)
{
    std::unique_lock lock(m_mutex);
    const double readS = deviceS + m_zeroS;
    lock.unlock();
    double trueS = readS;
    for (int step = 0; step < 3; ++step)
    {
        trueS = readS - GetErrorS(trueS);
    }
    return trueS;
}

void
VirtualClock::SetDevice(double deviceS)
{
    const double nowS = Now();
    const double errorS = GetErrorS(nowS);
    const std::lock_guard lock(m_mutex);
    m_zeroS = nowS + errorS - deviceS;
}

} // namespace ns3::dmimo::detail
