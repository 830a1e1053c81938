// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-receiver.h"

#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

namespace
{

/// A grant needs no echo if the offer's first copy came this far over a control frame's threshold.
constexpr double ALONE_MARGIN_DB = 5;

/// An exchange ends after this many data frames, or once it has lasted this many bursts.
constexpr uint32_t MAX_ROUNDS = 4;
constexpr double MAX_BURSTS = 2.5;

// The rate's margin settles where this share of the blocks fails at first.
constexpr double TARGET_FAILURES = 0.1;
constexpr double MARGIN_STEP_DB = 1;
constexpr double MOST_MARGIN_DB = 15;

/// Repeats keep their MCS, and so are combined, down to this far under its threshold.
constexpr double COMBINING_DB = 3;

} // namespace

MeshReceiver::MeshReceiver(MeshRadio& radio,
                           MeshLinks& links,
                           MeshRoutes& routes,
                           MeshInbox& inbox,
                           MeshQueues& queues,
                           MeshDelivery& delivery)
    : m_radio(radio),
      m_links(links),
      m_routes(routes),
      m_inbox(inbox),
      m_queues(queues),
      m_delivery(delivery)
{
}

bool
MeshReceiver::HearOffer(const MeshHeard& heard)
{
    const MeshMessage& offer = heard.message;
    const bool sameSender = m_exchange && m_exchange->offer.from == offer.from;
    if (sameSender && MeshRadio::ToTick(m_exchange->clock, heard) == 0)
    {
        m_exchange->snrDb = heard.snrDb;
        m_exchange->heardTeam = true;
        return true;
    }
    // A sender that has missed a grant offers again while this radio still waits for its data.
    const bool named = offer.to == m_radio.id;
    if (m_radio.IsEngaged() && !(named && sameSender && m_exchange->rounds > 0))
    {
        return false;
    }
    const bool relays = m_radio.settings.relay || offer.destination == m_radio.id;
    if (!named && (!relays || !(offer.open || m_links.IsClose(offer.to)) ||
                   std::count(offer.members.begin(), offer.members.end(), m_radio.id) > 0 ||
                   m_radio.GetSilencedS(offer.from) > m_radio.NowS()))
    {
        return false;
    }
    const double cost = relays ? m_routes.Choose(offer.destination).cost : INFINITY;
    // A deputy has to be nearer the destination by a good part of the hop that it saves.
    if (!named &&
        !(cost + std::min(m_links.Plan(offer.from).cost / 2, offer.cost / 16) < offer.cost))
    {
        return false;
    }

    const bool weak = heard.snrDb < m_radio.frames->controlDb + ALONE_MARGIN_DB;
    m_exchange = {offer,
                  heard.clock,
                  heard.snrDb,
                  offer.isEcho || !offer.echoed,
                  offer.echoed && (offer.isEcho || weak),
                  cost,
                  std::min(offer.mode, MeshMode::POOL)};
    const uint64_t serial = ++m_serial;
    uint32_t tick = m_radio.GetGrantTick(offer.mode);
    if (named)
    {
        m_radio.Engage(heard.clock, tick + m_radio.step);
    }
    else
    {
        tick += m_radio.step * (1 + (DEPUTY_STEPS - 1) * m_radio.random.Uniform());
    }
    if (named && offer.mode == MeshMode::BEAM)
    {
        m_radio.Receive(heard.clock,
                        m_radio.GetSteps(true),
                        MeshRadio::GetSequence(offer.from, m_radio.id, offer.batch),
                        0,
                        0,
                        [this, serial](const OfdmRxRequest&, const OfdmReport& report) {
                            if (serial == m_serial)
                            {
                                const size_t senders = m_exchange->offer.members.size() + 1;
                                m_exchange->feedback = MakeBeamFeedback(report.training, senders);
                                m_exchange->mode = MeshMode::BEAM;
                            }
                        });
    }
    m_radio.Before(heard.clock, tick, [this, serial, named, tick] {
        if (serial == m_serial &&
            (named || (!m_radio.IsEngaged() && m_radio.phy.GetIdleTime(0).IsStrictlyPositive())))
        {
            Answer(tick);
        }
    });
    return true;
}

