// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BFSK_MODE_H
#define DMIMO_BFSK_MODE_H

#include "ns3/dmimo-mode.h"

namespace ns3::dmimo
{

/**
 * Non-coherent binary FSK on orthogonal centre frequencies, with square-law diversity combining.
 *
 * The two tones are one symbol rate apart, and the diversity channels two. A frame is the preamble,
 * then a 3-byte PHY header, the MAC's bytes and a 4-byte check sequence, all under the code.
 */
class BfskMode : public Mode
{
  public:
    enum Coding
    {
        UNCODED,
        CONVOLUTIONAL, ///< rate 1/2, constraint length 7, hard decisions
    };

    static TypeId GetTypeId();

    ModeShape GetShape() const override;
    uint64_t GetSignature() const override;
    Time GetDuration(uint32_t frameBytes) const override;
    double GetSuccessProbability(const std::vector<SinrSpan>& spans,
                                 uint32_t branches) const override;
    double GetTimeVar(double sinr) const override;
    double GetFrequencyVar(double sinr) const override;

  private:
    double m_symbolRateHz{0};
    uint32_t m_preambleSymbols{0};
    uint32_t m_diversityChannels{0};
    double m_delayToleranceSymbols{0};
    Coding m_coding{CONVOLUTIONAL};
};

} // namespace ns3::dmimo

#endif // DMIMO_BFSK_MODE_H
