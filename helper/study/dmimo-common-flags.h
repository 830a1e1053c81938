// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_COMMON_FLAGS_H
#define DMIMO_COMMON_FLAGS_H

#include "ns3/dmimo-device-helper.h"
#include "ns3/dmimo-flags.h"

namespace ns3::dmimo
{

/**
 * The command-line flags that the studies share, which choose the back end, the oscillator, the
 * number of trials and the output files. The public members hold their values after Parse().
 */
class CommonFlags
{
  public:
    /**
     * Add the common flags to a program's flags.
     *
     * @param flags the program's flags, which must outlive this object
     * @param name the study's name. Results go to the folder results/`name` by default.
     * @param defaultOscillator the default of --oscillator
     */
    CommonFlags(Flags& flags, const std::string& name, std::string defaultOscillator = "tcxo");

    CommonFlags(const CommonFlags&) = delete;
    CommonFlags& operator=(const CommonFlags&) = delete;

    /// Parse the command line. A flag that the chosen back end cannot serve ends the program.
    void Parse(int argc, char* argv[]);

    /// Make a helper install the chosen back end and oscillator.
    void Configure(DeviceHelper& helper) const;

    /**
     * Start the pcap captures and the SigMF recording that the flags ask for, in the results
     * folder.
     *
     * @param helper the helper that installed the devices
     * @param recorded the device whose received samples are recorded
     * @param trial the trial's number, which goes into the file names if there are several trials
     */
    void StartTraces(DeviceHelper& helper, Ptr<NetDevice> recorded, uint32_t trial) const;

    std::string out;           ///< The results folder.
    std::string phy{"phasor"}; ///< The back end: "phasor" or "waveform".
    std::string oscillator;    ///< The oscillator: "tcxo", "ocxo" or "stable".
    uint32_t trials{1};        ///< The number of independent repetitions.
    bool pcap{false};          ///< Whether to capture each device's Ethernet frames.
    bool record{false};        ///< Whether to record one device's IQ samples.
    bool airPcap{false};       ///< Whether to capture the frames on the air.

  private:
    Flags& m_flags;
    std::string m_name;
};

} // namespace ns3::dmimo

#endif // DMIMO_COMMON_FLAGS_H
