// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-flood-access.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

/// Neighbours are kept apart by a wait of fewer than this many slots.
constexpr uint64_t LOCAL_SLOTS = 16;

} // namespace

FloodAccess::FloodAccess(Ptr<Phy> phy,
                         std::function<Time()> turnaround,
                         RandomSource& random,
                         std::function<void()> grant)
    : m_phy(phy),
      m_turnaround(std::move(turnaround)),
      m_random(random),
      m_grant(std::move(grant))
{
}

FloodAccess::~FloodAccess()
{
    Cancel();
}

void
FloodAccess::Request(Instant notBefore)
{
    m_answer = false;
    m_notBefore = notBefore;
    Arm();
}

void
FloodAccess::RequestAnswer(Instant notBefore)
{
    m_answer = true;
    m_notBefore = notBefore;
    Arm();
}

void
FloodAccess::Cancel()
{
    m_timer.Cancel();
}

void
FloodAccess::HoldUntil(Instant end)
{
    m_holdEnd = end;
    if (!m_timer.IsExpired() && !m_answer)
    {
        Arm();
    }
}

void
FloodAccess::YieldUntil(Instant end)
{
    m_yieldEnd = end;
    HoldUntil(m_holdEnd);
}

Time
FloodAccess::GetLongestWait() const
{
    return 4 * m_turnaround() + GetSlot() * LOCAL_SLOTS;
}

Time
FloodAccess::GetSlot() const
{
    // A rival one slot ahead has sent its preamble by then, so it is sensed in time.
    return m_turnaround() + Seconds(m_phy->GetMode(0)->GetShape().GetPreambleS());
}

void
FloodAccess::Arm()
{
    Instant at = std::max(m_phy->Now(), m_notBefore);
    m_quiet = 2 * m_turnaround();
    if (!m_answer)
    {
        const Time wait = GetSlot() * (m_random.Next()() % LOCAL_SLOTS);
        m_quiet += m_turnaround() + wait;
        at = std::max({at, m_holdEnd, m_yieldEnd}) + wait;
    }
    m_timer.Cancel();
    m_timer = m_phy->ScheduleAt(at, [this] { Check(); });
}

void
FloodAccess::Check()
{
    if (!m_phy->IsOn())
    {
        return;
    }
    const Instant now = m_phy->Now();
    const Instant ready = std::max(m_sendingEnd + m_quiet, now + (m_quiet - m_phy->GetIdleTime(0)));
    if (now < ready)
    {
        m_timer = m_phy->ScheduleAt(ready, [this] { Check(); });
        return;
    }
    m_grant();
}

} // namespace ns3::dmimo::detail
