// SPDX-License-Identifier: GPL-2.0-or-later

// ns-3's own routing and ConfigStore on dmimo's devices.

#include "../dmimo-test-networks.h"

#include "ns3/config-store.h"
#include "ns3/config.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/olsr-helper.h"
#include "ns3/pointer.h"
#include "ns3/udp-echo-helper.h"

#include <fstream>
#include <set>

#if __has_include("ns3/dmimo-process.h")
#include "ns3/dmimo-process.h"

#include <csignal>
#include <sys/wait.h>
#endif

namespace ns3::dmimo::test::ecosystem_suite
{

Suite g_suite("dmimo-ecosystem");

DMIMO_TEST(OlsrRoutesAcrossThreeKindsOfLink)
{
    // Each hop is too long for one radio to another, and no route is given.
    const NodeContainer members = PlaceGroup(4, 0);
    const NodeContainer routers(members.Get(0),
                                PlaceGroup(1, 400),
                                PlaceGroup(1, 800),
                                PlaceGroup(1, 1280));
    const auto configure = [](auto helper) {
        helper.SetChannel(ChannelHelper::Default().Create());
        return helper;
    };
    const NetDeviceContainer beam = configure(BeamformHelper()).Install(routers.Get(1), members);
    BeamformHelper::SetTxPowerDbm(beam.Get(0), 30);
    const NetDeviceContainer relayed =
        configure(RelayHelper()).Install(routers.Get(1), routers.Get(2), PlaceGroup(6, 790));
    auto cascade = configure(CascadeHelper());
    cascade.SetMacAttribute("MaxHops", UintegerValue(2));
    const NetDeviceContainer flooded =
        cascade.Install({routers.Get(2), routers.Get(3), PlaceGroup(4, 1040)});
    cascade.AssignStreams({{beam, relayed}, flooded}, 0);

    OlsrHelper olsr;
    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    internet.SetRoutingHelper(olsr);
    internet.Install(routers);
    internet.AssignStreams(routers, 5000);
    olsr.AssignStreams(routers, 6000);
    Ipv4AddressHelper addresses("10.0.1.0", "255.255.255.0");
    Ipv4Address last;
    for (const NetDeviceContainer& link : {beam, relayed, flooded})
    {
        last = addresses.Assign({link.Get(0), link.Get(1)}).GetAddress(1);
        addresses.NewNetwork();
    }
    UdpEchoServerHelper(7).Install(routers.Get(3));
    UdpEchoClientHelper client(last, 7);
    client.SetAttribute("MaxPackets", UintegerValue(10));
    ApplicationContainer application = client.Install(routers.Get(0));
    application.Start(Seconds(20));
    uint32_t echoes = 0;
    application.Get(0)->TraceConnectWithoutContext(
        "Rx",
        Callback<void, Ptr<const Packet>>([&echoes](Ptr<const Packet>) { ++echoes; }));
    Simulator::Stop(Seconds(32));
    Simulator::Run();
    EXPECT_EQUAL(echoes, 10);
}

/// Build a network, with `adjust` called before and after, and send some packets.
/// @return when they arrived
std::vector<Time>
RunStored(const std::string& mac,
          const std::string& mode,
          const std::string& file,
          const std::function<void(bool built)>& adjust)
{
    Config::SetDefault("ns3::ConfigStore::Filename", StringValue(file));
    Config::SetDefault("ns3::ConfigStore::Mode", StringValue(mode));
    std::vector<Time> arrivals;
    {
        ConfigStore store;
        adjust(false);
        store.ConfigureDefaults();
        const NetDeviceContainer devices = InstallNetwork(mac);
        adjust(true);
        store.ConfigureAttributes();
        devices.Get(1)->TraceConnectWithoutContext(
            "MacRx",
            Callback<void, Ptr<const Packet>>(
                [&arrivals](Ptr<const Packet>) { arrivals.push_back(Simulator::Now()); }));
        for (int i = 0; i < 5; ++i)
        {
            Simulator::Schedule(Seconds(0.5 + 0.1 * i), [devices] {
                devices.Get(0)->Send(Create<Packet>(40), devices.Get(1)->GetAddress(), 0x88b6);
            });
        }
        Simulator::Stop(Seconds(1.5));
        Simulator::Run();
        Simulator::Destroy();
    }
    Config::Reset();
    return arrivals;
}

/// ns-3.42 cannot read back the empty addresses that it saves for its own applications.
void
RemoveEmptyAddresses(const std::string& file)
{
    std::string kept;
    std::ifstream saved(file);
    for (std::string line; std::getline(saved, line);)
    {
        if (line.find("dmimo") != std::string::npos || line.find(" \"\"") == std::string::npos)
        {
            kept += line + "\n";
        }
    }
    std::ofstream(file) << kept;
}

DMIMO_TEST(ConfigStoreRestoresAScenario)
{
    const auto adjust = [](bool built) {
        if (!built)
        {
            Config::SetDefault("ns3::dmimo::Mac::Turnaround", TimeValue(MicroSeconds(400)));
            return;
        }
        Config::Set("/NodeList/*/$ns3::dmimo::Tcxo/OffsetPpm", DoubleValue(0.25));
        Config::Set("/NodeList/0/DeviceList/*/$ns3::dmimo::DmimoNetDevice/Phy/TxPowerDbm",
                    DoubleValue(19.5));
    };
    for (const std::string& mac : MACS)
    {
        const std::string file = CreateTempDirFilename(mac + ".txt");
        const std::vector<Time> saved = RunStored(mac, "Save", file, adjust);
        EXPECT_EQUAL(saved.size(), 5);
        RemoveEmptyAddresses(file);
        EXPECT_TRUE(RunStored(mac, "Load", file, [](bool) {}) == saved);
        EXPECT_TRUE(RunStored(mac, "None", file, [](bool) {}) != saved);
    }
}

#ifdef DMIMO_PROCESS_H
DMIMO_TEST(AChildsFailureNeverReadsAsSuccess)
{
    static_cast<void>(std::signal(SIGCHLD, SIG_IGN));
    EXPECT_TRUE(Process({"sh", "-c", "exit 3"}).Wait(30) == 3);
    Process collected({"sh", "-c", "exit 3"});
    REQUIRE(wait(nullptr) > 0);
    EXPECT_TRUE(collected.Wait(30) == 255);
}
#endif

} // namespace ns3::dmimo::test::ecosystem_suite
