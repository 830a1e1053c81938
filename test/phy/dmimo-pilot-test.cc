// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-bench.h"

#include "ns3/dmimo-relay-theory.h"
#include "ns3/dmimo-running-mean.h"

namespace ns3::dmimo::test::pilot_suite
{

Suite g_suite("dmimo-pilot");

using Amplitudes = std::vector<std::complex<double>>;

constexpr double SYMBOL_S = 4e-6;

/// A bench with GMSK at 250 kBd. Amplitudes here are in units of the noise per symbol.
struct GmskBench : Bench
{
    explicit GmskBench(bool waveform, const ChannelHelper& channel = {})
        : Bench(channel, waveform)
    {
        mode = CreateObjectWithAttributes<GmskMode>("SymbolRateHz", DoubleValue(1 / SYMBOL_S));
    }
};

Instant
At(double seconds)
{
    return Instant().PlusSeconds(seconds);
}

/// Measure segments of 16 symbols, and append them to `into`.
void
Measure(const Radio& radio, double startS, uint32_t segments, Amplitudes& into)
{
    const double noise =
        std::sqrt(dynamic_cast<detail::SimulatedPort&>(*radio.port).GetNoiseW(1 / SYMBOL_S));
    radio.phy->Measure({At(startS), 16, segments}, [&into, noise](const Amplitudes& amplitudes) {
        for (const std::complex<double>& amplitude : amplitudes)
        {
            into.push_back(amplitude / noise);
        }
    });
}

/// The mean of some amplitudes, and their variance.
struct Moments
{
    explicit Moments(const Amplitudes& amplitudes)
    {
        for (const std::complex<double>& amplitude : amplitudes)
        {
            mean += amplitude / static_cast<double>(amplitudes.size());
        }
        for (const std::complex<double>& amplitude : amplitudes)
        {
            deviations.Add(std::norm(amplitude - mean));
        }
    }

    double GetTolerance() const
    {
        return SIGMAS * std::sqrt(deviations.GetMean() / deviations.GetCount());
    }

