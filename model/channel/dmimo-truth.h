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
    Ptr<const Packet> frame; ///< The bytes sent. Empty for a pilot, and for what a relay forwards.
    uint32_t band;           ///< The band that was used.
    uint32_t diversityChannel; ///< The diversity channel that was used.
    Instant start;             ///< The true start time.
    double oscillatorError;    ///< The fractional frequency error at the start, before correction.
    double offsetHz;           ///< The carrier less its nominal frequency, with the correction.
    Vector position;           ///< The sender's position.
    double durationS{0};       ///< The length of the transmission.
    double radiatedW{0};       ///< The mean radiated power over that time.
};

/// What really reached an antenna in the middle of a measured pilot. No node knows it.
struct PilotTruth
{
    uint32_t band;       ///< The band that was measured.
    uint32_t senders;    ///< The number of radios from which a pilot arrived.
    double amplitude;    ///< The amplitude of their sum, in sqrt(W).
    double amplitudeSum; ///< What that would be if all were in phase.
    double noiseW;       ///< The receiver's own and the relayed noise, in one symbol rate.
    double spreadS;      ///< The time from the first sender's arrival to the last's.
};

/// What really reached an antenna in the middle of an OFDM frame. No node knows it.
struct OfdmTruth
{
    uint32_t band;             ///< The band that the frame came in.
    Instant start;             ///< The true arrival time.
    uint32_t senders;          ///< The number of radios whose frames arrived.
    double amplitude;          ///< The data's mean amplitude, where the noise has power 1.
    double amplitudeSum;       ///< What that would be if all were in phase and in time.
    std::vector<double> sinrs; ///< The SINR of each subcarrier that carries data.
    double power{0}; ///< The mean power of all streams and of any interference, over the noise.
};

} // namespace ns3::dmimo

#endif // DMIMO_TRUTH_H
