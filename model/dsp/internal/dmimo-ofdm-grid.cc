// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-grid.h"

#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

constexpr uint32_t REFERENCE_SPACING = 28;
constexpr uint32_t GRID_SPACING = 7;

/// A single block is meant for weak links, so its estimates are averaged over this many symbols to
/// each side.
constexpr double SINGLE_REACH = 84;

} // namespace

uint64_t
FindGoldenStep(uint64_t count)
{
    auto step = static_cast<uint64_t>(0.381966 * count) + 1;
    while (std::gcd(step, count) > 1)
    {
        ++step;
    }
    return step;
}

uint32_t
OfdmSettings::GetFftSize() const
{
    uint32_t size = 1;
    while (0.6 * size < subcarriers)
    {
        size *= 2;
    }
    return size;
}

OfdmGrid::OfdmGrid(const OfdmSettings& chosen, bool singleBlock, uint32_t bytes)
    : settings(chosen),
      single(singleBlock),
      blockBytes(bytes)
{
    const uint32_t spacing = single ? settings.singleSpacing : 1;
    const uint32_t count = settings.subcarriers / spacing;
    const uint64_t step = FindGoldenStep(count);
    for (uint32_t i = 0; i < count; ++i)
    {
        const uint32_t subcarrier = i * step % count * spacing + spacing / 2;
        m_all.push_back(subcarrier);
        if (subcarrier % settings.pilotSpacing != settings.pilotSpacing / 2)
        {
            m_beside.push_back(subcarrier);
        }
    }
}

bool
OfdmGrid::Fill(uint32_t symbols, uint32_t trainingLength)
{
    uses.assign(symbols, DATA);
    std::fill_n(uses.begin(), SYNC_SYMBOLS, SYNC);
    references = m_referenceSpacing > 0 ? std::vector{2U} : std::vector{2U, 7U};
    const uint32_t spacing = m_referenceSpacing > 0 ? m_referenceSpacing : REFERENCE_SPACING;
    const uint32_t first = references.back();
    const uint32_t span = symbols - 1 - first;
    const uint32_t gaps = (span + spacing - 1) / spacing;
    for (uint32_t gap = 1; gap <= gaps; ++gap)
    {
        references.push_back(first + span * gap / gaps);
    }
    for (const uint32_t symbol : references)
    {
        uses[symbol] = REFERENCE;
    }

    training.clear();
    const uint32_t step = settings.pattern == OfdmSettings::GRID ? GRID_SPACING : 1;
    for (int64_t symbol = symbols - 1; symbol >= 0 && training.size() < trainingLength;)
    {
        const bool vacant = uses[symbol] == DATA;
        if (vacant)
        {
            uses[symbol] = TRAINING;
            training.push_back(symbol);
        }
        symbol -= vacant ? step : 1;
    }
    std::reverse(training.begin(), training.end());
    dataElements = 0;
    for (uint32_t symbol = 0; symbol < symbols; ++symbol)
    {
        dataElements += GetDataSubcarriers(symbol).size();
    }
    return training.size() == trainingLength;
}

void
OfdmGrid::Finish()
{
    smoother =
        OfdmSmoother::Get(settings.subcarriers, OfdmSettings::PREFIX_S * OfdmSettings::SPACING_HZ);
    for (uint32_t symbol = 0; symbol < GetSymbols(); ++symbol)
    {
        for (const Share& share : GetShares(symbol))
        {
            estimateNoise += share.weight * share.weight * smoother->GetNoiseGain() *
                             GetDataSubcarriers(symbol).size() / dataElements;
        }
    }
}

OfdmGrid
OfdmGrid::WithHeader(const OfdmSettings& settings, uint32_t leastSymbols, uint32_t trainingLength)
{
    OfdmGrid grid(settings, false, settings.blockBytes);
    uint32_t symbols = std::max({leastSymbols, MIN_SYMBOLS, trainingLength});
    while (!grid.Fill(symbols, trainingLength) || grid.GetMostBlocks(0) == 0)
    {
        symbols += 1 + symbols / 100;
    }
    grid.Finish();
    return grid;
}

OfdmGrid
OfdmGrid::SingleBlock(const OfdmSettings& settings,
                      uint32_t bytes,
                      double bitsPerElement,
                      uint32_t referenceSpacing)
{
    OfdmGrid grid(settings, true, bytes);
    grid.m_referenceSpacing = referenceSpacing;
    grid.Fit(8 * (bytes + CHECK_BYTES) / bitsPerElement, 0);
    return grid;
}

