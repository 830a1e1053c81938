// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-link.h"

#include "ns3/dmimo-beamform-helper.h"
#include "ns3/dmimo-beamform-theory.h"
#include "ns3/dmimo-truth.h"

#include "ns3/constant-acceleration-mobility-model.h"
#include "ns3/mobility-helper.h"

namespace ns3::dmimo::test::beamform_suite
{

Suite g_suite("dmimo-beamform");

using Beam = Link<BeamformHelper>;

DMIMO_TEST(TheLockErrorIsTheFiltersOnBothBackEnds)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const bool timeSlots : {false, true})
        {
            Beam link(waveform, timeSlots);
            link.helper.SetMacAttribute("Cycle", TimeValue(MilliSeconds(70)));
            link.Adopt(link.helper.InstallLink(4, 10, 11));
            link.stats.Watch(link.devices.Get(0), 4, 200);
            link.stats.WatchLocks(link.devices, 200);
            Beam::Run(14.2);

            // White frequency noise adds 0.2 Hz^2 to the bound of a frame of 2,550 symbols.
            const double snr = 2550 * std::pow(10, 1.1);
            const double expected =
                theory::SteadyLockErrors({8.47e-22, 5.51e-18},
                                         timeSlots ? 915e6 : 964e6,
                                         0.07,
                                         theory::PhaseBoundVar(snr),
                                         theory::FrequencyBoundVar(snr, 5.1e-3) + 0.2)
                    .slotEndPhaseVar;
            EXPECT_MEAN(link.stats.GetSecondHalf().lockVar, expected);
            EXPECT_BETWEEN(link.stats.GetSecondHalf().ratio.GetMean(), 0.96, 1);
            EXPECT_EQUAL(link.CountMisuse(), 0);
        }
    }
}

DMIMO_TEST(AMemberIsSilentUntilItIsLocked)
{
    Beam link;
    link.Adopt(link.helper.InstallLink(3, 10, 15));
    link.stats.Watch(link.devices.Get(0), 3, 300);
    link.ends[0].Switch(4.98, false);
    link.ends[0].Switch(9.98, true);
    std::vector<double> sentS;
    link.ends[1].device->GetPhy()->TraceConnectWithoutContext(
        "TxBegin",
        Callback<void, const TxTruth&>(
            [&sentS](const TxTruth& truth) { sentS.push_back(truth.start.SecondsSince({})); }));
    Beam::Run(15.1);
    EXPECT_EQUAL(link.GetMean(&Means::senders, 0, 2), 0);
    EXPECT_EQUAL(link.GetMean(&Means::senders, 2, 99), 3);
    EXPECT_EQUAL(link.GetMean(&Means::senders, 200, 201), 0);
    EXPECT_EQUAL(link.GetMean(&Means::senders, 204, 300), 3);
    EXPECT_BETWEEN(link.GetMean(&Means::ratio, 270, 300), 0.96, 1);
    // A TCXO's random walk alone reaches the limit of 75 degrees after 0.29 s.
    EXPECT_BETWEEN(*(std::lower_bound(sentS.begin(), sentS.end(), 9.9) - 1), 5.1, 4.95 + 0.29);
}

DMIMO_TEST(MembersJoinAndLeaveUnderEveryAlgorithm)
{
    for (const char* algorithm : {"one-bit", "r2bf", "m2bf", "sddb", "dost"})
    {
        for (const bool timeSlots : {false, true})
        {
            Beam link(false, timeSlots);
            link.helper.SetMacAttribute("Steering", StringValue(algorithm));
            link.helper.SetMacAttribute("FeedbackBits", UintegerValue(12));
            link.Adopt(link.helper.InstallLink(5, 10, 15));
            link.stats.Watch(link.devices.Get(0), 5, 1500);
            link.ends[5].Switch(0, false);
            link.ends[5].Switch(25.013, true);
            link.ends[2].Switch(50.027, false);
            Beam::Run(75.1);
            EXPECT_BETWEEN(link.GetMean(&Means::gain, 400, 500), 0.93 * 16, 16);
            EXPECT_BETWEEN(link.GetMean(&Means::gain, 900, 1000), 0.93 * 25, 25);
            EXPECT_BETWEEN(link.GetMean(&Means::gain, 1400, 1500), 0.93 * 16, 16);
        }
    }
}

