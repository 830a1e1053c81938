// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-links.h"

#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

namespace
{

/// The weight of a new measurement, if the last is recent.
constexpr double FOLLOW_GAIN = 0.15;

/// A member's link may have faded this far when the blocks are shared, and one lost block silences
/// it.
constexpr double SHARE_MARGIN_DB = 4;

/// Under this SNR, a member cannot measure its leader's frequency well enough to hold a beam.
constexpr double BEAM_MEMBER_DB = 10;

// What a team's copies lose against the sum of their powers, or the square of that of their sizes.
constexpr double POOL_LOSS_DB = 1;
constexpr double BEAM_LOSS_DB = 2;

// A beam has to gain this over pooled power, and this share of the decibels that it gains at rest.
constexpr double LEAST_BEAM_GAIN_DB = 2;
constexpr double LEAST_BEAM_SHARE = 0.6;

// More senders silence a larger area, so their air time is weighted by a power of their number. At
// a path loss exponent of 3 the area grows with the power 2/3. It counts in full if others need it.
constexpr double FOOTPRINT_ALONE = 0.15;
constexpr double FOOTPRINT_SHARED = 2.0 / 3;

/// Distant members may have worse links than their leader, or be busy, which it cannot know.
constexpr double SCATTERED_WEIGHT = 1.5;

/// How far one link usually fades from its team's mean.
constexpr double FADE_DB = 2;

/// A route is not left for a loss up to this, which interference would bring to any other too.
constexpr double USUAL_LOSS_DB = 4;

/// Under this margin, fading and interference lose many control frames.
constexpr double CONTROL_MARGIN_DB = 8;

/// Interference that comes and goes costs more than its mean, since rates cannot follow it.
constexpr double RISE_WEIGHT = 3;
constexpr uint32_t MOST_SPACING = 4;

/// A grant's SNR counts as at most this far from the one that was expected.
constexpr double OUTLIER_DB = 6;

/// A team with this many close members leaves out distant ones.
constexpr size_t TIGHT_MEMBERS = 2;

/// The time constant with which measurements and corrections lose their weight.
constexpr double LESSON_S = 3;

constexpr double TEAM_REFRESH_S = 0.1;
constexpr size_t MAX_LINKS = 4096;

} // namespace

MeshLinks::MeshLinks(MeshRadio& radio)
    : m_radio(radio),
      m_lifeS(2.5 * HELLO_INTERVALS * radio.GetAdvertS())
{
}

void
MeshLinks::Hear(const MeshHeard& heard)
{
    const MeshMessage& message = heard.message;
    if (m_links.size() >= MAX_LINKS && m_links.count(message.from) == 0)
    {
        return;
    }
    const double nowS = MeshRadio::ToSeconds(heard.clock, 0);
    if (message.kind == MeshMessage::OFFER)
    {
        NoteOffer(message, nowS);
    }
    Link& link = m_links[message.from];
    const bool missed = message.isEcho && nowS - link.aloneDb.timeS > m_radio.stepS / 2;
    if (!message.isEcho)
    {
        Follow(link.aloneDb, heard.snrDb, nowS);
        return;
    }
    const size_t senders = message.kind == MeshMessage::ADVERT ? message.teamSize
                           : message.members.empty()           ? m_radio.settings.teamSize
                                                               : message.members.size() + 1;
    m_askedS =
        missed && message.kind == MeshMessage::OFFER && message.to == m_radio.id ? nowS : m_askedS;
    // A member may be much nearer than its leader, which the first copy shows.
    const double mostDb = FADE_DB + (missed ? m_radio.frames->controlDb : link.aloneDb.value);
    const double eachDb = heard.snrDb - ToDb(senders) + POOL_LOSS_DB;
    if (!missed || eachDb < mostDb + FADE_DB)
    {
        Follow(link.teamDb, std::min(eachDb, mostDb), nowS);
    }
}

