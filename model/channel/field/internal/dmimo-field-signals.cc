// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-field-signals.h"

#include "ns3/dmimo-quick-phasor.h"

#include "ns3/log.h"

#include <numeric>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoFieldSignals");

namespace
{

constexpr int SIGNALS_PER_GROUP = 4;

/// A path under this share of its signal's power does not set the rate at which that is followed.
constexpr float MINOR_PATH_SHARE = 0.01;

/// No path is stronger than this over the noise, so that sums of them stay within a float.
constexpr float MOST_POWER = 1e24;

} // namespace

void
GroupLinks::Pack(const JointTransmission& ofTransmission,
                 const JointTransmission::SenderGroup& ofGroup,
                 const Point& toMiddle,
                 double atMps)
{
    transmission = &ofTransmission;
    group = &ofGroup;
    middle = toMiddle;
    speedMps = atMps;
    blocks.assign((links.size() + SIMD_WIDTH - 1) / SIMD_WIDTH, {});
    const double secondsPerM = 1 / speedMps;
    const double cyclesPerM = transmission->GetFirst().carrierHz / speedMps;
    for (size_t i = 0; i < links.size(); ++i)
    {
        const JointTransmission::Source& source = *links[i].source;
        const double distanceM = std::sqrt(GetDistanceM2(source.position, middle));
        const double startS = source.startS + distanceM * secondsPerM;
        baseS = i == 0 ? startS : baseS;
        baseHz = i == 0 ? source.offsetHz : baseHz;
        LinkBlock& block = blocks[i / SIMD_WIDTH];
        const size_t at = i % SIMD_WIDTH;
        for (size_t axis = 0; axis < 3; ++axis)
        {
            block.position[axis][at] = source.position[axis] - middle[axis];
        }
        block.distanceM[at] = distanceM;
        block.startS[at] = startS - baseS;
        block.cycles[at] =
            WrapCycles(source.cycles - cyclesPerM * distanceM - baseHz * (startS - baseS));
        block.offsetHz[at] = source.offsetHz - baseHz;
        block.powerW[at] = source.powerW;
        block.scale[at] = links[i].scale;
    }
}

FieldSignals::FieldSignals(const LinkGains& gains)
    : m_gains(gains)
{
}

void
FieldSignals::Start(const Antenna& antenna, Instant origin)
{
    m_antenna = antenna;
    m_origin = origin;
    m_fadingHz = antenna.fading ? antenna.fading->GetDopplerHz() : 0;
    m_signals.clear();
    m_places.clear();
    m_usedBlocks = 0;
    m_usedRotors = 0;
    m_evaluated = {0, NAN};
}

PathSpan
FieldSignals::GetPaths(const Place& place)
{
    return {&m_blocks[place.firstBlock], place.group->blocks.size()};
}

Sample
FieldSignals::GetFade(const JointTransmission::Source& source, double timeS) const
{
    return Sample(m_antenna.fading->GetGain(
        {source.radio, m_antenna.radio, source.frame, source.emission->carrierHz},
        m_origin.PlusSeconds(timeS)));
}

void
FieldSignals::FindUntabulatedGains(const GroupLinks& group, size_t block, Eight& gains) const
{
    for (size_t at = 0; at < SIMD_WIDTH; ++at)
    {
        const size_t link = block * SIMD_WIDTH + at;
        const JointTransmission::Source* source =
            link < group.links.size() ? group.links[link].source : nullptr;
        if (!source || source->gains)
        {
            gains[at] = source && m_antenna.row < source->gains->size()
                            ? (*source->gains)[m_antenna.row]
                            : 0;
        }
        else if (std::isnan(gains[at]))
        {
            gains[at] = m_gains.Get(GetDistanceM2(source->position, m_antenna.position));
        }
    }
}

DMIMO_KERNEL void
FieldSignals::ApplyGains(const Place& place)
{
    const GroupLinks& group = *place.group;
    const auto perW = static_cast<float>(1 / m_antenna.noiseW);
    const bool tabulated = group.transmission->HasBounds();
    const LogTable& table = m_gains.GetTable();
    for (size_t block = 0; block < group.blocks.size(); ++block)
    {
        PathBlock& path = m_blocks[place.firstBlock + block];
        tabulated ? table.ReadEight(path.rank.data(), path.rank.data()) : path.rank.fill(NAN);
        if (!tabulated || table.IsRough())
        {
            FindUntabulatedGains(group, block, path.rank);
        }
        Floats power = perW * SIMD_LOAD(&path.rank) * SIMD_LOAD(&group.blocks[block].powerW);
        power = power < MOST_POWER ? power : Floats{} + MOST_POWER;
        SIMD_STORE(&path.rank) = power;
        SIMD_STORE(&path.power) = power * SIMD_LOAD(&group.blocks[block].scale);
    }
}

