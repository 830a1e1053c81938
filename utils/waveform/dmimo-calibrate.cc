// SPDX-License-Identifier: GPL-2.0-or-later

// Measures the modems, and prints model/dsp/internal/dmimo-calibration-tables.h. Run by ./dmimo
// calibrate.

#include "dmimo-response-fit.h"

#include "ns3/dmimo-calibration.h"
#include "ns3/dmimo-modem-mode.h"

#include "ns3/object-factory.h"
#include "ns3/string.h"

#include <cstdio>
#include <future>

using namespace ns3;
using namespace ns3::dmimo::detail;

namespace
{

constexpr uint32_t FRAME_BYTES = 100;
constexpr uint32_t LONG_FRAME_BYTES = 1000;

/// From the SNR at which nine frames in ten are lost, to that at which few long ones are.
std::vector<Calibration::Point>
MeasureHazards(ModemTrial& trial, const ModemSettings& settings, double thresholdDb)
{
    const double stepDb = settings.coded ? 0.5 : 1;
    uint32_t bytes = FRAME_BYTES;
    std::vector<Calibration::Point> hazards;
    for (int step = std::floor(thresholdDb / stepDb) - 6;; ++step)
    {
        double frames = 0;
        double lost = 0;
        for (; frames < 600 || (lost < 400 && frames < 8000); ++frames)
        {
            lost += trial.Send(bytes, FromDb(step * stepDb)) ? 0 : 1;
        }
        if (lost < 30)
        {
            break;
        }
        if (lost < 0.95 * frames)
        {
            const double symbols = settings.GetFrameSymbols(bytes) - settings.preambleSymbols;
            hazards.push_back({step * stepDb, -std::log1p(-lost / frames) / symbols});
        }
        bytes = lost < 0.15 * frames ? LONG_FRAME_BYTES : bytes;
    }
    return hazards;
}

/// The ratios to the bounds hardly depend on the SNR, so they are pooled.
void
MeasureRatios(ModemTrial& trial, const ModemSettings& settings, Calibration& table)
{
    dmimo::RunningMean time;
    dmimo::RunningMean frequency;
    dmimo::RunningMean phase;
    for (const double snrDb : {12, 18, 24, 30})
    {
        trial.errors = {};
        for (int frame = 0; frame < 20000; ++frame)
        {
            trial.Send(10, FromDb(snrDb));
        }
        const Bounds bounds = GetBounds(settings, FromDb(snrDb), 10);
        time.Add(trial.errors.time.GetMean() / bounds.time);
        frequency.Add(trial.errors.frequency.GetMean() / bounds.frequency);
        phase.Add(trial.errors.phase.GetMean() / bounds.phase);
    }
    table.timeRatio = time.GetMean();
    table.frequencyRatio = frequency.GetMean();
    table.phaseRatio = phase.GetMean();
}

Calibration
Measure(const ModemSettings& settings, uint64_t seed)
{
    ModemTrial trial(settings, seed);
    const double thresholdDb = trial.FindThresholdDb(FRAME_BYTES, 0, 8000);
    Calibration table{settings.kind,
                      settings.coded,
                      MeasureHazards(trial, settings, thresholdDb),
                      {},
                      1,
                      1,
                      1,
                      {1, static_cast<float>(FromDb(thresholdDb))},
                      {}};
    table.FillCurve();
    for (int inrDb = -5; inrDb <= 40; inrDb += 5)
    {
        table.penalties.push_back(
            {1.0 * inrDb, trial.FindThresholdDb(FRAME_BYTES, FromDb(inrDb), 4000) - thresholdDb});
    }
    MeasureRatios(trial, settings, table);
    ResponseFit fit(settings, table, 10 * seed);
    fit.FitCapture(8000);
    fit.FitDelay(12000);
    return table;
}

void
Print(const Calibration& table)
{
    std::printf("        {ModemSettings::%s, %s,\n         {\n",
                table.kind == ModemSettings::BFSK ? "BFSK" : "GMSK",
                table.coded ? "true" : "false");
    for (const auto& [snrDb, hazard] : table.hazards)
    {
        std::printf("             {%.1f, %.3e},\n", snrDb, hazard);
    }
    std::printf("         },\n         {\n");
    for (const auto& [inrDb, penaltyDb] : table.penalties)
    {
        std::printf("             {%.0f, %.2f},\n", inrDb, penaltyDb);
    }
    const DelayResponse& delay = table.delay;
    std::printf("         },\n         %.3f, %.3f, %.3f,\n",
                table.timeRatio,
                table.frequencyRatio,
                table.phaseRatio);
    std::printf("         {%.3f, %.3f},\n", table.capture.ratio, table.capture.threshold);
    std::printf("         {%.3f, %.3f, %.3f, %.3f, %.3f, %.3f, %.3f, %.3f, %.3f, %s}},\n",
                delay.wantedWidth,
                delay.slope,
                delay.bend,
                delay.crosstalkWidth,
                delay.spillWidth,
                delay.beatMemory,
                delay.timingWidth,
                delay.timingSlope,
                delay.reach,
                delay.tones ? "true" : "false");
}

} // namespace

int
main()
{
    std::printf(R"(// SPDX-License-Identifier: GPL-2.0-or-later

// Made by ./dmimo calibrate, from the modems at their default settings. Do not edit.

#ifndef DMIMO_CALIBRATION_TABLES_H
#define DMIMO_CALIBRATION_TABLES_H

#include "ns3/dmimo-calibration.h"

namespace ns3::dmimo::detail
{

inline std::vector<Calibration>
MakeCalibrationTables()
{
    // clang-format off
    return {
)");
    std::fprintf(stderr, "measuring the modems; this takes some minutes\n");
    std::vector<std::future<Calibration>> tables;
    for (const char* type : {"ns3::dmimo::BfskMode", "ns3::dmimo::GmskMode"})
    {
        for (const char* coding : {"none", "convolutional"})
        {
            const auto mode =
                ObjectFactory(type, "Coding", StringValue(coding)).Create<dmimo::ModemMode>();
            tables.push_back(std::async(std::launch::async,
                                        Measure,
                                        mode->GetModemSettings(),
                                        tables.size() + 1));
        }
    }
    for (auto& table : tables)
    {
        Print(table.get());
    }
    std::printf(R"(    };
    // clang-format on
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_CALIBRATION_TABLES_H
)");
    return 0;
}
