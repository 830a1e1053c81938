// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_CLUSTER_H
#define DMIMO_DBS_CLUSTER_H

#include "ns3/dmimo-dbs-frame.h"

namespace ns3::dmimo::detail
{

/// The gateway's view of the nodes: which one leads, what its clock says, and how long the local
/// link takes.
class DbsCluster
{
  public:
    explicit DbsCluster(DbsMac& mac);

    /// @return the time on the leader's clock
    double GetNowS() const;
    /// @return the local time at which the leader's clock shows a time
    Instant ToLocal(double timeS) const;
    uint16_t GetLeader() const;
    /// @return whether a node has lately said that it is locked
    bool IsLocked(uint32_t node) const;

    /// Take a node's report. `frame` is the one that it is about, if the gateway still knows that.
    void OnReport(const DbsReport& report, const DbsFrame* frame);

    /// Before a frame is planned: follow the leader's clock, or replace a leader that has gone.
    void Update(DbsPlan& plan);
    /// Decide on a frame's reference and ranging. @return when the uplink's band is free after them
    double PlanBursts(DbsPlan& plan);

    /// @return how long before its frame's start a plan of some size has to be sent
    double GetLeadS(double bytes) const;
    /// @return how many bytes a plan may have that is sent so long before its frame
    double GetPlanBytes(double aheadS) const;
    /// @return by how much reports may come later than the local link's attributes say
    double GetReportExcessS() const;

  private:
    struct Member
    {
        std::optional<uint32_t> heardFrame;
        bool locked{false};
        bool ranged{false};
    };

    bool IsAlive(uint32_t node, uint32_t frames) const;

    DbsMac& m_mac;
    std::vector<Member> m_members;
    uint32_t m_frame{0};
    uint16_t m_leader;
    uint32_t m_appointedFrame{0};

    ClockTracker m_clock;         ///< The leader's, from its time 0.
    std::vector<double> m_aheadS; ///< how far its last reports were ahead of that

    double m_referenceS{-1};
    double m_rangedS{0};
    uint32_t m_ranger{0};
    std::optional<DbsPlan::Range> m_range;

    double m_planExcessS{0};
    double m_reportExcessS{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_CLUSTER_H
