// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-virtual-radio.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <fstream>
#include <optional>
#include <uhd/exception.hpp>
#include <uhd/version.hpp>

namespace ns3::dmimo::detail
{

namespace
{

/// Samples reach the host this long after their time.
constexpr double TRANSPORT_S = 50e-6;

/// A stream starts this many ticks of the master clock after the time that was asked for.
constexpr double PIPELINE_TICKS = 7;

/// A host that is further behind loses samples.
constexpr double RX_BUFFER_S = 0.25;

class VirtualRx : public uhd::rx_streamer
{
  public:
    VirtualRx(std::shared_ptr<VirtualRadio> radio, std::vector<size_t> channels)
        : m_radio(std::move(radio)),
          m_channels(std::move(channels)),
          m_random(std::random_device()())
    {
        if (m_radio->logsBeam)
        {
            m_log.open(m_radio->air.GetPath("csv"));
            m_log << "timeS,senders,amplitude,amplitudeSum" << std::endl;
            m_log.precision(10);
        }
    }

    size_t get_num_channels() const override
    {
        return m_channels.size();
    }

    size_t get_max_num_samps() const override
    {
        return 363; // as an N210's packets
    }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        m_radio->Check();
        const std::lock_guard lock(m_mutex);
        m_command = command;
        const double nowS = m_radio->clock.ToDevice(m_radio->clock.Now());
        m_command->time_spec = command.stream_now ? nowS : command.time_spec;
        m_late = m_command->time_spec < nowS && !command.stream_now;
    }

    size_t recv(const buffs_type& buffers,
                size_t most,
                uhd::rx_metadata_t& metadata,
                double timeoutS,
                bool onePacket) override;

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override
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
    /// Carry out the last command. @return false if it was late
    bool Obey();

    void Start(double deviceS);
    void Render(const buffs_type& buffers, size_t count);

    double GetDeviceS(double later) const
    {
        return m_startS + (m_done + later) / m_radio->rx[m_channels[0]].rateHz;
    }

    const std::shared_ptr<VirtualRadio> m_radio;
    const std::vector<size_t> m_channels;
    std::mutex m_mutex; ///< of the next two
    std::optional<uhd::stream_cmd_t> m_command;
    bool m_late{false};

