// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-relay-theory.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <cmath>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_roots.h>
#include <limits>
#include <memory>
#include <numeric>

// GSL's error handler is global and aborts by default. It is left alone: the fixed quadrature rule
// and the normal distribution never call it, and the root finder gets a valid bracket of a finite
// function.

namespace ns3::dmimo::theory
{

namespace
{

using detail::TWO_PI;

/// Up to here the chance of a whole memory of rejections, at least 2^-(K + 1), fits a double.
constexpr uint32_t MAX_MEMORY = 512;

/// A normal distribution has 1e-19 of its mass beyond this many standard deviations.
constexpr double REACH = 9;

bool
IsNonNegative(double value)
{
    return std::isfinite(value) && value >= 0;
}

bool
HasValidMemory(const OneBit& loop)
{
    return loop.memory >= 1 && loop.memory <= MAX_MEMORY;
}

bool
IsValid(const OneBit& loop, double rss)
{
    return loop.nodes >= 2 && loop.stepRad > 0 && loop.stepRad < TWO_PI / 2 &&
           HasValidMemory(loop) && IsNonNegative(loop.noiseRad) && rss >= 0 && rss <= 1;
}

/// Calls `visit(x, weight)` at each point of a Gauss-Legendre rule, unless the interval is empty.
template <typename Visit>
void
ForEachPoint(double low, double high, Visit visit)
{
    using Table = gsl_integration_glfixed_table;
    static const std::unique_ptr<Table, void (*)(Table*)> table(
        gsl_integration_glfixed_table_alloc(256),
        gsl_integration_glfixed_table_free);
    for (std::size_t i = 0; low < high && i < table->n; ++i)
    {
        double x = 0;
        double weight = 0;
        gsl_integration_glfixed_point(low, high, i, &x, &weight, table.get());
        visit(x, weight);
    }
}

/**
 * Equation 17 in independent parts: U = coherence V + trial error - reference error. The errors
 * have zero mean, and all U's since the last success share the reference's. Written as products,
 * the variances do not cancel for small angles and cannot round to less than 0.
 */
struct Parts
{
    double coherence; ///< chi_n
    double trueMean;
    double trueVar;
    double trialErrorVar;
    double referenceErrorVar; ///< rho_UU of appendix A-D
};

Parts
Split(const OneBit& loop, double rss)
{
    const double noiseVar = loop.noiseRad * loop.noiseRad;
    const double scattered = -std::expm1(-noiseVar);          // 1 - chi_n^2
    const double spread = -std::expm1(-4 * (1 - rss));        // 1 - kappa
    const double blurred = spread + (1 - spread) * scattered; // 1 - kappa chi_n^2
    const double sineSquared = std::pow(std::sin(loop.stepRad), 2);
    const double twoN = 2.0 * loop.nodes;
    return {std::exp(-noiseVar / 2),
            -2 * std::pow(std::sin(loop.stepRad / 2), 2) * rss,
            sineSquared * spread / twoN,
            scattered * (blurred + 2 * sineSquared * (1 - blurred)) / twoN,
            scattered * blurred / twoN};
}

/**
 * The trials since the last success. Each measures a standard normal Z, and succeeds if that
 * exceeds the threshold they share. Given the threshold they are independent, which makes every
 * integral over the paper's multivariate Gaussians one-dimensional.
 */
struct Trials
{
    uint32_t memory;
    double thresholdMean;      ///< not negative
    double thresholdDeviation; ///< at most 1
    double trueMean;           ///< E[V | Z] = trueMean + trueSlope Z
    double trueSlope;

