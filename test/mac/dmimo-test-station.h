// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_STATION_H
#define DMIMO_TEST_STATION_H

#include "../dmimo-test-link.h"

#include "ns3/dmimo-dbs-stats.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/simple-net-device-helper.h"

namespace ns3::dmimo::test
{

/// A base station of 72 subcarriers. Its ends are the gateway, the users, and the other nodes.
struct BaseStation : Link<DbsHelper>
{
    explicit BaseStation(bool waveform = false,
                         const DelayProfile& profile = DelayProfile::Epa(),
                         double dopplerHz = 1)
        : Link(waveform)
    {
        ChannelHelper channel = ChannelHelper::Default();
        channel.SetMultipath(profile, dopplerHz);
        helper.SetChannel(channel.Create());
        helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(72));
    }

    void Install(uint32_t nodes, uint32_t users, double snrDb, int64_t stream = 0)
    {
        const NodeContainer cluster(nodes);
        const NodeContainer far(users);
        const NodeContainer all(cluster, far);
        for (uint32_t i = 0; i < all.GetN(); ++i)
        {
            const auto place = CreateObject<ConstantPositionMobilityModel>();
            place->SetPosition(i < nodes ? Vector(-spacingM * i, 0, 0)
                                         : Vector(1000, 300.0 * (i - nodes), 0));
            all.Get(i)->AggregateObject(place);
        }
        local = makeLocal(cluster);
        parts = helper.Install(local, far);
        NetDeviceContainer ordered(parts.nodes.Get(0), parts.users);
        for (uint32_t i = 1; i < nodes; ++i)
        {
            ordered.Add(parts.nodes.Get(i));
        }
        Adopt(ordered, stream);
        DbsHelper::SetSnr(parts, snrDb);
        frames.Watch(parts);
    }

    /// @return the mean of a measure over the frames between two times
    template <typename Value>
    double GetMean(Value DbsStats::Frame::*measure, double fromS, double toS) const
    {
        RunningMean mean;
        for (const DbsStats::Frame& frame : frames.GetFrames())
        {
            if (frame.timeS > fromS && frame.timeS < toS)
            {
                mean.Add(frame.*measure);
            }
        }
        return mean.GetMean();
    }

    /// Offer one end more than the air carries to another, between two times.
    void Saturate(uint32_t from, uint32_t to, double fromS, double toS, uint32_t perTick = 5) const
    {
        for (int tick = 0; fromS + 0.01 * tick < toS; ++tick)
        {
            ends[from].Send(fromS + 0.01 * tick, GetAddress(to), 1, perTick, 1000);
        }
    }

    void SetSubcarriers(uint32_t count)
    {
        helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(count));
    }

    template <typename... Values, typename Function>
    void Connect(uint32_t end, const std::string& trace, Function function) const
    {
        ends[end].device->GetMac()->TraceConnectWithoutContext(trace,
                                                               Callback<void, Values...>(function));
    }

    double spacingM{0.7}; ///< between the nodes, on a line away from the users
    std::function<NetDeviceContainer(const NodeContainer&)> makeLocal =
        [](const NodeContainer& nodes) {
            SimpleNetDeviceHelper wire;
            wire.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
            return wire.Install(nodes);
        };
    NetDeviceContainer local;
    DbsHelper::Devices parts;
    DbsStats frames;
};

constexpr auto RATIO = &DbsStats::Frame::amplitudeRatio;

} // namespace ns3::dmimo::test

#endif // DMIMO_TEST_STATION_H
