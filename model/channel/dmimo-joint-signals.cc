// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-joint-signals.h"

#include "ns3/dmimo-quick-phasor.h"

namespace ns3::dmimo::detail
{

namespace
{

constexpr int SIGNALS_PER_LANE = 4;

/// A path under this share of its signal's power does not set the rate at which that is followed.
constexpr float MINOR_PATH_SHARE = 0.01;

} // namespace

JointSignals::JointSignals(const LinkGains& gains, double speedMps)
    : m_gains(gains),
      m_speedMps(speedMps)
{
}

void
JointSignals::Start(const Antenna& antenna, Instant origin)
{
    m_antenna = antenna;
    m_origin = origin;
    m_fadingHz = antenna.fading ? antenna.fading->GetDopplerHz() : 0;
    m_paths.clear();
    m_signals.clear();
    m_rotors.clear();
}

Sample
JointSignals::GetFade(const Path& path, double timeS) const
{
    const Joint::Source& source = *path.source;
    return Sample(m_antenna.fading->GetGain(
        {source.radio, m_antenna.radio, source.frame, source.emission->carrierHz},
        m_origin.PlusSeconds(timeS)));
}

void
JointSignals::AddPaths(const Joint& joint, const std::vector<Joint::Link>& links)
{
    const double sentS = joint.GetStart().SecondsSince(m_origin);
    const double secondsPerM = 1 / m_speedMps;
    const double cyclesPerM = joint.GetFirst().carrierHz / m_speedMps;
    const double perW = 1 / m_antenna.noiseW;
    const bool moves = joint.Moves() || m_antenna.velocity != Point{};
    const Point here = m_antenna.position;
    size_t count = m_paths.size();
    m_paths.resize(count + links.size());
    for (const auto& [source, scale] : links)
    {
        if (source->radio == m_antenna.radio)
        {
            continue;
        }
        const double distanceM2 = GetDistanceM2(source->position, here);
        const double distanceM = std::sqrt(distanceM2);
        const std::vector<float>* row = source->gains.get();
        const float gain = !row                          ? m_gains.Get(distanceM2)
                           : m_antenna.row < row->size() ? (*row)[m_antenna.row]
                                                         : 0;
        Path& path = m_paths[count++];
        path.source = source;
        path.startS = sentS + source->startS + distanceM * secondsPerM;
        path.cycles = source->cycles - cyclesPerM * distanceM;
        path.offsetHz = source->offsetHz;
        path.rank = static_cast<float>(perW * source->powerW * gain);
        path.power = path.rank * scale;
        path.signal = -1;
        for (size_t axis = 0; moves && distanceM > 0 && axis < 3; ++axis)
        {
            path.offsetHz -= cyclesPerM * (m_antenna.velocity[axis] - source->velocity[axis]) *
                             (here[axis] - source->position[axis]) / distanceM;
        }
        if (m_antenna.fading)
        {
            // Fading that changes is applied where the path is summed.
            const Sample fade = GetFade(path, path.startS);
            path.rank *= std::norm(fade);
            path.power *= m_fadingHz > 0 ? 1 : std::norm(fade);
            path.cycles += m_fadingHz > 0 ? 0 : std::arg(fade) / TWO_PI;
        }
    }
    m_paths.resize(count);
}

void
JointSignals::Add(const Joint& joint,
                  const Joint::Lane& lane,
                  const std::vector<Joint::Link>& links)
{
    const auto from = static_cast<uint32_t>(m_paths.size());
    AddPaths(joint, links);
    const auto to = static_cast<uint32_t>(m_paths.size());
    const double toleranceS = lane.first->delayToleranceS;
    const auto toleranceHz = static_cast<float>(lane.first->frequencyToleranceHz);
    for (int made = 0; made <= SIGNALS_PER_LANE; ++made)
    {
        uint32_t strongest = from;
        float rank = 0;
        for (uint32_t i = from; i < to; ++i)
        {
            strongest = m_paths[i].rank > rank ? i : strongest;
            rank = std::max(rank, m_paths[i].rank);
        }
        if (rank == 0)
        {
            return;
        }
        const Path lead = m_paths[strongest];
        const bool isRest = made == SIGNALS_PER_LANE;
        const auto signal = static_cast<int32_t>(m_signals.size());
        float power = 0;
        for (uint32_t i = from; i < to; ++i)
        {
            // Without branches, which could not be predicted.
            Path& path = m_paths[i];
            const int32_t joins =
                static_cast<int32_t>(path.signal < 0) &
                (static_cast<int32_t>(isRest) |
                 (static_cast<int32_t>(std::abs(path.startS - lead.startS) <= toleranceS) &
                  static_cast<int32_t>(std::abs(path.offsetHz - lead.offsetHz) <= toleranceHz)));
            power += static_cast<float>(joins) * path.power;
            path.rank *= static_cast<float>(1 - joins);
            path.signal += joins * (signal + 1);
        }
        m_signals.push_back({&joint,
                             &lane,
                             isRest ? nullptr : lead.source,
                             lead.startS,
                             lead.startS + lead.source->emission->durationS,
                             lead.offsetHz,
                             rank,
                             power,
                             from,
                             to});
    }
}

const std::vector<JointSignals::Signal>&
JointSignals::GetSignals() const
{
    return m_signals;
}

float
JointSignals::GetPeakPower(uint32_t signal) const
{
    float amplitude = 0;
    ForEachPath(signal, [&](const Path& path) { amplitude += std::sqrt(path.power); });
    return amplitude * amplitude;
}

float
JointSignals::GetChangeRateHz(uint32_t signal) const
{
    float lowHz = m_signals[signal].offsetHz;
    float highHz = lowHz;
    ForEachPath(signal, [&](const Path& path) {
        if (path.power >= MINOR_PATH_SHARE * m_signals[signal].power ||
            m_signals[signal].joint->IsSteady())
        {
            lowHz = std::min(lowHz, path.offsetHz);
            highHz = std::max(highHz, path.offsetHz);
        }
    });
    return highHz - lowHz + 2 * m_fadingHz;
}

Sample
JointSignals::GetAmplitude(uint32_t signal, double timeS) const
{
    Sample sum;
    ForEachPath(signal, [&](const Path& path) {
        const Sample part =
            std::sqrt(path.power) *
            QuickPhasor(WrapTurns(path.cycles + path.offsetHz * (timeS - path.startS)));
        sum += m_fadingHz > 0 ? Times(part, GetFade(path, timeS)) : part;
    });
    return sum;
}

void
JointSignals::Follow(uint32_t signal, double firstS, double gapS, double stepS)
{
    m_times.resize(m_signals.size());
    m_times[signal] = {firstS, gapS, stepS};
    m_signals[signal].fromRotor = m_rotors.size();
    ForEachPath(signal, [&](const Path& path) {
        const float first = WrapTurns(path.cycles + path.offsetHz * (firstS - path.startS));
        const float gap = WrapTurns(path.offsetHz * gapS);
        const float amplitude = std::sqrt(path.power);
        Rotor& rotor = m_rotors.emplace_back();
        for (int i = 0; i < static_cast<int>(WIDTH); ++i)
        {
            constexpr float ROUNDER = 0x1.8p23F;
            const float turns = first + static_cast<float>(i) * gap;
            const Sample phasor = QuickPhasor(turns - ((turns + ROUNDER) - ROUNDER));
            rotor.real[i] = amplitude * phasor.real();
            rotor.imag[i] = amplitude * phasor.imag();
        }
        rotor.turn = QuickPhasor(WrapTurns(path.offsetHz * stepS));
        rotor.turn *= 1.5F - std::norm(rotor.turn) / 2; // or its error would add up
        rotor.path = &path - m_paths.data();
    });
    m_signals[signal].toRotor = m_rotors.size();
}

JointSignals::Powers
JointSignals::Step(uint32_t signal)
{
    Powers real{};
    Powers imag{};
    auto& [firstS, gapS, stepS] = m_times[signal];
    const auto end = m_rotors.begin() + m_signals[signal].toRotor;
    for (auto rotor = m_rotors.begin() + m_signals[signal].fromRotor; rotor != end; ++rotor)
    {
        Powers x = rotor->real;
        Powers y = rotor->imag;
        const Sample turn = rotor->turn;
        for (size_t i = 0; i < WIDTH; ++i)
        {
            rotor->real[i] = x[i] * turn.real() - y[i] * turn.imag();
            rotor->imag[i] = x[i] * turn.imag() + y[i] * turn.real();
        }
        for (size_t i = 0; m_fadingHz > 0 && i < WIDTH; ++i)
        {
            const Sample faded =
                Times({x[i], y[i]}, GetFade(m_paths[rotor->path], firstS + i * gapS));
            x[i] = faded.real();
            y[i] = faded.imag();
        }
        for (size_t i = 0; i < WIDTH; ++i)
        {
            real[i] += x[i];
            imag[i] += y[i];
        }
    }
    firstS += stepS;
    for (size_t i = 0; i < WIDTH; ++i)
    {
        real[i] = real[i] * real[i] + imag[i] * imag[i];
    }
    return real;
}

} // namespace ns3::dmimo::detail
