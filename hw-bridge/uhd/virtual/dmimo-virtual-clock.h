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
 * The oscillator and the clock of a virtual USRP, which drift as in ns3::dmimo::Oscillator.
 *
 * True time is the machine's monotonic clock divided by a slowdown factor, so all processes agree
 * on it. All times are in seconds.
 */
class VirtualClock
{
  public:
    /// The oscillator's parameters.
    struct Settings
    {
        double offset;    ///< The initial fractional frequency error: 1e-6 is 1 ppm fast.
        double q1Squared; ///< The intensity of white frequency noise, in s.
        double q2Squared; ///< The intensity of random-walk frequency noise, in 1/s.
        double slowdown;  ///< How many times slower true time runs than the wall clock.
        uint64_t seed;    ///< The seed of the random drift.
    };

    /// Start the oscillator, with the device's clock at 0.
    explicit VirtualClock(const Settings& settings);

    /// Return the current true time.
    double Now() const;

    /// Block the calling thread until a true time.
    void SleepUntil(double trueS) const;

    /// Return the oscillator's time error at a true time. The error is 0 at construction.
    double GetErrorS(double trueS);

    /// Return what the device's clock reads at a true time.
    double ToDevice(double trueS);

    /// Return the true time at which the device's clock has this reading.
    double ToTrue(double deviceS);

    /// Set the device's clock to read `deviceS` now.
    void SetDevice(double deviceS);

  private:
    const Settings m_settings;
    const double m_epochS;
    std::mutex m_mutex;
    std::mt19937_64 m_random;
    double m_frequency;         ///< The fractional frequency error at the last knot.
    std::deque<double> m_knots; ///< The time error at evenly spaced times.
    int64_t m_firstKnot{0};
    double m_zeroS; ///< The true time plus the time error when the device's clock reads 0.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_VIRTUAL_CLOCK_H
