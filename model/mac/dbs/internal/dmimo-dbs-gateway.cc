// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-gateway.h"

#include "ns3/dmimo-dbs-node.h"

#include "ns3/log.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsGateway");

namespace
{

/// Late reports on this many frames still teach the gateway the local link's delay.
constexpr size_t KEPT_FRAMES = 8;

constexpr double LEAST_FRAME_S = 3e-3;

// How often a frame is open to new users, while no user has a backlog and otherwise.
constexpr double IDLE_OPEN_S = 0.025;
constexpr double BUSY_OPEN_S = 0.2;

/// A user has left, or cannot be served, after this long and this many frames without success.
constexpr double PATIENCE_S = 1;
constexpr double PATIENCE_FRAMES = 20;

/// Maps at this rate cost little, so they are sent for idle users too.
constexpr double CHEAP_BITS_PER_ELEMENT = 0.15;
constexpr size_t MOST_WELCOMES = 2;

/// @return the steadiest of the bursts that the leader found in a frame, which nodes can lock to
std::optional<DbsPlan::Sighting>
FindSighting(const DbsFrame& frame, uint16_t leader)
{
    std::optional<DbsPlan::Sighting> best;
    for (const DbsFrame::Slot& slot : frame.slots)
    {
        for (const DbsReport& each : slot.reports)
        {
            if (each.node == leader && each.found && slot.burst &&
                (!best || each.frequencyVar < best->frequencyVar))
            {
                best = {each.grant, each.lateS, each.offsetHz, each.frequencyVar};
            }
        }
    }
    return best;
}

} // namespace

DbsGateway::DbsGateway(DbsMac& mac)
    : m_mac(mac),
      m_cluster(mac),
      m_downlink(mac, m_stations),
      m_uplink(mac, m_stations, m_cluster),
      m_frames(2)
{
    m_frames.back().plan.frame = UINT32_MAX;
    m_frames.back().lengthUs = DbsLayout::ToUs(m_cluster.GetLeadS(1000) + mac.GetSwitchS());
    m_frames.back().mapBytes = DbsMap::HEADER_BYTES;
    m_frames.emplace_back();
    LayOut(m_frames[0], m_frames[1], m_frames[2]);
    Schedule();
}

DbsGateway::~DbsGateway()
{
    m_timer.Cancel();
}

void
DbsGateway::OnReport(const DbsSegments::Message& message)
{
    std::optional<DbsReport> report = DbsReport::Read(*message.body);
    if (!report || report->node >= m_mac.nodes)
    {
        m_mac.Drop(message.body, DropReason::MALFORMED);
        return;
    }
    const uint32_t age = m_frames.back().plan.frame - message.frame;
    DbsFrame* frame = age < m_frames.size() ? &m_frames[m_frames.size() - 1 - age] : nullptr;
    m_cluster.OnReport(*report, frame);
    if (report->grant >= DbsMap::MAX_GRANTS)
    {
        return;
    }
    if (frame == nullptr || frame->settled || report->grant >= frame->slots.size() ||
        frame->slots[report->grant].reports.size() >= m_mac.nodes)
    {
        m_mac.Drop(message.body, DropReason::LATE);
        return;
    }
    DbsFrame::Slot& slot = frame->slots[report->grant];
    if (const Ptr<const Packet> body = std::exchange(report->body, nullptr))
    {
        report->decoded ? void(slot.decoded = body) : slot.soft.push_back(body);
    }
    slot.reports.push_back(*report);
}

void
DbsGateway::Schedule()
{
    const DbsFrame& now = m_frames.back();
    const DbsFrame& last = m_frames[m_frames.size() - 2];
    const double reportedS = last.GetStartS() + last.reportedS + m_cluster.GetReportExcessS();
    const double latestS = now.GetStartS() - m_cluster.GetLeadS(now.leastPlanBytes);
    const double timeS =
        std::min(std::max(reportedS, now.GetStartS() - m_cluster.GetLeadS(now.planBytes)), latestS);
    m_timer = m_mac.GetPhy()->ScheduleAt(m_cluster.ToLocal(timeS), [this] { Step(); });
}

