// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FRAME_CLOCK_H
#define DMIMO_FRAME_CLOCK_H

#include "ns3/dmimo-clock-tracker.h"

#include <optional>

namespace ns3::dmimo::detail
{

/**
 * The gateway's frames and carrier, on a node's own clock.
 *
 * Weights are used two frames after their training. A nanosecond's change of timing meanwhile
 * rotates the band's edges by 3 degrees, so the frames follow the frequency, and measured times
 * only slowly.
 */
class FrameClock
{
  public:
    /// `walk` is the q2^2 between the two oscillators; the measured carrier fades with `dopplerHz`.
    FrameClock(double frameS, double walk, double dopplerHz, double carrierHz);

    /**
     * Take a measurement.
     * @param measured the gateway's clock, with the frame's start as its reference
     * @param errorVar the variance of its frequency error
     */
    void Update(uint32_t frame, const ClockTracker& measured, double errorVar);

    /// @return whether there has been a measurement lately enough for this frame
    bool IsLocked(uint32_t frame) const;

    /// Go on to a frame. The phase stays continuous.
    void Advance(uint32_t frame, double carrierHz);

    /// @return the gateway's clock as that frame uses it, with the frame's start as its reference
    const ClockTracker& Get() const;
    /// @return the carrier's phase at that start
    double GetPhaseRad() const;

  private:
    /// @return the time on the gateway's clock from the present frame's start to another's
    double GetAheadS(uint32_t frame) const;

    double m_frameS;
    double m_walk;
    double m_fadingVar;                 ///< of a measured fraction
    double m_fadingS;                   ///< for which that error lasts
    std::optional<uint32_t> m_measured; ///< the frame of the last measurement
    uint32_t m_frame{0};
    ClockTracker m_used; ///< In `m_frame`.
    double m_cycles{0};

    double m_error{0}; ///< The latest estimate, which the next frame uses.
    double m_errorVar{0};
    double m_lastMeasured{0};
    double m_scatterVar{0}; ///< of the recent measurements
    bool m_outlier{false};  ///< the last measurement was one
    double m_lateS{0};      ///< the mean of how much later the measured starts are
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FRAME_CLOCK_H
