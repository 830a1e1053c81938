// SPDX-License-Identifier: GPL-2.0-or-later

#include "ns3/dmimo-fft.h"
#include "ns3/dmimo-ofdm-coder.h"
#include "ns3/dmimo-ofdm-modem.h"
#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

/// A delay counts toward the mean one if it is this far over the noise, and near the strongest.
constexpr double PATH_SNR = 7;
constexpr double PATH_SHARE = 0.03;

/// Samples that are no numbers become 0, and the DC offset goes.
std::vector<Sample>
Clean(std::vector<Sample> samples)
{
    std::complex<double> sum;
    for (Sample& sample : samples)
    {
        sample = std::isless(std::abs(sample.real()) + std::abs(sample.imag()), 1e5F) ? sample : 0;
        sum += sample;
    }
    const Sample mean(sum / static_cast<double>(samples.size()));
    for (Sample& sample : samples)
    {
        sample -= mean;
    }
    return samples;
}

} // namespace

OfdmDemodulator::OfdmDemodulator(const OfdmGrid& grid,
                                 uint32_t sequence,
                                 double carrierHz,
                                 std::vector<Sample> samples,
                                 uint32_t stream)
    : m_grid(grid),
      m_carrierHz(carrierHz),
      m_stream(stream),
      m_samples(Clean(std::move(samples))),
      m_size(grid.settings.GetFftSize()),
      m_rateHz(m_size * OfdmSettings::SPACING_HZ)
{
    for (uint32_t which = 0; which <= OfdmGrid::SYNC_SYMBOLS; ++which)
    {
        m_known.push_back(MakeKnownSymbol(grid.settings, sequence, which));
    }
    m_known.push_back(stream == 0 ? m_known.back()
                                  : MakeKnownSymbol(grid.settings, sequence, 2 + stream));
}

void
OfdmDemodulator::Reset(std::vector<Sample> samples)
{
    m_samples = Clean(std::move(samples));
    m_quality = {};
    m_nextSymbol = 0;
    m_pending.clear();
}

OfdmDemodulator::Symbol
OfdmDemodulator::Transform(uint32_t symbol) const
{
    const double prefix = OfdmSettings::PREFIX_S * m_rateHz;
    const double from =
        m_start + symbol * OfdmSettings::SYMBOL_S * m_rateHz / (1 + m_tunedHz / m_carrierHz);
    const int64_t first = std::llround(from + (1 - OfdmSettings::EARLY_SHARE) * prefix);
    const int64_t low = std::max<int64_t>(first, 0);
    const int64_t high = std::min<int64_t>(first + m_size, m_samples.size());
    std::vector<Sample> bins(m_size);
    if (low < high)
    {
        const double cycles = -m_tunedHz / m_rateHz;
        MixAdd(&m_samples[low],
               high - low,
               std::polar(1.0, CyclesToRad(cycles * low)),
               TWO_PI * cycles,
               &bins[low - first]);
    }
    bins = Fft(std::move(bins), m_size);
    const size_t count = m_grid.settings.subcarriers;
    std::rotate(bins.begin(), bins.end() - count / 2, bins.end());
    const double rad = TWO_PI * (from + prefix - first) / m_size;
    Symbol values(count);
    MixAdd(bins.data(),
           count,
           std::polar(std::sqrt(count) / m_size, -rad * count / 2),
           rad,
           values.data());
    return values;
}

OfdmDemodulator::Symbol
OfdmDemodulator::Sound(uint32_t symbol) const
{
    Symbol values = Transform(symbol);
    const Symbol& known = m_grid.uses[symbol] == OfdmGrid::REFERENCE
                              ? m_known.back()
                              : m_known[std::min(symbol, OfdmGrid::SYNC_SYMBOLS)];
    for (size_t k = 0; k < values.size(); ++k)
    {
        values[k] = Times(values[k], std::conj(known[k]));
    }
    return values;
}

