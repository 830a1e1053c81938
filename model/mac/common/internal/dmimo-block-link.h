// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BLOCK_LINK_H
#define DMIMO_BLOCK_LINK_H

#include "ns3/dmimo-chunk-receiver.h"
#include "ns3/dmimo-chunk-sender.h"

#include <map>

/**
 * Selective repeat for blocks of one size. A block holds its number, that of the oldest block which
 * its sender may still repeat, and a chunk.
 */
namespace ns3::dmimo::detail
{

class BlockSender : private ChunkSender
{
  public:
    /// The blocks that may be under way.
    static constexpr uint32_t WINDOW = 8192;

    static constexpr uint32_t HEADER_BYTES = 6;

    struct Block
    {
        uint64_t number;
        Ptr<Packet> bytes;
    };

    BlockSender(ChunkCutter::Source source,
                DropFunction drop,
                uint32_t blockBytes,
                uint32_t retryLimit,
                uint16_t firstNumber);

    /// @return a block that is due again, or else a new one; nothing if there is none
    std::optional<Block> Next();

    /// Note that a block which is due goes out again as it was. @return false if it is not due
    bool Repeat(uint64_t number);

    /// @return the size of the blocks that are due again, and of a frame that has been begun
    uint64_t GetDueBytes() const;

    using ChunkSender::Clear;
    using ChunkSender::Settle;

  private:
    uint32_t m_blockBytes;
};

/**
 * @return the blocks as one packet. With Packet::EnablePrinting(), ns-3 can describe only a few
 * thousand headers in a packet, so those of further blocks become plain bytes.
 */
Ptr<Packet> JoinBlocks(std::vector<Ptr<Packet>> blocks);

class BlockReceiver
{
  public:
    /// @return the frames that a block completes, in the order of sending, and what to drop
    std::vector<ChunkReceiver::Output> Take(Ptr<const Packet> block);

    /// Start anew for another sender. @return what the blocks that were held back complete
    std::vector<ChunkReceiver::Output> Flush();

  private:
    /// Pass on the blocks up to the next one that is missing.
    void Pass(std::vector<ChunkReceiver::Output>& outputs);

    using Waiting = std::pair<ChunkInfo, Ptr<Packet>>;

    std::optional<uint64_t> m_next; ///< the first block that has not been passed on
    std::map<uint64_t, Waiting> m_waiting;
    ChunkReceiver m_chunks;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_BLOCK_LINK_H