void
FieldSignals::ApplyMotionAndFading(const Place& place)
{
    const GroupLinks& group = *place.group;
    const double cyclesPerM = group.transmission->GetFirst().carrierHz / group.speedMps;
    for (size_t i = 0; i < group.links.size(); ++i)
    {
        const JointTransmission::Source& source = *group.links[i].source;
        PathBlock& path = m_blocks[place.firstBlock + i / SIMD_WIDTH];
        const size_t at = i % SIMD_WIDTH;
        double recedingM2ps = 0;
        for (size_t axis = 0; axis < 3; ++axis)
        {
            recedingM2ps += (m_antenna.velocity[axis] - source.velocity[axis]) *
                            (m_antenna.position[axis] - source.position[axis]);
        }
        if (recedingM2ps != 0)
        {
            path.offsetHz[at] -= cyclesPerM * recedingM2ps /
                                 std::sqrt(GetDistanceM2(source.position, m_antenna.position));
        }
        if (source.radio == m_antenna.radio)
        {
            path.rank[at] = path.power[at] = 0;
        }
        else if (m_antenna.fading)
        {
            // Fading that changes is applied where the path is summed.
            const Sample fade = GetFade(source, place.baseS + path.startS[at]);
            const float power = Times(fade, std::conj(fade)).real();
            path.rank[at] *= power;
            path.power[at] *= m_fadingHz > 0 ? 1 : power;
            path.cycles[at] += m_fadingHz > 0 ? 0 : std::arg(fade) / TWO_PI;
        }
    }
}

void
FieldSignals::Add(const GroupLinks& group, std::optional<double> reachS)
{
    if (group.links.empty())
    {
        return;
    }
    const JointTransmission& transmission = *group.transmission;
    const Place place{&group,
                      transmission.GetStart().SecondsSince(m_origin) + group.baseS,
                      m_usedBlocks};
    m_usedBlocks += group.blocks.size();
    m_blocks.resize(std::max(m_blocks.size(), m_usedBlocks));
    const PathSpan paths = GetPaths(place);
    const Point& here = m_antenna.position;
    PlacePaths(group.blocks.data(),
               {static_cast<float>(here[0] - group.middle[0]),
                static_cast<float>(here[1] - group.middle[1]),
                static_cast<float>(here[2] - group.middle[2])},
               1 / group.speedMps,
               (transmission.GetFirst().carrierHz + group.baseHz) / group.speedMps,
               paths);
    ApplyGains(place);
    if (m_antenna.fading || m_antenna.velocity != Point{} || transmission.Moves() ||
        transmission.HasSender(m_antenna.radio))
    {
        ApplyMotionAndFading(place);
    }
    const Emission& first = *group.group->first;
    size_t strongest = FindStrongest(paths);
    for (int made = 0; made <= SIGNALS_PER_GROUP; ++made)
    {
        const PathBlock& block = paths.blocks[strongest / SIMD_WIDTH];
        const float rank = block.rank[strongest % SIMD_WIDTH];
        if (!(rank > 0))
        {
            return;
        }
        const float startS = block.startS[strongest % SIMD_WIDTH];
        const float offsetHz = block.offsetHz[strongest % SIMD_WIDTH];
        const JointTransmission::Source* lead = group.links[strongest].source;
        const bool isRest = made == SIGNALS_PER_GROUP;
        const auto [power, next] =
            JoinPaths(paths,
                      m_signals.size(),
                      startS,
                      isRest ? INFINITY : reachS.value_or(first.delayToleranceS),
                      offsetHz,
                      isRest ? INFINITY : first.frequencyToleranceHz);
        m_signals.push_back(
            {&transmission,
             group.group,
             isRest ? nullptr : lead,
             place.baseS + startS,
             place.baseS + startS +
                 (transmission.GetSources().size() > 1 ? first.plannedS : first.durationS),
             group.baseHz + offsetHz,
             rank,
             power});
        if (isRest)
        {
            NS_LOG_LOGIC("Radio " << m_antenna.radio << " takes the paths outside a group's "
                                  << SIGNALS_PER_GROUP << " strongest signals as noise");
        }
        m_places.push_back(place);
        strongest = next;
    }
}

double
FieldSignals::Acquire(uint32_t signal, const DelayResponse& response, double preambleS)
{
    Place& place = m_places[signal];
    const Signal& own = m_signals[signal];
    const auto weigh = [&](const DelayResponse& by, double lateS) {
        place.spillPower = WeighPaths(GetPaths(place),
                                      signal,
                                      by,
                                      own.startS - place.baseS + lateS,
                                      own.offsetHz - place.group->baseHz);
    };
    weigh(response.ForTiming(), 0);
    const double timingS = response.GetTiming(Sum(signal, own.startS + preambleS / 2));
    weigh(response, timingS);
    place.tones = response.tones;
    return timingS;
}

