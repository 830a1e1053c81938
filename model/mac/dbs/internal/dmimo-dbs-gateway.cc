// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-gateway.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-dbs-node.h"
#include "ns3/dmimo-tx-queue.h"

#include "ns3/log.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsGateway");

namespace
{

/// A node that searches hears an uplink too late for the next plan, and joins with the one after.
constexpr uint32_t UPLINKS_TO_LOCK = 2;

constexpr uint32_t SEARCH_AFTER_UNSEEN = 4;

/// Nothing is sent to a user that has not been heard for this long. Its packets wait.
constexpr uint32_t ABSENT_AFTER_ROUNDS = 6;

/// A user's queue holds what this many frames can at most.
constexpr uint32_t QUEUED_FRAMES = 4;
constexpr uint64_t LEAST_QUEUE_BYTES = 32000;
constexpr uint64_t CONTROL_BYTES = 4000;

// The offset settles where this share of the blocks fails.
constexpr double FAILURE_TARGET = 0.04;
constexpr double OFFSET_GAIN_DB = 0.7;
constexpr double FIRST_MARGIN_DB = 0.5;

} // namespace

DbsGateway::DbsGateway(DbsMac& mac)
    : m_mac(mac),
      m_users(mac.m_users),
      m_start(mac.GetPhy()->Now().PlusSeconds(2 * mac.m_layout.switchS + mac.m_layout.planS))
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
            mac.m_layout.down.GetBlockBytes(),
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
    m_timer = m_mac.GetPhy()->ScheduleAt(m_start.PlusSeconds(-layout.switchS - layout.planS),
                                         [this] { Step(); });
}

void
DbsGateway::Enqueue(User& user, Ptr<const Packet> frame)
{
    const DbsMac::Layout& layout = m_mac.m_layout;
    const uint64_t most = std::max(uint64_t{QUEUED_FRAMES} * 8 * layout.feedback.ackBytes *
                                       layout.down.GetBlockBytes(),
                                   LEAST_QUEUE_BYTES);
    // Control frames go ahead of the data, and have a little room beyond them.
    const auto isData = [](const Ptr<const Packet>& each) { return !IsControlFrame(*each); };
    const bool data = isData(frame);
    if (user.queuedBytes + frame->GetSize() > most + (data ? 0 : CONTROL_BYTES))
    {
        m_mac.Drop(frame, DropReason::QUEUE_FULL);
        return;
    }
    user.queue.insert(data ? user.queue.end()
                           : std::find_if(user.queue.begin(), user.queue.end(), isData),
                      frame);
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
    m_timedUplinks = 0;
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
DbsGateway::OnSeen(uint32_t frame, const OfdmReport& report)
{
    const double delayS = report.arrival.SecondsSince(m_start) + m_mac.m_layout.frameS;
    if (frame + 1 == m_frame && delayS >= 0)
    {
        m_timing = {frame, delayS, report.offsetHz, report.frequencyVar};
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
    if (m_mac.GetPhy()->IsOn()) // upper layers may have switched it off
    {
        const DbsPlan plan = Plan();
        m_mac.SendLocally(DbsSegments::PLAN, m_frame, plan.Write(), {});
        m_mac.m_node->Lead(plan, m_start);
    }
    m_timing.reset();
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
    user.unseen = m_timing ? 0 : user.unseen + 1;
    user.delayS = m_timing                            ? m_timing->delayS
                  : user.unseen < SEARCH_AFTER_UNSEEN ? user.delayS
                                                      : std::nullopt;
    const bool anySeen = std::any_of(m_users.begin(), m_users.end(), [](const User& each) {
        return each.delayS.has_value();
    });
    m_timedUplinks = anySeen ? std::min(m_timedUplinks + 1, UPLINKS_TO_LOCK) : 0;

    const Ptr<const Packet> block =
        m_soft.empty() ? m_decoded
                       : m_mac.GetPhy()->CombineOfdm(m_mac.m_node->MakeRx(m_frame - 1), 0, m_soft);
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
        NS_LOG_DEBUG("No feedback from user " << index << " on frame " << sent.frame);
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
        // Success in an MCS that was lowered for a small load says nothing of the higher ones.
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
        user.pilots = feedback.pilots;
    }
}

DbsPlan
DbsGateway::Plan()
{
    User& user = m_users[m_frame % m_users.size()];
    DbsPlan plan;
    plan.frame = m_frame;
    plan.timing = m_timing;
    plan.uplinkDelayS =
        m_users[(m_frame % m_users.size() + m_users.size() - 1) % m_users.size()].delayS;
    const bool fresh = user.trainedFrame && user.untrained <= m_mac.m_staleRounds;
    plan.stage = fresh                               ? DbsPlan::BEAM
                 : m_timedUplinks >= UPLINKS_TO_LOCK ? DbsPlan::POOLING
                                                     : DbsPlan::ALONE;
    plan.trainedFrame = user.trainedFrame.value_or(0);
    plan.pilots = std::exchange(user.pilots, {});
    m_sent.push_back(Fill(user, plan));
    return plan;
}

DbsGateway::Sent
DbsGateway::Fill(User& user, DbsPlan& plan)
{
    const OfdmFormat& format = m_mac.m_layout.down;
    const Adaptation& adaptation =
        plan.stage == DbsPlan::BEAM && user.beamed.sinrDb ? user.beamed : user.pooled;
    const double sinrDb = adaptation.sinrDb.value_or(-100) + adaptation.offsetDb - FIRST_MARGIN_DB;
    uint32_t mcs = 0;
    while (mcs + 1 < OfdmFormat::MCS_COUNT && format.GetThresholdDb(mcs + 1) <= sinrDb)
    {
        ++mcs;
    }

    Sent sent{m_frame, plan.stage, true, {}};
    std::vector<Ptr<Packet>> blocks{nullptr};
    const uint32_t most =
        user.unheard < ABSENT_AFTER_ROUNDS
            ? std::min(format.GetMostBlocks(mcs), 8 * m_mac.m_layout.feedback.ackBytes)
            : 0;
    for (std::optional<BlockSender::Block> block;
         sent.blocks.size() < most && (block = user.sender->Next());)
    {
        sent.blocks.push_back(block->number);
        blocks.push_back(block->bytes);
    }
    // A small load goes in the most robust MCS that holds it.
    for (; mcs > 0 && sent.blocks.size() < most &&
           format.GetMostBlocks(mcs - 1) >= sent.blocks.size();
         --mcs)
    {
        sent.full = false;
    }
    const uint32_t control = (DBS_VERSION << 4 | (user.ack ? 1 : 0)) << 16 | user.ack.value_or(0);
    blocks.front() =
        OfdmHeader{static_cast<uint8_t>(mcs), static_cast<uint16_t>(sent.blocks.size()), control}
            .ToPacket();
    NS_LOG_DEBUG("Frame " << m_frame << ": stage " << +plan.stage << ", " << sent.blocks.size()
                          << " blocks at MCS " << mcs);
    plan.payload = JoinBlocks(std::move(blocks));
    m_mac.m_frameTrace(m_frame % m_users.size(),
                       plan.stage,
                       sent.blocks.empty() ? 0 : OfdmFormat::GetBitsPerElement(mcs));
    return sent;
}

} // namespace ns3::dmimo::detail
