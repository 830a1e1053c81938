// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_COHERENT_CHANNEL_H
#define DMIMO_COHERENT_CHANNEL_H

#include "ns3/dmimo-emission.h"
#include "ns3/dmimo-fading.h"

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

class FieldAir;
class SimulatedPort;

/// What the channel knows of a radio.
class ChannelPort
{
  public:
    virtual ~ChannelPort() = default;
    virtual Ptr<NetDevice> GetDevice() const = 0;
    virtual Ptr<MobilityModel> GetMobility() = 0;
    virtual Ptr<AntennaModel> GetAntenna() const = 0; ///< null is isotropic
    virtual bool UsesSamples() const = 0;
    virtual bool IsTunedTo(const FrequencySlot& slot) const = 0;

    /// Called as the emission starts, which is before it arrives.
    virtual void Expect(const Arrival& arrival) = 0;
};

/// Is told of every burst once, for radios that are not told of each link.
class ChannelObserver
{
  public:
    virtual ~ChannelObserver() = default;
    virtual void OnRadiate(ChannelPort& port,
                           uint32_t sender,
                           uint64_t frame,
                           Ptr<const Emission> emission) = 0;

    /// A radio has come, or its antenna or noise figure has changed.
    virtual void OnRadioChange() = 0;
};

/// @return what arrives of a power after a loss model, which may be null, and both antennas
double GetReceivedDbm(const Ptr<PropagationLossModel>& loss,
                      ChannelPort& from,
                      ChannelPort& to,
                      double powerDbm);

} // namespace detail

/**
 * A radio channel that keeps each link's complex amplitude, so that receivers can add signals as
 * amplitudes. It carries any number of bands, and no link is left out for being weak.
 *
 * A link's gain comes from ns-3's loss and antenna models and from the fading model, its carrier
 * phase from the distance, and its Doppler shift from the two ends' velocities.
 */
class CoherentChannel : public Channel
{
  public:
    static TypeId GetTypeId();

    std::size_t GetNDevices() const override;
    Ptr<NetDevice> GetDevice(std::size_t i) const override;

    /// @return the loss model, or the first of a chain; null if there is no loss
    Ptr<PropagationLossModel> GetPropagationLossModel() const;

    /// @return the delay model's speed if it has a constant one, or else the speed of light
    double GetSpeedMps() const;

    /**
     * Give every link an echo, this much later and stronger than its direct path. The paths fade
     * independently, and share the power that the loss model gives. There may be 64.
     */
    void AddEcho(Time delay, double gainDb);

    /// Fix the streams of the loss, delay and fading models. @return the number used
    int64_t AssignStreams(int64_t stream);

  private:
    friend class BeamStats;
    friend class detail::FieldAir;
    friend class detail::SimulatedPort;

    /// One of the paths of every link.
    struct Path
    {
        double delayS;
        double power;
    };

    /// A radio on this channel.
    struct Member
    {
        detail::ChannelPort* port; ///< null once it has left
        uint64_t framesSent;
        std::vector<detail::FrequencySlot> slots; ///< where it is in m_bySlot
    };

    /// An emission that may still be on the air.
    struct Sent
    {
        uint32_t sender;
        uint64_t frame;
        Ptr<const detail::Emission> emission;
    };

    void DoDispose() override;

    /// @return the radio's index. It must call Detach() before it is destroyed.
    uint32_t Attach(detail::ChannelPort* port);
    void Detach(uint32_t index);
    void NotifyRadioChange();

    /// Carry an emission that starts within this nanosecond to every radio tuned to it.
    void Radiate(uint32_t sender, Ptr<const detail::Emission> emission);

    /// Say in which slots a radio listens, so that others cost it nothing. None given means ask it.
    void Subscribe(uint32_t index, std::optional<std::vector<detail::FrequencySlot>> slots);

    /// @return what is on the air in a slot, for a radio that starts to listen there
    std::vector<detail::Arrival> CatchUp(uint32_t receiver, const detail::FrequencySlot& slot);

    /// @return how the sender's next emission would reach a radio, whether or not that listens
    std::vector<detail::Arrival> Probe(uint32_t sender,
                                       uint32_t receiver,
                                       Ptr<const detail::Emission> emission);

    /// @return the radios that are tuned to a slot, in order
    std::vector<uint32_t> FindListeners(const detail::FrequencySlot& slot) const;

    /// Call `take(port, arrival)` for each path from the sender to each of the receivers.
    template <typename Take>
    void Carry(const Sent& sent, const std::vector<uint32_t>& receivers, Take take);

    std::vector<Member> m_members;
    std::set<uint32_t> m_unsubscribed;
    std::map<std::pair<double, double>, std::set<uint32_t>> m_bySlot; ///< by centre and width
    std::deque<Sent> m_onAir;
    bool m_usesSamples{false};
    std::vector<Path> m_paths{{0, 1}};
    double m_pathsPower{1};
    Ptr<PropagationLossModel> m_loss;
    Ptr<PropagationDelayModel> m_delay;
    Ptr<FadingModel> m_fading;
    double m_tolerance{0};
    std::shared_ptr<detail::ChannelObserver> m_observer;
};

} // namespace ns3::dmimo

#endif // DMIMO_COHERENT_CHANNEL_H
