// SPDX-License-Identifier: GPL-2.0-or-later

// Measures the modems, and prints model/dsp/internal/dmimo-calibration-tables.h. Run by ./dmimo
// calibrate.

#include "dmimo-modem-trial.h"

#include "ns3/dmimo-calibration.h"
#include "ns3/dmimo-modem-mode.h"

#include "ns3/object-factory.h"
#include "ns3/string.h"

#include <array>
#include <cstdio>
#include <future>

using namespace ns3;
using namespace ns3::dmimo::detail;

namespace
{

constexpr uint32_t FRAME_BYTES = 100;
constexpr uint32_t LONG_FRAME_BYTES = 1000;

template <typename... Values>
void
Print(std::string& text, const char* format, Values... values)
{
    std::array<char, 100> line{};
    std::snprintf(line.data(), line.size(), format, values...);
    text += line.data();
}

/// From the SNR at which nine frames in ten are lost, to that at which few long ones are.
void
PrintHazards(std::string& text,
             ModemTrial& trial,
             const ModemSettings& settings,
             double thresholdDb)
{
    const double stepDb = settings.coded ? 0.5 : 1;
    uint32_t bytes = FRAME_BYTES;
    text += "         {\n";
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
            Print(text,
                  "             {%.1f, %.3e},\n",
                  step * stepDb,
                  -std::log1p(-lost / frames) / symbols);
        }
        bytes = lost < 0.15 * frames ? LONG_FRAME_BYTES : bytes;
    }
    text += "         },\n";
}

void
PrintPenalties(std::string& text, ModemTrial& trial, double thresholdDb)
{
    text += "         {\n";
    for (int inrDb = -5; inrDb <= 30; inrDb += 5)
    {
        Print(text,
              "             {%d, %.2f},\n",
              inrDb,
              trial.FindThresholdDb(FRAME_BYTES, FromDb(inrDb), 4000) - thresholdDb);
    }
    text += "         },\n";
}

/// The ratios to the bounds hardly depend on the SNR, so they are pooled.
void
PrintRatios(std::string& text, ModemTrial& trial, const ModemSettings& settings)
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
    Print(text,
          "         %.3f, %.3f, %.3f},\n",
          time.GetMean(),
          frequency.GetMean(),
          phase.GetMean());
}

std::string
Measure(const ModemSettings& settings, uint64_t seed)
{
    ModemTrial trial(settings, seed);
    const double thresholdDb = trial.FindThresholdDb(FRAME_BYTES, 0, 8000);
    std::string text;
    Print(text,
          "        {ModemSettings::%s, // %s\n",
          settings.kind == ModemSettings::BFSK ? "BFSK" : "GMSK",
          settings.coded ? "coded" : "uncoded");
    PrintHazards(text, trial, settings, thresholdDb);
    PrintPenalties(text, trial, thresholdDb);
    PrintRatios(text, trial, settings);
    return text;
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
    std::vector<std::future<std::string>> tables;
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
        std::fputs(table.get().c_str(), stdout);
    }
    std::printf(R"(    };
    // clang-format on
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_CALIBRATION_TABLES_H
)");
    return 0;
}
