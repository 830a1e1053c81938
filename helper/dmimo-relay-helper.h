// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RELAY_HELPER_H
#define DMIMO_RELAY_HELPER_H

#include "ns3/dmimo-steered-helper.h"

#include <optional>

namespace ns3::dmimo
{

/// Installs a link through amplify-forward relays, with the MAC "ns3::dmimo::RelayMac".
class RelayHelper : public SteeredHelper
{
  public:
    RelayHelper();

    /**
     * Install a source, a receiver, and the relays that stand near the receiver. Only the first two
     * have traffic of their own. Relays join and leave by switching their PHYs.
     *
     * @return the source's device, the receiver's, then the relays'
     */
    NetDeviceContainer Install(Ptr<Node> source,
                               Ptr<Node> receiver,
                               const NodeContainer& relays) const;

    /**
     * Create the paper's link: relays on a circle of 3 m around the receiver, and the source 1 km
     * away. The two ends have perfect oscillators. All radios get the transmit power that gives
     * this SNR per symbol over the long link, and the relays the gain that gives this loop gain
     * together with the short one. The loss must not be random.
     *
     * @return as Install(); nothing if a radio cannot have that power or gain
     */
    std::optional<NetDeviceContainer> InstallLink(uint32_t relays,
                                                  double snrDb,
                                                  double loopGainDb) const;
};

} // namespace ns3::dmimo

#endif // DMIMO_RELAY_HELPER_H
