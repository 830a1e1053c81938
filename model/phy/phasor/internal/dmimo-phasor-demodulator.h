// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_DEMODULATOR_H
#define DMIMO_PHASOR_DEMODULATOR_H

#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-ofdm-air.h"
#include "ns3/dmimo-ofdm.h"
#include "ns3/dmimo-random.h"

#include <functional>

namespace ns3::dmimo::detail
{

/**
 * The phasor back end's model of an OFDM receiver. The pilots are the true sums with noise. Each
 * block's chance comes from the SINR on its subcarriers, less what channel estimation costs the
 * waveform receiver.
 */
struct PhasorDemodulator
{
    /// What the search for the sync symbols leaves for the rest of the frame.
    struct Sync
    {
        FastRandom random;
        double peakSnr;
        OfdmAir::Response response; ///< During the sync symbols.
        /// If they were not found: how much later than the frame's start the assumed one is.
        std::optional<double> assumedLateS{};
    };

    /// @return the sync symbols, if the frame is the expected one, and they stand out of the noise
    /// or lie where they are assumed
    std::optional<Sync> Find(const OfdmRxRequest& request,
                             const OfdmAir& air,
                             bool searching) const;
    /// @return the estimates and the blocks of a frame that was found
    OfdmReport Demodulate(const OfdmRxRequest& request, const OfdmAir& air, Sync sync) const;
    /// @return a block from several of its soft values; null if it fails
    Ptr<const Packet> Combine(const OfdmFormat& format,
                              const std::vector<Ptr<const Packet>>& soft) const;
    /// @return a part of a frame if it decodes at this effective SINR, or else null
    Ptr<const Packet> Draw(Ptr<const Packet> block,
                           uint32_t order,
                           uint32_t elements,
                           double sinrDb) const;

    RandomSource& source;
    const Oscillator& oscillator;
    std::function<void(Ptr<const Packet>, DropReason)> drop;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_DEMODULATOR_H
