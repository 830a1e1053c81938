// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-schemes.h"

#include "ns3/dmimo-ofdm-tables.h"
#include "ns3/dmimo-units.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double LOWEST_DB = -40;
constexpr double STEP_DB = 0.5;
constexpr size_t POINTS = 161;

/// @return the mean information in a bit of Gray-coded QAM, taken by itself, in white noise
double
FindBitInformation(uint32_t order, double snr)
{
    const int bits = order / 2;
    const int levels = 1 << bits;
    const double unit =
        std::sqrt(3 * snr / (levels * levels - 1)); // where the noise has variance 1
    constexpr double STEP = 0.25;
    double lost = 0;
    for (int sent = 0; sent < levels; ++sent)
    {
        for (int i = -28; i <= 28; ++i)
        {
            const double noise = i * STEP;
            double all = 0;
            std::array<double, 3> same{};
            for (int other = 0; other < levels; ++other)
            {
                const double distance = noise + 2 * unit * (sent - other);
                const double likelihood = std::exp(-distance * distance / 2);
                all += likelihood;
                const int differing = sent ^ (sent >> 1) ^ other ^ (other >> 1);
                for (int bit = 0; bit < bits; ++bit)
                {
                    same[bit] += (differing >> bit & 1) == 0 ? likelihood : 0;
                }
            }
            for (int bit = 0; bit < bits; ++bit)
            {
                lost += std::log2(all / same[bit]) * std::exp(-noise * noise / 2) * STEP /
                        std::sqrt(TWO_PI);
            }
        }
    }
    return 1 - lost / levels / bits;
}

const std::vector<double>&
GetInformationCurve(uint32_t order)
{
    static const auto curves = [] {
        std::array<std::vector<double>, 3> made;
        for (size_t i = 0; i < made.size() * POINTS; ++i)
        {
            made[i / POINTS].push_back(
                FindBitInformation(2 * (i / POINTS + 1), FromDb(LOWEST_DB + i % POINTS * STEP_DB)));
        }
        return made;
    }();
    return curves.at(order / 2 - 1);
}

OfdmThreshold
Blend(const OfdmThreshold& a, const OfdmThreshold& b, double part)
{
    return {a.meanDb + part * (b.meanDb - a.meanDb),
            a.deviationDb * std::pow(b.deviationDb / a.deviationDb, part)};
}

OfdmThreshold
GetBySize(size_t scheme, uint32_t bytes)
{
    const auto& sizes = OFDM_CALIBRATED_BYTES;
    const size_t high = std::lower_bound(sizes.begin() + 1, sizes.end() - 1, bytes) - sizes.begin();
    const double part =
        std::log(1.0 * bytes / sizes[high - 1]) / std::log(1.0 * sizes[high] / sizes[high - 1]);
    OfdmThreshold threshold = Blend(OFDM_THRESHOLDS[scheme][high - 1],
                                    OFDM_THRESHOLDS[scheme][high],
                                    std::clamp(part, 0.0, 1.0));
    threshold.deviationDb *= std::sqrt(std::min(1.0, 1.0 * sizes.back() / bytes));
    return threshold;
}

} // namespace

OfdmThreshold
GetOfdmThreshold(const OfdmScheme& scheme, uint32_t bytes)
{
    // Between two rates of one modulation, in decibels. Under the lowest, repetition gains all.
    size_t high = 0;
    while (high + 1 < OFDM_SCHEMES.size() &&
           std::pair(OFDM_SCHEMES[high].order, OFDM_SCHEMES[high].bitsPerElement) <
               std::pair(scheme.order, scheme.bitsPerElement))
    {
        ++high;
    }
    OfdmThreshold threshold = GetBySize(high, bytes);
    const double belowDb = ToDb(OFDM_SCHEMES[high].bitsPerElement / scheme.bitsPerElement);
    if (high == 0 || OFDM_SCHEMES[high - 1].order != scheme.order)
    {
        threshold.meanDb -= belowDb;
        return threshold;
    }
    return Blend(
        threshold,
        GetBySize(high - 1, bytes),
        belowDb / ToDb(OFDM_SCHEMES[high].bitsPerElement / OFDM_SCHEMES[high - 1].bitsPerElement));
}

double
GetOfdmSuccess(const OfdmThreshold& threshold, double sinrDb)
{
    return std::erfc((threshold.meanDb - sinrDb) / threshold.deviationDb / std::sqrt(2.0)) / 2;
}

double
GetEffectiveSinrDb(uint32_t order, const std::vector<float>& sinrs)
{
    const std::vector<double>& curve = GetInformationCurve(order);
    double sum = 0;
    for (const float sinr : sinrs)
    {
        const double place = std::clamp((4.342945F * std::log(sinr + 1e-30F) - LOWEST_DB) / STEP_DB,
                                        0.0,
                                        POINTS - 1.001);
        const auto low = static_cast<size_t>(place);
        sum += curve[low] + (place - low) * (curve[low + 1] - curve[low]);
    }
    const double mean = std::min(sum / sinrs.size(), 1 - 1e-6);
    const size_t high = std::lower_bound(curve.begin() + 1, curve.end() - 1, mean) - curve.begin();
    return LOWEST_DB + STEP_DB * (high - (curve[high] - mean) / (curve[high] - curve[high - 1]));
}

double
GetCapacitySinr(const std::vector<float>& sinrs)
{
    double sum = 0;
    for (const float sinr : sinrs)
    {
        sum += std::log(1 + sinr);
    }
    return std::expm1(sum / sinrs.size());
}

} // namespace ns3::dmimo::detail
