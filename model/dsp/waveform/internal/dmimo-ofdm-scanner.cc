// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-scanner.h"

#include <cmath>

namespace ns3::dmimo::detail
{

OfdmScanner::OfdmScanner(const OfdmGrid& grid, uint32_t sequence, double carrierHz, double offsetHz)
    : m_demodulator(grid, sequence, carrierHz, {0}),
      m_offsetHz(offsetHz),
      m_size(grid.settings.GetFftSize()),
      m_margin(std::lround(OFDM_TRACKING_S * OfdmSettings::SPACING_HZ * m_size))
{
}

std::vector<OfdmScanner::Head>
OfdmScanner::Push(int64_t index, const Sample* samples, size_t count)
{
    // Centring can move a start by one margin, and a head begins another margin before the start.
    const int64_t lead = 2 * m_margin + 1;
    if (index != m_first + static_cast<int64_t>(m_buffer.size()))
    {
        m_buffer.assign(lead, 0);
        m_first = index - lead;
    }
    m_buffer.insert(m_buffer.end(), samples, samples + count);

    // The cyclic prefix makes a weak false peak one FFT length before the true one. Each step
    // therefore searches that much further than it accepts, so that the true peak hides it.
    const int64_t step = 2 * m_size;
    const int64_t span = step + m_size + m_margin;
    const int64_t needed = lead + span + OfdmGrid::SYNC_SYMBOLS * (m_size + m_margin) + m_margin;
    std::vector<Head> heads;
    auto from = m_buffer.begin();
    for (; m_buffer.end() - from >= needed; from += step, m_first += step)
    {
        m_demodulator.Reset({from, from + needed});
        const std::optional<double> found = m_demodulator.FindSync(lead, span, m_offsetHz);
        const int64_t start = std::lround(found.value_or(0));
        if (found && start <= lead + step + m_margin / 2 &&
            m_first + start > m_lastFound + m_size + m_margin)
        {
            m_lastFound = m_first + start;
            heads.push_back({m_lastFound - m_margin,
                             {from + start - m_margin, m_buffer.end()},
                             m_demodulator.GetSyncSinr()});
        }
    }
    m_buffer.erase(m_buffer.begin(), from);
    return heads;
}

} // namespace ns3::dmimo::detail
