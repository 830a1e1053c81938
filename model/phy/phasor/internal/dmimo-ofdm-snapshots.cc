// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-snapshots.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

/// The SINR of a frame with a header is followed on about this many subcarriers.
constexpr uint32_t FOLLOWED_SUBCARRIERS = 240;

/// Likewise for a single block on all subcarriers. At its low rates, little but the mean matters.
constexpr uint32_t FOLLOWED_SINGLE_SUBCARRIERS = 48;

/// Under this RMS Doppler spread, a line between reference symbols is right to about 45 dB.
constexpr double FAST_SPREAD_HZ = 10;

/// The step for a faster channel, and for interference that comes or goes.
constexpr double FAST_STEP_S = 5 * OfdmSettings::SYMBOL_S;

/**
 * Return the mean squared error that smoothing makes where the weights jump between subcarriers.
 * The receiver cannot tell where that is, and so it harms a block as noise on all of them would.
 */
double
FindBias(const OfdmGrid& grid, const std::vector<Sample>& channel)
{
    std::vector<Sample> error = grid.smoother->Smooth(channel);
    MixAdd(channel.data(), channel.size(), -1, 0, error.data());
    return MeanPower(error) / grid.smoother->GetResidueGain(); // as the receiver measures it
}

/// @return the frequency that the phase steps between some channels show, each nearest to `nearHz`
template <typename GetChannel, typename GetTimeS>
double
FollowPhase(size_t count, double nearHz, GetChannel getChannel, GetTimeS getTimeS)
{
    double advanceRad = 0;
    for (size_t i = 1; i < count; ++i)
    {
        const std::vector<Sample>& next = getChannel(i);
        const std::complex<double> advance =
            DotConj(next.data(), getChannel(i - 1).data(), next.size());
        advanceRad += std::arg(
            advance * std::polar(1.0, CyclesToRad(-nearHz * (getTimeS(i) - getTimeS(i - 1)))));
    }
    return nearHz + advanceRad / TWO_PI / (getTimeS(count - 1) - getTimeS(0));
}

} // namespace

Sinrs::Sinrs(const std::vector<Sample>& channel,
             double floor,
             const OfdmGrid& grid,

             const std::vector<float>& excess)
{
    const double snr =
        DotConj(channel.data(), channel.data(), channel.size()).real() / floor / channel.size();
    const double error = grid.estimateNoise;
    const double trust = snr / (snr + error);
    for (size_t i = 0; i < channel.size(); ++i)
    {
        // A matched filter on a noisy estimate, scaled as the waveform receiver scales it.
        const double wrong = excess.empty() ? 0 : std::max(excess[i] / floor, -1.0);
        const double s = Times(channel[i], std::conj(channel[i])).real() / floor;
        signal.push_back(trust * s);
        noise.push_back(trust * trust * (s * (1 + error + wrong) + error));
    }
}

std::vector<float>
Sinrs::Get() const
{
    std::vector<float> sinrs(signal.size());
    for (size_t i = 0; i < sinrs.size(); ++i)
    {
        sinrs[i] = signal[i] * (signal[i] / (noise[i] + 1e-30F));
    }
    return sinrs;
}

std::vector<float>
JoinSinrs(const Sinrs* first, size_t count)
{
    std::vector<float> all;
    std::for_each_n(first, count, [&all](const Sinrs& snapshot) {
        const std::vector<float> some = snapshot.Get();
        all.insert(all.end(), some.begin(), some.end());
    });
    return all;
}

uint32_t
OfdmSnapshots::GetStride(const OfdmGrid& grid)
{
    const OfdmSettings& settings = grid.settings;
    return grid.single && settings.singleSpacing > 1
               ? settings.singleSpacing
               : std::max(settings.subcarriers /
                              (grid.single ? FOLLOWED_SINGLE_SUBCARRIERS : FOLLOWED_SUBCARRIERS),
                          1U);
}

double
OfdmSnapshots::GetSpanS(const OfdmGrid& grid)
{
    return (grid.references.back() - grid.references.front()) * OfdmSettings::SYMBOL_S;
}

OfdmSnapshots::OfdmSnapshots(const OfdmAir& air)
    : m_air(air),
      m_fast(air.GetSpreadHz() > FAST_SPREAD_HZ)
{
    const OfdmGrid& grid = air.GetGrid();
    const double spanS = GetSpanS(grid);
    const auto steps = static_cast<size_t>(
        std::ceil(spanS / (m_fast || air.IsInterrupted() ? FAST_STEP_S : SLOW_STEP_S)));
    m_stepS = spanS / steps;
    const double bias = grid.single ? 0 : FindBias(grid, air.GetMiddle().weighted);
    // What the estimate leaves out is no signal either.
    const double power = grid.single ? 1 : MeanPower(air.GetMiddle().weighted) + 1e-30;
    const auto kept = static_cast<float>(
        std::sqrt(std::max(1 - bias * grid.smoother->GetResidueGain() / power, 0.0)));
    const auto respond = [&](double intoS, double fromS, double toS) {
        OfdmAir::Response response = air.Respond(intoS, fromS, toS, GetStride(grid));
        for (Sample& value : response.weighted)
        {
            value *= kept;
        }
        return response;
    };
    for (size_t i = 0; m_fast && i < grid.references.size(); ++i)
    {
        const double timeS = grid.references[i] * OfdmSettings::SYMBOL_S;
        m_references.push_back(respond(timeS, timeS, timeS + OfdmSettings::SYMBOL_S).weighted);
    }
    for (size_t i = 0; i <= steps; ++i)
    {
        OfdmAir::Response& response =
            m_responses.emplace_back(respond(GetTimeS(i),
                                             std::max(GetTimeS(i) - m_stepS / 2, GetTimeS(0)),
                                             std::min(GetTimeS(i) + m_stepS / 2, GetTimeS(steps))));
        response.weightedFloor += bias;
        m_measured.emplace_back(response.weighted, response.weightedFloor, grid, response.excess);
    }
}

