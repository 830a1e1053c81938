// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-square-law.h"

#include "ns3/object-factory.h"
#include "ns3/string.h"

#include <array>
#include <complex>
#include <random>

namespace ns3::dmimo::test::bfsk_suite
{

Suite g_suite("dmimo-bfsk");

DMIMO_TEST(BitErrorRateMatchesASquareLawDetector)
{
    EXPECT_NEAR(detail::SquareLawBitErrorRate(8, 1), std::exp(-4) / 2, 1e-15);
    EXPECT_NEAR(detail::SquareLawBitErrorRate(0, 64), 0.5, 1e-12);
    std::mt19937 random(1);
    std::normal_distribution<> noise(0, std::sqrt(0.5));
    for (const uint32_t branches : {2, 4, 16})
    {
        const double sinr = 7;
        const int bits = 30000;
        int errors = 0;
        for (int bit = 0; bit < bits; ++bit)
        {
            double decision = 0;
            for (uint32_t b = 0; b < branches; ++b)
            {
                decision += std::norm(
                    std::complex{std::sqrt(sinr / branches) + noise(random), noise(random)});
                decision -= std::norm(std::complex{noise(random), noise(random)});
            }
            errors += decision < 0;
        }
        EXPECT_BINOMIAL(errors, bits, detail::SquareLawBitErrorRate(sinr, branches));
    }
}

DMIMO_TEST(SuccessDoesNotDependOnHowAFrameIsCut)
{
    const auto mode = CreateObject<BfskMode>();
    const double whole = mode->GetSuccessProbability({{1000, 4.5}}, 1);
    EXPECT_BETWEEN(whole, 0.1, 0.99);
    EXPECT_NEAR(mode->GetSuccessProbability(std::vector<SinrSpan>(400, {2.5, 4.5}), 1),
                whole,
                1e-9);
    EXPECT_NEAR(mode->GetSuccessProbability({{7, 4.5}, {960, 4.5}, {33, 4.5}}, 1), whole, 1e-9);
    EXPECT_NEAR(mode->GetSuccessProbability({{500, 100}, {100, 0}, {400, 100}}, 1), 0, 1e-9);
    EXPECT_BETWEEN(mode->GetSuccessProbability({{500, 100}, {1, 0}, {499, 100}}, 1), 0.99, 1);
}

DMIMO_TEST(DurationCountsEverySymbol)
{
    EXPECT_NEAR(CreateObject<BfskMode>()->GetDuration(100).GetSeconds(),
                (32 + 2 * (108 * 8 + 12)) * 4e-6,
                1e-9);
    const auto uncoded = CreateObjectWithAttributes<BfskMode>("Coding", StringValue("none"));
    EXPECT_NEAR(uncoded->GetDuration(100).GetSeconds(), (32 + 108 * 8) * 4e-6, 1e-9);
    EXPECT_TRUE(uncoded->GetSignature() != CreateObject<BfskMode>()->GetSignature());
}

DMIMO_TEST(VariancesAreThoseOfACorrelatorOnASampledPreamble)
{
    const auto mode = CreateObject<BfskMode>();
    const double symbolS = 4e-6;
    const int perSymbol = 8;
    const int samples = 32 * perSymbol;
    const double sinr = 100;
    // Alternating tones at plus and minus half the symbol rate, with continuous phase.
    const auto preamble = [&](double timeS, double offsetHz) {
        const double triangle = std::abs(std::remainder(timeS / symbolS, 2));
        return std::polar(1.0, PI * triangle + 2 * PI * offsetHz * timeS);
    };
    const auto timeOf = [&](int i) { return (i + 0.5) * symbolS / perSymbol; };

    std::mt19937 random(3);
    std::normal_distribution<> noise(0, std::sqrt(perSymbol / sinr / 2));
    RunningMean timeVar;
    RunningMean frequencyVar;
    std::vector<std::complex<double>> received(samples);
    for (int trial = 0; trial < 1500; ++trial)
    {
        for (int i = 0; i < samples; ++i)
        {
            received[i] = preamble(timeOf(i), 0) + std::complex{noise(random), noise(random)};
        }
        // The top of a parabola through three correlations.
        const auto peak = [&](double stepS, double stepHz) {
            std::array<double, 3> height{};
            for (int k = 0; k < 3; ++k)
            {
                std::complex<double> sum;
                for (int i = 0; i < samples; ++i)
                {
                    sum += received[i] *
                           std::conj(preamble(timeOf(i) + (k - 1) * stepS, (k - 1) * stepHz));
                }
                height[k] = std::abs(sum);
            }
            return (height[2] - height[0]) / (2 * (2 * height[1] - height[0] - height[2]));
        };
        timeVar.Add(std::pow(1e-7 * peak(1e-7, 0), 2));
        frequencyVar.Add(std::pow(100 * peak(0, 100), 2));
    }
    EXPECT_MEAN(timeVar, mode->GetAccuracy(sinr, 0).timeVar);
    EXPECT_MEAN(frequencyVar, mode->GetAccuracy(sinr, 0).frequencyVar);
}

} // namespace ns3::dmimo::test::bfsk_suite
