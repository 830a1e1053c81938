// SPDX-License-Identifier: GPL-2.0-or-later

// The UHD module that makes "type=virtual" a USRP. Tuning, gains and channel mapping are UHD's own
// code on this property tree.

#include "dmimo-virtual-radio.h"

#include <algorithm>
#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

namespace ns3::dmimo::detail
{

namespace
{

using uhd::fs_path;
using uhd::meta_range_t;

/// An LO takes this long to lock.
constexpr double SETTLE_S = 0.02;

class VirtualUsrp : public uhd::device
{
  public:
    explicit VirtualUsrp(const uhd::device_addr_t& args);

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        uhd::rx_streamer::sptr made = MakeVirtualRx(m_radio, Complete(args));
        m_rx = made;
        return made;
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        uhd::tx_streamer::sptr made = MakeVirtualTx(m_radio, Complete(args));
        m_tx = made;
        return made;
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeoutS) override
    {
        const uhd::tx_streamer::sptr tx = m_tx.lock();
        return tx && tx->recv_async_msg(event, timeoutS);
    }

  private:
    uhd::stream_args_t Complete(uhd::stream_args_t args) const;

    /// Add `path`/value, which is moved into `path`/range and then handed to a function.
    void AddNumber(const fs_path& path,
                   const meta_range_t& range,
                   double first,
                   const std::function<void(double)>& take);

    /// Add `path`/value, which must be among `path`/options.
    void AddChoice(const fs_path& path, const std::vector<std::string>& options);

    void AddChain(bool sends, size_t channel);

