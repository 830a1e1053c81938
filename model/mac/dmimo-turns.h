// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TURNS_H
#define DMIMO_TURNS_H

#include "ns3/mac48-address.h"

#include <algorithm>
#include <deque>

namespace ns3::dmimo::detail
{

/**
 * Whose frame a cluster sends next. Each member keeps this list from the shares that it hears:
 * those that asked for more take turns, and the others contend in the open cycles.
 */
class Turns
{
  public:
    /// One cycle in this many is open even while members are taking turns.
    static constexpr uint32_t OPEN_PERIOD = 16;

    bool IsOpen(uint32_t cycle) const
    {
        return m_list.empty() || cycle % (m_contended ? 2 : OPEN_PERIOD) == 0;
    }

    /// Say whether anybody used an open cycle. Every other cycle is open until nobody does.
    void SetContended(bool contended)
    {
        m_contended = contended && !m_list.empty();
    }

    bool IsEmpty() const
    {
        return m_list.empty();
    }

    bool IsNext(Mac48Address member) const
    {
        return !m_list.empty() && m_list.front().member == member;
    }

    bool Contains(Mac48Address member) const
    {
        return Find(member) != m_list.end();
    }

    void Remove(Mac48Address member)
    {
        if (Contains(member))
        {
            m_list.erase(Find(member));
        }
    }

    /// Put a member last.
    void Append(Mac48Address member)
    {
        Remove(member);
        m_list.push_back({member, false});
    }

    /// The next member let its turn pass. It loses its place the second time.
    void Skip()
    {
        const Entry skipped = m_list.front();
        m_list.pop_front();
        if (!skipped.warned)
        {
            m_list.push_back({skipped.member, true});
        }
    }

  private:
    struct Entry
    {
        Mac48Address member;
        bool warned;
    };

    std::deque<Entry>::const_iterator Find(Mac48Address member) const
    {
        return std::find_if(m_list.begin(), m_list.end(), [member](const Entry& entry) {
            return entry.member == member;
        });
    }

    std::deque<Entry> m_list;
    bool m_contended{false};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_TURNS_H
