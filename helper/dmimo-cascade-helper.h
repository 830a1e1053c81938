// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CASCADE_HELPER_H
#define DMIMO_CASCADE_HELPER_H

#include "ns3/dmimo-device-helper.h"

#include <optional>
#include <vector>

namespace ns3::dmimo
{

/**
 * Installs a cascade: a multi-hop network in which the radios that decode a frame relay it
 * together, as a cluster. The MAC is CascadeMac. Clusters follow from which radios receive each
 * other, unless AssignClusters() fixes them.
 */
class CascadeHelper : public DeviceHelper
{
  public:
    /// Create a helper with the defaults of DeviceHelper.
    CascadeHelper();

    /**
     * Fix the clusters and their order in a chain. A cluster then relays only what a neighbouring
     * cluster sent, and ignores a frame that skipped a cluster.
     *
     * A cluster's members get the diversity channels in round-robin order, so some share a channel
     * if there are more members than channels.
     *
     * @param clusters the devices of each cluster, in the chain's order. A lone source or
     *     destination is a cluster of its own.
     */
    static void AssignClusters(const std::vector<NetDeviceContainer>& clusters);

    /**
     * Create the nodes and radios of the chain that Gao, Chang and Ingram study, at given SNRs.
     *
     * The clusters lie along the x axis, with all nodes of a cluster in one place.
     * FindDistanceForSnr() gives their spacing. Each SNR is the mean per symbol from one radio.
     *
     * @param sizes the number of radios in each cluster
     * @param firstHopSnrDb the SNR between the first two clusters
     * @param snrDb the SNR of every later hop
     * @return each cluster's devices, or nothing if no distance gives one of the SNRs
     */
    std::optional<std::vector<NetDeviceContainer>> InstallChain(const std::vector<uint32_t>& sizes,
                                                                double firstHopSnrDb,
                                                                double snrDb) const;
};

} // namespace ns3::dmimo

#endif // DMIMO_CASCADE_HELPER_H
