// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-link.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-relay-helper.h"
#include "ns3/dmimo-relay-theory.h"

namespace ns3::dmimo::test::relay_suite
{

Suite g_suite("dmimo-relay");

using Relays = Link<RelayHelper>;

DMIMO_TEST(TheSnrGainIsEquationOnes)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const auto& [relays, loopGainDb] : {std::pair{2U, -10.0}, {5U, 3.0}})
        {
            Relays link(waveform);
            link.Adopt(link.helper.InstallLink(relays, 12, loopGainDb));
            link.stats.Watch(link.devices.Get(1), relays, 100);
            // What the receiver itself estimates from the relayed frames, which come later in a
            // cycle.
            RunningMean estimated;
            link.ends[1].device->GetPhy()->TraceConnectWithoutContext(
                "Rx",
                Callback<void, const RxReport&>([&estimated](const RxReport& report) {
                    if (Simulator::Now() > Seconds(2.5) &&
                        Simulator::Now().GetMilliSeconds() % 50 > 11)
                    {
                        estimated.Add(report.branches[0].sinr);
                    }
                }));
            Relays::Run(5);
            const Means& settled = link.stats.GetSecondHalf();
            const double expected = std::pow(10, 1.2) *
                                    theory::RelaySnrGain(relays, std::pow(10, loopGainDb / 10)) *
                                    settled.gain.GetMean() / (relays * relays);
            EXPECT_BETWEEN(settled.ratio.GetMean(), 0.95, 1);
            EXPECT_NEAR(settled.snr.GetMean() / expected, 1, 0.01);
            EXPECT_EQUAL(estimated.GetCount(), 50);
            EXPECT_MEAN(estimated, expected);
            EXPECT_EQUAL(link.CountMisuse(), 0);
        }
    }
}

DMIMO_TEST(WithTwoOscillatorsTheGainCollapses)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const bool two : {false, true})
        {
            Relays link(waveform);
            link.Adopt(link.helper.InstallLink(4, 15, 20));
            for (uint32_t i = 2; two && i < 6; ++i)
            {
                const auto second = CreateObject<Tcxo>();
                second->AssignStreams(9000 + i);
                detail::FindRadio(*link.ends[i].device)
                    ->SetAttribute("TxOscillator", PointerValue(second));
            }
            link.stats.Watch(link.devices.Get(1), 4, 160);
            Relays::Run(8);
            const RunningMean& gain = link.stats.GetSecondHalf().gain;
            if (two)
            {
                EXPECT_MEAN(gain, 4); // the powers add, and no more
            }
            else
            {
                EXPECT_BETWEEN(gain.GetMean(), 15, 16);
            }
        }
    }
}

DMIMO_TEST(ThePhaseErrorsAreThoseOfEquationsTwelveAndFourteen)
{
    // One relay, which never keeps a step, between two perfect oscillators. A second measurement
    // of the pilot shows the relay's phase.
    constexpr double DELAY_S = 0.02;
    constexpr double CYCLE_S = 0.1;
    for (const theory::Drift drift : {theory::Drift{1e-20, 0}, {0, 5.51e-18}})
    {
        Relays link;
        link.helper.SetOscillator("ns3::dmimo::Tcxo",
                                  "Q1Squared",
                                  DoubleValue(drift.q1Squared),
                                  "Q2Squared",
                                  DoubleValue(drift.q2Squared));
        link.helper.SetMacAttribute("Delay", TimeValue(Seconds(DELAY_S)));
        link.helper.SetMacAttribute("Cycle", TimeValue(Seconds(CYCLE_S)));
        link.helper.SetMacAttribute("StepDeg", DoubleValue(0.001));
        link.Adopt(link.helper.InstallLink(1, 40, 20));
        const Ptr<Phy> phy = link.ends[1].device->GetPhy();
        const Instant first = phy->Now().PlusSeconds(1 + DELAY_S + 0.004);
        RunningMean squares;
        std::complex<double> last;
        for (int i = 0; i < 1000; ++i)
        {
            const Instant start = first.PlusSeconds(i * CYCLE_S);
            phy->ScheduleAt(start.PlusSeconds(-1e-3), [&, start] {
                phy->Measure({start, 16, 1}, [&](const auto& amplitudes) {
                    if (last != 0.0)
                    {
                        squares.Add(std::pow(std::arg(amplitudes[0] / last), 2));
                    }
                    last = amplitudes[0];
                });
            });
        }
        Relays::Run(102);

        // Between two cycles the hold's error counts twice. The walk's share in it is part of the
        // walk from cycle to cycle, and so takes away once what equation 14 adds.
        const double hold = theory::HoldPhaseVar(drift, 915e6, DELAY_S);
        const double cycle = theory::CyclePhaseVar(drift, 915e6, DELAY_S, CYCLE_S);
        EXPECT_EQUAL(squares.GetCount(), 999);
        EXPECT_MEAN(squares, drift.q1Squared > 0 ? 2 * hold : cycle - 2 * hold);
    }
}

