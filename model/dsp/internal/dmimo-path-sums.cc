// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-path-sums.h"

#include "ns3/dmimo-quick-phasor.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

constexpr Floats PLACES{0, 1, 2, 3, 4, 5, 6, 7};

/// As QuickPhasor(), for any number of cycles.
[[gnu::always_inline]] inline void
FindPhasors(const Floats& cycles, Floats& real, Floats& imag)
{
    constexpr float ROUNDER = 0x1.8p23F;
    const Floats wrapped = cycles - ((cycles + ROUNDER) - ROUNDER);
    QuickPhasor(wrapped, real, imag);
}

/// By Newton's method from a guess of the exponent, since std::sqrt does not vectorize.
[[gnu::always_inline]] inline void
FindRoots(const Floats& squares, Floats& roots)
{
    auto inverse =
        reinterpret_cast<Floats>(0x5f375a86 - (reinterpret_cast<Integers>(squares) >> 1));
    for (int step = 0; step < 3; ++step)
    {
        inverse *= 1.5F - 0.5F * squares * inverse * inverse;
    }
    roots = squares * inverse;
}

[[gnu::always_inline]] inline float
AddUp(const Floats& v)
{
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

[[gnu::always_inline]] inline float
FindMost(const Floats& v)
{
    using Four = float __attribute__((vector_size(16)));
    const Four low{v[0], v[1], v[2], v[3]};
    const Four high{v[4], v[5], v[6], v[7]};
    const Four four = low > high ? low : high;
    const Four swapped{four[2], four[3], four[0], four[1]};
    const Four two = four > swapped ? four : swapped;
    return std::max(two[0], two[1]);
}

/// Finds the highest of ranks that are shown to it eight at a time.
struct Ranking
{
    Integers most{}; ///< the bits of positive floats are in order, and quicker to compare
    Floats places{};
    Floats here{PLACES};

    [[gnu::always_inline]] void Show(const Floats& rank)
    {
        const auto bits = reinterpret_cast<Integers>(rank);
        const Floats later = bits > most ? here : Floats{};
        places = later > places ? later : places;
        most = most < bits ? bits : most;
        here += static_cast<float>(SIMD_WIDTH);
    }

    [[gnu::always_inline]] size_t GetPlace() const
    {
        const auto ranks = reinterpret_cast<Floats>(most);
        return static_cast<int32_t>(FindMost(ranks == FindMost(ranks) ? places : Floats{}));
    }
};

} // namespace

DMIMO_KERNEL void
PlacePaths(const LinkBlock* links,
           const std::array<float, 3>& place,
           float secondsPerM,
           float cyclesPerM,
           PathSpan paths)
{
    for (size_t i = 0; i < paths.count; ++i)
    {
        const LinkBlock& link = links[i];
        PathBlock& path = paths.blocks[i];
        Floats squareM2{};
        Floats growthM2{};
        for (size_t axis = 0; axis < 3; ++axis)
        {
            const Floats along = SIMD_LOAD(&link.position[axis]);
            squareM2 += (along - place[axis]) * (along - place[axis]);
            growthM2 += place[axis] * (place[axis] - 2 * along);
        }
        Floats distanceM;
        FindRoots(squareM2, distanceM);
        // The two distances' own difference would lose the phase of a long link.
        const Floats longerM = growthM2 / (distanceM + SIMD_LOAD(&link.distanceM) + 1e-20F);
        SIMD_STORE(&path.startS) = SIMD_LOAD(&link.startS) + longerM * secondsPerM;
        SIMD_STORE(&path.cycles) = SIMD_LOAD(&link.cycles) - longerM * cyclesPerM;
        SIMD_STORE(&path.offsetHz) = SIMD_LOAD(&link.offsetHz);
        SIMD_STORE(&path.rank) = squareM2;
        SIMD_STORE(&path.signal) = Floats{} - 1;
        SIMD_STORE(&path.wanted) = Floats{} + 1;
        SIMD_STORE(&path.crosstalk) = Floats{};
        SIMD_STORE(&path.spillPower) = Floats{};
    }
}

DMIMO_KERNEL size_t
FindStrongest(PathSpan paths)
{
    Ranking ranking;
    for (size_t i = 0; i < paths.count; ++i)
    {
        ranking.Show(Floats(SIMD_LOAD(&paths.blocks[i].rank)));
    }
    return ranking.GetPlace();
}

