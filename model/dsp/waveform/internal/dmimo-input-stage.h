// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_INPUT_STAGE_H
#define DMIMO_INPUT_STAGE_H

#include "ns3/dmimo-samples.h"

#include <optional>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * A receiver's first stage: it zeroes samples that are no numbers, removes the DC offset, and
 * senses energy. It measures in blocks of its own, so how the input is cut changes nothing.
 */
class InputStage
{
  public:
    explicit InputStage(uint32_t samplesPerSymbol);

    /// Clean the samples from place `index` on, which follow those before unless Restart() came.
    void Clean(int64_t index, const Sample* in, size_t count, Sample* out);

    /// As Clean(), with the offset known so far, and without learning from the samples.
    void Correct(const Sample* in, size_t count, Sample* out) const;

    /// There was a gap. What is known of the radio stays.
    void Restart();

    /// @return the end of the last block that held clearly more than the noise
    std::optional<int64_t> GetLastLoud() const;

  private:
    void EndBlock(int64_t end);

    std::vector<Sample> m_block;
    const double m_loudRatio;
    size_t m_filled{0};
    Sample m_dc;
    double m_dcWeight{0};
    uint32_t m_offBlocks{0}; ///< in a row, with a mean far from m_dc
    std::optional<double> m_noise;
    std::optional<int64_t> m_lastLoud;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_INPUT_STAGE_H
