// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-sinr.h"

#include "ns3/dmimo-units.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double STEPS_PER_CYCLE = 48;

/// A step is divided only if the signal can change within it by more than this SNR.
constexpr double NULL_SNR = 4;
constexpr double MOST_NULL_STEPS = 16;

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
                       const ModeShape& shape,
                       const Responses& responses)
    : m_wanted(&wanted),
      m_responses(&responses),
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
    if (wanted.GetChangeRateHz() > 0)
    {
        // Two copies reach twice their summed power. More are too seldom in phase to count so.
        double sumW = 0;
        for (const Arrival* part : wanted.parts)
        {
            sumW += std::max(std::norm(part->gain), part->startPowerW);
        }
        m_beatW = std::min(PeakPowerW(wanted), 2 * sumW);
    }
    if (wanted.parts.size() == 1)
    {
        return;
    }
    const Arrival& lead = wanted.Lead();
    const Instant middle = lead.start.PlusSeconds(shape.GetPreambleS() / 2);
    m_shares.resize(wanted.parts.size());
    const DelayResponse correlator = responses.delay.ForTiming();
    CopySum preamble;
    for (size_t i = 0; i < m_shares.size(); ++i)
    {
        const Arrival& part = *wanted.parts[i];
        correlator.Weigh(part.start.SecondsSince(lead.start), 0.0, m_shares[i]);
        preamble.Add(part.GetAmplitude(middle), m_shares[i]);
    }
    m_timingS = responses.delay.GetTiming(preamble);
    const double leadHz = lead.GetOffsetHz();
    for (size_t i = 0; i < m_shares.size(); ++i)
    {
        const Arrival& part = *wanted.parts[i];
        responses.delay.Weigh(part.start.SecondsSince(lead.start) - m_timingS,
                              part.GetOffsetHz() - leadHz,
                              m_shares[i]);
    }
}

const Signal&
BranchView::GetWanted() const
{
    return *m_wanted;
}

double
BranchView::GetTimingS() const
{
    return m_timingS;
}

double
BranchView::GetWantedShare(size_t part) const
{
    return m_shares.empty() ? 1 : m_shares[part].wanted;
}

CopyPowers<double>
BranchView::See(double intoS, Interference<double, double>& seen) const
{
    const Instant time = m_wanted->Lead().start.PlusSeconds(intoS);
    for (const Interferer& interferer : m_interferers)
    {
        seen.Add(interferer.share * interferer.signal->GetPowerW(time), interferer.alike);
    }
    if (m_shares.empty())
    {
        return {m_wanted->GetPowerW(time), 0, 0};
    }
    CopySum sum;
    for (size_t i = 0; i < m_shares.size(); ++i)
    {
        if (m_wanted->parts[i]->IsActive(time))
        {
            sum.Add(m_wanted->parts[i]->GetAmplitude(time), m_shares[i]);
        }
    }
    const CopyPowers<double> powers = sum.GetPowers(m_responses->delay.tones);
    seen.Add(powers.isi, true);
    return powers;
}

MeanPowers
BranchView::GetPowers(double intoS) const
{
    Interference<double, double> seen{m_noiseW, m_noiseShare};
    const double wantedW = See(intoS, seen).wanted;
    return {wantedW, seen.noise + m_noiseShare * seen.strongest};
}

double
BranchView::AddSinrs(double intoS, const Mode& mode, ToneSinrs<double>& sinrs) const
{
    Interference<double, double> seen{m_noiseW, m_noiseShare};
    const CopyPowers<double> powers = See(intoS, seen);
    const double floorW =
        seen.strongest > 0 ? mode.GetFloorW(seen.noise, seen.strongest) : seen.noise;
    m_responses->capture.Add(powers, seen.strongest, floorW, sinrs);
    return m_beatW / floorW;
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
                    const MeanPowers now = branch.GetPowers(middleS);
                    powers.wantedW += now.wantedW * lengthS / totalS;
                    powers.floorW += now.floorW * lengthS / totalS;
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
    double beatSinr = 0;
    const auto getSinr = [&](double intoS) {
        beatSinr = 0;
        ToneSinrs<double> tones;
        for (const BranchView& branch : branches)
        {
            beatSinr += branch.AddSinrs(intoS, mode, tones);
        }
        double sinr = 0;
        tones.Combine(sinr);
        return sinr;
    };
    std::vector<SinrSpan> spans;
    ForEachStep(
        std::move(edgesS),
        changeRateHz,
        shape.GetPreambleS(),
        durationS,
        shape.symbolRateHz,
        [&](double middleS, double lengthS) {
            // At a high SINR, a null is narrower than a step. A step that may hold one is divided.
            const double symbols = lengthS * shape.symbolRateHz;
            const double sinr = getSinr(middleS);
            const double swing = beatSinr * std::pow(TWO_PI * changeRateHz * lengthS / 2, 2);
            const int count = swing > NULL_SNR && swing > sinr
                                  ? std::clamp<double>(symbols, 1, MOST_NULL_STEPS)
                                  : 1;
            for (int i = 0; i < count; ++i)
            {
                spans.push_back(
                    {symbols / count,
                     count == 1 ? sinr : getSinr(middleS + ((i + 0.5) / count - 0.5) * lengthS)});
            }
        });
    return spans;
}

} // namespace ns3::dmimo::detail
