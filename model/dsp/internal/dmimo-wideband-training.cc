// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-wideband-training.h"

#include "ns3/dmimo-ofdm-grid.h"
#include "ns3/dmimo-quantizer.h"
#include "ns3/dmimo-units.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cstring>
#include <gsl/gsl_fft_complex_float.h>
#include <memory>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t LOW_PASS_REACH = 4;
constexpr size_t MAX_PATHS = 64;

/// Delays are tried at least this many times as densely as the pilots resolve them.
constexpr size_t OVERSAMPLING = 4;

/// Noise alone passes for a path about once in e to this power.
constexpr double PATH_MARGIN = 1.5;

/// Likewise where each path brings its neighbours' noise with it.
constexpr double CLUSTER_MARGIN = 5;

/// A path that is found stands for a cluster of about this half width.
constexpr double CLUSTER_S = 50e-9;

/// A delay is estimated if it is expected to show this share of the noise.
constexpr double WORTH_OVER_NOISE = 0.3;

/// @return the sums of values[p] exp(j 2 pi p d / size), for each delay d
std::vector<Sample>
ToDelays(std::vector<Sample> values, size_t size)
{
    values.resize(size);
    thread_local std::shared_ptr<gsl_fft_complex_wavetable_float> table;
    thread_local std::shared_ptr<gsl_fft_complex_workspace_float> space;
    if (!table || table->n != size)
    {
        table = {gsl_fft_complex_wavetable_float_alloc(size), gsl_fft_complex_wavetable_float_free};
        space = {gsl_fft_complex_workspace_float_alloc(size), gsl_fft_complex_workspace_float_free};
    }
    gsl_fft_complex_float_backward(AsFloats(values.data()), 1, size, table.get(), space.get());
    return values;
}

float
Power(Sample value)
{
    return value.real() * value.real() + value.imag() * value.imag();
}

size_t
FindStrongest(const std::vector<Sample>& values)
{
    // Floats that are not negative rank as their bits do, and integers let the loops vectorize.
    thread_local std::vector<int32_t> ranks;
    ranks.resize(values.size());
    int32_t top = 0;
    for (size_t i = 0; i < values.size(); ++i)
    {
        const float power = Power(values[i]);
        std::memcpy(&ranks[i], &power, sizeof(power));
    }
    for (const int32_t rank : ranks)
    {
        top = std::max(top, rank);
    }
    return (std::find(ranks.begin(), ranks.end(), top) - ranks.begin()) % ranks.size();
}

} // namespace

size_t
GetFeedbackBytes(size_t count, uint32_t bits)
{
    return (count * bits + 7) / 8;
}

std::vector<uint8_t>
QuantizePilots(const std::vector<Sample>& samples, uint32_t bits)
{
    const uint32_t half = bits / 2;
    const double power =
        DotConj(samples.data(), samples.data(), samples.size()).real() / samples.size();
    const Quantizer quantizer(half, std::sqrt(power / 2));
    std::vector<uint8_t> bytes(GetFeedbackBytes(samples.size(), bits) + 1);
    for (size_t i = 0; i < 2 * samples.size(); ++i)
    {
        const uint32_t shifted = quantizer.Encode(AsFloats(samples.data())[i])
                                 << (16 - half - i * half % 8);
        bytes[i * half / 8] |= shifted >> 8;
        bytes[i * half / 8 + 1] |= shifted & 255;
    }
    bytes.pop_back();
    return bytes;
}

std::vector<Sample>
CorrelateFeedback(const std::vector<uint8_t>& feedback,
                  uint32_t bits,
                  size_t pilots,
                  const std::vector<Sample>& sequence)
{
    const uint32_t half = bits / 2;
    const float middle = ((1 << half) - 1) / 2.0F;
    const auto read = [&](size_t i) {
        const size_t byte = i * half / 8;
        const uint32_t window =
            feedback[byte] << 8 | feedback[std::min(byte + 1, feedback.size() - 1)];
        return (window >> (16 - half - i * half % 8) & ((1U << half) - 1)) - middle;
    };
    // Every node of a simulation unpacks the same bytes.
    thread_local std::pair<std::vector<uint8_t>, uint32_t> packed;
    thread_local std::vector<Sample> samples;
    if (packed.second != bits || packed.first != feedback ||
        samples.size() != pilots * sequence.size())
    {
        packed = {feedback, bits};
        samples.resize(pilots * sequence.size());
        for (size_t i = 0; i < samples.size(); ++i)
        {
            samples[i] = {read(2 * i), read(2 * i + 1)};
        }
    }
    std::vector<Sample> channel(pilots);
    for (size_t symbol = 0; symbol < sequence.size(); ++symbol)
    {
        MixAdd(&samples[symbol * pilots], pilots, std::conj(sequence[symbol]), 0, channel.data());
    }
    return channel;
}

