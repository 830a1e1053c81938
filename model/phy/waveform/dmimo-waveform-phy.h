// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_WAVEFORM_PHY_H
#define DMIMO_WAVEFORM_PHY_H

#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-sample-radio.h"

#include <memory>
#include <vector>

namespace ns3::dmimo
{

namespace detail
{
class OokMode;
struct Reception;
class OfdmDemodulator;
} // namespace detail

/**
 * The sample-level back end: real modems and estimators, on any SampleRadio.
 *
 * It is never told that a frame is coming. It knows only the samples that its radio hands over.
 * Its bands need a ModemMode, OFDM or on-off keying, and are fixed once the simulation starts.
 */
class WaveformPhy : public Phy
{
  public:
    /// @return the TypeId `ns3::dmimo::WaveformPhy`
    static TypeId GetTypeId();

    WaveformPhy();
    ~WaveformPhy() override;

    Instant Now() const override;
    EventId ScheduleAt(Instant time, std::function<void()> function) override;
    Time GetIdleTime(uint32_t band) override;
    Time GetLatency(uint32_t band) override;
    int64_t AssignStreams(int64_t stream) override;

  private:
    struct Chain;

    void DoInitialize() override;
    void DoDispose() override;
    void DoTransmit(const TxRequest& request) override;
    void DoSwitch(bool on) override;
    void DoTransmitOfdm(const OfdmTxRequest& request) override;
    void DoReceiveOfdm(const OfdmRxRequest& request, const OfdmCallback& found) override;
    void DoSearchOfdm(const OfdmRxRequest& request, const OfdmCallback& found) override;
    Ptr<const Packet> DoCombineOfdm(const OfdmRxRequest& request,
                                    const std::vector<Ptr<const Packet>>& soft) override;
    void DoTransmitPilot(const PilotRequest& request) override;
    void DoMeasure(const MeasureRequest& request, MeasureCallback done) override;
    void DoForward(const ForwardRequest& request) override;
    void DoListen(uint32_t band) override;

    void TransmitKeyed(const TxRequest& request, const detail::OokMode& mode);

    /// Give an on-off keyed band samples, or null for a gap, and pass on what that settles.
    void HearKeyed(uint32_t band, const SampleBlock* block, DropReason cutBy);

    /// The band's stream has a gap here.
    void Interrupt(uint32_t band, DropReason reason);

    /// Hand a burst to the radio, and keep it out of what is received.
    void Send(Burst burst);

    /// Collect samples, of which `head` have come already, and call `done` unless some are missing.
    void Capture(uint32_t band,
                 int64_t index,
                 int64_t count,
                 bool pilot,
                 std::function<void(const std::vector<Sample>&)> done,
                 const std::vector<Sample>& head = {});

    /// Give a band's OFDM search its samples, and capture each frame that it finds.
    void ScanOfdm(const SampleBlock& block);
    /// Capture an OFDM frame's window, which starts at the sample `index`, and demodulate it.
    void CaptureOfdm(const OfdmRxRequest& request,
                     const OfdmCallback& found,
                     int64_t index,
                     const std::vector<Sample>& head);
    void TakeOfdmBlocks(const OfdmRxRequest& request,
                        detail::OfdmDemodulator& demodulator,
                        OfdmReport& report);
    /// @return the block that starts at least `offset` bytes into its frame; null if it fails
    Ptr<const Packet> DecodeOfdmBlock(const OfdmRxRequest& request,
                                      const std::vector<float>& soft,
                                      uint32_t bytes,
                                      uint32_t offset);

    SampleRadio& GetRadio() const;
    Chain& GetChain(uint32_t band);

    /// Take in what the radio has. @return the present sample
    int64_t Poll(uint32_t band);

    void OnSamples(const SampleBlock& block);
    void OnFailure(uint32_t band, Ptr<const Packet> frame, DropReason reason);

    /// Pass on what the receiver settled. `cutBy` is the reason for a frame that was cut off.
    void Report(uint32_t band, const std::vector<detail::Reception>& frames, DropReason cutBy);

    Ptr<SampleRadio> m_radio;
    std::vector<std::unique_ptr<Chain>> m_chains;
};

} // namespace ns3::dmimo

#endif // DMIMO_WAVEFORM_PHY_H
