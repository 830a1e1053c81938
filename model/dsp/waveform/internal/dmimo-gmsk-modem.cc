// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-gmsk-modem.h"

#include "ns3/dmimo-fft.h"
#include "ns3/dmimo-gmsk-pulse.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <array>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double GMSK_SCORE_THRESHOLD = 8; ///< noise scores about 1
constexpr double GMSK_FOUND_SNR = 20;      ///< over the whole preamble

/// Pulses are sampled anew this often, to follow a sender's symbol clock.
constexpr size_t GMSK_BLOCK_SYMBOLS = 256;

/// The carrier's phase is read over this many symbols at a time.
constexpr size_t SEGMENT_SYMBOLS = 16;

/// On fewer symbols, the squared signal tells the frequency no better than the preamble does.
constexpr size_t MIN_BLIND_SYMBOLS = 512;

/// Per symbol. A beat or an interferer can throw the preamble's estimate this far off.
constexpr double BLIND_REACH_RAD = 0.03;

constexpr float NEIGHBOUR = 0.5F; ///< a symbol's share in the next one's matched filter output

// Per symbol, in the estimates of the level and of the carrier.
constexpr float LEVEL_MEMORY = 0.8F;
constexpr float SQUARE_MEMORY = 0.8F;
constexpr float DECISION_MEMORY = 0.82F;

const std::array<Sample, 4> POWERS_OF_J{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

/**
 * Equations 14 to 18: squaring leaves a tone at twice the offset, found by a DFT and interpolated.
 * @return the offset in radians per symbol, if it is within `reachRad`
 */
double
EstimateBlindly(const std::vector<Sample>& symbols, double reachRad)
{
    size_t size = MIN_BLIND_SYMBOLS;
    while (2 * size <= std::min<size_t>(symbols.size(), ModemSettings::MAX_ESTIMATION_SYMBOLS))
    {
        size *= 2;
    }
    std::vector<Sample> tone(size);
    std::transform(&symbols[0], &symbols[0] + size, tone.begin(), [](Sample y) {
        return Times(y, y);
    });
    tone = Fft(std::move(tone), size);
    const auto height = [&](int bin) {
        return std::abs(std::complex<double>(tone[(size + bin) % size]));
    };
    const int peak = FindPeak(size, std::ceil(2 * reachRad / TWO_PI * size), height);
    const int side = height(peak + 1) > height(peak - 1) ? 1 : -1;
    const double bin =
        peak + side * height(peak + side) / (height(peak + side) + height(peak) + 1e-300);
    return TWO_PI * bin / size / 2;
}

/// @return for each value, a mean of the others that fades with their distance
template <typename T>
std::vector<T>
Smooth(const std::vector<T>& values, float memory)
{
    std::vector<T> means(values.size());
    T forward{};
    T backward{};
    for (size_t k = 0, back = values.size() - 1; k < values.size(); ++k, --back)
    {
        means[k] += forward;
        means[back] += backward;
        forward = memory * forward + values[k];
        backward = memory * backward + values[back];
    }
    return means;
}

/**
 * Decide the symbols from y[k], which is the carrier times b[k] + j NEIGHBOUR (b[k+1] - b[k-1]),
 * with b their running product. The carrier is taken from both sides, so that a beat does not
 * outrun it.
 */
Bits
Decide(std::vector<Sample> y)
{
    // Level the signal, or its strong stretches would decide the carrier in the weak ones.
    std::vector<float> powers(y.size());
    std::transform(y.begin(), y.end(), powers.begin(), [](Sample value) {
        return Times(value, std::conj(value)).real();
    });
    powers = Smooth(powers, LEVEL_MEMORY);
    for (size_t k = 0; k < y.size(); ++k)
    {
        y[k] *= 1 / std::sqrt(powers[k] + 1e-30F);
    }

    std::vector<float> b(y.size() + 2, 1); // b[k] is at k + 1
    const auto decide = [&](size_t k, Sample carrier) {
        b[k + 1] = std::copysign(1.0F, y[k].real() * carrier.real() + y[k].imag() * carrier.imag());
    };

    // First from the squares, which need no decisions, and so cannot be misled by wrong ones.
    std::vector<Sample> seen(y.size());
    std::transform(y.begin(), y.end(), seen.begin(), [](Sample value) {
        return Times(value, value);
    });
    std::vector<Sample> carriers = Smooth(seen, SQUARE_MEMORY);
    Sample last;
    float sign = 1;
    for (size_t k = 0; k < y.size(); ++k)
    {
        // A square root but for its length, on the side of the one before.
        const Sample z = carriers[k];
        const float length = std::sqrt(z.real() * z.real() + z.imag() * z.imag());
        const Sample root = z.real() > 0 ? z + length : Sample(z.imag(), length - z.real());
        sign *= std::copysign(1.0F, root.real() * last.real() + root.imag() * last.imag());
        decide(k, sign * root);
        last = root;
    }

    // Then, with less noise, from those decisions.
    for (size_t k = 0; k < y.size(); ++k)
    {
        seen[k] = Times(y[k], {b[k + 1], NEIGHBOUR * (b[k] - b[k + 2])});
    }
    carriers = Smooth(seen, DECISION_MEMORY);
    for (size_t k = 0; k < y.size(); ++k)
    {
        decide(k, carriers[k]);
    }

    // Symbols are differences, so a slip of the carrier by half a cycle costs only one.
    Bits bits(y.size());
    for (size_t k = 0; k < y.size(); ++k)
    {
        bits[k] = b[k + 1] == b[k];
    }
    return bits;
}

} // namespace

