// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-common-flags.h"

#include "ns3/dmimo-air-capture.h"

#include "ns3/node-list.h"

namespace ns3::dmimo
{

CommonFlags::CommonFlags(Flags& flags, const std::string& name, std::string defaultOscillator)
    : out("results/" + name),
      oscillator(std::move(defaultOscillator)),
      m_flags(flags),
      m_name(name)
{
    flags.AddPath("out", "Folder for summary.json, CSV files and the plot", out);
    flags.AddChoice("phy", "Back end", phy, {"phasor", "waveform"});
    flags.AddCount("trials", "Repetitions with fresh oscillators and channels", trials, 1, 100000);
    flags.AddChoice("oscillator",
                    "The radios' oscillators",
                    oscillator,
                    {"tcxo", "ocxo", "stable"});
    flags.AddBool("pcap", "Write a capture for each radio", pcap);
    flags.AddBool("airPcap", "Capture the frames on the air, for dmimo's dissector", airPcap);
    flags.AddBool("record", "Record the receiving radio's samples as SigMF", record);
}

void
CommonFlags::Parse(int argc, char* argv[])
{
    m_flags.Parse(argc, argv);
    const bool waveform = phy == "waveform";
    TypeId type;
    if (waveform && !TypeId::LookupByNameFailSafe("ns3::dmimo::WaveformPhy", &type))
    {
        Flags::Refuse("phy", "only phasor in this build, which did not find FFTW, libfec and soxr");
    }
    if (record && !waveform)
    {
        Flags::Refuse("record", "true only with --phy=waveform");
    }
    m_flags.Reserve(waveform ? "ns3::dmimo::PhasorPhy::" : "ns3::dmimo::SimulatedRadio::");
    m_flags.Reserve("ns3::dmimo::WaveformPhy::Radio");
}

void
CommonFlags::Configure(DeviceHelper& helper) const
{
    helper.SetPhy(phy == "waveform" ? "ns3::dmimo::WaveformPhy" : "ns3::dmimo::PhasorPhy");
    helper.SetOscillator(oscillator == "tcxo"   ? "ns3::dmimo::Tcxo"
                         : oscillator == "ocxo" ? "ns3::dmimo::Ocxo"
                                                : "ns3::dmimo::StableOscillator");
}

void
CommonFlags::StartTraces(DeviceHelper& helper, Ptr<NetDevice> recorded, uint32_t trial) const
{
    const std::string prefix =
        out + "/" + m_name + (trials > 1 ? "-trial" + std::to_string(trial) : "");
    if (pcap)
    {
        helper.EnablePcapAll(prefix, true);
    }
    if (airPcap)
    {
        NetDeviceContainer all;
        for (auto node = NodeList::Begin(); node != NodeList::End(); ++node)
        {
            for (uint32_t i = 0; i < (*node)->GetNDevices(); ++i)
            {
                all.Add((*node)->GetDevice(i));
            }
        }
        EnableAirCapture(prefix + "-air.pcap", all);
    }
    if (record)
    {
        DeviceHelper::EnableSigmf(prefix, recorded);
    }
}

} // namespace ns3::dmimo
