// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-air.h"

#include "ns3/dmimo-units.h"
#include "ns3/dmimo-weighted-mean.h"

#include <algorithm>
#include <array>
#include <map>

namespace ns3::dmimo::detail
{

namespace
{

/// An interferer that stays under this share of the noise counts only by its mean power.
constexpr double FAINT_OFDM_SHARE = 0.01;

/// @return the share of a path's symbols that misses the receiver's window
double
GetMissedShare(double delayS)
{
    const double earlyS = -delayS - OfdmSettings::EARLY_SHARE * OfdmSettings::PREFIX_S;
    const double lateS = delayS - (1 - OfdmSettings::EARLY_SHARE) * OfdmSettings::PREFIX_S;
    return std::clamp(std::max(earlyS, lateS) * OfdmSettings::SPACING_HZ, 0.0, 1.0);
}

/// sum[i] += values[i] times the weight of its subcarrier
void
AddWeighted(const std::vector<Sample>& values,
            const std::vector<Sample>& weights,
            uint32_t stride,
            std::vector<Sample>& sum)
{
    sum.resize(std::max(sum.size(), values.size()));
    for (size_t i = 0; i < values.size(); ++i)
    {
        sum[i] += weights.empty() ? values[i] : Times(values[i], weights[i * stride + stride / 2]);
    }
}

} // namespace

struct OfdmAir::Sums
{
    using Parts = std::array<std::vector<Sample>, 2>; ///< The sum, and what leaks.

