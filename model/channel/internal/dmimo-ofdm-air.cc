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
    WeightedMean delayS;
    for (const Arrival& arrival : arrivals)
    {
        const Emission& emission = *arrival.emission;
        const double lateS = arrival.start.SecondsSince(lead->start);
        const bool same = emission.ofdm && emission.carrierHz == carrierHz &&

                          emission.ofdm->sequence == signal.sequence &&
                          emission.ofdm->grid->Matches(*signal.grid) &&
                          std::abs(lateS) < OfdmSettings::SYMBOL_S;
        if (!same)
        {
            m_others.push_back(&arrival);
            continue;
        }
        // The channel hands over a sender's paths together.
        if (m_senders.empty() || m_senders.back().emission != &emission)
        {
            m_senders.push_back({&emission, {}, 0});
        }
        m_senders.back().paths.push_back(&arrival);
        m_senders.back().powerW += arrival.startPowerW;
        delayS.Add(lateS, std::abs(lateS) <= OFDM_TRACKING_S ? arrival.startPowerW + 1e-300 : 0);
    }
    std::stable_sort(m_senders.begin(), m_senders.end(), [](const Sender& a, const Sender& b) {
        return a.powerW > b.powerW;
    });
    m_start = lead->start.PlusSeconds(delayS.Get());

    double mostW = -1;
    for (const Sender& sender : m_senders)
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
    return m_senders;
}

const OfdmGrid&
OfdmAir::GetGrid() const
{
    return *m_senders.front().emission->ofdm->grid;
}

Instant
OfdmAir::GetStart() const
{
    return m_start;
}

void
OfdmAir::SetStart(Instant start)
{
    m_start = start;
    m_middle.reset();
}

const OfdmAir::Response&
OfdmAir::GetMiddle() const
{
    const OfdmGrid& grid = GetGrid();
    return m_middle ? *m_middle
                    : m_middle.emplace(Respond(grid.GetDurationS() / 2,
                                               grid.single ? grid.settings.singleSpacing : 1,
                                               true));
}

std::vector<Sample>
OfdmAir::GetLink(const Sender& sender,
                 double intoS,
                 uint32_t stride,
                 std::vector<Sample>* leak) const
{
    const OfdmSettings& settings = GetGrid().settings;
    const Instant time = m_start.PlusSeconds(intoS);
    std::vector<Sample> link(settings.subcarriers / stride);
    const uint32_t first = stride / 2;
    for (const Arrival* path : sender.paths)
    {
        if (path->GetEnd() < time)
        {
            continue;
        }
        const double delayS = path->start.SecondsSince(m_start);
        const std::complex<double> gain =
            path->GetAmplitude(time) * sender.emission->heldWeight *
            std::polar(1 / std::sqrt(m_noiseW), CyclesToRad(-settings.GetOffsetHz(first) * delayS));
        const double stepRad = CyclesToRad(-OfdmSettings::SPACING_HZ * stride * delayS);
        const double missed = GetMissedShare(delayS);
        MixAdd(m_ones.data(), link.size(), gain * (1 - missed), stepRad, link.data());
        // What a path loses of its power turns into interference between symbols and subcarriers.
        if (leak && missed > 0)
        {
            leak->resize(link.size());
            MixAdd(m_ones.data(),
                   link.size(),
                   gain * std::sqrt(missed * (2 - missed)),
                   stepRad,
                   leak->data());
        }
    }
    return link;
}

OfdmAir::Response
OfdmAir::Respond(double intoS, uint32_t stride, bool summed) const
{
    const size_t count = GetGrid().settings.subcarriers / stride;
    Response response{std::vector<Sample>(count), std::vector<Sample>(count), 0, 1, 1};
    std::vector<Sample> pooledLeak;
    std::vector<Sample> weightedLeak;
    // Each other payload's copies add as amplitudes too, so that its beam has gains and nulls.
    std::map<std::pair<size_t, uint64_t>, std::array<std::vector<Sample>, 2>> crosstalk;
    for (const Sender& sender : m_senders)
    {
        std::vector<Sample> leak;
        const std::vector<Sample> link = GetLink(sender, intoS, stride, &leak);
        const OfdmSignal& signal = *sender.emission->ofdm;
        AddWeighted(link, {}, stride, response.pooled);
        AddWeighted(leak, {}, stride, pooledLeak);
        for (size_t number = 0; number < signal.streams.size(); ++number)
        {
            const OfdmSignal::Stream& stream = signal.streams[number];
            if (stream.bytes == 0)
            {
                continue;
            }
            const bool wanted =
                number == m_stream && stream.hash == m_source->ofdm->streams[number].hash;
            AddWeighted(link,
                        stream.weights,
                        stride,
                        wanted ? response.weighted : crosstalk[{number, stream.hash}][0]);
            AddWeighted(leak,
                        stream.weights,
                        stride,
                        wanted ? weightedLeak : crosstalk[{number, stream.hash}][1]);
        }
        float sum = 0;
        for (size_t i = 0; i < count && summed; ++i)
        {
            const Sample leaked = leak.empty() ? Sample() : leak[i];
            sum += std::sqrt(Times(link[i], std::conj(link[i])).real() +
                             Times(leaked, std::conj(leaked)).real());
        }
        response.amplitudeSum += sum / count;
    }

    const Instant time = m_start.PlusSeconds(intoS);
    double floor = 1;
    for (const Arrival* other : m_others)
    {
        const double share = other->IsActive(time)
                                 ? other->emission->slot.ShareIn(m_senders.front().emission->slot)
                                 : 0;
        const double sent = other->emission->ofdm ? other->emission->ofdm->GetPowerShare() : 1;
        floor += share > 0 ? share * sent * other->GetPowerW(time) / m_noiseW : 0;
    }
    response.pooledFloor = floor + MeanPower(pooledLeak);
    response.weightedFloor = floor + MeanPower(weightedLeak);
    for (const auto& [payload, parts] : crosstalk)
    {
        response.excess.resize(count);
        for (const std::vector<Sample>& part : parts)
        {
            const double mean = MeanPower(part);
            response.weightedFloor += mean;
            for (size_t i = 0; i < part.size(); ++i)
            {
                response.excess[i] += std::norm(part[i]) - mean;
            }
        }
    }
    return response;
}

} // namespace ns3::dmimo::detail
