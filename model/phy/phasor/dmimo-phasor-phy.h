// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_PHY_H
#define DMIMO_PHASOR_PHY_H

#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-simulated-port.h"

#include <memory>
#include <vector>

namespace ns3::dmimo
{

namespace detail
{
struct DetectionThresholds;
class FieldAir;
class PhasorOfdm;
class PhasorOok;
class PhasorReceiver;
} // namespace detail

/// What a demodulator really faced. Only trace sources carry this; no node knows it.
struct RxTruth
{
    Ptr<const Packet> frame;    ///< The bytes that were sent.
    uint32_t band;              ///< The band that the frame came in.
    uint32_t branches;          ///< How many diversity branches were combined.
    std::vector<SinrSpan> sinr; ///< The true SINR, from the preamble's end to the frame's.
    bool decoded;               ///< Whether the frame was received without error.
};

/**
 * The packet-level back end: each frame is a complex amplitude on each link.
 *
 * Copies of a frame add as amplitudes and beat; all else interferes. The mode turns the SINR
 * through the frame into a chance of loss, and each branch's SINR into estimation errors.
 */
class PhasorPhy : public Phy, public detail::SimulatedPort
{
  public:
    /// The signature of the trace source `RxEnd`.
    using RxTruthTracedCallback = void (*)(const RxTruth& truth);

    /// @return the TypeId `ns3::dmimo::PhasorPhy`
    static TypeId GetTypeId();

    PhasorPhy();
    ~PhasorPhy() override;

    Instant Now() const override;
    EventId ScheduleAt(Instant time, std::function<void()> function) override;
    Time GetIdleTime(uint32_t band) override;
    int64_t AssignStreams(int64_t stream) override;

  private:
    friend class detail::FieldAir;
    friend class detail::PhasorOfdm;
    friend class detail::PhasorOok;
    friend class detail::PhasorReceiver;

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

    Ptr<Object> GetOwner() override;
    void OnSending(uint32_t band, Instant trueEnd) override;
    void OnFailure(uint32_t band, Ptr<const Packet> frame, DropReason reason) override;
    bool UsesSamples() const override;
    bool IsTunedTo(const detail::FrequencySlot& slot) const override;
    void Expect(const detail::Arrival& arrival) override;

    /// @return an emission on a band's carrier, with all that does not depend on what it carries
    Ptr<detail::Emission> MakeEmission(uint32_t band) const;

    detail::DetectionThresholds GetThresholds() const;
    void SetExact(bool exact);
    bool IsExact() const;

    /// @return whether a band's frames come from the FieldAir
    bool UsesField(uint32_t band) const;
    void LeaveField();
    void UpdateSubscription();

    detail::PhasorReceiver& GetReceiver(uint32_t band);
    detail::PhasorOfdm& GetOfdm();

    /// @return null unless the band is on-off keyed
    detail::PhasorOok* GetOok(uint32_t band);

    /// @return what a radio with this band's modem samples, and a relay forwards
    detail::FrequencySlot GetSampledSlot(uint32_t band) const;

    detail::FrequencySlot GetBandSlot(uint32_t band) const;
    detail::FrequencySlot GetSlot(uint32_t band, uint32_t diversityChannel) const;

    double m_detectionThresholdDb{0};
    double m_branchThresholdDb{0};
    double m_carrierSenseDb{0};
    bool m_exact{true};

    std::shared_ptr<detail::FieldAir> m_field;
    uint32_t m_fieldNumber{0};

    std::vector<std::unique_ptr<detail::PhasorReceiver>> m_receivers; ///< by band
    std::unique_ptr<detail::PhasorOfdm> m_ofdm;
    std::vector<std::unique_ptr<detail::PhasorOok>> m_ooks; ///< by band
    detail::RandomSource m_random;
    TracedCallback<const RxTruth&> m_rxEndTrace;
};

} // namespace ns3::dmimo

#endif // DMIMO_PHASOR_PHY_H
