// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SIMULATED_PORT_H
#define DMIMO_SIMULATED_PORT_H

#include "ns3/dmimo-coherent-channel.h"
#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-truth.h"

#include "ns3/event-id.h"
#include "ns3/traced-callback.h"

#include <functional>
#include <vector>

namespace ns3::dmimo::detail
{

class OfdmAir;

/// What every simulated radio has: a place on a channel, an oscillator, and a transmitter.
class SimulatedPort : public ChannelPort
{
  public:
    using TxTruthTracedCallback = void (*)(const TxTruth& truth);
    using OfdmTruthTracedCallback = void (*)(const OfdmTruth& truth);
    using PilotTruthTracedCallback = void (*)(const PilotTruth& truth);

    ~SimulatedPort() override;

    /// Join a channel, at the position of the device's node and driven by an oscillator.
    void Attach(Ptr<NetDevice> device, Ptr<CoherentChannel> channel, Ptr<Oscillator> oscillator);

    double GetTxPowerDbm() const;

    /// @return the receiver's noise power in a bandwidth
    double GetNoiseW(double bandwidthHz) const;

    /// @return how an emission from this radio would reach another, if it started at this local
    /// time
    std::vector<Arrival> Probe(Ptr<Emission> emission, Instant localStart, const SimulatedPort& to);

    /// Tell a world outside the channel of each burst as it starts. There can be one.
    void SetOutside(std::function<void(const Emission&)> send);

    /// Take a signal from there, which starts now, as noise.
    void HearOutside(const FrequencySlot& slot, double powerW, double durationS);

  protected:
    /// @return a radio's TypeId, with the attributes and the trace sources of this class added
    static TypeId AddAttributes(TypeId tid);

    void Leave();
    CoherentChannel& GetChannel() const;
    uint32_t GetIndex() const; ///< on the channel
    const Oscillator& GetOscillator() const;
    Instant ReadClock() const;
    EventId ScheduleOnClock(Instant time, std::function<void()> function) const;

    /// Call a function at a true time, in the node's context, unless the radio has left by then.
    void Post(Time when, std::function<void()> function);

    /**
     * Queue an emission for a time on this radio's clock. Its `plannedS` and `correctionHz` are on
     * that clock too. `appliedHz` is a correction that its samples already hold.
     */
    void Launch(uint32_t band, Instant localStart, Ptr<Emission> emission, double appliedHz);

    /// Switching off cuts short what is being sent, and drops what is queued.
    void SwitchTransmitter(bool on);

    /**
     * Give a relay's burst its parts: the arrivals of a stretch of this radio's clock, and its
     * noise in the burst's slot, each times `gain`, in 1/sqrt(W). The burst is to start at `to`.
     */
    void Repeat(const std::vector<Arrival>& arrivals,
                Instant from,
                Instant to,
                std::complex<double> gain,
                Emission& burst) const;

    /// Tell the channel in which slots this radio listens; nothing means in all its bands.
    void Subscribe(std::optional<std::vector<FrequencySlot>> slots);

    /// @return what is on the air already in a slot in which this radio starts to listen
    std::vector<Arrival> CatchUp(const FrequencySlot& slot);

    /// Trace the pilots on a band's carrier at a true time. `symbols` is one symbol rate wide.
    void TracePilot(uint32_t band,
                    const FrequencySlot& symbols,
                    const std::vector<Arrival>& arrivals,
                    Instant time) const;

    /// Trace an OFDM frame, if there is one.
    void TraceOfdm(uint32_t band, const OfdmAir& air) const;

  private:
    struct Outside
    {
        std::function<void(const Emission&)> send;
        std::vector<Arrival> onAir;
    };

    /// @return the object that this is a part of
    virtual Ptr<Object> GetOwner() = 0;

    virtual void OnSending(uint32_t band, Instant trueEnd) = 0;
    virtual void OnFailure(uint32_t band, Ptr<const Packet> frame, DropReason reason) = 0;

    Ptr<NetDevice> GetDevice() const override;
    Ptr<MobilityModel> GetMobility() override;
    Ptr<AntennaModel> GetAntenna() const override;
    void SetAntenna(Ptr<AntennaModel> antenna);
    double GetNoiseFigureDb() const;
    void SetNoiseFigureDb(double noiseFigureDb);

    /// Put an emission on this radio's oscillator and power. @return the oscillator's frequency
    /// error
    double Finish(Emission& emission) const;

    void Start(uint32_t band, Ptr<Emission> emission, double appliedHz);

    double m_txPowerDbm{0};
    double m_noiseFigureDb{0};
    double m_noiseFactor{1};
    Ptr<AntennaModel> m_antenna;
    Ptr<Oscillator> m_txOscillator;

    Ptr<NetDevice> m_device;
    Ptr<MobilityModel> m_mobility;
    Ptr<Oscillator> m_oscillator;
    Ptr<CoherentChannel> m_channel;
    uint32_t m_index{0}; ///< on the channel
    bool m_transmitterOn{true};
    uint32_t m_switches{0};                ///< counts switching off
    std::vector<Ptr<Emission>> m_lastSent; ///< by band
    std::unique_ptr<Outside> m_outside;
    TracedCallback<const TxTruth&> m_txBeginTrace;
    TracedCallback<const PilotTruth&> m_pilotTrace;
    TracedCallback<const OfdmTruth&> m_ofdmTrace;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_SIMULATED_PORT_H
