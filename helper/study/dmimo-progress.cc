// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-progress.h"

#include <cmath>
#include <iostream>
#include <unistd.h>

namespace ns3::dmimo
{

void
Progress::Update(double done)
{
    constexpr const char* CLEAR_LINE = "\r\033[K";
    if (done >= 1)
    {
        std::cerr << (m_shown ? CLEAR_LINE : "");
        m_shown = false;
        return;
    }
    const Clock::time_point now = Clock::now();
    if (now < m_next || done <= 0)
    {
        return;
    }
    m_next = now + std::chrono::milliseconds(250);
    if (isatty(STDERR_FILENO) == 0)
    {
        return;
    }
    m_shown = true;
    const double spentS = std::chrono::duration<double>(now - m_start).count();
    std::cerr << CLEAR_LINE << static_cast<int>(100 * done) << "% done, about "
              << std::llround(spentS * (1 - done) / done) << " s left";
}

} // namespace ns3::dmimo
