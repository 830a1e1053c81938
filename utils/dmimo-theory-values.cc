// SPDX-License-Identifier: GPL-2.0-or-later

// Prints the closed forms at the papers' parameters, as "name;value" lines for ./dmimo validate.

#include "ns3/dmimo-dbs-theory.h"
#include "ns3/dmimo-relay-theory.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-zero-feedback-theory.h"

#include <cmath>
#include <iostream>

using namespace ns3::dmimo;
using detail::FromDb;
using detail::ToDb;

namespace
{

constexpr theory::Drift TCXO{8.47e-22, 5.51e-18};
constexpr double DEGREE = M_PI / 180;

void
PrintSteering()
{
    const double snr = FromDb(45);
    for (const int periodMs : {20, 50, 67, 100, 200})
    {
        const auto errors = theory::SteadyLockErrors(TCXO,
                                                     964e6,
                                                     1e-3 * periodMs,
                                                     theory::PhaseBoundVar(snr),
                                                     theory::FrequencyBoundVar(snr, 5.1e-3));
        std::cout << "lock " << periodMs << ";" << std::sqrt(errors.slotEndPhaseVar) / DEGREE
                  << "\n";
    }
    std::cout << "dostNoiseless;" << theory::DostRatio(100, INFINITY) << "\ndostNoisy;"
              << theory::DostRatio(100, FromDb(-5)) << "\nsddbNoiseless;"
              << theory::SddbRatio(INFINITY) << "\nsddbNoisy;" << theory::SddbRatio(FromDb(-5))
              << "\n";
    for (const int delayMs : {10, 20, 50})
    {
        const double errorVar = theory::CyclePhaseVar(TCXO, 908e6, 1e-3 * delayMs, 5e-3 * delayMs);
        std::cout << "relay error " << delayMs << ";" << std::sqrt(errorVar) / DEGREE << "\n";
    }
    for (const int errorDeg : {1, 5, 10, 15, 20})
    {
        std::cout << "settled " << errorDeg << ";"
                  << theory::SettledRss({10, 10 * DEGREE, 4, errorDeg * DEGREE}) << "\n";
    }
}

void
PrintBaseStation()
{
    const double snr = FromDb(-5);
    std::cout << "narrowband;" << theory::SmallArgumentOutageRate(10, snr, 0.01) << "\n";
    // 2 MHz are 133 subcarriers.
    for (const auto& [name, spacingHz] : {std::pair{"spread", 135e3}, {"contiguous", 15e3}})
    {
        const auto rates =
            theory::FeedbackOutageRates(10, snr, 0.01, DelayProfile::Epa(), 133, spacingHz);
        std::cout << name << " single;" << rates.single << "\n"
                  << name << " best;" << rates.best << "\n"
                  << name << " combined;" << rates.combined << "\n";
    }
    for (const int carrierMhz : {800, 200})
    {
        theory::RuralLink link;
        link.carrierHz = 1e6 * carrierMhz;
        std::cout << "range " << carrierMhz << ";" << theory::RangeM(link, snr) << "\n";
        link.noiseFigureDb = 0;
        link.marginDb = 0;
        std::cout << "bare range " << carrierMhz << ";" << theory::RangeM(link, snr) << "\n";
    }
    std::cout << "frame;" << theory::FeedbackFrameS(200, 10, 2, 0.066 * 2e6) << "\n";
}

} // namespace

int
main()
{
    PrintSteering();
    PrintBaseStation();
    for (const uint32_t slots : {3, 4})
    {
        std::cout << "crossover " << slots << ";" << ToDb(theory::CrossoverSnr(2, slots)) << "\n";
    }
    return 0;
}
