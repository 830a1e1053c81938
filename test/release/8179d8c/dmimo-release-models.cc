// SPDX-License-Identifier: GPL-2.0-or-later

// Derives a mode, a fading model and an oscillator, and drives the Phy interface by hand.

#include "dmimo-release-aloha.h"

#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-fading.h"
#include "ns3/dmimo-oscillator.h"
#include "ns3/dmimo-simulated-radio.h"

#include "ns3/double.h"
#include "ns3/string.h"

namespace release
{
namespace
{

/// A frame decodes if its SINR stays over 10 dB.
class ThresholdMode : public Mode
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid =
            TypeId("release::ThresholdMode").SetParent<Mode>().AddConstructor<ThresholdMode>();
        return tid;
    }

    ModeShape GetShape() const override
    {
        return {1e5, 32, 1, 2e5, 2.5e-6, 4e-5, 1e4};
    }

    uint64_t GetSignature() const override
    {
        return 77;
    }

    Time GetDuration(uint32_t frameBytes) const override
    {
        return MicroSeconds(320 + uint64_t{80} * frameBytes);
    }

    double GetSuccessProbability(const std::vector<SinrSpan>& spans,
                                 uint32_t /* branches */) const override
    {
        ++g_calls["GetSuccessProbability"];
        return std::all_of(spans.begin(), spans.end(), [](SinrSpan span) {
            return span.sinr > 10;
        });
    }

    double GetFloorW(double noiseW, double interfererW) const override
    {
        return noiseW + interfererW;
    }

    Accuracy GetAccuracy(double sinr, uint32_t /* frameBytes */) const override
    {
        return {320e-6, 1e-12 / sinr, 1e4 / sinr, 0.1 / sinr};
    }
};

/// Every link has the same gain.
class FixedFading : public FadingModel
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid =
            TypeId("release::FixedFading").SetParent<FadingModel>().AddConstructor<FixedFading>();
        return tid;
    }

    double GetDopplerHz() const override
    {
        return 0;
    }

  private:
    std::complex<double> Scatter(uint64_t /* key */,
                                 const FadingLink& link,
                                 Instant /* time */) const override
    {
        CHECK(link.sender != link.receiver && link.frame < 100);
        CHECK(link.carrierHz > 9e8 && link.path == 0);
        ++g_calls["Scatter"];
        return {0, 1};
    }
};

class Rubidium : public Oscillator
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = AddAttributes(TypeId("release::Rubidium").AddConstructor<Rubidium>(),
                                          1e-24,
                                          1e-30,
                                          1e-4);
        return tid;
    }
};

void
ExtendTheModels()
{
    g_calls.clear();
    ChannelHelper air = ChannelHelper::Default();
    air.SetFading(FixedFading::GetTypeId().GetName());
    AlohaHelper helper;
    helper.SetChannel(air.Create());
    helper.SetMode(ThresholdMode::GetTypeId().GetName());
    helper.SetOscillator(Rubidium::GetTypeId().GetName(), "OffsetPpm", DoubleValue(1));
    const NetDeviceContainer devices = helper.Install(Place(2, 0, 20));
    CHECK(DynamicCast<PhasorPhy>(Ours(devices.Get(0))->GetPhy()));

    const Ptr<Oscillator> clock = devices.Get(0)->GetNode()->GetObject<Oscillator>();
    CHECK(clock->AssignStreams(1) > 0);
    const Instant time(Seconds(2));
    const Oscillator::State state = clock->GetState(time);
    CHECK(Near(state.frequencyError, 1e-6, 1e-3));
    CHECK(Near(clock->ToLocal(time).SecondsSince(time), state.timeErrorS));
    CHECK(std::abs(clock->ToTrue(clock->ToLocal(time)).SecondsSince(time)) < 1e-9);

    Exchange(Ours(devices.Get(0)), Ours(devices.Get(1)));
    CHECK(g_calls["DoInitialize"] == 2 && g_calls["DoDispose"] == 2 && g_calls["OnSwitchOff"] == 1);
    CHECK(g_calls["Scatter"] >= 2 && g_calls["GetSuccessProbability"] >= 2);
}

