// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CASCADE_HELPER_H
#define DMIMO_CASCADE_HELPER_H

#include "ns3/dmimo-device-helper.h"

#include <optional>
#include <vector>

namespace ns3::dmimo
{

/// Installs radios with a CascadeMac. Clusters come from geometry unless they are assigned.
class CascadeHelper : public DeviceHelper
{
  public:
    CascadeHelper();

    /**
     * Arrange devices as a chain, in which a cluster relays only what its neighbour sent and
     * ignores a frame that skipped one. A lone source or destination is a cluster of its own.
     *
     * A cluster's members take the diversity channels in turn, and share them if they are more.
     */
    static void AssignClusters(const std::vector<NetDeviceContainer>& clusters);

    /**
     * Create the paper's topology: an assigned chain along the x axis, each cluster's nodes in one
     * place, spaced for a mean SNR per symbol from one radio (see FindDistanceForSnr()).
     *
     * @return each cluster's devices; nothing if no distance gives one of the SNRs
     */
    std::optional<std::vector<NetDeviceContainer>> InstallChain(const std::vector<uint32_t>& sizes,
                                                                double firstHopSnrDb,
                                                                double snrDb) const;
};

} // namespace ns3::dmimo

#endif // DMIMO_CASCADE_HELPER_H