void
MeshReceiver::HearGrant(const MeshMessage& grant)
{
    if (m_exchange && grant.to == m_exchange->offer.from && m_exchange->rounds == 0)
    {
        m_exchange.reset();
        ++m_serial;
    }
}

MeshBatch&
MeshReceiver::GetBatch()
{
    const MeshMessage& offer = m_exchange->offer;
    MeshBatch& batch =
        m_inbox.Get(MeshRadio::GetSequence(offer.from, m_radio.id, offer.batch), offer.count);
    batch.next = std::max(batch.next, offer.first);
    return batch;
}

uint32_t
MeshReceiver::GetBacklogTicks()
{
    const MeshMessage& offer = m_exchange->offer;
    if (offer.destination == m_radio.id)
    {
        return 0;
    }
    const MeshQueue* queue = m_queues.Get(offer.destination, offer.urgent);
    const MeshPlan plan = m_links.Plan(m_routes.Choose(offer.destination).next);
    if (!queue || std::isinf(plan.cost))
    {
        return m_radio.burstTicks;
    }
    const double bursts = 1.0 * queue->blocks.size() / plan.blocks;
    return bursts < 0.6 ? 0 : std::min(bursts, 2.0) * plan.ticks;
}

void
MeshReceiver::Answer(uint32_t tick)
{
    const Exchange& exchange = *m_exchange;
    const MeshMessage& offer = exchange.offer;
    const MeshBatch& batch = GetBatch();
    const double silencedS = m_radio.GetSilencedS(offer.from) -
                             MeshRadio::ToSeconds(exchange.clock, tick + m_radio.step);
    const bool begun = batch.next > offer.first || offer.first > 0 || batch.softMcs;
    const uint32_t waitTicks = std::max<double>(begun ? 0 : GetBacklogTicks(),
                                                std::min(silencedS / OfdmFormat::SYMBOL_S, 1e6));
    // A sender that takes this radio for nearer than it is would make a loop. It learns the cost.
    if (waitTicks > 0 || exchange.cost >= offer.cost)
    {
        if (offer.to == m_radio.id)
        {
            Grant(tick, NAN, waitTicks);
        }
        return;
    }
    double snrDb = exchange.snrDb - m_links.GetMarginDb(offer.from, exchange.mode);
    snrDb += exchange.heardTeam ? 0 : ToDb(offer.members.size() + 1) / 2;
    Grant(tick, snrDb + (exchange.feedback ? exchange.feedback->gainDb : 0), 0);
}

