// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-usrp-radio.h"

#include "ns3/dmimo-sample-clock.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-usrp-link.h"

#include "ns3/abort.h"
#include "ns3/log.h"
#include "ns3/simulator.h"

#include <algorithm>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoUsrpRadio");

namespace
{

/// Samples are handed over in slices of at most this long.
constexpr double SLICE_S = 200e-6;

/// A receiver needs this much more to settle a frame.
constexpr double SETTLING_SYMBOLS = 6;

/// A burst of which nothing has been said this long after its end has been sent.
constexpr double FORGET_S = 5;

} // namespace

UsrpRadio::UsrpRadio() = default;

UsrpRadio::~UsrpRadio() = default;

void
UsrpRadio::DoDispose()
{
    m_disposed = true;
    m_link.reset();
    m_timers.clear();
    m_deferred.clear();
    m_pending.clear();
    SampleRadio::DoDispose();
}

bool
UsrpRadio::IsUp() const
{
    return m_link && m_link->IsUp();
}

const UsrpRadio::Counts&
UsrpRadio::GetCounts() const
{
    return m_counts;
}

double
UsrpRadio::GetRateHz() const
{
    NS_ABORT_MSG_IF(m_streams.empty(), "A USRP has no clock until it has a band");
    return m_streams.front().settings.sampleRateHz;
}

Instant
UsrpRadio::Now() const
{
    return m_streams.empty() ? Instant() : SampleClock(GetRateHz()).ToInstant(m_now);
}

Time
UsrpRadio::GetLatency(uint32_t stream) const
{
    return Seconds(SLICE_S + SETTLING_SYMBOLS / m_streams.at(stream).settings.symbolRateHz +
                   8 / GetRateHz());
}

EventId
UsrpRadio::ScheduleAt(Instant time, std::function<void()> function)
{
    // The simulator never sees this event, which to it lies at the end of time. It can be cancelled
    // like any other, and is when it has run.
    EventId id(Ptr<EventImpl>(MakeEvent([] {}), false), INT64_MAX, m_context, UINT32_MAX);
    m_timers.emplace(std::max(SampleClock(GetRateHz()).ToPlace(time).index, m_now) + 1,
                     std::pair(id, std::move(function)));
    return id;
}

void
UsrpRadio::Defer(std::function<void()> function)
{
    if (!m_running && m_deferred.empty())
    {
        Simulator::ScheduleWithContext(m_context, Time(), [radio = Ptr<UsrpRadio>(this)] {
            radio->RunDeferred();
        });
    }
    m_deferred.push_back(std::move(function));
}

void
UsrpRadio::RunDeferred()
{
    m_running = true;
    while (!m_deferred.empty())
    {
        const std::function<void()> function = std::move(m_deferred.front());
        m_deferred.pop_front();
        function();
    }
    m_running = false;
}

void
UsrpRadio::Advance(int64_t index)
{
    while (!m_timers.empty() && m_timers.begin()->first <= index)
    {
        auto timer = m_timers.extract(m_timers.begin());
        auto& [id, function] = timer.mapped();
        if (!id.PeekEventImpl()->IsCancelled())
        {
            m_now = std::max(m_now, timer.key());
            id.PeekEventImpl()->Cancel();
            m_deferred.push_back(std::move(function));
            RunDeferred();
        }
    }
    m_now = std::max(m_now, index);
}

void
UsrpRadio::OnMessage(const wire::Message& message)
{
    const wire::Type type = message.header.type;
    if (type == wire::SAMPLES)
    {
        OnSamples(message);
    }
    if (type == wire::OVERFLOWED)
    {
        NS_LOG_WARN("The USRP lost received samples after sample " << m_now);
    }
    m_counts.overflows += type == wire::OVERFLOWED ? 1 : 0;
    const auto pending = m_pending.find(message.header.id);
    if ((type == wire::SENT || type == wire::LATE || type == wire::UNDERFLOWED) &&
        pending != m_pending.end())
    {
        if (type != wire::SENT)
        {
            Fail(pending->second.stream,
                 pending->second.frame,
                 type == wire::LATE ? DropReason::LATE : DropReason::CUT_OFF);
        }
        m_counts.bursts += type == wire::SENT ? 1 : 0;
        m_counts.underflows += type == wire::UNDERFLOWED ? 1 : 0;
        m_pending.erase(pending);
    }
}

