// SPDX-License-Identifier: GPL-2.0-or-later

// A Linux host behind a USRP exchanges ping, UDP and TCP with a simulated node three clusters deep.
//
//   host ─ dmimo-node ─ USRP ))) USRP ─ dmimo-node ─ router ─ tap ─ gateway ─ 3 x 4 relays ─ node
//       └────────────── 10.2.0.0/24 ──────────────┘   └ 10.1.0.0/24 ┘   └──── 10.0.0.0/24 ────┘
//
// The host and the router are network namespaces that this program makes, and that end with it.

#include "dmimo-bridge-hosts.h"
#include "dmimo-study-flags.h"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"

#include <boost/crc.hpp>

using namespace ns3;

namespace
{

constexpr uint16_t PORT = 5000;
constexpr uint32_t FULL_PAYLOAD = 1472; ///< makes a ping or a UDP packet 1,500 bytes long

/// The simulated end: it sends UDP when told to, and takes a TCP transfer.
struct FarNode
{
    void Install(dmimo::TapHelper& taps, const StudyFlags& common)
    {
        dmimo::CascadeHelper cascade;
        common.Configure(cascade);
        cascade.SetChannel(common.CreateChannel());
        // Real time leaves the waveform back end fewer samples.
        cascade.SetMode("ns3::dmimo::BfskMode",
                        "SymbolRateHz",
                        DoubleValue(common.phy == "phasor" ? 10e6 : 100e3));
        cascade.SetMacAttribute("Turnaround",
                                TimeValue(MicroSeconds(common.phy == "phasor" ? 50 : 250)));
        const std::vector<NetDeviceContainer> chain =
            cascade.InstallChain({1, 4, 4, 4, 1}, 20, 15)
                .value_or(std::vector<NetDeviceContainer>());
        for (size_t i = 1; i + 1 < chain.size(); ++i)
        {
            common.Spread(chain[i]);
        }
        const NetDeviceContainer ends(chain.at(0), chain.at(4));
        const Ptr<Node> gateway = ends.Get(0)->GetNode();
        node = ends.Get(1)->GetNode();
        common.StartTraces(cascade, ends.Get(1), 0);

        InternetStackHelper internet;
        internet.SetIpv6StackInstall(false);
        internet.Install({gateway, node});
        Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(ends);
        Ipv4AddressHelper("10.1.0.0", "255.255.255.0", "0.0.0.2")
            .Assign(taps.Install(gateway, "sim0"));
        Ipv4StaticRoutingHelper()
            .GetStaticRouting(gateway->GetObject<Ipv4>())
            ->SetDefaultRoute("10.1.0.1", 2);
        Ipv4StaticRoutingHelper()
            .GetStaticRouting(node->GetObject<Ipv4>())
            ->SetDefaultRoute("10.0.0.1", 1);

        udp = Socket::CreateSocket(node, UdpSocketFactory::GetTypeId());
        PacketSinkHelper("ns3::TcpSocketFactory", InetSocketAddress(Ipv4Address::GetAny(), PORT))
            .Install(node)
            .Get(0)
            ->TraceConnectWithoutContext("Rx",
                                         Callback<void, Ptr<const Packet>, const Address&>(
                                             [this](Ptr<const Packet> packet, const Address&) {
                                                 std::vector<uint8_t> bytes(packet->GetSize());
                                                 packet->CopyData(bytes.data(), bytes.size());
                                                 checksum.process_bytes(bytes.data(), bytes.size());
                                                 tcpBytes += bytes.size();
                                             }));
    }

    /// From any thread.
    void SendUdp(uint32_t bytes)
    {
        Simulator::ScheduleWithContext(nodeId, Time(), [this, bytes] {
            udp->SendTo(Create<Packet>(bytes), 0, InetSocketAddress("10.2.0.2", PORT));
        });
    }

