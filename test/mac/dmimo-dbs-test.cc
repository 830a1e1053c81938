// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-link.h"

#include "ns3/dmimo-dbs-stats.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-truth.h"
#include "ns3/dmimo-units.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/flow-id-tag.h"
#include "ns3/simple-net-device-helper.h"

namespace ns3::dmimo::test::dbs_suite
{

using namespace detail;

Suite g_suite("dmimo-dbs");

/// A base station of 72 subcarriers. Its ends are the gateway, the users, and the other nodes.
struct Station : Link<DbsHelper>
{
    explicit Station(bool waveform = false,
                     const DelayProfile& profile = DelayProfile::Epa(),
                     double dopplerHz = 1)
        : Link(waveform)
    {
        ChannelHelper channel = ChannelHelper::Default();
        channel.SetMultipath(profile, dopplerHz);
        helper.SetChannel(channel.Create());
        helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(72));
        helper.SetMacAttribute("UplinkBitsPerElement", DoubleValue(0.7));
    }

    void Install(uint32_t nodes, uint32_t users, double snrDb, int64_t stream = 0)
    {
        const NodeContainer cluster(nodes);
        const NodeContainer far(users);
        const NodeContainer all(cluster, far);
        for (uint32_t i = 0; i < all.GetN(); ++i)
        {
            const auto place = CreateObject<ConstantPositionMobilityModel>();
            place->SetPosition(i < nodes ? Vector(0.7 * i, 0, 0)
                                         : Vector(1000, 300.0 * (i - nodes), 0));
            all.Get(i)->AggregateObject(place);
        }
        SimpleNetDeviceHelper wire;
        wire.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
        local = wire.Install(cluster);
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

    NetDeviceContainer local;
    DbsHelper::Devices parts;
    DbsStats frames;
};

constexpr auto RATIO = &DbsStats::Frame::amplitudeRatio;

DMIMO_TEST(FadingHasItsCorrelationInTimeAndFrequency)
{
    // Of Rayleigh gains, the powers' covariance is the square of the gains' own.
    constexpr double DOPPLER_HZ = 20;
    for (const DelayProfile& profile : {DelayProfile::Epa(),
                                        DelayProfile::Eva(),
                                        DelayProfile::Etu(),
                                        DelayProfile{{{1e-6, -3}, {1.8e-6, 0}}}})
    {
        const std::vector<std::pair<size_t, size_t>> lags{{0, 0},
                                                          {0, 10},
                                                          {0, 42},
                                                          {0, 200},
                                                          {2, 0},
                                                          {4, 20}};
        std::vector<RunningMean> products(lags.size());
        double frameS = 0;
        for (int trial = 0; trial < 40; ++trial)
        {
            Station station(false, profile, DOPPLER_HZ);
            station.helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(300));
            station.helper.SetMacAttribute("Training", StringValue("none"));
            station.Install(1, 1, 10, 100L * trial);
            frameS = DbsHelper::GetFrameTime(station.devices.Get(0)).value_or(Time()).GetSeconds();
            std::map<int64_t, std::vector<double>> sinrs;
            FindRadio(*station.ends[1].device)
                ->TraceConnectWithoutContext(
                    "Ofdm",
                    Callback<void, const OfdmTruth&>([&](const OfdmTruth& truth) {
                        sinrs[std::lround(truth.start.SecondsSince({}) / frameS)] = truth.sinrs;
                    }));
            Station::Run(0.25);
            for (size_t i = 0; i < lags.size(); ++i)
            {
                RunningMean product;
                for (const auto& [frame, first] : sinrs)
                {
                    const auto second = sinrs.find(frame + lags[i].first);
                    for (size_t k = 0; second != sinrs.end() && k < 100; k += 10)
                    {
                        product.Add((first[k] / 10 - 1) *
                                    (second->second[k + lags[i].second] / 10 - 1));
                    }
                }
                products[i].Add(product.GetMean());
            }
        }
        for (size_t i = 0; i < lags.size(); ++i)
        {
            std::complex<double> sum;
            double power = 0;
            for (const DelayProfile::Tap& tap : profile.taps)
            {
                sum += std::polar(FromDb(tap.powerDb), 2 * PI * 15e3 * lags[i].second * tap.delayS);
                power += FromDb(tap.powerDb);
            }
            EXPECT_MEAN(products[i],
                        std::norm(sum / power * j0(2 * PI * DOPPLER_HZ * lags[i].first * frameS)));
        }
    }
}