GmskModem::GmskModem(const ModemSettings& settings)
    : Modem(settings)
{
}

void
GmskModem::Synthesize(const Bits& bits,
                      size_t symbols,
                      Timing timing,
                      std::vector<Sample>& signal,
                      std::vector<Sample>* timesPhaseRate) const
{
    const size_t period = m_settings.samplesPerSymbol;
    const double symbol = period * timing.stretch;
    const size_t size = std::ceil(timing.start + symbols * symbol);
    signal.assign(size + period + 2, {});
    if (timesPhaseRate)
    {
        timesPhaseRate->assign(signal.size(), {});
    }

    // A symbol's samples depend on it, its two neighbours, and the quadrant that it starts in. They
    // are made one too long, in case the next block starts a sample later.
    const size_t length = period + 1;
    std::vector<Sample> shapes(32 * length);
    std::vector<float> rates(8 * length);
    unsigned pattern = 2 | bits[0]; // as if a 1 went before
    unsigned quarters = 3;
    for (size_t first = 0; first < symbols; first += GMSK_BLOCK_SYMBOLS)
    {
        // A block's symbols have their nominal length, so it is its middle that is put right.
        const size_t end = std::min(symbols, first + GMSK_BLOCK_SYMBOLS);
        const double start = timing.start + first * symbol + (end - first) * (symbol - period) / 2;
        size_t n = std::ceil(start);
        for (size_t i = 0; i < 8 * length; ++i)
        {
            const auto phaseRad = [p = i / length](double t) {
                return TWO_PI / 4 *
                       ((p & 4 ? 1 : -1) * GmskPhasePulse(t + 0.5) +
                        (p & 2 ? 1 : -1) * GmskPhasePulse(t - 0.5) +
                        (p & 1 ? 1 : -1) * GmskPhasePulse(t - 1.5));
            };
            const double t = (i % length + n - start) / period;
            const Sample shape = std::polar(1.0F, static_cast<float>(phaseRad(t)));
            for (size_t q = 0; q < 4; ++q)
            {
                shapes[8 * length * q + i] = Times(shape, POWERS_OF_J[q]);
            }
            rates[i] =
                timesPhaseRate ? (phaseRad(t + 0.01) - phaseRad(t - 0.01)) / (0.02 * period) : 0;
        }
        for (size_t k = first; k < end; ++k, n += period)
        {
            pattern = (pattern << 1 | (k + 1 < bits.size() ? bits[k + 1] : 0)) & 7;
            const Sample* shape = &shapes[(8 * quarters + pattern) * length];
            for (size_t i = 0; i < length; ++i)
            {
                signal[n + i] = shape[i];
                if (timesPhaseRate)
                {
                    (*timesPhaseRate)[n + i] = shape[i] * rates[pattern * length + i];
                }
            }
            quarters = (quarters + (pattern & 4 ? 1 : 3)) % 4;
        }
    }
    signal.resize(size);
}

std::vector<Sample>
GmskModem::Modulate(const Bits& bits,
                    uint32_t /* channel */,
                    int64_t /* index */,
                    Timing timing) const
{
    std::vector<Sample> burst;
    Synthesize(bits, bits.size(), timing, burst, nullptr);
    return burst;
}

