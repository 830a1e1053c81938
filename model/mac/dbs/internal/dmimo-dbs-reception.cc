// SPDX-License-Identifier: GPL-2.0-or-later

// The part of DbsUplink that decodes the users' bursts, and learns from them.

#include "ns3/dmimo-dbs-uplink.h"
#include "ns3/dmimo-units.h"

#include "ns3/log.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsUplink");

namespace
{

// An offset adds to the margin while more than one frame in thirty has a failure.
constexpr double FAILURE_STEP_DB = 0.6;
constexpr double SUCCESS_STEP_DB = 0.02;

constexpr double MOST_OFFSET_DB = 7;

/// Frames stay open until so many grants for anyone have gone unused.
constexpr uint32_t ASKED_GRANTS = 4;

/// @return a burst's lateness at the leader, or else its mean at the nodes that found it
std::optional<double>
GetLateS(const DbsFrame::Slot& slot, uint32_t leader)
{
    WeightedMean lateS;
    bool found = false;
    for (const DbsReport& report : slot.reports)
    {
        if (report.found && report.node == leader)
        {
            return report.lateS;
        }
        lateS.Add(report.lateS, report.found ? 1 : 0);
        found = found || report.found;
    }
    return found ? std::optional(lateS.Get()) : std::nullopt;
}

} // namespace

void
DbsUplink::Decode(DbsFrame& frame)
{
    std::map<uint8_t, double> usedBytes;
    for (DbsFrame::Slot& slot : frame.slots)
    {
        OfdmRxRequest request{m_mac.layout->GetSingle(slot.reception.bytes, slot.reception.code)};
        request.band = 1;
        double sinr = 0;
        for (const DbsReport& report : slot.reports)
        {
            sinr += request.format.GetGrid()->ToSinr(report.snr);
        }
        slot.silent = !slot.decoded && !GetLateS(slot, m_cluster.GetLeader()) &&
                      ToDb(sinr + 1e-12) < request.format.GetThresholdDb(0) - 6;
        const Ptr<const Packet> block = slot.silent || slot.soft.empty()
                                            ? slot.decoded
                                            : m_mac.GetPhy()->CombineOfdm(request, slot.soft);
        slot.burst = block ? DbsBurst::Read(*block, m_mac.uplinkBytes) : std::nullopt;
        const auto found = m_stations.find(slot.grant.user);
        if (block && (!slot.burst ||
                      (found != m_stations.end() && slot.burst->address != found->second.address)))
        {
            m_mac.Drop(block, DropReason::MALFORMED);
            slot.burst.reset();
        }
        NS_LOG_DEBUG("Frame " << frame.plan.frame << ": user " << +slot.grant.user << " sent "
                              << slot.reception.bytes << " bytes at "
                              << DbsLayout::ToRate(slot.grant.code) << " bits per element, "
                              << slot.reports.size() << " nodes had an SINR of "
                              << ToDb(sinr + 1e-12) << " dB, and it "
                              << (slot.burst ? "decoded" : "failed"));
        if (slot.grant.user == DbsGrant::ANYONE)
        {
            LearnCrowd(slot);
        }
        else if (found != m_stations.end())
        {
            Learn(found->second, slot, usedBytes.count(slot.grant.user) == 0);
            usedBytes[slot.grant.user] +=
                slot.burst ? slot.burst->blocks.size() * m_mac.uplinkBytes : 0;
        }
    }
    for (auto& [number, station] : m_stations)
    {
        station.uplink.usedBytes += (usedBytes[number] - station.uplink.usedBytes) / 4;
    }
}

void
DbsUplink::Learn(DbsStation& station, const DbsFrame::Slot& slot, bool first) const
{
    DbsStation::Uplink& uplink = station.uplink;
    if (first)
    {
        const double stepDb = slot.burst    ? -SUCCESS_STEP_DB
                              : slot.silent ? FAILURE_STEP_DB / 8
                                            : FAILURE_STEP_DB;
        uplink.offsetDb = std::clamp(uplink.offsetDb + stepDb, 0.0, MOST_OFFSET_DB);
    }
    if (slot.silent)
    {
        return;
    }
    // A node that did not report is off, or too far from the others in its timing.
    std::vector<double> snrs(uplink.snrs.size());
    for (const DbsReport& report : slot.reports)
    {
        snrs[report.node] = report.snr;
    }
    double expected = 1e-12;
    double measured = 1e-12;
    for (size_t node = 0; node < snrs.size(); ++node)
    {
        const auto add = [this](double sum, double snr) {
            return m_mac.uplink == DbsMac::BEST ? std::max(sum, snr) : sum + snr;
        };
        expected = add(expected, slot.reception.listeners[node] ? uplink.snrs[node] : 0);
        measured = add(measured, snrs[node]);
        const double gain = !slot.reception.listeners[node] ? 0 : snrs[node] > 0.1 ? 0.75 : 0.4;
        uplink.snrs[node] += gain * (snrs[node] - uplink.snrs[node]);
    }
    const double changeDb = std::clamp(ToDb(measured / expected), -10.0, 5.0);
    uplink.changeDb2 += first ? (changeDb * changeDb - uplink.changeDb2) / 16 : 0;
    if (const std::optional<double> lateS = GetLateS(slot, m_cluster.GetLeader()))
    {
        const double measuredS = slot.reception.arrivalS + *lateS - 1e-6 * slot.grant.startUs;
        uplink.roundTripS +=
            (std::max(measuredS, -m_mac.guard.GetSeconds()) - uplink.roundTripS) / 4;
    }

    if (slot.burst && !slot.grant.repeats)
    {
        uplink.queuedBytes = slot.burst->queuedBytes;
    }
}

void
DbsUplink::LearnCrowd(const DbsFrame::Slot& slot)
{
    // Rivest's pseudo-Bayesian estimate of the backlog in slotted ALOHA.
    const std::optional<double> lateS = GetLateS(slot, m_cluster.GetLeader());
    const size_t finders = std::count_if(slot.reports.begin(),
                                         slot.reports.end(),
                                         [](const DbsReport& each) { return each.found; });
    const bool collided = !slot.burst && finders > 0 && 2 * finders >= slot.reports.size();
    m_crowd =
        std::clamp(m_crowd + (collided ? 1.4 : -1 / M_E * (slot.burst ? 0.5 : 1.7)), 1.0, 255.0);
    m_unasked = slot.burst || collided || m_crowd > 1 ? 0 : m_unasked + 1;
    if (lateS && !slot.burst)
    {
        // One node has found a weak user, whose next try all nodes can then receive.
        m_assumedS = std::clamp(*lateS, 0.0, m_mac.guard.GetSeconds());
    }
}

void
DbsUplink::Admit(DbsStation& station, const DbsFrame::Slot& slot) const
{
    station.uplink.roundTripS =
        GetLateS(slot, m_cluster.GetLeader()).value_or(slot.reception.assumedS);
    station.uplink.grantedS = -1;
    for (const DbsReport& report : slot.reports)
    {
        station.uplink.snrs[report.node] = report.snr;
    }
}

uint8_t
DbsUplink::GetCrowd() const
{
    return std::lround(m_crowd);
}

bool
DbsUplink::IsAsked() const
{
    return m_unasked < ASKED_GRANTS;
}

} // namespace ns3::dmimo::detail
