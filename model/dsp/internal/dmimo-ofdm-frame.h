// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_FRAME_H
#define DMIMO_OFDM_FRAME_H

#include "ns3/dmimo-ofdm-grid.h"

namespace ns3::dmimo::detail
{

/// How one radio sends an OFDM frame, apart from its bytes.
struct OfdmSignal
{
    std::shared_ptr<const OfdmGrid> grid;
    uint32_t sequence{0};           ///< chooses the known symbols and the scrambling
    bool hasData{true};             ///< false leaves out the data and the reference symbols
    std::vector<Sample> weights{};  ///< of those, by subcarrier; none means 1
    std::vector<Sample> training{}; ///< the pilots' factor in each training symbol
};

/// What a receiver measured of an OFDM frame.
struct OfdmQuality
{
    double offsetHz{0}; ///< the received carrier less this radio's
    double frequencyVar{0};
    double syncSinr{0}; ///< what data would have without weights; see GetCapacitySinr()
    double dataSinr{0}; ///< what they have
};

/// A frame is found if its strongest delay is this far over the noise.
constexpr double OFDM_TRACKING_SNR = 14;

/// Likewise in a search, which tries far more delays.
constexpr double OFDM_SEARCH_SNR = 24;

/// A receiver that does not search looks for the frame within this of the expected time.
constexpr double OFDM_TRACKING_S = 2 * OfdmSettings::PREFIX_S;

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_FRAME_H