void
UsrpRadio::OnSamples(const wire::Message& message)
{
    const auto count = static_cast<int64_t>(message.GetSamples() / m_rxChannels);
    // One sample is skipped, so that a receiver sees the gap.
    const int64_t first = message.header.index + m_shift.value_or(m_now + 1 - message.header.index);
    m_shift = first - message.header.index;
    Advance(first);
    const auto slice = std::max<int64_t>(SLICE_S * GetRateHz(), 1);
    while (m_now < first + count)
    {
        const int64_t from = m_now;
        m_now = std::min(
            {first + count, from + slice, m_timers.empty() ? INT64_MAX : m_timers.begin()->first});
        m_running = true;
        for (uint32_t number = 0; number < m_streams.size() && m_on; ++number)
        {
            if (const std::optional<uint32_t> channel = m_streams[number].rx)
            {
                NotifyReceive({number,
                               from,
                               &message.body[*channel * count + from - first],
                               static_cast<size_t>(m_now - from)});
            }
        }
        RunDeferred();
        Advance(m_now);
    }
    m_heard = m_now;
    while (!m_pending.empty() && m_pending.begin()->second.end + FORGET_S * GetRateHz() < m_now)
    {
        ++m_counts.bursts;
        m_pending.erase(m_pending.begin());
    }
}

void
UsrpRadio::OnLost()
{
    NS_LOG_WARN("The USRP is lost with " << m_pending.size() << " bursts pending");
    ++m_counts.restarts;
    m_shift.reset();
    for (const auto& [id, pending] : std::exchange(m_pending, {}))
    {
        Fail(pending.stream, pending.frame, DropReason::RADIO_OFF);
    }
}

void
UsrpRadio::Transmit(Burst burst)
{
    const Time lead = (m_lead.IsZero() ? m_turnaround : m_lead) - GetLatency(burst.stream);
    const Instant due =
        SampleClock(GetRateHz()).ToInstant(burst.index).PlusSeconds(-lead.GetSeconds());
    if (Now() < due)
    {
        ScheduleAt(due, [this, burst = std::move(burst)]() mutable { Release(burst); });
        return;
    }
    Release(burst);
}

void
UsrpRadio::Release(Burst& burst)
{
    const std::optional<uint32_t> channel = m_streams.at(burst.stream).tx;
    if (!m_on || !IsUp() || !channel || burst.samples.empty())
    {
        Fail(burst.stream, burst.frame, DropReason::RADIO_OFF);
        return;
    }
    if (burst.index <= m_now || burst.index < m_sendingUntil)
    {
        Fail(burst.stream,
             burst.frame,
             burst.index <= m_now ? DropReason::LATE : DropReason::TX_BUSY);
        return;
    }
    const int64_t end = burst.index + static_cast<int64_t>(burst.samples.size());
    m_sendingUntil = end + wire::TAIL_SAMPLES;
    const auto scale = static_cast<float>(FromDb(-m_backoffDb / 2));
    std::transform(burst.samples.begin(),
                   burst.samples.end(),
                   burst.samples.begin(),
                   [scale](Sample sample) { return sample * scale; });
    m_pending[m_nextId] = {burst.stream, burst.frame, end};
    m_link->Send(m_nextId++, *channel, burst.index - m_shift.value_or(0), burst.samples);
    const SampleClock clock(GetRateHz());
    m_burstTrace(burst.frame, clock.ToInstant(burst.index), clock.ToInstant(end));
}

void
UsrpRadio::Fail(uint32_t stream, Ptr<const Packet> frame, DropReason reason)
{
    m_counts.late += reason == DropReason::LATE ? 1 : 0;
    Defer([this, stream, frame, reason] {
        NS_LOG_WARN("A burst on stream " << stream << " failed: " << reason);
        NotifyFailure(stream, frame, reason);
    });
}

void
UsrpRadio::Poll(uint32_t /* stream */)
{
    // All samples up to Now() have been handed over.
}

void
UsrpRadio::SetOn(bool on)
{
    m_on = on;
}

double
UsrpRadio::GetFullScaleW() const
{
    return FromDb(m_fullScaleDbm - 30);
}

int64_t
UsrpRadio::AssignStreams(int64_t /* stream */)
{
    return 0;
}

} // namespace ns3::dmimo
