// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BFSK_MODEM_H
#define DMIMO_BFSK_MODEM_H

#include "ns3/dmimo-modem.h"

#include <array>

namespace ns3::dmimo::detail
{

/**
 * Continuous-phase binary FSK with tones one symbol rate apart, on several channels.
 *
 * At t symbols into a frame the signal is exp(j pi a t) on its channel's centre, with a = +-1 the
 * symbol. So over the preamble, a frequency error rotates all symbols alike, and a delay rotates
 * the two tones against each other. Both are estimated from phases, far finer than a sample. Data
 * is detected from the tones' energies alone.
 */
class BfskModem : public Modem
{
  public:
    explicit BfskModem(const ModemSettings& settings);

    std::vector<Sample> Modulate(const Bits& bits,
                                 uint32_t channel,
                                 int64_t index,
                                 Timing timing) const override;
    void Score(const Sample* samples, size_t count, float* scores) const override;
    std::vector<BranchFit> Acquire(const Sample* samples, int64_t index) const override;
    Bits Demodulate(const Sample* samples,
                    std::vector<BranchFit>& branches,
                    uint32_t symbols) const override;
    void Refine(const Sample* samples,
                const Bits& bits,
                std::vector<BranchFit>& branches) const override;

  private:
    /// The low and the high tone over one symbol and one sample more, each from phase 0.
    using Tones = std::array<std::vector<Sample>, 2>;

    double GetToneRad(uint32_t channel, uint8_t bit) const;
    Tones MakeTones(uint32_t channel, double radPerSample) const;

    /// @return per half symbol: each channel's high tone energy less its low one's, then their sum
    std::vector<float> GetFeatures(const Sample* samples, size_t count) const;

    /// @return each preamble symbol's correlation with what `fit` expects; sets `fit.noise`
    std::vector<Sample> Despread(const Sample* samples, int64_t index, BranchFit& fit) const;

    void SearchFrequency(const Sample* samples, int64_t index, BranchFit& fit) const;

    /// Climb toward the likelihood's nearest maximum. @return the last round's SNR over the
    /// preamble
    double Fit(const Sample* samples, int64_t index, BranchFit& fit, int rounds) const;

    /// @return the branches that stand out on these channels, the strongest first
    std::vector<BranchFit> Search(const Sample* samples,
                                  int64_t index,
                                  const std::vector<uint32_t>& channels) const;

    size_t m_bankWidth;
    std::vector<float> m_bank; ///< every tone over half a symbol, for MultiplyBlocks()

    /// Each tone's phase rotation over half a symbol, in the layout of a row of m_bank.
    std::vector<float> m_halfSymbolRotation;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_BFSK_MODEM_H