void
MeshLinks::NoteOffer(const MeshMessage& offer, double nowS)
{
    const auto note = [&](Traffic& traffic) {
        const bool other =
            offer.destination != traffic.destination && nowS - traffic.lastS < LESSON_S;
        traffic = {offer.destination, nowS, other ? nowS : traffic.mixedS};
    };
    note(m_offers);
    if (m_radio.IsBulk(offer))
    {
        note(m_bulkOffers);
    }
}

bool
MeshLinks::HasOneFlow() const
{
    return m_radio.NowS() - m_offers.mixedS > m_radio.GetPatienceS();
}

void
MeshLinks::Follow(Lesson& estimateDb, double snrDb, double nowS)
{
    // An old estimate says little, since the radios may have moved.
    const double kept = (1 - FOLLOW_GAIN) * std::exp((estimateDb.timeS - nowS) / LESSON_S);
    estimateDb = {kept * estimateDb.value + (1 - kept) * snrDb, nowS};
}

double
MeshLinks::Recall(const Lesson& lesson, double nowS)
{
    return lesson.value == 0 ? 0 : lesson.value * std::exp((lesson.timeS - nowS) / LESSON_S);
}

void
MeshLinks::UpdateTeam(double nowS)
{
    if (nowS - m_teamS < TEAM_REFRESH_S)
    {
        return;
    }
    m_teamS = nowS;
    m_team.clear();
    m_neighbours = 0;
    for (auto each = m_links.begin(); each != m_links.end();)
    {
        const Link& link = each->second;
        if (nowS - link.aloneDb.timeS < m_lifeS)
        {
            m_team.emplace_back(link.aloneDb.value, each->first);
            m_neighbours += link.aloneDb.value > m_radio.frames->GetThresholdDb(0) &&
                            link.aloneDb.value < CLOSE_DB;
        }
        each = nowS - std::max(link.aloneDb.timeS, link.teamDb.timeS) > m_lifeS
                   ? m_links.erase(each)
                   : std::next(each);
    }
    std::sort(m_team.rbegin(), m_team.rend());
    m_strongestDb = m_team.empty() ? -INFINITY : m_team.front().first;
    const bool alone = m_radio.settings.mostMode == MeshMode::SINGLE;
    m_team.resize(std::min<size_t>(m_team.size(), alone ? 0 : m_radio.settings.teamSize - 1));
    // Sharing with a distant radio costs more than it adds to a few close ones.
    const bool tight =
        m_team.size() >= TIGHT_MEMBERS && m_team[TIGHT_MEMBERS - 1].first >= CLOSE_DB;
    while (tight && m_team.back().first < 0)
    {
        m_team.pop_back();
    }
}