    Ptr<Node> node;
    uint32_t nodeId{0};
    Ptr<Socket> udp;
    boost::crc_32_type checksum;
    std::atomic<uint64_t> tcpBytes{0};
};

/// What the Linux host does, in a thread of its own.
struct Experiment
{
    void Ping(double seconds)
    {
        // ARP has to cross three links first.
        RunCommand({"ping", "-n", "-c", "1", "-w", "60", "10.0.0.2"});
        for (const Stopwatch watch; watch.GetSeconds() < seconds || pings < 2; ++pings)
        {
            const std::string size = std::to_string(pings % 2 == 0 ? 56 : FULL_PAYLOAD);
            const std::string output = RunCommand(
                {"ping", "-n", "-c", "1", "-W", "20", "-M", "do", "-s", size, "10.0.0.2"});
            const size_t place = output.find("time=");
            if (place != std::string::npos)
            {
                rtts[pings % 2].points.push_back(
                    {watch.GetSeconds(), std::strtod(&output[place + 5], nullptr)});
            }
        }
    }

    void ReceiveUdp(double seconds, FarNode& far)
    {
        const LinuxSocket socket(SOCK_DGRAM, 20);
        socket.Bind(PORT);
        std::array<char, 2000> buffer{};
        for (const Stopwatch watch; watch.GetSeconds() < seconds || udpSent < 2; ++udpSent)
        {
            const ssize_t bytes = udpSent % 2 == 0 ? 64 : FULL_PAYLOAD;
            far.SendUdp(bytes);
            udpDelivered += recv(socket.fd, buffer.data(), buffer.size(), 0) == bytes ? 1 : 0;
        }
    }

    void SendTcp(uint32_t bytes, const FarNode& far)
    {
        std::vector<uint8_t> data(bytes);
        std::generate(data.begin(), data.end(), std::mt19937(bytes));
        checksum.process_bytes(data.data(), data.size());
        const LinuxSocket socket(SOCK_STREAM, 120);
        const Stopwatch watch;
        if (socket.Connect("10.0.0.2", PORT))
        {
            socket.SendAll(data);
        }
        uint64_t seen = 0;
        for (double progressS = watch.GetSeconds();
             far.tcpBytes < bytes && watch.GetSeconds() < progressS + 60;
             usleep(10000))
        {
            progressS = std::exchange(seen, far.tcpBytes.load()) < far.tcpBytes ? watch.GetSeconds()
                                                                                : progressS;
        }
        tcpS = watch.GetSeconds();
    }

    uint32_t pings{0};
    std::vector<dmimo::Series> rtts{{"84 bytes", dmimo::Series::MARKERS, 0},
                                    {"1,500 bytes", dmimo::Series::MARKERS, 1}};
    uint32_t udpSent{0};
    uint32_t udpDelivered{0};
    boost::crc_32_type checksum;
    double tcpS{NAN};
};

} // namespace

