// SPDX-License-Identifier: GPL-2.0-or-later

// Derives from Phy and SampleRadio, once with only what is required and once with all that is
// optional. So a new pure virtual function fails to compile, and so does a changed signature.

#include "dmimo-release-aloha.h"

#include "ns3/dmimo-cascade-mac.h"
#include "ns3/dmimo-sample-clock.h"
#include "ns3/dmimo-sample-radio.h"
#include "ns3/dmimo-waveform-phy.h"

#include "ns3/drop-tail-queue.h"
#include "ns3/simple-channel.h"
#include "ns3/string.h"

namespace release
{
namespace
{

/// A back end with only what it must have. Its frames reach one peer, without loss.
class CablePhy : public Phy
{
  public:
    Instant Now() const override
    {
        return Instant(Simulator::Now());
    }

    EventId ScheduleAt(Instant time, std::function<void()> function) override
    {
        return Simulator::Schedule(Max(time.Ceil() - Simulator::Now(), Time()),
                                   [function] { function(); });
    }

    Time GetIdleTime(uint32_t /* band */) override
    {
        return Simulator::Now();
    }

    int64_t AssignStreams(int64_t /* stream */) override
    {
        return 0;
    }

    CablePhy* peer{nullptr};

  private:
    void DoTransmit(const TxRequest& request) override
    {
        const Time duration = GetMode(request.band)->GetDuration(request.frame->GetSize());
        ScheduleAt(request.start + duration, [this, request] {
            const BranchEstimate branch{0, request.start, 0, 0, request.start, 1e-9, 100};
            peer->NotifyReceive({request.frame, request.band, {branch}});
        });
    }

    void DoSwitch(bool /* on */) override
    {
        ++g_calls["DoSwitch"];
    }
};

/// A back end that also has what is optional.
class FullPhy : public CablePhy
{
  public:
    Time GetLatency(uint32_t band) override
    {
        return Phy::GetLatency(band) + MicroSeconds(1);
    }

  private:
    void DoDispose() override
    {
        Phy::DoDispose();
    }

    void DoTransmitPilot(const PilotRequest& request) override
    {
        ++g_calls["DoTransmitPilot"];
        NotifyBits({request.band, request.start, {1, 0}});
    }

    void DoMeasure(const MeasureRequest& request, MeasureCallback done) override
    {
        ScheduleAt(request.start, [done] { done({1}); });
    }

    void DoForward(const ForwardRequest& request) override
    {
        ++g_calls["DoForward"];
        ScheduleAt(request.start, [this] { NotifyDrop(Create<Packet>(), DropReason::LATE); });
    }

    void DoListen(uint32_t /* band */) override
    {
        ++g_calls["DoListen"];
    }
};

/// A radio with only what it must have. Its bursts reach one peer, between stretches of silence.
class CableRadio : public SampleRadio
{
  public:
    uint32_t Open(const StreamSettings& settings) override
    {
        CHECK(settings.carrierHz > 9e8 && settings.occupiedHz <= settings.sampleRateHz);
        CHECK(settings.symbolRateHz < settings.sampleRateHz);
        m_clocks.emplace_back(settings.sampleRateHz);
        return m_clocks.size() - 1;
    }

    void Transmit(Burst burst) override
    {
        CHECK(burst.frame && burst.start >= 0 && burst.diversityChannel == 0);
        CHECK(burst.correctionHz == 0 && std::abs(burst.centreHz) + burst.widthHz < 1e7);
        std::vector<Sample> samples(burst.samples.size() + 2 * MARGIN);
        for (size_t i = 0; i < samples.size(); ++i)
        {
            const bool inside = i >= MARGIN && i < MARGIN + burst.samples.size();
            const auto place = static_cast<double>(i);
            samples[i] = Sample(std::polar(1e-3, place * place)) +
                         (inside ? 0.1F * burst.samples[i - MARGIN] : Sample());
        }
        const int64_t first = burst.index - static_cast<int64_t>(MARGIN);
        const Instant end =
            m_clocks.at(burst.stream).ToInstant(first + static_cast<int64_t>(samples.size()));
        ScheduleAt(end, [this, burst, samples, first] {
            const SampleBlock block{burst.stream, first, samples.data(), samples.size()};
            CHECK(block.index == first && block.samples == samples.data());
            peer != nullptr ? peer->NotifyReceive(block)
                            : NotifyFailure(burst.stream, burst.frame, DropReason::LATE);
        });
    }

    void Poll(uint32_t /* stream */) override
    {
    }

    Time GetLatency(uint32_t /* stream */) const override
    {
        return MilliSeconds(5);
    }

    void SetOn(bool /* on */) override
    {
    }

    Instant Now() const override
    {
        return Instant(Simulator::Now());
    }

    EventId ScheduleAt(Instant time, std::function<void()> function) override
    {
        return Simulator::Schedule(Max(time.Ceil() - Simulator::Now(), Time()),
                                   [function] { function(); });
    }

    void Defer(std::function<void()> function) override
    {
        ScheduleAt(Now(), std::move(function));
    }

    double GetFullScaleW() const override
    {
        return 1e-6;
    }

    int64_t AssignStreams(int64_t /* stream */) override
    {
        return 0;
    }

    CableRadio* peer{nullptr};

  private:
    static constexpr size_t MARGIN = 4000;

