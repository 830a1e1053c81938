// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-tone-search.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <gsl/gsl_fft_complex.h>

namespace ns3::dmimo::detail
{

namespace
{

using Complex = std::complex<double>;

constexpr size_t NOISE_BINS = MIN_SEARCH_SAMPLES;

} // namespace

std::vector<double>
MakeHannWindow(size_t size)
{
    std::vector<double> window(size);
    for (size_t i = 0; i < size; ++i)
    {
        window[i] = (1 - std::cos(TWO_PI * (i + 0.5) / size)) / size;
    }
    return window;
}

Tone
FindPeak(std::vector<Complex> windowed)
{
    std::vector<Complex> bins = std::move(windowed);
    const size_t n = bins.size();
    gsl_fft_complex_radix2_forward(reinterpret_cast<double*>(bins.data()), 1, n);
    const auto weaker = [](Complex a, Complex b) { return std::norm(a) < std::norm(b); };
    const size_t peak = std::max_element(bins.begin(), bins.end(), weaker) - bins.begin();
    const double top = std::abs(bins[peak]);
    if (top == 0)
    {
        return {};
    }
    // Only the noise near the tone counts, as a receiver's filter leaves much of the band empty.
    std::vector<Complex> near;
    for (size_t i = 0; i < NOISE_BINS; ++i)
    {
        near.push_back(bins[(peak + n - NOISE_BINS / 2 + i) % n]);
    }
    std::nth_element(near.begin(), near.begin() + NOISE_BINS / 2, near.end(), weaker);
    const double noise = std::norm(near[NOISE_BINS / 2]) / std::log(2);
    const double below = std::abs(bins[(peak + n - 1) % n]);
    const double above = std::abs(bins[(peak + 1) % n]);
    const double shift = 2 * (above - below) / (below + 2 * top + above);
    return {std::remainder((peak + shift) / n, 1), top, top * top / std::max(noise, 1e-300)};
}

} // namespace ns3::dmimo::detail
