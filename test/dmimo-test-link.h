// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_LINK_H
#define DMIMO_TEST_LINK_H

#include "dmimo-test.h"

#include "ns3/dmimo-beam-stats.h"
#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-steered-helper.h"

#include "ns3/bulk-send-helper.h"
#include "ns3/double.h"
#include "ns3/inet-socket-address.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/packet-sink.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <deque>
#include <map>

namespace ns3::dmimo::test
{

/// A device of a link, and what it received and dropped.
struct End
{
    Ptr<DmimoNetDevice> device;
    std::vector<std::vector<uint8_t>> received;
    std::map<DropReason, uint32_t> drops;

    /// Send numbered packets at a time; `first` is the first number.
    void Send(double timeS, const Address& to, uint8_t first, uint32_t count, uint32_t bytes) const
    {
        Simulator::Schedule(Seconds(timeS), [=, from = device] {
            for (uint32_t i = 0; i < count; ++i)
            {
                const std::vector<uint8_t> data(bytes, first + i);
                from->Send(Create<Packet>(data.data(), bytes), to, 0x88b6);
            }
        });
    }

    /// @return whether those packets arrived once each, whole and in order
    bool Got(uint8_t first, uint32_t count, uint32_t bytes) const
    {
        uint32_t next = first;
        for (const std::vector<uint8_t>& data : received)
        {
            if (data[0] >= first && data[0] < first + count &&
                data != std::vector<uint8_t>(bytes, next++))
            {
                return false;
            }
        }
        return next == first + count;
    }

    void Switch(double timeS, bool on) const
    {
        Simulator::Schedule(Seconds(timeS), &Phy::SetOn, device->GetPhy(), on);
    }
};

/// A link that a test watches.
template <typename Helper>
struct Link
{
    explicit Link(bool waveform = false, [[maybe_unused]] bool timeSlots = false)
    {
        helper.SetChannel(ChannelHelper::Default().Create());
        helper.SetPhy(waveform ? "ns3::dmimo::WaveformPhy" : "ns3::dmimo::PhasorPhy");
        if constexpr (std::is_base_of_v<SteeredHelper, Helper>)
        {
            helper.SetFeedbackCarrier(timeSlots ? 0 : 964e6);
        }
    }

    ~Link()
    {
        Simulator::Destroy();
    }

    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;

    void Adopt(const std::optional<NetDeviceContainer>& installed, int64_t stream = 0)
    {
        devices = installed.value_or(NetDeviceContainer());
        helper.AssignStreams(devices, stream);
        for (uint32_t i = 0; i < devices.GetN(); ++i)
        {
            End& end = ends.emplace_back();
            end.device = DynamicCast<DmimoNetDevice>(devices.Get(i));
            end.device->TraceConnectWithoutContext(
                "MacRx",
                Callback<void, Ptr<const Packet>>([&end](Ptr<const Packet> frame) {
                    std::vector<uint8_t> bytes(frame->GetSize());
                    frame->CopyData(bytes.data(), bytes.size());
                    end.received.emplace_back(bytes.begin() + 14, bytes.end());
                }));
            end.device->TraceConnectWithoutContext(
                "Drop",
                Callback<void, Ptr<const Packet>, DropReason>(
                    [&end](Ptr<const Packet>, DropReason reason) { ++end.drops[reason]; }));
        }
    }

    Address GetAddress(uint32_t end) const
    {
        return ends[end].device->GetAddress();
    }

    static void Run(double seconds)
    {
        Simulator::Stop(Seconds(seconds));
        Simulator::Run();
    }

    /// @return the mean of a measure over some cycles
    double GetMean(RunningMean BeamStats::Means::*measure, uint32_t from, uint32_t to) const
    {
        RunningMean mean;
        for (uint32_t cycle = from; cycle < to; ++cycle)
        {
            mean.Add((stats.GetCycles().at(cycle).*measure).GetMean());
        }
        return mean.GetMean();
    }

    /// Start a TCP transfer in each direction between the first two ends, with ARP.
    std::vector<Ptr<PacketSink>> AddTcp(uint32_t bytes)
    {
        const NodeContainer hosts(devices.Get(0)->GetNode(), devices.Get(1)->GetNode());
        InternetStackHelper internet;
        internet.Install(hosts);
        internet.AssignStreams(hosts, 5000);
        const auto addresses =
            Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign({devices.Get(0), devices.Get(1)});
        std::vector<Ptr<PacketSink>> sinks;
        for (uint32_t to = 0; to < 2; ++to)
        {
            const InetSocketAddress address(addresses.GetAddress(to), 5000);
            sinks.push_back(DynamicCast<PacketSink>(
                PacketSinkHelper("ns3::TcpSocketFactory", address).Install(hosts.Get(to)).Get(0)));
            BulkSendHelper sender("ns3::TcpSocketFactory", address);
            sender.SetAttribute("MaxBytes", UintegerValue(bytes));
            sender.Install(hosts.Get(1 - to)).Start(Seconds(2));
        }
        return sinks;
    }

    /// @return how often any radio was asked for what it could not do
    uint32_t CountMisuse()
    {
        uint32_t count = 0;
        for (End& end : ends)
        {
            count += end.drops[DropReason::LATE] + end.drops[DropReason::TX_BUSY] +
                     end.drops[DropReason::MALFORMED];
        }
        return count;
    }

    Helper helper;
    NetDeviceContainer devices;
    std::deque<End> ends;
    BeamStats stats;
};

using Means = BeamStats::Means;

} // namespace ns3::dmimo::test

#endif // DMIMO_TEST_LINK_H
