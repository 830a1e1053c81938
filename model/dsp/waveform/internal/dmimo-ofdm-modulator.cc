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

/// @return a stream's data symbols, in the order of the grid's data elements
std::vector<Sample>
EncodeData(const OfdmSignal& signal, uint32_t stream, const std::vector<uint8_t>& bytes)
{
    const OfdmGrid& grid = *signal.grid;
    auto next = bytes.begin() + signal.streams[stream].offset;
    const auto end = next + signal.streams[stream].bytes;
    std::vector<Sample> data;
    const auto encode = [&](uint32_t count, uint32_t order, uint32_t elements) {
        std::vector<Sample> block =
            EncodeBlock({next, next + count}, order, elements, signal.sequence);
        ScrambleStream(stream, AsFloats(block.data()), 2 * block.size(), 1);
        data.insert(data.end(), block.begin(), block.end());
        next += count;
    };
    const uint8_t scheme = grid.single || next == end ? 0 : *next;
    if (!grid.single && next != end)
    {
        encode(OfdmGrid::HEADER_BYTES, 2, OfdmGrid::HEADER_ELEMENTS);
    }
    while (next != end)
    {
        encode(grid.blockBytes, grid.GetBlockOrder(scheme), grid.GetBlockElements(scheme));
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
    std::vector<std::vector<Sample>> references;
    std::vector<std::vector<Sample>> data;
    for (uint32_t stream = 0; stream < signal.streams.size(); ++stream)
    {
        references.push_back(MakeKnownSymbol(settings, signal.sequence, 2 + stream));
        data.push_back(EncodeData(signal, stream, bytes));
    }

    std::vector<Sample> samples(std::ceil(start + grid.GetSymbols() * period));
    size_t element = 0;
    std::vector<Sample> slope;
    for (size_t k = settings.pilotSpacing / 2; k < count && !signal.training.empty();
         k += settings.pilotSpacing)
    {
        slope.emplace_back(
            std::polar(1.0, CyclesToRad(-signal.trainingDelayS * settings.GetOffsetHz(k))));
    }
    auto nextTraining = signal.training.begin();
    for (uint32_t symbol = 0; symbol < grid.GetSymbols(); ++symbol)
    {
        const OfdmGrid::Use use = grid.uses[symbol];
        std::vector<Sample> values = use == OfdmGrid::SYNC
                                         ? MakeKnownSymbol(settings, signal.sequence, symbol)
                                         : std::vector<Sample>(count);

        if (use == OfdmGrid::TRAINING && nextTraining != signal.training.end())
        {
            for (size_t k = settings.pilotSpacing / 2; k < count; k += settings.pilotSpacing)
            {
                values[k] = Times(Times(known[k], *nextTraining), slope[k / settings.pilotSpacing]);
            }
            ++nextTraining;
        }
        const std::vector<uint16_t>& used = grid.GetDataSubcarriers(symbol);
        for (size_t stream = 0; stream < data.size(); ++stream)
        {
            const auto add = [&values, &weights = signal.streams[stream].weights](size_t k,
                                                                                  Sample value) {
                values[k] += weights.empty() ? value : Times(value, weights[k]);
            };
            for (size_t k = 0; use == OfdmGrid::REFERENCE && !data[stream].empty() && k < count;
                 ++k)
            {
                add(k, references[stream][k]);
            }
            for (size_t i = 0; i < used.size() && element + i < data[stream].size(); ++i)
            {
                add(used[i], data[stream][element + i]);
            }
        }
        element += used.size();

        // The subcarriers have zero phase at the prefix's end. An FFT of them in reverse order is
        // the inverse one, and starts at the symbol's first sample.
        const double from = start + symbol * period;
        const auto first = static_cast<size_t>(std::ceil(from));
        const double rad = TWO_PI * (first - from - OfdmSettings::PREFIX_S * rateHz) / size;
        std::vector<Sample> rotated(count);
        MixAdd(values.data(),
               count,
               std::polar(1 / std::sqrt(count), -rad * count / 2),
               rad,
               rotated.data());
        std::vector<Sample> bins(size);
        for (size_t k = 0; k < count; ++k)
        {
            bins[(size + count / 2 - k) & (size - 1)] = rotated[k];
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
