// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-interpolator.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <gsl/gsl_sf_bessel.h>
#include <vector>

namespace ns3::dmimo::detail
{

InterpolatorTaps
GetInterpolator(double fraction)
{
    constexpr size_t TAPS = 2 * INTERPOLATOR_REACH;
    constexpr size_t PHASES = 256;
    constexpr double BETA = 7.5;
    static const auto table = [] {
        std::vector<InterpolatorTaps> rows(PHASES + 2);
        for (size_t i = 0; i < rows.size() * TAPS; ++i)
        {
            const size_t phase = i / TAPS;
            const double x = 1.0 * (i % TAPS) + 1 - INTERPOLATOR_REACH - 1.0 * phase / PHASES;
            const double edge = std::min(1.0, std::abs(x) / INTERPOLATOR_REACH);
            const double sinc = x == 0 ? 1 : std::sin(TWO_PI / 2 * x) / (TWO_PI / 2 * x);
            rows[phase][i % TAPS] =
                sinc * gsl_sf_bessel_I0(BETA * std::sqrt(1 - edge * edge)) / gsl_sf_bessel_I0(BETA);
        }
        return rows;
    }();
    const auto row = static_cast<size_t>(fraction * PHASES);
    const auto share = static_cast<float>(fraction * PHASES - row);
    InterpolatorTaps taps{};
    for (size_t k = 0; k < TAPS; ++k)
    {
        taps[k] = table[row][k] + share * (table[row + 1][k] - table[row][k]);
    }
    return taps;
}

} // namespace ns3::dmimo::detail
