// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-zero-feedback-theory.h"

#include "ns3/dmimo-ook-detector.h"
#include "ns3/dmimo-quadratic-form.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <random>

namespace ns3::dmimo::theory
{

double
TapCovariance(double offsetCycles, double lag)
{
    return offsetCycles >= 0 ? std::exp(-std::pow(detail::TWO_PI * offsetCycles * lag, 2) / 2)
                             : NAN;
}

double
AlignmentProbability(uint32_t nodes, double sectorRad)
{
    // Any one of them leads, and the others follow within the sector.
    return nodes > 0 && sectorRad >= 0 && sectorRad <= detail::TWO_PI / 2
               ? nodes * std::pow(sectorRad / detail::TWO_PI, nodes - 1)
               : NAN;
}

double
QuadraticFormCdf(const std::vector<double>& eigenvalues, double value)
{
    const auto isMean = [](double mean) { return mean >= 0 && std::isfinite(mean); };
    return eigenvalues.size() <= 256 &&
                   std::all_of(eigenvalues.begin(), eigenvalues.end(), isMean) &&
                   std::isfinite(value)
               ? detail::GetQuadraticFormTails(eigenvalues, value).under
               : NAN;
}

double
ZeroFeedbackBer(const ZeroFeedbackLink& link)
{
    if (!(link.nodes >= 1 && link.nodes <= 1024 && link.slots >= 1 && link.slots <= 64 &&
          link.snr >= 0.99e-4 && link.snr <= 1.01e6 && link.offsetCycles >= 0 &&
          link.offsetCycles <= 1e6 &&
          (link.falseAlarm == 0 || (link.falseAlarm >= 1e-15 && link.falseAlarm <= 0.5))))
    {
        return NAN;
    }
    const detail::OokLink assumed{static_cast<detail::OokLink::Detector>(link.detector),
                                  link.nodes,
                                  link.slots,
                                  link.snr,
                                  link.offsetCycles,
                                  link.falseAlarm};
    const detail::OokDetector detector(assumed);
    const int draws = link.offsetCycles > 0 && link.slots > 1 ? 1000 : 1;
    const size_t slots = link.slots;
    std::mt19937_64 random(1);
    double sum = 0;
    double squares = 0;
    for (int draw = 0; draw < draws; ++draw)
    {
        // A A' of equation 2.19, or B B' of equation 3.2.
        std::vector<std::complex<double>> covariance(slots * slots);
        std::vector<std::complex<double>> taps(slots);
        for (uint32_t node = 0; node < link.nodes; ++node)
        {
            const double rad =
                detail::TWO_PI * link.offsetCycles * boost::random::normal_distribution<>()(random);
            for (size_t slot = 0; slot < slots; ++slot)
            {
                const bool sends =
                    link.detector != ZeroFeedbackLink::TDMA || assumed.GetTurn(slot) == node;
                taps[slot] = sends ? std::polar(std::sqrt(2 * link.snr), rad * slot) : 0;
            }
            for (size_t row = 0; row < slots; ++row)
            {
                for (size_t column = 0; column < slots && taps[row] != 0.0; ++column)
                {
                    covariance[row * slots + column] += taps[row] * std::conj(taps[column]);
                }
            }
        }
        const double rate = detector.GetErrorRate(covariance);
        sum += rate;
        squares += rate * rate;
        // A draw's cost grows with the cube of the slots, so many slots stop at a standard error
        // of 0.5%.
        const double count = draw + 1;
        if (slots > 16 && count >= 30 && squares - sum * sum / count <= std::pow(0.005 * sum, 2))
        {
            return sum / count;
        }
    }
    return sum / draws;
}

ZeroFeedbackLink::Detector
BetterScheme(uint32_t nodes, uint32_t slots, double snr)
{
    const double together = ZeroFeedbackBer({ZeroFeedbackLink::ML, nodes, slots, snr});
    return ZeroFeedbackBer({ZeroFeedbackLink::TDMA, nodes, slots, snr}) < together * (1 - 1e-6)
               ? ZeroFeedbackLink::TDMA
               : ZeroFeedbackLink::ML;
}

double
CrossoverSnr(uint32_t nodes, uint32_t slots)
{
    double low = 1e-4;
    double high = 1e6;
    if (BetterScheme(nodes, slots, high) == ZeroFeedbackLink::ML)
    {
        return std::isnan(ZeroFeedbackBer({ZeroFeedbackLink::ML, nodes, slots})) ? NAN : INFINITY;
    }
    while (high > 1.0001 * low)
    {
        const double middle = std::sqrt(low * high);
        (BetterScheme(nodes, slots, middle) == ZeroFeedbackLink::ML ? low : high) = middle;
    }
    return high;
}

} // namespace ns3::dmimo::theory
