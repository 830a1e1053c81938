// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-usrp-device.h"

#include "ns3/dmimo-input-stage.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

/// A stream that is silent for this long is started again, and given up after a few tries.
constexpr double SILENCE_S = 0.3;
constexpr int MOST_STARTS = 6;

constexpr uint32_t DC_BLOCK_SAMPLES = 512;

constexpr double START_LEAD_S = 0.01;

/// Start streaming on a whole sample. "Now" would be any tick of the master clock.
void
Start(UsrpDevice& device, const std::vector<void*>& buffers, size_t count, int tries)
{
    if (tries >= MOST_STARTS)
    {
        throw std::runtime_error("the radio does not stream");
    }
    device.rx->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS);
    uhd::rx_metadata_t metadata;
    for (int old = 0; old < 100000 && metadata.error_code != uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
         ++old)
    {
        device.rx->recv(buffers, count, metadata, 0.005);
    }
    uhd::stream_cmd_t command(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
    command.stream_now = false;
    const double rateHz = device.rateHz;
    command.time_spec = uhd::time_spec_t::from_ticks(
        device.GetIndex() + std::llround(START_LEAD_S * (1 << std::min(tries, 4)) * rateHz),
        rateHz);
    device.rx->issue_stream_cmd(command);
}

} // namespace

void
Receive(UsrpDevice& device)
{
    const double rateHz = device.rateHz;
    const size_t channels = device.rx->get_num_channels();
    const auto most = static_cast<size_t>(
        std::clamp<double>(device.setup.blockS * rateHz, 16, wire::MAX_SAMPLES));
    std::vector<Sample> samples(channels * most);
    std::vector<void*> buffers;
    for (size_t channel = 0; channel < channels; ++channel)
    {
        buffers.push_back(&samples[channel * most]);
    }
    std::vector<InputStage> inputs(channels, InputStage(DC_BLOCK_SAMPLES / 16));
    double delay = 0;
    bool told = true;
    int starts = 0;
    Start(device, buffers, most, starts++);
    for (bool open = true; open;)
    {
        uhd::rx_metadata_t metadata;
        const size_t count = device.rx->recv(buffers, most, metadata, SILENCE_S);
        // Time is counted from timestamps, never from samples. They lie a constant part of a sample
        // beside the time that was asked for, by the delay of the device's filters.
        const int64_t index =
            (metadata.time_spec - uhd::time_spec_t(delay / rateHz)).to_ticks(rateHz);
        const double beside =
            (metadata.time_spec - uhd::time_spec_t::from_ticks(index, rateHz)).get_real_secs() *
            rateHz;
        const bool stamped = count > 0 && metadata.has_time_spec;
        delay = stamped && starts > 0 ? beside : delay;
        const bool overflowed = metadata.error_code == uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
        if (overflowed || !stamped || std::abs(beside - delay) > 1e-3)
        {
            // A gap is told once, whatever its cause: silence, a bad packet, or an overflow and its
            // own restart.
            open = std::exchange(told, true) ||
                   wire::Send(wire::SOCKET, {wire::VERSION, wire::OVERFLOWED, 0, 0, 0});
            if (!overflowed)
            {
                Start(device, buffers, most, starts++);
            }
        }
        else
        {
            told = false;
            starts = 0;
            for (size_t channel = 0; channel < channels; ++channel)
            {
                std::memmove(&samples[channel * count], buffers[channel], count * sizeof(Sample));
                // The correction would turn the DC offset into a tone, so that goes first.
                inputs[channel].Clean(index,
                                      &samples[channel * count],
                                      count,
                                      &samples[channel * count]);
                device.Correct(false, channel, index, &samples[channel * count], count);
            }
            open = wire::Send(wire::SOCKET,
                              {wire::VERSION, wire::SAMPLES, index, 0, 0},
                              samples.data(),
                              channels * count * sizeof(Sample));
        }
    }
}

} // namespace ns3::dmimo::detail
