// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-uplink.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo::detail
{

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
/// A weak user's first burst is found only if its round trip is guessed to within this.
constexpr double GUESS_STEP_S = OfdmSettings::PREFIX_S;

double
GetMarginDb(const DbsStation::Uplink& uplink)
{
    return std::min(0.2 + MARGIN_DEVIATIONS * std::sqrt(uplink.changeDb2) + uplink.offsetDb,
                    MOST_MARGIN_DB);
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

uint32_t
DbsUplink::GetWantedGrants() const
{
    return m_wanted + 1;
}

} // namespace ns3::dmimo::detail
