// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MODEM_MODE_H
#define DMIMO_MODEM_MODE_H

#include "ns3/dmimo-mode.h"
#include "ns3/dmimo-modem-settings.h"

namespace ns3::dmimo
{

/**
 * A mode that has a modem, and so runs on both back ends. Its error curves and estimator variances
 * are tables measured on that modem.
 *
 * A frame is a preamble, a 4-byte header, the MAC's bytes and a 4-byte check sequence.
 */
class ModemMode : public Mode
{
  public:
    enum Coding
    {
        UNCODED,
        CONVOLUTIONAL, ///< rate 1/2, constraint length 7, hard decisions
    };

    static TypeId GetTypeId();

    /// @return the rate of the waveform back end's samples
    double GetSampleRateHz() const;

    /// For dmimo's own use.
    virtual detail::ModemSettings GetModemSettings() const = 0;

    ModeShape GetShape() const override;
    uint64_t GetSignature() const override;
    Time GetDuration(uint32_t frameBytes) const override;
    double GetSuccessProbability(const std::vector<SinrSpan>& spans,
                                 uint32_t branches) const override;
    double GetFloorW(double noiseW, double interfererW) const override;
    Accuracy GetAccuracy(double sinr, uint32_t frameBytes) const override;

  protected:
    ModemMode() = default;

    /// @return a mode's TypeId, with the attributes of this class added at these defaults
    static TypeId AddAttributes(TypeId tid, double symbolRateHz, uint32_t preambleSymbols);

    double m_symbolRateHz{0};
    uint32_t m_preambleSymbols{0};
    double m_delayToleranceSymbols{0};
    Coding m_coding{CONVOLUTIONAL};
};

/**
 * Non-coherent binary FSK on orthogonal centre frequencies, with square-law diversity combining.
 * The tones are one symbol rate apart, and the channels two. Estimates come from the preamble.
 */
class BfskMode : public ModemMode
{
  public:
    static TypeId GetTypeId();
    detail::ModemSettings GetModemSettings() const override;

  private:
    uint32_t m_diversityChannels{0};
    uint32_t m_samplesPerSymbol{0};
};

/// GMSK with BT = 0.35, received coherently, on one channel. Estimates come from the whole frame.
class GmskMode : public ModemMode
{
  public:
    static TypeId GetTypeId();
    detail::ModemSettings GetModemSettings() const override;

  private:
    uint32_t m_samplesPerSymbol{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_MODEM_MODE_H
