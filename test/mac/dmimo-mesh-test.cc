// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-link.h"

#include "ns3/dmimo-mesh-frames.h"
#include "ns3/dmimo-mesh-helper.h"

#include "ns3/boolean.h"
#include "ns3/constant-position-mobility-model.h"
#include "ns3/flow-monitor-helper.h"
#include "ns3/ipv6-address-helper.h"
#include "ns3/udp-client-server-helper.h"

namespace ns3::dmimo::test::mesh_suite
{

Suite g_suite("dmimo-mesh");

/// @return the distance for an SNR in 20 MHz: 16 dBm, 46.68 dB at 1 m, and a noise figure of 7 dB
double
GetDistanceM(double snrDb, uint32_t subcarriers = 1200)
{
    const double noiseDbm = -173.98 + 7 + 10 * std::log10(15e3 * subcarriers);
    return std::pow(10, (16 - 46.6777 - noiseDbm - snrDb) / 30);
}

/// The first two radios are the hosts.
struct Mesh : Link<MeshHelper>
{
    using Link::Link;

    void Install(const std::vector<Vector>& positions)
    {
        const NodeContainer nodes(positions.size());
        for (size_t i = 0; i < positions.size(); ++i)
        {
            const auto mobility = CreateObject<ConstantPositionMobilityModel>();
            mobility->SetPosition(positions[i]);
            nodes.Get(i)->AggregateObject(mobility);
        }
        Adopt(helper.Install(nodes));
        for (const End& end : ends)
        {
            end.device->GetMac()->TraceConnectWithoutContext(
                "Hop",
                Callback<void, const MeshHop&>(
                    [this](const MeshHop& hop) { hops.push_back(hop); }));
        }
    }

    /// Teams in a row, with the hosts in the first and the last.
    void InstallChain(uint32_t links, uint32_t members, double hopM)
    {
        std::vector<Vector> positions{{0, 0, 0}, {links * hopM, 0, 0}};
        for (uint32_t team = 0; team <= links; ++team)
        {
            for (uint32_t i = team % links == 0; i < members; ++i)
            {
                positions.emplace_back(team * hopM + 0.7 * i, 2.0 * i, 0);
            }
        }
        Install(positions);
    }

    /// @return the blocks that were moved in a mode
    uint32_t Count(MeshMode mode) const
    {
        uint32_t blocks = 0;
        for (const MeshHop& hop : hops)
        {
            blocks += hop.mode == mode ? hop.takenBlocks : 0;
        }
        return blocks;
    }

    /// Keep the first host's queue for the second full, from 1.5 s on.
    void Saturate(double seconds, uint32_t packetsEach10Ms)
    {
        for (int step = 0; step < 100 * seconds; ++step)
        {
            ends[0].Send(1.5 + step / 100.0, GetAddress(1), 0, packetsEach10Ms, 1500);
        }
    }

    std::vector<MeshHop> hops;
};

DMIMO_TEST(OneLinkCarriesWhatItsSnrAllows)
{
    for (const double snrDb : {0.0, 12.0})
    {
        Mesh mesh;
        mesh.Install({{0, 0, 0}, {GetDistanceM(snrDb), 0, 0}});
        mesh.Saturate(0.6, 60);
        Mesh::Run(2.1);
        // The code is 2 to 3 dB from Shannon's limit, and a fifth of the time is not data.
        const double limitBps = 16.8e6 * std::log2(1 + std::pow(10, snrDb / 10));
        EXPECT_BETWEEN(mesh.ends[1].received.size() * 12000 / 0.6 / limitBps, 0.35, 0.7);
        EXPECT_EQUAL(mesh.CountMisuse(), 0);
    }
}

DMIMO_TEST(TeamsCrossAGapThatSingleRadiosCannot)
{
    std::map<std::string, size_t> received;
    for (const std::string cooperate : {"none", "pool", "beam"})
    {
        Mesh mesh;
        mesh.helper.SetMacAttribute("Cooperate", StringValue(cooperate));
        mesh.InstallChain(1, 8, GetDistanceM(-13));
        mesh.Saturate(1.2, 20);
        Mesh::Run(2.7);
        received[cooperate] = mesh.ends[1].received.size();
        EXPECT_EQUAL(mesh.Count(MeshMode::BEAM) > 0, cooperate == "beam");
    }
    // Eight radios have -4 dB with pooled power and 5 dB in a beam: 0.25 and 1.3 bits an element.
    EXPECT_EQUAL(received["none"], 0);
    EXPECT_BETWEEN(received["pool"], 50, 0.25 * 16.8e6 * 1.2 / 12000);
    EXPECT_BETWEEN(received["beam"], 3.0 * received["pool"], 1.55 * 16.8e6 * 1.2 / 12000);
}

DMIMO_TEST(BeamsCarryPacketsInOrderOnBothBackEnds)
{
    for (const bool waveform : GetBackEnds())
    {
        Mesh mesh(waveform);
        mesh.helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(72));
        mesh.InstallChain(2, 3, GetDistanceM(-4, 72));
        mesh.ends[0].Send(1.5, mesh.GetAddress(1), 0, 30, 700);
        Mesh::Run(5);
        EXPECT_TRUE(mesh.ends[1].Got(0, 30, 700));
        EXPECT_BETWEEN(mesh.Count(MeshMode::BEAM), 100, 300);
    }
}

