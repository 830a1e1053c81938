// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PATH_SUMS_H
#define DMIMO_PATH_SUMS_H

// The inner loops on the many paths from a joint transmission to one antenna.

#include "ns3/dmimo-response.h"
#include "ns3/dmimo-samples.h"
#include "ns3/dmimo-simd.h"

#include <array>

namespace ns3::dmimo::detail
{

using Eight = std::array<float, SIMD_WIDTH>;

/// Eight links to the middle of a region. Unused places have no power.
struct alignas(32) LinkBlock
{
    std::array<Eight, 3> position; ///< of the sender, from that middle
    Eight distanceM;
    Eight startS;
    Eight cycles; ///< the phase at the start
    Eight offsetHz;
    Eight powerW; ///< as sent by the sender itself
    Eight scale;  ///< the factor for all that it stands for
};

/// The same links at one antenna.
struct alignas(32) PathBlock
{
    Eight startS;
    Eight cycles;
    Eight offsetHz;
    Eight power;
    Eight rank;   ///< the sender's own power, until the path has a signal
    Eight signal; ///< its number, or -1
    Eight real;   ///< the amplitude at the time of EvaluatePaths()
    Eight imag;
    Eight wanted; ///< as in CopyShares, once WeighPaths() has set them
    Eight crosstalk;
    Eight spillPower;
};

struct PathSpan
{
    PathBlock* blocks;
    size_t count;
};

/// Find the paths to an antenna at `place` from the middle. `rank` gets the squared distance.
void PlacePaths(const LinkBlock* links,
                const std::array<float, 3>& place,
                float secondsPerM,
                float cyclesPerM,
                PathSpan paths);

/// @return the place of the path with the highest rank
size_t FindStrongest(PathSpan paths);

struct Joined
{
    float power;
    size_t strongest; ///< of the paths that are left
};

/// Give a signal the free paths that are near a start and a frequency.
Joined JoinPaths(PathSpan paths,
                 float signal,
                 float startS,
                 float toleranceS,
                 float offsetHz,
                 float toleranceHz);

/// Find all paths' amplitudes at a time.
void EvaluatePaths(PathSpan paths, float timeS);

/// Set the shares of a signal's paths, for a receiver at a start and a frequency.
/// @return the power that they spill
float WeighPaths(PathSpan paths,
                 float signal,
                 const DelayResponse& response,
                 float startS,
                 float offsetHz);

/// @return a signal's amplitudes at the time of EvaluatePaths(), without the spill
CopySum SumPaths(PathSpan paths, float signal);

/// @return how far apart the frequencies of a signal's paths are, among those of some power or more
float FindSpreadHz(PathSpan paths, float signal, float leastPower);

/// A path's amplitude at eight times, and the rotation that advances it to the next eight.
struct alignas(32) Rotor
{
    Eight real;
    Eight imag;
    float stepReal;
    float stepImag;
    float wanted;
    float crosstalk;
    uint32_t path;
};

/// Make a signal's rotors, for times that are `gapS` apart and move on by `stepS`. @return how many
size_t StartRotors(PathSpan paths,
                   float signal,
                   float firstS,
                   float gapS,
                   float stepS,
                   Rotor* rotors);

/// A signal's powers at eight times.
using Powers = CopyPowers<Eight>;

/// Find the powers of the rotors' sum at their eight times, and advance them by one step.
void StepRotors(Rotor* rotors, size_t count, float spillPower, bool tones, Powers& powers);

} // namespace ns3::dmimo::detail

#endif // DMIMO_PATH_SUMS_H
