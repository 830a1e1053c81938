// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-queues.h"

#include "ns3/dmimo-tx-queue.h"

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t MAX_QUEUES = 2048;

/// The TCP acknowledgements for a few full batches take no more than this.
constexpr uint32_t LIGHT_BLOCKS = 16;

/// A queue keeps this many frames however long they wait, so that a slow route is kept busy.
constexpr size_t LEAST_FRAMES = 32;

// One lost frame slows TCP down, but a burst of them makes it time out. For some time after a drop,
// frames may therefore wait longer. Both are multiples of the radio's patience.
constexpr double CALM_PATIENCES = 6;
constexpr double OLDEST_PATIENCES = 3;

/// An empty queue may be removed this long after its last use.
constexpr double IDLE_QUEUE_S = 60;

} // namespace

MeshQueue::MeshQueue(MeshRadio& radio, MeshId to, bool isUrgent)
    : destination(to),
      urgent(isUrgent),
      m_radio(radio),
      m_cutter({[this] { return m_frames.empty() || m_closed ? nullptr : m_frames.front().bytes; },
                [this] { return PopFrame(); }}),
      m_stream(radio.random())
{
}

void
MeshQueue::AddFrame(Ptr<const Packet> frame)
{
    const double nowS = m_radio.NowS();
    const double patienceS = m_radio.GetPatienceS();
    std::vector<Ptr<const Packet>> lost;
    while (m_frames.size() >= LEAST_FRAMES &&
           nowS - m_frames.front().sinceS >
               (nowS - m_droppedS < CALM_PATIENCES * patienceS ? OLDEST_PATIENCES : 1) * patienceS)
    {
        m_droppedS = nowS;
        lost.push_back(PopFrame());
    }
    if (m_frames.size() < m_radio.settings.queueFrames)
    {
        movedS = IsEmpty() ? nowS : movedS;
        m_frames.push_back({frame, nowS});
        m_frameBytes += frame->GetSize();
    }
    else
    {
        lost.push_back(frame);
    }
    for (const Ptr<const Packet>& packet : lost)
    {
        m_radio.drop(packet, DropReason::QUEUE_FULL);
    }
}

Ptr<const Packet>
MeshQueue::PopFrame()
{
    const Ptr<const Packet> frame = m_frames.front().bytes;
    m_frames.pop_front();
    m_frameBytes -= frame->GetSize();
    return frame;
}

uint32_t
MeshQueue::CountBlocks() const
{
    const uint32_t room = m_radio.frames->training.GetBlockBytes() - MeshBlock::HEADER_BYTES;
    return blocks.size() + m_frameBytes / room + m_cutter.HasMore();
}

bool
MeshQueue::IsLight() const
{
    return urgent || CountBlocks() <= LIGHT_BLOCKS;
}

void
MeshQueue::AddBlock(Ptr<const Packet> block)
{
    const double nowS = m_radio.NowS();
    movedS = IsEmpty() ? nowS : movedS;
    blocks.push_back({block, nowS});
}

bool
MeshQueue::IsEmpty() const
{
    return blocks.empty() && !m_cutter.HasMore();
}

void
MeshQueue::Cut(uint32_t most, bool whole)
{
    const uint32_t bytes = m_radio.frames->training.GetBlockBytes();
    const double nowS = m_radio.NowS();
    for (uint32_t made = 0; (made < most || whole) && m_cutter.HasMore(); ++made)
    {
        ChunkCutter::Cut cut = m_cutter.Next(bytes - MeshBlock::HEADER_BYTES, 0);
        const MeshBlock block{0,
                              m_radio.id,
                              destination,
                              m_stream,
                              m_number++,
                              std::move(cut.info),
                              cut.pieces};
        blocks.push_back({block.ToPacket(bytes), nowS});
        m_closed = whole && made + 1 >= most;
    }
    m_closed = false;
}

void
MeshQueue::Pop(uint32_t gone)
{
    blocks.erase(blocks.begin(), blocks.begin() + gone);
    flooded -= std::min(flooded, gone);
    first += gone;
    count = first < granted ? count : 0;
}

void
MeshQueue::Expire(double beforeS, DropReason reason)
{
    std::vector<Ptr<const Packet>> lost;
    for (; !blocks.empty() && blocks.front().sinceS < beforeS; Pop(1))
    {
        lost.push_back(blocks.front().bytes);
    }
    while (!m_frames.empty() && m_frames.front().sinceS < beforeS)
    {
        lost.push_back(PopFrame());
    }
    if (const Ptr<const Packet> rest = std::isinf(beforeS) ? m_cutter.Abandon() : nullptr)
    {
        lost.push_back(rest);
    }
    movedS = IsEmpty() ? m_radio.NowS() : movedS;
    for (const Ptr<const Packet>& packet : lost)
    {
        m_radio.drop(packet, reason);
    }
}

MeshQueues::MeshQueues(MeshRadio& radio)
    : m_radio(radio)
{
}

MeshQueue*
MeshQueues::Get(MeshId destination, bool urgent)
{
    const std::pair key(destination, urgent);
    if (const auto found = m_queues.find(key); found != m_queues.end())
    {
        return &found->second;
    }
    for (auto each = m_queues.begin(); each != m_queues.end();)
    {
        const MeshQueue& queue = each->second;
        const bool idle = queue.IsEmpty() && m_radio.NowS() - queue.movedS > IDLE_QUEUE_S;
        each = idle ? m_queues.erase(each) : std::next(each);
    }
    return m_queues.size() < MAX_QUEUES
               ? &m_queues.try_emplace(key, m_radio, destination, urgent).first->second
               : nullptr;
}

MeshId
MeshQueues::AddFrame(Ptr<const Packet> frame)
{
    const Mac48Address to = PeekEthernet(*frame).GetDestination();
    const MeshId* located = m_hosts.Find(to);
    const MeshId destination = located ? *located : ToMeshId(to);
    MeshQueue* queue =
        destination == m_radio.id ? nullptr : Get(destination, IsControlFrame(*frame));
    queue ? queue->AddFrame(frame)
          : m_radio.drop(frame,
                         destination == m_radio.id ? DropReason::NO_ROUTE : DropReason::QUEUE_FULL);
    return destination;
}

void
MeshQueues::Locate(Mac48Address host, MeshId radio)
{
    if (!host.IsGroup() && (ToMeshId(host) != radio || m_hosts.Find(host)))
    {
        m_hosts.Touch(host) = radio;
    }
}

double
MeshQueues::GetDueS(bool light) const
{
    double dueS = INFINITY;
    for (const auto& [key, queue] : m_queues)
    {
        dueS = queue.IsEmpty() || (light && !queue.IsLight()) ? dueS : std::min(dueS, queue.dueS);
    }
    return dueS;
}

MeshQueue*
MeshQueues::FindDue()
{
    const double nowS = m_radio.NowS();
    MeshQueue* best = nullptr;
    for (auto& [key, queue] : m_queues)
    {
        if (!queue.IsEmpty() && queue.dueS <= nowS &&
            (!best ||
             std::pair(!queue.urgent, queue.servedS) < std::pair(!best->urgent, best->servedS)))
        {
            best = &queue;
        }
    }
    return best;
}

MeshQueue*
MeshQueues::FindBusy(MeshId destination)
{
    const auto found = m_queues.find({destination, false});
    return found == m_queues.end() || found->second.IsEmpty() ? nullptr : &found->second;
}

void
MeshQueues::Clear(DropReason reason)
{
    for (auto& [key, queue] : m_queues)
    {
        queue.Expire(INFINITY, reason);
    }
}

} // namespace ns3::dmimo::detail
