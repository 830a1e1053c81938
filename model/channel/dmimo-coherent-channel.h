// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_COHERENT_CHANNEL_H
#define DMIMO_COHERENT_CHANNEL_H

#include "ns3/dmimo-emission.h"
#include "ns3/dmimo-fading.h"
#include "ns3/dmimo-link-model.h"

#include "ns3/antenna-model.h"
#include "ns3/channel.h"
#include "ns3/mobility-model.h"
#include "ns3/net-device.h"
#include "ns3/propagation-delay-model.h"
#include "ns3/propagation-loss-model.h"

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

namespace ns3::dmimo
{

class BeamStats;

namespace detail
{

class EchoLinkModel;
class FieldAir;
class SimulatedPort;

/// The interface through which a CoherentChannel sees a simulated radio.
class ChannelPort
{
  public:
    virtual ~ChannelPort() = default;

    /// Return the radio's net device.
    virtual Ptr<NetDevice> GetDevice() const = 0;

    /// Return the mobility model that gives the radio's position and velocity.
    virtual Ptr<MobilityModel> GetMobility() = 0;

    /// Return the radio's antenna model, or null for an isotropic antenna.
    virtual Ptr<AntennaModel> GetAntenna() const = 0;

    /// Return true on the waveform back end, and false on the phasor back end.
    virtual bool UsesSamples() const = 0;

    /// Return whether the radio listens in this frequency range.
    virtual bool IsTunedTo(const FrequencySlot& slot) const = 0;

    /// Announce a signal that will reach the radio. This is called when its transmission starts.
    virtual void Expect(const Arrival& arrival) = 0;
};

/**
 * Is notified once of each transmission on a channel. This serves radios in large fields, for which
 * an Arrival on every link would cost too much.
 */
class ChannelObserver
{
  public:
    virtual ~ChannelObserver() = default;

    /**
     * Report that a transmission starts.
     *
     * @param port the sending radio
     * @param sender that radio's index on the channel
     * @param frame the number of transmissions that the radio made before this one
     * @param emission the transmitted signal
     */
    virtual void OnRadiate(ChannelPort& port,
                           uint32_t sender,
                           uint64_t frame,
                           Ptr<const Emission> emission) = 0;

    /// Report that a radio has joined, or that a radio's antenna or noise figure has changed.
    virtual void OnRadioChange() = 0;
};

/**
 * Return the received power for a transmit power, after the path loss and both antennas' gains, but
 * before fading. A null `loss` means no path loss.
 */
double GetReceivedDbm(const Ptr<PropagationLossModel>& loss,
                      ChannelPort& from,
                      ChannelPort& to,
                      double powerDbm);

/// Return a radio as a LinkModel sees it now, given its index on the channel.
RadioLink::End GetLinkEnd(ChannelPort& port, uint32_t index);

} // namespace detail

/**
 * A radio channel that models each link's phase as well as its gain, so that the signals of several
 * senders add coherently at a receiver. It carries any number of bands, and no link is left out for
 * being weak. ChannelHelper builds one.
 *
 * A LinkModel gives each link its taps, which ns-3's loss and antenna models then scale. Without
 * one, a link has the straight path and the channel's echoes, which its FadingModel fades.
 */
class CoherentChannel : public Channel
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /// Create a channel without loss, fading or echoes.
    CoherentChannel();

    ~CoherentChannel() override;

    std::size_t GetNDevices() const override;
    Ptr<NetDevice> GetDevice(std::size_t i) const override;

    /// Return the loss model, or the first of a chain of them, or null if there is no loss.
    Ptr<PropagationLossModel> GetPropagationLossModel() const;

    /// Return the link model, or null if the links have only the channel's echoes and fading model.
    Ptr<LinkModel> GetLinkModel() const;

    /// Return the delay model's propagation speed if it is constant, or else the speed of light.
    double GetSpeedMps() const;

    /**
     * Add a multipath component to every link. A channel takes up to 64 of them. A link's paths
     * fade independently, and share the power that the loss model gives.
     *
     * @param delay how much later the echo arrives than the direct path; it must be positive
     * @param gainDb the echo's mean power relative to the direct path, within plus and minus 100 dB
     */
    void AddEcho(Time delay, double gainDb);

    /**
     * Assign fixed random streams, from `stream` on, to the channel's models.
     *
     * @return the number of streams used
     */
    int64_t AssignStreams(int64_t stream);

  private:
    friend class BeamStats;
    friend class detail::FieldAir;
    friend class detail::SimulatedPort;

    /// A radio on this channel.
    struct Member
    {
        detail::ChannelPort* port; ///< Null once the radio has left.
        uint64_t framesSent;
        std::vector<detail::FrequencySlot> slots; ///< The radio's entries in m_bySlot.
    };

    /// An emission that may still be on the air.
    struct Sent
    {
        uint32_t sender;
        uint64_t frame;
        Ptr<const detail::Emission> emission;
    };

    void DoDispose() override;

    void SetFading(Ptr<FadingModel> fading);
    Ptr<FadingModel> GetFading() const;

    /// Return whether a link may have more than the straight path.
    bool HasMultipath() const;

    /// Add a radio and return its index. The radio must call Detach() before it is destroyed.
    uint32_t Attach(detail::ChannelPort* port);

    void Detach(uint32_t index);
    void NotifyRadioChange();

    /// Carry an emission that starts within this nanosecond to every radio tuned to it.
    void Radiate(uint32_t sender, Ptr<const detail::Emission> emission);

    /**
     * Set the frequency ranges in which a radio listens, so that transmissions in other ranges cost
     * it nothing. Without a list, the channel asks the radio about each transmission.
     */
    void Subscribe(uint32_t index, std::optional<std::vector<detail::FrequencySlot>> slots);

    /// Return the signals already on the air in a range in which a radio starts to listen.
    std::vector<detail::Arrival> CatchUp(uint32_t receiver, const detail::FrequencySlot& slot);

    /**
     * Return how the sender's next emission would reach a radio, whether or not that radio listens.
     */
    std::vector<detail::Arrival> Probe(uint32_t sender,
                                       uint32_t receiver,
                                       Ptr<const detail::Emission> emission);

    /// @return the radios that are tuned to a slot, in order
    std::vector<uint32_t> FindListeners(const detail::FrequencySlot& slot) const;

    /// Return the arrivals of an emission at a radio, one for each tap. `index` is that radio's.
    std::vector<detail::Arrival> Carry(const Sent& sent, detail::ChannelPort& port, uint32_t index);

    std::vector<Member> m_members;
    std::set<uint32_t> m_unsubscribed;
    std::map<std::pair<double, double>, std::set<uint32_t>> m_bySlot; ///< by centre and width
    std::deque<Sent> m_onAir;
    bool m_usesSamples{false};
    Ptr<PropagationLossModel> m_loss;
    Ptr<PropagationDelayModel> m_delay;
    Ptr<detail::EchoLinkModel> m_echoes;
    Ptr<LinkModel> m_links;
    std::vector<LinkTap> m_taps; ///< Kept only for its memory.
    double m_tolerance{0};
    std::shared_ptr<detail::ChannelObserver> m_observer;
};

} // namespace ns3::dmimo

#endif // DMIMO_COHERENT_CHANNEL_H
