// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_UPLINK_H
#define DMIMO_DBS_UPLINK_H

#include "ns3/dmimo-dbs-cluster.h"

namespace ns3::dmimo::detail
{

/// The gateway's side of the uplink: who sends when and how fast, who listens, and the decoding.
class DbsUplink
{
  public:
    /// What the rest of a frame's plan leaves for the uplink.
    struct Room
    {
        double fromS;    ///< when the band is free
        double usualS;   ///< by when the reports should be in, so as not to lengthen the frame
        uint32_t grants; ///< that the map holds
        bool idle;       ///< No user has a backlog.
    };

    DbsUplink(DbsMac& mac, DbsStations& stations, const DbsCluster& cluster);

    /// Give the grants of the frame after `now`. `last` is the one before it, and has been decoded.
    void Plan(const DbsFrame& last, const DbsFrame& now, DbsFrame& next, const Room& room);

    /// Decode a frame's bursts from the nodes' reports, and learn each user's channel from them.
    void Decode(DbsFrame& frame);
    /// Set up a user from its burst of random access.
    void Admit(DbsStation& station, const DbsFrame::Slot& slot) const;

    /// @return how many grants beyond the answers the next map should have room for
    uint32_t GetWantedGrants() const;
    /// @return how many users seem to be asking for access
    uint8_t GetCrowd() const;
    /// @return whether somebody has asked for access lately
    bool IsAsked() const;

  private:
    /// @return a slot with its rate and its listeners, at the next free time; nothing if it cannot
    /// be sent
    std::optional<DbsFrame::Slot> Make(DbsGrant grant) const;
    /// @return when all reports would be in with one more slot
    double GetReportedS(const DbsFrame::Slot& slot) const;
    /// Add a slot if the map has room, and its reports are in by a time. @return whether it was
    /// added
    bool Add(DbsFrame& next, const std::optional<DbsFrame::Slot>& slot, double byS);
    std::vector<bool> ChooseListeners(const DbsStation* station, std::vector<double>& snrs) const;
    double GetEndS(const DbsFrame::Slot& slot) const;

    void PlanAnswers(const DbsFrame& now, DbsFrame& next);
    void PlanRepeats(const DbsFrame& last, DbsFrame& next);
    void PlanData(DbsFrame& next, double usualS);
    void PlanPolls(const DbsFrame& now, DbsFrame& next, const Room& room);

    /// `first` says that the slot is the user's first in its frame.
    void Learn(DbsStation& station, const DbsFrame::Slot& slot, bool first) const;
    void LearnCrowd(const DbsFrame::Slot& slot);

    DbsMac& m_mac;
    DbsStations& m_stations;
    const DbsCluster& m_cluster;

    // While a frame is planned.
    double m_earliestS{0}; ///< at which a user can send
    double m_freeS{0};     ///< from when the band is
    double m_reportedS{0}; ///< from when the local link is
    uint32_t m_room{0};
    uint32_t m_wanted{0};

    double m_assumedS{0};
    double m_crowd{1};
    uint32_t m_unasked{0}; ///< grants for anyone in a row that nobody took
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_UPLINK_H