    /// @return how many deviations above its mean the threshold matters: rejections favour high
    /// ones
    double GetUpperReach() const
    {
        return std::sqrt(REACH * REACH + 2 * std::log(2) * memory);
    }
};

Trials
Standardize(const OneBit& loop, double rss)
{
    const Parts parts = Split(loop, rss);
    const double covariance = parts.coherence * parts.trueVar;
    const double deviation = std::sqrt(parts.coherence * covariance + parts.trialErrorVar);
    if (deviation == 0)
    {
        // Perfect phases and no errors: every trial fails.
        return {loop.memory, std::numeric_limits<double>::infinity(), 0, parts.trueMean, 0};
    }
    return {loop.memory,
            -parts.coherence * parts.trueMean / deviation,
            std::sqrt(parts.referenceErrorVar) / deviation,
            parts.trueMean,
            covariance / deviation};
}

/// What happens in the state S_k.
struct State
{
    double failure;     ///< 1 - p_k (equation 23)
    double successGain; ///< p_k times equation 25
};

std::vector<State>
DescribeStates(const Trials& trials)
{
    std::vector<double> reached(trials.memory + 1); // P[the first k trials fail]
    std::vector<double> gains(trials.memory);
    ForEachPoint(-REACH, trials.GetUpperReach(), [&](double x, double weight) {
        const double threshold = trials.thresholdMean + trials.thresholdDeviation * x;
        const double failure = gsl_cdf_ugaussian_P(threshold);
        const double gain = trials.trueMean * gsl_cdf_ugaussian_Q(threshold) +
                            trials.trueSlope * gsl_ran_ugaussian_pdf(threshold);
        double mass = weight * gsl_ran_ugaussian_pdf(x);
        for (uint32_t k = 0; k < trials.memory; ++k)
        {
            reached[k] += mass;
            gains[k] += mass * gain;
            mass *= failure;
        }
        reached.back() += mass;
    });
    std::vector<State> states(trials.memory);
    for (uint32_t k = 0; k < trials.memory; ++k)
    {
        states[k] = {reached[k + 1] / reached[k], gains[k] / reached[k]};
    }
    return states;
}

/// @return the solution of equations 21 and 22
std::vector<double>
StationaryProbabilities(const std::vector<State>& states)
{
    // Every state after the first gets the failures of the one before, plus a Kth of the last
    // one's. Thus the last one's failures, K share, equal fromFirst pi_1 + fromShares share.
    double fromFirst = states[0].failure;
    double fromShares = 0;
    for (std::size_t k = 1; k < states.size(); ++k)
    {
        fromFirst *= states[k].failure;
        fromShares = (fromShares + 1) * states[k].failure;
    }
    const double share = fromFirst;
    std::vector<double> probabilities(states.size(), states.size() - fromShares);
    for (std::size_t k = 1; k < states.size(); ++k)
    {
        probabilities[k] = probabilities[k - 1] * states[k - 1].failure + share;
    }
    const double total = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    for (double& probability : probabilities)
    {
        probability /= total;
    }
    return probabilities;
}

/// @return the mean V of the best of K trials, given that they all failed (equation 27)
double
BestFailureGain(const Trials& trials)
{
    double mass = 0;
    double moment = 0;
    const auto add = [&](double z, double weight) {
        weight *= gsl_ran_ugaussian_pdf(z) * std::pow(gsl_cdf_ugaussian_P(z), trials.memory - 1);
        mass += weight;
        moment += weight * z;
    };
    // The chance that the threshold exceeds z can fall as sharply as a step, so that stretch gets
    // a rule of its own.
    const double mean = trials.thresholdMean;
    const double deviation = trials.thresholdDeviation;
    const double fallStart = std::clamp(mean - REACH * deviation, -REACH, REACH);
    const double fallEnd = std::min(mean + trials.GetUpperReach() * deviation, REACH);
    ForEachPoint(-REACH, fallStart, add);
    ForEachPoint(fallStart, fallEnd, [&](double z, double weight) {
        add(z, weight * gsl_cdf_ugaussian_Q((z - mean) / deviation));
    });
    return trials.trueMean + trials.trueSlope * moment / mass;
}

} // namespace

double
RelaySnrGain(uint32_t relays, double loopGain)
{
    if (relays == 0 || !(loopGain >= 0))
    {
        return std::nan("");
    }
    return loopGain > 0 ? relays / (1 + 1 / (relays * loopGain)) : 0;
}

double
HoldPhaseVar(const Drift& drift, double carrierHz, double delayS)
{
    return CyclePhaseVar(drift, carrierHz, delayS, 0);
}

double
CyclePhaseVar(const Drift& drift, double carrierHz, double delayS, double cycleS)
{
    if (!IsNonNegative(drift.q1Squared) || !IsNonNegative(drift.q2Squared) ||
        !IsNonNegative(carrierHz) || carrierHz == 0 || !IsNonNegative(delayS) ||
        !IsNonNegative(cycleS))
    {
        return std::nan("");
    }
    return std::pow(TWO_PI * carrierHz, 2) * delayS *
           (drift.q1Squared + drift.q2Squared * delayS * (delayS / 3 + cycleS));
}

RssChanges
JointRssChanges(const OneBit& loop, double rss)
{
    if (!IsValid(loop, rss))
    {
        return {std::nan(""), std::nan(""), std::nan(""), std::nan(""), std::nan("")};
    }
    const Parts parts = Split(loop, rss);
    const double covariance = parts.coherence * parts.trueVar;
    return {parts.coherence * parts.trueMean,
            parts.trueMean,
            parts.coherence * covariance + parts.trialErrorVar + parts.referenceErrorVar,
            parts.trueVar,
            covariance};
}

double
RightDecisionProbability(const OneBit& loop, double rss, bool improved)
{
    if (!IsValid(loop, rss))
    {
        return std::nan("");
    }
    const Parts parts = Split(loop, rss);
    const double errorDeviation = std::sqrt(parts.trialErrorVar + parts.referenceErrorVar);
    if (errorDeviation == 0)
    {
        return 1;
    }
    if (parts.trueVar == 0)
    {
        return improved ? 0.5
                        : gsl_cdf_ugaussian_Q(parts.coherence * parts.trueMean / errorDeviation);
    }
    // In its own deviations |V| is a normal about `centre`, cut off at 0. The condition may be too
    // rare for a double, so the density is taken relative to its peak, and x counts from there.
    const double deviation = std::sqrt(parts.trueVar);
    const double centre = (improved ? parts.trueMean : -parts.trueMean) / deviation;
    const double peak = std::max(centre, 0.0);
    const double decay = peak - centre;
    const double low = -std::min(peak, REACH);
    const double high = REACH * REACH / (std::hypot(decay, REACH) + decay);
    const auto density = [decay](double x) { return std::exp(-x * (x / 2 + decay)); };
    const double sharpness = parts.coherence * deviation / errorDeviation;

    double mass = 0;
    double wrong = 0;
    ForEachPoint(low, high, [&](double x, double weight) { mass += weight * density(x); });
    ForEachPoint(low, std::min(high, REACH / sharpness - peak), [&](double x, double weight) {
        wrong += weight * density(x) * gsl_cdf_ugaussian_Q(sharpness * (peak + x));
    });
    return 1 - wrong / mass;
}

std::vector<double>
StateProbabilities(const OneBit& loop, double rss)
{
    if (!IsValid(loop, rss))
    {
        return std::vector<double>(HasValidMemory(loop) ? loop.memory : 1, std::nan(""));
    }
    return StationaryProbabilities(DescribeStates(Standardize(loop, rss)));
}

double
RssDrift(const OneBit& loop, double rss)
{
    if (!IsValid(loop, rss))
    {
        return std::nan("");
    }
    const Trials trials = Standardize(loop, rss);
    const std::vector<State> states = DescribeStates(trials);
    const std::vector<double> probabilities = StationaryProbabilities(states);
    double drift = probabilities.back() * states.back().failure * BestFailureGain(trials);
    for (std::size_t k = 0; k < states.size(); ++k)
    {
        drift += probabilities[k] * states[k].successGain;
    }
    return drift;
}

double
SettledRss(const OneBit& loop)
{
    if (!IsValid(loop, 0))
    {
        return std::nan("");
    }
    // With a memory of 1 the drift at 0 is 0 but for rounding.
    if (loop.memory == 1 || RssDrift(loop, 0) <= 0)
    {
        return 0;
    }
    OneBit parameters = loop;
    gsl_function drift{[](double rss, void* data) {
                           return RssDrift(*static_cast<OneBit*>(data), std::clamp(rss, 0.0, 1.0));
                       },
                       &parameters};
    const std::unique_ptr<gsl_root_fsolver, void (*)(gsl_root_fsolver*)> solver(
        gsl_root_fsolver_alloc(gsl_root_fsolver_brent),
        gsl_root_fsolver_free);
    // At 1 the drift is not positive, since V is then a constant that is not.
    gsl_root_fsolver_set(solver.get(), &drift, 0, 1);
    for (int step = 0; step < 200; ++step)
    {
        gsl_root_fsolver_iterate(solver.get());
        if (gsl_root_fsolver_x_upper(solver.get()) - gsl_root_fsolver_x_lower(solver.get()) < 1e-12)
        {
            break;
        }
    }
    return gsl_root_fsolver_root(solver.get());
}

} // namespace ns3::dmimo::theory
