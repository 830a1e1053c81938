// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OOK_DETECTOR_H
#define DMIMO_OOK_DETECTOR_H

#include "ns3/dmimo-samples.h"

#include <vector>

namespace ns3::dmimo::detail
{

/// What a sink assumes of its senders, and how it decides.
struct OokLink
{
    enum Detector
    {
        ENERGY,
        ML,
        CORRELATED,
        TDMA,
    };

    /**
     * Return which node sends in a slot of a bit in TDMA, as its turn: its place in the sending
     * order. The slots that are left over go to turn 0.
     */
    uint32_t GetTurn(uint32_t slot) const
    {
        const uint32_t each = slots / nodes;
        return slot < each * nodes ? slot / each : 0;
    }

    Detector detector;
    uint32_t nodes;
    uint32_t slots;
    double snr;          ///< One node's mean SNR in a slot, E1 / (2 sigma^2).
    double offsetCycles; ///< The standard deviation of the CFOs, in cycles per slot.
    double falseAlarm;   ///< The energy detector's false-alarm probability. 0 minimizes the BER.
};

/**
 * The four detectors of Alexandris, "Non-coherent Receivers for Zero-feedback Distributed
 * Beamforming". Each holds a quadratic form in a bit's slots against a threshold, and differs in
 * the covariance that it expects of a 1.
 */
class OokDetector
{
  public:
    explicit OokDetector(const OokLink& link);

    /// @return the form of the slots `stride` apart
    float Measure(const Sample* slots, size_t stride) const;

    /// @return the form, over the noise, above which a bit is a 1
    double GetThreshold() const;

    /// @return how far a 1 raises the form's mean, in its standard deviations in noise
    double GetDeflection() const;

    /// @return the bit error rate if a 1's signal, over the noise, has this covariance, row by row
    double GetErrorRate(const std::vector<std::complex<double>>& covariance) const;

  private:
    double ChooseEnergyThreshold(const OokLink& link, const std::vector<double>& powers) const;

    size_t m_slots;
    std::vector<float> m_rows;     ///< the form is the sum of these rows' squared outputs
    std::vector<double> m_weights; ///< their squared lengths; they are orthogonal
    double m_threshold{0};
    double m_deflection{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OOK_DETECTOR_H
