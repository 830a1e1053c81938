// SPDX-License-Identifier: GPL-2.0-or-later

// The stock link models against closed forms and ns-3's own models, and a user's on both back ends.

#include "../dmimo-test-bench.h"

#include "ns3/dmimo-cascade-helper.h"
#include "ns3/dmimo-running-mean.h"

#include "ns3/boolean.h"
#include "ns3/channel-condition-model.h"
#include "ns3/constant-position-mobility-model.h"
#include "ns3/cosine-antenna-model.h"
#include "ns3/matrix-based-channel-model.h"
#include "ns3/string.h"

#include <numeric>

namespace ns3::dmimo::test::link_model_suite
{

Suite g_suite("dmimo-link-model");

constexpr double CARRIER_HZ = 2.4e9;
constexpr double LIGHT_MPS = 299792458;
constexpr double WAVELENGTH_M = LIGHT_MPS / CARRIER_HZ;
constexpr int DRAWS = 2000;

Ptr<LinkModel>
Make(const std::string& preset)
{
    return ChannelHelper::Preset(preset).Create()->GetLinkModel();
}

std::vector<LinkTap>
GetTaps(Ptr<LinkModel> model, const RadioLink& link)
{
    std::vector<LinkTap> taps;
    model->GetTaps(link, taps);
    return taps;
}

/// @return a link's gain at its carrier, some time into a frame
std::complex<double>
GetGain(Ptr<LinkModel> model, const RadioLink& link, double intoS = 0)
{
    std::complex<double> sum;
    uint32_t index = 0;
    for (const LinkTap& tap : GetTaps(model, link))
    {
        sum += tap.gain * std::polar(1.0, 2 * PI * tap.dopplerHz * intoS) *
               (tap.fading ? tap.fading->GetGain(index, link.time.PlusSeconds(intoS)) : 1);
        ++index;
    }
    return sum;
}

/// The large-scale figures of a link whose fading is kept apart, as it is with any Doppler.
struct Profile
{
    Profile(Ptr<LinkModel> model, const RadioLink& link)
    {
        model->SetAttribute("DopplerHz", DoubleValue(1));
        std::array<double, 3> moments{};
        double direct = 0;
        for (const LinkTap& tap : GetTaps(model, link))
        {
            const double lateS = tap.delayS - link.GetDirectTap().delayS;
            for (size_t i = 0; i < moments.size(); ++i)
            {
                moments[i] += std::norm(tap.gain) * std::pow(lateS, i);
            }
            direct += tap.fading ? 0 : std::norm(tap.gain);
        }
        gainDb = 10 * std::log10(moments[0]);
        spreadS = std::sqrt(moments[2] / moments[0] - std::pow(moments[1] / moments[0], 2));
        los = direct > 0;
        kDb = 10 * std::log10(direct / (moments[0] - direct));
    }

