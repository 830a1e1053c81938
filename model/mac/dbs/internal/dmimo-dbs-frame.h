// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_FRAME_H
#define DMIMO_DBS_FRAME_H

#include "ns3/dmimo-dbs-station.h"

namespace ns3::dmimo::detail
{

/// The gateway's record of one frame. Times count from its start.
struct DbsFrame
{
    /// A user that receives the data burst.
    struct Listener
    {
        uint8_t user;
        uint8_t stream;     ///< or what DbsMap::Listener has in its place
        bool sounds{false}; ///< It is to feed back the pilots.
        bool nulls{false};  ///< They have to be good enough for nulls.
        std::optional<DbsStation::Sent> sent{};
    };

    /// An uplink burst, and what the nodes have reported of it.
    struct Slot
    {
        DbsGrant grant;
        DbsPlan::Reception reception;
        uint32_t attempts{1};
        std::vector<Ptr<const Packet>> soft{};
        Ptr<const Packet> decoded{};
        std::vector<DbsReport> reports{}; ///< without their bodies
        std::optional<DbsBurst> burst{};
        bool silent{false}; ///< Nothing seems to have been sent.
    };

    double GetStartS() const
    {
        return 1e-6 * plan.startUs;
    }

    DbsPlan plan; ///< Complete once it has been sent.
    uint32_t lengthUs{0};
    uint16_t mapBytes{0};
    bool beacon{false};
    bool opens{false}; ///< The next frame is open.
    bool open{false};  ///< Its map is for every user, and has a grant for random access.
    std::vector<Listener> listeners;
    std::vector<Slot> slots;
    double reportedS{0}; ///< when the last report is in, if the local link is as its attributes say
    double planBytes{0}; ///< that the plan is expected to have at most
    double leastPlanBytes{0}; ///< that it has without blocks
    bool settled{false};      ///< Reports now come too late.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_FRAME_H