/// @return how many blocks crossed a gap between two teams in EPA fading: all, and those of
/// exchanges that trained again
std::pair<double, double>
CrossFadingGap(Mesh& mesh, uint32_t members, double hopM, double dopplerHz, uint32_t load)
{
    ChannelHelper channel = ChannelHelper::Default();
    channel.SetMultipath(DelayProfile::Epa(), dopplerHz);
    mesh.helper.SetChannel(channel.Create());
    mesh.InstallChain(1, members, hopM);
    mesh.Saturate(1.5, load);
    Mesh::Run(3);
    std::pair<double, double> blocks;
    for (const MeshHop& hop : mesh.hops)
    {
        const uint32_t crossed = hop.members.empty() ? 0 : hop.takenBlocks;
        blocks.first += crossed;
        blocks.second += hop.retrainings > 0 ? crossed : 0;
    }
    return blocks;
}

/// At 8 Hz a channel's correlation falls to a half in 30 ms, and a batch lasts longer than that.
/// A fresh beam of eight has 9 dB over pooled power, which more than doubles the rate at -1 dB.
DMIMO_TEST(AnAgeingBeamIsTrainedAgainAndKeepsMostOfItsGain)
{
    std::map<std::string, std::pair<double, double>> blocks;
    for (const std::string cooperate : {"pool", "beam"})
    {
        Mesh mesh;
        mesh.helper.SetMacAttribute("Cooperate", StringValue(cooperate));
        blocks[cooperate] = CrossFadingGap(mesh, 8, GetDistanceM(-10), 8, 20);
    }
    EXPECT_BETWEEN(blocks["beam"].second / blocks["beam"].first, 0.8, 1);
    EXPECT_BETWEEN(blocks["beam"].first / blocks["pool"].first, 1.5, 4);
}

DMIMO_TEST(BothBackEndsTrainAgain)
{
    for (const bool waveform : GetBackEnds())
    {
        Mesh mesh(waveform);
        mesh.helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(72));
        const auto [all, retrained] = CrossFadingGap(mesh, 4, GetDistanceM(-4, 72), 4, 1);
        EXPECT_BETWEEN(retrained / all, 0.5, 1);
    }
}

DMIMO_TEST(StrongLinksNeedNoTeam)
{
    Mesh mesh;
    mesh.InstallChain(1, 4, GetDistanceM(20));
    mesh.Saturate(0.2, 80);
    Mesh::Run(1.7);
    EXPECT_BETWEEN(mesh.Count(MeshMode::SINGLE), 1000, 4000);
    EXPECT_EQUAL(mesh.Count(MeshMode::POOL) + mesh.Count(MeshMode::BEAM), 0);
}

