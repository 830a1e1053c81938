// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-process.h"

#include "ns3/dmimo-exit.h"

#include <chrono>
#include <csignal>
#include <cstring>
#include <dlfcn.h>
#include <fcntl.h>
#include <filesystem>
#include <fstream>
#include <sched.h>
#include <spawn.h>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>

namespace ns3::dmimo
{

namespace
{

[[noreturn]] void
ExitWithCause(const std::string& what, int error)
{
    detail::ExitWithError(what + ": " + std::strerror(error));
}

} // namespace

NetworkNamespace::NetworkNamespace()
{
    // A namespace belongs to a thread, so one is spent on making it.
    std::thread([this] {
        if (unshare(CLONE_NEWNET) != 0 ||
            (m_fd = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)) < 0)
        {
            ExitWithCause("cannot make a network namespace, which takes CAP_SYS_ADMIN", errno);
        }
    }).join();
}

NetworkNamespace::NetworkNamespace(const std::string& path)
    : m_fd(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK))
{
    if (m_fd < 0)
    {
        ExitWithCause("cannot open the network namespace " + path, errno);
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
        ExitWithCause("this needs root, since this system gives you no user namespace", errno);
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
            ExitWithCause("cannot enter the network namespace, which takes CAP_SYS_ADMIN", errno);
        }
        function();
    }).join();
}

Process::Process(const std::vector<std::string>& arguments,
                 const std::vector<std::pair<int, int>>& descriptors)
{
    std::vector<char*> pointers;
    pointers.reserve(arguments.size() + 1);
    for (const std::string& argument : arguments)
    {
        pointers.push_back(const_cast<char*>(argument.c_str()));
    }
    pointers.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (const auto& [ours, theirs] : descriptors)
    {
        posix_spawn_file_actions_adddup2(&actions, ours, theirs);
    }
    int error =
        posix_spawnp(&m_pid, arguments.at(0).c_str(), &actions, nullptr, pointers.data(), environ);
    if (error == ENOENT)
    {
        error = posix_spawn(&m_pid,
                            ("/usr/sbin/" + arguments[0]).c_str(),
                            &actions,
                            nullptr,
                            pointers.data(),
                            environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0)
    {
        ExitWithCause("cannot start " + arguments[0], error);
    }
}

Process::~Process()
{
    End(SIGTERM, 2);
}

std::string
Process::FindOwn(const std::string& name)
{
    Dl_info library{};
    dladdr(reinterpret_cast<void*>(&Process::FindOwn), &library);
    const std::filesystem::path folder =
        std::filesystem::path(library.dli_fname ? library.dli_fname : "").parent_path();
    for (const std::filesystem::path& path : {folder / name, folder / "dmimo" / name})
    {
        if (access(path.c_str(), X_OK) == 0)
        {
            return path.string();
        }
    }
    return name;
}

std::optional<int>
Process::Wait(double seconds)
{
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
    for (int status = 0; !m_status;
         std::this_thread::sleep_for(std::chrono::milliseconds(m_status ? 0 : 2)))
    {
        if (waitpid(m_pid, &status, WNOHANG) != 0)
        {
            m_status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
        }
        else if (std::chrono::steady_clock::now() >= deadline)
        {
            break;
        }
    }
    return m_status;
}

void
Process::End(int signal, double seconds)
{
    if (!Wait(0) && kill(m_pid, signal) == 0 && !Wait(seconds))
    {
        kill(m_pid, SIGKILL);
        Wait(5);
    }
}

} // namespace ns3::dmimo
