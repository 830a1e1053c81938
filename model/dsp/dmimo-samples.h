// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SAMPLES_H
#define DMIMO_SAMPLES_H

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace ns3::dmimo
{

/// One IQ sample; I and Q are full scale at plus and minus 1.
using Sample = std::complex<float>;

/**
 * The inner loops on samples. Each is compiled for AVX2 as well as for the baseline, and chosen
 * when the program starts. None uses fused multiply-add, so both give the same bits.
 */
namespace detail
{

/// out[i] = sum over k of taps[k] in[i + k stride], for i < count. Complex data has stride 2.
void Fir(const float* in,
         const float* taps,
         size_t tapCount,
         size_t stride,
         size_t count,
         float* out);

/// out[i] += gain exp(j radPerSample i) in[i]
void MixAdd(const Sample* in,
            size_t count,
            std::complex<double> gain,
            double radPerSample,
            Sample* out);

/// @return the sum of a[i] conj(b[i])
Sample DotConj(const Sample* a, const Sample* b, size_t count);

/**
 * Multiply blocks of `length` samples by a matrix with `width` columns, a multiple of 8. A row of
 * `weights` or of `out` holds `width` real parts and then `width` imaginary parts.
 */
void MultiplyBlocks(const Sample* in,
                    size_t blocks,
                    size_t length,
                    const float* weights,
                    size_t width,
                    float* out);

/// @return the highest mean square of any `block` samples in a row, tried in steps of half that
double FindPeakSquare(const Sample* samples, size_t count, size_t block);

/// Write white Gaussian noise of a mean power, as a pure function of the key. Its peak is 13.4 dB.
void FillNoise(uint64_t key, double power, size_t count, Sample* out);

/// @return the samples' mean power; 0 if there are none
inline double
MeanPower(const std::vector<Sample>& values)
{
    return values.empty()
               ? 0
               : DotConj(values.data(), values.data(), values.size()).real() / values.size();
}

inline const float*
AsFloats(const Sample* samples)
{
    return reinterpret_cast<const float*>(samples);
}

inline float*
AsFloats(Sample* samples)
{
    return reinterpret_cast<float*>(samples);
}

/// @return a b, without std::complex's slow care for infinities
inline Sample
Times(Sample a, Sample b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

} // namespace detail

} // namespace ns3::dmimo

#endif // DMIMO_SAMPLES_H
