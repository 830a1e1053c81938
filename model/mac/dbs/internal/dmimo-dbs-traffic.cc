// SPDX-License-Identifier: GPL-2.0-or-later

// The part of DbsGateway that passes packets between its device and the users' queues.

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-dbs-gateway.h"

#include "ns3/log.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsTraffic");

namespace
{

constexpr uint64_t MOST_WAITING_BYTES = 256000;

} // namespace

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
        const Mac48Address to = PeekEthernet(*frame).GetDestination();
        const Mac48Address* host = m_hosts.Find(to);
        const auto isOwn = [user = host != nullptr ? *host : to](const auto& each) {
            return each.second.address == user;
        };
        const bool known = std::any_of(m_stations.begin(), m_stations.end(), isOwn);
        bool copied = false;
        for (auto& each : m_stations)
        {
            // An unknown host may lie behind any user that is a bridge.
            if (to.IsGroup() || (known ? isOwn(each) : each.second.bridges))
            {
                each.second.Enqueue(frame);
                copied = true;
            }
        }
        // It also waits for the users that are about to join.
        if (!known && m_waitingBytes + frame->GetSize() <= MOST_WAITING_BYTES)
        {
            m_waiting.push_back({frame, m_cluster.GetNowS(), copied});
            m_waitingBytes += frame->GetSize();
        }
        else if (!copied)
        {
            m_mac.Drop(frame, DropReason::QUEUE_FULL);
        }
    }
    m_sorting = false;
}

void
DbsGateway::Release(DbsStation* joined)
{

    const double oldS = m_cluster.GetNowS() - GetPatienceS();
    std::deque<Waiting> kept;
    while (!m_waiting.empty() && (joined != nullptr || m_waiting.front().sinceS < oldS))
    {
        Waiting waiting = m_waiting.front();
        m_waiting.pop_front();
        const Mac48Address to = PeekEthernet(*waiting.frame).GetDestination();
        const bool taken =
            joined != nullptr && (to.IsGroup() || joined->bridges || to == joined->address);
        waiting.copied = waiting.copied || taken;
        if (joined != nullptr && to != joined->address)
        {
            kept.push_back(waiting);
        }
        else
        {
            m_waitingBytes -= waiting.frame->GetSize();
        }
        if (taken)
        {
            joined->Enqueue(waiting.frame);
        }
        else if (joined == nullptr && !waiting.copied)
        {
            m_mac.Drop(waiting.frame, DropReason::NO_ROUTE);
            if (!to.IsGroup() && !std::exchange(m_unreached.Touch(to), true))
            {
                NS_LOG_WARN(to << " has packets waiting, but has not joined");
                m_mac.serviceTrace(to, false);
            }
        }
    }
    m_waiting.insert(m_waiting.begin(), kept.begin(), kept.end());
}

void
DbsGateway::DropAll()
{
    for (auto& [number, station] : m_stations)
    {
        station.DropAll(DropReason::RADIO_OFF);
    }
    m_waitingBytes = 0;
    for (const Waiting& waiting : std::exchange(m_waiting, {}))
    {
        if (!waiting.copied)
        {
            m_mac.Drop(waiting.frame, DropReason::RADIO_OFF);
        }
    }
}

void
DbsGateway::TakeBlocks(uint8_t user, const DbsBurst& burst)
{
    for (const Ptr<Packet>& block : burst.blocks)
    {
        const std::vector<ChunkReceiver::Output> outputs = m_stations.at(user).receiver.Take(block);
        for (const auto& [frame, failure] : outputs)
        {
            if (!failure && !PeekEthernet(*frame).GetSource().IsGroup())
            {
                m_hosts.Touch(PeekEthernet(*frame).GetSource()) = burst.address;
            }
        }
        m_mac.Hand(outputs);
    }
}

} // namespace ns3::dmimo::detail
