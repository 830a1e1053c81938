// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_INTERPOLATOR_H
#define DMIMO_INTERPOLATOR_H

#include <array>
#include <cstdint>

namespace ns3::dmimo::detail
{

/// The interpolator reads this far to each side.
constexpr int64_t INTERPOLATOR_REACH = 6;

using InterpolatorTaps = std::array<float, 2 * INTERPOLATOR_REACH>;

/**
 * @return the weights of samples 1 - REACH to REACH that give the signal at `fraction`. They are a
 * Kaiser-windowed sinc, good to 70 dB for signals within 0.3 of the sample rate from the carrier.
 */
InterpolatorTaps GetInterpolator(double fraction);

} // namespace ns3::dmimo::detail

#endif // DMIMO_INTERPOLATOR_H
