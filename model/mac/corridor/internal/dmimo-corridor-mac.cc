// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-corridor-mac.h"

#include "ns3/dmimo-bytes.h"

#include "ns3/boolean.h"
#include "ns3/uinteger.h"

#include <utility>

namespace ns3::dmimo::detail
{

NS_OBJECT_ENSURE_REGISTERED(CorridorMac);

namespace
{

constexpr size_t MAX_DUTIES = 64;

/// Another source counts as a rival for this many lengths of its last exchange.
constexpr double RIVAL_EXCHANGES = 8;

uint32_t
GetAckBytes()
{
    return CorridorHeader::BYTES + EthernetHeader(false).GetSerializedSize() + CorridorAck::BYTES;
}

} // namespace

TypeId
CorridorMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::CorridorMac")
            .SetParent<Mac>()
            .SetGroupName("Dmimo")
            .AddConstructor<CorridorMac>()
            .AddAttribute("Relay",
                          "Whether this radio relays the frames of others",
                          BooleanValue(true),
                          MakeBooleanAccessor(&CorridorMac::m_relay),
                          MakeBooleanChecker())
            .AddAttribute("MaxHops",
                          "The most links that this radio's floods cross. It waits in proportion "
                          "for the answer to one",
                          UintegerValue(32),
                          MakeUintegerAccessor(&CorridorMac::m_maxHops),
                          MakeUintegerChecker<uint16_t>(1, 10000))
            .AddAttribute("Width",
                          "A radio relays for this one's flows if its distances to both ends "
                          "exceed theirs by at most this many hops. Failures add to it",
                          UintegerValue(1),
                          MakeUintegerAccessor(&CorridorMac::m_width),
                          MakeUintegerChecker<uint8_t>(0, 100))
            .AddAttribute("Spacing",
                          "Hops between the packets of a burst",
                          UintegerValue(5),
                          MakeUintegerAccessor(&CorridorMac::m_spacing),
                          MakeUintegerChecker<uint8_t>(2, 100))
            .AddAttribute("BurstPackets",
                          "The most packets that one acknowledgement answers; 1 is stop and wait",
                          UintegerValue(16),
                          MakeUintegerAccessor(&CorridorMac::m_burstPackets),
                          MakeUintegerChecker<uint8_t>(1, NumberWindow::SIZE))
            .AddAttribute("RetryLimit",
                          "How often a packet is repeated when no acknowledgement names it",
                          UintegerValue(10),
                          MakeUintegerAccessor(&CorridorMac::m_retryLimit),
                          MakeUintegerChecker<uint8_t>(0, 100))
            .AddAttribute(
                "RelayWindow",
                "0 cooperates. Otherwise each radio relays alone, after a random wait of up to "
                "this many frames, and waits again if the band is busy. The same on every node",
                UintegerValue(0),
                MakeUintegerAccessor(&CorridorMac::m_relayWindow),
                MakeUintegerChecker<uint16_t>(0, 1024))
            .AddAttribute("HistorySize",
                          "How many ends of flows, and sources of floods, are remembered",
                          UintegerValue(256),
                          MakeUintegerAccessor(&CorridorMac::m_historySize),
                          MakeUintegerChecker<uint32_t>(2, 65536))
            .AddTraceSource("Arrival",
                            "An Ethernet frame for this radio, or for a group, has come for the "
                            "first time, over so many links",
                            MakeTraceSourceAccessor(&CorridorMac::m_arrivalTrace),
                            "ns3::dmimo::CorridorHelper::ArrivalTracedCallback");
    return tid;
}

void
CorridorMac::DoDispose()
{
    m_timeout.Cancel();
    for (Duty& duty : std::exchange(m_duties, {}))
    {
        duty.timer.Cancel();
    }
    m_access.reset();
    m_outgoing.clear();
    Mac::DoDispose();
}

int64_t
CorridorMac::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1;
}

FloodAccess&
CorridorMac::GetAccess()
{
    if (!m_access)
    {
        m_access = std::make_unique<FloodAccess>(GetPhy(), GetTurnaround(), m_random, [this] {
            SendBurst();
        });
    }
    return *m_access;
}

CorridorTable::End&
CorridorMac::GetEnd(Mac48Address address)
{
    return m_table.Get(address, m_historySize);
}

bool
CorridorMac::IsUs(Mac48Address address)
{
    const CorridorTable::End* end = m_table.Find(address);
    return address == GetAddress() || (end && end->isBehindUs);
}

uint16_t
CorridorMac::Count(std::optional<uint16_t>& last)
{
    last = static_cast<uint16_t>(last ? *last + 1 : m_random.Next()());
    return *last;
}