    std::complex<double> mean;
    RunningMean deviations;
};

DMIMO_TEST(PilotsUnderTheNoiseAddAsAmplitudes)
{
    for (const bool waveform : GetBackEnds())
    {
        GmskBench bench(waveform);
        const Radio& receiver = bench.Add();
        // The second sender's correction undoes its 2 ppm, whose phase at the start is whole turns.
        bench.Add(-20).phy->TransmitPilot({At(0.1), 40000, std::polar(1.0, 1.0)});
        bench.Add(-20, 2).phy->TransmitPilot(
            {At(0.1 * (1 + 2e-6)), 40000, std::polar(0.5, -0.5), -2e-6 * 915e6});
        Amplitudes heard;
        Measure(receiver, 0.1 + 16 * SYMBOL_S, 2000, heard);
        Simulator::Run();
        const Moments moments(heard);
        EXPECT_EQUAL(heard.size(), 2000);
        EXPECT_NEAR(std::abs(moments.mean - std::polar(0.1, 1.0) - std::polar(0.05, -0.5)),
                    0,
                    moments.GetTolerance());
        EXPECT_MEAN(moments.deviations, 1.0 / 16);
    }
}

DMIMO_TEST(AnOffsetTurnsAndShrinksTheSegments)
{
    for (const bool waveform : GetBackEnds())
    {
        GmskBench bench(waveform);
        const Radio& receiver = bench.Add();
        bench.Add(60).phy->TransmitPilot({At(0.1), 200, 1, 0.25 / (16 * SYMBOL_S)});
        Amplitudes heard;
        Measure(receiver, 0.1 + 16 * SYMBOL_S, 2, heard);
        Simulator::Run();
        REQUIRE(heard.size() == 2);
        EXPECT_NEAR(std::abs(heard[0]), 1000 * std::sin(PI / 4) / (PI / 4), 10);
        EXPECT_NEAR(std::arg(heard[1] / heard[0]), PI / 2, 0.01);
    }
}

DMIMO_TEST(ABandOnRequestHearsOnlyItsWindows)
{
    for (const bool waveform : GetBackEnds())
    {
        GmskBench bench(waveform);
        const Radio& receiver = bench.Add();
        const Radio& sender = bench.Add();
        const double frameS = bench.mode->GetDuration(100).GetSeconds();
        receiver.phy->SetListenOnRequest(0, true);
        receiver.phy->Listen(0, At(0.2 - SYMBOL_S), At(0.2 + frameS + SYMBOL_S));
        receiver.phy->Listen(0, At(0.3 + frameS / 2), At(0.4 + frameS / 2));
        Simulator::Schedule(Seconds(0.55), &Phy::SetListenOnRequest, receiver.phy, 0, false);
        for (uint8_t i = 1; i <= 6; ++i)
        {
            sender.Send(0.1 * i, i);
        }
        Simulator::Run();
        REQUIRE(receiver.reports.size() == 2);
        EXPECT_NEAR(receiver.reports[0].branches[0].arrival.SecondsSince({}), 0.2, 1e-6);
        EXPECT_NEAR(receiver.reports[1].branches[0].arrival.SecondsSince({}), 0.6, 1e-6);
        EXPECT_TRUE(receiver.drops == (std::map<DropReason, uint32_t>{{DropReason::CUT_OFF, 1}}));
    }
}

DMIMO_TEST(WhatBeganBeforeAWindowStillInterferes)
{
    for (const bool waveform : GetBackEnds())
    {
        GmskBench bench(waveform);
        const Radio& receiver = bench.Add();
        receiver.phy->SetListenOnRequest(0, true);
        receiver.phy->Listen(0, At(0.102), At(0.2));
        bench.Add(40).Send(0.1, 1);
        const Radio& weak = bench.Add(20);
        weak.Send(0.103, 2);
        weak.Send(0.15, 3);
        Simulator::Run();
        REQUIRE(receiver.reports.size() == 1);
        EXPECT_NEAR(receiver.reports[0].branches[0].arrival.SecondsSince({}), 0.15, 1e-6);
    }
}

DMIMO_TEST(AStretchThatIsLateOrUnheardIsDropped)
{
    for (const bool waveform : GetBackEnds())
    {
        GmskBench bench(waveform);
        Radio& radio = bench.Add();
        Amplitudes heard;
        Simulator::Schedule(Seconds(0.05), [&] { Measure(radio, 0.04, 10, heard); });
        Measure(radio, 0.1, 100, heard);
        radio.Send(0.101);
        radio.phy->Forward({At(0.2), MilliSeconds(2), MilliSeconds(1)});
        radio.phy->Forward({At(0.3), MilliSeconds(2), MilliSeconds(5)});
        Simulator::Schedule(Seconds(0.301), &Phy::SetOn, radio.phy, false);
        Simulator::Run();
        EXPECT_TRUE(heard.empty());
        EXPECT_EQUAL(radio.sent.size(), 1);
        EXPECT_EQUAL(radio.drops[DropReason::LATE], 2);
        EXPECT_EQUAL(radio.drops[waveform ? DropReason::CUT_OFF : DropReason::HALF_DUPLEX], 1);
        EXPECT_EQUAL(radio.drops[DropReason::RADIO_OFF], 1);
    }
}

DMIMO_TEST(RelaysForwardTheirNoiseAsEquationOneSays)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const double loopGain : {0.1, 3.0})
        {
            GmskBench bench(waveform);
            const Radio& receiver = bench.Add();
            bench.Add(0).phy->TransmitPilot({At(0.1), 30000});
            // Each relay's phase is its offset times the delay, and whole turns for these.
            for (const double offsetPpm : {-1.0, 0.0, 2.0})
            {
                bench.Add(60, offsetPpm)
                    .phy->Forward({At(0.099), Seconds(0.125), Seconds(0.2), std::sqrt(loopGain)});
            }
            Amplitudes heard;
            Measure(receiver, 0.301, 1800, heard);
            Simulator::Run();
            const Moments moments(heard);
            EXPECT_NEAR(std::abs(moments.mean), 3 * std::sqrt(loopGain), moments.GetTolerance());
            EXPECT_MEAN(moments.deviations, 9 * loopGain / theory::RelaySnrGain(3, loopGain) / 16);
        }
    }
}

