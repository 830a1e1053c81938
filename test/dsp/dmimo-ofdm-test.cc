// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-dbs-theory.h"
#include "ns3/dmimo-ofdm-grid.h"
#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

#include <algorithm>
#include <set>

namespace ns3::dmimo::test::ofdm_suite
{

using namespace detail;

Suite g_suite("dmimo-ofdm");

std::vector<Sample>
MakeDftSequence(uint32_t index, uint32_t length, uint32_t shift)
{
    std::vector<Sample> sequence;
    for (uint32_t l = 0; l < length; ++l)
    {
        sequence.emplace_back(std::polar(1.0, -2 * PI * (l + shift) * index / length));
    }
    return sequence;
}

/// @return a channel of a profile on 1,200 subcarriers
std::vector<Sample>
DrawChannel(const DelayProfile& profile, double lateS, FastRandom& random)
{
    std::vector<Sample> channel(1200);
    double power = 0;
    for (const DelayProfile::Tap& tap : profile.taps)
    {
        power += FromDb(tap.powerDb);
    }
    for (const DelayProfile::Tap& tap : profile.taps)
    {
        const std::complex<double> gain =
            random.ComplexNormal() * std::sqrt(FromDb(tap.powerDb) / power);
        for (size_t k = 0; k < channel.size(); ++k)
        {
            channel[k] += Sample(gain * std::polar(1.0, -2 * PI * 15e3 * k * (tap.delayS + lateS)));
        }
    }
    return channel;
}

DMIMO_TEST(ProfilesHaveTheStandardsDelaySpreads)
{
    for (const auto& [profile, spreadNs] : {std::pair{DelayProfile::Epa(), 43.0},
                                            {DelayProfile::Eva(), 357.0},
                                            {DelayProfile::Etu(), 991.0}})
    {
        std::array<double, 3> moments{};
        for (const DelayProfile::Tap& tap : profile.taps)
        {
            for (size_t order = 0; order < moments.size(); ++order)
            {
                moments[order] += FromDb(tap.powerDb) * std::pow(1e9 * tap.delayS, order);
            }
        }
        EXPECT_NEAR(std::sqrt(moments[2] / moments[0] - std::pow(moments[1] / moments[0], 2)),
                    spreadNs,
                    0.5);
    }
}

DMIMO_TEST(EachNodeFindsItsChannelAtAnyShiftAndLength)
{
    FastRandom random(1);
    for (int trial = 0; trial < 50; ++trial)
    {
        const uint32_t nodes = 1 + random() % 12;
        const uint32_t length = nodes + random() % 5;
        const uint32_t shift = random() % 1000;
        constexpr size_t PILOTS = 50;
        std::vector<std::vector<Sample>> channels(nodes);
        std::vector<Sample> heard(length * PILOTS);
        for (uint32_t node = 0; node < nodes; ++node)
        {
            const std::vector<Sample> sequence = MakeDftSequence(node, length, shift);
            for (size_t p = 0; p < PILOTS; ++p)
            {
                channels[node].emplace_back(random.ComplexNormal());
                for (uint32_t l = 0; l < length; ++l)
                {
                    heard[l * PILOTS + p] += channels[node][p] * sequence[l];
                }
            }
        }
        const std::vector<uint8_t> feedback = QuantizePilots(heard, 16);
        EXPECT_EQUAL(feedback.size(), 2 * heard.size());
        for (uint32_t node = 0; node < nodes; ++node)
        {
            const std::vector<Sample>& truth = channels[node];
            const std::vector<Sample> found =
                CorrelateFeedback(feedback, 16, PILOTS, MakeDftSequence(node, length, shift));
            EXPECT_NEAR(DotConj(found.data(), truth.data(), PILOTS).real() /
                            std::sqrt(DotConj(found.data(), found.data(), PILOTS).real() *
                                      DotConj(truth.data(), truth.data(), PILOTS).real()),
                        1,
                        0.002);
        }
    }
}

DMIMO_TEST(TheQuantizerHasMaxsDistortion)
{
    // J. Max, "Quantizing for Minimum Distortion", table II.
    for (const auto& [bits, distortion] :
         {std::pair{2U, 0.3634}, {4U, 0.1188}, {6U, 0.03744}, {8U, 0.01154}})
    {
        FastRandom random(bits);
        std::vector<Sample> samples(100001);
        std::generate(samples.begin(), samples.end(), [&random] {
            return Sample(7e-4 * random.ComplexNormal());
        });
        const std::vector<Sample> read =
            CorrelateFeedback(QuantizePilots(samples, bits), bits, samples.size(), {1});
        const auto dot = [](const auto& a, const auto& b) {
            return static_cast<double>(DotConj(a.data(), b.data(), a.size()).real());
        };
        EXPECT_NEAR(1 - std::pow(dot(read, samples), 2) / dot(read, read) / dot(samples, samples),
                    distortion,
                    0.05 * distortion);
    }
}

DMIMO_TEST(DenoisingBeatsTheLowPassOnEveryProfileAndDelay)
{
    FastRandom random(2);
    for (const DelayProfile& profile :
         {DelayProfile::Epa(), DelayProfile::Eva(), DelayProfile::Etu()})
    {
        for (const double noise : {1e-4, 1.0})
        {
            std::array<double, 2> steered{};
            double sum = 0;
            for (int trial = 0; trial < 200; ++trial)
            {
                const std::vector<Sample> channel =
                    DrawChannel(profile, -2e-6 * random.Uniform(), random);
                std::vector<Sample> pilots;
                for (size_t k = 3; k < channel.size(); k += 6)
                {
                    pilots.push_back(channel[k] +
                                     Sample(std::sqrt(noise) * random.ComplexNormal()));
                }
                for (const Sample value : channel)
                {
                    sum += std::abs(value);
                }
                for (size_t way = 0; way < 2; ++way)
                {
                    const std::vector<Sample> weights = ToPhaseWeights(
                        (way == 0 ? InterpolateLowPass : InterpolateDenoising)(pilots, 6));
                    for (size_t k = 0; k < channel.size(); ++k)
                    {
                        steered[way] += (weights[k] * channel[k]).real();
                    }
                }
            }
            EXPECT_BETWEEN(steered[1] / sum,
                           noise < 1 ? 0.997 : std::max(0.9, steered[0] / sum),
                           1.0001);
            // With Gaussian errors the ratio is the correlation coefficient, and the filter passes
            // 0.85 of the noise.
            EXPECT_NEAR(steered[0] / sum, 1 / std::sqrt(1 + 0.85 * noise), 0.04);
        }
    }
}

DMIMO_TEST(AGridUsesEachElementOnce)
{
    FastRandom random(3);
    for (int trial = 0; trial < 60; ++trial)
    {
        const auto pattern = static_cast<OfdmSettings::Pattern>(trial % 3);
        const auto subcarriers = static_cast<uint32_t>(6 * (6 + random() % 100));
        const OfdmSettings settings{subcarriers,
                                    pattern == OfdmSettings::BLOCK ? 1U : 6U,
                                    1,
                                    64,
                                    pattern};
        const uint32_t least = random() % 200;
        const uint32_t length = 1 + random() % 40;
        const OfdmGrid grid = OfdmGrid::WithHeader(settings, least, length);
        EXPECT_TRUE(grid.GetSymbols() >= least && grid.training.size() == length &&
                    grid.GetMostBlocks(0) > 0);
        uint32_t elements = 0;
        for (uint32_t symbol = 0; symbol < grid.GetSymbols(); ++symbol)
        {
            const std::vector<uint16_t>& used = grid.GetDataSubcarriers(symbol);
            EXPECT_EQUAL(std::set<uint16_t>(used.begin(), used.end()).size(), used.size());
            elements += used.size();
        }
        EXPECT_EQUAL(elements,
                     subcarriers * (grid.GetSymbols() - 2 - grid.references.size()) -
                         size_t{length} * settings.GetPilots());
        for (uint32_t scheme = 0; scheme < OFDM_SCHEMES.size(); ++scheme)
        {
            EXPECT_BETWEEN(grid.GetMostBlocks(scheme) * grid.GetBlockElements(scheme),
                           1,
                           elements - OfdmGrid::HEADER_ELEMENTS);
        }
    }
}

DMIMO_TEST(NoSchemeBeatsShannon)
{
    for (const OfdmScheme& scheme : OFDM_SCHEMES)
    {
        EXPECT_BETWEEN(GetOfdmThreshold(scheme, 760).meanDb -
                           ToDb(std::exp2(scheme.bitsPerElement) - 1),
                       0.5,
                       3);
        EXPECT_NEAR(GetEffectiveSinrDb(scheme.order, std::vector<float>(9, 2)), ToDb(2), 0.02);
    }
}

DMIMO_TEST(TheNarrowbandOutageRatesFollowAMonteCarlo)
{
    for (const auto& [nodes, snr] : {std::pair{10U, 0.3162}, {40U, 0.01}})
    {
        FastRandom random(nodes);
        std::vector<double> rates(20000);
        for (double& rate : rates)
        {
            double sum = 0;
            for (uint32_t node = 0; node < nodes; ++node)
            {
                sum += std::abs(random.ComplexNormal());
            }
            rate = std::log2(1 + snr * sum * sum);
        }
        std::sort(rates.begin(), rates.end());
        EXPECT_NEAR(theory::SmallArgumentOutageRate(nodes, snr, 0.01), rates[200], 0.08);
        EXPECT_NEAR(theory::GaussianOutageRate(nodes, snr, 0.01), rates[200], 0.15);
    }
    EXPECT_TRUE(std::isnan(theory::GaussianOutageRate(0, 1, 0.01)) &&
                std::isnan(theory::SmallArgumentOutageRate(3, 1, 2)));
}

DMIMO_TEST(TheFeedbackLinkHasItsOutageRates)
{
    const double snr = FromDb(-5);
    const theory::FeedbackRates spread =
        theory::FeedbackOutageRates(10, snr, 0.01, DelayProfile::Epa(), 120, 150e3);
    EXPECT_NEAR(spread.single, 0.070, 0.007);
    EXPECT_NEAR(spread.best, 0.40, 0.04);
    EXPECT_NEAR(spread.combined, 1.54, 0.15);
    // In flat fading one gain is exponential, and the best of N has the N-th power of its
    // distribution.
    const theory::FeedbackRates flat =
        theory::FeedbackOutageRates(4, 10, 0.1, {{{0, 0}}}, 10, 15e3);
    EXPECT_NEAR(flat.single, std::log2(1 - 10 * std::log(0.9)), 0.06);
    EXPECT_NEAR(flat.best, std::log2(1 - 10 * std::log(1 - std::pow(0.1, 0.25))), 0.06);
    EXPECT_NEAR(theory::FeedbackFrameS(200, 10, 2, 132e3), 0.0303, 1e-4);
}

DMIMO_TEST(RangesFollowHata)
{
    theory::RuralLink link;
    EXPECT_NEAR(theory::RangeM(link, FromDb(-5)), 3230, 30);
    link.carrierHz = 200e6;
    EXPECT_NEAR(theory::RangeM(link, FromDb(-5)), 6960, 70);
    link.noiseFigureDb = link.marginDb = 0;
    EXPECT_NEAR(theory::RangeM(link, FromDb(-5)), 14300, 140);
    link.carrierHz = 800e6;
    EXPECT_NEAR(theory::RangeM(link, FromDb(-5)), 6600, 70);
}

} // namespace ns3::dmimo::test::ofdm_suite
