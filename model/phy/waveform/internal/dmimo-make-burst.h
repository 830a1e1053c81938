// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MAKE_BURST_H
#define DMIMO_MAKE_BURST_H

#include "ns3/dmimo-sample-radio.h"

namespace ns3::dmimo::detail
{

/// @return a modem's samples as a burst, turning from the weight's phase at the frame's start
inline Burst
MakeBurst(uint32_t band,
          Ptr<const Packet> frame,
          const SampleClock::Place& place,
          const std::vector<Sample>& plain,
          std::complex<double> weight,
          double radPerSample)
{
    Burst burst;
    burst.stream = band;
    burst.frame = frame;
    burst.index = place.index;
    burst.start = place.fraction;
    burst.samples.resize(plain.size());
    MixAdd(plain.data(),
           plain.size(),
           weight * std::polar(1.0, -radPerSample * place.fraction),
           radPerSample,
           burst.samples.data());
    return burst;
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_MAKE_BURST_H