DMIMO_KERNEL Joined
JoinPaths(PathSpan paths,
          float signal,
          float startS,
          float toleranceS,
          float offsetHz,
          float toleranceHz)
{
    Floats power{};
    Ranking ranking;
    for (size_t i = 0; i < paths.count; ++i)
    {
        PathBlock& path = paths.blocks[i];
        const Floats rank = SIMD_LOAD(&path.rank);
        const Floats lateS = SIMD_LOAD(&path.startS) - startS;
        const Floats offHz = SIMD_LOAD(&path.offsetHz) - offsetHz;
        const Integers joins = (rank > 0) & (lateS * lateS <= toleranceS * toleranceS) &
                               (offHz * offHz <= toleranceHz * toleranceHz);
        const Floats own = SIMD_LOAD(&path.power);
        const Floats before = SIMD_LOAD(&path.signal);
        power += joins ? own : Floats{};
        const Floats left = joins ? Floats{} : rank;
        ranking.Show(left);
        SIMD_STORE(&path.rank) = left;
        SIMD_STORE(&path.signal) = joins ? Floats{} + signal : before;
    }
    return {AddUp(power), ranking.GetPlace()};
}

DMIMO_KERNEL void
EvaluatePaths(PathSpan paths, float timeS)
{
    for (size_t i = 0; i < paths.count; ++i)
    {
        PathBlock& path = paths.blocks[i];
        Floats amplitude;
        FindRoots(Floats(SIMD_LOAD(&path.power)), amplitude);
        Floats cos;
        Floats sin;
        FindPhasors(SIMD_LOAD(&path.cycles) +
                        SIMD_LOAD(&path.offsetHz) * (timeS - SIMD_LOAD(&path.startS)),
                    cos,
                    sin);
        SIMD_STORE(&path.real) = amplitude * cos;
        SIMD_STORE(&path.imag) = amplitude * sin;
    }
}

DMIMO_KERNEL float
WeighPaths(PathSpan paths,
           float signal,
           const DelayResponse& response,
           float startS,
           float offsetHz)
{
    Floats spillPower{};
    for (size_t i = 0; i < paths.count; ++i)
    {
        PathBlock& path = paths.blocks[i];
        const Integers belongs = SIMD_LOAD(&path.signal) == signal;
        CopyShares<Floats> shares;
        response.Weigh<Floats>(SIMD_LOAD(&path.startS) - startS,
                               SIMD_LOAD(&path.offsetHz) - offsetHz,
                               shares);
        SIMD_STORE(&path.wanted) = belongs ? shares.wanted : Floats(SIMD_LOAD(&path.wanted));
        SIMD_STORE(&path.crosstalk) =
            belongs ? shares.crosstalk : Floats(SIMD_LOAD(&path.crosstalk));
        SIMD_STORE(&path.spillPower) =
            belongs ? shares.spillPower : Floats(SIMD_LOAD(&path.spillPower));
        spillPower += belongs ? shares.spillPower * SIMD_LOAD(&path.power) : Floats{};
    }
    return AddUp(spillPower);
}

DMIMO_KERNEL CopySum
SumPaths(PathSpan paths, float signal)
{
    Floats real{};
    Floats imag{};
    Floats crossReal{};
    Floats crossImag{};
    for (size_t i = 0; i < paths.count; ++i)
    {
        const PathBlock& path = paths.blocks[i];
        const Integers belongs = SIMD_LOAD(&path.signal) == signal;
        const Floats x = belongs ? Floats(SIMD_LOAD(&path.real)) : Floats{};
        const Floats y = belongs ? Floats(SIMD_LOAD(&path.imag)) : Floats{};
        real += x * SIMD_LOAD(&path.wanted);
        imag += y * SIMD_LOAD(&path.wanted);
        crossReal += x * SIMD_LOAD(&path.crosstalk);
        crossImag += y * SIMD_LOAD(&path.crosstalk);
    }
    return {{AddUp(real), AddUp(imag)}, {AddUp(crossReal), AddUp(crossImag)}};
}

