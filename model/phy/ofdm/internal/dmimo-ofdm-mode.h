// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_MODE_H
#define DMIMO_OFDM_MODE_H

#include "ns3/dmimo-mode.h"
#include "ns3/dmimo-ofdm-grid.h"

namespace ns3::dmimo::detail
{

/**
 * OFDM with LTE's subcarrier spacing and symbol rate. Its frames go through Phy's OFDM methods;
 * a band in this mode takes no plain frames. An SNR per symbol is one per subcarrier.
 */
class OfdmMode : public Mode
{
  public:
    static TypeId GetTypeId();

    OfdmSettings GetSettings() const;
    double GetSampleRateHz() const;

    ModeShape GetShape() const override;
    uint64_t GetSignature() const override;

    // These end the program.
    Time GetDuration(uint32_t frameBytes) const override;
    double GetSuccessProbability(const std::vector<SinrSpan>& spans,
                                 uint32_t branches) const override;
    double GetFloorW(double noiseW, double interfererW) const override;
    Accuracy GetAccuracy(double sinr, uint32_t frameBytes) const override;

  private:
    OfdmSettings::Pattern m_pattern{OfdmSettings::COMB};
    uint32_t m_subcarriers{0};
    uint32_t m_pilotSpacing{0};
    uint32_t m_singleSpacing{0};
    uint32_t m_blockBytes{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_MODE_H
