// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_THEORY_H
#define DMIMO_DBS_THEORY_H

#include "ns3/dmimo-delay-profile.h"

#include <cstdint>

/**
 * Section VI of Gencel, Rasekh and Madhow, "Distributed Base Station: A Concept System for
 * Long-Range Broadband Wireless Access". Links have independent Rayleigh fading. `snr` is one
 * node's mean per subcarrier, and linear; `outage` is a probability; rates are in b/s/Hz. Every
 * function returns NaN for arguments outside its domain.
 */
namespace ns3::dmimo::theory
{

/**
 * @return the narrowband outage rate with perfect phases, with the sum of the amplitudes taken as
 *         Gaussian (equation 14, whose variance N (1 - pi / 4) is misprinted)
 */
double GaussianOutageRate(uint32_t nodes, double snr, double outage);

/// @return the same by the small-argument approximation (equations 13 and 15), which is closer
double SmallArgumentOutageRate(uint32_t nodes, double snr, double outage);

/// The feedback link's outage rates for the three ways to receive it.
struct FeedbackRates
{
    double single;   ///< equation 17
    double best;     ///< equation 19
    double combined; ///< equation 21
};

/**
 * @return the rates over `subcarriers` that lie `spacingHz` apart. They are the quantiles of 20,000
 *         draws with a fixed seed, and good to about 4% at an outage of 0.01, which is the least.
 */
FeedbackRates FeedbackOutageRates(uint32_t nodes,
                                  double snr,
                                  double outage,
                                  const DelayProfile& profile,
                                  uint32_t subcarriers,
                                  double spacingHz);

/// @return the time that the feedback of one frame takes (equation 22)
double FeedbackFrameS(uint32_t pilots, uint32_t trainingLength, uint32_t bits, double feedbackBps);

/// @return the time for which the channel must hold with such frames
double CoherenceS(double frameS);

/// A link by ns-3's Okumura-Hata model in open country. The defaults are the paper's.
struct RuralLink
{
    double carrierHz{800e6}; ///< from 150 MHz to 1.5 GHz
    double txPowerDbm{20};
    double bandwidthHz{20e6};
    double noiseFigureDb{6};
    double marginDb{5};
    double nodeHeightM{30};
    double userHeightM{1.5};
};

/// @return the distance at which one node gives this SNR
double RangeM(const RuralLink& link, double snr);

} // namespace ns3::dmimo::theory

#endif // DMIMO_DBS_THEORY_H
