// SPDX-License-Identifier: GPL-2.0-or-later

#include "ns3/dmimo-fft.h"
#include "ns3/dmimo-ofdm-coder.h"
#include "ns3/dmimo-ofdm-modem.h"
#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-units.h"

#include <random>

namespace ns3::dmimo::detail
{

namespace
{

/// @return the frame's data symbols, in the order of the grid's data elements
std::vector<Sample>
EncodeData(const OfdmSignal& signal, const std::vector<uint8_t>& bytes)
{
    const OfdmGrid& grid = *signal.grid;
    if (grid.uplink)
    {
        return EncodeBlock(bytes, 2, grid.dataElements, signal.sequence);
    }
    auto next = bytes.begin() + OfdmGrid::CONTROL_BYTES;
    std::vector<Sample> data =
        EncodeBlock({bytes.begin(), next}, 2, OfdmGrid::CONTROL_ELEMENTS, signal.sequence);
    const uint8_t scheme = bytes[0];
    for (; next != bytes.end(); next += grid.blockBytes)
    {
        const std::vector<Sample> block = EncodeBlock({next, next + grid.blockBytes},
                                                      OFDM_SCHEMES.at(scheme).order,
                                                      grid.GetBlockElements(scheme),
                                                      signal.sequence);
        data.insert(data.end(), block.begin(), block.end());
    }
    return data;
}

} // namespace

std::vector<Sample>
MakeKnownSymbol(const OfdmSettings& settings, uint32_t sequence, uint32_t which)
{
    std::seed_seq seed{sequence, which};
    std::mt19937 random(seed);
    std::vector<Sample> symbol(settings.subcarriers);
    for (size_t i = 0; i < 2 * symbol.size(); ++i)
    {
        AsFloats(symbol.data())[i] = random() % 2 == 0 ? 0.70710678F : -0.70710678F;
    }
    return symbol;
}

std::vector<Sample>
ModulateOfdm(const OfdmSignal& signal,
             const std::vector<uint8_t>& bytes,
             double start,
             double stretch)
{
    const OfdmGrid& grid = *signal.grid;
    const OfdmSettings& settings = grid.settings;
    const size_t count = settings.subcarriers;
    const size_t size = settings.GetFftSize();
    const double rateHz = size * OfdmSettings::SPACING_HZ;
    const double period = OfdmSettings::SYMBOL_S * rateHz * stretch;
    const std::vector<Sample> known = MakeKnownSymbol(settings, signal.sequence, 2);
    const std::vector<Sample> data =
        signal.hasData ? EncodeData(signal, bytes) : std::vector<Sample>();
    const auto weigh = [&signal](Sample value, size_t k) {
        return signal.weights.empty() ? value : Times(value, signal.weights[k]);
    };

    std::vector<Sample> samples(std::ceil(start + grid.GetSymbols() * period));
    auto nextData = data.begin();
    auto nextTraining = signal.training.begin();
    for (uint32_t symbol = 0; symbol < grid.GetSymbols(); ++symbol)
    {
        const OfdmGrid::Use use = grid.uses[symbol];
        std::vector<Sample> values = use == OfdmGrid::SYNC
                                         ? MakeKnownSymbol(settings, signal.sequence, symbol)
                                         : std::vector<Sample>(count);
        for (size_t k = 0; use == OfdmGrid::REFERENCE && signal.hasData && k < count; ++k)
        {
            values[k] = weigh(known[k], k);
        }
        if (use == OfdmGrid::TRAINING && nextTraining != signal.training.end())
        {
            for (size_t k = settings.pilotSpacing / 2; k < count; k += settings.pilotSpacing)
            {
                values[k] = Times(known[k], *nextTraining);
            }
            ++nextTraining;
        }
        for (const uint16_t k : grid.GetDataSubcarriers(symbol))
        {
            values[k] = nextData != data.end() ? weigh(*nextData++, k) : Sample();
        }

        // The subcarriers have zero phase at the prefix's end. An FFT of them in reverse order is
        // the inverse one, and starts at the symbol's first sample.
        const double from = start + symbol * period;
        const auto first = static_cast<size_t>(std::ceil(from));
        const double rad = TWO_PI * (first - from - OfdmSettings::PREFIX_S * rateHz) / size;
        std::vector<Sample> turned(count);
        MixAdd(values.data(),
               count,
               std::polar(1 / std::sqrt(count), -rad * count / 2),
               rad,
               turned.data());
        std::vector<Sample> bins(size);
        for (size_t k = 0; k < count; ++k)
        {
            bins[(size + count / 2 - k) & (size - 1)] = turned[k];
        }
        bins = Fft(std::move(bins), size);
        const auto end = std::min<size_t>(std::ceil(from + period), samples.size());
        for (size_t n = first; n < end; ++n)
        {
            samples[n] = bins[(n - first) & (size - 1)];
        }
    }
    return samples;
}

} // namespace ns3::dmimo::detail
