// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-test-station.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-truth.h"
#include "ns3/dmimo-units.h"

#include "ns3/flow-id-tag.h"

namespace ns3::dmimo::test::dbs_suite
{

using namespace detail;

Suite g_suite("dmimo-dbs");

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
        std::vector<RunningMean> expected(lags.size());
        std::vector<RunningMean> products(lags.size());
        for (int trial = 0; trial < 40; ++trial)
        {
            BaseStation station(false, profile, DOPPLER_HZ);
            station.helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(300));
            station.helper.SetMacAttribute("Training", StringValue("none"));
            station.Install(1, 1, 20, 100L * trial);
            std::vector<OfdmTruth> frames;
            FindRadio(*station.ends[1].device)
                ->TraceConnectWithoutContext(
                    "Ofdm",
                    Callback<void, const OfdmTruth&>(
                        [&frames](const OfdmTruth& truth) { frames.push_back(truth); }));
            BaseStation::Run(0.25);
            for (size_t i = 0; i < lags.size(); ++i)
            {
                RunningMean product;
                for (size_t first = 0; first + lags[i].first < frames.size(); ++first)
                {
                    const OfdmTruth& second = frames[first + lags[i].first];
                    const double kept =
                        j0(2 * PI * DOPPLER_HZ * second.start.SecondsSince(frames[first].start));
                    for (size_t k = 0; k < 100 && second.amplitude * frames[first].amplitude > 0;
                         k += 10)
                    {
                        product.Add((frames[first].sinrs[k] / 100 - 1) *
                                    (second.sinrs[k + lags[i].second] / 100 - 1));
                        expected[i].Add(kept * kept);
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
            EXPECT_MEAN(products[i], std::norm(sum / power) * expected[i].GetMean());
        }
    }
}

DMIMO_TEST(UsersAreServedInTurnWithTheirOwnWeights)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const char* uplink : {"combined", "best", "single"})
        {
            BaseStation station(waveform, DelayProfile::Eva(), 0.2);
            station.helper.SetMacAttribute("Uplink", StringValue(uplink));
            station.Install(3, 2, 18);
            for (uint8_t user = 1; user <= 2; ++user)
            {
                station.ends[0].Send(0.1, station.GetAddress(user), 20 * user, 8, 700 * user);
                station.ends[user].Send(0.1, station.GetAddress(0), 20 * user, 3, 300);
            }
            station.ends[0].Send(0.1, Mac48Address::GetBroadcast(), 100, 2, 1);
            station.ends[3].Send(0.1, station.GetAddress(1), 200, 1, 50);
            BaseStation::Run(0.45);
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
            BaseStation station(waveform);
            station.helper.SetMode("ns3::dmimo::OfdmMode",
                                   "Subcarriers",
                                   UintegerValue(72),
                                   "Pilots",
                                   StringValue(pilots));
            station.helper.SetMacAttribute("Training", StringValue(training));
            station.helper.SetMacAttribute("FeedbackBits", UintegerValue(4));
            station.Install(4, 1, 15);
            station.ends[0].Send(0.1, station.GetAddress(1), 1, 10, 1000);
            BaseStation::Run(0.25);
            EXPECT_TRUE(station.ends[1].Got(1, 10, 1000));
            EXPECT_BETWEEN(station.GetMean(RATIO, 0.1, 1), 0.85, 1);
        }
    }
}