void
GmskModem::Score(const Sample* samples, size_t count, float* scores) const
{
    // The phase change over one symbol follows the data, and a CFO adds the same to every change.
    const size_t half = m_settings.samplesPerSymbol / 2;
    const size_t places = count + 2 * m_preamble.size();
    std::vector<Sample> halves(places + 3);
    const Sample* x = samples - half;
    for (Sample& sum : halves)
    {
        for (size_t i = 0; i < half; ++i)
        {
            sum += *x++;
        }
    }
    std::vector<float> features(2 * places);
    for (size_t m = 0; m < places; ++m)
    {
        const Sample phaseChange =
            Times(halves[m + 2] + halves[m + 3], std::conj(halves[m] + halves[m + 1]));
        features[2 * m] = phaseChange.real();
        features[2 * m + 1] = phaseChange.imag();
    }
    std::vector<float> sums;
    std::vector<float> energies;
    Correlate(std::move(features), 2, count, sums, energies);
    const auto threshold =
        static_cast<float>(std::min(GMSK_SCORE_THRESHOLD, 0.25 * m_preamble.size()));
    for (size_t m = 0; m < count; ++m)
    {
        scores[m] = (sums[2 * m] * sums[2 * m] + sums[2 * m + 1] * sums[2 * m + 1]) /
                    (threshold * (energies[2 * m] + energies[2 * m + 1]) + 1e-36F);
    }
}

void
GmskModem::Fit(const Sample* samples, const Bits& bits, size_t symbols, BranchFit& fit) const
{
    const double first = std::floor(fit.timing.start);
    std::vector<Sample> signal;
    std::vector<Sample> timesPhaseRate;
    Synthesize(bits,
               symbols,
               {fit.timing.start - first, fit.timing.stretch},
               signal,
               &timesPhaseRate);
    const size_t period = m_settings.samplesPerSymbol;
    const size_t blocks = (signal.size() - 1) / period; // the first sample may be before the start
    const size_t count = blocks * period;
    const double middle = (count + 1) / 2.0;
    std::vector<Sample> received(signal.size());
    MixAdd(samples + static_cast<int64_t>(first),
           received.size(),
           std::polar(1.0, fit.radPerSample * middle),
           -fit.radPerSample,
           received.data());

    // A weighted line through the segments' phases; and a delay d multiplies the signal by
    // 1 - j d (its phase rate).
    const size_t segments = (symbols + SEGMENT_SYMBOLS / 2) / SEGMENT_SYMBOLS;
    std::array<double, 5> line{}; // sums of w, w t, w t^2, w phase, w t phase
    double delayTop = 0;
    double delayBottom = 0;
    double total = 0;
    double coherent = 0;
    double phaseRad = 0;
    for (size_t s = 0; s < segments; ++s)
    {
        const size_t from = 1 + blocks * s / segments * period;
        const size_t size = 1 + blocks * (s + 1) / segments * period - from;
        // Symbol by symbol, so that only noise and interference within the signal's band count.
        std::complex<double> gain;
        for (size_t n = from; n < from + size; n += period)
        {
            const std::complex<double> sum = DotConj(&received[n], &signal[n], period);
            gain += sum;
            total += std::norm(sum) / period;
        }
        gain /= static_cast<double>(size);
        const std::complex<double> slope = DotConj(&received[from], &timesPhaseRate[from], size);
        const double rateSum = DotConj(&timesPhaseRate[from], &signal[from], size).real();
        const double rateSquares =
            DotConj(&timesPhaseRate[from], &timesPhaseRate[from], size).real();
        delayTop -= (slope * std::conj(gain)).imag();
        delayBottom += std::norm(gain) * (rateSquares - rateSum * rateSum / size);

        const double stepRad = std::arg(gain) - phaseRad;
        phaseRad += CyclesToRad(stepRad / TWO_PI);
        const double w = std::norm(gain) * size;
        const double t = from + (size - 1) / 2.0 - middle;
        line = {line[0] + w,
                line[1] + w * t,
                line[2] + w * t * t,
                line[3] + w * phaseRad,
                line[4] + w * t * phaseRad};
        coherent += w;
    }
    const double determinant = line[0] * line[2] - line[1] * line[1];

    fit.noise = std::max(total - coherent, 1e-7 * total) / (blocks - segments);
    fit.power = std::max(coherent - segments * fit.noise, 0.0) / count;
    if (!(delayBottom > 0 && line[0] > 0))
    {
        return;
    }
    const double slopeRad =
        determinant > 0 ? (line[0] * line[4] - line[1] * line[3]) / determinant : 0;
    fit.radPerSample += slopeRad;
    fit.phaseRad = CyclesToRad((line[3] - slopeRad * line[1]) / line[0] / TWO_PI);
    fit.phaseAt = first + middle;
    fit.timing.start += std::clamp(delayTop / delayBottom, -0.5 * period, 0.5 * period);
}

