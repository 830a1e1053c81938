// SPDX-License-Identifier: GPL-2.0-or-later

// Radios that are not Exact, against closed forms and against exact radios in the same places.

#include "../dmimo-test-field.h"
#include "../dmimo-test-link.h"

#include "ns3/dmimo-beamform-helper.h"
#include "ns3/dmimo-running-mean.h"

#include "ns3/config.h"

#include <random>

namespace ns3::dmimo::test::field_suite
{

using namespace field;

Suite g_suite("dmimo-field");

double
MeanOf(const RxTruth& truth, double power = 1)
{
    double sum = 0;
    double symbols = 0;
    for (const SinrSpan& span : truth.sinr)
    {
        sum += span.symbols * std::pow(span.sinr, power);
        symbols += span.symbols;
    }
    return sum / symbols;
}

DMIMO_TEST(OneLinkLosesAsItsModeSaysAndEstimatesTheTruth)
{
    Bench bench(Cubic());
    const Radio& sender = Place(bench, {}, 66.2, false, 1);
    const Radio& near = Place(bench, {0, 10, 0}, 0, false, -0.5);
    const Radio& far = Place(bench, {100, 0, 0});
    constexpr int FRAMES = 1000;
    for (int i = 1; i <= FRAMES; ++i)
    {
        sender.Send(0.01 * i);
    }
    Simulator::Run();
    EXPECT_BINOMIAL(
        far.reports.size(),
        FRAMES,
        bench.mode->GetSuccessProbability({{FRAME_S / 4e-6 - 32, std::pow(10, 0.62)}}, 1));
    REQUIRE(near.reports.size() == FRAMES);
    RunningMean lateS;
    RunningMean offsetHz;
    RunningMean turns;
    for (int i = 0; i < FRAMES; ++i)
    {
        const BranchEstimate& estimate = near.reports[i].branches[0];
        const double arrivalS = 0.01 * (i + 1) / (1 + 1e-6) + 10 / 299792458.0;
        lateS.Add(estimate.arrival.SecondsSince({}) - arrivalS * (1 - 0.5e-6));
        offsetHz.Add(estimate.offsetHz);
        const double cycles = 915e6 * 1.5e-6 * (arrivalS + 64e-6) - 10 / WAVELENGTH_M;
        turns.Add(std::remainder(estimate.phaseRad / 2 / PI - cycles + 915 * 10 / 299792458.0, 1));
    }
    EXPECT_MEAN(lateS, 0);
    EXPECT_MEAN(offsetHz, 1.5 * 915);
    EXPECT_MEAN(turns, 0);
}

DMIMO_TEST(WithoutAggregationTheSinrIsTheExactOne)
{
    // Two clusters of beating, moving senders overlap, and reach pairs of radios.
    for (const char* fading : {"", "ns3::dmimo::BlockFading"})
    {
        ChannelHelper channel = Cubic();
        if (*fading != 0)
        {
            channel.SetFading(fading, "RicianK", DoubleValue(1e12));
        }
        Bench bench(channel);
        bench.GetChannel()->SetAttribute("AggregationTolerance", DoubleValue(0));
        std::mt19937 random(1);
        const auto draw = [&random](double most) { return most * (random() % 10001) / 1e4; };
        for (uint32_t i = 0; i < 40; ++i)
        {
            const bool wanted = i < 28;
            const Radio& sender = Place(bench, {draw(900) + (wanted ? 0 : 3000), draw(900), 0}, 90);
            sender.mobility->SetVelocity({draw(30), 0, 0});
            TxRequest request = Weighted(std::polar(0.5 + draw(0.5), draw(6)), draw(1000));
            request.diversityChannel = i % 4;
            sender.Send(wanted ? 0.01 + draw(2e-6) : 0.013, wanted ? 1 : 2, request);
        }
        std::vector<std::pair<const Radio*, const Radio*>> pairs;
        for (int i = 0; i < 20; ++i)
        {
            const Vector position(draw(1000), draw(1000), 5);
            pairs.emplace_back(&Place(bench, position, 0, true), &Place(bench, position));
        }
        Simulator::Run();
        int compared = 0;
        for (const auto& [exact, field] : pairs)
        {
            REQUIRE(!exact->heard.empty() && !field->heard.empty());
            if (exact->heard[0].branches == 4 && field->heard[0].branches == 4)
            {
                // Weak interferers count by their mean power, so the two are not quite equal.
                EXPECT_NEAR(MeanOf(field->heard[0], -1) / MeanOf(exact->heard[0], -1), 1, 0.06);
                ++compared;
            }
        }
        EXPECT_BETWEEN(compared, 12, 20);
    }
}

DMIMO_TEST(AggregatedInterferenceIsUnbiasedAndWithinItsBound)
{
    Bench bench(Cubic());
    const Radio& receiver = Place(bench, {});
    const Radio& sender = Place(bench, {1, 0, 0}, 60);
    std::mt19937 random(1);
    std::vector<const Radio*> crowd;
    double floor = 1;
    for (int i = 0; i < 600; ++i)
    {
        // None is within another's delay tolerance of many, so their powers add.
        const Vector position(20000 + random() % 60000, random() % 60000, 0);
        crowd.push_back(&Place(bench, position, 140));
        crowd.back()->phy->SetAttribute(
            "Mode",
            PointerValue(
                CreateObjectWithAttributes<BfskMode>("PreambleSymbols", UintegerValue(64))));
        crowd.back()->phy->SetListenOnRequest(0, true);
        floor += 1e14 / std::pow(position.GetLength(), 3) / 2; // over two symbol rates
    }
    constexpr int FRAMES = 100;
    for (int frame = 1; frame <= FRAMES; ++frame)
    {
        sender.Send(0.02 * frame + 400e-6, 2);
        for (const Radio* radio : crowd)
        {
            radio->Send(0.02 * frame, 1, Weighted(1, random() % 20000));
        }
    }
    Simulator::Run();
    REQUIRE(receiver.heard.size() == FRAMES);
    RunningMean ratio;
    for (RxTruth truth : receiver.heard)
    {
        truth.sinr.resize(truth.sinr.size() / 2); // the crowd ends first
        ratio.Add(1e6 * MeanOf(truth, -1) / floor);
    }
    EXPECT_MEAN(ratio, 1);
    EXPECT_BETWEEN(std::sqrt(ratio.GetVar()), 1e-4, std::sqrt(0.03));
}

DMIMO_TEST(AFarBeamOfLinksUnderTheNoiseIsReceived)
{
    Bench bench(Cubic());
    const Vector target(300000, 0, 0);
    const Radio& receiver = Place(bench, target);
    const Radio& aside = Place(bench, {0, 300000, 0});
    const double snrDb = -26 + 30 * std::log10(target.x);
    std::mt19937 random(1);
    for (int i = 0; i < 100; ++i)
    {
        const Vector position(0.01 * (random() % 10000), 0.01 * (random() % 10000), 0);
        const Radio& member = Place(bench, position, snrDb);
        const double cycles = CalculateDistance(position, target) / WAVELENGTH_M;
        member.Send(0.01, 1, Weighted(std::polar(1.0, 2 * PI * std::fmod(cycles, 1))));
        member.Send(0.02, 2); // not steered
    }
    Simulator::Run();
    REQUIRE(receiver.reports.size() == 1);
    EXPECT_NEAR(SinrDb(receiver.heard[0]), -26 + 40, 0.02);
    EXPECT_EQUAL(aside.reports.size(), 0);
}

DMIMO_TEST(BeamsAreFoundAmongOtherSendersOfTheSameBytes)
{
    // Beams on three channels that beat against each other; a beam beside a far, beating crowd; and
    // one whose members make up for their Doppler shifts.
    for (int variant = 0; variant < 3; ++variant)
    {
        Bench bench(Cubic());
        const Radio& receiver = Place(bench, {10000, 0, 0});
        std::mt19937 random(1);
        for (uint32_t i = 0; i < (variant == 0 ? 120 : 40); ++i)
        {
            const Radio& member = Place(bench, {}, 120 - 20);
            const double speedMps = variant == 2 ? 1.0 * (random() % 200) - 100 : 0;
            member.mobility->SetPosition({-0.01 * speedMps, 0, 0});
            member.mobility->SetVelocity({speedMps, 0, 0});
            TxRequest request = OnChannel(i / 40);
            request.correctionHz = 500.0 * request.diversityChannel - speedMps / WAVELENGTH_M;
            member.Send(0.01, 1, request);
        }
        for (int i = 0; variant == 1 && i < 100; ++i)
        {
            Place(bench, {-1e5 - i, 0, 0}, 0).Send(0.01, 1, Weighted(1, random() % 10000));
        }
        Simulator::Run();
        EXPECT_EQUAL(receiver.reports.size(), 1);
    }
}

DMIMO_TEST(BeatingSendersLoseAsOnExactRadios)
{
    // The code rides out nulls that are shorter than its memory.
    for (const auto& [gmsk, senders, channels, snrDb, spreadHz] :
         {std::tuple(false, 2U, 1U, 25, 3600),
          {false, 6, 1, 15, 3600},
          {true, 6, 1, 10, 3600},
          {false, 8, 4, 5, 3600},
          {false, 2, 1, 15, 36000}})
    {
        Bench bench;
        bench.mode = gmsk ? Ptr<ModemMode>(CreateObject<GmskMode>()) : bench.mode;
        const Radio& exact = Place(bench, {}, 0, true);
        const Radio& field = Place(bench, {});
        std::mt19937 random(1);
        constexpr int FRAMES = 200;
        for (uint32_t i = 0; i < senders; ++i)
        {
            const Radio& sender = Place(bench, {}, snrDb);
            for (int frame = 1; frame <= FRAMES; ++frame)
            {
                TxRequest request = Weighted(std::polar(1.0, 1.0 * random()), random() % spreadHz);
                request.diversityChannel = i % channels;
                sender.Send(0.05 * frame, 1, request);
            }
        }
        Simulator::Run();
        const double share = 1.0 * exact.reports.size() / FRAMES;
        EXPECT_BETWEEN(share, 0.1, 0.9);
        EXPECT_NEAR(1.0 * field.reports.size() / FRAMES,
                    share,
                    SIGMAS * std::sqrt(2 * share * (1 - share) / FRAMES));
    }
}

DMIMO_TEST(FaintStrangersAddUp)
{
    Bench bench(Cubic());
    const Radio& receiver = Place(bench, {});
    Place(bench, {1, 0, 0}).Send(0.0101, 0);
    for (int i = 1; i <= 200; ++i)
    {
        Place(bench, {1000, 0, 1.0 * (i % 2)}, 70).Send(0.01, i, OnChannel(i % 2));
    }
    Simulator::Run();
    REQUIRE(receiver.heard.size() == 1);
    EXPECT_NEAR(SinrDb(receiver.heard[0]), 30 - 10 * std::log10(1 + 100 * 0.01 / 2), 0.05);
}

DMIMO_TEST(CopiesTooFarApartAreEachReceived)
{
    Bench bench;
    const Radio& receiver = Place(bench, {});
    Place(bench, {}, 20).Send(0.010, 1, OnChannel(0));
    Place(bench, {}, 25).Send(0.011, 1, OnChannel(1));
    Place(bench, {}, -80).Send(0.0117, 1, OnChannel(2));
    Simulator::Schedule(Seconds(0.012 + FRAME_S), [&] {
        EXPECT_NEAR(receiver.phy->GetIdleTime(0).GetSeconds(), 0.001, 1e-8);
    });
    Simulator::Run();
    EXPECT_EQUAL(receiver.reports.size(), 2);
}

DMIMO_TEST(TheBeamformingMacRunsOnSuchRadios)
{
    Link<BeamformHelper> link;
    link.helper.SetPhyAttribute("Exact", BooleanValue(false));
    link.Adopt(link.helper.InstallLink(8, -4, 15));
    link.ends[3].Send(10, link.GetAddress(0), 1, 10, 200);
    link.ends[0].Send(10, link.GetAddress(5), 1, 3, 100);
    link.Run(20);
    EXPECT_TRUE(link.ends[0].Got(1, 10, 200));
    EXPECT_TRUE(link.ends[5].Got(1, 3, 100));
}

DMIMO_TEST(MishapsEndAsOnExactRadios)
{
    using Drops = std::map<DropReason, uint32_t>;
    std::vector<std::vector<std::pair<size_t, Drops>>> outcomes;
    for (const bool exact : {true, false})
    {
        Bench bench(Cubic());
        const Radio& sender = Place(bench, {}, 190, exact);
        const Radio& talker = Place(bench, {300000, 0, 0}, -50, exact);
        const Radio& sleeper = Place(bench, {0, 300000, 0}, 0, exact);
        const Radio& jammed = Place(bench, {-300000, 0, 0}, 0, exact);
        const Radio& detuned = Place(bench, {0, -300000, 0}, 0, exact, 100);
        const Radio& jammer = Place(bench, {-300001, 0, 0}, 50, exact);
        jammer.phy->SetListenOnRequest(0, true);
        sender.Send(0.01);
        talker.Send(0.013, 2);
        Simulator::Schedule(Seconds(0.014), &Phy::SetOn, sleeper.phy, false);
        jammer.Send(0.01 + FRAME_S + 500e-6,
                    3); // after the frame has left, and before it has arrived
        Simulator::Schedule(Seconds(0.03), &Phy::SetOn, sleeper.phy, true);
        sender.Send(0.04);
        Simulator::Run();
        auto& outcome = outcomes.emplace_back();
        for (const Radio* radio : {&talker, &sleeper, &jammed, &detuned})
        {
            outcome.emplace_back(radio->reports.size(), radio->drops);
        }
    }
    EXPECT_TRUE(outcomes[0] == outcomes[1]);
    EXPECT_TRUE((outcomes[1][0] == std::pair<size_t, Drops>(1, {{DropReason::HALF_DUPLEX, 1}})));
    EXPECT_TRUE((outcomes[1][2] == std::pair<size_t, Drops>(2, {{DropReason::BIT_ERRORS, 1}})));
    EXPECT_EQUAL(outcomes[1][3].first, 0);
}

DMIMO_TEST(ASenderThatIsCutShortOnlyInterferes)
{
    Bench bench(Cubic());
    const Radio& receiver = Place(bench, {});
    const Radio& quitter = Place(bench, {1, 0, 0});
    quitter.Send(0.01, 1, OnChannel(0));
    Place(bench, {1, 0, 0}).Send(0.01, 1, OnChannel(1));
    Simulator::Schedule(Seconds(0.012), &Phy::SetOn, quitter.phy, false);
    Simulator::Schedule(Seconds(0.02), &Phy::SetOn, quitter.phy, true);
    Simulator::Schedule(Seconds(0.021), [&] { quitter.Send(0.03, 2); });
    Simulator::Schedule(Seconds(0.032), &Phy::SetOn, quitter.phy, false);
    Simulator::Run();
    REQUIRE(receiver.reports.size() == 1);
    EXPECT_EQUAL(receiver.reports[0].branches.size(), 1);
}

DMIMO_TEST(CarrierSenseAgreesWithExactRadios)
{
    Bench bench(Cubic());
    std::mt19937 random(1);
    for (int i = 0; i < 60; ++i)
    {
        // Each is clearly heard or clearly not, so that no chance of detection parts the two.
        const double distanceM = i % 2 == 0 ? 10 + random() % 30 : 400 + random() % 1000;
        Place(bench, {distanceM, 0, 0}, 60)
            .Send(0.01 + 1e-6 * (random() % 1000000), i, OnChannel(i % 4));
    }
    const Radio& exact = Place(bench, {}, 0, true);
    const Radio& field = Place(bench, {});
    int busy = 0;
    for (int i = 0; i < 300; ++i)
    {
        Simulator::Schedule(MicroSeconds(random() % 1000000), [&] {
            const double idleS = exact.phy->GetIdleTime(0).GetSeconds();
            EXPECT_NEAR(field.phy->GetIdleTime(0).GetSeconds(), idleS, 1e-8);
            busy += idleS == 0 ? 1 : 0;
        });
    }
    Simulator::Run();
    EXPECT_BETWEEN(busy, 30, 90);
}

DMIMO_TEST(FadingLosesAsOnExactRadios)
{
    for (const char* fading : {"ns3::dmimo::BlockFading", "ns3::dmimo::DopplerFading"})
    {
        ChannelHelper channel = Cubic();
        Config::SetDefault("ns3::dmimo::DopplerFading::DopplerHz", DoubleValue(100));
        channel.SetFading(fading);
        Bench bench(channel);
        Config::Reset();
        const Radio& exact = Place(bench, {}, 0, true);
        const Radio& field = Place(bench, {});
        constexpr int FRAMES = 1000;
        for (uint32_t i = 0; i < 4; ++i)
        {
            const Radio& sender = Place(bench, {100, 3.0 * i, 0}, 65);
            for (int frame = 1; frame <= FRAMES; ++frame)
            {
                sender.Send(0.05 * frame, 1, OnChannel(i % 2));
            }
        }
        Simulator::Run();
        const double share = 1.0 * exact.reports.size() / FRAMES;
        EXPECT_BETWEEN(share, 0.2, 0.9);
        EXPECT_NEAR(1.0 * field.reports.size() / FRAMES,
                    share,
                    SIGMAS * std::sqrt(2 * share * (1 - share) / FRAMES));
    }
}

} // namespace ns3::dmimo::test::field_suite
