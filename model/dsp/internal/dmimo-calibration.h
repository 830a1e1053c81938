// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CALIBRATION_H
#define DMIMO_CALIBRATION_H

#include "ns3/dmimo-modem-settings.h"
#include "ns3/dmimo-response.h"

#include <vector>

namespace ns3::dmimo::detail
{

/**
 * @return an ideal detector's symbol error rate at an SINR that is summed over branches. Measured
 * losses are looked up by it, which carries them over to any number of branches and to fades.
 */
double ReferenceErrorRate(ModemSettings::Kind kind, double sinr, uint32_t branches);

/// Cramer-Rao bounds on the variances of a branch's estimates, with symbols as the unit of time.
struct Bounds
{
    double symbols; ///< how many the estimator observes
    double time;
    double frequency;
    double phase; ///< in the middle of those
};

Bounds GetBounds(const ModemSettings& settings, double sinr, uint32_t frameBytes);

/// What was measured on one modem and code.
struct Calibration
{
    struct Point
    {
        double x;
        double y;
    };

    ModemSettings::Kind kind;
    bool coded;

    /// By SNR in dB: -ln(the chance that a frame arrives), per symbol after the preamble.
    std::vector<Point> hazards;

    /// By an interferer's power over the noise in dB: how many dB more signal it takes.
    std::vector<Point> penalties;

    // The estimators' variances over their bounds.
    double timeRatio;
    double frequencyRatio;
    double phaseRatio;

    CaptureResponse capture;
    DelayResponse delay; ///< with symbols as the unit of time

    /// `hazards` as logarithms, by -ln(ReferenceErrorRate()); FillCurve() makes it.
    std::vector<Point> curve{};

    void FillCurve();

    /// @return the chance that a run of spans decodes. Each has `symbols` and a summed `sinr`.
    template <typename Spans>
    double GetSuccess(const Spans& spans, uint32_t branches) const
    {
        const auto lossOf = [this](double symbols, double errors) {
            return symbols > 0 ? symbols * GetHazard(errors / symbols) : 0;
        };
        const double memory = coded ? ModemSettings::CODE_MEMORY_SYMBOLS : 0;

        // Expected channel errors are pooled in windows as long as the decoder's memory.
        double loss = 0;
        double symbols = 0;
        double errors = 0;
        for (const auto& span : spans)
        {
            const double rate = ReferenceErrorRate(kind, span.sinr, branches);
            const double filling = std::min(span.symbols, memory - symbols);
            symbols += filling;
            errors += filling * rate;
            const double left = span.symbols - filling;
            if (left > 0)
            {
                const double carried = memory > 0 ? std::fmod(left, memory) : 0;
                loss += lossOf(symbols, errors) + lossOf(left - carried, (left - carried) * rate);
                symbols = carried;
                errors = carried * rate;
            }
        }
        return std::exp(-loss - lossOf(symbols, errors));
    }

    /// @return the hazard where ReferenceErrorRate() has this value
    double GetHazard(double errorRate) const;

    /// @return the factor by which a frame of the same mode, at this power over the noise, raises
    /// it
    double GetPenalty(double inr) const;
};

const Calibration& GetCalibration(const ModemSettings& settings);

} // namespace ns3::dmimo::detail

#endif // DMIMO_CALIBRATION_H
