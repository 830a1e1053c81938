// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_WINDOW_H
#define DMIMO_PHASOR_WINDOW_H

#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-superposition.h"

#include <vector>

/// What a PhasorPhy makes of a stretch of air that it does not decode.
namespace ns3::dmimo::detail
{

/// A radio's view of one band.
struct PilotView
{
    FrequencySlot symbols; ///< the carrier, and one symbol rate around it
    double noiseW;         ///< in that slot
    Ptr<const Oscillator> oscillator;
};

/// @return a pilot's amplitude in each segment, with the noise and interference that they let in
std::vector<std::complex<double>> CorrelatePilot(const Superposition& air,
                                                 const MeasureRequest& request,
                                                 const PilotView& view,
                                                 FastRandom& random);

/// @return the highest power in a slot between two true times, without the receiver's noise
double FindPeakW(const Superposition& air, const FrequencySlot& slot, Instant from, Instant to);

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_WINDOW_H
