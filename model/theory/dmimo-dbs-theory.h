// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_THEORY_H
#define DMIMO_DBS_THEORY_H

#include "ns3/dmimo-delay-profile.h"

#include <cstdint>

/**
 * Outage rates, feedback time and range of a distributed base station. Equation numbers refer to
 * section VI of Gencel, Rasekh and Madhow, "Distributed Base Station: A Concept System for
 * Long-Range Broadband Wireless Access". Links have independent Rayleigh fading.
 *
 * `snr` is one node's mean linear SNR per subcarrier. An outage rate is the spectral efficiency, in
 * b/s/Hz, below which the channel falls with the probability `outage`. Every function returns NaN
 * for arguments outside its domain.
 */
namespace ns3::dmimo::theory
{

/**
 * Return the narrowband downlink's outage rate with perfect phases, approximating the sum of the
 * nodes' amplitudes as Gaussian. This is equation 14, with its misprinted variance corrected to N
 * (1 - pi / 4).
 */
double GaussianOutageRate(uint32_t nodes, double snr, double outage);

/**
 * Return the same rate as GaussianOutageRate() by the small-argument approximation, which is more
 * accurate (equations 13 and 15).
 */
double SmallArgumentOutageRate(uint32_t nodes, double snr, double outage);

/// The uplink's outage rates in b/s/Hz, for each of three ways to receive the feedback.
struct FeedbackRates
{
    double single;   ///< One fixed node receives (equation 17).
    double best;     ///< The best node receives: selection combining (equation 19).
    double combined; ///< All nodes receive: maximal-ratio combining (equation 21).
};

/**
 * Estimate the uplink's outage rates on a multipath channel with `subcarriers` subcarriers that lie
 * `spacingHz` apart. `outage` must be at least 0.01.
 *
 * The rates are quantiles of 20,000 random channels with a fixed seed, and are accurate to about 4%
 * at an outage of 0.01.
 */
FeedbackRates FeedbackOutageRates(uint32_t nodes,
                                  double snr,
                                  double outage,
                                  const DelayProfile& profile,
                                  uint32_t subcarriers,
                                  double spacingHz);

/**
 * Return the time that a user needs to feed back one frame's training (equation 22).
 *
 * @param pilots the number of pilot subcarriers
 * @param trainingLength the number of training symbols
 * @param bits the feedback bits for each received pilot value
 * @param feedbackBps the uplink's bit rate
 */
double FeedbackFrameS(uint32_t pilots, uint32_t trainingLength, uint32_t bits, double feedbackBps);

/// Return the channel coherence time that frames of this duration need, which is three frames.
double CoherenceS(double frameS);

/// The link budget of one node and one user in open country. The defaults are the paper's.
struct RuralLink
{
    double carrierHz{800e6};  ///< The carrier frequency, from 150 MHz to 1.5 GHz.
    double txPowerDbm{20};    ///< One node's transmit power.
    double bandwidthHz{20e6}; ///< The receiver's noise bandwidth.
    double noiseFigureDb{6};  ///< The receiver's noise figure.
    double marginDb{5};       ///< The link margin.
    double nodeHeightM{30};   ///< The height of the node's antenna.
    double userHeightM{1.5};  ///< The height of the user's antenna.
};

/// Return the distance at which one node gives this linear SNR, by the Okumura-Hata model.
double RangeM(const RuralLink& link, double snr);

} // namespace ns3::dmimo::theory

#endif // DMIMO_DBS_THEORY_H
