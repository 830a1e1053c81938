// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_NETWORKS_H
#define DMIMO_TEST_NETWORKS_H

// A small network of each MAC, for tests that hold for all of them.

#include "dmimo-test.h"

#include "ns3/dmimo-beamform-helper.h"
#include "ns3/dmimo-cascade-helper.h"
#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-corridor-helper.h"
#include "ns3/dmimo-dbs-helper.h"
#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-relay-helper.h"
#include "ns3/dmimo-zero-feedback-helper.h"

#include "ns3/boolean.h"
#include "ns3/constant-velocity-mobility-model.h"
#include "ns3/double.h"
#include "ns3/simple-net-device-helper.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo::test
{

inline const std::vector<std::string> MACS{"cascade",
                                           "corridor",
                                           "beamform",
                                           "relay",
                                           "dbs",
                                           "zero-feedback"};

/// @return nodes 3 m apart, across the x axis
inline NodeContainer
PlaceGroup(uint32_t count, double xM)
{
    NodeContainer nodes(count);
    for (uint32_t i = 0; i < count; ++i)
    {
        const auto mobility = CreateObject<ConstantVelocityMobilityModel>();
        mobility->SetPosition({xM, 3.0 * i + 3, 0});
        nodes.Get(i)->AggregateObject(mobility);
    }
    return nodes;
}

/// @return a network's devices: one that can send to the second, that one, and those that help
inline NetDeviceContainer
InstallNetwork(const std::string& mac, bool waveform = false)
{
    const auto configure = [waveform](auto helper) {
        helper.SetChannel(ChannelHelper::Default().Create());
        helper.SetPhy(waveform ? "ns3::dmimo::WaveformPhy" : "ns3::dmimo::PhasorPhy");
        return helper;
    };
    const bool floods = mac == "cascade" || mac == "corridor";
    const Ptr<Node> source = PlaceGroup(1, 0).Get(0);
    const Ptr<Node> sink = PlaceGroup(1, floods ? 480 : 220).Get(0);
    const NodeContainer helpers = PlaceGroup(2, floods ? 240 : mac == "relay" ? 215 : 1);
    const NodeContainer cluster(source, helpers);
    NetDeviceContainer devices;
    if (mac == "cascade")
    {
        auto helper = configure(CascadeHelper());
        helper.SetMacAttribute("MaxHops", UintegerValue(3));
        devices = helper.Install({cluster, sink});
    }
    else if (mac == "corridor")
    {
        auto helper = configure(CorridorHelper());
        helper.SetMacAttribute("MaxHops", UintegerValue(3));
        if (!waveform)
        {
            helper.SetPhyAttribute("Exact", BooleanValue(false));
        }
        devices = helper.Install({cluster, sink});
    }
    else if (mac == "beamform")
    {
        devices = configure(BeamformHelper()).Install(sink, cluster);
        BeamformHelper::SetTxPowerDbm(devices.Get(0), 30);
    }
    else if (mac == "relay")
    {
        devices = configure(RelayHelper()).Install(source, sink, helpers);
    }
    else if (mac == "dbs")
    {
        auto helper = configure(DbsHelper());
        helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(72));
        helper.SetMacAttribute("UplinkBitsPerElement", DoubleValue(0.7));
        SimpleNetDeviceHelper wire;
        wire.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
        const DbsHelper::Devices parts = helper.Install(wire.Install(cluster), sink);
        devices = {parts.nodes, parts.users};
    }
    else
    {
        auto helper = configure(ZeroFeedbackHelper());
        helper.SetMode("ns3::dmimo::OokMode",
                       "SnrDb",
                       DoubleValue(5),
                       "CodeRate",
                       DoubleValue(0.33));
        devices = helper.Install(sink, cluster);
    }
    NetDeviceContainer ordered;
    for (const Ptr<Node>& node : {source, sink, helpers.Get(0), helpers.Get(1)})
    {
        ordered.Add(*std::find_if(devices.Begin(), devices.End(), [&node](const auto& device) {
            return device->GetNode() == node;
        }));
    }
    CascadeHelper().AssignStreams(ordered, 0);
    return ordered;
}

} // namespace ns3::dmimo::test

#endif // DMIMO_TEST_NETWORKS_H
