// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_COMMON_FLAGS_H
#define DMIMO_COMMON_FLAGS_H

#include "ns3/dmimo-flags.h"

namespace ns3::dmimo
{

/// The flags that every example has. It must outlive the parsing.
struct CommonFlags
{
    /// Add them to `flags`; results go to results/`name` by default.
    CommonFlags(Flags& flags, const std::string& name);
    CommonFlags(const CommonFlags&) = delete;
    CommonFlags& operator=(const CommonFlags&) = delete;

    /// @return the type name for DeviceHelper::SetOscillator()
    std::string GetOscillatorType() const;

    std::string out;
    std::string phy{"phasor"};
    std::string oscillator{"tcxo"};
    uint32_t trials{1};
    bool pcap{false};
};

} // namespace ns3::dmimo

#endif // DMIMO_COMMON_FLAGS_H
