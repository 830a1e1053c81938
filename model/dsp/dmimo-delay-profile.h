// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DELAY_PROFILE_H
#define DMIMO_DELAY_PROFILE_H

#include <vector>

namespace ns3::dmimo
{

/// The paths of a tapped delay line. Only differences between delays, and between powers, matter.
struct DelayProfile
{
    struct Tap
    {
        double delayS;
        double powerDb;
    };

    // The extended models of 3GPP TS 36.104, annex B.2.
    static DelayProfile Epa(); ///< pedestrian A
    static DelayProfile Eva(); ///< vehicular A
    static DelayProfile Etu(); ///< typical urban

    std::vector<Tap> taps; ///< by rising delay
};

} // namespace ns3::dmimo

#endif // DMIMO_DELAY_PROFILE_H
