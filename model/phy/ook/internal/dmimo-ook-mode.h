// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OOK_MODE_H
#define DMIMO_OOK_MODE_H

#include "ns3/dmimo-mode.h"
#include "ns3/dmimo-ook-format.h"

namespace ns3::dmimo::detail
{

/**
 * On-off keying for radios that cannot synchronize: each bit is sent for several slots. Its symbol
 * is the part of a slot that the sink integrates, so an SNR per symbol is the thesis's E1 /
 * sigma^2.
 */
class OokMode : public Mode
{
  public:
    static TypeId GetTypeId();

    std::shared_ptr<const OokFormat> GetFormat() const;
    double GetSlotS() const;
    double GetSampleRateHz() const;

    /// @return the standard deviation that the senders' carriers are expected to have
    double GetOffsetHz() const;

    ModeShape GetShape() const override;
    uint64_t GetSignature() const override;
    Time GetDuration(uint32_t frameBytes) const override;

    // These end the program: both back ends read such frames slot by slot.
    double GetSuccessProbability(const std::vector<SinrSpan>& spans,
                                 uint32_t branches) const override;
    double GetFloorW(double noiseW, double interfererW) const override;
    Accuracy GetAccuracy(double sinr, uint32_t frameBytes) const override;

  private:
    Time m_slot;
    uint32_t m_slots{0};
    uint32_t m_windows{0};
    OokLink::Detector m_detector{OokLink::ML};
    uint32_t m_nodes{0};
    double m_snrDb{0};
    double m_offsetHz{0};
    double m_falseAlarm{0};
    double m_codeRate{0};
    uint32_t m_preambleBits{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OOK_MODE_H
