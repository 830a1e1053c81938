// SPDX-License-Identifier: GPL-2.0-or-later

// Radios that cannot synchronize reach a far sink with on-off keying, after Alexandris,
// "Non-coherent Receivers for Zero-feedback Distributed Beamforming in Connectivity-constrained
// Wireless Sensor Networks". It measures the bit error rate, and then UDP and its energy.

#include "dmimo-study.h"
#include "dmimo-udp-flow.h"

#include "ns3/dmimo-module.h"

#include "ns3/basic-energy-source-helper.h"
#include "ns3/mobility-module.h"

#include <cstdio>

using namespace ns3;
using Link = dmimo::theory::ZeroFeedbackLink;

namespace
{

constexpr double CARRIER_HZ = 2.4e9;
constexpr uint32_t PACKET_BYTES = 32;
constexpr uint32_t CLUSTER_PACKETS = 4; ///< before the offsets are drawn anew
constexpr std::array<const char*, 4> DETECTORS{"energy", "ml", "correlated", "tdma"};

/// Members within a metre of each other, with Gaussian offsets, and a sink with a perfect
/// oscillator.
struct Scenario
{
    Link link;
    double ppm{2};
    Time symbol{MicroSeconds(1)};
    int64_t stream{0};
    /// An oscillator with the user's settings. Since it lives on, they are not reported as ignored.
    Ptr<Object> pattern;

    NetDeviceContainer Install(dmimo::ZeroFeedbackHelper& helper, const StudyFlags& common)
    {
        const NodeContainer sink(1);
        const NodeContainer members(link.nodes);
        MobilityHelper().Install({sink, members});
        const auto perfect = CreateObject<dmimo::StableOscillator>();
        for (const char* name :
             {"Q1Squared", "Q2Squared", "FlickerVar", "OffsetPpm", "TolerancePpm"})
        {
            perfect->SetAttribute(name, DoubleValue(0));
        }
        sink.Get(0)->AggregateObject(perfect);
        const double offsetHz = 1e-6 * ppm * CARRIER_HZ;
        // A window that is short against the offsets takes a slot's value as the thesis does.
        // At a high SNR it needs more of a guard against the edges of neighbouring bits.
        uint32_t windows = link.snr > 101 ? 8 : 2;
        while (offsetHz * symbol.GetSeconds() > 0.03 * windows)
        {
            windows *= 2;
        }
        dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
        channel.SetFading("ns3::dmimo::BlockFading");
        common.Configure(helper);
        helper.SetChannel(common.CreateChannel(channel));
        helper.SetMode("ns3::dmimo::OokMode",
                       "Slot",
                       TimeValue(symbol),
                       "Slots",
                       UintegerValue(link.slots),
                       "Windows",
                       UintegerValue(windows),
                       "Detector",
                       StringValue(DETECTORS.at(link.detector)),
                       "SnrDb",
                       DoubleValue(10 * std::log10(link.snr)),
                       "OffsetHz",
                       DoubleValue(offsetHz),
                       "FalseAlarm",
                       DoubleValue(link.falseAlarm));
        helper.SetLocalMode("ns3::dmimo::GmskMode",
                            "SymbolRateHz",
                            DoubleValue(std::max(2e6, 40 * offsetHz)));
        NetDeviceContainer devices = helper.Install(sink.Get(0), members);
        stream += helper.AssignStreams(devices, stream);

        // A 1 has twice the mean power.
        const double oneDb = 10 * std::log10(2 * link.snr);
        const std::optional<double> distanceM =
            common.file ? 10 : dmimo::FindDistanceForSnr(devices.Get(1), oneDb);
        if (!(distanceM > 1))
        {
            dmimo::Flags::Refuse("snrDb", "only an SNR that the transmit power gives at over 1 m");
        }
        const auto normal = CreateObject<NormalRandomVariable>();
        normal->SetStream(stream++);
        for (uint32_t i = 0; i < link.nodes; ++i)
        {
            const std::complex<double> place =
                std::polar(distanceM.value_or(0), (1.0 * i / link.nodes) / distanceM.value_or(1));
            members.Get(i)->GetObject<MobilityModel>()->SetPosition(
                {place.real(), place.imag(), 0});
            if (common.file)
            {
                StudyFlags::SetSnrByPower(devices.Get(i + 1), devices.Get(0), oneDb);
            }
            const auto oscillator = members.Get(i)->GetObject<dmimo::Oscillator>();
            pattern = pattern ? pattern
                              : ObjectFactory(oscillator->GetInstanceTypeId().GetName()).Create();
            DoubleValue fixedPpm;
            pattern->GetAttribute("OffsetPpm", fixedPpm);
            const double offsetPpm = fixedPpm.Get() + ppm * normal->GetValue();
            oscillator->SetAttribute("OffsetPpm", DoubleValue(std::clamp(offsetPpm, -1e3, 1e3)));
        }
        return devices;
    }