std::vector<BranchFit>
GmskModem::Acquire(const Sample* samples, int64_t /* index */) const
{
    // The last symbol's shape depends on the unknown one after it.
    const size_t known = m_preamble.size() - 1;
    const size_t period = m_settings.samplesPerSymbol;
    std::vector<Sample> signal;
    Synthesize(m_preamble, known, {}, signal, nullptr);
    std::vector<Sample> symbols(known);
    double total = 0;
    for (size_t k = 0; k < known; ++k)
    {
        symbols[k] = DotConj(samples + k * period, &signal[k * period], period);
        total += std::norm(symbols[k]);
    }
    const size_t size = 4 * m_preamble.size();
    symbols = Fft(std::move(symbols), size);
    const int bin = FindPeak(size, size / 4, [&](size_t i) { return std::norm(symbols[i]); });
    if (!(std::norm(symbols[(size + bin) % size]) > std::min(GMSK_FOUND_SNR, 0.4 * known) * total))
    {
        return {};
    }
    BranchFit fit;
    fit.radPerSample = TWO_PI * bin / size / period;
    Fit(samples, m_preamble, known, fit);
    Fit(samples, m_preamble, known, fit);
    return {fit};
}

std::vector<Sample>
GmskModem::MatchedFilter(const Sample* samples, const BranchFit& fit, size_t symbols) const
{
    const size_t period = m_settings.samplesPerSymbol;
    std::vector<Sample> y(symbols);
    std::vector<float> taps(4 * period);
    std::vector<Sample> derotated;
    std::vector<Sample> filtered(GMSK_BLOCK_SYMBOLS * period);
    for (size_t first = 0; first < symbols; first += GMSK_BLOCK_SYMBOLS)
    {
        const size_t count = std::min(GMSK_BLOCK_SYMBOLS, symbols - first);
        const double peak = fit.timing.start + (first + 1) * period * fit.timing.stretch;
        const auto from = static_cast<int64_t>(std::ceil(peak - 2.0 * period));
        for (size_t i = 0; i < taps.size(); ++i)
        {
            taps[i] = GmskAmplitudePulse((from - peak + i) / period) / period;
        }
        const size_t outputs = (count - 1) * period + 1;
        derotated.assign(outputs + taps.size() - 1, {});
        MixAdd(samples + from,
               derotated.size(),
               std::polar(1.0, -fit.radPerSample * from),
               -fit.radPerSample,
               derotated.data());
        Fir(AsFloats(derotated.data()),
            taps.data(),
            taps.size(),
            2,
            2 * outputs,
            AsFloats(filtered.data()));
        for (size_t k = 0; k < count; ++k)
        {
            y[first + k] = Times(filtered[k * period], POWERS_OF_J[3 - (first + k) % 4]);
        }
    }
    return y;
}

Bits
GmskModem::Demodulate(const Sample* samples,
                      std::vector<BranchFit>& branches,
                      uint32_t symbols) const
{
    BranchFit& fit = branches.front();
    std::vector<Sample> y = MatchedFilter(samples, fit, symbols);
    if (symbols >= MIN_BLIND_SYMBOLS)
    {
        const double offsetRad = EstimateBlindly(y, BLIND_REACH_RAD);
        fit.radPerSample += offsetRad / m_settings.samplesPerSymbol;
        std::vector<Sample> derotated(y.size());
        MixAdd(y.data(), y.size(), 1, -offsetRad, derotated.data());
        y = std::move(derotated);
    }
    return Decide(std::move(y));
}

void
GmskModem::Refine(const Sample* samples, const Bits& bits, std::vector<BranchFit>& branches) const
{
    Fit(samples,
        bits,
        std::min<size_t>(bits.size(), ModemSettings::MAX_ESTIMATION_SYMBOLS),
        branches.front());
}

} // namespace ns3::dmimo::detail