void
UseTheBuiltInModels()
{
    for (const Ptr<ModemMode>& mode :
         {Ptr<ModemMode>(CreateObject<BfskMode>()), Ptr<ModemMode>(CreateObject<GmskMode>())})
    {
        const ModeShape shape = mode->GetShape();
        CHECK(Near(shape.GetWidthHz(), shape.diversityChannels * shape.channelWidthHz));
        CHECK(Near(shape.GetPreambleS(), shape.preambleSymbols / shape.symbolRateHz));
        CHECK(shape.delayToleranceS <= shape.combiningWindowS && shape.frequencyToleranceHz > 0);
        CHECK(mode->GetSampleRateHz() >= shape.GetWidthHz() && mode->GetFloorW(1, 1) > 1);
        CHECK(mode->GetSuccessProbability({{1000, 100}}, 1) > 0.99);
        CHECK(mode->GetSuccessProbability({{1000, 0.1}}, 1) < 0.01);
        const Accuracy accuracy = mode->GetAccuracy(100, 50);
        CHECK(accuracy.observedS > 0 && accuracy.timeVar < mode->GetAccuracy(10, 50).timeVar);
        CHECK(accuracy.frequencyVar > 0 && accuracy.phaseVar > 0);
        const Time coded = mode->GetDuration(50);
        const uint64_t signature = mode->GetSignature();
        mode->SetAttribute("Coding", StringValue("none"));
        CHECK(mode->GetDuration(50) < coded && mode->GetSignature() != signature);
    }
    const ModemMode::Coding coding = ModemMode::CONVOLUTIONAL;
    static_assert(ModemMode::UNCODED == 0 && coding == 1);

    const auto block = CreateObject<BlockFading>();
    const auto doppler = CreateObject<DopplerFading>();
    CHECK(block->AssignStreams(1) > 0 && block->GetDopplerHz() == 0 &&
          doppler->GetDopplerHz() == 5);
    CHECK(block->GetGain({0, 1, 0, 915e6}, {}) != block->GetGain({0, 1, 1, 915e6, 0}, {}));
    CHECK(doppler->GetGain({0, 1, 0, 915e6}, {}) == doppler->GetGain({1, 0, 1, 915e6}, {}));
    const auto stable = CreateObject<StableOscillator>();
    CHECK(stable->GetState({}).frequencyError ==
          stable->GetState(Instant(Seconds(9))).frequencyError);
    CHECK(CreateObject<SimulatedRadio>()->GetFullScaleW() > 0);
}