/// At -8 dB control frames decode, but a block needs two copies.
DMIMO_TEST(RepeatsAreCombinedIfThereIsMemory)
{
    for (const uint32_t softBytes : {4000000, 100000, 0})
    {
        Mesh mesh;
        mesh.helper.SetMacAttribute("SoftBytes", UintegerValue(softBytes));
        mesh.Install({{0, 0, 0}, {GetDistanceM(-8), 0, 0}});
        mesh.ends[0].Send(1.5, mesh.GetAddress(1), 0, 10, 1400);
        Mesh::Run(4);
        EXPECT_EQUAL(mesh.ends[1].Got(0, 10, 1400), softBytes > 0);
    }
}

DMIMO_TEST(AnotherMemberTakesOverFromARelayThatDies)
{
    Mesh mesh;
    mesh.helper.SetMacAttribute("Cooperate", StringValue("none"));
    const double hopM = GetDistanceM(-2);
    mesh.Install({{0, 0, 0}, {2 * hopM, 0, 0}, {hopM, 0, 0}, {hopM, 3, 0}});
    for (uint32_t i = 0; i < 60; ++i)
    {
        mesh.ends[0].Send(1.5 + 0.05 * i, mesh.GetAddress(1), i, 1, 100);
    }
    Mesh::Run(3.04);
    const auto last = std::find_if(mesh.hops.rbegin(), mesh.hops.rend(), [](const MeshHop& hop) {
        return hop.takenBlocks > 0 && hop.receiver != hop.destination;
    });
    REQUIRE(last != mesh.hops.rend());
    mesh.ends[last->receiver == MeshHelper::GetId(mesh.ends[2].device) ? 2 : 3].Switch(0, false);
    mesh.hops.clear();
    Mesh::Run(1.5);
    EXPECT_TRUE(mesh.ends[1].Got(0, 60, 100));
    EXPECT_EQUAL(
        std::count_if(mesh.hops.begin(), mesh.hops.end(), [](auto& hop) { return !hop.answered; }),
        0);
}

DMIMO_TEST(RoutesGoRoundADeadRelayAndRadiosComeBack)
{
    Mesh mesh;
    const double hopM = GetDistanceM(-2);
    mesh.helper.SetMacAttribute("Cooperate", StringValue("none"));
    mesh.Install({{0, 0, 0}, {2 * hopM, 0, 0}, {hopM, 0, 0}, {hopM, 0.8 * hopM, 0}});
    mesh.ends[0].Send(1.5, mesh.GetAddress(1), 0, 20, 1000);
    mesh.ends[2].Switch(3, false);
    mesh.ends[0].Send(3.1, mesh.GetAddress(1), 20, 20, 1000);
    Mesh::Run(5);
    EXPECT_TRUE(mesh.ends[1].Got(0, 40, 1000));
    // A host that restarts has forgotten its numbers, and its peer's.
    for (const uint32_t host : {0, 1})
    {
        mesh.ends[host].Switch(0, false);
        mesh.ends[host].Switch(0.1, true);
        mesh.ends[0].Send(0.2, mesh.GetAddress(1), 40 + 10 * host, 10, 1000);
        Mesh::Run(4);
        EXPECT_TRUE(mesh.ends[1].Got(40 + 10 * host, 10, 1000));
    }
}

/// Each of three relays has heard the others' routes, all of which lead over a fourth that dies.
DMIMO_TEST(BlocksDoNotCircleWhenTheOnlyWayOnBreaks)
{
    Mesh mesh;
    const double hopM = GetDistanceM(-3);
    mesh.helper.SetMacAttribute("Cooperate", StringValue("none"));
    mesh.Install({{0, 0, 0},
                  {3.5 * hopM, 0, 0},
                  {2.5 * hopM, 0, 0},
                  {1.5 * hopM, 0, 0},
                  {hopM, 0.25 * hopM, 0},
                  {hopM, -0.25 * hopM, 0}});
    mesh.ends[0].Send(1.5, mesh.GetAddress(1), 0, 10, 1000);
    Mesh::Run(3);
    EXPECT_TRUE(mesh.ends[1].Got(0, 10, 1000));
    mesh.ends[2].Switch(0, false);
    mesh.ends[0].Send(0.01, mesh.GetAddress(1), 10, 20, 1000);
    mesh.hops.clear();
    Mesh::Run(4);
    // 30 blocks, each of which can pass every relay once.
    EXPECT_BETWEEN(mesh.Count(MeshMode::SINGLE), 30, 3 * 31);
}

