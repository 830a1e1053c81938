// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-chain.h"

#include "ns3/dmimo-cascade-stats.h"
#include "ns3/dmimo-cascade-theory.h"
#include "ns3/dmimo-phasor-phy.h"

namespace ns3::dmimo::test::sync_suite
{

Suite g_suite("dmimo-sync");

/// Send packets through a fading chain, and measure the relays.
void
Measure(Chain& chain,
        CascadeStats& stats,
        uint32_t hops,
        uint32_t relays,
        double snrDb,
        uint32_t packets)
{
    chain.channel.SetFading("ns3::dmimo::BlockFading");
    chain.helper.SetMode("ns3::dmimo::BfskMode", "DiversityChannels", UintegerValue(relays));
    chain.UseSingleFloods();
    chain.Build(hops, relays, snrDb, snrDb + 15);
    stats.Watch(chain.devices);
    for (uint32_t i = 0; i < packets; ++i)
    {
        chain.Source().SendAt(Seconds(10 * i), chain.Destination().GetAddress());
    }
    Simulator::Run();
    stats.Flush();
}

DMIMO_TEST(RelaysFollowThePapersRecursions)
{
    const uint32_t hops = 5;
    for (const auto& [relays, snrDb, packets] : {std::tuple{4U, 13.0, 1500U}, {7U, 19.0, 400U}})
    {
        Chain chain;
        CascadeStats stats;
        Measure(chain, stats, hops, relays, snrDb, packets);
        const auto mode = chain.Source().device->GetPhy()->GetMode(0);
        const double snr = std::pow(10, snrDb / 10);
        for (const auto& [means, branchVar] :
             {std::pair{&CascadeStats::Hop::time, mode->GetAccuracy(snr, 0).timeVar},
              {&CascadeStats::Hop::frequency, mode->GetAccuracy(snr, 0).frequencyVar}})
        {
            const double firstVar = (stats.GetHop(1).*means).absoluteVar.GetMean();
            const auto expected = theory::CascadeErrorsByCluster(hops, relays, branchVar, firstVar);
            for (uint32_t hop = 2; hop <= hops; ++hop)
            {
                const CascadeStats::Means measured = stats.GetHop(hop).*means;
                EXPECT_MEAN(measured.spreadVar, expected[hop - 1].spreadVar);
                EXPECT_MEAN(measured.absoluteVar, expected[hop - 1].absoluteVar);
            }
        }
        EXPECT_BETWEEN(chain.Destination().received.size(), 0.99 * packets, packets);
    }
}

DMIMO_TEST(ALongWaitTurnsFrequencyErrorsIntoTimeErrors)
{
    for (const bool correct : {true, false})
    {
        Chain chain;
        CascadeStats stats;
        chain.helper.SetMacAttribute("Turnaround", TimeValue(MilliSeconds(250)));
        chain.helper.SetMacAttribute("CorrectClock", BooleanValue(correct));
        chain.helper.SetOscillator("ns3::dmimo::StableOscillator", "TolerancePpm", DoubleValue(0));
        Measure(chain, stats, 5, 4, 20, 800);
        const auto mac = DynamicCast<CascadeMac>(chain.Source().device->GetMac());
        const auto mode = mac->GetPhy()->GetMode(0);
        const auto expected = theory::CoupledTimeErrorsByCluster(
            theory::CascadeErrorsByCluster(5,
                                           4,
                                           mode->GetAccuracy(100, 0).frequencyVar,
                                           stats.GetHop(1).frequency.absoluteVar.GetMean()),
            4,
            mode->GetAccuracy(100, 0).timeVar,
            stats.GetHop(1).time.absoluteVar.GetMean(),
            correct ? mac->GetHopTime(50).GetSeconds() / 915e6 : 0);
        EXPECT_MEAN(stats.GetHop(5).time.absoluteVar, expected[4].absoluteVar);
        EXPECT_MEAN(stats.GetHop(5).time.spreadVar, expected[4].spreadVar);
    }
}

DMIMO_TEST(EqualWeightsAreClearlyWorse)
{
    Chain chain;
    CascadeStats stats;
    chain.helper.SetMacAttribute("Combining", StringValue("equal"));
    Measure(chain, stats, 3, 4, 12, 1500);
    const double branchVar =
        chain.Source().device->GetPhy()->GetMode(0)->GetAccuracy(std::pow(10, 1.2), 0).frequencyVar;
    EXPECT_BETWEEN(stats.GetHop(3).frequency.spreadVar.GetMean() /
                       theory::SettledSpreadVar(4, branchVar),
                   2,
                   100);
}

DMIMO_TEST(PoorCrystalsAreCorrectedInCarrierAndInTime)
{
    // Uncorrected, 25 ppm would be 23 kHz, and 2.4 us over this frame.
    Chain chain;
    chain.UseSingleFloods();
    chain.helper.SetOscillator("ns3::dmimo::StableOscillator", "TolerancePpm", DoubleValue(25));
    chain.channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel",
                                      "Speed",
                                      DoubleValue(2e8));
    chain.Build(3, 4, 60, 60);
    CascadeStats stats;
    stats.Watch(chain.devices);
    chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress(), 1, 1500);
    Simulator::Run();
    stats.Flush();
    EXPECT_EQUAL(stats.GetHop(3).senders.GetMean(), 4);
    EXPECT_BETWEEN(std::sqrt(stats.GetHop(3).frequency.absoluteVar.GetMean()), 0, 3);
    EXPECT_BETWEEN(std::sqrt(stats.GetHop(3).time.absoluteVar.GetMean()), 0, 1e-9);
    EXPECT_TRUE(std::isnan(stats.GetHop(4).time.absoluteVar.GetMean()));
}