DMIMO_TEST(TcpRunsBothWaysWhereTheDirectLinkCarriesNothing)
{
    for (const bool timeSlots : {false, true})
    {
        for (const double delayS : {0.01, 0.03})
        {
            Relays link(false, timeSlots);
            link.helper.SetMacAttribute("Delay", TimeValue(Seconds(delayS)));
            link.helper.SetMacAttribute("FeedbackLoss", DoubleValue(0.1));
            link.Adopt(link.helper.InstallLink(8, 0, 10));
            const auto sinks = link.AddTcp(10000);
            link.ends[4].Switch(5.01, false);
            link.ends[4].Switch(8.02, true);
            Relays::Run(40);
            EXPECT_EQUAL(sinks[0]->GetTotalRx(), 10000);
            EXPECT_EQUAL(sinks[1]->GetTotalRx(), 10000);
            EXPECT_EQUAL(link.CountMisuse(), 0);
        }
    }
}

DMIMO_TEST(PacketsCrossOnlyWhileRelaysAreOn)
{
    for (const bool waveform : GetBackEnds())
    {
        Relays link(waveform, true);
        link.Adopt(link.helper.InstallLink(6, 0, 10));
        for (uint32_t i = 2; i < 8; ++i)
        {
            link.ends[i].Switch(0, false);
            link.ends[i].Switch(1.003, true);
        }
        link.ends[0].Send(0, link.GetAddress(1), 1, 2, 1500);
        link.ends[1].Send(3, link.GetAddress(0), 1, 2, 1500);
        link.ends[2].Send(2, link.GetAddress(1), 9, 2, 10);
        Relays::Run(1);
        EXPECT_EQUAL(link.ends[1].received.size(), 0);
        Relays::Run(4);
        EXPECT_TRUE(link.ends[0].Got(1, 2, 1500) && link.ends[1].Got(1, 2, 1500));
        EXPECT_EQUAL(link.ends[2].drops[DropReason::NO_OWN_TRAFFIC], 2);
        EXPECT_EQUAL(link.CountMisuse(), 0);
    }
}

DMIMO_TEST(AGoodDirectLinkNeedsNoRelays)
{
    for (const bool timeSlots : {false, true})
    {
        Relays link(false, timeSlots);
        link.Adopt(link.helper.InstallLink(0, 15, 0));
        link.ends[0].Send(0, link.GetAddress(1), 1, 5, 500);
        link.ends[1].Send(0, link.GetAddress(0), 1, 5, 500);
        Relays::Run(2);
        EXPECT_TRUE(link.ends[0].Got(1, 5, 500) && link.ends[1].Got(1, 5, 500));
    }
}

DMIMO_TEST(TheSourceIsFoundFromAnyPhases)
{
    // Two relays at 1 dB reach the source only if they are within about 90 degrees.
    for (int64_t trial = 0; trial < 30; ++trial)
    {
        Relays link;
        link.Adopt(link.helper.InstallLink(2, 1, 20), 100 * trial);
        link.stats.Watch(link.devices.Get(1), 2, 60);
        Relays::Run(3);
        EXPECT_EQUAL(link.GetMean(&Means::senders, 40, 60), 2);
    }
}

DMIMO_TEST(IndependentErrorsSettleWhereTheAlgorithmAloneDoes)
{
    // White frequency noise makes the errors that section IV assumes. The expected ratio is that of
    // a Monte Carlo of its equations 4 to 6, and lies over the analysis, which is cautious.
    const double errorRad = 15 * PI / 180;
    Relays link;
    link.helper.SetOscillator("ns3::dmimo::Tcxo",
                              "Q1Squared",
                              DoubleValue(std::pow(errorRad / (2 * PI * 915e6), 2) / 0.01),
                              "Q2Squared",
                              DoubleValue(0));
    link.helper.SetMacAttribute("StepDeg", DoubleValue(10));
    link.helper.SetMacAttribute("Memory", UintegerValue(4));
    link.helper.SetMacAttribute("PilotSymbols", UintegerValue(16));
    link.Adopt(link.helper.InstallLink(10, 40, 20));
    link.stats.Watch(link.devices.Get(1), 10, 3000);
    Relays::Run(150);
    RunningMean batches;
    for (uint32_t first = 1000; first < 3000; first += 200)
    {
        batches.Add(link.GetMean(&Means::ratio, first, first + 200));
    }
    EXPECT_MEAN(batches, 0.873);
    EXPECT_TRUE(batches.GetMean() > theory::SettledRss({10, PI / 18, 4, errorRad}));
}

} // namespace ns3::dmimo::test::relay_suite
