// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-usrp-device.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <thread>

namespace ns3::dmimo::detail
{

namespace
{

/// What waits for the device, which takes bursts only as fast as it sends them.
constexpr size_t MOST_PIECES = 4096;

/// A burst whose end is this long past, without a word from the device, has been sent.
constexpr double SETTLED_S = 0.5;

/// Part of a burst. It goes to the device without waiting for the rest.
struct Piece
{
    wire::Header header;
    bool first;
    std::vector<Sample> samples;
};

/// One thread takes bursts from the socket, one gives them to UHD, and one reads what became of
/// them.
class Transmitter
{
  public:
    explicit Transmitter(UsrpDevice& device)
        : m_device(device)
    {
    }

    void Take();
    void Give();
    void Settle();

  private:
    struct Given
    {
        uint32_t id;
        int64_t first;
        int64_t end;
    };

    static void Report(wire::Type type, uint32_t id)
    {
        wire::Send(wire::SOCKET, {wire::VERSION, type, 0, id, 0});
    }

    void Send(Piece& piece);

    UsrpDevice& m_device;
    std::mutex m_mutex;
    std::condition_variable m_changed;
    std::deque<Piece> m_queue;
    std::deque<Given> m_given;
};

void
Transmitter::Take()
{
    wire::Message message;
    bool first = true;
    while (message.Receive(wire::SOCKET, 0) > 0)
    {
        if (!m_device.tx || message.header.channel >= m_device.tx->get_num_channels())
        {
            throw std::runtime_error("a burst came for a channel that may not transmit");
        }
        const bool last = message.header.type == wire::LAST_PIECE;
        Piece piece{message.header,
                    std::exchange(first, last),
                    {message.body.begin(), message.body.begin() + message.GetSamples()}};
        piece.samples.resize(piece.samples.size() + (last ? wire::TAIL_SAMPLES : 0));
        std::unique_lock lock(m_mutex);
        m_changed.wait(lock, [this] { return m_queue.size() < MOST_PIECES; });
        m_queue.push_back(std::move(piece));
        m_changed.notify_all();
    }
}

void
Transmitter::Give()
{
    for (;;)
    {
        std::unique_lock lock(m_mutex);
        m_changed.wait(lock, [this] { return !m_queue.empty(); });
        Piece piece = std::move(m_queue.front());
        m_queue.pop_front();
        m_changed.notify_all();
        const wire::Header& header = piece.header;
        if (piece.first)
        {
            m_given.push_back({header.id, header.index, INT64_MAX});
        }
        if (header.type == wire::LAST_PIECE && !m_given.empty() && m_given.back().id == header.id)
        {
            m_given.back().end = header.index + static_cast<int64_t>(piece.samples.size());
        }
        lock.unlock();
        Send(piece);
    }
}

void
Transmitter::Send(Piece& piece)
{
    const size_t count = piece.samples.size();
    m_device.Correct(true, piece.header.channel, piece.header.index, piece.samples.data(), count);
    // The converter would clip at full scale, and turn NaN into -1.
    float* values = AsFloats(piece.samples.data());
    std::transform(values, values + 2 * count, values, [](float value) {
        return std::isnan(value) ? 0 : std::clamp(value, -0.999F, 0.999F);
    });
    const std::vector<Sample> silence(m_device.tx->get_num_channels() > 1 ? count : 0);

    uhd::tx_metadata_t metadata;
    metadata.end_of_burst = piece.header.type == wire::LAST_PIECE;
    metadata.time_spec = uhd::time_spec_t::from_ticks(piece.header.index, m_device.rateHz);
    // A short send has not ended the burst.
    for (size_t done = 0, stalls = 0; done < count;)
    {
        std::vector<const void*> buffers(m_device.tx->get_num_channels(), silence.data());
        buffers[piece.header.channel] = &piece.samples[done];
        metadata.start_of_burst = metadata.has_time_spec = piece.first && done == 0;
        const size_t sent = m_device.tx->send(buffers, count - done, metadata, 0.5);
        done += sent;
        stalls = sent > 0 ? 0 : stalls + 1;
        if (stalls > 30)
        {
            throw std::runtime_error("the radio takes no samples");
        }
    }
}

void
Transmitter::Settle()
{
    using Event = uhd::async_metadata_t;
    const double rateHz = m_device.rateHz;
    for (;;)
    {
        Event event{};
        const bool came = m_device.tx->recv_async_msg(event, SETTLED_S);
        if (came && event.channel != 0)
        {
            continue; // the channels send together
        }
        const int64_t index =
            came && event.has_time_spec ? event.time_spec.to_ticks(rateHz) : m_device.GetIndex();
        const bool acknowledged = came && event.event_code == Event::EVENT_CODE_BURST_ACK;
        const bool late = came && event.event_code == Event::EVENT_CODE_TIME_ERROR;
        // A message names no burst, but the device works through them in order.
        std::vector<std::pair<wire::Type, uint32_t>> reports;
        std::unique_lock lock(m_mutex);
        const double slack =
            came ? (acknowledged ? 2.0 * wire::TAIL_SAMPLES : -INFINITY) : -SETTLED_S * rateHz;
        for (; !m_given.empty() && m_given.front().end <= index + slack; m_given.pop_front())
        {
            // A burst that a device passes over, to acknowledge a later one, was discarded.
            const bool passed =
                acknowledged && m_given.size() > 1 && m_given[1].end <= index + slack;
            reports.emplace_back(passed ? wire::UNDERFLOWED : wire::SENT, m_given.front().id);
        }
        // A lost packet is noticed before its burst's time.
        const bool early = came && (event.event_code & (Event::EVENT_CODE_SEQ_ERROR |
                                                        Event::EVENT_CODE_SEQ_ERROR_IN_BURST)) != 0;
        if (came && !acknowledged && !m_given.empty() &&
            (early || m_given.front().first <= index + 1))
        {
            reports.emplace_back(late ? wire::LATE : wire::UNDERFLOWED, m_given.front().id);
            m_given.pop_front();
        }
        lock.unlock();
        for (const auto& [type, id] : reports)
        {
            Report(type, id);
        }
    }
}

} // namespace

void
Transmit(UsrpDevice& device)
{
    // It outlives this function, since its threads run until the process ends.
    static Transmitter transmitter(device);
    if (device.tx)
    {
        std::thread(RunToExit, [] { transmitter.Give(); }).detach();
        std::thread(RunToExit, [] { transmitter.Settle(); }).detach();
    }
    transmitter.Take();
}

} // namespace ns3::dmimo::detail
