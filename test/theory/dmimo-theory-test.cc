// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-cascade-theory.h"
#include "ns3/dmimo-running-mean.h"

#include <array>
#include <random>

namespace ns3::dmimo::test::theory_suite
{

Suite g_suite("dmimo-theory");

DMIMO_TEST(SettledValuesMatchAHandTable)
{
    const std::vector<std::tuple<uint32_t, double, double>> table{{2, 1.2, 0.6},
                                                                  {4, 0.392, 0.098},
                                                                  {8, 0.158, 0.0198},
                                                                  {16, 0.0706, 0.00441}};
    for (const auto& [relays, spread, growth] : table)
    {
        EXPECT_NEAR(theory::SettledSpreadVar(relays, 3) / 3, spread, 0.003 * spread);
        EXPECT_NEAR(theory::AbsoluteVarGrowth(relays, 3) / 3, growth, 0.003 * growth);

        const auto errors = theory::CascadeErrorsByCluster(30, relays, 3, 50);
        EXPECT_NEAR(errors[29].spreadVar, theory::SettledSpreadVar(relays, 3), 1e-9);
        EXPECT_NEAR(errors[29].absoluteVar - errors[28].absoluteVar,
                    theory::AbsoluteVarGrowth(relays, 3),
                    1e-9);
    }
    EXPECT_TRUE(std::isnan(theory::SettledSpreadVar(1, 1)));
    EXPECT_TRUE(std::isnan(theory::CascadeErrorsByCluster(2, 1, 1, 1)[1].absoluteVar));
    EXPECT_TRUE(theory::CascadeErrorsByCluster(0, 4, 1, 1).empty());
}

DMIMO_TEST(RecursionsMatchAMonteCarloOfEquation5)
{
    const uint32_t relays = 5;
    const uint32_t clusters = 4;
    std::mt19937 random(2);
    std::normal_distribution<> normal;
    std::exponential_distribution<> power;
    std::vector<std::array<RunningMean, 3>> moments(clusters);
    for (int trial = 0; trial < 10000; ++trial)
    {
        std::vector<double> errors(relays);
        for (uint32_t j = 0; j < clusters; ++j)
        {
            RunningMean cluster;
            const std::vector<double> before = errors;
            for (double& error : errors)
            {
                double sum = 0;
                double total = 0;
                for (const double inherited : before)
                {
                    const double gain = power(random);
                    sum += gain * (inherited + normal(random) / std::sqrt(gain));
                    total += gain;
                }
                error = j == 0 ? 2 * normal(random) : sum / total;
                cluster.Add(error);
            }
            moments[j][0].Add(errors[0] * errors[0]);
            moments[j][1].Add(errors[0] * errors[1]);
            moments[j][2].Add(cluster.GetVar());
        }
    }
    const auto expected = theory::CascadeErrorsByCluster(clusters, relays, 1, 4);
    for (uint32_t j = 0; j < clusters; ++j)
    {
        EXPECT_MEAN(moments[j][0], expected[j].absoluteVar);
        EXPECT_MEAN(moments[j][1], expected[j].covariance);
        EXPECT_MEAN(moments[j][2], expected[j].spreadVar);
    }
}

} // namespace ns3::dmimo::test::theory_suite