DMIMO_KERNEL float
FindSpreadHz(PathSpan paths, float signal, float leastPower)
{
    Floats highest = Floats{} - INFINITY;
    Floats lowest = Floats{} + INFINITY;
    for (size_t i = 0; i < paths.count; ++i)
    {
        const PathBlock& path = paths.blocks[i];
        const Floats offsetHz = SIMD_LOAD(&path.offsetHz);
        const Integers counts =
            (SIMD_LOAD(&path.signal) == signal) & (SIMD_LOAD(&path.power) >= leastPower);
        highest = (counts & (offsetHz > highest)) ? offsetHz : highest;
        lowest = (counts & (offsetHz < lowest)) ? offsetHz : lowest;
    }
    return std::max(FindMost(highest) + FindMost(-lowest), 0.0F);
}

DMIMO_KERNEL size_t
StartRotors(PathSpan paths, float signal, float firstS, float gapS, float stepS, Rotor* rotors)
{
    // Each path is written down, and kept only if it is the signal's: a branch would be a guess.
    size_t count = 0;
    for (size_t i = 0; i < paths.count; ++i)
    {
        const Integers belongs = SIMD_LOAD(&paths.blocks[i].signal) == signal;
        for (size_t lane = 0; lane < SIMD_WIDTH; ++lane)
        {
            rotors[count].path = i * SIMD_WIDTH + lane;
            count -= belongs[lane];
        }
    }
    for (size_t from = 0; from < count; from += SIMD_WIDTH)
    {
        const size_t some = std::min(SIMD_WIDTH, count - from);
        Floats offsetHz{};
        for (size_t lane = 0; lane < SIMD_WIDTH; ++lane)
        {
            const uint32_t place = rotors[std::min(from + lane, count - 1)].path;
            offsetHz[lane] = paths.blocks[place / SIMD_WIDTH].offsetHz[place % SIMD_WIDTH];
        }
        Floats stepReal;
        Floats stepImag;
        FindPhasors(offsetHz * stepS, stepReal, stepImag);
        const Floats fix =
            1.5F - 0.5F * (stepReal * stepReal + stepImag * stepImag); // or its error would add up
        stepReal *= fix;
        stepImag *= fix;
        for (size_t lane = 0; lane < some; ++lane)
        {
            Rotor& rotor = rotors[from + lane];
            const PathBlock& path = paths.blocks[rotor.path / SIMD_WIDTH];
            const size_t at = rotor.path % SIMD_WIDTH;
            Floats cos;
            Floats sin;
            FindPhasors(path.cycles[at] +
                            path.offsetHz[at] * (firstS - path.startS[at] + gapS * PLACES),
                        cos,
                        sin);
            const float amplitude = std::sqrt(path.power[at]);
            SIMD_STORE(&rotor.real) = amplitude * cos;
            SIMD_STORE(&rotor.imag) = amplitude * sin;
            rotor.stepReal = stepReal[lane];
            rotor.stepImag = stepImag[lane];
            rotor.wanted = path.wanted[at];
            rotor.crosstalk = path.crosstalk[at];
        }
    }
    return count;
}

DMIMO_KERNEL void
StepRotors(Rotor* rotors, size_t count, float spillPower, bool tones, Powers& powers)
{
    Floats real{};
    Floats imag{};
    Floats crossReal{};
    Floats crossImag{};
    for (Rotor* rotor = rotors; rotor < rotors + count; ++rotor)
    {
        const Floats x = SIMD_LOAD(&rotor->real);
        const Floats y = SIMD_LOAD(&rotor->imag);
        const float cos = rotor->stepReal;
        const float sin = rotor->stepImag;
        SIMD_STORE(&rotor->real) = x * cos - y * sin;
        SIMD_STORE(&rotor->imag) = x * sin + y * cos;
        real += x * rotor->wanted;
        imag += y * rotor->wanted;
        crossReal += x * rotor->crosstalk;
        crossImag += y * rotor->crosstalk;
    }
    CopyPowers<Floats> found;
    found.Set({real, imag, crossReal, crossImag}, spillPower, tones);
    SIMD_STORE(&powers.wanted) = found.wanted;
    SIMD_STORE(&powers.tilt) = found.tilt;
    SIMD_STORE(&powers.isi) = found.isi;
}

} // namespace ns3::dmimo::detail
