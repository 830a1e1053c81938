// SPDX-License-Identifier: GPL-2.0-or-later

// Runs the cascade and the corridor through their helpers, with statistics, traces and recordings.

#include "dmimo-release-network.h"

#include "ns3/dmimo-module.h"

#include "ns3/basic-energy-source.h"
#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/multi-model-spectrum-channel.h"
#include "ns3/propagation-loss-model.h"
#include "ns3/string.h"
#include "ns3/udp-echo-helper.h"
#include "ns3/uinteger.h"

// ns-3.42 moved the energy classes into this namespace.
namespace ns3::energy
{
}

namespace release
{
namespace
{

void
RunEcho()
{
    using namespace ns3::energy;

    ChannelHelper air;
    air.AddPropagationLoss("ns3::LogDistancePropagationLossModel", "Exponent", DoubleValue(3));
    air.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel", "Speed", DoubleValue(2e8));
    air.SetFading("ns3::dmimo::BlockFading", "RicianK", DoubleValue(100));
    air.AddEcho(NanoSeconds(50), -20);
    const Ptr<CoherentChannel> channel = air.Create();
    channel->AddEcho(NanoSeconds(90), -30);
    CascadeHelper helper;
    helper.SetChannel(channel);
    helper.SetOscillator("ns3::dmimo::Ocxo", "OffsetPpm", DoubleValue(0.1));
    helper.SetMode("ns3::dmimo::BfskMode", "Coding", StringValue("none"));
    helper.SetAntenna("ns3::IsotropicAntennaModel");
    helper.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("20p"));
    helper.SetPhyAttribute("NoiseFigureDb", DoubleValue(6));
    helper.SetMacAttribute("Combining", StringValue("equal"));
    helper.SetMacAttribute("MaxHops", UintegerValue(4));
    helper.SetDeviceAttribute("Mtu", UintegerValue(1280));
    const NodeContainer nodes = Place(4, 0, 110);
    const NetDeviceContainer devices = helper.Install(nodes);
    CHECK(channel->GetNDevices() == 4 && channel->GetDevice(1) == devices.Get(1));
    CHECK(channel->GetSpeedMps() == 2e8 && channel->GetPropagationLossModel());
    CHECK(channel->AssignStreams(5000) > 0 && devices.Get(0)->GetMtu() == 1280);
    CHECK(channel->GetInstanceTypeId() == CoherentChannel::GetTypeId());
    Watch(helper, devices);
    helper.EnablePcap("echo", devices.Get(3));
    helper.EnableAscii("echo", devices.Get(3));
    EnableAirCapture("air.pcap", devices);
    const auto spectrum = CreateObject<MultiModelSpectrumChannel>();
    AttachToSpectrum(devices, spectrum);

    const auto battery = CreateObject<BasicEnergySource>();
    battery->SetNode(nodes.Get(1));
    const auto energy = CreateObject<RadioEnergyModel>();
    energy->Attach(devices.Get(1), battery);
    CHECK(RadioEnergyModel::GetTypeId().IsChildOf(DeviceEnergyModel::GetTypeId()));

    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    internet.Install(nodes);
    internet.AssignStreams(nodes, 6000);
    const auto addresses = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices);
    UdpEchoServerHelper(7).Install(nodes.Get(3));
    UdpEchoClientHelper client(addresses.GetAddress(3), 7);
    client.SetAttribute("MaxPackets", UintegerValue(3));
    Trace<Packet::TracedCallback>(client.Install(nodes.Get(0)).Get(0), "Rx", [](Ptr<const Packet>) {
        ++g_seen["echo"];
    });
    auto seen = Run("echo", 5);
    CHECK(seen["echo"] == 3 && seen["MacTx"] >= 6 && seen["Promisc"] >= seen["Sniffer"]);
    CHECK(seen["Sniffer"] >= 12 && seen["duplicate"] > 0);
    CHECK(Near(energy->GetTotalEnergyConsumption(), 5 * 3 * 0.0165, 0.2));
    Simulator::Destroy();
    CHECK(Contains(ReadFile("echo-3-0.tr"), "r ") && std::filesystem::exists("echo-3-0.pcap"));
    CHECK(std::filesystem::exists("air.pcap"));
}