Time
CorridorMac::GetHopTime(uint32_t frameBytes) const
{
    return (GetPhy()->GetMode(0)->GetDuration(frameBytes) + GetTurnaround()) * (1 + m_relayWindow);
}

double
CorridorMac::GetWrapS() const
{
    // A radio's packets are at least two hops apart.
    return 2 * 65536 * GetHopTime(CorridorHeader::BYTES).GetSeconds();
}

Time
CorridorMac::GetTimeLeft(const CorridorHeader& header) const
{
    const Time way =
        GetHopTime(header.slotBytes) * (header.hopLimit - header.hop + header.slotsLeft);
    return header.wantsAck ? way + GetHopTime(GetAckBytes()) * (header.hopLimit + 1) : way;
}

void
CorridorMac::Hold(Instant end, const EthernetHeader& ethernet, bool isAck)
{
    if (m_holdEnd < end || (isAck && ethernet.GetDestination() == m_holder))
    {
        m_holdEnd = end;
        m_holder = ethernet.GetSource();
        GetAccess().HoldUntil(end);
    }
}

void
CorridorMac::Transmit(Ptr<const Packet> frame, Instant start, double correctionHz)
{
    const Ptr<const Mode> mode = GetPhy()->GetMode(0);
    TxRequest request;
    request.frame = frame;
    request.start = start;
    request.correctionHz = correctionHz;
    // Neighbours that always shared a channel would lose every frame to the same beats.
    request.diversityChannel = m_random.Next()() % mode->GetShape().diversityChannels;
    GetPhy()->Transmit(request);
    GetAccess().SendingUntil(start + mode->GetDuration(frame->GetSize()));
}

void
CorridorMac::OnReceive(const RxReport& report)
{
    std::optional<CorridorHeader> header = CorridorHeader::Peek(*report.frame);
    if (!header)
    {
        Drop(report.frame, DropReason::MALFORMED);
        return;
    }
    const Ptr<Packet> body = report.frame->Copy();
    body->RemoveHeader(*header);
    const EthernetHeader ethernet = PeekEthernet(*body);
    CorridorTable::End& origin = GetEnd(ethernet.GetSource());
    const Sync sync(report, true);
    if (sync.arrival.SecondsSince(std::exchange(origin.heard, sync.arrival)) > GetWrapS())
    {
        origin.frames = origin.packets = {};
    }
    if (ethernet.GetSource() == GetAddress() || !origin.frames.Record(header->sequence))
    {
        Drop(report.frame, DropReason::DUPLICATE);
        return;
    }
    const uint16_t hops = header->hop + 1;
    origin.isBehindUs = false;
    // A flood measures anew. It may have been slowed by other traffic, which later frames make
    // good.
    origin.hops = header->corridor == 0 || origin.hops == 0 ? hops : std::min(hops, origin.hops);
    const bool isNewPacket = !header->isAck && origin.packets.Record(header->packet);
    const bool forUs = IsUs(ethernet.GetDestination());

    // Data keeps its surroundings until its acknowledgement has passed; any other frame, briefly.
    const Instant end =
        sync.arrival +
        (header->wantsAck ? GetTimeLeft(*header) : GetHopTime(header->slotBytes) * m_spacing);
    Hold(end, ethernet, header->isAck);
    if (header->wantsAck)
    {
        m_rivalsUntil = end.PlusSeconds(RIVAL_EXCHANGES * end.SecondsSince(sync.arrival));
    }

    if (!forUs)
    {
        Relay(report, *header, ethernet, sync);
    }
    else if (header->isAck)
    {
        OnAck(*header, ethernet, *body);
    }
    else if (header->wantsAck)
    {
        PlanAck(*header,
                ethernet,
                sync.arrival + GetHopTime(header->slotBytes) * header->slotsLeft);
    }

    // Last, because the layers above may send, or switch the radio off.
    if (isNewPacket && (forUs || ethernet.GetDestination().IsGroup()))
    {
        m_arrivalTrace(body, hops);
    }
    if (isNewPacket)
    {
        Deliver(body);
    }
    else if (forUs && !header->isAck)
    {
        Drop(report.frame, DropReason::DUPLICATE);
    }
}