double
OfdmDemodulator::Search(double start, size_t search) const
{
    // Each sync symbol is correlated by itself, which leaves room for a frequency offset, and
    // against the energy at that place, so that a strong frame of another sequence does not pass.
    const size_t count = m_grid.settings.subcarriers;
    const size_t block = 4 * m_size;
    std::vector<float> scores(search + 1);
    for (uint32_t symbol = 0; symbol < OfdmGrid::SYNC_SYMBOLS; ++symbol)
    {
        std::vector<Sample> pattern(m_size);
        for (size_t k = 0; k < count; ++k)
        {
            pattern[(m_size + count / 2 - k) & (m_size - 1)] = m_known[symbol][k];
        }
        std::vector<Sample> shifted(m_size);
        MixAdd(Fft(std::move(pattern), m_size).data(),
               m_size,
               1,
               TWO_PI * m_tunedHz / m_rateHz,
               shifted.data());
        pattern = Fft(std::move(shifted), block);
        const size_t origin = std::lround(
            start + (symbol * OfdmSettings::SYMBOL_S + OfdmSettings::PREFIX_S) * m_rateHz);
        for (size_t done = 0; done < scores.size() && origin + done < m_samples.size();
             done += block - m_size)
        {
            const auto from = m_samples.begin() + origin + done;
            std::vector<Sample> piece(from,
                                      from + std::min<ptrdiff_t>(block, m_samples.end() - from));
            piece.resize(block);
            std::vector<Sample> sums = Fft(piece, block);
            for (size_t i = 0; i < block; ++i)
            {
                sums[i] = Times(std::conj(sums[i]), pattern[i]);
            }
            sums = Fft(std::move(sums), block);
            const double least = 1e-4 * MeanPower(piece) * m_size + 1e-30;
            double energy = DotConj(piece.data(), piece.data(), m_size).real();
            for (size_t i = 0; i < block - m_size && done + i < scores.size(); ++i)
            {
                scores[done + i] +=
                    std::norm(std::complex<double>(sums[i])) / std::max(energy, least);
                energy += std::norm(piece[i + m_size]) - std::norm(piece[i]);
            }
        }
    }
    return start + (std::max_element(scores.begin(), scores.end()) - scores.begin());
}

bool
OfdmDemodulator::Centre(double threshold)
{
    Symbol channel = Sound(0);
    MixAdd(Sound(1).data(), channel.size(), 1, 0, channel.data());
    const std::vector<Sample> profile = Fft(std::move(channel), m_size); // by minus the delay
    const int reach = OFDM_TRACKING_S * m_rateHz;
    const auto power = [&](int delay) {
        return std::norm(std::complex<double>(profile[(m_size - delay) & (m_size - 1)]));
    };
    double noise = 1e-300;
    for (size_t delay = reach + 1; delay < m_size - reach; ++delay)
    {
        noise += power(delay) / (m_size - 2.0 * reach - 1);
    }
    double peak = 0;
    for (int delay = -reach; delay <= reach; ++delay)
    {
        peak = std::max(peak, power(delay));
    }
    if (!(peak > threshold * noise))
    {
        return false;
    }
    double sum = 0;
    double moment = 0;
    for (int delay = -reach; delay <= reach; ++delay)
    {
        const double weight =
            power(delay) > std::max(PATH_SNR * noise, PATH_SHARE * peak) ? power(delay) : 0;
        sum += weight;
        moment += weight * delay;
    }
    m_start += moment / sum;
    m_symbolSnr = sum / noise * m_grid.settings.subcarriers / m_size / OfdmGrid::SYNC_SYMBOLS;
    return true;
}

void
OfdmDemodulator::Tune(const std::vector<uint32_t>& symbols, double leastRad)
{
    // From each to the next, so that slow fading does not lose the phase.
    Symbol last;
    double rad = 0;
    for (const uint32_t symbol : symbols)
    {
        Symbol channel = m_grid.smoother->Smooth(Sound(symbol));
        rad += last.empty() ? 0 : std::arg(DotConj(channel.data(), last.data(), channel.size()));
        last = std::move(channel);
    }
    rad = std::abs(rad) < leastRad ? 0 : rad;
    m_tunedHz += rad / TWO_PI / ((symbols.back() - symbols.front()) * OfdmSettings::SYMBOL_S);
}

void
OfdmDemodulator::Estimate()
{
    const OfdmSmoother& smoother = *m_grid.smoother;
    // Returns the estimate, and adds to `noise` what it leaves of the symbol.
    const auto estimate = [&](uint32_t symbol, double& noise) {
        Symbol raw = Sound(symbol);
        Symbol channel = smoother.Smooth(raw);
        MixAdd(channel.data(), raw.size(), -1, 0, raw.data());
        noise += MeanPower(raw) / smoother.GetResidueGain() + 1e-7 * MeanPower(channel) + 1e-30;
        return channel;
    };
    const auto toSinr = [&](const Symbol& channel, double noise) {
        const double power = MeanPower(channel) / noise + 1e-30;
        const double signal = std::max(1 - smoother.GetNoiseGain() / power, 1e-3);
        std::vector<float> sinrs;
        for (const Sample value : channel)
        {
            sinrs.push_back(m_grid.ToSinr(std::norm(value) * signal / noise));
        }
        return GetCapacitySinr(sinrs);
    };

    m_channels.clear();
    m_noise = 0;
    m_quality.dataSinr = 0;
    m_quality.offsetHz = m_tunedHz;
    double syncNoise = 0;
    const Symbol sync = estimate(1, syncNoise);
    m_quality.syncSinr = toSinr(sync, syncNoise);
    for (const uint32_t symbol : m_grid.references)
    {
        m_channels.push_back(estimate(symbol, m_noise));
    }
    m_noise /= m_channels.size();
    m_quality.floor = m_noise;
    double snr = -smoother.GetNoiseGain();
    for (const Symbol& channel : m_channels)
    {
        m_quality.dataSinr += toSinr(channel, m_noise) / m_channels.size();
        snr += MeanPower(channel) / m_noise / m_channels.size();
    }
    snr = std::max(snr, 1e-3);
    m_trust = snr / (snr + m_grid.estimateNoise);
    m_quality.frequencyVar = m_grid.GetFrequencyVar(snr);
}

