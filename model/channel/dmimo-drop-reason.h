// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DROP_REASON_H
#define DMIMO_DROP_REASON_H

#include <ostream>

namespace ns3::dmimo
{

/// Why a radio discarded a packet or frame. Later releases may add reasons.
enum class DropReason
{
    TOO_LARGE,      ///< to send: over the MTU
    BAD_ADDRESS,    ///< to send: not a 48-bit address
    QUEUE_FULL,     ///< to send: the device's queue refused it
    RETRY_LIMIT,    ///< to send: no attempt was acknowledged
    LATE,           ///< to send: its start time had passed
    TX_BUSY,        ///< to send: the radio was already sending in that band
    RADIO_OFF,      ///< the radio was off, or was switched off meanwhile
    HALF_DUPLEX,    ///< received: the radio sent in that band meanwhile
    RX_BUSY,        ///< received: all demodulators were following other frames
    BIT_ERRORS,     ///< received: noise or interference corrupted it
    CUT_OFF,        ///< received: the samples had a gap meanwhile, or a packet lacks a part
    MALFORMED,      ///< received: not a valid frame of this MAC
    DUPLICATE,      ///< received: a copy of a frame already handled
    SKIPPED,        ///< received: it skipped an assigned cluster
    OUT_OF_TURN,    ///< not relayed: this assigned cluster's hop had passed
    HOP_LIMIT,      ///< not relayed: it had used up its hops
    NO_OWN_TRAFFIC, ///< to send: a relay, a base station's node or a one-way sink has no traffic of
                    ///< its own
    OTHER_LINK,     ///< received: a frame of a link with another LinkId
    OFF_CORRIDOR,   ///< not relayed: this radio is outside the flow's corridor
    RELAY_POLICY,   ///< not relayed: the user's RelayPolicy declined it
    NO_ROUTE,       ///< to send or relay: no route to its destination was found in time
};

/// Writes the reason as in ASCII traces, for example "queue-full".
std::ostream& operator<<(std::ostream& os, DropReason reason);

} // namespace ns3::dmimo

#endif // DMIMO_DROP_REASON_H
