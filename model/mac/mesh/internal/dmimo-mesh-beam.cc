// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-beam.h"

#include "ns3/dmimo-mesh-messages.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

namespace ns3::dmimo::detail
{

namespace
{

/// This many neighbouring subcarriers are averaged into one pilot.
constexpr uint32_t BEAM_SPACING = 6;

// A path takes 16 bits: its delay with a sign, its phase, and its share of the strongest's size.
constexpr int PATH_DELAYS = 512;
constexpr int PATH_PHASES = 16;
constexpr int PATH_SIZES = 8;

uint32_t
GetPathsEach(uint32_t senders)
{
    return MeshMessage::FEEDBACK_BYTES / 2 / senders;
}

} // namespace

BeamFeedback
MakeBeamFeedback(const std::vector<Sample>& training, uint32_t senders)
{
    const size_t subcarriers = training.size() / MESH_TEAM_SIZE;
    const size_t count = subcarriers / BEAM_SPACING;
    const auto delays = static_cast<int>(GetDelayCount(count));
    const double scale = 1 / std::sqrt(MeanPower(training) + 1e-30);
    ByteWriter writer;
    double amplitudes = 0;
    for (uint32_t index = 0; index < senders; ++index)
    {
        const std::vector<Sample> sequence = MakeDostSequence(index, MESH_TEAM_SIZE);
        std::vector<Sample> channel(subcarriers);
        for (size_t l = 0; l < sequence.size(); ++l)
        {
            const std::complex<double> factor(std::conj(sequence[l]));
            MixAdd(&training[l * subcarriers], subcarriers, scale * factor, 0, channel.data());
        }
        std::vector<Sample> pilots(count);
        for (size_t k = 0; k < count * BEAM_SPACING; ++k)
        {
            pilots[k / BEAM_SPACING] += channel[k];
        }
        std::vector<PilotPath> paths = FindPilotPaths(pilots, GetPathsEach(senders));
        amplitudes += std::sqrt(MeanPower(SumPilotPaths(paths, count, 1)));
        paths.resize(GetPathsEach(senders));
        for (const auto& [place, gain] : paths)
        {
            const int delay = (static_cast<int>(place) + delays / 2) % delays - delays / 2;
            const double share = std::min(std::abs(gain) / (std::abs(paths[0].gain) + 1e-30), 1.0);
            const int size =
                std::abs(delay) < PATH_DELAYS / 2 ? std::lround(share * (PATH_SIZES - 1)) : 0;
            const int phase =
                std::lround(std::arg(gain) / TWO_PI * PATH_PHASES) & (PATH_PHASES - 1);
            writer.Put(((delay & (PATH_DELAYS - 1)) * PATH_PHASES + phase) * PATH_SIZES + size, 2);
        }
    }
    return {ToBytes(*writer.PadTo(MeshMessage::FEEDBACK_BYTES).ToPacket()),
            std::pow(amplitudes / (scale * MESH_TEAM_SIZE * BEAM_SPACING), 2)};
}

std::vector<Sample>
GetBeamWeights(const std::vector<uint8_t>& feedback,
               uint32_t index,
               uint32_t senders,
               uint32_t subcarriers)
{
    const size_t count = subcarriers / BEAM_SPACING;
    std::vector<PilotPath> paths;
    for (size_t i = size_t{index} * GetPathsEach(senders); paths.size() < GetPathsEach(senders);
         ++i)
    {
        const int code = feedback.at(2 * i) << 8 | feedback.at(2 * i + 1);
        const int delay =
            (code / PATH_SIZES / PATH_PHASES + PATH_DELAYS / 2) % PATH_DELAYS - PATH_DELAYS / 2;
        const int phase = code / PATH_SIZES % PATH_PHASES;
        paths.push_back(
            {delay & (GetDelayCount(count) - 1),
             Sample(std::polar<double>(code % PATH_SIZES, TWO_PI * phase / PATH_PHASES))});
    }
    // The conjugate puts the radio's power where its channel is strong. That gains up to 1 dB over
    // phases alone, and leaves no jumps between subcarriers.
    std::vector<Sample> weights = SumPilotPaths(paths, count, BEAM_SPACING);
    weights.resize(subcarriers, Sample(weights.back()));
    const auto scale = static_cast<float>(1 / std::sqrt(MeanPower(weights) + 1e-30));
    for (Sample& weight : weights)
    {
        weight = scale * std::conj(weight);
    }
    return weights;
}

} // namespace ns3::dmimo::detail
