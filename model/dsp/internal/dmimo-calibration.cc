// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-calibration.h"

#include "ns3/dmimo-calibration-tables.h"
#include "ns3/dmimo-square-law.h"
#include "ns3/dmimo-units.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

/// GMSK's mean square frequency over MSK's: the integral of its frequency pulse's square.
constexpr double GMSK_PULSE_ENERGY = 0.586;

double
Interpolate(const Calibration::Point& a, const Calibration::Point& b, double x)
{
    return a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x);
}

/// @return the first point at or after `x`, but neither the very first nor past the last
size_t
FindSegment(const std::vector<Calibration::Point>& points, double x)
{
    const auto before = [](const Calibration::Point& point, double value) {
        return point.x < value;
    };
    return std::lower_bound(points.begin() + 1, points.end() - 1, x, before) - points.begin();
}

} // namespace

double
ReferenceErrorRate(ModemSettings::Kind kind, double sinr, uint32_t branches)
{
    return kind == ModemSettings::BFSK ? SquareLawBitErrorRate(sinr, branches)
                                       : std::erfc(std::sqrt(sinr)) / 2;
}

Bounds
GetBounds(const ModemSettings& settings, double sinr, uint32_t frameBytes)
{
    const bool bfsk = settings.kind == ModemSettings::BFSK;
    const double n = bfsk ? settings.preambleSymbols
                          : std::min(settings.GetFrameSymbols(frameBytes),
                                     ModemSettings::MAX_ESTIMATION_SYMBOLS);
    const double meanSquareRad = TWO_PI * TWO_PI * (bfsk ? 1.0 / 4 : GMSK_PULSE_ENERGY / 16);
    return {n,
            1 / (2 * n * sinr * meanSquareRad),
            6 / (TWO_PI * TWO_PI * n * n * n * sinr),
            1 / (2 * n * sinr)};
}

void
Calibration::FillCurve()
{
    curve.clear();
    for (const auto& [snrDb, hazard] : hazards)
    {
        curve.push_back({-std::log(ReferenceErrorRate(kind, FromDb(snrDb), 1)), std::log(hazard)});
    }
}

double
Calibration::GetHazard(double errorRate) const
{
    if (errorRate < 1e-15)
    {
        return 0;
    }
    // Between points the hazard is a power of the error rate. So it is beyond them, where two steps
    // give a steadier exponent than one.
    const double x = -std::log(errorRate);
    size_t high = FindSegment(curve, x);
    size_t low = high - 1;
    high += x < curve.front().x ? 1 : 0;
    low -= x > curve.back().x ? 1 : 0;
    return std::exp(Interpolate(curve[low], curve[high], x));
}

double
Calibration::GetPenalty(double inr) const
{
    // Beyond the table, the excess over 1 is in proportion to the interferer.
    const double inrDb = std::clamp(ToDb(inr + 1e-300), penalties.front().x, penalties.back().x);
    const size_t high = FindSegment(penalties, inrDb);
    return 1 + (FromDb(Interpolate(penalties[high - 1], penalties[high], inrDb)) - 1) * inr /
                   FromDb(inrDb);
}

const Calibration&
GetCalibration(const ModemSettings& settings)
{
    static const std::vector<Calibration> tables = [] {
        std::vector<Calibration> all = MakeCalibrationTables();
        for (Calibration& table : all)
        {
            table.FillCurve();
        }
        return all;
    }();
    return tables[2 * settings.kind + (settings.coded ? 1 : 0)];
}

} // namespace ns3::dmimo::detail
