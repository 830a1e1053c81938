// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-square-law.h"

#include <cmath>

namespace ns3::dmimo::detail
{

double
SquareLawBitErrorRate(double sinr, uint32_t branches)
{
    if (sinr > 1200)
    {
        return 0;
    }
    // The sum over n < L of Poisson(n; sinr / 2) P(Binomial(2L - 1, 1/2) <= L - 1 - n), taken by
    // the binomial's value k so that both distributions follow from recurrences.
    const int bins = 2 * static_cast<int>(branches) - 1;
    double binomial = 0.5; // at k = L - 1, which is C(2L, L) / 4^L
    for (uint32_t i = 2; i <= branches; ++i)
    {
        binomial *= (2.0 * i - 1) / (2.0 * i);
    }
    double poisson = std::exp(-sinr / 2);
    double poissonSum = 0;
    double rate = 0;
    for (int k = static_cast<int>(branches) - 1, n = 1; k >= 0; --k, ++n)
    {
        poissonSum += poisson;
        rate += binomial * poissonSum;
        poisson *= sinr / 2 / n;
        binomial *= static_cast<double>(k) / (bins - k + 1);
    }
    return rate;
}

} // namespace ns3::dmimo::detail