float
FieldSignals::GetPeakPower(uint32_t signal)
{
    const PathSpan paths = GetPaths(m_places[signal]);
    float amplitude = 0;
    for (size_t i = 0; i < m_places[signal].group->links.size(); ++i)
    {
        const PathBlock& block = paths.blocks[i / SIMD_WIDTH];
        amplitude +=
            block.signal[i % SIMD_WIDTH] == signal ? std::sqrt(block.power[i % SIMD_WIDTH]) : 0;
    }
    return amplitude * amplitude;
}

float
FieldSignals::GetChangeRateHz(uint32_t signal)
{
    const float least =
        m_signals[signal].transmission->IsSteady() ? 0 : MINOR_PATH_SHARE * m_signals[signal].power;
    return FindSpreadHz(GetPaths(m_places[signal]), signal, least) + 2 * m_fadingHz;
}

std::pair<double, double>
FieldSignals::GetMeans(uint32_t signal)
{
    const Place& place = m_places[signal];
    const PathSpan paths = GetPaths(place);
    const float scale = 1 / m_signals[signal].power;
    Eight weights{};
    Eight startsS{};
    Eight offsetsHz{};
    for (const PathBlock* block = paths.blocks; block < paths.blocks + paths.count; ++block)
    {
        for (size_t at = 0; at < SIMD_WIDTH; ++at)
        {
            const float weight =
                static_cast<float>(block->signal[at] == static_cast<float>(signal)) *
                block->power[at] * scale * (block->wanted[at] * block->wanted[at] + 1e-12F);
            weights[at] += weight;
            startsS[at] += weight * block->startS[at];
            offsetsHz[at] += weight * block->offsetHz[at];
        }
    }
    const auto addUp = [](const Eight& values) {
        return std::accumulate(values.begin(), values.end(), 0.0);
    };
    return {place.baseS + addUp(startsS) / addUp(weights),
            place.group->baseHz + addUp(offsetsHz) / addUp(weights)};
}

CopySum
FieldSignals::Sum(uint32_t signal, double timeS)
{
    const Place& place = m_places[signal];
    if (std::exchange(m_evaluated, {place.firstBlock, timeS}) != std::pair(place.firstBlock, timeS))
    {
        EvaluatePaths(GetPaths(place), timeS - place.baseS);
    }
    CopySum sum = m_fadingHz == 0 ? SumPaths(GetPaths(place), signal) : CopySum();
    for (size_t i = 0; m_fadingHz > 0 && i < place.group->links.size(); ++i)
    {
        const PathBlock& block = m_blocks[place.firstBlock + i / SIMD_WIDTH];
        const size_t at = i % SIMD_WIDTH;
        if (block.signal[at] == signal)
        {
            sum.Add(Times(GetFade(*place.group->links[i].source, timeS),
                          {block.real[at], block.imag[at]}),
                    {block.wanted[at], block.crosstalk[at], block.spillPower[at]});
        }
    }
    sum.spillPower = m_fadingHz == 0 ? place.spillPower : sum.spillPower;
    return sum;
}

float
FieldSignals::GetPower(uint32_t signal, double timeS)
{
    const CopyPowers<double> powers = Sum(signal, timeS).GetPowers(false);
    return powers.wanted + powers.isi;
}

double
FieldSignals::GetPhaseRad(uint32_t signal, double timeS)
{
    const Place& place = m_places[signal];
    return std::arg(Sum(signal, timeS).wanted) +
           CyclesToRad(place.group->baseHz * (timeS - place.baseS));
}

void
FieldSignals::Follow(uint32_t signal, double firstS, double gapS, double stepS)
{
    Place& place = m_places[signal];
    const PathSpan paths = GetPaths(place);
    m_rotors.resize(std::max(m_rotors.size(), m_usedRotors + paths.count * SIMD_WIDTH));
    place.timesS = {firstS, gapS, stepS};
    place.firstRotor = m_usedRotors;
    place.rotors =
        StartRotors(paths, signal, firstS - place.baseS, gapS, stepS, &m_rotors[m_usedRotors]);
    m_usedRotors += place.rotors;
}

void
FieldSignals::Step(uint32_t signal, Powers& powers)
{
    Place& place = m_places[signal];
    Rotor* rotors = &m_rotors[place.firstRotor];
    if (m_fadingHz == 0)
    {
        StepRotors(rotors, place.rotors, place.spillPower, place.tones, powers);
        return;
    }
    auto& [firstS, gapS, stepS] = place.timesS;
    for (size_t at = 0; at < SIMD_WIDTH; ++at)
    {
        const CopyPowers<double> now = Sum(signal, firstS + at * gapS).GetPowers(place.tones);
        powers.wanted[at] = now.wanted;
        powers.tilt[at] = now.tilt;
        powers.isi[at] = now.isi;
    }
    firstS += stepS;
}

} // namespace ns3::dmimo::detail
