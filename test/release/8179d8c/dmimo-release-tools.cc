// SPDX-License-Identifier: GPL-2.0-or-later

// Uses what needs no simulation: flags, results, plots, tables and small value types. The parts of
// the hardware bridge that need privileges are only compiled and linked.

#include "dmimo-release-check.h"

#include "ns3/dmimo-allan.h"
#include "ns3/dmimo-cascade-header.h"
#include "ns3/dmimo-cascade-helper.h"
#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-common-flags.h"
#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-flags.h"
#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-network-namespace.h"
#include "ns3/dmimo-oscillator.h"
#include "ns3/dmimo-plot.h"
#include "ns3/dmimo-positions.h"
#include "ns3/dmimo-process.h"
#include "ns3/dmimo-progress.h"
#include "ns3/dmimo-results.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-sample-clock.h"
#include "ns3/dmimo-tap-helper.h"
#include "ns3/dmimo-usrp-radio.h"
#include "ns3/dmimo-waveform-phy.h"

#include "ns3/double.h"
#include "ns3/node.h"
#include "ns3/simulator.h"
#include "ns3/string.h"

#include <algorithm>
#include <csignal>
#include <random>

namespace release
{
namespace
{

void
UseValues()
{
    const Instant second(Seconds(1));
    const Instant later = second.PlusSeconds(0.25e-9);
    CHECK(Instant() < second && second < later && Near(later.SecondsSince(second), 0.25e-9));
    CHECK(later.Floor() == Seconds(1) && later.Ceil() == Seconds(1) + NanoSeconds(1));
    const SampleClock clock(1e6);
    const SampleClock::Place place = clock.ToPlace(clock.ToInstant(7, 0.5) + Seconds(1));
    CHECK(place.index == 1000007 && Near(place.fraction, 0.5));
    CHECK(Near(clock.ToInstant(7).SecondsSince({}), 7e-6));

    RunningMean mean;
    CHECK(std::isnan(mean.GetMean()));
    mean.Add(1);
    mean.Add(3);
    CHECK(mean.GetCount() == 2 && mean.GetMean() == 2 && mean.GetVar() == 2);
    CHECK(mean.GetStandardError() == 1);

    using R = DropReason;
    std::ostringstream names;
    int number = 0;
    for (const R reason : {R::TOO_LARGE,
                           R::BAD_ADDRESS,
                           R::QUEUE_FULL,
                           R::RETRY_LIMIT,
                           R::LATE,
                           R::TX_BUSY,
                           R::RADIO_OFF,
                           R::HALF_DUPLEX,
                           R::RX_BUSY,
                           R::BIT_ERRORS,
                           R::CUT_OFF,
                           R::MALFORMED,
                           R::DUPLICATE,
                           R::SKIPPED,
                           R::OUT_OF_TURN,
                           R::HOP_LIMIT,
                           R::NO_OWN_TRAFFIC,
                           R::OTHER_LINK,
                           R::OFF_CORRIDOR})
    {
        names << reason << " ";
        CHECK(static_cast<int>(reason) == number++);
    }
    CHECK(names.str() == "too-large bad-address queue-full retry-limit late tx-busy radio-off "
                         "half-duplex rx-busy bit-errors cut-off malformed duplicate skipped "
                         "out-of-turn hop-limit no-own-traffic other-link off-corridor ");

    Progress progress;
    progress.Update(1);
}

void
UseCascadeHeader()
{
    CascadeHeader header;
    CHECK(header.cluster == CascadeHeader::NO_CLUSTER && CascadeHeader::VERSION >= 1);
    header.isAck = true;
    header.wantsAck = false;
    header.isReply = false;
    header.hasMore = false;
    header.attempt = CascadeHeader::MAX_ATTEMPT;
    header.hop = 2;
    header.hopLimit = 5;
    header.origin = Mac48Address("00:00:00:00:00:07");
    header.sequence = 258;
    header.replyBytes = 100;
    const auto frame = Create<Packet>();
    frame->AddHeader(header);
    CHECK(frame->GetSize() == header.GetSerializedSize());
    CHECK(header.GetInstanceTypeId() == CascadeHeader::GetTypeId());
    const std::optional<CascadeHeader> peeked = CascadeHeader::Peek(*frame);
    CHECK(peeked && peeked->isAck && peeked->sequence == 258 && peeked->replyBytes == 100);
    CHECK(!CascadeHeader::Peek(*Create<Packet>(3)));
    const uint8_t released[30]{0x12, 0, 0, 2, 0, 3, 0, 1, 0, 0, 0, 0, 0, 7, 4, 0x66};
    const CascadeHeader old =
        CascadeHeader::Peek(Packet(released, sizeof(released))).value_or(CascadeHeader());
    CHECK(old.wantsAck && !old.isAck && old.hop == 2 && old.hopLimit == 3 && old.cluster == 1);
    CHECK(old.origin == header.origin && old.sequence == 0x466);
    CascadeHeader read;
    frame->RemoveHeader(read);
    std::ostringstream text;
    read.Print(text);
    CHECK(read.origin == header.origin && read.hop == 2 && Contains(text.str(), "258"));
}

void
UseFlagsAndResults()
{
    uint32_t count = 1;
    double number = 0;
    Time time;
    bool yes = false;
    std::string choice = "a";
    std::string path;
    Flags flags(__FILE__, "Uses every kind of flag.");
    flags.AddCount("count", "A count", count, 1, 9);
    flags.AddNumber("number", "A number", number, -1, 1);
    flags.AddTime("time", "A time", time, Seconds(0), Seconds(1));
    flags.AddBool("yes", "A switch", yes);
    flags.AddChoice("choice", "A choice", choice, {"a", "b"});
    flags.AddPath("path", "A path", path);
    flags.AddAttribute("combining", "An attribute", "ns3::dmimo::CascadeMac::Combining");
    CommonFlags common(flags, "study", "ocxo");
    CHECK(common.out == "results/study" && common.oscillator == "ocxo" && common.phy == "phasor");
    std::vector<std::string> words{"study",
                                   "--count=3",
                                   "--number=-0.5",
                                   "--time=20ms",
                                   "--yes",
                                   "--choice=b",
                                   "--path=p",
                                   "--combining=equal",
                                   "--trials=2",
                                   "--ns3::dmimo::Tcxo::OffsetPpm=1",
                                   "--out=out",
                                   "--pcap=true",
                                   "--airPcap=true",
                                   "--phy=waveform",
                                   "--record=true"};
    std::vector<char*> argv;
    argv.reserve(words.size());
    for (std::string& word : words)
    {
        argv.push_back(word.data());
    }
    common.Parse(static_cast<int>(argv.size()), argv.data());
    CHECK(count == 3 && number == -0.5 && time == MilliSeconds(20) && yes);
    CHECK(choice == "b" && path == "p" && flags.IsGiven("count") && !flags.IsGiven("oscillator"));
    CHECK(common.trials == 2 && common.pcap && common.airPcap && common.record);
    flags.Reserve("ns3::dmimo::Ocxo::");
    flags.SetDefault("ns3::dmimo::Tcxo::OffsetPpm", DoubleValue(2));
    flags.SetDefault("ns3::dmimo::Tcxo::TolerancePpm", DoubleValue(0));
    CHECK(Near(CreateObject<Tcxo>()->GetState({}).frequencyError, 1e-6));
    const std::map<std::string, std::string> parameters = flags.GetParameters();
    CHECK(parameters.at("count") == "3" && parameters.at("combining") == "\"equal\"");
    CHECK(parameters.count("path") == 0);
    Flags(__FILE__, "Has no flags of its own.").Parse(1, argv.data());

    static_assert(Series::MARKERS == 0 && Series::LINE == 1);
    static_assert(Series::DASHES == 2 && Series::DOTS == 3);
    const Series::Point point{1, 2, 0.5};
    const Series series{"measured", Series::MARKERS, 0, {point, {2, 3}}};
    CHECK(point.x == 1 && point.y == 2 && point.error == 0.5 && series.points.size() == 2);
    CHECK(series.title == "measured" && series.style == Series::MARKERS && series.colour == 0);
    Panel panel{"Left", "Abscissa", "Ordinate", {series}, true, false, true, 1.0, 10.0};
    CHECK(panel.title == "Left" && panel.xLabel == "Abscissa" && panel.yLabel == "Ordinate");
    CHECK(panel.legendOnTop && !panel.logX && panel.logY && panel.yMin == 1.0 &&
          panel.yMax == 10.0);
    for (const Series::Style style : {Series::LINE, Series::DASHES, Series::DOTS})
    {
        panel.series.push_back({"", style, 1, series.points});
    }
    const Plot plot{"Study", {panel}};
    std::ostringstream script;
    plot.WriteScript(script, "picture.png");
    CHECK(Contains(script.str(), plot.title) && Contains(script.str(), plot.panels[0].xLabel));
    CHECK(Contains(script.str(), "picture.png"));

    Results results(common.out, flags);
    results.Set("answer", 42);
    results.Set("list", std::vector<double>{0.5, NAN});
    results.AddTable("table", {"a", "b"});
    results.AddRow("table", {1.5, NAN});
    results.AddPlot("plot", {"Study", {{"Left", "x", "y", {series}}}});
    results.Commit();
    // The spaces in JSON are no part of its format.
    std::string summary = ReadFile(results.GetPath("summary.json"));
    summary.erase(std::remove(summary.begin(), summary.end(), ' '), summary.end());
    CHECK(Contains(summary, "\"format\":" + std::to_string(Results::FORMAT)));
    CHECK(Contains(summary, "\"answer\":42") && Contains(summary, "null"));
    CHECK(ReadFile("out/table.csv") == "a,b\n1.5,\n");
    CHECK(Contains(ReadFile("out/plot.plt"), "Study"));

    CascadeHelper helper;
    common.Configure(helper);
    helper.SetChannel(ChannelHelper::Default().Create());
    const NetDeviceContainer devices = helper.Install(NodeContainer(1));
    CHECK(DynamicCast<WaveformPhy>(DynamicCast<DmimoNetDevice>(devices.Get(0))->GetPhy()));
    CHECK(devices.Get(0)->GetNode()->GetObject<Ocxo>());
    common.StartTraces(helper, devices.Get(0), 1);
    Simulator::Destroy();
    CHECK(std::filesystem::exists("out/study-trial1-air.pcap"));
    CHECK(std::filesystem::exists("out/study-trial1-0-0.pcap"));
    CHECK(std::filesystem::exists("out/study-trial1.sigmf-data"));
}

void
UseTables()
{
    std::ofstream("positions.csv") << "x,y,z\n1,2,3\n4,5,6\n";
    const std::vector<Vector> positions = ReadPositions("positions.csv");
    CHECK(positions.size() == 2 && positions[1].y == 5);
    CHECK(Throws<std::runtime_error>([] { ReadPositions("missing.csv"); }));

    // Uniform steps of this width every 10 ms are white frequency noise of 1e-20 s.
    std::mt19937 generator(1);
    std::vector<double> errorsS{0};
    std::ofstream table("clock.csv");
    table.precision(17);
    table << "time (s),time error (s)\n";
    for (int i = 0; i < 4000; ++i)
    {
        table << i * 0.01 << "," << errorsS.back() << "\n";
        errorsS.push_back(errorsS.back() + std::sqrt(12e-22) * (generator() / 4294967296.0 - 0.5));
    }
    table.close();
    const AllanFit fit = FitAllanVariance(errorsS, 0.01);
    const AllanFit::Term white = fit.q1Squared;
    CHECK(fit.modelFits && Near(white.value, 1e-20, 0.2) && white.standardError < white.value);
    CHECK(white.upperBound > white.value && std::isnan(fit.q2Squared.value));
    const AllanFit::Point first = fit.points.at(0);
    CHECK(Near(first.variance * first.tauS, 1e-20, 0.2) && first.degreesOfFreedom > 100);
    CHECK(Near(first.fitted, first.variance, 0.2) && fit.whitePhaseVar < 1e-22);
    CHECK(Near(fit.intervalS, 0.01) && Near(fit.usedS, 40, 0.01));
    CHECK(fit.stretches == 1 && fit.jumps == 0 && fit.warnings.size() < 10);
    CHECK(std::isnan(fit.carrierHz) && std::isnan(fit.toneOffsetHz));
    CHECK(Near(FitAllanVariance("clock.csv").q1Squared.value, white.value, 0.05));
    CHECK(Throws<std::runtime_error>([] { FitAllanVariance("missing.csv", 915e6); }));
}

void
UseProcess()
{
    CHECK(Process({"sh", "-c", "exit 3"}).Wait(30) == 3);
    Process sleeper({"sleep", "60"}, {{2, 1}});
    CHECK(!sleeper.Wait(0.01));
    sleeper.End(SIGTERM, 10);
    CHECK(Contains(Process::FindOwn("dmimo-usrp"), "dmimo-usrp"));
}

void
UseIdleUsrp()
{
    const auto radio = CreateObjectWithAttributes<UsrpRadio>("Args", StringValue("type=virtual"));
    const UsrpRadio::BurstTracedCallback sink = [](Ptr<const Packet>, Instant, Instant) {};
    CHECK(radio->TraceConnectWithoutContext("Burst", MakeCallback(sink)));
    const UsrpRadio::Counts& counts = radio->GetCounts();
    CHECK(counts.bursts + counts.late + counts.underflows + counts.overflows + counts.restarts ==
          0);
    CHECK(!radio->IsUp() && radio->GetFullScaleW() > 0);
    CHECK(UsrpRadio::GetTypeId().IsChildOf(SampleRadio::GetTypeId()));
    radio->Dispose();

    const TapHelper taps;
    const TapHelper::Counts& frames = taps.GetCounts();
    CHECK(frames.fromLinux + frames.toLinux + frames.dropped == 0 && frames.worstLag.IsZero());
}

/// This is linked and never called, since it needs privileges and real time, and ends the program.
void
UseBridge(UsrpRadio& radio, Ptr<Node> node, Ptr<NetDevice> device)
{
    NetworkNamespace::BecomeRoot();
    const NetworkNamespace fresh;
    const NetworkNamespace same(fresh.GetPath());
    same.Enter([] {});
    TapHelper::EnableRealTime();
    TapHelper taps;
    taps.SetNamespace(same);
    const Ptr<NetDevice> cable = taps.Install(node, "tap0");
    taps.Bridge(device, "tap1");

    const uint32_t stream = radio.Open({915e6, 1e6, 250e3, 500e3});
    radio.Transmit(Burst{});
    radio.Poll(stream);
    radio.SetOn(true);
    radio.ScheduleAt(radio.Now() + radio.GetLatency(stream), [] {}).Cancel();
    radio.Defer([] {});
    radio.AssignStreams(0);
    Flags::Refuse("flag", "nothing");
}

} // namespace

void
CheckTools()
{
    UseValues();
    UseCascadeHeader();
    UseFlagsAndResults();
    UseTables();
    UseProcess();
    UseIdleUsrp();
    const volatile auto linked = &UseBridge;
    CHECK(linked != nullptr);
}

} // namespace release
