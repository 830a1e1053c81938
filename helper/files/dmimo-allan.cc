// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-allan.h"

#include "ns3/dmimo-allan-variance.h"
#include "ns3/dmimo-tone-tracker.h"

#include "ns3/log.h"

#include <gsl/gsl_multifit.h>
#include <memory>
#include <stdexcept>

namespace ns3::dmimo
{

using namespace detail;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;

NS_LOG_COMPONENT_DEFINE("DmimoAllan");

namespace
{

/// No real record follows the model more closely. Without this allowance at each point, a slight
/// colour in strong phase noise would be taken for a well measured q1^2.
constexpr double MODEL_TOLERANCE = 0.02;

/// Noise that the model lacks can pass for a term of several standard errors, even widened ones.
constexpr double RESOLVED_SIGMAS_IN_MISFIT = 8;

constexpr double RESOLVED_SIGMAS = 4;
constexpr double MARGINAL_SIGMAS = 5;
constexpr double BOUND_SIGMAS = 2;
constexpr double MISFIT_SIGMAS = 4;
constexpr int MIN_OCTAVES = 4;
constexpr int ITERATIONS = 50;

/// A fit by weighted least squares.
struct Solution
{
    Vector3d intensities{Vector3d::Zero()};
    Eigen::Matrix3Xd gain; ///< the intensities are this times the measured variances
    double misfit{0};
};

/// Fit the intensities with these indices, and hold the rest at 0.
Solution
Solve(const AllanVariances& data, const VectorXd& sigmas, const std::vector<int>& terms)
{
    using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    const size_t n = sigmas.size();
    const size_t p = terms.size();
    Rows design(n, p);
    for (size_t t = 0; t < p; ++t)
    {
        design.col(t) = data.basis.col(terms[t]).cwiseQuotient(sigmas);
    }
    const VectorXd ones = VectorXd::Ones(n);
    const VectorXd scaled = data.measured.cwiseQuotient(sigmas);
    VectorXd fitted(p);
    Rows inverse(p, p);

    const auto x = gsl_matrix_const_view_array(design.data(), n, p);
    const auto w = gsl_vector_const_view_array(ones.data(), n);
    const auto y = gsl_vector_const_view_array(scaled.data(), n);
    auto c = gsl_vector_view_array(fitted.data(), p);
    auto cov = gsl_matrix_view_array(inverse.data(), p, p);
    const std::unique_ptr<gsl_multifit_linear_workspace, void (*)(gsl_multifit_linear_workspace*)>
        work(gsl_multifit_linear_alloc(n, p), gsl_multifit_linear_free);
    Solution solution{Vector3d::Zero(), Eigen::Matrix3Xd::Zero(3, n)};
    gsl_multifit_wlinear(&x.matrix,
                         &w.vector,
                         &y.vector,
                         &c.vector,
                         &cov.matrix,
                         &solution.misfit,
                         work.get());
    for (size_t t = 0; t < p; ++t)
    {
        solution.intensities[terms[t]] = fitted[t];
        for (size_t k = 0; k < n; ++k)
        {
            solution.gain(terms[t], k) = inverse.row(t).dot(design.row(k)) / sigmas[k];
        }
    }
    return solution;
}

/// @return the best fit with no negative q. The white phase noise may be negative, which is how
/// values that are means over their interval look.
Vector3d
SolveNonNegative(const AllanVariances& data, const VectorXd& sigmas)
{
    Solution best = Solve(data, sigmas, {0});
    for (const std::vector<int>& terms : {std::vector{0, 1}, {0, 2}, {0, 1, 2}})
    {
        const Solution next = Solve(data, sigmas, terms);
        if (next.misfit < best.misfit && next.intensities.tail<2>().minCoeff() >= 0)
        {
            best = next;
        }
    }
    return best.intensities;
}

/// @return the mean of the measured variances, kept clear of 0 so that it can serve as a weight
VectorXd
Expect(const AllanVariances& data, const Vector3d& intensities)
{
    return (data.basis * intensities).cwiseMax(data.basis * intensities.cwiseMax(0) / 4);
}

/// @return the covariance of the measured variances, if these were the true intensities
MatrixXd
GetCovariance(const AllanVariances& data, const Vector3d& intensities)
{
    const VectorXd mean = Expect(data, intensities);
    MatrixXd relative = data.GetRelativeCovariance(intensities.cwiseMax(0));
    relative.diagonal().array() += MODEL_TOLERANCE * MODEL_TOLERANCE;
    return relative.cwiseProduct(mean * mean.transpose());
}

/// Weights come from the model, since weights from the data would favour points that fell low.
Vector3d
FitIntensities(const AllanVariances& data)
{
    Vector3d intensities = SolveNonNegative(data, data.measured).cwiseMax(0);
    for (int i = 0; i < ITERATIONS; ++i)
    {
        const VectorXd sigmas = GetCovariance(data, intensities).diagonal().cwiseSqrt();
        intensities = (intensities + SolveNonNegative(data, sigmas)) / 2;
    }
    return intensities;
}

/// @return a term's unconstrained estimate and its standard error, if `truth` were true
std::pair<double, double>
Estimate(const AllanVariances& data, const Vector3d& truth, int term)
{
    const MatrixXd covariance = GetCovariance(data, truth);
    const Solution solution = Solve(data, covariance.diagonal().cwiseSqrt(), {0, 1, 2});
    const VectorXd gain = solution.gain.row(term);
    return {solution.intensities[term], std::sqrt(gain.dot(covariance * gain))};
}

/// `scatter` widens the errors, and `unit` turns an intensity into the term's unit.
AllanFit::Term
ResolveTerm(const AllanVariances& data,
            const Vector3d& fitted,
            int term,
            double scatter,
            bool modelFits,
            double unit)
{
    AllanFit::Term result;
    const double error = scatter * Estimate(data, fitted, term).second;
    if (fitted[term] > (modelFits ? RESOLVED_SIGMAS : RESOLVED_SIGMAS_IN_MISFIT) * error)
    {
        result.value = unit * fitted[term];
        result.standardError = unit * error;
    }
    if (!modelFits)
    {
        return result;
    }
    // A larger term scatters more, so the bound is the least one that would seldom look this low.
    Vector3d trial = fitted;
    trial[term] += error;
    for (int i = 0; i < 1000; ++i)
    {
        const auto [estimate, sigma] = Estimate(data, trial, term);
        const double excess = trial[term] - std::max(estimate, 0.0);
        if (excess >= BOUND_SIGMAS * scatter * sigma)
        {
            result.upperBound = unit * trial[term];
            break;
        }
        trial[term] = fitted[term] + 1.03 * (trial[term] - fitted[term]);
    }
    return result;
}

AllanFit
Fit(PhaseRecord record)
{
    const double intervalS = record.intervalS;
    if (!(intervalS >= 1e-12 && intervalS <= 1e9))
    {
        throw std::runtime_error("the interval must be from 1e-12 s to 1e9 s");
    }
    AllanFit fit;
    fit.jumps = UnwrapAndCut(record);
    AllanVariances data(record);
    const Eigen::Index octaves = data.measured.size();
    NS_LOG_INFO("The record has " << record.segments.size() << " segments, " << fit.jumps
                                  << " phase jumps and " << octaves << " octaves of tau");
    if (octaves < MIN_OCTAVES)
    {
        throw std::runtime_error("the record is too short: it needs 116 phase values in a row, or "
                                 "more in unbroken segments of over 16");
    }
    if (!(data.measured.minCoeff() > 1e-20 * data.measured.maxCoeff()))
    {
        throw std::runtime_error("the phase repeats itself exactly, as no oscillator's does");
    }
    const double scale = data.measured[0];
    data.measured /= scale;
    const Vector3d intensities = FitIntensities(data);

    const VectorXd fitted = Expect(data, intensities);
    const VectorXd relativeVar = data.GetRelativeCovariance(intensities.cwiseMax(0)).diagonal();
    const double unit = scale / (intervalS * intervalS);
    VectorXd residuals(octaves);
    for (Eigen::Index k = 0; k < octaves; ++k)
    {
        fit.points.push_back({std::ldexp(intervalS, k),
                              unit * data.measured[k],
                              2 / relativeVar[k],
                              unit * fitted[k]});
        // Wilson and Hilferty: the cube root of a chi-squared variable is close to Gaussian.
        const double var = (relativeVar[k] + MODEL_TOLERANCE * MODEL_TOLERANCE) / 9;
        residuals[k] = (std::cbrt(data.measured[k] / fitted[k]) - 1 + var) / std::sqrt(var);
    }
    const double scatter = std::max(1.0, residuals.norm() / std::sqrt(octaves - 3));
    fit.modelFits = residuals.cwiseAbs().maxCoeff() < MISFIT_SIGMAS && scatter < 2;
    NS_LOG_INFO("The model " << (fit.modelFits ? "fits" : "does not fit")
                             << "; standard errors are widened by a factor of " << scatter);
    fit.q1Squared = ResolveTerm(data, intensities, 1, scatter, fit.modelFits, unit * intervalS);
    fit.q2Squared = ResolveTerm(data, intensities, 2, scatter, fit.modelFits, unit / intervalS);
    fit.whitePhaseVar = scale * std::max(intensities[0], 0.0);

    fit.intervalS = intervalS;
    fit.stretches = record.segments.size();
    for (const std::vector<double>& x : record.segments)
    {
        fit.usedS += x.size() * intervalS;
    }
    fit.carrierHz = record.carrierHz;
    fit.toneOffsetHz = record.toneOffsetHz;
    fit.warnings = record.warnings;
    if (fit.jumps > 0)
    {
        fit.warnings.push_back("The record was cut at " + std::to_string(fit.jumps) +
                               " slips or jumps of the phase. Smaller ones would raise q1^2.");
    }
    for (const auto& [name, term] : {std::pair{"q1^2", fit.q1Squared}, {"q2^2", fit.q2Squared}})
    {
        if (term.value < MARGINAL_SIGMAS * term.standardError)
        {
            fit.warnings.push_back(std::string(name) +
                                   " is barely resolved, and such figures tend to be too high.");
        }
    }
    if (!fit.modelFits)
    {
        fit.warnings.emplace_back("The model does not fit this record, so any figures are only "
                                  "rough. Look in the plot for flicker noise, spurs or filtering.");
    }
    return fit;
}

} // namespace

AllanFit
FitAllanVariance(const std::string& path, double carrierHz)
{
    if (carrierHz != 0 && !(carrierHz >= 1 && carrierHz <= 1e15))
    {
        throw std::invalid_argument("carrierHz must be from 1 to 1e15");
    }
    return Fit(IsSigmf(path) ? TrackTone(path, carrierHz) : ReadPhaseTable(path, carrierHz));
}

AllanFit
FitAllanVariance(std::vector<double> timeErrorsS, double intervalS)
{
    PhaseRecord record;
    record.segments.push_back(std::move(timeErrorsS));
    record.intervalS = intervalS;
    return Fit(std::move(record));
}

} // namespace ns3::dmimo
