// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RECENT_MAP_H
#define DMIMO_RECENT_MAP_H

#include <algorithm>
#include <cstdint>
#include <map>

namespace ns3::dmimo::detail
{

/// A map of bounded size, which forgets the entry that was written longest ago.
template <typename Key, typename Value>
class RecentMap
{
  public:
    static constexpr size_t MAX_ENTRIES = 4096;

    /// @return the entry, which is made if need be
    Value& Touch(const Key& key)
    {
        if (m_entries.size() >= MAX_ENTRIES && m_entries.count(key) == 0)
        {
            m_entries.erase(std::min_element(
                m_entries.begin(),
                m_entries.end(),
                [](const auto& a, const auto& b) { return a.second.second < b.second.second; }));
        }
        auto& [value, touched] = m_entries[key];
        touched = ++m_touches;
        return value;
    }

    /// @return the entry, or null
    const Value* Find(const Key& key) const
    {
        const auto found = m_entries.find(key);
        return found == m_entries.end() ? nullptr : &found->second.first;
    }

    template <typename Function>
    void ForEach(Function function)
    {
        for (auto& [key, entry] : m_entries)
        {
            function(entry.first);
        }
    }

  private:
    std::map<Key, std::pair<Value, uint64_t>> m_entries;
    uint64_t m_touches{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RECENT_MAP_H
