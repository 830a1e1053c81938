// SPDX-License-Identifier: GPL-2.0-or-later

// The half of CorridorMac that sends its own packets, repeats them, and repairs their corridor.

#include "dmimo-corridor-mac.h"

#include "ns3/dmimo-bytes.h"

namespace ns3::dmimo::detail
{

namespace
{

// The backoff window after a burst without an answer, in exchanges.
constexpr double LEAST_BACKOFF = 1;
constexpr double MOST_BACKOFF = 16;

/// So many bursts in a row without an answer lead to a flood; those before it widen the corridor.
constexpr uint8_t FAILURES_TO_FLOOD = 4;
constexpr uint8_t MOST_WIDENING = 2;

/// So many answered bursts in a row narrow it again.
constexpr uint8_t SUCCESSES_TO_NARROW = 16;

} // namespace

void
CorridorMac::OnQueued()
{
    if (m_outgoing.empty() && !m_dequeuing && GetPhy()->IsOn())
    {
        TakeFromQueue(1);
        Contend();
    }
}

void
CorridorMac::TakeFromQueue(size_t most)
{
    // Dequeuing wakes the queue disc, which sends, which calls OnQueued().
    m_dequeuing = true;
    while (m_outgoing.size() < most && Peek())
    {
        if (!m_outgoing.empty())
        {
            const EthernetHeader first = PeekEthernet(*m_outgoing[0].frame);
            const EthernetHeader next = PeekEthernet(*Peek());
            if (next.GetSource() != first.GetSource() ||
                next.GetDestination() != first.GetDestination() ||
                static_cast<uint16_t>(m_number.value_or(0) + 1 - m_outgoing[0].number) >=
                    NumberWindow::SIZE)
            {
                break;
            }
        }
        const Ptr<Packet> frame = Dequeue();
        if (!GetPhy()->IsOn()) // a trace sink may have switched it
        {
            Drop(frame, DropReason::RADIO_OFF);
            break;
        }
        m_outgoing.push_back({frame, Count(m_number), 0});
    }
    m_dequeuing = false;
}

void
CorridorMac::Contend()
{
    if (m_outgoing.empty())
    {
        return;
    }
    // A source that has just had its turn, or has heard of others, leaves them a chance.
    const Instant now = GetPhy()->Now();
    const double window = std::max(m_window, now < m_rivalsUntil ? LEAST_BACKOFF / 2 : 0);
    const double waitS =
        window > 0 && m_sent.wantsAck ? window * GetTimeLeft(m_sent).GetSeconds() : 0;
    GetAccess().Request(now.PlusSeconds(waitS * m_random.Next().Uniform()));
}

void
CorridorMac::SendBurst()
{
    const EthernetHeader ethernet = PeekEthernet(*m_outgoing[0].frame);
    const bool isGroup = ethernet.GetDestination().IsGroup();
    CorridorHeader header;
    header.wantsAck = !isGroup;
    header.hopLimit = m_maxHops;
    size_t most = 1;
    if (const CorridorTable::End* peer = m_table.Find(ethernet.GetDestination());
        peer && peer->span > 0)
    {
        // Few relays reach less far than a flood's many, so a corridor takes more hops.
        header.corridor = std::min(peer->span + m_width + peer->widening, UINT16_MAX / 4);
        header.hopLimit = 2 * header.corridor;
        most = std::min(peer->burst, m_burstPackets);
        TakeFromQueue(most);
    }
    const size_t count = std::min(m_outgoing.size(), most);
    for (size_t i = 0; i < count; ++i)
    {
        header.slotBytes =
            std::max<uint32_t>(header.slotBytes,
                               CorridorHeader::BYTES + m_outgoing[i].frame->GetSize());
    }
    CorridorTable::End& own = GetEnd(ethernet.GetSource());
    own.isBehindUs = true;
    const Instant start = GetPhy()->Now() + GetTurnaround();
    const Time gap = GetHopTime(header.slotBytes) * m_spacing;
    for (size_t i = 0; i < count; ++i)
    {
        header.sequence = Count(m_sequence);
        header.packet = m_outgoing[i].number;
        header.slotsLeft = isGroup ? 0 : (count - i) * m_spacing;
        m_sent = i == 0 ? header : m_sent;
        own.Send(header.sequence, start);
        ++m_outgoing[i].attempts;
        const Ptr<Packet> frame = m_outgoing[i].frame->Copy();
        frame->AddHeader(header);
        Transmit(frame, start + gap * i, 0);
    }
    if (isGroup)
    {
        // It is the PHY's to account for now.
        Hold(start + gap, ethernet, false);
        m_outgoing.clear();
        OnQueued();
    }
    else if (count > 0)
    {
        m_timeout = GetPhy()->ScheduleAt(start + GetTimeLeft(m_sent), [this] { OnTimeout(); });
    }
}

void
CorridorMac::OnAck(const CorridorHeader& header, const EthernetHeader& ethernet, const Packet& body)
{
    if (m_outgoing.empty() ||
        PeekEthernet(*m_outgoing[0].frame).GetDestination() != ethernet.GetSource())
    {
        return;
    }
    ByteReader reader(body, body.GetSize());
    reader.GetBytes(ethernet.GetSerializedSize());
    const NumberWindow arrived{header.packet, static_cast<uint32_t>(reader.Get(4))};
    const auto left =
        std::remove_if(m_outgoing.begin(), m_outgoing.end(), [&](const Outgoing& packet) {
            return packet.attempts > 0 && arrived.Has(packet.number);
        });
    if (left == m_outgoing.end())
    {
        return; // it answers an earlier burst
    }
    m_outgoing.erase(left, m_outgoing.end());

    CorridorTable::End& peer = GetEnd(ethernet.GetSource());
    peer.failures = 0;
    peer.span = std::max<uint16_t>(peer.hops, reader.Get(2));
    if (header.corridor == 0)
    {
        // The corridor may still be too wide, so the first bursts are short.
        peer.widening = 0;
        peer.burst = 1;
    }
    else if (++peer.successes >= SUCCESSES_TO_NARROW)
    {
        peer.successes = 0;
        peer.widening -= peer.widening > 0 ? 1 : 0;
    }
    peer.burst = std::min<uint8_t>(2 * peer.burst, NumberWindow::SIZE);
    m_window = m_window > LEAST_BACKOFF ? m_window / 2 : 0;
    EndExchange();
}

void
CorridorMac::OnTimeout()
{
    CorridorTable::End& peer = GetEnd(PeekEthernet(*m_outgoing[0].frame).GetDestination());
    peer.successes = 0;
    peer.widening = std::min<uint8_t>(peer.widening + 1, MOST_WIDENING);
    if (++peer.failures >= FAILURES_TO_FLOOD)
    {
        peer.failures = 0;
        peer.span = 0;
    }
    m_window = std::clamp(2 * m_window, LEAST_BACKOFF, MOST_BACKOFF);
    EndExchange();
}

void
CorridorMac::EndExchange()
{
    m_timeout.Cancel();
    GetAccess().Cancel();
    const auto spent =
        std::stable_partition(m_outgoing.begin(), m_outgoing.end(), [this](const Outgoing& packet) {
            return packet.attempts <= m_retryLimit;
        });
    const std::vector<Outgoing> lost(spent, m_outgoing.end());
    m_outgoing.erase(spent, m_outgoing.end());
    m_outgoing.empty() ? OnQueued() : Contend();
    for (const Outgoing& packet : lost)
    {
        Drop(packet.frame, DropReason::RETRY_LIMIT);
    }
}

} // namespace ns3::dmimo::detail