    Parts pooled;
    std::map<std::pair<size_t, uint64_t>, Parts> payloads; ///< By stream number and hash.
    double amplitudeSum{0};
};

OfdmAir::OfdmAir(const std::vector<Arrival>& arrivals,
                 double carrierHz,
                 std::optional<uint32_t> sequence,
                 Instant from,
                 Instant to,
                 double noiseWPerHz,
                 uint32_t stream)
    : m_stream(stream)
{
    const Arrival* lead = nullptr;
    for (const Arrival& arrival : arrivals)
    {
        const Emission& emission = *arrival.emission;
        if (emission.ofdm && emission.carrierHz == carrierHz &&
            sequence.value_or(emission.ofdm->sequence) == emission.ofdm->sequence &&
            !(arrival.start < from) && !(to < arrival.start) &&
            (!lead || arrival.startPowerW > lead->startPowerW))
        {
            lead = &arrival;
        }
    }
    if (!lead)
    {
        return;
    }
    const OfdmSignal& signal = *lead->emission->ofdm;
    m_noiseW = noiseWPerHz * signal.grid->settings.GetWidthHz();
    m_ones.assign(signal.grid->settings.subcarriers, 1);
    std::vector<const Arrival*> rest;
    for (const Arrival& arrival : arrivals)
    {
        const Emission& emission = *arrival.emission;
        const bool alike = emission.ofdm && emission.carrierHz == carrierHz &&
                           emission.ofdm->grid->settings.subcarriers == m_ones.size();
        (alike ? rest : m_others).push_back(&arrival);
    }
    m_own = Gather(*lead, rest);
    while (!rest.empty())
    {
        const Arrival* strongest =
            *std::max_element(rest.begin(), rest.end(), [](const Arrival* a, const Arrival* b) {
                return a->startPowerW < b->startPowerW;
            });
        Frame frame = Gather(*strongest, rest);
        std::vector<const Arrival*> paths;
        double peak = 0;
        for (const Sender& sender : frame.senders)
        {
            paths.insert(paths.end(), sender.paths.begin(), sender.paths.end());
            peak += std::sqrt(sender.powerW);
        }
        if (peak * peak > FAINT_OFDM_SHARE * m_noiseW)
        {
            m_foreign.push_back(std::move(frame));
        }
        else
        {
            m_others.insert(m_others.end(), paths.begin(), paths.end());
        }
    }

    WeightedMean meanHz;
    for (Sender& sender : m_own.senders)
    {
        WeightedMean dopplerHz;
        for (const Arrival* path : sender.paths)
        {
            dopplerHz.Add(path->dopplerHz, path->startPowerW + 1e-300);
        }
        sender.offsetHz = sender.emission->GetOffsetHz() + dopplerHz.Get();
        meanHz.Add(sender.offsetHz, sender.powerW + 1e-300);
    }
    m_meanHz = meanHz.Get();
    WeightedMean squareHz2;
    for (const Sender& sender : m_own.senders)
    {
        const double offsetHz = sender.emission->GetOffsetHz() - m_meanHz;
        for (const Arrival* path : sender.paths)
        {
            squareHz2.Add(std::pow(offsetHz + path->dopplerHz, 2) +
                              std::pow(path->GetFadingHz(), 2) / 2,
                          path->startPowerW + 1e-300);
        }
    }
    m_spreadHz = std::sqrt(squareHz2.Get());

    double mostW = -1;
    for (const Sender& sender : m_own.senders)
    {
        const std::vector<OfdmSignal::Stream>& streams = sender.emission->ofdm->streams;
        if (stream < streams.size() && streams[stream].bytes > 0 &&
            sender.powerW * streams[stream].power > mostW)
        {
            mostW = sender.powerW * streams[stream].power;
            m_source = sender.emission;
        }
    }
}

OfdmAir::Frame
OfdmAir::Gather(const Arrival& lead, std::vector<const Arrival*>& rest)
{
    const OfdmSignal& signal = *lead.emission->ofdm;
    Frame frame;
    WeightedMean delayS;
    size_t left = 0;
    for (const Arrival* arrival : rest)
    {
        const Emission& emission = *arrival->emission;
        const double lateS = arrival->start.SecondsSince(lead.start);
        if (emission.ofdm->sequence != signal.sequence ||
            !emission.ofdm->grid->Matches(*signal.grid) ||
            std::abs(lateS) >= OfdmSettings::SYMBOL_S)
        {
            rest[left++] = arrival;
            continue;
        }
        // The channel hands over a sender's paths together.
        if (frame.senders.empty() || frame.senders.back().emission != &emission)
        {
            frame.senders.push_back({&emission, {}, 0});
        }
        frame.longest = frame.longest && emission.durationS <= frame.longest->emission->durationS
                            ? frame.longest
                            : arrival;
        frame.senders.back().paths.push_back(arrival);
        frame.senders.back().powerW += arrival->startPowerW;
        delayS.Add(lateS, std::abs(lateS) <= OFDM_TRACKING_S ? arrival->startPowerW + 1e-300 : 0);
    }
    rest.resize(left);
    std::stable_sort(frame.senders.begin(),
                     frame.senders.end(),
                     [](const Sender& a, const Sender& b) { return a.powerW > b.powerW; });
    frame.start = lead.start.PlusSeconds(delayS.Get());
    return frame;
}

double
OfdmAir::GetMeanOffsetHz() const
{
    return m_meanHz;
}

double
OfdmAir::GetSpreadHz() const
{
    return m_spreadHz;
}

bool
OfdmAir::IsInterrupted() const
{
    const auto interrupts = [this](const Arrival* other) {
        const double share = other->GetActiveShare(m_own.start, GetGrid().GetDurationS());
        return share > 0.001 && share < 0.999;
    };
    return std::any_of(m_foreign.begin(),
                       m_foreign.end(),
                       [&](const Frame& frame) { return interrupts(frame.longest); }) ||
           std::any_of(m_others.begin(), m_others.end(), [&](const Arrival* other) {
               return other->startPowerW > FAINT_OFDM_SHARE * m_noiseW && interrupts(other);
           });
}

Ptr<const Packet>
OfdmAir::GetBytes() const
{
    if (!m_source)
    {
        return nullptr;
    }
    const OfdmSignal::Stream& stream = m_source->ofdm->streams[m_stream];
    return m_source->frame->CreateFragment(stream.offset, stream.bytes);
}

const std::vector<OfdmAir::Sender>&
OfdmAir::GetSenders() const
{
    return m_own.senders;
}

const OfdmGrid&
OfdmAir::GetGrid() const
{
    return *m_own.senders.front().emission->ofdm->grid;
}

Instant
OfdmAir::GetStart() const
{
    return m_own.start;
}

void
OfdmAir::SetStart(Instant start)
{
    m_own.start = start;
    m_middle.reset();
}

const OfdmAir::Response&
OfdmAir::GetMiddle() const
{
    const OfdmGrid& grid = GetGrid();
    return m_middle ? *m_middle
                    : m_middle.emplace(Respond(grid.GetDurationS() / 2,
                                               OfdmGrid::SYNC_SYMBOLS * OfdmSettings::SYMBOL_S,
                                               grid.GetDurationS(),
                                               grid.single ? grid.settings.singleSpacing : 1,
                                               true));
}

std::vector<Sample>
OfdmAir::GetLink(const Sender& sender, double intoS, uint32_t stride) const
{
    std::vector<Sample> leak;
    return FindLink(sender, m_own.start, m_own.start.PlusSeconds(intoS), stride, leak);
}

std::vector<Sample>
OfdmAir::FindLink(const Sender& sender,
                  Instant start,
                  Instant time,
                  uint32_t stride,
                  std::vector<Sample>& leak) const
{
    const OfdmSettings& settings = GetGrid().settings;
    std::vector<Sample> link(settings.subcarriers / stride);
    const uint32_t first = stride / 2;
    for (const Arrival* path : sender.paths)
    {
        if (path->GetEnd() < time)
        {
            continue;
        }
        const double delayS = path->start.SecondsSince(start);
        const std::complex<double> gain =
            path->GetAmplitude(time) * sender.emission->heldWeight *
            std::polar(1 / std::sqrt(m_noiseW), CyclesToRad(-settings.GetOffsetHz(first) * delayS));
        const double stepRad = CyclesToRad(-OfdmSettings::SPACING_HZ * stride * delayS);
        const double missed = GetMissedShare(delayS);
        MixAdd(m_ones.data(), link.size(), gain * (1 - missed), stepRad, link.data());
        // What a path loses of its power turns into interference between symbols and subcarriers.
        if (missed > 0)
        {
            leak.resize(link.size());
            MixAdd(m_ones.data(),
                   link.size(),
                   gain * std::sqrt(missed * (2 - missed)),
                   stepRad,
                   leak.data());
        }
    }
    return link;
}

OfdmAir::Sums
OfdmAir::AddUp(const Frame& frame, Instant time, uint32_t stride, bool summed) const
{
    Sums sums;
    for (const Sender& sender : frame.senders)
    {
        std::vector<Sample> leak;
        const std::vector<Sample> link = FindLink(sender, frame.start, time, stride, leak);
        AddWeighted(link, {}, stride, sums.pooled[0]);
        AddWeighted(leak, {}, stride, sums.pooled[1]);
        const std::vector<OfdmSignal::Stream>& streams = sender.emission->ofdm->streams;
        for (size_t number = 0; number < streams.size(); ++number)
        {
            if (streams[number].bytes > 0)
            {
                Sums::Parts& parts = sums.payloads[{number, streams[number].hash}];
                AddWeighted(link, streams[number].weights, stride, parts[0]);
                AddWeighted(leak, streams[number].weights, stride, parts[1]);
            }
        }
        float sum = 0;
        for (size_t i = 0; i < link.size() && summed; ++i)
        {
            const Sample leaked = leak.empty() ? Sample() : leak[i];
            sum += std::sqrt(Times(link[i], std::conj(link[i])).real() +
                             Times(leaked, std::conj(leaked)).real());
        }
        sums.amplitudeSum += sum / link.size();
    }
    return sums;
}

OfdmAir::Response
OfdmAir::Respond(double intoS, double fromS, double toS, uint32_t stride, bool summed) const
{
    const size_t count = m_ones.size() / stride;
    const Instant time = m_own.start.PlusSeconds(intoS);
    const Instant from = m_own.start.PlusSeconds(fromS);
    Sums own = AddUp(m_own, time, stride, summed);
    Response response{std::move(own.pooled[0]), std::vector<Sample>(count), own.amplitudeSum, 0, 1};
    // Each other payload's copies add as amplitudes too, so that its beam has gains and nulls.
    const auto interfere = [&](const Sums::Parts& parts, double share) {
        for (size_t which = 0; which < parts.size() && share > 0; ++which)
        {
            const double mean = MeanPower(parts[which]);
            response.weightedFloor += share * mean;
            response.excess.resize(count);
            for (size_t i = 0; i < parts[which].size(); ++i)
            {
                response.excess[i] += share * (std::norm(parts[which][i]) - mean);
            }
        }
    };

    for (const Arrival* other : m_others)
    {
        const double share = other->GetActiveShare(from, toS - fromS) *
                             other->emission->slot.ShareIn(GetSenders().front().emission->slot);
        const double sent = other->emission->ofdm ? other->emission->ofdm->GetPowerShare() : 1;
        response.weightedFloor += share > 0 ? share * sent * other->GetPowerW(time) / m_noiseW : 0;
    }
    for (const Frame& frame : m_foreign)
    {
        const Arrival& first = *frame.longest;
        const double share = first.GetActiveShare(from, toS - fromS);
        if (share > 0)
        {
            // Its sync symbols have no weights, and so no null.
            const double startS = frame.start.SecondsSince(m_own.start);
            const double syncS =
                std::min(toS, startS + OfdmGrid::SYNC_SYMBOLS * OfdmSettings::SYMBOL_S) -
                std::max(fromS, startS);
            const double syncShare = std::clamp(syncS / (toS - fromS), 0.0, share);
            const Sums sums = AddUp(frame,
                                    std::min(std::max(time, frame.start),
                                             first.GetEnd().PlusSeconds(-OfdmSettings::SYMBOL_S)),
                                    stride,
                                    false);
            interfere(sums.pooled, syncShare);
            for (const auto& [payload, parts] : sums.payloads)
            {
                interfere(parts, share - syncShare);
            }
        }
    }

    // A channel that changes within a symbol spreads each subcarrier over the others.
    double ici = 0;
    double weightedIci = 0;
    for (const Sender& sender : m_own.senders)
    {
        const double power = sender.powerW * std::norm(sender.emission->heldWeight) / m_noiseW *
                             std::pow(TWO_PI * m_spreadHz / OfdmSettings::SPACING_HZ, 2) / 12;
        ici += power;
        weightedIci += power * sender.emission->ofdm->GetPowerShare();
    }
    response.pooledFloor = response.weightedFloor + MeanPower(own.pooled[1]) + ici;
    response.weightedFloor += weightedIci;
    for (auto& [payload, parts] : own.payloads)
    {
        if (m_source &&
            payload ==
                std::pair<size_t, uint64_t>(m_stream, m_source->ofdm->streams[m_stream].hash))
        {
            response.weighted = std::move(parts[0]);
            response.weightedFloor += MeanPower(parts[1]);
        }
        else
        {
            interfere(parts, 1);
        }
    }
    return response;
}

} // namespace ns3::dmimo::detail
