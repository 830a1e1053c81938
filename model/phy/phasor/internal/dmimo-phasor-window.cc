// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-window.h"

#include "ns3/dmimo-units.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

double
Sinc(double cycles)
{
    const double x = TWO_PI / 2 * cycles;
    return std::abs(x) < 1e-6 ? 1 : std::sin(x) / x;
}

/// The part of a segment during which an arrival is on the air.
struct Overlap
{
    double middleS; ///< since the segment's start
    double lengthS;
};

Overlap
FindOverlap(const Arrival& arrival, Instant segment, double segmentS)
{
    const double startS = arrival.start.SecondsSince(segment);
    const double fromS = std::max(startS, 0.0);
    const double toS = std::min(startS + arrival.emission->durationS, segmentS);
    return {(fromS + toS) / 2, std::max(toS - fromS, 0.0)};
}

/// @return an interferer's power over a segment, which may be longer than its burst
double
GetMeanW(const Signal& signal, Instant segment, double segmentS)
{
    if (signal.Lead().emission->kind != Emission::NOISE)
    {
        const Overlap on = FindOverlap(signal.Lead(), segment, segmentS);
        return signal.GetPowerW(segment.PlusSeconds(on.middleS)) * on.lengthS / segmentS;
    }
    double powerW = 0;
    for (const Arrival* part : signal.parts)
    {
        powerW += part->GetActiveShare(segment, segmentS) *
                  part->GetPowerW(segment.PlusSeconds(segmentS / 2));
    }
    return powerW;
}

} // namespace

std::vector<std::complex<double>>
CorrelatePilot(const Superposition& air,
               const MeasureRequest& request,
               const PilotView& view,
               FastRandom& random)
{
    const double carrierHz = view.symbols.centreHz;
    const Instant start = view.oscillator->ToTrue(request.start);
    const double rate = 1 + view.oscillator->GetState(start).frequencyError;
    const double segmentS = request.segmentSymbols / view.symbols.widthHz / rate;
    const double toneHz = view.symbols.widthHz / Phy::PILOT_PERIOD_SYMBOLS * rate;
    const double ownHz = carrierHz * (rate - 1) + toneHz;
    const ClockTrack clock(view.oscillator, start, segmentS / 2);
    const std::vector<Signal> signals =
        air.Resolve(start, start.PlusSeconds(request.segments * segmentS));

    std::vector<std::complex<double>> amplitudes(request.segments);
    std::vector<double> floorsW(request.segments, view.noiseW);
    for (const Signal& signal : signals)
    {
        const Emission& lead = *signal.Lead().emission;
        if (lead.kind != Emission::PILOT || lead.carrierHz != carrierHz)
        {
            const double share = lead.slot.ShareIn(view.symbols);
            for (uint32_t i = 0; i < request.segments && share > 0; ++i)
            {
                floorsW[i] += share * GetMeanW(signal, start.PlusSeconds(i * segmentS), segmentS);
            }
            continue;
        }
        for (const Arrival* part : signal.parts)
        {
            const double beatHz = part->GetOffsetHz() - ownHz;
            for (uint32_t i = 0; i < request.segments; ++i)
            {
                const Overlap on = FindOverlap(*part, start.PlusSeconds(i * segmentS), segmentS);
                const double sinceS = i * segmentS + on.middleS;
                if (on.lengthS > 0)
                {
                    const double own = carrierHz * clock.GetTimeErrorS(sinceS) + toneHz * sinceS;
                    amplitudes[i] += part->GetAmplitude(start.PlusSeconds(sinceS)) *
                                     std::polar(on.lengthS / segmentS, -CyclesToRad(own)) *
                                     Sinc(beatHz * on.lengthS);
                }
            }
        }
    }
    for (uint32_t i = 0; i < request.segments; ++i)
    {
        amplitudes[i] += std::sqrt(floorsW[i] / request.segmentSymbols) * random.ComplexNormal();
    }
    return amplitudes;
}

double
FindPeakW(const Superposition& air, const FrequencySlot& slot, Instant from, Instant to)
{
    const std::vector<Signal> signals = air.Resolve(from, to);
    const double lengthS = to.SecondsSince(from);
    double peakW = 0;
    // The power is highest where some signal is on the air, so each one's middle is tried.
    for (const Signal& tried : signals)
    {
        const Instant time = from.PlusSeconds(FindOverlap(tried.Lead(), from, lengthS).middleS);
        double powerW = 0;
        for (const Signal& signal : signals)
        {
            powerW += signal.Lead().emission->slot.ShareIn(slot) * signal.GetPowerW(time);
        }
        peakW = std::max(peakW, powerW);
    }
    return peakW;
}

} // namespace ns3::dmimo::detail
