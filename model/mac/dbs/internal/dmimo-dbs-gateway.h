// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_GATEWAY_H
#define DMIMO_DBS_GATEWAY_H

#include "ns3/dmimo-dbs-downlink.h"
#include "ns3/dmimo-dbs-uplink.h"

namespace ns3::dmimo::detail
{

/**
 * The node at which traffic enters. It admits the users and plans each frame for all nodes.
 *
 * Shortly before frame f it decodes the uplink of frame f-1, which answers frame f-2. It then fills
 * frame f, and lays out frame f+1, which the map in frame f announces.
 */
class DbsGateway
{
  public:
    explicit DbsGateway(DbsMac& mac);
    ~DbsGateway();
    DbsGateway(const DbsGateway&) = delete;
    DbsGateway& operator=(const DbsGateway&) = delete;

    /// Move the device's queue into those of the users.
    void Sort();

    /// A node, or this radio, reports.
    void OnReport(const DbsSegments::Message& message);

    /// Drop every packet, because the only radio was switched off.
    void DropAll();

  private:
    /// A frame for a user that has not joined, or for all users.
    struct Waiting
    {
        Ptr<const Packet> frame;
        double sinceS;
        bool copied; ///< to some user's queue
    };

    void Step();
    /// Call Step() when the last frame is due to be planned.
    void Schedule();

    /// Take what the users sent in one frame, and their answers to the one before.
    void TakeUplink(DbsFrame& frame, DbsFrame& answered);
    void Admit(const DbsFrame::Slot& slot);
    void TakeBlocks(uint8_t user, const DbsBurst& burst);

    /// Find out whom the present map reaches, who is served, and who has left.
    void Review(const DbsFrame& last, const DbsFrame& now);
    /// @return after how long without success a user counts as gone
    double GetPatienceS() const;
    void SetServed(DbsStation& station, bool served) const;
    /// Queue the frames that waited for a user, and give up the old ones.
    void Release(DbsStation* joined);

    /// Lay out the frame after `now`. @return the map that announces it
    DbsMap LayOut(const DbsFrame& last, const DbsFrame& now, DbsFrame& next);
    /// Choose a frame's map and beacon, so that they reach the users who need them.
    void LayOutMap(const DbsFrame& now, DbsFrame& next, bool idle);

    DbsMac& m_mac;
    DbsStations m_stations;
    DbsCluster m_cluster;
    DbsDownlink m_downlink;
    DbsUplink m_uplink;
    std::deque<DbsFrame> m_frames; ///< The last is the next to be planned.
    EventId m_timer;
    double m_openedS{0};
    uint8_t m_lastUser{0};

    RecentMap<Mac48Address, Mac48Address> m_hosts; ///< the user that each lies behind
    RecentMap<Mac48Address, bool> m_unreached;     ///< whether each has been traced as such
    std::deque<Waiting> m_waiting;
    uint64_t m_waitingBytes{0};
    bool m_sorting{false};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_GATEWAY_H
