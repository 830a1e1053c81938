// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-virtual-radio.h"

#include "ns3/dmimo-interpolator.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <uhd/version.hpp>

namespace ns3::dmimo::detail
{

namespace
{

using Event = uhd::async_metadata_t;

constexpr size_t PACKET_SAMPLES = 363;

/// Samples must reach the device this long before their time.
constexpr double LEAD_S = 100e-6;

/// The interpolators stop with a burst, and so this many of its last samples never leave.
constexpr size_t UNFLUSHED_SAMPLES = 18;

class VirtualTx : public uhd::tx_streamer
{
  public:
    VirtualTx(std::shared_ptr<VirtualRadio> radio, const uhd::stream_args_t& args)
        : m_radio(std::move(radio)),
          m_channels(args.channels),
          m_dropsBursts(args.args.get("underflow_policy", "") == "next_burst")
    {
    }

    size_t get_num_channels() const override
    {
        return m_channels.size();
    }

    size_t get_max_num_samps() const override
    {
        return PACKET_SAMPLES;
    }

    size_t send(const buffs_type& buffers,
                size_t count,
                const uhd::tx_metadata_t& metadata,
                double timeoutS) override;
    bool recv_async_msg(Event& event, double timeoutS) override;

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override
    {
    }
#endif
#if UHD_VERSION >= 4110000
    uhd::device_addr_t get_stream_info(size_t) const override
    {
        return {};
    }
#endif

  private:
    enum State
    {
        IDLE,
        SENDING,
        DROPPING, ///< until the burst's end
    };

    double GetDeviceS() const
    {
        return m_radio->clock.ToDevice(m_radio->clock.Now());
    }

    /// @return whether the device's buffer took a packet in time
    bool WaitForRoom(double deadlineS);

    void Begin(const uhd::tx_metadata_t& metadata, bool first);
    void Emit(const buffs_type& buffers, size_t offset, size_t count, bool last);

    /// Send silence, so that a receiver's interpolator finds no old samples beside a burst.
    void Pad(double deviceS);

    void CheckUnderflow();
    void Post(Event::event_code_t code, double deviceS);

