// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_REPEAT_H
#define DMIMO_REPEAT_H

#include "ns3/dmimo-emission.h"

namespace ns3::dmimo::detail
{

/// An interval of received signal that an amplify-and-forward relay holds. Times are true times.
struct Hold
{
    Instant heard;
    double lengthS;
    Instant sent;
    FrequencySlot slot; ///< The frequency range that the relay samples.
    double noiseW;      ///< The relay's own noise power in that range.
    Ptr<const Oscillator> oscillator;
};

/**
 * @return the parts of the relay's burst: each arrival in the stretch, delayed and times `gain`,
 * and the noise. Parts still need the clock of the oscillator that converts them up.
 *
 * Another relay's noise, and whatever has passed two relays, joins the noise with its mean power.
 * Clusters that hear each other would otherwise multiply the parts without end.
 */
std::vector<Ptr<Emission>> MakeParts(const std::vector<Arrival>& arrivals,
                                     const Hold& hold,
                                     std::complex<double> gain);

} // namespace ns3::dmimo::detail

#endif // DMIMO_REPEAT_H
