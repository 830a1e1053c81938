// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-links.h"

#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

namespace
{

// Interference only ever lowers a measurement, so an estimate follows a rise faster than a fall.
constexpr double RISE_GAIN = 0.4;
constexpr double FALL_GAIN = 0.2;

/// A member's link may have faded this far when the blocks are shared, and one lost block silences
/// it.
constexpr double SHARE_MARGIN_DB = 4;

/// Under this SNR, a member cannot measure its leader's frequency well enough to hold a beam.
constexpr double BEAM_MEMBER_DB = 10;

// What a team's copies lose against the sum of their powers, or the square of that of their sizes.
constexpr double POOL_LOSS_DB = 1;
constexpr double BEAM_LOSS_DB = 2.5;

/// More senders silence a larger area. Their air time is weighted by their number to this power.
constexpr double FOOTPRINT_EXPONENT = 0.15;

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
    Link& link = m_links[message.from];
    double snrDb = heard.snrDb;
    if (message.isEcho)
    {
        if (nowS - link.heardAloneS < m_radio.GetAdvertS())
        {
            return;
        }
        // The first copy was not heard, so it is weak however strong a member's copy was.
        const size_t senders = message.kind == MeshMessage::ADVERT ? message.teamSize
                               : message.members.empty()           ? m_radio.settings.teamSize
                                                                   : message.members.size() + 1;
        snrDb = std::min(snrDb - ToDb(senders) + POOL_LOSS_DB / 2, m_radio.frames->controlDb);
        if (nowS - link.heardAloneS < m_lifeS && link.snrDb > m_radio.frames->controlDb + 3)
        {
            snrDb = link.snrDb - 3; // a collision is as likely a cause as a fade
        }
    }
    const double gain = snrDb > link.snrDb ? RISE_GAIN : FALL_GAIN;
    // An old estimate says little, since the radios may have moved.
    const double kept = (1 - gain) * std::exp((link.heardS - nowS) / LESSON_S);
    link.snrDb = kept * link.snrDb + (1 - kept) * snrDb;
    link.heardS = nowS;
    link.heardAloneS = message.isEcho ? link.heardAloneS : nowS;
}

double
MeshLinks::Recall(const Lesson& lesson, double nowS) const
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
        if (nowS - link.heardAloneS < m_lifeS)
        {
            m_team.emplace_back(link.snrDb, each->first);
            m_neighbours += link.snrDb > m_radio.frames->GetThresholdDb(0);
        }
        each = nowS - link.heardS > m_lifeS ? m_links.erase(each) : std::next(each);
    }
    std::sort(m_team.rbegin(), m_team.rend());
    const bool alone = m_radio.settings.mostMode == MeshMode::SINGLE;
    m_team.resize(std::min<size_t>(m_team.size(), alone ? 0 : m_radio.settings.teamSize - 1));
}

MeshPlan
MeshLinks::Rate(const Link& link, MeshMode mode, uint32_t senders, double bonusDb) const
{
    const MeshFrames& frames = *m_radio.frames;
    const double pooledDb = link.snrDb + ToDb(senders);
    MeshPlan plan{mode, senders};
    plan.snrDb = mode == MeshMode::SINGLE ? pooledDb
                 : mode == MeshMode::POOL ? pooledDb - POOL_LOSS_DB
                                          : pooledDb + ToDb(senders) - BEAM_LOSS_DB;
    const double dataTicks = frames.ExpectBlockTicks(plan.snrDb + bonusDb);
    double shareTicks = 0;
    if (senders > 1)
    {
        const double weakestDb = m_team[senders - 2].first;
        plan.shareMcs = frames.ChooseMcs(weakestDb - SHARE_MARGIN_DB);
        shareTicks =
            std::max(frames.GetBlockTicks(plan.shareMcs), frames.ExpectBlockTicks(weakestDb));
    }
    plan.blocks = std::clamp<double>(m_radio.burstTicks / dataTicks, 1, MESH_BATCH_BLOCKS);
    // The offer, two grants, and a wait before the offer.
    const double controlTicks =
        m_radio.GetGrantTick(mode) + 2 * m_radio.GetSteps(senders > 1) + 2 * m_radio.step;
    plan.ticks = controlTicks + plan.blocks * (dataTicks + shareTicks);
    // Control frames have no beam, and are not combined.
    const double lackDb = std::max(frames.controlDb + 1.5 - pooledDb, 0.0);
    plan.cost = plan.ticks / plan.blocks * std::pow(senders, FOOTPRINT_EXPONENT) *
                (1 + lackDb * lackDb / 2);
    return plan;
}

MeshPlan
MeshLinks::Plan(MeshId neighbour, bool pool)
{
    const double nowS = m_radio.NowS();
    UpdateTeam(nowS);
    const auto found = m_links.find(neighbour);
    if (found == m_links.end())
    {
        return {};
    }
    const Link& link = found->second;
    const auto getBonusDb = [&](MeshMode mode) {
        return Recall(link.bonusDb[static_cast<size_t>(mode)], nowS);
    };
    MeshPlan best = Rate(link, MeshMode::SINGLE, 1, getBonusDb(MeshMode::SINGLE));
    for (const MeshMode mode : {MeshMode::POOL, MeshMode::BEAM})
    {
        const double bonusDb = getBonusDb(mode);
        for (uint32_t senders = 2; senders <= m_team.size() + 1; ++senders)
        {
            if (mode > m_radio.settings.mostMode ||
                (mode == MeshMode::BEAM && (pool || m_team[senders - 2].first < BEAM_MEMBER_DB)))
            {
                break;
            }
            const MeshPlan plan = Rate(link, mode, senders, bonusDb);
            best = plan.cost < best.cost || pool ? plan : best;
        }
    }
    // A busy neighbour misses an offer or two as well.
    best.cost *= std::exp2(std::max(Recall(link.silences, nowS) - 2, 0.0) / 2);
    return best;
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

int
MeshLinks::GetTeamDb()
{
    const bool full = GetTeamSize() == m_radio.settings.teamSize && !m_team.empty();
    return full ? std::min(m_team.back().first - SHARE_MARGIN_DB, 20.0) : -100;
}

uint32_t
MeshLinks::CountNeighbours()
{
    UpdateTeam(m_radio.NowS());
    return m_neighbours;
}

bool
MeshLinks::IsClose(MeshId neighbour) const
{
    const auto found = m_links.find(neighbour);
    return found != m_links.end() && found->second.snrDb >= CLOSE_DB;
}

void
MeshLinks::NoteSilence(MeshId neighbour)
{
    if (const auto found = m_links.find(neighbour); found != m_links.end())
    {
        const double nowS = m_radio.NowS();
        found->second.silences = {std::min(Recall(found->second.silences, nowS) + 1, 20.0), nowS};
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
            bonusDb = {0.7 * Recall(bonusDb, nowS) + 0.3 * (snrDb - plan.snrDb), nowS};
        }
    }
}

double&
MeshLinks::GetMarginDb(MeshId neighbour, MeshMode mode)
{
    return m_links[neighbour].marginDb[static_cast<size_t>(mode)];
}

} // namespace ns3::dmimo::detail
