// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BRANCH_ESTIMATES_H
#define DMIMO_BRANCH_ESTIMATES_H

#include "ns3/dmimo-frame-receiver.h"
#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-sample-radio.h"

namespace ns3::dmimo::detail
{

/// @return a channel's centre frequency over the carrier's; 1 if the carrier is not known
double GetCentreRatio(const ModemSettings& modem, const StreamSettings& stream, uint32_t channel);

/// @return what a receiver measured of a frame, in seconds, hertz and watts
std::vector<BranchEstimate> ToEstimates(const Reception& frame,
                                        const ModemSettings& modem,
                                        const StreamSettings& stream,
                                        double fullScaleW);

} // namespace ns3::dmimo::detail

#endif // DMIMO_BRANCH_ESTIMATES_H
