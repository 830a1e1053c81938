// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-link-fields.h"

#include "ns3/dmimo-quick-phasor.h"
#include "ns3/dmimo-simd.h"

#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

/// @return waves whose spectrum is the two-dimensional transform of exp(-d / distanceM)
PlaneWaves
DrawExponentialWaves(FastRandom& random, double distanceM)
{
    return {random, [&](double quantile) {
                const double rest = std::max(1 - quantile, 1e-6);
                const double cyclesPerM = std::sqrt(1 / (rest * rest) - 1) / TWO_PI / distanceM;
                const std::complex<double> wave = std::polar(cyclesPerM, TWO_PI * random.Uniform());
                return Vector(wave.real(), wave.imag(), 0);
            }};
}

} // namespace

PlaneWaves::PlaneWaves(FastRandom& random, const std::function<Vector(double)>& drawWave)
{
    // Not std::shuffle, whose draws differ between standard libraries.
    std::array<size_t, COUNT> slices;
    std::iota(slices.begin(), slices.end(), 0);
    for (size_t i = COUNT - 1; i > 0; --i)
    {
        std::swap(slices[i], slices[random() % (i + 1)]);
    }
    // Waves come in pairs, of which the second is the first with its ends swapped.
    for (size_t i = 0; i < COUNT; ++i)
    {
        const Vector wave = drawWave((slices[i] + random.Uniform()) / COUNT);
        m_vectors[0][i] = m_vectors[3][i ^ 1] = wave.x;
        m_vectors[1][i] = m_vectors[4][i ^ 1] = wave.y;
        m_vectors[2][i] = m_vectors[5][i ^ 1] = wave.z;
    }
    for (size_t i = 0; i < COUNT; i += 2)
    {
        m_shifts[i] = m_shifts[i + 1] = std::cos(TWO_PI / 2 * (i + 2 * random.Uniform()) / COUNT);
        m_phases[i] = m_phases[i + 1] = random.Uniform();
    }
}

DMIMO_KERNEL std::complex<double>
PlaneWaves::Sum(const Vector& a, const Vector& b, double cycles) const
{
    const auto& v = m_vectors;
    std::array<float, COUNT> phases;
    for (size_t i = 0; i < COUNT; ++i)
    {
        phases[i] = WrapCycles((v[0][i] * a.x + v[1][i] * a.y + v[2][i] * a.z) +
                               (v[3][i] * b.x + v[4][i] * b.y + v[5][i] * b.z) +
                               (m_shifts[i] * cycles + m_phases[i]));
    }
    Floats reals{};
    Floats imags{};
    for (size_t i = 0; i < COUNT; i += SIMD_WIDTH)
    {
        Floats real;
        Floats imag;
        QuickPhasor<Floats>(SIMD_LOAD(&phases[i]), real, imag);
        reals += real;
        imags += imag;
    }
    // Adding each pair first makes the two directions equal to the last bit.
    std::complex<float> sum;
    for (size_t i = 0; i < SIMD_WIDTH; i += 2)
    {
        sum += std::complex<float>(reals[i] + reals[i + 1], imags[i] + imags[i + 1]);
    }
    return std::complex<double>(sum) * (1 / std::sqrt(double{COUNT}));
}

GaussianField::GaussianField(uint64_t key, double distanceM)
    : GaussianField(FastRandom(key), distanceM)
{
}

GaussianField::GaussianField(FastRandom random, double distanceM)
    : m_distanceM(distanceM),
      m_waves{DrawExponentialWaves(random, distanceM), DrawExponentialWaves(random, distanceM)}
{
}

double
GaussianField::Get(const Vector& a, const Vector& b) const
{
    // On a short link the two waves of a pair are correlated, which adds this much variance.
    const double excess = std::exp(-2 * std::hypot(a.x - b.x, a.y - b.y) / m_distanceM);
    return (m_waves[0].Sum(a, b, 0) + m_waves[1].Sum(a, b, 0)).real() / std::sqrt(1 + excess);
}

} // namespace ns3::dmimo::detail
