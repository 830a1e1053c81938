// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CASCADE_THEORY_H
#define DMIMO_CASCADE_THEORY_H

#include <cstdint>
#include <vector>

/**
 * Closed forms for how synchronization errors grow along a cascade of relay clusters. Equation
 * numbers refer to Gao, Chang and Ingram, "Synchronization for Cascaded Distributed MIMO
 * Communications". The forms assume that all relays of every cluster decode, that links have
 * Rayleigh fading, and that a relay weights each diversity branch's estimate by its power.
 *
 * They hold for time errors, with variances in s^2, and for frequency errors, in Hz^2. `relays` is
 * the number of relays in each cluster, the paper's R. `branchVar` is the variance of one branch's
 * estimate at the mean SNR, the paper's sigma_w^2. With fewer than two relays the variances are
 * infinite, and every function here returns NaN.
 */
namespace ns3::dmimo::theory
{

/// The second moments of the errors with which one cluster's relays transmit.
struct CascadeErrors
{
    double absoluteVar; ///< A relay's error variance against the source, sigma_j^2.
    double covariance;  ///< The covariance of two relays' errors, gamma_j.
    double spreadVar;   ///< The expected sample variance among the relays, sigma_Sj^2.
};

/// Return a cluster's errors, given those of the cluster before it (equations 10, 13 and 16).
CascadeErrors NextCascadeErrors(const CascadeErrors& previous, uint32_t relays, double branchVar);

/**
 * Return the errors of every cluster in a chain of `clusters` clusters. The first cluster's relays
 * have independent errors with the variance `firstClusterVar`.
 */
std::vector<CascadeErrors> CascadeErrorsByCluster(uint32_t clusters,
                                                  uint32_t relays,
                                                  double branchVar,
                                                  double firstClusterVar);

/**
 * Return every cluster's time errors when each relay corrects its clock's rate with its frequency
 * estimate, so that frequency errors cause time errors too. The paper does not cover this case.
 *
 * @param frequency the frequency errors of each cluster, from CascadeErrorsByCluster()
 * @param relays the number of relays in each cluster
 * @param timeBranchVar the variance of one branch's time estimate, in s^2
 * @param firstClusterTimeVar the variance of the first cluster's time errors, in s^2
 * @param couplingSPerHz how far a frequency error of 1 Hz moves a relay's start: the hop time
 *     divided by the carrier frequency
 */
std::vector<CascadeErrors> CoupledTimeErrorsByCluster(const std::vector<CascadeErrors>& frequency,
                                                      uint32_t relays,
                                                      double timeBranchVar,
                                                      double firstClusterTimeVar,
                                                      double couplingSPerHz);

/// Return the limit of CascadeErrors::spreadVar after many hops (equation 17).
double SettledSpreadVar(uint32_t relays, double branchVar);

/// Return how much CascadeErrors::absoluteVar grows per hop after many hops (equation 19).
double AbsoluteVarGrowth(uint32_t relays, double branchVar);

} // namespace ns3::dmimo::theory

#endif // DMIMO_CASCADE_THEORY_H