MeshPlan
MeshLinks::Rate(const Link& link, MeshMode mode, uint32_t senders, uint32_t queued, double nowS)
    const
{
    const MeshFrames& frames = *m_radio.frames;
    // Teammates have like links, whose mean the echoes show. Each estimate stands in for the other
    // if that is out of date.
    const bool scattered = senders > 1 && m_team[senders - 2].first < TEAMMATE_DB;
    const double newerS = link.teamDb.timeS - link.aloneDb.timeS;
    const bool byTeam = senders > 1 && !scattered
                            ? newerS > 0 || (newerS > -LESSON_S &&
                                             link.aloneDb.value < link.teamDb.value + 3 * FADE_DB)
                            : newerS > m_lifeS / 2;
    const double sendersDb = ToDb(senders);
    const double pooledDb = (byTeam ? link.teamDb : link.aloneDb).value + sendersDb;
    MeshPlan plan{mode, senders};
    plan.snrDb = mode == MeshMode::SINGLE ? pooledDb
                 : mode == MeshMode::POOL ? pooledDb - POOL_LOSS_DB
                                          : pooledDb + sendersDb - BEAM_LOSS_DB;
    const double bonusDb = Recall(link.bonusDb[static_cast<size_t>(mode)], nowS);
    const double dataTicks = frames.ExpectBlockTicks(plan.snrDb + bonusDb);
    double shareTicks = 0;
    if (senders > 1)
    {
        const double weakestDb = m_team[senders - 2].first;
        plan.shareMcs = frames.ChooseMcs(weakestDb - SHARE_MARGIN_DB);
        shareTicks =
            std::max(frames.GetBlockTicks(plan.shareMcs), frames.ExpectBlockTicks(weakestDb));
    }
    // A team's longer bursts would take more than its share of the air from other flows.
    const bool shared = nowS - m_bulkOffers.mixedS < LESSON_S;
    const double burstTicks = m_radio.GetBurstTicks(shared ? MeshMode::SINGLE : mode);
    plan.blocks = std::clamp<double>(burstTicks / std::max(dataTicks, shareTicks), 1, queued);
    plan.ticks = m_radio.GetOverheadTicks(mode) + plan.blocks * (dataTicks + shareTicks);
    // Control frames have no beam, and are not combined.
    const double lackDb = std::max(frames.controlDb + CONTROL_MARGIN_DB - pooledDb, 0.0);
    const double weight = FromDb((shared ? FOOTPRINT_SHARED : FOOTPRINT_ALONE) * sendersDb) *
                          (1 + lackDb * lackDb / 24) * (scattered ? SCATTERED_WEIGHT : 1);
    plan.cost = weight * plan.ticks / plan.blocks;
    const double idleTicks =
        frames.ExpectBlockTicks(plan.snrDb + std::min(bonusDb + USUAL_LOSS_DB, 0.0));
    const double idleBlocks =
        std::min<double>(burstTicks / std::max(idleTicks, shareTicks), queued);
    plan.routeCost = weight * (idleTicks + shareTicks +
                               m_radio.GetOverheadTicks(mode) / std::max(idleBlocks, 1.0));
    return plan;
}

MeshPlan
MeshLinks::Plan(MeshId neighbour, uint32_t queued, bool loud)
{
    const double nowS = m_radio.NowS();
    UpdateTeam(nowS);
    if (std::isinf(GetHeardS(neighbour)))
    {
        return {};
    }
    const Link& link = m_links.at(neighbour);
    const auto getBonusDb = [&](MeshMode mode) {
        return Recall(link.bonusDb[static_cast<size_t>(mode)], nowS);
    };
    const uint32_t most = m_team.size() + 1;
    MeshPlan best = loud && most > 1 ? MeshPlan() : Rate(link, MeshMode::SINGLE, 1, queued, nowS);
    double routeCost = best.routeCost;
    for (uint32_t senders = loud ? std::max(most, 2U) : 2; senders <= most; ++senders)
    {
        const bool beam = m_radio.settings.mostMode == MeshMode::BEAM &&
                          m_team[senders - 2].first >= BEAM_MEMBER_DB;
        const MeshPlan pooled = Rate(link, MeshMode::POOL, senders, queued, nowS);
        const MeshPlan beamed =
            beam ? Rate(link, MeshMode::BEAM, senders, queued, nowS) : MeshPlan();
        // A beam that gains little over pooled power is not worth the risk of its longer frames.
        const bool gains =
            beamed.snrDb + getBonusDb(MeshMode::BEAM) >=
            pooled.snrDb + std::min(getBonusDb(MeshMode::POOL), 0.0) +
                std::max(LEAST_BEAM_GAIN_DB, LEAST_BEAM_SHARE * (beamed.snrDb - pooled.snrDb));
        best = pooled.cost < best.cost ? pooled : best;
        best = beamed.cost < best.cost && gains ? beamed : best;
        routeCost = std::min({routeCost, pooled.routeCost, beamed.routeCost});
    }
    best.routeCost = routeCost * std::exp2(Recall(link.silences, nowS) / 2);
    return best;
}

