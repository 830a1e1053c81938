// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_UNITS_H
#define DMIMO_UNITS_H

#include <cmath>

namespace ns3::dmimo::detail
{

constexpr double TWO_PI = 6.283185307179586;
constexpr double SPEED_OF_LIGHT_MPS = 299792458.0;

/// @return the power ratio of a value in decibels
inline double
FromDb(double db)
{
    return std::exp(db * 0.23025850929940457); // ln(10) / 10
}

/// @return a power ratio in decibels
inline double
ToDb(double ratio)
{
    return 10 * std::log10(ratio);
}

/// @return the angle in [-pi, pi] that is left of a number of carrier cycles
inline double
CyclesToRad(double cycles)
{
    return TWO_PI * (cycles - std::nearbyint(cycles));
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_UNITS_H