DMIMO_TEST(RelaysThatShareAChannelAddAsAmplitudes)
{
    // With unrelated phases, two equal amplitudes give 2 (1 + cos), which is under 1 a third of
    // the time. Added as powers they would always give 2.
    Chain chain;
    chain.UseSingleFloods();
    chain.helper.SetMode("ns3::dmimo::BfskMode", "DiversityChannels", UintegerValue(1));
    chain.helper.SetOscillator("ns3::dmimo::Tcxo");
    chain.Build(1, 2, 45, 60);
    RunningMean gain;
    uint32_t weak = 0;
    chain.Destination().device->GetPhy()->TraceConnectWithoutContext(
        "RxEnd",
        Callback<void, const RxTruth&>([&](const RxTruth& truth) {
            if (CascadeHeader::Peek(*truth.frame)->hop == 1)
            {
                gain.Add(truth.sinr[0].sinr / std::pow(10, 4.5));
                weak += truth.sinr[0].sinr < std::pow(10, 4.5);
            }
        }));
    const uint32_t packets = 600;
    for (uint32_t i = 0; i < packets; ++i)
    {
        chain.Source().SendAt(Seconds(i), chain.Destination().GetAddress());
    }
    Simulator::Run();
    EXPECT_MEAN(gain, 2);
    EXPECT_BINOMIAL(weak, packets, 1.0 / 3);
}

DMIMO_TEST(TwoClustersPlayPingPong)
{
    Chain chain;
    chain.UseSingleFloods();
    chain.helper.SetMacAttribute("TurnPeriod", UintegerValue(2));
    chain.helper.SetMacAttribute("MaxHops", UintegerValue(11));
    chain.Build(2, 3);
    chain.Destination().device->GetMac()->SetAttribute("Relay", BooleanValue(false));
    chain.Source().SendAt(Seconds(1), Mac48Address::GetBroadcast());
    Simulator::Run();
    for (uint32_t i = 1; i <= 6; ++i)
    {
        EXPECT_EQUAL(chain.stations[i].sent.size(), 5);
        EXPECT_EQUAL(chain.stations[i].received.size(), 1);
    }
    EXPECT_EQUAL(chain.Source().sent.size(), 1);
}

DMIMO_TEST(StreamsFixTheResultAndTracesDoNotChangeIt)
{
    const auto run = [](uint64_t rngRun, bool probed) {
        RngSeedManager::SetRun(rngRun);
        Chain chain;
        chain.channel.SetFading("ns3::dmimo::BlockFading");
        chain.Build(3, 4);
        CascadeStats stats;
        if (probed)
        {
            stats.Watch(chain.devices);
            const auto oscillator = chain.stations[5].device->GetNode()->GetObject<Oscillator>();
            for (uint64_t i = 0; i < 500; ++i)
            {
                Simulator::Schedule(MilliSeconds(3 * i),
                                    [=] { oscillator->GetState(Instant(Seconds(i))); });
            }
        }
        chain.Source().SendAt(Seconds(0.1), chain.Destination().GetAddress(), 10);
        Simulator::Run();
        return chain.Destination().sent.at(9).start.SecondsSince({});
    };
    const double first = run(1, false);
    EXPECT_EQUAL(run(1, true), first);
    EXPECT_TRUE(run(2, false) != first);
}

} // namespace ns3::dmimo::test::sync_suite