void
MeshReceiver::Grant(uint32_t tick, double snrDb, uint32_t waitTicks)
{
    Exchange& exchange = *m_exchange;
    const MeshMessage& offer = exchange.offer;
    const MeshFrames& frames = *m_radio.frames;
    const MeshBatch& batch = GetBatch();
    MeshMessage grant{MeshMessage::GRANT, m_radio.id, exchange.echoed};
    grant.teamDb = m_links.GetTeamDb();
    grant.to = offer.from;
    grant.mode = exchange.mode;
    grant.batch = offer.batch;
    grant.first = batch.next;
    grant.cost = exchange.cost;
    grant.ticks = waitTicks;
    uint32_t nextTick = tick + m_radio.GetSteps(grant.echoed);
    if (std::isnan(snrDb) || batch.next == offer.count)
    {
        m_radio.Lead(grant, exchange.clock, tick);
        m_radio.Engage(exchange.clock, nextTick);
        m_exchange.reset();
        ++m_serial;
        m_radio.wake();
        return;
    }

    // Feedback leaves no room to say which later blocks are held.
    if (exchange.feedback && exchange.rounds == 0)
    {
        grant.feedback = exchange.feedback->bytes;
    }
    for (uint32_t i = batch.next; i < offer.count; ++i)
    {
        grant.held[i] = batch.slots[i].block && grant.feedback.empty();
        grant.count += !grant.held[i];
    }
    grant.snrDb = snrDb;
    grant.mcs = frames.ChooseMcs(snrDb);
    const bool combines = batch.softMcs && *batch.softMcs + 1 >= grant.mcs &&
                          !batch.slots[batch.next].soft.empty() &&
                          frames.GetThresholdDb(*batch.softMcs) <= snrDb + COMBINING_DB;
    grant.mcs = combines ? *batch.softMcs : grant.mcs;
    const double slowest =
        frames.GetBlockTicks(offer.echoed ? std::min(grant.mcs, offer.mcs) : grant.mcs);
    grant.count = std::clamp<double>(1.6 * m_radio.burstTicks / slowest, 1, grant.count);

    const uint32_t dataTick =
        nextTick + (offer.echoed ? m_radio.GetDataStep(offer.mcs, grant.count) : 0);
    nextTick = dataTick + m_radio.GetDataStep(grant.mcs, grant.count);
    grant.ticks = nextTick + m_radio.GetSteps(grant.echoed) - tick;
    ++exchange.rounds;
    m_radio.Lead(grant, exchange.clock, tick);
    m_radio.Engage(exchange.clock, nextTick + m_radio.gap);
    m_radio.Receive(exchange.clock,
                    dataTick,
                    batch.sequence,
                    grant.mcs,
                    grant.count,
                    [this, grant, nextTick, serial = m_serial](const OfdmRxRequest& request,
                                                               const OfdmReport& report) {
                        if (serial == m_serial)
                        {
                            Take(grant, nextTick, request, report);
                        }
                    });
}

void
MeshReceiver::Take(const MeshMessage& grant,
                   uint32_t nextTick,
                   const OfdmRxRequest& request,
                   const OfdmReport& report)
{
    const MeshMessage offer = m_exchange->offer;
    MeshBatch& batch = GetBatch();
    const bool fresh = !batch.softMcs;
    const double failed =
        1.0 * m_inbox.Take(batch, grant.GetGranted(), request, report) / grant.count;
    const double snrDb = MeshFrames::GetSnrDb(report, request.format);
    if (fresh && (grant.mcs > 0 || failed == 0) &&
        (grant.mcs + 1 < OfdmFormat::MCS_COUNT || failed > 0))
    {
        // A beam that motion has spoiled misses by many decibels, and shows by how many.
        double& marginDb = m_links.GetMarginDb(offer.from, grant.mode);
        const double missDb = failed > 0.5 ? (grant.snrDb - snrDb) / 3 : 0;
        marginDb = std::clamp(marginDb + std::max(MARGIN_STEP_DB * (failed - TARGET_FAILURES),
                                                  missDb > 0 ? missDb : -INFINITY),
                              0.0,
                              MOST_MARGIN_DB);
    }

    std::vector<Ptr<const Packet>> arrived;
    for (; batch.next < offer.count && batch.slots[batch.next].block; ++batch.next)
    {
        const Ptr<const Packet> block = std::exchange(batch.slots[batch.next].block, nullptr);
        if (offer.destination == m_radio.id)
        {
            arrived.push_back(block);
            continue;
        }
        MeshQueue* queue = m_queues.Get(offer.destination, offer.urgent);
        const Ptr<const Packet> onward = MeshBlock::AddHops(*block, 1);
        queue&& onward
            ? queue->AddBlock(onward)
            : m_radio.drop(block, queue ? DropReason::HOP_LIMIT : DropReason::QUEUE_FULL);
    }
    const bool done = batch.next == offer.count;
    const bool ends =
        done || m_exchange->rounds >= MAX_ROUNDS || nextTick > MAX_BURSTS * m_radio.burstTicks;
    Grant(nextTick, ends ? NAN : snrDb - 1, done ? GetBacklogTicks() : 0);
    for (const Ptr<const Packet>& block : arrived)
    {
        m_delivery.Take(block, 1);
    }
}

} // namespace ns3::dmimo::detail
