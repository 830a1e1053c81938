// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-link.h"

#include "ns3/dmimo-beamform-helper.h"
#include "ns3/dmimo-cascade-helper.h"
#include "ns3/dmimo-relay-helper.h"

#include "ns3/mobility-model.h"

namespace ns3::dmimo::test::link_budget_suite
{

Suite g_suite("dmimo-link-budget");

Vector
GetPlace(const NetDeviceContainer& devices, uint32_t index)
{
    return devices.Get(index)->GetNode()->GetObject<MobilityModel>()->GetPosition();
}

/// Give a helper's radios an antenna that is 9 dB weaker to the back, and more noise.
void
Equip(DeviceHelper& helper)
{
    helper.SetAntenna("ns3::ParabolicAntennaModel", "MaxAttenuation", DoubleValue(9));
    helper.SetPhyAttribute("NoiseFigureDb", DoubleValue(11));
}

DMIMO_TEST(AMembersSnrIncludesTheAntennas)
{
    for (const bool waveform : GetBackEnds())
    {
        Link<BeamformHelper> link(waveform);
        Equip(link.helper);
        link.Adopt(link.helper.InstallLink(1, 12, 15));
        link.stats.Watch(link.devices.Get(0), 1, 20);
        Link<BeamformHelper>::Run(1);
        EXPECT_NEAR(10 * std::log10(link.stats.GetSecondHalf().snr.GetMean()), 12, 0.01);
    }
}

DMIMO_TEST(TheLoopGainIncludesTheAntennas)
{
    for (const bool waveform : GetBackEnds())
    {
        // With a loop gain of 1, one relay's noise doubles the receiver's.
        Link<RelayHelper> link(waveform);
        Equip(link.helper);
        link.Adopt(link.helper.InstallLink(1, 12, 0));
        link.stats.Watch(link.devices.Get(1), 1, 20);
        Link<RelayHelper>::Run(1);
        // The relay is up to 3 m of 1,000 nearer to the source, which is 0.04 dB.
        EXPECT_NEAR(10 * std::log10(link.stats.GetSecondHalf().snr.GetMean()), 12 - 3.01, 0.05);
    }
}

DMIMO_TEST(TheRangeIncludesTheAntennas)
{
    for (const bool waveform : GetBackEnds())
    {
        Link<CascadeHelper> link(waveform);
        const auto findRangeM = [&link] {
            return FindDistanceForSnr(link.helper.Install(NodeContainer(1)).Get(0), 10).value_or(0);
        };
        const double plainM = findRangeM();
        link.helper.SetAntenna("ns3::IsotropicAntennaModel", "Gain", DoubleValue(5));
        // The default loss grows by 30 dB a decade.
        EXPECT_NEAR(30 * std::log10(findRangeM() / plainM), 10, 1e-4);
        Equip(link.helper);
        EXPECT_NEAR(30 * std::log10(findRangeM() / plainM), -9 - 4, 1e-4);
    }
}

DMIMO_TEST(ALossThatGivesNoSetSnrIsRefused)
{
    for (const char* loss : {"ns3::FixedRssLossModel", "ns3::NakagamiPropagationLossModel"})
    {
        Link<BeamformHelper> link;
        ChannelHelper channel = ChannelHelper::Default();
        channel.AddPropagationLoss(loss);
        link.helper.SetChannel(channel.Create());
        EXPECT_TRUE(!link.helper.InstallLink(2, -20, -20));
    }
}

/// @return the carrier phase, in cycles, of the last radio's path from the first in a new link
template <typename Helper>
double
DrawPhaseCycles(int64_t stream)
{
    Link<Helper> link;
    link.Adopt(link.helper.InstallLink(2, 10, 15), stream);
    const Vector last = GetPlace(link.devices, link.devices.GetN() - 1);
    return CalculateDistance(GetPlace(link.devices, 0), last) * 915e6 / 299792458;
}

DMIMO_TEST(EachStreamGivesItsOwnUniformPhases)
{
    for (const auto draw : {&DrawPhaseCycles<BeamformHelper>, &DrawPhaseCycles<RelayHelper>})
    {
        constexpr uint32_t LINKS = 400;
        std::array<uint32_t, 4> quadrants{};
        for (int64_t i = 0; i < LINKS; ++i)
        {
            ++quadrants.at(static_cast<size_t>(4 * draw(100 * i)) % 4);
        }
        for (const uint32_t count : quadrants)
        {
            EXPECT_BINOMIAL(count, LINKS, 0.25);
        }
        const double first = draw(7);
        EXPECT_EQUAL(draw(7), first);
    }
}

DMIMO_TEST(ANodeThatTheUserMovedStays)
{
    Link<BeamformHelper> link;
    const auto devices = link.helper.InstallLink(1, 10, 15).value_or(NetDeviceContainer());
    devices.Get(1)->GetNode()->GetObject<MobilityModel>()->SetPosition({700, 0, 0});
    link.Adopt(devices);
    EXPECT_EQUAL(GetPlace(devices, 1).x, 700);
}

} // namespace ns3::dmimo::test::link_budget_suite
