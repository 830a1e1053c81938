// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_GMSK_MODEM_H
#define DMIMO_GMSK_MODEM_H

#include "ns3/dmimo-modem.h"

namespace ns3::dmimo::detail
{

/**
 * GMSK with BT = 0.35, as GNU Radio makes it, and a coherent receiver.
 *
 * Its estimator is that of Quitin et al., "A Scalable Architecture for Distributed Transmit
 * Beamforming with Commodity Radios", appendix A: the frequency from the squared signal, then time
 * and phase from a correlation with known symbols. That alone stays well short of the Cramer-Rao
 * bounds, so once a frame is decoded, all its symbols serve as known ones.
 */
class GmskModem : public Modem
{
  public:
    explicit GmskModem(const ModemSettings& settings);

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
    /**
     * Generate the samples of the first `symbols` symbols. Unless `timesPhaseRate` is null, it gets
     * each sample multiplied by the signal's phase rate there, in radians per sample.
     */
    void Synthesize(const Bits& bits,
                    size_t symbols,
                    Timing timing,
                    std::vector<Sample>& signal,
                    std::vector<Sample>* timesPhaseRate) const;

    /// One step toward the most likely time, frequency and phase, given the first symbols.
    void Fit(const Sample* samples, const Bits& bits, size_t symbols, BranchFit& fit) const;

    /// @return the matched filter's output at each symbol's end, rotated onto the real axis
    std::vector<Sample> MatchedFilter(const Sample* samples,
                                      const BranchFit& fit,
                                      size_t symbols) const;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_GMSK_MODEM_H
