// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CARRIER_LOCK_H
#define DMIMO_CARRIER_LOCK_H

#include <array>
#include <cstdint>

namespace ns3::dmimo::detail
{

/**
 * Follows another radio's carrier from wrapped phases and one-shot frequencies, with the extended
 * Kalman filter of Quitin et al., "A Scalable Architecture for Distributed Transmit Beamforming
 * with Commodity Radios", section III. Its states are the unwrapped phase, the frequency and, for
 * moving radios, the frequency's rate of change.
 */
class CarrierLock
{
  public:
    struct Settings
    {
        double white;       ///< (wc q1)^2, in rad^2/s
        double walk;        ///< (wc q2)^2, in rad^2/s^3
        double jerk;        ///< rad^2/s^5; with `rampVar`, 0 in the two-state filter
        double rampVar;     ///< of the third state at the start, in rad^2/s^4
        double periodS;     ///< measurements come at multiples of this, which makes the aliases
        double maxErrorRad; ///< a prediction with a larger RMS error is no lock
    };

    struct Measurement
    {
        double phaseRad;
        double radPerS;
        double phaseVar;
        double rateVar; ///< (rad/s)^2
    };

    struct Prediction
    {
        double phaseRad; ///< unwrapped
        double radPerS;
    };

    explicit CarrierLock(const Settings& settings);

    /// Take a measurement that was made this long after the one before.
    void Update(double afterS, const Measurement& measured);

    /// @return the carrier this long after the last measurement
    Prediction Predict(double afterS) const;

    /// @return whether Predict() can be trusted that far
    bool IsLocked(double afterS) const;

  private:
    /// A state and its covariance.
    struct Estimate
    {
        std::array<double, 3> x{};
        std::array<double, 9> p{};
    };

    Estimate Advance(double afterS) const;
    void Start(const Measurement& measured);
    void Correct(const Measurement& measured);
    void CheckAlias(const Measurement& measured);

    Settings m_settings;
    Estimate m_estimate;
    bool m_started{false};
    bool m_confirmed{false};
    bool m_doubted{false}; ///< the last measurement did not fit
    uint32_t m_residuals{0};
    double m_meanResidual{0}; ///< of the one-shot frequencies, in rad/s
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CARRIER_LOCK_H
