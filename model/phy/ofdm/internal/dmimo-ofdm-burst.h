// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_BURST_H
#define DMIMO_OFDM_BURST_H

#include "ns3/dmimo-ofdm-frame.h"
#include "ns3/dmimo-ofdm.h"

namespace ns3::dmimo::detail
{

/// A transmit request as the modulator and the channel take it.
struct OfdmBurst
{
    explicit OfdmBurst(const OfdmTxRequest& request);

    Ptr<const Packet> bytes; ///< Those of all streams, one after the other.
    std::shared_ptr<OfdmSignal> signal;
};

/// @return the SNR per subcarrier that a frame must be able to reach, for a search to look at it
double GetLeastSnr(const OfdmRxRequest& request);

/// @return the mean square of a stream's weights, or 0 if the stream is not sent
double GetStreamPower(const OfdmStream& stream);

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_BURST_H
