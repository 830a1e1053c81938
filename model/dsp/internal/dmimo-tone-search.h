// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TONE_SEARCH_H
#define DMIMO_TONE_SEARCH_H

#include <complex>
#include <vector>

namespace ns3::dmimo::detail
{

constexpr size_t MIN_SEARCH_SAMPLES = 256;

struct Tone
{
    double frequency{0}; ///< in cycles per sample
    double amplitude{0};
    double snr{0}; ///< over the noise in one bin
};

/// @return Hann's window, with a sum of 1
std::vector<double> MakeHannWindow(size_t size);

/**
 * @return the highest peak in the spectrum of samples under Hann's window. Their number must be a
 * power of 2, and at least MIN_SEARCH_SAMPLES.
 */
Tone FindPeak(std::vector<std::complex<double>> windowed);

} // namespace ns3::dmimo::detail

#endif // DMIMO_TONE_SEARCH_H
