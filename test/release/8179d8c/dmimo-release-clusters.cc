// SPDX-License-Identifier: GPL-2.0-or-later

// Runs beamforming, relays, the distributed base station and zero feedback through their helpers.

#include "dmimo-release-network.h"

#include "ns3/dmimo-module.h"

#include "ns3/csma-helper.h"
#include "ns3/double.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <algorithm>

namespace release
{
namespace
{

NetDeviceContainer
Wire(const NodeContainer& nodes)
{
    CsmaHelper ethernet;
    ethernet.SetChannelAttribute("DataRate", StringValue("1Gbps"));
    ethernet.SetDeviceAttribute("Mtu", UintegerValue(9000));
    NetDeviceContainer devices = ethernet.Install(nodes);
    ethernet.AssignStreams(devices, 10000);
    return devices;
}

void
WatchSteering(Ptr<NetDevice> receiver)
{
    Trace<SteeredHelper::StrengthTracedCallback>(
        Ours(receiver)->GetMac(),
        "Strength",
        [](uint32_t, double powerW) { g_seen["Strength"] += powerW > 0; });
    Trace<PhasorPhy::PilotTruthTracedCallback>(
        GetRadio(receiver),
        "Pilot",
        [](const PilotTruth& t) {
            CHECK(t.band == 0 && t.amplitude <= 1.001 * t.amplitudeSum && t.noiseW > 0);
            g_seen["Pilot"] += t.senders == 3 && t.spreadS < 1e-5;
        });
}

void
RunBeamform(const std::string& steering, const std::string& phy)
{
    BeamformHelper helper;
    helper.SetChannel(ChannelHelper::Default().Create());
    helper.SetPhy(phy);
    helper.SetOscillator("ns3::dmimo::Ocxo");
    helper.SetMacAttribute("Steering", StringValue(steering));
    helper.SetMacAttribute("Filter", StringValue("two-state"));
    helper.SetFeedbackCarrier(964e6);
    helper.SetFeedbackMode("ns3::dmimo::GmskMode", "SymbolRateHz", DoubleValue(200e3));
    const NetDeviceContainer devices = helper.InstallLink(3, 10, 20).value_or(NetDeviceContainer());
    CHECK(SteeredHelper::GetCapacity(devices.Get(1)) > 54);
    Watch(helper, devices);
    WatchSteering(devices.Get(0));
    Trace<BeamformHelper::LockTracedCallback>(
        Ours(devices.Get(1))->GetMac(),
        "Lock",
        [](uint32_t, Instant, double, bool locked) { g_seen["Lock"] += locked; });
    const uint32_t cycles = phy == PHASOR ? 200 : 40;
    BeamStats stats;
    stats.Watch(devices.Get(0), 3, cycles);
    stats.WatchLocks(devices, cycles);
    Send(devices.Get(1), devices.Get(0), 1, 3);
    auto seen = Run(steering + " on " + phy, 0.05 * (cycles + 2));
    CHECK(seen["MacRx"] == 3 && std::min({seen["Lock"], seen["Pilot"], seen["Strength"]}) > 20);
    const BeamStats::Means& late = stats.GetSecondHalf();
    CHECK(late.ratio.GetMean() > 0.3 && late.gain.GetMean() > 1 && late.snr.GetMean() > 10);
    CHECK(late.senders.GetMean() > 2.5 && late.present.GetMean() > 0.9);
    CHECK(late.spreadS.GetMean() < 1e-6 && late.lockVar.GetMean() < 0.5);
    CHECK(stats.GetCycles().size() == cycles && stats.FindCycle(0.3) && !stats.FindCycle(2));
    Simulator::Destroy();
}

/// Members share over Ethernet, the feedback has slots, and one member joins late.
void
RunLocalLink()
{
    BeamformHelper helper;
    helper.SetChannel(ChannelHelper::Default().Create());
    helper.SetFeedbackCarrier(0);
    helper.SetMacAttribute("FeedbackLoss", DoubleValue(0.1));
    const NodeContainer members = Place(3, 100);
    const NetDeviceContainer devices = helper.Install(Place(1, 0).Get(0), members);
    const NetDeviceContainer local = Wire(members);
    BeamformHelper::SetLocalLink({{devices.Get(1), devices.Get(2)}, devices.Get(3)}, local);
    Watch(helper, devices);
    Trace<Packet::TracedCallback>(local.Get(0), "MacTx", [](Ptr<const Packet>) {
        ++g_seen["wire"];
    });
    const Ptr<Phy> late = Ours(devices.Get(3))->GetPhy();
    late->SetOn(false);
    Simulator::Schedule(Seconds(1.5), [late] { late->SetOn(true); });
    Send(devices.Get(1), devices.Get(0), 1, 4);
    Send(devices.Get(3), devices.Get(0), 3, 4);
    Send(devices.Get(0), devices.Get(2), 3, 2);
    auto seen = Run("local link", 7);
    CHECK(seen["MacRx"] == 10 && seen["wire"] > 0);
    Simulator::Destroy();
}

void
RunRelay(bool placed)
{
    RelayHelper helper;
    helper.SetChannel(ChannelHelper::Default().Create());
    helper.SetOscillator("ns3::dmimo::Ocxo");
    NetDeviceContainer devices;
    if (placed)
    {
        const NodeContainer ends = Place(2, 0, 100);
        devices = helper.Install(ends.Get(0), ends.Get(1), Place(3, 103));
    }
    else
    {
        devices = helper.InstallLink(3, 15, 20).value_or(devices);
    }
    Watch(helper, devices);
    WatchSteering(devices.Get(1));
    Send(devices.Get(0), devices.Get(1), 2, 3);
    auto seen = Run(placed ? "placed relays" : "relays", 5);
    CHECK(seen["MacRx"] == 3 && seen["Pilot"] > 50 && seen["Strength"] > 50);
    Simulator::Destroy();
}

/// Two users have traffic both ways, and one node joins late.
void
RunDbs(const std::string& training, const std::string& uplink, const std::string& phy)
{
    ChannelHelper air = ChannelHelper::Default();
    air.SetMultipath(DelayProfile::Epa(), 2);
    DbsHelper helper;
    helper.SetChannel(air.Create());
    helper.SetPhy(phy);
    helper.SetUplinkCarrier(870e6);
    helper.SetMode("ns3::dmimo::OfdmMode",
                   "Subcarriers",
                   UintegerValue(72),
                   "Pilots",
                   StringValue("comb"));
    helper.SetMacAttribute("Training", StringValue(training == "ideal" ? "none" : training));
    helper.SetMacAttribute("Uplink", StringValue(uplink));
    helper.SetMacAttribute("UplinkBitsPerElement", DoubleValue(0.6));
    helper.SetMacAttribute("Interpolation", StringValue("denoise"));
    const NetDeviceContainer local = Wire(Place(3, 500));
    const DbsHelper::Devices devices = helper.Install(local, Place(2, 0));
    CHECK(DbsHelper::SetSnr(devices, 15));
    CHECK(DbsHelper::GetFrameTime(devices.users.Get(0)).value_or(Seconds(1)) < Seconds(0.1));
    Watch(helper, {devices.nodes, devices.users});
    if (training == "ideal")
    {
        IdealChannelKnowledge::Install(devices);
    }
    const Ptr<NetDevice> gateway = devices.nodes.Get(0);
    Trace<DbsHelper::FrameTracedCallback>(Ours(gateway)->GetMac(),
                                          "Frame",
                                          [](uint32_t user, uint32_t stage, double bits) {
                                              g_seen["Frame"] += user == 1 && stage > 0 && bits > 0;
                                          });
    Trace<PhasorPhy::OfdmTruthTracedCallback>(
        GetRadio(devices.users.Get(0)),
        "Ofdm",
        [](const OfdmTruth& t) {
            CHECK(t.band == 0 && Instant() < t.start && t.amplitude <= 1.001 * t.amplitudeSum);
            g_seen["Ofdm"] += t.senders == 3 && !t.sinrs.empty();
        });
    DbsStats stats;
    stats.Watch(devices, [] { ++g_seen["begun"]; });
    stats.WatchUplinks(devices);
    const Ptr<Phy> late = Ours(devices.nodes.Get(2))->GetPhy();
    late->SetOn(false);
    Simulator::Schedule(Seconds(0.15), [late] { late->SetOn(true); });
    for (uint32_t i = 0; i < 2; ++i)
    {
        for (const double atS : {0.1, 0.2, 0.3})
        {
            Send(gateway, devices.users.Get(i), atS, 20);
        }
        Send(devices.users.Get(i), gateway, 0.25, 2);
    }
    auto seen = Run("dbs with " + training + " and " + uplink + " on " + phy, 0.6);
    CHECK(seen["MacRx"] == 124 && seen["Frame"] > 0 && seen["Ofdm"] > 0 && seen["begun"] == 1);
    const DbsStats::Frame last = stats.GetFrames().at(stats.GetFrames().size() - 1);
    CHECK(last.timeS > 0.5 && last.counted && last.senders > 0);
    CHECK(last.amplitudeRatio > 0 && last.rate > 0 && stats.GetOutageRate(0.5) > 3);
    CHECK(std::abs(stats.GetLossDb()) < 6);
    const DbsStats::Uplink rates = stats.GetUplinkOutageRates(0.5);
    CHECK(uplink == "single" || (rates.single <= rates.best && rates.best <= rates.combined));
    Simulator::Destroy();
}

void
RunZeroFeedback(const std::string& detector, const std::string& phy)
{
    ChannelHelper air = ChannelHelper::Default();
    air.SetFading("ns3::dmimo::DopplerFading", "DopplerHz", DoubleValue(1));
    ZeroFeedbackHelper helper;
    helper.SetChannel(air.Create());
    helper.SetPhy(phy);
    helper.SetMode("ns3::dmimo::OokMode",
                   "Detector",
                   StringValue(detector),
                   "SnrDb",
                   DoubleValue(15));
    helper.SetLocalCarrier(940e6);
    helper.SetLocalMode("ns3::dmimo::GmskMode", "SymbolRateHz", DoubleValue(1e6));
    const Ptr<Node> sink = Place(1, 0).Get(0);
    const NetDeviceContainer devices = helper.Install(sink, Place(2, 80));
    CHECK(ZeroFeedbackHelper::GetPacketTime(devices.Get(1), 40) < Seconds(0.3));
    Watch(helper, devices);
    Trace<Phy::BitsTracedCallback>(Ours(devices.Get(0))->GetPhy(), "Bits", [](const BitReport& r) {
        g_seen["Bits"] += r.band == 0 && Instant() < r.arrival && !r.decisions.empty();
    });
    ZeroFeedbackStats stats;
    stats.Watch(devices);
    Send(devices.Get(1), devices.Get(0), 0.1, 2);
    auto seen = Run(detector + " on " + phy, 1);
    CHECK(seen["MacRx"] > 0 && seen["Bits"] > 0 && stats.GetBits() >= 100);
    CHECK(stats.GetErrorRates().GetMean() < 0.5 && stats.GetFoundShare() == 1);
    CHECK(stats.GetErroredFrames() <= stats.GetErrorRates().GetCount());
    CHECK(stats.GetMeanSenders() == 2);
    Simulator::Destroy();
}

} // namespace

void
CheckClusters()
{
    for (const char* steering : {"one-bit", "r2bf", "m2bf", "sddb", "dost"})
    {
        RunBeamform(steering, PHASOR);
    }
    RunBeamform("dost", WAVEFORM);
    RunLocalLink();
    RunRelay(true);
    RunRelay(false);
    RunDbs("dost", "combined", PHASOR);
    RunDbs("sddb", "best", PHASOR);
    RunDbs("ideal", "single", PHASOR);
    RunDbs("dost", "combined", WAVEFORM);
    for (const char* detector : {"ml", "energy", "correlated", "tdma"})
    {
        RunZeroFeedback(detector, PHASOR);
    }
    RunZeroFeedback("ml", WAVEFORM);
}

} // namespace release
