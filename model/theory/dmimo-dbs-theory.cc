// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-theory.h"

#include "ns3/dmimo-quantile.h"
#include "ns3/dmimo-samples.h"
#include "ns3/dmimo-units.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/double.h"
#include "ns3/object-factory.h"
#include "ns3/okumura-hata-propagation-loss-model.h"
#include "ns3/string.h"

#include <algorithm>
#include <gsl/gsl_cdf.h>
#include <random>

namespace ns3::dmimo::theory
{

using namespace detail;

namespace
{

constexpr size_t DRAWS = 20000;

bool
IsValid(uint32_t nodes, double snr, double outage)
{
    return nodes > 0 && nodes <= 100000 && snr > 0 && std::isfinite(snr) && outage >= 1e-12 &&
           outage < 1;
}

} // namespace

double
GaussianOutageRate(uint32_t nodes, double snr, double outage)
{
    if (!IsValid(nodes, snr, outage))
    {
        return NAN;
    }
    const double amplitude = nodes * std::sqrt(TWO_PI / 8) -
                             std::sqrt(nodes * (1 - TWO_PI / 8)) * gsl_cdf_ugaussian_Qinv(outage);
    return std::log2(1 + snr * std::pow(std::max(amplitude, 0.0), 2));
}

double
SmallArgumentOutageRate(uint32_t nodes, double snr, double outage)
{
    if (!IsValid(nodes, snr, outage))
    {
        return NAN;
    }
    // Equation 15 is a gamma distribution of t^2 / 2b. Each of I and Q has the variance 1/2.
    const double logOddFactorial =
        std::lgamma(2.0 * nodes + 1) - std::lgamma(nodes + 1.0) - nodes * std::log(2.0);
    const double b = 0.5 / nodes * std::exp(logOddFactorial / nodes);
    double low = 0;
    double high = 2.0 * nodes + 100;
    for (int i = 0; i < 100; ++i)
    {
        const double middle = (low + high) / 2;
        (gsl_cdf_gamma_P(middle, nodes, 1) < outage ? low : high) = middle;
    }
    return std::log2(1 + snr * nodes * 2 * b * low);
}

FeedbackRates
FeedbackOutageRates(uint32_t nodes,
                    double snr,
                    double outage,
                    const DelayProfile& profile,
                    uint32_t subcarriers,
                    double spacingHz)
{
    double total = 0;
    for (const DelayProfile::Tap& tap : profile.taps)
    {
        total += std::isfinite(tap.delayS) ? FromDb(tap.powerDb) : NAN;
    }
    if (!IsValid(nodes, snr, outage) || outage < 0.01 || !(total > 0 && std::isfinite(total)) ||
        subcarriers == 0 || !std::isfinite(spacingHz))
    {
        return {NAN, NAN, NAN};
    }
    const auto toRate = [snr](const std::vector<float>& powers) {
        double sum = 0;
        for (const float power : powers)
        {
            sum += std::log2(1 + static_cast<float>(snr) * power);
        }
        return sum / powers.size();
    };

    // Each draw adds one node and lets the oldest go, so every sum is of independent nodes.
    std::mt19937_64 random(1);
    const std::vector<Sample> ones(subcarriers, 1);
    std::vector<Sample> taps(profile.taps.size());
    std::vector<std::vector<float>> window(nodes, std::vector<float>(subcarriers));
    std::vector<double> sums(subcarriers);
    std::vector<double> singles;
    std::vector<double> combined;
    for (size_t draw = 0; draw < DRAWS + nodes - 1; ++draw)
    {
        FillNoise(random(), 1, taps.size(), taps.data());
        std::vector<Sample> channel(subcarriers);
        for (size_t i = 0; i < taps.size(); ++i)
        {
            const DelayProfile::Tap& tap = profile.taps[i];
            MixAdd(ones.data(),
                   subcarriers,
                   std::complex<double>(taps[i]) * std::sqrt(FromDb(tap.powerDb) / total),
                   -TWO_PI * spacingHz * tap.delayS,
                   channel.data());
        }
        std::vector<float>& powers = window[draw % nodes];
        for (size_t k = 0; k < subcarriers; ++k)
        {
            sums[k] -= powers[k];
            powers[k] = Times(channel[k], std::conj(channel[k])).real();
            sums[k] += powers[k];
        }
        singles.push_back(toRate(powers));
        if (draw + 1 >= nodes)
        {
            combined.push_back(toRate({sums.begin(), sums.end()}));
        }
    }
    return {detail::Quantile(singles, outage),
            detail::Quantile(singles, std::pow(outage, 1.0 / nodes)),
            detail::Quantile(combined, outage)};
}

double
FeedbackFrameS(uint32_t pilots, uint32_t trainingLength, uint32_t bits, double feedbackBps)
{
    return feedbackBps > 0 ? 1.0 * bits * pilots * trainingLength / feedbackBps : NAN;
}

double
CoherenceS(double frameS)
{
    return frameS >= 0 ? 3 * frameS : NAN;
}

double
RangeM(const RuralLink& link, double snr)
{
    if (!(link.carrierHz >= 150e6 && link.carrierHz <= 1.5e9 && link.nodeHeightM > 0 &&
          link.userHeightM > 0 && link.bandwidthHz > 0 && snr > 0))
    {
        return NAN;
    }
    const auto model =
        CreateObjectWithAttributes<OkumuraHataPropagationLossModel>("Frequency",
                                                                    DoubleValue(link.carrierHz),
                                                                    "Environment",
                                                                    StringValue("Urban"),
                                                                    "CitySize",
                                                                    StringValue("Small"));
    const auto node = CreateObject<ConstantPositionMobilityModel>();
    const auto user = CreateObject<ConstantPositionMobilityModel>();
    node->SetPosition({0, 0, link.nodeHeightM});
    // Hata's correction for open country. That of ns-3.37 has 4.70 for his 4.78.
    const double logMhz = std::log10(link.carrierHz / 1e6);
    const double openDb = 4.78 * logMhz * logMhz - 18.33 * logMhz + 40.94;
    const auto getLossDb = [&](double distanceM) {
        user->SetPosition(
            {std::sqrt(distanceM * distanceM - std::pow(link.nodeHeightM - link.userHeightM, 2)),
             0,
             link.userHeightM});
        return model->GetLoss(node, user) - openDb;
    };
    // The loss is a straight line in the logarithm of the distance.
    const double noiseDbm = 30 + ToDb(1.380649e-23 * 290 * link.bandwidthHz) + link.noiseFigureDb;
    const double allowedDb = link.txPowerDbm - noiseDbm - link.marginDb - ToDb(snr);
    return 1e4 * std::pow(10, (allowedDb - getLossDb(1e4)) / (getLossDb(1e5) - getLossDb(1e4)));
}

} // namespace ns3::dmimo::theory
