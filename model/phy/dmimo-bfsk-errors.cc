// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-bfsk-errors.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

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

double
ViterbiEventRate(double channelBitErrorRate)
{
    // Hamming distances of the (133, 171) code's nearest wrong paths, and how many there are.
    constexpr std::array<std::pair<int, double>, 5> SPECTRUM{
        {{10, 11}, {12, 38}, {14, 193}, {16, 1331}, {18, 7275}}};
    const double p = channelBitErrorRate;
    if (p < 1e-9)
    {
        return 0;
    }
    double rate = 0;
    for (const auto& [distance, paths] : SPECTRUM)
    {
        // With ties split evenly, an even distance d loses as often as d - 1.
        const int bits = distance - 1;
        double term = std::pow(p, bits);
        for (int errors = bits; errors >= distance / 2; --errors)
        {
            rate += paths * term;
            term *= (1 - p) / p * errors / (bits - errors + 1);
        }
    }
    return std::min(rate, 1.0);
}

} // namespace ns3::dmimo::detail
