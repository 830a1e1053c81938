// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-bfsk-modem.h"

#include "ns3/dmimo-fft.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

/// The score is the square of a t statistic, whatever the noise level; 14 is 3.7 deviations.
constexpr double SCORE_THRESHOLD = 14;

// SNRs over the whole preamble. A search of all times and frequencies needs the first to rule out
// noise; one next to a branch that is already found needs only the second.
constexpr double FOUND_SNR = 30;
constexpr double NEARBY_SNR = 7;

/// Per symbol. A fit that is a symbol off leaves far more than this unexplained.
constexpr double CLEAN_SNR = 10;

// What seems a branch this far under another may be only its leakage: before, and after, that one
// is taken out.
constexpr double LEAKAGE = 0.02;
constexpr double RESIDUE = 1e-4;

} // namespace

BfskModem::BfskModem(const ModemSettings& settings)
    : Modem(settings),
      m_bankWidth((2 * size_t{settings.diversityChannels} + 7) / 8 * 8)
{
    const size_t half = settings.samplesPerSymbol / 2;
    m_bank.resize(2 * m_bankWidth * (half + 1));
    for (size_t i = 0; i <= half; ++i)
    {
        for (uint32_t tone = 0; tone < 2 * settings.diversityChannels; ++tone)
        {
            const std::complex<double> weight =
                std::polar(1.0, -GetToneRad(tone / 2, tone % 2) * i);
            m_bank[2 * m_bankWidth * i + tone] = weight.real();
            m_bank[2 * m_bankWidth * i + m_bankWidth + tone] = weight.imag();
        }
    }
    m_halfSymbolRotation.assign(m_bank.end() - 2 * m_bankWidth, m_bank.end());
}

double
BfskModem::GetToneRad(uint32_t channel, uint8_t bit) const
{
    return TWO_PI * (m_settings.GetCentre(channel) + bit - 0.5) / m_settings.samplesPerSymbol;
}

BfskModem::Tones
BfskModem::MakeTones(uint32_t channel, double radPerSample) const
{
    Tones tones;
    for (const uint8_t bit : {0, 1})
    {
        const std::complex<double> step = std::polar(1.0, GetToneRad(channel, bit) + radPerSample);
        std::complex<double> value = 1;
        tones[bit].resize(m_settings.samplesPerSymbol + 1);
        for (Sample& sample : tones[bit])
        {
            sample = value;
            value *= step;
        }
    }
    return tones;
}

std::vector<Sample>
BfskModem::Modulate(const Bits& bits, uint32_t channel, int64_t index, Timing timing) const
{
    const int64_t period = m_settings.samplesPerSymbol;
    const double symbol = period * timing.stretch;
    const Tones tones = MakeTones(channel, 0);
    std::vector<Sample> burst(std::ceil(timing.start + bits.size() * symbol));
    auto n = static_cast<int64_t>(std::ceil(timing.start));
    for (size_t k = 0; k < bits.size(); ++k)
    {
        const double cycles =
            1.0 * m_settings.GetCentre(channel) * ((index + n) % period) / period +
            (bits[k] - 0.5) * (n - timing.start) / symbol;
        const Sample first(std::polar(1.0, CyclesToRad(cycles)));
        const auto end = static_cast<int64_t>(std::ceil(timing.start + (k + 1) * symbol));
        for (const Sample* tone = tones[bits[k]].data(); n < end; ++n, ++tone)
        {
            burst[n] = Times(first, *tone);
        }
    }
    return burst;
}

