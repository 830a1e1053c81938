// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PROCESS_H
#define DMIMO_PROCESS_H

#include <optional>
#include <string>
#include <vector>

namespace ns3::dmimo
{

/// A child process. No shell is involved, and destroying this object ends it.
class Process
{
  public:
    /**
     * Start a program, which is looked up as by a shell, and then in /usr/sbin.
     * @param descriptors pairs of one of this process and the number that the child has it under
     */
    explicit Process(const std::vector<std::string>& arguments,
                     const std::vector<std::pair<int, int>>& descriptors = {});

    ~Process();
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;

    /// @return where one of dmimo's own programs is: with the library, or else just its name
    static std::string FindOwn(const std::string& name);

    /// @return the exit status, if the process has ended within this long; 128 plus a signal's
    /// number
    std::optional<int> Wait(double timeoutS);

    /// Send a signal, and kill the process if it has not ended after this long.
    void End(int signal, double timeoutS);

  private:
    int m_pid{0};
    std::optional<int> m_status;
};

} // namespace ns3::dmimo

#endif // DMIMO_PROCESS_H