std::vector<Sample>
InterpolateLowPass(const std::vector<Sample>& pilots, uint32_t spacing)
{
    constexpr size_t TAPS = 2 * LOW_PASS_REACH + 1;
    std::vector<Sample> padded(pilots.size() + TAPS - 1);
    std::copy(pilots.begin(), pilots.end(), &padded[LOW_PASS_REACH]);
    std::vector<Sample> channel(pilots.size() * spacing);
    std::vector<Sample> filtered(pilots.size());
    for (uint32_t phase = 0; phase < spacing; ++phase)
    {
        const int fromPilot = static_cast<int>(phase) - static_cast<int>(spacing / 2);
        std::array<float, TAPS> taps{};
        for (size_t k = 0; k < TAPS; ++k)
        {
            const double x = TWO_PI / 2 * (1.0 * k - LOW_PASS_REACH - 1.0 * fromPilot / spacing);
            const double window = std::abs(x) < TWO_PI / 2 * LOW_PASS_REACH
                                      ? (1 + std::cos(x / LOW_PASS_REACH)) / 2
                                      : 0;
            taps[k] = x == 0 ? 1 : window * std::sin(x) / x;
        }
        Fir(AsFloats(padded.data()),
            taps.data(),
            TAPS,
            2,
            2 * pilots.size(),
            AsFloats(filtered.data()));
        for (size_t p = 0; p < pilots.size(); ++p)
        {
            channel[p * spacing + phase] = filtered[p];
        }
    }
    return channel;
}

size_t
GetDelayCount(size_t pilots)
{
    size_t size = 1;
    while (size < OVERSAMPLING * pilots)
    {
        size *= 2;
    }
    return size;
}

