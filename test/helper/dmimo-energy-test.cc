// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-cluster.h"

#include "ns3/dmimo-beamform-helper.h"
#include "ns3/dmimo-radio-energy-model.h"
#include "ns3/dmimo-relay-helper.h"

#include "ns3/basic-energy-source-helper.h"

namespace ns3::dmimo::test::energy_suite
{

using namespace detail;

Suite g_suite("dmimo-energy");

/// A radio on a battery of 3 V.
struct Powered
{
    Powered(Ptr<NetDevice> device, double joules)
    {
        BasicEnergySourceHelper batteries;
        batteries.Set("BasicEnergySourceInitialEnergyJ", DoubleValue(joules));
        battery = batteries.Install(device->GetNode()).Get(0);
        model->Attach(device, battery);
    }

    Ptr<RadioEnergyModel> model{CreateObject<RadioEnergyModel>()};
    Ptr<any_version::Battery> battery;
};

DMIMO_TEST(TheChargeFollowsAirTimeAndKeying)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const uint32_t turns : {1, 2})
        {
            Cluster cluster(waveform);
            cluster.Install(2, 10, turns == 1 ? "ml" : "tdma");
            const Powered helper(cluster.devices.Get(2), 100);
            cluster.ends[1].Send(0.01, cluster.GetAddress(0), 1, 1, 20);
            cluster.ends[2].Switch(0.1, false);
            Cluster::Run(0.2);
            // 256 bits of preamble, 258 of silence, 768 of header, and 45 bytes with a check at a
            // rate of 1/8.
            const double keyedS = 4e-6 * (256 + 768 + 8 * 8 * 49);
            const double radiatedJ = 0.0398 * keyedS / 2 / turns;
            const double expectedJ =
                3 * (0.0165 * 0.1 + 0.008 * (keyedS + 4e-6 * 259)) + radiatedJ / 0.25;
            EXPECT_NEAR(helper.model->GetTotalEnergyConsumption(),
                        expectedJ,
                        0.05 * radiatedJ / 0.25);
            EXPECT_NEAR(100 - helper.battery->GetRemainingEnergy(),
                        helper.model->GetTotalEnergyConsumption(),
                        1e-9);
        }
    }
}

DMIMO_TEST(AnEmptyMemberDropsOutAndTheRestGoOn)
{
    Cluster cluster;
    cluster.Install(3, 5);
    const Powered weak(cluster.devices.Get(3), 0.05);
    cluster.ends[1].Send(0.01, cluster.GetAddress(0), 1, 40, 20);
    ZeroFeedbackStats stats;
    stats.Watch(cluster.devices);
    Cluster::Run(3);
    EXPECT_TRUE(cluster.ends[0].Got(1, 40, 20) && !cluster.ends[3].device->IsLinkUp());
    EXPECT_BETWEEN(stats.GetMeanSenders(), 2.2, 2.7);
    EXPECT_NEAR(weak.model->GetTotalEnergyConsumption(), 0.9 * 0.05, 1e-4);
    cluster.ends[3].Switch(0.1, true);
    Cluster::Run(0.2);
    EXPECT_TRUE(!cluster.ends[3].device->IsLinkUp());
    Ptr<detail::any_version::Consumer>(weak.model)->HandleEnergyRecharged();
    Cluster::Run(1e-5);
    EXPECT_TRUE(cluster.ends[3].device->IsLinkUp());
}

DMIMO_TEST(AnEmptyNodeLeavesABeamAndARelayCluster)
{
    for (const bool waveform : GetBackEnds())
    {
        std::vector<double> senders;
        {
            Link<BeamformHelper> link(waveform);
            link.Adopt(link.helper.InstallLink(3, 5, 15));
            link.stats.Watch(link.devices.Get(0), 3, 60);
            Cluster::Run(1);
            const Powered weak(link.devices.Get(2), 0.02);
            Cluster::Run(2.1);
            senders = {link.GetMean(&Means::senders, 12, 16),
                       link.GetMean(&Means::senders, 50, 60)};
        }
        Link<RelayHelper> link(waveform);
        link.Adopt(link.helper.InstallLink(3, 15, 20));
        const Powered weak(link.devices.Get(3), 0.02);
        link.ends[0].Send(2, link.GetAddress(1), 1, 3, 50);
        Cluster::Run(3);
        EXPECT_EQUAL(senders[0], 3);
        EXPECT_EQUAL(senders[1], 2);
        EXPECT_TRUE(link.ends[1].Got(1, 3, 50) && !link.ends[3].device->IsLinkUp());
    }
}

} // namespace ns3::dmimo::test::energy_suite
