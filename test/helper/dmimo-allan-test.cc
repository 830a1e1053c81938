// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-allan.h"
#include "ns3/dmimo-oscillator.h"
#include "ns3/dmimo-plot.h"
#include "ns3/dmimo-running-mean.h"

#include "ns3/double.h"
#include "ns3/object-factory.h"

#include <array>
#include <complex>
#include <fstream>
#include <iomanip>
#include <random>

namespace ns3::dmimo::test::allan_suite
{

Suite g_suite("dmimo-allan");

constexpr double Q1 = 8.47e-22;
constexpr double Q2 = 5.51e-18;
constexpr double CARRIER_HZ = 915e6;

#define EXPECT_TERM(term, truth) EXPECT_NEAR((term).value, truth, SIGMAS*(term).standardError)

/// The two-state clock, stepped exactly, with no code in common with Oscillator.
struct Clock
{
    explicit Clock(uint64_t seed, double white = Q1, double walk = Q2)
        : random(seed),
          q1(white),
          q2(walk)
    {
    }

    double Normal()
    {
        return normal(random);
    }

    double Step(double dt)
    {
        const double change = std::sqrt(q2 * dt) * Normal();
        x += (y + change / 2) * dt + std::sqrt(q1 * dt + q2 * dt * dt * dt / 12) * Normal();
        y += change;
        return x;
    }

    std::vector<double> Record(size_t count, double dt, double noiseS = 0)
    {
        std::vector<double> record(count);
        for (double& value : record)
        {
            value = Step(dt);
            value += noiseS * Normal();
        }
        return record;
    }

    std::mt19937_64 random;
    std::normal_distribution<double> normal;
    double q1;
    double q2;
    double x{0};
    double y{0};
};

/// Add flicker frequency noise as Ornstein-Uhlenbeck processes, one for every second octave. Each
/// has the floor as its variance, and is stepped exactly. Oscillator uses another method.
std::vector<double>
AddFlicker(std::vector<double> record, double dt, double flickerVar, uint64_t seed)
{
    Clock noise(~seed);
    for (int octave = -6; octave <= 18; octave += 2)
    {
        const double r = std::ldexp(1, -octave); // the step over the time constant
        const double decay = std::exp(-r);
        const double weight = std::tanh(r / 2) / r;
        const double spread = std::sqrt(2 / r * (1 - 2 * weight));
        double x = 0;
        double y = noise.Normal();
        for (double& value : record)
        {
            const double next = decay * y + std::sqrt(1 - decay * decay) * noise.Normal();
            x += weight * (y + next) + spread * noise.Normal();
            y = next;
            value += std::sqrt(flickerVar) * dt * x;
        }
    }
    return record;
}

/// 16 s of a tone at 16 kHz, as a direct-conversion receiver gives it.
struct Recording
{
    static constexpr double RATE_HZ = 16000;

    double offsetHz{-3217};
    double driftHzPerS{0};
    double snrDb{30};
    double dc{0};
    double image{0};
    double spur{0};
    double silentFromS{0};
    double silentToS{0};
    bool gaps{false};
    bool gapsMarked{true};

