// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RESERVATIONS_H
#define DMIMO_RESERVATIONS_H

#include "ns3/mac48-address.h"

#include <algorithm>
#include <deque>

namespace ns3::dmimo::detail
{

/**
 * Whose frame a cluster sends next. Each member keeps this list from the shares that it hears:
 * those that asked for more are served round robin, and the others contend in the open cycles.
 */
class Reservations
{
  public:
    /// One cycle in this many is open even while members hold reservations.
    static constexpr uint32_t OPEN_PERIOD = 16;

    /// After a collision every other cycle is open, until this many have gone unused.
    static constexpr uint32_t PATIENCE = 6;

    bool IsOpen(uint32_t cycle) const
    {
        return m_list.empty() || cycle % (m_patience > 0 ? 2 : OPEN_PERIOD) == 0;
    }

    /// @return whether open cycles are rare, because they have not been in demand
    bool IsQuiet() const
    {
        return !m_list.empty() && m_patience == 0;
    }

    /// Say what an open cycle held: a share, or else perhaps a collision.
    void NoteOpenCycle(bool shared, bool sensed)
    {
        m_patience = m_list.empty() ? 0
                     : shared       ? std::max(m_patience, 1U)
                     : sensed       ? PATIENCE
                                    : m_patience - std::min(m_patience, 1U);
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

    /// The next member left its cycle unused. It loses its place the second time.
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
    uint32_t m_patience{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RESERVATIONS_H
