// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_CHAIN_H
#define DMIMO_TEST_CHAIN_H

#include "dmimo-test.h"

#include "ns3/dmimo-cascade-helper.h"
#include "ns3/dmimo-cascade-mac.h"
#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-truth.h"

#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/integer.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <deque>
#include <map>

namespace ns3::dmimo::test
{

constexpr uint16_t TEST_PROTOCOL = 0x88b5;

/// A device, and all that came out of it.
struct Station
{
    Ptr<DmimoNetDevice> device;
    std::vector<Ptr<const Packet>> received; ///< those of TEST_PROTOCOL
    std::vector<TxTruth> sent;
    std::map<DropReason, uint32_t> drops;

    void SendAt(Time when, const Address& to, uint32_t count = 1, uint32_t bytes = 20) const
    {
        Simulator::Schedule(when, [=, from = device] {
            for (uint32_t i = 0; i < count; ++i)
            {
                from->Send(Create<Packet>(bytes), to, TEST_PROTOCOL);
            }
        });
    }

    Address GetAddress() const
    {
        return device->GetAddress();
    }
};

/// A source, clusters of relays, and a destination. Set up `helper` and `channel`, then Build().
struct Chain
{
    Chain() = default;
    Chain(const Chain&) = delete;
    Chain& operator=(const Chain&) = delete;

    ~Chain()
    {
        Simulator::Destroy();
    }

    /// One flood for each packet, sent at once.
    void UseSingleFloods()
    {
        helper.SetMacAttribute("Acknowledge", BooleanValue(false));
        helper.SetMacAttribute("BroadcastWindow", DoubleValue(0));
    }

    void Build(uint32_t hops, uint32_t relays, double snrDb = 14, double firstHopSnrDb = 25)
    {
        helper.SetChannel(channel.Create());
        std::vector<uint32_t> sizes(hops + 2, relays);
        sizes.front() = sizes.back() = 1;
        const auto clusters = helper.InstallChain(sizes, firstHopSnrDb, snrDb);
        for (const NetDeviceContainer& cluster : clusters.value())
        {
            devices.Add(cluster);
        }
        helper.AssignStreams(devices, 0);
        for (uint32_t i = 0; i < devices.GetN(); ++i)
        {
            Station& station = stations.emplace_back();
            station.device = DynamicCast<DmimoNetDevice>(devices.Get(i));
            Listen(station);
        }
    }

    /// Leave the clusters to geometry.
    void Unassign() const
    {
        for (const Station& station : stations)
        {
            station.device->GetMac()->SetAttribute("Cluster", IntegerValue(-1));
            station.device->GetMac()->SetAttribute("Clusters", UintegerValue(0));
            station.device->GetMac()->SetAttribute("DiversityChannel", IntegerValue(-1));
        }
    }

    Station& Source()
    {
        return stations.front();
    }

    Station& Destination()
    {
        return stations.back();
    }

    uint32_t CountDrops(DropReason reason)
    {
        uint32_t count = 0;
        for (Station& station : stations)
        {
            count += station.drops[reason];
        }
        return count;
    }

    ChannelHelper channel{ChannelHelper::Default()};
    CascadeHelper helper;
    NetDeviceContainer devices;
    std::deque<Station> stations;

  private:
    static void Listen(Station& station)
    {
        station.device->GetNode()->RegisterProtocolHandler(
            Node::ProtocolHandler(
                [&station](Ptr<NetDevice>,
                           Ptr<const Packet> packet,
                           uint16_t,
                           const Address&,
                           const Address&,
                           NetDevice::PacketType) { station.received.push_back(packet); }),
            TEST_PROTOCOL,
            station.device);
        station.device->TraceConnectWithoutContext(
            "Drop",
            Callback<void, Ptr<const Packet>, DropReason>(
                [&station](Ptr<const Packet>, DropReason reason) { ++station.drops[reason]; }));
        detail::FindRadio(*station.device)
            ->TraceConnectWithoutContext(
                "TxBegin",
                Callback<void, const TxTruth&>(
                    [&station](const TxTruth& truth) { station.sent.push_back(truth); }));
    }
};

} // namespace ns3::dmimo::test

#endif // DMIMO_TEST_CHAIN_H
