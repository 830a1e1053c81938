// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-bench.h"

#include "ns3/dmimo-reception-rules.h"
#include "ns3/dmimo-running-mean.h"

#include "ns3/cosine-antenna-model.h"
#include "ns3/string.h"

namespace ns3::dmimo::test::channel_suite
{

Suite g_suite("dmimo-channel");

constexpr double WAVELENGTH_M = 299792458 / 915e6;

/// @return the SINR that a signal at one SNR keeps under a frame at another
double
UnderFrameDb(const Bench& bench, double snr, double inr)
{
    return 10 * std::log10(detail::Responses(*bench.mode)
                               .capture.GetSinr({snr, 0, 0}, inr, bench.mode->GetFloorW(1, inr)));
}

DMIMO_TEST(TwoTransmittersAddAsAmplitudes)
{
    for (const double degrees : {0.0, 60.0, 90.0, 150.0})
    {
        Bench bench;
        const Radio& receiver = bench.Add();
        bench.Add(20).Send(1);
        bench.Add(20).Send(1, 1, Weighted(std::polar(1.0, degrees * PI / 180)));
        Simulator::Run();
        REQUIRE(receiver.reports.size() == 1);
        // 6.02 dB in phase.
        EXPECT_NEAR(SinrDb(receiver.heard[0]),
                    20 + 20 * std::log10(2 * std::cos(degrees * PI / 360)),
                    1e-6);
    }
}

DMIMO_TEST(AntiphaseIsANullByWeightOrByDistance)
{
    Bench bench;
    const Radio& receiver = bench.Add();
    const Radio& near = bench.Add(60);
    const Radio& far = bench.Add(60);
    near.mobility->SetPosition({10 * WAVELENGTH_M, 0, 0});
    far.mobility->SetPosition({0, 12.5 * WAVELENGTH_M, 0});
    near.Send(1);
    far.Send(1);
    near.Send(2);
    far.Send(2, 1, Weighted(-1));
    Simulator::Run();
    REQUIRE(receiver.heard.size() == 1);
    EXPECT_NEAR(receiver.reports[0].branches[0].arrival.SecondsSince({}), 2, 1e-6);
    EXPECT_NEAR(SinrDb(receiver.heard[0]), 66.02, 0.01);
}

DMIMO_TEST(DifferentFrequenciesBeat)
{
    // The difference comes from the oscillators, from a correction, or is corrected away.
    const double ppm = 0.5;
    for (const double correctionHz : {0.0, -200.0, -915 * ppm})
    {
        Bench bench;
        const Radio& receiver = bench.Add();
        bench.Add(20).Send(0);
        bench.Add(20, ppm).Send(0, 1, Weighted(1, correctionHz));
        Simulator::Run();
        REQUIRE(receiver.heard.size() == 1);
        const double beatHz = 915 * ppm + correctionHz;
        EXPECT_BETWEEN(receiver.heard[0].sinr.size(), 32 * beatHz * FRAME_S, 1752);
        // A copy that is off in frequency leaks into the other tone.
        const double leak = 100 * std::pow(beatHz * 4e-6, 2);
        double symbols = 32;
        for (const SinrSpan& span : receiver.heard[0].sinr)
        {
            const double middleS = (symbols + span.symbols / 2) * 4e-6;
            EXPECT_NEAR(span.sinr,
                        100 * (2 + 2 * std::cos(2 * PI * beatHz * middleS)),
                        0.01 + span.sinr * leak);
            symbols += span.symbols;
        }
        EXPECT_NEAR(symbols * 4e-6, FRAME_S, 1e-8);
        // A null that lasts some 50 symbols is more than the code can mend.
        EXPECT_EQUAL(receiver.reports.size(), beatHz > 1 ? 0 : 1);
    }
}

DMIMO_TEST(DifferentPayloadsInterfere)
{
    for (const double otherDb : {5.0, 20.0})
    {
        Bench bench;
        const Radio& receiver = bench.Add();
        bench.Add(20).Send(1, 1);
        bench.Add(otherDb).Send(1, 2);
        Simulator::Run();
        REQUIRE(!receiver.heard.empty());
        EXPECT_NEAR(SinrDb(receiver.heard[0]),
                    UnderFrameDb(bench, 100, std::pow(10, otherDb / 10)),
                    1e-6);
        EXPECT_EQUAL(receiver.reports.size(), otherDb < 10 ? 1 : 0);
    }
}

DMIMO_TEST(ALateCopyTurnsGraduallyIntoAnInterferer)
{
    // A whole number of carrier cycles late, so that only the delay matters. A symbol lasts 4 us.
    const auto measure = [](double lateS, double toleranceSymbols) {
        Bench bench;
        bench.mode->SetAttribute("DelayToleranceSymbols", DoubleValue(toleranceSymbols));
        const Radio& receiver = bench.Add();
        bench.Add(20).Send(1);
        bench.Add(0).Send(1 + lateS);
        Simulator::Run();
        return SinrDb(receiver.heard.at(0));
    };
    double lastDb = measure(0, 0.25);
    EXPECT_NEAR(lastDb, 10 * std::log10(121), 1e-6);
    for (int step = 1; step <= 45; ++step)
    {
        const double sinrDb = measure(0.2e-6 * step, 0.25);
        EXPECT_NEAR(sinrDb, lastDb, 0.5);
        lastDb = sinrDb;
    }
    EXPECT_NEAR(lastDb, UnderFrameDb(Bench(), 100, 1), 1e-6);
    EXPECT_NEAR(measure(0.2e-6, 0), lastDb, 1e-6);
    EXPECT_NEAR(measure(4e-6, 0.5), measure(2e-6, 0.25), 1e-4);
}

DMIMO_TEST(AnInterferingClusterAlsoAddsAsAmplitudes)
{
    for (const double sign : {1.0, -1.0})
    {
        Bench bench;
        const Radio& receiver = bench.Add();
        bench.Add(30).Send(1, 1);
        bench.Add(10).Send(1, 2);
        bench.Add(10).Send(1, 2, Weighted(sign));
        Simulator::Run();
        REQUIRE(receiver.reports.size() == 1);
        EXPECT_NEAR(SinrDb(receiver.heard[0]), sign > 0 ? UnderFrameDb(bench, 1000, 40) : 30, 1e-6);
    }
}

DMIMO_TEST(AHundredLinksUnderTheNoiseDecodeWhenAligned)
{
    Bench bench;
    const Radio& receiver = bench.Add();
    for (int i = 0; i < 100; ++i)
    {
        const Radio& radio = bench.Add(-30);
        radio.Send(1);
        radio.Send(2, 1, Weighted(std::polar(1.0, 2.4 * i * i)));
    }
    Simulator::Run();
    REQUIRE(receiver.reports.size() == 1);
    EXPECT_NEAR(SinrDb(receiver.heard[0]), 10, 1e-6);
}

DMIMO_TEST(GeometryGivesLossDelayPhaseAndDoppler)
{
    ChannelHelper friis;
    friis.AddPropagationLoss("ns3::FriisPropagationLossModel", "Frequency", DoubleValue(915e6));
    friis.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    Bench bench(friis);
    const Radio& receiver = bench.Add();
    const Radio& sender = bench.Add(180);
    const double distanceM = 1234.567;
    const double speedMps = 25;
    sender.mobility->SetPosition({distanceM, 0, 0});
    sender.mobility->SetVelocity({-speedMps, 9, 0});
    sender.Send(0);
    Simulator::Run();
    REQUIRE(receiver.reports.size() == 1);

    const BranchEstimate& estimate = receiver.reports[0].branches[0];
    const double dopplerHz = speedMps / WAVELENGTH_M;
    EXPECT_NEAR(SinrDb(receiver.heard[0]),
                180 + 20 * std::log10(WAVELENGTH_M / (4 * PI * distanceM)),
                1e-6);
    EXPECT_NEAR(estimate.arrival.SecondsSince({}), distanceM / 299792458, 1e-10);
    EXPECT_NEAR(estimate.offsetHz, dopplerHz, 0.2);
    const double cycles = -distanceM / WAVELENGTH_M + dopplerHz * 64e-6;
    EXPECT_NEAR(std::remainder(estimate.phaseRad - 2 * PI * cycles, 2 * PI), 0, 1e-3);
}

DMIMO_TEST(AntennasCountAtBothEnds)
{
    Bench bench;
    const Radio& receiver = bench.Add();
    const Radio& sender = bench.Add(30);
    sender.mobility->SetPosition({100, 0, 0});
    // The sender points at the receiver, which points half its beam width away.
    const auto antenna = [](double degrees, double gainDb) {
        return PointerValue(CreateObjectWithAttributes<CosineAntennaModel>("Orientation",
                                                                           DoubleValue(degrees),
                                                                           "HorizontalBeamwidth",
                                                                           DoubleValue(60),
                                                                           "MaxGain",
                                                                           DoubleValue(gainDb)));
    };
    sender.phy->SetAttribute("Antenna", antenna(180, 9));
    receiver.phy->SetAttribute("Antenna", antenna(30, 5));
    sender.Send(1);
    Simulator::Run();
    REQUIRE(receiver.heard.size() == 1);
    EXPECT_NEAR(SinrDb(receiver.heard[0]), 30 + 9 + 5 - 3, 0.02);
}

DMIMO_TEST(AnotherCarrierInterferesByItsOverlap)
{
    for (const double share : {0.0, 0.25})
    {
        Bench bench;
        const Radio& receiver = bench.Add();
        bench.Add(30).Send(1);
        const Radio& other = bench.Add(10);
        other.phy->SetAttribute("CarrierHz", DoubleValue(915e6 + (1 - share) * 500e3));
        other.Send(1);
        other.Send(2);
        Simulator::Run();
        REQUIRE(receiver.heard.size() == 1);
        // The noise is that of one symbol rate, which is half of the channel.
        EXPECT_NEAR(SinrDb(receiver.heard[0]), 30 - 10 * std::log10(1 + 10 * share / 2), 1e-6);
    }
}

DMIMO_TEST(AnEchoMakesTheChannelsDiffer)
{
    // Half a microsecond turns neighbouring channels, 500 kHz apart, a quarter turn further.
    ChannelHelper helper;
    helper.AddEcho(NanoSeconds(500), -6.0206);
    Bench bench(helper);
    const Radio& receiver = bench.Add();
    const Radio& sender = bench.Add(30);
    for (uint32_t channel = 0; channel < 4; ++channel)
    {
        sender.Send(1 + channel, 1, OnChannel(channel));
    }
    Simulator::Run();
    REQUIRE(receiver.heard.size() == 4);
    for (uint32_t channel = 0; channel < 4; ++channel)
    {
        // The weaker of a channel's two tones decides. The echo's spill costs less than a decibel.
        const auto getGain = [channel](double toneHz) {
            const double cycles = (915e6 + (channel - 1.5) * 500e3 + toneHz) * 500e-9;
            return (1.25 + std::cos(2 * PI * cycles)) / 1.25;
        };
        EXPECT_NEAR(SinrDb(receiver.heard[channel]),
                    30 + 10 * std::log10(std::min(getGain(-125e3), getGain(125e3))),
                    1);
    }
}

DMIMO_TEST(FadingReachesTheReceiver)
{
    for (const bool doppler : {false, true})
    {
        ChannelHelper helper;
        doppler ? helper.SetFading("ns3::dmimo::DopplerFading", "DopplerHz", DoubleValue(50))
                : helper.SetFading("ns3::dmimo::BlockFading");
        Bench bench(helper);
        const Radio& receiver = bench.Add();
        const Radio& sender = bench.Add(50);
        for (int i = 0; i < 1000; ++i)
        {
            sender.Send(1 + i);
        }
        Simulator::Run();
        RunningMean power;
        RunningMean change;
        for (const RxTruth& truth : receiver.heard)
        {
            const double early = std::pow(10, SinrDb(truth, 0.001) / 10 - 5);
            power.Add(early);
            change.Add(std::pow(std::pow(10, SinrDb(truth, 0.005) / 10 - 5) - early, 2));
        }
        EXPECT_MEAN(power, 1);
        EXPECT_MEAN(change, doppler ? 2 * (1 - std::pow(j0(2 * PI * 50 * 0.004), 2)) : 0);
    }
}

} // namespace ns3::dmimo::test::channel_suite
