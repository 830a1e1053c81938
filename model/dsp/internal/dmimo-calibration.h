// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CALIBRATION_H
#define DMIMO_CALIBRATION_H

#include "ns3/dmimo-modem-settings.h"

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

    /// By SNR in dB: -ln(the chance that a frame arrives), per symbol after the preamble.
    std::vector<Point> hazards;

    /// By an interferer's power over the noise in dB: how many dB more signal it takes.
    std::vector<Point> penalties;

    // The estimators' variances over their bounds.
    double timeRatio;
    double frequencyRatio;
    double phaseRatio;

    /// `hazards` as logarithms, by -ln(ReferenceErrorRate()); GetCalibration() fills it in.
    std::vector<Point> curve{};

    /// @return the hazard where ReferenceErrorRate() has this value
    double GetHazard(double errorRate) const;

    /// @return the factor by which a frame of the same mode, at this power over the noise, raises
    /// it
    double GetPenalty(double inr) const;
};

const Calibration& GetCalibration(const ModemSettings& settings);

} // namespace ns3::dmimo::detail

#endif // DMIMO_CALIBRATION_H
