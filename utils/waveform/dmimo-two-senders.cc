// SPDX-License-Identifier: GPL-2.0-or-later

// Sends frames from two radios at once, on both back ends, for ./dmimo validate. For each line
// "mode samePayload weakerDb lateSymbols seed" that it reads, it prints the percentages that arrive
// on the phasor and on the waveform back end.

#include "dmimo-link-trial.h"

#include <iostream>

int
main()
{
    constexpr uint32_t FRAMES = 250;
    ns3::dmimo::detail::TwoSenders cell{};
    uint64_t seed = 0;
    while (std::cin >> cell.type >> cell.samePayload >> cell.weakerDb >> cell.lateSymbols >> seed)
    {
        std::cout << cell.Measure(false, FRAMES, seed) << ' ' << cell.Measure(true, FRAMES, seed)
                  << '\n';
    }
    return 0;
}
