// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-sample-mixer.h"

#include "ns3/dmimo-interpolator.h"
#include "ns3/dmimo-units.h"

#include "ns3/log.h"

#include <algorithm>
#include <array>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoSampleMixer");

namespace
{

constexpr size_t TAPS = 2 * SampleMixer::REACH;
static_assert(SampleMixer::REACH == INTERPOLATOR_REACH);

/// Fading is held for at most this share of a Doppler cycle.
constexpr double FADING_CYCLES = 0.005;

/// The part of a chunk that an emission reaches. Only that part is written.
struct Reached
{
    int64_t skipped;
    int64_t size;
};

/// Read `count` of an emission's samples, from a place between two on.
Reached
Delay(const Emission& emission, double place, int64_t count, float* out)
{
    constexpr int64_t REACH = SampleMixer::REACH;
    int64_t last = static_cast<int64_t>(emission.samples.size()) - REACH;
    if (emission.durationS < emission.plannedS)
    {
        last = std::min<int64_t>(last,
                                 emission.firstPlace + emission.durationS * emission.sampleRateHz);
    }
    const auto whole = static_cast<int64_t>(std::floor(place));
    const int64_t skipped = std::max<int64_t>(0, REACH - 1 - whole);
    const int64_t size = std::min(count, last - whole) - skipped;
    if (size <= 0)
    {
        return {0, 0};
    }
    Fir(AsFloats(&emission.samples[whole + skipped + 1 - REACH]),
        GetInterpolator(place - whole).data(),
        TAPS,
        2,
        2 * size,
        out);
    return {skipped, size};
}

/// Read `count` samples that are evenly spaced between two places: slowly, but at any rate.
Reached
Resample(const Emission& emission, double from, double to, int64_t count, float* out)
{
    std::fill_n(out, 2 * count, 0.0F);
    for (int64_t i = 0; i < count; ++i)
    {
        Delay(emission, from + (to - from) * i / count, 1, out + 2 * i);
    }
    return {0, count};
}

} // namespace

SampleMixer::SampleMixer(FrequencySlot wanted, double rateHz)
    : m_carrierHz(wanted.centreHz),
      m_rateHz(rateHz),
      m_wantedHz(wanted.widthHz)
{
}

void
SampleMixer::Add(const Arrival& arrival)
{
    NS_LOG_LOGIC(
        "An arrival at " << arrival.emission->slot.centreHz << " Hz "
                         << (Fits(*arrival.emission)
                                 ? "is mixed in as samples"
                                 : "has no samples that fit the band, and counts as noise"));
    m_arrivals.push_back(arrival);
}

void
SampleMixer::Forget(Instant before)
{
    const auto ended = [before](const Arrival& arrival) { return arrival.GetEnd() < before; };
    m_arrivals.erase(std::remove_if(m_arrivals.begin(), m_arrivals.end(), ended), m_arrivals.end());
}

void
SampleMixer::Clear()
{
    m_arrivals.clear();
}

const std::vector<Arrival>&
SampleMixer::GetArrivals() const
{
    return m_arrivals;
}

bool
SampleMixer::Fits(const Emission& emission) const
{
    return !emission.samples.empty() && emission.slot.ShareIn({m_carrierHz, m_rateHz}) > 0.999;
}

size_t
SampleMixer::CutAtEdges(Instant from, size_t count) const
{
    for (const Arrival& arrival : m_arrivals)
    {
        if (Fits(*arrival.emission))
        {
            continue;
        }
        for (const Instant edge : {arrival.start, arrival.GetEnd()})
        {
            const double place = std::round(edge.SecondsSince(from) * m_rateHz);
            count = place >= 1 && place < count ? static_cast<size_t>(place) : count;
        }
    }
    return count;
}