DMIMO_TEST(TrainingLosesWhatTheClosedFormsSay)
{
    const double snr = std::pow(10, -0.5);
    EXPECT_NEAR(20 * std::log10(theory::DostRatio(100, snr)), -2.08, 0.05);
    EXPECT_NEAR(20 * std::log10(theory::SddbRatio(INFINITY)), -0.90, 0.05);
    for (const bool dost : {false, true})
    {
        RunningMean ratios;
        for (int64_t trial = 0; trial < 12; ++trial)
        {
            Beam link;
            ChannelHelper channel = ChannelHelper::Default();
            channel.SetFading("ns3::dmimo::DopplerFading", "DopplerHz", DoubleValue(0));
            link.helper.SetChannel(channel.Create());
            link.helper.SetOscillator("ns3::dmimo::StableOscillator");
            link.helper.SetMacAttribute("Steering", StringValue(dost ? "dost" : "sddb"));
            link.helper.SetMacAttribute("PilotSymbols", UintegerValue(1));
            link.Adopt(link.helper.InstallLink(60, -5, 50), 1000 * trial);
            link.stats.Watch(link.devices.Get(0), 60, 70);
            Beam::Run(3.6);
            ratios.Add(link.GetMean(&Means::ratio, 69, 70));
        }
        EXPECT_MEAN(ratios, dost ? theory::DostRatio(60, snr) : theory::SddbRatio(snr));
    }
}

DMIMO_TEST(ThreeStatesHoldTheBeamOnAReceiverThatAccelerates)
{
    for (const bool three : {false, true})
    {
        Beam link;
        const auto receiver = CreateObject<Node>();
        const auto motion = CreateObject<ConstantAccelerationMobilityModel>();
        motion->SetPosition({100, 0, 0});
        motion->SetVelocityAndAcceleration({}, {1.5, 0, 0});
        receiver->AggregateObject(motion);
        const NodeContainer members(3);
        MobilityHelper().Install(members);
        link.helper.SetOscillator("ns3::dmimo::Ocxo");
        link.helper.SetMacAttribute("Filter", StringValue(three ? "three-state" : "two-state"));
        link.Adopt(link.helper.Install(receiver, members));
        link.stats.Watch(link.devices.Get(0), 3, 200);
        link.stats.WatchLocks(link.devices, 200);
        Beam::Run(10.1);
        EXPECT_BETWEEN(link.stats.GetSecondHalf().ratio.GetMean(),
                       three ? 0.97 : 0,
                       three ? 1 : 0.5);
        EXPECT_TRUE(!three || link.stats.GetSecondHalf().lockVar.GetMean() < 0.01);
    }
}

DMIMO_TEST(AnEchoIsNoSender)
{
    Beam link;
    ChannelHelper channel = ChannelHelper::Default();
    channel.AddEcho(NanoSeconds(100), -6);
    link.helper.SetChannel(channel.Create());
    link.Adopt(link.helper.InstallLink(3, 20, 30));
    link.stats.Watch(link.devices.Get(0), 3, 200);
    Beam::Run(10.1);
    EXPECT_EQUAL(link.stats.GetSecondHalf().senders.GetMean(), 3);
    EXPECT_BETWEEN(link.stats.GetSecondHalf().gain.GetMean(), 8.5, 9);
    EXPECT_BETWEEN(link.stats.GetSecondHalf().spreadS.GetMean(), 1e-9, 2e-8);
}

DMIMO_TEST(TwoLinksShareAChannel)
{
    Beam first;
    Beam second;
    const Ptr<CoherentChannel> channel = ChannelHelper::Default().Create();
    first.helper.SetChannel(channel);
    second.helper.SetChannel(channel);
    second.helper.SetPhyAttribute("CarrierHz", DoubleValue(900e6));
    second.helper.SetMacAttribute("LinkId", UintegerValue(7));
    second.helper.SetMacAttribute("Turnaround",
                                  TimeValue(MilliSeconds(5))); // its cycles start later
    first.Adopt(first.helper.InstallLink(3, 10, 15));
    second.Adopt(second.helper.InstallLink(3, 10, 15), 1000);
    first.stats.Watch(first.devices.Get(0), 3, 200);
    second.stats.Watch(second.devices.Get(0), 3, 200);
    Beam::Run(10.1);
    for (Beam* link : {&first, &second})
    {
        EXPECT_BETWEEN(link->stats.GetSecondHalf().ratio.GetMean(), 0.96, 1);
        EXPECT_NEAR(link->ends[1].drops[DropReason::OTHER_LINK], 202, 1);
    }
}

} // namespace ns3::dmimo::test::beamform_suite
