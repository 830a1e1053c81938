// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_FLOODER_H
#define DMIMO_MESH_FLOODER_H

#include "ns3/dmimo-mesh-delivery.h"
#include "ns3/dmimo-mesh-inbox.h"
#include "ns3/dmimo-mesh-links.h"

#include <deque>

namespace ns3::dmimo::detail
{

/**
 * Floods blocks through the whole mesh, without acknowledgements.
 *
 * A flood goes in slots, each a control frame and a data frame. A radio sends a run of slots, so
 * that distant radios can combine them. With cooperation, a radio that decodes a slot sends the
 * next ones together with all others that have the blocks. With or without it, each radio later
 * sends a run of its own, for those that were busy, unless it has heard enough other runs.
 */
class MeshFlooder
{
  public:
    /// A flood takes further frames only while it has fewer blocks than this.
    static constexpr uint32_t USUAL_BLOCKS = 3;

    MeshFlooder(MeshRadio& radio, MeshLinks& links, MeshInbox& inbox, MeshDelivery& delivery);

    /// Start a flood now. @return when it will be far enough away for the next to start
    double Start(std::vector<Ptr<const Packet>> blocks);

    void Hear(const MeshHeard& heard);

    /// @return when this radio is to send a run of its own
    double GetDueS() const;

    /// Send that run now.
    void Repeat();

    /// @return when this radio last started or decoded a flood
    double GetLastS() const;

  private:
    struct Flood
    {
        MeshMessage message; ///< With the hops that it took to this radio.
        std::vector<Ptr<const Packet>> blocks;
        double dueS;
        uint32_t runsHeard{0};
    };

    Flood& Keep(const MeshMessage& message, std::vector<Ptr<const Packet>> blocks);
    uint32_t GetSlotTicks(const MeshMessage& message) const;
    uint32_t GetRunSlots();

    /// Send the slots from `first` on, of a run whose slot 0 has this message and clock.
    void Send(const Flood& flood, MeshMessage message, const ClockTracker& clock, uint32_t first);

    MeshRadio& m_radio;
    MeshLinks& m_links;
    MeshInbox& m_inbox;
    MeshDelivery& m_delivery;
    const bool m_joint;
    uint16_t m_number;
    double m_lastS{-INFINITY};
    std::deque<Flood> m_floods;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_FLOODER_H