std::optional<double>
OfdmDemodulator::FindSync(double start, size_t search, double offsetHz, bool tuned)
{
    m_tunedHz = offsetHz;
    m_start = search > 0 ? Search(start, search) : start;
    if (search > 0 && !tuned)
    {
        Tune({0, 1});
        Tune({0, 1}); // now without the offset's own leakage between subcarriers
    }
    return Centre(search > 0 ? OFDM_SEARCH_SNR : OFDM_TRACKING_SNR) ? std::optional(m_start)
                                                                    : std::nullopt;
}

double
OfdmDemodulator::GetSyncSinr() const
{
    return m_symbolSnr / m_grid.settings.subcarriers;
}

std::optional<double>
OfdmDemodulator::Find(double start,
                      size_t search,
                      double offsetHz,
                      std::optional<double> assumed,
                      bool retunes)
{
    m_quality.found = FindSync(start, search, offsetHz, assumed.has_value()).has_value();
    if (assumed)
    {
        m_start = m_quality.found ? m_start : *assumed;
        Estimate();
        double rad = 0;
        for (size_t i = 1; i < m_channels.size(); ++i)
        {
            rad += std::arg(
                DotConj(m_channels[i].data(), m_channels[i - 1].data(), m_channels[i].size()));
        }
        const double errorHz =
            rad / TWO_PI /
            ((m_grid.references.back() - m_grid.references.front()) * OfdmSettings::SYMBOL_S);
        if (retunes && IsClearOffset(errorHz, m_quality.frequencyVar))
        {
            m_tunedHz += errorHz;
            Estimate();
        }
        m_quality.offsetHz = offsetHz + errorHz;
        return m_start;
    }
    if (!m_quality.found)
    {
        return std::nullopt;
    }
    const double noiseShare =
        m_grid.settings.subcarriers * m_grid.smoother->GetNoiseGain() / (2 * m_symbolSnr);
    const double errorRad = std::sqrt((1 + noiseShare) / m_symbolSnr);
    const std::vector<uint32_t> first{m_grid.references[0], m_grid.references[1]};
    if (search == 0)
    {
        // The reference symbols confirm an alias of the offset, which a tracker would keep for
        // ever.
        Tune({0, 1}, std::max(TWO_PI / 2 / (first[1] - first[0]), 4 * errorRad));
    }
    // In a deep fade this step would lead the next to an alias, where the expected offset does not.
    Tune(first, search > 0 ? 0 : 3 * errorRad);
    Tune(m_grid.references);
    Estimate();
    return m_start;
}

const OfdmQuality&
OfdmDemodulator::GetQuality() const
{
    return m_quality;
}

std::vector<Sample>
OfdmDemodulator::GetTraining() const
{
    const uint32_t spacing = m_grid.settings.pilotSpacing;
    std::vector<Sample> pilots;
    for (const uint32_t symbol : m_grid.training)
    {
        const Symbol values = Sound(symbol);
        for (size_t k = spacing / 2; k < values.size(); k += spacing)
        {
            pilots.push_back(values[k]);
        }
    }
    return pilots;
}

std::vector<float>
OfdmDemodulator::Demodulate(size_t elements, uint32_t order)
{
    const auto scale = static_cast<float>(m_trust / m_noise / (1 + m_trust * m_grid.estimateNoise));
    std::vector<float> soft;
    soft.reserve(elements * order);
    for (size_t i = 0; i < elements; ++i)
    {
        for (; m_pending.empty() && m_nextSymbol < m_grid.GetSymbols(); ++m_nextSymbol)
        {
            const std::vector<uint16_t>& used = m_grid.GetDataSubcarriers(m_nextSymbol);
            if (used.empty())
            {
                continue;
            }
            const Symbol values = Transform(m_nextSymbol);
            Symbol channel(values.size());
            for (const auto& [reference, weight] : m_grid.GetShares(m_nextSymbol))
            {
                MixAdd(m_channels[reference].data(), channel.size(), weight, 0, channel.data());
            }
            for (auto k = used.rbegin(); k != used.rend(); ++k)
            {
                m_pending.emplace_back(scale * Times(values[*k], std::conj(channel[*k])),
                                       scale * m_trust *
                                           Times(channel[*k], std::conj(channel[*k])).real());
            }
        }
        Demap(m_pending.back().first, m_pending.back().second, order, soft);
        m_pending.pop_back();
    }
    ScrambleStream(m_stream, soft.data(), soft.size(), order / 2);
    return soft;
}

} // namespace ns3::dmimo::detail
