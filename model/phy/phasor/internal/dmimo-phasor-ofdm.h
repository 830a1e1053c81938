// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_OFDM_H
#define DMIMO_PHASOR_OFDM_H

#include "ns3/dmimo-ofdm-air.h"
#include "ns3/dmimo-ofdm-port.h"
#include "ns3/dmimo-phasor-phy.h"

namespace ns3::dmimo::detail
{

/**
 * OFDM on the phasor back end. The pilots are the true sums with noise. Each block's chance comes
 * from the SINR on its subcarriers, with what channel estimation costs the waveform receiver.
 */
class PhasorOfdm : public OfdmPort
{
  public:
    explicit PhasorOfdm(PhasorPhy& phy);

    void Transmit(const Tx& tx) override;
    void Receive(const Rx& rx, Done done) override;
    Ptr<const Packet> Combine(const Rx& rx, const std::vector<Ptr<const Packet>>& soft) override;

  private:
    std::optional<Report> Hear(const Rx& rx, const OfdmAir& air);

    /// @return a part of a frame if it decodes at this effective SINR, or else null
    Ptr<const Packet> Draw(Ptr<const Packet> block,
                           uint32_t order,
                           uint32_t elements,
                           double sinrDb);

    PhasorPhy& m_phy;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_OFDM_H
