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
