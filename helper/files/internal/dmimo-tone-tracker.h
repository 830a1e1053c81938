// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TONE_TRACKER_H
#define DMIMO_TONE_TRACKER_H

#include "ns3/dmimo-phase-record.h"

namespace ns3::dmimo::detail
{

/// @return whether a path stands for a SigMF recording
bool IsSigmf(const std::string& path);

/**
 * Follow the strongest tone in a SigMF recording, in one pass and without keeping the samples.
 *
 * It throws as FitAllanVariance() does.
 * @return the tone's wrapped phase, as time error
 */
PhaseRecord TrackTone(const std::string& path, double carrierHz);

} // namespace ns3::dmimo::detail

#endif // DMIMO_TONE_TRACKER_H