std::vector<float>
BfskModem::GetFeatures(const Sample* samples, size_t count) const
{
    const size_t channels = m_settings.diversityChannels;
    const size_t row = 2 * m_bankWidth;
    std::vector<float> halves(row * (count + 1));
    MultiplyBlocks(samples,
                   count + 1,
                   m_settings.samplesPerSymbol / 2,
                   m_bank.data(),
                   m_bankWidth,
                   halves.data());

    std::vector<float> features((channels + 1) * count);
    std::vector<float> energy(m_bankWidth);
    const float* rotationRe = m_halfSymbolRotation.data();
    const float* rotationIm = rotationRe + m_bankWidth;
    for (size_t m = 0; m < count; ++m)
    {
        const float* re = &halves[row * m];
        const float* im = re + m_bankWidth;
        for (size_t t = 0; t < m_bankWidth; ++t)
        {
            const float sumRe = re[t] + re[row + t] * rotationRe[t] - im[row + t] * rotationIm[t];
            const float sumIm = im[t] + re[row + t] * rotationIm[t] + im[row + t] * rotationRe[t];
            energy[t] = sumRe * sumRe + sumIm * sumIm;
        }
        float* out = &features[(channels + 1) * m];
        float sum = 0;
        for (size_t c = 0; c < channels; ++c)
        {
            out[c] = energy[2 * c + 1] - energy[2 * c];
            sum += out[c];
        }
        out[channels] = sum;
    }
    return features;
}

void
BfskModem::Score(const Sample* samples, size_t count, float* scores) const
{
    const size_t width = m_settings.diversityChannels + 1;
    std::vector<float> sums;
    std::vector<float> energies;
    Correlate(GetFeatures(samples, count + 2 * m_preamble.size()), width, count, sums, energies);
    const auto threshold = static_cast<float>(std::min(SCORE_THRESHOLD, 0.6 * m_preamble.size()));
    for (size_t i = 0; i < sums.size(); ++i)
    {
        sums[i] *= std::abs(sums[i]) / (threshold * energies[i] + 1e-36F);
    }
    for (size_t m = 0; m < count; ++m)
    {
        scores[m] = *std::max_element(&sums[width * m], &sums[width * m] + width);
    }
}

std::vector<Sample>
BfskModem::Despread(const Sample* samples, int64_t index, BranchFit& fit) const
{
    // With whole samples that all lie within one symbol, the other channels stay orthogonal.
    const int64_t period = m_settings.samplesPerSymbol;
    const auto first = static_cast<int64_t>(std::ceil(fit.timing.start));
    const Tones tones = MakeTones(fit.channel, fit.radPerSample);
    fit.phaseAt = first + (m_preamble.size() * period - 1) / 2.0;
    const double centreRad =
        TWO_PI * m_settings.GetCentre(fit.channel) * ((index + first) % period) / period;
    const double lateRad = TWO_PI / 2 * (first - fit.timing.start) / period;
    const std::array<std::complex<double>, 2> late{std::polar(1.0, lateRad),
                                                   std::polar(1.0, -lateRad)};
    const std::complex<double> step = -std::polar(1.0, -fit.radPerSample * period);
    std::complex<double> rotation =
        std::polar(1.0 / period, -centreRad - fit.radPerSample * (first - fit.phaseAt));

    std::vector<Sample> symbols(m_preamble.size());
    fit.noise = 0;
    for (size_t k = 0; k < symbols.size(); ++k, rotation *= step)
    {
        const Sample* x = samples + first + k * period;
        const uint8_t bit = m_preamble[k];
        symbols[k] = Times(DotConj(x, tones[bit].data(), period), Sample(rotation * late[bit]));
        fit.noise +=
            std::norm(DotConj(x, tones[1 - bit].data(), period)) / (period * symbols.size());
    }
    return symbols;
}

void
BfskModem::SearchFrequency(const Sample* samples, int64_t index, BranchFit& fit) const
{
    // The two tones apart, since the timing that aligns them is not known yet.
    std::vector<Sample> low = Despread(samples, index, fit);
    std::vector<Sample> high = low;
    for (size_t k = 0; k < low.size(); ++k)
    {
        (m_preamble[k] != 0 ? low : high)[k] = 0;
    }
    const size_t size = 4 * low.size();
    low = Fft(low, size);
    high = Fft(high, size);
    const int bin =
        FindPeak(size, size / 4, [&](size_t i) { return std::norm(low[i]) + std::norm(high[i]); });
    fit.radPerSample = TWO_PI * bin / size / m_settings.samplesPerSymbol;
}

