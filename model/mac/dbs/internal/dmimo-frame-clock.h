// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FRAME_CLOCK_H
#define DMIMO_FRAME_CLOCK_H

#include "ns3/dmimo-clock-tracker.h"

#include <optional>

namespace ns3::dmimo::detail
{

/// A Kalman filter for the fractional frequency difference between this radio and another.
class FrequencyFilter
{
  public:
    /// `walk` is the q2^2 between the two oscillators; the measured carrier fades with `dopplerHz`.
    FrequencyFilter(double walk, double dopplerHz, double carrierHz);

    /// Forget the past, and take a measurement with its variance.
    void Start(double error, double errorVar);
    /// Take a measurement, some time after the last.
    void Update(double afterS, double error, double errorVar);

    double Get() const;

  private:
    double m_walk;
    double m_fadingVar; ///< of a measured fraction
    double m_fadingS;   ///< for which that error lasts
    double m_error{0};
    double m_errorVar{0};
    double m_lastMeasured{0};
    double m_lastVar{0};
    double m_scatterVar{0}; ///< of the recent measurements, beyond their noise
    bool m_outlier{false};  ///< the last measurement was one
};

/**
 * The leader's time and carrier, on a node's own clock. Times in seconds are the leader's.
 *
 * Weights are used two frames after their training. A nanosecond's change of timing meanwhile
 * rotates the band's edges by 3 degrees, so the frames follow the frequency, and measured times
 * only slowly.
 */
class FrameClock
{
  public:
    explicit FrameClock(const FrequencyFilter& filter);

    /**
     * Take a measurement.
     * @param measured the leader's clock, with `timeS` as its reference
     * @param errorVar the variance of its frequency error
     */
    void Update(double timeS, const ClockTracker& measured, double errorVar);

    /// In the leader: go on as before without measurements, or else start at this local time.
    void Lead(double timeS, Instant local);

    /// @return whether there has been a measurement lately enough for a frame at this time
    bool IsLocked(double timeS) const;

    /// Go on to the frame that starts at this time. The phase stays continuous.
    void Advance(double timeS, double carrierHz);

    /// @return the leader's clock as the present frame uses it, with a time as its reference
    ClockTracker Get(double timeS) const;
    /// @return the phase of a carrier at a time, which must be the one that Advance() is given
    double GetPhaseRad(double timeS, double carrierHz) const;

  private:
    FrequencyFilter m_frequency; ///< The latest estimate, which the next frame uses.
    std::optional<double> m_measuredS;
    double m_frameS{0};  ///< the present frame's start
    ClockTracker m_used; ///< From that start on.
    double m_cycles{0};
    double m_lateS{0}; ///< the mean of how much later the measured times are
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FRAME_CLOCK_H
