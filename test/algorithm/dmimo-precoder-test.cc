// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-channel-predictor.h"
#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-precoder.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-samples.h"
#include "ns3/dmimo-user-scheduler.h"

namespace ns3::dmimo::test::precoder_suite
{

using namespace detail;

Suite g_suite("dmimo-precoder");

constexpr size_t SUBCARRIERS = 96;

/// @return Rayleigh gains that are independent across nodes and subcarriers
ChannelEstimate
DrawChannel(size_t nodes, double snr, FastRandom& random)
{
    ChannelEstimate channel{NodeGains(nodes, std::vector<Sample>(SUBCARRIERS))};
    for (std::vector<Sample>& gains : channel.gains)
    {
        for (Sample& gain : gains)
        {
            gain = Sample(std::sqrt(snr) * random.ComplexNormal());
        }
    }
    return channel;
}

/// @return the mean power that a stream gives a receiver
double
GetPower(const ChannelEstimate& channel, const NodeGains& weights)
{
    std::vector<Sample> sums(SUBCARRIERS);
    for (size_t n = 0; n < weights.size(); ++n)
    {
        for (size_t k = 0; k < SUBCARRIERS; ++k)
        {
            sums[k] += channel.gains[n][k] * weights[n][k];
        }
    }
    return MeanPower(sums);
}

DMIMO_TEST(BeamsHaveTheirClosedFormGains)
{
    FastRandom random(1);
    constexpr double N = 12;
    // The mean of (sum of |h|)^2, and of (sum of |h|^2)^2.
    for (const auto& [type, gain] : {std::pair{"Phase", N + N * (N - 1) * M_PI / 4},
                                     {"Conjugate", N * (N + 1)},
                                     {"ZeroForcing", N * (N + 1)}})
    {
        RunningMean power;
        for (int trial = 0; trial < 50; ++trial)
        {
            const ChannelEstimate channel = DrawChannel(N, 1, random);
            const auto weights =
                CreateNamed<Precoder>(std::string("ns3::dmimo::") + type + "Precoder")
                    ->Precode({&channel}, {});
            EXPECT_NEAR(MeanPower(weights[0][trial % 12]), 1, 1e-4);
            power.Add(GetPower(channel, weights[0]));
        }
        EXPECT_MEAN(power, gain);
    }
}

DMIMO_TEST(ZeroForcingNullsWithinEachNodesPower)
{
    FastRandom random(2);
    constexpr size_t NODES = 16;
    constexpr double SNR = 1e4;
    const auto precoder = CreateNamed<Precoder>("ns3::dmimo::ZeroForcingPrecoder");
    for (const float strongGain : {1, 3})
    {
        std::vector<ChannelEstimate> channels;
        for (int user = 0; user < 4; ++user)
        {
            for (Sample& gain : channels.emplace_back(DrawChannel(NODES, SNR, random)).gains[0])
            {
                gain *= strongGain;
            }
        }
        const auto weights =
            precoder->Precode({channels.data(), &channels[1], &channels[2]}, {&channels[3]});
        REQUIRE(weights.size() == 3);
        for (size_t n = 0; n < NODES; ++n)
        {
            EXPECT_BETWEEN(MeanPower(weights[0][n]) + MeanPower(weights[1][n]) +
                               MeanPower(weights[2][n]),
                           0.6,
                           1.0001);
        }
        for (size_t stream = 0; stream < 3; ++stream)
        {
            // With the nodes' whole power in three streams, each has 16 - 3 dimensions.
            const double own = GetPower(channels[stream], weights[stream]);
            EXPECT_BETWEEN(own / (SNR * NODES / 3 * (NODES - 3)), 0.75, strongGain > 1 ? 1.6 : 1.1);
            EXPECT_BETWEEN(GetPower(channels[(stream + 1) % 3], weights[stream]) / own, 0, 1e-6);
            EXPECT_BETWEEN(GetPower(channels[3], weights[stream]) / own, 0, 1e-4);
        }
    }
}

DMIMO_TEST(APredictionFollowsMotionAndAveragesNoise)
{
    // With noise alone, the estimates have the weights 1/2, 1/2, or else 1/4, 3/8, 3/16 and so on.
    for (const auto& [radPerFrame, noise, memory, share] : {std::tuple{0.1, 0.0, 0.0F, 0.0},
                                                            {0.1, 0.0, 0.5F, 0.0},
                                                            {0.0, 0.1, 0.0F, 0.5},
                                                            {0.0, 0.1, 0.5F, 0.25}})
    {
        FastRandom random(3);
        const ChannelEstimate start = DrawChannel(32, 1, random);
        const auto getTruth = [&start, step = radPerFrame](double frame, size_t n, size_t k) {
            return start.gains[n][k] * Sample(std::polar(1.0, (n % 2 == 0 ? step : -step) * frame));
        };
        ChannelPredictor predictor(memory);
        RunningMean error;
        for (uint32_t frame = 1; frame < 40; ++frame)
        {
            const Sample own(std::polar(1.0, 7 * random.Uniform())); // the user's phase
            NodeGains estimate = DrawChannel(32, noise, random).gains;
            for (size_t i = 0; i < 32 * SUBCARRIERS; ++i)
            {
                estimate[i % 32][i / 32] += own * getTruth(frame, i % 32, i / 32);
            }
            const NodeGains predicted = predictor.Predict(frame, frame, estimate, frame + 1.5);
            for (size_t i = 0; i < 32 * SUBCARRIERS && frame > 10; ++i)
            {
                error.Add(std::norm(predicted[i % 32][i / 32] -
                                    own * getTruth(frame + 1.5, i % 32, i / 32)));
            }
        }
        // The last estimate alone would be off by the noise, or by (1.5 x)^2.
        EXPECT_BETWEEN(error.GetMean(),
                       0.9 * share * noise,
                       1.1 * share * noise + 0.1 * std::pow(1.5 * radPerFrame, 2));
    }
}

DMIMO_TEST(SchedulersShareFramesOnlyWhileThatPays)
{
    // Sharing divides a user's rate by the streams to this power, so the sum grows under 1 only.
    for (const double exponent : {0.3, 2.0})
    {
        const std::vector<double> alone{10, 40, 20, 10};
        SchedulingChoice choice{{{{}, 1, 10, 9}, {{}, 1, 41, 1}, {{}, 1, 19, 5}, {{}, 1, 11, 2}},
                                3,
                                [&](const std::vector<uint32_t>& group) {
                                    std::vector<double> rates;
                                    rates.reserve(group.size());
                                    for (const uint32_t user : group)
                                    {
                                        rates.push_back(alone[user] /
                                                        std::pow(group.size(), exponent));
                                    }
                                    return rates;
                                }};
        using Group = std::vector<uint32_t>;
        const Group fair =
            CreateNamed<UserScheduler>("ns3::dmimo::ProportionalFairScheduler")->Choose(choice);
        EXPECT_TRUE(fair == (exponent < 1 ? Group{2, 0, 1} : Group{2}));
        choice.users[2].waitedFrames = 0;
        const Group round =
            CreateNamed<UserScheduler>("ns3::dmimo::RoundRobinScheduler")->Choose(choice);
        EXPECT_TRUE(round == (exponent < 1 ? Group{0, 3, 1} : Group{0}));
    }
}

} // namespace ns3::dmimo::test::precoder_suite
