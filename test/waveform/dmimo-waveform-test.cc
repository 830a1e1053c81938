// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-bench.h"
#include "../dmimo-test-chain.h"

#include "ns3/dmimo-running-mean.h"

#include "ns3/flow-id-tag.h"

namespace ns3::dmimo::test::waveform_suite
{

Suite g_suite("dmimo-waveform");

/// Keeps all that a radio receives.
void
Keep(const Radio& radio, std::map<int64_t, Sample>& samples)
{
    radio.port->TraceConnectWithoutContext(
        "Samples",
        Callback<void, const SampleBlock&>([&samples](const SampleBlock& block) {
            for (size_t i = 0; i < block.count; ++i)
            {
                samples[block.index + i] = block.samples[i];
            }
        }));
}

DMIMO_TEST(AToneArrivesThroughBothOscillatorsAndEveryPath)
{
    const double rateHz = 3e6;
    const double toneHz = 0.27 * rateHz;
    const double senderFast = 31e-6;
    const double receiverFast = -12e-6;
    const double delayS = 123.4 / 299792458;
    ChannelHelper helper;
    helper.AddEcho(NanoSeconds(710), 0);
    Bench bench(helper, true);
    const Radio& receiver = bench.Add(0, receiverFast * 1e6);
    const Radio& sender = bench.Add(90, senderFast * 1e6);
    sender.mobility->SetPosition({123.4, 0, 0});
    std::map<int64_t, Sample> samples;
    Keep(receiver, samples);
    Burst burst;
    burst.index = 30000;
    for (int n = 0; n < 50000; ++n)
    {
        burst.samples.emplace_back(std::polar(1.0, 2 * PI * toneHz * n / rateHz));
    }
    Simulator::Schedule(MilliSeconds(1),
                        [&] { DynamicCast<SampleRadio>(sender.port)->Transmit(burst); });
    Simulator::Run();

    const double noiseW = 1.380649e-23 * 290 * std::pow(10, 0.7) * 250e3;
    const double amplitude = std::sqrt(1e9 * noiseW / 2 / 1e-6);
    RunningMean error;
    for (int64_t n = 30100; n < 79900; n += 7)
    {
        std::complex<double> expected;
        for (const double pathS : {delayS, delayS + 710e-9})
        {
            const double senderS = (n / rateHz / (1 + receiverFast) - pathS) * (1 + senderFast);
            expected +=
                std::polar(amplitude,
                           2 * PI * (915e6 * (senderS - n / rateHz) + toneHz * (senderS - 0.01)));
        }
        error.Add(std::norm(std::complex<double>(samples.at(n)) - expected));
    }
    // What is left is the clocks' slip within a chunk: 43 ppm of 128 samples at most.
    EXPECT_BETWEEN(10 * std::log10(error.GetMean() / (amplitude * amplitude)), -100, -40);
}

DMIMO_TEST(NoiseDcAndClippingAreAsSet)
{
    Bench bench({}, true);
    const Radio& plain = bench.Add();
    const Radio& clipping = bench.Add();
    plain.port->SetAttribute("DcOffsetQ", DoubleValue(0.001));
    plain.port->SetAttribute("SquelchDb", DoubleValue(-100));
    clipping.port->SetAttribute("Clip", BooleanValue(true));
    clipping.port->SetAttribute("FullScaleDbm", DoubleValue(-90));
    std::map<int64_t, Sample> quiet;
    std::map<int64_t, Sample> loud;
    Keep(plain, quiet);
    Keep(clipping, loud);
    bench.Add(-60).Send(1);
    bench.Add(40).Send(1000);
    Simulator::Run();

    RunningMean noise;
    for (auto each = quiet.begin(); each != quiet.lower_bound(30000000); ++each)
    {
        noise.Add(std::norm(each->second - Sample(0, 0.001)));
    }
    EXPECT_MEAN(noise, 1.380649e-23 * 290 * std::pow(10, 0.7) * 3e6 / 1e-6);
    float peak = 0;
    for (const auto& [index, sample] : loud)
    {
        peak = std::max({peak, std::abs(sample.real()), std::abs(sample.imag())});
    }
    EXPECT_EQUAL(peak, 1);
    EXPECT_EQUAL(clipping.reports.size(), 1);
    // Neither the faint frame nor the silence gave samples.
    EXPECT_BETWEEN(loud.size(), FRAME_S * 3e6, 1.05 * FRAME_S * 3e6);
}

DMIMO_TEST(BothBackEndsReportTheSameEstimates)
{
    for (const char* type : {"ns3::dmimo::BfskMode", "ns3::dmimo::GmskMode"})
    {
        std::vector<BranchEstimate> estimates;
        for (const bool waveform : {false, true})
        {
            Bench bench({}, waveform);
            bench.mode = ObjectFactory(type).Create<ModemMode>();
            bench.mode->SetAttributeFailSafe("DiversityChannels", UintegerValue(1));
            const Radio& receiver = bench.Add(0, -3);
            const Radio& sender = bench.Add(35, 4);
            sender.mobility->SetPosition({777.7, 0, 0});
            sender.mobility->SetVelocity({30, 0, 0});
            sender.Send(0.0123456789, 1, Weighted(std::polar(0.5, 1.0), -2000));
            Simulator::Run();
            REQUIRE(receiver.reports.size() == 1);
            estimates.push_back(receiver.reports[0].branches.at(0));
        }
        const Accuracy accuracy = ObjectFactory(type).Create<Mode>()->GetAccuracy(790, 100);
        const BranchEstimate& a = estimates[0];
        const BranchEstimate& b = estimates[1];
        EXPECT_NEAR(b.arrival.SecondsSince(a.arrival), 0, SIGMAS * std::sqrt(2 * accuracy.timeVar));
        EXPECT_NEAR(b.offsetHz, a.offsetHz, SIGMAS * std::sqrt(2 * accuracy.frequencyVar));
        const double turnRad = 2 * PI * a.offsetHz * b.phaseTime.SecondsSince(a.phaseTime);
        EXPECT_NEAR(std::remainder(b.phaseRad - a.phaseRad - turnRad, 2 * PI),
                    0,
                    SIGMAS * std::sqrt(2 * accuracy.phaseVar));
        EXPECT_NEAR(b.powerW / a.powerW, 1, 0.05);
        EXPECT_NEAR(std::log(b.sinr / a.sinr), 0, SIGMAS / std::sqrt(32));
    }
}

DMIMO_TEST(AWeakBranchKeepsItsOwnEstimates)
{
    for (const auto& [lateS, offsetHz] : {std::pair{0.0, 6000.0}, {2.4e-6, 0.0}, {8e-6, -3000.0}})
    {
        Bench bench({}, true);
        const Radio& receiver = bench.Add();
        const Radio& strong = bench.Add(40);
        const Radio& weak = bench.Add(18);
        TxRequest request = OnChannel(2);
        request.correctionHz = offsetHz;
        for (int i = 1; i <= 30; ++i)
        {
            strong.Send(i * 0.0100001, 1, OnChannel(1));
            weak.Send(i * 0.0100001 + lateS, 1, request);
        }
        Simulator::Run();
        REQUIRE(receiver.reports.size() == 30);
        RunningMean timeVar;
        RunningMean frequencyVar;
        for (size_t i = 0; i < 30; ++i)
        {
            const BranchEstimate& estimate = receiver.reports[i].branches.at(1);
            EXPECT_EQUAL(estimate.diversityChannel, 2);
            timeVar.Add(std::pow(estimate.arrival.SecondsSince(weak.sent[i].start), 2));
            frequencyVar.Add(std::pow(estimate.offsetHz - offsetHz, 2));
        }
        const Accuracy accuracy = bench.mode->GetAccuracy(63, 100);
        EXPECT_BETWEEN(timeVar.GetMean() / accuracy.timeVar, 0.3, 4);
        EXPECT_BETWEEN(frequencyVar.GetMean() / accuracy.frequencyVar, 0.3, 4);
    }
}

DMIMO_TEST(AClockOffsetDoesNotBiasGmsksArrivalTime)
{
    Bench bench({}, true);
    bench.mode = CreateObject<GmskMode>();
    const Radio& receiver = bench.Add();
    const Radio& sender = bench.Add(30, 12);
    for (int i = 1; i <= 30; ++i)
    {
        sender.Send(i * 0.100001);
    }
    Simulator::Run();
    REQUIRE(receiver.reports.size() == 30);
    RunningMean errorS;
    for (size_t i = 0; i < 30; ++i)
    {
        errorS.Add(receiver.reports[i].branches[0].arrival.SecondsSince(sender.sent[i].start));
    }
    EXPECT_MEAN(errorS, 0);
}

DMIMO_TEST(SampleRatesAreNoPartOfThePhysics)
{
    for (const uint32_t samples : {12, 48})
    {
        Bench bench({}, true);
        bench.mode =
            CreateObjectWithAttributes<BfskMode>("SamplesPerSymbol", UintegerValue(samples));
        const Radio& receiver = bench.Add();
        bench.mode = CreateObjectWithAttributes<BfskMode>("SamplesPerSymbol", UintegerValue(20));
        const Radio& sender = bench.Add(25);
        bench.mode = CreateObject<GmskMode>();
        const Radio& interferer = bench.Add(42);
        sender.Send(1);
        sender.Send(2);
        // On one of the sender's tones, and 10 dB stronger.
        interferer.phy->SetAttribute("CarrierHz", DoubleValue(915e6 - 875e3));
        interferer.Send(1.99);
        Simulator::Schedule(Seconds(0.5),
                            [&] { receiver.port->SetAttribute("FullScaleDbm", DoubleValue(-50)); });
        Simulator::Run();
        REQUIRE(receiver.reports.size() == 1);
        EXPECT_NEAR(receiver.reports[0].branches[0].arrival.SecondsSince({}), 1, 5e-8);
        EXPECT_NEAR(
            10 * std::log10(receiver.reports[0].branches[0].powerW / (1.380649e-23 * 290 * 250e3)),
            25 + 7,
            0.3);
    }

    // A strong neighbour across the edge of the sampled band is still outside the channel.
    Bench bench({}, true);
    bench.mode = CreateObject<GmskMode>();
    const Radio& receiver = bench.Add();
    bench.Add(15).Send(1);
    const Radio& neighbour = bench.Add(30);
    neighbour.phy->SetAttribute("CarrierHz", DoubleValue(915.11e6));
    neighbour.Send(1);
    Simulator::Run();
    EXPECT_EQUAL(receiver.reports.size(), 1);
}

DMIMO_TEST(AFrameThatEndsJustBeforeOurOwnIsDeliveredAtOnce)
{
    Bench bench({}, true);
    const Radio& radio = bench.Add();
    bench.Add().Send(1);
    radio.Send(1 + FRAME_S + 2e-6);
    Simulator::Stop(Seconds(1 + FRAME_S + 1e-5));
    Simulator::Run();
    EXPECT_EQUAL(radio.reports.size(), 1);
}

DMIMO_TEST(SamplesAddToSixDecibelsOrANull)
{
    Bench bench({}, true);
    const Radio& receiver = bench.Add();
    const Radio& first = bench.Add(30);
    const Radio& second = bench.Add(30);
    for (const double startS : {1, 2, 3, 4})
    {
        first.Send(startS);
    }
    second.Send(2);
    second.Send(3, 1, Weighted(-1));
    second.Send(4, 2);
    Simulator::Run();
    REQUIRE(receiver.reports.size() == 2);
    EXPECT_NEAR(receiver.reports[1].branches[0].powerW / receiver.reports[0].branches[0].powerW,
                4,
                0.2);
}

DMIMO_TEST(AHundredLinksUnderTheNoiseDecodeWhenAligned)
{
    Bench bench({}, true);
    bench.mode = CreateObject<GmskMode>();
    const Radio& receiver = bench.Add();
    for (int i = 0; i < 100; ++i)
    {
        bench.Add(-30).Send(1);
    }
    Simulator::Run();
    REQUIRE(receiver.reports.size() == 1);
    EXPECT_NEAR(10 * std::log10(receiver.reports[0].branches[0].sinr), 10, 0.5);
}

DMIMO_TEST(LongFramesFollowAPoorClock)
{
    // 40 ppm slips by a symbol in this frame.
    for (const char* type : {"ns3::dmimo::BfskMode", "ns3::dmimo::GmskMode"})
    {
        Bench bench({}, true);
        bench.mode = ObjectFactory(type, "SymbolRateHz", DoubleValue(4e6)).Create<ModemMode>();
        const Radio& receiver = bench.Add(0, -20);
        const Radio& sender = bench.Add(20, 20);
        TxRequest request;
        request.frame = Create<Packet>(1500);
        for (const double correctionHz : {0.0, -915 * 40.0})
        {
            request.start = request.start.PlusSeconds(1);
            request.correctionHz = correctionHz;
            sender.phy->Transmit(request);
        }
        Simulator::Run();
        EXPECT_EQUAL(receiver.reports.size(), 2);
    }
}

DMIMO_TEST(HalfDuplexLatenessAndSwitchingOffAreReported)
{
    Bench bench({}, true);
    Radio& a = bench.Add();
    Radio& b = bench.Add();
    for (const Radio* radio : {&a, &b})
    {
        radio->phy->AddBand(964e6, CreateObject<GmskMode>());
    }
    b.Send(1, 2);
    a.Send(1.003, 1); // cuts b's frame short at a
    a.Send(1.004, 1);
    a.Send(2, 1);
    b.Send(2, 2, OnChannel(0, 1));
    b.Send(3, 2);
    Simulator::Schedule(Seconds(3.003), &Phy::SetOn, a.phy, false);
    Simulator::Schedule(Seconds(3.5), &Phy::SetOn, a.phy, true);
    Simulator::Schedule(Seconds(4), [&] { a.Send(3.999); });
    b.Send(4.0001, 2);
    b.Send(5, 2);
    Simulator::Schedule(Seconds(5.003), &Phy::SetOn, b.phy, false);
    Simulator::Run();
    REQUIRE(a.reports.size() == 2 && b.reports.size() == 1);
    EXPECT_EQUAL(a.reports[0].band, 1);
    const std::map<DropReason, uint32_t> expected{{DropReason::HALF_DUPLEX, 1},
                                                  {DropReason::TX_BUSY, 1},
                                                  {DropReason::RADIO_OFF, 1},
                                                  {DropReason::LATE, 1},
                                                  {DropReason::BIT_ERRORS, 1}};
    EXPECT_TRUE(a.drops == expected);
}

DMIMO_TEST(CarrierSenseHearsFramesAndForeignEnergy)
{
    Bench bench({}, true);
    const Radio& listener = bench.Add();
    bench.Add(9).Send(1);
    bench.Add(-20).Send(2);
    listener.Send(4);
    bench.mode = CreateObjectWithAttributes<GmskMode>("SymbolRateHz", DoubleValue(250e3));
    bench.Add(20).Send(3);
    const std::vector<std::pair<double, double>> expected{{1.003, 0},
                                                          {1.1, 0.1 - FRAME_S},
                                                          {2.003, 1.003 - FRAME_S},
                                                          {3.003, 0},
                                                          {3.5, 0.5 - FRAME_S},
                                                          {4.003, 0},
                                                          {4.2, 0.2 - FRAME_S}};
    for (const auto& query : expected)
    {
        Simulator::Schedule(Seconds(query.first), [&, query] {
            EXPECT_NEAR(listener.phy->GetIdleTime(0).GetSeconds(), query.second, 2e-4);
        });
    }
    Simulator::Run();
}

DMIMO_TEST(TheCascadeMacRunsUnchangedOnBothModems)
{
    for (const bool gmsk : {false, true})
    {
        Chain chain;
        chain.helper.SetPhy("ns3::dmimo::WaveformPhy");
        chain.helper.SetPhyAttribute("DcOffsetI", DoubleValue(0.001));
        chain.helper.SetMode(gmsk ? "ns3::dmimo::GmskMode" : "ns3::dmimo::BfskMode");
        chain.channel.SetFading("ns3::dmimo::DopplerFading", "RicianK", DoubleValue(gmsk ? 20 : 0));
        chain.Build(3, gmsk ? 1 : 3, 18, 18);
        const auto tagged = Create<Packet>(50);
        tagged->AddByteTag(FlowIdTag(7));
        Simulator::Schedule(Seconds(0), [&] {
            chain.Source().device->Send(tagged, chain.Destination().GetAddress(), TEST_PROTOCOL);
        });
        chain.Source().SendAt(Seconds(0), chain.Destination().GetAddress(), 4);
        chain.Destination().SendAt(Seconds(0), chain.Source().GetAddress(), 5);
        Simulator::Run();
        EXPECT_EQUAL(chain.Source().received.size(), 5);
        REQUIRE(chain.Destination().received.size() == 5);
        EXPECT_EQUAL(chain.CountDrops(DropReason::LATE), 0);
        FlowIdTag tag;
        EXPECT_TRUE(chain.Destination().received[0]->FindFirstMatchingByteTag(tag) &&
                    tag.GetFlowId() == 7);
    }
}

} // namespace ns3::dmimo::test::waveform_suite