DMIMO_TEST(NodesAndUsersJoinAndLeave)
{
    for (const bool waveform : GetBackEnds())
    {
        BaseStation station(waveform);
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
        BaseStation::Run(1.3);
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
    BaseStation station;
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
    BaseStation::Run(1.3);
    EXPECT_BETWEEN(station.GetMean(RATIO, 1, 1.3), 0.8, 1);
    EXPECT_TRUE(station.ends[1].Got(1, 20, 1000));
}

DMIMO_TEST(PowerIsPooledAtTheStartAndWhenFeedbackGoesStale)
{
    BaseStation station;
    station.Install(5, 1, 10);
    std::string stages;
    station.ends[0].device->GetMac()->TraceConnectWithoutContext(
        "Frame",
        Callback<void, uint32_t, uint32_t, double>(
            [&stages](uint32_t, uint32_t stage, double) { stages += " pb"[stage]; }));
    BaseStation::Run(0.2);
    // Pilots in one frame, feedback in the next, and a beam in the third.
    EXPECT_TRUE(stages.rfind("ppbbb", 0) == 0);
    stages.clear();
    DbsHelper::SetTxPowerDbm(station.devices.Get(1), -100);
    BaseStation::Run(0.1);
    EXPECT_BETWEEN(stages.find('p'), 2, 5);
    EXPECT_TRUE(stages.find('b', stages.find('p')) == std::string::npos);
    DbsHelper::SetSnr(station.parts, 10);
    BaseStation::Run(0.1);
    EXPECT_TRUE(stages.back() == 'b');
}

DMIMO_TEST(LongFramesWorkOnFastAndSlowClocks)
{
    for (const double ppm : {-30.0, 30.0})
    {
        BaseStation station(false, DelayProfile::Epa(), 0);
        station.helper.SetOscillator("ns3::dmimo::StableOscillator", "OffsetPpm", DoubleValue(ppm));
        station.helper.SetMacAttribute("UplinkBitsPerElement", DoubleValue(0.01));
        station.Install(3, 1, 10);
        station.ends[0].Send(0, station.GetAddress(1), 1, 5, 1000);
        BaseStation::Run(4);
        EXPECT_TRUE(station.ends[1].Got(1, 5, 1000));
    }
}

DMIMO_TEST(ThousandsOfPacketsInOneFrameKeepTheirTags)
{
    BaseStation station;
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
    BaseStation::Run(0.3);
    for (uint32_t i = 0; i < PACKETS; ++i)
    {
        const auto packet = Create<Packet>(2);
        packet->AddByteTag(FlowIdTag(i));
        station.devices.Get(0)->Send(packet, station.GetAddress(1), 0x88b6);
    }
    BaseStation::Run(0.3);
    EXPECT_EQUAL(next, PACKETS);
}

DMIMO_TEST(TcpRunsBothWays)
{
    for (const bool waveform : GetBackEnds())
    {
        BaseStation station(waveform, DelayProfile::Eva(), 5);
        station.helper.SetMacAttribute("UplinkBytes", UintegerValue(400));
        station.Install(waveform ? 2 : 6, 1, waveform ? 10 : 2);
        const uint32_t bytes = waveform ? 5000 : 100000;
        const std::vector<Ptr<PacketSink>> sinks = station.AddTcp(bytes);
        BaseStation::Run(waveform ? 2.8 : 12);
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
            BaseStation station(waveform, {{{0, 0}}}, 0);
            station.helper.SetChannel(ChannelHelper::Default().Create());
            station.helper.SetMacAttribute("FeedbackBits", UintegerValue(8));
            station.Install(4, 1, 10);
            for (const uint32_t end : {2, 4})
            {
                station.ends[end].device->GetMac()->SetAttribute("TimingOffset",
                                                                 TimeValue(MicroSeconds(lateUs)));
            }
            station.Saturate(0, 1, 0.15, 0.6, 10);
            BaseStation::Run(0.6);
            packets.push_back(station.ends[1].received.size());
        }
        EXPECT_BETWEEN(packets[0], 75, 270);
        EXPECT_BETWEEN(packets[1] / packets[0], 0.85, 1.1);
        EXPECT_BETWEEN(packets[2] / packets[0], 0, 0.6);
    }
}

DMIMO_TEST(ASlowLocalLinkIsLearnedAndRubbishOnItIsCounted)
{
    BaseStation station;
    station.Install(3, 1, 15);
    for (uint32_t size = 1; size <= 50; ++size)
    {
        Simulator::Schedule(MilliSeconds(size), [&station, size] {
            station.local.Get(0)->Send(Create<Packet>(size), Mac48Address::GetBroadcast(), 0x88b5);
        });
    }
    BaseStation::Run(0.2);
    EXPECT_EQUAL(station.ends[2].drops[DropReason::MALFORMED], 50);
    EXPECT_EQUAL(station.ends[2].drops[DropReason::LATE], 0);
    station.local.Get(0)->GetChannel()->SetAttribute("Delay", TimeValue(MilliSeconds(1)));
    BaseStation::Run(0.2);
    // The gateway learns the delay from the first plans and reports that are late.
    EXPECT_BETWEEN(station.ends[2].drops[DropReason::LATE], 1, 4);
    EXPECT_EQUAL(station.GetMean(&DbsStats::Frame::senders, 0.3, 1), 3);
}

} // namespace ns3::dmimo::test::dbs_suite
