// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SAMPLE_RADIO_H
#define DMIMO_SAMPLE_RADIO_H

#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-sample-clock.h"
#include "ns3/dmimo-samples.h"

#include "ns3/event-id.h"
#include "ns3/object.h"
#include "ns3/packet.h"
#include "ns3/traced-callback.h"

#include <complex>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

namespace ns3::dmimo
{

struct OfdmRxRequest;

namespace detail
{

struct OfdmSignal;

/// What a simulation's traces need to know of a burst that is no plain frame.
struct BurstNotes
{
    double pilotHz{0};              ///< a pilot's tone, from the carrier; 0 for any other burst
    std::complex<double> weight{1}; ///< of a pilot, an OFDM frame or forwarded samples
    std::shared_ptr<const OfdmSignal> ofdm;
    std::optional<int64_t> heardIndex; ///< forwarded samples were received from this one on
};

} // namespace detail

/// How one band is sampled, in both directions.
struct StreamSettings
{
    double carrierHz;    ///< The nominal carrier frequency.
    double sampleRateHz; ///< The rate of complex samples.
    /// The mode's symbol rate. It tells how soon samples are wanted, and how faint a signal
    /// matters.
    double symbolRateHz;
    double occupiedHz; ///< The bandwidth around the carrier that the mode uses.
};

/// Samples to send.
struct Burst
{
    uint32_t stream{0};          ///< The number that SampleRadio::Open() gave.
    int64_t index{0};            ///< When to send the first sample, on the stream's SampleClock.
    std::vector<Sample> samples; ///< The IQ samples. Magnitude 1 is full scale.

    // The rest describes the samples for a simulation. A radio needs none of it to send them.
    Ptr<const Packet> frame;      ///< The frame that they carry.
    double start{0};              ///< Where the frame starts, in samples after the first.
    uint32_t diversityChannel{0}; ///< The diversity channel that they use.
    double correctionHz{0};       ///< The frequency correction that they already include.
    double centreHz{0};           ///< The centre of their spectrum, relative to the carrier.
    double widthHz{0};            ///< The width of their spectrum. 0 means the whole band.
    detail::BurstNotes notes;     ///< What the traces need to know.
};

/// Samples that were received one after the other. They are valid during the call only.
struct SampleBlock
{
    uint32_t stream;       ///< The number that SampleRadio::Open() gave.
    int64_t index;         ///< When the first sample was taken, on the stream's SampleClock.
    const Sample* samples; ///< The IQ samples.
    size_t count;          ///< How many there are.
};

/**
 * A radio that sends and receives timestamped IQ samples, and knows nothing of frames.
 *
 * Blocks come in order, in any size, and with gaps; they may hold the radio's own bursts. All times
 * are on its own clock, which one oscillator drives together with its carriers.
 */
class SampleRadio : public Object
{
  public:
    /// The signature of the trace source `Samples`.
    using BlockTracedCallback = void (*)(const SampleBlock& block);

    /// @return the TypeId that every sample radio names as its parent
    static TypeId GetTypeId();

    /// Start receiving a band. @return the stream's number; they count from 0
    virtual uint32_t Open(const StreamSettings& settings) = 0;

    /// Queue a burst. If it cannot be sent whole, the failure callback says so, never at once.
    virtual void Transmit(Burst burst) = 0;

    /// Hand over what has been received so far.
    virtual void Poll(uint32_t stream) = 0;

    /// @return how long after a frame's end the samples that complete it may come
    virtual Time GetLatency(uint32_t stream) const = 0;

    /// Switch the radio. While it is off, it neither sends nor hands over samples.
    virtual void SetOn(bool on) = 0;
    /// @return the time on this radio's clock
    virtual Instant Now() const = 0;

    /// Call a function once the clock has reached a time, and never before this call returns.
    virtual EventId ScheduleAt(Instant time, std::function<void()> function) = 0;

    /// Call a function after the present one, as an event of this radio's node.
    virtual void Defer(std::function<void()> function) = 0;

    /// @return the received power that gives samples of magnitude 1
    virtual double GetFullScaleW() const = 0;

    /// @return decoded bytes as a packet, which has the sender's tags if a simulation knows them
    virtual Ptr<const Packet> MakePacket(uint32_t stream, const std::vector<uint8_t>& bytes) const;

    /// Fix the random streams, from this number on. @return the number of streams used
    virtual int64_t AssignStreams(int64_t stream) = 0;

    // A radio need not override the following. WaveformPhy and the helper call them.
    /// Learn the node that the radio is on, and its MAC's turnaround.
    virtual void Introduce(uint32_t node, Time turnaround);
    /// Take a hint that a stream's samples are not wanted, or are wanted again.
    virtual void SetListening(uint32_t stream, bool listening);
    /// Take a hint that the receiver finds signals that are this factor weaker than the noise.
    virtual void SetProcessingGain(uint32_t stream, double gain);
    /// Take a hint that some samples are wanted even if they hold only noise. `pilot` says that
    /// they are to be measured, not forwarded.
    virtual void Demand(uint32_t stream, int64_t index, int64_t count, bool pilot);
    /// Take a hint that some demanded samples are to hold an OFDM frame that traces report.
    virtual void ExpectOfdm(const OfdmRxRequest& request, int64_t index, int64_t count);
    /// @return the power at which samples of magnitude 1 are sent; by default GetFullScaleW()
    virtual double GetTxFullScaleW() const;
    /// As MakePacket(), for a block that starts at least `offset` bytes into a recent OFDM frame.
    virtual Ptr<const Packet> MakeBlock(uint32_t stream,
                                        const std::vector<uint8_t>& bytes,
                                        uint32_t offset) const;

    /// Say where received samples go.
    void SetReceiveCallback(Callback<void, const SampleBlock&> callback);

    /// Say who learns of failed bursts. The callback gets the stream, the burst's frame and the
    /// reason.
    void SetFailureCallback(Callback<void, uint32_t, Ptr<const Packet>, DropReason> callback);

  protected:
    void DoDispose() override;
    /// Trace received samples and pass them to the PHY.
    void NotifyReceive(const SampleBlock& block);
    /// Tell the PHY that a burst could not be sent whole.
    void NotifyFailure(uint32_t stream, Ptr<const Packet> frame, DropReason reason);

  private:
    Callback<void, const SampleBlock&> m_receive;
    Callback<void, uint32_t, Ptr<const Packet>, DropReason> m_failure;
    TracedCallback<const SampleBlock&> m_samplesTrace;
};

} // namespace ns3::dmimo

#endif // DMIMO_SAMPLE_RADIO_H