    double m_startS{0};
    uint64_t m_done{0};
    uint64_t m_left{0};
    std::optional<uint64_t> m_buffered; ///< the samples that are still to come before an overflow
    double m_scannedS{0};
    double m_loggedS{0};
    std::mt19937_64 m_random;
    std::ofstream m_log;
};

void
VirtualRx::Start(double deviceS)
{
    m_startS = (std::round(deviceS * m_radio->masterHz) + PIPELINE_TICKS) / m_radio->masterHz;
    m_done = 0;
    m_buffered.reset();
}

bool
VirtualRx::Obey()
{
    const std::lock_guard lock(m_mutex);
    if (!m_command)
    {
        return true;
    }
    const uhd::stream_cmd_t command = *std::exchange(m_command, std::nullopt);
    const bool stops = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS;
    m_left = stops || m_late ? 0
             : command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS
                 ? UINT64_MAX
                 : command.num_samps;
    Start(command.time_spec.get_real_secs());
    return stops || !m_late;
}

size_t
VirtualRx::recv(const buffs_type& buffers,
                size_t most,
                uhd::rx_metadata_t& metadata,
                double timeoutS,
                bool onePacket)
{
    VirtualClock& clock = m_radio->clock;
    const double deadlineS = clock.Now() + timeoutS;
    const double rateHz = m_radio->rx[m_channels[0]].rateHz;
    metadata.reset();
    for (;; clock.SleepUntil(std::min(deadlineS, clock.Now() + 1e-3)))
    {
        m_radio->Check();
        if (!Obey())
        {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND;
            return 0;
        }
        m_left = m_radio->Take(VirtualRadio::STALLS) ? 0 : m_left;
        if (m_left > 0 &&
            clock.ToTrue(GetDeviceS(1)) + TRANSPORT_S < std::max(deadlineS, clock.Now()))
        {
            break;
        }
        if (clock.Now() >= deadlineS)
        {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
            return 0;
        }
    }
    const double behindS = clock.Now() - clock.ToTrue(GetDeviceS(0));
    const double bufferS = std::min(RX_BUFFER_S, 2 * VirtualAir::BUFFER_SAMPLES / rateHz);
    if (!m_buffered && (behindS > bufferS || m_radio->Take(VirtualRadio::OVERFLOWS)))
    {
        m_buffered = std::clamp(behindS, 0.0, bufferS) * rateHz;
    }
    if (m_buffered == uint64_t{0})
    {
        // Streaming goes on from any tick of the master clock.
        Start(clock.ToDevice(clock.Now()) + 0.01);
        metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
        return 0;
    }
    const double readyS =
        std::max(deadlineS, clock.Now()) - TRANSPORT_S - clock.ToTrue(GetDeviceS(0));
    const size_t count =
        std::min<uint64_t>({most,
                            onePacket ? get_max_num_samps() : most,
                            m_left,
                            m_buffered.value_or(most),
                            static_cast<uint64_t>(std::max(readyS * rateHz, 1.0))});
    clock.SleepUntil(clock.ToTrue(GetDeviceS(count)) + TRANSPORT_S);
    metadata.has_time_spec = true;
    metadata.time_spec = uhd::time_spec_t(m_startS) + uhd::time_spec_t::from_ticks(m_done, rateHz);
    Render(buffers, count);
    m_done += count;
    m_left -= count;
    m_buffered = m_buffered ? std::optional(*m_buffered - count) : std::nullopt;
    metadata.end_of_burst = m_left == 0;
    return count;
}

void
VirtualRx::Render(const buffs_type& buffers, size_t count)
{
    if (m_radio->clock.Now() > m_scannedS + 0.05)
    {
        m_scannedS = m_radio->clock.Now();
        m_radio->air.Scan();
    }
    constexpr size_t CHUNK = 256;
    std::array<Sample, CHUNK> noise;
    for (size_t i = 0; i < m_channels.size(); ++i)
    {
        const VirtualRadio::Chain& chain = m_radio->rx[m_channels[i]];
        const double fullScaleW = FromDb(-10 - chain.gainDb - 30);
        const double noiseW = 1.380649e-23 * 290 * chain.rateHz * FromDb(m_radio->noiseFigureDb);
        for (size_t done = 0; done < count; done += CHUNK)
        {
            VirtualAir::Span span =
                m_radio->MakeSpan(chain, GetDeviceS(done), std::min(CHUNK, count - done));
            span.amplitude = std::sqrt(fullScaleW);
            Sample* out = static_cast<Sample*>(buffers[i]) + done;
            std::fill_n(out, span.count, Sample());
            const VirtualAir::Beam beam = m_radio->air.Hear(span, out);
            if (beam.senders > 1 && m_log.is_open() && span.startS > m_loggedS + 5e-3)
            {
                m_loggedS = span.startS;
                m_log << span.startS << ',' << beam.senders << ','
                      << std::sqrt(DotConj(out, out, span.count).real() / span.count) << ','
                      << beam.amplitudeSum << std::endl;
            }
            FillNoise(m_random(), noiseW / fullScaleW, span.count, noise.data());
            const auto dc = static_cast<float>(m_radio->dcOffset);
            for (size_t k = 0; k < 2 * span.count; ++k)
            {
                AsFloats(out)[k] =
                    std::clamp(AsFloats(out)[k] + AsFloats(noise.data())[k] + dc, -1.0F, 1.0F);
            }
        }
    }
}

} // namespace

uhd::rx_streamer::sptr
MakeVirtualRx(std::shared_ptr<VirtualRadio> radio, const uhd::stream_args_t& args)
{
    return std::make_shared<VirtualRx>(std::move(radio), args.channels);
}

} // namespace ns3::dmimo::detail
