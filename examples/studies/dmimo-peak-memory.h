// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PEAK_MEMORY_H
#define DMIMO_PEAK_MEMORY_H

#include <fstream>
#include <limits>
#include <string>

/**
 * \return the most bytes that this program has had in memory, or NaN without Linux's /proc
 *
 * getrusage() would not do: its peak starts at the size of whatever started the program.
 */
inline double
GetPeakBytes()
{
    std::ifstream status("/proc/self/status");
    for (std::string line; std::getline(status, line);)
    {
        if (line.rfind("VmHWM:", 0) == 0)
        {
            return 1024 * std::stod(line.substr(line.find(':') + 1));
        }
    }
    return std::numeric_limits<double>::quiet_NaN();
}

#endif // DMIMO_PEAK_MEMORY_H
