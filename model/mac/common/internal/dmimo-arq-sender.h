// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ARQ_SENDER_H
#define DMIMO_ARQ_SENDER_H

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * The sender's side of selective-repeat ARQ, for every MAC. With a window of 1 it is stop-and-wait.
 *
 * It numbers items, holds each until it is acknowledged, and counts its failures. An item is due
 * until it is sent, and then waits. The MAC keeps the timers and writes the headers, in which it
 * sends the low 16 bits of a number.
 */
template <typename Item>
class ArqSender
{
  public:
    struct Held
    {
        Item item;
        uint32_t failures{0};
    };

    /// A random first number keeps a restarted radio's items from looking like duplicates.
    explicit ArqSender(uint64_t firstNumber)
        : m_next(firstNumber)
    {
    }

    /// @return the items that have been neither acknowledged nor given up, by number
    std::map<uint64_t, Held>& GetHeld()
    {
        return m_held;
    }

    bool IsEmpty() const
    {
        return m_held.empty();
    }

    /// @return the number that the next item will get
    uint64_t GetNextNumber() const
    {
        return m_next;
    }

    /// @return the number of the newest item, whether or not it is still held
    uint64_t GetLastNumber() const
    {
        return m_next - 1;
    }

    /// @return the oldest item that is held. There must be one.
    const Item& GetOldest() const
    {
        return m_held.begin()->second.item;
    }

    /// @return whether the next number lies within a window from the oldest item that is held
    bool HasRoom(uint32_t window) const
    {
        return m_held.empty() || m_next - m_held.begin()->first < window;
    }

    /// Hold a new item. @return its number
    uint64_t Add(Item item)
    {
        m_held.emplace(m_next, Held{std::move(item)});
        m_due.insert(m_next);
        return m_next++;
    }

    /// @return the oldest item that is to be sent, or sent again
    std::optional<uint64_t> FindDue() const
    {
        return m_due.empty() ? std::nullopt : std::optional(*m_due.begin());
    }

    size_t CountDue() const
    {
        return m_due.size();
    }

    void NoteSent(uint64_t number)
    {
        m_due.erase(number);
    }

    /// @return whether an item has been sent, and has been neither acknowledged nor timed out since
    bool IsWaiting(uint64_t number) const
    {
        return m_held.count(number) > 0 && m_due.count(number) == 0;
    }

    /// Let go of an item, because it was acknowledged or is given up. @return it, if it was held
    std::optional<Item> Release(uint64_t number)
    {
        m_due.erase(number);
        auto held = m_held.extract(number);
        return held ? std::optional(std::move(held.mapped().item)) : std::nullopt;
    }

    /// Count a failure of an item if it is waiting. @return the item, if that was its last attempt
    std::optional<Item> TimeOut(uint64_t number, uint32_t retryLimit)
    {
        if (!IsWaiting(number))
        {
            return std::nullopt;
        }
        m_due.insert(number);
        return ++m_held.at(number).failures > retryLimit ? Release(number) : std::nullopt;
    }

    /// @return the numbers of the items that are held, for a loop that releases some
    std::vector<uint64_t> GetNumbers() const
    {
        std::vector<uint64_t> numbers;
        numbers.reserve(m_held.size());
        for (const auto& [number, held] : m_held)
        {
            numbers.push_back(number);
        }
        return numbers;
    }

  private:
    uint64_t m_next;
    std::map<uint64_t, Held> m_held;
    std::set<uint64_t> m_due;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_ARQ_SENDER_H
