// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_SMOOTHER_H
#define DMIMO_OFDM_SMOOTHER_H

#include "ns3/dmimo-samples.h"

#include <memory>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * Smooths a channel estimate across subcarriers: the Wiener filter for paths from half a cyclic
 * prefix early to a whole one late. Both back ends use it, so both lose what lies outside.
 */
class OfdmSmoother
{
  public:
    /// The least number of subcarriers.
    static constexpr size_t TAPS = 33;

    /// @return a shared smoother. `prefix` is in useful symbol lengths.
    static std::shared_ptr<const OfdmSmoother> Get(size_t subcarriers, double prefix);

    OfdmSmoother(size_t subcarriers, double prefix);

    std::vector<Sample> Smooth(const std::vector<Sample>& raw) const;

    /// @return the mean share of white noise that passes
    double GetNoiseGain() const;

    /// @return the mean share of white noise in what is taken away
    double GetResidueGain() const;

  private:
    std::vector<float> m_rows; ///< for each place in a window of TAPS subcarriers
    double m_centreRad;        ///< The phase step between subcarriers, in the middle of the span.
    double m_noiseGain{0};
    double m_residueGain{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_SMOOTHER_H
