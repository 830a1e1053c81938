// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RELAY_HELPER_H
#define DMIMO_RELAY_HELPER_H

#include "ns3/dmimo-steered-helper.h"

#include <optional>

namespace ns3::dmimo
{

/**
 * Installs distributed receive beamforming: amplify-and-forward relays near a receiver repeat a far
 * source's signal, with phases that add up at the receiver. The MAC is "ns3::dmimo::RelayMac".
 */
class RelayHelper : public SteeredHelper
{
  public:
    /// Create a helper with the defaults that SteeredHelper describes.
    RelayHelper();

    /**
     * Install a radio on the source, on the receiver, and on each relay. Only the source and the
     * receiver have traffic of their own. Relays join and leave by switching their PHYs on and off.
     *
     * @return the source's device, then the receiver's, then the relays' devices
     */
    NetDeviceContainer Install(Ptr<Node> source,
                               Ptr<Node> receiver,
                               const NodeContainer& relays) const;

    /**
     * Create the nodes and radios of the link that Quitin, Irish and Madhow study, at a given SNR.
     *
     * The relays stand at random on a circle of radius 3 m around the receiver, and AssignStreams()
     * draws their positions again. The source is 1 km away. The source and the receiver have
     * perfect oscillators. All radios get the same transmit power. The SNR and the loop gain
     * include the antennas' gains.
     *
     * @param relays the number of relays
     * @param snrDb the SNR per symbol of the direct link from the source to the receiver
     * @param loopGainDb a relay's gain plus the path gain from that relay to the receiver
     * @return the devices as from Install(), or nothing if a power or a gain would be out of range
     *     or the loss model is random
     */
    std::optional<NetDeviceContainer> InstallLink(uint32_t relays,
                                                  double snrDb,
                                                  double loopGainDb) const;
};

} // namespace ns3::dmimo

#endif // DMIMO_RELAY_HELPER_H
