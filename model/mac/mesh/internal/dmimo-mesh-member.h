// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_MEMBER_H
#define DMIMO_MESH_MEMBER_H

#include "ns3/dmimo-mesh-inbox.h"

namespace ns3::dmimo::detail
{

/**
 * A radio's part in a neighbour's team. It takes time and frequency from the leader's frames, and
 * sends their echoes and the data together with the leader. If it has missed a block, it is silent.
 */
class MeshMember
{
  public:
    MeshMember(MeshRadio& radio, MeshInbox& inbox);

    /// Echo a control frame if this radio is free and belongs to the leader's team.
    void Join(const MeshHeard& heard);

    /// Take a grant, which may be for the leader whose offer this radio has echoed.
    void HearGrant(const MeshHeard& heard);

  private:
    struct Exchange
    {
        MeshMessage offer;
        ClockTracker clock;
        uint32_t index; ///< In the team. The leader has 0, and so has a radio that is not named.
        uint32_t grantTick;            ///< The next grant starts no earlier than this.
        uint32_t lastTick;             ///< And no later than this.
        double frequencyVar{INFINITY}; ///< Of the best shared frame.
        std::vector<Sample> weights{};
    };

    void Await(uint32_t firstTick, uint32_t lastTick);

    /// Send the blocks of a grant if this radio has them all, and any training that follows.
    void Send(const MeshMessage& grant, const MeshRadio::Round& round, uint32_t sequence);

    MeshRadio& m_radio;
    MeshInbox& m_inbox;
    std::optional<Exchange> m_exchange;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_MEMBER_H
