// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-fading.h"
#include "ns3/dmimo-running-mean.h"

#include "ns3/double.h"
#include "ns3/object-factory.h"

namespace ns3::dmimo::test::fading_suite
{

Suite g_suite("dmimo-fading");

constexpr uint32_t DRAWS = 20000;

DMIMO_TEST(BlockFadingIsRayleighAndIndependent)
{
    const auto fading = CreateObject<BlockFading>();
    fading->AssignStreams(1);
    uint32_t deep = 0;
    uint32_t high = 0;
    std::vector<RunningMean> correlations(4);
    for (uint32_t frame = 0; frame < DRAWS; ++frame)
    {
        const std::complex<double> gain = fading->GetGain({0, 1, frame, 1e9}, {});
        deep += std::norm(gain) < 0.05;
        high += std::norm(gain) > 2;
        const std::vector<FadingLink> others{{0, 1, frame + 1, 1e9},
                                             {0, 2, frame, 1e9},
                                             {1, 0, frame, 1e9},
                                             {0, 1, frame, 2e9}};
        for (size_t i = 0; i < others.size(); ++i)
        {
            correlations[i].Add((gain * std::conj(fading->GetGain(others[i], {}))).real());
        }
    }
    EXPECT_BINOMIAL(deep, DRAWS, 1 - std::exp(-0.05));
    EXPECT_BINOMIAL(high, DRAWS, std::exp(-2.0));
    for (const RunningMean& correlation : correlations)
    {
        EXPECT_MEAN(correlation, 0);
    }
    EXPECT_TRUE(fading->GetGain({0, 1, 5, 1e9}, {}) ==
                fading->GetGain({0, 1, 5, 1e9}, Instant(Seconds(1))));
}

DMIMO_TEST(RicianFadingHasItsMoments)
{
    const double k = 4;
    for (const char* type : {"ns3::dmimo::BlockFading", "ns3::dmimo::DopplerFading"})
    {
        const auto fading = ObjectFactory(type, "RicianK", DoubleValue(k)).Create<FadingModel>();
        fading->AssignStreams(2);
        RunningMean direct;
        RunningMean power;
        RunningMean fourth;
        for (uint32_t link = 1; link <= DRAWS; ++link)
        {
            const std::complex<double> gain = fading->GetGain({0, link, 0, 1e9}, {});
            direct.Add(gain.real());
            power.Add(std::norm(gain));
            fourth.Add(std::norm(gain) * std::norm(gain));
        }
        EXPECT_MEAN(direct, std::sqrt(k / (k + 1)));
        EXPECT_MEAN(power, 1);
        EXPECT_MEAN(fourth, (k * k + 4 * k + 2) / ((k + 1) * (k + 1)));
    }
}

DMIMO_TEST(DopplerFadingFollowsClarke)
{
    const double dopplerHz = 30;
    const auto fading =
        CreateObjectWithAttributes<DopplerFading>("DopplerHz", DoubleValue(dopplerHz));
    fading->AssignStreams(3);
    const Instant start(Seconds(100));
    for (const double lagS : {0.0, 0.004, 0.01276, 0.0203, 0.1})
    {
        RunningMean correlation;
        for (uint32_t link = 1; link <= DRAWS / 4; ++link)
        {
            // The second reading is of the reverse direction and a later frame.
            correlation.Add((fading->GetGain({0, link, 0, 1e9}, start) *
                             std::conj(fading->GetGain({link, 0, 9, 1e9}, start.PlusSeconds(lagS))))
                                .real());
        }
        EXPECT_MEAN(correlation, j0(2 * PI * dopplerHz * lagS));
    }

    uint32_t deep = 0;
    for (uint32_t i = 0; i < DRAWS; ++i)
    {
        deep += std::norm(fading->GetGain({0, 1, 0, 1e9}, start.PlusSeconds(i * 1.7))) < 0.1;
    }
    EXPECT_BINOMIAL(deep, DRAWS, 1 - std::exp(-0.1));
}

} // namespace ns3::dmimo::test::fading_suite
