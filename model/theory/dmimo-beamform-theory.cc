// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-beamform-theory.h"

#include "ns3/dmimo-units.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <cmath>
#include <limits>

namespace ns3::dmimo::theory
{

namespace
{

using detail::TWO_PI;
using Eigen::Matrix2d;

bool
IsPositive(double value)
{
    return std::isfinite(value) && value > 0;
}

bool
IsVariance(double value)
{
    return std::isfinite(value) && value >= 0;
}

/**
 * @return the covariance after an update at which equations 6 and 7 settle, for a state that is
 *         measured directly; `process` must be positive definite
 *
 * The smaller the drift, the more updates that takes, without limit. So a run of updates is held
 * as the map P -> added + carry (P^-1 + information)^-1 carry^T, and each pass joins two such runs
 * into one of twice the length.
 */
Matrix2d
SettledCovariance(const Matrix2d& transition, const Matrix2d& process, const Matrix2d& measurement)
{
    const Matrix2d identity = Matrix2d::Identity();
    const Matrix2d weight = (process + measurement).inverse();
    Matrix2d carry = (identity - process * weight) * transition;
    Matrix2d added = measurement * weight * process;
    Matrix2d information = transition.transpose() * weight * transition;
    for (int pass = 0; pass < std::numeric_limits<double>::max_exponent; ++pass)
    {
        const Matrix2d product = added * information;
        const Matrix2d inverse = (identity + product).inverse();
        // This equals `inverse`, but is exactly 1 where it should be next to 1. A rounding error
        // there would double with every pass.
        const Matrix2d kept = identity - product * inverse;
        const Matrix2d growth = carry * kept * added * carry.transpose();
        information += carry.transpose() * information * inverse * carry;
        carry = carry * kept * carry;
        added += growth;
        if ((growth.diagonal().array().abs() <= 1e-14 * added.diagonal().array().abs()).all())
        {
            added.diagonal() = added.diagonal().cwiseMax(0); // an exact measurement may round below
            return added;
        }
    }
    return Matrix2d::Constant(std::nan(""));
}

} // namespace

double
PhaseBoundVar(double snr)
{
    return snr > 0 ? 2 / snr : std::nan("");
}

double
FrequencyBoundVar(double snr, double lengthS)
{
    return IsPositive(lengthS) ? 3 * PhaseBoundVar(snr) / std::pow(TWO_PI * lengthS, 2)
                               : std::nan("");
}

double
OneShotErrorVar(double snr, double lengthS, double periodS)
{
    if (!IsPositive(periodS))
    {
        return std::nan("");
    }
    return PhaseBoundVar(snr) + std::pow(TWO_PI * periodS, 2) * FrequencyBoundVar(snr, lengthS);
}

double
LongestPeriodS(double snr, double lengthS)
{
    return 1 / std::sqrt(FrequencyBoundVar(snr, lengthS));
}

LockErrors
SteadyLockErrors(const Drift& drift,
                 double carrierHz,
                 double periodS,
                 double phaseVar,
                 double frequencyVar)
{
    if (!IsVariance(drift.q1Squared) || !IsVariance(drift.q2Squared) || !IsPositive(carrierHz) ||
        !IsPositive(periodS) || !IsVariance(phaseVar) || !IsVariance(frequencyVar))
    {
        return {std::nan(""), std::nan(""), std::nan("")};
    }
    // The state is the phase and its advance per period, both in radians.
    const double advancePerHz = TWO_PI * periodS;
    const double white = std::pow(TWO_PI * carrierHz, 2) * drift.q1Squared * periodS;
    const double walk = std::pow(TWO_PI * carrierHz, 2) * drift.q2Squared * std::pow(periodS, 3);
    if (walk == 0)
    {
        // The frequency becomes known exactly, which leaves a scalar filter of the phase.
        const double slotEnd = white / 2 + std::sqrt(white) * std::sqrt(white / 4 + phaseVar);
        return {slotEnd > 0 ? slotEnd * phaseVar / (slotEnd + phaseVar) : 0, 0, slotEnd};
    }
    Matrix2d transition;
    transition << 1, 1, 0, 1;
    Matrix2d process;
    process << white + walk / 3, walk / 2, walk / 2, walk;
    Matrix2d measurement;
    measurement << phaseVar, 0, 0, frequencyVar * advancePerHz * advancePerHz;

    const Matrix2d updated = SettledCovariance(transition, process, measurement);
    const Matrix2d predicted = transition * updated * transition.transpose() + process;
    return {updated(0, 0), updated(1, 1) / (advancePerHz * advancePerHz), predicted(0, 0)};
}

double
DostRatio(uint32_t nodes, double snr)
{
    // The ratio is the correlation of a gain with its estimate. Keeping only the signs of a
    // Gaussian sum leaves 2 / pi of the correlation's square.
    return nodes > 0 && snr > 0 ? std::sqrt(4 / detail::TWO_PI / (1 + 1 / (nodes * snr))) : NAN;
}

double
SddbRatio(double snr)
{
    // Four phases leave an error that is uniform within 45 degrees.
    return snr > 0 ? std::sqrt(32 / (1 + 1 / snr)) / detail::TWO_PI : NAN;
}

} // namespace ns3::dmimo::theory