/// The link needs about a second for the burst, which is twice MaxDelay.
DMIMO_TEST(ASlowQueueDropsOneFrameAndNotABurst)
{
    Mesh mesh;
    mesh.Install({{0, 0, 0}, {GetDistanceM(-3), 0, 0}});
    mesh.ends[0].Send(1.5, mesh.GetAddress(1), 0, 300, 1500);
    mesh.Saturate(1, 1);
    Mesh::Run(5);
    EXPECT_EQUAL(mesh.ends[0].drops[DropReason::QUEUE_FULL], 1);
    EXPECT_EQUAL(mesh.ends[1].received.size(), 399);
}

DMIMO_TEST(FloodsReachEveryoneOnceAndCrossGapsOnlyTogether)
{
    for (const std::string cooperate : {"none", "pool"})
    {
        Mesh mesh;
        mesh.helper.SetMacAttribute("Cooperate", StringValue(cooperate));
        mesh.helper.SetDeviceAttribute("Mtu", UintegerValue(9000));
        mesh.InstallChain(3, 6, GetDistanceM(-12));
        mesh.ends[0].Send(1.5, Mac48Address::GetBroadcast(), 0, 5, 100);
        mesh.ends[0].Send(2.5, Mac48Address("01:00:5e:00:00:01"), 5, 1, 9000);
        Mesh::Run(5);
        uint32_t reached = 0;
        for (const End& end : mesh.ends)
        {
            reached += end.Got(0, 5, 100) && end.Got(5, 1, 9000);
        }
        EXPECT_EQUAL(reached, cooperate == "none" ? 5 : 23);
    }
}

DMIMO_TEST(NeitherAnotherDestinationNorDataHoldUpAFrame)
{
    Mesh mesh;
    mesh.Install({{0, 0, 0}, {GetDistanceM(-3), 0, 0}, {-60, 0, 0}, {1e5, 0, 0}});
    mesh.ends[0].Send(1.5, mesh.GetAddress(3), 0, 100, 1500);
    mesh.ends[0].Send(1.5, mesh.GetAddress(1), 0, 250, 1500);
    mesh.ends[0].Send(1.6, mesh.GetAddress(2), 0, 1, 100);
    Simulator::Schedule(Seconds(1.6), [&mesh] {
        mesh.ends[0].device->Send(Create<Packet>(28), mesh.GetAddress(1), 0x0806);
    });
    Mesh::Run(1.72);
    const auto& received = mesh.ends[1].received;
    EXPECT_TRUE(mesh.ends[2].Got(0, 1, 100));
    EXPECT_BETWEEN(received.size(), 2, 150);
    EXPECT_EQUAL(std::count(received.begin(), received.end(), std::vector<uint8_t>(28)), 1);
    Mesh::Run(5);
    EXPECT_EQUAL(received.size(), 251);
    EXPECT_BETWEEN(mesh.ends[0].drops[DropReason::NO_ROUTE], 100, 110);
}

DMIMO_TEST(TcpRunsBothWaysAndFlowMonitorSeesIt)
{
    Mesh mesh;
    mesh.InstallChain(2, 4, GetDistanceM(-8));
    const auto sinks = mesh.AddTcp(100000);
    FlowMonitorHelper flows;
    const auto monitor = flows.Install(
        NodeContainer(mesh.devices.Get(0)->GetNode(), mesh.devices.Get(1)->GetNode()));
    uint32_t undescribed = 0;
    mesh.ends[1].device->GetMac()->TraceConnectWithoutContext(
        "Arrival",
        Callback<void, Ptr<const Packet>, uint32_t>([&](Ptr<const Packet> frame, uint32_t) {
            undescribed += frame->ToString().find("ns3::EthernetHeader (") != 0;
        }));
    Mesh::Run(8);
    EXPECT_EQUAL(undescribed, 0);
    EXPECT_EQUAL(sinks[0]->GetTotalRx(), 100000);
    EXPECT_EQUAL(sinks[1]->GetTotalRx(), 100000);
    EXPECT_EQUAL(monitor->GetFlowStats().size(), 4);
    for (const auto& [id, stats] : monitor->GetFlowStats())
    {
        EXPECT_EQUAL(stats.rxPackets, stats.txPackets);
    }
}

