// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MODEM_MODE_H
#define DMIMO_MODEM_MODE_H

#include "ns3/dmimo-mode.h"
#include "ns3/dmimo-modem-settings.h"

namespace ns3::dmimo
{

/**
 * The base of the single-carrier modes, BfskMode and GmskMode, which run on both back ends. The
 * waveform back end runs their modems. The phasor back end uses error curves and estimator
 * variances that were measured on those modems.
 *
 * A frame consists of a preamble, a 4-byte header, the MAC's bytes and a 4-byte check sequence.
 */
class ModemMode : public Mode
{
  public:
    /// The forward error correction.
    enum Coding
    {
        UNCODED,       ///< No error correction.
        CONVOLUTIONAL, ///< A code of rate 1/2 and constraint length 7, with hard decisions.
    };

    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /// Return the sample rate at which the waveform back end runs this mode.
    double GetSampleRateHz() const;

    /// Return the settings from which dmimo builds the modem. Scripts do not need them.
    virtual detail::ModemSettings GetModemSettings() const = 0;

    ModeShape GetShape() const override;
    uint64_t GetSignature() const override;
    Time GetDuration(uint32_t frameBytes) const override;
    double GetSuccessProbability(const std::vector<SinrSpan>& spans,
                                 uint32_t branches) const override;
    double GetFloorW(double noiseW, double interfererW) const override;
    Accuracy GetAccuracy(double sinr, uint32_t frameBytes) const override;

  protected:
    /// Create the base of a mode. Its attributes set the members.
    ModemMode() = default;

    /// Add this class's attributes to a subclass's TypeId, with these defaults, and return it.
    static TypeId AddAttributes(TypeId tid, double symbolRateHz, uint32_t preambleSymbols);

    double m_symbolRateHz{0};          ///< The attribute SymbolRateHz.
    uint32_t m_preambleSymbols{0};     ///< The attribute PreambleSymbols.
    double m_delayToleranceSymbols{0}; ///< The attribute DelayToleranceSymbols.
    Coding m_coding{CONVOLUTIONAL};    ///< The attribute Coding.
};

/**
 * Non-coherent binary FSK with frequency diversity. Cooperating radios send on orthogonal channels,
 * and the receiver adds the channels' energies (square-law combining).
 *
 * A channel's two tones are one symbol rate apart, and the channels are two symbol rates apart. The
 * receiver estimates time, frequency and phase from the preamble.
 */
class BfskMode : public ModemMode
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    detail::ModemSettings GetModemSettings() const override;

  private:
    uint32_t m_diversityChannels{0};
    uint32_t m_samplesPerSymbol{0};
};

/**
 * GMSK with BT = 0.35 on a single channel, with a coherent receiver. The receiver estimates time,
 * frequency and phase from the whole frame.
 */
class GmskMode : public ModemMode
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    detail::ModemSettings GetModemSettings() const override;

  private:
    uint32_t m_samplesPerSymbol{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_MODEM_MODE_H
