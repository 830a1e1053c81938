// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_SCANNER_H
#define DMIMO_OFDM_SCANNER_H

#include "ns3/dmimo-ofdm-modem.h"

namespace ns3::dmimo::detail
{

/// Finds the sync symbols of unscheduled OFDM frames in a running stream of samples.
class OfdmScanner
{
  public:
    /// The beginning of a frame that was found.
    struct Head
    {
        int64_t index;               ///< Of the first sample, OFDM_TRACKING_S before the frame.
        std::vector<Sample> samples; ///< From there up to the last that has been pushed.
        double sinr;                 ///< Of its sync symbols, per subcarrier.
    };

    /// Search for one sequence, around a frequency offset. The grid must outlive this object.
    OfdmScanner(const OfdmGrid& grid, uint32_t sequence, double carrierHz, double offsetHz);

    /// Take the next samples, which may follow a gap. @return the frames that they complete the
    /// sync symbols of
    std::vector<Head> Push(int64_t index, const Sample* samples, size_t count);

  private:
    OfdmDemodulator m_demodulator;
    const double m_offsetHz;
    const int64_t m_size;   ///< Of the FFT.
    const int64_t m_margin; ///< OFDM_TRACKING_S in samples.
    std::vector<Sample> m_buffer;
    int64_t m_first{INT64_MIN / 2};     ///< The index of the buffer's first sample.
    int64_t m_lastFound{INT64_MIN / 2}; ///< The start of the last frame.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_SCANNER_H
