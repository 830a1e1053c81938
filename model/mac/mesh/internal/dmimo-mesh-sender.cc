// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-sender.h"

#include "ns3/dmimo-mesh-beam.h"
#include "ns3/dmimo-mesh-receiver.h"

namespace ns3::dmimo::detail
{

namespace
{

/// A neighbour that has not answered for this many bursts is not just busy. Offers are then open to
/// any radio nearer the destination, and every second one has the power of the whole team.
constexpr double BUSY_BURSTS = 5;

/// A queue yields to a radio ahead of it that is heard this far under the threshold of deferral.
constexpr double YIELD_DB = 5;

/// Floods hold up unicast, which would bring more of them. A queue that has a route therefore
/// floods only if nobody has for this many times the radio's patience.
constexpr double QUIET_PATIENCES = 2;

/// Blocks are given up after this many times the radio's patience without any progress.
constexpr double GIVE_UP_PATIENCES = 6;

} // namespace

MeshSender::MeshSender(MeshRadio& radio,
                       MeshLinks& links,
                       MeshRoutes& routes,
                       MeshFlooder& flooder,
                       std::function<void(const MeshHop&)> trace)
    : m_radio(radio),
      m_links(links),
      m_routes(routes),
      m_flooder(flooder),
      m_trace(std::move(trace)),
      m_batch(radio.random())
{
}

bool
MeshSender::IsActive() const
{
    return m_exchange.has_value();
}

bool
MeshSender::IsUnheard(const MeshQueue& queue) const
{
    // A neighbour that has been overheard since is only busy.
    const double sinceS = std::max(queue.silentS, m_links.GetHeardS(queue.asked));
    return queue.silences > 1 &&
           m_radio.NowS() - sinceS > BUSY_BURSTS *
                                         m_radio.GetBurstTicks(m_radio.settings.mostMode) *
                                         OfdmFormat::SYMBOL_S;
}

void
MeshSender::Flood(MeshQueue& queue)
{
    queue.Cut(MeshFlooder::USUAL_BLOCKS, true);
    std::vector<Ptr<const Packet>> blocks;
    for (; !queue.blocks.empty(); queue.Pop(1))
    {
        blocks.push_back(queue.blocks.front().bytes);
    }
    queue.servedS = queue.movedS = m_radio.NowS();
    queue.dueS = m_flooder.Start(std::move(blocks));
}

bool
MeshSender::Rescue(MeshQueue& queue)
{
    const double nowS = m_radio.NowS();
    if (nowS < queue.floodS)
    {
        return false;
    }
    // For a long queue, the flood only makes the destination advertise itself.
    const uint32_t most = queue.IsLight() ? MeshFlooder::USUAL_BLOCKS : 1;
    queue.Cut(queue.blocks.size() > queue.flooded ? 0 : most, false);
    std::vector<Ptr<const Packet>> blocks;
    while (queue.flooded < queue.blocks.size() && blocks.size() < most)
    {
        blocks.push_back(queue.blocks[queue.flooded++].bytes);
    }
    if (blocks.empty())
    {
        return false;
    }
    // The blocks stay queued, since nothing tells whether the flood arrives.
    const double patienceS = m_radio.GetPatienceS();
    queue.floodWaitS = std::clamp(2 * queue.floodWaitS, patienceS / 2, 8 * patienceS);
    queue.floodS = nowS + queue.floodWaitS;
    m_flooder.Start(std::move(blocks));
    return true;
}

bool
MeshSender::Serve(MeshQueue& queue)
{
    if (queue.destination == MESH_EVERYONE)
    {
        Flood(queue);
        return true;
    }
    const double nowS = m_radio.NowS();
    const double patienceS = m_radio.GetPatienceS();
    const MeshRoutes::Choice route = m_routes.Choose(queue.destination);
    const bool lost = std::isinf(route.cost);
    if (nowS - queue.movedS > GIVE_UP_PATIENCES * patienceS)
    {
        queue.Expire(nowS - GIVE_UP_PATIENCES * patienceS,
                     lost ? DropReason::NO_ROUTE : DropReason::RETRY_LIMIT);
    }
    // A flood takes so much air time that it would hold up other queues, unless it is the last
    // resort.
    const bool stuck = IsUnheard(queue) && nowS - queue.silentS > patienceS && queue.IsLight() &&
                       nowS - m_flooder.GetLastS() > QUIET_PATIENCES * patienceS;
    if ((lost || stuck) && Rescue(queue))
    {
        return true;
    }
    queue.dueS = lost ? nowS + patienceS / 16 : m_radio.GetReservedS(route.next);
    if (queue.dueS > nowS || queue.IsEmpty())
    {
        return false;
    }

    // The echo of a scattered team tells neither which member was heard, nor which will hear.
    const bool blind = std::isinf(m_links.GetSnrDb(route.next)) && !m_links.IsTight();
    const bool loud = blind || (IsUnheard(queue) && queue.silences % 2 == 0);
    MeshPlan plan = m_links.Plan(route.next);
    if (queue.first == queue.granted || queue.count == 0)
    {
        // Relayed blocks stay together, since every rest would need exchanges of its own on all
        // further hops. This radio's own frames get at least half of a burst.
        const uint32_t held = queue.blocks.size();
        queue.Cut(held < plan.blocks ? std::max(plan.blocks - held, plan.blocks / 2) : 0, false);
        queue.batch = m_batch++;
        queue.first = queue.granted = 0;
        queue.count = std::min<uint32_t>(queue.blocks.size(), MESH_BATCH_BLOCKS);
    }
    const uint32_t count = queue.count - queue.first;
    plan = m_links.Plan(route.next, count, loud);

    MeshMessage offer{MeshMessage::OFFER, m_radio.id, plan.senders > 1};
    offer.to = route.next;
    offer.mode = plan.mode;
    offer.batch = queue.batch;
    offer.first = queue.first;
    offer.count = queue.count;
    offer.mcs = plan.shareMcs;
    offer.ticks = plan.ticks * std::min(1.0 * count / plan.blocks, MeshReceiver::MOST_BURSTS);
    offer.open = blind || IsUnheard(queue);
    // Only a radio on the far side of the link is to answer an open offer.
    offer.cost =
        offer.open ? std::min(route.cost - m_links.Plan(route.next).routeCost / 2, route.leastCost)
                   : route.cost;
    offer.sequence = route.sequence;
    offer.destination = queue.destination;
    offer.snrDb = plan.snrDb;
    offer.contest = plan.senders == 1 && queue.granted == 0 && m_radio.IsBulk(offer);
    offer.urgent = queue.urgent;
    offer.members = m_links.GetMembers(plan.senders);
    offer.teamDb =
        loud && plan.mode == MeshMode::POOL ? m_links.GetTeamDb() : MeshMessage::NAMED_ONLY;

    const ClockTracker clock = m_radio.StartClock();
    m_radio.Lead(offer, clock, 0);
    m_links.NoteOffer(offer, nowS);
    if (plan.mode == MeshMode::BEAM)
    {
        m_radio.SendTraining(clock,
                             m_radio.GetSteps(true),
                             MeshRadio::GetSequence(m_radio.id, offer.to, offer.batch),
                             0);
    }
    queue.servedS = nowS;
    queue.asked = route.next;
    queue.silentS = queue.silences == 0 ? nowS : queue.silentS;
    const uint32_t grantTick = m_radio.GetGrantTick(plan.mode);
    const MeshHop hop{offer.to, offer.destination, plan.mode, offer.members};
    m_exchange = {&queue, std::move(offer), plan, clock, grantTick, hop};
    Await(m_radio.GetLastGrantTick(m_exchange->offer));
    return true;
}

void
MeshSender::Yield(MeshQueue& queue, const MeshHeard& offer)
{
    // Without this, the relays near a source fill up, and take the air from those that could drain
    // them.
    if (m_radio.IsBulk(offer.message) && offer.snrDb >= m_radio.settings.deferDb - YIELD_DB &&
        m_radio.NowS() - queue.movedS < m_radio.GetPatienceS() &&
        offer.message.cost < m_routes.Choose(queue.destination).cost)
    {
        queue.dueS = std::max(queue.dueS, MeshRadio::ToSeconds(offer.clock, offer.message.ticks));
    }
}

void
MeshSender::Await(uint32_t lastTick)
{
    const uint32_t endTick = lastTick + m_radio.GetSteps(m_exchange->offer.echoed);
    m_radio.Engage(m_exchange->clock, endTick);
    m_radio.Before(m_exchange->clock, endTick, [this, endTick, wait = ++m_waits] {
        if (wait != m_waits)
        {
            return;
        }
        if (IsUnheard(*m_exchange->queue))
        {
            m_links.NoteSilence(m_exchange->hop.receiver);
        }
        const uint32_t silences = ++m_exchange->queue->silences;
        // The receiver may be in an exchange that this radio did not hear.
        const double waitTicks = std::min(silences * 1.0 * endTick, 2.0 * m_radio.burstTicks);
        Finish(endTick, waitTicks * OfdmFormat::SYMBOL_S * (0.3 + m_radio.random.Uniform()));
    });
}

void
MeshSender::Hear(const MeshHeard& heard)
{
    const MeshMessage& grant = heard.message;
    if (!m_exchange || grant.batch != m_exchange->offer.batch)
    {
        return;
    }
    auto& [queue, offer, plan, clock, grantTick, hop, weights] = *m_exchange;
    const int64_t tick = MeshRadio::ToTick(clock, heard);
    const std::vector<uint32_t> numbers = grant.GetGranted();
    if (tick < grantTick || (hop.answered && grant.from != hop.receiver) ||
        grant.first < queue->first || grant.first > queue->granted ||
        (!numbers.empty() && numbers.back() >= offer.count) ||
        grant.count > m_radio.frames->GetMostBlocks(offer.echoed ? offer.mcs : grant.mcs))
    {
        return;
    }
    m_routes.Learn(offer.destination, grant);
    if (!std::exchange(hop.answered, true))
    {
        if (grant.from != offer.to)
        {
            m_routes.Prefer(offer.destination, grant.from);
        }
        const bool asPlanned = grant.from == offer.to && grant.count > 0;
        m_links.NoteGrant(grant.from, plan, asPlanned ? grant.snrDb : NAN);
        hop.receiver = grant.from;
        hop.mode = grant.count > 0 ? grant.mode : plan.mode;
        hop.mcs = grant.mcs;
        queue->silences = 0;
    }
    if (const uint32_t taken = grant.first - queue->first; taken > 0)
    {
        hop.takenBlocks += taken;
        queue->Pop(taken);
        queue->movedS = m_radio.NowS();
        queue->floodWaitS = 0;
    }
    if (numbers.empty())
    {
        Finish(tick + m_radio.GetSteps(grant.echoed), grant.ticks * OfdmFormat::SYMBOL_S);
        return;
    }

    std::vector<Ptr<const Packet>> blocks;
    blocks.reserve(numbers.size());
    for (const uint32_t number : numbers)
    {
        blocks.push_back(queue->blocks[number - queue->first].bytes);
    }
    queue->granted = std::max(queue->granted, numbers.back() + 1);
    queue->count = offer.count;
    const uint32_t sequence = MeshRadio::GetSequence(m_radio.id, grant.from, offer.batch);
    const auto getTime = [&](uint32_t mcs) {
        return Seconds(m_radio.frames->GetData(mcs, blocks.size()).GetDurationS());
    };
    const MeshRadio::Round round = m_radio.GetRound(offer, grant, tick);
    if (round.share)
    {
        m_radio.SendData(clock, *round.share, sequence, offer.mcs, blocks, {});
        hop.sharing += getTime(offer.mcs);
    }
    if (!grant.feedback.empty())
    {
        weights = GetBeamWeights(grant.feedback,
                                 0,
                                 offer.members.size() + 1,
                                 m_radio.frames->control.GetSubcarriers());
    }
    m_radio.SendData(clock, round.data, sequence, grant.mcs, blocks, {offer.echoed, weights});
    if (round.training)
    {
        m_radio.SendTraining(clock, *round.training, sequence, 0);
        ++hop.retrainings;
    }
    hop.data += getTime(grant.mcs);
    hop.sentBlocks += blocks.size();
    grantTick = round.next;
    Await(grantTick);
}

void
MeshSender::Finish(uint32_t tick, double waitS)
{
    ++m_waits;
    Exchange exchange = *std::exchange(m_exchange, std::nullopt);
    m_radio.Engage(exchange.clock, tick);
    exchange.queue->dueS = MeshRadio::ToSeconds(exchange.clock, tick) + waitS;
    exchange.hop.control =
        Seconds(tick * OfdmFormat::SYMBOL_S) - exchange.hop.sharing - exchange.hop.data;
    m_radio.wake();
    m_trace(exchange.hop);
}

} // namespace ns3::dmimo::detail
