// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-oscillator.h"
#include "ns3/dmimo-running-mean.h"

#include "ns3/double.h"
#include "ns3/object-factory.h"

#include <algorithm>
#include <random>

namespace ns3::dmimo::test::oscillator_suite
{

Suite g_suite("dmimo-oscillator");

template <typename Preset>
Ptr<Oscillator>
Make(int64_t stream)
{
    const auto oscillator = CreateObject<Preset>();
    oscillator->AssignStreams(stream);
    return oscillator;
}

Ptr<Oscillator>
MakeFlickering(int64_t stream, double flickerVar)
{
    const auto oscillator = Make<StableOscillator>(stream);
    oscillator->SetAttribute("FlickerVar", DoubleValue(flickerVar));
    return oscillator;
}

Instant
At(double seconds)
{
    return Instant().PlusSeconds(seconds);
}

/// Second differences of the time error that do not overlap, and so are independent.
RunningMean
AllanVariance(const Oscillator& oscillator, double fromS, double tauS)
{
    RunningMean variance;
    for (int i = 0; i < 8000; ++i)
    {
        const auto x = [&](int step) {
            return oscillator.GetState(At(fromS).PlusSeconds((2 * i + step) * tauS)).timeErrorS;
        };
        variance.Add(std::pow(x(2) - 2 * x(1) + x(0), 2) / (2 * tauS * tauS));
    }
    return variance;
}

DMIMO_TEST(AllanVarianceFollowsTheModel)
{
    for (const double tauS : {1e-5, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3, 1.0, 30.0})
    {
        for (const double fromS : {0.0, 86400.0})
        {
            const RunningMean tcxo = AllanVariance(*Make<Tcxo>(1), fromS, tauS);
            EXPECT_MEAN(tcxo, 8.47e-22 / tauS + 5.51e-18 * tauS / 3);
            const RunningMean ocxo = AllanVariance(*Make<Ocxo>(2), fromS, tauS);
            EXPECT_MEAN(ocxo, 5.25e-24 / tauS + 1.77e-21 * tauS / 3);
        }
    }
}

DMIMO_TEST(FlickerNoiseIsFlatOverTenDecades)
{
    // Each difference has its own oscillator, since flicker noise correlates those of one.
    const double flickerVar = 1e-18;
    std::vector<Ptr<Oscillator>> oscillators(4000);
    for (size_t i = 0; i < oscillators.size(); ++i)
    {
        oscillators[i] = MakeFlickering(i, flickerVar);
        oscillators[i]->SetAttribute("ClockSpread", TimeValue(Seconds(0)));
    }
    for (const double tauS : {1e-5, 1e-3, 0.07, 1.0, 1.4, 300.0, 6e5})
    {
        for (const double fromS : {0.0, 86400.0})
        {
            RunningMean variance;
            for (const auto& oscillator : oscillators)
            {
                const auto x = [&](int step) {
                    return oscillator->GetState(At(fromS).PlusSeconds(step * tauS)).timeErrorS;
                };
                variance.Add(std::pow(x(2) - 2 * x(1) + x(0), 2) / (2 * tauS * tauS));
            }
            EXPECT_MEAN(variance, flickerVar);
        }
    }
}

DMIMO_TEST(FlickerNoiseAddsToTheOtherNoises)
{
    const auto plain = Make<Ocxo>(5);
    const auto oscillator = Make<Ocxo>(5);
    oscillator->SetAttribute("FlickerVar", DoubleValue(2e-22));
    EXPECT_EQUAL(oscillator->GetState({}).timeErrorS, plain->GetState({}).timeErrorS);
    EXPECT_EQUAL(oscillator->GetState({}).frequencyError, plain->GetState({}).frequencyError);
    for (const double tauS : {1e-3, 0.1, 10.0})
    {
        const RunningMean variance = AllanVariance(*oscillator, 0, tauS);
        EXPECT_MEAN(variance, 5.25e-24 / tauS + 2e-22 + 1.77e-21 * tauS / 3);
    }
}

DMIMO_TEST(FlickerMovesTheFrequencyAndTheClockTogether)
{
    const auto oscillator = MakeFlickering(6, 1e-16);
    const auto first = oscillator->GetState(At(3));
    const int steps = 10000;
    double integralS = 0;
    for (int i = 0; i < steps; ++i)
    {
        integralS += oscillator->GetState(At(3 + (i + 0.5) / steps)).frequencyError / steps;
    }
    // The octaves that the frequency leaves out are worth the floor times a millisecond.
    EXPECT_NEAR(oscillator->GetState(At(4)).timeErrorS - first.timeErrorS, integralS, 2e-11);
    EXPECT_NEAR(oscillator->ToTrue(oscillator->ToLocal(At(77))).SecondsSince(At(77)), 0, 1e-15);
}

DMIMO_TEST(UpdatesHaveTheExactCovariance)
{
    const double q1 = 2e-20;
    const double q2 = 3e-17;
    const auto oscillator = CreateObjectWithAttributes<Tcxo>("Q1Squared",
                                                             DoubleValue(q1),
                                                             "Q2Squared",
                                                             DoubleValue(q2));
    oscillator->AssignStreams(3);
    for (const double stepS : {0.0137, 0.41, 7.3})
    {
        RunningMean xx;
        RunningMean xy;
        RunningMean yy;
        RunningMean consecutive;
        double lastY = 0;
        for (int i = 0; i < 10000; ++i)
        {
            const Oscillator::State a = oscillator->GetState(At(i * stepS));
            const Oscillator::State b = oscillator->GetState(At((i + 1) * stepS));
            const double x = b.timeErrorS - a.timeErrorS - a.frequencyError * stepS;
            const double y = b.frequencyError - a.frequencyError;
            xx.Add(x * x);
            xy.Add(x * y);
            yy.Add(y * y);
            consecutive.Add(x * lastY);
            lastY = y;
        }
        EXPECT_MEAN(xx, q1 * stepS + q2 * std::pow(stepS, 3) / 3);
        EXPECT_MEAN(xy, q2 * stepS * stepS / 2);
        EXPECT_MEAN(yy, q2 * stepS);
        EXPECT_MEAN(consecutive, 0);
    }
}

DMIMO_TEST(QueriesInAnyOrderStayOnOneTrajectory)
{
    std::mt19937 random(1);
    std::vector<std::pair<double, Oscillator::State>> answers(500);
    const auto make = [](int64_t stream) {
        const auto oscillator = Make<Tcxo>(stream);
        oscillator->SetAttribute("FlickerVar", DoubleValue(1e-19));
        return oscillator;
    };
    const auto first = make(7);
    for (auto& [timeS, state] : answers)
    {
        timeS = std::pow(10, std::uniform_real_distribution<>(-9, 6)(random));
        state = first->GetState(At(timeS));
    }
    std::shuffle(answers.begin(), answers.end(), random);
    const auto second = make(7);
    for (const auto& [timeS, state] : answers)
    {
        second->GetState(At(timeS / 3)); // a query that the first never saw
        EXPECT_EQUAL(second->GetState(At(timeS)).timeErrorS, state.timeErrorS);
        EXPECT_EQUAL(first->GetState(At(timeS)).frequencyError, state.frequencyError);
    }
    EXPECT_TRUE(make(8)->GetState(At(1)).timeErrorS != first->GetState(At(1)).timeErrorS);
    first->AssignStreams(8);
    EXPECT_EQUAL(first->GetState(At(1)).timeErrorS, make(8)->GetState(At(1)).timeErrorS);
}

DMIMO_TEST(OffsetDrivesTheClock)
{
    const auto fast = CreateObjectWithAttributes<StableOscillator>("OffsetPpm",
                                                                   DoubleValue(20),
                                                                   "TolerancePpm",
                                                                   DoubleValue(0));
    EXPECT_NEAR(fast->ToLocal(At(101)).SecondsSince(fast->ToLocal(At(1))), 100.002, 1e-12);

    RunningMean squares;
    for (int stream = 0; stream < 2000; ++stream)
    {
        const double ppm = Make<Tcxo>(stream)->GetState({}).frequencyError * 1e6;
        EXPECT_BETWEEN(ppm, -2, 2);
        squares.Add(ppm * ppm);
    }
    EXPECT_MEAN(squares, 4.0 / 3);
}

DMIMO_TEST(TheClockInvertsToAFemtosecond)
{
    const auto oscillator = CreateObjectWithAttributes<Tcxo>("OffsetPpm", DoubleValue(-40));
    oscillator->AssignStreams(4);
    for (const double timeS : {0.0, 1e-9, 0.3333333333333, 77.7, 12345.678})
    {
        EXPECT_NEAR(oscillator->ToTrue(oscillator->ToLocal(At(timeS))).SecondsSince(At(timeS)),
                    0,
                    1e-15);
    }
}

DMIMO_TEST(InstantsKeepPicosecondsAfterAYear)
{
    const Instant year(Days(365));
    EXPECT_NEAR(year.PlusSeconds(1e-12).SecondsSince(year), 1e-12, 1e-20);
    EXPECT_TRUE(year.PlusSeconds(-1e-12) < year);
    EXPECT_TRUE(year.PlusSeconds(-1e-12).Floor() == Days(365) - NanoSeconds(1));
    EXPECT_TRUE(year.PlusSeconds(1e-12).Ceil() == Days(365) + NanoSeconds(1));
    EXPECT_TRUE((year + Days(-400)).Floor() == Days(-35));
}

} // namespace ns3::dmimo::test::oscillator_suite
