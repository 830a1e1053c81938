// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-allan-variance.h"

#include "ns3/dmimo-running-mean.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

namespace ns3::dmimo::detail
{

namespace
{

using Eigen::Vector4d;

/// The number of segments of each length.
using Lengths = std::map<int64_t, int64_t>;

constexpr std::array<double, 3> SECOND_DIFFERENCE{1, -2, 1};
constexpr int64_t MIN_DIFFERENCES = 100;
constexpr int64_t LAGS_PER_PIECE = 32;

/// @return the covariance of second differences over a and b intervals, the latter `lag` later
Vector4d
Covary(int64_t a, int64_t b, int64_t lag)
{
    Vector4d sum = Vector4d::Zero();
    for (int i = 0; i < 3; ++i)
    {
        for (int j = 0; j < 3; ++j)
        {
            // The generalized autocovariances of the four noises.
            const double t = std::abs(lag + j * b - i * a);
            const double flicker = t == 0 ? 0 : t * t * std::log2(t) / 4;
            sum += SECOND_DIFFERENCE[i] * SECOND_DIFFERENCE[j] *
                   Vector4d(t == 0 ? 1 : 0, -t / 2, t * t * t / 12, flicker);
        }
    }
    return sum;
}

/// @return how many pairs of such differences the record holds
double
CountPairs(const Lengths& lengths, int64_t a, int64_t b, int64_t lag)
{
    const int64_t extent = std::max(2 * a, lag + 2 * b) - std::min<int64_t>(0, lag);
    int64_t pairs = 0;
    for (auto at = lengths.upper_bound(extent); at != lengths.end(); ++at)
    {
        pairs += (at->first - extent) * at->second;
    }
    return pairs;
}

/// Call `take(share, covariance)` so as to cover all pairs of differences that are correlated.
template <typename Take>
void
ForAllPairs(const Lengths& lengths, int64_t a, int64_t b, Take take)
{
    const double all = CountPairs(lengths, a, a, 0) * CountPairs(lengths, b, b, 0);
    // White phase noise counts only at these lags. Between them the covariance is smooth, and
    // a few samples of it are enough.
    std::vector<int64_t> knots(9);
    for (int i = 0; i < 9; ++i)
    {
        knots[i] = i / 3 * a - i % 3 * b;
    }
    // Only flicker noise reaches further. Its tail is small, but adds up in the differences' mean.
    if (a == b)
    {
        knots.insert(knots.end(), {-16 * a, -4 * a, 4 * a, 16 * a});
    }
    std::sort(knots.begin(), knots.end());
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
    for (size_t k = 0; k < knots.size(); ++k)
    {
        take(CountPairs(lengths, a, b, knots[k]) / all, Covary(a, b, knots[k]));
        const int64_t between = k + 1 < knots.size() ? knots[k + 1] - knots[k] - 1 : 0;
        const int64_t samples = std::min(between, LAGS_PER_PIECE);
        for (int64_t s = 0; s < samples; ++s)
        {
            const int64_t lag = knots[k] + 1 + (2 * s + 1) * between / (2 * samples);
            take(CountPairs(lengths, a, b, lag) / all * between / samples, Covary(a, b, lag));
        }
    }
}

/// @return the statistics of second differences. Linear drift moves only their mean.
RunningMean
MeasureDifferences(const PhaseRecord& record, size_t m)
{
    RunningMean differences;
    for (const std::vector<double>& x : record.segments)
    {
        for (size_t i = 2 * m; i < x.size(); ++i)
        {
            differences.Add((x[i] - x[i - m]) - (x[i - m] - x[i - 2 * m]));
        }
    }
    return differences;
}

} // namespace

AllanVariances::AllanVariances(const PhaseRecord& record)
{
    Lengths lengths;
    for (const std::vector<double>& x : record.segments)
    {
        ++lengths[x.size()];
    }
    std::vector<int64_t> spans;
    for (int64_t m = 1; CountPairs(lengths, m, m, 0) >= std::max(MIN_DIFFERENCES, 6 * m); m *= 2)
    {
        spans.push_back(m);
    }
    measured.resize(spans.size());
    basis.resize(spans.size(), 4);
    forms.resize(spans.size());
    for (size_t k = 0; k < spans.size(); ++k)
    {
        const int64_t m = spans[k];
        const RunningMean differences = MeasureDifferences(record, m);
        measured[k] = differences.GetVar() * (1 - 1.0 / differences.GetCount()) / (2.0 * m * m);
        drift = differences.GetMean() / m / m;

        // A window takes from the random walk's share and from the flicker's. All else that it
        // changes is the same for every m, and so goes with the white phase noise.
        Vector4d expected = Covary(m, m, 0) - record.windowVar * Vector4d(0, 0, 2 * m, 3 * k);
        // The mean that was taken out had some of the noise in it.
        ForAllPairs(lengths, m, m, [&](double share, const Vector4d& c) { expected -= share * c; });
        basis.row(k) = expected / (2.0 * m * m);

        for (size_t j = 0; j <= k; ++j)
        {
            Eigen::Matrix4d form = Eigen::Matrix4d::Zero();
            // Isserlis: the squares of two Gaussians covary by twice their covariance squared.
            ForAllPairs(lengths, m, spans[j], [&form](double share, const Vector4d& c) {
                form += 2 * share * c * c.transpose();
            });
            forms[k].push_back(form);
        }
    }
}

Eigen::MatrixXd
AllanVariances::GetRelativeCovariance(const Vector4d& intensities) const
{
    const auto mean = [&intensities](Eigen::Index k) {
        return Covary(int64_t{1} << k, int64_t{1} << k, 0).dot(intensities);
    };
    Eigen::MatrixXd covariance(measured.size(), measured.size());
    for (Eigen::Index k = 0; k < measured.size(); ++k)
    {
        for (Eigen::Index j = 0; j <= k; ++j)
        {
            covariance(k, j) = intensities.dot(forms[k][j] * intensities) / (mean(k) * mean(j));
            covariance(j, k) = covariance(k, j);
        }
    }
    return covariance;
}

} // namespace ns3::dmimo::detail
