// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CHUNK_RECEIVER_H
#define DMIMO_CHUNK_RECEIVER_H

#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-recent-map.h"
#include "ns3/dmimo-steered-header.h"

namespace ns3::dmimo::detail
{

/// Puts each origin's chunks together again.
class ChunkReceiver
{
  public:
    /// A whole Ethernet frame, or something to drop.
    struct Output
    {
        Ptr<Packet> packet;
        std::optional<DropReason> failure;
    };

    /// Take the pieces of a chunk.
    std::vector<Output> Take(Mac48Address origin, const ChunkInfo& chunk, Ptr<Packet> pieces);

  private:
    struct Origin
    {
        std::optional<uint16_t> sequence;
        Ptr<Packet> unfinished;
    };

    RecentMap<Mac48Address, Origin> m_origins;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CHUNK_RECEIVER_H
