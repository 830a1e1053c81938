// SPDX-License-Identifier: GPL-2.0-or-later

#include "../../utils/waveform/dmimo-link-trial.h"
#include "../dmimo-test.h"

#include "ns3/dmimo-calibration.h"

namespace ns3::dmimo::test::calibration_suite
{

Suite g_suite("dmimo-calibration");

using namespace detail;

// If these fail after a change to a modem, run ./dmimo calibrate.

DMIMO_TEST(TheBackEndsLoseOneFrameInTenAtTheSameSnr)
{
    const uint32_t frames = 150;
    // Two standard errors: losses triple within a decibel, so a real drift still shows.
    const double slack = 2 * std::sqrt(frames * 0.1 * 0.9);
    for (const auto& [name, mode] : GetComparedModes())
    {
        for (LinkCase situation : GetLinkCases(*mode))
        {
            if (std::isinf(situation.toleranceDb))
            {
                continue;
            }
            situation.bytes = std::min(situation.bytes, 130U);
            const double phasorDb = LinkTrial(false, mode, situation).FindThresholdDb(1500);
            LinkTrial waveform(true, mode, situation);
            uint32_t lostBelow = 0;
            uint32_t lostAbove = 0;
            for (uint32_t i = 0; i < frames; ++i)
            {
                lostBelow += !waveform.Send(phasorDb - situation.toleranceDb);
                lostAbove += !waveform.Send(phasorDb + situation.toleranceDb);
            }
            const std::string what = name + ", " + situation.name;
            NS_TEST_EXPECT_MSG_GT(lostBelow, frames * 0.1 - slack, what);
            NS_TEST_EXPECT_MSG_LT(lostAbove, frames * 0.1 + slack, what);
        }
    }
}

DMIMO_TEST(TheBackEndsAgreeOnTwoSenders)
{
    // 15 points, and two standard errors of the difference between two shares near a half.
    constexpr uint32_t FRAMES = 600;
    const double tolerance = 15 + 200 * std::sqrt(0.5 / FRAMES);
    for (const char* type : {"ns3::dmimo::BfskMode", "ns3::dmimo::GmskMode"})
    {
        for (const TwoSenders& cell : {TwoSenders{type, true, 0, 0},
                                       {type, true, 0, 0.3},
                                       {type, true, 0, -0.6},
                                       {type, true, 3, 0.4},
                                       {type, true, 2, 1.4},
                                       {type, false, 3, 0},
                                       {type, false, 4.5, 0}})
        {
            EXPECT_NEAR(cell.Measure(false, FRAMES, 1), cell.Measure(true, FRAMES, 1), tolerance);
        }
    }
}

DMIMO_TEST(AWeakLateCopyCostsBfskNoFrame)
{
    // A copy of 0.4 times the amplitude cannot outweigh the first in either tone. Its leakage into
    // the other channels is far above the noise, though.
    ModemTrial trial({ModemSettings::BFSK, 12, 32, 4, false}, 1);
    for (int i = 0; i < 200; ++i)
    {
        EXPECT_EQUAL(trial.Send(24, 5e4, 0, {{std::polar(0.4, 2.4 * i), 0.015 * (i - 100), 0}}),
                     true);
    }
}

DMIMO_TEST(UncodedBfskIsWithinADecibelOfItsClosedForm)
{
    ModemTrial trial({ModemSettings::BFSK, 8, 32, 1, false}, 1);
    trial.largestOffset = 0.2;
    const double idealDb = ToDb(-2 * std::log(2 * (1 - std::pow(0.9, 1.0 / 384))));
    EXPECT_BETWEEN(trial.FindThresholdDb(40, 0, 1200), idealDb - 0.2, idealDb + 1);
}

DMIMO_TEST(EstimatesMatchTheTablesAndComeNearTheirBounds)
{
    for (const auto& [name, mode] : GetComparedModes())
    {
        const ModemSettings settings = mode->GetModemSettings();
        const double rateHz = mode->GetShape().symbolRateHz;
        ModemTrial trial(settings, 7);
        trial.largestOffset = 0.2; // 10 kHz for GMSK at 200 kS/s
        for (const double snr : {10, 300, 5000})
        {
            trial.errors = {};
            for (int i = 0; i < 400; ++i)
            {
                trial.Send(16, snr);
            }
            const Accuracy accuracy = mode->GetAccuracy(snr, 16);
            EXPECT_MEAN(trial.errors.time, accuracy.timeVar * rateHz * rateHz);
            EXPECT_MEAN(trial.errors.frequency, accuracy.frequencyVar / rateHz / rateHz);
            EXPECT_MEAN(trial.errors.phase, accuracy.phaseVar);

            const double n =
                settings.kind == ModemSettings::GMSK ? settings.GetFrameSymbols(16) : 32;
            EXPECT_BETWEEN(trial.errors.frequency.GetMean() * 4 * PI * PI * n * n * n * snr / 6,
                           0.6,
                           2);
            EXPECT_BETWEEN(trial.errors.phase.GetMean() * 2 * n * snr, 0.6, 2);
        }
    }
}

} // namespace ns3::dmimo::test::calibration_suite
