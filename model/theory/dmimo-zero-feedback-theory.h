// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ZERO_FEEDBACK_THEORY_H
#define DMIMO_ZERO_FEEDBACK_THEORY_H

#include <cstdint>
#include <vector>

/**
 * Error rates of on-off keying from a cluster whose carriers are not synchronized. Equation and
 * section numbers refer to Alexandris, "Non-coherent Receivers for Zero-feedback Distributed
 * Beamforming in Connectivity-constrained Wireless Sensor Networks".
 *
 * Each bit is repeated in several time slots. Links have independent Rayleigh fading. Every
 * function returns NaN for arguments outside its domain.
 */
namespace ns3::dmimo::theory
{

/**
 * Return the normalized covariance of the cluster's combined channel gain in two slots. Carrier
 * frequency offsets (CFOs) make it fall with the distance between the slots (equation 2.14).
 *
 * @param offsetCycles the standard deviation of the CFOs, in cycles per slot
 * @param lag the distance between the slots, in slots
 */
double TapCovariance(double offsetCycles, double lag);

/**
 * Return the probability that the nodes form a beam by chance: that all their phases lie within
 * some sector of the width `sectorRad`, which is at most pi (section 2.1).
 */
double AlignmentProbability(uint32_t nodes, double sectorRad);

/**
 * Return the probability that a quadratic form in a complex Gaussian vector, such as a detector's
 * decision statistic, is less than `value` (appendix B.2).
 *
 * @param eigenvalues the form's eigenvalues: at most 256, and none negative
 * @param value the point at which to evaluate the distribution
 */
double QuadraticFormCdf(const std::vector<double>& eigenvalues, double value);

/// The parameters of an on-off keyed link from a cluster to a sink.
struct ZeroFeedbackLink
{
    /// How the sink decides on a bit.
    enum Detector
    {
        ENERGY,     ///< It compares the energy of the slots with a threshold (equation 2.8).
        ML,         ///< It assumes the same channel gain in every slot (equation 2.16).
        CORRELATED, ///< It assumes gains with the covariance that the CFOs give (equation 2.20).
        TDMA,       ///< The nodes send in separate slots, each with its own gain (equation 3.3).
    };

    Detector detector{ML};  ///< The sink's detector.
    uint32_t nodes{2};      ///< The number of nodes, up to 1,024.
    uint32_t slots{4};      ///< The number of slots per bit, up to 64.
    double snr{1};          ///< One node's mean SNR in a slot, E1 / (2 sigma^2): 1e-4 to 1e6.
    double offsetCycles{0}; ///< The standard deviation of the CFOs, in cycles per slot.

    /**
     * The energy detector's false-alarm probability. 0 chooses the threshold k with the lowest BER.
     */
    double falseAlarm{0};
};

/**
 * Return the link's uncoded bit error rate (BER).
 *
 * Without CFOs this is theorem 3 or 4. With CFOs it is the mean of the same closed form over 1,000
 * fixed random draws of the offsets, and is accurate to about 3%.
 */
double ZeroFeedbackBer(const ZeroFeedbackLink& link);

/**
 * Choose between sending together and TDMA, for nodes without CFOs at a linear SNR.
 *
 * @return TDMA if it has the lower BER, and otherwise ML. Outside the domain the result is ML.
 */
ZeroFeedbackLink::Detector BetterScheme(uint32_t nodes, uint32_t slots, double snr);

/**
 * Return the linear SNR above which TDMA has a lower BER than sending together. The result is
 * infinite if that does not happen up to 60 dB.
 */
double CrossoverSnr(uint32_t nodes, uint32_t slots);

} // namespace ns3::dmimo::theory

#endif // DMIMO_ZERO_FEEDBACK_THEORY_H
