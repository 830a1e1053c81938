// SPDX-License-Identifier: GPL-2.0-or-later

// Fits the oscillator model to a recorded tone or a record of phase or frequency, by Allan
// variance.

#include "ns3/dmimo-module.h"

#include "ns3/core-module.h"

#include <array>
#include <cstdio>

using namespace ns3;
using dmimo::AllanFit;
using dmimo::Series;

namespace
{

double
Get(Ptr<const dmimo::Oscillator> oscillator, const std::string& attribute)
{
    DoubleValue value;
    oscillator->GetAttribute(attribute, value);
    return value.Get();
}

/// One of the oscillator's attributes, and what the record says of it.
struct Setting
{
    std::string key;
    std::string attribute;
    AllanFit::Term term;
    double value; ///< NaN if the record gives none
};

using Settings = std::array<Setting, 3>;

Settings
ChooseSettings(const AllanFit& fit)
{
    Settings settings{{{"q1Squared", "Q1Squared", fit.q1Squared, fit.curve.q1Squared},
                       {"q2Squared", "Q2Squared", fit.q2Squared, fit.curve.q2Squared},
                       {"flickerVar", "FlickerVar", fit.flickerVar, fit.curve.flickerVar}}};
    for (auto& [key, attribute, term, value] : settings)
    {
        // Noise that the record could not have shown must not be set to nothing.
        const double preset = Get(CreateObject<dmimo::Tcxo>(), attribute);
        if (std::isfinite(term.value))
        {
            value = term.value;
        }
        else if (preset > value && preset <= term.upperBound)
        {
            value = preset;
        }
    }
    return settings;
}

/// @return the Allan variance of an oscillator with these settings
double
Predict(const Settings& settings, double tauS)
{
    return settings[0].value / tauS + settings[1].value * tauS / 3 + settings[2].value;
}

AllanFit
FitSimulatedTcxo()
{
    const double intervalS = 1e-3;
    const auto tcxo = CreateObject<dmimo::Tcxo>();
    tcxo->AssignStreams(0);
    std::vector<double> timeErrorsS(200'000);
    for (size_t i = 0; i < timeErrorsS.size(); ++i)
    {
        timeErrorsS[i] = tcxo->GetState(dmimo::Instant().PlusSeconds(i * intervalS)).timeErrorS;
    }
    AllanFit fit = dmimo::FitAllanVariance(timeErrorsS, intervalS);
    std::printf("No --file was given, so this record is from a simulated Tcxo against a perfect "
                "clock.\nIts true q1^2 is %.3g and its true q2^2 is %.3g.\n\n",
                Get(tcxo, "Q1Squared"),
                Get(tcxo, "Q2Squared"));
    return fit;
}

Series
DrawPreset(const std::string& title, int colour, Ptr<dmimo::Oscillator> preset, const AllanFit& fit)
{
    Series series{title, Series::DASHES, colour};
    for (const AllanFit::Point& point : fit.points)
    {
        const double tauS = point.tauS;
        series.points.push_back({tauS,
                                 Get(preset, "Q1Squared") / tauS + Get(preset, "FlickerVar") +
                                     Get(preset, "Q2Squared") * tauS / 3});
    }
    return series;
}

void
Save(const AllanFit& fit, const Settings& settings, dmimo::Results& results)
{
    for (const Setting& setting : settings)
    {
        results.Set(setting.key, setting.term.value);
        results.Set(setting.key + "StandardError", setting.term.standardError);
        results.Set(setting.key + "UpperBound", setting.term.upperBound);
        results.Set(setting.key + "Setting", setting.value);
    }
    results.Set("driftPerS", fit.driftPerS);
    results.Set("modelFits", fit.modelFits ? 1 : 0);
    results.Set("whitePhaseVar", fit.whitePhaseVar);
    results.Set("intervalS", fit.intervalS);
    results.Set("usedS", fit.usedS);
    results.Set("stretches", fit.stretches);
    results.Set("jumps", fit.jumps);
    results.Set("carrierHz", fit.carrierHz);
    results.Set("toneOffsetHz", fit.toneOffsetHz);

    Series measured{"measured", Series::MARKERS, 0};
    Series model{fit.modelFits ? "fit, with white phase noise" : "model (does not fit)",
                 Series::LINE,
                 0};
    Series chosen{"the settings", Series::LINE, 3};
    results.AddTable(
        "allan",
        {"tauS", "allanVar", "standardError", "degreesOfFreedom", "fittedVar", "settingsVar"});
    for (const auto& [tauS, variance, freedom, fitted] : fit.points)
    {
        const double error = variance * std::sqrt(2 / freedom);
        results.AddRow("allan", {tauS, variance, error, freedom, fitted, Predict(settings, tauS)});
        measured.points.push_back({tauS, variance, error});
        model.points.push_back({tauS, fitted});
        chosen.points.push_back({tauS, Predict(settings, tauS)});
    }
    dmimo::Panel panel{"", "Averaging time (s)", "Allan variance"};
    panel.series = {measured,
                    model,
                    DrawPreset("one Tcxo", 1, CreateObject<dmimo::Tcxo>(), fit),
                    DrawPreset("one Ocxo", 2, CreateObject<dmimo::Ocxo>(), fit)};
    if (Predict(settings, 1) > 0)
    {
        panel.series.push_back(chosen);
    }
    panel.logX = true;
    panel.logY = true;
    // Leave room for the legend under the curves.
    double lowest = INFINITY;
    double highest = 0;
    for (const Series& series : panel.series)
    {
        for (const Series::Point& point : series.points)
        {
            lowest = point.y > 0 ? std::min(lowest, point.y) : lowest;
            highest = std::max(highest, point.y);
        }
    }
    panel.yMin = lowest * std::sqrt(lowest / highest);
    results.AddPlot("allan", {"Both oscillators of the record together", {panel}});
    results.Commit();
}

void
PrintTerm(const char* name, const AllanFit::Term& term, const char* advice)
{
    if (std::isfinite(term.value))
    {
        std::printf("%-11s %.3e +- %.1e\n", name, term.value, term.standardError);
    }
    else if (std::isfinite(term.upperBound))
    {
        std::printf("%-11s not resolved, below %.2e (95%%); %s\n", name, term.upperBound, advice);
    }
    else
    {
        std::printf("%-11s not resolved, and a model that does not fit gives no bound\n", name);
    }
}

void
PrintSetting(const Setting& setting)
{
    const auto& [key, attribute, term, value] = setting;
    const std::string flag = "--ns3::dmimo::Tcxo::" + attribute;
    TypeId::AttributeInformation information;
    dmimo::Tcxo::GetTypeId().LookupAttributeByName(attribute, &information);
    if (!std::isfinite(value))
    {
        std::printf("  (%s was not resolved, so there is no setting)\n", attribute.c_str());
    }
    else if (!information.checker->Check(DoubleValue(value)))
    {
        std::printf("  (%s is more than the model accepts; check the units)\n", attribute.c_str());
    }
    else
    {
        std::printf("  %s=%.3e%s\n",
                    flag.c_str(),
                    value,
                    std::isfinite(term.value) ? "" : "   (not resolved)");
    }
}

/// Tell the longest range of tau over which the settings give the record's deviation within 20%.
void
PrintAgreement(const AllanFit& fit, const Settings& settings)
{
    size_t first = 0;
    size_t length = 0;
    for (size_t k = 0, run = 0; k < fit.points.size(); ++k)
    {
        const AllanFit::Point& point = fit.points[k];
        const double ratio = std::sqrt(Predict(settings, point.tauS) / point.variance);
        run = std::abs(ratio - 1) <= 0.2 ? run + 1 : 0;
        if (run > length)
        {
            length = run;
            first = k + 1 - run;
        }
    }
    if (length == 0)
    {
        std::printf("No settings give this record's Allan deviation within 20%%.\n");
    }
    else
    {
        std::printf("They give the record's Allan deviation within 20%% from %.4g s to %.4g s, and "
                    "are a guess\nwhere the record does not reach.\n",
                    fit.points[first].tauS,
                    fit.points[first + length - 1].tauS);
    }
    if (3 * fit.whitePhaseVar / std::pow(fit.intervalS, 2) > fit.points[0].variance / 3)
    {
        std::printf("At short tau the record has %.2g s of white phase noise. That is usually the "
                    "instrument's,\nand the model leaves it out.\n",
                    std::sqrt(fit.whitePhaseVar));
    }
}

void
Print(const AllanFit& fit, const Settings& settings)
{
    std::printf("Used %.4g s in %zu stretch(es), with a phase every %.4g s.\n",
                fit.usedS,
                fit.stretches,
                fit.intervalS);
    if (std::isfinite(fit.toneOffsetHz))
    {
        std::printf("The tone is at %+.0f Hz from %.9g Hz.\n", fit.toneOffsetHz, fit.carrierHz);
    }
    std::printf("A linear frequency drift of %.2g per second was removed; the model has none.\n",
                fit.driftPerS);
    std::printf("\n%10s %15s %10s %10s\n", "tau (s)", "Allan variance", "fit", "freedom");
    for (const auto& [tauS, variance, freedom, fitted] : fit.points)
    {
        std::printf("%10.4g %15.3e %10.3e %10.0f\n", tauS, variance, fitted, freedom);
    }
    std::printf("\n");
    for (const std::string& warning : fit.warnings)
    {
        std::printf("Warning: %s\n", warning.c_str());
    }
    PrintTerm("q1^2 (s)", fit.q1Squared, "it needs less noise or a shorter interval");
    PrintTerm("q2^2 (1/s)", fit.q2Squared, "the record is too short to show it");
    PrintTerm("flicker", fit.flickerVar, "no floor shows in the Allan variance");
    std::printf("\nEach is the sum for the two oscillators that made the record; halve it if they "
                "are alike.\nTo give one oscillator the sum%s:\n",
                fit.modelFits ? "" : ", roughly");
    for (const Setting& setting : settings)
    {
        PrintSetting(setting);
    }
    PrintAgreement(fit, settings);
}

} // namespace

int
main(int argc, char* argv[])
{
    std::string file;
    std::string out = "results/allan";
    double carrierHz = 0;
    std::string kind = "auto";
    Time interval;
    double nominalHz = 0;
    dmimo::Flags flags(__FILE__, "Fits the oscillator model to a recorded tone or a phase record.");
    flags.AddPath("file", "A SigMF tone, a table of time and phase, or a bare column", file);
    flags.AddNumber("carrierHz", "The carrier; 0 takes it from the recording", carrierHz, 0, 1e15);
    flags.AddChoice("kind",
                    "What a bare column holds; auto is for other files",
                    kind,
                    {"auto", "phase", "frequency"});
    flags.AddTime("interval",
                  "The time between a bare column's values",
                  interval,
                  Time(),
                  Days(100));
    flags.AddNumber("nominalHz",
                    "The nominal value of a column in Hz; 0 for fractions",
                    nominalHz,
                    0,
                    1e15);
    flags.AddPath("out", "Folder for the results", out);
    flags.Parse(argc, argv);
    if (file.empty() && (flags.IsGiven("file") || flags.IsGiven("carrierHz")))
    {
        dmimo::Flags::Refuse("file", "the path of a tone or phase record, and none was given");
    }
    const bool isBare = kind != "auto";
    if (isBare && file.empty())
    {
        dmimo::Flags::Refuse("file", "the path of the column that --kind describes");
    }
    if (isBare == interval.IsZero())
    {
        dmimo::Flags::Refuse(
            "interval",
            "a time such as 1s with --kind=phase or --kind=frequency, which both need it");
    }
    if (nominalHz != 0 && kind != "frequency")
    {
        dmimo::Flags::Refuse("nominalHz", "a value only with --kind=frequency");
    }
    if (isBare && carrierHz != 0)
    {
        dmimo::Flags::Refuse("carrierHz",
                             "no value with --kind; a phase is then in seconds, and a frequency in "
                             "Hz needs --nominalHz");
    }

    dmimo::Results results(out, flags);
    try
    {
        const dmimo::AllanColumn column{kind == "frequency", interval.GetSeconds(), nominalHz};
        const AllanFit fit = file.empty() ? FitSimulatedTcxo()
                             : isBare     ? dmimo::FitAllanVariance(file, column)
                                          : dmimo::FitAllanVariance(file, carrierHz);
        const Settings settings = ChooseSettings(fit);
        Save(fit, settings, results);
        Print(fit, settings);
    }
    catch (const std::invalid_argument& error)
    {
        dmimo::Flags::Refuse("carrierHz", std::string("the record's carrier: ") + error.what());
    }
    catch (const std::runtime_error& error)
    {
        dmimo::Flags::Refuse("file", std::string("a record that can be fitted: ") + error.what());
    }
    return 0;
}
