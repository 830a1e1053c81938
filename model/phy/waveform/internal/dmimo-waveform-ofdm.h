// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_WAVEFORM_OFDM_H
#define DMIMO_WAVEFORM_OFDM_H

#include "ns3/dmimo-ofdm-modem.h"
#include "ns3/dmimo-ofdm-port.h"
#include "ns3/dmimo-waveform-phy.h"

namespace ns3::dmimo::detail
{

/// OFDM on the waveform back end: the modem, on samples that are captured by schedule.
class WaveformOfdm : public OfdmPort
{
  public:
    explicit WaveformOfdm(WaveformPhy& phy);

    void Transmit(const Tx& tx) override;
    void Receive(const Rx& rx, Done done) override;
    Ptr<const Packet> Combine(const Rx& rx, const std::vector<Ptr<const Packet>>& soft) override;

  private:
    void TakeData(const Rx& rx, OfdmDemodulator& demodulator, Report& report);

    /// @return the block that starts `offset` bytes into its frame; null if it fails
    Ptr<const Packet> Decode(const Rx& rx,
                             const std::vector<float>& soft,
                             uint32_t bytes,
                             uint32_t offset);

    WaveformPhy& m_phy;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_WAVEFORM_OFDM_H
