// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_QUICK_PHASOR_H
#define DMIMO_QUICK_PHASOR_H

#include "ns3/dmimo-samples.h"
#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

/// @return what is left of a number of turns after the nearest whole one
inline float
WrapTurns(double turns)
{
    constexpr double ROUNDER = 0x1.8p52;
    return static_cast<float>(turns - ((turns + ROUNDER) - ROUNDER));
}

/// @return exp(j 2 pi turns) within 1e-4, for half a turn at most. Unlike std::polar, it
/// vectorizes.
inline Sample
QuickPhasor(float turns)
{
    // A quarter of the angle by its series, doubled twice.
    const float x = static_cast<float>(TWO_PI / 4) * turns;
    const float q = x * x;
    const float sin =
        x * (1 + q * (-1.0F / 6 + q * (1.0F / 120 + q * (-1.0F / 5040 + q * (1.0F / 362880)))));
    const float cos = 1 + q * (-0.5F + q * (1.0F / 24 + q * (-1.0F / 720 + q * (1.0F / 40320))));
    const Sample half = Times({cos, sin}, {cos, sin});
    return {half.real() * half.real() - half.imag() * half.imag(), 2 * half.real() * half.imag()};
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_QUICK_PHASOR_H
