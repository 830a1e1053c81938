// SPDX-License-Identifier: GPL-2.0-or-later

// Measures the OFDM schemes' decoder in white noise, and prints
// model/dsp/internal/dmimo-ofdm-tables.h.

#include "ns3/dmimo-ofdm-coder.h"
#include "ns3/dmimo-ofdm-grid.h"
#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <cstdio>
#include <future>
#include <random>

using namespace ns3::dmimo;
using namespace ns3::dmimo::detail;

namespace
{

/// Find each block's own threshold by bisection, with its noise held.
OfdmThreshold
Measure(OfdmScheme scheme, uint32_t size)
{
    std::mt19937_64 random(size);
    const size_t elements = std::ceil(8 * (size + OfdmGrid::CHECK_BYTES) / scheme.bitsPerElement);
    const double capacityDb = ToDb(std::exp2(scheme.bitsPerElement) - 1);
    RunningMean thresholdsDb;
    for (uint32_t block = 0; block < 40 + 8000 / size; ++block)
    {
        std::vector<uint8_t> bytes(size);
        std::generate(bytes.begin(), bytes.end(), std::ref(random));
        const std::vector<Sample> sent = EncodeBlock(bytes, scheme.order, elements, block);
        std::vector<Sample> noise(elements);
        FillNoise(random(), 1, elements, noise.data());
        double lowDb = capacityDb - 5;
        double highDb = capacityDb + 15;
        while (highDb - lowDb > 0.04)
        {
            const double middleDb = (lowDb + highDb) / 2;
            const auto snr = static_cast<float>(FromDb(middleDb));
            std::vector<float> soft;
            for (size_t i = 0; i < elements; ++i)
            {
                Demap(snr * sent[i] + std::sqrt(snr) * noise[i], snr, scheme.order, soft);
            }
            (DecodeBlock(soft, size, block) == bytes ? highDb : lowDb) = middleDb;
        }
        thresholdsDb.Add((lowDb + highDb) / 2);
    }
    return {thresholdsDb.GetMean(), std::sqrt(thresholdsDb.GetVar())};
}

} // namespace

int
main()
{
    std::printf(R"(// SPDX-License-Identifier: GPL-2.0-or-later

// Made by ./dmimo calibrate, from the turbo decoder in white noise. Do not edit.

#ifndef DMIMO_OFDM_TABLES_H
#define DMIMO_OFDM_TABLES_H

#include "ns3/dmimo-ofdm-schemes.h"

namespace ns3::dmimo::detail
{

// clang-format off
/// By scheme and by block size.
constexpr std::array<std::array<OfdmThreshold, OFDM_CALIBRATED_BYTES.size()>, OFDM_SCHEMES.size()>
    OFDM_THRESHOLDS{{
)");
    std::vector<std::future<OfdmThreshold>> results;
    for (const OfdmScheme& scheme : OFDM_SCHEMES)
    {
        for (const uint32_t size : OFDM_CALIBRATED_BYTES)
        {
            results.push_back(std::async(std::launch::async, Measure, scheme, size));
        }
    }
    auto result = results.begin();
    for (const OfdmScheme& scheme : OFDM_SCHEMES)
    {
        std::printf("        {{");
        for (size_t i = 0; i < OFDM_CALIBRATED_BYTES.size(); ++i)
        {
            const OfdmThreshold threshold = (result++)->get();
            std::printf("%s{%.2f, %.2f}",
                        i > 0 ? ", " : "",
                        threshold.meanDb,
                        threshold.deviationDb);
        }
        std::printf("}}, // %g of %u bits\n", scheme.bitsPerElement, scheme.order);
    }
    std::printf(R"(    }};
// clang-format on

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_TABLES_H
)");
    return 0;
}
