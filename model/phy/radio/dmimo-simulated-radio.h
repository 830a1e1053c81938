// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SIMULATED_RADIO_H
#define DMIMO_SIMULATED_RADIO_H

#include "ns3/dmimo-sample-radio.h"
#include "ns3/dmimo-simulated-port.h"

#include <memory>

namespace ns3::dmimo
{

/**
 * A SampleRadio on a CoherentChannel. It receives the sum of every sender's samples, each through
 * that sender's oscillator and its own link, with noise.
 *
 * It makes samples only around signals that are together strong enough to matter, and leaves gaps
 * elsewhere, so idle air costs nothing.
 */
class SimulatedRadio : public SampleRadio, public detail::SimulatedPort
{
  public:
    /// @return the TypeId `ns3::dmimo::SimulatedRadio`
    static TypeId GetTypeId();

    SimulatedRadio();
    ~SimulatedRadio() override;

    uint32_t Open(const StreamSettings& settings) override;
    void Transmit(Burst burst) override;
    void Poll(uint32_t stream) override;
    Time GetLatency(uint32_t stream) const override;
    void SetOn(bool on) override;
    Instant Now() const override;
    EventId ScheduleAt(Instant time, std::function<void()> function) override;
    void Defer(std::function<void()> function) override;
    double GetFullScaleW() const override;
    Ptr<const Packet> MakePacket(uint32_t stream, const std::vector<uint8_t>& bytes) const override;
    int64_t AssignStreams(int64_t stream) override;

  private:
    struct Stream;

    void DoDispose() override;
    void SetListening(uint32_t stream, bool listening) override;
    void SetProcessingGain(uint32_t stream, double gain) override;
    void Demand(uint32_t stream, int64_t index, int64_t count, bool pilot) override;
    void ExpectOfdm(const OfdmRxRequest& request, int64_t index, int64_t count) override;
    double GetTxFullScaleW() const override;
    Ptr<const Packet> MakeBlock(uint32_t stream,
                                const std::vector<uint8_t>& bytes,
                                uint32_t offset) const override;
    Ptr<Object> GetOwner() override;
    void OnSending(uint32_t band, Instant trueEnd) override;
    void OnFailure(uint32_t band, Ptr<const Packet> frame, DropReason reason) override;
    bool UsesSamples() const override;
    bool IsTunedTo(const detail::FrequencySlot& slot) const override;
    void Expect(const detail::Arrival& arrival) override;

    Stream& GetStream(uint32_t stream) const;
    int64_t ToIndex(const Stream& stream, Instant trueTime) const;
    bool IsAudible(const Stream& stream, Instant from) const;
    void Listen(uint32_t number, const detail::Arrival& arrival);

    /// Trace the pilot between two true times.
    void TraceDemand(uint32_t number, Instant from, Instant to);

    /// Make the samples that are owed, up to `lag` samples before the present.
    void HandOver(uint32_t number, int64_t lag);

    void Impair(Sample* samples, size_t count) const;

    double m_fullScaleDbm{0};
    double m_dcOffsetI{0};
    double m_dcOffsetQ{0};
    bool m_clip{false};
    double m_squelchDb{0};

    bool m_on{true};
    bool m_polling{false};
    std::vector<std::unique_ptr<Stream>> m_streams;
    detail::RandomSource m_random;
};

} // namespace ns3::dmimo

#endif // DMIMO_SIMULATED_RADIO_H
