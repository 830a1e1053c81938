// SPDX-License-Identifier: GPL-2.0-or-later

// The half of CorridorMac that sends its own packets, repeats them, and repairs their corridor.

#include "dmimo-corridor-mac.h"

#include "ns3/dmimo-bytes.h"

#include "ns3/log.h"

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoCorridorSource");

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

std::optional<EthernetHeader>
CorridorMac::PeekOutgoing() const
{
    return m_arq && !m_arq->IsEmpty() ? std::optional(PeekEthernet(*m_arq->GetOldest()))
                                      : std::nullopt;
}

void
CorridorMac::OnQueued()
{
    if (!PeekOutgoing() && !m_dequeuing && GetPhy()->IsOn())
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
    while ((!m_arq || m_arq->GetHeld().size() < most) && Peek())
    {
        const std::optional<EthernetHeader> first = PeekOutgoing();
        const EthernetHeader next = PeekEthernet(*Peek());
        if (first && (next.GetSource() != first->GetSource() ||
                      next.GetDestination() != first->GetDestination() ||
                      !m_arq->HasRoom(NumberWindow::SIZE)))
        {
            break;
        }
        const Ptr<Packet> frame = Dequeue();
        if (!GetPhy()->IsOn()) // a trace sink may have switched it
        {
            Drop(frame, DropReason::RADIO_OFF);
            break;
        }
        if (!m_arq)
        {
            m_arq =
                std::make_unique<ArqSender<Ptr<Packet>>>(static_cast<uint16_t>(m_random.Next()()));
        }
        m_arq->Add(frame);
    }
    m_dequeuing = false;
}

void
CorridorMac::Contend()
{
    if (!PeekOutgoing())
    {
        return;
    }
    // A source that has just sent, or has heard of others, leaves them a chance.
    const Instant now = GetPhy()->Now();
    const double window = std::max(m_window, now < m_rivalsUntil ? LEAST_BACKOFF / 2 : 0);
    const double waitS =
        window > 0 && m_sent.wantsAck ? window * GetTimeLeft(m_sent).GetSeconds() : 0;
    GetFlood().Request(now.PlusSeconds(waitS * m_random.Next().Uniform()));
}

void
CorridorMac::SendBurst()
{
    const EthernetHeader ethernet = PeekEthernet(*m_arq->GetOldest());
    const bool isGroup = ethernet.GetDestination().IsGroup();
    CorridorHeader header;
    header.wantsAck = !isGroup;
    header.hopLimit = m_maxHops;
    size_t most = 1;
    if (const FlowEnd* peer = m_table.Find(ethernet.GetDestination()); peer && peer->span > 0)
    {
        // Few relays reach less far than a flood's many, so a corridor takes more hops.
        header.corridor = std::min(peer->span + m_width + peer->widening, UINT16_MAX / 4);
        header.hopLimit = 2 * header.corridor;
        most = std::min(peer->burst, m_burstPackets);
        TakeFromQueue(most);
    }
    const std::vector<uint64_t> numbers = m_arq->GetNumbers();
    const size_t count = std::min(numbers.size(), most);
    for (size_t i = 0; i < count; ++i)
    {
        header.slotBytes = std::max<uint32_t>(header.slotBytes,
                                              CorridorHeader::BYTES +
                                                  m_arq->GetHeld().at(numbers[i]).item->GetSize());
    }
    NS_LOG_DEBUG(GetAddress() << " sends " << count << " packets to " << ethernet.GetDestination()
                              << " in a corridor of " << header.corridor << " hops");
    FlowEnd& own = GetEnd(ethernet.GetSource());
    own.isBehindUs = true;
    const Instant start = GetPhy()->Now() + GetTurnaround();
    const Time gap = GetHopTime(header.slotBytes) * m_spacing;
    for (size_t i = 0; i < count; ++i)
    {
        header.sequence = CountFrame();
        header.packet = numbers[i];
        header.slotsLeft = isGroup ? 0 : (count - i) * m_spacing;
        m_sent = i == 0 ? header : m_sent;
        own.Send(header.sequence, start);
        m_arq->NoteSent(numbers[i]);
        const Ptr<Packet> frame = m_arq->GetHeld().at(numbers[i]).item->Copy();
        frame->AddHeader(header);
        GetFlood().Transmit(frame, start + gap * i, 0);
    }
    if (isGroup)
    {
        // It is the PHY's to account for now.
        Hold(start + gap, ethernet, false);
        for (const uint64_t number : numbers)
        {
            m_arq->Release(number);
        }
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
    const std::optional<EthernetHeader> outgoing = PeekOutgoing();
    if (!outgoing || outgoing->GetDestination() != ethernet.GetSource())
    {
        return;
    }
    ByteReader reader(body, body.GetSize());
    reader.GetBytes(ethernet.GetSerializedSize());
    const NumberWindow arrived{header.packet, static_cast<uint32_t>(reader.Get(4))};
    bool answered = false;
    for (const uint64_t number : m_arq->GetNumbers())
    {
        const bool sent = m_arq->IsWaiting(number) || m_arq->GetHeld().at(number).failures > 0;
        answered = (sent && arrived.Has(number) && m_arq->Release(number)) || answered;
    }
    if (!answered)
    {
        return; // it answers an earlier burst
    }

    FlowEnd& peer = GetEnd(ethernet.GetSource());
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
    FlowEnd& peer = GetEnd(PeekEthernet(*m_arq->GetOldest()).GetDestination());
    NS_LOG_INFO(GetAddress() << " got no acknowledgement from " << peer.address);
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
    GetFlood().Cancel();
    std::vector<Ptr<Packet>> lost;
    for (const uint64_t number : m_arq->GetNumbers())
    {
        if (const std::optional<Ptr<Packet>> packet = m_arq->TimeOut(number, m_retryLimit))
        {
            lost.push_back(*packet);
        }
    }
    m_arq->IsEmpty() ? OnQueued() : Contend();
    for (const Ptr<Packet>& packet : lost)
    {
        Drop(packet, DropReason::RETRY_LIMIT);
    }
}

} // namespace ns3::dmimo::detail
