// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-uplink.h"

#include "ns3/dmimo-units.h"

#include "ns3/log.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsUplink");

namespace
{

/// Between two bursts, for what their arrivals differ by from node to node.
constexpr double UPLINK_GAP_S = 10e-6;

/// The reports of one burst cross the local link while the next is on the air.
constexpr double MOST_BURST_BYTES = 3000;

/// A user's own packets ride along with its answers if that takes little time.
constexpr double RIDING_BITS_PER_ELEMENT = 0.3;

/// Feedback that takes longer than this gives weights that are too old.
constexpr double MOST_FEEDBACK_S = 0.12;
/// The reports of a frame must be in by then.
constexpr double LAST_REPORT_S = 0.95 * DbsLayout::MAX_FRAME_S;

constexpr uint32_t MOST_ATTEMPTS = 3;

// How often a user without traffic is asked whether it has some, on an idle link and on a busy one.
constexpr double IDLE_POLL_S = 0.008;
constexpr double BUSY_POLL_S = 0.04;
constexpr uint32_t MOST_POLLS = 4;

/// Nodes listen until their SNRs add up to this much over the margin, which allows the fastest
/// rate.
constexpr double ENOUGH_DB = 8;
constexpr size_t LEAST_LISTENERS = 2;

/// The margin covers this many standard deviations of the channel's change between two bursts.
constexpr double MARGIN_DEVIATIONS = 2.5;
constexpr double MOST_MARGIN_DB = 14;
/// A lost answer costs a whole frame of the downlink.
constexpr double ANSWER_MARGIN_DB = 0.7;
// An offset adds to it while more than one frame in thirty has a failure.
constexpr double FAILURE_STEP_DB = 0.6;
constexpr double SUCCESS_STEP_DB = 0.02;

/// A weak user's first burst is found only if its round trip is guessed to within this.
constexpr double GUESS_STEP_S = OfdmSettings::PREFIX_S;
constexpr uint32_t ASKED_GRANTS = 8;

double
GetMarginDb(const DbsStation::Uplink& uplink)
{
    return std::min(0.2 + MARGIN_DEVIATIONS * std::sqrt(uplink.changeDb2) + uplink.offsetDb,
                    MOST_MARGIN_DB);
}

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

DbsUplink::DbsUplink(DbsMac& mac, DbsStations& stations, const DbsCluster& cluster)
    : m_mac(mac),
      m_stations(stations),
      m_cluster(cluster)
{
}

std::vector<bool>
DbsUplink::ChooseListeners(const DbsStation* station, std::vector<double>& snrs) const
{
    const bool few =
        m_mac.uplink == DbsMac::SINGLE ||
        (station != nullptr && station->misses == 0 && m_mac.uplink == DbsMac::COMBINED);
    std::vector<bool> listeners(m_mac.nodes, !few);
    listeners[m_cluster.GetLeader()] = true;
    if (station == nullptr)
    {
        return listeners;
    }
    const std::vector<double>& known = station->uplink.snrs;
    if (m_mac.uplink != DbsMac::COMBINED)
    {
        snrs = {few ? known[m_cluster.GetLeader()] : *std::max_element(known.begin(), known.end())};
        return listeners;
    }
    // The local link's load grows with the listeners, so the strongest few do it if they suffice.
    std::vector<uint32_t> order(known.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&known](uint32_t a, uint32_t b) {
        return known[a] > known[b];
    });
    const double enough = FromDb(ENOUGH_DB + GetMarginDb(station->uplink));
    double sum = 0;
    for (size_t i = 0; i < order.size() && (sum < enough || i < LEAST_LISTENERS); ++i)
    {
        listeners[order[i]] = true;
        sum += snrs.emplace_back(known[order[i]]);
    }
    // One more listens in turn, so that every node is measured now and then.
    listeners[station->uplink.grants % listeners.size()] = true;
    return listeners;
}

std::optional<DbsFrame::Slot>
DbsUplink::Make(DbsGrant grant) const
{
    const DbsLayout& layout = *m_mac.layout;
    const auto found = m_stations.find(grant.user);
    const DbsStation* station = found == m_stations.end() ? nullptr : &found->second;
    const uint32_t bytes =
        grant.GetBytes(size_t{layout.settings.GetPilots()} * m_mac.trainingLength,
                       m_mac.uplinkBytes);
    std::vector<double> snrs;
    std::vector<bool> listeners = ChooseListeners(station, snrs);
    grant.code =
        m_mac.uplinkRate > 0 ? DbsLayout::ToCode(m_mac.uplinkRate)
        : station != nullptr
            ? std::min<uint32_t>(layout.ChooseCode(bytes,
                                                   GetMarginDb(station->uplink) +
                                                       (grant.ackBytes > 0 ? ANSWER_MARGIN_DB : 0),
                                                   snrs),
                                 layout.accessCode + 16)
            : layout.accessCode;
    if (!layout.Fits(bytes, grant.code))
    {
        return std::nullopt;
    }
    const double roundTripS = station != nullptr ? station->uplink.roundTripS : 0;
    grant.startUs = DbsLayout::ToUs(std::max(m_freeS - roundTripS, m_earliestS));
    return DbsFrame::Slot{grant,
                          {grant.user,
                           1e-6 * grant.startUs + roundTripS,
                           station != nullptr ? 0 : m_assumedS,
                           bytes,
                           grant.code,
                           std::move(listeners)}};
}

