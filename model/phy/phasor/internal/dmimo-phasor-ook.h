// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_OOK_H
#define DMIMO_PHASOR_OOK_H

#include "ns3/dmimo-ook-mode.h"
#include "ns3/dmimo-phasor-phy.h"

#include <deque>

namespace ns3::dmimo::detail
{

class Superposition;

/**
 * An on-off keyed band of a PhasorPhy. It makes one value for each slot, from every sender's true
 * amplitude then, and reads those as the waveform receiver does. It has no false detections, and
 * takes a frame's timing from its senders' mean.
 */
class PhasorOok
{
  public:
    PhasorOok(PhasorPhy& phy, uint32_t band, Ptr<const OokMode> mode);

    /// Complete an emission that has its frame.
    void Describe(Emission& emission, uint32_t turn) const;

    void Expect(const Arrival& arrival);

  private:
    /// @return how often the oscillators are read
    double GetKnotS() const;

    uint64_t GetWaveform(const Packet& frame) const;
    void Hear(const Superposition& air, const Arrival& first);

    /// Add the slots from `begin` up to the vector's end, for a frame that starts at a true time.
    void Integrate(const Superposition& air,
                   Instant start,
                   size_t begin,
                   std::vector<Sample>& slots) const;

    PhasorPhy& m_phy;
    uint32_t m_band;
    Ptr<const OokMode> m_mode;
    std::shared_ptr<const OokFormat> m_format;
    std::deque<std::pair<uint64_t, Instant>>
        m_expected;      ///< the latest frames' waveforms and starts
    Instant m_busyUntil; ///< the end of what was read last
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_OOK_H
