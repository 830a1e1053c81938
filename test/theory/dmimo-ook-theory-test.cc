// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-ook-detector.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-zero-feedback-theory.h"

#include <algorithm>
#include <gsl/gsl_cdf.h>

namespace ns3::dmimo::test::ook_theory_suite
{

using namespace detail;

Suite g_suite("dmimo-ook-theory");

using Link = theory::ZeroFeedbackLink;

DMIMO_TEST(TheQuadraticFormHasItsExactCases)
{
    for (const uint32_t count : {1, 2, 7, 64})
    {
        for (const double share : {1e-3, 0.3, 1.0, 4.0})
        {
            const double exact = gsl_cdf_gamma_P(share * count, count, 1);
            EXPECT_NEAR(
                theory::QuadraticFormCdf(std::vector<double>(count, 5e-4), 5e-4 * share * count) /
                    exact,
                1,
                1e-9);
        }
    }
    for (const double small : {0.5, 1e-3, 1e-11})
    {
        const double exact = 1 - (std::exp(-0.7) - small * std::exp(-0.7 / small)) / (1 - small);
        EXPECT_NEAR(theory::QuadraticFormCdf({1, 0, small}, 0.7), exact, 1e-12);
    }
    EXPECT_NEAR(theory::QuadraticFormCdf({1, 1 + 1e-13, 1 - 1e-13}, 2),
                gsl_cdf_gamma_P(2, 3, 1),
                1e-12);
    EXPECT_TRUE(theory::QuadraticFormCdf({1}, -1) == 0 &&
                std::isnan(theory::QuadraticFormCdf({-1}, 1)));
}

DMIMO_TEST(BothErrorRatesHoldOverTheWholeRange)
{
    for (int snrDb = -20; snrDb <= 40; snrDb += 10)
    {
        for (const auto& [nodes, slots] : {std::pair{1U, 1U}, {2U, 4U}, {8U, 64U}, {64U, 64U}})
        {
            // Equal eigenvalues make both forms gamma distributed.
            const auto exact = [](double power, double count) {
                const double threshold = count * std::log1p(power);
                return (gsl_cdf_gamma_Q(threshold, count, power / (1 + power)) +
                        gsl_cdf_gamma_P(threshold, count, power)) /
                       2;
            };
            const double snr = FromDb(snrDb);
            EXPECT_NEAR(theory::ZeroFeedbackBer({Link::ML, nodes, slots, snr}) /
                            exact(2 * snr * nodes * slots, 1),
                        1,
                        1e-5);
            EXPECT_NEAR(theory::ZeroFeedbackBer({Link::TDMA, nodes, slots, snr}) /
                            exact(2 * snr * slots / nodes, nodes),
                        1,
                        1e-4);
        }
    }
    EXPECT_NEAR(theory::ZeroFeedbackBer({Link::ML, 2, 4, FromDb(-5)}), 0.20759, 1e-5);
    EXPECT_TRUE(std::isnan(theory::ZeroFeedbackBer({Link::ML, 2, 65})) &&
                std::isnan(theory::ZeroFeedbackBer({Link::ML, 0, 4})));
}

DMIMO_TEST(EachDetectorFollowsAMonteCarloOfTheModel)
{
    FastRandom random(1);
    for (const Link& link : {Link{Link::ENERGY, 3, 5, 1},
                             Link{Link::ENERGY, 2, 4, 2, 0.1, 0.01},
                             Link{Link::ML, 4, 6, 0.5, 0.04},
                             Link{Link::CORRELATED, 3, 8, 0.3, 0.07},
                             Link{Link::TDMA, 3, 8, 0.7},
                             Link{Link::TDMA, 5, 3, 2}})
    {
        const OokDetector detector({static_cast<OokLink::Detector>(link.detector),
                                    link.nodes,
                                    link.slots,
                                    link.snr,
                                    link.offsetCycles,
                                    link.falseAlarm});
        constexpr int BITS = 40000;
        std::array<int, 2> errors{};
        for (int bit = 0; bit < BITS; ++bit)
        {
            std::vector<Sample> slots(link.slots);
            std::generate(slots.begin(), slots.end(), [&random] {
                return Sample(random.ComplexNormal());
            });
            const uint32_t each = link.slots / link.nodes;
            for (uint32_t node = 0; node < link.nodes && bit % 2 == 1; ++node)
            {
                const std::complex<double> gain = std::sqrt(2 * link.snr) * random.ComplexNormal();
                const double rad = 2 * PI * link.offsetCycles * random.Normal();
                for (uint32_t slot = 0; slot < link.slots; ++slot)
                {
                    const bool mine = (slot >= node * each && slot < (node + 1) * each) ||
                                      (node == 0 && slot >= each * link.nodes);
                    slots[slot] += link.detector != Link::TDMA || mine
                                       ? Sample(gain * std::polar(1.0, rad * slot))
                                       : 0;
                }
            }
            errors[bit % 2] +=
                (detector.Measure(slots.data(), 1) > detector.GetThreshold()) != (bit % 2 == 1);
        }
        EXPECT_BINOMIAL(errors[0] + errors[1], BITS, theory::ZeroFeedbackBer(link));
        if (link.falseAlarm > 0)
        {
            EXPECT_BINOMIAL(errors[0], BITS / 2.0, link.falseAlarm);
        }
    }
}

DMIMO_TEST(TdmaOvertakesWhereTheThesisSays)
{
    EXPECT_NEAR(ToDb(theory::CrossoverSnr(2, 4)), 5, 0.6);
    EXPECT_NEAR(ToDb(theory::CrossoverSnr(2, 3)), 6, 0.6);
    EXPECT_TRUE(theory::BetterScheme(2, 4, 1) == Link::ML &&
                theory::BetterScheme(2, 4, 10) == Link::TDMA);
    EXPECT_TRUE(std::isinf(theory::CrossoverSnr(4, 3)) && std::isinf(theory::CrossoverSnr(1, 8)) &&
                std::isnan(theory::CrossoverSnr(0, 8)));
}

DMIMO_TEST(AlignmentAndCovarianceFollowRotatingPhasors)
{
    FastRandom random(2);
    constexpr int DRAWS = 40000;
    int aligned = 0;
    double covariance = 0;
    for (int draw = 0; draw < DRAWS; ++draw)
    {
        std::array<double, 3> phases{};
        std::generate(phases.begin(), phases.end(), [&random] {
            return 2 * PI * (random.Uniform() + 0.05 * random.Normal() * 7);
        });
        aligned += std::min({std::cos(phases[0] - phases[1]),
                             std::cos(phases[0] - phases[2]),
                             std::cos(phases[1] - phases[2])}) >= std::cos(PI / 4);
        covariance += std::cos(2 * PI * 0.05 * random.Normal() * 3) / DRAWS;
    }
    EXPECT_BINOMIAL(aligned, DRAWS, theory::AlignmentProbability(3, PI / 4));
    EXPECT_NEAR(covariance, theory::TapCovariance(0.05, 3), SIGMAS / std::sqrt(DRAWS));
}

} // namespace ns3::dmimo::test::ook_theory_suite
