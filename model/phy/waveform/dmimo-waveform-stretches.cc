// SPDX-License-Identifier: GPL-2.0-or-later

// The part of WaveformPhy that handles what is no frame: pilots, and the samples that relays hold.

#include "ns3/dmimo-units.h"
#include "ns3/dmimo-waveform-chain.h"

#include <algorithm>

namespace ns3::dmimo
{

using namespace detail;

namespace
{

/// A relay keeps its power within the limit over every stretch of this length.
constexpr size_t LIMITER_SYMBOLS = 256;

/// @return `count` samples of a tone that has the weight's phase `start` samples after the first
std::vector<Sample>
MakeTone(size_t count, double start, std::complex<double> weight, double radPerSample)
{
    const std::vector<Sample> ones(count, 1);
    std::vector<Sample> tone(count);
    MixAdd(ones.data(),
           count,
           weight * std::polar(1.0, -radPerSample * start),
           radPerSample,
           tone.data());
    return tone;
}

} // namespace

void
WaveformPhy::Chain::Collect(int64_t index, const Sample* samples, int64_t count)
{
    for (Stretch& stretch : stretches)
    {
        const int64_t from = std::max(index, stretch.first);
        const int64_t to = std::min<int64_t>(index + count, stretch.first + stretch.samples.size());
        if (from < to)
        {
            Sample* into = &stretch.samples[from - stretch.first];
            receiver ? receiver->GetInput().Correct(samples + (from - index), to - from, into)
                     : static_cast<void>(std::copy_n(samples + (from - index), to - from, into));
            stretch.filled += to - from;
        }
    }
}

void
WaveformPhy::Capture(uint32_t band,
                     int64_t index,
                     int64_t count,
                     bool pilot,
                     std::function<void(const std::vector<Sample>&)> done,
                     const std::vector<Sample>& head)
{
    Chain& chain = GetChain(band);
    const auto stretch =
        chain.stretches.insert(chain.stretches.end(), {index, std::vector<Sample>(count), 0});
    stretch->filled = std::min<size_t>(head.size(), count);
    std::copy_n(head.begin(), stretch->filled, stretch->samples.begin());
    GetRadio().Demand(band, index, count, pilot);
    // The latency counts from the stretch's exact end, which is up to two samples before this one.
    const Instant due =
        SampleClock(chain.stream.sampleRateHz).ToInstant(index + count - 2) + GetLatency(band);
    ScheduleUnlessDisposed(due, [this, &chain, band, stretch, done = std::move(done)] {
        GetRadio().Poll(band);
        const Chain::Stretch heard = std::move(*stretch);
        chain.stretches.erase(stretch);
        if (IsOn() && heard.filled == heard.samples.size())
        {
            done(heard.samples);
            return;
        }
        NotifyDrop(Create<Packet>(), IsOn() ? DropReason::CUT_OFF : DropReason::RADIO_OFF);
    });
}

void
WaveformPhy::DoTransmitPilot(const PilotRequest& request)
{
    const StreamSettings& stream = GetChain(request.band).stream;
    const SampleClock::Place place = SampleClock(stream.sampleRateHz).ToPlace(request.start);
    const size_t count = std::lround(request.symbols * stream.sampleRateHz / stream.symbolRateHz);
    Burst burst;
    burst.stream = request.band;
    burst.index = place.index;
    burst.frame = Create<Packet>();
    burst.start = place.fraction;
    burst.correctionHz = request.correctionHz;
    burst.widthHz = stream.symbolRateHz;
    burst.notes.pilotHz = stream.symbolRateHz / PILOT_PERIOD_SYMBOLS;
    burst.notes.weight = request.weight;
    burst.samples =
        MakeTone(count + 1,
                 place.fraction,
                 request.weight,
                 TWO_PI * (burst.notes.pilotHz + burst.correctionHz) / stream.sampleRateHz);
    Send(std::move(burst));
}

void
WaveformPhy::DoMeasure(const MeasureRequest& request, MeasureCallback done)
{
    const StreamSettings& stream = GetChain(request.band).stream;
    const SampleClock::Place place = SampleClock(stream.sampleRateHz).ToPlace(request.start);
    const double period = stream.sampleRateHz / stream.symbolRateHz;
    const size_t segment = std::lround(request.segmentSymbols * period);
    const double scale = std::sqrt(GetRadio().GetFullScaleW()) / segment;
    const auto correlate = [=, done = std::move(done)](const std::vector<Sample>& heard) {
        const std::vector<Sample> tone =
            MakeTone(heard.size(), place.fraction - 1, 1, TWO_PI / PILOT_PERIOD_SYMBOLS / period);
        std::vector<std::complex<double>> amplitudes;
        for (size_t first = 0; first < heard.size(); first += segment)
        {
            amplitudes.push_back(
                scale * std::complex<double>(DotConj(&heard[first], &tone[first], segment)));
        }
        done(amplitudes);
    };
    Capture(request.band, place.index + 1, segment * request.segments, true, correlate);
}

void
WaveformPhy::DoForward(const ForwardRequest& request)
{
    const StreamSettings stream = GetChain(request.band).stream;
    const int64_t index = SampleClock(stream.sampleRateHz).ToPlace(request.start).index + 1;
    const auto send = [this, request, stream, index](const std::vector<Sample>& heard) {
        const size_t block =
            std::lround(LIMITER_SYMBOLS * stream.sampleRateHz / stream.symbolRateHz);
        const std::complex<double> wanted =
            request.gain * std::sqrt(GetRadio().GetFullScaleW() / GetRadio().GetTxFullScaleW());
        const double peak = std::norm(wanted) * FindPeakSquare(heard.data(), heard.size(), block);
        Burst burst;
        burst.stream = request.band;
        burst.index = index + std::llround(request.delay.GetSeconds() * stream.sampleRateHz);
        burst.frame = Create<Packet>();
        burst.notes.weight = wanted / std::sqrt(std::max(peak, 1.0));
        burst.notes.heardIndex = index;
        burst.samples.resize(heard.size());
        MixAdd(heard.data(), heard.size(), burst.notes.weight, 0, burst.samples.data());
        Send(std::move(burst));
    };
    const auto count = static_cast<int64_t>(request.length.GetSeconds() * stream.sampleRateHz);
    Capture(request.band, index, count, false, send);
}

} // namespace ns3::dmimo
