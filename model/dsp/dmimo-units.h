// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_UNITS_H
#define DMIMO_UNITS_H

#include <cmath>

namespace ns3::dmimo::detail
{

constexpr double TWO_PI = 6.283185307179586;       ///< One cycle, in radians.
constexpr double SPEED_OF_LIGHT_MPS = 299792458.0; ///< The speed of light in a vacuum.

/// Convert decibels to a linear power ratio.
inline double
FromDb(double db)
{
    return std::exp(db * 0.23025850929940457); // ln(10) / 10
}

/// Convert a linear power ratio to decibels.
inline double
ToDb(double ratio)
{
    return 10 * std::log10(ratio);
}

/// Convert a phase in cycles to radians, wrapped to [-pi, pi].
inline double
CyclesToRad(double cycles)
{
    return TWO_PI * (cycles - std::nearbyint(cycles));
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_UNITS_H
