// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_USRP_RADIO_H
#define DMIMO_USRP_RADIO_H

#include "ns3/dmimo-sample-radio.h"

#include <deque>
#include <map>
#include <memory>

namespace ns3::dmimo
{

namespace detail
{
class UsrpLink;

namespace wire
{
struct Message;
}
} // namespace detail

/**
 * A SampleRadio that sends and receives through a USRP, so that dmimo's MACs and modems run on
 * hardware. Give it to a helper as the waveform PHY's attribute "Radio". It needs the real-time
 * simulator. A separate process, dmimo-usrp, drives the device.
 *
 * The radio's clock is its stream of received samples: Now() is the time of the last sample
 * delivered, and a timer fires when the stream passes the timer's time. A slow host therefore makes
 * bursts late, but changes nothing else. The MAC's turnaround time must cover the latency from the
 * radio to the host and back.
 */
class UsrpRadio : public SampleRadio
{
  public:
    /// Counters of the radio's transmissions and faults.
    struct Counts
    {
        uint64_t bursts{0};     ///< The bursts that the radio has sent completely.
        uint64_t late{0};       ///< The bursts that missed their start time.
        uint64_t underflows{0}; ///< The bursts that were cut off because samples came too slowly.
        uint64_t overflows{0};  ///< How often received samples were lost.
        uint64_t restarts{0};   ///< How often the radio or dmimo-usrp was lost.
    };

    /**
     * The signature of the trace source that reports each burst as it is handed to the device.
     *
     * @param frame the frame that the burst carries
     * @param start the burst's scheduled start, on the radio's clock
     * @param end the burst's scheduled end, on the radio's clock
     */
    using BurstTracedCallback = void (*)(Ptr<const Packet> frame, Instant start, Instant end);

    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /// Create a radio. This does not open the device yet.
    UsrpRadio();

    ~UsrpRadio() override;

    /// Return whether the device is running and delivering samples.
    bool IsUp() const;

    /// Return the counters since the radio was created.
    const Counts& GetCounts() const;

    uint32_t Open(const StreamSettings& settings) override;
    void Transmit(Burst burst) override;
    void Poll(uint32_t stream) override;
    Time GetLatency(uint32_t stream) const override;
    void SetOn(bool on) override;
    Instant Now() const override;
    EventId ScheduleAt(Instant time, std::function<void()> function) override;
    void Defer(std::function<void()> function) override;
    double GetFullScaleW() const override;
    int64_t AssignStreams(int64_t stream) override;

  private:
    /// A band, and the device's channels that carry it.
    struct Stream
    {
        StreamSettings settings;
        std::optional<uint32_t> rx;
        std::optional<uint32_t> tx;
    };

    /// A burst whose outcome the device has not reported yet.
    struct Pending
    {
        uint32_t stream;
        Ptr<const Packet> frame;
        int64_t end;
    };

    void DoDispose() override;

    /// Choose the channels, and start dmimo-usrp.
    void Start();

    double GetRateHz() const;
    void OnMessage(const detail::wire::Message& message);
    void OnSamples(const detail::wire::Message& message);
    void OnLost();

    /// Advance the clock to a sample, and fire the timers that are due by then.
    void Advance(int64_t index);

    void Introduce(uint32_t node, Time turnaround) override;
    void RunDeferred();

    /// Hand a burst to the device. The device needs bursts in the order of their start times.
    void Release(Burst& burst);

    void Fail(uint32_t stream, Ptr<const Packet> frame, DropReason reason);

    std::string m_args;
    std::string m_txCarriers;
    double m_txGainDb{0};
    double m_rxGainDb{0};
    std::string m_txAntenna;
    std::string m_rxAntenna;
    uint32_t m_txBands{0};
    uint32_t m_rxBands{0};
    double m_backoffDb{0};
    double m_fullScaleDbm{0};
    Time m_block;
    Time m_lead;
    Time m_turnaround{MilliSeconds(20)};
    uint32_t m_context{0};

    std::vector<Stream> m_streams;
    uint32_t m_rxChannels{0};
    std::unique_ptr<detail::UsrpLink> m_link;
    bool m_on{true};
    bool m_disposed{false};
    int64_t m_now{0};
    int64_t m_heard{0}; ///< The value of m_now after the last block of samples.

    /// This clock minus the device's, in samples. The device's clock restarts with dmimo-usrp.
    std::optional<int64_t> m_shift;

    std::multimap<int64_t, std::pair<EventId, std::function<void()>>> m_timers;
    std::deque<std::function<void()>> m_deferred;
    bool m_running{false}; ///< Whether the current call will end with RunDeferred().
    std::map<uint32_t, Pending> m_pending;
    uint32_t m_nextId{0};
    int64_t m_sendingUntil{0};
    Counts m_counts;
    TracedCallback<Ptr<const Packet>, Instant, Instant> m_burstTrace;
};

} // namespace ns3::dmimo

#endif // DMIMO_USRP_RADIO_H
