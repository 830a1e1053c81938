// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RECENT_LIST_H
#define DMIMO_RECENT_LIST_H

#include "ns3/mac48-address.h"

#include <algorithm>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * Entries by `address`, of which the one used longest ago makes room for a new one. Every radio of
 * a large field has such a list, so it is a plain vector that is searched from its newest end.
 */
template <typename Entry>
class RecentList
{
  public:
    /// @return an entry, or null; valid until the next call
    Entry* Find(Mac48Address address)
    {
        const auto found =
            std::find_if(m_entries.rbegin(), m_entries.rend(), [address](const Entry& entry) {
                return entry.address == address;
            });
        if (found == m_entries.rend())
        {
            return nullptr;
        }
        std::rotate(found.base() - 1, found.base(), m_entries.end());
        return &m_entries.back();
    }

    /// As Find(), but the entry is made if need be.
    Entry& Get(Mac48Address address, uint32_t capacity)
    {
        if (Entry* found = Find(address))
        {
            return *found;
        }
        if (m_entries.size() >= capacity)
        {
            m_entries.erase(m_entries.begin());
        }
        return m_entries.emplace_back(Entry{address});
    }

    void Erase(Mac48Address address)
    {
        if (Find(address))
        {
            m_entries.pop_back();
        }
    }

  private:
    std::vector<Entry> m_entries; ///< The most recently used last.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RECENT_LIST_H