    Link GetTheory() const
    {
        Link theory = link;
        theory.offsetCycles = 1e-6 * ppm * CARRIER_HZ * symbol.GetSeconds();
        return theory;
    }
};

/// Send one short frame from each of some fresh clusters.
void
MeasureBits(Scenario& scenario,
            const StudyFlags& common,
            uint64_t frames,
            const std::function<void()>& step,
            dmimo::ZeroFeedbackStats& stats)
{
    for (uint64_t frame = 0; frame < frames; ++frame)
    {
        dmimo::ZeroFeedbackHelper helper;
        const NetDeviceContainer devices = scenario.Install(helper, common);
        stats.Watch(devices);
        const Ptr<NetDevice> member = devices.Get(1);
        Simulator::Schedule(MilliSeconds(1), [member] {
            member->Send(Create<Packet>(1), member->GetBroadcast(), 0x88b6);
        });
        Simulator::Run();
        Simulator::Destroy();
        step();
    }
}

/// What a UDP flow achieved, and the energy of all members meanwhile.
struct Delivery
{
    UdpFlow flow;
    double energyJ{0};

    double GetEnergyPerBitJ() const
    {
        return flow.delivered > 0 ? energyJ / (8.0 * PACKET_BYTES * flow.delivered) : NAN;
    }
};

void
SendUdp(Scenario& scenario,
        const StudyFlags& common,
        uint32_t packets,
        std::optional<uint32_t> traced,
        Delivery& delivery)
{
    dmimo::ZeroFeedbackHelper helper;
    const NetDeviceContainer devices = scenario.Install(helper, common);
    const Time interval = Seconds(
        1.02 *
        dmimo::ZeroFeedbackHelper::GetPacketTime(devices.Get(1), PACKET_BYTES + 28).GetSeconds());
    delivery.flow.Install(devices.Get(1), devices.Get(0), packets, PACKET_BYTES, interval);
    if (traced)
    {
        common.StartTraces(helper, devices.Get(0), *traced);
    }
    std::vector<Ptr<dmimo::RadioEnergyModel>> models;
    Simulator::Schedule(interval, [&] {
        BasicEnergySourceHelper batteries;
        batteries.Set("BasicEnergySourceInitialEnergyJ", DoubleValue(1e9));
        for (uint32_t i = 1; i < devices.GetN(); ++i)
        {
            models.push_back(CreateObject<dmimo::RadioEnergyModel>());
            models.back()->Attach(devices.Get(i),
                                  batteries.Install(devices.Get(i)->GetNode()).Get(0));
        }
    });
    Simulator::Stop(interval * int64_t{packets + 1});
    Simulator::Run();
    for (const Ptr<dmimo::RadioEnergyModel>& model : models)
    {
        delivery.energyJ += model->GetTotalEnergyConsumption();
    }
    Simulator::Destroy();
}

/// Both schemes against the SNR, with `frames` at each point.
dmimo::Panel
Sweep(Scenario& scenario,
      Link link,
      const StudyFlags& common,
      uint32_t frames,
      const std::function<void()>& step,
      dmimo::Results& results)
{
    const double crossoverDb = 10 * std::log10(dmimo::theory::CrossoverSnr(link.nodes, link.slots));
    std::array<char, 99> title{};
    std::snprintf(title.data(),
                  title.size(),
                  std::isfinite(crossoverDb)
                      ? "M = %u, L = %u: without offsets TDMA overtakes at %.1f dB"
                      : "M = %u, L = %u: TDMA never overtakes",
                  link.nodes,
                  link.slots,
                  crossoverDb);
    dmimo::Panel panel{title.data(),
                       "SNR of one node in a slot (dB)",
                       "bit error rate, with two standard errors"};
    panel.logY = true;
    panel.yMax = 1;
    for (const Link::Detector detector :
         {link.detector == Link::TDMA ? Link::ML : link.detector, Link::TDMA})
    {
        scenario.link = link;
        scenario.link.detector = detector;
        dmimo::Series simulated{DETECTORS.at(detector),
                                dmimo::Series::MARKERS,
                                detector == Link::TDMA ? 1 : 0};
        dmimo::Series theory{simulated.title + ", theory", dmimo::Series::LINE, simulated.colour};
        for (int snrDb = -10; snrDb <= 20; snrDb += link.slots > 16 ? 5 : 1)
        {
            scenario.link.snr = std::pow(10, snrDb / 10.0);
            theory.points.push_back(
                {1.0 * snrDb, dmimo::theory::ZeroFeedbackBer(scenario.GetTheory())});
            step();
            if (snrDb % 5 == 0 && snrDb > -10 && snrDb < 20)
            {
                dmimo::ZeroFeedbackStats stats;
                MeasureBits(scenario, common, frames, step, stats);
                const dmimo::RunningMean rates = stats.GetErrorRates();
                simulated.points.push_back(
                    {1.0 * snrDb, rates.GetMean(), 2 * rates.GetStandardError()});
                results.AddRow("sweep",
                               {1.0 * link.slots,
                                detector == Link::TDMA ? 1.0 : 0,
                                1.0 * snrDb,
                                rates.GetMean(),
                                rates.GetStandardError(),
                                theory.points.back().y});
            }
        }
        panel.series.insert(panel.series.end(), {simulated, theory});
    }
    panel.yMin =
        std::max(std::min(panel.series[1].points.back().y, panel.series[3].points.back().y) / 30,
                 1e-9); // room for the legend
    return panel;
}

} // namespace

