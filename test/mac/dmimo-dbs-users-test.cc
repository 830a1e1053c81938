// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-test-station.h"

#include "ns3/dmimo-precoder.h"
#include "ns3/dmimo-user-scheduler.h"

#include "ns3/boolean.h"
#include "ns3/csma-helper.h"
#include "ns3/mobility-helper.h"

namespace ns3::dmimo::test::dbs_users_suite
{

Suite g_suite("dmimo-dbs-users");

constexpr auto SENDERS = &DbsStats::Frame::senders;

/// Collects what a MAC's trace source `Service` says of each user, as a string of + and -.
struct Services
{
    Services(const BaseStation& station, uint32_t end)
    {
        station.Connect<Mac48Address, bool>(end, "Service", [this](Mac48Address user, bool served) {
            said[user] += served ? '+' : '-';
        });
    }

    std::map<Address, std::string> said;
};

DMIMO_TEST(AClusterReachesAUserThatNoNodeCanFind)
{
    // One node's sync symbols have under 9 dB in all, where finding them takes 11.
    for (const bool waveform : GetBackEnds())
    {
        for (const uint32_t nodes : {1, 12})
        {
            BaseStation station(waveform, DelayProfile::Epa(), 0.5);
            station.SetSubcarriers(144);
            station.helper.SetMacAttribute("Guard", TimeValue(MicroSeconds(15)));
            station.Install(nodes, 1, -16);
            Services services(station, 0);
            station.ends[0].Send(0.1, station.GetAddress(1), 1, 3, 300);
            station.ends[1].Send(0.1, station.GetAddress(0), 1, 1, 100);
            BaseStation::Run(1.3);
            EXPECT_EQUAL(station.ends[1].Got(1, 3, 300) && station.ends[0].Got(1, 1, 100),
                         nodes > 1);
            EXPECT_EQUAL(station.ends[0].drops[DropReason::NO_ROUTE], nodes > 1 ? 0 : 3);
            EXPECT_TRUE(services.said[station.GetAddress(1)] == (nodes > 1 ? "+" : "-"));
        }
    }
}

DMIMO_TEST(UsersComeAndGoUnannounced)
{
    BaseStation station;
    station.Install(3, 1, 15);
    Services gateway(station, 0);
    BaseStation::Run(0.2);
    const NodeContainer late(24);
    MobilityHelper().Install(late);
    for (uint32_t i = 0; i < late.GetN(); ++i)
    {
        late.Get(i)->GetObject<MobilityModel>()->SetPosition(
            {1000 * std::cos(i), 1000 * std::sin(i), 0});
    }
    const NetDeviceContainer added = station.helper.AddUsers(station.parts, late);
    station.helper.AssignStreams(added, 1000);
    DbsHelper::SetSnr(station.parts, 15);
    for (uint32_t i = 0; i < added.GetN(); ++i)
    {
        added.Get(i)->Send(Create<Packet>(50), station.GetAddress(0), 0x88b6);
    }
    station.ends[1].Switch(1, false);
    station.ends[0].Send(1.1, station.GetAddress(1), 1, 2, 100);
    BaseStation::Run(4);
    EXPECT_EQUAL(station.ends[0].received.size(), added.GetN());
    for (uint32_t i = 0; i < added.GetN(); ++i)
    {
        EXPECT_TRUE(gateway.said[added.Get(i)->GetAddress()] == "+");
    }
    EXPECT_TRUE(gateway.said[station.GetAddress(1)] == "+-");
    EXPECT_EQUAL(station.ends[0].drops[DropReason::NO_ROUTE] +
                     station.ends[0].drops[DropReason::RETRY_LIMIT],
                 2);
    station.ends[1].Switch(0, true);
    station.ends[0].Send(0, station.GetAddress(1), 5, 2, 100);
    BaseStation::Run(0.5);
    EXPECT_TRUE(station.ends[1].Got(5, 2, 100) && gateway.said[station.GetAddress(1)] == "+-+");
}

DMIMO_TEST(AUserThatWasForgottenTakesAnyNewBlockNumbers)
{
    // One start in eight lies just behind the old numbers, where blocks would pass for repeats.
    BaseStation station;
    station.Install(1, 1, 30);
    constexpr uint8_t RETURNS = 24;
    for (uint8_t i = 0; i < RETURNS; ++i)
    {
        station.ends[1].Switch(1.5 * i, true);
        station.ends[0].Send(1.5 * i + 0.1, station.GetAddress(1), 1 + i, 1, 100);
        station.ends[1].Switch(1.5 * i + 0.4, false);
    }
    BaseStation::Run(1.5 * RETURNS);
    EXPECT_TRUE(station.ends[1].Got(1, RETURNS, 100));
}

DMIMO_TEST(AnUnknownHostIsSoughtBehindBridges)
{
    BaseStation station;
    station.Install(2, 2, 20);
    uint32_t passed = 0;
    station.devices.Get(2)->SetPromiscReceiveCallback(NetDevice::PromiscReceiveCallback(
        [&passed](Ptr<NetDevice>,
                  Ptr<const Packet>,
                  uint16_t,
                  const Address&,
                  const Address&,
                  NetDevice::PacketType) { return ++passed > 0; }));
    const Address host = Mac48Address::Allocate();
    station.ends[0].Send(0, host, 1, 2, 100);
    station.ends[0].Send(0.3, host, 1, 3, 100);
    BaseStation::Run(1.5);
    EXPECT_EQUAL(passed, 5);
    EXPECT_EQUAL(station.ends[0].drops[DropReason::NO_ROUTE], 0);
}

DMIMO_TEST(UploadsShareTheAirWhateverTheirBlocks)
{
    for (const uint32_t bytes : {100, 4000})
    {
        BaseStation station;
        station.SetSubcarriers(300);
        station.helper.SetMacAttribute("UplinkBytes", UintegerValue(bytes));
        station.helper.SetMacAttribute("UplinkBitsPerElement", DoubleValue(0.25));
        station.Install(3, 3, 10);
        for (uint8_t user = 1; user <= 3; ++user)
        {
            station.ends[user].Send(0.3, station.GetAddress(0), 80 * (user - 1), 80, 1000);
        }
        BaseStation::Run(1.8);
        std::array<double, 3> counts{};
        for (const std::vector<uint8_t>& data : station.ends[0].received)
        {
            ++counts.at(data[0] / 80);
        }
        const auto [least, most] = std::minmax_element(counts.begin(), counts.end());
        EXPECT_BETWEEN(*most, 10, 79);
        EXPECT_BETWEEN(*least / *most, 0.7, 1);
    }
}

DMIMO_TEST(ALocalLinkThatIsSlowerThanTheAirLimitsOnlyTheGoodput)
{
    BaseStation station;
    station.SetSubcarriers(1200);
    station.helper.SetMacAttribute("LocalRate", StringValue("30Mbps"));
    station.makeLocal = [](const NodeContainer& nodes) {
        SimpleNetDeviceHelper wire;
        wire.SetDeviceAttribute("DataRate", StringValue("30Mbps"));
        return wire.Install(nodes);
    };
    station.Install(4, 1, 15);
    station.Saturate(0, 1, 1, 2, 50);
    BaseStation::Run(2);
    EXPECT_BETWEEN(station.frames.GetFrames().size(), 60, 700);
    EXPECT_BETWEEN(8e3 * station.ends[1].received.size(), 10e6, 30e6);
}

DMIMO_TEST(TheLinkOutlivesEachLeader)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const bool reference : {true, false})
        {
            BaseStation station(waveform);
            station.helper.SetMacAttribute("FeedbackBits", UintegerValue(8));
            station.helper.SetMacAttribute("Reference", BooleanValue(reference));
            station.Install(4, 1, 15);
            station.ends[0].Switch(0.2, false);
            station.ends[2].Switch(0.4, false);
            for (uint8_t i = 0; i < 25; ++i)
            {
                station.ends[0].Send(0.1 + 0.02 * i, station.GetAddress(1), 1 + i, 1, 500);
                station.ends[1].Send(0.1 + 0.02 * i, station.GetAddress(0), 1 + i, 1, 100);
            }
            BaseStation::Run(0.75);
            EXPECT_TRUE(station.ends[1].Got(1, 25, 500) && station.ends[0].Got(1, 25, 100));
            EXPECT_EQUAL(station.GetMean(SENDERS, 0.6, 1), 2);
            EXPECT_BETWEEN(station.GetMean(RATIO, 0.6, 1), 0.45, 0.5); // of four nodes
        }
    }
}

