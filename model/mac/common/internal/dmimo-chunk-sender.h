// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CHUNK_SENDER_H
#define DMIMO_CHUNK_SENDER_H

#include "ns3/dmimo-arq-sender.h"
#include "ns3/dmimo-chunk-cutter.h"

namespace ns3::dmimo::detail
{

/// Sends a queue's Ethernet frames one chunk at a time, and holds each until it is acknowledged.
class ChunkSender
{
  public:
    ChunkSender(ChunkCutter::Source source,
                DropFunction drop,
                uint16_t firstSequence,
                uint32_t retryLimit);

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

    /// Let go of the chunk, if this is its sequence number.
    void Acknowledge(uint16_t sequence);

    /// No acknowledgement came. After the last attempt, the frames in the chunk are dropped.
    void TimeOut();

    /// Drop all that has been taken from the queue.
    void Clear(DropReason reason);

    /// Learn what became of a chunk. After its last attempt, the frames in it are dropped.
    void Settle(uint64_t number, bool arrived);

  protected:
    ChunkCutter m_cutter;
    ArqSender<ChunkCutter::Cut> m_arq;
    bool m_gaveUp{false}; ///< A chunk was given up, and no newer one has told the receiver so.

  private:
    void GiveUp(const ChunkCutter::Cut& cut, DropReason reason);

    DropFunction m_drop;
    uint32_t m_retryLimit;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CHUNK_SENDER_H
