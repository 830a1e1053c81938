// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MODEM_H
#define DMIMO_MODEM_H

#include "ns3/dmimo-frame-codec.h"
#include "ns3/dmimo-samples.h"

#include <algorithm>
#include <memory>
#include <vector>

namespace ns3::dmimo::detail
{

/// Where a frame lies on a stream of samples.
struct Timing
{
    double start{0};   ///< in samples from a reference sample
    double stretch{1}; ///< how much longer than nominal its symbols are
};

/// @return the stretch of symbols from a clock that is this much fast; none if no clock would be
inline double
StretchFor(double fast)
{
    return std::abs(fast) <= 2e-4 ? 1 / (1 + fast) : 1;
}

/// What was measured of one branch. Times are in samples from a reference sample.
struct BranchFit
{
    uint32_t channel{0};
    Timing timing;
    double radPerSample{0};
    double phaseRad{0};
    double phaseAt{0};
    double power{0}; ///< per sample
    double noise{0}; ///< per sample, with interference
};

/**
 * One modulation: symbols to samples and back. It keeps no state between calls.
 *
 * The receiving functions read from MARGIN_SYMBOLS before `samples` on. The caller makes sure that
 * those, and all that each function names, exist.
 */
class Modem
{
  public:
    /// Acquire() reads this far beyond each end of a preamble.
    static constexpr uint32_t MARGIN_SYMBOLS = ModemSettings::WINDOW_SYMBOLS + 4;

    /// Demodulate() and Refine() read this far beyond their last symbol.
    static constexpr uint32_t OVERRUN_SYMBOLS = 3;

    static std::unique_ptr<Modem> Create(const ModemSettings& settings);

    virtual ~Modem() = default;

    const ModemSettings& GetSettings() const;

    /**
     * @return a burst of magnitude 1, with zeros before `timing.start`
     * @param index the first sample's place on the radio's clock, which fixes a channel's phase
     */
    virtual std::vector<Sample> Modulate(const Bits& bits,
                                         uint32_t channel,
                                         int64_t index,
                                         Timing timing) const = 0;

    /// Score `count` places, half a symbol apart, as a preamble's start. Over 1 is worth a look.
    virtual void Score(const Sample* samples, size_t count, float* scores) const = 0;

    /// @return the branches of a preamble that starts near `samples`; none if there is none
    virtual std::vector<BranchFit> Acquire(const Sample* samples, int64_t index) const = 0;

    /// @return a frame's first `symbols` symbols. It may improve the branches' frequencies.
    virtual Bits Demodulate(const Sample* samples,
                            std::vector<BranchFit>& branches,
                            uint32_t symbols) const = 0;

    /// Improve the estimates, now that the frame's symbols are known.
    virtual void Refine(const Sample* samples,
                        const Bits& bits,
                        std::vector<BranchFit>& branches) const = 0;

  protected:
    explicit Modem(const ModemSettings& settings);

    /**
     * Correlate `width` interleaved streams of features, two per symbol, with the preamble.
     * `sums` gets the correlations and `energies` the sums of the squared features.
     */
    void Correlate(std::vector<float> features,
                   size_t width,
                   size_t count,
                   std::vector<float>& sums,
                   std::vector<float>& energies) const;

    const ModemSettings m_settings;
    const Bits m_preamble;

  private:
    std::vector<float> m_signs;
    std::vector<float> m_ones;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MODEM_H