    double gainDb;
    double spreadS;
    double kDb;
    bool los;
};

Ptr<MobilityModel>
Stand(const Vector& position)
{
    const auto mobility = CreateObject<ConstantPositionMobilityModel>();
    mobility->SetPosition(position);
    CreateObject<Node>()->AggregateObject(mobility);
    return mobility;
}

DMIMO_TEST(LinksAreReciprocalAndConsistentInMotion)
{
    for (const char* preset : {"tdl-b", "tdl-e", "rma", "uma", "umi", "indoor", "geometric"})
    {
        const Ptr<LinkModel> model = Make(preset);
        model->SetAttribute("DopplerHz", DoubleValue(3));
        RunningMean error;
        for (int i = 0; i < 100; ++i)
        {
            model->SetAttribute("Correlated", BooleanValue(i % 2 == 0));
            const RadioLink::End a{{7.0 * i, -20, 10}, {3, 1, 0}, 1};
            const RadioLink::End b{{-90, 3.0 * i, 1.5}, {-10, 20, 0}, 2};
            const Instant time(Seconds(i));
            const RadioLink link{a, b, CARRIER_HZ, time};
            const double scale = std::pow(10, -model->GetMeanGainDb(link) / 20);
            EXPECT_NEAR(scale * std::abs(GetGain(model, link, 1e-3) -
                                         GetGain(model, {b, a, CARRIER_HZ, time}, 1e-3)),
                        0,
                        1e-6);

            // A frame that began a millisecond ago must have the gain of one that begins now.
            RadioLink later = link;
            later.from.position = a.position + Vector(3e-3, 1e-3, 0);
            later.to.position = b.position + Vector(-10e-3, 20e-3, 0);
            later.time = time + MilliSeconds(1);
            const std::complex<double> now = GetGain(model, later);
            const std::complex<double> held = GetGain(model, link, 1e-3);
            error.Add(std::norm(now - held) / (std::norm(now) + std::norm(held)));
        }
        // Only the scenarios' large-scale figures are held for a frame. Unrelated gains give 1.
        EXPECT_BETWEEN(error.GetMean(), 0, model->HasPathLoss() ? 0.02 : 1e-4);
    }
}

DMIMO_TEST(FadingFollowsJ0InSpaceAndTime)
{
    for (const char* preset : {"tdl-c", "geometric"})
    {
        const Ptr<LinkModel> model = Make(preset);
        std::array<RunningMean, 6> products;
        uint32_t deep = 0;
        for (int i = 0; i < DRAWS; ++i)
        {
            model->AssignStreams(i);
            model->SetAttribute("DopplerHz", DoubleValue(0));
            model->SetAttribute("Correlated", BooleanValue(true));
            RadioLink link{{{0, 0, 0}, {}, 0}, {{800, 0, 0}, {}, 1}, CARRIER_HZ};
            const std::complex<double> gain = GetGain(model, link);
            const auto add = [&](size_t which, std::complex<double> a, std::complex<double> b) {
                products[which].Add((a * std::conj(b)).real());
            };
            deep += std::norm(gain) < 0.1;
            add(0, gain, gain);
            RadioLink beside{link.from, {{800, WAVELENGTH_M / 2, 0}, {}, 2}, CARRIER_HZ};
            add(1, gain, GetGain(model, beside));
            RadioLink moving = link;
            moving.to.velocity = {0, 20, 0};
            add(2, gain, GetGain(model, moving, 1e-3));
            moving.from.velocity = {30, 0, 0};
            add(3, gain, GetGain(model, moving, 1e-3));
            model->SetAttribute("DopplerHz", DoubleValue(40));
            add(4, GetGain(model, link), GetGain(model, link, 5e-3));
            model->SetAttribute("Correlated", BooleanValue(false));
            beside.to.position = link.to.position;
            add(5, GetGain(model, link), GetGain(model, beside));
        }
        const double radPerM = 2 * PI / WAVELENGTH_M;
        EXPECT_BINOMIAL(deep, DRAWS, 1 - std::exp(-0.1));
        EXPECT_MEAN(products[0], 1);
        EXPECT_MEAN(products[1], j0(PI));
        EXPECT_MEAN(products[2], j0(radPerM * 0.02));
        EXPECT_MEAN(products[3], j0(radPerM * 0.02) * j0(radPerM * 0.03));
        EXPECT_MEAN(products[4], j0(2 * PI * 40 * 5e-3));
        EXPECT_MEAN(products[5], 0);
    }
}

DMIMO_TEST(ShortLinksKeepTheirPower)
{
    const Ptr<LinkModel> model = Make("tdl-a");
    for (const double wavelengths : {0.0, 0.2, 0.6})
    {
        RunningMean power;
        for (int i = 0; i < DRAWS; ++i)
        {
            model->AssignStreams(i);
            power.Add(
                std::norm(GetGain(model, {{}, {{wavelengths * WAVELENGTH_M, 0, 0}}, CARRIER_HZ})));
        }
        EXPECT_MEAN(power, 1);
    }
}

DMIMO_TEST(TdlProfilesHaveTheirSpreadAndRicianFactor)
{
    const RadioLink link{{}, {{300, 0, 0}}, CARRIER_HZ};
    for (const auto& [letter, count, kDb] : {std::tuple{"a", 23, 0.0},
                                             {"b", 23, 0.0},
                                             {"c", 24, 0.0},
                                             {"d", 13, 13.3},
                                             {"e", 14, 22.0}})
    {
        const auto model = ChannelHelper::Preset(std::string("tdl-") + letter, NanoSeconds(370))
                               .Create()
                               ->GetLinkModel();
        const Profile profile(model, link);
        EXPECT_NEAR(profile.gainDb, 0, 1e-9);
        EXPECT_NEAR(profile.spreadS, 370e-9, 0.01 * 370e-9);
        const std::vector<LinkTap> taps = GetTaps(model, link);
        EXPECT_EQUAL(taps.size(), count + (kDb > 0 ? 1 : 0));
        EXPECT_NEAR(profile.los ? 20 * std::log10(std::abs(taps[0].gain / taps[1].gain)) : 0,
                    kDb,
                    1e-6);
    }
}

DMIMO_TEST(ScatterersGiveTheirSpreadAtAnyLength)
{
    const Ptr<LinkModel> model = Make("geometric");
    for (const double lengthM : {2000.0, 2020.0, 2040.0})
    {
        // The variance of the delays is half the mean square of two independent draws' difference.
        RunningMean variance;
        RunningMean count;
        for (int i = 0; i < DRAWS; ++i)
        {
            std::array<std::array<double, 2>, 2> moments{};
            for (size_t draw = 0; draw < 2; ++draw)
            {
                model->AssignStreams(i + draw * DRAWS);
                const std::vector<LinkTap> taps =
                    GetTaps(model, {{}, {{lengthM, 0, 0}}, CARRIER_HZ});
                count.Add(taps.size());
                for (const LinkTap& tap : taps)
                {
                    const double lateNs = 1e9 * (tap.delayS - lengthM / LIGHT_MPS);
                    moments[draw][0] += std::norm(tap.gain) * lateNs;
                    moments[draw][1] += std::norm(tap.gain) * lateNs * lateNs;
                }
            }
            variance.Add((moments[0][1] + moments[1][1]) / 2 - moments[0][0] * moments[1][0]);
        }
        EXPECT_NEAR(std::sqrt(variance.GetMean()),
                    100,
                    2); // the scatterers' heights count a little
        EXPECT_NEAR(count.GetMean(), 32, 0.5);
    }
}

DMIMO_TEST(NearCarriersShareOneImpulseResponse)
{
    for (const char* preset : {"tdl-a", "geometric"})
    {
        const Ptr<LinkModel> model = Make(preset);
        const RadioLink link{{{5000, 0, 0}}, {{5300, 70, 0}}, CARRIER_HZ};
        std::complex<double> expected;
        for (const LinkTap& tap : GetTaps(model, link))
        {
            expected += tap.gain * std::polar(1.0, -2 * PI * 7e6 * tap.delayS);
        }
        EXPECT_NEAR(std::abs(GetGain(model, {link.from, link.to, CARRIER_HZ + 7e6}) - expected),
                    0,
                    1e-6);
    }
}

DMIMO_TEST(ScenariosHaveNs3sLossAtEachCarrier)
{
    for (const auto& [preset, type, mastM] : {std::tuple{"rma", "Rma", 35.0},
                                              {"uma", "Uma", 25},
                                              {"umi", "UmiStreetCanyon", 10},
                                              {"indoor", "IndoorOffice", 3}})
    {
        const Ptr<LinkModel> model = Make(preset);
        EXPECT_BETWEEN(model->GetMeanGainDb({{}, {}, CARRIER_HZ}), -60, -30); // in one place
        model->SetAttribute("Shadowing", BooleanValue(false));
        for (int i = 0; i < 64; ++i)
        {
            const bool los = i % 2 == 0;
            const RadioLink link{{{12 * std::pow(1.1, i), 0, 1.5 + i % 3 / 2.0}},
                                 {{0, 0, i % 8 < 6 ? mastM : 2.5}},
                                 i % 4 < 2 ? 0.7e9 : 28e9};
            const auto condition = ObjectFactory(los ? "ns3::AlwaysLosChannelConditionModel"
                                                     : "ns3::NeverLosChannelConditionModel")
                                       .Create();
            const auto theirs =
                ObjectFactory(std::string("ns3::ThreeGpp") + type + "PropagationLossModel",
                              "Frequency",
                              DoubleValue(link.carrierHz),
                              "ShadowingEnabled",
                              BooleanValue(false),
                              "ChannelConditionModel",
                              PointerValue(condition))
                    .Create<PropagationLossModel>();
            const double gainDb =
                theirs->CalcRxPower(0, Stand(link.from.position), Stand(link.to.position));
            model->SetAttribute("Condition", StringValue(los ? "los" : "nlos"));
            // A short link's taps make up for the power that its waves' correlation J0^2 adds.
            EXPECT_NEAR(Profile(model, link).gainDb, gainDb, 0.02);
            EXPECT_NEAR(model->GetMeanGainDb(link), gainDb, 1e-6);
        }
    }
}

DMIMO_TEST(LineOfSightIsAsLikelyAsInNs3AndSharedByNeighbours)
{
    for (const auto& [preset, type, mastM, lowM, distanceM] :
         {std::tuple{"rma", "Rma", 35.0, 1.5, 700.0},
          {"uma", "Uma", 25, 1.5, 80},
          {"uma", "Uma", 25, 20, 200},
          {"umi", "UmiStreetCanyon", 10, 1.5, 60},
          {"indoor", "IndoorOpenOffice", 3, 1, 40},
          {"indoor", "IndoorOpenOffice", 3, 1, 90}})
    {
        const Ptr<LinkModel> model = Make(preset);
        const RadioLink link{{{0, 0, mastM}}, {{distanceM, 0, lowM}}, CARRIER_HZ};
        const RadioLink beside{link.from, {{distanceM, 0.1, lowM}}, CARRIER_HZ};
        const auto a = Stand(link.from.position);
        const auto b = Stand(link.to.position);
        RunningMean difference;
        RunningMean shared;
        RunningMean gainDb;
        for (int i = 0; i < DRAWS / 2; ++i)
        {
            model->AssignStreams(i);
            const auto theirs =
                ObjectFactory(std::string("ns3::ThreeGpp") + type + "ChannelConditionModel")
                    .Create<ChannelConditionModel>();
            theirs->AssignStreams(100000 + 10 * i);
            const Profile profile(model, link);
            difference.Add(1.0 * profile.los - theirs->GetChannelCondition(a, b)->IsLos());
            shared.Add(profile.los == Profile(model, beside).los);
            gainDb.Add(profile.gainDb);
        }
        EXPECT_MEAN(difference, 0);
        EXPECT_MEAN(gainDb, model->GetMeanGainDb(link));
        EXPECT_BETWEEN(shared.GetMean(), 0.9, 1); // independent links would give under 0.6
    }
}

DMIMO_TEST(LargeScaleFiguresFollowTheTable)
{
    // The street canyon's line of sight in table 7.5-6, at 28 GHz.
    const Ptr<LinkModel> model = Make("umi");
    model->SetAttribute("Condition", StringValue("los"));
    const RadioLink link{{{0, 0, 10}}, {{100, 0, 1.5}}, 28e9};
    const RadioLink beside{link.from, {{100, 7, 1.5}}, 28e9};
    std::array<RunningMean, 3> means;
    std::array<std::array<RunningMean, 3>, 3> products;
    RunningMean apart;
    for (int i = 0; i < DRAWS; ++i)
    {
        model->AssignStreams(i);
        const Profile profile(model, link);
        const std::array normals{(profile.gainDb - model->GetMeanGainDb(link)) / 4,
                                 (profile.kDb - 9) / 5,
                                 (std::log10(profile.spreadS) + 7.14 + 0.24 * std::log10(29)) /
                                     0.38};
        for (size_t a = 0; a < 3; ++a)
        {
            means[a].Add(normals[a]);
            for (size_t b = 0; b < 3; ++b)
            {
                products[a][b].Add(normals[a] * normals[b]);
            }
        }
        apart.Add(normals[0] * (Profile(model, beside).gainDb - model->GetMeanGainDb(beside)) / 4);
    }
    for (size_t a = 0; a < 3; ++a)
    {
        EXPECT_MEAN(means[a], 0);
        EXPECT_MEAN(products[a][a], 1);
    }
    EXPECT_MEAN(products[0][1], 0.5);
    EXPECT_MEAN(products[0][2], -0.4);
    EXPECT_MEAN(products[1][2], -0.7);
    EXPECT_MEAN(apart, std::exp(-0.7));
}

DMIMO_TEST(ShadowingIsGaussianAndCorrelatedAtEitherEnd)
{
    const auto loss = ObjectFactory("ns3::dmimo::ShadowingLossModel",
                                    "SigmaDb",
                                    DoubleValue(5),
                                    "DistanceM",
                                    DoubleValue(30))
                          .Create<PropagationLossModel>();
    const std::array places{Stand({0, 0, 0}),
                            Stand({0, 20, 0}),
                            Stand({900, 0, 0}),
                            Stand({930, 0, 0})};
    std::array<RunningMean, 4> products;
    uint32_t deep = 0;
    for (int i = 0; i < 4 * DRAWS; ++i)
    {
        loss->AssignStreams(i);
        const auto get = [&](size_t a, size_t b) {
            return loss->CalcRxPower(0, places[a], places[b]) / 5;
        };
        EXPECT_EQUAL(get(0, 2), get(2, 0));
        deep += get(0, 2) < -2;
        products[0].Add(get(0, 2) * get(0, 2));
        products[1].Add(get(0, 1) * get(0, 1));
        products[2].Add(get(0, 2) * get(0, 3));
        products[3].Add(get(0, 2) * get(1, 3));
    }
    EXPECT_BINOMIAL(deep, 4 * DRAWS, 0.02275);
    EXPECT_MEAN(products[0], 1);
    EXPECT_MEAN(products[1], 1);
    EXPECT_MEAN(products[2], std::exp(-1.0));
    EXPECT_MEAN(products[3], std::exp(-50.0 / 30));
}

DMIMO_TEST(MatrixModelsKeepTheirClustersAndMoveWithTheNodes)
{
    for (const bool los : {true, false})
    {
        const auto condition = ObjectFactory(los ? "ns3::AlwaysLosChannelConditionModel"
                                                 : "ns3::NeverLosChannelConditionModel")
                                   .Create();
        const auto theirs = ObjectFactory("ns3::ThreeGppChannelModel",
                                          "Frequency",
                                          DoubleValue(CARRIER_HZ),
                                          "Scenario",
                                          StringValue("UMa"),
                                          "ChannelConditionModel",
                                          PointerValue(condition))
                                .Create<MatrixBasedChannelModel>();
        const auto model =
            ObjectFactory("ns3::dmimo::MatrixLinkModel", "Model", PointerValue(theirs))
                .Create<LinkModel>();
        RunningMean power;
        for (int i = 0; i < 200; ++i)
        {
            const auto toEnd = [](const Vector& position, const Vector& velocity) {
                const Ptr<MobilityModel> mobility = Stand(position);
                return RadioLink::End{position,
                                      velocity,
                                      mobility->GetObject<Node>()->GetId(),
                                      0,
                                      mobility};
            };
            const RadioLink link{toEnd({0, 0, 25}, {}),
                                 toEnd({300, 0, 1.5}, {-10, 0, 0}),
                                 CARRIER_HZ};
            const std::vector<LinkTap> taps = GetTaps(model, link);
            const auto parameters = theirs->GetParams(link.from.mobility, link.to.mobility);
            REQUIRE(taps.size() == parameters->m_delay.size());
            EXPECT_NEAR(taps.back().delayS,
                        link.GetDirectTap().delayS + parameters->m_delay.back(),
                        1e-15);
            EXPECT_TRUE(!los || std::abs(taps[0].dopplerHz - link.GetDirectTap().dopplerHz) < 0.01);
            power.Add(std::norm(GetGain(model, link)));
            RadioLink back{link.to, link.from, CARRIER_HZ};
            back.from.position.x -= 0.01;
            EXPECT_NEAR(std::abs(GetGain(model, back) - GetGain(model, link, 1e-3)), 0, 1e-6);
        }
        EXPECT_MEAN(power, 1);
    }
}

/// A user's model: a path from the side, and one that comes 10 ns later and takes half of it away.
class TwoPaths : public LinkModel
{
  public:
    void GetTaps(const RadioLink& link, std::vector<LinkTap>& taps) override
    {
        if (link.to.radio < 2)
        {
            taps = {{5e-6, 0.2, 30, nullptr, {0, 1, 0}, {}},
                    {5.01e-6, -0.1, 30, nullptr, {0, 1, 0}, {}}};
        }
    }
};

DMIMO_TEST(AUsersTapsReachBothBackEnds)
{
    for (const bool waveform : GetBackEnds())
    {
        ChannelHelper helper;
        helper.SetLinkModel(CreateObject<TwoPaths>());
        Bench bench(helper, waveform);
        bench.mode = CreateObject<GmskMode>();
        const Radio& sender = bench.Add(45);
        const Radio& receiver = bench.Add();
        const Radio& unreached = bench.Add();
        receiver.mobility->SetPosition({0, -10, 0});
        // This antenna has a null along the link, and its full gain toward the paths.
        sender.port->SetAttribute(
            "Antenna",
            PointerValue(CreateObjectWithAttributes<CosineAntennaModel>("Orientation",
                                                                        DoubleValue(90),
                                                                        "HorizontalBeamwidth",
                                                                        DoubleValue(30))));
        sender.Send(1e-3);
        Simulator::Run();
        REQUIRE(receiver.reports.size() == 1);
        const BranchEstimate& branch = receiver.reports[0].branches.at(0);
        EXPECT_NEAR(10 * std::log10(branch.sinr), 25, 1);
        EXPECT_NEAR(branch.arrival.SecondsSince({}), 1e-3 + 5e-6, 0.1e-6);
        EXPECT_NEAR(branch.offsetHz, 30, 3);
        EXPECT_TRUE(unreached.reports.empty() && unreached.drops.empty());
    }
}

DMIMO_TEST(HelpersLeaveShadowingOutOfTheMeanSnr)
{
    ChannelHelper helper = ChannelHelper::Default();
    helper.AddPropagationLoss("ns3::dmimo::ShadowingLossModel", "SigmaDb", DoubleValue(6));
    const auto channel = helper.Create();
    CascadeHelper cascade;
    cascade.SetChannel(channel);
    const auto chain =
        cascade.InstallChain({1, 1}, 17, 17).value_or(std::vector<NetDeviceContainer>());
    REQUIRE(chain.size() == 2);
    RunningMean square;
    for (int i = 0; i < DRAWS / 4; ++i)
    {
        channel->AssignStreams(i);
        EXPECT_NEAR(GetMeanSnrDb(chain[0].Get(0), chain[1].Get(0)), 17, 1e-5);
        square.Add(std::pow(GetSnrDb(chain[0].Get(0), chain[1].Get(0)) - 17, 2));
    }
    EXPECT_MEAN(square, 36);
}

DMIMO_TEST(HelpersSetTheMeanSnrOnEveryPreset)
{
    for (const char* preset : {"rma", "indoor", "tdl-d", "geometric"})
    {
        CascadeHelper cascade;
        const auto channel = ChannelHelper::Preset(preset).Create();
        EXPECT_TRUE(!channel->GetPropagationLossModel() == channel->GetLinkModel()->HasPathLoss());
        channel->GetLinkModel()->SetAttributeFailSafe("Shadowing", BooleanValue(false));
        channel->GetLinkModel()->SetAttributeFailSafe("Condition", StringValue("nlos"));
        cascade.SetChannel(channel);
        const auto chain =
            cascade.InstallChain({1, 1}, 17, 17).value_or(std::vector<NetDeviceContainer>());
        REQUIRE(chain.size() == 2);
        EXPECT_NEAR(GetMeanSnrDb(chain[0].Get(0), chain[1].Get(0)), 17, 1e-5);
        RunningMean snr;
        for (int i = 0; i < DRAWS / 4; ++i)
        {
            channel->AssignStreams(i);
            snr.Add(std::pow(10, GetSnrDb(chain[0].Get(0), chain[1].Get(0)) / 10));
        }
        EXPECT_MEAN(snr, std::pow(10, 1.7));
    }
}

} // namespace ns3::dmimo::test::link_model_suite