DMIMO_TEST(Ipv6FindsItsNeighbourAcrossRelays)
{
    Mesh mesh;
    mesh.InstallChain(3, 1, GetDistanceM(0));
    const NodeContainer hosts(mesh.devices.Get(0)->GetNode(), mesh.devices.Get(1)->GetNode());
    InternetStackHelper internet;
    internet.Install(hosts);
    internet.AssignStreams(hosts, 5000);
    const auto addresses = Ipv6AddressHelper().Assign({mesh.devices.Get(0), mesh.devices.Get(1)});
    const auto server = DynamicCast<UdpServer>(UdpServerHelper(9).Install(hosts.Get(1)).Get(0));
    UdpClientHelper client(addresses.GetAddress(1, 1), 9);
    client.SetAttribute("MaxPackets", UintegerValue(5));
    client.SetAttribute("Interval", TimeValue(MilliSeconds(300)));
    client.Install(hosts.Get(0)).Start(Seconds(2.5));
    Mesh::Run(5);
    EXPECT_EQUAL(server->GetReceived(), 5);
}

DMIMO_TEST(AHostBehindABridgeIsLearned)
{
    Mesh mesh;
    mesh.InstallChain(2, 1, GetDistanceM(0));
    const Mac48Address host("02:00:00:77:77:77");
    Simulator::Schedule(Seconds(1.5), [&mesh, host] {
        mesh.ends[1].device->SendFrom(Create<Packet>(50),
                                      host,
                                      Mac48Address::GetBroadcast(),
                                      0x88b6);
    });
    uint32_t seen = 0;
    mesh.ends[1].device->TraceConnectWithoutContext(
        "PromiscSniffer",
        Callback<void, Ptr<const Packet>>(
            [&seen](Ptr<const Packet> frame) { seen += frame->GetSize() == 314; }));
    mesh.ends[0].Send(2, host, 0, 4, 300);
    Mesh::Run(3);
    EXPECT_EQUAL(seen, 4);
}

/// A radio that has a bare Phy sends control frames with random fields into a running mesh.
DMIMO_TEST(NonsenseOnTheAirIsSurvived)
{
    Mesh mesh;
    mesh.InstallChain(1, 4, GetDistanceM(-8));
    mesh.Saturate(1.5, 5);
    const Ptr<Phy> phy = mesh.ends.back().device->GetPhy();
    const auto frames = detail::MeshFrames::Get(*phy->GetMode(0));
    detail::FastRandom random(4);
    for (int i = 0; i < 400; ++i)
    {
        const auto drawId = [&] { return MeshHelper::GetId(mesh.devices.Get(random() % 8)); };
        detail::MeshMessage message{static_cast<detail::MeshMessage::Kind>(random() % 4), drawId()};
        message.to = drawId();
        message.destination = drawId();
        message.mode = static_cast<MeshMode>(random() % 3);
        message.echoed = message.mode != MeshMode::SINGLE;
        message.members = {drawId(), drawId()};
        message.count = 1 + random() % 3;
        message.cost = random() % 100;
        message.sequence = random();
        std::vector<uint8_t> bytes = detail::ToBytes(*message.ToPacket());
        bytes[random() % 24] = random();
        Simulator::Schedule(Seconds(1.5 + 0.004 * i), [=] {
            phy->TransmitOfdm(
                {frames->control, {{detail::ToPacket(bytes)}}, phy->Now() + MicroSeconds(100)});
        });
    }
    mesh.ends[0].Send(14, mesh.GetAddress(1), 100, 10, 500);
    Mesh::Run(16);
    EXPECT_BETWEEN(mesh.ends[1].drops[DropReason::MALFORMED], 1, 400);
    EXPECT_TRUE(mesh.ends[1].Got(100, 10, 500));
}

} // namespace ns3::dmimo::test::mesh_suite