DMIMO_TEST(ARelayKeepsToItsPower)
{
    for (const bool waveform : GetBackEnds())
    {
        GmskBench bench(waveform);
        const Radio& receiver = bench.Add();
        bench.Add(40).phy->TransmitPilot({At(0.1), 1000});
        // The pilot fills a tenth of the stretch, and still must not be sent at more than 30 dB.
        bench.Add(30).phy->Forward({At(0.099), Seconds(0.04), Seconds(0.1), 100});
        Amplitudes heard;
        Measure(receiver, 0.2005, 50, heard);
        Simulator::Run();
        EXPECT_NEAR(20 * std::log10(std::abs(Moments(heard).mean)), 30, 0.1);
    }
}

DMIMO_TEST(AFrameIsForwardedWholeOrNotDecoded)
{
    for (const bool waveform : GetBackEnds())
    {
        GmskBench bench(waveform);
        const Radio& receiver = bench.Add();
        const Radio& source = bench.Add(20, 1);
        const Radio& relay = bench.Add(60, -2);
        const double frameS = bench.mode->GetDuration(100).GetSeconds();
        for (int i = 0; i < 3; ++i)
        {
            // Whole, without its head, and without its tail.
            const double startS = 0.1 * (i + 1);
            source.Send(startS);
            relay.phy->Forward({At(startS + (i == 1 ? 1e-3 : -1e-3)),
                                Seconds(i == 2 ? frameS : 0.01),
                                Seconds(0.02),
                                10});
        }
        Simulator::Run();
        REQUIRE(receiver.reports.size() == 4);
        const BranchEstimate& direct = receiver.reports[0].branches[0];
        const BranchEstimate& relayed = receiver.reports[1].branches[0];
        EXPECT_NEAR(relayed.arrival.SecondsSince(direct.arrival), 0.02 * (1 + 2e-6), 3e-8);
        EXPECT_NEAR(relayed.offsetHz, 915, 2); // the source's offset, and none of the relay's
        EXPECT_NEAR(10 * std::log10(relayed.powerW / direct.powerW), 20, 0.6);
        EXPECT_EQUAL(receiver.reports[1].frame->GetUid(), receiver.reports[0].frame->GetUid());
    }
}

DMIMO_TEST(FadingOnTheWayToARelayIsForwarded)
{
    // Both back ends meet the same fading, so they must see the same amplitudes.
    std::vector<Amplitudes> heard;
    for (const bool waveform : GetBackEnds())
    {
        ChannelHelper channel;
        channel.SetFading("ns3::dmimo::DopplerFading", "DopplerHz", DoubleValue(50));
        GmskBench bench(waveform, channel);
        const Radio& receiver = bench.Add();
        bench.Add(50).phy->TransmitPilot({At(0.1), 6000});
        bench.Add(100, 1.5).phy->Forward({At(0.099), Seconds(0.03), Seconds(0.05), 1});
        Measure(receiver, 0.151, 300, heard.emplace_back());
        Simulator::Run();
    }
    const Moments moments(heard.front());
    EXPECT_TRUE(moments.deviations.GetMean() > 1000);
    for (size_t i = 0; i < 300; ++i)
    {
        REQUIRE(std::abs(heard.back().at(i) - heard.front().at(i)) < 15); // 5% of the mean
    }
}

DMIMO_TEST(RelaysThatHearEachOtherStayCheap)
{
    GmskBench bench(false);
    const Radio& receiver = bench.Add();
    bench.Add(20).phy->TransmitPilot({At(0.0101), 100});
    for (int i = 0; i < 8; ++i)
    {
        const Radio& relay = bench.Add(20);
        for (int turn = i % 2; turn < 60; turn += 2)
        {
            relay.phy->Forward({At(0.01 * (turn + 1)), MilliSeconds(1), MilliSeconds(10), 1});
        }
    }
    std::vector<PilotTruth> truths;
    receiver.port->TraceConnectWithoutContext(
        "Pilot",
        Callback<void, const PilotTruth&>(
            [&truths](const PilotTruth& truth) { truths.push_back(truth); }));
    Amplitudes heard;
    Measure(receiver, 0.0302, 1, heard);
    Measure(receiver, 0.6002, 1, heard);
    Simulator::Run();
    REQUIRE(truths.size() == 2);
    EXPECT_EQUAL(truths[0].senders, 4); // each of which repeats the other four
    EXPECT_EQUAL(truths[1].senders, 0);
}

} // namespace ns3::dmimo::test::pilot_suite
