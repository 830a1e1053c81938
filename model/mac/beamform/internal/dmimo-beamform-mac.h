// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BEAMFORM_MAC_H
#define DMIMO_BEAMFORM_MAC_H

#include "ns3/dmimo-carrier-lock.h"
#include "ns3/dmimo-reservations.h"
#include "ns3/dmimo-steered-mac.h"

namespace ns3::dmimo::detail
{

/**
 * Transmit beamforming, after Quitin, Rahman, Mudumbai and Madhow, "A Scalable Architecture for
 * Distributed Transmit Beamforming with Commodity Radios".
 *
 * Each member locks to the feedback's carrier and steers by its payload. In each cycle one member
 * may share a frame with the others; then all send a pilot, and that frame.
 */
class BeamformMac : public SteeredMac
{
  public:
    enum Role
    {
        MEMBER,
        RECEIVER,
    };

    enum Steering
    {
        ONE_BIT,
        R2BF,
        M2BF,
        SDDB,
        DOST,
    };

    enum Filter
    {
        TWO_STATE,
        THREE_STATE,
    };

    static TypeId GetTypeId();

    BeamformMac();

    uint32_t GetCapacity() const override;

  private:
    /// Times from a cycle's start, and what fits between them.
    struct Layout
    {
        uint32_t feedbackBytes;
        double downS;
        uint32_t downRoom;
        double shareS;
        double shareEndS;
        uint32_t pilotSymbols;
        double trainingS; ///< the pilot that the feedback is made from
        double pilotS;    ///< the one with the beam's weights: the same, unless the steering trains
        double upS;
        double upEndS;
        uint32_t upRoom;
    };

    /// A frame that was shared for the present cycle.
    struct Offer
    {
        SteeredHeader header;
        Ptr<const Packet> frame;
    };

    void DoInitialize() override;
    void DoDispose() override;
    void OnSwitchOff() override;
    void OnLocalReceive(Ptr<const Packet> frame, const Address& sender) override;
    bool IsReceiver() const override;
    std::string GetStockSteering() const override;
    void OnFrame(const SteeredHeader& header, const RxReport& report) override;

    Layout MakeLayout() const;

    /// As the receiver: send what starts a cycle, and prepare for the beam.
    void Lead();

    // As a member.
    void StartMember();
    void OnFeedback(const SteeredHeader& header, const RxReport& report);
    void UpdateLock(const RxReport& report);
    void Share();
    void OnOffer(const SteeredHeader& header, Ptr<const Packet> frame);

    /// Set the timers and the window of a cycle whose start is known or predicted.
    void PrepareCycle(bool listen);

    /// Back off if this cycle's feedback shows that the last attempt collided.
    void BackOff();

    /// @return the frame that the cluster sends in this cycle; null if this member knows of none
    Ptr<const Packet> CloseOffers();

    /// Send this cycle's part of the beam, and go on to the next cycle.
    void Radiate();

    /// @return a request for a burst at a point in the cycle, on the receiver's carrier
    PilotRequest Aim(double offsetS, double lengthS, std::complex<double> weight) const;

    Role m_role{MEMBER};
    Steering m_algorithm{ONE_BIT};
    Time m_feedbackLength;
    uint32_t m_feedbackBits{0};
    uint32_t m_index{0};
    uint32_t m_trainingLength{0};
    double m_memberPowerDbm{0};
    double m_beamPowerDbm{0};
    Filter m_filter{TWO_STATE};
    double m_q1Squared{0};
    double m_q2Squared{0};
    double m_jerk{0};
    double m_maxPhaseErrorDeg{0};

    Layout m_layout{};

    CarrierLock::Settings m_lockSettings{};
    std::unique_ptr<CarrierLock> m_lock;
    Instant m_measured;    ///< when the lock's last measurement held
    double m_measuredS{0}; ///< the same, from the start of its cycle
    Reservations m_reservations;
    EventId m_shareTimer;
    EventId m_senseTimer;
    bool m_sensed{false};     ///< something was in this cycle's share slot
    uint32_t m_sharedIn{0};   ///< the cycle of the last own frame in the beam
    uint32_t m_collisions{0}; ///< attempts in a row that the next feedback did not acknowledge
    uint32_t m_backoff{0};    ///< open cycles to let pass
    std::vector<Offer> m_offers;
    TracedCallback<uint32_t, Instant, double, bool> m_lockTrace;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_BEAMFORM_MAC_H
