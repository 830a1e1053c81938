// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-gateway.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-dbs-node.h"
#include "ns3/dmimo-ofdm-schemes.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

/// A node that searches hears an uplink too late for the next plan, and joins with the one after.
constexpr uint32_t SIGHTINGS_TO_LOCK = 2;

constexpr uint32_t SEARCH_AFTER_UNSEEN = 4;

/// Nothing is sent to a user that has not been heard for this long. Its packets wait.
constexpr uint32_t ABSENT_AFTER_TURNS = 6;

/// A user's queue holds what this many frames can at most.
constexpr uint32_t QUEUED_FRAMES = 4;
constexpr uint64_t LEAST_QUEUE_BYTES = 32000;

// The offset settles where this share of the blocks fails.
constexpr double FAILURE_TARGET = 0.04;
constexpr double OFFSET_GAIN_DB = 0.7;
constexpr double FIRST_MARGIN_DB = 0.5;

} // namespace

DbsGateway::DbsGateway(DbsMac& mac)
    : m_mac(mac),
      m_users(mac.m_users),
      m_start(mac.GetPhy()->Now().PlusSeconds(2 * mac.m_layout.turnS + mac.m_layout.planS))
{
    for (User& user : m_users)
    {
        const auto dequeue = [&user] {
            const Ptr<const Packet> frame = user.queue.front();
            user.queue.pop_front();
            user.queuedBytes -= frame->GetSize();
            return frame;
        };
        user.sender = std::make_unique<BlockSender>(
            ChunkCutter::Source{
                [&user] { return user.queue.empty() ? nullptr : user.queue.front(); },
                dequeue},
            [&mac](Ptr<const Packet> frame, DropReason reason) { mac.Drop(frame, reason); },
            mac.m_layout.down->blockBytes,
            mac.m_retryLimit,
            mac.m_random.Next()());
    }
    Schedule();
}

DbsGateway::~DbsGateway()
{
    m_timer.Cancel();
}

void
DbsGateway::Schedule()
{
    const DbsMac::Layout& layout = m_mac.m_layout;
    m_timer = m_mac.GetPhy()->ScheduleAt(m_start.PlusSeconds(-layout.turnS - layout.planS),
                                         [this] { Step(); });
}

void
DbsGateway::Enqueue(User& user, Ptr<const Packet> frame)
{
    const DbsMac::Layout& layout = m_mac.m_layout;
    const uint64_t most =
        std::max(uint64_t{QUEUED_FRAMES} * 8 * layout.feedback.ackBytes * layout.down->blockBytes,
                 LEAST_QUEUE_BYTES);
    if (user.queuedBytes + frame->GetSize() > most)
    {
        m_mac.Drop(frame, DropReason::QUEUE_FULL);
        return;
    }
    user.queue.push_back(frame);
    user.queuedBytes += frame->GetSize();
}

void
DbsGateway::Sort()
{
    // Dequeuing lets upper layers queue again, which must not nest without end.
    if (std::exchange(m_sorting, true))
    {
        return;
    }
    while (const Ptr<Packet> frame = m_mac.Dequeue())
    {
        const uint32_t* known = m_stations.Find(PeekEthernet(*frame).GetDestination());
        for (uint32_t index = known ? *known : 0; index < (known ? *known + 1 : m_users.size());
             ++index)
        {
            Enqueue(m_users[index], frame);
        }
    }
    m_sorting = false;
}

void
DbsGateway::SwitchOff()
{
    m_sent.clear();
    m_sightings = 0;
    for (User& user : m_users)
    {
        user.sender->Clear(DropReason::RADIO_OFF);
        user.queuedBytes = 0;
        user.unheard = UINT32_MAX;
        user.trainedFrame.reset();
        user.delayS.reset();
        for (const Ptr<const Packet>& frame : std::exchange(user.queue, {}))
        {
            m_mac.Drop(frame, DropReason::RADIO_OFF);
        }
    }
}

