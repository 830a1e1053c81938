// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_PHY_H
#define DMIMO_PHASOR_PHY_H

#include "ns3/dmimo-coherent-channel.h"
#include "ns3/dmimo-oscillator.h"
#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-truth.h"

#include <memory>
#include <vector>

namespace ns3::dmimo
{

namespace detail
{
class PhasorReceiver;
}

/**
 * The packet-level back end: each frame is a complex amplitude on each link.
 *
 * Copies of a frame add as amplitudes and beat; all else interferes. The mode turns the SINR
 * through the frame into a chance of loss, and each branch's SINR into estimation errors.
 */
class PhasorPhy : public Phy, private detail::ChannelPort
{
  public:
    using TxTruthTracedCallback = void (*)(const TxTruth& truth);
    using RxTruthTracedCallback = void (*)(const RxTruth& truth);

    static TypeId GetTypeId();

    PhasorPhy();
    ~PhasorPhy() override;

    /// Join a channel, at the position of the device's node and driven by an oscillator.
    void Attach(Ptr<NetDevice> device, Ptr<CoherentChannel> channel, Ptr<Oscillator> oscillator);

    double GetTxPowerDbm() const;

    /// @return the noise power in one symbol rate; a signal this strong has 0 dB per symbol
    double GetNoiseDbm(uint32_t band) const;

    Instant Now() const override;
    EventId ScheduleAt(Instant time, std::function<void()> function) override;
    Time GetIdleTime(uint32_t band) override;
    int64_t AssignStreams(int64_t stream) override;

  private:
    friend class detail::PhasorReceiver;

    /// The state of one band.
    struct Chain
    {
        std::unique_ptr<detail::PhasorReceiver> receiver;
        Ptr<detail::Emission> lastSent;
    };

    void DoDispose() override;
    void DoTransmit(const TxRequest& request) override;
    void DoSwitch(bool on) override;

    Ptr<NetDevice> GetDevice() const override;
    Ptr<MobilityModel> GetMobility() override;
    Ptr<AntennaModel> GetAntenna() const override;
    bool IsTunedTo(const detail::FrequencySlot& slot) const override;
    void Expect(const detail::Arrival& arrival) override;

    void StartSending(const TxRequest& request, Instant start, bool late);
    void Leave();
    Chain& GetChain(uint32_t band);
    const Oscillator& GetOscillator() const;
    uint32_t GetContext() const;
    detail::FrequencySlot GetBandSlot(uint32_t band) const;
    detail::FrequencySlot GetSlot(uint32_t band, uint32_t diversityChannel) const;
    double GetNoiseW(uint32_t band) const;
    double GetCarrierSenseW(uint32_t band) const;

    double m_txPowerDbm{0};
    double m_noiseFigureDb{0};
    double m_detectionThresholdDb{0};
    double m_branchThresholdDb{0};
    double m_captureMarginDb{0};
    double m_carrierSenseDb{0};
    Ptr<AntennaModel> m_antenna;

    Ptr<NetDevice> m_device;
    Ptr<MobilityModel> m_mobility;
    Ptr<Oscillator> m_oscillator;
    Ptr<CoherentChannel> m_channel;
    uint32_t m_index{0};    ///< on the channel
    uint32_t m_switches{0}; ///< counts switching off, which empties the transmit queue
    std::vector<Chain> m_chains;
    detail::RandomSource m_random;

    TracedCallback<const TxTruth&> m_txBeginTrace;
    TracedCallback<const RxTruth&> m_rxEndTrace;
};

} // namespace ns3::dmimo

#endif // DMIMO_PHASOR_PHY_H
