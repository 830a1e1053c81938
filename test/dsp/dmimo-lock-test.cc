// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-beamform-theory.h"
#include "ns3/dmimo-carrier-lock.h"
#include "ns3/dmimo-running-mean.h"

#include <random>

namespace ns3::dmimo::test::lock_suite
{

Suite g_suite("dmimo-lock");

using detail::CarrierLock;

constexpr double CARRIER_HZ = 964e6;
constexpr double RAD_PER_S = 2 * PI * CARRIER_HZ;
constexpr theory::Drift TCXO{8.47e-22, 5.51e-18};

/// A drifting carrier, stepped by the clock model's exact update, and a lock that follows it.
struct Follower
{
    Follower(theory::Drift drift,
             double period,
             double frequencyVar,
             uint32_t seed = 1,
             double jerk = 0)
        : settings{RAD_PER_S * RAD_PER_S * drift.q1Squared,
                   RAD_PER_S * RAD_PER_S * drift.q2Squared,
                   jerk,
                   jerk > 0 ? 4e4 : 0,
                   period,
                   1.3},
          lock(settings),
          rateVar(4 * PI * PI * frequencyVar),
          random(seed)
    {
    }

    /// Let periods pass, then measure. @return the error of the prediction, wrapped
    double Step(uint32_t periods = 1, double rateErrorRad = 0)
    {
        const double t = periods * settings.periodS;
        const double walk = std::sqrt(settings.walk * t) * normal(random);
        phaseRad += (radPerS + walk / 2 + ramp * t / 2) * t +
                    std::sqrt(settings.white * t + settings.walk * t * t * t / 12) * normal(random);
        radPerS += walk + ramp * t;
        const double errorRad = std::remainder(phaseRad - lock.Predict(t).phaseRad, 2 * PI);
        lock.Update(t,
                    {std::remainder(phaseRad + std::sqrt(PHASE_VAR) * normal(random), 2 * PI),
                     radPerS + rateErrorRad + std::sqrt(rateVar) * normal(random),
                     PHASE_VAR,
                     rateVar});
        return errorRad;
    }

    bool IsLocked() const
    {
        return lock.IsLocked(settings.periodS);
    }

    /// @return by how many turns per period the lock's frequency is off
    double GetAlias() const
    {
        return (lock.Predict(0).radPerS - radPerS) * settings.periodS / (2 * PI);
    }

    static constexpr double PHASE_VAR = 6e-5;
    CarrierLock::Settings settings;
    CarrierLock lock;
    double rateVar;
    double phaseRad{1};
    double radPerS{2 * PI * 1234};
    double ramp{0};
    std::mt19937 random;
    std::normal_distribution<double> normal;
};

DMIMO_TEST(TheErrorIsThatOfTheLinearFilter)
{
    for (const double periodS : {0.01, 0.05, 0.13})
    {
        Follower follower(TCXO, periodS, 0.2);
        RunningMean squares;
        for (int i = 0; i < 5000; ++i)
        {
            const double errorRad = follower.Step();
            if (i >= 20)
            {
                squares.Add(errorRad * errorRad);
                REQUIRE(follower.IsLocked());
            }
        }
        EXPECT_MEAN(squares,
                    theory::SteadyLockErrors(TCXO, CARRIER_HZ, periodS, Follower::PHASE_VAR, 0.2)
                        .slotEndPhaseVar);
    }
}

DMIMO_TEST(ThePhaseStaysUnwrappedOverUnevenIntervals)
{
    Follower follower(TCXO, 0.03, 0.2);
    follower.Step();
    EXPECT_TRUE(!follower.IsLocked());
    const double offsetRad = follower.phaseRad - follower.lock.Predict(0).phaseRad;
    for (int i = 0; i < 5000; ++i)
    {
        follower.Step(1 + follower.random() % 4);
    }
    EXPECT_TRUE(follower.IsLocked());
    EXPECT_NEAR(follower.phaseRad - follower.lock.Predict(0).phaseRad, offsetRad, 0.1);
}

DMIMO_TEST(AnAliasIsFoundAndNeverCalledALock)
{
    // One-shot frequencies that are off by a turn per period as a rule.
    uint32_t aliased = 0;
    for (uint32_t seed = 0; seed < 200; ++seed)
    {
        Follower follower({5.25e-24, 1.77e-21}, 0.05, 400, seed);
        for (int i = 0; i < 200; ++i)
        {
            follower.Step();
            aliased += i == 1 && std::abs(follower.GetAlias()) > 0.5 ? 1 : 0;
            REQUIRE(!follower.IsLocked() || std::abs(follower.GetAlias()) < 0.01);
        }
        EXPECT_TRUE(follower.IsLocked());
    }
    EXPECT_BETWEEN(aliased, 50, 150);
}

DMIMO_TEST(AJumpEndsTheLockUntilItIsFoundAgain)
{
    // The last jump is a whole turn per period, which no phase shows.
    for (const auto& [phaseRad, radPerS] :
         {std::pair{2.0, 0.0}, {0.0, 300.0}, {0.0, 2 * PI / 0.05}})
    {
        Follower follower(TCXO, 0.05, 0.2);
        for (int i = 0; i < 50; ++i)
        {
            follower.Step();
        }
        follower.phaseRad += phaseRad;
        follower.radPerS += radPerS;
        follower.Step();
        EXPECT_TRUE(!follower.IsLocked());
        for (int i = 0; i < 5; ++i)
        {
            follower.Step();
        }
        EXPECT_TRUE(follower.IsLocked());
        EXPECT_NEAR(follower.GetAlias(), 0, 0.1);
    }
}

DMIMO_TEST(OneBadMeasurementLeavesNoTrace)
{
    Follower follower(TCXO, 0.05, 0.2);
    for (int i = 0; i < 50; ++i)
    {
        follower.Step(1, i == 48 ? 1e4 : 0);
    }
    EXPECT_TRUE(follower.IsLocked());
    EXPECT_NEAR(follower.Step(), 0, SIGMAS * 0.13);
}

DMIMO_TEST(APredictionIsTrustedAsFarAsTheDriftAllows)
{
    Follower follower(TCXO, 0.05, 0.2);
    for (int i = 0; i < 50; ++i)
    {
        follower.Step();
    }
    // The random walk alone gives 1.3 rad after 0.29 s.
    EXPECT_TRUE(follower.lock.IsLocked(0.25));
    EXPECT_TRUE(!follower.lock.IsLocked(0.3));
    follower.Step(100);
    EXPECT_TRUE(!follower.IsLocked());
}

DMIMO_TEST(OnlyThreeStatesFollowAnAcceleration)
{
    for (const double jerk : {0.0, 400.0})
    {
        Follower follower({5.25e-24, 1.77e-21}, 0.05, 0.2, 1, jerk);
        follower.ramp = 100; // 5 m/s^2
        uint32_t locked = 0;
        for (int i = 0; i < 200; ++i)
        {
            const double errorRad = follower.Step();
            locked += follower.IsLocked() && std::abs(errorRad) < 0.1 ? 1 : 0;
        }
        EXPECT_BETWEEN(locked, jerk > 0 ? 190 : 0, jerk > 0 ? 200 : 10);
    }
}

} // namespace ns3::dmimo::test::lock_suite
