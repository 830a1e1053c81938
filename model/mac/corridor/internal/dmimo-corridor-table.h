// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CORRIDOR_TABLE_H
#define DMIMO_CORRIDOR_TABLE_H

#include "ns3/dmimo-instant.h"

#include "ns3/mac48-address.h"

namespace ns3::dmimo::detail
{

/// Which of the last 32 numbers of a wrapping count were heard.
struct NumberWindow
{
    static constexpr uint16_t SIZE = 32;

    bool Has(uint16_t number) const
    {
        const uint16_t behind = latest - number;
        return behind < SIZE && (heard >> behind & 1) != 0;
    }

    /// @return whether it is new. One far behind is, so that a sender that restarts is heard at
    /// once.
    bool Record(uint16_t number)
    {
        const bool isNew = !Has(number);
        if (heard == 0 || static_cast<uint16_t>(latest - number) >= SIZE)
        {
            const uint16_t ahead = number - latest;
            heard = ahead < SIZE ? heard << ahead : 0;
            latest = number;
        }
        heard |= 1U << static_cast<uint16_t>(latest - number);
        return isNew;
    }

    uint16_t latest{0};
    uint32_t heard{0}; ///< bit k is for the number k before the latest
};

/// What a corridor radio knows of one end of a flow.
struct FlowEnd
{
    /// This radio sends a frame in its name, and must know the echoes.
    void Send(uint16_t sequence, Instant time)
    {
        frames.Record(sequence);
        heard = time;
    }

    Mac48Address address;
    Instant heard{};
    bool isBehindUs{false}; ///< this radio has sent in its name
    uint16_t hops{0};       ///< the fewest links from it since its last flood; 0 is unknown
    NumberWindow frames{};
    NumberWindow packets{};

    // For sending to it.
    uint16_t span{0}; ///< the hops between it and here; 0 means that a flood has to find out
    uint8_t widening{0};
    uint8_t burst{2};     ///< the most packets in the next one
    uint8_t failures{0};  ///< in a row
    uint8_t successes{0}; ///< likewise
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CORRIDOR_TABLE_H
