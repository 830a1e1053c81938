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

/**
 * The part that simulated radios share on both back ends: the connection to a CoherentChannel, the
 * oscillator, the noise figure and the transmitter. Its trace sources report true values, which a
 * real radio could not know.
 */
class SimulatedPort : public ChannelPort
{
  public:
    /// The signature of the "TxBegin" trace source.
    using TxTruthTracedCallback = void (*)(const TxTruth& truth);

    /// The signature of the "Ofdm" trace source.
    using OfdmTruthTracedCallback = void (*)(const OfdmTruth& truth);

    /// The signature of the "Pilot" trace source.
    using PilotTruthTracedCallback = void (*)(const PilotTruth& truth);

    ~SimulatedPort() override;

    /// Join a channel, once. The radio is at the device's node, and runs on the given oscillator.
    void Attach(Ptr<NetDevice> device, Ptr<CoherentChannel> channel, Ptr<Oscillator> oscillator);

    /// Return the radio's index on the channel.
    uint32_t GetIndex() const;

    /// Return the transmit power.
    double GetTxPowerDbm() const;

    /// Return the receiver's thermal noise power in a bandwidth, including its noise figure.
    double GetNoiseW(double bandwidthHz) const;

    /**
     * Find how an emission would reach the radio `to` if this radio started it at `localStart`, on
     * its own clock. Nothing is transmitted.
     *
     * @return one arrival for each path
     */
    std::vector<Arrival> Probe(Ptr<Emission> emission, Instant localStart, const SimulatedPort& to);

    /**
     * Choose a function that is told of each burst as it starts, so that the burst can interfere on
     * another channel, such as a SpectrumChannel. Call this at most once.
     */
    void SetOutside(std::function<void(const Emission&)> send);

    /// Receive a signal from that other channel as noise, from now on for `durationS`.
    void HearOutside(const FrequencySlot& slot, double powerW, double durationS);

  protected:
    /// Add this class's attributes and trace sources to a subclass's TypeId, and return it.
    static TypeId AddAttributes(TypeId tid);

    /// Detach from the channel, and release the device and the models.
    void Leave();

    /// Return the channel. The radio must be attached.
    CoherentChannel& GetChannel() const;

    /// Return the oscillator that drives the radio's clock. The radio must be attached.
    const Oscillator& GetOscillator() const;

    /// Return the current time on the radio's clock.
    Instant ReadClock() const;

    /// Schedule a function for a time on the radio's clock, at least one simulator tick from now.
    EventId ScheduleOnClock(Instant time, std::function<void()> function) const;

    /// Call a function at a true time, in the node's context, unless the radio has left by then.
    void Post(Time when, std::function<void()> function);

    /**
     * Schedule the transmission of an emission, or report through OnFailure() why it cannot be
     * sent.
     *
     * @param band the index of the band
     * @param localStart the start time, on this radio's clock
     * @param emission the signal, whose `plannedS` and `correctionHz` are on that clock too
     * @param appliedHz a frequency correction that the emission's samples already contain
     */
    void Launch(uint32_t band, Instant localStart, Ptr<Emission> emission, double appliedHz);

    /// Switch the transmitter on or off. Switching off cuts short or drops all unfinished bursts.
    void SwitchTransmitter(bool on);

    /**
     * Fill an amplify-and-forward relay's burst with the signals and the noise that it received.
     *
     * @param arrivals the signals that reached the relay
     * @param from the start of the received interval, on this radio's clock
     * @param to the start of the burst, on this radio's clock
     * @param gain the relay's complex gain, in 1/sqrt(W)
     * @param burst the burst, whose `parts` are set. Its slot gives the noise bandwidth.
     */
    void Repeat(const std::vector<Arrival>& arrivals,
                Instant from,
                Instant to,
                std::complex<double> gain,
                Emission& burst) const;

    /// Tell the channel in which frequency ranges this radio listens. No list means all its bands.
    void Subscribe(std::optional<std::vector<FrequencySlot>> slots);

    /// Return the signals already on the air in a range in which this radio starts to listen.
    std::vector<Arrival> CatchUp(const FrequencySlot& slot);

    /**
     * Fire the "Pilot" trace source with the pilots' amplitudes at a true time. `symbols` is
     * centred on the band's carrier, and is one symbol rate wide.
     */
    void TracePilot(uint32_t band,
                    const FrequencySlot& symbols,
                    const std::vector<Arrival>& arrivals,
                    Instant time) const;

    /// Fire the "Ofdm" trace source, if `air` holds a frame.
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

    /**
     * Apply this radio's oscillator and transmit power to an emission.
     *
     * @return the oscillator's fractional frequency error
     */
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
    uint32_t m_index{0}; ///< The radio's index on the channel.
    bool m_transmitterOn{true};
    uint32_t m_switches{0};                ///< How often the transmitter was switched off.
    std::vector<Ptr<Emission>> m_lastSent; ///< The latest emission on each band.
    std::unique_ptr<Outside> m_outside;
    TracedCallback<const TxTruth&> m_txBeginTrace;
    TracedCallback<const PilotTruth&> m_pilotTrace;
    TracedCallback<const OfdmTruth&> m_ofdmTrace;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_SIMULATED_PORT_H
