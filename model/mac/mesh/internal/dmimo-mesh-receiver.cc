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

/// An exchange ends after this many frames of repeats, or once it has lasted this many bursts.
constexpr uint32_t MAX_REPEATS = 3;
constexpr double LAST_ROUND_BURSTS = 4;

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

/// Without a new training, a rate stays this far under the SINR of the frame before.
constexpr double FOLLOWING_MARGIN_DB = 1.5;

/// Members that can be given blocks at this MCS seldom miss one, so repeats are not shared again.
constexpr uint32_t SURE_SHARE_MCS = 11;

/// Sending this many blocks again costs no more than a frame of its own for those before them.
constexpr int MOST_NEEDLESS_BLOCKS = 12;

constexpr size_t MAX_BACKLOGS = 256;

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
      m_delivery(delivery),
      m_rates(radio, links)
{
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
        if (m_backlogs.size() == MAX_BACKLOGS)
        {
            m_backlogs.clear();
        }
        m_backlogs[offer.from] = {offer.destination,
                                  MeshRadio::ToSeconds(heard.clock, offer.ticks)};
    }
    const bool sameSender = m_exchange && m_exchange->offer.from == offer.from;
    if (sameSender && MeshRadio::ToTick(m_exchange->clock, heard) == 0)
    {
        m_exchange->snrDb = m_rates.ExpectSinrDb(heard);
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
    const auto route = relays ? m_routes.Choose(offer.destination) : MeshRoutes::Choice();
    if (!named)
    {
        // A deputy has to be nearer the destination by a good part of the hop. An open offer's cost
        // allows for that already.
        const double leadCost =
            offer.open ? 0 : std::min(m_links.Plan(offer.from).routeCost / 2, offer.cost / 16);
        if (route.cost + leadCost >= offer.cost)
        {
            return false;
        }
    }

    const bool weak = m_rates.ExpectSinrDb(heard) < m_radio.frames->controlDb + ALONE_MARGIN_DB;
    m_exchange = {offer,
                  heard.clock,
                  m_rates.ExpectSinrDb(heard),
                  offer.isEcho || !offer.echoed,
                  offer.echoed && (offer.isEcho || weak),
                  route,
                  std::min(offer.mode, MeshMode::POOL)};
    ++m_serial;
    const uint32_t tick = m_radio.GetGrantTick(offer.mode);
    if (offer.mode == MeshMode::BEAM)
    {
        ReceiveTraining(m_radio.GetSteps(true),
                        MeshRadio::GetSequence(offer.from, offer.to, offer.batch));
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
    if (m_exchange && grant.to == m_exchange->offer.from && m_exchange->sent == 0)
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
    const double heldTicks =
        std::clamp((queue->dueS - nowS) / OfdmFormat::SYMBOL_S, 0.0, plan.ticks);
    return heldTicks + std::min(bursts, 2.0) * plan.ticks +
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
    // A sender that takes this radio for nearer than it is may have a better one. It learns the
    // cost. An open offer understates its own, for the deputies.
    const double senderCost = offer.open ? INFINITY : offer.cost;
    return waitTicks > 0 || m_exchange->route.cost >= senderCost ? std::optional(waitTicks)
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
    Grant(tick, PredictSnrDb(), 0);
}

void
MeshReceiver::ReceiveTraining(uint32_t tick, uint32_t sequence)
{
    m_radio.Receive(m_exchange->clock,
                    tick,
                    sequence,
                    0,
                    0,
                    [this, serial = m_serial](const OfdmRxRequest&, const OfdmReport& report) {
                        if (serial == m_serial)
                        {
                            m_exchange->training = report.training;
                            m_exchange->floor = m_rates.ExpectFloor(report);
                        }
                    });
}

double
MeshReceiver::PredictSnrDb()
{
    Exchange& exchange = *m_exchange;
    const uint32_t senders = exchange.offer.members.size() + 1;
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
    return snrDb - m_rates.GetMarginDb(exchange.offer.from, exchange.mode);
}

void
MeshReceiver::ChooseBlocks(MeshMessage& grant)
{
    Exchange& exchange = *m_exchange;
    const MeshMessage& offer = exchange.offer;
    const MeshFrames& frames = *m_radio.frames;
    const MeshBatch& batch = GetBatch();
    const bool first = exchange.sent == 0;
    // Feedback leaves no room to say which later blocks are held.
    grant.feedback = std::exchange(exchange.feedback, {});
    // An ageing beam that has no new feedback is good only for a few repeats.
    const bool repairs = exchange.ages && grant.feedback.empty() && batch.next < exchange.sent;
    const uint32_t end = first ? offer.count : repairs ? exchange.sent : exchange.end;
    for (uint32_t i = batch.next; i < end; ++i)
    {
        grant.held[i] = i > batch.next && batch.slots[i].block && grant.feedback.empty();
        grant.count += !grant.held[i];
    }
    grant.mcs = frames.ChooseMcs(grant.snrDb);
    const bool combines = batch.softMcs && *batch.softMcs + 1 >= grant.mcs &&
                          !batch.slots[batch.next].soft.empty() &&
                          frames.GetThresholdDb(*batch.softMcs) <= grant.snrDb + COMBINING_DB;
    grant.mcs = combines ? *batch.softMcs : grant.mcs;
    const uint32_t slowest = offer.echoed ? std::min(grant.mcs, offer.mcs) : grant.mcs;
    grant.count = std::clamp<double>(MOST_BURSTS * m_radio.GetBurstTicks(offer.mode) /
                                         frames.GetBlockTicks(slowest),
                                     1,
                                     std::min(grant.count, frames.GetMostBlocks(slowest)));
    if (first && offer.destination != m_radio.id)
    {
        // A fast link must not flood a slow one.
        grant.count = std::min(grant.count, 3 * m_links.Plan(exchange.route.next).blocks);
    }
    exchange.end = first ? grant.GetGranted().back() + 1 : exchange.end;
    // The blocks go in equal parts, each at a rate of its own.
    const double parts = std::round(grant.count * frames.GetBlockTicks(grant.mcs) /
                                    m_rates.GetPartTicks(offer.from, exchange.mode));
    grant.count = std::ceil(grant.count / std::max(parts, 1.0));
    exchange.ages = exchange.ages || (exchange.mode == MeshMode::BEAM && parts > 1);
    grant.retrain = exchange.ages;
    const uint32_t last = grant.GetGranted().back();
    grant.shared = last < exchange.sent && offer.mcs >= SURE_SHARE_MCS;
    exchange.predicted = first || !grant.feedback.empty();
    exchange.repeats += last < exchange.sent;
    exchange.sent = std::max(exchange.sent, last + 1);
}

void
MeshReceiver::Grant(uint32_t tick, double snrDb, uint32_t waitTicks)
{
    Exchange& exchange = *m_exchange;
    const MeshMessage& offer = exchange.offer;
    const MeshBatch& batch = GetBatch();
    MeshMessage grant{MeshMessage::GRANT, m_radio.id, exchange.echoed};
    grant.teamDb = m_links.GetTeamDb();
    grant.to = offer.from;
    grant.mode = exchange.mode;
    grant.batch = offer.batch;
    grant.first = batch.next;
    grant.cost = exchange.route.cost;
    grant.sequence = exchange.route.sequence;
    grant.ticks = waitTicks;
    if (std::isnan(snrDb) || batch.next == offer.count)
    {
        m_radio.Lead(grant, exchange.clock, tick);
        m_radio.Engage(exchange.clock, tick + m_radio.GetSteps(grant.echoed));
        m_exchange.reset();
        ++m_serial;
        m_radio.wake();
        return;
    }

    grant.snrDb = snrDb;
    ChooseBlocks(grant);
    const MeshRadio::Round round = m_radio.GetRound(offer, grant, tick);
    grant.ticks = round.next + m_radio.GetSteps(grant.echoed) - tick;
    exchange.nextTick = round.next;
    exchange.training.clear();
    m_radio.Lead(grant, exchange.clock, tick);
    m_radio.Engage(exchange.clock, round.next + m_radio.gap);
    m_radio.Receive(
        exchange.clock,
        round.data,
        batch.sequence,
        grant.mcs,
        grant.count,
        [this, grant, serial = m_serial](const OfdmRxRequest& request, const OfdmReport& report) {
            if (serial == m_serial)
            {
                Take(grant, request, report);
            }
        });
    if (round.training)
    {
        ReceiveTraining(*round.training, batch.sequence);
    }
}

void
MeshReceiver::Take(const MeshMessage& grant, const OfdmRxRequest& request, const OfdmReport& report)
{
    const MeshMessage offer = m_exchange->offer;
    MeshBatch& batch = GetBatch();
    const bool fresh = batch.slots[batch.next].soft.empty();
    const double failed =
        1.0 * m_inbox.Take(batch, grant.GetGranted(), request, report) / grant.count;
    const double snrDb = MeshFrames::GetSnrDb(report, request.format);
    m_rates.NoteFloor(report);
    if (m_exchange->predicted)
    {
        m_rates.NoteOutcome(grant, snrDb, fresh ? std::optional(failed) : std::nullopt);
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
    m_radio.Before(m_exchange->clock,
                   m_exchange->nextTick,
                   [this, grant, snrDb, serial = m_serial] {
                       if (serial == m_serial)
                       {
                           GrantAgain(grant, snrDb);
                       }
                   });
    for (const Ptr<const Packet>& block : arrived)
    {
        m_delivery.Take(block, 1);
    }
}

void
MeshReceiver::GrantAgain(const MeshMessage& last, double snrDb)
{
    const Exchange& exchange = *m_exchange;
    const MeshBatch& batch = GetBatch();
    const uint32_t tick = exchange.nextTick;
    const bool done = batch.next >= exchange.end;
    // A team that falls far short has lost members or its beam, which only a new offer mends.
    const bool broken = exchange.offer.echoed && snrDb < last.snrDb - COMBINING_DB;
    if (done || broken || exchange.repeats >= MAX_REPEATS ||
        tick > LAST_ROUND_BURSTS * m_radio.GetBurstTicks(exchange.offer.mode))
    {
        Grant(tick, NAN, done ? GetBacklogTicks(true) : 0);
        return;
    }
    // A grant with feedback asks for all blocks from the first that is missing. That suits a beam
    // that has aged toward the end of its frame.
    const auto held = std::count_if(batch.slots.begin() + batch.next,
                                    batch.slots.begin() + std::max(exchange.sent, batch.next),
                                    [](const MeshBatch::Slot& slot) { return slot.block; });
    Grant(tick,
          !exchange.training.empty() && held <= MOST_NEEDLESS_BLOCKS ? PredictSnrDb()
                                                                     : snrDb - FOLLOWING_MARGIN_DB,
          0);
}

} // namespace ns3::dmimo::detail
