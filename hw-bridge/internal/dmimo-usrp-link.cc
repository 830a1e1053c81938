// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-usrp-link.h"

#include "ns3/dmimo-exit.h"

#include "ns3/log.h"
#include "ns3/simulator.h"

#include <algorithm>
#include <csignal>
#include <iostream>
#include <unistd.h>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoUsrpLink");

namespace
{

constexpr std::chrono::milliseconds RETRY{200};

/// dmimo-usrp restarts a silent stream itself, well within this.
constexpr std::chrono::seconds HUNG{3};

/// A B210 first has to load its FPGA.
constexpr std::chrono::seconds LONGEST_START{90};

/// Messages that are read in one event, so that the taps are not starved.
constexpr int MESSAGES_PER_EVENT = 16;

} // namespace

UsrpLink::UsrpLink(const wire::Setup& setup, std::string args, uint32_t context, Listener listener)
    : m_setup(setup),
      m_args(std::move(args)),
      m_context(context),
      m_listener(std::move(listener))
{
    Start();
    Supervise();
}

UsrpLink::~UsrpLink()
{
    m_timer.Cancel();
    // At the socket's end it stops the radio and exits.
    m_socket.reset();
    if (m_process)
    {
        m_process->Wait(1);
    }
}

bool
UsrpLink::IsUp() const
{
    return m_up;
}

double
UsrpLink::GetSilenceS() const
{
    return std::chrono::duration<double>(Clock::now() - m_heard).count();
}

void
UsrpLink::Start()
{
    NS_LOG_INFO("Starting dmimo-usrp for \"" << m_args << "\"");
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0)
    {
        ExitWithError("cannot make a socket for dmimo-usrp");
    }
    const timeval patience{1, 0};
    const int bufferBytes = 1 << 20;
    setsockopt(ends[0], SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    for (const int end : ends)
    {
        setsockopt(end, SOL_SOCKET, SO_SNDBUF, &bufferBytes, sizeof(bufferBytes));
    }
    m_process = std::make_unique<Process>(std::vector{Process::FindOwn("dmimo-usrp")},
                                          std::vector{std::pair{ends[1], wire::SOCKET}});
    close(ends[1]);
    const std::string body =
        std::string(reinterpret_cast<const char*>(&m_setup), sizeof(m_setup)) + m_args;
    wire::Send(ends[0], {wire::VERSION, wire::SETUP, 0, 0, 0}, body.data(), body.size());
    m_socket = std::make_unique<FdWatcher>(ends[0], m_context, [this] { Read(); });
    m_changed = Clock::now();
}

void
UsrpLink::Read()
{
    for (int count = 0; count < MESSAGES_PER_EVENT; ++count)
    {
        const ssize_t size = m_message.Receive(m_socket->Get(), MSG_DONTWAIT);
        if (size < 0 && (errno == EAGAIN || errno == EINTR))
        {
            return;
        }
        if (size <= 0 || m_message.header.type == wire::FAILED)
        {
            Lose(size <= 0 ? "dmimo-usrp has ended" : m_message.GetText());
            return;
        }
        if (m_message.header.type == wire::NOTE && !m_wasUp)
        {
            std::cerr << "note: " << m_message.GetText() << std::endl;
        }
        const bool samples = m_message.header.type == wire::SAMPLES;
        if (samples && !m_up && m_wasUp)
        {
            std::cerr << "note: the radio is back" << std::endl;
        }
        m_up = m_up || samples;
        m_wasUp = m_wasUp || samples;
        m_listener.message(m_message);
        m_heard = samples ? Clock::now() : m_heard;
    }
}

void
UsrpLink::Lose(const std::string& cause)
{
    std::string line = cause;
    std::replace(line.begin(), line.end(), '\n', ' ');
    NS_LOG_WARN("The link to dmimo-usrp failed: " << line);
    if (!m_wasUp)
    {
        m_process.reset();
        ExitWithError("the USRP \"" + m_args + "\": " + line);
    }
    m_socket.reset();
    m_process->End(SIGKILL, 1);
    m_process.reset();
    m_changed = Clock::now();
    if (std::exchange(m_up, false))
    {
        std::cerr << "warning: the radio is lost, and will be looked for: " << line << std::endl;
        m_listener.lost();
    }
}

void
UsrpLink::Supervise()
{
    const Clock::time_point now = Clock::now();
    if (!m_process && now > m_changed + RETRY)
    {
        Start();
    }
    else if (m_process && (m_up ? now > m_heard + HUNG : now > m_changed + LONGEST_START))
    {
        Read(); // this process may be the one that stood still
        if (m_process && m_heard < now)
        {
            Lose("dmimo-usrp does not answer");
        }
    }
    if (m_wasUp && !m_up)
    {
        m_listener.tick();
    }
    m_timer = Simulator::Schedule(MilliSeconds(m_up ? 100 : 10), [this] { Supervise(); });
}

void
UsrpLink::Send(uint32_t id,
               uint32_t channel,
               int64_t index,
               const std::vector<std::complex<float>>& samples)
{
    for (size_t done = 0; done < samples.size(); done += wire::MAX_SAMPLES)
    {
        const size_t count = std::min(samples.size() - done, wire::MAX_SAMPLES);
        const wire::Type type = done + count < samples.size() ? wire::PIECE : wire::LAST_PIECE;
        if (!wire::Send(m_socket->Get(),
                        {wire::VERSION, type, index + static_cast<int64_t>(done), id, channel},
                        &samples[done],
                        count * sizeof(samples[0])))
        {
            shutdown(m_socket->Get(), SHUT_RDWR);
            return;
        }
    }
}

} // namespace ns3::dmimo::detail
