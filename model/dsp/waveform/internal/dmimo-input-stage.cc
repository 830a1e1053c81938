// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-input-stage.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t BLOCK_SYMBOLS = 16;

/// Larger values would overflow the detectors, which work with fourth powers.
constexpr float LARGEST = 1e5F;

constexpr double STEP_RATIO = 10;
constexpr uint32_t STEP_BLOCKS = 3;
constexpr double DC_MEMORY = 0.998;   ///< per block
constexpr double NOISE_GAIN = 0.05;   ///< per quiet block
constexpr double NOISE_CREEP = 1.002; ///< per loud block, so that a lasting rise is learned

} // namespace

InputStage::InputStage(uint32_t samplesPerSymbol)
    : m_block(BLOCK_SYMBOLS * samplesPerSymbol),
      m_loudRatio(1 + 6 / std::sqrt(m_block.size()))
{
}

void
InputStage::Correct(const Sample* in, size_t count, Sample* out) const
{
    const float* from = AsFloats(in);
    float* to = AsFloats(out);
    const float dcRe = m_dc.real();
    const float dcIm = m_dc.imag();
    for (size_t i = 0; i < 2 * count; i += 2)
    {
        const float re = from[i] - dcRe;
        const float im = from[i + 1] - dcIm;
        to[i] = std::isless(std::abs(re), LARGEST) ? re : 0;
        to[i + 1] = std::isless(std::abs(im), LARGEST) ? im : 0;
    }
}

void
InputStage::Clean(int64_t index, const Sample* in, size_t count, Sample* out)
{
    for (size_t done = 0; done < count;)
    {
        const size_t run = std::min(count - done, m_block.size() - m_filled);
        Correct(in + done, run, out + done);
        std::copy_n(out + done, run, &m_block[m_filled]);
        done += run;
        m_filled += run;
        if (m_filled == m_block.size())
        {
            EndBlock(index + done);
        }
    }
}

void
InputStage::EndBlock(int64_t end)
{
    m_filled = 0;
    const auto size = static_cast<float>(m_block.size());
    const Sample mean = std::accumulate(m_block.begin(), m_block.end(), Sample()) / size;
    const double power = DotConj(m_block.data(), m_block.data(), m_block.size()).real() / size;
    const double variance = power - std::norm(mean);

    // No frame holds still for this long, so the offset itself has jumped.
    m_offBlocks = std::norm(mean) > STEP_RATIO * variance ? m_offBlocks + 1 : 0;
    if (m_offBlocks >= STEP_BLOCKS || (m_offBlocks > 0 && m_dcWeight == 0))
    {
        m_dc += mean;
        m_dcWeight = 0;
        return;
    }
    if (!(variance > 1e-5 * power + 1e-30))
    {
        return; // samples that are missing or stuck say nothing of the radio
    }

    // Quiet blocks count most, so that a strong frame leaves no false offset under a weak one.
    m_dcWeight = DC_MEMORY * m_dcWeight + 1 / variance;
    m_dc += mean * static_cast<float>(1 / variance / m_dcWeight);

    if (!m_noise || variance < *m_noise / (m_loudRatio * m_loudRatio))
    {
        m_noise = variance;
    }
    else if (variance > *m_noise * m_loudRatio)
    {
        m_lastLoud = end;
        *m_noise *= NOISE_CREEP;
    }
    else
    {
        *m_noise += NOISE_GAIN * (variance - *m_noise);
    }
}

void
InputStage::Restart()
{
    m_filled = 0;
}

std::optional<int64_t>
InputStage::GetLastLoud() const
{
    return m_lastLoud;
}

} // namespace ns3::dmimo::detail