void
DbsGateway::OnSeen(uint32_t frame, const OfdmPort::Report& report)
{
    const double delayS = report.arrival.SecondsSince(m_start) + m_mac.m_layout.frameS;
    if (frame + 1 == m_frame && delayS >= 0)
    {
        m_sighting = {frame, delayS, report.quality.offsetHz, report.quality.frequencyVar};
    }
}

void
DbsGateway::OnReport(const DbsSegments::Message& message)
{
    if (message.frame + 1 != m_frame || m_soft.size() > m_mac.m_nodes)
    {
        m_mac.Drop(message.body, DropReason::LATE);
    }
    else if (message.type == DbsSegments::SOFT)
    {
        m_soft.push_back(message.body);
    }
    else
    {
        m_decoded = message.body;
    }
}

void
DbsGateway::Step()
{
    if (m_mac.GetPhy()->IsOn())
    {
        Sort();
        TakeUplink();
    }
    if (m_mac.GetPhy()->IsOn()) // upper layers have had their turn
    {
        const DbsPlan plan = Plan();
        m_mac.SendLocally(DbsSegments::PLAN, m_frame, plan.Write(), {});
        m_mac.m_node->Lead(plan, m_start);
    }
    m_sighting.reset();
    m_soft.clear();
    m_decoded = nullptr;
    ++m_frame;
    m_start = m_start.PlusSeconds(m_mac.m_layout.frameS);
    Schedule();
}

void
DbsGateway::TakeUplink()
{
    // One is left over if a trace sink switched the radio off while its frame was being planned.
    while (!m_sent.empty() && m_frame - m_sent.front().frame > 2)
    {
        m_sent.pop_front();
    }
    if (m_sent.empty() || m_sent.front().frame + 2 != m_frame)
    {
        return;
    }
    const Sent sent = std::move(m_sent.front());
    m_sent.pop_front();
    const uint32_t index = sent.frame % m_users.size();
    User& user = m_users[index];
    user.unseen = m_sighting ? 0 : user.unseen + 1;
    user.delayS = m_sighting                          ? m_sighting->delayS
                  : user.unseen < SEARCH_AFTER_UNSEEN ? user.delayS
                                                      : std::nullopt;
    const bool anySeen = std::any_of(m_users.begin(), m_users.end(), [](const User& each) {
        return each.delayS.has_value();
    });
    m_sightings = anySeen ? std::min(m_sightings + 1, SIGHTINGS_TO_LOCK) : 0;

    const Ptr<const Packet> block =
        m_soft.empty() ? m_decoded
                       : m_mac.GetPort().Combine(m_mac.m_node->MakeRx(m_frame - 1), m_soft);
    const std::optional<DbsFeedback> feedback =
        block ? DbsFeedback::Read(*block, m_mac.m_layout.feedback) : std::nullopt;
    if (block && !feedback)
    {
        m_mac.Drop(block, DropReason::MALFORMED);
    }
    user.unheard += user.unheard < UINT32_MAX ? 1 : 0;
    ++user.untrained;
    user.ack.reset();
    for (size_t i = 0; i < sent.blocks.size(); ++i)
    {
        user.sender->Settle(sent.blocks[i], feedback && feedback->arrived[i]);
    }
    if (!feedback)
    {
        return;
    }
    TakeFeedback(user, sent, *feedback);
    m_stations.Touch(feedback->user) = index;
    if (feedback->data)
    {
        user.ack = ByteReader(*feedback->data, 2).Get(2);
        const std::vector<ChunkReceiver::Output> outputs = user.receiver.Take(feedback->data);
        for (const auto& [frame, failure] : outputs)
        {
            if (!failure && !PeekEthernet(*frame).GetSource().IsGroup())
            {
                m_stations.Touch(PeekEthernet(*frame).GetSource()) = index;
            }
        }
        m_mac.Hand(outputs);
    }
}