    std::vector<SampleClock> m_clocks;
};

/// A radio that also has what is optional.
class FullRadio : public CableRadio
{
  public:
    Ptr<const Packet> MakePacket(uint32_t stream, const std::vector<uint8_t>& bytes) const override
    {
        ++g_calls["MakePacket"];
        return SampleRadio::MakePacket(stream, bytes);
    }

  private:
    void DoDispose() override
    {
        SampleRadio::DoDispose();
    }

    void Introduce(uint32_t /* node */, Time turnaround) override
    {
        g_calls["Introduce"] += turnaround.IsStrictlyPositive();
    }

    void SetListening(uint32_t /* stream */, bool /* listening */) override
    {
    }

    void Demand(uint32_t /* stream */,
                int64_t /* index */,
                int64_t /* count */,
                bool /* pilot */) override
    {
    }

    double GetTxFullScaleW() const override
    {
        return 1e-3;
    }

    Ptr<const Packet> MakeBlock(uint32_t stream,
                                const std::vector<uint8_t>& bytes,
                                uint32_t /* offset */) const override
    {
        return MakePacket(stream, bytes);
    }
};

Ptr<DmimoNetDevice>
Assemble(Ptr<Phy> phy, Ptr<Channel> channel)
{
    const auto node = CreateObject<Node>();
    const auto device = CreateObject<DmimoNetDevice>();
    const auto mac = CreateObject<CascadeMac>();
    const auto queue = CreateObject<DropTailQueue<Packet>>();
    phy->SetAttribute("Mode", PointerValue(CreateObject<GmskMode>()));
    mac->SetAttribute("MaxHops", StringValue("1"));
    device->SetAddress(Mac48Address::Allocate());
    node->AddDevice(device);
    device->Connect(phy, mac, queue, channel);
    CHECK(device->GetPhy() == phy && device->GetMac() == mac && mac->GetPhy() == phy);
    CHECK(device->GetQueue() == queue && device->GetChannel() == channel);
    CHECK(device->GetNode() == node && device->GetIfIndex() == 0 && mac->AssignStreams(1) > 0);
    CHECK(device->SetMtu(DmimoNetDevice::MAX_MTU) && device->GetMtu() >= 9000);
    CHECK(device->IsBroadcast() && device->IsMulticast() && device->NeedsArp());
    CHECK(device->SupportsSendFrom() && !device->IsBridge() && !device->IsPointToPoint());
    CHECK(device->GetMulticast(Ipv4Address("224.0.0.1")) !=
          device->GetMulticast(Ipv6Address("ff02::1")));
    device->SetPromiscReceiveCallback({});
    return device;
}

void
ExtendThePhy()
{
    g_calls.clear();
    const auto plain = CreateObject<CablePhy>();
    const auto full = CreateObject<FullPhy>();
    plain->peer = PeekPointer(full);
    full->peer = PeekPointer(plain);
    const auto channel = CreateObject<SimpleChannel>();
    const Ptr<DmimoNetDevice> from = Assemble(plain, channel);
    const Ptr<DmimoNetDevice> to = Assemble(full, channel);
    const Instant start(MilliSeconds(10));
    const uint32_t band = full->AddBand(930e6, CreateObject<GmskMode>());
    full->SetListenOnRequest(band, true);
    full->TransmitPilot({start, 64});
    full->Measure({start, 64, 1, band}, [](const auto&) { ++g_calls["measured"]; });
    full->Forward({start, MilliSeconds(1), MilliSeconds(5)});
    Exchange(from, to);
    CHECK(g_calls["DoSwitch"] == 1 && g_calls["DoTransmitPilot"] == 1 && g_calls["measured"] == 1);
    CHECK(g_calls["DoForward"] == 1 && g_calls["DoListen"] > 0);
}

void
ExtendTheRadio()
{
    g_calls.clear();
    const auto plain = CreateObject<CableRadio>();
    const auto full = CreateObject<FullRadio>();
    plain->peer = PeekPointer(full);
    full->peer = PeekPointer(plain);
    AlohaHelper helper;
    helper.SetPhy(WaveformPhy::GetTypeId().GetName());
    helper.SetMacAttribute("Turnaround", TimeValue(MilliSeconds(20)));
    helper.SetPhyAttribute("Radio", PointerValue(plain));
    const Ptr<NetDevice> from = helper.Install(Place(1, 0, 20)).Get(0);
    helper.SetPhyAttribute("Radio", PointerValue(full));
    const Ptr<NetDevice> to = helper.Install(Place(1, 0, 20)).Get(0);
    Exchange(Ours(from), Ours(to));
    CHECK(g_calls["MakePacket"] == 2 && g_calls["Introduce"] == 1);

    const auto alone = CreateObject<CableRadio>();
    alone->SetReceiveCallback(Callback<void, const SampleBlock&>([](const SampleBlock&) {}));
    alone->SetFailureCallback(Callback<void, uint32_t, Ptr<const Packet>, DropReason>(
        [](uint32_t, Ptr<const Packet>, DropReason) { ++g_calls["failed"]; }));
    Burst burst;
    burst.stream = alone->Open({915e6, 1e6, 250e3, 500e3});
    burst.frame = Create<Packet>();
    alone->Transmit(burst);
    Simulator::Run();
    Simulator::Destroy();
    CHECK(g_calls["failed"] == 1);
}

} // namespace

void
CheckBackEnds()
{
    ExtendThePhy();
    ExtendTheRadio();
}

} // namespace release
