// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SAMPLES_H
#define DMIMO_SAMPLES_H

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace ns3::dmimo
{

/// One complex baseband (IQ) sample. I and Q each have a full scale of plus and minus 1.
using Sample = std::complex<float>;

/**
 * The inner loops of the signal processing. Each is compiled both for AVX2 and for the baseline
 * instruction set, and one version is chosen when the program starts. Neither version uses fused
 * multiply-add, so both give identical results.
 */
namespace detail
{

/**
 * Apply an FIR filter with real taps: out[i] = sum over k of taps[k] in[i + k stride], for i <
 * count. For interleaved complex data, use a stride of 2 and count floats.
 */
void Fir(const float* in,
         const float* taps,
         size_t tapCount,
         size_t stride,
         size_t count,
         float* out);

/// Scale a signal, shift its frequency, and add it: out[i] += gain exp(j radPerSample i) in[i].
void MixAdd(const Sample* in,
            size_t count,
            std::complex<double> gain,
            double radPerSample,
            Sample* out);

/// Correlate two signals: return the sum of a[i] conj(b[i]).
Sample DotConj(const Sample* a, const Sample* b, size_t count);

/**
 * Run a filter bank: multiply each block of `length` samples by a complex matrix with `width`
 * columns, a multiple of 8. Each row of `weights` and of `out` holds `width` real parts, followed
 * by `width` imaginary parts.
 */
void MultiplyBlocks(const Sample* in,
                    size_t blocks,
                    size_t length,
                    const float* weights,
                    size_t width,
                    float* out);

/// Return the highest mean power in a window of `block` samples that moves in half-window steps.
double FindPeakSquare(const Sample* samples, size_t count, size_t block);

/**
 * Fill `out` with complex white Gaussian noise of the mean power `power`. The same key always gives
 * the same noise. No sample's power is more than 13.4 dB above the mean.
 */
void FillNoise(uint64_t key, double power, size_t count, Sample* out);

/// Return the mean power of the samples, or 0 if there are none.
inline double
MeanPower(const std::vector<Sample>& values)
{
    return values.empty()
               ? 0
               : DotConj(values.data(), values.data(), values.size()).real() / values.size();
}

/// View samples as read-only interleaved I and Q values.
inline const float*
AsFloats(const Sample* samples)
{
    return reinterpret_cast<const float*>(samples);
}

/// View samples as interleaved I and Q values.
inline float*
AsFloats(Sample* samples)
{
    return reinterpret_cast<float*>(samples);
}

/// Multiply two samples, without the slow handling of infinities in std::complex's operator.
inline Sample
Times(Sample a, Sample b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

} // namespace detail

} // namespace ns3::dmimo

#endif // DMIMO_SAMPLES_H
