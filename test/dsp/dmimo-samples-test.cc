// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-sample-clock.h"
#include "ns3/dmimo-samples.h"

#include <random>

namespace ns3::dmimo::test::samples_suite
{

Suite g_suite("dmimo-samples");

using Exact = std::complex<double>;

std::vector<Sample>
RandomSamples(size_t count, std::mt19937& random)
{
    std::uniform_real_distribution<float> uniform(-1, 1);
    std::vector<Sample> samples(count);
    for (Sample& sample : samples)
    {
        sample = {uniform(random), uniform(random)};
    }
    return samples;
}

DMIMO_TEST(KernelsMatchPlainLoopsAtEveryLength)
{
    std::mt19937 random(1);
    const std::vector<float> taps{0.5, -1, 0.25};
    for (size_t count = 1; count < 100; ++count)
    {
        const std::vector<Sample> a = RandomSamples(count + 2, random);
        const std::vector<Sample> b = RandomSamples(count, random);
        std::vector<Sample> mixed = b;
        std::vector<Sample> filtered(count);
        detail::MixAdd(a.data(), count, {0.3, -2}, 0.7, mixed.data());
        detail::Fir(detail::AsFloats(a.data()),
                    taps.data(),
                    3,
                    2,
                    2 * count,
                    detail::AsFloats(filtered.data()));
        Exact dot;
        for (size_t i = 0; i < count; ++i)
        {
            dot += Exact(a[i]) * std::conj(Exact(b[i]));
            EXPECT_NEAR(std::abs(Exact(mixed[i] - b[i]) -
                                 Exact(0.3, -2) * std::polar(1.0, 0.7 * i) * Exact(a[i])),
                        0,
                        1e-5);
            EXPECT_NEAR(std::abs(filtered[i] - 0.5F * a[i] + a[i + 1] - 0.25F * a[i + 2]), 0, 1e-5);
        }
        EXPECT_NEAR(std::abs(Exact(detail::DotConj(a.data(), b.data(), count)) - dot), 0, 1e-4);
    }
}

DMIMO_TEST(NoiseIsWhiteCircularAndGaussian)
{
    const size_t count = 1000003;
    std::vector<Sample> noise(count);
    std::vector<Sample> other(count);
    detail::FillNoise(0x123456789abcdef, 4, count, noise.data());
    detail::FillNoise(0xfedcba987654321, 4, count, other.data());
    std::vector<RunningMean> zeros(6);
    RunningMean power;
    std::vector<uint32_t> beyond(4);
    for (size_t i = 8; i < count; ++i)
    {
        const Exact z = noise[i];
        power.Add(std::norm(z));
        zeros[0].Add(z.real() + z.imag());
        zeros[1].Add((z * z).real() + (z * z).imag());
        zeros[2].Add((z * std::conj(Exact(noise[i - 1]))).real());
        zeros[3].Add((z * std::conj(Exact(noise[i - 8]))).real());
        zeros[4].Add((z * std::conj(Exact(other[i]))).real());
        zeros[5].Add((std::norm(z) - 4) * (std::norm(noise[i - 1]) - 4));
        for (size_t k = 0; k < beyond.size(); ++k)
        {
            beyond[k] += z.real() > std::sqrt(2) * (k + 1);
        }
    }
    EXPECT_MEAN(power, 4);
    for (const RunningMean& zero : zeros)
    {
        EXPECT_MEAN(zero, 0);
    }
    for (size_t k = 0; k < beyond.size(); ++k)
    {
        EXPECT_BINOMIAL(beyond[k], count - 8, std::erfc((k + 1) / std::sqrt(2)) / 2);
    }
}

DMIMO_TEST(TheSampleClockKeepsPicosecondsAfterAWeek)
{
    const SampleClock clock(3e6);
    const int64_t week = int64_t{604800} * 3000000;
    EXPECT_NEAR(clock.ToInstant(week + 1, 0.5).SecondsSince(Instant(Days(7))), 0.5e-6, 1e-12);
    const SampleClock::Place place = clock.ToPlace(Instant(Days(7)).PlusSeconds(-0.5e-6));
    EXPECT_EQUAL(place.index - week, -2);
    EXPECT_NEAR(place.fraction, 0.5, 3e-6);
}

} // namespace ns3::dmimo::test::samples_suite