int
main(int argc, char* argv[])
{
    Scenario scenario;
    Link link;
    double snrDb = 0;
    std::string detector = "ml";
    uint32_t bits = 200000;
    uint32_t sweepBits = 20000;
    uint32_t packets = 100;
    dmimo::Flags flags(__FILE__,
                       "Radios that cannot synchronize reach a far sink with on-off keying.");
    flags.AddCount("nodes", "The thesis's M", link.nodes, 1, 64);
    flags.AddCount("slots", "For each bit; the thesis's L", link.slots, 1, 64);
    flags.AddNumber("snrDb", "One node's mean SNR in a slot, E1 / (2 sigma^2)", snrDb, -20, 40);
    flags.AddChoice("detector",
                    "With tdma the nodes take turns",
                    detector,
                    {DETECTORS.begin(), DETECTORS.end()});
    flags.AddNumber("falseAlarm",
                    "Of the energy detector; 0 takes the best k",
                    link.falseAlarm,
                    0,
                    0.5);
    flags.AddNumber("ppm", "The standard deviation of the nodes' offsets", scenario.ppm, 0, 50);
    flags.AddTime("symbol", "A slot", scenario.symbol, NanoSeconds(250), MilliSeconds(1));
    flags.AddCount("bits",
                   "Per trial; each 100 have fresh fades and offsets",
                   bits,
                   200,
                   1000000000);
    flags.AddCount("sweepBits",
                   "At each point of the plot; 0 draws the theory alone",
                   sweepBits,
                   0,
                   100000000);
    flags.AddCount("packets",
                   "UDP packets per trial and scheme; 0 sends none",
                   packets,
                   0,
                   1000000);
    StudyFlags common(flags, "zero-feedback");
    common.AddDoppler(0);
    common.Parse(argc, argv);
    const bool waveform = common.phy == "waveform";
    bits = waveform && !flags.IsGiven("bits") ? 50000 : bits;
    packets = waveform && !flags.IsGiven("packets") ? 30 : packets;
    // A frame's cost grows with the nodes and the slots.
    const double share = std::min(1.0, 128.0 / (link.nodes * link.slots));
    bits = flags.IsGiven("bits") ? bits : 100 * std::lround(share * bits / 100);
    packets = flags.IsGiven("packets") ? packets : std::lround(std::ceil(share * packets));
    // The sweep is for a first look, and would slow down a study of one point.
    sweepBits =
        !flags.IsGiven("sweepBits") && (waveform || !common.IsOwn() || flags.IsGiven("bits") ||
                                        link.nodes * link.slots > 16)
            ? 0
            : sweepBits;
    link.snr = std::pow(10, snrDb / 10);
    link.detector = static_cast<Link::Detector>(
        std::find(DETECTORS.begin(), DETECTORS.end(), detector) - DETECTORS.begin());
    if (link.falseAlarm > 0 && (link.detector != Link::ENERGY || link.falseAlarm < 1e-15))
    {
        dmimo::Flags::Refuse("falseAlarm", "0, or at least 1e-15 with --detector=energy");
    }
    if (waveform && scenario.ppm * scenario.symbol.GetSeconds() * link.slots > 0.0064)
    {
        dmimo::Flags::Refuse(
            "symbol",
            "at most 6.4ms over --ppm and --slots with --phy=waveform, to limit a frame's samples");
    }
    if (common.record)
    {
        dmimo::Flags::Refuse("record", "only false here: on-off keying is not recorded");
    }
    ReserveAll(flags,
               {"Phy::",
                "CoherentChannel::",
                "CascadeMac::",
                "SteeredMac::",
                "BeamformMac::",
                "RelayMac::",
                "DbsMac::",
                "OfdmMode::",
                "BfskMode::",
                "GmskMode::SymbolRateHz",
                "OokMode::Slot",
                "OokMode::Windows",
                "OokMode::Detector",
                "OokMode::SnrDb",
                "OokMode::OffsetHz",
                "OokMode::FalseAlarm",
                "OokMode::Nodes",
                "ZeroFeedbackMac::Role",
                "ZeroFeedbackMac::Index",
                "ZeroFeedbackMac::Members"});
    flags.SetDefault("ns3::dmimo::Phy::CarrierHz", DoubleValue(CARRIER_HZ));
    for (const std::string type : {"Tcxo", "Ocxo", "StableOscillator"})
    {
        flags.SetDefault("ns3::dmimo::" + type + "::TolerancePpm", DoubleValue(0)); // see --ppm
    }

    dmimo::Results results(common.out, flags);
    const uint64_t frames = uint64_t{common.trials} * ((bits + 99) / 100);
    const uint32_t sweepFrames = (sweepBits + 99) / 100;
    dmimo::Progress progress;
    double done = 0;
    const double steps = frames + 20.0 * sweepFrames + 3.0 * common.trials * packets + 4.0 * 31 + 1;
    const auto step = [&] {
        if (done == 0) // by now, every refusal has been made
        {
            std::printf("%u nodes, %u slots, %g dB, detector %s; measuring %.0f bits\n",
                        link.nodes,
                        link.slots,
                        snrDb,
                        detector.c_str(),
                        100.0 * frames);
            static_cast<void>(std::fflush(stdout));
        }
        progress.Update(++done / steps);
    };
    scenario.link = link;
    const double theoryBer = dmimo::theory::ZeroFeedbackBer(scenario.GetTheory());
    dmimo::ZeroFeedbackStats stats;
    MeasureBits(scenario, common, frames, step, stats);
    const dmimo::RunningMean rates = stats.GetErrorRates();
    const double berError = stats.GetErroredFrames() >= 10 ? rates.GetStandardError() : NAN;

    const Link::Detector joint = link.detector == Link::TDMA ? Link::ML : link.detector;
    const std::array<const char*, 3> names{"together", "tdma", "alone"};
    std::array<Delivery, 3> deliveries;
    const int64_t udpStream = scenario.stream;
    const size_t chosen = link.detector == Link::TDMA ? 1 : 0;
    for (size_t scheme = 0; scheme < names.size(); ++scheme)
    {
        scenario.link = link;
        scenario.link.detector = scheme == 1 ? Link::TDMA : joint;
        scenario.link.nodes = scheme == 2 ? 1 : link.nodes;
        scenario.stream = udpStream; // all schemes meet the same offsets and fades
        for (uint32_t trial = 0; trial < common.trials; ++trial)
        {
            for (uint32_t sent = 0; sent < packets; sent += CLUSTER_PACKETS)
            {
                SendUdp(scenario,
                        common,
                        std::min(packets - sent, CLUSTER_PACKETS),
                        scheme == chosen && sent == 0 ? std::optional(trial) : std::nullopt,
                        deliveries[scheme]);
                done += std::min(packets - sent, CLUSTER_PACKETS) - 1;
                step();
            }
        }
        results.Set(names[scheme] + std::string("Delivered"), deliveries[scheme].flow.delivered);
        results.Set(names[scheme] + std::string("EnergyPerBitJ"),
                    deliveries[scheme].GetEnergyPerBitJ());
    }

    results.AddTable("sweep", {"slots", "tdma", "snrDb", "ber", "berError", "theoryBer"});
    dmimo::Plot plot{"Sending together against taking turns"};
    for (Link swept = link; swept.slots + 1 >= link.slots && swept.slots > 0; --swept.slots)
    {
        plot.panels.push_back(Sweep(scenario, swept, common, sweepFrames, step, results));
    }
    plot.panels.front().series.push_back(
        {"--snrDb",
         dmimo::Series::MARKERS,
         2,
         {{snrDb, rates.GetMean(), 2 * rates.GetStandardError()}}});
    progress.Update(1);
    results.AddPlot("zero-feedback", plot);
    results.Set("ber", rates.GetMean());
    results.Set("berError", berError);
    results.Set("theoryBer", theoryBer);
    results.Set("bits", stats.GetBits());
    results.Set("foundShare", stats.GetFoundShare());
    results.Set("sendersShare", stats.GetMeanSenders() / link.nodes);
    results.Set("sent", deliveries[chosen].flow.sent);
    results.Set("delivered", deliveries[chosen].flow.delivered);
    results.Commit();

    std::printf("Bit error rate %.3g", rates.GetMean());
    std::isfinite(berError) ? std::printf(" ± %.2g", 2 * berError)
                            : std::printf(", from too few errors for an interval");
    std::printf(" (theory %.3g); the sink found %.1f%% of the frames\n",
                theoryBer,
                100 * stats.GetFoundShare());
    if (rates.GetMean() > theoryBer + 4 * berError)
    {
        std::printf(
            "The theory has aligned slots, every frame found, and only the offsets of --ppm.\n");
    }
    for (size_t scheme = 0; scheme < names.size() && packets > 0; ++scheme)
    {
        const UdpFlow& flow = deliveries[scheme].flow;
        std::printf("UDP, %-9s %5.0f of %.0f packets",
                    names[scheme],
                    1.0 * flow.delivered,
                    1.0 * flow.sent);
        flow.delivered > 0 ? std::printf(", %.1f µJ per delivered bit\n",
                                         1e6 * deliveries[scheme].GetEnergyPerBitJ())
                           : std::printf("\n");
    }
    common.PrintFooter(results);
    return 0;
}
