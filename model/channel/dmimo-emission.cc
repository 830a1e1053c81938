// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-emission.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <limits>

namespace ns3::dmimo::detail
{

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

double
Emission::GetKnot(size_t index) const
{
    if (index >= m_knots.size())
    {
        m_knots.resize(index + 2, std::numeric_limits<double>::quiet_NaN());
    }
    if (std::isnan(m_knots[index]))
    {
        m_knots[index] = oscillator->GetState(start.PlusSeconds(index * knotS)).timeErrorS;
    }
    return m_knots[index];
}

double
Emission::GetTimeErrorS(double sinceStartS) const
{
    const double position = sinceStartS / knotS;
    const auto index = static_cast<size_t>(std::max(position, 0.0));
    const double before = GetKnot(index);
    return before + (GetKnot(index + 1) - before) * (position - index);
}

double
Emission::GetCycles(double sinceStartS) const
{
    return carrierHz * GetTimeErrorS(sinceStartS) + correctionHz * sinceStartS;
}

double
Emission::GetOffsetHz() const
{
    const double before = GetKnot(0);
    return carrierHz * (GetKnot(1) - before) / knotS + correctionHz;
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
Arrival::GetOffsetHz() const
{
    return emission->GetOffsetHz() + dopplerHz;
}

std::complex<double>
Arrival::GetAmplitude(Instant time) const
{
    const double sinceStartS = time.SecondsSince(start);
    const double cycles = emission->GetCycles(sinceStartS) + dopplerHz * sinceStartS;
    const std::complex<double> amplitude = gain * std::polar(1.0, CyclesToRad(cycles));
    return fading ? amplitude * fading->GetGain(link, time) : amplitude;
}

double
Arrival::GetPowerW(Instant time) const
{
    return fading ? std::norm(gain * fading->GetGain(link, time)) : startPowerW;
}

} // namespace ns3::dmimo::detail