void
SampleMixer::Render(const Oscillator& oscillator,
                    int64_t index,
                    size_t count,
                    double noiseW,
                    double fullScaleW,
                    FastRandom random,
                    Sample* out) const
{
    double dopplerHz = 0;
    for (const Arrival& arrival : m_arrivals)
    {
        dopplerHz = std::max(dopplerHz, arrival.fading ? arrival.fading->GetDopplerHz() : 0);
    }
    const auto chunk = static_cast<size_t>(
        std::clamp(FADING_CYCLES * m_rateHz / (dopplerHz + 1e-9), 1.0, 1.0 * CHUNK_SAMPLES));

    const SampleClock clock(m_rateHz);
    Edge from{oscillator.ToTrue(clock.ToInstant(index)), 0};
    from.clockS = clock.ToInstant(index).SecondsSince(from.time);
    double frequencyError = oscillator.GetState(from.time).frequencyError;
    for (size_t done = 0; done < count;)
    {
        const size_t size = CutAtEdges(from.time, std::min(chunk, count - done));
        const Oscillator::State state =
            oscillator.GetState(from.time.PlusSeconds(size / m_rateHz / (1 + frequencyError)));
        const Edge to{clock.ToInstant(index + done + size).PlusSeconds(-state.timeErrorS),
                      state.timeErrorS};

        // What cannot be laid on as samples still interferes, as noise of the density that it has
        // in the wanted part of the band.
        const Instant middle = from.time.PlusSeconds(size / m_rateHz / 2);
        double floorW = noiseW;
        for (const Arrival& arrival : m_arrivals)
        {
            if (!Fits(*arrival.emission) && arrival.IsActive(middle))
            {
                floorW += arrival.emission->slot.ShareIn({m_carrierHz, m_wantedHz}) * m_rateHz /
                          m_wantedHz * arrival.emission->meanSquare * arrival.GetPowerW(middle);
            }
        }
        FillNoise(random(), floorW / fullScaleW, size, out + done);
        for (const Arrival& arrival : m_arrivals)
        {
            if (Fits(*arrival.emission))
            {
                Mix(arrival, from, to, size, 1 / std::sqrt(fullScaleW), out + done);
            }
        }
        done += size;
        from = to;
        frequencyError = state.frequencyError;
    }
}

void
SampleMixer::Mix(const Arrival& arrival,
                 const Edge& from,
                 const Edge& to,
                 size_t count,
                 double scale,
                 Sample* out) const
{
    const Emission& emission = *arrival.emission;
    const double fromS = from.time.SecondsSince(arrival.start);
    const double toS = to.time.SecondsSince(arrival.start);
    const double rateHz = emission.sampleRateHz;
    if (toS * rateHz < -REACH || (fromS - emission.durationS) * rateHz > REACH + 1)
    {
        return;
    }

    // Where each edge falls among the sender's samples, and the carriers' difference there.
    const auto locate = [&](const Edge& edge, double sinceS) {
        const double senderS =
            emission.clock.GetTimeErrorS(sinceS) + arrival.dopplerHz / emission.carrierHz * sinceS;
        return std::pair(emission.firstPlace +
                             (sinceS + senderS - emission.clock.GetTimeErrorS(0)) * rateHz,
                         emission.carrierHz * senderS - m_carrierHz * edge.clockS +
                             (emission.carrierHz - m_carrierHz) * edge.time.SecondsSince({}));
    };
    const auto [fromPlace, fromCycles] = locate(from, fromS);
    const auto [toPlace, toCycles] = locate(to, toS);
    std::array<float, 2 * CHUNK_SAMPLES> delayed; // not Samples, which would be zeroed first
    const auto [skipped, size] =
        rateHz == m_rateHz
            ? Delay(emission, (fromPlace + toPlace - count) / 2, count, delayed.data())
            : Resample(emission, fromPlace, toPlace, count, delayed.data());
    const double cyclesPerSample = (toCycles - fromCycles) / count;
    const std::complex<double> gain =
        arrival.gain * std::polar(scale, CyclesToRad(fromCycles + skipped * cyclesPerSample)) *
        arrival.GetFade(from.time.PlusSeconds((toS - fromS) / 2));
    MixAdd(reinterpret_cast<const Sample*>(delayed.data()),
           size,
           gain,
           TWO_PI * cyclesPerSample,
           out + skipped);
}

} // namespace ns3::dmimo::detail