double
DbsUplink::GetEndS(const DbsFrame::Slot& slot) const
{
    const DbsPlan::Reception& reception = slot.reception;
    return reception.arrivalS +
           m_mac.layout->GetSingle(reception.bytes, reception.code).GetDurationS() * (1 + 1e-4) +
           (reception.user == DbsGrant::ANYONE ? m_mac.guard.GetSeconds() : 0);
}

double
DbsUplink::GetReportedS(const DbsFrame::Slot& slot) const
{
    const DbsPlan::Reception& reception = slot.reception;
    const OfdmFormat format = m_mac.layout->GetSingle(reception.bytes, reception.code);
    const double others = std::count(reception.listeners.begin(), reception.listeners.end(), true) -
                          (reception.listeners[m_mac.index] ? 1 : 0);
    const double bytes =
        DbsReport::HEADER_BYTES +
        (m_mac.uplink == DbsMac::COMBINED ? format.GetSoftBytes(0) : reception.bytes);
    const double heardS =
        GetEndS(slot) + m_mac.guard.GetSeconds() / 2 + m_mac.GetSwitchS(format.GetDurationS());
    return std::max(m_reportedS, heardS) + m_mac.GetLocalS(others * bytes);
}

bool
DbsUplink::Add(DbsFrame& next, const std::optional<DbsFrame::Slot>& slot, double byS)
{
    if (!slot || GetReportedS(*slot) > std::min(byS, LAST_REPORT_S))
    {
        return false;
    }
    ++m_wanted;
    if (next.slots.size() >= m_room)
    {
        return false;
    }
    m_reportedS = GetReportedS(*slot);
    m_freeS = GetEndS(*slot) + m_mac.layout->gapS + UPLINK_GAP_S;

    if (const auto found = m_stations.find(slot->grant.user); found != m_stations.end())
    {
        DbsStation::Uplink& uplink = found->second.uplink;
        uplink.grantedS = next.GetStartS();
        ++uplink.grants;
        uplink.airS += slot->grant.ackBytes == 0 ? GetEndS(*slot) - slot->reception.arrivalS : 0;
    }
    next.slots.push_back(*slot);
    return true;
}

void
DbsUplink::Plan(const DbsFrame& last, const DbsFrame& now, DbsFrame& next, const Room& room)
{
    m_earliestS = m_mac.GetSwitchS(1e-6 * now.lengthUs);
    m_freeS = room.fromS;
    m_reportedS = 0;
    m_room = std::min(room.grants, DbsMap::MAX_GRANTS);
    PlanAnswers(now, next);
    m_wanted = 0;
    if (now.open)
    {
        Add(next, Make({}), LAST_REPORT_S);
        m_assumedS =
            m_assumedS + GUESS_STEP_S <= m_mac.guard.GetSeconds() ? m_assumedS + GUESS_STEP_S : 0;
    }
    PlanRepeats(last, next);
    PlanPolls(now, next, room);
    // What the earlier grants take of the frame leaves at least a third of it to the users' data.
    const double usualS = std::max(room.usualS, 1.5 * m_reportedS);
    for (auto& [number, station] : m_stations)
    {
        DbsStation::Uplink& uplink = station.uplink;
        uplink.airS *= 0.98;
        const auto subtract = [&, user = number](const DbsFrame& frame, double bytes) {
            for (const DbsFrame::Slot& slot : frame.slots)
            {
                bytes -= slot.grant.user == user && !slot.grant.repeats
                             ? slot.grant.blocks * m_mac.uplinkBytes
                             : 0;
            }
            return bytes;
        };
        // A steady flow, such as TCP's ACKs, does not have to wait until it has been reported.
        uplink.wantedBytes = subtract(next,
                                      std::max(subtract(now, uplink.queuedBytes),
                                               1.25 * uplink.usedBytes - m_mac.uplinkBytes / 2.0));
        uplink.queuedBytes = std::max(subtract(now, uplink.queuedBytes), 0.0);
    }
    PlanData(next, usualS);
    const double latencyS = m_mac.nodes > 1 ? m_mac.localLatency.GetSeconds() : 0;
    next.reportedS = next.slots.empty() ? 0 : m_reportedS + latencyS;
    next.reportedS = std::max(next.reportedS, m_freeS + m_mac.GetSwitchS());
}

