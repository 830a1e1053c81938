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
 * A SampleRadio on a USRP, which a dmimo-usrp process drives. Give it to a helper as the waveform
 * PHY's attribute "Radio". It needs the real-time simulator.
 *
 * Its clock is the stream of received samples: Now() is the last one handed over, and a timer fires
 * when the stream passes it. So a slow host makes bursts late, and changes nothing else. The MAC's
 * turnaround has to cover the way from the radio to the host and back.
 */
class UsrpRadio : public SampleRadio
{
  public:
    struct Counts
    {
        uint64_t bursts{0}; ///< that the radio has sent whole
        uint64_t late{0};
        uint64_t underflows{0};
        uint64_t overflows{0};
        uint64_t restarts{0}; ///< after the radio or dmimo-usrp was lost
    };

    using BurstTracedCallback = void (*)(Ptr<const Packet> frame, Instant start, Instant end);

    static TypeId GetTypeId();

    UsrpRadio();
    ~UsrpRadio() override;

    /// @return whether samples are coming
    bool IsUp() const;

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

    /// A burst of which the device has not said what became of it.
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

    /// Move the clock on to a sample, and call what falls due.
    void Advance(int64_t index);

    void Introduce(uint32_t node, Time turnaround) override;
    void RunDeferred();

    /// Hand a burst to the device, which needs them in order of time.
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
    int64_t m_heard{0}; ///< m_now after the last samples
    std::optional<int64_t>
        m_shift; ///< this clock less the device's, which starts anew with dmimo-usrp
    std::multimap<int64_t, std::pair<EventId, std::function<void()>>> m_timers;
    std::deque<std::function<void()>> m_deferred;
    bool m_running{false}; ///< in a call that ends with RunDeferred()
    std::map<uint32_t, Pending> m_pending;
    uint32_t m_nextId{0};
    int64_t m_sendingUntil{0};
    Counts m_counts;
    TracedCallback<Ptr<const Packet>, Instant, Instant> m_burstTrace;
};

} // namespace ns3::dmimo

#endif // DMIMO_USRP_RADIO_H
