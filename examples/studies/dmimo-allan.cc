// SPDX-License-Identifier: GPL-2.0-or-later

// Fits the oscillator model's q1^2 and q2^2 to a recorded tone or a phase record, by Allan
// variance.

#include "ns3/dmimo-module.h"

#include "ns3/core-module.h"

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
        series.points.push_back(
            {tauS, Get(preset, "Q1Squared") / tauS + Get(preset, "Q2Squared") * tauS / 3});
    }
    return series;
}

void
Save(const AllanFit& fit, dmimo::Results& results)
{
    for (const auto& [key, term] :
         {std::pair{"q1Squared", fit.q1Squared}, {"q2Squared", fit.q2Squared}})
    {
        results.Set(key, term.value);
        results.Set(key + std::string("StandardError"), term.standardError);
        results.Set(key + std::string("UpperBound"), term.upperBound);
    }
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
    results.AddTable("allan",
                     {"tauS", "allanVar", "standardError", "degreesOfFreedom", "fittedVar"});
    for (const auto& [tauS, variance, freedom, fitted] : fit.points)
    {
        const double error = variance * std::sqrt(2 / freedom);
        results.AddRow("allan", {tauS, variance, error, freedom, fitted});
        measured.points.push_back({tauS, variance, error});
        model.points.push_back({tauS, fitted});
    }
    dmimo::Panel panel{"", "Averaging time (s)", "Allan variance"};
    panel.series = {measured,
                    model,
                    DrawPreset("one Tcxo", 1, CreateObject<dmimo::Tcxo>(), fit),
                    DrawPreset("one Ocxo", 2, CreateObject<dmimo::Ocxo>(), fit)};
    panel.logX = true;
    panel.logY = true;
    // Leave room for the legend under the curves.
    for (const Series& series : panel.series)
    {
        for (const Series::Point& point : series.points)
        {
            panel.yMin = std::min(panel.yMin.value_or(INFINITY), point.y / 300);
        }
    }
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
        std::printf("%-11s cannot be told from this record\n", name);
    }
}

void
PrintSetting(const std::string& attribute, const AllanFit::Term& term)
{
    const std::string flag = "--ns3::dmimo::Tcxo::" + attribute;
    TypeId::AttributeInformation information;
    dmimo::Tcxo::GetTypeId().LookupAttributeByName(attribute, &information);
    if (!std::isfinite(term.value))
    {
        std::printf("  (%s was not resolved, so there is no setting)\n", attribute.c_str());
    }
    else if (!information.checker->Check(DoubleValue(term.value)))
    {
        std::printf("  (%s is more than the model accepts; check the units)\n", attribute.c_str());
    }
    else
    {
        std::printf("  %s=%.3e\n", flag.c_str(), term.value);
    }
}

void
Print(const AllanFit& fit)
{
    std::printf("Used %.4g s in %zu stretch(es), with a phase every %.4g s.\n",
                fit.usedS,
                fit.stretches,
                fit.intervalS);
    if (std::isfinite(fit.toneOffsetHz))
    {
        std::printf("The tone is at %+.0f Hz from %.9g Hz.\n", fit.toneOffsetHz, fit.carrierHz);
    }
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
    std::printf("\nEach is the sum for the two oscillators that made the record; halve it if they "
                "are alike.\nTo give one oscillator the sum%s:\n",
                fit.modelFits ? "" : ", roughly");
    PrintSetting("Q1Squared", fit.q1Squared);
    PrintSetting("Q2Squared", fit.q2Squared);
}

} // namespace

int
main(int argc, char* argv[])
{
    std::string file;
    std::string out = "results/allan";
    double carrierHz = 0;
    dmimo::Flags flags(__FILE__, "Fits the oscillator model to a recorded tone or a phase record.");
    flags.AddPath("file", "A tone's .sigmf-meta file, or a CSV file of time and phase", file);
    flags.AddNumber("carrierHz", "The carrier; 0 takes it from the recording", carrierHz, 0, 1e15);
    flags.AddPath("out", "Folder for the results", out);
    flags.Parse(argc, argv);
    if (file.empty() && (flags.IsGiven("file") || flags.IsGiven("carrierHz")))
    {
        dmimo::Flags::Refuse("file", "the path of a tone or phase record, and none was given");
    }

    dmimo::Results results(out, flags);
    try
    {
        const AllanFit fit =
            file.empty() ? FitSimulatedTcxo() : dmimo::FitAllanVariance(file, carrierHz);
        Save(fit, results);
        Print(fit);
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
