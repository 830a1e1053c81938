// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STUDY_H
#define DMIMO_STUDY_H

// Small parts that several examples share.

#include "dmimo-study-flags.h"

#include "ns3/dmimo-module.h"

#include "ns3/double.h"

#include <cstdio>
#include <utility>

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

/// @return the noise of a device's oscillator as the theory takes it, which has no flicker
inline ns3::dmimo::theory::Drift
GetTheoryNoise(ns3::Ptr<ns3::NetDevice> device)
{
    const auto get =
        [oscillator = device->GetNode()->GetObject<ns3::dmimo::Oscillator>()](const char* name) {
            ns3::DoubleValue value;
            oscillator->GetAttribute(name, value);
            return value.Get();
        };
    static bool warned = false;
    if (get("FlickerVar") > 0 && !std::exchange(warned, true))
    {
        std::puts("The theory's figures leave out the oscillators' FlickerVar.");
    }
    return {get("Q1Squared"), get("Q2Squared")};
}

inline void
PrintRow(const char* name, double value, int decimals, const std::string& remark = "")
{
    std::printf("%-40s", name);
    std::isfinite(value) ? std::printf("%10.*f", decimals, value) : std::printf("%10s", "-");
    std::printf("%s%s\n", remark.empty() ? "" : "   ", remark.c_str());
}

#endif // DMIMO_STUDY_H
