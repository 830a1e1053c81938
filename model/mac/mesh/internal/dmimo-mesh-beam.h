// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_BEAM_H
#define DMIMO_MESH_BEAM_H

#include "ns3/dmimo-samples.h"

/**
 * The feedback that trains a team's beam. The team sends the distributed base station's DOST
 * sequences. The receiver, and not each sender, correlates them and finds the strongest paths,
 * because only the paths fit into a control frame.
 */
namespace ns3::dmimo::detail
{

struct BeamFeedback
{
    std::vector<uint8_t> bytes;
    double power; ///< That the beam will have, on the scale of the pilots.
};

/// @param training the pilots of MESH_TEAM_SIZE symbols, on every subcarrier
BeamFeedback MakeBeamFeedback(const std::vector<Sample>& training, uint32_t senders);

/// @return one sender's weight on each subcarrier
std::vector<Sample> GetBeamWeights(const std::vector<uint8_t>& feedback,
                                   uint32_t index,
                                   uint32_t senders,
                                   uint32_t subcarriers);

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_BEAM_H