void
DbsGateway::TakeFeedback(User& user, const Sent& sent, const DbsFeedback& feedback)
{
    user.unheard = 0;
    user.pooled.sinrDb = feedback.syncSinrDb;
    Adaptation& used = sent.stage == DbsPlan::BEAM ? user.beamed : user.pooled;
    used.sinrDb = feedback.dataSinrDb;
    if (!sent.blocks.empty())
    {
        const double failed = 1.0 *
                              std::count(feedback.arrived.begin(),
                                         feedback.arrived.begin() + sent.blocks.size(),
                                         false) /
                              sent.blocks.size();
        // Success in a scheme that was lowered for a small load says nothing of the higher ones.
        const double stepDb = OFFSET_GAIN_DB * (FAILURE_TARGET - failed);
        used.offsetDb =
            std::clamp(used.offsetDb + (sent.full || used.offsetDb < 0 || stepDb < 0 ? stepDb : 0),
                       -10.0,
                       1.0);
    }
    if (sent.stage != DbsPlan::ALONE && m_mac.FormsBeams())
    {
        user.trainedFrame = sent.frame;
        user.untrained = 0;
        user.pilots = m_mac.m_genie ? std::vector<uint8_t>() : feedback.pilots;
    }
}

DbsPlan
DbsGateway::Plan()
{
    User& user = m_users[m_frame % m_users.size()];
    DbsPlan plan;
    plan.frame = m_frame;
    plan.sighting = m_sighting;
    plan.uplinkDelayS =
        m_users[(m_frame % m_users.size() + m_users.size() - 1) % m_users.size()].delayS;
    const bool fresh = user.trainedFrame && user.untrained <= m_mac.m_staleTurns;
    plan.stage = fresh                              ? DbsPlan::BEAM
                 : m_sightings >= SIGHTINGS_TO_LOCK ? DbsPlan::POOLING
                                                    : DbsPlan::ALONE;
    plan.trainedFrame = user.trainedFrame.value_or(0);
    plan.pilots = std::exchange(user.pilots, {});
    m_sent.push_back(Fill(user, plan));
    return plan;
}

DbsGateway::Sent
DbsGateway::Fill(User& user, DbsPlan& plan)
{
    const OfdmGrid& grid = *m_mac.m_layout.down;
    const Adaptation& adaptation =
        plan.stage == DbsPlan::BEAM && user.beamed.sinrDb ? user.beamed : user.pooled;
    const double sinrDb = adaptation.sinrDb.value_or(-100) + adaptation.offsetDb - FIRST_MARGIN_DB;
    uint32_t scheme = 0;
    while (scheme + 1 < OFDM_SCHEMES.size() &&
           GetOfdmThreshold(OFDM_SCHEMES[scheme + 1], grid.blockBytes).meanDb <= sinrDb)
    {
        ++scheme;
    }

    Sent sent{m_frame, plan.stage, true, {}};
    std::vector<Ptr<Packet>> blocks{nullptr};
    const uint32_t most =
        user.unheard < ABSENT_AFTER_TURNS
            ? std::min(grid.GetMostBlocks(scheme), 8 * m_mac.m_layout.feedback.ackBytes)
            : 0;
    for (std::optional<BlockSender::Block> block;
         sent.blocks.size() < most && (block = user.sender->Next());)
    {
        sent.blocks.push_back(block->number);
        blocks.push_back(block->bytes);
    }
    // A small load goes in the sturdiest scheme that holds it.
    for (; scheme > 0 && sent.blocks.size() < most &&
           grid.GetMostBlocks(scheme - 1) >= sent.blocks.size();
         --scheme)
    {
        sent.full = false;
    }
    ByteWriter control;
    control.Put(scheme, 1)
        .Put(sent.blocks.size(), 2)
        .Put(DBS_VERSION << 4 | (user.ack ? 1 : 0), 1)
        .Put(user.ack.value_or(0), 2);
    blocks.front() = control.ToPacket();
    plan.payload = JoinBlocks(std::move(blocks));
    m_mac.m_frameTrace(m_frame % m_users.size(),
                       plan.stage,
                       sent.blocks.empty() ? 0 : OFDM_SCHEMES[scheme].bitsPerElement);
    return sent;
}

} // namespace ns3::dmimo::detail
