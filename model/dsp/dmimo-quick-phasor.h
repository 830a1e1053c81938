// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_QUICK_PHASOR_H
#define DMIMO_QUICK_PHASOR_H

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

/**
 * Find exp(j 2 pi turns) within 1e-4, for half a turn at most. Unlike std::polar, it vectorizes:
 * T is float, or a vector of them.
 */
template <typename T>
[[gnu::always_inline]] inline void
QuickPhasor(const T& turns, T& real, T& imag)
{
    // A quarter of the angle by its series, doubled twice.
    const T x = static_cast<float>(TWO_PI / 4) * turns;
    const T q = x * x;
    const T sin =
        x * (1 + q * (-1.0F / 6 + q * (1.0F / 120 + q * (-1.0F / 5040 + q * (1.0F / 362880)))));
    const T cos = 1 + q * (-0.5F + q * (1.0F / 24 + q * (-1.0F / 720 + q * (1.0F / 40320))));
    const T halfCos = cos * cos - sin * sin;
    const T halfSin = 2 * cos * sin;
    real = halfCos * halfCos - halfSin * halfSin;
    imag = 2 * halfCos * halfSin;
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_QUICK_PHASOR_H
