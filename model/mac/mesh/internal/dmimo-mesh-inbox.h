// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_INBOX_H
#define DMIMO_MESH_INBOX_H

#include "ns3/dmimo-mesh-radio.h"

#include <list>

namespace ns3::dmimo::detail
{

/// What a radio has of one batch or flood: its blocks, and the soft values of those that failed.
struct MeshBatch
{
    struct Slot
    {
        Ptr<const Packet> block;
        std::vector<Ptr<const Packet>> soft; ///< At the batch's `softMcs`.
    };

    /// @return some blocks, or nothing if one of them is missing
    std::vector<Ptr<const Packet>> GetBlocks(const std::vector<uint32_t>& numbers) const;

    uint32_t sequence;
    std::vector<Slot> slots;
    uint32_t next{0}; ///< The blocks before this one have been passed on, and are gone.
    std::optional<uint32_t> softMcs{};
};

/// The latest batches that a radio heard. It combines repeats, within a limit on their memory.
class MeshInbox
{
  public:
    explicit MeshInbox(MeshRadio& radio);

    /// @return a batch, which is made if need be. It is valid until the next call.
    MeshBatch& Get(uint32_t sequence, uint32_t blocks);

    /// Take a data frame that held the blocks with these numbers. @return how many are missing
    /// still
    uint32_t Take(MeshBatch& batch,
                  const std::vector<uint32_t>& numbers,
                  const OfdmRxRequest& request,
                  const OfdmReport& report);

  private:
    void Forget(MeshBatch::Slot& slot);
    void Forget(MeshBatch& batch);

    MeshRadio& m_radio;
    std::list<MeshBatch> m_batches; ///< The one used last is the last.
    size_t m_softBytes{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_INBOX_H
