// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RELAY_THEORY_H
#define DMIMO_RELAY_THEORY_H

#include "dmimo-beamform-theory.h"

#include <cstdint>
#include <vector>

/**
 * The gain of amplify-and-forward relays, and the convergence of their one-bit feedback loop.
 * Equation and section numbers refer to Quitin, Irish and Madhow, "A Scalable Architecture for
 * Distributed Receive Beamforming: Analysis and Experimental Demonstration". All relays have equal
 * gains.
 *
 * `rss` is the normalized received signal strength (RSS), the paper's y, from 0 to 1. It is the
 * amplitude that the relays' current phases would give without a perturbation or phase errors,
 * divided by the amplitude with perfect phases. The signal that actually arrives is weaker. Every
 * function returns NaN for arguments outside its domain.
 */
namespace ns3::dmimo::theory
{

/**
 * Return the linear SNR gain over the direct link that relays give with perfect phases (equation
 * 1).
 *
 * @param relays the number of relays, at least 1
 * @param loopGain a relay's linear power gain times the path gain from that relay to the receiver.
 *     It may be infinite.
 */
double RelaySnrGain(uint32_t relays, double loopGain);

/**
 * Return the phase variance that a relay's oscillator adds while the relay holds a frame for
 * `delayS`, in rad^2 (equation 12).
 */
double HoldPhaseVar(const Drift& drift, double carrierHz, double delayS);

/**
 * Return HoldPhaseVar() plus the effect of the frequency drift during one feedback cycle, in rad^2
 * (equation 14). That effect builds up from cycle to cycle, which the analysis below ignores.
 */
double CyclePhaseVar(const Drift& drift, double carrierHz, double delayS, double cycleS);

/**
 * The parameters of a one-bit feedback loop. In each cycle every node perturbs its phase at random,
 * and keeps the perturbation if the receiver reports that the RSS has improved. Phase errors are
 * Gaussian, and independent between nodes and between cycles.
 */
struct OneBit
{
    uint32_t nodes;  ///< The number of nodes, at least 2.
    double stepRad;  ///< The size of a perturbation of either sign, above 0 and below pi.
    uint32_t memory; ///< K, the number of past cycles whose RSS a new one must beat: 1 to 512.
    double noiseRad; ///< The standard deviation of a phase error. It may be 0.
};

/**
 * The moments of the change in RSS that one perturbation causes. U is the change as measured, with
 * phase errors, and V is the true change, without them.
 */
struct RssChanges
{
    double noisyMean;  ///< The mean of U.
    double trueMean;   ///< The mean of V.
    double noisyVar;   ///< The variance of U.
    double trueVar;    ///< The variance of V.
    double covariance; ///< The covariance of U and V.
};

/**
 * Return the moments of the joint distribution of U and V (equation 17).
 *
 * They are of first order in the changes, and so hold for many nodes and a high `rss`. The means
 * lack a term of the relative size 1 / (nodes rss^2).
 */
RssChanges JointRssChanges(const OneBit& loop, double rss);

/**
 * Return the probability that the measured change in RSS has the same sign as the true change: P[U
 * > 0 | V > 0] if `improved`, and otherwise P[U < 0 | V < 0]. An `rss` of 1 cannot improve, so
 * there the result is the limit from below.
 */
double RightDecisionProbability(const OneBit& loop, double rss, bool improved);

/**
 * Find the distribution of the age of the best RSS in the receiver's memory. This follows equations
 * 21 to 23, with the covariance of appendix A-D in place of the misprinted equation 24.
 *
 * @return at index k - 1, the probability that the best RSS is k cycles old. Outside the domain all
 *     entries are NaN. If `memory` itself is out of range, there is a single NaN.
 */
std::vector<double> StateProbabilities(const OneBit& loop, double rss);

/**
 * Return the expected change of `rss` in one cycle (equations 20 and 25 to 27).
 *
 * Equation 27 assumes that the nodes adopt the best rejected perturbation when the best RSS leaves
 * the memory. In the algorithm of section II-B they keep their phases, and only the threshold
 * falls. That algorithm therefore does better than this prediction, especially with a short memory.
 */
double RssDrift(const OneBit& loop, double rss);

/**
 * Predict the `rss` at which the loop settles: the value at which RssDrift() becomes negative, as
 * it always is at 1. The result is 0 if the drift is nowhere positive. That happens with a memory
 * of 1, for which equation 27 adopts every perturbation.
 *
 * The prediction is pessimistic. With a memory of 4, the algorithm of section II-B falls short of 1
 * by only about half as much. The two agree where the memory is long and the errors are small.
 */
double SettledRss(const OneBit& loop);

} // namespace ns3::dmimo::theory

#endif // DMIMO_RELAY_THEORY_H
