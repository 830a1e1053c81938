// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CHUNK_CUTTER_H
#define DMIMO_CHUNK_CUTTER_H

#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-steered-header.h"

#include <functional>

namespace ns3::dmimo::detail
{

using DropFunction = std::function<void(Ptr<const Packet>, DropReason)>;

/// Cuts a queue's Ethernet frames into chunks.
class ChunkCutter
{
  public:
    /// Where the frames come from.
    struct Source
    {
        std::function<Ptr<const Packet>()> peek;
        std::function<Ptr<const Packet>()> dequeue;
        std::function<Mac48Address(const Packet&)> route{}; ///< gives a frame's ChunkInfo::to
    };

    struct Cut
    {
        ChunkInfo info;
        Ptr<Packet> pieces;
        std::vector<Ptr<const Packet>> frames; ///< those with a piece in it
    };

    explicit ChunkCutter(Source source);

    bool HasMore() const;

    /// @param room the bytes for the pieces and their lengths
    Cut Next(uint32_t room, uint16_t sequence);

    /// @return what is left of a frame that has been begun
    uint32_t GetUncutBytes() const
    {
        return m_unfinished ? m_unfinished->GetSize() - m_cutBytes : 0;
    }

    bool IsCutting(Ptr<const Packet> frame) const;

    /// Give up the rest of a frame that has been begun. @return that frame, or null
    Ptr<const Packet> Abandon();

  private:
    Source m_source;
    Ptr<const Packet> m_unfinished;
    uint32_t m_cutBytes{0}; ///< of m_unfinished
    Mac48Address m_to;      ///< of m_unfinished
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CHUNK_CUTTER_H
