// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-superposition.h"

#include "ns3/log.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoSuperposition");

namespace
{

/// Carriers that start at one frequency still drift apart; this keeps them followed.
constexpr double DRIFT_RATE_HZ = 10;

bool
AreOneSignal(const Arrival& a, const Arrival& b, double toleranceS)
{
    const Emission& first = *a.emission;
    const Emission& second = *b.emission;
    if (first.kind == Emission::NOISE || second.kind == Emission::NOISE)
    {
        return first.kind == second.kind && first.slot.centreHz == second.slot.centreHz &&
               first.slot.widthHz == second.slot.widthHz;
    }
    return first.diversityChannel == second.diversityChannel && first.waveform == second.waveform &&
           std::abs(a.start.SecondsSince(b.start)) <= toleranceS &&
           std::abs(a.GetOffsetHz() - b.GetOffsetHz()) <= first.frequencyToleranceHz;
}

} // namespace

const Arrival&
Signal::Lead() const
{
    return *parts.front();
}

std::complex<double>
Signal::GetAmplitude(Instant time) const
{
    std::complex<double> sum;
    for (const Arrival* part : parts)
    {
        if (part->IsActive(time))
        {
            sum += part->GetAmplitude(time);
        }
    }
    return sum;
}

double
Signal::GetPowerW(Instant time) const
{
    if (parts.size() > 1 && Lead().emission->kind != Emission::NOISE)
    {
        return std::norm(GetAmplitude(time));
    }
    double powerW = 0;
    for (const Arrival* part : parts)
    {
        powerW += part->IsActive(time) ? part->GetPowerW(time) : 0;
    }
    return powerW;
}

double
Signal::GetChangeRateHz() const
{
    double fadingHz = 0;
    for (const Arrival* part : parts)
    {
        fadingHz = std::max(fadingHz, 2 * part->GetFadingHz());
    }
    if (parts.size() == 1 || Lead().emission->kind == Emission::NOISE)
    {
        return fadingHz;
    }
    double lowHz = Lead().GetOffsetHz();
    double highHz = lowHz;
    for (const Arrival* part : parts)
    {
        const double offsetHz = part->GetOffsetHz();
        lowHz = std::min(lowHz, offsetHz);
        highHz = std::max(highHz, offsetHz);
    }
    return fadingHz + highHz - lowHz + DRIFT_RATE_HZ;
}

void
Superposition::Add(const Arrival& arrival)
{
    m_firstEnd = m_arrivals.empty() ? arrival.GetEnd() : std::min(m_firstEnd, arrival.GetEnd());
    m_arrivals.push_back(arrival);
}

void
Superposition::Forget(Instant before)
{
    if (m_arrivals.empty() || !(m_firstEnd < before))
    {
        return;
    }
    const auto ended = [before](const Arrival& arrival) { return arrival.GetEnd() < before; };
    m_arrivals.erase(std::remove_if(m_arrivals.begin(), m_arrivals.end(), ended), m_arrivals.end());
    for (size_t i = 0; i < m_arrivals.size(); ++i)
    {
        m_firstEnd = i == 0 ? m_arrivals[i].GetEnd() : std::min(m_firstEnd, m_arrivals[i].GetEnd());
    }
}

void
Superposition::Clear()
{
    m_arrivals.clear();
}

const std::vector<Arrival>&
Superposition::GetArrivals() const
{
    return m_arrivals;
}

std::vector<Signal>
Superposition::Resolve(Instant from, Instant to, const Emission* wanted, double reachS) const
{
    std::vector<const Arrival*> present;
    present.reserve(m_arrivals.size());
    for (const Arrival& arrival : m_arrivals)
    {
        if (!(to < arrival.start) && from.SecondsSince(arrival.start) < arrival.emission->durationS)
        {
            present.push_back(&arrival);
        }
    }
    // Strongest first, so that a stray weak copy never splits two strong ones.
    std::sort(present.begin(), present.end(), [](const Arrival* a, const Arrival* b) {
        return a->startPowerW != b->startPowerW ? a->startPowerW > b->startPowerW : a < b;
    });

    std::vector<Signal> signals;
    signals.reserve(present.size());
    for (const Arrival* arrival : present)
    {
        const Emission& emission = *arrival->emission;
        const double toleranceS =
            wanted && emission.waveform == wanted->waveform ? reachS : emission.delayToleranceS;
        const auto home = std::find_if(signals.begin(), signals.end(), [=](const Signal& s) {
            return AreOneSignal(s.Lead(), *arrival, toleranceS);
        });
        (home == signals.end() ? signals.emplace_back() : *home).parts.push_back(arrival);
    }
    NS_LOG_LOGIC(present.size() << " arrivals form " << signals.size() << " signals");
    return signals;
}

} // namespace ns3::dmimo::detail