void
RunChain(const std::string& phy)
{
    CascadeHelper helper;
    helper.SetChannel(ChannelHelper::Default().Create());
    helper.SetPhy(phy);
    helper.SetMacAttribute("Combining", EnumValue(CascadeMac::POWER));
    helper.SetMacAttribute("Acknowledge", BooleanValue(false));
    const auto chain =
        helper.InstallChain({1, 3, 3, 1}, 25, 18).value_or(std::vector<NetDeviceContainer>());
    CascadeHelper::AssignClusters(chain);
    const NetDeviceContainer devices{{chain.at(0), chain.at(1)}, {chain.at(2), chain.at(3)}};
    const Ptr<NetDevice> sink = devices.Get(7);
    CHECK(Near(FindDistanceForSnr(devices.Get(0), 25).value_or(0),
               devices.Get(1)->GetNode()->GetObject<MobilityModel>()->GetPosition().x));
    CHECK(DeviceHelper::SetTxPowerDbm(sink, 10) && !DeviceHelper::SetTxPowerDbm(sink, 1000));
    const auto mac = DynamicCast<CascadeMac>(Ours(sink)->GetMac());
    static_assert(CascadeMac::POWER == 0 && CascadeMac::EQUAL == 1);
    const CascadeMac::Combining equal = CascadeMac::EQUAL;
    mac->SetAttribute("Combining", EnumValue(equal));
    CHECK(mac->GetAttemptTime(40) > mac->GetHopTime(70) * 2);
    Watch(helper, devices);
    if (phy == PHASOR)
    {
        Trace<PhasorPhy::RxTruthTracedCallback>(GetRadio(sink), "RxEnd", [](const RxTruth& t) {
            CHECK(t.frame && t.band == 0 && t.branches > 0 && t.sinr.at(0).symbols > 0);
            g_seen["truths"] += t.decoded && t.sinr.at(0).sinr > 1;
        });
    }
    else
    {
        CHECK(DynamicCast<SimulatedRadio>(GetRadio(sink)));
        DeviceHelper::EnableSigmf("sink", sink, 0);
        Trace<SampleRadio::BlockTracedCallback>(
            GetRadio(sink),
            "Samples",
            [](const SampleBlock& b) { g_seen["truths"] += b.stream == 0 && b.count > 0; });
    }
    CascadeStats stats;
    stats.Watch(devices);
    stats.SetSampleCallback([](const CascadeStats::Sample& sample) {
        const CascadeStats::Errors time = sample.time;
        g_seen["samples"] += sample.hop == 2 && sample.senders == 3 && time.spreadVar < 1e-11 &&
                             time.absoluteVar < 1e-11 && sample.frequency.spreadVar > 0;
    });
    Send(devices.Get(0), sink, 0.1, 3);
    auto seen = Run("chain on " + phy, 2);
    stats.Flush();
    CHECK(seen["MacRx"] == 3 && seen["truths"] >= 3 && seen["samples"] + g_seen["samples"] == 3);
    g_seen.clear();
    const CascadeStats::Hop hop = stats.GetHop(2);
    const CascadeStats::Means& time = hop.time;
    CHECK(hop.senders.GetMean() == 3 && time.spreadVar.GetCount() == 3);
    CHECK(time.absoluteVar.GetMean() > 0 && hop.frequency.absoluteVar.GetMean() > 0);
    Simulator::Destroy();
}

/// Copy the recording that RunChain() made, and decode the copy.
void
ReadRecording()
{
    SigmfReader original("sink.sigmf-meta");
    const Ptr<ModemMode> mode = GetRecordedMode(original);
    CHECK(DynamicCast<BfskMode>(mode) && original.GetSampleRateHz() == mode->GetSampleRateHz());
    CHECK(original.GetCarrierHz() == 915e6 && !original.GetGlobal("dmimo:mode").empty());
    const auto writer = Create<SigmfWriter>("copy", original.GetCarrierHz(), mode);
    original.Read([&](const SampleBlock& block) { writer->Write(block); });
    writer->Close();
    SigmfReader copy("copy");
    uint32_t frames = 0;
    const uint64_t lost = DecodeRecording(copy, mode, [&](const RxReport& report) {
        const auto header = CascadeHeader::Peek(*report.frame);
        frames += header && header->hop == 2;
    });
    CHECK(frames == 3 && lost <= 6 && SigmfReader::MAX_METADATA_BYTES >= size_t{64} << 20);
    CHECK(Throws<RecordingError>([&] { copy.Fail("a cause"); }));
    CHECK(Throws<std::runtime_error>([] { const SigmfReader missing("missing"); }));
}

void
RunCorridor(bool exact)
{
    CorridorHelper helper;
    helper.SetChannel(ChannelHelper::Default().Create());
    helper.SetPhyAttribute("Exact", BooleanValue(exact));
    const NetDeviceContainer devices = helper.Install(Place(12, 0, 70));
    Watch(helper, devices);
    Trace<CorridorHelper::ArrivalTracedCallback>(
        Ours(devices.Get(11))->GetMac(),
        "Arrival",
        [](Ptr<const Packet>, uint32_t hops) { g_seen["far"] += hops > 1; });
    Send(devices.Get(0), devices.Get(11), 0.1, 5);
    CHECK(Run(exact ? "exact corridor" : "corridor", 5)["far"] == 5);
    Simulator::Destroy();
}

} // namespace

void
CheckFloods()
{
    RunEcho();
    RunChain(PHASOR);
    RunChain(WAVEFORM);
    ReadRecording();
    RunCorridor(true);
    RunCorridor(false);
}

} // namespace release
