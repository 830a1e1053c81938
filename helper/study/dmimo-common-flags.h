// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_COMMON_FLAGS_H
#define DMIMO_COMMON_FLAGS_H

#include "ns3/dmimo-device-helper.h"
#include "ns3/dmimo-flags.h"

namespace ns3::dmimo
{

/// The flags that every example has.
class CommonFlags
{
  public:
    /// Add them to `flags`; results go to results/`name` by default.
    CommonFlags(Flags& flags, const std::string& name, std::string defaultOscillator = "tcxo");
    CommonFlags(const CommonFlags&) = delete;
    CommonFlags& operator=(const CommonFlags&) = delete;

    /// Parse the command line, and refuse what the chosen back end cannot do.
    void Parse(int argc, char* argv[]);

    /// Give a helper the chosen back end and oscillator.
    void Configure(DeviceHelper& helper) const;

    /**
     * Start the captures and the recording that were asked for, in the results' folder. The
     * recording is of what `recorded` receives.
     */
    void StartTraces(DeviceHelper& helper, Ptr<NetDevice> recorded, uint32_t trial) const;

    std::string out;
    std::string phy{"phasor"};
    std::string oscillator;
    uint32_t trials{1};
    bool pcap{false};
    bool record{false};
    bool airPcap{false};

  private:
    Flags& m_flags;
    std::string m_name;
};

} // namespace ns3::dmimo

#endif // DMIMO_COMMON_FLAGS_H
