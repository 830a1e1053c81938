// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-ofdm-coder.h"
#include "ns3/dmimo-ofdm-modem.h"
#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-units.h"

#include <algorithm>

namespace ns3::dmimo::test::ofdm_modem_suite
{

using namespace detail;

Suite g_suite("dmimo-ofdm-modem");

using Bytes = std::vector<uint8_t>;

constexpr double CARRIER_HZ = 800e6;
constexpr OfdmSettings NARROW{72, 6, 1, 64, OfdmSettings::COMB};

Bytes
DrawBytes(size_t count, FastRandom& random)
{
    Bytes bytes(count);
    std::generate(bytes.begin(), bytes.end(), std::ref(random));
    return bytes;
}

/// @return whether a block came through with these SNRs in turn
bool
TryBlock(const OfdmScheme& scheme,
         uint32_t size,
         const std::vector<float>& snrs,
         FastRandom& random)
{
    const Bytes bytes = DrawBytes(size, random);
    std::vector<float> soft;
    size_t element = 0;
    for (const Sample symbol :
         EncodeBlock(bytes, scheme.order, std::ceil(8 * (size + 4) / scheme.bitsPerElement), 5))
    {
        const float snr = snrs[element++ % snrs.size()];
        Demap(snr * symbol + std::sqrt(snr) * Sample(random.ComplexNormal()),
              snr,
              scheme.order,
              soft);
    }
    return DecodeBlock(soft, size, 5) == bytes;
}

DMIMO_TEST(BlocksOfAnySizeDecodeInEveryScheme)
{
    FastRandom random(1);
    for (const OfdmScheme& scheme : OFDM_SCHEMES)
    {
        for (int trial = 0; trial < 4; ++trial)
        {
            EXPECT_TRUE(TryBlock(scheme, 6 + random() % 300, {1e4}, random));
        }
        EXPECT_TRUE(!TryBlock(scheme,
                              100,
                              {static_cast<float>(0.7 * (std::exp2(scheme.bitsPerElement) - 1))},
                              random));
    }
}

DMIMO_TEST(TheErrorModelHoldsInFadingAndAtOtherSizes)
{
    FastRandom random(2);
    for (const uint32_t index : {2, 9, 17})
    {
        const OfdmScheme& scheme = OFDM_SCHEMES[index];
        const OfdmThreshold threshold = GetOfdmThreshold(scheme, 200);
        std::vector<float> snrs(41);
        std::generate(snrs.begin(), snrs.end(), [&random] {
            return std::norm(1.0 + 0.7 * random.ComplexNormal());
        });
        for (const double overDb : {-0.75, 0.75})
        {
            for (int step = 0; step < 20; ++step)
            {
                const double factor =
                    FromDb(threshold.meanDb + overDb - GetEffectiveSinrDb(scheme.order, snrs));
                std::transform(snrs.begin(), snrs.end(), snrs.begin(), [factor](float snr) {
                    return snr * factor;
                });
            }
            int decoded = 0;
            for (int trial = 0; trial < 20; ++trial)
            {
                decoded += TryBlock(scheme, 200, snrs, random);
            }
            EXPECT_BETWEEN(decoded, overDb < 0 ? 0 : 15, overDb < 0 ? 5 : 20);
        }
    }
}

DMIMO_TEST(ASearchFindsTimeFrequencyAndBytes)
{
    FastRandom random(3);
    const auto grid = std::make_shared<OfdmGrid>(OfdmGrid::SingleBlock(NARROW, 100, 0.4));
    const double rateHz = NARROW.GetFftSize() * OfdmSettings::SPACING_HZ;
    constexpr double SNR = 2;
    RunningMean squares;
    for (int trial = 0; trial < 40; ++trial)
    {
        const Bytes bytes = DrawBytes(100, random);
        const double start = 30 + 2000 * random.Uniform();
        const double offsetHz = 8000 * (random.Uniform() - 0.5);
        const std::vector<Sample> sent = ModulateOfdm({grid, 7, {{0, 100}}},
                                                      bytes,
                                                      start - std::floor(start),
                                                      1 / (1 + offsetHz / CARRIER_HZ));
        std::vector<Sample> heard(sent.size() + 2200);
        FillNoise(random(), rateHz / NARROW.GetWidthHz() / SNR, heard.size(), heard.data());
        MixAdd(sent.data(),
               sent.size(),
               std::polar(1.0, 1.0 * trial),
               2 * PI * offsetHz / rateHz,
               &heard[static_cast<size_t>(start)]);
        EXPECT_TRUE(!OfdmDemodulator(*grid, 8, CARRIER_HZ, heard).Find(20, 2100, 0));
        heard[5] = {NAN, INFINITY};
        OfdmDemodulator demodulator(*grid, 7, CARRIER_HZ, heard);
        const std::optional<double> found = demodulator.Find(20, 2100, 0);
        REQUIRE(found);
        EXPECT_NEAR(found.value_or(0), start, 0.5);
        squares.Add(std::pow(demodulator.GetQuality().offsetHz - offsetHz, 2) /
                    grid->GetFrequencyVar(SNR));
        EXPECT_NEAR(ToDb(demodulator.GetQuality().dataSinr), ToDb(SNR), 2);
        EXPECT_TRUE(DecodeBlock(demodulator.Demodulate(grid->dataElements, 2), 100, 7) == bytes);
    }
    EXPECT_MEAN(squares, 1);
}

DMIMO_TEST(SilenceAndTooFewSamplesAreNoFrame)
{
    const OfdmGrid grid = OfdmGrid::WithHeader(NARROW, 10, 3);
    for (const size_t count : {1, 100, 50000})
    {
        for (const size_t search : {0, 5000})
        {
            EXPECT_TRUE(!OfdmDemodulator(grid, 1, CARRIER_HZ, std::vector<Sample>(count, 1))
                             .Find(20, search, 0));
        }
    }
}

} // namespace ns3::dmimo::test::ofdm_modem_suite
