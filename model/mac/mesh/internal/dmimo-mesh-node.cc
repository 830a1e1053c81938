// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-node.h"

namespace ns3::dmimo::detail
{

namespace
{

/// The least and the most backoff in steps: for light queues, for the others, and for adverts. Many
/// radios have an advert due when a burst ends.
constexpr std::array<std::pair<double, double>, 3> BACKOFF_STEPS{{{0, 1}, {0.8, 2.5}, {0.5, 12}}};

/// The batches of one flow keep their own distance, and on a strong link they lose less to each
/// other's interference than waiting would cost. While only one flow is heard, the threshold of
/// deferral rises by this share of the link's SNR over 0 dB, up to a limit.
constexpr double TOLERANCE_SHARE = 0.6;
constexpr double MOST_TOLERANCE_DB = 8;

} // namespace

MeshNode::MeshNode(MeshRadio radio, Deliver deliver, std::function<void(const MeshHop&)> trace)
    : m_radio(std::move(radio)),
      m_links(m_radio),
      m_routes(m_radio, m_links),
      m_inbox(m_radio),
      m_queues(m_radio),
      m_delivery(m_radio,
                 m_routes,
                 [this, deliver = std::move(deliver)](Ptr<Packet> frame, const MeshBlock& block) {
                     m_queues.Locate(PeekEthernet(*frame).GetSource(), block.origin);
                     m_stopped ? m_radio.drop(frame, DropReason::RADIO_OFF)
                               : deliver(frame, block.hops);
                 }),
      m_flooder(m_radio, m_links, m_inbox, m_delivery),
      m_sender(m_radio, m_links, m_routes, m_flooder, std::move(trace)),
      m_receiver(m_radio, m_links, m_routes, m_inbox, m_queues, m_delivery),
      m_member(m_radio, m_inbox)
{
}

void
MeshNode::Start()
{
    m_radio.owner = weak_from_this();
    m_radio.wake = [this] { Wake(); };
    m_radio.Listen([this](const MeshHeard& heard) { Hear(heard); });
    Wake();
}

void
MeshNode::Send(Ptr<const Packet> frame)
{
    if (m_queues.AddFrame(frame) != MESH_EVERYONE)
    {
        m_routes.Activate();
    }
    Wake();
}

void
MeshNode::Stop()
{
    m_stopped = true;
    m_queues.Clear(DropReason::RADIO_OFF);
    m_delivery.Clear(DropReason::RADIO_OFF);
}

void
MeshNode::NoteReservation(const MeshHeard& heard)
{
    const MeshMessage& message = heard.message;
    const double overDb =
        heard.snrDb - m_radio.settings.deferDb -
        (m_links.HasOneFlow() ? std::clamp(TOLERANCE_SHARE * message.snrDb, 0.0, MOST_TOLERANCE_DB)
                              : 0);
    uint32_t ticks = m_radio.GetSteps(message.echoed);
    if (message.kind == MeshMessage::OFFER)
    {
        // The grant tells for how long the exchange goes on. A close radio may well not hear that.
        const uint32_t grantedTick = m_radio.GetGrantTick(message.mode) + ticks + m_radio.step;
        const uint32_t endTick = std::max(grantedTick, message.ticks);
        const bool close = heard.snrDb >= MeshLinks::CLOSE_DB && !message.open;
        m_radio.Reserve(message.from,
                        MeshRadio::ToSeconds(heard.clock, endTick),
                        MeshRadio::ToSeconds(heard.clock,
                                             close         ? endTick
                                             : overDb >= 0 ? grantedTick
                                                           : 0));
        return;
    }
    ticks = message.count > 0 ? message.ticks : ticks;
    const double untilS = MeshRadio::ToSeconds(heard.clock, 1.0 * ticks - m_radio.gap);
    m_radio.Reserve(message.from, untilS, overDb >= 0 ? untilS : 0);
    if (message.kind == MeshMessage::GRANT)
    {
        m_radio.Reserve(message.to, untilS, m_radio.IsSilencedBy(message.to) ? untilS : 0);
    }
}

void
MeshNode::Hear(const MeshHeard& heard)
{
    const MeshMessage& message = heard.message;
    m_heardS = m_radio.NowS();
    if (message.kind == MeshMessage::FLOOD)
    {
        m_flooder.Hear(heard);
        return;
    }
    if (message.from == m_radio.id)
    {
        return;
    }
    m_links.Hear(heard);
    const bool mine = message.kind != MeshMessage::ADVERT && message.to == m_radio.id;
    if (!mine)
    {
        NoteReservation(heard);
    }
    if (message.kind == MeshMessage::ADVERT)
    {
        m_routes.Hear(heard);
    }
    else if (message.kind == MeshMessage::OFFER)
    {
        if (!message.open)
        {
            m_routes.Learn(message.destination, message);
        }
        if (MeshQueue* queue = m_queues.FindBusy(message.destination))
        {
            m_sender.Yield(*queue, heard);
        }
        if (m_receiver.HearOffer(heard))
        {
            return;
        }
    }
    else if (mine)
    {
        m_sender.Hear(heard);
    }
    else
    {
        m_receiver.HearGrant(message);
        m_member.HearGrant(heard);
    }
    m_member.Join(heard);
    Wake();
}

void
MeshNode::Wake()
{
    const std::array<double, 3> duesS{std::min(m_flooder.GetDueS(), m_queues.GetDueS(true)),
                                      m_queues.GetDueS(false),
                                      m_routes.GetDueS()};
    const double readyS = std::max(
        {*std::min_element(duesS.begin(), duesS.end()), m_radio.GetFreeS(), m_radio.NowS()});
    const size_t rank = duesS[0] <= readyS ? 0 : duesS[1] <= readyS ? 1 : 2;
    if (m_stopped || (readyS >= m_readyS && rank >= m_rank))
    {
        return;
    }
    m_readyS = readyS;
    m_rank = rank;
    const auto [least, most] = BACKOFF_STEPS[rank];
    m_radio.At(readyS + m_radio.stepS * (least + (most - least) * m_radio.random.Uniform()),
               [this, attempt = ++m_attempts] {
                   if (attempt == m_attempts)
                   {
                       m_readyS = INFINITY;
                       Attempt();
                       Wake();
                   }
               });
}

void
MeshNode::Attempt()
{
    const double nowS = m_radio.NowS();
    if (nowS < m_radio.GetFreeS() || m_sender.IsActive())
    {
        return;
    }
    // What this radio sensed and could not read may be data, whose grant it must not drown.
    const double idleS = m_radio.phy.GetIdleTime(0).GetSeconds();
    const double gapS = m_radio.gap * OfdmFormat::SYMBOL_S;
    const bool known = nowS - idleS < std::max(m_heardS, m_radio.GetEngagedS()) + gapS;
    if (idleS == 0 || (!known && idleS < m_radio.stepS + 2 * gapS))
    {
        return;
    }
    if (m_flooder.GetDueS() <= nowS)
    {
        m_flooder.Repeat();
        return;
    }
    if (m_routes.GetDueS() <= nowS && m_routes.Advertise())
    {
        return;
    }
    while (MeshQueue* queue = m_queues.FindDue())
    {
        if (m_sender.Serve(*queue))
        {
            return;
        }
    }
}

} // namespace ns3::dmimo::detail
