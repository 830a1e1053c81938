// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_QUEUES_H
#define DMIMO_MESH_QUEUES_H

#include "ns3/dmimo-mesh-radio.h"
#include "ns3/dmimo-recent-map.h"

#include <deque>

namespace ns3::dmimo::detail
{

/// What a radio has to send toward one destination: its own frames, and blocks that it relays.
class MeshQueue
{
  public:
    MeshQueue(MeshRadio& radio, MeshId to, bool isUrgent);

    MeshQueue(const MeshQueue&) = delete;
    MeshQueue& operator=(const MeshQueue&) = delete;

    /// Take an Ethernet frame of this radio, unless the queue is full. Drop frames that are too
    /// old.
    void AddFrame(Ptr<const Packet> frame);

    void AddBlock(Ptr<const Packet> block);

    bool IsEmpty() const;

    /// @return about how many blocks the queue holds, with the frames that are not cut yet
    uint32_t CountBlocks() const;

    /// @return whether the queue is so short that it delays others little by going first
    bool IsLight() const;

    /// Cut frames into up to `most` further blocks. With `whole`, go on to the last frame's end.
    void Cut(uint32_t most, bool whole);

    /// Let go of the first blocks.
    void Pop(uint32_t gone);

    /// Drop all blocks and frames that were queued before a time.
    void Expire(double beforeS, DropReason reason);

    struct Item
    {
        Ptr<const Packet> bytes;
        double sinceS;
    };

    const MeshId destination;
    const bool urgent; ///< Whether it holds ARP and neighbour discovery, which go first.
    std::deque<Item> blocks;

    // The sender's state. The first blocks are the batch's, from its number `first` on.
    uint16_t batch{0};
    uint32_t first{0};
    uint32_t count{0};    ///< The batch's size, or 0 if there is no batch.
    uint32_t granted{0};  ///< No block from this number on has been sent.
    uint32_t silences{0}; ///< Offers in a row that nobody answered.
    MeshId asked{0};      ///< To whom the last was made.
    double silentS{0};    ///< When the first of those was made.
    uint32_t flooded{0};  ///< How many of the first blocks were flooded for want of a route.
    double dueS{0};       ///< No offer is made before this.
    double servedS{0};
    double movedS{0}; ///< When a block last left, or the queue ceased to be empty.
    double floodS{0};
    double floodWaitS{0};

  private:
    Ptr<const Packet> PopFrame();

    MeshRadio& m_radio;
    std::deque<Item> m_frames;
    size_t m_frameBytes{0};
    double m_droppedS{-INFINITY}; ///< When a frame was last dropped for its age.
    ChunkCutter m_cutter;
    bool m_closed{false}; ///< Whether the cutter may not begin a frame.
    const uint16_t m_stream;
    uint32_t m_number{0};
};

/// A radio's queues, one for each destination, so that none waits behind another.
class MeshQueues
{
  public:
    explicit MeshQueues(MeshRadio& radio);

    /// @return a queue; null if it does not exist and there are too many
    MeshQueue* Get(MeshId destination, bool urgent);

    /// @return the queue of ordinary frames for a destination, if it holds any
    MeshQueue* FindBusy(MeshId destination);

    /// Queue an Ethernet frame of this radio. @return its destination
    MeshId AddFrame(Ptr<const Packet> frame);

    /// Note that a host is reached through a radio, which may be a bridge.
    void Locate(Mac48Address host, MeshId radio);

    /// @return the earliest time at which a queue is due, or a light one
    double GetDueS(bool light) const;

    /// @return a queue that is due now: an urgent one, or else the one served longest ago
    MeshQueue* FindDue();

    /// Drop all that is queued.
    void Clear(DropReason reason);

  private:
    MeshRadio& m_radio;
    std::map<std::pair<MeshId, bool>, MeshQueue> m_queues;
    RecentMap<Mac48Address, MeshId> m_hosts;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_QUEUES_H
