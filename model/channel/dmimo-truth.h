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
    Ptr<const Packet> frame;
    uint32_t band;
    uint32_t diversityChannel;
    Instant start;          ///< true
    double oscillatorError; ///< fractional frequency error at the start, before any correction
    double offsetHz;        ///< the carrier less its nominal frequency, with the correction
    Vector position;
};

} // namespace ns3::dmimo

#endif // DMIMO_TRUTH_H
