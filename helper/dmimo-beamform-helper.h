// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BEAMFORM_HELPER_H
#define DMIMO_BEAMFORM_HELPER_H

#include "ns3/dmimo-steered-helper.h"

#include <optional>

namespace ns3::dmimo
{

/// Installs a cluster that beamforms to one receiver, with the MAC "ns3::dmimo::BeamformMac".
class BeamformHelper : public SteeredHelper
{
  public:
    using LockTracedCallback = void (*)(uint32_t cycle, Instant time, double phaseRad, bool locked);

    BeamformHelper();

    /**
     * Install the receiver and the members. Each member gets its training sequence, and its lock
     * the data-sheet noise of its own and the receiver's oscillator. Members join and leave by
     * switching their PHYs.
     *
     * @return the receiver's device, then the members'
     */
    NetDeviceContainer Install(Ptr<Node> receiver, const NodeContainer& members) const;

    /**
     * Create the papers' link: members within a metre of each other, 1 km from a receiver with a
     * perfect oscillator, with transmit powers that give these SNRs per symbol from one radio. The
     * receiver is told the powers that R2BF and M2BF need. The loss must not be random.
     *
     * @return as Install(); nothing if a radio cannot have that power
     */
    std::optional<NetDeviceContainer> InstallLink(uint32_t members,
                                                  double snrDb,
                                                  double feedbackSnrDb) const;

    /**
     * Let members share their frames as broadcasts on other devices, such as CSMA or Wi-Fi ones,
     * instead of their own radios. `local` has a device on the node of each of the `members`.
     * A share that takes longer than its slot is dropped as late; a CascadeMac needs
     * BroadcastWindow 0.
     */
    static void SetLocalLink(const NetDeviceContainer& members, const NetDeviceContainer& local);
};

} // namespace ns3::dmimo

#endif // DMIMO_BEAMFORM_HELPER_H