OfdmGrid
OfdmGrid::ForBlocks(const OfdmSettings& settings,
                    uint32_t scheme,
                    uint32_t blocks,
                    uint32_t trainingLength)
{
    OfdmGrid grid(settings, false, settings.blockBytes);
    grid.Fit(HEADER_ELEMENTS + 1.0 * blocks * grid.GetBlockElements(scheme), trainingLength);
    return grid;
}

void
OfdmGrid::Fit(double elements, uint32_t trainingLength)
{
    const uint32_t least = m_referenceSpacing > 0 ? SYNC_SYMBOLS + 3 : MIN_SYMBOLS;
    uint32_t symbols = std::max<uint32_t>(least, elements / m_all.size());
    while (!Fill(symbols, trainingLength) || dataElements < elements)
    {
        symbols += std::max(std::ceil((elements - dataElements) / m_all.size()), 1.0);
    }
    Finish();
}

bool
OfdmGrid::Matches(const OfdmGrid& other) const
{
    return this == &other ||
           (single == other.single && blockBytes == other.blockBytes &&
            dataElements == other.dataElements &&
            settings.subcarriers == other.settings.subcarriers && uses == other.uses);
}

uint32_t
OfdmGrid::GetSymbols() const
{
    return uses.size();
}

double
OfdmGrid::GetDurationS() const
{
    return GetSymbols() * OfdmSettings::SYMBOL_S;
}

const std::vector<uint16_t>&
OfdmGrid::GetDataSubcarriers(uint32_t symbol) const
{
    return uses[symbol] == DATA ? m_all : uses[symbol] == TRAINING ? m_beside : m_none;
}

std::vector<OfdmGrid::Share>
OfdmGrid::GetShares(double symbol) const
{
    const uint32_t next =
        std::upper_bound(references.begin() + 1, references.end() - 1, symbol) - references.begin();
    if (!single)
    {
        const double part =
            (symbol - references[next - 1]) / (references[next] - references[next - 1]);
        return {{next - 1, 1 - part}, {next, part}};
    }
    std::vector<Share> shares;
    double total = 0;
    const uint32_t reach = m_referenceSpacing > 0 ? SINGLE_REACH / m_referenceSpacing + 4 : 8;
    for (uint32_t i = next - std::min(next, reach);
         i < std::min<size_t>(next + reach, references.size());
         ++i)
    {
        const double weight = 1 - std::abs(references[i] - symbol) / SINGLE_REACH;
        if (weight > 0)
        {
            shares.push_back({i, weight});
            total += weight;
        }
    }
    for (Share& share : shares)
    {
        share.weight /= total;
    }
    return shares;
}

uint32_t
OfdmGrid::GetBlockElements(uint32_t scheme) const
{
    return single
               ? dataElements
               : std::ceil(8 * (blockBytes + CHECK_BYTES) / OFDM_SCHEMES.at(scheme).bitsPerElement);
}

uint32_t
OfdmGrid::GetBlockOrder(uint32_t scheme) const
{
    return single ? 2 : OFDM_SCHEMES.at(scheme).order;
}

uint32_t
OfdmGrid::GetMostBlocks(uint32_t scheme) const
{
    return single ? 1
                  : (std::max(dataElements, HEADER_ELEMENTS) - HEADER_ELEMENTS) /
                        GetBlockElements(scheme);
}

double
OfdmGrid::ToSinr(double snr) const
{
    return ToDataSinr(snr, estimateNoise);
}

double
OfdmGrid::ToSnr(double sinr) const
{
    const double half = sinr * (1 + estimateNoise) / 2;
    return half + std::sqrt(half * half + sinr * estimateNoise);
}

double
OfdmGrid::GetFrequencyVar(double snr) const
{
    // The signal's share in each phase step cancels but for the two ends; noise times noise does
    // not.
    const double steps = references.size() - 1;
    const double phaseVar =
        (1 + steps * smoother->GetNoiseGain() / (2 * snr)) / (settings.subcarriers * snr);
    return phaseVar /
           std::pow(TWO_PI * (references.back() - references.front()) * OfdmSettings::SYMBOL_S, 2);
}

} // namespace ns3::dmimo::detail
