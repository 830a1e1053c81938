// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-member.h"

#include "ns3/dmimo-mesh-beam.h"

namespace ns3::dmimo::detail
{

MeshMember::MeshMember(MeshRadio& radio, MeshInbox& inbox)
    : m_radio(radio),
      m_inbox(inbox)
{
}

void
MeshMember::Join(const MeshHeard& heard)
{
    const MeshMessage& message = heard.message;
    const auto named = std::find(message.members.begin(), message.members.end(), m_radio.id);
    // A leader that has missed a grant offers again while this radio still waits for its blocks.
    const bool again = m_exchange && message.kind == MeshMessage::OFFER &&
                       m_exchange->offer.from == message.from &&
                       MeshRadio::ToTick(m_exchange->clock, heard) < m_exchange->grantTick;
    if (!message.echoed || message.isEcho || (m_radio.IsEngaged() && !again) ||
        !m_radio.settings.relay || m_radio.settings.mostMode == MeshMode::SINGLE ||
        (message.kind != MeshMessage::ADVERT && message.to == m_radio.id) ||
        (named == message.members.end() && heard.snrDb < message.teamDb))
    {
        return;
    }
    m_radio.Echo(message, heard.clock, 0);
    m_radio.Engage(heard.clock, m_radio.GetSteps(true));
    m_exchange.reset();
    if (message.kind != MeshMessage::OFFER)
    {
        return;
    }
    const uint32_t index = named == message.members.end() ? 0 : named - message.members.begin() + 1;
    if (message.mode == MeshMode::BEAM && index > 0)
    {
        m_radio.SendTraining(heard.clock,
                             m_radio.GetSteps(true),
                             MeshRadio::GetSequence(message.from, message.to, message.batch),
                             index);
    }
    m_exchange = {message, heard.clock, index, 0, 0};
    Await(m_radio.GetGrantTick(message.mode), m_radio.GetLastGrantTick(message));
}

void
MeshMember::Await(uint32_t firstTick, uint32_t lastTick)
{
    m_exchange->grantTick = firstTick;
    m_exchange->lastTick = lastTick;
    m_radio.Engage(m_exchange->clock, lastTick + m_radio.GetSteps(true));
}

void
MeshMember::HearGrant(const MeshHeard& heard)
{
    const MeshMessage& grant = heard.message;
    if (!m_exchange || grant.to != m_exchange->offer.from || grant.batch != m_exchange->offer.batch)
    {
        return;
    }
    Exchange& exchange = *m_exchange;
    const MeshMessage& offer = exchange.offer;
    const int64_t tick = MeshRadio::ToTick(exchange.clock, heard);
    if (tick < exchange.grantTick || tick > exchange.lastTick ||
        grant.count > m_radio.frames->GetMostBlocks(offer.mcs))
    {
        return;
    }
    if (grant.count == 0)
    {
        m_radio.Engage(exchange.clock, tick + m_radio.GetSteps(grant.echoed));
        m_exchange.reset();
        return;
    }
    if (!grant.feedback.empty() && exchange.index > 0)
    {
        exchange.weights = GetBeamWeights(grant.feedback,
                                          exchange.index,
                                          offer.members.size() + 1,
                                          m_radio.frames->control.GetSubcarriers());
    }
    const MeshRadio::Round round = m_radio.GetRound(offer, grant, tick);
    const uint32_t sequence = MeshRadio::GetSequence(offer.from, grant.from, offer.batch);
    Await(round.next, round.next);
    if (!round.share)
    {
        Send(grant, round, sequence);
        return;
    }
    const auto take = [this, grant, round](const OfdmRxRequest& request, const OfdmReport& report) {
        if (!m_exchange || m_exchange->grantTick != round.next)
        {
            return;
        }
        MeshBatch& batch = m_inbox.Get(request.sequence, m_exchange->offer.count);
        m_inbox.Take(batch, grant.GetGranted(), request, report);
        // The longest shared frame gives the leader's frequency best.
        if (report.frequencyVar < m_exchange->frequencyVar)
        {
            m_exchange->frequencyVar = report.frequencyVar;
            m_exchange->clock.error = report.offsetHz / m_radio.phy.GetCarrierHz(0);
        }
        Send(grant, round, request.sequence);
    };
    m_radio.Receive(exchange.clock, *round.share, sequence, offer.mcs, grant.count, take);
}

void
MeshMember::Send(const MeshMessage& grant, const MeshRadio::Round& round, uint32_t sequence)
{
    const Exchange& exchange = *m_exchange;
    const auto blocks = m_inbox.Get(sequence, exchange.offer.count).GetBlocks(grant.GetGranted());
    if (!blocks.empty())
    {
        m_radio.SendData(exchange.clock,
                         round.data,
                         sequence,
                         grant.mcs,
                         blocks,
                         {true, exchange.weights});
    }
    if (round.training && exchange.index > 0)
    {
        m_radio.SendTraining(exchange.clock, *round.training, sequence, exchange.index);
    }
}

} // namespace ns3::dmimo::detail
