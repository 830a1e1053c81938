// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-one-bit.h"

#include "ns3/dmimo-relay-theory.h"
#include "ns3/dmimo-running-mean.h"

#include <algorithm>
#include <array>
#include <complex>
#include <deque>
#include <gsl/gsl_cdf.h>
#include <limits>
#include <numeric>
#include <random>

/// Like EXPECT_MEAN, with an allowance for an approximation.
#define EXPECT_ROUGH_MEAN(samples, expected, allowance)                                            \
    EXPECT_NEAR((samples).GetMean(), expected, (allowance) + SIGMAS * (samples).GetStandardError())

namespace ns3::dmimo::test::relay_theory_suite
{

Suite g_suite("dmimo-relay-theory");

/// Equation 17 and appendix A-D, term by term as they are printed.
struct Printed
{
    theory::RssChanges changes;
    double rhoUu;
};

Printed
PrintedMoments(const OneBit& loop, double y)
{
    const double kappa = std::exp(-4 * (1 - y));
    const double chiD = std::cos(loop.stepRad);
    const double chiN = std::exp(-loop.noiseRad * loop.noiseRad / 2);
    const double chiDn = chiD * chiN;
    const double cos2D = std::cos(2 * loop.stepRad);
    const double cos2N = std::exp(-2 * loop.noiseRad * loop.noiseRad);
    const double twoN = 2.0 * loop.nodes;
    const auto variance = [&](double chi, double cos2) {
        return (1 - chi * chi - (chi * chi - cos2) * kappa) / twoN;
    };
    return {{(chiDn - chiN) * y,
             (chiD - 1) * y,
             variance(chiDn, cos2D * cos2N) + variance(chiN, cos2N),
             variance(chiD, cos2D),
             (chiN - chiDn * chiD - (chiDn * chiD - cos2D * chiN) * kappa) / twoN},
            variance(chiN, cos2N)};
}

/// Equations 20 to 27 and the right decisions, as the paper finds them: from Gaussian draws.
struct Sampled
{
    std::vector<double> states;
    double drift;
    std::array<double, 2> rightDecision; ///< by whether the phases improved
};

Sampled
SampleTheAnalysis(const OneBit& loop, double rss, std::mt19937& random)
{
    const auto [m, rhoUu] = PrintedMoments(loop, rss);
    const double slope = m.covariance / m.trueVar;
    const double ownVar = std::max(m.noisyVar - rhoUu - slope * m.covariance, 0.0);
    const uint32_t memory = loop.memory;
    std::vector<double> tries(memory + 1);
    std::vector<double> gains(memory);
    std::array<RunningMean, 2> right;
    for (int episode = 0; episode < 2000; ++episode)
    {
        const double shared = std::sqrt(rhoUu) * Normal(random);
        std::pair best{-std::numeric_limits<double>::infinity(), 0.0};
        uint32_t k = 0;
        for (; k < memory && best.first <= 0; ++k)
        {
            const double change = std::sqrt(m.trueVar) * Normal(random);
            const double v = m.trueMean + change;
            const double u =
                m.noisyMean + slope * change + shared + std::sqrt(ownVar) * Normal(random);
            ++tries[k];
            best = std::max(best, {u, v});
            if (k == 0)
            {
                right[v > 0 ? 1 : 0].Add((u > 0) == (v > 0) ? 1 : 0);
            }
        }
        gains[k - 1] += best.second;
        tries[memory] += best.first <= 0 ? 1 : 0;
    }
    std::vector<double> states(memory, 1.0 / memory);
    for (int step = 0; step < 500; ++step)
    {
        std::vector<double> next(memory,
                                 states.back() * tries[memory] / tries[memory - 1] / memory);
        for (uint32_t k = 0; k < memory; ++k)
        {
            const double failure = tries[k + 1] / tries[k];
            next[0] += states[k] * (1 - failure);
            if (k + 1 < memory)
            {
                next[k + 1] += states[k] * failure;
            }
        }
        states = next;
    }
    double drift = 0;
    for (uint32_t k = 0; k < memory; ++k)
    {
        drift += states[k] * gains[k] / tries[k];
    }
    return {states, drift, {right[0].GetMean(), right[1].GetMean()}};
}

DMIMO_TEST(RelayFormulasMatchASeparateCalculation)
{
    EXPECT_NEAR(10 * std::log10(theory::RelaySnrGain(4, 100)), 6.01, 0.005);
    EXPECT_NEAR(10 * std::log10(theory::RelaySnrGain(4, 0.1)), 0.58, 0.005);
    EXPECT_NEAR(10 * std::log10(theory::RelaySnrGain(16, 1)), 11.78, 0.005);
    EXPECT_EQUAL(theory::RelaySnrGain(4, 0), 0);
    EXPECT_EQUAL(theory::RelaySnrGain(4, std::numeric_limits<double>::infinity()), 4);

    EXPECT_NEAR(std::sqrt(theory::CyclePhaseVar(TCXO, 908e6, 0.01, 0.05)) / DEG, 2.01, 0.005);
    EXPECT_NEAR(std::sqrt(theory::CyclePhaseVar(TCXO, 908e6, 0.02, 0.1)) / DEG, 5.19, 0.005);
    EXPECT_NEAR(std::sqrt(theory::CyclePhaseVar(TCXO, 908e6, 0.05, 0.25)) / DEG, 19.9, 0.05);
    EXPECT_NEAR(theory::HoldPhaseVar({5, 7}, 1 / PI, 3), 4 * (5 * 3 + 7 * 9), 1e-9);
}

DMIMO_TEST(MomentsAreThoseOfEquation17)
{
    for (const OneBit& loop : {OneBit{2, 1, 1, 0}, {10, 0.2, 4, 0.3}, {1000, 2.5, 64, 1.5}})
    {
        for (const double rss : {0.0, 0.6, 1.0})
        {
            const theory::RssChanges actual = theory::JointRssChanges(loop, rss);
            const theory::RssChanges printed = PrintedMoments(loop, rss).changes;
            EXPECT_NEAR(actual.noisyMean, printed.noisyMean, 1e-14);
            EXPECT_NEAR(actual.trueMean, printed.trueMean, 1e-14);
            EXPECT_NEAR(actual.noisyVar, printed.noisyVar, 1e-14);
            EXPECT_NEAR(actual.trueVar, printed.trueVar, 1e-14);
            EXPECT_NEAR(actual.covariance, printed.covariance, 1e-14);
        }
    }
}

DMIMO_TEST(QuadratureMatchesGaussianDraws)
{
    std::mt19937 random(1);
    for (const auto& [loop, rss] : {std::pair{OneBit{10, 10 * DEG, 4, 0}, 0.9},
                                    {{10, 10 * DEG, 4, 1 * DEG}, 0.5},
                                    {{10, 10 * DEG, 4, 15 * DEG}, 0.8},
                                    {{2, 30 * DEG, 1, 10 * DEG}, 0.9},
                                    {{1000, 5 * DEG, 16, 0}, 0.6},
                                    {{100, 10 * DEG, 64, 10 * DEG}, 0.85}})
    {
        RunningMean drift;
        RunningMean first;
        RunningMean last;
        std::array<RunningMean, 2> right;
        for (int batch = 0; batch < 50; ++batch)
        {
            const Sampled sampled = SampleTheAnalysis(loop, rss, random);
            drift.Add(sampled.drift);
            first.Add(sampled.states.front());
            last.Add(sampled.states.back());
            right[0].Add(sampled.rightDecision[0]);
            right[1].Add(sampled.rightDecision[1]);
        }
        // The allowances are for rounding alone.
        EXPECT_MEAN(drift, theory::RssDrift(loop, rss));
        EXPECT_ROUGH_MEAN(first, theory::StateProbabilities(loop, rss).front(), 1e-12);
        EXPECT_ROUGH_MEAN(last, theory::StateProbabilities(loop, rss).back(), 1e-12);
        EXPECT_ROUGH_MEAN(right[0], theory::RightDecisionProbability(loop, rss, false), 1e-12);
        EXPECT_ROUGH_MEAN(right[1], theory::RightDecisionProbability(loop, rss, true), 1e-12);
    }
}

DMIMO_TEST(QuadratureMatchesExactCases)
{
    // At an RSS of 0, U and V have no mean, and agree with probability 1/2 + asin(rho) / pi.
    for (const double noiseRad : {1e-6, 0.01, 0.2, 2.0})
    {
        const OneBit loop{10, 0.2, 1, noiseRad};
        const theory::RssChanges m = theory::JointRssChanges(loop, 0);
        const double agree = 0.5 + std::asin(m.covariance / std::sqrt(m.noisyVar * m.trueVar)) / PI;
        EXPECT_NEAR(theory::RightDecisionProbability(loop, 0, true), agree, 1e-9);
        EXPECT_NEAR(theory::RightDecisionProbability(loop, 0, false), agree, 1e-9);

        // A memory of 1 adopts every perturbation.
        EXPECT_NEAR(theory::RssDrift(loop, 0.7), (std::cos(0.2) - 1) * 0.7, 1e-12);
        EXPECT_EQUAL(theory::SettledRss(loop), 0);
    }
    for (const uint32_t memory : {1, 4, 64, 512})
    {
        // Perfect phases and no errors: every trial fails, so S_k gathers k shares.
        const OneBit loop{10, 0.2, memory, 0};
        const std::vector<double> states = theory::StateProbabilities(loop, 1);
        REQUIRE(states.size() == memory);
        for (uint32_t k = 1; k <= memory; ++k)
        {
            EXPECT_NEAR(states[k - 1], 2.0 * k / (memory * (memory + 1)), 1e-12);
        }
        EXPECT_NEAR(theory::RssDrift(loop, 1), (std::cos(0.2) - 1) * 2 / (memory + 1), 1e-12);
    }
}

DMIMO_TEST(MomentsAndDecisionsMatchRealPhases)
{
    std::mt19937 random(2);
    for (const OneBit& loop : {OneBit{10, 10 * DEG, 4, 1 * DEG},
                               {10, 10 * DEG, 4, 15 * DEG},
                               {100, 5 * DEG, 4, 5 * DEG}})
    {
        const Phasors kept = SpreadPhases(loop.nodes, 0.85);
        const double rss = Rss(kept, 0, random);
        RunningMean u;
        RunningMean v;
        RunningMean product;
        std::array<RunningMean, 2> right;
        const int trials = 20000;
        for (int trial = 0; trial < trials; ++trial)
        {
            const Phasors sent = Perturb(kept, loop.stepRad, random);
            const double reference = Rss(kept, loop.noiseRad, random);
            const double noisy = Rss(sent, loop.noiseRad, random) - reference;
            const double exact = Rss(sent, 0, random) - rss;
            u.Add(noisy);
            v.Add(exact);
            product.Add(noisy * exact);
            right[exact > 0 ? 1 : 0].Add((noisy > 0) == (exact > 0) ? 1 : 0);
        }
        // The means lack their second-order term. The analysis takes kappa from a formula, which
        // for these phases puts 1 - kappa, and the variances with it, up to 12% low.
        const theory::RssChanges m = theory::JointRssChanges(loop, rss);
        const double secondOrder = -m.trueMean / (loop.nodes * rss * rss);
        const double relative = 0.12 + SIGMAS * std::sqrt(2.0 / trials);
        EXPECT_ROUGH_MEAN(u, m.noisyMean, secondOrder);
        EXPECT_ROUGH_MEAN(v, m.trueMean, secondOrder);
        EXPECT_NEAR(u.GetVar() / m.noisyVar, 1, relative);
        EXPECT_NEAR(v.GetVar() / m.trueVar, 1, relative);
        EXPECT_ROUGH_MEAN(product, m.covariance + u.GetMean() * v.GetMean(), 0.12 * m.covariance);
        EXPECT_ROUGH_MEAN(right[0], theory::RightDecisionProbability(loop, rss, false), 0.02);
        EXPECT_ROUGH_MEAN(right[1], theory::RightDecisionProbability(loop, rss, true), 0.02);
    }
}

DMIMO_TEST(DriftMatchesAClimb)
{
    // While trials often succeed, the best RSS seldom expires, so the algorithm's two forms and the
    // analysis all agree. The allowance of 10% is for kappa, which is rough at so low an RSS.
    const OneBit loop{100, 3 * DEG, 16, 0};
    const int cycles = 100;
    for (const Expiry expiry : {Expiry::KEEP_PHASES, Expiry::ADOPT_BEST})
    {
        RunningMean ratio;
        for (uint32_t run = 1; run <= 100; ++run)
        {
            Steering steering(loop, expiry, 0.6, run);
            steering.Cycle();
            const double start = steering.GetKeptRss();
            for (int cycle = 0; cycle < cycles; ++cycle)
            {
                steering.Cycle();
            }
            const double end = steering.GetKeptRss();
            ratio.Add((end - start) / cycles / theory::RssDrift(loop, (start + end) / 2));
        }
        EXPECT_ROUGH_MEAN(ratio, 1, 0.1);
    }
}

DMIMO_TEST(AnalysisIsPessimisticForAShortMemory)
{
    // The second column comes from a separate simulation, and is rounded to 0.001.
    for (const auto& [noiseDeg, keptRss] :
         {std::pair{1, 0.981}, {5, 0.972}, {10, 0.948}, {15, 0.911}, {20, 0.862}})
    {
        const OneBit loop{10, 10 * DEG, 4, noiseDeg * DEG};
        const Settled settled = Settle(loop);
        EXPECT_ROUGH_MEAN(settled.kept, keptRss, 0.001);

        // These ranges record how far off the paper's approximations are; they are not derived.
        // Equation 27's form of the algorithm explains part of the gap.
        const double rss = theory::SettledRss(loop);
        const Settled adopting = Settle(loop, Expiry::ADOPT_BEST);
        EXPECT_BETWEEN((1 - settled.kept.GetMean()) / (1 - rss), 0.33, 0.5);
        EXPECT_BETWEEN((1 - adopting.kept.GetMean()) / (1 - rss), 0.5, 0.85);

        // A settled RSS is as likely to have peaked in one past cycle as in another, which the
        // chain of equation 21 misses by up to 0.12.
        const std::vector<double> states = theory::StateProbabilities(loop, keptRss);
        for (uint32_t k = 0; k < loop.memory; ++k)
        {
            EXPECT_ROUGH_MEAN(settled.states[k], states[k], 0.12);
        }
    }
}

DMIMO_TEST(AnalysisHoldsForALongMemory)
{
    // The allowance is a quarter of the predicted shortfall.
    const OneBit loop{100, 3 * DEG, 64, 0};
    const Settled settled = Settle(loop);
    const double rss = theory::SettledRss(loop);
    EXPECT_ROUGH_MEAN(settled.kept, rss, (1 - rss) / 4);
    EXPECT_NEAR(rss, 0.99, 0.005);
}

DMIMO_TEST(WhatArrivesIsWeakerThanTheKeptPhases)
{
    // A separate simulation's amplitude ratios, each to its last digit.
    for (const auto& [loop, ratio, digit] : {std::tuple{OneBit{3, 15 * DEG, 4, 0}, 0.970, 0.001},
                                             {{4, 10 * DEG, 4, 0}, 0.983, 0.001},
                                             {{100, 10 * DEG, 4, 0}, 0.78, 0.01}})
    {
        const Settled settled = Settle(loop);
        EXPECT_ROUGH_MEAN(settled.received, ratio, digit);
        EXPECT_TRUE(settled.kept.GetMean() > settled.received.GetMean() + 0.01);
    }
}

DMIMO_TEST(ExtremeLoopsStayWellBehaved)
{
    for (const uint32_t nodes : {2, 1000})
    {
        for (const uint32_t memory : {2, 64, 512})
        {
            for (const double noiseRad : {0.0, 1e-9, 0.1, 1.0})
            {
                const OneBit loop{nodes, 10 * DEG, memory, noiseRad};
                const double settled = theory::SettledRss(loop);
                EXPECT_NEAR(theory::RssDrift(loop, settled), 0, 1e-10);
                for (const double rss : {0.0, 0.3, 0.9, 1 - 1e-12, 1.0})
                {
                    const std::vector<double> states = theory::StateProbabilities(loop, rss);
                    EXPECT_NEAR(std::accumulate(states.begin(), states.end(), 0.0), 1, 1e-12);
                    EXPECT_TRUE(*std::min_element(states.begin(), states.end()) >= 0);
                    EXPECT_TRUE(theory::RssDrift(loop, rss) * (settled - rss) > 0);
                    EXPECT_BETWEEN(theory::RightDecisionProbability(loop, rss, true), 0.4999, 1);
                    EXPECT_BETWEEN(theory::RightDecisionProbability(loop, rss, false), 0.4999, 1);
                }
            }
        }
    }
    EXPECT_EQUAL(theory::SettledRss({10, 10 * DEG, 4, 100}), 0);
}

DMIMO_TEST(BadRelaysAndLoopsGiveNan)
{
    const double nan = std::nan("");
    for (const OneBit& loop : {OneBit{1, 0.2, 4, 0},
                               {10, 0, 4, 0},
                               {10, 10, 4, 0},
                               {10, nan, 4, 0},
                               {10, 0.2, 0, 0},
                               {10, 0.2, 513, 0},
                               {10, 0.2, 4, -1},
                               {10, 0.2, 4, nan}})
    {
        EXPECT_TRUE(std::isnan(theory::JointRssChanges(loop, 0.5).covariance));
        EXPECT_TRUE(std::isnan(theory::RightDecisionProbability(loop, 0.5, true)));
        EXPECT_TRUE(std::isnan(theory::StateProbabilities(loop, 0.5).at(0)));
        EXPECT_TRUE(std::isnan(theory::RssDrift(loop, 0.5)));
        EXPECT_TRUE(std::isnan(theory::SettledRss(loop)));
    }
    for (const double bad : {-0.1, nan})
    {
        EXPECT_TRUE(std::isnan(theory::RssDrift({10, 0.2, 4, 0}, bad)));
        EXPECT_TRUE(std::isnan(theory::RelaySnrGain(4, bad)));
        EXPECT_TRUE(std::isnan(theory::HoldPhaseVar({bad, 0}, 1, 1)));
        EXPECT_TRUE(std::isnan(theory::HoldPhaseVar(TCXO, bad, 1)));
        EXPECT_TRUE(std::isnan(theory::HoldPhaseVar(TCXO, 1, bad)));
        EXPECT_TRUE(std::isnan(theory::CyclePhaseVar(TCXO, 1, 1, bad)));
    }
    EXPECT_TRUE(std::isnan(theory::StateProbabilities({10, 0.2, 4, 0}, 1.1).at(3)));
    EXPECT_TRUE(std::isnan(theory::RelaySnrGain(0, 1)));
}

} // namespace ns3::dmimo::test::relay_theory_suite
