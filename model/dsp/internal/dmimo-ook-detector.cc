// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ook-detector.h"

#include "ns3/dmimo-quadratic-form.h"
#include "ns3/dmimo-units.h"

#include <Eigen/Eigenvalues>
#include <gsl/gsl_cdf.h>
#include <numeric>

namespace ns3::dmimo::detail
{

OokDetector::OokDetector(const OokLink& link)
    : m_slots(link.slots)
{
    // Equation 2.15, over all slots or, in TDMA, over each node's own. A 1 has twice the mean
    // power.
    const auto expect = [&link](Eigen::Index k, Eigen::Index l) {
        const double driftRad =
            link.detector == OokLink::ML ? 0 : TWO_PI * link.offsetCycles * (k - l);
        const double senders = link.detector != OokLink::TDMA       ? link.nodes
                               : link.GetTurn(k) == link.GetTurn(l) ? 1
                                                                    : 0;
        return 2 * link.snr * senders * std::exp(-driftRad * driftRad / 2);
    };
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
        Eigen::MatrixXd::NullaryExpr(m_slots, m_slots, expect));
    std::vector<double> powers;
    double squares = 0;
    for (size_t i = 0; i < m_slots; ++i)
    {
        // Equations 2.16, 2.20 and 3.3, in the covariance's eigenvectors.
        const double power = powers.emplace_back(std::max(solver.eigenvalues()(i), 0.0));
        const double weight = link.detector == OokLink::ENERGY ? 1 : power / (1 + power);
        if (link.detector != OokLink::ENERGY &&
            power < 1e-6 * std::min(solver.eigenvalues().maxCoeff(), 1e3))
        {
            continue;
        }
        for (size_t slot = 0; slot < m_slots; ++slot)
        {
            m_rows.push_back(std::sqrt(weight) * solver.eigenvectors()(slot, i));
        }
        m_weights.push_back(weight);
        m_threshold += std::log1p(power);
        m_deflection += weight * power;
        squares += weight * weight;
    }
    m_deflection /= std::sqrt(squares);
    m_threshold =
        link.detector == OokLink::ENERGY ? ChooseEnergyThreshold(link, powers) : m_threshold;
}

double
OokDetector::ChooseEnergyThreshold(const OokLink& link, const std::vector<double>& powers) const
{
    if (link.falseAlarm > 0)
    {
        return gsl_cdf_gamma_Qinv(link.falseAlarm, m_slots, 1); // equation 2.10
    }
    std::vector<double> means;
    std::transform(powers.begin(), powers.end(), std::back_inserter(means), [](double power) {
        return 1 + power;
    });
    // Equation 2.9. The errors fall with k and then rise.
    double least = 2;
    for (double k = 1;; ++k)
    {
        const double threshold = m_slots + k * std::sqrt(m_slots);
        const double errors =
            gsl_cdf_gamma_Q(threshold, m_slots, 1) + GetQuadraticFormTails(means, threshold).under;
        if (!(errors < least))
        {
            return threshold - std::sqrt(m_slots);
        }
        least = errors;
    }
}

float
OokDetector::Measure(const Sample* slots, size_t stride) const
{
    float form = 0;
    for (size_t row = 0; row < m_rows.size(); row += m_slots)
    {
        Sample sum;
        for (size_t slot = 0; slot < m_slots; ++slot)
        {
            sum += m_rows[row + slot] * slots[slot * stride];
        }
        form += sum.real() * sum.real() + sum.imag() * sum.imag();
    }
    return form;
}

double
OokDetector::GetThreshold() const
{
    return m_threshold;
}

double
OokDetector::GetDeflection() const
{
    return m_deflection;
}

double
OokDetector::GetErrorRate(const std::vector<std::complex<double>>& covariance) const
{
    // The rows' outputs have the covariance R (S + I) R', which is Hermitian. Its real form has
    // each eigenvalue twice.
    const auto rank = static_cast<Eigen::Index>(m_weights.size());
    const Eigen::MatrixXd columns =
        Eigen::Map<const Eigen::MatrixXf>(m_rows.data(), m_slots, rank).cast<double>();
    const Eigen::Map<const Eigen::MatrixXcd> signal(covariance.data(), m_slots, m_slots);
    const auto project = [&columns](const Eigen::MatrixXd& part) -> Eigen::MatrixXd {
        return columns.transpose().lazyProduct(part.lazyProduct(columns).eval());
    };
    Eigen::MatrixXd real = project(signal.real());
    real.diagonal() += Eigen::Map<const Eigen::VectorXd>(m_weights.data(), rank);
    const Eigen::MatrixXd imag = project(signal.imag());
    Eigen::MatrixXd both(2 * rank, 2 * rank);
    both << real, -imag, imag, real;
    const Eigen::VectorXd twice =
        Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(both, Eigen::EigenvaluesOnly).eigenvalues();
    std::vector<double> means;
    for (Eigen::Index i = 0; i < rank; ++i)
    {
        means.push_back(twice(2 * i));
    }
    return (GetQuadraticFormTails(m_weights, m_threshold).over +
            GetQuadraticFormTails(means, m_threshold).under) /
           2;
}

} // namespace ns3::dmimo::detail
