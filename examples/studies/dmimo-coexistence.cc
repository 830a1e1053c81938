// SPDX-License-Identifier: GPL-2.0-or-later

// A cascade, a Wi-Fi link and an 802.15.4 link in one place and band. Each broadcasts packets to
// its far end, first with the cascade kept apart, and then with it on the others' SpectrumChannel.

#include "dmimo-study.h"

#include "ns3/dmimo-module.h"

#include "ns3/core-module.h"
#include "ns3/lr-wpan-helper.h"
#include "ns3/mobility-module.h"
#include "ns3/multi-model-spectrum-channel.h"
#include "ns3/node-list.h"
#include "ns3/spectrum-wifi-helper.h"

#include <cstdio>

using namespace ns3;

namespace
{

constexpr uint16_t PROTOCOL = 0x88b6; // for local experiments
constexpr uint32_t PACKET_BYTES = 60;
constexpr double HOP_M = 400;
constexpr double LINK_M = 60; ///< of the other two networks
const std::array<std::string, 3> NAMES{"dmimo", "wifi", "wpan"};
const std::array<std::string, 3> TITLES{"dmimo's cascade", "Wi-Fi", "802.15.4"};

struct Settings
{
    uint32_t packets{200};
    Time interval{MilliSeconds(100)};
    double carrierHz{2405e6};
    double gapM{50};
};

/// What became of one network's packets.
struct Tally
{
    uint32_t sent{0};
    uint32_t delivered{0};
    std::vector<dmimo::Series::Point> missing; ///< at each delivery
};

NodeContainer
Place(const StudyFlags& common, const std::vector<Vector>& positions)
{
    NodeContainer nodes(positions.size());
    for (uint32_t i = 0; i < nodes.GetN(); ++i)
    {
        common.Place(nodes.Get(i), positions[i]);
    }
    return nodes;
}

/// 802.11g at 6 Mb/s on channel 1, from 2402 to 2422 MHz.
NetDeviceContainer
InstallWifi(const NodeContainer& nodes, Ptr<SpectrumChannel> spectrum, int64_t& stream)
{
    SpectrumWifiPhyHelper phy;
    phy.SetChannel(spectrum);
    phy.Set("ChannelSettings", StringValue("{1, 20, BAND_2_4GHZ, 0}"));
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211g);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager",
                                 "NonUnicastMode",
                                 StringValue("ErpOfdmRate6Mbps"));
    NetDeviceContainer devices = wifi.Install(phy, WifiMacHelper(), nodes);
    stream += wifi.AssignStreams(devices, stream);
    return devices;
}

/// Send packets from the first device, each at a random time in its interval, and count them at
/// the last.
void
AddTraffic(const NetDeviceContainer& devices,
           const Settings& settings,
           int64_t stream,
           Tally& tally)
{
    const auto random = CreateObject<UniformRandomVariable>();
    random->SetStream(stream);
    for (uint32_t i = 0; i < settings.packets; ++i)
    {
        Simulator::Schedule(
            settings.interval * (i + random->GetValue()),
            [&tally, from = devices.Get(0)] {
                ++tally.sent;
                from->Send(Create<Packet>(PACKET_BYTES), from->GetBroadcast(), PROTOCOL);
            });
    }
    devices.Get(devices.GetN() - 1)
        ->SetReceiveCallback(NetDevice::ReceiveCallback(
            [&tally](Ptr<NetDevice>, Ptr<const Packet>, uint16_t, const Address&) {
                tally.missing.push_back(
                    {Simulator::Now().GetSeconds(), 1.0 * tally.sent - ++tally.delivered});
                return true;
            }));
}

