// SPDX-License-Identifier: GPL-2.0-or-later

// The half of CorridorMac that sends its own packets, repeats them, and repairs their corridor.

#include "dmimo-corridor-mac.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-tx-queue.h"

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

/// A control frame waits for the burst that is under way, and ARP gives up after 3 to 4 s.
constexpr double LONGEST_BURST_S = 2;

} // namespace

std::vector<uint64_t>
CorridorMac::GetHeld(bool control) const
{
    std::vector<uint64_t> numbers = m_arq ? m_arq->GetNumbers() : std::vector<uint64_t>();
    const auto isOther = [this, control](uint64_t number) {
        return IsControlFrame(*m_arq->GetHeld().at(number).item) != control;
    };
    numbers.erase(std::remove_if(numbers.begin(), numbers.end(), isOther), numbers.end());
    return numbers;
}

const Packet&
CorridorMac::GetNextFrame() const
{
    const std::vector<uint64_t> control = GetHeld(true);
    return control.empty() ? *m_arq->GetOldest() : *m_arq->GetHeld().at(control[0]).item;
}

void
CorridorMac::GoOn()
{
    if (!m_dequeuing && GetPhy()->IsOn())
    {
        TakeFromQueue(1);
        Contend();
    }
}

void
CorridorMac::OnQueued()
{
    if (!m_dequeuing && GetPhy()->IsOn() && TakeFromQueue(1))
    {
        Contend();
    }
}

