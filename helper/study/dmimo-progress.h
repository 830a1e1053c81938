// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PROGRESS_H
#define DMIMO_PROGRESS_H

#include <chrono>

namespace ns3::dmimo
{

/// Shows a long run's progress and remaining time on standard error, if that is a terminal.
class Progress
{
  public:
    /// Start timing the run. Nothing is shown during its first second.
    Progress() = default;

    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;

    /// Report the fraction of the work that is done, as often as you like. 1 clears the line.
    void Update(double done);

  private:
    using Clock = std::chrono::steady_clock;

    Clock::time_point m_start{Clock::now()};
    Clock::time_point m_next{m_start + std::chrono::seconds(1)};
    bool m_shown{false};
};

} // namespace ns3::dmimo

#endif // DMIMO_PROGRESS_H
