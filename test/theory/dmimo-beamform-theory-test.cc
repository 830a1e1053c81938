// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-beamform-theory.h"
#include "ns3/dmimo-running-mean.h"

#include <array>
#include <complex>
#include <limits>
#include <random>

namespace ns3::dmimo::test::beamform_theory_suite
{

Suite g_suite("dmimo-beamform-theory");

constexpr theory::Drift TCXO{8.47e-22, 5.51e-18};
constexpr theory::Drift OCXO{5.25e-24, 1.77e-21};
constexpr double CARRIER_HZ = 964e6;
constexpr double LENGTH_S = 5.1e-3;
constexpr double SNR = 31622.8; // 45 dB

struct Tone
{
    double phaseRad; ///< at the burst's start
    double frequencyHz;
};

/// @return the maximum-likelihood estimate of a tone within a cycle per burst of 0 Hz
Tone
EstimateTone(const std::vector<std::complex<double>>& samples)
{
    const auto correlate = [&](double frequencyHz) {
        const double stepRad = -2 * PI * frequencyHz * LENGTH_S / samples.size();
        const std::complex<double> rotation = std::polar(1.0, stepRad);
        std::complex<double> phasor = std::polar(1.0, stepRad / 2);
        std::complex<double> sum;
        for (const auto& sample : samples)
        {
            sum += sample * phasor;
            phasor *= rotation;
        }
        return sum;
    };
    double low = -1 / LENGTH_S;
    double high = 1 / LENGTH_S;
    while (high - low > 1e-3)
    {
        const double left = low + (high - low) / 3;
        const double right = high - (high - low) / 3;
        if (std::norm(correlate(left)) < std::norm(correlate(right)))
        {
            low = left;
        }
        else
        {
            high = right;
        }
    }
    return {std::arg(correlate(low)), low};
}

/// A textbook Kalman filter of phase and angular frequency, which takes one measurement at a time.
struct PlainFilter
{
    std::array<double, 2> state{};
    std::array<std::array<double, 2>, 2> covariance{{{100, 0}, {0, 1e4}}};

    void Predict(const theory::Drift& drift, double t)
    {
        const double white = std::pow(2 * PI * CARRIER_HZ, 2) * drift.q1Squared;
        const double walk = std::pow(2 * PI * CARRIER_HZ, 2) * drift.q2Squared;
        auto& p = covariance;
        state[0] += t * state[1];
        p[0][0] += 2 * t * p[0][1] + t * t * p[1][1] + white * t + walk * t * t * t / 3;
        p[0][1] += t * p[1][1] + walk * t * t / 2;
        p[1][0] = p[0][1];
        p[1][1] += walk * t;
    }