std::array<Tally, 3>
Run(const Settings& settings, const StudyFlags& common, uint32_t trial, bool shared)
{
    int64_t stream = int64_t{1000} * trial;
    const auto spectrum = CreateObject<MultiModelSpectrumChannel>();
    spectrum->AddPropagationLossModel(CreateObject<LogDistancePropagationLossModel>());
    spectrum->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());

    dmimo::CascadeHelper cascade;
    common.Configure(cascade);
    cascade.SetChannel(common.CreateChannel());
    cascade.SetPhyAttribute("CarrierHz", DoubleValue(settings.carrierHz));
    const NetDeviceContainer ours = cascade.Install(
        Place(common,
              {{}, {HOP_M, 0, 0}, {HOP_M, 2, 0}, {HOP_M, 4, 0}, {HOP_M, 6, 0}, {2 * HOP_M, 0, 0}}));
    stream += cascade.AssignStreams(ours, stream);
    if (shared)
    {
        dmimo::AttachToSpectrum(ours, spectrum);
        common.StartTraces(cascade, ours.Get(ours.GetN() - 1), trial);
    }

    // The receivers stand on both sides of the relays, and their senders further out.
    const double gapM = settings.gapM;
    const NetDeviceContainer wifi =
        InstallWifi(Place(common, {{HOP_M, -gapM - LINK_M, 0}, {HOP_M, -gapM, 0}}),
                    spectrum,
                    stream);
    LrWpanHelper lrWpan; // on channel 11, at 2405 MHz
    lrWpan.SetChannel(spectrum);
    const NetDeviceContainer wpan =
        lrWpan.Install(Place(common, {{HOP_M, gapM + LINK_M, 0}, {HOP_M, gapM, 0}}));
    stream += lrWpan.AssignStreams(wpan, stream);
    for (auto device = wpan.Begin(); device != wpan.End(); ++device)
    {
        // In ns-3.37 the helper gives its radios no position, and so their links no loss.
        PointerValue phy;
        (*device)->GetAttribute("Phy", phy);
        phy.Get<SpectrumPhy>()->SetMobility((*device)->GetNode()->GetObject<MobilityModel>());
        (*device)->SetAddress(Mac16Address(device == wpan.Begin() ? "00:01" : "00:02"));
    }

    common.CheckMovement(NodeList::GetNNodes());
    std::array<Tally, 3> tallies{};
    AddTraffic(ours, settings, stream, tallies[0]);
    AddTraffic(wifi, settings, stream + 1, tallies[1]);
    AddTraffic(wpan, settings, stream + 2, tallies[2]);
    Simulator::Stop(settings.interval * settings.packets + Seconds(2));
    Simulator::Run();
    Simulator::Destroy();
    return tallies;
}

} // namespace

int
main(int argc, char* argv[])
{
    Settings settings;
    dmimo::Flags flags(__FILE__, "A cascade beside Wi-Fi and 802.15.4.");
    flags.AddCount("packets", "From each network's sender", settings.packets, 1, 100000);
    flags.AddTime("interval",
                  "Between its packets, on average",
                  settings.interval,
                  MilliSeconds(50),
                  Seconds(10));
    flags.AddNumber("carrierHz", "The cascade's", settings.carrierHz, 2.3e9, 2.6e9);
    flags.AddNumber("gap", "Metres from the relays to the other receivers", settings.gapM, 10, 1e4);
    StudyFlags common(flags, "coexistence");
    common.AddDoppler(0);
    common.AddMovement();
    common.Parse(argc, argv);
    ReserveAll(flags, {"Phy::CarrierHz", "PhasorPhy::Exact", "CoherentChannel::"});
    // That of a metre at 2.4 GHz.
    flags.SetDefault("ns3::LogDistancePropagationLossModel::ReferenceLoss", DoubleValue(40.07));
    flags.SetDefault("ns3::dmimo::CascadeMac::MaxHops", UintegerValue(2));
    flags.SetDefault("ns3::dmimo::CascadeMac::BroadcastWindow", DoubleValue(0));

    dmimo::Results results(common.out, flags);
    results.AddTable("trials", {"trial", "shared", NAMES[0], NAMES[1], NAMES[2]});
    std::array<std::array<double, 3>, 2> delivered{};
    dmimo::Panel panel{"Sharing the spectrum; dashed, with the cascade apart",
                       "time (s)",
                       "packets missing",
                       {},
                       true};
    dmimo::Progress progress;
    for (uint32_t run = 0; run < 2 * common.trials; ++run)
    {
        const uint32_t trial = run / 2;
        const auto tallies = Run(settings, common, trial, run % 2 == 1);
        std::vector<double> row{1.0 * trial, 1.0 * (run % 2)};
        for (size_t i = 0; i < tallies.size(); ++i)
        {
            delivered[run % 2][i] += tallies[i].delivered;
            row.push_back(tallies[i].delivered);
            if (trial == 0)
            {
                panel.series.push_back({run == 0 ? "" : TITLES[i],
                                        run == 0 ? dmimo::Series::DASHES : dmimo::Series::LINE,
                                        static_cast<int>(i),
                                        tallies[i].missing});
            }
        }
        results.AddRow("trials", row);
        progress.Update((run + 1.0) / (2 * common.trials));
    }

    const double sent = 1.0 * settings.packets * common.trials;
    results.Set("sent", sent);
    results.Set("delivered", delivered[1][0]);
    std::printf("%-24s %8s %8s\n", "Share delivered", "apart", "shared");
    for (size_t i = 0; i < NAMES.size(); ++i)
    {
        results.Set(NAMES[i] + "Apart", delivered[0][i] / sent);
        results.Set(NAMES[i] + "Shared", delivered[1][i] / sent);
        std::printf("%-24s %8.3f %8.3f\n",
                    TITLES[i].c_str(),
                    delivered[0][i] / sent,
                    delivered[1][i] / sent);
    }
    results.AddPlot("coexistence", {"Three networks in one band", {panel}});
    results.Commit();
    if (!common.IsOwn())
    {
        std::printf("Only the cascade's own links have this channel; the rest keep their loss.\n");
    }
    common.PrintFooter(results, false);
    return 0;
}