    AllanFit Fit(const std::string& name) const
    {
        Clock clock(1);
        std::ofstream data(name + ".sigmf-data", std::ios::binary);
        std::ofstream meta(name + ".sigmf-meta");
        meta << R"({"global": {"core:datatype": "cf32_le", "core:sample_rate": 16000},)"
             << R"("captures": [{"core:sample_start": 0, "core:frequency": 915e6})";
        int64_t index = 0;
        for (int i = 0; i < 16 * RATE_HZ; ++i, ++index)
        {
            if (gaps && i > 0 && i % 50001 == 0)
            {
                index += 7777;
                clock.Step(7777 / RATE_HZ);
                meta << R"(, {"core:sample_start": )" << i << R"(, "core:global_index": )"
                     << (gapsMarked ? index : i) << "}";
            }
            const double t = index / RATE_HZ;
            const double cycles =
                (offsetHz + driftHzPerS * t / 2) * t + CARRIER_HZ * clock.Step(1 / RATE_HZ);
            const auto tone =
                std::polar(t >= silentFromS && t < silentToS ? 0.0 : 1.0, 2 * PI * cycles);
            const std::complex<double> noise{clock.Normal(), clock.Normal()};
            const std::complex<float> sample(tone + image * std::conj(tone) + dc +
                                             std::polar(spur, 2 * PI * 5000 * t) +
                                             noise * std::sqrt(std::pow(10, -snrDb / 10) / 2));
            data.write(reinterpret_cast<const char*>(&sample), sizeof(sample));
        }
        meta << "]}";
        meta.close();
        data.close();
        return FitAllanVariance(name);
    }
};

template <typename Action>
bool
IsRefused(Action action, const std::string& cause)
{
    try
    {
        action();
        return false;
    }
    catch (const std::runtime_error& error)
    {
        return std::string(error.what()).find(cause) != std::string::npos;
    }
}

DMIMO_TEST(RecoversTheOscillatorsAttributes)
{
    for (const auto& [q1, q2] : {std::pair{Q1, Q2}, {5.25e-24, 1.77e-21}, {1e-18, 1e-13}})
    {
        const auto oscillator = CreateObjectWithAttributes<Tcxo>("Q1Squared",
                                                                 DoubleValue(q1),
                                                                 "Q2Squared",
                                                                 DoubleValue(q2));
        oscillator->AssignStreams(1);
        std::vector<double> record(50000);
        for (size_t i = 0; i < record.size(); ++i)
        {
            record[i] = oscillator->GetState(Instant().PlusSeconds(i * 1e-3)).timeErrorS;
        }
        const AllanFit fit = FitAllanVariance(record, 1e-3);
        EXPECT_TERM(fit.q1Squared, q1);
        EXPECT_TERM(fit.q2Squared, q2);
        EXPECT_BETWEEN(fit.q1Squared.standardError / q1, 0.005, 0.1);
        EXPECT_TRUE(fit.modelFits && fit.warnings.empty());
    }
}

DMIMO_TEST(ErrorsAreHonestUnderPhaseNoiseAndDrift)
{
    const int trials = 200;
    std::array<RunningMean, 2> values;
    std::array<RunningMean, 2> errors;
    RunningMean variance;
    RunningMean freedom;
    for (int trial = 0; trial < trials; ++trial)
    {
        std::vector<double> record = Clock(trial).Record(8000, 1e-3, 1e-12);
        for (size_t i = 0; i < record.size(); ++i)
        {
            record[i] += 2e-9 * i + 1e-14 * i * i;
        }
        const AllanFit fit = FitAllanVariance(record, 1e-3);
        values[0].Add(fit.q1Squared.value / Q1);
        values[1].Add(fit.q2Squared.value / Q2);
        errors[0].Add(fit.q1Squared.standardError / Q1);
        errors[1].Add(fit.q2Squared.standardError / Q2);
        variance.Add(fit.points[4].variance);
        freedom.Add(fit.points[4].degreesOfFreedom);
    }
    const double slack = SIGMAS / std::sqrt(2 * trials);
    for (int i = 0; i < 2; ++i)
    {
        EXPECT_MEAN(values[i], 1);
        EXPECT_BETWEEN(std::sqrt(values[i].GetVar()) / errors[i].GetMean(), 0.6, 1 + slack);
    }
    EXPECT_NEAR(std::sqrt(variance.GetVar() * freedom.GetMean() / 2) / variance.GetMean(),
                1,
                slack);
}

DMIMO_TEST(FindsAFlickerFloorBetweenTheOtherNoises)
{
    const int trials = 60;
    const std::array<double, 3> truths{1e-22, 1e-25, 2.5e-23};
    std::array<RunningMean, 3> values;
    RunningMean errors;
    int misfits = 0;
    for (int trial = 0; trial < trials; ++trial)
    {
        const auto plain = Clock(trial, truths[0], truths[1]).Record(20000, 1, 3e-12);
        const AllanFit fit = FitAllanVariance(AddFlicker(plain, 1, truths[2], trial), 1);
        values[0].Add(fit.q1Squared.value / truths[0]);
        values[1].Add(fit.curve.q2Squared / truths[1]);
        values[2].Add(fit.flickerVar.value / truths[2]);
        errors.Add(fit.flickerVar.standardError / truths[2]);
        misfits += fit.modelFits ? 0 : 1;
    }
    for (const RunningMean& value : values)
    {
        EXPECT_MEAN(value, 1);
    }
    const double slack = SIGMAS / std::sqrt(2 * trials);
    EXPECT_BETWEEN(std::sqrt(values[2].GetVar()) / errors.GetMean(), 0.6, 1 + slack);
    EXPECT_BETWEEN(misfits, 0, 0.05 * trials);
}

DMIMO_TEST(FlickerAndARandomWalkDoNotPassForEachOther)
{
    const int trials = 100;
    int mistaken = 0;
    int missed = 0;
    for (int trial = 0; trial < trials; ++trial)
    {
        const auto white = Clock(trial, Q1, 0).Record(2000, 1e-3);
        const AllanFit flat = FitAllanVariance(AddFlicker(white, 1e-3, 5e-20, trial), 1e-3);
        const AllanFit walk = FitAllanVariance(Clock(trial).Record(2000, 1e-3), 1e-3);
        mistaken += std::isfinite(flat.q2Squared.value) + std::isfinite(walk.flickerVar.value);
        missed += flat.flickerVar.upperBound >= 5e-20 ? 0 : 1;
    }
    EXPECT_BETWEEN(mistaken, 0, 0.02 * 2 * trials);
    EXPECT_BETWEEN(missed, 0, 0.1 * trials);
}

DMIMO_TEST(ACountersRecordEndsInAnOscillatorWithItsDeviation)
{
    // A 10 MHz OCXO that ages, on a counter with 20 ps of jitter and a gate of 2 s.
    const double dt = 2;
    const std::string path = CreateTempDirFilename("ocxo.txt");
    const auto x = AddFlicker(Clock(1, 1e-22, 1e-26).Record(40001, dt, 2e-11), dt, 2.5e-23, 1);
    std::ofstream file(path);
    file << "# frequency in Hz\n" << std::setprecision(17);
    for (size_t i = 1; i < x.size(); ++i)
    {
        const double y = 1e-8 + 1e-14 * i * dt + (x[i] - x[i - 1]) / dt;
        file << (i % 15000 < 3 ? NAN : 1e7 * (1 + y)) << "\n";
    }
    file.close();
    const AllanFit fit = FitAllanVariance(path, {true, dt, 1e7});
    EXPECT_EQUAL(fit.stretches, 3);
    EXPECT_NEAR(fit.driftPerS, 1e-14, SIGMAS * std::sqrt(1e-26 / 6e4 + 2.5e-23 / 1e8));
    EXPECT_TERM(fit.flickerVar, 2.5e-23);

    const auto oscillator = CreateObject<Tcxo>();
    oscillator->SetAttribute("Q1Squared", DoubleValue(fit.curve.q1Squared));
    oscillator->SetAttribute("Q2Squared", DoubleValue(fit.curve.q2Squared));
    oscillator->SetAttribute("FlickerVar", DoubleValue(fit.curve.flickerVar));
    oscillator->AssignStreams(1);
    std::vector<double> simulated(40000);
    for (size_t i = 0; i < simulated.size(); ++i)
    {
        simulated[i] = oscillator->GetState(Instant().PlusSeconds(i * dt)).timeErrorS;
    }
    const AllanFit again = FitAllanVariance(simulated, dt);
    for (size_t k = 3; k <= 8; ++k) // from where the jitter fades to where few values remain
    {
        EXPECT_NEAR(std::sqrt(again.points.at(k).variance / fit.points.at(k).variance), 1, 0.2);
    }
}

DMIMO_TEST(DamagedColumnsAreRefusedOrGiveTheSameNoise)
{
    const std::string path = CreateTempDirFilename("column.txt");
    std::ostringstream clean;
    clean << "# a comment\n" << std::setprecision(12);
    for (const double x : Clock(1, 1e-20, 0).Record(1000, 1))
    {
        clean << x << "\n";
    }
    std::mt19937 random(1);
    const std::string marks = "0e-.,;# \n\"nx\xff";
    int fitted = 0;
    const int trials = 200;
    for (int trial = 0; trial < trials; ++trial)
    {
        std::string text = clean.str();
        text[random() % text.size()] = marks[random() % marks.size()];
        std::ofstream(path) << text;
        try
        {
            EXPECT_TERM(FitAllanVariance(path, AllanColumn{}).q1Squared, 1e-20);
            ++fitted;
        }
        catch (const std::runtime_error& error)
        {
            EXPECT_TRUE(std::string(error.what()).find('\n') == std::string::npos);
        }
    }
    EXPECT_BETWEEN(fitted, 1, trials - 1);
}

DMIMO_TEST(WhatDoesNotShowGetsABound)
{
    const int trials = 200;
    int missed = 0;
    int resolved = 0;
    for (int trial = 0; trial < trials; ++trial)
    {
        const AllanFit brief = FitAllanVariance(Clock(trial).Record(1000, 1e-4), 1e-4);
        const AllanFit noisy = FitAllanVariance(Clock(trial).Record(1000, 1e-3, 1e-10), 1e-3);
        for (const auto& [term, truth] : {std::pair{brief.q2Squared, Q2}, {noisy.q1Squared, Q1}})
        {
            missed += term.upperBound >= truth ? 0 : 1;
            resolved += std::isnan(term.value) ? 0 : 1;
        }
    }
    EXPECT_BETWEEN(missed, 0, 0.05 * 2 * trials);
    EXPECT_BETWEEN(resolved, 0, 0.01 * 2 * trials);
}

DMIMO_TEST(JumpsAreCutOutAndASpurIsReported)
{
    std::vector<double> jumpy = Clock(1).Record(20000, 1e-3);
    std::vector<double> wavy = jumpy;
    for (size_t i = 0; i < jumpy.size(); ++i)
    {
        jumpy[i] += (std::floor(i / 3000.0) + (i == 500 ? 0.3 : 0)) / CARRIER_HZ;
        wavy[i] += 1e-11 * std::sin(2 * PI * 50e-3 * i);
    }
    const AllanFit fit = FitAllanVariance(jumpy, 1e-3);
    EXPECT_EQUAL(fit.jumps, 7);
    EXPECT_TERM(fit.q1Squared, Q1);
    EXPECT_TERM(fit.q2Squared, Q2);
    EXPECT_TRUE(!FitAllanVariance(wavy, 1e-3).modelFits);
}

DMIMO_TEST(FilteredPhaseNoiseGivesNoFigure)
{
    Clock clock(1);
    std::vector<double> record = clock.Record(30000, 1e-3);
    double noiseS = 0;
    for (double& value : record)
    {
        noiseS = 0.8 * noiseS + 1e-11 * clock.Normal();
        value += noiseS;
    }
    const AllanFit fit = FitAllanVariance(record, 1e-3);
    EXPECT_TRUE(!fit.modelFits && std::isnan(fit.q1Squared.value));
    EXPECT_TRUE(std::isnan(fit.q1Squared.upperBound) && std::isnan(fit.curve.q1Squared));
}

DMIMO_TEST(UselessRecordsAreRefused)
{
    EXPECT_TRUE(IsRefused([] { FitAllanVariance(std::vector<double>(), 1); }, "too short"));
    EXPECT_TRUE(IsRefused([] { FitAllanVariance(Clock(1).Record(115, 1), 1); }, "too short"));
    EXPECT_EQUAL(FitAllanVariance(Clock(1).Record(116, 1), 1).points.size(), 4);
    EXPECT_TRUE(IsRefused([] { FitAllanVariance(Clock(1).Record(500, 1), 0); }, "interval"));
    EXPECT_TRUE(IsRefused([] { FitAllanVariance(std::vector(500, 1.0), 1); }, "no noise"));
    EXPECT_TRUE(IsRefused([] { FitAllanVariance(std::vector(500, 1.0 * NAN), 1); }, "number"));
}

DMIMO_TEST(FollowsAnImperfectTone)
{
    std::vector<Recording> recordings(6);
    recordings[1].dc = 3;
    recordings[1].image = 0.03;
    recordings[2].gaps = true;
    recordings[2].driftHzPerS = 40;
    recordings[3].gaps = true;
    recordings[3].gapsMarked = false;
    recordings[4].silentToS = 3.1;
    recordings[4].spur = 0.02;
    recordings[5].silentFromS = 5;
    recordings[5].silentToS = 6.3;
    for (const Recording& recording : recordings)
    {
        const AllanFit fit = recording.Fit(CreateTempDirFilename("tone"));
        EXPECT_TERM(fit.q1Squared, Q1);
        EXPECT_TERM(fit.q2Squared, Q2);
        EXPECT_NEAR(fit.toneOffsetHz, recording.offsetHz, 20);
        EXPECT_BETWEEN(fit.usedS + recording.silentToS - recording.silentFromS, 14, 16.01);
        EXPECT_TRUE(fit.modelFits);
    }
}

DMIMO_TEST(NoiseDoesNotPassForAnOscillator)
{
    const std::string name = CreateTempDirFilename("tone");
    Recording weak;
    weak.snrDb = -3;
    const AllanFit fit = weak.Fit(name);
    EXPECT_TRUE(std::isnan(fit.q1Squared.value) && fit.q1Squared.upperBound > Q1);
    EXPECT_TERM(fit.q2Squared, Q2);

    weak.snrDb = -13;
    EXPECT_TRUE(IsRefused([&] { weak.Fit(name); }, "too weak"));
    Recording silent;
    silent.silentToS = 16;
    silent.dc = 1;
    EXPECT_TRUE(IsRefused([&] { silent.Fit(name); }, "no tone"));
    Recording central;
    central.offsetHz = 20;
    central.spur = 0.02;
    EXPECT_TRUE(IsRefused([&] { central.Fit(name); }, "too near 0 Hz"));
}

DMIMO_TEST(LogarithmicAxesLeaveOutWhatTheyCannotShow)
{
    const Panel linear{"", "", "", {{"", Series::LINE, 0, {{1, 2}, {-31, 4}, {5, -61}}}}};
    Panel logarithmic = linear;
    logarithmic.logX = true;
    logarithmic.logY = true;
    logarithmic.yMax = 50;
    std::ostringstream stream;
    Plot{"", {logarithmic, linear}}.WriteScript(stream, "plot.png");
    const std::string script = stream.str();
    const size_t second = script.rfind("unset logscale");
    EXPECT_TRUE(script.find(":50]\nset logscale x\nset logscale y") < second);
    for (const char* text : {"-31", "-61", "[*<0:*]"})
    {
        EXPECT_BETWEEN(script.find(text), second, script.size());
    }
}

} // namespace ns3::dmimo::test::allan_suite
