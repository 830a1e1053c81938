// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FIELD_AIR_H
#define DMIMO_FIELD_AIR_H

#include "ns3/dmimo-joint-history.h"
#include "ns3/dmimo-joint-receiver.h"
#include "ns3/dmimo-phasor-phy.h"

namespace ns3::dmimo::detail
{

/**
 * Carries frames to the radios of a channel whose PhasorPhy is not `Exact`.
 *
 * Such a radio is told nothing when a burst starts. When a joint transmission ends, one event finds
 * the radios that it may have reached and decides what each made of it. Carrier sense looks back.
 */
class FieldAir : public ChannelObserver, public std::enable_shared_from_this<FieldAir>
{
  public:
    /// @return the channel's one, which is made if need be
    static std::shared_ptr<FieldAir> Get(CoherentChannel& channel);

    explicit FieldAir(CoherentChannel& channel);

    /// @return the radio's number here. It must call Remove() before it leaves the channel.
    uint32_t Add(PhasorPhy& phy);
    void Remove(uint32_t radio);

    /**
     * @return until when a band was busy, if that is after `since`, and otherwise `since`. It is in
     * the future if the band is busy now.
     */
    Instant Sense(uint32_t radio, uint32_t band, Instant since);

  private:
    /// A joint transmission, with the links that stand for each of its lanes in the present region.
    struct Nearby
    {
        Joint* joint;
        std::vector<std::vector<Joint::Link>> links;
    };

    /// The work on one joint transmission.
    struct Round
    {
        std::shared_ptr<Joint> joint;
        JointReceiver& receiver;
        double noiseW;              ///< the least of any radio
        std::vector<Nearby> nearby; ///< the joint transmission itself, then what overlaps it
        Box region{};
        size_t gathered{0}; ///< how many of `nearby` have links for the region
    };

    void OnRadiate(ChannelPort& port,
                   uint32_t sender,
                   uint64_t frame,
                   Ptr<const Emission> emission) override;
    void OnRadioChange() override;

    void Refresh();
    void RefuseUnsupported(const Emission& emission) const;

    /// @return the most that a signal can be delayed on its way to a radio
    double GetLongestDelayS() const;

    Round Begin(const std::shared_ptr<Joint>& joint);
    void Gather(Nearby& nearby, const Box& region, double noiseW);
    void AddSignals(const Nearby& nearby);
    void Visit(Round& round, uint32_t cell);
    bool IsHopeless(Round& round);
    void Offer(Round& round, uint32_t radio);

    std::optional<JointReceiver::Reception> Decide(Round& round,
                                                   uint32_t radio,
                                                   FastRandom random,
                                                   std::optional<double> ownHz);

    /// What Offer() leaves for the time at which the frame ends at the radio.
    struct Outcome
    {
        std::shared_ptr<Joint> joint;
        uint32_t radio;
        uint32_t band;
        uint64_t bursts; ///< m_bursts then
        FastRandom random;
        JointReceiver::Reception reception;
    };

    void Deliver(Outcome& outcome);

    CoherentChannel& m_channel;
    std::vector<PhasorPhy*> m_phys; ///< by number; null once it has left
    uint32_t m_present{0};
    RadioIndex m_index;
    LinkGains m_gains;
    JointHistory m_history;
    JointSignals m_signals;
    std::map<uint64_t, JointReceiver> m_receivers; ///< by the mode's signature
    uint64_t m_bursts{0};
    bool m_changed{true};
    bool m_hasAntennas{false};
    double m_leastNoiseWPerHz{0};
    Box m_senders{}; ///< all places from which anything was sent
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FIELD_AIR_H
