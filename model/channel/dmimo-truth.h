// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TRUTH_H
#define DMIMO_TRUTH_H

#include "ns3/dmimo-instant.h"

#include "ns3/packet.h"
#include "ns3/vector.h"

#include <vector>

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
    double durationS{0};
    double radiatedW{0}; ///< the mean over that time
};

/// What really reached an antenna in the middle of a measured pilot. No node knows it.
struct PilotTruth
{
    uint32_t band;
    uint32_t senders;    ///< the radios from which a pilot arrived
    double amplitude;    ///< of their sum, in sqrt(W)
    double amplitudeSum; ///< what that would be if all were in phase
    double noiseW;       ///< in one symbol rate: the receiver's own, and what relays forwarded
    double spreadS;      ///< from the first sender's arrival to the last's
};

/// What really reached an antenna in the middle of an OFDM frame. No node knows it.
struct OfdmTruth
{
    uint32_t band;
    Instant start;             ///< true
    uint32_t senders;          ///< the radios whose frames arrived
    double amplitude;          ///< the data's mean over subcarriers, where the noise has power 1
    double amplitudeSum;       ///< what that would be if all were in phase and in time
    std::vector<double> sinrs; ///< of each subcarrier that carries data
};

} // namespace ns3::dmimo

#endif // DMIMO_TRUTH_H