void
CorridorMac::Relay(const RxReport& report,
                   CorridorHeader header,
                   const EthernetHeader& ethernet,
                   const Sync& sync)
{
    if (!m_relay)
    {
        return;
    }
    const auto getHops = [this](Mac48Address address) -> uint32_t {
        const CorridorTable::End* end = m_table.Find(address);
        return end && end->hops > 0 ? end->hops : UINT16_MAX;
    };
    if (header.corridor > 0 &&
        getHops(ethernet.GetSource()) + getHops(ethernet.GetDestination()) > header.corridor)
    {
        Drop(report.frame, DropReason::OFF_CORRIDOR);
        return;
    }
    if (header.hop + 1 >= header.hopLimit)
    {
        Drop(report.frame, DropReason::HOP_LIMIT);
        return;
    }
    const Ptr<Packet> frame = report.frame->Copy();
    frame->RemoveHeader(header);
    ++header.hop;
    frame->AddHeader(header);
    if (m_relayWindow == 0)
    {
        Transmit(frame,
                 sync.WaitOnTheirClock(GetHopTime(header.slotBytes), GetPhy()->GetCarrierHz(0)),
                 sync.offsetHz);
    }
    else if (m_duties.size() < MAX_DUTIES)
    {
        RelayAlone(m_duties.insert(m_duties.end(), {{}, frame, ethernet}));
    }
    else
    {
        Drop(frame, DropReason::QUEUE_FULL);
    }
}

void
CorridorMac::RelayAlone(std::list<Duty>::iterator duty)
{
    const Time window = GetPhy()->GetMode(0)->GetDuration(duty->frame->GetSize()) * m_relayWindow;
    const Instant at = GetPhy()->Now().PlusSeconds(window.GetSeconds() * m_random.Next().Uniform());
    duty->timer = GetPhy()->ScheduleAt(at, [this, duty] {
        const Instant now = GetPhy()->Now();
        if (GetAccess().IsSending(now) || !GetPhy()->GetIdleTime(0).IsStrictlyPositive())
        {
            RelayAlone(duty);
            return;
        }
        Transmit(duty->frame, now + GetTurnaround(), 0);
        m_duties.erase(duty);
    });
}

void
CorridorMac::PlanAck(const CorridorHeader& data, const EthernetHeader& ethernet, Instant start)
{
    if (data.corridor == 0)
    {
        // The acknowledgement floods too, so packets the other way need not.
        CorridorTable::End& peer = GetEnd(ethernet.GetSource());
        peer.span = peer.hops;
    }
    auto duty = std::find_if(m_duties.begin(), m_duties.end(), [&](const Duty& each) {
        return !each.frame && each.ethernet.GetSource() == ethernet.GetSource() &&
               each.ethernet.GetDestination() == ethernet.GetDestination();
    });
    if (duty == m_duties.end() && m_duties.size() >= MAX_DUTIES)
    {
        return;
    }
    duty = duty != m_duties.end() ? duty : m_duties.insert(duty, {{}, nullptr, ethernet});
    duty->timer.Cancel();
    duty->timer = GetPhy()->ScheduleAt(start + (Time() - GetTurnaround()), [this, duty, data] {
        SendAck(data, duty->ethernet);
        m_duties.erase(duty);
    });
}

void
CorridorMac::SendAck(CorridorHeader header, const EthernetHeader& ethernet)
{
    const CorridorTable::End peer = GetEnd(ethernet.GetSource());
    const Ptr<Packet> frame = ByteWriter().Put(peer.packets.heard, 4).Put(peer.hops, 2).ToPacket();
    EthernetHeader back(false);
    back.SetSource(ethernet.GetDestination());
    back.SetDestination(ethernet.GetSource());
    back.SetLengthType(CorridorAck::BYTES);
    frame->AddHeader(back);
    header.isAck = true;
    header.wantsAck = false;
    header.hop = 0;
    header.sequence = Count(m_sequence);
    header.packet = peer.packets.latest;
    header.slotBytes = GetAckBytes();
    header.slotsLeft = 0;
    frame->AddHeader(header);
    GetEnd(back.GetSource()).Send(header.sequence, GetPhy()->Now());

    // The peer may go on as soon as it has this, so a burst from here should start well before.
    const Instant start = GetPhy()->Now() + GetTurnaround();
    Hold(start + GetHopTime(header.slotBytes) * m_spacing, back, true);
    Transmit(frame, start, 0);
}

void
CorridorMac::OnSwitchOff()
{
    m_timeout.Cancel();
    GetAccess().Cancel();
    for (Duty& duty : std::exchange(m_duties, {}))
    {
        duty.timer.Cancel();
        if (duty.frame)
        {
            Drop(duty.frame, DropReason::RADIO_OFF);
        }
    }
    for (const Outgoing& packet : std::exchange(m_outgoing, {}))
    {
        Drop(packet.frame, DropReason::RADIO_OFF);
    }
}

} // namespace ns3::dmimo::detail
