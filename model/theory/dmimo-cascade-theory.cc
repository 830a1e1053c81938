// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-cascade-theory.h"

#include <limits>

namespace ns3::dmimo::theory
{

namespace
{

/// @return R, or NaN where the analysis does not hold
double
ClusterSize(uint32_t relays)
{
    return relays >= 2 ? relays : std::numeric_limits<double>::quiet_NaN();
}

} // namespace

CascadeErrors
NextCascadeErrors(const CascadeErrors& previous, uint32_t relays, double branchVar)
{
    const double r = ClusterSize(relays);
    const double added = branchVar / (r - 1); // equation 8
    return {(2 * previous.absoluteVar + (r - 1) * previous.covariance) / (r + 1) + added,
            (previous.absoluteVar + (r - 1) * previous.covariance) / r,
            (2 / (r + 1) - 1 / r) * previous.spreadVar + added};
}

std::vector<CascadeErrors>
CascadeErrorsByCluster(uint32_t clusters, uint32_t relays, double branchVar, double firstClusterVar)
{
    const double first = relays >= 2 ? firstClusterVar : ClusterSize(relays);
    std::vector<CascadeErrors> errors(clusters, {first, 0 * first, first});
    for (uint32_t j = 1; j < clusters; ++j)
    {
        errors[j] = NextCascadeErrors(errors[j - 1], relays, branchVar);
    }
    return errors;
}

std::vector<CascadeErrors>
CoupledTimeErrorsByCluster(const std::vector<CascadeErrors>& frequency,
                           uint32_t relays,
                           double timeBranchVar,
                           double firstClusterTimeVar,
                           double couplingSPerHz)
{
    const auto plus = [](const CascadeErrors& a, double factor, const CascadeErrors& b) {
        return CascadeErrors{a.absoluteVar + factor * b.absoluteVar,
                             a.covariance + factor * b.covariance,
                             a.spreadVar + factor * b.spreadVar};
    };
    // A relay's time error is t - k e, where t is its combined time estimate and e its frequency
    // error. Both use the same weights, so their cross moments follow the paper's recursion too,
    // with no noise of their own.
    const double k = couplingSPerHz;
    auto time =
        CascadeErrorsByCluster(frequency.size(), relays, timeBranchVar, firstClusterTimeVar);
    CascadeErrors cross{0, 0, 0};
    for (std::size_t j = 0; j < time.size(); ++j)
    {
        if (j > 0)
        {
            cross = NextCascadeErrors(cross, relays, 0);
            time[j] = NextCascadeErrors(time[j - 1], relays, timeBranchVar);
            time[j] = plus(plus(time[j], -2 * k, cross), k * k, frequency[j]);
        }
        cross = plus(cross, -k, frequency[j]);
    }
    return time;
}

double
SettledSpreadVar(uint32_t relays, double branchVar)
{
    const double r = ClusterSize(relays);
    return r * (r + 1) / ((r - 1) * (r * r + 1)) * branchVar;
}

double
AbsoluteVarGrowth(uint32_t relays, double branchVar)
{
    return SettledSpreadVar(relays, branchVar) / ClusterSize(relays);
}

} // namespace ns3::dmimo::theory
