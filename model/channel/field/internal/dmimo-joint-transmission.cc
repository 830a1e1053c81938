// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-joint-transmission.h"

#include "ns3/dmimo-units.h"

#include "ns3/log.h"

#include <map>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoJointTransmission");

namespace
{

// Bursts belong together if they start within a share of their length. So that no cluster is cut in
// two, one that closely follows the last may be twice as late.
constexpr double TRANSMISSION_SHARE = 0.25;
constexpr double CLOSE_SHARE = 0.01;

// So many carriers of a group, or of any cell, seldom agree by chance.
constexpr uint32_t LEAST_STEADY_GROUP = 3;
constexpr uint32_t LEAST_STEADY_CELL = 8;

/// Carriers hold their phases if they part by no more than this through the frame.
constexpr double STEADY_CYCLES = 0.5;

/// A tree of up to 2^32 senders is no deeper than this.
using CellStack = std::array<uint32_t, 40>;

/// @return the narrowest span that holds half of the carriers
double
FindHalfSpanHz(const std::vector<JointTransmission::Source>& sources)
{
    std::vector<float> offsetsHz(sources.size());
    std::transform(sources.begin(), sources.end(), offsetsHz.begin(), [](const auto& source) {
        return source.offsetHz;
    });
    std::sort(offsetsHz.begin(), offsetsHz.end());
    const size_t half = (offsetsHz.size() - 1) / 2;
    float spanHz = INFINITY;
    for (size_t i = half; i < offsetsHz.size(); ++i)
    {
        spanHz = std::min(spanHz, offsetsHz[i] - offsetsHz[i - half]);
    }
    return spanHz;
}

} // namespace

JointTransmission::JointTransmission(Source first, uint64_t key)
    : m_first(first.emission),
      m_key(key)
{
    Add(std::move(first));
}

bool
JointTransmission::Accepts(const Emission& emission) const
{
    const bool adds = emission.mode || emission.kind == Emission::PILOT;
    const bool isClose =
        emission.start.SecondsSince(m_lastStart) <= CLOSE_SHARE * m_first->plannedS;
    return adds && emission.waveform == m_first->waveform &&
           emission.start.SecondsSince(m_first->start) <=
               (isClose ? 2 : 1) * TRANSMISSION_SHARE * m_first->plannedS &&
           std::abs(emission.plannedS / m_first->plannedS - 1) < 0.01;
}

void
JointTransmission::Add(Source source)
{
    const Emission& emission = *source.emission;
    const double startErrorS = emission.clock.ReadTimeErrorS(0);
    const double gainedS = emission.clock.ReadTimeErrorS(emission.plannedS) - startErrorS;
    source.startS = emission.start.SecondsSince(m_first->start);
    source.cycles =
        (CyclesToRad(emission.carrierHz * startErrorS) + std::arg(emission.weight)) / TWO_PI;
    source.offsetHz = emission.carrierHz * gainedS / emission.plannedS + emission.correctionHz;
    source.powerW = emission.GetRadiatedW();
    m_lastStart = emission.start;
    m_end = std::max(m_end, emission.start.PlusSeconds(emission.durationS));
    m_sources.push_back(std::move(source));
    m_sealed = false;
}

std::vector<JointTransmission::Source>
JointTransmission::RemoveCutShort()
{
    const auto isWhole = [](const Source& source) {
        return source.emission->durationS == source.emission->plannedS;
    };
    if (std::all_of(m_sources.begin(), m_sources.end(), isWhole))
    {
        return {};
    }
    auto cut = std::stable_partition(m_sources.begin(), m_sources.end(), isWhole);
    cut += cut == m_sources.begin() ? 1 : 0;
    std::vector<Source> removed(cut, m_sources.end());
    m_sources.erase(cut, m_sources.end());
    m_sealed = false;
    return removed;
}

