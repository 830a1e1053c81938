// SPDX-License-Identifier: GPL-2.0-or-later

// Carries timed samples between a USRP and the process that started this one. It links UHD and no
// ns-3, whose licences differ, and a radio's fault ends only this process.

#include "dmimo-usrp-device.h"

#include <atomic>
#include <csignal>
#include <cstdio>
#include <dlfcn.h>
#include <filesystem>
#include <thread>
#include <unistd.h>

namespace ns3::dmimo::detail
{

namespace
{

std::atomic<UsrpDevice*> g_device{nullptr};

/// Nothing is drawn on the terminal, and the virtual USRP is found beside this program.
void
PrepareUhd(const std::string& args)
{
    setenv("UHD_LOG_FASTPATH_DISABLE", "1", 0);
    // Only a warning tells that a B210's images are missing.
    const bool isVirtual = wire::GetArgument(args, "type") == "virtual";
    setenv("UHD_LOG_CONSOLE_LEVEL", isVirtual ? "error" : "warning", 0);
    // UHD has read UHD_MODULE_PATH by now, and a module there takes precedence.
    const std::filesystem::path module =
        std::filesystem::read_symlink("/proc/self/exe").parent_path() /
        "uhd-modules/libdmimo-virtual-usrp.so";
    if (isVirtual && !getenv("UHD_MODULE_PATH") && !dlopen(module.c_str(), RTLD_NOW))
    {
        throw std::runtime_error(dlerror());
    }
}

void
Serve()
{
    wire::Message message;
    wire::Setup setup{};
    if (message.Receive(wire::SOCKET, 0) <= 0 || message.header.type != wire::SETUP ||
        message.bytes < sizeof(setup))
    {
        throw std::runtime_error(
            "dmimo-usrp is of another version than the program that started it");
    }
    std::memcpy(&setup, message.GetText().data(), sizeof(setup));
    const std::string args = message.GetText().substr(sizeof(setup));
    if (wire::GetArgument(args, "type").empty())
    {
        throw std::runtime_error(
            "the device's arguments need a type=, or UHD would search the whole network");
    }
    PrepareUhd(args);
    // The other process has decided by its own reading whether this radio may transmit.
    if (uhd::device_addr_t(args).get("type", "") != wire::GetArgument(args, "type"))
    {
        throw std::runtime_error("the device's arguments must have one plain type=");
    }
    static UsrpDevice device(setup, args);
    g_device = &device;
    std::thread(RunToExit, [] { Receive(device); }).detach();
    Transmit(device);
}

} // namespace

void
Note(const std::string& text)
{
    wire::Send(wire::SOCKET, {wire::VERSION, wire::NOTE, 0, 0, 0}, text.data(), text.size());
}

void
RunToExit(const std::function<void()>& function)
{
    std::string failure;
    try
    {
        function();
    }
    catch (const std::exception& error) // uhd::io_error is no uhd::runtime_error
    {
        failure = std::string(error.what()).substr(0, 2000) + " ";
    }
    // The first thread to get here ends the process. A radio that is left streaming floods its
    // link.
    static std::mutex ending;
    ending.lock();
    try
    {
        if (const UsrpDevice* device = g_device)
        {
            device->rx->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS);
        }
    }
    catch (const std::exception& error)
    {
        failure = failure.empty() ? error.what() : failure;
    }
    if (!failure.empty())
    {
        wire::Send(wire::SOCKET,
                   {wire::VERSION, wire::FAILED, 0, 0, 0},
                   failure.data(),
                   failure.size());
    }
    _exit(failure.empty() ? 0 : 1);
}

} // namespace ns3::dmimo::detail

int
main(int argc, char** /* argv */)
{
    using namespace ns3::dmimo::detail;
    int type = 0;
    socklen_t size = sizeof(type);
    if (argc > 1 || getsockopt(wire::SOCKET, SOL_SOCKET, SO_TYPE, &type, &size) != 0 ||
        type != SOCK_SEQPACKET)
    {
        std::fputs("dmimo-usrp is started by dmimo-node, or by a script's ns3::dmimo::UsrpRadio\n",
                   stderr);
        return 2;
    }
    std::signal(SIGINT, SIG_IGN); // Ctrl-C reaches the parent too, which then closes the socket
    RunToExit(Serve);
}