double
OfdmSnapshots::GetTimeS(size_t snapshot) const
{
    return m_air.GetGrid().references.front() * OfdmSettings::SYMBOL_S + snapshot * m_stepS;
}

double
OfdmSnapshots::GetOffsetHz() const
{
    if (!m_fast)
    {
        return FollowPhase(
            m_responses.size(),
            m_air.GetMeanOffsetHz(),
            [this](size_t i) -> const auto& { return m_responses[i].weighted; },
            [this](size_t i) { return GetTimeS(i); });
    }
    // As the waveform receiver does it, which fast fading can lead to an alias.
    const auto getChannel = [this](size_t i) -> const auto&
    {
        return m_references[i];
    };
    const auto getTimeS = [this](size_t i) {
        return m_air.GetGrid().references[i] * OfdmSettings::SYMBOL_S;
    };
    const double coarseHz = FollowPhase(2, m_air.GetMeanOffsetHz(), getChannel, getTimeS);
    return FollowPhase(m_references.size(), coarseHz, getChannel, getTimeS);
}

double
OfdmSnapshots::GetMeanSinr() const
{
    double sinr = 0;
    for (const OfdmAir::Response& response : m_responses)
    {
        sinr += MeanPower(response.weighted) / response.weightedFloor / m_responses.size();
    }
    return sinr;
}

double
OfdmSnapshots::GetMeanFloor() const
{
    double inverses = 0;
    for (const OfdmAir::Response& response : m_responses)
    {
        inverses += 1 / response.weightedFloor;
    }
    return m_responses.size() / inverses;
}

double
OfdmSnapshots::GetLastFloor() const
{
    return m_responses.back().pooledFloor;
}

const std::vector<Sinrs>&
OfdmSnapshots::GetMeasured() const
{
    return m_measured;
}

std::vector<Sinrs>
OfdmSnapshots::GetActual(double offsetHz, uint32_t order, bool assumed) const
{
    const OfdmGrid& grid = m_air.GetGrid();
    if (!m_fast)
    {
        // A frequency error turns the reference symbols against each other as they are averaged.
        std::vector<Sinrs> actual = m_measured;
        const double radPerSymbol =
            TWO_PI * (m_air.GetMeanOffsetHz() - offsetHz) * OfdmSettings::SYMBOL_S;
        const double symbol = grid.GetSymbols() / 4.0;
        float kept = 1;
        for (const auto& [reference, weight] :
             assumed&& grid.single ? grid.GetShares(symbol) : std::vector<OfdmGrid::Share>())
        {
            kept -= weight * (1 - std::cos(radPerSymbol * (grid.references[reference] - symbol)));
        }
        for (size_t i = 0; i < actual.size() && kept < 1; ++i)
        {
            for (float& signal : actual[i].signal)
            {
                signal *= std::max(kept, 0.0F);
            }
        }
        return actual;
    }
    std::vector<std::vector<Sample>> estimates;
    std::vector<double> along;
    std::vector<double> power;
    for (const OfdmAir::Response& response : m_responses)
    {
        const double timeS = GetTimeS(estimates.size());
        std::vector<Sample>& estimate = estimates.emplace_back(response.weighted.size());
        for (const auto& [reference, weight] : grid.GetShares(timeS / OfdmSettings::SYMBOL_S))
        {
            const double sinceS = timeS - grid.references[reference] * OfdmSettings::SYMBOL_S;
            MixAdd(m_references[reference].data(),
                   estimate.size(),
                   weight * std::polar(1.0, CyclesToRad(offsetHz * sinceS)),
                   0,
                   estimate.data());
        }
        along.push_back(DotConj(response.weighted.data(), estimate.data(), estimate.size()).real() /
                        estimate.size());
        power.push_back(MeanPower(estimate) + 1e-30);
    }

    // The decoder of a single block cannot tell in which part of the frame the estimate is poor.
    const auto getMean = [](const std::vector<double>& values) {
        return std::accumulate(values.begin(), values.end(), 0.0) / values.size();
    };
    const double meanScale = getMean(along) / getMean(power);
    std::vector<double> missed;
    for (size_t i = 0; i < estimates.size(); ++i)
    {
        // What the estimate misses is noise. A wrong scale alone harms no sign bit of the QAM.
        const double scale = std::max(grid.single ? meanScale : along[i] / power[i], 0.0);
        const double rest =
            MeanPower(m_responses[i].weighted) - scale * (2 * along[i] - scale * power[i]);
        missed.push_back(std::max(rest, 0.0) +
                         (1 - 2.0 / order) * std::pow(scale - 1, 2) * power[i]);
        for (Sample& value : estimates[i])
        {
            value *= static_cast<float>(scale);
        }
    }
    const double meanMissed = getMean(missed);
    std::vector<Sinrs> actual;
    actual.reserve(estimates.size());
    for (size_t i = 0; i < estimates.size(); ++i)
    {
        actual.emplace_back(estimates[i],
                            m_responses[i].weightedFloor + (grid.single ? meanMissed : missed[i]),
                            grid,
                            m_responses[i].excess);
    }
    return actual;
}

} // namespace ns3::dmimo::detail
