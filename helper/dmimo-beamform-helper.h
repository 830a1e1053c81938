// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BEAMFORM_HELPER_H
#define DMIMO_BEAMFORM_HELPER_H

#include "ns3/dmimo-steered-helper.h"

#include <optional>

namespace ns3::dmimo
{

/**
 * Installs distributed transmit beamforming: a cluster of radios, its members, sends to one far
 * receiver as one antenna array. The MAC is "ns3::dmimo::BeamformMac".
 */
class BeamformHelper : public SteeredHelper
{
  public:
    /**
     * The signature of the MAC's "Lock" trace source, which reports in each cycle how a member
     * tracks the carrier of the receiver's feedback.
     *
     * @param cycle the number of the feedback cycle
     * @param time the time of the member's next measurement, on its own clock
     * @param phaseRad the unwrapped carrier phase that the member predicts for that time
     * @param locked whether the prediction is good enough for the member to transmit
     */
    using LockTracedCallback = void (*)(uint32_t cycle, Instant time, double phaseRad, bool locked);

    /// Create a helper with the defaults that SteeredHelper describes.
    BeamformHelper();

    /**
     * Install a radio on the receiver and on each member. Members join and leave the beam by
     * switching their PHYs on and off.
     *
     * Each member gets its own training sequence. Unless the MAC's Q1Squared and Q2Squared are set,
     * the member's carrier tracker is tuned to the noise of its own and the receiver's oscillator.
     *
     * @return the receiver's device, followed by the members' devices
     */
    NetDeviceContainer Install(Ptr<Node> receiver, const NodeContainer& members) const;

    /**
     * Create the nodes and radios of the link that the beamforming papers study, at given SNRs.
     *
     * The members stand 1 km from a receiver with a perfect oscillator, at random within one
     * wavelength, so each link has a random phase. AssignStreams() draws the positions again. The
     * receiver is told the received powers that the R2BF and M2BF steering algorithms need. The
     * SNRs include the antennas' gains.
     *
     * @param members the number of members, at least 1
     * @param snrDb the SNR per symbol that one member alone gives at the receiver
     * @param feedbackSnrDb the SNR per symbol of the feedback at a member
     * @return the devices as from Install(), or nothing if a transmit power would be out of range
     * or the loss model is random
     */
    std::optional<NetDeviceContainer> InstallLink(uint32_t members,
                                                  double snrDb,
                                                  double feedbackSnrDb) const;

    /**
     * Let the members share their data over another network, such as CSMA or Wi-Fi, instead of over
     * their own radios.
     *
     * A member broadcasts each frame to the others before the cluster sends it. A frame that does
     * not arrive within the share slot is dropped as late. If the other network uses CascadeMac,
     * set its BroadcastWindow to 0.
     *
     * @param members the members' beamforming devices
     * @param local a device that can broadcast on each member's node
     */
    static void SetLocalLink(const NetDeviceContainer& members, const NetDeviceContainer& local);
};

} // namespace ns3::dmimo

#endif // DMIMO_BEAMFORM_HELPER_H
