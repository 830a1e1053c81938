// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-sinr.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double STEPS_PER_CYCLE = 48;

/// An interferer that cannot reach this share of the noise is counted, but its beat not followed.
constexpr double FAINT_SHARE = 0.01;

double
PeakPowerW(const Signal& signal)
{
    double amplitude = 0;
    for (const Arrival* part : signal.parts)
    {
        amplitude += std::sqrt(std::max(std::norm(part->gain), part->startPowerW));
    }
    return amplitude * amplitude;
}

/**
 * Cut an interval wherever a signal starts or ends, and finely enough to follow beats and fading,
 * but no finer than a symbol. Calls `visit(middleS, lengthS)` for each step.
 */
template <typename Visit>
void
ForEachStep(std::vector<double> edgesS,
            double changeRateHz,
            double fromS,
            double toS,
            double symbolRateHz,
            Visit visit)
{
    // Edges within half a symbol count as one: a cluster's members never start exactly together.
    const double mergeS = 0.5 / symbolRateHz;
    const auto outside = [=](double edgeS) { return edgeS < fromS || edgeS > toS - mergeS; };
    edgesS.erase(std::remove_if(edgesS.begin(), edgesS.end(), outside), edgesS.end());
    std::sort(edgesS.begin(), edgesS.end());
    edgesS.push_back(toS);

    const double stepsPerS = std::min(STEPS_PER_CYCLE * changeRateHz, symbolRateHz);
    for (const double edgeS : edgesS)
    {
        const double lengthS = edgeS - fromS;
        if (lengthS < mergeS && edgeS < toS)
        {
            continue;
        }
        const auto count = static_cast<uint64_t>(std::max(1.0, std::ceil(lengthS * stepsPerS)));
        for (uint64_t i = 0; i < count; ++i)
        {
            visit(fromS + (i + 0.5) * lengthS / count, lengthS / count);
        }
        fromS = edgeS;
    }
}

} // namespace

BranchView::BranchView(const Signal& wanted,
                       const std::vector<Signal>& signals,
                       double noiseW,
                       const ModeShape& shape)
    : m_wanted(&wanted),
      m_noiseW(noiseW),
      m_noiseShare(GetNoiseShare(shape))
{
    const FrequencySlot& slot = wanted.Lead().emission->slot;
    for (const Signal& signal : signals)
    {
        const double share = signal.Lead().emission->slot.ShareIn(slot);
        if (&signal != &wanted && share > 0)
        {
            const bool alike = IsAlike(share,
                                       signal.Lead().emission->modeSignature,
                                       wanted.Lead().emission->modeSignature);
            m_interferers.push_back({&signal, alike, share});
        }
    }
}

const Signal&
BranchView::GetWanted() const
{
    return *m_wanted;
}

double
BranchView::GetWantedW(double intoS) const
{
    return m_wanted->GetPowerW(m_wanted->Lead().start.PlusSeconds(intoS));
}

double
BranchView::GetFloorW(double intoS) const
{
    const Instant time = m_wanted->Lead().start.PlusSeconds(intoS);
    double floorW = m_noiseW;
    for (const Interferer& interferer : m_interferers)
    {
        floorW += m_noiseShare * interferer.share * interferer.signal->GetPowerW(time);
    }
    return floorW;
}

double
BranchView::GetHarmW(double intoS, const Mode& mode) const
{
    const Instant time = m_wanted->Lead().start.PlusSeconds(intoS);
    Interference<double, double> sum{m_noiseW, m_noiseShare};
    for (const Interferer& interferer : m_interferers)
    {
        sum.Add(interferer.share * interferer.signal->GetPowerW(time), interferer.alike);
    }
    return sum.strongest > 0 ? mode.GetFloorW(sum.noise, sum.strongest) : sum.noise;
}

double
BranchView::GetChangeRateHz() const
{
    double rateHz = m_wanted->GetChangeRateHz();
    for (const Interferer& interferer : m_interferers)
    {
        if (interferer.share * PeakPowerW(*interferer.signal) > FAINT_SHARE * m_noiseW)
        {
            rateHz = std::max(rateHz, interferer.signal->GetChangeRateHz());
        }
    }
    return rateHz;
}

void
BranchView::AppendEdges(std::vector<double>& edgesS) const
{
    const Instant origin = m_wanted->Lead().start;
    const auto append = [&](const Signal& signal) {
        for (const Arrival* part : signal.parts)
        {
            edgesS.push_back(part->start.SecondsSince(origin));
            edgesS.push_back(edgesS.back() + part->emission->durationS);
        }
    };
    append(*m_wanted);
    for (const Interferer& interferer : m_interferers)
    {
        append(*interferer.signal);
    }
}

double
MeanPowers::GetSinr() const
{
    return std::max(wantedW / floorW, 1e-30);
}

MeanPowers
Average(const BranchView& branch, double totalS, double symbolRateHz)
{
    std::vector<double> edgesS;
    branch.AppendEdges(edgesS);
    MeanPowers powers{0, 0};
    ForEachStep(std::move(edgesS),
                branch.GetChangeRateHz(),
                0,
                totalS,
                symbolRateHz,
                [&](double middleS, double lengthS) {
                    powers.wantedW += branch.GetWantedW(middleS) * lengthS / totalS;
                    powers.floorW += branch.GetFloorW(middleS) * lengthS / totalS;
                });
    return powers;
}

std::vector<SinrSpan>
FollowSinr(const std::vector<BranchView>& branches, const Mode& mode, double durationS)
{
    const ModeShape shape = mode.GetShape();
    std::vector<double> edgesS;
    double changeRateHz = 0;
    for (const BranchView& branch : branches)
    {
        branch.AppendEdges(edgesS);
        changeRateHz = std::max(changeRateHz, branch.GetChangeRateHz());
    }
    std::vector<SinrSpan> spans;
    ForEachStep(std::move(edgesS),
                changeRateHz,
                shape.GetPreambleS(),
                durationS,
                shape.symbolRateHz,
                [&](double middleS, double lengthS) {
                    double sinr = 0;
                    for (const BranchView& branch : branches)
                    {
                        sinr += branch.GetWantedW(middleS) / branch.GetHarmW(middleS, mode);
                    }
                    spans.push_back({lengthS * shape.symbolRateHz, sinr});
                });
    return spans;
}

} // namespace ns3::dmimo::detail
