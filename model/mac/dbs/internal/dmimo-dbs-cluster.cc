// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-cluster.h"

#include "ns3/dmimo-dbs-node.h"

#include "ns3/log.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsCluster");

namespace
{

/// The leader reports in every frame, and the others in one of eight.
constexpr uint32_t LEADER_SILENT_FRAMES = 5;
constexpr uint32_t MEMBER_SILENT_FRAMES = 20;

constexpr double REFERENCE_EVERY_S = 0.02;
constexpr double RANGING_EVERY_S = 0.2;

/// A queue delays a report by chance, so the quickest of this many tells the leader's time.
constexpr size_t CLOCK_REPORTS = 8;

// The allowance for the local link rises at once over what was measured, and sinks in each frame.
constexpr double EXCESS_MARGIN = 1.5;
constexpr double EXCESS_KEPT = 0.997;
constexpr double MOST_EXCESS_S = 0.1;

void
Raise(double& allowedS, double measuredS)
{
    allowedS = std::min(std::max(allowedS, std::min(EXCESS_MARGIN * measuredS, measuredS + 1e-3)),
                        MOST_EXCESS_S);
}

} // namespace

DbsCluster::DbsCluster(DbsMac& mac)
    : m_mac(mac),
      m_members(mac.nodes),
      m_leader(mac.index),
      m_clock{mac.GetPhy()->Now()}
{
}

double
DbsCluster::GetNowS() const
{
    return m_clock.Until(m_mac.GetPhy()->Now());
}

Instant
DbsCluster::ToLocal(double timeS) const
{
    return m_clock.At(timeS);
}

uint16_t
DbsCluster::GetLeader() const
{
    return m_leader;
}

bool
DbsCluster::IsAlive(uint32_t node, uint32_t frames) const
{
    const std::optional<uint32_t>& heard = m_members[node].heardFrame;
    return node == m_mac.index ? m_mac.GetPhy()->IsOn() : heard && m_frame - *heard <= frames;
}

bool
DbsCluster::IsLocked(uint32_t node) const
{
    return IsAlive(node, MEMBER_SILENT_FRAMES) && m_members[node].locked;
}

void
DbsCluster::OnReport(const DbsReport& report, const DbsFrame* frame)
{
    Member& member = m_members[report.node];
    member.heardFrame = m_frame;
    member.locked = report.locked;
    member.ranged = member.ranged && report.locked;
    if (report.grant == DbsReport::RANGING && frame != nullptr && frame->plan.ranger)
    {
        m_range = {*frame->plan.ranger, report.lateS};
        m_members[m_range->node].ranged = true;
    }
    if (report.node == m_mac.index)
    {
        return;
    }
    Raise(m_planExcessS, report.excessS);
    if (frame != nullptr && report.grant < DbsMap::MAX_GRANTS)
    {
        Raise(m_reportExcessS, GetNowS() - frame->GetStartS() - frame->reportedS);
    }
    if (report.node == m_leader && report.locked && report.grant == DbsReport::STATE_ONLY)
    {
        m_aheadS.push_back(1e-6 * report.nowUs - GetNowS());
    }
}

void
DbsCluster::Update(DbsPlan& plan)
{
    m_frame = plan.frame;
    m_planExcessS *= EXCESS_KEPT;
    m_reportExcessS *= EXCESS_KEPT;
    const double startS = 1e-6 * plan.startUs;
    if (const std::optional<ClockTracker> own = m_mac.node->GetClock(startS))
    {
        m_clock = {own->At(-startS), own->error};
        m_aheadS.clear();
    }
    else if (m_aheadS.size() >= CLOCK_REPORTS)
    {
        m_clock.Advance(-*std::max_element(m_aheadS.begin(), m_aheadS.end()));
        m_aheadS.clear();
    }

    const bool appointed =
        m_leader != m_mac.index && m_frame - m_appointedFrame <= LEADER_SILENT_FRAMES;
    if (!appointed && !IsAlive(m_leader, LEADER_SILENT_FRAMES))
    {
        // A node that is locked carries the time and the frequency on without a step.
        m_members[m_leader].heardFrame.reset();
        const auto getRank = [this](uint32_t node) {
            return (IsAlive(node, MEMBER_SILENT_FRAMES) ? 1 : 0) + (IsLocked(node) ? 1 : 0);
        };
        uint32_t best = m_mac.index;
        for (uint32_t node = 0; node < m_members.size(); ++node)
        {
            best = getRank(node) > getRank(best) ? node : best;
            m_members[node].ranged = false;
        }
        if (best != m_leader)
        {
            NS_LOG_INFO("Node " << best << " takes over the timing from node " << m_leader);
        }
        m_leader = best;
        m_appointedFrame = m_frame;
        m_aheadS.clear();
    }
    plan.leader = m_leader;
    plan.range = std::exchange(m_range, std::nullopt);
    plan.ranger = plan.ranger == m_leader ? std::nullopt : plan.ranger;
}

double
DbsCluster::PlanBursts(DbsPlan& plan)
{
    const double startS = 1e-6 * plan.startUs;
    plan.reference =
        m_mac.reference && m_members.size() > 1 && startS - m_referenceS >= REFERENCE_EVERY_S;
    if (!plan.reference)
    {
        return 0;
    }
    m_referenceS = startS;
    for (size_t i = 1; i <= m_members.size() && !plan.ranger; ++i)
    {
        const uint32_t node = (m_ranger + i) % m_members.size();
        if (node != m_leader && IsLocked(node) &&
            (!m_members[node].ranged || startS - m_rangedS >= RANGING_EVERY_S))
        {
            plan.ranger = m_ranger = node;

            m_rangedS = startS;
        }
    }
    const DbsLayout& layout = *m_mac.layout;
    return layout.GetRangingS() + m_mac.guard.GetSeconds() / 2 +
           (plan.ranger ? layout.GetSingle(1, 0).GetDurationS() + m_mac.guard.GetSeconds() : 0);
}

double
DbsCluster::GetLeadS(double bytes) const
{

    const double localS = m_mac.localLatency.GetSeconds() + m_planExcessS + m_mac.GetLocalS(bytes);
    return m_mac.GetSwitchS() + (m_members.size() > 1 ? localS : 0);
}

double
DbsCluster::GetPlanBytes(double aheadS) const
{
    return m_members.size() > 1 ? (aheadS - GetLeadS(0)) / m_mac.GetLocalS(1) : 1e9;
}

double
DbsCluster::GetReportExcessS() const
{
    return m_reportExcessS;
}

} // namespace ns3::dmimo::detail