void
DbsGateway::Step()
{
    DbsFrame& now = m_frames.back();
    DbsFrame& last = m_frames[m_frames.size() - 2];
    DbsPlan& plan = now.plan;
    m_cluster.Update(plan);
    TakeUplink(last, m_frames[m_frames.size() - 3]);
    Review(last, now);
    Sort();

    plan.sighting = FindSighting(last, plan.leader);
    const double aheadS = now.GetStartS() - m_cluster.GetNowS();
    plan.aheadUs = DbsLayout::ToUs(aheadS);
    const Ptr<const Packet> weights = m_downlink.Fill(now, m_cluster.GetPlanBytes(aheadS));
    const DbsMap map = LayOut(last, now, m_frames.emplace_back());
    plan.map = map.Write(now.mapBytes);
    DbsPointer pointer = map.next;
    pointer.afterUs -= plan.beaconUs;
    plan.beacon = now.beacon ? pointer.WriteBeacon() : nullptr;
    for (const DbsFrame::Slot& slot : now.slots)
    {
        plan.receptions.push_back(slot.reception);
    }
    for (const auto& [type, body] :
         {std::pair(DbsSegments::WEIGHTS, weights), {DbsSegments::PLAN, plan.Write()}})
    {
        if (body && m_mac.IsUp())
        {
            const DbsSegments::Message message{type, m_mac.link, plan.frame, body};
            m_mac.SendLocally(message);
            m_mac.node->OnMessage(message, {});
        }
    }
    plan.streams.clear();
    last.slots.clear();
    if (m_frames.size() > KEPT_FRAMES)
    {
        m_frames.pop_front();
    }
    Schedule();
}

void
DbsGateway::TakeUplink(DbsFrame& frame, DbsFrame& answered)
{
    const double nowS = m_cluster.GetNowS();
    const DbsFrame& next = m_frames.back();
    const double usedS = next.GetStartS() + 1e-6 * (next.plan.dataUs + next.lengthUs) / 2;
    frame.settled = true;
    m_uplink.Decode(frame);
    for (const DbsFrame::Listener& listener : std::exchange(answered.listeners, {}))
    {
        const auto found = m_stations.find(listener.user);
        const auto slot =
            std::find_if(frame.slots.begin(),
                         frame.slots.end(),
                         [&listener](const DbsFrame::Slot& each) {
                             return each.grant.user == listener.user && each.grant.ackBytes > 0;
                         });
        const DbsBurst* answer = slot != frame.slots.end() && slot->burst && slot->burst->answers
                                     ? &*slot->burst
                                     : nullptr;
        if (found != m_stations.end() && listener.sent)
        {
            found->second.Settle(answered.plan.frame, *listener.sent, answer);
        }
        if (found != m_stations.end() && answer != nullptr && slot->grant.pilotBits > 0)
        {
            found->second.Learn(answered.plan, *answer, slot->grant.pilotBits, usedS);
        }
    }
    std::map<uint8_t, const DbsFrame::Slot*> missed;
    for (const DbsFrame::Slot& slot : frame.slots)
    {
        const auto found = m_stations.find(slot.grant.user);
        if (slot.burst && slot.grant.user == DbsGrant::ANYONE)
        {
            Admit(slot);
        }
        else if (slot.burst && found != m_stations.end())
        {
            found->second.confirmed = true;
            found->second.Hear(*slot.burst, nowS);
            TakeBlocks(slot.grant.user, *slot.burst);
        }
        else if (found != m_stations.end())
        {
            missed.emplace(slot.grant.user, &slot);
        }
    }
    for (const auto& [user, slot] : missed)
    {
        if (m_stations.at(user).heardS < nowS)
        {
            m_stations.at(user).Miss(slot->silent);
        }
    }
}

void
DbsGateway::Admit(const DbsFrame::Slot& slot)
{
    const DbsBurst& burst = slot.burst.value();
    const double nowS = m_cluster.GetNowS();
    auto found = std::find_if(m_stations.begin(), m_stations.end(), [&burst](const auto& each) {
        return each.second.address == burst.address;
    });
    if (found == m_stations.end())
    {
        const size_t avoided = std::count_if(m_stations.begin(),
                                             m_stations.end(),
                                             [](const auto& each) { return each.second.avoided; });
        if (m_stations.size() == DbsMac::MAX_USERS ||
            (burst.avoided &&
             (avoided == DbsMac::MAX_AVOIDED || avoided + 1 >= m_mac.nodes || !m_mac.FormsBeams())))
        {
            if (!std::exchange(m_unreached.Touch(burst.address), true))
            {
                NS_LOG_WARN(burst.address
                            << " is refused: there is no room for it, or for its null");
                m_mac.serviceTrace(burst.address, false);
            }
            return;
        }
        // A number is not given again soon, since its last user may still think that it has it.
        while (++m_lastUser == DbsGrant::ANYONE || m_stations.count(m_lastUser) > 0)
        {
        }
        found = m_stations.try_emplace(m_lastUser, m_mac, burst, nowS).first;
        m_unreached.Touch(burst.address) = false;
        Release(&found->second);
    }
    DbsStation& station = found->second;
    station.Hear(burst, nowS);
    station.confirmed = false;
    m_uplink.Admit(station, slot);
}

