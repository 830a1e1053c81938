// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-network-namespace.h"

#include "ns3/dmimo-exit.h"

#include <fcntl.h>
#include <fstream>
#include <sched.h>
#include <thread>
#include <unistd.h>

namespace ns3::dmimo
{

NetworkNamespace::NetworkNamespace()
{
    // A namespace belongs to a thread, so one is spent on making it.
    std::thread([this] {
        if (unshare(CLONE_NEWNET) != 0 ||
            (m_fd = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)) < 0)
        {
            detail::ExitWithCause("cannot make a network namespace, which takes CAP_SYS_ADMIN",
                                  errno);
        }
    }).join();
}

NetworkNamespace::NetworkNamespace(const std::string& path)
    : m_fd(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK))
{
    if (m_fd < 0)
    {
        detail::ExitWithCause("cannot open the network namespace " + path, errno);
    }
}

NetworkNamespace::~NetworkNamespace()
{
    close(m_fd);
}

void
NetworkNamespace::BecomeRoot()
{
    const uid_t user = geteuid();
    const gid_t group = getegid();
    if (user != 0 &&
        !(unshare(CLONE_NEWUSER) == 0 &&
          std::ofstream("/proc/self/setgroups") << "deny" << std::flush &&
          std::ofstream("/proc/self/uid_map") << "0 " + std::to_string(user) + " 1" << std::flush &&
          std::ofstream("/proc/self/gid_map") << "0 " + std::to_string(group) + " 1" << std::flush))
    {
        detail::ExitWithCause("this needs root, since this system gives you no user namespace",
                              errno);
    }
}

std::string
NetworkNamespace::GetPath() const
{
    return "/proc/" + std::to_string(getpid()) + "/fd/" + std::to_string(m_fd);
}

void
NetworkNamespace::Enter(const std::function<void()>& function) const
{
    std::thread([&] {
        if (setns(m_fd, CLONE_NEWNET) != 0)
        {
            detail::ExitWithCause("cannot enter the network namespace, which takes CAP_SYS_ADMIN",
                                  errno);
        }
        function();
    }).join();
}

} // namespace ns3::dmimo
