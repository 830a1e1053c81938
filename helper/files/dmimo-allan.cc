// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-allan.h"

#include "ns3/dmimo-allan-variance.h"
#include "ns3/dmimo-counter-record.h"
#include "ns3/dmimo-table-reader.h"
#include "ns3/dmimo-tone-tracker.h"

#include "ns3/log.h"

#include <gsl/gsl_multifit.h>
#include <memory>
#include <stdexcept>

namespace ns3::dmimo
{

using namespace detail;
using Eigen::MatrixXd;
using Eigen::Vector4d;
using Eigen::VectorXd;

NS_LOG_COMPONENT_DEFINE("DmimoAllan");

namespace
{

/// For a record that the model does not fit, the tolerance at each point may grow to this.
constexpr double MAX_TOLERANCE = 0.15;

/// Noise that the model lacks can pass for a term of several standard errors, even widened ones.
constexpr double RESOLVED_SIGMAS_IN_MISFIT = 8;

/// Flicker noise lies between the other terms and blurs them, so it is fitted only if it shows.
constexpr double FLICKER_SIGMAS = 3.5;

/// The factor by which a curve may miss the record's Allan deviation and still stand for it.
constexpr double CURVE_TOLERANCE = 1.2;

/// The places of the intensities, after white phase noise.
constexpr int WHITE_FM = 1;
constexpr int WALK_FM = 2;
constexpr int FLICKER_FM = 3;

constexpr double RESOLVED_SIGMAS = 4;
constexpr double MARGINAL_SIGMAS = 5;
constexpr double BOUND_SIGMAS = 2;
constexpr double MISFIT_SIGMAS = 4;
constexpr int MIN_OCTAVES = 4;
constexpr int ITERATIONS = 50;

/// A fit by weighted least squares.
struct Solution
{
    Vector4d intensities{Vector4d::Zero()};
    Eigen::Matrix4Xd gain; ///< the intensities are this times the measured variances
    double misfit{0};
};

/// Fit the intensities whose bits are set in `chosen`, and hold the rest at 0.
Solution
Solve(const AllanVariances& data, const VectorXd& sigmas, unsigned chosen)
{
    std::vector<int> terms;
    for (int term = 0; term <= FLICKER_FM; ++term)
    {
        if ((chosen >> term & 1) != 0)
        {
            terms.push_back(term);
        }
    }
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
    Solution solution{Vector4d::Zero(), Eigen::Matrix4Xd::Zero(4, n)};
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

/// @return the best fit of the first `count` intensities with no negative one. Only the white phase
/// noise may be negative, which is how values that are means over their interval look.
Vector4d
SolveNonNegative(const AllanVariances& data, const VectorXd& sigmas, int count)
{
    Solution best = Solve(data, sigmas, 1);
    for (unsigned chosen = 3; chosen < 1U << count; chosen += 2)
    {
        const Solution next = Solve(data, sigmas, chosen);
        if (next.misfit < best.misfit && next.intensities.tail<3>().minCoeff() >= 0)
        {
            best = next;
        }
    }
    return best.intensities;
}

/// @return the mean of the measured variances, kept clear of 0 so that it can serve as a weight
VectorXd
Expect(const AllanVariances& data, const Vector4d& intensities)
{
    return (data.basis * intensities).cwiseMax(data.basis * intensities.cwiseMax(0) / 4);
}

/// @return the covariance of the measured variances, if these were the true intensities
MatrixXd
GetCovariance(const AllanVariances& data, const Vector4d& intensities)
{
    const VectorXd mean = Expect(data, intensities);
    MatrixXd relative = data.GetRelativeCovariance(intensities.cwiseMax(0));
    relative.diagonal().array() += data.tolerance * data.tolerance;
    return relative.cwiseProduct(mean * mean.transpose());
}

VectorXd
GetSigmas(const AllanVariances& data, const Vector4d& intensities)
{
    return GetCovariance(data, intensities).diagonal().cwiseSqrt();
}

/// Weights come from the model, since weights from the data would favour points that fell low.
Vector4d
FitIntensities(const AllanVariances& data, int count)
{
    Vector4d intensities = SolveNonNegative(data, data.measured, count).cwiseMax(0);
    for (int i = 0; i < ITERATIONS; ++i)
    {
        const VectorXd sigmas = GetSigmas(data, intensities);
        intensities = (intensities + SolveNonNegative(data, sigmas, count)) / 2;
    }
    return intensities;
}

/// @return a term's unconstrained estimate and its standard error, if `truth` were true
std::pair<double, double>
Estimate(const AllanVariances& data, const Vector4d& truth, int term)
{
    const MatrixXd covariance = GetCovariance(data, truth);
    const unsigned chosen = term == FLICKER_FM || truth[FLICKER_FM] > 0 ? 0b1111 : 0b0111;
    const Solution solution = Solve(data, covariance.diagonal().cwiseSqrt(), chosen);
    const VectorXd gain = solution.gain.row(term);
    return {solution.intensities[term], std::sqrt(gain.dot(covariance * gain))};
}

/// @return the intensities, with flicker noise if the other three cannot account for the record
Vector4d
ChooseIntensities(const AllanVariances& data)
{
    const Vector4d plain = FitIntensities(data, FLICKER_FM);
    const auto [flicker, error] = Estimate(data, plain, FLICKER_FM);
    // The scatter can be judged only with more points than intensities.
    const bool shows = flicker > FLICKER_SIGMAS * error && data.measured.size() > MIN_OCTAVES;
    return shows ? FitIntensities(data, FLICKER_FM + 1) : plain;
}

/// `scatter` widens the errors, and `unit` turns an intensity into the term's unit.
AllanFit::Term
ResolveTerm(const AllanVariances& data,
            const Vector4d& fitted,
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
    Vector4d trial = fitted;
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

/// @return how far each point lies from the model, in standard deviations
VectorXd
GetResiduals(const AllanVariances& data, const Vector4d& intensities)
{
    // Wilson and Hilferty: the cube root of a chi-squared variable is close to Gaussian.
    const Eigen::ArrayXd fitted = Expect(data, intensities);
    const Eigen::ArrayXd var = (GetSigmas(data, intensities).array() / fitted).square() / 9;
    return ((data.measured.array() / fitted).pow(1 / 3.0) - 1 + var) / var.sqrt();
}

/// @return the number of intensities that were fitted
int
CountFitted(const Vector4d& intensities)
{
    return intensities[FLICKER_FM] > 0 ? 4 : 3;
}

/// @return the factor by which the points scatter more than expected, or 1
double
GetScatter(const AllanVariances& data, const Vector4d& intensities)
{
    const double freedom = data.measured.size() - CountFitted(intensities);
    return std::max(1.0, GetResiduals(data, intensities).norm() / std::sqrt(freedom));
}

/// @return whether the fit is near every point, and its oscillators stand out at one or more
bool
FollowsRecord(const AllanVariances& data, const Vector4d& intensities)
{
    const VectorXd relativeVar = data.GetRelativeCovariance(intensities.cwiseMax(0)).diagonal();
    const VectorXd fitted = Expect(data, intensities);
    const double limit = CURVE_TOLERANCE * CURVE_TOLERANCE;
    bool shows = false;
    for (Eigen::Index k = 0; k < fitted.size(); ++k)
    {
        const double ratio = fitted[k] / data.measured[k];
        const double chance = std::exp(MISFIT_SIGMAS * std::sqrt(relativeVar[k]));
        if (std::max(ratio, 1 / ratio) > std::max(limit, chance))
        {
            return false;
        }
        shows = shows || limit * (fitted[k] - data.basis(k, 0) * intensities[0]) > fitted[k];
    }
    return shows;
}

void
AddWarnings(AllanFit& fit)
{
    if (fit.jumps > 0)
    {
        fit.warnings.push_back("The record was cut at " + std::to_string(fit.jumps) +
                               " slips or jumps of the phase. Smaller ones would raise q1^2.");
    }
    for (const auto& [name, term] : {std::pair{"q1^2", fit.q1Squared},
                                     {"q2^2", fit.q2Squared},
                                     {"The flicker noise", fit.flickerVar}})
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
                                  "rough. Look in the plot for spurs or filtering.");
    }
    if (fit.points[0].variance > 1e-10)
    {
        fit.warnings.emplace_back("The Allan deviation is over 1e-5, far more than any crystal's. "
                                  "Check the unit of the values.");
    }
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
    Vector4d intensities = ChooseIntensities(data);
    double scatter = GetScatter(data, intensities);
    fit.modelFits =
        GetResiduals(data, intensities).cwiseAbs().maxCoeff() < MISFIT_SIGMAS && scatter < 2;
    // A misfit is the model's error, not chance, so the precise points at short tau lose weight.
    while (!fit.modelFits && scatter > 1 && data.tolerance < MAX_TOLERANCE)
    {
        data.tolerance = std::min(1.2 * data.tolerance, MAX_TOLERANCE);
        intensities = ChooseIntensities(data);
        scatter = GetScatter(data, intensities);
    }

    const VectorXd fitted = Expect(data, intensities);
    const VectorXd relativeVar = data.GetRelativeCovariance(intensities.cwiseMax(0)).diagonal();
    const double unit = scale / (intervalS * intervalS);
    for (Eigen::Index k = 0; k < octaves; ++k)
    {
        fit.points.push_back({std::ldexp(intervalS, k),
                              unit * data.measured[k],
                              2 / relativeVar[k],
                              unit * fitted[k]});
    }
    NS_LOG_INFO("The model " << (fit.modelFits ? "fits" : "does not fit")
                             << "; standard errors are widened by a factor of " << scatter);
    const Vector4d units = unit * Vector4d(0, intervalS, 1 / intervalS, 1);
    const auto resolve = [&](int term) {
        return ResolveTerm(data, intensities, term, scatter, fit.modelFits, units[term]);
    };
    fit.q1Squared = resolve(WHITE_FM);
    fit.q2Squared = resolve(WALK_FM);
    fit.flickerVar = resolve(FLICKER_FM);
    if (FollowsRecord(data, intensities))
    {
        // Halving its way to 0, the iteration leaves a trace of a term that it has dropped.
        const Vector4d kept =
            SolveNonNegative(data, GetSigmas(data, intensities), CountFitted(intensities));
        const Vector4d curve = kept.cwiseProduct(units);
        fit.curve = {curve[WHITE_FM], curve[WALK_FM], curve[FLICKER_FM]};
    }
    fit.driftPerS = data.drift / (intervalS * intervalS);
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
    AddWarnings(fit);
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
    if (IsSigmf(path))
    {
        return Fit(TrackTone(path, carrierHz));
    }
    try
    {
        return Fit(ReadPhaseTable(path, carrierHz));
    }
    catch (const TableError&)
    {
        if (IsCounterRecord(path))
        {
            throw std::runtime_error(path + " has one bare column, so its kind (phase or "
                                            "frequency) and its interval must be given");
        }
        throw;
    }
}

AllanFit
FitAllanVariance(const std::string& path, const AllanColumn& column)
{
    return Fit(ReadCounterRecord(path, column));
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