    const std::shared_ptr<VirtualRadio> m_radio;
    const std::vector<size_t> m_channels;
    const bool m_dropsBursts;
    std::mutex m_mutex;
    State m_state{IDLE};
    double m_burstS{0}; ///< on the device's clock, as is the next
    double m_nextS{0};
    std::deque<double> m_packets;                  ///< the true ends of those in the buffer
    std::deque<std::pair<double, Event>> m_events; ///< with the true times at which they are due
};

void
VirtualTx::Post(Event::event_code_t code, double deviceS)
{
    // They come in order, so an error waits for the end of the burst before.
    for (size_t channel = 0; channel < m_channels.size() && m_events.size() < 1000; ++channel)
    {
        m_events.emplace_back(m_radio->clock.ToTrue(deviceS),
                              Event{channel, true, deviceS, code, {}});
    }
}

void
VirtualTx::CheckUnderflow()
{
    if (m_state == SENDING &&
        (m_nextS < GetDeviceS() + LEAD_S / 2 || m_radio->Take(VirtualRadio::UNDERFLOWS)))
    {
        Post(Event::EVENT_CODE_UNDERFLOW, m_nextS);
        Pad(m_nextS);
        m_state = m_dropsBursts ? DROPPING : IDLE;
    }
}

void
VirtualTx::Pad(double deviceS)
{
    const std::array<Sample, INTERPOLATOR_REACH> zeros{};
    for (const size_t channel : m_channels)
    {
        const VirtualAir::Span span =
            m_radio->MakeSpan(m_radio->tx[channel], deviceS, zeros.size());
        m_radio->air.Send(channel, span, zeros.data(), false);
    }
}

void
VirtualTx::Begin(const uhd::tx_metadata_t& metadata, bool first)
{
    const double earliestS = std::max(GetDeviceS() + LEAD_S, m_nextS - 1e-9);
    const bool timed = first && metadata.has_time_spec;
    if (timed &&
        (metadata.time_spec.get_real_secs() < earliestS || m_radio->Take(VirtualRadio::LATE)))
    {
        Post(Event::EVENT_CODE_TIME_ERROR, std::max(earliestS, metadata.time_spec.get_real_secs()));
        m_state = m_dropsBursts ? DROPPING : IDLE;
        return;
    }
    m_burstS = m_nextS = timed ? metadata.time_spec.get_real_secs() : earliestS + 20 * LEAD_S;
    m_state = SENDING;
    Pad(m_nextS);
}

void
VirtualTx::Emit(const buffs_type& buffers, size_t offset, size_t count, bool last)
{
    std::array<Sample, PACKET_SAMPLES> samples{};
    for (size_t i = 0; i < m_channels.size(); ++i)
    {
        const VirtualRadio::Chain& chain = m_radio->tx[m_channels[i]];
        const float* in = static_cast<const float*>(buffers[i]) + 2 * offset;
        const size_t kept = count - (last ? std::min(count, UNFLUSHED_SAMPLES) : 0);
        std::transform(in, in + 2 * kept, AsFloats(samples.data()), [](float value) {
            return value > -1 ? std::min(value, 1.0F) : -1;
        });
        VirtualAir::Span span = m_radio->MakeSpan(chain, m_nextS, count);
        span.amplitude = std::sqrt(FromDb(chain.gainDb - 10 - 30));
        // The digital mixer starts anew with each burst.
        span.cycles -= chain.dspHz *
                       (m_burstS - m_nextS + span.startS + m_radio->clock.GetErrorS(span.startS));
        const bool silent = std::all_of(samples.begin(),
                                        samples.begin() + count,
                                        [](Sample sample) { return sample == Sample(); });
        m_radio->air.Send(m_channels[i], span, samples.data(), !silent);
    }
    m_nextS += count / m_radio->tx[m_channels[0]].rateHz;
    m_packets.push_back(m_radio->clock.ToTrue(m_nextS));
}

bool
VirtualTx::WaitForRoom(double deadlineS)
{
    VirtualClock& clock = m_radio->clock;
    while (!m_packets.empty() && m_packets.front() < clock.Now())
    {
        m_packets.pop_front();
    }
    const bool full = m_packets.size() >= VirtualAir::BUFFER_SAMPLES / PACKET_SAMPLES;
    clock.SleepUntil(full ? std::min(m_packets.front(), deadlineS) : 0);
    return !full || m_packets.front() <= deadlineS;
}

size_t
VirtualTx::send(const buffs_type& buffers,
                size_t count,
                const uhd::tx_metadata_t& metadata,
                double timeoutS)
{
    m_radio->Check();
    const double deadlineS = m_radio->clock.Now() + timeoutS;
    size_t done = 0;
    do
    {
        if (!WaitForRoom(deadlineS))
        {
            return done;
        }
        const std::lock_guard lock(m_mutex);
        const size_t size = std::min(PACKET_SAMPLES, count - done);
        const bool last = metadata.end_of_burst && done + size == count;
        CheckUnderflow();
        if (m_state == IDLE && size > 0)
        {
            Begin(metadata, done == 0);
        }
        if (m_state == SENDING && size > 0)
        {
            Emit(buffers, done, size, last);
        }
        if (m_state == SENDING && last)
        {
            Pad(m_nextS);
            Post(Event::EVENT_CODE_BURST_ACK, m_nextS);
        }
        m_state = last ? IDLE : m_state;
        done += size;
    } while (done < count);
    return done;
}

bool
VirtualTx::recv_async_msg(Event& event, double timeoutS)
{
    VirtualClock& clock = m_radio->clock;
    for (const double deadlineS = clock.Now() + timeoutS;;
         clock.SleepUntil(std::min(deadlineS, clock.Now() + 10e-3)))
    {
        m_radio->Check();
        const std::lock_guard lock(m_mutex);
        if (m_nextS < GetDeviceS())
        {
            CheckUnderflow();
        }
        if (!m_events.empty() && m_events.front().first <= clock.Now())
        {
            event = m_events.front().second;
            m_events.pop_front();
            return true;
        }
        if (clock.Now() >= deadlineS)
        {
            return false;
        }
    }
}

} // namespace

uhd::tx_streamer::sptr
MakeVirtualTx(std::shared_ptr<VirtualRadio> radio, const uhd::stream_args_t& args)
{
    return std::make_shared<VirtualTx>(std::move(radio), args);
}

} // namespace ns3::dmimo::detail
