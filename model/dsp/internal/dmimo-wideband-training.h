// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_WIDEBAND_TRAINING_H
#define DMIMO_WIDEBAND_TRAINING_H

#include "ns3/dmimo-samples.h"

#include <vector>

/// Training across subcarriers, after sections IV and V of the distributed base station's paper.
namespace ns3::dmimo::detail
{

/// @return the bytes that `count` samples of `bits` each take
size_t GetFeedbackBytes(size_t count, uint32_t bits);

/// @return the samples with I and Q in half of `bits` each, on a scale that follows their power
std::vector<uint8_t> QuantizePilots(const std::vector<Sample>& samples, uint32_t bits);

/**
 * @return one node's channel on each pilot, but for a real factor (equation 5)
 * @param feedback from QuantizePilots(), of `pilots` samples for each element of `sequence`
 */
std::vector<Sample> CorrelateFeedback(const std::vector<uint8_t>& feedback,
                                      uint32_t bits,
                                      size_t pilots,
                                      const std::vector<Sample>& sequence);

/**
 * @return the channel on every subcarrier, through a Hann-windowed sinc over four pilots on each
 * side. Pilot p is on subcarrier p `spacing` + `spacing` / 2.
 */
std::vector<Sample> InterpolateLowPass(const std::vector<Sample>& pilots, uint32_t spacing);

/// @return likewise, from only the delays around those at which the pilots show a path over their
/// noise
std::vector<Sample> InterpolateDenoising(const std::vector<Sample>& pilots, uint32_t spacing);

/// A path that a channel's pilots show.
struct PilotPath
{
    size_t delay; ///< In steps, of which GetDelayCount() make up the span that the pilots resolve.
    Sample gain;
};

/// @return how many delays are tried for this many pilots
size_t GetDelayCount(size_t pilots);

/// @return the strongest path, and up to `most` in all if they stand out of the noise. The pilots'
/// power must be about 1 or more.
std::vector<PilotPath> FindPilotPaths(const std::vector<Sample>& pilots, size_t most);

/// @return the channel that such paths give on every subcarrier
std::vector<Sample> SumPilotPaths(const std::vector<PilotPath>& paths,
                                  size_t pilots,
                                  uint32_t spacing);

/// @return a sender's column of the DFT matrix, from the row `first` on (DOST)
std::vector<Sample> MakeDostSequence(uint32_t index, uint32_t length, uint64_t first = 0);

/// @return weights of magnitude 1 that undo a channel's phases
std::vector<Sample> ToPhaseWeights(std::vector<Sample> channel);

} // namespace ns3::dmimo::detail

#endif // DMIMO_WIDEBAND_TRAINING_H
