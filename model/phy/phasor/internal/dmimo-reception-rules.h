// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RECEPTION_RULES_H
#define DMIMO_RECEPTION_RULES_H

// The rules by which the phasor back end notices a frame and weighs its interference. The exact
// receiver applies them to every link, and the aggregating one to sums of links.

#include "ns3/dmimo-calibration.h"
#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-random.h"

#include <algorithm>
#include <optional>
#include <vector>

namespace ns3::dmimo::detail
{

/// A mode's responses to late copies, in seconds, and to another frame.
struct Responses
{
    explicit Responses(const Mode& mode)
    {
        const ModeShape shape = mode.GetShape();
        delay = DelayResponse::Ideal(shape.delayToleranceS);
        if (const auto* modem = dynamic_cast<const ModemMode*>(&mode))
        {
            const Calibration& measured = GetCalibration(modem->GetModemSettings());
            const auto unitS =
                static_cast<float>(shape.delayToleranceS / DelayResponse::MEASURED_TOLERANCE);
            capture = measured.capture;
            delay = unitS > 0 ? measured.delay.Stretch(unitS) : delay;
            delay.beatMemory = measured.delay.beatMemory / shape.symbolRateHz;
        }
    }

    DelayResponse delay{};
    CaptureResponse capture;
};

/// What the preamble correlator's output must reach, in units of its noise power.
struct DetectionThresholds
{
    double branch; ///< A diversity branch under this is left out.
    double frame;  ///< The branches that remain must sum to this.
};

/// Decides which diversity branches of one frame a receiver notices, and whether they suffice.
class PreambleDetector
{
  public:
    PreambleDetector(const ModeShape& shape, DetectionThresholds thresholds)
        : m_shape(shape),
          m_thresholds(thresholds)
    {
    }

    /// @return whether a copy this late, and this far from the radio's carrier, can be a branch
    bool Admits(double lateS, double offsetHz) const
    {
        return std::abs(lateS) <= m_shape.combiningWindowS &&
               std::abs(offsetHz) <= m_shape.frequencyToleranceHz;
    }

    /// Correlate one branch, given its true SINR. @return the measured SINR, if it is noticed
    std::optional<double> Measure(double sinr, FastRandom& random)
    {
        const double output =
            std::norm(std::sqrt(sinr * m_shape.preambleSymbols) + random.ComplexNormal());
        if (output < m_thresholds.branch)
        {
            return std::nullopt;
        }
        m_energy += output;
        return output / m_shape.preambleSymbols;
    }

    /// @return whether the branches measured so far make a frame that the receiver follows
    bool IsNoticed() const
    {
        return m_energy > 0 && m_energy >= m_thresholds.frame;
    }

  private:
    const ModeShape& m_shape;
    DetectionThresholds m_thresholds;
    double m_energy{0};
};

/**
 * @return how much of an interferer's power in a diversity channel acts as noise. The noise is that
 * of one symbol rate, and BFSK spreads a channel over two.
 */
inline double
GetNoiseShare(const ModeShape& shape)
{
    return std::min(1.0, shape.symbolRateHz / shape.channelWidthHz);
}

/// @return whether an interferer has the wanted frame's mode and lies wholly in its channel
inline bool
IsAlike(double share, uint64_t modeSignature, uint64_t wantedSignature)
{
    return share > 0.99 && modeSignature == wantedSignature;
}

/**
 * The interference on one branch at one moment. The strongest frame that is alike does the harm
 * that was measured on the mode's modem (Mode::GetFloorW and CaptureResponse); the rest counts as
 * noise. The wanted frame's own ISI counts as one frame that is alike.
 *
 * `Power` is a number, or a SIMD vector with a number for each of several moments.
 */
template <typename Power, typename Share>
struct Interference
{
    Power noise;       ///< The receiver's noise, and all that counts as noise.
    Share noiseShare;  ///< See GetNoiseShare().
    Power strongest{}; ///< The strongest interferer that is alike.

    [[gnu::always_inline]] void Add(const Power& power, bool alike)
    {
        const Power rival = alike ? power : Power{};
        noise += noiseShare * (power - rival + (rival < strongest ? rival : strongest));
        strongest = rival < strongest ? strongest : rival;
    }
};

/// @return whether a mode estimates from more than the preamble, over which beats average out
inline bool
UsesPayload(const ModeShape& shape, double observedS)
{
    return observedS > 2 * shape.GetPreambleS();
}

/// What an ideal estimator would find on a branch.
struct BranchTruth
{
    Instant start;   ///< The true arrival time of the strongest copy.
    double lagS;     ///< How long after that the sum of the copies seems to arrive.
    double offsetHz; ///< The copies' mean offset from a perfect carrier.
    double phaseRad; ///< The phase of their sum, in the middle of what the estimator observes.
    double sinr;     ///< The SINR over what the estimator observes.
};

/// What became of a frame that a receiver noticed.
struct PhasorReception
{
    uint32_t branches{0};
    bool decoded{false};
    std::vector<SinrSpan> sinr{};            ///< May be empty if no trace wants it.
    std::vector<BranchTruth> truths{};       ///< Empty unless the frame was decoded.
    std::vector<BranchEstimate> estimates{}; ///< Only the channel, power and SINR are set.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RECEPTION_RULES_H
