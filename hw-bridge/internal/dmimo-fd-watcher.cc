// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-fd-watcher.h"

#include "ns3/dmimo-exit.h"

#include "ns3/realtime-simulator-impl.h"
#include "ns3/simulator.h"

#include <array>
#include <csignal>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

namespace ns3::dmimo::detail
{

struct FdWatcher::State
{
    /// Report the descriptor once more.
    void Arm(int operation) const
    {
        epoll_event event{EPOLLIN | EPOLLONESHOT, {}};
        event.data.fd = fd;
        epoll_ctl(poll, operation, fd, &event);
    }

    int fd;
    std::function<void()> read;
    int poll{epoll_create1(EPOLL_CLOEXEC)};
    int stop{eventfd(0, EFD_CLOEXEC)};
    bool open{true};
};

FdWatcher::FdWatcher(int fd, uint32_t context, std::function<void()> read)
    : m_state(std::make_shared<State>(State{fd, std::move(read)}))
{
    epoll_event stop{EPOLLIN, {}};
    stop.data.fd = m_state->stop;
    if (epoll_ctl(m_state->poll, EPOLL_CTL_ADD, m_state->stop, &stop) != 0)
    {
        ExitWithError("this process has run out of file descriptors");
    }
    m_state->Arm(EPOLL_CTL_ADD);
    m_thread = std::thread([state = m_state, context] {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, nullptr);
        for (epoll_event event{};;)
        {
            if (epoll_wait(state->poll, &event, 1, -1) < 1)
            {
                continue;
            }
            if (event.data.fd == state->stop)
            {
                return;
            }
            Simulator::ScheduleWithContext(context, Time(), [state] {
                if (state->open)
                {
                    state->read();
                }
                if (state->open)
                {
                    state->Arm(EPOLL_CTL_MOD);
                }
            });
        }
    });
}

FdWatcher::~FdWatcher()
{
    m_state->open = false;
    eventfd_write(m_state->stop, 1);
    m_thread.join();
    for (const int fd : {m_state->fd, m_state->poll, m_state->stop})
    {
        close(fd);
    }
}

int
FdWatcher::Get() const
{
    return m_state->fd;
}

void
RequireRealTime(const char* user)
{
    if (!DynamicCast<RealtimeSimulatorImpl>(Simulator::GetImplementation()))
    {
        ExitWithError(
            std::string(user) +
            " needs the real-time simulator: call "
            "ns3::dmimo::TapHelper::EnableRealTime() before creating any node or channel");
    }
}

} // namespace ns3::dmimo::detail
