// SPDX-License-Identifier: GPL-2.0-or-later

// The half of CascadeMac that starts floods: its own packets, their repeats, and acknowledgements.

#include "dmimo-cascade-mac.h"

#include "ns3/dmimo-arq-sender.h"
#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-flood-history.h"
#include "ns3/dmimo-flood-relay.h"

#include "ns3/ethernet-header.h"
#include "ns3/log.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoCascadeSource");

namespace
{

// The backoff window after an attempt fails, in floods. Rivals at opposite ends of the network
// hear nothing of each other for a whole flood, so a shorter window would not part them.
constexpr double MIN_WINDOW = 2;
constexpr double MAX_WINDOW = 16;

/// A source that knows of no rival still pauses after it has had the network for this many
/// attempts' time.
constexpr double LONGEST_RUN = 12;

} // namespace

void
CascadeMac::OnQueued()
{
    // Dequeuing wakes the queue disc, which sends, which calls this again.
    if (GetPacket() || m_dequeuing || !GetPhy()->IsOn())
    {
        return;
    }
    m_dequeuing = true;
    const Ptr<Packet> packet = Dequeue();
    m_dequeuing = false;
    if (!packet)
    {
        return;
    }
    if (!GetPhy()->IsOn()) // a trace sink may have switched it
    {
        Drop(packet, DropReason::RADIO_OFF);
        return;
    }

    const EthernetHeader ethernet = detail::PeekEthernet(*packet);
    if (ethernet.GetSource() != GetAddress())
    {
        GetHistory().SetBehindUs(ethernet.GetSource(), true);
    }
    if (!m_arq)
    {
        m_arq = std::make_unique<detail::ArqSender<Ptr<Packet>>>(
            static_cast<uint16_t>(m_random.Next()()));
    }
    m_header = CascadeHeader();
    m_header.origin = GetAddress();
    m_header.sequence = m_arq->Add(packet);
    m_header.wantsAck = m_acknowledge && !ethernet.GetDestination().IsGroup();

    // An answer to a broadcast, such as ARP's, goes while everyone else still defers to that.
    if (m_header.wantsAck && !m_ackFor && ethernet.GetDestination() == m_asker &&
        GetPhy()->Now() < std::exchange(m_askerUntil, Instant()))
    {
        GetFlood().RequestAnswer();
        return;
    }
    Contend();
}

void
CascadeMac::Contend()
{
    m_header.isReply = false;
    if (m_ackFor)
    {
        return; // SendAck() asks for access again
    }
    const Instant now = GetPhy()->Now();
    const double floodS = GetHopLimit() * GetHopTime(GetFrameBytes()).GetSeconds();
    Instant from = now;
    double windowS = m_window * floodS;
    if (!m_header.wantsAck)
    {
        windowS =
            std::max(windowS,
                     std::min(m_broadcastWindow * floodS, m_maxBroadcastBackoff.GetSeconds()));
    }

    // An acknowledgement frees the network sooner than the data announced. Radios that missed it
    // still hold back, and a source that always went on at once would never let them speak.
    if (!(now < m_ownEnd))
    {
        m_runStart = now;
    }
    else if (now < m_rivalsUntil ||
             now.SecondsSince(m_runStart) >
                 LONGEST_RUN * GetAttemptTime(GetPacket()->GetSize()).GetSeconds())
    {
        from = m_ownEnd;
        windowS = std::max(windowS, MIN_WINDOW * floodS);
        m_runStart = from;
    }
    GetFlood().Request(from.PlusSeconds(windowS * m_random.Next().Uniform()));
}

Ptr<Packet>
CascadeMac::GetPacket() const
{
    return m_arq && !m_arq->IsEmpty() ? m_arq->GetOldest() : nullptr;
}

uint32_t
CascadeMac::GetFrameBytes() const
{
    return m_header.GetSerializedSize() + GetPacket()->GetSize();
}

void
CascadeMac::OnGrant()
{
    if (m_ackFor)
    {
        SendAck();
        return;
    }
    const Ptr<const Packet> next = Peek();
    m_header.hasMore = m_header.wantsAck && !m_header.isReply && next &&
                       detail::PeekEthernet(*next).GetDestination() ==
                           detail::PeekEthernet(*GetPacket()).GetDestination();
    m_header.hopLimit = GetHopLimit();
    m_arq->NoteSent(m_arq->GetLastNumber());
    m_ownEnd = Originate(m_header, GetPacket()->Copy());
    m_exchangeEnd = GetPhy()->ScheduleAt(m_ownEnd, [this] { OnExchangeEnd(); });
}

