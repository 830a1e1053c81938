// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_QUICK_PHASOR_H
#define DMIMO_QUICK_PHASOR_H

#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

/// Wrap a phase in cycles to [-0.5, 0.5].
inline float
WrapCycles(double cycles)
{
    constexpr double ROUNDER = 0x1.8p52;
    return static_cast<float>(cycles - ((cycles + ROUNDER) - ROUNDER));
}

/**
 * Find exp(j 2 pi cycles) within 1e-5, for a phase of at most half a cycle. Unlike std::polar, it
 * vectorizes: T is float, or a vector of floats.
 */
template <typename T>
[[gnu::always_inline]] inline void
QuickPhasor(const T& cycles, T& real, T& imag)
{
    // Least-squares polynomials, grouped so that few operations wait for each other.
    const T q = cycles * cycles;
    const T q2 = q * q;
    const T q4 = q2 * q2;
    real = (1 - 19.739043F * q) + q2 * (64.930072F - 85.284552F * q) +
           q4 * (58.842214F - 21.146338F * q);
    imag = cycles * ((6.2831828F - 41.341419F * q) + q2 * (81.596139F - 76.579688F * q) +
                     q4 * (41.203744F - 12.26886F * q));
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_QUICK_PHASOR_H
