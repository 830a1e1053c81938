// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-simulated-radio.h"

#include "ns3/dmimo-simulated-stream.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/simulator.h"

#include <algorithm>
#include <map>

namespace ns3::dmimo
{

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(SimulatedRadio);

namespace
{

/// A sample is made only this long after its time, when all that reaches it has been sent.
constexpr int64_t LAG_SAMPLES = SampleMixer::REACH + 2;

constexpr size_t BLOCK_SAMPLES = 4096;

/// Fading that changes is taken to rise at most this far over its mean power.
constexpr double FADING_PEAK = 8;

} // namespace

TypeId
SimulatedRadio::GetTypeId()
{
    static TypeId tid =
        AddAttributes(TypeId("ns3::dmimo::SimulatedRadio")
                          .SetParent<SampleRadio>()
                          .SetGroupName("Dmimo")
                          .AddConstructor<SimulatedRadio>())
            .AddAttribute("FullScaleDbm",
                          "The received power that gives samples of magnitude 1",
                          DoubleValue(-30),
                          MakeDoubleAccessor(&SimulatedRadio::m_fullScaleDbm),
                          MakeDoubleChecker<double>(-130, 0))
            .AddAttribute("DcOffsetI",
                          "Added to every received I, in units of full scale",
                          DoubleValue(0),
                          MakeDoubleAccessor(&SimulatedRadio::m_dcOffsetI),
                          MakeDoubleChecker<double>(-1, 1))
            .AddAttribute("DcOffsetQ",
                          "Added to every received Q, in units of full scale",
                          DoubleValue(0),
                          MakeDoubleAccessor(&SimulatedRadio::m_dcOffsetQ),
                          MakeDoubleChecker<double>(-1, 1))
            .AddAttribute("Clip",
                          "Whether I and Q are cut off at full scale, in both directions",
                          BooleanValue(false),
                          MakeBooleanAccessor(&SimulatedRadio::m_clip),
                          MakeBooleanChecker())
            .AddAttribute("SquelchDb",
                          "Samples are made where all signals, if they were in phase, would reach "
                          "this SNR per symbol",
                          DoubleValue(0),
                          MakeDoubleAccessor(&SimulatedRadio::m_squelchDb),
                          MakeDoubleChecker<double>(-300, 100));
    return tid;
}

SimulatedRadio::SimulatedRadio() = default;

SimulatedRadio::~SimulatedRadio() = default;

void
SimulatedRadio::DoDispose()
{
    Leave();
    m_streams.clear();
    SampleRadio::DoDispose();
}

uint32_t
SimulatedRadio::Open(const StreamSettings& settings)
{
    NS_ABORT_MSG_UNLESS(
        settings.carrierHz > 0 && settings.occupiedHz > 0 && settings.symbolRateHz > 0 &&
            settings.sampleRateHz >= settings.symbolRateHz,
        "A stream needs a carrier, a width, a symbol rate, and a sample rate no lower");
    m_streams.push_back(std::make_unique<Stream>(
        Stream{settings,
               SampleClock(settings.sampleRateHz),
               SampleMixer({settings.carrierHz, settings.occupiedHz}, settings.sampleRateHz)}));
    return m_streams.size() - 1;
}

SimulatedRadio::Stream&
SimulatedRadio::GetStream(uint32_t stream) const
{
    NS_ABORT_MSG_IF(stream >= m_streams.size(), "This radio has no stream " << stream);
    return *m_streams[stream];
}

int64_t
SimulatedRadio::ToIndex(const Stream& stream, Instant trueTime) const
{
    return stream.clock.ToPlace(GetOscillator().ToLocal(trueTime)).index;
}

void
SimulatedRadio::Transmit(Burst burst)
{
    const Stream& stream = GetStream(burst.stream);
    const StreamSettings& settings = stream.settings;
    const size_t count = burst.samples.size();
    const size_t padding = 2 * SampleMixer::REACH;
    auto emission = Create<Emission>();
    emission->frame = burst.frame;
    emission->carrierHz = settings.carrierHz;
    emission->diversityChannel = burst.diversityChannel;
    emission->slot = {settings.carrierHz + burst.centreHz,
                      burst.widthHz > 0 ? burst.widthHz : settings.sampleRateHz};
    emission->plannedS = std::max(count - burst.start - 1, 0.0) / settings.sampleRateHz;
    emission->knotS = SampleMixer::CHUNK_SAMPLES / settings.sampleRateHz;
    emission->sampleRateHz = settings.sampleRateHz;
    emission->firstPlace = padding + burst.start;
    emission->samples.resize(count + 2 * padding);
    Sample* samples = &emission->samples[padding];
    std::copy_n(burst.samples.data(), count, samples);
    for (float* value = AsFloats(samples); m_clip && value < AsFloats(samples + count); ++value)
    {
        *value = std::clamp(*value, -1.0F, 1.0F);
    }
    emission->meanSquare = DotConj(samples, samples, count).real() / std::max<size_t>(count, 1);
    NS_ABORT_MSG_UNLESS(std::isfinite(emission->meanSquare), "A burst's samples must be finite");
    emission->peakSquare = emission->meanSquare;
    const Instant start = stream.clock.ToInstant(burst.index, burst.start);
    double appliedHz = burst.correctionHz;

    // The mixer uses none of the rest, which tells traces what the samples hold.
    if (burst.notes.pilotHz != 0)
    {
        emission->kind = Emission::PILOT;
        emission->heldWeight = burst.notes.weight;
        emission->correctionHz = burst.correctionHz + burst.notes.pilotHz;
        appliedHz = -burst.notes.pilotHz;
    }
    if (burst.notes.ofdm)
    {
        emission->ofdm = burst.notes.ofdm;
        emission->heldWeight = burst.notes.weight;
        emission->correctionHz = burst.correctionHz;
        appliedHz = 0;
    }
    if (burst.notes.heardIndex)
    {
        emission->peakSquare =
            FindPeakSquare(samples, count, stream.ToSamples(Stream::LEAD_SYMBOLS));
        Repeat(stream.mixer.GetArrivals(),
               stream.clock.ToInstant(*burst.notes.heardIndex),
               start,
               burst.notes.weight / std::sqrt(GetFullScaleW()),
               *emission);
    }
    Launch(burst.stream, start, emission, appliedHz);
}

bool
SimulatedRadio::IsAudible(const Stream& stream, Instant from) const
{
    // Signals on one centre frequency may add as amplitudes.
    std::map<double, double> amplitudes;
    for (const Arrival& arrival : stream.mixer.GetArrivals())
    {
        if (from < arrival.GetEnd())
        {
            const double peakW =
                arrival.fading ? FADING_PEAK * std::norm(arrival.gain) : arrival.startPowerW;
            amplitudes[arrival.emission->slot.centreHz] +=
                std::sqrt(peakW * arrival.emission->peakSquare);
        }
    }
    double powerW = 0;
    for (const auto& [centreHz, amplitude] : amplitudes)
    {
        powerW += amplitude * amplitude;
    }
    return powerW * stream.processingGain >=
           FromDb(m_squelchDb) * GetNoiseW(stream.settings.symbolRateHz);
}

void
SimulatedRadio::Expect(const Arrival& arrival)
{
    for (uint32_t number = 0; number < m_streams.size(); ++number)
    {
        if (m_streams[number]->Covers(arrival.emission->slot))
        {
            Listen(number, arrival);
        }
    }
}

void
SimulatedRadio::Listen(uint32_t number, const Arrival& arrival)
{
    Stream& stream = *m_streams[number];
    const int64_t trail = stream.ToSamples(Stream::TRAIL_SYMBOLS);
    const bool idle = stream.IsIdle();
    if (idle)
    {
        stream.Forget(arrival.emission->start.PlusSeconds(-2 * Stream::LEAD_SYMBOLS /
                                                          stream.settings.symbolRateHz));
    }
    stream.mixer.Add(arrival);
    const int64_t last = ToIndex(stream, arrival.GetEnd()) + trail;
    const bool owed = !idle && std::abs(last - stream.lastWake) <= trail / 4;
    if (!owed && !IsAudible(stream, arrival.emission->start))
    {
        return;
    }

    const int64_t first =
        ToIndex(stream, arrival.emission->start) - stream.ToSamples(Stream::LEAD_SYMBOLS);
    stream.next = idle ? std::max(stream.next, first) : stream.next;
    stream.stop = std::max(stream.stop, last);
    // A cluster's signals end together, and need one event.
    if (std::abs(last - stream.lastWake) > trail / 4)
    {
        stream.lastWake = last;
        const Instant wake = GetOscillator().ToTrue(stream.clock.ToInstant(last + LAG_SAMPLES + 1));
        Post(wake.Ceil(), [this, number] { Poll(number); });
    }
}

void
SimulatedRadio::SetListening(uint32_t number, bool listening)
{
    Stream& stream = GetStream(number);
    stream.listening = listening;
    std::vector<FrequencySlot> slots;
    for (const auto& each : m_streams)
    {
        if (each->listening)
        {
            slots.push_back(each->GetSlot());
        }
    }
    const bool all = slots.size() == m_streams.size();
    Subscribe(all ? std::nullopt : std::optional(std::move(slots)));

    stream.mixer.Clear();
    stream.next = std::max(stream.next, stream.clock.ToPlace(Now()).index);
    stream.stop = stream.lastWake = INT64_MIN / 2;
    for (const Arrival& arrival : listening ? CatchUp(stream.GetSlot()) : std::vector<Arrival>())
    {
        Listen(number, arrival);
    }
}

void
SimulatedRadio::SetProcessingGain(uint32_t stream, double gain)
{
    GetStream(stream).processingGain = gain;
}

void
SimulatedRadio::Demand(uint32_t number, int64_t index, int64_t count, bool pilot)
{
    Stream& stream = GetStream(number);
    const auto toTrue = [&](int64_t at) {
        return GetOscillator().ToTrue(stream.clock.ToInstant(at));
    };
    const Instant from = toTrue(index);
    const Instant to = toTrue(index + count);
    Post(from.Floor(), [&stream, index, count] {
        stream.next = stream.IsIdle() ? std::max(stream.next, index) : stream.next;
        stream.stop =
            std::max(stream.stop, index + count + stream.ToSamples(Stream::TRAIL_SYMBOLS) / 2);
    });
    if (pilot)
    {
        Post(to.Ceil(), [this, number, from, to] { TraceDemand(number, from, to); });
    }
    // The arrivals are kept until a relay has had the time to send them on.
    Post(to.Ceil() + 2 * GetLatency(number),
         [&stream, demand = stream.demands.insert(from)] { stream.demands.erase(demand); });
}

void
SimulatedRadio::Poll(uint32_t stream)
{
    HandOver(stream, LAG_SAMPLES);
}

Time
SimulatedRadio::GetLatency(uint32_t stream) const
{
    const Stream& band = GetStream(stream);
    return Seconds((band.ToSamples(Stream::TRAIL_SYMBOLS) + LAG_SAMPLES + 2) /
                   band.settings.sampleRateHz);
}

void
SimulatedRadio::HandOver(uint32_t number, int64_t lag)
{
    Stream& stream = GetStream(number);
    if (m_polling || stream.next >= stream.stop)
    {
        return;
    }
    m_polling = true;
    const int64_t until = std::min(stream.stop, stream.clock.ToPlace(Now()).index - lag);
    const double noiseW = GetNoiseW(stream.settings.sampleRateHz);
    std::vector<Sample> samples(std::clamp<int64_t>(until - stream.next, 0, BLOCK_SAMPLES));
    while (m_on && stream.next < until)
    {
        const SampleBlock block{number,
                                stream.next,
                                samples.data(),
                                std::min<size_t>(until - stream.next, BLOCK_SAMPLES)};
        stream.mixer.Render(GetOscillator(),
                            block.index,
                            block.count,
                            noiseW,
                            GetFullScaleW(),
                            m_random.Next(),
                            samples.data());
        Impair(samples.data(), block.count);
        stream.next += block.count;
        NotifyReceive(block);
    }
    stream.next = std::max(stream.next, until);
    const Instant done = GetOscillator().ToTrue(stream.clock.ToInstant(until));
    stream.Forget(done.PlusSeconds(-Stream::LEAD_SYMBOLS / stream.settings.symbolRateHz));
    m_polling = false;
}

void
SimulatedRadio::Impair(Sample* samples, size_t count) const
{
    if (!m_clip && m_dcOffsetI == 0 && m_dcOffsetQ == 0)
    {
        return;
    }
    const float limit = m_clip ? 1 : INFINITY;
    for (size_t i = 0; i < count; ++i)
    {
        samples[i] = {std::clamp<float>(samples[i].real() + m_dcOffsetI, -limit, limit),
                      std::clamp<float>(samples[i].imag() + m_dcOffsetQ, -limit, limit)};
    }
}

void
SimulatedRadio::OnSending(uint32_t band, Instant trueEnd)
{
    // A real radio would receive its own burst and nothing else. Its first sample tells the
    // receiver that what came before is complete.
    HandOver(band, -2);
    Stream& stream = GetStream(band);
    stream.next = std::max(stream.next, ToIndex(stream, trueEnd));
}

void
SimulatedRadio::SetOn(bool on)
{
    for (uint32_t number = 0; number < m_streams.size(); ++number)
    {
        Poll(number);
        m_streams[number]->next = ToIndex(*m_streams[number], Instant(Simulator::Now()));
    }
    m_on = on;
    SwitchTransmitter(on);
}

Instant
SimulatedRadio::Now() const
{
    return ReadClock();
}

EventId
SimulatedRadio::ScheduleAt(Instant time, std::function<void()> function)
{
    return ScheduleOnClock(time, std::move(function));
}

void
SimulatedRadio::Defer(std::function<void()> function)
{
    Post(Simulator::Now(), std::move(function));
}

double
SimulatedRadio::GetFullScaleW() const
{
    return FromDb(m_fullScaleDbm - 30);
}

double
SimulatedRadio::GetTxFullScaleW() const
{
    return FromDb(GetTxPowerDbm() - 30);
}

int64_t
SimulatedRadio::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1;
}

Ptr<Object>
SimulatedRadio::GetOwner()
{
    return this;
}

void
SimulatedRadio::OnFailure(uint32_t band, Ptr<const Packet> frame, DropReason reason)
{
    NotifyFailure(band, frame, reason);
}

bool
SimulatedRadio::UsesSamples() const
{
    return true;
}

bool
SimulatedRadio::IsTunedTo(const FrequencySlot& slot) const
{
    return std::any_of(m_streams.begin(), m_streams.end(), [&slot](const auto& stream) {
        return stream->Covers(slot);
    });
}

} // namespace ns3::dmimo
