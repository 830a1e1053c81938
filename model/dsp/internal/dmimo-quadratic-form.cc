// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-quadratic-form.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace ns3::dmimo::detail
{

Tails
GetQuadraticFormTails(std::vector<double> means, double threshold)
{
    const auto negligible = [threshold](double mean) { return !(mean > 1e-13 * threshold); };
    means.erase(std::remove_if(means.begin(), means.end(), negligible), means.end());
    if (means.empty() || !(threshold > 0))
    {
        return threshold > 0 ? Tails{1, 0} : Tails{0, 1};
    }
    // The sum is the time that a Markov chain takes through one state for each mean. Its
    // transitions over a short step are squared up to the threshold. No term is negative, so
    // nothing cancels.
    const auto count = static_cast<Eigen::Index>(means.size());
    Eigen::VectorXd rates = Eigen::VectorXd::Zero(count + 1);
    rates.head(count) = threshold / Eigen::Map<Eigen::ArrayXd>(means.data(), count);
    const int squarings = std::max(std::ilogb(rates.maxCoeff()) + 1, 0);
    rates *= std::exp2(-squarings);

    // Those of a step are exp(-1) times the exponential series of the generator plus the identity.
    Eigen::MatrixXd term = Eigen::MatrixXd::Identity(count + 1, count + 1) * std::exp(-1.0);
    Eigen::MatrixXd step = term;
    for (Eigen::Index order = 1; order <= count + 20; ++order)
    {
        for (Eigen::Index column = count; column >= 0; --column)
        {
            term.col(column) *= (1 - rates(column)) / order;
            if (column > 0)
            {
                term.col(column) += term.col(column - 1) * (rates(column - 1) / order);
            }
        }
        step += term;
    }
    for (int i = 0; i < squarings; ++i)
    {
        // The diagonal is known, and its rounding error would double each time.
        step.diagonal() = (-std::exp2(i) * rates).array().exp();
        step = step.lazyProduct(step).eval();
    }
    return {std::min(step(0, count), 1.0), std::min(step.row(0).head(count).sum(), 1.0)};
}

} // namespace ns3::dmimo::detail
