// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-routes.h"

namespace ns3::dmimo::detail
{

namespace
{

/// A radio goes on advertising itself for this many intervals after its last unicast frame.
constexpr double ACTIVE_INTERVALS = 20;

/// A route that costs at most this share of what was last advertised is advertised at once.
constexpr double NEWS_SHARE = 0.7;

/// The link that is in use counts with this share of its cost.
constexpr double HYSTERESIS = 0.6;

/// Each counts with this much more for each second since its cost was heard.
constexpr double DOUBT_PER_S = 0.1;

/// A hop to a teammate costs this share of the next long link on top, or of the route if that is
/// more.
constexpr double MATE_SHARE = 0.5;
constexpr double LEAST_MATE_SHARE = 0.05;

// An echo disturbs a wide area. With more distant neighbours than this, single radios already
// connect the network, and only a few adverts are echoed, to look for teams beyond a gap.
constexpr double ECHO_NEIGHBOURS = 4;
constexpr double LEAST_ECHO_SHARE = 0.02;

/// A scattered team echoes only this share of its adverts, unless they bring news or a team sends
/// to it.
constexpr double IDLE_ECHO_SHARE = 0.15;

// With more neighbours than this, a relay advertises less often, by up to a factor.
constexpr double CROWD_NEIGHBOURS = 10;
constexpr double MOST_SLOWING = 3;

/// While it waits for a cheaper neighbour to catch up, a route's sequence lags by at most this.
constexpr int MOST_LAG = 4;

/// A sequence that is further than this behind a dead route's is that of a destination's restart.
constexpr int RESTART_LAG = 16;

constexpr size_t MAX_DESTINATIONS = 1024;
constexpr size_t MAX_CANDIDATES = 4096;

/// @return by how much one sequence is newer than another
int
GetLead(uint8_t sequence, uint8_t other)
{
    return static_cast<int8_t>(sequence - other);
}

} // namespace

bool
MeshRoutes::Distance::operator<(const Distance& other) const
{
    return std::isinf(cost) || std::isinf(other.cost) || sequence == other.sequence
               ? cost < other.cost
               : GetLead(sequence, other.sequence) > 0;
}

void
MeshRoutes::Route::Renew(uint8_t sequence, double nowS)
{
    newest = sequence;
    aliveS = nowS;
    // A distance that has not been used for long would pass for a new one once sequences wrap.
    best = GetLead(newest, best.sequence) > INT8_MAX / 2 ? Distance() : best;
}

bool
MeshRoutes::Route::Note(MeshId neighbour, Distance told, double nowS)
{
    if (candidates.size() >= MAX_CANDIDATES && candidates.count(neighbour) == 0)
    {
        return false;
    }
    Candidate& candidate = candidates[neighbour];
    candidate = {told.cost,
                 nowS,
                 told.sequence == candidate.best.sequence ? std::min(told, candidate.best) : told};
    return candidate.best < best;
}

MeshRoutes::MeshRoutes(MeshRadio& radio, MeshLinks& links)
    : m_radio(radio),
      m_links(links),
      m_lifeS(2 * MeshLinks::HELLO_INTERVALS * radio.GetAdvertS()),
      m_sequence(radio.random() % UINT8_MAX + 1),
      m_knownS(radio.NowS() + 2 * radio.GetAdvertS()),
      m_dueS(m_knownS - 2 * radio.GetAdvertS() * radio.random.Uniform())
{
}

void
MeshRoutes::Activate()
{
    const double nowS = m_radio.NowS();
    if (std::exchange(m_activeUntilS, nowS + ACTIVE_INTERVALS * m_radio.GetAdvertS()) < nowS)
    {
        m_toldOwnS = -INFINITY;
        Hurry(0);
    }
}

void
MeshRoutes::Hurry(double linkCost)
{
    const double steps = 16 * m_radio.random.Uniform() +
                         64 * std::min(linkCost / m_radio.frames->GetBlockTicks(0), 2.0);
    m_dueS = std::min(m_dueS, m_radio.NowS() + steps * m_radio.stepS);
    m_radio.wake();
}

void
MeshRoutes::Hear(const MeshHeard& advert)
{
    const MeshMessage& message = advert.message;
    const double nowS = m_radio.NowS();
    const bool close = !message.isEcho && advert.snrDb >= MeshLinks::CLOSE_DB;
    std::optional<double> linkCost;
    for (const auto& [destination, sequence, cost] : message.routes)
    {
        // After a restart, this radio has to outbid the routes that others still have to it.
        if (destination == m_radio.id && sequence != 0 && GetLead(sequence, m_sequence) > 0)
        {
            m_sequence = sequence;
        }
        if (destination == m_radio.id ||
            (m_routes.size() >= MAX_DESTINATIONS && m_routes.count(destination) == 0))
        {
            continue;
        }
        Route& route = m_routes[destination];
        const bool dead = nowS - route.aliveS > m_lifeS;
        const int lead = GetLead(sequence, route.newest);
        if (lead > 0 || (dead && (lead < -RESTART_LAG || std::isinf(route.aliveS))))
        {
            if (dead)
            {
                route = {};
            }
            route.Renew(sequence, nowS);
        }
        const bool feasible = route.Note(message.from, {sequence, cost}, nowS);
        if (close && cost * NEWS_SHARE < route.toldCost && sequence == route.newest)
        {
            route.toldS = nowS;
            route.toldCost = cost;
        }
        else if (m_radio.settings.relay && feasible && cost < NEWS_SHARE * route.toldCost)
        {
            linkCost = linkCost ? *linkCost : m_links.Plan(message.from).routeCost;
            if (cost + *linkCost < NEWS_SHARE * route.toldCost)
            {
                route.toldS = -INFINITY;
                Hurry(*linkCost);
            }
        }
    }
}

void
MeshRoutes::Learn(MeshId destination, const MeshMessage& message)
{
    if (const auto found = m_routes.find(destination); found != m_routes.end())
    {
        Route& route = found->second;
        const uint8_t sequence = message.sequence != 0 ? message.sequence : route.newest;
        if (GetLead(sequence, route.newest) > 0)
        {
            route.Renew(sequence, m_radio.NowS());
        }
        route.Note(message.from, {sequence, message.cost}, m_radio.NowS());
    }
}

void
MeshRoutes::Prefer(MeshId destination, MeshId neighbour)
{
    if (const auto route = m_routes.find(destination); route != m_routes.end())
    {
        route->second.next = neighbour;
    }
}

MeshRoutes::Choice
MeshRoutes::Choose(MeshId destination)
{
    if (destination == m_radio.id)
    {
        return {destination, 0, m_sequence};
    }
    const double nowS = m_radio.NowS();
    const auto found = m_routes.find(destination);
    if (found == m_routes.end() || nowS - found->second.aliveS > m_lifeS)
    {
        return {destination, m_links.Plan(destination).routeCost};
    }
    Route& route = found->second;
    route.Note(destination, {route.newest, 0}, nowS);

    struct Option
    {
        Choice choice{};
        double rank{INFINITY};
        double linkCost{0};
    };

    std::array<Option, 2> best{}; // among distant neighbours, and among teammates
    double barredRank = INFINITY; // of the best distant neighbour that might make a loop
    for (auto each = route.candidates.begin(); each != route.candidates.end();)
    {
        const auto [neighbour, candidate] = *each;
        const double ageS = nowS - candidate.heardS;
        each = ageS > m_lifeS ? route.candidates.erase(each) : std::next(each);
        Option& option =
            best[candidate.cost > 0 && m_links.GetSnrDb(neighbour) >= MeshLinks::TEAMMATE_DB];
        if (ageS > m_lifeS || candidate.cost >= option.rank)
        {
            continue;
        }
        const double linkCost = m_links.Plan(neighbour).routeCost;
        const double rank =
            candidate.cost +
            linkCost * ((route.next == neighbour ? HYSTERESIS : 1) + DOUBT_PER_S * ageS);
        if (!(candidate.best < route.best))
        {
            barredRank = &option == best.data() ? std::min(barredRank, rank) : barredRank;
        }
        else if (rank < option.rank)
        {
            option = {{neighbour, candidate.cost + linkCost, candidate.best.sequence},
                      rank,
                      linkCost};
        }
    }
    // Teammates' costs differ mostly by chance, and passing blocks round a team gains nothing. The
    // surcharge also lets a team that has lost its way on find that out in a few steps.
    const double surcharge =
        std::max(MATE_SHARE * best[0].linkCost, LEAST_MATE_SHARE * best[1].choice.cost);
    best[1].choice.cost += surcharge;
    best[1].rank += surcharge;
    const auto [choice, rank, linkCost] = best[best[1].rank < best[0].rank];
    // A newer sequence would bar a better neighbour that lags behind for ever.
    const uint8_t sequence =
        std::max<uint8_t>(choice.sequence - (barredRank < rank ? MOST_LAG : 0), 1);
    const bool held = barredRank < rank && GetLead(sequence, route.best.sequence) < 0;
    route.best = std::min(route.best, {held ? route.best.sequence : sequence, choice.cost});
    route.next = choice.next;
    return {choice.next, choice.cost, route.best.sequence, route.best.cost};
}

double
MeshRoutes::GetDueS() const
{
    return m_dueS;
}

bool
MeshRoutes::Advertise()
{
    const double nowS = m_radio.NowS();
    const double intervalS = m_radio.GetAdvertS();
    m_dueS = nowS + intervalS * (0.75 + 0.5 * m_radio.random.Uniform());

    std::vector<std::pair<double, MeshId>> byAge;
    for (auto each = m_routes.begin(); each != m_routes.end();)
    {
        const double silentS = nowS - each->second.aliveS;
        if (silentS <= m_lifeS && m_radio.settings.relay)
        {
            byAge.emplace_back(each->second.toldS, each->first);
        }
        each = silentS > 4 * m_lifeS ? m_routes.erase(each) : std::next(each);
    }
    std::sort(byAge.begin(), byAge.end());
    const double slowing =
        std::clamp(m_links.CountNeighbours() / CROWD_NEIGHBOURS, 1.0, MOST_SLOWING);
    const auto isStale = [&](double toldS) { return nowS - toldS >= (slowing - 0.3) * intervalS; };
    const bool active = nowS < m_activeUntilS;
    const bool repeats = std::exchange(m_repeats, false);
    if (!repeats && !(active && nowS - m_toldOwnS >= 0.7 * intervalS) &&
        (byAge.empty() || !isStale(byAge[0].first)) &&
        nowS - m_sentS < (MeshLinks::HELLO_INTERVALS - 0.5) * intervalS)
    {
        return false;
    }

    MeshMessage advert;
    bool news = active && std::isinf(m_toldOwnS);
    if (active)
    {
        m_sequence = m_sequence % UINT8_MAX + 1;
        advert.routes.push_back({m_radio.id, m_sequence, 0});
        m_toldOwnS = nowS;
    }
    for (const auto& [toldS, destination] : byAge)
    {
        if (advert.routes.size() == MeshMessage::MAX_ROUTES)
        {
            if (isStale(toldS))
            {
                Hurry(INFINITY);
            }
            break;
        }
        const double cost = Choose(destination).cost;
        Route& route = m_routes[destination];
        news = news || (std::isinf(route.toldCost) && std::isfinite(cost));
        route.toldS = nowS;
        route.toldCost = cost;
        advert.routes.push_back(
            {destination, std::isinf(route.best.cost) ? route.newest : route.best.sequence, cost});
    }
    advert.teamSize = m_links.GetTeamSize();
    const double echoShare =
        std::min(std::pow(ECHO_NEIGHBOURS / std::max(m_links.CountNeighbours(), 1U), 2), 1.0) *
        (news || m_links.IsTight() || m_links.NeedsEchoes() ? 1 : IDLE_ECHO_SHARE);
    // A radio that has just started knows only a part of its team, which would mislead others.
    advert.echoed = advert.teamSize > 1 && nowS > m_knownS &&
                    m_radio.random.Uniform() < std::max(echoShare, LEAST_ECHO_SHARE);
    // News that has to cross a gap has no second way, so it is sent twice.
    m_repeats = news && advert.echoed && m_links.IsTight();
    m_dueS = m_repeats ? std::min(m_dueS, nowS + intervalS * (0.1 + 0.2 * m_radio.random.Uniform()))
                       : m_dueS;
    advert.teamDb = m_links.GetTeamDb();
    const ClockTracker clock = m_radio.StartClock();
    m_radio.Engage(clock, m_radio.GetSteps(advert.echoed));
    m_radio.Lead(std::move(advert), clock, 0);
    m_sentS = nowS;
    return true;
}

} // namespace ns3::dmimo::detail
