// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-virtual-radio.h"

#include <algorithm>
#include <cstdlib>
#include <uhd/exception.hpp>
#include <unistd.h>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double CHECK_S = 0.025;

double
GetArgument(const uhd::device_addr_t& args,
            const std::string& key,
            double preset,
            double low,
            double high)
{
    const std::string text = args.get(key, "");
    char* end = nullptr;
    const double value = args.has_key(key) ? std::strtod(text.c_str(), &end) : preset;
    if ((end && (text.empty() || *end != 0)) || !(value >= low && value <= high))
    {
        std::ostringstream message;
        message << "a virtual USRP's " << key << "= accepts a number from " << low << " to "
                << high;
        throw uhd::value_error(message.str());
    }
    return value;
}

const uhd::device_addr_t&
CheckKeys(const uhd::device_addr_t& args)
{
    const std::string known = " type serial air channels shared_lo master_clock_rate x_m y_m ppm "
                              "oscillator noise_figure dc slowdown log ";
    for (const std::string& key : args.keys())
    {
        if (known.find(" " + key + " ") == std::string::npos)
        {
            std::string message = "a virtual USRP has no argument ";
            throw uhd::value_error(message.append(key).append("=; it has").append(known));
        }
    }
    const std::string serial = args["serial"];
    if (serial.empty() || serial.size() > 32 ||
        !std::all_of(serial.begin(), serial.end(), [](unsigned char c) {
            return std::isalnum(c) != 0 || c == '-';
        }))
    {
        throw uhd::value_error(
            "a virtual USRP's serial= accepts up to 32 letters, digits and hyphens");
    }
    return args;
}

VirtualClock::Settings
ToClock(const uhd::device_addr_t& args)
{
    const std::string kind = args.get("oscillator", "tcxo");
    if (kind != "tcxo" && kind != "ocxo" && kind != "stable")
    {
        throw uhd::value_error("a virtual USRP's oscillator= accepts tcxo, ocxo or stable");
    }
    // A radio keeps its offset from one start to the next.
    const std::string serial = args["serial"];
    std::seed_seq seed(serial.begin(), serial.end());
    const double ppm = (std::mt19937(seed)() / 0x1p31 - 1) * (kind == "ocxo" ? 0.02 : 2);
    return {1e-6 * GetArgument(args, "ppm", ppm, -100, 100),
            kind == "tcxo"   ? 8.47e-22
            : kind == "ocxo" ? 5.25e-24
                             : 0,
            kind == "tcxo"   ? 5.51e-18
            : kind == "ocxo" ? 1.77e-21
                             : 0,
            GetArgument(args, "slowdown", 1, 1, 100),
            std::random_device()()};
}

} // namespace

VirtualRadio::VirtualRadio(const uhd::device_addr_t& given)
    : args(CheckKeys(given)),
      channels(GetArgument(args, "channels", 1, 1, 2)),
      masterHz(GetArgument(args, "master_clock_rate", 100e6, 5e6, 250e6)),
      noiseFigureDb(GetArgument(args, "noise_figure", 7, 0, 100)),
      dcOffset(GetArgument(args, "dc", 0.003, -0.5, 0.5)),
      sharesLo(GetArgument(args, "shared_lo", 0, 0, 1) != 0),
      logsBeam(GetArgument(args, "log", 0, 0, 1) != 0),
      clock(ToClock(args)),
      air(args["air"],
          args["serial"],
          GetArgument(args, "x_m", 0, -1e5, 1e5),
          GetArgument(args, "y_m", 0, -1e5, 1e5),
          ToClock(args).slowdown)
{
}

bool
VirtualRadio::IsPlugged(const uhd::device_addr_t& args)
{
    return access((VirtualAir::GetFolder(args["air"]) / (args["serial"] + ".unplug")).c_str(),
                  F_OK) != 0;
}

void
VirtualRadio::Check()
{
    const std::lock_guard lock(m_mutex);
    if (clock.Now() > m_checkedS + CHECK_S)
    {
        m_checkedS = clock.Now();
        m_unplugged = m_unplugged || !IsPlugged(args);
        size_t fault = 0;
        for (const char* extension : {"overflow", "late", "underflow", "stall"})
        {
            if (unlink(air.GetPath(extension).c_str()) == 0)
            {
                m_faults[fault] = true;
            }
            ++fault;
        }
    }
    if (m_unplugged)
    {
        throw uhd::io_error("the virtual USRP " + args["serial"] + " was unplugged");
    }
}

bool
VirtualRadio::Take(Fault fault)
{
    return m_faults[fault].exchange(false);
}

VirtualAir::Span
VirtualRadio::MakeSpan(const Chain& chain, double deviceS, size_t count)
{
    const double rateHz = chain.rateHz;
    const double carrierHz = chain.loHz + chain.dspHz;
    const double startS = clock.ToTrue(deviceS);
    const double errorS = clock.GetErrorS(startS);
    const double gainedS = (clock.GetErrorS(startS + count / rateHz) - errorS) / count;
    // An LO that has not locked is far off.
    const double astray = startS < chain.lockedS ? 0.1 : 0;
    return {startS,
            1 / rateHz - gainedS,
            rateHz,
            carrierHz,
            carrierHz * errorS + chain.loCycles,
            carrierHz * gainedS + astray,
            1,
            count};
}

} // namespace ns3::dmimo::detail