DMIMO_TEST(UsersAreServedInTurnWithTheirOwnWeights)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const char* uplink : {"combined", "best", "single"})
        {
            Station station(waveform, DelayProfile::Eva(), 0.2);
            station.helper.SetMacAttribute("Uplink", StringValue(uplink));
            station.Install(3, 2, 18);
            for (uint8_t user = 1; user <= 2; ++user)
            {
                station.ends[0].Send(0.1, station.GetAddress(user), 20 * user, 8, 700 * user);
                station.ends[user].Send(0.1, station.GetAddress(0), 20 * user, 3, 300);
            }
            station.ends[0].Send(0.1, Mac48Address::GetBroadcast(), 100, 2, 1);
            station.ends[3].Send(0.1, station.GetAddress(1), 200, 1, 50);
            Station::Run(0.45);
            for (uint8_t user = 1; user <= 2; ++user)
            {
                EXPECT_TRUE(station.ends[user].Got(20 * user, 8, 700 * user) &&
                            station.ends[user].Got(100, 2, 1));
                EXPECT_TRUE(station.ends[0].Got(20 * user, 3, 300));
            }
            EXPECT_BETWEEN(station.GetMean(RATIO, 0.2, 1), 0.8, 1); // pooling gives 0.58;
            EXPECT_EQUAL(station.ends[3].drops[DropReason::NO_OWN_TRAFFIC], 1);
            EXPECT_EQUAL(station.CountMisuse(), 0);
        }
    }
}

DMIMO_TEST(EveryTrainingAndPatternFormsABeam)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const auto& [training, pilots] :
             {std::pair{"dost", "block"}, {"dost", "grid"}, {"random", "comb"}, {"sddb", "comb"}})
        {
            Station station(waveform);
            station.helper.SetMode("ns3::dmimo::OfdmMode",
                                   "Subcarriers",
                                   UintegerValue(72),
                                   "Pilots",
                                   StringValue(pilots));
            station.helper.SetMacAttribute("Training", StringValue(training));
            station.helper.SetMacAttribute("FeedbackBits", UintegerValue(4));
            station.Install(4, 1, 15);
            station.ends[0].Send(0.1, station.GetAddress(1), 1, 10, 1000);
            Station::Run(0.25);
            EXPECT_TRUE(station.ends[1].Got(1, 10, 1000));
            EXPECT_BETWEEN(station.GetMean(RATIO, 0.1, 1), 0.85, 1);
        }
    }
}

DMIMO_TEST(NodesAndUsersJoinAndLeave)
{
    for (const bool waveform : GetBackEnds())
    {
        Station station(waveform);
        station.helper.SetMacAttribute("FeedbackBits", UintegerValue(8));
        station.Install(4, 1, 12);
        station.ends[2].Switch(0, false);
        station.ends[2].Switch(0.2, true);
        station.ends[3].Switch(0.4, false);
        for (const uint32_t end : {1, 0})
        {
            station.ends[end].Switch(0.9 - 0.3 * end, false);
            station.ends[end].Switch(1 - 0.3 * end, true);
        }
        station.ends[0].Send(0.39, station.GetAddress(1), 1, 20, 1000);
        station.ends[0].Send(0.68, station.GetAddress(1), 30, 5, 1000);
        station.ends[0].Send(1.01, station.GetAddress(1), 40, 5, 1000);
        Station::Run(1.3);
        for (const auto& [fromS, senders] : {std::pair{0.1, 3}, {0.3, 4}, {0.45, 3}, {1.2, 3}})
        {
            EXPECT_EQUAL(station.GetMean(&DbsStats::Frame::senders, fromS, fromS + 0.09), senders);
            EXPECT_BETWEEN(station.GetMean(RATIO, fromS, fromS + 0.09), 0.8 * senders / 4, 1);
        }
        EXPECT_TRUE(station.ends[1].Got(1, 20, 1000) && station.ends[1].Got(30, 5, 1000) &&
                    station.ends[1].Got(40, 5, 1000));
    }
}

DMIMO_TEST(ASinkMaySwitchTheGatewayOffAsAFrameIsPlanned)
{
    Station station;
    station.helper.SetMacAttribute("FeedbackBits", UintegerValue(8));
    station.Install(4, 1, 12);
    const Ptr<DmimoNetDevice> gateway = station.ends[0].device;
    int planned = 0;
    gateway->GetMac()->TraceConnectWithoutContext(
        "Frame",
        Callback<void, uint32_t, uint32_t, double>([&](uint32_t, uint32_t, double) {
            if (++planned == 5)
            {
                gateway->GetPhy()->SetOn(false);
            }
        }));
    station.ends[0].Switch(0.4, true);
    station.ends[0].Send(0.8, station.GetAddress(1), 1, 20, 1000);
    Station::Run(1.3);
    EXPECT_BETWEEN(station.GetMean(RATIO, 1, 1.3), 0.8, 1);
    EXPECT_TRUE(station.ends[1].Got(1, 20, 1000));
}

DMIMO_TEST(PowerIsPooledAtTheStartAndWhenFeedbackGoesStale)
{
    Station station;
    station.Install(5, 1, 10);
    std::string stages;
    station.ends[0].device->GetMac()->TraceConnectWithoutContext(
        "Frame",
        Callback<void, uint32_t, uint32_t, double>(
            [&stages](uint32_t, uint32_t stage, double) { stages += "apb"[stage]; }));
    Station::Run(0.2);
    // Pilots in one frame, feedback in the next, and a beam in the third.
    EXPECT_TRUE(stages.find("appbbb") != std::string::npos);
    stages.clear();
    DbsHelper::SetTxPowerDbm(station.devices.Get(1), -100);
    Station::Run(0.1);
    EXPECT_BETWEEN(stages.find('p'), 2, 5);
    EXPECT_TRUE(stages.find('b', stages.find('p')) == std::string::npos);
    DbsHelper::SetSnr(station.parts, 10);
    Station::Run(0.1);
    EXPECT_TRUE(stages.back() == 'b');
}

