// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-flood-relay.h"

#include "ns3/log.h"

#include <iostream>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoFloodRelay");

namespace
{
constexpr size_t MAX_WAITING_FRAMES = 64;
} // namespace

FloodRelay::FloodRelay(Ptr<Phy> phy,
                       std::function<Time()> turnaround,
                       RandomSource& random,
                       std::function<void()> grant,
                       DropFunction drop)
    : FloodAccess(phy, std::move(turnaround), random, std::move(grant)),
      m_drop(std::move(drop))
{
}

FloodRelay::~FloodRelay()
{
    for (Waiting& waiting : m_waiting)
    {
        waiting.timer.Cancel();
    }
}

void
FloodRelay::Transmit(Ptr<const Packet> frame,
                     Instant start,
                     double correctionHz,
                     std::optional<uint32_t> channel)
{
    const Ptr<const Mode> mode = m_phy->GetMode(0);
    TxRequest request;
    request.frame = frame;
    request.start = start;
    request.correctionHz = correctionHz;
    // Neighbours that always shared a channel would lose every frame to the same beats.
    request.diversityChannel =
        (channel ? *channel : m_random.Next()()) % mode->GetShape().diversityChannels;
    NS_LOG_DEBUG("Sends on diversity channel " << request.diversityChannel << ", corrected by "
                                               << correctionHz << " Hz");
    m_phy->Transmit(request);
    m_sendingEnd = std::max(m_sendingEnd, start + mode->GetDuration(frame->GetSize()));
}

void
FloodRelay::TransmitTogether(Ptr<const Packet> frame,
                             Instant start,
                             double correctionHz,
                             std::optional<uint32_t> channel)
{
    static bool warned = false;
    if (m_phy->GetMode(0)->GetShape().diversityChannels == 1 && !std::exchange(warned, true))
    {
        std::cerr
            << "warning: the mode has one diversity channel, so copies from relays that send "
               "together can cancel; use ns3::dmimo::BfskMode with several DiversityChannels\n";
    }
    Transmit(frame, start, correctionHz, channel);
}

void
FloodRelay::TransmitAlone(Ptr<const Packet> frame, uint32_t window)
{
    m_waiting.size() < MAX_WAITING_FRAMES
        ? BackOff(m_waiting.insert(m_waiting.end(), {{}, frame}), window)
        : m_drop(frame, DropReason::QUEUE_FULL);
}

void
FloodRelay::BackOff(std::list<Waiting>::iterator waiting, uint32_t window)
{
    const Time longest = m_phy->GetMode(0)->GetDuration(waiting->frame->GetSize()) * window;
    const Instant at = m_phy->Now().PlusSeconds(longest.GetSeconds() * m_random.Next().Uniform());
    waiting->timer = m_phy->ScheduleAt(at, [this, waiting, window] {
        const Instant now = m_phy->Now();
        if (now < m_sendingEnd || !m_phy->GetIdleTime(0).IsStrictlyPositive())
        {
            BackOff(waiting, window);
            return;
        }
        Transmit(waiting->frame, now + m_turnaround(), 0);
        m_waiting.erase(waiting);
    });
}

void
FloodRelay::SwitchOff()
{
    Cancel();
    for (Waiting& waiting : std::exchange(m_waiting, {}))
    {
        waiting.timer.Cancel();
        m_drop(waiting.frame, DropReason::RADIO_OFF);
    }
}

} // namespace ns3::dmimo::detail
