// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_FRAME_H
#define DMIMO_OFDM_FRAME_H

#include "ns3/dmimo-ofdm-grid.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

/// How one radio sends an OFDM frame, apart from its bytes.
struct OfdmSignal
{
    /// One of the payloads that share the frame's resource elements.
    struct Stream
    {
        uint32_t offset{0};            ///< Where its bytes start among those of all streams.
        uint32_t bytes{0};             ///< Zero if this radio does not send it.
        std::vector<Sample> weights{}; ///< The weight of each subcarrier. Empty means all ones.
        uint64_t hash{0}; ///< Of its bytes: copies with equal hashes add as amplitudes.
        double power{1};  ///< The mean square of its weights.
    };

    /// @return the mean power of the frame, as a share of the radio's transmit power
    double GetPowerShare() const
    {
        double power = 0;
        for (const Stream& stream : streams)
        {
            power += stream.bytes > 0 ? stream.power : 0;
        }
        return 1 -
               std::max(1 - power, 0.0) * (1 - 1.0 * OfdmGrid::SYNC_SYMBOLS / grid->GetSymbols());
    }

    std::shared_ptr<const OfdmGrid> grid;
    uint32_t sequence{0}; ///< Chooses the known symbols and the scrambling.
    std::vector<Stream> streams{};
    std::vector<Sample> training{}; ///< The pilots' factor in each training symbol.
    double trainingDelayS{0};
};

/// What a receiver measured of an OFDM frame.
struct OfdmQuality
{
    double offsetHz{0}; ///< the received carrier less this radio's
    double frequencyVar{0};
    double syncSinr{0}; ///< what data would have without weights; see GetCapacitySinr()
    double dataSinr{0}; ///< what they have
    double floor{0};    ///< the power of noise and interference
    bool found{true};   ///< false if its start was assumed
};

/// A frame is found if its strongest delay is this far over the noise.
constexpr double OFDM_TRACKING_SNR = 14;

/// Likewise in a search, which tries far more delays.
constexpr double OFDM_SEARCH_SNR = 24;

/// A search skips what could not reach this share of that threshold even if all of it were in
/// phase.
constexpr double OFDM_HOPELESS_SHARE = 0.25;
/// A receiver that does not search looks for the frame within this of the expected time.
constexpr double OFDM_TRACKING_S = 2 * OfdmSettings::PREFIX_S;

/// @return whether a receiver that knows a frame's frequency follows its own measurement instead
inline bool
IsClearOffset(double differenceHz, double frequencyVar)
{
    return differenceHz * differenceHz > 16 * frequencyVar;
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_FRAME_H
