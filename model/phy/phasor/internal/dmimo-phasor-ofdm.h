// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_OFDM_H
#define DMIMO_PHASOR_OFDM_H

#include "ns3/dmimo-phasor-demodulator.h"
#include "ns3/dmimo-phasor-phy.h"
#include "ns3/dmimo-superposition.h"

#include <map>

namespace ns3::dmimo::detail
{

/// OFDM on the phasor back end: which frames a radio sends, and which it looks at.
class PhasorOfdm
{
  public:
    explicit PhasorOfdm(PhasorPhy& phy);

    void Transmit(const OfdmTxRequest& request);
    void Receive(const OfdmRxRequest& request, const Phy::OfdmCallback& found);
    void Search(const OfdmRxRequest& request, const Phy::OfdmCallback& found);
    Ptr<const Packet> Combine(const OfdmFormat& format, const std::vector<Ptr<const Packet>>& soft);

    /// A band's search learns of an arrival that is about to start.
    void Expect(uint32_t band, const Arrival& arrival);

  private:
    /// Copies of the sync symbols that arrive within a symbol of each other.
    struct Candidate
    {
        Instant start;
        double amplitude; ///< As if all were in phase.
    };

    struct RunningSearch
    {
        OfdmRxRequest request;
        Phy::OfdmCallback found;
        std::vector<Candidate> candidates{};
    };

    /// @return the strongest frame of a request's sequence that starts between two true times
    OfdmAir Resolve(const OfdmRxRequest& request,
                    const Superposition& arrivals,
                    Instant from,
                    Instant to) const;
    /// Decide on a candidate at the end of its sync symbols, and follow it to its end if it is
    /// found.
    void Follow(const RunningSearch& search, Instant start);
    PhasorDemodulator MakeDemodulator();

    PhasorPhy& m_phy;
    std::map<uint32_t, RunningSearch> m_searches; ///< By band.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_OFDM_H
