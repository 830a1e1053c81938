// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TRUTH_H
#define DMIMO_TRUTH_H

#include "ns3/dmimo-instant.h"

#include "ns3/packet.h"
#include "ns3/vector.h"

namespace ns3::dmimo
{

/// What really left an antenna. Only trace sources carry this; no node knows it.
struct TxTruth
{
    Ptr<const Packet> frame; ///< empty for a pilot, and for what a relay forwards
    uint32_t band;
    uint32_t diversityChannel;
    Instant start;          ///< true
    double oscillatorError; ///< fractional frequency error at the start, before any correction
    double offsetHz;        ///< the carrier less its nominal frequency, with the correction
    Vector position;
};

/// What really reached an antenna in the middle of a measured pilot. No node knows it.
struct PilotTruth
{
    uint32_t band;
    uint32_t senders;    ///< the paths on which a pilot arrived
    double amplitude;    ///< of their sum, in sqrt(W)
    double amplitudeSum; ///< what that would be if all were in phase
    double noiseW;       ///< in one symbol rate: the receiver's own, and what relays forwarded
};

} // namespace ns3::dmimo

#endif // DMIMO_TRUTH_H
