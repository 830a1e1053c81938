// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CASCADE_THEORY_H
#define DMIMO_CASCADE_THEORY_H

#include <cstdint>
#include <vector>

/**
 * Closed forms of Gao, Chang and Ingram, "Synchronization for Cascaded Distributed MIMO
 * Communications". They hold for time and for frequency errors alike, when all R relays of every
 * cluster decode, links are Rayleigh, and estimates are combined by power.
 *
 * `branchVar` is the paper's sigma_w^2: one branch's estimation variance at the mean SNR. With
 * fewer than two relays the variances are infinite, and every function here returns NaN.
 */
namespace ns3::dmimo::theory
{

/// Second moments of one cluster's transmit errors.
struct CascadeErrors
{
    double absoluteVar; ///< sigma_j^2, against the source
    double covariance;  ///< gamma_j, between two relays
    double spreadVar;   ///< sigma_Sj^2, the expected sample variance
};

/// @return the errors of the cluster after `previous` (equations 10, 13 and 16)
CascadeErrors NextCascadeErrors(const CascadeErrors& previous, uint32_t relays, double branchVar);

/// @return the errors of each of `clusters` clusters, when the first one's are independent
std::vector<CascadeErrors> CascadeErrorsByCluster(uint32_t clusters,
                                                  uint32_t relays,
                                                  double branchVar,
                                                  double firstClusterVar);

/**
 * Beyond the paper: the time errors when each relay scales its wait by its frequency estimate, so
 * that a frequency error of 1 Hz moves its start by `couplingSPerHz`, the hop time over the
 * carrier.
 *
 * @param frequency the frequency errors of each cluster, from CascadeErrorsByCluster()
 */
std::vector<CascadeErrors> CoupledTimeErrorsByCluster(const std::vector<CascadeErrors>& frequency,
                                                      uint32_t relays,
                                                      double timeBranchVar,
                                                      double firstClusterTimeVar,
                                                      double couplingSPerHz);

/// @return the value at which the spread settles (equation 17)
double SettledSpreadVar(uint32_t relays, double branchVar);

/// @return the growth of the absolute variance per hop once the spread has settled (equation 19)
double AbsoluteVarGrowth(uint32_t relays, double branchVar);

} // namespace ns3::dmimo::theory

#endif // DMIMO_CASCADE_THEORY_H