double
BfskModem::Fit(const Sample* samples, int64_t index, BranchFit& fit, int rounds) const
{
    const double period = m_settings.samplesPerSymbol;
    const double count = m_preamble.size();
    const BranchFit initial = fit;
    for (int round = 0; round < rounds; ++round)
    {
        const std::vector<Sample> symbols = Despread(samples, index, fit);
        std::array<std::complex<double>, 2> sums{};
        std::array<std::complex<double>, 2> moments{};
        for (size_t k = 0; k < symbols.size(); ++k)
        {
            sums[m_preamble[k]] += symbols[k];
            moments[m_preamble[k]] += (k - (count - 1) / 2) * std::complex<double>(symbols[k]);
        }
        const double lateRad = std::arg(sums[0] * std::conj(sums[1])) / 2;
        const std::complex<double> align = std::polar(1.0, lateRad);
        const std::complex<double> sum = sums[0] * std::conj(align) + sums[1] * align;
        const std::complex<double> moment = moments[0] * std::conj(align) + moments[1] * align;
        fit.phaseRad = std::arg(sum);
        fit.power = std::norm(sum) / (count * count);
        if (!(fit.power > 0))
        {
            return 0;
        }
        const double slopeRad = 12 * (moment / sum).imag() / (count * count - 1);
        const double reachRad = TWO_PI / 2 / count / period;
        fit.radPerSample = std::clamp(fit.radPerSample + slopeRad / period,
                                      initial.radPerSample - reachRad,
                                      initial.radPerSample + reachRad);
        fit.timing.start = std::clamp(fit.timing.start + lateRad / (TWO_PI / 2) * period,
                                      initial.timing.start - period,
                                      initial.timing.start + period);
    }
    fit.noise = std::max(fit.noise, 1e-12 * fit.power);
    return fit.power * count * period / fit.noise;
}

std::vector<BranchFit>
BfskModem::Search(const Sample* samples, int64_t index, const std::vector<uint32_t>& channels) const
{
    const size_t width = m_settings.diversityChannels + 1;
    const int64_t half = m_settings.samplesPerSymbol / 2;
    const int64_t reach = 2 * int64_t{ModemSettings::WINDOW_SYMBOLS};
    const size_t lags = 2 * reach + 1;
    std::vector<float> sums;
    std::vector<float> energies;
    Correlate(GetFeatures(samples - reach * half, lags + 2 * m_preamble.size()),
              width,
              lags,
              sums,
              energies);

    std::vector<BranchFit> found;
    for (const uint32_t channel : channels)
    {
        BranchFit fit;
        fit.channel = channel;
        fit.timing.start = half * FindPeak(lags, reach, [&](size_t i) {
                               return std::max(sums[(i + reach) % lags * width + channel], 0.0F);
                           });
        SearchFrequency(samples, index, fit);
        const double coarse = fit.timing.start;
        const double snr = Fit(samples, index, fit, 3);
        // The tones' phases repeat with each symbol of delay, and a late copy can draw the search
        // halfway to the wrong repeat.
        if (snr > FOUND_SNR && snr < CLEAN_SNR * m_preamble.size() &&
            8 * std::abs(fit.timing.start - coarse) > half)
        {
            BranchFit alias = fit;
            alias.timing.start -= std::copysign(2.0 * half, fit.timing.start - coarse);
            fit = Fit(samples, index, alias, 2) > snr ? alias : fit;
        }
        if (snr > FOUND_SNR)
        {
            found.push_back(fit);
        }
    }
    std::stable_sort(found.begin(), found.end(), [](const auto& a, const auto& b) {
        return a.power > b.power;
    });
    return found;
}