    const std::shared_ptr<VirtualRadio> m_radio;
    const fs_path m_board{"/mboards/0"};
    std::weak_ptr<uhd::rx_streamer> m_rx;
    std::weak_ptr<uhd::tx_streamer> m_tx;
};

VirtualUsrp::VirtualUsrp(const uhd::device_addr_t& args)
    : m_radio(std::make_shared<VirtualRadio>(args))
{
    _type = USRP;
    _tree = uhd::property_tree::make();
    VirtualRadio* radio = m_radio.get();
    _tree->create<std::string>("/name").set("dmimo virtual USRP");
    _tree->create<std::string>(m_board / "name").set("virtual");
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = args["serial"];
    _tree->create<uhd::usrp::mboard_eeprom_t>(m_board / "eeprom").set(eeprom);
    _tree->create<double>(m_board / "tick_rate").set_publisher([radio] { return radio->masterHz; });
    _tree->create<uhd::time_spec_t>(m_board / "time/now")
        .set_publisher([radio] {
            radio->Check();
            return uhd::time_spec_t(radio->clock.ToDevice(radio->clock.Now()));
        })
        .add_coerced_subscriber([radio](const uhd::time_spec_t& time) {
            radio->clock.SetDevice(time.get_real_secs());
        });
    // As on an N210 with nothing at its inputs, no pulse ever comes.
    _tree->create<uhd::time_spec_t>(m_board / "time/pps").set_publisher([] {
        return uhd::time_spec_t();
    });
    _tree->create<uhd::time_spec_t>(m_board / "time/cmd").set({});
    AddChoice(m_board / "clock_source", {"internal", "external"});
    AddChoice(m_board / "time_source", {"none", "external"});
    _tree->create<uhd::sensor_value_t>(m_board / "sensors/ref_locked")
        .set({"Ref", true, "locked", "unlocked"});
    for (const bool sends : {false, true})
    {
        const std::string side = sends ? "tx" : "rx";
        _tree->create<uhd::usrp::subdev_spec_t>(m_board / (side + "_subdev_spec"))
            .set(uhd::usrp::subdev_spec_t(radio->channels == 1 ? "A:0" : "A:0 A:1"));
        _tree->create<std::string>(m_board / (side + "_codecs/A/name")).set("virtual");
        _tree->create<int>(m_board / (side + "_codecs/A/gains"));
        for (size_t channel = 0; channel < radio->channels; ++channel)
        {
            AddChain(sends, channel);
        }
    }
}

uhd::stream_args_t
VirtualUsrp::Complete(uhd::stream_args_t args) const
{
    args.channels.resize(std::max<size_t>(args.channels.size(), 1));
    if (args.cpu_format != "fc32" ||
        *std::max_element(args.channels.begin(), args.channels.end()) >= m_radio->channels)
    {
        throw uhd::value_error(
            "a virtual USRP streams fc32, on as many channels as its channels= says");
    }
    return args;
}

void
VirtualUsrp::AddNumber(const fs_path& path,
                       const meta_range_t& range,
                       double first,
                       const std::function<void(double)>& take)
{
    _tree->create<meta_range_t>(path / "range").set(range);
    _tree->create<double>(path / "value")
        .set_coercer(
            [range](double value) { return range.clip(std::isfinite(value) ? value : 0, true); })
        .add_coerced_subscriber(take)
        .set(first);
}

void
VirtualUsrp::AddChoice(const fs_path& path, const std::vector<std::string>& options)
{
    _tree->create<std::vector<std::string>>(path / "options").set(options);
    _tree->create<std::string>(path / "value")
        .add_desired_subscriber([options, path](const std::string& value) {
            if (std::find(options.begin(), options.end(), value) == options.end())
            {
                throw uhd::value_error(value + " is no option of " + path.leaf());
            }
        })
        .set(options.front());
}

void
VirtualUsrp::AddChain(bool sends, size_t channel)
{
    VirtualRadio* radio = m_radio.get();
    auto& chains = sends ? radio->tx : radio->rx;
    VirtualRadio::Chain& chain = chains.at(channel);
    const std::string side = sends ? "tx" : "rx";
    const fs_path dsp = m_board / (side + "_dsps") / channel;
    meta_range_t rates;
    for (int divisor = 512; divisor >= 4; divisor -= divisor > 256 ? 4 : divisor > 128 ? 2 : 1)
    {
        rates.push_back(uhd::range_t(radio->masterHz / divisor));
    }
    AddNumber(dsp / "rate", rates, 1e6, [&chain](double hz) { chain.rateHz = hz; });
    AddNumber(dsp / "freq",
              {-radio->masterHz / 2, radio->masterHz / 2},
              0,
              [&chain, sends](double hz) { chain.dspHz = sends ? hz : -hz; });
    if (!sends)
    {
        _tree->create<uhd::stream_cmd_t>(dsp / "stream_cmd")
            .add_coerced_subscriber([this](const uhd::stream_cmd_t& command) {
                if (const uhd::rx_streamer::sptr rx = m_rx.lock())
                {
                    rx->issue_stream_cmd(command);
                }
            });
    }

    // As a WBX.
    const fs_path front = m_board / "dboards/A" / (side + "_frontends") / channel;
    _tree->create<std::string>(front / "name").set("virtual " + side);
    _tree->create<std::string>(front / "connection").set("IQ");
    AddChoice(front / "antenna",
              sends ? std::vector<std::string>{"TX/RX"} : std::vector<std::string>{"RX2", "TX/RX"});
    _tree->create<uhd::sensor_value_t>(front / "sensors/lo_locked").set_publisher([radio, &chain] {
        return uhd::sensor_value_t("LO", radio->clock.Now() >= chain.lockedS, "locked", "unlocked");
    });
    // From UHD 4.10, three numbers in braces are three points, not a range with a step.
    AddNumber(front / "freq",
              uhd::meta_range_t(68.75e6, 2.2e9, 100e6 / (1 << 17)),
              1e9,
              [radio, &chains, channel](double hz) {
                  for (size_t each = 0; each < chains.size(); ++each)
                  {
                      if (each == channel || radio->sharesLo)
                      {
                          chains[each].loHz = hz;
                          chains[each].loCycles = std::random_device()() / 0x1p32;
                          chains[each].lockedS = radio->clock.Now() + SETTLE_S;
                      }
                  }
              });
    _tree->access<double>(front / "freq/value").set_publisher([&chain] {
        return chain.loHz.load();
    });
    AddNumber(front / "bandwidth", {40e6, 40e6}, 40e6, [](double) {});
    AddNumber(front / "gains/PGA0", uhd::meta_range_t(0.0, 31.5, 0.5), 0, [&chain](double db) {
        chain.gainDb = db;
    });
}

uhd::device_addrs_t
FindVirtual(const uhd::device_addr_t& hint)
{
    uhd::device_addr_t found = hint;
    found["serial"] = hint.get("serial", "0");
    found["air"] = hint.get("air", "default");
    return hint.get("type", "") == "virtual" && VirtualRadio::IsPlugged(found)
               ? uhd::device_addrs_t{found}
               : uhd::device_addrs_t{};
}

[[maybe_unused]] const bool g_registered = [] {
    uhd::device::register_device(
        FindVirtual,
        [](const uhd::device_addr_t& args) { return std::make_shared<VirtualUsrp>(args); },
        uhd::device::USRP);
    return true;
}();

} // namespace

} // namespace ns3::dmimo::detail
