// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FLOOD_HISTORY_H
#define DMIMO_FLOOD_HISTORY_H

#include "ns3/dmimo-cascade-header.h"
#include "ns3/dmimo-recent-list.h"

namespace ns3::dmimo::detail
{

/**
 * What a cascade radio remembers of past floods, in bounded memory.
 *
 * An origin has one packet in flight at a time, so one entry per origin is enough. The entry that
 * was used longest ago makes room for a new one.
 */
class FloodHistory
{
  public:
    /// What was new about a frame.
    struct News
    {
        bool flood;  ///< this attempt, or its acknowledgement, was not heard before
        bool packet; ///< it is data, and no attempt at this packet was heard before
    };

    explicit FloodHistory(uint32_t capacity);

    News Record(const CascadeHeader& header);

    /// Remember an origin however many others are heard, since it may repeat a delivered packet.
    void Keep(Mac48Address origin);

    /// Note whether an Ethernet address is behind this radio, as when it is a bridge's port.
    void SetBehindUs(Mac48Address address, bool behindUs);
    bool IsBehindUs(Mac48Address address);

  private:
    struct Origin
    {
        Mac48Address address;
        uint16_t sequence{0};
        uint16_t dataHeard{0}; ///< a bit per attempt
        uint16_t acksHeard{0};
    };

    struct Station
    {
        Mac48Address address;
    };

    uint32_t m_capacity;
    RecentList<Origin> m_origins;
    RecentList<Station> m_behindUs;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FLOOD_HISTORY_H
