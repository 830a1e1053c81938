// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-drop-reason.h"

namespace ns3::dmimo
{

std::ostream&
operator<<(std::ostream& os, DropReason reason)
{
    switch (reason)
    {
    case DropReason::TOO_LARGE:
        return os << "too-large";
    case DropReason::BAD_ADDRESS:
        return os << "bad-address";
    case DropReason::QUEUE_FULL:
        return os << "queue-full";
    case DropReason::RETRY_LIMIT:
        return os << "retry-limit";
    case DropReason::LATE:
        return os << "late";
    case DropReason::TX_BUSY:
        return os << "tx-busy";
    case DropReason::RADIO_OFF:
        return os << "radio-off";
    case DropReason::HALF_DUPLEX:
        return os << "half-duplex";
    case DropReason::RX_BUSY:
        return os << "rx-busy";
    case DropReason::BIT_ERRORS:
        return os << "bit-errors";
    case DropReason::CUT_OFF:
        return os << "cut-off";
    case DropReason::MALFORMED:
        return os << "malformed";
    case DropReason::DUPLICATE:
        return os << "duplicate";
    case DropReason::SKIPPED:
        return os << "skipped";
    case DropReason::OUT_OF_TURN:
        return os << "out-of-turn";
    case DropReason::HOP_LIMIT:
        return os << "hop-limit";
    case DropReason::NO_OWN_TRAFFIC:
        return os << "no-own-traffic";
    case DropReason::OTHER_LINK:
        return os << "other-link";
    case DropReason::OFF_CORRIDOR:
        return os << "off-corridor";
    case DropReason::RELAY_POLICY:
        return os << "relay-policy";
    case DropReason::NO_ROUTE:
        return os << "no-route";
    }
    return os << "unknown";
}

} // namespace ns3::dmimo
