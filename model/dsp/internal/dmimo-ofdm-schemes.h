// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_SCHEMES_H
#define DMIMO_OFDM_SCHEMES_H

#include <array>
#include <cstdint>
#include <vector>

namespace ns3::dmimo::detail
{

/// A modulation and a code rate.
struct OfdmScheme
{
    uint32_t order; ///< coded bits per element: 2, 4 or 6
    double bitsPerElement;
};

/// The MCS table. Headers and single blocks use QPSK, at any rate up to the table's last for it.
constexpr std::array<OfdmScheme, 22> OFDM_SCHEMES{
    {{2, 0.15}, {2, 0.25}, {2, 0.4},  {2, 0.55}, {2, 0.7},  {2, 0.9}, {2, 1.1},  {2, 1.3},
     {4, 1.55}, {4, 1.8},  {4, 2.05}, {4, 2.3},  {4, 2.55}, {4, 2.8}, {4, 3.05}, {6, 3.3},
     {6, 3.55}, {6, 3.8},  {6, 4.1},  {6, 4.4},  {6, 4.8},  {6, 5.2}}};

/// The block sizes in bytes at which the schemes are calibrated.
constexpr std::array<uint32_t, 4> OFDM_CALIBRATED_BYTES{6, 32, 128, 760};

/// The SNR at which a block just decodes in white noise, over many blocks.
struct OfdmThreshold
{
    double meanDb;
    double deviationDb;
};

/// @return the threshold of the turbo decoder, from what was measured on it
OfdmThreshold GetOfdmThreshold(const OfdmScheme& scheme, uint32_t bytes);

/// @return the chance that a block decodes at an effective SINR
double GetOfdmSuccess(const OfdmThreshold& threshold, double sinrDb);

/// @return the constant SINR at which a modulation's bits carry as much information as at these
double GetEffectiveSinrDb(uint32_t order, const std::vector<float>& sinrs);

/// @return the constant SINR with the same mean of log(1 + SINR), which suits any modulation
/// roughly
double GetCapacitySinr(const std::vector<float>& sinrs);

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_SCHEMES_H
