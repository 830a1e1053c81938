// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-process.h"

#include "ns3/dmimo-exit.h"

#include <cerrno>
#include <chrono>
#include <csignal>
#include <dlfcn.h>
#include <filesystem>
#include <spawn.h>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>

namespace ns3::dmimo
{

Process::Process(const std::vector<std::string>& arguments,
                 const std::vector<std::pair<int, int>>& descriptors)
{
    // Where SIGCHLD is ignored, as a parent may have left it, the kernel discards exit statuses.
    if (struct sigaction action{};
        sigaction(SIGCHLD, nullptr, &action) == 0 && action.sa_handler == SIG_IGN)
    {
        static_cast<void>(std::signal(SIGCHLD, SIG_DFL));
    }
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
        detail::ExitWithCause("cannot start " + arguments[0], error);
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
Process::Wait(double timeoutS)
{
    const auto deadline =
        std::chrono::steady_clock::now() + std::chrono::duration<double>(timeoutS);
    for (int status = 0; !m_status;
         std::this_thread::sleep_for(std::chrono::milliseconds(m_status ? 0 : 2)))
    {
        const pid_t ended = waitpid(m_pid, &status, WNOHANG);
        if (ended > 0)
        {
            m_status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
        }
        else if (ended < 0 && errno != EINTR)
        {
            m_status = 255;
        }
        else if (std::chrono::steady_clock::now() >= deadline)
        {
            break;
        }
    }
    return m_status;
}

void
Process::End(int signal, double timeoutS)
{
    if (!Wait(0) && kill(m_pid, signal) == 0 && !Wait(timeoutS))
    {
        kill(m_pid, SIGKILL);
        Wait(5);
    }
}

} // namespace ns3::dmimo
