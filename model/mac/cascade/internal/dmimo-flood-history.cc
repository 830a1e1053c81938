// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-flood-history.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

/// Sequence numbers this close behind the latest are echoes. Any other is a new packet, so that
/// an origin that restarts, or was out of range for long, is heard again at once.
constexpr uint16_t ECHO_WINDOW = 16;

template <typename T>
void
PushRecent(std::vector<T>& entries, const T& entry, uint32_t capacity)
{
    if (entries.size() >= capacity)
    {
        entries.erase(entries.begin());
    }
    entries.push_back(entry);
}

} // namespace

FloodHistory::FloodHistory(uint32_t capacity)
    : m_capacity(capacity)
{
}

FloodHistory::News
FloodHistory::Record(const CascadeHeader& header)
{
    const auto found = std::find_if(m_origins.rbegin(), m_origins.rend(), [&](const Origin& o) {
        return o.address == header.origin;
    });
    if (found == m_origins.rend())
    {
        PushRecent(m_origins, {header.origin, header.sequence, 0, 0}, m_capacity);
    }
    else
    {
        std::rotate(found.base() - 1, found.base(), m_origins.end());
    }

    Origin& origin = m_origins.back();
    if (header.sequence != origin.sequence)
    {
        if (static_cast<uint16_t>(origin.sequence - header.sequence) <= ECHO_WINDOW)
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
FloodHistory::SetBehindUs(Mac48Address address, bool behindUs)
{
    m_behindUs.erase(std::remove(m_behindUs.begin(), m_behindUs.end(), address), m_behindUs.end());
    if (behindUs)
    {
        PushRecent(m_behindUs, address, m_capacity);
    }
}

bool
FloodHistory::IsBehindUs(Mac48Address address) const
{
    return std::find(m_behindUs.begin(), m_behindUs.end(), address) != m_behindUs.end();
}

} // namespace ns3::dmimo::detail
