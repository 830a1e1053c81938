// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-flood-history.h"

namespace ns3::dmimo::detail
{

namespace
{

/// Sequence numbers this close behind the latest are echoes. Any other is a new packet, so that
/// an origin that restarts, or was out of range for long, is heard again at once.
constexpr uint16_t ECHO_WINDOW = 16;

} // namespace

FloodHistory::FloodHistory(uint32_t capacity)
    : m_capacity(capacity)
{
}

FloodHistory::News
FloodHistory::Record(const CascadeHeader& header)
{
    Origin& origin = m_origins.Get(header.origin, m_capacity);
    if (header.sequence != origin.sequence)
    {
        const bool known = origin.dataHeard != 0 || origin.acksHeard != 0;
        if (known && static_cast<uint16_t>(origin.sequence - header.sequence) <= ECHO_WINDOW)
        {
            return {false, false};
        }
        origin = {header.origin, header.sequence, 0, 0};
    }
    uint16_t& heard = header.isAck ? origin.acksHeard : origin.dataHeard;
    const uint16_t bit = 1U << header.attempt;
    const News news{(heard & bit) == 0, !header.isAck && heard == 0};
    heard |= bit;
    return news;
}

void
FloodHistory::Keep(Mac48Address origin)
{
    m_origins.Keep(origin);
}

void
FloodHistory::SetBehindUs(Mac48Address address, bool behindUs)
{
    if (behindUs)
    {
        m_behindUs.Get(address, m_capacity);
    }
    else
    {
        m_behindUs.Erase(address);
    }
}

bool
FloodHistory::IsBehindUs(Mac48Address address)
{
    return m_behindUs.Find(address) != nullptr;
}

} // namespace ns3::dmimo::detail
