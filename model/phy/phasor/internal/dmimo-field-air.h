// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FIELD_AIR_H
#define DMIMO_FIELD_AIR_H

#include "ns3/dmimo-field-receiver.h"
#include "ns3/dmimo-phasor-phy.h"
#include "ns3/dmimo-transmission-history.h"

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
    /// A frame that a radio noticed, and what is needed to decide on it again.
    struct Outcome
    {
        std::shared_ptr<JointTransmission> transmission;
        uint32_t radio;
        uint32_t band;
        uint64_t bursts; ///< m_bursts at the decision
        FastRandom random;
        FieldReceiver::Reception reception;
    };

    /// The work on one joint transmission.
    struct Round
    {
        std::shared_ptr<JointTransmission> transmission;
        FieldReceiver& receiver;
        double symbolRateHz;
        double hopelessSinr;                      ///< at a radio, before fading
        std::vector<JointTransmission*> others{}; ///< those that overlap it
        Box region{};
        size_t groups{
            0}; ///< how many of m_groups are for the region: its own, and then the others'
        std::vector<double>
            backgroundW{}; ///< by group, from the faint ones; empty until they are found
        std::deque<Outcome> failures{};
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

    /// Decide for all radios, at the end of a joint transmission's first burst.
    void Finish(const std::shared_ptr<JointTransmission>& transmission);

    Round Begin(const std::shared_ptr<JointTransmission>& transmission);
    void Visit(Round& round, uint32_t cell);
    void Enter(Round& round, const Box& region);

    /// Fill m_groups from a place on. @return the place after them
    size_t Gather(const JointTransmission& transmission,
                  const Box& region,
                  double noiseW,
                  size_t place);

    /// Gather the joint transmissions that overlap, and sum those that are faint in the region.
    void GatherOthers(Round& round);
    bool IsHopeless(Round& round);
    void Offer(Round& round, uint32_t radio);

    /// Find the joint transmission's own signals at a radio. @return whether they may decode
    bool Resolve(Round& round, uint32_t radio);

    /// Add the other signals to those, and decide.
    std::vector<FieldReceiver::Reception> Decide(Round& round,
                                                 uint32_t radio,
                                                 FastRandom random,
                                                 std::optional<double> ownHz);
    void Deliver(Outcome& outcome);

    CoherentChannel& m_channel;
    std::vector<PhasorPhy*> m_phys; ///< by number; null once it has left
    std::vector<double> m_noisesWPerHz;
    uint32_t m_present{0};
    RadioIndex m_index;
    LinkGains m_gains;
    TransmissionHistory m_history;
    std::deque<GroupLinks> m_groups;
    FieldSignals m_signals{m_gains};
    /// By the mode's signature and its delay tolerance.
    std::map<std::pair<uint64_t, double>, FieldReceiver> m_receivers;
    uint64_t m_bursts{0};
    bool m_changed{true};
    bool m_hasAntennas{false};
    double m_leastNoiseWPerHz{0};
    double m_speedMps{0};
    Ptr<const FadingModel> m_fading;
    Box m_senders{}; ///< all places from which anything was sent
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FIELD_AIR_H
