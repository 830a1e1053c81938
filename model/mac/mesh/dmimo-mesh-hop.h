// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_HOP_H
#define DMIMO_MESH_HOP_H

#include "ns3/nstime.h"

#include <vector>

namespace ns3::dmimo
{

/// How the radios of a mesh send one hop.
enum class MeshMode : uint8_t
{
    SINGLE, ///< One radio sends.
    POOL,   ///< A team sends copies with unaligned phases, whose powers add.
    BEAM,   ///< A team sends copies whose phases are aligned at the receiver.
};

/**
 * One exchange of a mesh, as its sender saw it: an offer, the receiver's grants, and the data. A
 * radio's id is the last three bytes of its address, which MeshHelper::GetId() gives.
 */
struct MeshHop
{
    uint32_t receiver{0};            ///< The radio that answered, or else the one that was asked.
    uint32_t destination{0};         ///< The radio that the packets are for.
    MeshMode mode{MeshMode::SINGLE}; ///< How the data were sent.
    std::vector<uint32_t> members{}; ///< The radios that the sender asked by name to help.
    bool answered{false};            ///< Whether any grant came.
    uint32_t mcs{0};                 ///< The modulation and coding scheme of the first data frame.
    uint32_t sentBlocks{0};          ///< The code blocks that were sent, with their repeats.
    uint32_t takenBlocks{0};         ///< The code blocks that the receiver acknowledged.
    uint32_t retrainings{0}; ///< How often the team trained its beam again between data frames.
    Time control{};          ///< The time for control frames, training and turnarounds.
    Time sharing{};          ///< The air time that gave the blocks to the team.
    Time data{};             ///< The air time that gave them to the receiver.
};

} // namespace ns3::dmimo

#endif // DMIMO_MESH_HOP_H