uint32_t
MeshLinks::GetSpacing(const MeshPlan& plan, double routeCost) const
{
    const double pooled = FromDb(plan.snrDb) /
                          (plan.mode == MeshMode::BEAM ? plan.senders / FromDb(BEAM_LOSS_DB) : 1);
    const double idleTicks = m_radio.frames->ExpectBlockTicks(plan.snrDb);
    const double otherTicks = std::max(plan.ticks / plan.blocks - idleTicks, 0.0);
    std::pair<double, uint32_t> best(INFINITY, 1);
    for (uint32_t hops = 1; hops <= MOST_SPACING && hops < routeCost / plan.routeCost + 0.5; ++hops)
    {
        // From the batch ahead, and from the one behind.
        const double riseDb = ToDb(1 + pooled * (std::pow(hops, -3.0) + std::pow(hops + 2, -3.0)));
        const double ticks =
            m_radio.frames->ExpectBlockTicks(plan.snrDb - RISE_WEIGHT * riseDb) + otherTicks;
        best = std::min(best, {(hops + 1) * ticks, hops});
    }
    return best.second;
}

std::vector<MeshId>
MeshLinks::GetMembers(uint32_t senders)
{
    std::vector<MeshId> members;
    for (size_t i = 0; i + 1 < senders && i < m_team.size(); ++i)
    {
        members.push_back(m_team[i].second);
    }
    return members;
}

uint32_t
MeshLinks::GetTeamSize()
{
    UpdateTeam(m_radio.NowS());
    return m_team.size() + 1;
}

bool
MeshLinks::IsTight()
{
    return GetTeamSize() > TIGHT_MEMBERS && m_team.back().first >= CLOSE_DB;
}

bool
MeshLinks::NeedsEchoes() const
{
    return m_radio.NowS() - m_askedS < m_lifeS;
}

int
MeshLinks::GetTeamDb()
{
    return GetTeamSize() > 1 ? std::min(m_team.back().first - SHARE_MARGIN_DB, 20.0) : -100;
}

uint32_t
MeshLinks::CountNeighbours()
{
    UpdateTeam(m_radio.NowS());
    return m_neighbours;
}

double
MeshLinks::GetHeardS(MeshId neighbour) const
{
    const auto found = m_links.find(neighbour);
    return found == m_links.end()
               ? -INFINITY
               : std::max(found->second.aloneDb.timeS, found->second.teamDb.timeS);
}

double
MeshLinks::GetSnrDb(MeshId neighbour) const
{
    const auto found = m_links.find(neighbour);
    const bool heard = found != m_links.end() && std::isfinite(found->second.aloneDb.timeS);
    return heard ? found->second.aloneDb.value : -INFINITY;
}

double
MeshLinks::GetStrongestDb()
{
    UpdateTeam(m_radio.NowS());
    return m_strongestDb;
}

void
MeshLinks::NoteSilence(MeshId neighbour)
{
    if (const auto found = m_links.find(neighbour); found != m_links.end())
    {
        const double nowS = m_radio.NowS();
        found->second.silences = {std::min(Recall(found->second.silences, nowS) + 1, 20.0), nowS};
        found->second.teamDb.value -= 1;
    }
}

void
MeshLinks::NoteGrant(MeshId neighbour, const MeshPlan& plan, double snrDb)
{
    if (const auto found = m_links.find(neighbour); found != m_links.end())
    {
        const double nowS = m_radio.NowS();
        found->second.silences = {};
        Lesson& bonusDb = found->second.bonusDb[static_cast<size_t>(plan.mode)];
        if (std::isfinite(snrDb))
        {
            const double oldDb = Recall(bonusDb, nowS);
            bonusDb = {oldDb +
                           0.3 * std::clamp(snrDb - plan.snrDb - oldDb, -OUTLIER_DB, OUTLIER_DB),
                       nowS};
        }
    }
}

double&
MeshLinks::GetBiasDb(MeshId neighbour, MeshMode mode)
{
    return m_links[neighbour].biasDb[static_cast<size_t>(mode)];
}

} // namespace ns3::dmimo::detail
