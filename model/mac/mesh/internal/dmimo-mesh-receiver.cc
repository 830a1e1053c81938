// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-receiver.h"

#include "ns3/dmimo-mesh-beam.h"
#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

namespace
{

/// A grant needs no echo if the offer's first copy came this far over a control frame's threshold.
constexpr double ALONE_MARGIN_DB = 9;

/// An exchange ends after this many data frames, or once it has lasted this many bursts.
constexpr uint32_t MAX_ROUNDS = 4;
constexpr double LAST_ROUND_BURSTS = 4;

// The rate's reserve settles where this share of the blocks fails at first.
constexpr double TARGET_FAILURES = 0.07;
constexpr double RESERVE_STEP_DB = 0.5;
constexpr double LEAST_RESERVE_DB = 0.3;
constexpr double MOST_RESERVE_DB = 4;

/// A prediction that is right within this lowers the reserve by as much.
constexpr double STEADY_DB = 0.1;

// A data frame moves an estimate by this share of its error, and an outlier counts as this much.
constexpr double FOLLOW_SHARE = 0.25;
constexpr double MOST_STEP_DB = 8;

/// A beam that does not age falls short of its training by at most this.
constexpr double FRESH_BEAM_DB = 1;

/// A beam is taken to be at most this much stronger than the echo of its offer suggests.
constexpr double BEAM_SURPRISE_DB = 3;

/// A radio competes with the named one if their own link is this much stronger than the offer's.
constexpr double MATE_DB = 18;

// The SNRs, over that which the sender expects, that answer first and last in a contest.
constexpr double CONTEST_TOP_DB = 5;
constexpr double CONTEST_SPAN_DB = 10;

/// A relay takes no more for a destination while it holds this share of a burst for it.
constexpr double FULL_BURSTS = 0.6;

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

double
MeshReceiver::ExpectSinrDb(const MeshHeard& heard) const
{
    // What interfered with the offer may end soon, and others may begin.
    return heard.snrDb - (heard.riseDb + m_riseDb) / 2;
}

bool
MeshReceiver::MayDeputize(const MeshHeard& heard) const
{
    const MeshMessage& offer = heard.message;
    const bool teammate = !offer.echoed && m_links.GetSnrDb(offer.to) >= heard.snrDb + MATE_DB;
    return (offer.open || teammate) &&
           std::count(offer.members.begin(), offer.members.end(), m_radio.id) == 0 &&
           m_radio.GetSilencedS(offer.from) <= m_radio.NowS();
}

bool
MeshReceiver::HearOffer(const MeshHeard& heard)
{
    const MeshMessage& offer = heard.message;
    if (m_radio.IsBulk(offer) && !offer.isEcho && heard.snrDb >= MeshLinks::TEAMMATE_DB)
    {
        m_backlogs[offer.from] = {offer.destination,
                                  MeshRadio::ToSeconds(heard.clock, offer.ticks)};
    }
    const bool sameSender = m_exchange && m_exchange->offer.from == offer.from;
    if (sameSender && MeshRadio::ToTick(m_exchange->clock, heard) == 0)
    {
        m_exchange->snrDb = ExpectSinrDb(heard);
        m_exchange->heardTeam = true;
        return true;
    }
    // A sender that has missed a grant offers again while this radio still waits for its data.
    const bool named = offer.to == m_radio.id;
    if (m_radio.IsEngaged() &&
        !(named && sameSender &&
          MeshRadio::ToTick(m_exchange->clock, heard) < m_exchange->nextTick))
    {
        return false;
    }
    const bool relays = m_radio.settings.relay || offer.destination == m_radio.id;
    if (!named && !(relays && MayDeputize(heard)))
    {
        return false;
    }
    const double cost = relays ? m_routes.Choose(offer.destination).cost : INFINITY;
    if (!named)
    {
        // A deputy has to be nearer the destination by a good part of the hop. An open offer's cost
        // allows for that already.
        const double leadCost =
            offer.open ? 0 : std::min(m_links.Plan(offer.from).routeCost / 2, offer.cost / 16);
        if (cost + leadCost >= offer.cost)
        {
            return false;
        }
    }

    const bool weak = ExpectSinrDb(heard) < m_radio.frames->controlDb + ALONE_MARGIN_DB;
    m_exchange = {offer,
                  heard.clock,
                  ExpectSinrDb(heard),
                  offer.isEcho || !offer.echoed,
                  offer.echoed && (offer.isEcho || weak),
                  cost,
                  std::min(offer.mode, MeshMode::POOL)};
    const uint64_t serial = ++m_serial;
    const uint32_t tick = m_radio.GetGrantTick(offer.mode);
    if (offer.mode == MeshMode::BEAM)
    {
        m_radio.Receive(heard.clock,
                        m_radio.GetSteps(true),
                        MeshRadio::GetSequence(offer.from, offer.to, offer.batch),
                        0,
                        0,
                        [this, serial](const OfdmRxRequest&, const OfdmReport& report) {
                            if (serial == m_serial)
                            {
                                m_exchange->training = report.training;
                                m_exchange->floor =
                                    report.floor *
                                    FromDb((m_riseDb - m_radio.GetRiseDb(report)) / 2);
                            }
                        });
    }
    // The radios of a contest answer within 2.5 steps, the sooner the better they hear, and other
    // deputies after them. A named radio that has to refuse does so at once, for its whole team.
    const double mateDb = named ? m_links.GetStrongestDb() : m_links.GetSnrDb(offer.to);
    const bool contends =
        offer.contest && mateDb >= heard.snrDb + MATE_DB && !(named && MustRefuse(tick));
    const double rank = (offer.snrDb + CONTEST_TOP_DB - heard.snrDb) / CONTEST_SPAN_DB;
    const double steps = contends
                             ? 0.5 + 2 * std::clamp(rank, 0.0, 0.8 + 0.2 * m_radio.random.Uniform())
                         : named ? 0
                                 : (offer.contest ? 2.5 : 1) + 1.5 * m_radio.random.Uniform();
    AnswerAt(tick + std::lround(steps * m_radio.step), steps > 0);
    return true;
}

void
MeshReceiver::AnswerAt(uint32_t tick, bool senses)
{
    if (m_exchange->offer.to == m_radio.id)
    {
        m_radio.Engage(m_exchange->clock, tick + m_radio.step);
    }
    m_radio.Before(m_exchange->clock, tick, [this, tick, senses, serial = m_serial] {
        if (serial != m_serial ||
            (senses && m_radio.IsEngaged() && m_exchange->offer.to != m_radio.id))
        {
            return;
        }
        // What this radio senses may be a grant that makes its own needless. It waits to see.
        const uint32_t lastTick = m_radio.GetLastGrantTick(m_exchange->offer);
        if (!senses || m_radio.phy.GetIdleTime(0).IsStrictlyPositive())
        {
            Answer(tick);
        }
        else if (tick + m_radio.step <= lastTick)
        {
            AnswerAt(tick + m_radio.step, m_exchange->offer.to != m_radio.id);
        }
    });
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
MeshReceiver::GetBacklogTicks(bool spaced)
{
    const MeshMessage& offer = m_exchange->offer;
    if (offer.destination == m_radio.id)
    {
        return 0;
    }
    const MeshQueue* queue = m_queues.Get(offer.destination, offer.urgent);
    const MeshRoutes::Choice route = m_routes.Choose(offer.destination);
    const MeshPlan plan = m_links.Plan(route.next);
    if (!queue || std::isinf(plan.cost))
    {
        return m_radio.burstTicks;
    }
    // A team passes on one batch at a time, or its members would take the air from each other.
    const double nowS = m_radio.NowS();
    for (auto each = m_backlogs.begin(); each != m_backlogs.end() && m_radio.IsBulk(offer);)
    {
        const auto [destination, untilS] = each->second;
        if (untilS > nowS && destination == offer.destination && each->first != offer.from)
        {
            return (untilS - nowS) / OfdmFormat::SYMBOL_S + 1;
        }
        each = untilS > nowS ? std::next(each) : m_backlogs.erase(each);
    }
    const double bursts = 1.0 * queue->blocks.size() / plan.blocks;
    const size_t after = queue->blocks.size() + (spaced ? 0 : offer.count);
    if (queue->blocks.empty() || (bursts < FULL_BURSTS && after <= MESH_BATCH_BLOCKS))
    {
        return 0;
    }
    // The next exchange can begin early by the time that it takes to get to its data.
    const uint32_t hops = spaced ? m_links.GetSpacing(plan, route.cost) : 1;
    const double dataTicks = plan.blocks * m_radio.frames->ExpectBlockTicks(plan.snrDb);
    return std::min(bursts, 2.0) * plan.ticks +
           (hops > 1 ? std::min(bursts, 1.0) * ((hops - 2) * plan.ticks + dataTicks) : 0);
}

std::optional<uint32_t>
MeshReceiver::MustRefuse(uint32_t tick)
{
    const MeshMessage& offer = m_exchange->offer;
    const double silencedS = m_radio.GetSilencedS(offer.from) -
                             MeshRadio::ToSeconds(m_exchange->clock, tick + m_radio.step);
    const MeshBatch& batch = GetBatch();
    const MeshQueue* queue = m_queues.FindBusy(offer.destination);
    const bool begun = (batch.next > 0 || batch.softMcs) &&
                       (!queue || queue->blocks.size() < size_t{2} * MESH_BATCH_BLOCKS);
    const uint32_t waitTicks = std::max<double>(begun ? 0 : GetBacklogTicks(false),
                                                std::min(silencedS / OfdmFormat::SYMBOL_S, 1e6));
    // A sender that takes this radio for nearer than it is would make a loop. It learns the cost.
    return waitTicks > 0 || m_exchange->cost >= offer.cost ? std::optional(waitTicks)
                                                           : std::nullopt;
}

void
MeshReceiver::Answer(uint32_t tick)
{
    Exchange& exchange = *m_exchange;
    const MeshMessage& offer = exchange.offer;
    if (const std::optional<uint32_t> waitTicks = MustRefuse(tick))
    {
        if (offer.to == m_radio.id)
        {
            Grant(tick, NAN, *waitTicks);
        }
        return;
    }
    // A second try at the training costs less than a batch at the rate of pooled power.
    m_retrained = offer.mode == MeshMode::BEAM && exchange.training.empty() && !m_retrained;
    if (m_retrained)
    {
        Grant(tick, NAN, 0);
        return;
    }
    const uint32_t senders = offer.members.size() + 1;
    double snrDb = exchange.snrDb + (exchange.heardTeam ? 0 : ToDb(senders) / 2);
    if (!exchange.training.empty())
    {
        BeamFeedback feedback = MakeBeamFeedback(exchange.training, senders);
        exchange.feedback = std::move(feedback.bytes);
        exchange.mode = MeshMode::BEAM;
        // Interference on the training alone would pass for a strong beam.
        snrDb = std::min(ToDb(feedback.power / exchange.floor + 1e-6),
                         snrDb + ToDb(senders) + BEAM_SURPRISE_DB);
    }
    Grant(tick,
          snrDb - m_links.GetBiasDb(offer.from, exchange.mode) -
              m_reservesDb[static_cast<size_t>(exchange.mode)],
          0);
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
    grant.feedback = std::exchange(exchange.feedback, {});
    for (uint32_t i = batch.next; i < (exchange.rounds == 0 ? offer.count : exchange.end); ++i)
    {
        grant.held[i] = i > batch.next && batch.slots[i].block && grant.feedback.empty();
        grant.count += !grant.held[i];
    }
    grant.snrDb = snrDb;
    grant.mcs = frames.ChooseMcs(snrDb);
    const bool combines = batch.softMcs && *batch.softMcs + 1 >= grant.mcs &&
                          !batch.slots[batch.next].soft.empty() &&
                          frames.GetThresholdDb(*batch.softMcs) <= snrDb + COMBINING_DB;
    grant.mcs = combines ? *batch.softMcs : grant.mcs;
    const uint32_t slowest = offer.echoed ? std::min(grant.mcs, offer.mcs) : grant.mcs;
    grant.count = std::clamp<double>(MOST_BURSTS * m_radio.GetBurstTicks(offer.mode) /
                                         frames.GetBlockTicks(slowest),
                                     1,
                                     std::min(grant.count, frames.GetMostBlocks(slowest)));
    if (exchange.rounds == 0 && exchange.mode == MeshMode::BEAM)
    {
        // A beam that falls short is ageing, and a shorter frame ends before it has aged as much.
        const double overDb =
            std::max(m_links.GetBiasDb(offer.from, MeshMode::BEAM) - FRESH_BEAM_DB, 0.0);
        grant.count =
            std::min<double>(grant.count, MESH_BATCH_BLOCKS * std::max(FromDb(-2 * overDb), 0.25));
    }
    if (exchange.rounds == 0 && offer.destination != m_radio.id)
    {
        // A fast link must not flood a slow one.
        grant.count =
            std::min(grant.count, 3 * m_links.Plan(m_routes.Choose(offer.destination).next).blocks);
    }
    exchange.end = exchange.rounds == 0 ? grant.GetGranted().back() + 1 : exchange.end;

    const uint32_t dataTick =
        nextTick + (offer.echoed ? m_radio.GetDataStep(offer.mcs, grant.count) : 0);
    nextTick = dataTick + m_radio.GetDataStep(grant.mcs, grant.count);
    grant.ticks = nextTick + m_radio.GetSteps(grant.echoed) - tick;
    ++exchange.rounds;
    exchange.nextTick = nextTick;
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
    m_riseDb += FOLLOW_SHARE * (std::min(m_radio.GetRiseDb(report), MOST_STEP_DB) - m_riseDb);
    double& reserveDb = m_reservesDb[static_cast<size_t>(grant.mode)];
    // A beam that motion has spoiled falls short by many decibels.
    const double shortDb = grant.snrDb + reserveDb - snrDb;
    if (m_exchange->rounds == 1 && grant.mcs + 1 < OfdmFormat::MCS_COUNT)
    {
        m_links.GetBiasDb(offer.from, grant.mode) +=
            FOLLOW_SHARE * std::clamp(shortDb, -MOST_STEP_DB, MOST_STEP_DB);
    }
    if (fresh && grant.mcs > 0)
    {
        const bool steady = failed == 0 && std::abs(shortDb) < STEADY_DB;
        const double stepDb = steady ? -STEADY_DB : RESERVE_STEP_DB * (failed - TARGET_FAILURES);
        reserveDb = std::clamp(reserveDb + stepDb, LEAST_RESERVE_DB, MOST_RESERVE_DB);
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
        if (queue && onward)
        {
            queue->AddBlock(onward);
        }
        else
        {
            m_radio.drop(block, queue ? DropReason::HOP_LIMIT : DropReason::QUEUE_FULL);
        }
    }
    const bool done = batch.next >= m_exchange->end;
    // A team that falls far short has lost members or its beam, which only a new offer mends.
    const bool broken = offer.echoed && snrDb < grant.snrDb - COMBINING_DB;
    const bool ends = done || broken || m_exchange->rounds >= MAX_ROUNDS ||
                      nextTick > LAST_ROUND_BURSTS * m_radio.GetBurstTicks(offer.mode);
    Grant(nextTick, ends ? NAN : snrDb - 1, done ? GetBacklogTicks(true) : 0);
    for (const Ptr<const Packet>& block : arrived)
    {
        m_delivery.Take(block, 1);
    }
}

} // namespace ns3::dmimo::detail
