// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ZERO_FEEDBACK_THEORY_H
#define DMIMO_ZERO_FEEDBACK_THEORY_H

#include <cstdint>
#include <vector>

/**
 * Alexandris, "Non-coherent Receivers for Zero-feedback Distributed Beamforming in
 * Connectivity-constrained Wireless Sensor Networks". Links have independent Rayleigh fading. Every
 * function returns NaN for arguments outside its domain.
 */
namespace ns3::dmimo::theory
{

/// @return the covariance of two equivalent taps `lag` slots apart (equation 2.14)
double TapCovariance(double offsetCycles, double lag);

/// @return the chance that the phases of all nodes lie within a sector of at most pi (section 2.1)
double AlignmentProbability(uint32_t nodes, double sectorRad);

/// @return the chance that a quadratic form in a complex Gaussian vector, with these eigenvalues,
/// is under a value (appendix B.2)
double QuadraticFormCdf(const std::vector<double>& eigenvalues, double value);

/// An on-off keyed link from a cluster.
struct ZeroFeedbackLink
{
    enum Detector
    {
        ENERGY,
        ML,
        CORRELATED,
        TDMA, ///< the nodes take turns too
    };

    Detector detector{ML};
    uint32_t nodes{2};      ///< up to 1,024
    uint32_t slots{4};      ///< up to 64
    double snr{1};          ///< one node's mean in a slot, E1 / (2 sigma^2); from 1e-4 to 1e6
    double offsetCycles{0}; ///< the carriers' standard deviation, times a slot
    double falseAlarm{0};   ///< the energy detector's; 0 takes the best k
};

/**
 * @return the bit error rate before any code. Without offsets this is theorem 3 or 4. With them it
 * is the same form for each of 1,000 fixed draws of the offsets, averaged, and good to about 3%.
 */
double ZeroFeedbackBer(const ZeroFeedbackLink& link);

/// @return ML if sending together makes no more errors than taking turns, and otherwise TDMA; ML
/// outside the domain
ZeroFeedbackLink::Detector BetterScheme(uint32_t nodes, uint32_t slots, double snr);

/// @return the SNR above which taking turns is better; infinite if there is none up to 60 dB
double CrossoverSnr(uint32_t nodes, uint32_t slots);

} // namespace ns3::dmimo::theory

#endif // DMIMO_ZERO_FEEDBACK_THEORY_H
