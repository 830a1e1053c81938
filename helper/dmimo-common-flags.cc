// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-common-flags.h"

namespace ns3::dmimo
{

CommonFlags::CommonFlags(Flags& flags, const std::string& name)
    : out("results/" + name)
{
    flags.AddPath("out", "Folder for summary.json, CSV files and the plot", out);
    flags.AddChoice("phy", "Back end", phy, {"phasor"});
    flags.AddCount("trials", "Repetitions with fresh oscillators and channels", trials, 1, 100000);
    flags.AddChoice("oscillator",
                    "The radios' oscillators",
                    oscillator,
                    {"tcxo", "ocxo", "stable"});
    flags.AddBool("pcap", "Write a capture for each radio", pcap);
}

std::string
CommonFlags::GetOscillatorType() const
{
    return oscillator == "tcxo"   ? "ns3::dmimo::Tcxo"
           : oscillator == "ocxo" ? "ns3::dmimo::Ocxo"
                                  : "ns3::dmimo::StableOscillator";
}

} // namespace ns3::dmimo