double
DbsGateway::GetPatienceS() const
{
    return std::max(PATIENCE_S, PATIENCE_FRAMES * 1e-6 * m_frames.back().lengthUs);
}

void
DbsGateway::SetServed(DbsStation& station, bool served) const
{
    if (std::exchange(station.served, served) != served)
    {
        NS_LOG_INFO(station.address << (served ? " is served" : " cannot be served"));
        m_mac.serviceTrace(station.address, served);
    }
}

void
DbsGateway::Review(const DbsFrame& last, const DbsFrame& now)
{
    const double nowS = m_cluster.GetNowS();

    for (auto each = m_stations.begin(); each != m_stations.end();)
    {
        DbsStation& station = each->second;
        station.follows =
            (station.follows || last.beacon) && now.plan.mapCode + 8 >= station.mapCode;
        if (station.GetBacklog() == 0 && station.served)
        {
            station.failedFrames = 0;
        }
        const bool gone = station.IsAbsent() && nowS - station.heardS > GetPatienceS();
        SetServed(station,
                  !gone && (station.served || station.confirmed) &&
                      station.failedFrames < PATIENCE_FRAMES);
        if (!gone)
        {
            ++each;
            continue;
        }
        // Its own packets must no longer find it while the old ones are dropped.
        m_unreached.Touch(station.address) = true;
        const auto left = m_stations.extract(each++);
        left.mapped().DropAll(DropReason::NO_ROUTE);
        m_mac.Hand(left.mapped().receiver.Flush());
    }
    Release(nullptr);
}

void
DbsGateway::LayOutMap(const DbsFrame& now, DbsFrame& next, bool idle)
{
    const DbsLayout& layout = *m_mac.layout;
    next.open = now.opens;
    next.opens = m_stations.empty() || m_uplink.IsAsked() ||
                 next.GetStartS() - m_openedS >= (idle ? IDLE_OPEN_S : BUSY_OPEN_S);
    m_openedS = next.opens ? next.GetStartS() : m_openedS;
    next.beacon = next.opens;
    uint8_t& code = next.plan.mapCode;
    code = next.open || m_stations.empty() ? layout.openCode : 0;
    size_t welcomes = next.open ? 1 : 0;
    for (const auto& [user, station] : m_stations)
    {
        const auto names = [number = user](const DbsFrame::Listener& each) {
            return each.user == number;
        };
        const bool wanted = !station.confirmed || station.avoided || station.GetBacklog() > 0 ||
                            station.uplink.queuedBytes > 0 || m_downlink.IsChosen(user) ||
                            std::any_of(next.listeners.begin(), next.listeners.end(), names) ||
                            DbsLayout::ToRate(station.mapCode) >= CHEAP_BITS_PER_ELEMENT;
        if (wanted && !station.IsAbsent())
        {
            code = std::max(code, station.mapCode);
            next.beacon = next.beacon || station.misses > 0 || (!station.follows && !now.beacon);
        }
        welcomes += station.confirmed ? 0 : 1;
    }
    const size_t listeners =
        std::min<size_t>(m_stations.size(), 2 * m_mac.streams + DbsMac::MAX_AVOIDED);
    const size_t grants =
        std::min<size_t>(next.listeners.size() + m_uplink.GetWantedGrants() + (next.open ? 1 : 0),
                         DbsMap::MAX_GRANTS);
    next.mapBytes = DbsMap::HEADER_BYTES + DbsMap::LISTENER_BYTES * listeners +
                    DbsMap::GRANT_BYTES * grants +
                    DbsMap::WELCOME_BYTES * std::min(welcomes, MOST_WELCOMES);
    next.plan.beaconUs =
        DbsLayout::ToUs(layout.GetSingle(next.mapBytes, code).GetDurationS() + layout.gapS);
    next.plan.dataUs =
        next.plan.beaconUs +
        (next.beacon ? DbsLayout::ToUs(layout.GetBeacon().GetDurationS() + layout.gapS) : 0);
}