void
JointTransmission::Seal()
{
    if (m_sealed)
    {
        return;
    }
    m_sealed = true;
    m_radios.clear();
    double topSpeedMps = 0;
    m_hasBounds = true;
    std::map<uint32_t, std::vector<const Source*>> byChannel;
    for (const Source& source : m_sources)
    {
        m_radios.push_back(source.radio);
        topSpeedMps = std::max(topSpeedMps, std::sqrt(GetDistanceM2(source.velocity, {})));
        m_hasBounds = m_hasBounds && !source.gains;
        byChannel[source.emission->diversityChannel].push_back(&source);
    }
    std::sort(m_radios.begin(), m_radios.end());
    FastRandom random(m_key);
    m_groups.clear();
    for (const auto& [channel, sources] : byChannel)
    {
        AddGroup(sources, random);
    }

    // Senders that move may be making up for their Doppler shifts.
    m_moves = topSpeedMps > 0;
    const double dopplerHz = 2 * topSpeedMps * m_first->carrierHz / SPEED_OF_LIGHT_MPS;
    m_beats = (FindHalfSpanHz(m_sources) - dopplerHz) * m_first->plannedS;
    m_steady = m_beats <= STEADY_CYCLES;
    for (const SenderGroup& group : m_groups)
    {
        for (size_t i = 0; i < group.sums.size() && !m_steady; ++i)
        {
            const double spanHz = group.sums[i].highestHz - group.sums[i].lowestHz - dopplerHz;
            m_steady = group.tree.cells[i].to - group.tree.cells[i].from >=
                           (i == 0 ? LEAST_STEADY_GROUP : LEAST_STEADY_CELL) &&
                       spanHz * m_first->plannedS <= STEADY_CYCLES;
        }
    }
    NS_LOG_DEBUG(m_sources.size() << " senders on " << m_groups.size() << " diversity channels "
                                  << (m_steady ? "may form a beam" : "have unrelated phases"));
}

void
JointTransmission::AddGroup(const std::vector<const Source*>& sources, FastRandom& random)
{
    std::vector<Point> points(sources.size());
    std::transform(sources.begin(), sources.end(), points.begin(), [](const Source* source) {
        return source->position;
    });
    SenderGroup& group = m_groups.emplace_back(SenderGroup{sources[0]->emission, {points, 1}, {}});
    group.sums.resize(group.tree.cells.size());
    for (size_t i = group.sums.size(); i-- > 0;)
    {
        const BoxTree::Cell& cell = group.tree.cells[i];
        if (cell.second == 0)
        {
            const Source* source = sources[group.tree.order[cell.from]];
            group.sums[i] = {source->powerW,
                             std::sqrt(source->powerW),
                             source,
                             source->offsetHz,
                             source->offsetHz};
            continue;
        }
        const SenderGroup::Sum& a = group.sums[i + 1];
        const SenderGroup::Sum& b = group.sums[cell.second];
        const double powerW = a.powerW + b.powerW;
        group.sums[i] = {powerW,
                         a.amplitude + b.amplitude,
                         random.Uniform() * powerW < a.powerW ? a.delegate : b.delegate,
                         std::min(a.lowestHz, b.lowestHz),
                         std::max(a.highestHz, b.highestHz)};
    }
}

const Emission&
JointTransmission::GetFirst() const
{
    return *m_first;
}

Instant
JointTransmission::GetStart() const
{
    return m_first->start;
}

Instant
JointTransmission::GetEnd() const
{
    const Emission& only = *m_sources[0].emission;
    return m_sources.size() == 1 ? only.start.PlusSeconds(only.durationS) : m_end;
}

const std::vector<JointTransmission::Source>&
JointTransmission::GetSources() const
{
    return m_sources;
}

const std::vector<JointTransmission::SenderGroup>&
JointTransmission::GetGroups() const
{
    return m_groups;
}

bool
JointTransmission::Overlaps(const FrequencySlot& slot) const
{
    return std::any_of(m_groups.begin(), m_groups.end(), [&slot](const SenderGroup& group) {
        return group.first->slot.ShareIn(slot) > 0;
    });
}

bool
JointTransmission::HasSender(uint32_t radio) const
{
    return std::binary_search(m_radios.begin(), m_radios.end(), radio);
}

