// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-bench.h"

#include "ns3/dmimo-running-mean.h"

#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <array>

namespace ns3::dmimo::test::phy_suite
{

Suite g_suite("dmimo-phy");

DMIMO_TEST(FramesStartOnTheRadiosOwnClock)
{
    Bench bench;
    const Radio& sender = bench.Add(30, 10);
    sender.Send(2.00000000000025, 1, Weighted(1, -150));
    Instant woken;
    sender.phy->ScheduleAt(Instant(Seconds(5)), [&] { woken = Instant(Simulator::Now()); });
    Simulator::Run();
    REQUIRE(sender.sent.size() == 1);
    EXPECT_NEAR(sender.sent[0].start.SecondsSince({}), 2.00000000000025 / 1.00001, 1e-14);
    EXPECT_NEAR(sender.sent[0].offsetHz, 9150 - 150, 0.01);
    EXPECT_NEAR(woken.SecondsSince({}), 5 / 1.00001, 1e-9);
}

DMIMO_TEST(LateAndOverlappingFramesAreReported)
{
    Bench bench;
    Radio& sender = bench.Add();
    sender.Send(1);
    sender.Send(1 + FRAME_S / 2);
    sender.Send(1 + FRAME_S);
    Simulator::Schedule(Seconds(3), [&] {
        sender.Send(2.999999);
        EXPECT_EQUAL(sender.drops[DropReason::LATE], 0); // never from inside the call
        sender.Send(3);
    });
    Simulator::Run();
    EXPECT_EQUAL(sender.sent.size(), 3);
    EXPECT_EQUAL(sender.drops[DropReason::TX_BUSY], 1);
    EXPECT_EQUAL(sender.drops[DropReason::LATE], 1);
}

DMIMO_TEST(HalfDuplexHoldsWithinABandOnly)
{
    Bench bench;
    Radio& a = bench.Add();
    Radio& b = bench.Add(80, 2);
    a.phy->AddBand(2400e6, bench.mode);
    b.phy->AddBand(2400e6, bench.mode);
    for (const auto& [startS, lagS] : {std::pair{1.0, 0.002}, {2.0, -0.002}})
    {
        a.Send(startS, 1);
        b.Send(startS + lagS, 2);
    }
    a.Send(3, 1);
    b.Send(3, 2, OnChannel(0, 1));
    Simulator::Run();
    EXPECT_EQUAL(a.drops[DropReason::HALF_DUPLEX], 2);
    REQUIRE(a.reports.size() == 1 && b.reports.size() == 1);
    EXPECT_EQUAL(a.reports[0].band, 1);
    // Both carriers come from one oscillator.
    EXPECT_NEAR(a.reports[0].branches[0].offsetHz, 2 * 2400, 1);
    EXPECT_NEAR(b.reports[0].branches[0].offsetHz, -2 * 915, 80);
}

DMIMO_TEST(CarrierSenseHearsFramesAndForeignEnergy)
{
    Bench bench;
    const Radio& listener = bench.Add();
    bench.Add(1).Send(1); // under the energy threshold, but its preamble is noticed
    bench.Add(-20).Send(2);
    const Radio& foreign = bench.Add(10);
    foreign.phy->SetAttribute("CarrierHz", DoubleValue(915.1e6));
    foreign.Send(3);
    foreign.Send(4);
    listener.Send(5);
    const std::vector<std::pair<double, double>> expected{{1.003, 0},
                                                          {1.1, 0.1 - FRAME_S},
                                                          {2.003, 1.003 - FRAME_S},
                                                          {3.00001, 0},
                                                          {4.5, 0.5 - FRAME_S},
                                                          {5.003, 0},
                                                          {5.2, 0.2 - FRAME_S}};
    for (const auto& query : expected)
    {
        Simulator::Schedule(Seconds(query.first), [&, query] {
            EXPECT_NEAR(listener.phy->GetIdleTime(0).GetSeconds(), query.second, 1e-8);
        });
    }
    Simulator::Run();
}

DMIMO_TEST(LossFollowsTheSinrThroughTheFrame)
{
    // Half of an interferer from a neighbouring carrier falls into the channel, and that is noise
    // over two symbol rates.
    const int frames = 3000;
    for (const double hitSymbols : {0.0, 100.0})
    {
        Bench bench;
        bench.mode->SetAttribute("Coding", StringValue("none"));
        Radio& receiver = bench.Add();
        const Radio& sender = bench.Add(10 * std::log10(15));
        const Radio& interferer = bench.Add(10 * std::log10(2));
        interferer.phy->SetAttribute("CarrierHz", DoubleValue(915.25e6));
        for (int i = 1; i <= frames; ++i)
        {
            sender.Send(i, 1);
            interferer.Send(i + (32 + 864 - hitSymbols) * 4e-6, 2);
        }
        Simulator::Run();
        const double success = bench.mode->GetSuccessProbability({{864 - hitSymbols, 15}}, 1) *
                               bench.mode->GetSuccessProbability({{hitSymbols, 10}}, 1);
        EXPECT_BINOMIAL(receiver.reports.size(), frames, success);

        // The modem is within half a decibel of an ideal one, whose bits fail at exp(-snr / 2) / 2.
        const auto ideal = [hitSymbols](double factor) {
            return std::pow(1 - std::exp(-7.5 * factor) / 2, 864 - hitSymbols) *
                   std::pow(1 - std::exp(-5 * factor) / 2, hitSymbols);
        };
        EXPECT_BETWEEN(success, ideal(0.89), ideal(1.02));
    }
}

DMIMO_TEST(DiversityChannelsCombineWhateverTheirPhases)
{
    Bench bench;
    const Radio& receiver = bench.Add();
    for (uint32_t channel = 0; channel < 4; ++channel)
    {
        TxRequest request = OnChannel(channel);
        request.weight = channel % 2 == 0 ? 1 : -1;
        const Radio& radio = bench.Add(5, channel);
        radio.Send(1 + channel * 3e-6, 1, request);
        if (channel == 0)
        {
            radio.Send(2);
        }
    }
    Simulator::Run();
    REQUIRE(receiver.heard.size() == 2 && receiver.reports.size() == 1);
    EXPECT_EQUAL(receiver.reports[0].branches.size(), 4);
    EXPECT_NEAR(SinrDb(receiver.heard[0]), 5 + 10 * std::log10(4), 1e-6);
}

DMIMO_TEST(EachBranchsErrorsFollowItsOwnSnr)
{
    Bench bench;
    const Radio& receiver = bench.Add(0, -1);
    const std::vector<double> snrs{4, 400};
    const std::vector<const Radio*> senders{&bench.Add(10 * std::log10(snrs[0]), 0.5),
                                            &bench.Add(10 * std::log10(snrs[1]), 1.5)};
    const uint32_t frames = 3000;
    for (uint32_t i = 1; i <= frames; ++i)
    {
        senders[0]->Send(0.01 * i, 1, OnChannel(0));
        senders[1]->Send(0.01 * i * 1.0000015 / 1.0000005, 1, OnChannel(1));
    }
    Simulator::Run();
    REQUIRE(receiver.reports.size() == frames);

    std::vector<std::array<RunningMean, 4>> errors(2);
    for (uint32_t i = 0; i < frames; ++i)
    {
        for (const BranchEstimate& estimate : receiver.reports[i].branches)
        {
            const uint32_t b = estimate.diversityChannel;
            const double startS = senders[b]->sent[i].start.SecondsSince({});
            const double offsetHz = 915 * (b + 1.5);
            const double phaseRad = 2 * PI * offsetHz * (startS + 64e-6);
            errors[b][0].Add(std::pow(estimate.arrival.SecondsSince({}) - startS * 0.999999, 2));
            errors[b][1].Add(std::pow(estimate.offsetHz - offsetHz, 2));
            errors[b][2].Add(std::pow(std::remainder(estimate.phaseRad - phaseRad, 2 * PI), 2));
            errors[b][3].Add(estimate.sinr);
        }
    }
    for (uint32_t b = 0; b < 2; ++b)
    {
        EXPECT_MEAN(errors[b][0], bench.mode->GetAccuracy(snrs[b], 0).timeVar);
        EXPECT_MEAN(errors[b][1], bench.mode->GetAccuracy(snrs[b], 0).frequencyVar);
        EXPECT_MEAN(errors[b][2], 1 / (2 * 32 * snrs[b]));
        EXPECT_MEAN(errors[b][3], snrs[b] + 1.0 / 32); // the correlator's own noise adds to it
    }
}

DMIMO_TEST(FourDemodulatorsFollowTheStrongestFrames)
{
    Bench bench;
    bench.mode->SetAttribute("DiversityChannels", UintegerValue(8));
    Radio& receiver = bench.Add();
    for (uint32_t channel = 0; channel < 6; ++channel)
    {
        bench.Add(channel % 3 == 1 ? 15 : 30)
            .Send(1 + 0.0005 * channel, channel, OnChannel(channel));
    }
    Simulator::Run();
    EXPECT_EQUAL(receiver.reports.size(), 4);
    for (const RxReport& report : receiver.reports)
    {
        EXPECT_TRUE(report.branches[0].diversityChannel % 3 != 1);
    }
    EXPECT_EQUAL(receiver.drops[DropReason::RX_BUSY], 2);
}

DMIMO_TEST(ACarrierOutOfRangeOrAnotherModeIsNotReceived)
{
    Bench bench;
    const Radio& receiver = bench.Add();
    bench.Add(30, 60).Send(1);
    bench.Add(30, 80).Send(2); // 73 kHz, past a quarter of the symbol rate
    bench.mode = CreateObjectWithAttributes<BfskMode>("Coding", StringValue("none"));
    bench.Add().Send(3);
    Simulator::Run();
    EXPECT_EQUAL(receiver.reports.size(), 1);
    EXPECT_EQUAL(receiver.heard.size(), 1);
}

DMIMO_TEST(SwitchingOffCutsFramesShort)
{
    Bench bench;
    Radio& receiver = bench.Add();
    Radio& sender = bench.Add();
    const auto outage = [](const Radio& radio, double fromS, double toS) {
        Simulator::Schedule(Seconds(fromS), &Phy::SetOn, radio.phy, false);
        Simulator::Schedule(Seconds(toS), &Phy::SetOn, radio.phy, true);
    };
    for (int i = 1; i <= 5; ++i)
    {
        Simulator::Schedule(Seconds(i - 0.1), [&sender, i] { sender.Send(i); });
    }
    sender.Send(6); // queued before the outage
    outage(sender, 1.003, 2.5);
    outage(receiver, 3.003, 4.00005);
    Simulator::Run();
    EXPECT_EQUAL(sender.drops[DropReason::RADIO_OFF], 3);
    EXPECT_EQUAL(receiver.drops[DropReason::BIT_ERRORS], 1);
    EXPECT_EQUAL(receiver.drops[DropReason::RADIO_OFF], 2);
    EXPECT_EQUAL(receiver.reports.size(), 1);
}

} // namespace ns3::dmimo::test::phy_suite