DbsMap
DbsGateway::LayOut(const DbsFrame& last, const DbsFrame& now, DbsFrame& next)
{
    const DbsLayout& layout = *m_mac.layout;
    DbsPlan& plan = next.plan;
    plan.frame = now.plan.frame + 1;
    plan.spread = m_mac.interpolation == DbsMac::DENOISE;
    plan.startUs = now.plan.startUs + now.lengthUs;
    const double lastS = 1e-6 * now.lengthUs;
    const bool idle = std::all_of(m_stations.begin(), m_stations.end(), [](const auto& each) {
        return (each.second.GetBacklog() == 0 && each.second.uplink.queuedBytes == 0) ||
               !each.second.served;
    });

    DbsMap map{static_cast<uint16_t>(now.plan.frame)};
    m_downlink.Choose(next, lastS);
    for (const DbsFrame::Listener& listener : next.listeners)
    {
        map.listeners.push_back({listener.user, listener.stream});
    }
    // The answers come first, then the welcomes, and then the other grants.
    const uint32_t answerBytes = DbsMap::GRANT_BYTES * now.listeners.size();
    for (auto& [user, station] : m_stations)
    {
        if (!station.confirmed && station.follows)
        {
            const bool fits = map.GetSize() + answerBytes + DbsMap::WELCOME_BYTES <= now.mapBytes;
            fits ? map.welcomes.push_back({user, station.address})
                 : void(station.uplink.grantedS = 1e-6 * plan.startUs);
        }
    }

    const double wantedS = m_downlink.GetWantedS(next);
    const double expectedS = std::max(wantedS, now.reportedS + m_cluster.GetLeadS(0));
    const double leadS = m_cluster.GetLeadS(m_downlink.GetPlanBytes(next, true, 1.1 * expectedS)) +
                         m_cluster.GetReportExcessS();
    // While the downlink has little to lose by older weights, longer frames suit the uplink.
    const double frameTimeS = m_mac.frameTime.GetSeconds();
    const double usualS = std::max(wantedS < frameTimeS / 3 ? 2 * frameTimeS : wantedS,
                                   4 * m_mac.GetSwitchS() + leadS);
    m_uplink.Plan(last,
                  now,
                  next,
                  {m_cluster.PlanBursts(plan),
                   usualS - leadS,
                   (now.mapBytes - map.GetSize()) / DbsMap::GRANT_BYTES,
                   idle});
    LayOutMap(now, next, idle);

    // A user must have the time to follow a map or a beacon to the next map.
    double lengthS = std::max({LEAST_FRAME_S,
                               wantedS,
                               next.reportedS + leadS,
                               1e-6 * plan.dataUs + 2 * m_mac.GetSwitchS()});
    if (!next.listeners.empty())
    {
        plan.trainingRepeats = m_downlink.GetTrainingRepeats(next);
        const double dataS =
            std::min(lengthS - 1e-6 * plan.dataUs, DbsLayout::MAX_FRAME_S - OfdmFormat::SYMBOL_S);
        plan.symbols = std::ceil(dataS / OfdmFormat::SYMBOL_S);
        const OfdmFormat format =
            layout.GetData(plan.symbols, m_mac.trainingLength * plan.trainingRepeats);
        lengthS = std::max(lengthS, 1e-6 * plan.dataUs + format.GetDurationS() + layout.gapS);
    }
    lengthS = std::min(lengthS, 1.9 * DbsLayout::MAX_FRAME_S); // for which users still wait
    next.lengthUs = DbsLayout::ToUs(lengthS);
    next.planBytes = m_downlink.GetPlanBytes(next, false, lengthS);
    next.leastPlanBytes = m_downlink.GetPlanBytes(next, false, 0);

    map.next = {now.lengthUs, next.mapBytes, plan.mapCode};
    map.dataUs = plan.dataUs;
    map.symbols = plan.symbols;
    map.trainingLength = m_mac.trainingLength;
    map.trainingRepeats = plan.trainingRepeats;
    map.crowd = m_uplink.GetCrowd();
    for (size_t i = 0; i < last.slots.size(); ++i)
    {
        map.decoded |= last.slots[i].burst ? 1U << i : 0;
    }
    for (const DbsFrame::Slot& slot : next.slots)
    {
        map.grants.push_back(slot.grant);
    }
    return map;
}

} // namespace ns3::dmimo::detail
