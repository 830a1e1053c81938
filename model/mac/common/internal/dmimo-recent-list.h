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
    /// The most entries that Keep() holds.
    static constexpr size_t MAX_KEPT = 65536;

    /// @return an entry, or null; valid until the next call
    Entry* Find(Mac48Address address)
    {
        Entry* found = MoveToEnd(m_entries, address);
        return found ? found : MoveToEnd(m_kept, address);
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

    /// Take an entry out of the count against the capacity, so that new ones do not displace it.
    void Keep(Mac48Address address)
    {
        if (const Entry* found = MoveToEnd(m_entries, address))
        {
            if (m_kept.size() >= MAX_KEPT)
            {
                m_kept.erase(m_kept.begin());
            }
            m_kept.push_back(*found);
            m_entries.pop_back();
        }
    }

    /// Remove an entry, unless it is kept.
    void Erase(Mac48Address address)
    {
        if (MoveToEnd(m_entries, address))
        {
            m_entries.pop_back();
        }
    }

  private:
    static Entry* MoveToEnd(std::vector<Entry>& entries, Mac48Address address)
    {
        const auto found =
            std::find_if(entries.rbegin(), entries.rend(), [address](const Entry& entry) {
                return entry.address == address;
            });
        if (found == entries.rend())
        {
            return nullptr;
        }
        std::rotate(found.base() - 1, found.base(), entries.end());
        return &entries.back();
    }

    std::vector<Entry> m_entries; ///< The most recently used last.
    std::vector<Entry> m_kept;    ///< Likewise.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RECENT_LIST_H