    void Update(int measured, double value, double variance)
    {
        const std::array<double, 2> row = covariance[measured];
        const double innovation = value - state[measured];
        for (int i = 0; i < 2; ++i)
        {
            const double gain = row[i] / (row[measured] + variance);
            state[i] += gain * innovation;
            covariance[i][0] -= gain * row[0];
            covariance[i][1] -= gain * row[1];
        }
    }
};

theory::LockErrors
LockAtTheBounds(const theory::Drift& drift, double periodS, double snr = SNR)
{
    return theory::SteadyLockErrors(drift,
                                    CARRIER_HZ,
                                    periodS,
                                    theory::PhaseBoundVar(snr),
                                    theory::FrequencyBoundVar(snr, LENGTH_S));
}

double
SlotEndErrorDeg(double periodS)
{
    return std::sqrt(LockAtTheBounds(TCXO, periodS).slotEndPhaseVar) * 180 / PI;
}

DMIMO_TEST(ClosedFormsMatchThePrintedOnes)
{
    EXPECT_NEAR(theory::PhaseBoundVar(400), 0.005, 1e-15);
    EXPECT_NEAR(theory::FrequencyBoundVar(400, 0.01), 37.5 / (PI * PI), 1e-12);
    EXPECT_NEAR(theory::OneShotErrorVar(400, 0.01, 0.1), 0.005 * 301, 1e-12);
    EXPECT_NEAR(theory::LongestPeriodS(400, 0.01), std::sqrt(2.0 / 3) * PI * 0.2, 1e-12);
}

DMIMO_TEST(MaximumLikelihoodReachesTheBounds)
{
    const double periodS = 0.2;
    std::mt19937 random(1);
    std::normal_distribution<> normal;
    std::vector<std::complex<double>> samples(32);
    for (const double snr : {300.0, SNR})
    {
        const double deviation = std::sqrt(samples.size() / snr / 2);
        RunningMean phase;
        RunningMean middlePhase;
        RunningMean frequency;
        RunningMean predicted;
        for (int trial = 0; trial < 5000; ++trial)
        {
            const Tone tone{0.3 * normal(random), 10 * normal(random)};
            for (std::size_t i = 0; i < samples.size(); ++i)
            {
                const double timeS = (i + 0.5) * LENGTH_S / samples.size();
                samples[i] = std::polar(1.0, tone.phaseRad + 2 * PI * tone.frequencyHz * timeS) +
                             deviation * std::complex<double>{normal(random), normal(random)};
            }
            const Tone estimate = EstimateTone(samples);
            const double errorHz = estimate.frequencyHz - tone.frequencyHz;
            const double errorRad = estimate.phaseRad - tone.phaseRad;
            phase.Add(errorRad * errorRad);
            middlePhase.Add(std::pow(errorRad + PI * errorHz * LENGTH_S, 2));
            frequency.Add(errorHz * errorHz);
            predicted.Add(std::pow(errorRad + 2 * PI * errorHz * periodS, 2));
        }
        EXPECT_MEAN(phase, theory::PhaseBoundVar(snr));
        EXPECT_MEAN(middlePhase, theory::PhaseBoundVar(snr) / 4);
        EXPECT_MEAN(frequency, theory::FrequencyBoundVar(snr, LENGTH_S));

        // The correlation that equation 2 omits is worth the duty cycle's share of it.
        const double expected = theory::OneShotErrorVar(snr, LENGTH_S, periodS);
        EXPECT_NEAR(predicted.GetMean(),
                    expected,
                    SIGMAS * predicted.GetStandardError() + expected * LENGTH_S / periodS);
    }
}

DMIMO_TEST(SlotEndErrorsMatchASeparateSimulation)
{
    // That simulation is good to 2%.
    EXPECT_NEAR(SlotEndErrorDeg(0.02), 2.6, 0.02 * 2.6);
    EXPECT_NEAR(SlotEndErrorDeg(0.05), 7.3, 0.02 * 7.3);
    EXPECT_NEAR(SlotEndErrorDeg(0.1), 18.6, 0.02 * 18.6);
    EXPECT_BETWEEN(15, SlotEndErrorDeg(1.0 / 15), SlotEndErrorDeg(1.0 / 10));

    // The extended filter corrects by the sine of its phase error, so at large errors it does worse
    // than the linear one: it gives 58 degrees at 200 ms, and loses lock at 500 ms.
    EXPECT_BETWEEN(SlotEndErrorDeg(0.2), 45, 58);
    EXPECT_TRUE(SlotEndErrorDeg(0.5) > 90);
}

DMIMO_TEST(LockErrorsMatchThoseOfARunningFilter)
{
    std::mt19937 random(2);
    std::normal_distribution<> normal;
    for (const auto& [drift, t, snr] :
         {std::tuple{TCXO, 0.05, SNR}, std::tuple{TCXO, 0.2, SNR}, std::tuple{OCXO, 0.1, 1000.0}})
    {
        const double white = 2 * PI * CARRIER_HZ * std::sqrt(drift.q1Squared * t);
        const double walk = 2 * PI * CARRIER_HZ * std::sqrt(drift.q2Squared * t);
        const double phaseVar = theory::PhaseBoundVar(snr);
        const double omegaVar = 4 * PI * PI * theory::FrequencyBoundVar(snr, LENGTH_S);
        PlainFilter filter;
        double phase = 0;
        double omega = 0;
        std::array<RunningMean, 3> batches; // far longer than the filter's memory, so independent
        for (int batch = 0; batch <= 100; ++batch)
        {
            std::array<RunningMean, 3> squares;
            for (int slot = 0; slot < 1000; ++slot)
            {
                const double step = walk * normal(random);
                phase += t * (omega + step / 2 + walk * normal(random) / std::sqrt(12));
                phase += white * normal(random);
                omega += step;
                filter.Predict(drift, t);
                squares[2].Add(std::pow(filter.state[0] - phase, 2));
                filter.Update(0, phase + std::sqrt(phaseVar) * normal(random), phaseVar);
                filter.Update(1, omega + std::sqrt(omegaVar) * normal(random), omegaVar);
                squares[0].Add(std::pow(filter.state[0] - phase, 2));
                squares[1].Add(std::pow((filter.state[1] - omega) / (2 * PI), 2));
            }
            for (int i = 0; batch > 0 && i < 3; ++i)
            {
                batches[i].Add(squares[i].GetMean());
            }
        }
        const theory::LockErrors expected = LockAtTheBounds(drift, t, snr);
        EXPECT_MEAN(batches[0], expected.phaseVar);
        EXPECT_MEAN(batches[1], expected.frequencyVar);
        EXPECT_MEAN(batches[2], expected.slotEndPhaseVar);
    }
}

DMIMO_TEST(LockErrorsAreWhereTheRecursionSettles)
{
    for (const theory::Drift& drift : {TCXO, OCXO, theory::Drift{0, 1e-20}})
    {
        for (const double periodS : {0.01, 0.1, 3.0})
        {
            for (const double phaseVar : {0.0, 1e-5, 0.1})
            {
                for (const double frequencyVar : {0.0, 0.2, 1e6})
                {
                    PlainFilter filter;
                    for (int slot = 0; slot < 100000; ++slot)
                    {
                        filter.Predict(drift, periodS);
                        filter.Update(0, 0, phaseVar);
                        filter.Update(1, 0, 4 * PI * PI * frequencyVar);
                    }
                    const auto updated = filter.covariance;
                    filter.Predict(drift, periodS);
                    const double slotEnd = filter.covariance[0][0];
                    const double omegaVar = filter.covariance[1][1];
                    const theory::LockErrors errors = theory::SteadyLockErrors(drift,
                                                                               CARRIER_HZ,
                                                                               periodS,
                                                                               phaseVar,
                                                                               frequencyVar);
                    EXPECT_TRUE(errors.phaseVar >= 0 && errors.frequencyVar >= 0);
                    EXPECT_NEAR(errors.phaseVar, updated[0][0], 1e-9 * slotEnd);
                    EXPECT_NEAR(4 * PI * PI * errors.frequencyVar, updated[1][1], 1e-9 * omegaVar);
                    EXPECT_NEAR(errors.slotEndPhaseVar, slotEnd, 1e-9 * slotEnd);
                }
            }
        }
    }
}

DMIMO_TEST(LockErrorsVanishWithTheDrift)
{
    const double periodS = 0.05;
    const theory::LockErrors none = LockAtTheBounds({0, 0}, periodS);
    EXPECT_EQUAL(none.phaseVar, 0);
    EXPECT_EQUAL(none.frequencyVar, 0);
    EXPECT_EQUAL(none.slotEndPhaseVar, 0);

    const theory::LockErrors white = LockAtTheBounds({TCXO.q1Squared, 0}, periodS);
    EXPECT_EQUAL(white.frequencyVar, 0);
    for (const double q2Squared : {1e-50, 1e-90, 1e-250})
    {
        // A slow filter is a continuous one, with the variance sqrt(2) q^(1/4) r^(3/4).
        const double q = std::pow(2 * PI * CARRIER_HZ, 2) * q2Squared * std::pow(periodS, 3);
        const double limit = std::pow(4 * q, 0.25) * std::pow(theory::PhaseBoundVar(SNR), 0.75);
        EXPECT_NEAR(LockAtTheBounds({0, q2Squared}, periodS).slotEndPhaseVar / limit, 1, 1e-6);

        const theory::LockErrors nearly = LockAtTheBounds({TCXO.q1Squared, q2Squared}, periodS);
        EXPECT_NEAR(nearly.phaseVar / white.phaseVar, 1, 1e-9);
        EXPECT_NEAR(nearly.slotEndPhaseVar / white.slotEndPhaseVar, 1, 1e-9);
    }
}

DMIMO_TEST(BadBurstsAndLocksGiveNan)
{
    const double infinity = std::numeric_limits<double>::infinity();
    for (const double bad : {0.0, -1.0, std::nan("")})
    {
        EXPECT_TRUE(std::isnan(theory::PhaseBoundVar(bad)));
        EXPECT_TRUE(std::isnan(theory::FrequencyBoundVar(bad, 1)));
        EXPECT_TRUE(std::isnan(theory::FrequencyBoundVar(1, bad)));
        EXPECT_TRUE(std::isnan(theory::OneShotErrorVar(1, 1, bad)));
        EXPECT_TRUE(std::isnan(theory::LongestPeriodS(bad, 1)));
        EXPECT_TRUE(std::isnan(theory::SteadyLockErrors(TCXO, bad, 1, 1, 1).phaseVar));
        EXPECT_TRUE(std::isnan(theory::SteadyLockErrors(TCXO, 1, bad, 1, 1).phaseVar));
    }
    for (const double bad : {-1.0, infinity, std::nan("")})
    {
        EXPECT_TRUE(std::isnan(theory::SteadyLockErrors({bad, 0}, 1, 1, 1, 1).frequencyVar));
        EXPECT_TRUE(std::isnan(theory::SteadyLockErrors({0, bad}, 1, 1, 1, 1).frequencyVar));
        EXPECT_TRUE(std::isnan(theory::SteadyLockErrors(TCXO, 1, 1, bad, 1).slotEndPhaseVar));
        EXPECT_TRUE(std::isnan(theory::SteadyLockErrors(TCXO, 1, 1, 1, bad).slotEndPhaseVar));
    }
    EXPECT_EQUAL(theory::OneShotErrorVar(infinity, 1, 10), 0);
}

} // namespace ns3::dmimo::test::beamform_theory_suite
