// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PROCESS_H
#define DMIMO_PROCESS_H

#include <optional>
#include <string>
#include <vector>

namespace ns3::dmimo
{

/// Runs another program as a child process, without a shell.
class Process
{
  public:
    /**
     * Start a program. If it cannot be started, this program ends with a one-line error.
     *
     * @param arguments the program's name and its arguments. The name is looked up in PATH, and
     *     then in /usr/sbin.
     * @param descriptors the file descriptors to pass on, each as a pair of its number in this
     *     process and its number in the child
     */
    explicit Process(const std::vector<std::string>& arguments,
                     const std::vector<std::pair<int, int>>& descriptors = {});

    /// End the child if it still runs, with SIGTERM and after 2 s with SIGKILL.
    ~Process();

    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;

    /**
     * Find one of dmimo's own programs, such as "dmimo-usrp", next to the dmimo library.
     *
     * @return the program's path, or just `name` if it is not there
     */
    static std::string FindOwn(const std::string& name);

    /**
     * Wait up to `timeoutS` seconds for the child to end.
     *
     * @return its exit status, or 128 plus the number of the signal that ended it, or nothing if it
     *     is still running. The status is 255 if another part of this program has collected it.
     */
    std::optional<int> Wait(double timeoutS);

    /// Send the child a signal, and kill it if it has not ended after `timeoutS` seconds.
    void End(int signal, double timeoutS);

  private:
    int m_pid{0};
    std::optional<int> m_status;
};

} // namespace ns3::dmimo

#endif // DMIMO_PROCESS_H