DMIMO_TEST(AGatewayWithoutARadioFollowsTheLeadersClock)
{
    // The two clocks part by more than a plan's lead time within seconds.
    for (const double ppm : {-40.0, 40.0})
    {
        BaseStation station;
        station.makeLocal = [ppm, make = station.makeLocal](const NodeContainer& nodes) {
            nodes.Get(0)->AggregateObject(
                ObjectFactory("ns3::dmimo::StableOscillator", "OffsetPpm", DoubleValue(ppm))
                    .Create<Object>());
            return make(nodes);
        };
        station.Install(3, 1, 15);
        station.ends[0].Switch(0, false);
        station.ends[0].Send(14, station.GetAddress(1), 1, 5, 500);
        BaseStation::Run(14.3);
        EXPECT_TRUE(station.ends[1].Got(1, 5, 500));
        EXPECT_EQUAL(station.GetMean(SENDERS, 13, 15), 2);
        EXPECT_BETWEEN(station.CountMisuse(), 0, 20);
    }
}

DMIMO_TEST(DeepNodesAdvanceTheirTiming)
{
    // The last node is 2.1 km behind the gateway, so its signal would be 14 microseconds late.
    for (const bool waveform : GetBackEnds())
    {
        for (const bool advances : {true, false})
        {
            BaseStation station(waveform);
            station.helper.SetChannel(ChannelHelper::Default().Create());
            station.helper.SetMacAttribute("FeedbackBits", UintegerValue(8));
            station.helper.SetMacAttribute("TimingOffset",
                                           TimeValue(NanoSeconds(advances ? 0 : 1)));
            station.spacingM = 700;
            station.Install(4, 1, 15);
            BaseStation::Run(0.9);
            EXPECT_BETWEEN(station.GetMean(RATIO, 0.7, 1), advances ? 0.95 : 0, advances ? 1 : 0.8);
        }
    }
}

