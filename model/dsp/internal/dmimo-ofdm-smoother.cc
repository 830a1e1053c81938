// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-smoother.h"

#include "ns3/dmimo-units.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <map>

namespace ns3::dmimo::detail
{

namespace
{

/// The filter is made for this SNR. It leaves a bias far under what the densest scheme tolerates.
constexpr double DESIGN_SNR = 100;

} // namespace

std::shared_ptr<const OfdmSmoother>
OfdmSmoother::Get(size_t subcarriers, double prefix)
{
    thread_local std::map<std::pair<size_t, double>, std::shared_ptr<const OfdmSmoother>> made;
    auto& smoother = made[{subcarriers, prefix}];
    return smoother ? smoother : smoother = std::make_shared<OfdmSmoother>(subcarriers, prefix);
}

OfdmSmoother::OfdmSmoother(size_t subcarriers, double prefix)
    : m_rows(TAPS * TAPS),
      m_centreRad(TWO_PI * prefix / 4)
{
    const Eigen::MatrixXd covariance =
        Eigen::MatrixXd::NullaryExpr(TAPS, TAPS, [prefix](Eigen::Index a, Eigen::Index b) {
            const double x = TWO_PI / 2 * 1.5 * prefix * static_cast<double>(a - b);
            return a == b ? 1 : std::sin(x) / x;
        });
    const Eigen::MatrixXd filters =
        (covariance + Eigen::MatrixXd::Identity(TAPS, TAPS) / DESIGN_SNR).llt().solve(covariance);
    std::copy_n(filters.data(), m_rows.size(), m_rows.begin());
    for (Eigen::Index row = 0; row < filters.cols(); ++row)
    {
        const double share = (row == TAPS / 2 ? subcarriers - TAPS + 1.0 : 1.0) / subcarriers;
        m_noiseGain += share * filters.col(row).squaredNorm();
        m_residueGain += share * (1 - 2 * filters(row, row) + filters.col(row).squaredNorm());
    }
}

std::vector<Sample>
OfdmSmoother::Smooth(const std::vector<Sample>& raw) const
{
    // Rotated so that the span is centred, the filters are real.
    const size_t count = raw.size();
    std::vector<Sample> centred(count);
    MixAdd(raw.data(), count, 1, m_centreRad, centred.data());
    std::vector<Sample> smooth(count);
    const auto apply = [&](size_t row, size_t first, size_t outputs) {
        Fir(AsFloats(&centred[first]),
            &m_rows[row * TAPS],
            TAPS,
            2,
            2 * outputs,
            AsFloats(&smooth[first + row]));
    };
    apply(TAPS / 2, 0, count - TAPS + 1);
    for (size_t row = 0; row < TAPS / 2; ++row)
    {
        apply(row, 0, 1);
        apply(TAPS - 1 - row, count - TAPS, 1);
    }
    std::fill(centred.begin(), centred.end(), Sample());
    MixAdd(smooth.data(), count, 1, -m_centreRad, centred.data());
    return centred;
}

double
OfdmSmoother::GetNoiseGain() const
{
    return m_noiseGain;
}

double
OfdmSmoother::GetResidueGain() const
{
    return m_residueGain;
}

} // namespace ns3::dmimo::detail
