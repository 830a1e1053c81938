// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_QUANTILE_H
#define DMIMO_QUANTILE_H

#include <algorithm>
#include <cmath>
#include <vector>

namespace ns3::dmimo::detail
{

/// @return the value under which a share of them lies; NaN if there is none
inline double
Quantile(std::vector<double> values, double share)
{
    if (values.empty() || !(share >= 0 && share <= 1))
    {
        return NAN;
    }
    const auto place =
        values.begin() + std::min<std::ptrdiff_t>(share * values.size(), values.size() - 1);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_QUANTILE_H