/// One radio sends a frame and a pilot. Another receives both, and forwards the pilot to a third.
void
DriveThePhy(const std::string& type)
{
    g_calls.clear();
    AlohaHelper helper;
    helper.SetChannel(ChannelHelper::Default().Create());
    helper.SetPhy(type);
    helper.SetMacAttribute("Turnaround", TimeValue(MilliSeconds(20)));
    helper.SetOscillator("ns3::dmimo::StableOscillator",
                         "TolerancePpm",
                         DoubleValue(0),
                         "ClockSpread",
                         TimeValue(Seconds(0)));
    const NetDeviceContainer devices = helper.Install(Place(3, 0, 20));
    const Ptr<Phy> sender = Ours(devices.Get(0))->GetPhy();
    const Ptr<Phy> relay = Ours(devices.Get(1))->GetPhy();
    CHECK(relay->GetBandCount() == 2 && relay->GetCarrierHz(1) == 930e6);
    CHECK(relay->AssignStreams(1) > 0 && relay->GetLatency(1) < MilliSeconds(20));
    CHECK(Phy::MAX_FRAME_BYTES >= 10000 && Phy::MAX_STRETCH_SYMBOLS >= 1U << 20);
    const Phy::StateTracedCallback onState = [](bool on, bool) { g_calls["State"] += !on; };
    const Phy::DropTracedCallback onDrop = [](Ptr<const Packet>, DropReason) { ++g_calls["Drop"]; };
    CHECK(relay->TraceConnectWithoutContext("State", MakeCallback(onState)));
    CHECK(sender->TraceConnectWithoutContext("Drop", MakeCallback(onDrop)));

    const auto at = [](uint64_t ms) { return Instant(MilliSeconds(ms)); };
    sender->ScheduleAt(at(50), [&] {
        relay->SetReceiveCallback(Callback<void, const RxReport&>([&](const RxReport& report) {
            const BranchEstimate& branch = report.branches.at(0);
            CHECK(report.band == 1 && branch.diversityChannel == 0 && branch.sinr > 100);
            CHECK(std::abs(branch.arrival.SecondsSince(at(100))) < 5e-6);
            CHECK(Near(branch.offsetHz, 200, 0.1) && std::abs(branch.phaseRad) < 3.2);
            CHECK(branch.arrival < branch.phaseTime && Near(branch.powerW, 2.67e-11, 0.2));
            ++g_calls["frame"];
        }));
        relay->SetSwitchCallback(Callback<void, bool>([](bool) { ++g_calls["switch"]; }));
        sender->SetDropCallback(Callback<void, Ptr<const Packet>, DropReason>(
            [](Ptr<const Packet>, DropReason why) { g_calls["late"] += why == DropReason::LATE; }));
        relay->SetListenOnRequest(1, true);
        CHECK(!relay->IsListening(1) && relay->GetIdleTime(1).IsZero());
        relay->Listen(1, at(90), at(150));

        TxRequest frame{Create<Packet>(20), at(100), 0.5, 200, 0, 1, 0};
        CHECK(frame.frame && frame.weight == 0.5 && frame.correctionHz == 200 && frame.band == 1);
        CHECK(frame.diversityChannel == 0 && frame.turn == 0);
        sender->Transmit(frame);
        frame.start = at(10);
        sender->Transmit(frame);

        const PilotRequest pilot{at(200), 16 * Phy::PILOT_PERIOD_SYMBOLS, 0.5, 0, 1};
        CHECK(pilot.weight == 0.5 && pilot.correctionHz == 0);
        sender->TransmitPilot(pilot);
        MeasureRequest measure{pilot.start, pilot.symbols / 2, 2, pilot.band};
        CHECK(measure.segmentSymbols * measure.segments == pilot.symbols && measure.band == 1);
        const Phy::MeasureCallback done = [](const std::vector<std::complex<double>>& values) {
            g_calls["pilot"] += values.size() == 2 && Near(std::norm(values[1]), 2.67e-11, 0.2);
        };
        relay->Measure(measure, done);

        // The gain makes up for the 85.7 dB that 20 m lose.
        const ForwardRequest forward{at(200), MilliSeconds(6), MilliSeconds(40), 19300, 1};
        CHECK(forward.length < forward.delay && forward.gain == 19300.0 && forward.band == 1);
        relay->Forward(forward);
        measure.start = forward.start + forward.delay;
        Ours(devices.Get(2))->GetPhy()->Measure(measure, done);
    });
    relay->ScheduleAt(at(400), [&] { relay->SetOn(false); });
    Simulator::Stop(Seconds(1));
    Simulator::Run();
    Simulator::Destroy();
    CHECK(g_calls["frame"] == 1 && g_calls["pilot"] == 2 && g_calls["late"] == 1);
    CHECK(g_calls["switch"] == 1 && g_calls["State"] > 0 && g_calls["Drop"] > 0);
}

} // namespace

void
CheckModels()
{
    ExtendTheModels();
    UseTheBuiltInModels();
    DriveThePhy(PHASOR);
    DriveThePhy(WAVEFORM);
}

} // namespace release
