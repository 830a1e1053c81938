// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STUDY_H
#define DMIMO_STUDY_H

// Small parts that several examples share.

#include "ns3/dmimo-module.h"

#include <cstdio>

constexpr uint32_t MAX_CAPTURED_NODES = 900; // each holds a file open

/// Refuse dmimo's attributes that start like these, which an example sets itself or does not use.
inline void
ReserveAll(const ns3::dmimo::Flags& flags, const std::vector<std::string>& prefixes)
{
    for (const std::string& prefix : prefixes)
    {
        flags.Reserve("ns3::dmimo::" + prefix);
    }
}

inline void
PrintRow(const char* name, double value, int decimals, const std::string& remark = "")
{
    std::printf("%-40s", name);
    std::isfinite(value) ? std::printf("%10.*f", decimals, value) : std::printf("%10s", "-");
    std::printf("%s%s\n", remark.empty() ? "" : "   ", remark.c_str());
}

#endif // DMIMO_STUDY_H
