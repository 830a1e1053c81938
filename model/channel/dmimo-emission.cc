// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-emission.h"

#include "ns3/dmimo-ofdm-frame.h"
#include "ns3/dmimo-units.h"

#include "ns3/log.h"

#include <algorithm>
#include <array>
#include <limits>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoEmission");

namespace
{

/// @return exp(j 2 pi cycles) to double precision, in a fraction of std::polar's time
std::complex<double>
Rotate(double cycles)
{
    constexpr int STEPS = 256;
    static const auto table = [] {
        std::array<std::complex<double>, STEPS> phasors;
        for (int step = 0; step < STEPS; ++step)
        {
            phasors[step] = std::polar(1.0, TWO_PI * step / STEPS);
        }
        return phasors;
    }();
    constexpr double ROUNDER = 0x1.8p52;
    const double steps = STEPS * (cycles - ((cycles + ROUNDER) - ROUNDER));
    const double whole = (steps + ROUNDER) - ROUNDER;
    const double rad = TWO_PI / STEPS * (steps - whole);
    const double square = rad * rad;
    return table[static_cast<int>(whole) & (STEPS - 1)] *
           std::complex<double>(1 - square * (1.0 / 2 - square * (1.0 / 24 - square * (1.0 / 720))),
                                rad * (1 - square * (1.0 / 6 - square * (1.0 / 120))));
}

} // namespace

double
FrequencySlot::ShareIn(const FrequencySlot& other) const
{
    const double overlapHz =
        std::min({(widthHz + other.widthHz) / 2 - std::abs(centreHz - other.centreHz),
                  widthHz,
                  other.widthHz});
    // Neighbouring slots must not overlap by a rounding error.
    return overlapHz > 1e-3 ? overlapHz / widthHz : 0;
}

ClockTrack::ClockTrack(Ptr<const Oscillator> oscillator, Instant start, double knotS)
    : m_oscillator(oscillator),
      m_start(start),
      m_knotS(knotS)
{
}

double
ClockTrack::GetKnot(size_t index) const
{
    if (index >= m_knots.size())
    {
        m_knots.resize(index + 2, std::numeric_limits<double>::quiet_NaN());
    }
    if (std::isnan(m_knots[index]))
    {
        m_knots[index] = m_oscillator->GetState(m_start.PlusSeconds(index * m_knotS)).timeErrorS;
    }
    return m_knots[index];
}

double
ClockTrack::GetTimeErrorS(double sinceStartS) const
{
    const double position = sinceStartS / m_knotS;
    const auto index = static_cast<size_t>(std::max(position, 0.0));
    const bool known =
        index + 1 < m_knots.size() && !std::isnan(m_knots[index] + m_knots[index + 1]);
    const double before = known ? m_knots[index] : GetKnot(index);
    return before +
           ((known ? m_knots[index + 1] : GetKnot(index + 1)) - before) * (position - index);
}

double
ClockTrack::ReadTimeErrorS(double sinceStartS) const
{
    return m_oscillator->GetState(m_start.PlusSeconds(sinceStartS)).timeErrorS;
}

double
Emission::GetCycles(double sinceStartS) const
{
    const double cycles = carrierHz * clock.GetTimeErrorS(sinceStartS) + correctionHz * sinceStartS;
    if (!heard)
    {
        return cycles;
    }
    // Converting down took away the relay's phase of that time; converting up adds the present one.
    const double intoS = heard->skippedS + sinceStartS;
    return cycles - carrierHz * heard->clock.GetTimeErrorS(sinceStartS) +
           heard->arrival.emission->GetCycles(intoS) + heard->arrival.dopplerHz * intoS;
}

double
Emission::GetOffsetHz() const
{
    if (heard)
    {
        return (GetCycles(knotS) - GetCycles(0)) / knotS;
    }
    const double before = clock.GetTimeErrorS(0);
    return carrierHz * (clock.GetTimeErrorS(knotS) - before) / knotS + correctionHz;
}

std::complex<double>
Emission::GetEnvelope(double sinceStartS) const
{
    if (fadingHz == 0)
    {
        return 1;
    }
    const Arrival& arrival = heard->arrival;
    const double intoS = heard->skippedS + sinceStartS;
    return arrival.emission->GetEnvelope(intoS) * arrival.GetFade(arrival.start.PlusSeconds(intoS));
}

double
Emission::GetRadiatedW() const
{
    double share = std::norm(weight) * (samples.empty() && keying.empty() ? 1 : meanSquare);
    share *= samples.empty() && ofdm ? ofdm->GetPowerShare() : 1;
    if (samples.empty() && !parts.empty())
    {
        share = 0;
        for (const Ptr<Emission>& part : parts)
        {
            share += std::norm(part->weight) * part->durationS / durationS;
        }
    }
    return FromDb(powerDbm - 30) * share;
}

void
Emission::CutShort(Instant end)
{
    durationS = std::clamp(end.SecondsSince(start), 0.0, durationS);
    NS_LOG_DEBUG("An emission is limited to " << durationS << " s of its planned " << plannedS
                                              << " s");
    for (const Ptr<Emission>& part : parts)
    {
        part->CutShort(end);
    }
}

Instant
Arrival::GetEnd() const
{
    return start.PlusSeconds(emission->durationS);
}

bool
Arrival::IsActive(Instant time) const
{
    const double sinceStartS = time.SecondsSince(start);
    return sinceStartS >= 0 && sinceStartS < emission->durationS;
}

double
Arrival::GetActiveShare(Instant from, double lengthS) const
{
    const double startS = start.SecondsSince(from);
    return std::max(std::min(startS + emission->durationS, lengthS) - std::max(startS, 0.0), 0.0) /
           lengthS;
}

double
Arrival::GetOffsetHz() const
{
    return emission->GetOffsetHz() + dopplerHz;
}

std::complex<double>
Arrival::GetAmplitude(Instant time) const
{
    const double sinceStartS = time.SecondsSince(start);
    const double cycles = emission->GetCycles(sinceStartS) + dopplerHz * sinceStartS;
    std::complex<double> amplitude = gain * Rotate(cycles);
    amplitude = emission->fadingHz > 0 ? amplitude * emission->GetEnvelope(sinceStartS) : amplitude;
    return fading ? amplitude * GetFade(time) : amplitude;
}

double
Arrival::GetPowerW(Instant time) const
{
    if (emission->fadingHz > 0)
    {
        return std::norm(GetAmplitude(time));
    }
    return fading ? std::norm(gain * GetFade(time)) : startPowerW;
}

double
Arrival::GetFadingHz() const
{
    return emission->fadingHz + (fading ? fading->GetDopplerHz() : 0);
}

void
Arrival::Unfold(std::vector<Arrival>& parts) const
{
    if (emission->parts.empty())
    {
        parts.push_back(*this);
        parts.back().gain *= emission->heldWeight;
        parts.back().startPowerW *= std::norm(emission->heldWeight);
    }
    for (const Ptr<Emission>& sent : emission->parts)
    {
        Arrival& part = parts.emplace_back(*this);
        const double laterS = sent->start.SecondsSince(emission->start);
        part.emission = sent;
        part.start = start.PlusSeconds(laterS);
        part.gain *= sent->weight * std::polar(1.0, CyclesToRad(dopplerHz * laterS));
        part.startPowerW = std::norm(part.gain);
        part.startPowerW = part.GetPowerW(part.start);
    }
}

} // namespace ns3::dmimo::detail