bool
JointTransmission::IsSteady() const
{
    return m_steady;
}

double
JointTransmission::GetPhaseSpreadCycles() const
{
    return m_beats;
}

bool
JointTransmission::Moves() const
{
    return m_moves;
}

bool
JointTransmission::HasBounds() const
{
    return m_hasBounds;
}

double
JointTransmission::GetMostW(const Box& region, const LinkGains& gains) const
{
    double mostW = m_hasBounds ? 0 : INFINITY;
    for (auto group = m_groups.begin(); group != m_groups.end() && m_hasBounds; ++group)
    {
        const SenderGroup::Sum& sum = group->sums[0];
        const double gain = gains.GetMost(group->tree.cells[0].box.GetNearestM2(region));
        mostW = std::max(mostW, (m_steady ? sum.amplitude * sum.amplitude : sum.powerW) * gain);
    }
    return mostW;
}

bool
JointTransmission::MayReach(const Box& region, const LinkGains& gains, double levelW) const
{
    double totalW = m_hasBounds ? 0 : INFINITY;
    for (auto group = m_groups.begin(); group != m_groups.end() && totalW < levelW; ++group)
    {
        double powerW = 0;
        double amplitude = 0;
        CellStack stack;
        stack[0] = 0;
        for (size_t depth = 1; depth > 0 && totalW + powerW < levelW;)
        {
            const uint32_t index = stack[--depth];
            const BoxTree::Cell& cell = group->tree.cells[index];
            const double nearestM2 = cell.box.GetNearestM2(region);
            if (cell.second != 0 && 4 * cell.box.GetSizeM2() > nearestM2)
            {
                stack[depth++] = index + 1;
                stack[depth++] = cell.second;
                continue;
            }
            const double gain = gains.GetMost(nearestM2);
            amplitude += m_steady ? group->sums[index].amplitude * std::sqrt(gain) : 0;
            powerW = m_steady ? amplitude * amplitude : powerW + group->sums[index].powerW * gain;
        }
        totalW += powerW;
    }
    return totalW >= levelW;
}

void
JointTransmission::Gather(const SenderGroup& group,
                          const Box& region,
                          const LinkGains& gains,
                          double tolerance,
                          double noiseW,
                          std::vector<Link>& links) const
{
    // Nearer cells go first, so that the power that is certain grows early.
    double certainW = noiseW;
    const auto& cells = group.tree.cells;
    CellStack stack;
    std::array<double, std::tuple_size_v<CellStack>> nearestM2;
    stack[0] = 0;
    nearestM2[0] = cells[0].box.GetNearestM2(region);
    for (size_t depth = 1; depth > 0;)
    {
        const uint32_t index = stack[--depth];
        const BoxTree::Cell& cell = cells[index];
        const SenderGroup::Sum& sum = group.sums[index];
        const auto isFaint = [&] {
            const double gain = gains.GetMost(nearestM2[depth]);
            return m_steady ? sum.amplitude * sum.amplitude * gain < tolerance * tolerance * noiseW
                            : sum.powerW * gain < tolerance * certainW;
        };
        if (cell.second == 0 || (m_hasBounds && isFaint()))
        {
            if (sum.powerW > 0)
            {
                links.push_back(
                    {sum.delegate, static_cast<float>(sum.powerW / sum.delegate->powerW)});
            }
            certainW +=
                m_hasBounds ? sum.powerW * gains.GetLeast(cell.box.GetFarthestM2(region)) : 0;
            continue;
        }
        const double firstM2 = cells[index + 1].box.GetNearestM2(region);
        const double secondM2 = cells[cell.second].box.GetNearestM2(region);
        const size_t swapped = firstM2 < secondM2 ? 1 : 0;
        stack[depth + swapped] = index + 1;
        nearestM2[depth + swapped] = firstM2;
        stack[depth + 1 - swapped] = cell.second;
        nearestM2[depth + 1 - swapped] = secondM2;
        depth += 2;
    }
}

} // namespace ns3::dmimo::detail
