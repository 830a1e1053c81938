// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LINK_FIELDS_H
#define DMIMO_LINK_FIELDS_H

// Random functions of both ends of a link. Each is a sum of plane waves, so it is consistent as the
// ends move, and needs no memory for any pair of radios.

#include "ns3/dmimo-random.h"

#include "ns3/vector.h"

#include <array>
#include <functional>

namespace ns3::dmimo::detail
{

/// A sum of waves exp(j 2 pi (u.a + w.b + shift t + phase)) that is the same with a and b swapped.
class PlaneWaves
{
  public:
    static constexpr size_t COUNT = 32;

    /**
     * Draw the waves. Each end sees one from each of COUNT equally likely slices of a distribution.
     *
     * @param drawWave gives the wave vector at a quantile of that distribution, in cycles per unit
     */
    PlaneWaves(FastRandom& random, const std::function<Vector(double)>& drawWave);

    /// @return the sum over sqrt(COUNT). `cycles` is t; the shifts follow Clarke's spectrum to 1.
    std::complex<double> Sum(const Vector& a, const Vector& b, double cycles) const;

  private:
    std::array<std::array<double, COUNT>, 6> m_vectors; ///< u's three axes, and then w's
    std::array<double, COUNT> m_shifts;
    std::array<double, COUNT> m_phases;
};

/**
 * A Gaussian variable of mean 0 and variance 1 for each link, the same in both directions. If one
 * end moves by d in the horizontal plane, its correlation is exp(-d / distanceM).
 */
class GaussianField
{
  public:
    GaussianField(uint64_t key, double distanceM);

    double Get(const Vector& a, const Vector& b) const;

  private:
    GaussianField(FastRandom random, double distanceM);

    double m_distanceM;
    std::array<PlaneWaves, 2> m_waves;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_LINK_FIELDS_H