int
main(int argc, char* argv[])
{
    RadioPair radios;
    Time duration = Seconds(8);
    uint32_t bytes = 50000;
    dmimo::Flags flags(__FILE__,
                       "A Linux host behind a USRP talks to a simulated node three clusters deep.");
    radios.AddFlags(flags);
    flags.AddTime("duration",
                  "Of the pings and the UDP, half each",
                  duration,
                  Time(),
                  Seconds(86400));
    flags.AddCount("bytes", "Of the TCP transfer that follows", bytes, 0, 100000000);
    StudyFlags common(flags, "bridge");
    common.AddDoppler(0);
    common.AddDiameter(0, 10);
    common.Parse(argc, argv);
    if (common.trials != 1)
    {
        dmimo::Flags::Refuse("trials", "only 1 here; give a longer --duration");
    }
    if (common.file)
    {
        dmimo::Flags::Refuse("channelFile",
                             "no file here, where distances set the simulated links");
    }
    radios.Check(flags);
    dmimo::Results results(common.out, flags);

    dmimo::NetworkNamespace::BecomeRoot();
    const dmimo::NetworkNamespace host;
    const dmimo::NetworkNamespace router;
    dmimo::TapHelper::EnableRealTime();
    flags.SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
    dmimo::TapHelper taps;
    taps.SetNamespace(router);
    FarNode far;
    far.Install(taps, common);
    far.nodeId = far.node->GetId();
    radios.Start(router, host, results);
    router.Enter([] {
        std::ofstream("/proc/sys/net/ipv4/ip_forward") << 1;
        RunCommand({"ip", "address", "add", "10.1.0.1/24", "dev", "sim0"});
        RunCommand({"ip", "address", "add", "10.2.0.1/24", "dev", "dmimo0"});
        RunCommand({"ip", "route", "add", "10.0.0.0/24", "via", "10.1.0.2"});
    });

    Experiment experiment;
    std::thread linuxSide;
    Simulator::ScheduleNow([&] {
        linuxSide = std::thread([&] {
            host.Enter([&] {
                RunCommand({"ip", "address", "add", "10.2.0.2/24", "dev", "dmimo0"});
                RunCommand({"ip", "route", "add", "default", "via", "10.2.0.1"});
                // ns-3's TCP announces no segment size, so Linux would send 536 bytes at a time.
                std::ofstream("/proc/sys/net/ipv4/tcp_min_snd_mss") << 1460;
                experiment.Ping(duration.GetSeconds() / 2);
                experiment.ReceiveUdp(duration.GetSeconds() / 2, far);
                experiment.SendTcp(bytes, far);
            });
            Simulator::ScheduleWithContext(far.nodeId, Time(), [] { Simulator::Stop(); });
        });
    });
    Simulator::Run();
    linuxSide.join();
    Simulator::Destroy();
    radios.Stop();

    dmimo::RunningMean rttS;
    results.AddTable("pings", {"timeS", "bytes", "rttS"});
    for (size_t large = 0; large < 2; ++large)
    {
        for (const dmimo::Series::Point& point : experiment.rtts[large].points)
        {
            rttS.Add(point.y / 1e3);
            results.AddRow("pings", {point.x, large == 0 ? 84.0 : 1500.0, point.y / 1e3});
        }
    }
    const bool intact =
        far.tcpBytes == bytes && far.checksum.checksum() == experiment.checksum.checksum();
    results.AddPlot("bridge",
                    {"From a Linux host over two USRPs and three simulated clusters",
                     {{"", "time (s)", "ping's round trip (ms)", experiment.rtts}}});
    results.Set("sent", experiment.pings + experiment.udpSent);
    results.Set("delivered", 1.0 * rttS.GetCount() + experiment.udpDelivered);
    results.Set("meanRttS", rttS.GetMean());
    results.Set("lateBursts", radios.GetTotal("lateBursts"));
    results.Set("overflows", radios.GetTotal("overflows"));
    results.Set("tcpBytes", far.tcpBytes);
    results.Set("tcpSentChecksum", experiment.checksum.checksum());
    results.Set("tcpReceivedChecksum", far.checksum.checksum());
    results.Set("goodputBps", 8 * far.tcpBytes / experiment.tcpS);
    results.Set("worstLagS", taps.GetCounts().worstLag.GetSeconds());
    results.Commit();

    std::printf("Pings answered   %.0f of %u, half of 1,500 bytes; mean round trip %.0f ms\n",
                1.0 * rttS.GetCount(),
                experiment.pings,
                1e3 * rttS.GetMean());
    std::printf("UDP back         %u of %u, likewise\n",
                experiment.udpDelivered,
                experiment.udpSent);
    std::printf("TCP              %.0f of %u bytes at %.0f kb/s; CRC-32 %08x sent, %08x received\n",
                1.0 * far.tcpBytes,
                bytes,
                8e-3 * far.tcpBytes / experiment.tcpS,
                experiment.checksum.checksum(),
                far.checksum.checksum());
    std::printf("Radios           %.0f late bursts, %.0f overflows\n",
                radios.GetTotal("lateBursts"),
                radios.GetTotal("overflows"));
    results.PrintFooter();
    return intact && rttS.GetCount() > 0 ? 0 : 1;
}