DMIMO_TEST(APingOnAnIdleLinkReturnsWithinFortyMilliseconds)
{
    for (const uint32_t users : {1, 4})
    {
        for (const uint32_t from : {0, 1})
        {
            BaseStation station(false, DelayProfile::Epa(), 5);
            station.SetSubcarriers(1200);
            station.Install(10, users, -5);
            std::vector<double> roundTripsS;
            for (const uint32_t end : {0, 1})
            {
                station.ends[end].device->TraceConnectWithoutContext(
                    "MacRx",
                    Callback<void, Ptr<const Packet>>([&, end](Ptr<const Packet>) {
                        end == from ? roundTripsS.push_back(Simulator::Now().GetSeconds() - 0.3 -
                                                            0.0731 * roundTripsS.size())
                                    : station.ends[end].Send(0, station.GetAddress(from), 1, 1, 84);
                    }));
            }
            for (int i = 0; i < 10; ++i)
            {
                station.ends[from].Send(0.3 + 0.0731 * i, station.GetAddress(1 - from), 1, 1, 84);
            }
            BaseStation::Run(1.1);
            REQUIRE(roundTripsS.size() == 10);
            EXPECT_BETWEEN(*std::max_element(roundTripsS.begin(), roundTripsS.end()), 0.005, 0.04);
        }
    }
}

DMIMO_TEST(StreamsAddGoodputUntilFadingFillsTheNulls)
{
    for (const double dopplerHz : {1, 60})
    {
        std::vector<double> packets;
        for (const uint32_t streams : {1, 3})
        {
            BaseStation station(false, DelayProfile::Epa(), dopplerHz);
            station.SetSubcarriers(300);
            station.helper.SetMacAttribute("Streams", UintegerValue(streams));
            station.Install(9, 3, 10);
            for (uint32_t user = 1; user <= 3; ++user)
            {
                station.Saturate(0, user, 0.2, 1.2, 20);
            }
            BaseStation::Run(1.2);
            packets.push_back(station.ends[1].received.size() + station.ends[2].received.size() +
                              station.ends[3].received.size());
            EXPECT_EQUAL(station.CountMisuse(), 0);
        }
        EXPECT_BETWEEN(packets[1] / packets[0],
                       dopplerHz < 10 ? 1.8 : 0.8,
                       dopplerHz < 10 ? 3 : 1.2);
    }
}

DMIMO_TEST(AProtectedReceiverLiesInANull)
{
    for (const bool waveform : GetBackEnds())
    {
        BaseStation station(waveform, DelayProfile::Epa(), 0.5);
        station.Install(4, 2, 20);
        station.ends[2].device->GetMac()->SetAttribute("Protected", BooleanValue(true));
        DbsStats stats;
        stats.Watch(station.parts);
        station.ends[0].Send(0.3, station.GetAddress(1), 1, 10, 1000);
        BaseStation::Run(0.6);
        EXPECT_TRUE(station.ends[1].Got(1, 10, 1000));
        EXPECT_BETWEEN(stats.GetProtectedSnr() / (4 * 100), 0, 0.032);
    }
}

