// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CHUNK_SENDER_H
#define DMIMO_CHUNK_SENDER_H

#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-steered-header.h"

#include <functional>

namespace ns3::dmimo::detail
{

/// Cuts a queue's Ethernet frames into chunks, and holds each chunk until it is acknowledged.
class ChunkSender
{
  public:
    /// What it needs of its MAC.
    struct Host
    {
        std::function<Ptr<const Packet>()> peek;
        std::function<Ptr<Packet>()> dequeue;
        std::function<Mac48Address(const Packet&)> route; ///< gives a frame's ChunkInfo::to
        std::function<void(Ptr<const Packet>, DropReason)> drop;
    };

    ChunkSender(Host host, uint16_t firstSequence, uint32_t retryLimit);

    /// @return whether a chunk is held, or could be cut
    bool HasWork() const;

    /// @return whether there is more than the chunk that is held
    bool HasMore() const;

    /**
     * Put the chunk that is held into a header, after cutting one if there is none.
     * @param room the bytes for the pieces and their lengths
     * @return the pieces; an empty packet if there is nothing to send
     */
    Ptr<Packet> Fill(SteeredHeader& header, uint32_t room);

    /// The chunk went on the air.
    void NoteSent();

    /// @return whether it did, and has been neither acknowledged nor timed out since
    bool IsWaiting() const;

    /// @return the attempts at this chunk that have timed out
    uint32_t GetFailures() const;

    /// Let go of the chunk, if this is its sequence number.
    void Acknowledge(uint16_t sequence);

    /// No acknowledgement came. After the last attempt, the frames in the chunk are dropped.
    void TimeOut();

    /// Drop all that has been taken from the queue.
    void Clear(DropReason reason);

  private:
    void Cut(uint32_t room);

    Host m_host;
    uint16_t m_sequence;
    uint32_t m_retryLimit;
    std::optional<ChunkInfo> m_chunk;
    Ptr<Packet> m_pieces;
    std::vector<Ptr<const Packet>> m_ending; ///< the frames that end in the chunk
    Ptr<const Packet> m_unfinished;
    uint32_t m_cutBytes{0}; ///< of m_unfinished
    Mac48Address m_to;      ///< of m_unfinished
    bool m_waiting{false};
    uint32_t m_failures{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CHUNK_SENDER_H
