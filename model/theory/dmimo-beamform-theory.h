// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BEAMFORM_THEORY_H
#define DMIMO_BEAMFORM_THEORY_H

#include <cstdint>

/**
 * Bounds and design rules of Quitin, Rahman, Mudumbai and Madhow, "A Scalable Architecture for
 * Distributed Transmit Beamforming with Commodity Radios: Design and Proof of Concept".
 *
 * A transmitter measures a burst of `lengthS` once every `periodS`. `snr` is linear and after
 * integration: the burst's energy over the noise density, or the SNR of a complex sample times
 * the number of samples. All three must be positive, and only `snr` may be infinite. Every
 * function returns NaN for arguments outside its domain.
 */
namespace ns3::dmimo::theory
{

/**
 * The two-state clock model, whose Allan variance is q1^2 / tau + q2^2 tau / 3. For the offset
 * between two oscillators that both drift, add their values.
 */
struct Drift
{
    double q1Squared; ///< white frequency noise, in s
    double q2Squared; ///< random walk of frequency, in 1/s
};

/**
 * @return the Cramer-Rao bound on the phase at either end of a burst of unknown frequency, in
 *         rad^2 (equation 1). At the burst's middle the bound is a quarter of this.
 */
double PhaseBoundVar(double snr);

/// @return the Cramer-Rao bound on a burst's frequency, in Hz^2 (equation 1)
double FrequencyBoundVar(double snr, double lengthS);

/**
 * @return the variance of the phase predicted one period ahead from a single burst, in rad^2
 *         (equation 2). It leaves out drift, and the correlation of the two estimates, which
 *         matters only if the burst fills much of the period.
 */
double OneShotErrorVar(double snr, double lengthS, double periodS);

/**
 * @return the period over which one burst's RMS frequency error amounts to a whole cycle (the rule
 *         of thumb of section II-C). It ignores drift, which may call for a far shorter period.
 */
double LongestPeriodS(double snr, double lengthS);

/// Error variances of a settled frequency lock.
struct LockErrors
{
    double phaseVar;        ///< just after an update, in rad^2
    double frequencyVar;    ///< just after an update, in Hz^2
    double slotEndPhaseVar; ///< one period later, the drift meanwhile included, in rad^2
};

/**
 * The steady state of section III-C's equivalent linear Kalman filter, which never slips a cycle.
 * The process noise is that of equation 8, with T^3 / 3 where T / 3 is printed. Without drift all
 * errors tend to 0.
 *
 * @param carrierHz the carrier that is measured, to which the results refer too
 * @param phaseVar the variance of one phase measurement, in rad^2; finite, and may be 0
 * @param frequencyVar the same for frequency, in Hz^2; the two errors are taken as independent
 */
LockErrors SteadyLockErrors(const Drift& drift,
                            double carrierHz,
                            double periodS,
                            double phaseVar,
                            double frequencyVar);

/**
 * @return the amplitude ratio after one round of DOST with 2-bit feedback, for many nodes with
 *         Rayleigh gains. Here `snr` is one node's mean in one reading, and may be infinite.
 */
double DostRatio(uint32_t nodes, double snr);

/// @return the same for SDDB
double SddbRatio(double snr);

} // namespace ns3::dmimo::theory

#endif // DMIMO_BEAMFORM_THEORY_H