void
CascadeMac::SendAck()
{
    CascadeHeader ack = *std::exchange(m_ackFor, std::nullopt);
    // The acknowledgement may reserve the next flood, which keeps the two ends of a connection from
    // colliding. A reply's own does not, so that the two cannot shut the others out.
    const bool waiting = GetPacket() && m_exchangeEnd.IsExpired();
    const bool reply = waiting && !ack.isReply;
    ack.isAck = true;
    ack.wantsAck = false;
    ack.isReply = false;
    ack.hasMore =
        waiting && !reply && detail::PeekEthernet(*GetPacket()).GetDestination() == ack.origin;
    const uint32_t hops = std::exchange(ack.hop, 0) + 1U;
    ack.replyBytes = reply ? GetFrameBytes() : 0;
    Originate(ack, Create<Packet>());
    if (reply)
    {
        // Carrier sense may not hear the far hops, but the data showed how many there are.
        m_header.isReply = true;
        GetFlood().RequestAnswer(GetPhy()->Now() + GetHopTime(ack.GetSerializedSize()) * hops);
    }
    else if (waiting)
    {
        Contend();
    }
}

Instant
CascadeMac::Originate(CascadeHeader header, Ptr<Packet> frame)
{
    header.cluster = m_cluster < 0 ? CascadeHeader::NO_CLUSTER : m_cluster;
    frame->AddHeader(header);
    GetHistory().Record(header);
    const Instant start = GetPhy()->Now() + GetTurnaround();
    const Instant end = start + GetTimeLeft(header, frame->GetSize());
    GetFlood().HoldUntil(end);
    NS_LOG_DEBUG(GetAddress() << " starts a flood: " << header);
    GetFlood().Transmit(frame, start, 0, GetDiversityChannel());
    return end;
}

void
CascadeMac::OnAck(const CascadeHeader& ack)
{
    if (GetPacket() && m_header.wantsAck && ack.sequence == m_header.sequence)
    {
        Finish(std::nullopt);
    }
}

void
CascadeMac::YieldIfMore(const CascadeHeader& header, Instant end)
{
    // A flood started now would meet the peer's next one. Waiting for that costs nothing, since
    // its acknowledgement can reserve the next flood.
    CascadeHeader next;
    next.hopLimit = header.hopLimit;
    next.wantsAck = true;
    GetFlood().YieldUntil(header.hasMore ? end + GetTimeLeft(next, m_peerBytes) : Instant());
}

void
CascadeMac::OnExchangeEnd()
{
    if (!m_header.wantsAck)
    {
        Finish(std::nullopt);
        return;
    }
    m_window = std::clamp(2 * m_window, MIN_WINDOW, MAX_WINDOW);
    const uint64_t number = m_arq->GetLastNumber();
    if (const std::optional<Ptr<Packet>> lost = m_arq->TimeOut(number, m_retryLimit))
    {
        NS_LOG_INFO(GetAddress() << " gives up packet " << m_header.sequence);
        Finish(DropReason::RETRY_LIMIT, *lost);
        return;
    }
    m_header.attempt = m_arq->GetHeld().at(number).failures;
    NS_LOG_DEBUG(GetAddress() << " repeats packet " << m_header.sequence << " within " << m_window
                              << " floods");
    Contend();
}

void
CascadeMac::Finish(std::optional<DropReason> failure, Ptr<Packet> packet)
{
    m_exchangeEnd.Cancel();
    if (!m_ackFor)
    {
        GetFlood().Cancel();
    }
    packet = m_arq->Release(m_arq->GetLastNumber()).value_or(packet);
    if (failure)
    {
        Drop(packet, *failure);
    }
    else
    {
        m_window /= 2;
    }
    OnQueued();
}

void
CascadeMac::OnSwitchOff()
{
    m_ackFor.reset();
    GetFlood().Cancel();
    if (GetPacket())
    {
        // A frame that wants no acknowledgement is the PHY's to account for once it has it.
        const bool handedOver = !m_header.wantsAck && !m_exchangeEnd.IsExpired();
        Finish(handedOver ? std::nullopt : std::optional(DropReason::RADIO_OFF));
    }
}

} // namespace ns3::dmimo
