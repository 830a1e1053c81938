// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_VIRTUAL_CLOCK_H
#define DMIMO_VIRTUAL_CLOCK_H

#include <cstdint>
#include <deque>
#include <mutex>
#include <random>

namespace ns3::dmimo::detail
{

/**
 * A virtual USRP's oscillator, in the two-state model of ns3::dmimo::Oscillator. True time is the
 * machine's monotonic clock over a slowdown, in seconds, and so the same in all processes.
 */
class VirtualClock
{
  public:
    struct Settings
    {
        double offset; ///< 1e-6 is 1 ppm fast
        double q1Squared;
        double q2Squared;
        double slowdown;
        uint64_t seed;
    };

    explicit VirtualClock(const Settings& settings);

    double Now() const;
    void SleepUntil(double trueS) const;

    /// @return the oscillator's time error, which is 0 when it is made
    double GetErrorS(double trueS);

    /// @return what the device's clock reads
    double ToDevice(double trueS);

    double ToTrue(double deviceS);
    void SetDevice(double deviceS);

  private:
    const Settings m_settings;
    const double m_epochS;
    std::mutex m_mutex;
    std::mt19937_64 m_random;
    double m_frequency;         ///< at the last knot
    std::deque<double> m_knots; ///< the time error at even steps
    int64_t m_firstKnot{0};
    double m_zeroS; ///< the true time plus the error at which the device's clock reads 0
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_VIRTUAL_CLOCK_H
