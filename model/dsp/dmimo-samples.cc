// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-samples.h"

#include "ns3/dmimo-simd.h"

#include <array>

namespace ns3::dmimo::detail
{

namespace
{

#define SWAP_PAIRS(v) (Floats{(v)[1], (v)[0], (v)[3], (v)[2], (v)[5], (v)[4], (v)[7], (v)[6]})

inline void
Scramble(Words& x)
{
    x = (x ^ (x >> 16)) * 0x7feb352dU;
    x = (x ^ (x >> 15)) * 0x846ca68bU;
    x ^= x >> 16;
}

} // namespace

DMIMO_KERNEL void
Fir(const float* in, const float* taps, size_t tapCount, size_t stride, size_t count, float* out)
{
    size_t i = 0;
    for (; i + 4 * SIMD_WIDTH <= count; i += 4 * SIMD_WIDTH)
    {
        Floats a{};
        Floats b{};
        Floats c{};
        Floats d{};
        for (size_t k = 0; k < tapCount; ++k)
        {
            const float* x = in + i + k * stride;
            a += taps[k] * SIMD_LOAD(x);
            b += taps[k] * SIMD_LOAD(x + SIMD_WIDTH);
            c += taps[k] * SIMD_LOAD(x + 2 * SIMD_WIDTH);
            d += taps[k] * SIMD_LOAD(x + 3 * SIMD_WIDTH);
        }
        SIMD_STORE(out + i) = a;
        SIMD_STORE(out + i + SIMD_WIDTH) = b;
        SIMD_STORE(out + i + 2 * SIMD_WIDTH) = c;
        SIMD_STORE(out + i + 3 * SIMD_WIDTH) = d;
    }
    for (; i < count; ++i)
    {
        float sum = 0;
        for (size_t k = 0; k < tapCount; ++k)
        {
            sum += taps[k] * in[i + k * stride];
        }
        out[i] = sum;
    }
}

DMIMO_KERNEL void
MixAdd(const Sample* in, size_t count, std::complex<double> gain, double radPerSample, Sample* out)
{
    // A short table of rotations, times one factor per block that is kept in double precision.
    constexpr size_t BLOCK = 16;
    const std::complex<double> step = std::polar(1.0, radPerSample);
    std::array<float, 2 * BLOCK> cosines;
    std::array<float, 2 * BLOCK> sines;
    std::complex<double> rotation = 1;
    for (size_t i = 0; i < BLOCK; ++i, rotation *= step)
    {
        cosines[2 * i] = cosines[2 * i + 1] = rotation.real();
        sines[2 * i] = sines[2 * i + 1] = rotation.imag();
    }
    const Floats signs{-1, 1, -1, 1, -1, 1, -1, 1};
    size_t i = 0;
    for (; i + BLOCK <= count; i += BLOCK, gain *= rotation)
    {
        const Sample g(gain);
        for (size_t k = 0; k < 2 * BLOCK; k += SIMD_WIDTH)
        {
            const Floats re = g.real() * SIMD_LOAD(&cosines[k]) - g.imag() * SIMD_LOAD(&sines[k]);
            const Floats im = g.real() * SIMD_LOAD(&sines[k]) + g.imag() * SIMD_LOAD(&cosines[k]);
            const Floats x = SIMD_LOAD(AsFloats(in + i) + k);
            SIMD_STORE(AsFloats(out + i) + k) += re * x + signs * im * SWAP_PAIRS(x);
        }
    }
    for (size_t k = 0; i < count; ++i, k += 2)
    {
        out[i] += Times(Times(Sample(gain), {cosines[k], sines[k]}), in[i]);
    }
}

DMIMO_KERNEL Sample
DotConj(const Sample* a, const Sample* b, size_t count)
{
    Floats straight{};
    Floats crossed{};
    size_t i = 0;
    for (; i + SIMD_WIDTH / 2 <= count; i += SIMD_WIDTH / 2)
    {
        const Floats x = SIMD_LOAD(AsFloats(a + i));
        const Floats y = SIMD_LOAD(AsFloats(b + i));
        straight += x * y;
        crossed += SWAP_PAIRS(x) * y;
    }
    Sample sum;
    for (size_t lane = 0; lane < SIMD_WIDTH; lane += 2)
    {
        sum += Sample(straight[lane] + straight[lane + 1], crossed[lane] - crossed[lane + 1]);
    }
    for (; i < count; ++i)
    {
        sum += Times(a[i], std::conj(b[i]));
    }
    return sum;
}

DMIMO_KERNEL void
MultiplyBlocks(const Sample* in,
               size_t blocks,
               size_t length,
               const float* weights,
               size_t width,
               float* out)
{
    for (size_t block = 0; block < blocks; ++block, in += length, out += 2 * width)
    {
        for (size_t column = 0; column < width; column += SIMD_WIDTH)
        {
            Floats re{};
            Floats im{};
            for (size_t i = 0; i < length; ++i)
            {
                const Floats wRe = SIMD_LOAD(weights + 2 * width * i + column);
                const Floats wIm = SIMD_LOAD(weights + 2 * width * i + width + column);
                re += in[i].real() * wRe - in[i].imag() * wIm;
                im += in[i].real() * wIm + in[i].imag() * wRe;
            }
            SIMD_STORE(out + column) = re;
            SIMD_STORE(out + width + column) = im;
        }
    }
}

DMIMO_KERNEL void
FillNoise(uint64_t key, double power, size_t count, Sample* out)
{
    // Box and Muller's method on hashed counters, with polynomials for the functions.
    const auto scale = static_cast<float>(std::sqrt(power));
    Words counter = Words{0, 1, 2, 3, 4, 5, 6, 7} + static_cast<uint32_t>(key);
    for (size_t i = 0; i < count; i += SIMD_WIDTH, counter += SIMD_WIDTH)
    {
        Words first = counter;
        Scramble(first);
        Words second = first + static_cast<uint32_t>(key >> 16) + 0x9e3779b9U;
        first ^= static_cast<uint32_t>(key >> 32);
        Scramble(first);
        Scramble(second);

        // -ln(u), from u = 2^e m with m within a factor of sqrt(2) of 1, and ln(m) = 2 artanh(z).
        const Floats u = (__builtin_convertvector(Integers(first >> 1), Floats) + 0.5F) * 0x1p-31F;
        const Integers exponent = (Integers(u) - 0x3f3504f3) >> 23;
        const auto m = Floats(Words(u) - (Words(exponent) << 23));
        const Floats z = (m - 1) / (m + 1);
        const Floats zz = z * z;
        const Floats energy = -0.69314718F * __builtin_convertvector(exponent, Floats) -
                              z * (2 + zz * (2.0F / 3 + zz * (0.4F + zz * (2.0F / 7))));

        auto inverseRoot = Floats(0x5f375a86 - (Integers(energy + 1e-12F) >> 1));
        inverseRoot *= 1.5F - 0.5F * energy * inverseRoot * inverseRoot;
        inverseRoot *= 1.5F - 0.5F * energy * inverseRoot * inverseRoot;
        const Floats radius = scale * energy * inverseRoot;

        // Half the angle, which is then doubled.
        const Floats h =
            __builtin_convertvector(Integers(second), Floats) * (1.57079633F * 0x1p-31F);
        const Floats hh = h * h;
        const Floats sine =
            h *
            (1 - hh * (1.0F / 6 - hh * (1.0F / 120 - hh * (1.0F / 5040 - hh * (1.0F / 362880)))));
        const Floats cosine =
            1 - hh * (0.5F - hh * (1.0F / 24 - hh * (1.0F / 720 - hh * (1.0F / 40320))));
        const Floats re = radius * (cosine * cosine - sine * sine);
        const Floats im = radius * 2 * cosine * sine;

        const Floats low{re[0], im[0], re[1], im[1], re[2], im[2], re[3], im[3]};
        const Floats high{re[4], im[4], re[5], im[5], re[6], im[6], re[7], im[7]};
        if (i + SIMD_WIDTH <= count)
        {
            SIMD_STORE(AsFloats(out + i)) = low;
            SIMD_STORE(AsFloats(out + i) + SIMD_WIDTH) = high;
            continue;
        }
        for (size_t lane = 0; i + lane < count; ++lane)
        {
            out[i + lane] = {re[lane], im[lane]};
        }
    }
}

double
FindPeakSquare(const Sample* samples, size_t count, size_t block)
{
    block = std::min(block, count);
    double peak = 0;
    for (size_t first = 0; first < count; first += (block + 1) / 2)
    {
        const Sample* from = samples + std::min(first, count - block);
        peak = std::max<double>(peak, DotConj(from, from, block).real() / block);
    }
    return peak;
}

} // namespace ns3::dmimo::detail
