// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DELAY_PROFILE_H
#define DMIMO_DELAY_PROFILE_H

#include <vector>

namespace ns3::dmimo
{

/**
 * The power delay profile of a multipath channel, for ChannelHelper::SetMultipath(). Only the
 * differences between the taps' delays, and between their powers, matter.
 */
struct DelayProfile
{
    /// One path of the tapped delay line.
    struct Tap
    {
        double delayS;  ///< The path's delay.
        double powerDb; ///< The path's mean power.
    };

    /// Return the Extended Pedestrian A profile of 3GPP TS 36.104, annex B.2.
    static DelayProfile Epa();

    /// Return the Extended Vehicular A profile of 3GPP TS 36.104, annex B.2.
    static DelayProfile Eva();

    /// Return the Extended Typical Urban profile of 3GPP TS 36.104, annex B.2.
    static DelayProfile Etu();

    std::vector<Tap> taps; ///< The taps, in order of increasing delay.
};

} // namespace ns3::dmimo

#endif // DMIMO_DELAY_PROFILE_H