std::vector<BranchFit>
BfskModem::Acquire(const Sample* samples, int64_t index) const
{
    std::vector<uint32_t> missing(m_settings.diversityChannels);
    std::iota(missing.begin(), missing.end(), 0);
    std::vector<BranchFit> latest = Search(samples, index, missing);
    if (latest.empty())
    {
        return {};
    }

    // A branch leaks into other channels at any timing but its own, so the strong ones are taken
    // out before the weak ones are looked for.
    const BranchFit strongest = latest.front();
    const int64_t margin = int64_t{MARGIN_SYMBOLS} * m_settings.samplesPerSymbol;
    std::vector<Sample> copy(samples - margin,
                             samples + m_preamble.size() * m_settings.samplesPerSymbol + margin);
    const Sample* rest = copy.data() + margin;
    std::vector<BranchFit> found;
    while (!latest.empty() && latest.front().power > RESIDUE * strongest.power)
    {
        for (const BranchFit& fit : latest)
        {
            if (fit.power > LEAKAGE * latest.front().power)
            {
                found.push_back(fit);
                missing.erase(std::find(missing.begin(), missing.end(), fit.channel));
            }
        }
        if (missing.empty())
        {
            break;
        }
        copy.assign(samples - margin, samples - margin + copy.size());
        for (const BranchFit& fit : found)
        {
            const std::vector<Sample> own =
                Modulate(m_preamble, fit.channel, index - margin, {fit.timing.start + margin, 1});
            const double phaseRad = fit.phaseRad - fit.radPerSample * (fit.phaseAt + margin);
            MixAdd(own.data(),
                   own.size(),
                   -std::polar(std::sqrt(fit.power), phaseRad),
                   fit.radPerSample,
                   copy.data());
        }
        // What follows the strongest preamble is unknown, so it cannot be taken out, only left out.
        const double end =
            margin + strongest.timing.start + m_preamble.size() * m_settings.samplesPerSymbol;
        std::fill(copy.begin() + static_cast<int64_t>(std::ceil(end)), copy.end(), Sample());
        latest = Search(rest, index, missing);
    }

    // Cooperating senders are nearly aligned, so a faded branch lies next to the strongest.
    for (const uint32_t channel : missing)
    {
        BranchFit fit = strongest;
        fit.channel = channel;
        if (Fit(rest, index, fit, 1) > NEARBY_SNR && fit.power > RESIDUE * strongest.power)
        {
            found.push_back(fit);
        }
    }

    // A late copy cannot be taken out with its branch, and leaks the preamble into quiet channels.
    // Such a phantom is under its own noise, but would outweigh the noisier branch that it is from.
    const auto isPhantom = [&](const BranchFit& fit) {
        return fit.power * m_settings.samplesPerSymbol < fit.noise &&
               2 * fit.noise < strongest.noise;
    };
    found.erase(std::remove_if(found.begin(), found.end(), isPhantom), found.end());
    return found;
}

Bits
BfskModem::Demodulate(const Sample* samples,
                      std::vector<BranchFit>& branches,
                      uint32_t symbols) const
{
    double quietest = branches.front().noise;
    for (const BranchFit& branch : branches)
    {
        quietest = std::min(quietest, branch.noise);
    }
    const size_t period = m_settings.samplesPerSymbol;
    std::vector<float> votes(symbols);
    for (const BranchFit& branch : branches)
    {
        // Square-law combining, in which a branch near the noise counts less. So does a noisier
        // one, but only if it is clearly so, since these estimates of the noise are rough.
        const double snr = branch.power * period / branch.noise;
        const auto weight =
            static_cast<float>(snr / (1 + snr) * std::min(1.0, 2 * quietest / branch.noise));
        const Tones tones = MakeTones(branch.channel, branch.radPerSample);
        for (size_t k = 0; k < symbols; ++k)
        {
            const Sample* x =
                samples + static_cast<int64_t>(
                              std::ceil(branch.timing.start + k * period * branch.timing.stretch));
            votes[k] += weight * (std::norm(DotConj(x, tones[1].data(), period)) -
                                  std::norm(DotConj(x, tones[0].data(), period)));
        }
    }
    Bits bits(symbols);
    std::transform(votes.begin(), votes.end(), bits.begin(), [](float vote) { return vote > 0; });
    return bits;
}

void
BfskModem::Refine(const Sample* /* samples */,
                  const Bits& /* bits */,
                  std::vector<BranchFit>& /* branches */) const
{
    // The cascade's scheme, and its analysis, take each estimate from the preamble alone.
}

} // namespace ns3::dmimo::detail