DMIMO_TEST(RepeatsAreCombinedInBothDirections)
{
    // Each SNR is under the threshold of the one rate that can be used, so no copy decodes alone.
    for (const bool waveform : GetBackEnds())
    {
        for (const uint32_t from : {0, 1})
        {
            BaseStation station(waveform);
            station.helper.SetChannel(ChannelHelper::Default().Create());
            station.SetSubcarriers(600);
            station.helper.SetMacAttribute("Training", StringValue("none"));
            station.helper.SetMacAttribute("UplinkBitsPerElement",
                                           DoubleValue(from == 1 ? 1.3 : 0));
            station.helper.SetMacAttribute("UplinkBytes", UintegerValue(2000));
            station.Install(1, 1, from == 1 ? 2 : -7.2);
            station.ends[from].Send(0.1, station.GetAddress(1 - from), 1, 5, 1500);
            BaseStation::Run(0.6);
            EXPECT_TRUE(station.ends[1 - from].Got(1, 5, 1500));
            EXPECT_BETWEEN(station.ends[1 - from].drops[DropReason::BIT_ERRORS], 4, 200);
        }
    }
}

DMIMO_TEST(AStockEthernetIsFastEnough)
{
    for (const char* rate : {"1Gbps", "200Mbps"})
    {
        BaseStation station(false, DelayProfile::Epa(), 5);
        station.SetSubcarriers(1200);
        station.makeLocal = [rate](const NodeContainer& nodes) {
            CsmaHelper ethernet;
            ethernet.SetChannelAttribute("DataRate", StringValue(rate));
            NetDeviceContainer devices = ethernet.Install(nodes);
            ethernet.AssignStreams(devices, 900);
            return devices;
        };
        station.Install(10, 1, -5);
        station.Saturate(0, 1, 0.1, 1.5, 70);
        BaseStation::Run(0.5);
        const uint32_t lateAtFirst = station.CountMisuse();
        const size_t receivedAtFirst = station.ends[1].received.size();
        BaseStation::Run(1);
        EXPECT_BETWEEN(station.CountMisuse() - lateAtFirst, 0, 15); // of 2,000 plans and reports
        EXPECT_BETWEEN(8e3 * (station.ends[1].received.size() - receivedAtFirst), 36e6, 56e6);
    }
}

/// Serves only the user with the highest address.
class LastScheduler : public UserScheduler
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("test::LastScheduler")
                                .SetParent<UserScheduler>()
                                .AddConstructor<LastScheduler>();
        return tid;
    }

    std::vector<uint32_t> Choose(const SchedulingChoice& choice) override
    {
        const auto last =
            std::max_element(choice.users.begin(),
                             choice.users.end(),
                             [](const auto& a, const auto& b) { return a.address < b.address; });
        return {static_cast<uint32_t>(last - choice.users.begin())};
    }
};

/// Gives the first node four times the power that it has, and the others none.
class FirstPrecoder : public Precoder
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid =
            TypeId("test::FirstPrecoder").SetParent<Precoder>().AddConstructor<FirstPrecoder>();
        return tid;
    }

    std::vector<NodeGains> Precode(
        const std::vector<const ChannelEstimate*>& served,
        const std::vector<const ChannelEstimate*>& /* avoided */) override
    {
        NodeGains weights(served[0]->gains.size(),
                          NodeGains::value_type(served[0]->gains[0].size()));
        weights[0].assign(weights[0].size(), 2);
        return {weights};
    }
};

DMIMO_TEST(AUsersOwnSchedulerAndPrecoderAreObeyed)
{
    BaseStation station;
    station.helper.SetChannel(ChannelHelper::Default().Create());
    station.helper.SetMacAttribute("Scheduler", StringValue(LastScheduler::GetTypeId().GetName()));
    station.helper.SetMacAttribute("Precoder", StringValue(FirstPrecoder::GetTypeId().GetName()));
    station.Install(4, 2, 15);
    station.Saturate(0, 1, 0.2, 1);
    station.Saturate(0, 2, 0.2, 1);
    BaseStation::Run(1);
    EXPECT_BETWEEN(station.ends[1].received.size(), 0, 0.1 * station.ends[2].received.size());
    EXPECT_NEAR(station.GetMean(RATIO, 0.5, 1), 0.25, 0.01);
}

} // namespace ns3::dmimo::test::dbs_users_suite
