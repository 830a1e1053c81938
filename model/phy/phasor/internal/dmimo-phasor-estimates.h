// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_ESTIMATES_H
#define DMIMO_PHASOR_ESTIMATES_H

#include "ns3/dmimo-phasor-sinr.h"

namespace ns3::dmimo::detail
{

std::vector<BranchTruth> FindTruths(const std::vector<BranchView>& branches, const Mode& mode);

/**
 * Fill in each branch's time, frequency and phase: the true values, as a radio with this oscillator
 * sees them, plus errors that are as large as the mode's modem makes at that branch's SINR.
 */
void DrawEstimates(const std::vector<BranchTruth>& truths,
                   const Emission& emission,
                   const Mode& mode,
                   const Oscillator& oscillator,
                   FastRandom& random,
                   std::vector<BranchEstimate>& estimates);

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_ESTIMATES_H
