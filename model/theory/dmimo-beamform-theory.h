// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BEAMFORM_THEORY_H
#define DMIMO_BEAMFORM_THEORY_H

#include <cstdint>

/**
 * Bounds and design rules for carrier synchronization in transmit beamforming. Equation and section
 * numbers refer to Quitin, Rahman, Mudumbai and Madhow, "A Scalable Architecture for Distributed
 * Transmit Beamforming with Commodity Radios: Design and Proof of Concept".
 *
 * A transmitter estimates the receiver's carrier from a feedback burst that lasts `lengthS` and
 * comes once every `periodS`. `snr` is the linear SNR after integration: the burst's energy over
 * the noise density, or the SNR of a complex sample times the number of samples. All three must be
 * positive, and only `snr` may be infinite. Every function returns NaN for arguments outside its
 * domain.
 */
namespace ns3::dmimo::theory
{

/**
 * An oscillator's noise in the two-state clock model, whose Allan variance is q1^2 / tau + q2^2 tau
 * / 3. For the offset between two oscillators that both drift, add their values.
 */
struct Drift
{
    double q1Squared; ///< The intensity of white frequency noise, in s.
    double q2Squared; ///< The intensity of random-walk frequency noise, in 1/s.
};

/**
 * Return the Cramer-Rao bound on the variance of a phase estimate, in rad^2 (equation 1). It holds
 * at either end of a burst of unknown frequency. In the burst's middle the bound is a quarter of
 * this.
 */
double PhaseBoundVar(double snr);

/// Return the Cramer-Rao bound on the variance of a frequency estimate, in Hz^2 (equation 1).
double FrequencyBoundVar(double snr, double lengthS);

/**
 * Return the error variance of a phase that is predicted one period ahead from a single burst, in
 * rad^2 (equation 2). It ignores oscillator drift. It also ignores the correlation between the
 * phase and frequency estimates, which matters only if the burst fills much of the period.
 */
double OneShotErrorVar(double snr, double lengthS, double periodS);

/**
 * Return the longest feedback period that lets a transmitter unwrap the phase, by the rule of thumb
 * in section II-C. Over this period, one burst's RMS frequency error adds up to a whole cycle. The
 * rule ignores oscillator drift, which may call for a far shorter period.
 */
double LongestPeriodS(double snr, double lengthS);

/// The error variances of a carrier tracker in its steady state.
struct LockErrors
{
    double phaseVar;        ///< The phase error just after an update, in rad^2.
    double frequencyVar;    ///< The frequency error just after an update, in Hz^2.
    double slotEndPhaseVar; ///< The phase error one period later, including drift, in rad^2.
};

/**
 * Predict how well a Kalman filter tracks a drifting carrier once it has settled.
 *
 * This is the steady state of the equivalent linear filter in section III-C, which never slips a
 * cycle. The process noise is that of equation 8, with T^3 / 3 where T / 3 is printed. Without
 * drift all errors tend to 0.
 *
 * @param drift the noise of both oscillators together
 * @param carrierHz the carrier that is measured, to which the results also refer
 * @param periodS the interval between measurements
 * @param phaseVar the variance of one phase measurement, in rad^2. It must be finite, and may be 0.
 * @param frequencyVar the same for one frequency measurement, in Hz^2. The two measurements' errors
 *     are taken as independent.
 */
LockErrors SteadyLockErrors(const Drift& drift,
                            double carrierHz,
                            double periodS,
                            double phaseVar,
                            double frequencyVar);

/**
 * Predict the beam's amplitude, as a fraction of that with perfect phases, after one round of DOST:
 * training in which all nodes send orthogonal sequences at once. The result holds for 2-bit
 * feedback and many nodes with Rayleigh gains.
 *
 * @param nodes the number of nodes
 * @param snr one node's mean linear SNR in one training measurement. It may be infinite.
 */
double DostRatio(uint32_t nodes, double snr);

/// Return the same ratio as DostRatio() for SDDB, in which the nodes train one at a time.
double SddbRatio(double snr);

} // namespace ns3::dmimo::theory

#endif // DMIMO_BEAMFORM_THEORY_H
