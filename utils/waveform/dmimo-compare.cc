// SPDX-License-Identifier: GPL-2.0-or-later

// Measures the waveform back end against the phasor one, against closed forms and against bounds.
// It prints "case;result;kind of reference;reference;value;standard error" lines for
// ./dmimo validate.

#include "dmimo-link-trial.h"

#include "ns3/dmimo-calibration.h"

#include <cstdio>

using namespace ns3;
using namespace ns3::dmimo::detail;

namespace
{

constexpr int REPEATS = 5;

/// What a measurement is held against.
struct Reference
{
    const char* kind;
    double value;
};

void
Print(const std::string& name,
      const std::string& result,
      const Reference& reference,
      const dmimo::RunningMean& value)
{
    std::printf("%s;%s;%s;%g;%g;%g\n",
                name.c_str(),
                result.c_str(),
                reference.kind,
                reference.value,

                value.GetMean(),
                value.GetStandardError());
    std::fflush(stdout);
}

std::string
GetTitle(const std::string& modem)
{
    return modem + ": SNR per symbol at which one frame in ten is lost, in dB";
}

void
CompareBackEnds(const std::string& name, Ptr<dmimo::ModemMode> mode)
{
    for (const LinkCase& situation : GetLinkCases(*mode))
    {
        const double phasorDb = LinkTrial(false, mode, situation).FindThresholdDb(20000);
        LinkTrial waveform(true, mode, situation);
        dmimo::RunningMean waveformDb;
        for (int i = 0; i < REPEATS; ++i)
        {
            waveformDb.Add(waveform.FindThresholdDb(1600));
        }
        Print(situation.name, GetTitle(name), {"check", phasorDb}, waveformDb);
    }
}

void
CompareWithClosedForm(Ptr<dmimo::ModemMode> uncodedBfsk)
{
    // Each of the 864 bits after the preamble is wrong with the chance exp(-snr / 2) / 2.
    const double idealDb = ToDb(-2 * std::log(2 * (1 - std::pow(0.9, 1.0 / 864))));
    LinkTrial waveform(true, uncodedBfsk, {"", 0, 100, {}});
    dmimo::RunningMean measuredDb;
    for (int i = 0; i < REPEATS; ++i)
    {
        measuredDb.Add(waveform.FindThresholdDb(1600));
    }
    Print("one sender, 100 bytes", GetTitle("BFSK"), {"theory", idealDb}, measuredDb);
}

void
CompareWithBounds(const ModemSettings& gmsk)
{
    ModemTrial trial(gmsk, 99);
    trial.largestOffset = 10e3 / 50e3;
    for (const int snrDb : {10, 20, 30, 40})
    {
        dmimo::RunningMean frequencyDb;
        dmimo::RunningMean phaseDb;
        const Bounds bounds = GetBounds(gmsk, FromDb(snrDb), 24);
        for (int i = 0; i < REPEATS; ++i)
        {
            trial.errors = {};
            for (int frame = 0; frame < 2000; ++frame)
            {
                trial.Send(24, FromDb(snrDb));
            }
            frequencyDb.Add(ToDb(trial.errors.frequency.GetMean() / bounds.frequency));
            phaseDb.Add(ToDb(trial.errors.phase.GetMean() / bounds.phase));
        }
        const std::string title = "GMSK's estimates over their Cramér-Rao bounds, in dB";
        const Reference bound{"theory", 0};
        Print("frequency at " + std::to_string(snrDb) + " dB", title, bound, frequencyDb);
        Print("phase at " + std::to_string(snrDb) + " dB", title, bound, phaseDb);
    }
}

} // namespace

int
main()
{
    const auto modes = GetComparedModes();
    for (const auto& [name, mode] : modes)
    {
        CompareBackEnds(name, mode);
    }
    CompareWithClosedForm(modes[0].second);
    CompareWithBounds(modes[2].second->GetModemSettings());
    return 0;
}