void
DbsUplink::PlanAnswers(const DbsFrame& now, DbsFrame& next)
{
    for (const DbsFrame::Listener& listener : now.listeners)
    {
        const auto found = m_stations.find(listener.user);
        if (found == m_stations.end())
        {
            continue;
        }
        DbsGrant grant{listener.user};
        grant.ackBytes = listener.sent ? listener.sent->blocks.size() / 8 + 1 : 1;
        const std::optional<DbsFrame::Slot> bare = Make(grant);
        const bool strong = bare && DbsLayout::ToRate(bare->grant.code) >= RIDING_BITS_PER_ELEMENT;
        const uint32_t nullBits = strong || found->second.avoided ? m_mac.nullFeedbackBits : 0;
        grant.blocks = strong ? 1 : 0;
        grant.pilotBits = listener.sounds && m_mac.training != DbsMac::NONE
                              ? std::max(m_mac.feedbackBits, listener.nulls ? nullBits : 0)
                              : 0;
        const double mostS =
            m_mac.uplinkRate > 0 ? LAST_REPORT_S : m_earliestS * 3 + MOST_FEEDBACK_S;
        if (!Add(next, Make(grant), mostS))
        {
            Add(next, bare, LAST_REPORT_S);
        }
    }
}

void
DbsUplink::PlanRepeats(const DbsFrame& last, DbsFrame& next)
{
    for (size_t i = 0; i < last.slots.size(); ++i)
    {
        const DbsFrame::Slot& failed = last.slots[i];
        if (failed.burst || failed.silent || failed.grant.ackBytes > 0 ||
            failed.grant.blocks == 0 || failed.soft.empty() || failed.attempts == MOST_ATTEMPTS ||
            m_stations.count(failed.grant.user) == 0)
        {
            continue;
        }
        DbsGrant grant = failed.grant;
        grant.repeats = i;
        if (Add(next, Make(grant), LAST_REPORT_S))
        {
            next.slots.back().attempts = failed.attempts + 1;
            next.slots.back().soft = failed.soft;
        }
    }
}

void
DbsUplink::PlanPolls(const DbsFrame& now, DbsFrame& next, const Room& room)
{
    const double intervalS = room.idle ? IDLE_POLL_S : BUSY_POLL_S;
    std::vector<std::pair<double, uint8_t>> due;
    for (const auto& [number, station] : m_stations)
    {
        const double waitedS = next.GetStartS() - station.uplink.grantedS;
        if (station.follows && (now.open || !station.IsAbsent()) && waitedS > 0 &&
            (waitedS >= intervalS || station.misses > 0))
        {
            due.emplace_back(-waitedS, number);
        }
    }
    std::sort(due.begin(), due.end());
    for (size_t i = 0; i < std::min<size_t>(due.size(), MOST_POLLS); ++i)
    {
        // A keep-alive lengthens a frame only when it is long overdue.
        const double byS = -due[i].first > 3 * BUSY_POLL_S
                               ? LAST_REPORT_S
                               : std::max(room.usualS, 1.5 * m_reportedS);
        DbsGrant grant{due[i].second};
        const std::optional<DbsFrame::Slot> bare = Make(grant);
        grant.blocks =
            bare && DbsLayout::ToRate(bare->grant.code) >= RIDING_BITS_PER_ELEMENT ? 1 : 0;
        Add(next, Make(grant), byS);
    }
}

void
DbsUplink::PlanData(DbsFrame& next, double usualS)
{
    const double payloadBytes =
        m_mac.uplinkBytes - BlockSender::HEADER_BYTES - ChunkInfo::PIECE_BYTES;
    for (bool first = true;; first = false)
    {
        // The user that has had the least air time lately goes first.
        DbsStations::value_type* chosen = nullptr;
        for (auto& each : m_stations)
        {
            const DbsStation& station = each.second;
            if (station.follows && !station.IsAbsent() && station.uplink.wantedBytes > 0 &&
                (chosen == nullptr || station.uplink.airS < chosen->second.uplink.airS))
            {
                chosen = &each;
            }
        }
        if (chosen == nullptr)
        {
            return;
        }
        double& wantedBytes = chosen->second.uplink.wantedBytes;
        DbsGrant grant{chosen->first};
        grant.blocks =
            std::min(std::ceil(std::min(wantedBytes, MOST_BURST_BYTES) / payloadBytes), 255.0);
        std::optional<DbsFrame::Slot> slot = Make(grant);
        while (grant.blocks > 1 && (!slot || GetReportedS(*slot) > usualS))
        {
            grant.blocks = grant.blocks * 2 / 3;
            slot = Make(grant);
        }
        if (!Add(next, slot, first ? LAST_REPORT_S : usualS))
        {
            return;
        }
        wantedBytes -= grant.blocks * payloadBytes;
    }
}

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
        uplink.offsetDb = std::clamp(uplink.offsetDb + stepDb, 0.0, MOST_MARGIN_DB / 2);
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

uint32_t
DbsUplink::GetWantedGrants() const
{
    return m_wanted + 1;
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
