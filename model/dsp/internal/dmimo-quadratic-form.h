// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_QUADRATIC_FORM_H
#define DMIMO_QUADRATIC_FORM_H

#include <vector>

namespace ns3::dmimo::detail
{

/// The chances that a value lies under and over a threshold. Each is accurate when it is small.
struct Tails
{
    double under;
    double over;
};

/**
 * @return the tails of a sum of independent exponential values with these means, which may repeat.
 * That is the law of a quadratic form in a complex Gaussian vector, with its eigenvalues as means.
 */
Tails GetQuadraticFormTails(std::vector<double> means, double threshold);

} // namespace ns3::dmimo::detail

#endif // DMIMO_QUADRATIC_FORM_H
