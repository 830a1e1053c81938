// SPDX-License-Identifier: GPL-2.0-or-later

// Places nodes, sends packets between them, and counts what their trace sources report.

#ifndef DMIMO_RELEASE_NETWORK_H
#define DMIMO_RELEASE_NETWORK_H

#include "dmimo-release-check.h"

#include "ns3/dmimo-device-helper.h"
#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-phasor-phy.h"

#include "ns3/mobility-helper.h"
#include "ns3/mobility-model.h"
#include "ns3/pointer.h"
#include "ns3/simulator.h"

#include <map>
#include <utility>

namespace release
{

inline const std::string PHASOR = "ns3::dmimo::PhasorPhy";
inline const std::string WAVEFORM = "ns3::dmimo::WaveformPhy";

/// The events of the present run, by name.
inline std::map<std::string, uint32_t> g_seen;

/// The sink must convert to the released signature, and ns-3 aborts if the source has another.
template <typename Signature>
void
Trace(Ptr<Object> source, const std::string& name, Signature sink)
{
    Check(source->TraceConnectWithoutContext(name, MakeCallback(sink)),
          name.c_str(),
          __FILE__,
          __LINE__);
}

inline Ptr<DmimoNetDevice>
Ours(Ptr<NetDevice> device)
{
    return DynamicCast<DmimoNetDevice>(device);
}

/// @return what has the antenna, on either back end
inline Ptr<Object>
GetRadio(Ptr<NetDevice> device)
{
    PointerValue radio(Ours(device)->GetPhy());
    Ours(device)->GetPhy()->GetAttributeFailSafe("Radio", radio);
    return radio.GetObject();
}

inline NodeContainer
Place(uint32_t count, double x, double step = 0.1)
{
    NodeContainer nodes(count);
    MobilityHelper().Install(nodes);
    for (uint32_t i = 0; i < count; ++i)
    {
        nodes.Get(i)->GetObject<MobilityModel>()->SetPosition({x + step * i, 0, 0});
    }
    return nodes;
}

/// Count what all radios send, decode, drop and deliver.
inline void
Watch(const DeviceHelper& helper, const NetDeviceContainer& devices)
{
    CHECK(helper.AssignStreams(devices, 0) > 0);
    for (uint32_t i = 0; i < devices.GetN(); ++i)
    {
        const Ptr<DmimoNetDevice> device = Ours(devices.Get(i));
        using PacketSink = Packet::TracedCallback;
        Trace<PacketSink>(device, "MacTx", [](Ptr<const Packet>) { ++g_seen["MacTx"]; });
        Trace<PacketSink>(device, "MacRx", [](Ptr<const Packet>) { ++g_seen["MacRx"]; });
        Trace<PacketSink>(device, "Sniffer", [](Ptr<const Packet>) { ++g_seen["Sniffer"]; });
        Trace<PacketSink>(device, "PromiscSniffer", [](Ptr<const Packet>) { ++g_seen["Promisc"]; });
        Trace<Phy::DropTracedCallback>(device, "Drop", [](Ptr<const Packet>, DropReason reason) {
            std::ostringstream name;
            name << reason;
            ++g_seen[name.str()];
        });
        Trace<Phy::RxTracedCallback>(device->GetPhy(), "Rx", [](const RxReport& report) {
            CHECK(report.frame->GetSize() > 0 && report.band < 2 && !report.branches.empty());
            ++g_seen["Rx"];
        });
        Trace<PhasorPhy::TxTruthTracedCallback>(GetRadio(device), "TxBegin", [](const TxTruth& t) {
            CHECK(t.frame && t.band < 2 && t.diversityChannel < 4 && t.position.z == 0);
            CHECK(std::abs(t.start.SecondsSince(Instant(Simulator::Now()))) < 1e-6);
            CHECK(std::abs(t.oscillatorError) < 1e-5 && std::abs(t.offsetHz) < 1e6);
            CHECK(t.durationS > 0 && t.radiatedW >= 0);
            ++g_seen["TxBegin"];
        });
    }
}

inline void
Send(Ptr<NetDevice> from, Ptr<NetDevice> to, double atS, uint32_t packets)
{
    Simulator::Schedule(Seconds(atS), [=] {
        for (uint32_t i = 0; i < packets; ++i)
        {
            CHECK(from->Send(Create<Packet>(40), to->GetAddress(), 0x88b6));
        }
    });
}

/// Run, and print the counts, which help to explain a failure. @return them
inline std::map<std::string, uint32_t>
Run(const std::string& name, double seconds)
{
    Simulator::Stop(Seconds(seconds));
    Simulator::Run();
    std::cout << name << ":";
    for (const auto& [event, count] : g_seen)
    {
        std::cout << " " << event << "=" << count;
    }
    std::cout << std::endl;
    return std::exchange(g_seen, {});
}

} // namespace release

#endif // DMIMO_RELEASE_NETWORK_H