namespace
{

struct Pursuit
{
    std::vector<PilotPath> paths;
    std::vector<Sample> delays;       ///< what the pilots show at each delay
    const std::vector<Sample>& pulse; ///< likewise, for one path at delay 0
    double noise;                     ///< the power in each pilot that the paths leave
};

Pursuit
Pursue(const std::vector<Sample>& pilots, size_t most, double margin)
{
    // Take the strongest delay out of the pilots again and again, until what is left is noise.
    // Cutting the span out of one transform instead would ring at the band's edges.
    const size_t count = pilots.size();
    const size_t size = GetDelayCount(count);
    thread_local std::vector<Sample> pulse; // what one path at delay 0 shows at every delay
    if (pulse.size() != size || pulse[0].real() != count)
    {
        pulse = ToDelays(std::vector<Sample>(count, 1), size);
    }
    std::vector<Sample> delays = ToDelays(pilots, size);
    double energy = DotConj(pilots.data(), pilots.data(), count).real();
    const double threshold = std::log(count) + margin;

    Pursuit pursuit{{}, delays, pulse, 0};
    std::vector<PilotPath>& paths = pursuit.paths;
    while (paths.size() < most)
    {
        const size_t peak = FindStrongest(delays);
        const float top = Power(delays[peak]);
        // The rest, without this path, sets the noise that it is held against.
        energy -= top / count;
        if (!paths.empty() && top <= threshold * std::max(energy, 1e-3 * count))
        {
            break;
        }
        const Sample gain = delays[peak] / static_cast<float>(count);
        MixAdd(pulse.data(), size - peak, -gain, 0, &delays[peak]);
        MixAdd(pulse.data() + size - peak, peak, -gain, 0, delays.data());
        paths.push_back({peak, gain});
        pursuit.noise = std::max(energy, 1e-3 * count) / count;
    }
    return pursuit;
}

/**
 * Return the linear MMSE estimate for a delay profile that is spread around the paths that were
 * found. Paths that the band does not resolve are mostly too weak to be found one by one.
 */
std::vector<PilotPath>
Refine(const Pursuit& pursuit, size_t pilots, uint32_t spacing)
{
    const auto size = static_cast<int>(pursuit.delays.size());
    const double width = CLUSTER_S * OfdmSettings::SPACING_HZ * spacing * size;
    const int step = std::clamp<int>(width, 1, 3);
    const int reach = std::min<int>(6 * width + 1, size / 2);
    std::vector<float> priors(size);
    for (const auto& [delay, gain] : pursuit.paths)
    {
        for (int away = -reach; away < reach; ++away)
        {
            const double share = 1 / (1 + away * away / (width * width));
            priors[(delay + size + away) % size] +=
                Power(gain) * share * share * step / std::max(TWO_PI / 4 * width, 1.0);
        }
    }
    std::vector<PilotPath> paths;
    for (int delay = 0; delay < size; delay += step)
    {
        if (priors[delay] * pilots > WORTH_OVER_NOISE * pursuit.noise)
        {
            paths.push_back({static_cast<size_t>(delay), {}});
        }
    }
    if (paths.empty() || paths.size() > 2 * MAX_PATHS)
    {
        return pursuit.paths;
    }
    const auto count = static_cast<Eigen::Index>(paths.size());
    Eigen::MatrixXcd gram(count, count);
    Eigen::VectorXcd shown(count);
    for (Eigen::Index a = 0; a < count; ++a)
    {
        for (Eigen::Index b = 0; b <= a; ++b)
        {
            gram(a, b) = pursuit.pulse[paths[a].delay - paths[b].delay];
        }
        gram(a, a) += pursuit.noise / priors[paths[a].delay] + 1e-5 * pilots;
        shown(a) = pursuit.delays[paths[a].delay];
    }
    const Eigen::VectorXcd gains = gram.llt().solve(shown);
    for (Eigen::Index a = 0; a < count; ++a)
    {
        paths[a].gain = Sample(gains(a));
    }
    return paths;
}

} // namespace

std::vector<PilotPath>
FindPilotPaths(const std::vector<Sample>& pilots, size_t most)
{
    return Pursue(pilots, most, PATH_MARGIN).paths;
}

std::vector<Sample>
SumPilotPaths(const std::vector<PilotPath>& paths, size_t pilots, uint32_t spacing)
{
    static const std::vector<Sample> ones(OfdmSettings::MAX_SUBCARRIERS, 1);
    std::vector<Sample> channel(pilots * spacing);
    for (const auto& [delay, gain] : paths)
    {
        const double radPerSubcarrier = -CyclesToRad(1.0 * delay / GetDelayCount(pilots)) / spacing;
        const uint32_t first = spacing / 2;
        MixAdd(ones.data(),
               channel.size(),
               std::complex<double>(gain) * std::polar(1.0, -radPerSubcarrier * first),
               radPerSubcarrier,
               channel.data());
    }
    return channel;
}

std::vector<Sample>
InterpolateDenoising(const std::vector<Sample>& pilots, uint32_t spacing)
{
    return SumPilotPaths(Refine(Pursue(pilots, MAX_PATHS, CLUSTER_MARGIN), pilots.size(), spacing),
                         pilots.size(),
                         spacing);
}

std::vector<Sample>
MakeDostSequence(uint32_t index, uint32_t length, uint64_t first)
{
    std::vector<Sample> sequence(length);
    for (uint64_t l = 0; l < length; ++l)
    {
        sequence[l] =
            Sample(std::polar(1.0, -TWO_PI * (1.0 * ((l + first) * index % length) / length)));
    }
    return sequence;
}

std::vector<Sample>
ToPhaseWeights(std::vector<Sample> channel)
{
    for (Sample& value : channel)
    {
        const float power = Power(value);
        value = power > 1e-30F ? std::conj(value) / std::sqrt(power) : 1;
    }
    return channel;
}

} // namespace ns3::dmimo::detail