bool
CorridorMac::TakeFromQueue(size_t most)
{
    // Dequeuing wakes the queue disc, which sends, which calls OnQueued().
    m_dequeuing = true;
    bool taken = false;
    while (Peek() && (!m_arq || m_arq->HasRoom(NumberWindow::SIZE)))
    {
        const bool control = IsControlFrame(*Peek());
        if (const std::vector<uint64_t> held = GetHeld(control); !held.empty())
        {
            const EthernetHeader first = PeekEthernet(*m_arq->GetHeld().at(held[0]).item);
            const EthernetHeader next = PeekEthernet(*Peek());
            if (control || held.size() >= most || next.GetSource() != first.GetSource() ||
                next.GetDestination() != first.GetDestination())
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
        if (!m_arq)
        {
            m_arq =
                std::make_unique<ArqSender<Ptr<Packet>>>(static_cast<uint16_t>(m_random.Next()()));
        }
        m_arq->Add(frame);
        taken = true;
    }
    m_dequeuing = false;
    return taken;
}

void
CorridorMac::Contend()
{
    if (!m_arq || m_arq->IsEmpty() || !m_timeout.IsExpired())
    {
        return;
    }
    // A source that has just sent, or has heard of others, leaves them a chance.
    const Instant now = GetPhy()->Now();
    const double window = std::max(m_window, now < m_rivalsUntil ? LEAST_BACKOFF / 2 : 0);
    const std::vector<uint64_t> control = GetHeld(true);
    const bool isUrgent = !control.empty() && m_arq->GetHeld().at(control[0]).failures == 0;
    const double waitS =
        window > 0 && m_sent.wantsAck && !isUrgent ? window * GetTimeLeft(m_sent).GetSeconds() : 0;
    m_backoffEnd = now.PlusSeconds(waitS * m_random.Next().Uniform());
    GetFlood().Request(m_backoffEnd);
}

uint16_t
CorridorMac::GetReservedSlots(const CorridorHeader& ack, const FlowEnd& peer) const
{
    if (!m_arq || m_arq->IsEmpty() || !m_timeout.IsExpired() || GetPhy()->Now() < m_backoffEnd)
    {
        return 0;
    }
    const Packet& next = GetNextFrame();
    if (!IsControlFrame(next) && PeekEthernet(next).GetDestination() != peer.address)
    {
        return 0;
    }
    // The frame contends, and then travels to the peer, with two hops to spare. Its burst may have
    // larger frames.
    const uint32_t bytes = std::max<uint32_t>(
        CorridorHeader::BYTES + std::max(next.GetSize(), Peek() ? Peek()->GetSize() : 0),
        m_sent.slotBytes);
    const Time time = m_flood->GetLongestWait() + GetHopTime(bytes, m_maxHops) * (peer.hops + 2);
    return std::min<double>(
        std::ceil(time.GetSeconds() / GetHopTime(ack.slotBytes, ack.hopLimit).GetSeconds()),
        UINT16_MAX);
}

CorridorHeader
CorridorMac::PlanCorridor(const FlowEnd* peer) const
{
    CorridorHeader header;
    header.hopLimit = m_maxHops;
    if (peer && peer->span > 0)
    {
        // Few relays reach less far than a flood's many, so a corridor takes more hops. A short
        // flow does with little to spare, since its packets can follow each other once they stop.
        header.corridor = std::min(peer->span + m_width + peer->widening, UINT16_MAX / 4);
        const int least = peer->span + (peer->span > 1 ? 1 : 0) + 2 * peer->widening;
        header.hopLimit = least < m_spacing ? least : 2 * header.corridor;
    }
    return header;
}

void
CorridorMac::SendBurst()
{
    const bool control = IsControlFrame(GetNextFrame());
    const EthernetHeader ethernet = PeekEthernet(GetNextFrame());
    const bool isGroup = ethernet.GetDestination().IsGroup();
    const FlowEnd* peer = m_table.Find(ethernet.GetDestination());
    CorridorHeader header = PlanCorridor(peer);
    header.wantsAck = !isGroup;
    const uint16_t spacing = GetSpacing(header);
    const size_t most = header.corridor > 0 && !control ? std::min(peer->burst, m_burstPackets) : 1;
    if (most > 1)
    {
        TakeFromQueue(most);
    }
    const std::vector<uint64_t> numbers = GetHeld(control);
    size_t count = 0;
    for (; count < std::min(numbers.size(), most); ++count)
    {
        const uint32_t bytes = std::max<uint32_t>(
            header.slotBytes,
            CorridorHeader::BYTES + m_arq->GetHeld().at(numbers[count]).item->GetSize());
        if (count > 0 && GetHopTime(bytes, header.hopLimit).GetSeconds() * spacing * (count + 1) >
                             LONGEST_BURST_S)
        {
            break;
        }
        header.slotBytes = bytes;
    }
    m_sentTo = ethernet.GetDestination();
    NS_LOG_DEBUG(GetAddress() << " sends " << count << " packets to " << ethernet.GetDestination()
                              << " in a corridor of " << header.corridor << " hops");
    FlowEnd& own = GetEnd(ethernet.GetSource());
    own.isBehindUs = true;
    const Instant start = GetPhy()->Now() + GetTurnaround();
    const Time gap = GetHopTime(header.slotBytes, header.hopLimit) * spacing;
    for (size_t i = 0; i < count; ++i)
    {
        header.sequence = CountFrame();
        header.packet = numbers[i];
        header.slotsLeft = isGroup ? 0 : (count - i) * spacing;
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
        for (size_t i = 0; i < count; ++i)
        {
            m_arq->Release(numbers[i]);
        }
        GoOn();
    }
    else if (count > 0)
    {
        m_timeout = GetPhy()->ScheduleAt(start + GetTimeLeft(m_sent), [this] { OnTimeout(); });
    }
}

void
CorridorMac::OnAck(const CorridorHeader& header, const EthernetHeader& ethernet, const Packet& body)
{
    if (!m_arq || m_sentTo != ethernet.GetSource())
    {
        return;
    }
    ByteReader reader(body, body.GetSize());
    reader.GetBytes(ethernet.GetSerializedSize());
    const NumberWindow arrived{header.packet, static_cast<uint32_t>(reader.Get(4))};
    size_t answered = 0;
    size_t missing = 0;
    for (const uint64_t number : m_arq->GetNumbers())
    {
        // The peer may have overheard a packet for another radio.
        const auto& [frame, failures] = m_arq->GetHeld().at(number);
        const bool sent = (m_arq->IsWaiting(number) || failures > 0) &&
                          PeekEthernet(*frame).GetDestination() == m_sentTo;
        answered += sent && arrived.Has(number) && m_arq->Release(number) ? 1 : 0;
        missing += m_arq->IsWaiting(number) ? 1 : 0;
    }
    if (answered == 0)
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
    else if (header.hopLimit < m_spacing && 3 * missing > answered)
    {
        // A short flow has too few hops to spare.
        peer.successes = 0;
        peer.widening = std::min<uint8_t>(peer.widening + 1, MOST_WIDENING);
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
    FlowEnd& peer = GetEnd(m_sentTo);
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
    GoOn();
    for (const Ptr<Packet>& packet : lost)
    {
        Drop(packet, DropReason::RETRY_LIMIT);
    }
}

} // namespace ns3::dmimo::detail
