// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FLOOD_ACCESS_H
#define DMIMO_FLOOD_ACCESS_H

#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-random.h"

#include <functional>

namespace ns3::dmimo::detail
{

/**
 * Decides when a radio may start a flood. All times are on its own clock.
 *
 * Carrier sense reaches a hop or two, and a flood much further, so a radio also holds back for as
 * long as the last header it heard says that an exchange may last. A pause between two hops is one
 * turnaround; an answer waits for two of silence, and anything else for three and a random number
 * more.
 */
class FloodAccess
{
  public:
    /// `grant` is called one turnaround before the flood should start.
    FloodAccess(Ptr<Phy> phy,
                std::function<Time()> turnaround,
                RandomSource& random,
                std::function<void()> grant);
    ~FloodAccess();
    FloodAccess(const FloodAccess&) = delete;
    FloodAccess& operator=(const FloodAccess&) = delete;

    /// Ask for ordinary access, from a time on and after any hold. It replaces an earlier request.
    void Request(Instant notBefore);

    /// Ask for the access that the present exchange reserves for this radio, whatever the hold.
    void RequestAnswer(Instant notBefore = {});

    void Cancel();

    /// @return the longest time from the end of a hold to the start of a flood, on a silent band
    Time GetLongestWait() const;

    /// Defer ordinary access until a time, in place of the earlier hold.
    void HoldUntil(Instant end);

    /// Likewise, for a peer's next flood, which other floods do not replace.
    void YieldUntil(Instant end);

  protected:
    Ptr<Phy> m_phy;
    std::function<Time()> m_turnaround; ///< Reads the MAC's attribute, which may change.
    RandomSource& m_random;
    Instant m_sendingEnd; ///< Until when this radio has a frame queued or on the air.

  private:
    Time GetSlot() const;
    void Arm();
    void Check();

    std::function<void()> m_grant;

    EventId m_timer;
    bool m_answer{false};
    Time m_quiet; ///< the silence that this request needs
    Instant m_notBefore;
    Instant m_holdEnd;
    Instant m_yieldEnd;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FLOOD_ACCESS_H
