// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RELAY_THEORY_H
#define DMIMO_RELAY_THEORY_H

#include "dmimo-beamform-theory.h"

#include <cstdint>
#include <vector>

/**
 * The analysis of Quitin, Irish and Madhow, "A Scalable Architecture for Distributed Receive
 * Beamforming: Analysis and Experimental Demonstration". All relays have equal gains.
 *
 * `rss` is the paper's y, from 0 to 1: the amplitude that the kept phases would give with neither
 * a perturbation nor phase errors, over that of perfect phases. What arrives is weaker. Every
 * function returns NaN for arguments outside its domain.
 */
namespace ns3::dmimo::theory
{

/**
 * @param relays at least 1
 * @param loopGain a relay's power gain times that of its link to the receiver, linear; may be
 *        infinite
 * @return the SNR with perfect phases over that of the direct link, linear (equation 1)
 */
double RelaySnrGain(uint32_t relays, double loopGain);

/// @return the phase variance that a relay adds by holding a frame, in rad^2 (equation 12)
double HoldPhaseVar(const Drift& drift, double carrierHz, double delayS);

/**
 * @return the same plus the effect of one cycle's frequency drift, in rad^2 (equation 14). That
 *         part builds up from cycle to cycle, which the analysis below ignores.
 */
double CyclePhaseVar(const Drift& drift, double carrierHz, double delayS, double cycleS);

/// A one-bit feedback loop whose phase errors are Gaussian, and independent by node and cycle.
struct OneBit
{
    uint32_t nodes;  ///< at least 2
    double stepRad;  ///< each perturbation is plus or minus this; between 0 and pi, exclusive
    uint32_t memory; ///< K, the past cycles that a new one must beat; from 1 to 512
    double noiseRad; ///< the standard deviation of a phase error; may be 0
};

/// Moments of the change in RSS by one perturbation: as measured (U) and without errors (V).
struct RssChanges
{
    double noisyMean;
    double trueMean;
    double noisyVar;
    double trueVar;
    double covariance;
};

/**
 * @return the moments of equation 17. They are of first order in the changes, and so hold for many
 *         nodes and a high `rss`: the means lack a term of about 1 / (nodes rss^2) of their size.
 */
RssChanges JointRssChanges(const OneBit& loop, double rss);

/**
 * @return P[U > 0 | V > 0] if `improved`, else P[U < 0 | V < 0]. At an `rss` of 1, which cannot
 *         improve, it is the limit from below.
 */
double RightDecisionProbability(const OneBit& loop, double rss, bool improved);

/**
 * @return at index k - 1, the probability that the best remembered RSS is k cycles old (equations
 *         21 to 23, with the covariance of appendix A-D: equation 24 is misprinted). Outside the
 *         domain they are all NaN; if `memory` itself is outside, there is a single NaN.
 */
std::vector<double> StateProbabilities(const OneBit& loop, double rss);

/**
 * @return the expected change of `rss` in a cycle (equations 20 and 25 to 27)
 *
 * Equation 27 has the nodes adopt the best rejected perturbation when the best RSS leaves the
 * memory. In the algorithm of section II-B they keep their phases and only the threshold falls, so
 * it does better than this, the more so the shorter the memory.
 */
double RssDrift(const OneBit& loop, double rss);

/**
 * @return the `rss` at which the drift turns negative, which it always is at 1. If the drift is
 *         nowhere positive there is no crossing, and the result is 0. That is so for a memory of
 *         1, where equation 27 adopts every perturbation.
 *
 * Take it as a cautious estimate. With a memory of 4, the algorithm of section II-B falls short of
 * 1 by only about half as much. The two agree where the memory is long and the errors are small.
 */
double SettledRss(const OneBit& loop);

} // namespace ns3::dmimo::theory

#endif // DMIMO_RELAY_THEORY_H
