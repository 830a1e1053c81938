// SPDX-License-Identifier: GPL-2.0-or-later

// Which radios that are not Exact a frame reaches, under odd loss models and motion.

#include "../dmimo-test-field.h"

#include "ns3/constant-acceleration-mobility-model.h"
#include "ns3/cosine-antenna-model.h"

namespace ns3::dmimo::test::field_reach_suite
{

using namespace field;

Suite g_suite("dmimo-field-reach");

DMIMO_TEST(LossThatIsNotMonotonicStaysRight)
{
    // The gain falls by 60 dB up to 100 m, rises by 30 dB up to 1 km, and is cut off at 1.5 km.
    ChannelHelper channel;
    channel.AddPropagationLoss("ns3::ThreeLogDistancePropagationLossModel",
                               "ReferenceLoss",
                               DoubleValue(0),
                               "Distance1",
                               DoubleValue(100),
                               "Distance2",
                               DoubleValue(1000),
                               "Exponent0",
                               DoubleValue(3),
                               "Exponent1",
                               DoubleValue(-3),
                               "Exponent2",
                               DoubleValue(0));
    channel.AddPropagationLoss("ns3::RangePropagationLossModel", "MaxRange", DoubleValue(1500));
    Bench bench(channel);
    const Radio& sender = Place(bench, {}, 45);
    sender.Send(0.01);
    std::vector<const Radio*> line;
    for (int x = 5; x <= 3000; x += 5)
    {
        line.push_back(&Place(bench, {1.0 * x, 0, 0}));
    }
    const Radio& beyond = Place(bench, {1500.001, 0, 0});
    Simulator::Run();
    EXPECT_EQUAL(beyond.heard.size(), 0);
    bench.GetChannel()->GetPropagationLossModel()->GetNext()->SetAttribute("MaxRange",
                                                                           DoubleValue(1600));
    for (const Radio* radio : line)
    {
        const double x = radio->mobility->GetPosition().x;
        const double snrDb = x > 1500  ? -100
                             : x > 100 ? -15 + 30 * std::log10(std::min(x, 1000.0) / 100)
                                       : 45 - 30 * std::log10(x);
        if (snrDb > 9 || snrDb < 4)
        {
            REQUIRE(radio->reports.size() == (snrDb > 9 ? 1 : 0));
            EXPECT_TRUE(snrDb < 4 || std::abs(SinrDb(radio->heard[0]) - snrDb) < 0.01);
        }
    }
    sender.Send(1);
    Simulator::Run();
    EXPECT_EQUAL(beyond.reports.size(), 1);
}

DMIMO_TEST(RandomLossIsDrawnOnceForEachFrameAndLink)
{
    // Both kinds of radio then get the same draws, and so the same SINRs in collisions.
    std::array<std::map<uint8_t, double>, 2> sinrsDb;
    for (const bool exact : {false, true})
    {
        ChannelHelper channel = Cubic();
        channel.AddPropagationLoss("ns3::NakagamiPropagationLossModel");
        Bench bench(channel);
        const Radio& receiver = Place(bench, {}, 0, exact);
        for (const int side : {0, 1})
        {
            const Radio& sender = Place(bench, {1000, 1.0 * side, 0}, 102, exact);
            for (int i = 1; i <= 100; ++i)
            {
                sender.Send(0.02 * i, 2 * i + side);
            }
        }
        Simulator::Run();
        for (const RxTruth& truth : receiver.heard)
        {
            uint8_t byte = 0;
            truth.frame->CopyData(&byte, 1);
            sinrsDb[exact ? 1 : 0][byte] = SinrDb(truth);
        }
    }
    int good = 0;
    for (const auto& [frame, sinrDb] : sinrsDb[1])
    {
        if (sinrDb > 6)
        {
            EXPECT_NEAR(sinrsDb[0][frame], sinrDb, 0.01);
            ++good;
        }
    }
    EXPECT_BETWEEN(good, 30, 150);
}

DMIMO_TEST(KeptGainsFollowMovesAndAttributes)
{
    for (const bool byHeights : {false, true})
    {
        ChannelHelper channel;
        channel.AddPropagationLoss(byHeights ? "ns3::TwoRayGroundPropagationLossModel"
                                             : "ns3::FriisPropagationLossModel",
                                   "Frequency",
                                   DoubleValue(915e6));
        Bench bench(channel);
        const Radio& sender = Place(bench, {0, 0, 2}, 150);
        const Radio& exact = Place(bench, {800, 0, 1}, 0, true);
        const Radio& field = Place(bench, {800, 0, 1});
        for (int i = 0; i < 6; ++i)
        {
            sender.Send(0.1 * i + 0.05);
        }
        Simulator::Schedule(Seconds(0.2), [&] {
            exact.mobility->SetPosition({800, 0, 3});
            field.mobility->SetPosition({800, 0, 3});
        });
        Simulator::Schedule(Seconds(0.3), [&] { sender.mobility->SetPosition({-500, 0, 2}); });
        Simulator::Schedule(Seconds(0.4), [&] {
            bench.GetChannel()->GetPropagationLossModel()->SetAttribute("SystemLoss",
                                                                        DoubleValue(2));
        });
        Simulator::Schedule(Seconds(0.5), [&] {
            sender.port->SetAttribute(
                "Antenna",
                PointerValue(CreateObjectWithAttributes<CosineAntennaModel>("Orientation",
                                                                            DoubleValue(60))));
        });
        Simulator::Run();
        REQUIRE(exact.heard.size() == 6 && field.heard.size() == 6);
        for (int i = 0; i < 6; ++i)
        {
            EXPECT_NEAR(SinrDb(field.heard[i]), SinrDb(exact.heard[i]), 0.005);
        }
    }
}

DMIMO_TEST(RadiosThatComeFromAfarAreFound)
{
    Bench bench(Cubic());
    const Radio& sender = Place(bench, {}, 70);
    for (int i = 0; i < 500; ++i)
    {
        Place(bench, {5000.0 + 7 * i, 3.0 * (i % 17), 0});
    }
    const Radio& cruiser = Place(bench, {6000, 0, 0});
    cruiser.mobility->SetVelocity({-599, 0, 0});
    const Radio& jumper = Place(bench, {7000, 0, 0});
    Simulator::Schedule(Seconds(9.5), [&] { jumper.mobility->SetPosition({0, 10, 0}); });
    const auto accelerating = CreateObject<ConstantAccelerationMobilityModel>();
    accelerating->SetPosition({5010, 0, 0});
    accelerating->SetVelocityAndAcceleration({}, {-100, 0, 0});
    const Radio& racer = bench.Add(30, 0, accelerating);
    racer.phy->SetAttribute("Exact", BooleanValue(false));
    for (int second = 1; second <= 10; ++second)
    {
        sender.Send(second);
    }
    Simulator::Run();
    for (const Radio* radio : {&cruiser, &jumper, &racer})
    {
        REQUIRE(radio->reports.size() == 1);
        EXPECT_NEAR(SinrDb(radio->heard[0]), 40, 0.05);
    }
    EXPECT_NEAR(cruiser.reports[0].branches[0].offsetHz, 599 / WAVELENGTH_M, 40);
}

DMIMO_TEST(RadiosOutOfReachCostNoEvent)
{
    std::vector<uint64_t> events;
    for (const int others : {1, 1000})
    {
        Bench bench(Cubic());
        for (int i = 0; i < others; ++i)
        {
            Place(bench, {5000.0 + i, 0, 0});
        }
        for (int i = 0; i < 50; ++i)
        {
            Place(bench, {0.1 * i, 0, 0}, 60).Send(0.01, 1, Weighted(1, 100 * i));
        }
        Simulator::Stop(MilliSeconds(11));
        Simulator::Run();
        const uint64_t before = Simulator::GetEventCount();
        Simulator::Run();
        events.push_back(Simulator::GetEventCount() - before);
    }
    EXPECT_EQUAL(events[0], 1);
    EXPECT_EQUAL(events[1], 1);
}

} // namespace ns3::dmimo::test::field_reach_suite
