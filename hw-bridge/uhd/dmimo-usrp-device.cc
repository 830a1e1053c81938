// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-usrp-device.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <sstream>
#include <thread>
#include <uhd/exception.hpp>

namespace ns3::dmimo::detail
{

namespace
{

/// An LO may miss its carrier by this share of the sample rate.
constexpr double LO_TOLERANCE = 0.05;

constexpr size_t B200_PACKET_SAMPLES = 2040;
constexpr size_t N210_PACKET_SAMPLES = 360;

template <typename... Parts>
std::string
Join(const Parts&... parts)
{
    std::ostringstream text;
    text.precision(10);
    (text << ... << parts);
    return text.str();
}

bool
IsB200(const std::string& args)
{
    return wire::GetArgument(args, "type") == "b200";
}

uhd::usrp::multi_usrp::sptr
MakeUsrp(std::string args)
{
    // UHD's 16 USB frames would overflow once the host stalls for 16 blocks.
    if (IsB200(args) && wire::GetArgument(args, "num_recv_frames").empty())
    {
        args += ",num_recv_frames=256";
    }
    // An N210 stays claimed, and cannot be found, for up to 3 s after its last process.
    for (int tries = wire::GetArgument(args, "type") == "usrp2" ? 8 : 0;; --tries)
    {
        try
        {
            return uhd::usrp::multi_usrp::make(args);
        }
        catch (const uhd::key_error&)
        {
            if (tries == 0)
            {
                throw;
            }
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(500));
    }
}

} // namespace

UsrpDevice::UsrpDevice(const wire::Setup& chosen, const std::string& args)
    : setup(chosen),
      m_usrp(MakeUsrp(args))
{
    uhd::stream_args_t receiving("fc32");
    uhd::stream_args_t sending("fc32");
    receiving.channels = Prepare(false);
    sending.channels = Prepare(true);
    rateHz = m_usrp->get_rx_rate(0);
    // Otherwise the rest of a late burst would go out at once, over other radios' frames.
    sending.args["underflow_policy"] = "next_burst";
    // A short packet is not held up until it is full.
    const auto packet = static_cast<size_t>(setup.blockS * setup.rateHz);
    if (packet < (IsB200(args) ? B200_PACKET_SAMPLES : N210_PACKET_SAMPLES))
    {
        receiving.args["spp"] = std::to_string(std::max<size_t>(packet, 32));
    }
    // The sources of clock and time stay as they are: an N210 has no internal pulse to wait for.
    m_usrp->set_time_now(0.0);
    rx = m_usrp->get_rx_stream(receiving);
    tx = sending.channels.empty() ? nullptr : m_usrp->get_tx_stream(sending);
}

std::vector<size_t>
UsrpDevice::Prepare(bool sends)
{
    using Usrp = uhd::usrp::multi_usrp;
    Usrp& usrp = *m_usrp;
    const wire::Setup::Side& side = sends ? setup.tx : setup.rx;
    const char* name = sends ? "transmit" : "receive";
    std::vector<size_t> channels;
    for (size_t channel = 0; channel < wire::MAX_CHANNELS && side.carriersHz[channel] > 0;
         ++channel)
    {
        if (channel >= (sends ? usrp.get_tx_num_channels() : usrp.get_rx_num_channels()))
        {
            throw std::runtime_error(
                Join("this radio cannot ", name, " on two carriers at once: it has one channel"));
        }
        channels.push_back(channel);
        sends ? usrp.set_tx_rate(setup.rateHz, channel) : usrp.set_rx_rate(setup.rateHz, channel);
        uhd::tune_request_t request(side.carriersHz[channel]);
        request.rf_freq_policy = request.dsp_freq_policy = uhd::tune_request_t::POLICY_MANUAL;
        request.rf_freq = side.carriersHz[channel];
        request.dsp_freq = 0;
        sends ? usrp.set_tx_freq(request, channel) : usrp.set_rx_freq(request, channel);
        sends ? usrp.set_tx_gain(side.gainDb, channel) : usrp.set_rx_gain(side.gainDb, channel);
        const std::string antenna(side.antenna, strnlen(side.antenna, sizeof(side.antenna)));
        if (!antenna.empty())
        {
            sends ? usrp.set_tx_antenna(antenna, channel) : usrp.set_rx_antenna(antenna, channel);
        }
    }
    // Only now, since tuning one channel may have moved the other.
    for (const size_t channel : channels)
    {
        const double actualHz = sends ? usrp.get_tx_rate(channel) : usrp.get_rx_rate(channel);
        const double loHz = sends ? usrp.get_tx_freq(channel) : usrp.get_rx_freq(channel);
        const double gainDb = sends ? usrp.get_tx_gain(channel) : usrp.get_rx_gain(channel);
        const uhd::gain_range_t gains =
            sends ? usrp.get_tx_gain_range(channel) : usrp.get_rx_gain_range(channel);
        m_errorsHz[sends][channel] = loHz - side.carriersHz[channel];
        if (!(std::abs(actualHz / setup.rateHz - 1) < 1e-7))
        {
            throw std::runtime_error(
                Join("this radio cannot ",
                     name,
                     " at ",
                     setup.rateHz,
                     " samples a second; its nearest rate is ",
                     actualHz,
                     ". Change the symbol rate, or master_clock_rate= where the radio has that"));
        }
        if (!(std::abs(m_errorsHz[sends][channel]) < LO_TOLERANCE * actualHz))
        {
            throw std::runtime_error(
                Join("this radio cannot ",
                     name,
                     " at ",
                     side.carriersHz[channel],
                     " Hz; it tuned to ",
                     loHz,
                     " Hz",
                     channels.size() > 1 ? ". Its channels may share an LO" : ""));
        }
        if (side.gainDb < gains.start() || side.gainDb > gains.stop())
        {
            throw std::runtime_error(Join("this radio's ",
                                          name,
                                          " gain goes from ",
                                          gains.start(),
                                          " to ",
                                          gains.stop(),
                                          " dB, not ",
                                          side.gainDb));
        }
        if (std::abs(gainDb - side.gainDb) > 0.01)
        {
            Note(Join("the ", name, " gain is ", gainDb, " dB, the nearest to ", side.gainDb));
        }
        WaitForLock(sends, channel);
    }
    return channels;
}

void
UsrpDevice::WaitForLock(bool sends, size_t channel)
{
    const std::vector<std::string> sensors =
        sends ? m_usrp->get_tx_sensor_names(channel) : m_usrp->get_rx_sensor_names(channel);
    const bool known = std::find(sensors.begin(), sensors.end(), "lo_locked") != sensors.end();
    for (int tries = 0; known && !(sends ? m_usrp->get_tx_sensor("lo_locked", channel)
                                         : m_usrp->get_rx_sensor("lo_locked", channel))
                                      .to_bool();
         ++tries)
    {
        if (tries > 600)
        {
            throw std::runtime_error("the radio's LO does not lock");
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
}

int64_t
UsrpDevice::GetIndex()
{
    const std::lock_guard lock(m_mutex);
    return m_usrp->get_time_now().to_ticks(rateHz);
}

void
UsrpDevice::Correct(bool sends, size_t channel, int64_t index, Sample* samples, size_t count) const
{
    const double cycles = (sends ? -1 : 1) * m_errorsHz[sends][channel] / rateHz;
    if (cycles != 0)
    {
        thread_local std::vector<Sample> plain;
        plain.assign(samples, samples + count);
        std::fill_n(samples, count, Sample());
        MixAdd(plain.data(),
               count,
               std::polar(1.0, CyclesToRad(cycles * index)),
               TWO_PI * cycles,
               samples);
    }
}

} // namespace ns3::dmimo::detail
