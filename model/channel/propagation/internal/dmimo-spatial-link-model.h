// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SPATIAL_LINK_MODEL_H
#define DMIMO_SPATIAL_LINK_MODEL_H

#include "ns3/dmimo-link-fields.h"
#include "ns3/dmimo-link-model.h"

#include <memory>

namespace ns3::dmimo::detail
{

/// The base of the random link models whose taps are functions of the two ends' positions.
class SpatialLinkModel : public LinkModel
{
  public:
    static TypeId GetTypeId();

    int64_t AssignStreams(int64_t stream) override;

  protected:
    /// One Rayleigh-fading tap of a delay line.
    struct Scattered
    {
        double lateS; ///< after the straight path
        double power;
    };

    /// @return the key that decides all that is random
    uint64_t GetKey() const;

    double GetSurroundingsHz() const;

    /// @return a number that radios share if they have the same surroundings
    uint64_t GetSurroundings(const RadioLink::End& end) const;

    /// @return where a radio reads the random fields: its position, unless links are independent
    Vector Locate(const RadioLink::End& end) const;

    /// Give a link a straight path of `directPower`, unless that is 0, and then a delay line.
    void AddDelayLine(const RadioLink& link,
                      double directPower,
                      const std::vector<Scattered>& line,
                      std::vector<LinkTap>& taps);

  private:
    /// @return the carrier, close to this one, whose wavelength the plane waves have
    double FindReferenceHz(double carrierHz);

    double m_dopplerHz{0};
    bool m_correlated{true};
    RandomSource m_random;
    std::vector<double> m_referencesHz;
    std::shared_ptr<const std::vector<PlaneWaves>> m_waves; ///< by tap
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_SPATIAL_LINK_MODEL_H