DMIMO_TEST(LongFramesWorkOnFastAndSlowClocks)
{
    for (const double ppm : {-30.0, 30.0})
    {
        Station station(false, DelayProfile::Epa(), 0);
        station.helper.SetOscillator("ns3::dmimo::StableOscillator", "OffsetPpm", DoubleValue(ppm));
        station.helper.SetMacAttribute("UplinkBitsPerElement", DoubleValue(0.01));
        station.Install(3, 1, 10);
        station.ends[0].Send(0, station.GetAddress(1), 1, 5, 1000);
        Station::Run(4);
        EXPECT_TRUE(station.ends[1].Got(1, 5, 1000));
    }
}

DMIMO_TEST(ThousandsOfPacketsInOneFrameKeepTheirTags)
{
    Station station;
    station.helper.SetMode("ns3::dmimo::OfdmMode");
    station.helper.SetMacAttribute("UplinkBitsPerElement", DoubleValue(0.2));
    station.Install(2, 1, 25);
    constexpr uint32_t PACKETS = 5000;
    uint32_t next = 0;
    station.devices.Get(1)->TraceConnectWithoutContext(
        "MacRx",
        Callback<void, Ptr<const Packet>>([&next](Ptr<const Packet> frame) {
            FlowIdTag tag;
            next += frame->FindFirstMatchingByteTag(tag) && tag.GetFlowId() == next ? 1 : 0;
        }));
    Station::Run(0.3);
    for (uint32_t i = 0; i < PACKETS; ++i)
    {
        const auto packet = Create<Packet>(2);
        packet->AddByteTag(FlowIdTag(i));
        station.devices.Get(0)->Send(packet, station.GetAddress(1), 0x88b6);
    }
    Station::Run(0.3);
    EXPECT_EQUAL(next, PACKETS);
}

DMIMO_TEST(TcpRunsBothWays)
{
    for (const bool waveform : GetBackEnds())
    {
        Station station(waveform, DelayProfile::Eva(), 5);
        station.helper.SetMacAttribute("UplinkBytes", UintegerValue(400));
        station.Install(waveform ? 2 : 6, 1, waveform ? 10 : 2);
        const uint32_t bytes = waveform ? 5000 : 100000;
        const std::vector<Ptr<PacketSink>> sinks = station.AddTcp(bytes);
        Station::Run(waveform ? 2.8 : 12);
        EXPECT_EQUAL(sinks[0]->GetTotalRx(), bytes);
        EXPECT_EQUAL(sinks[1]->GetTotalRx(), bytes);
    }
}

DMIMO_TEST(LatenessHurtsOnlyPastThePrefix)
{
    for (const bool waveform : GetBackEnds())
    {
        std::vector<double> packets;
        for (const int lateUs : {0, 2, 20})
        {
            Station station(waveform, {{{0, 0}}}, 0);
            station.helper.SetChannel(ChannelHelper::Default().Create());
            station.Install(4, 1, 10);
            for (const uint32_t end : {2, 4})
            {
                station.ends[end].device->GetMac()->SetAttribute("TimingOffset",
                                                                 TimeValue(MicroSeconds(lateUs)));
            }
            for (int step = 0; step < 15; ++step)
            {
                station.ends[0].Send(0.1 + 0.01 * step, station.GetAddress(1), 1, 10, 1000);
            }
            Station::Run(0.25);
            packets.push_back(station.ends[1].received.size());
        }
        EXPECT_BETWEEN(packets[0], 25, 90);
        EXPECT_BETWEEN(packets[1] / packets[0], 0.85, 1.1);
        EXPECT_BETWEEN(packets[2] / packets[0], 0, 0.6);
    }
}

DMIMO_TEST(ASlowLocalLinkAndRubbishOnItAreCounted)
{
    Station station;
    station.Install(3, 1, 15);
    for (uint32_t size = 1; size <= 50; ++size)
    {
        Simulator::Schedule(MilliSeconds(size), [&station, size] {
            station.local.Get(0)->Send(Create<Packet>(size), Mac48Address::GetBroadcast(), 0x88b5);
        });
    }
    Station::Run(0.2);
    EXPECT_EQUAL(station.ends[2].drops[DropReason::MALFORMED], 50);
    EXPECT_EQUAL(station.ends[2].drops[DropReason::LATE], 0);
    station.local.Get(0)->GetChannel()->SetAttribute("Delay", TimeValue(MilliSeconds(1)));
    Station::Run(0.2);
    EXPECT_BETWEEN(station.ends[2].drops[DropReason::LATE], 10, 100);
    EXPECT_EQUAL(station.GetMean(&DbsStats::Frame::senders, 0.25, 1), 1);
}

} // namespace ns3::dmimo::test::dbs_suite
