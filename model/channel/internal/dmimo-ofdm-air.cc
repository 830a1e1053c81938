// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-air.h"

#include "ns3/dmimo-units.h"
#include "ns3/dmimo-weighted-mean.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

/// An interferer that stays under this share of the noise counts only by its mean power.
constexpr double FAINT_OFDM_SHARE = 0.01;

/// A frame's channel is not evaluated anew until its paths have turned this far against each other,
/// or this time has passed.
constexpr double STEADY_OWN_CYCLES = 0.004;
constexpr double STEADY_OWN_S = 1e-3;

/// An interferer's channel is evaluated at most this often. Only its power matters.
constexpr double STEADY_FOREIGN_S = 3e-3;

/// @return the share of a path's symbols that misses the receiver's window
double
GetMissedShare(double delayS)
{
    const double earlyS = -delayS - OfdmSettings::EARLY_SHARE * OfdmSettings::PREFIX_S;
    const double lateS = delayS - (1 - OfdmSettings::EARLY_SHARE) * OfdmSettings::PREFIX_S;
    return std::clamp(std::max(earlyS, lateS) * OfdmSettings::SPACING_HZ, 0.0, 1.0);
}

/// @return whether the receiver's channel estimate keeps a path, which is otherwise noise to it
bool
IsEstimated(double delayS)
{
    constexpr double ROLL_OFF_S = 1e-6;
    return delayS > -OfdmSettings::PREFIX_S / 2 - ROLL_OFF_S &&
           delayS < OfdmSettings::PREFIX_S + ROLL_OFF_S;
}

/// sum[i] += values[i] times the weight of its subcarrier
void
AddWeighted(const std::vector<Sample>& values,
            const std::vector<Sample>& weights,
            uint32_t stride,
            std::vector<Sample>& sum)
{
    sum.resize(std::max(sum.size(), values.size()));
    const size_t count = values.size();
    const float* __restrict in = AsFloats(values.data());
    float* __restrict out = AsFloats(sum.data());
    if (weights.empty())
    {
        std::transform(in, in + 2 * count, out, out, std::plus<>());
        return;
    }
    const float* __restrict weight = AsFloats(&weights[stride / 2]);
    for (size_t i = 0; i < 2 * count; i += 2, weight += size_t{2} * stride)
    {
        out[i] += in[i] * weight[0] - in[i + 1] * weight[1];
        out[i + 1] += in[i] * weight[1] + in[i + 1] * weight[0];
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
    m_subcarriers = signal.grid->settings.subcarriers;
    std::vector<const Arrival*> rest;
    rest.reserve(arrivals.size());
    for (const Arrival& arrival : arrivals)
    {
        const Emission& emission = *arrival.emission;
        const bool alike = emission.ofdm && emission.carrierHz == carrierHz &&
                           emission.ofdm->grid->settings.subcarriers == m_subcarriers;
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
        double peak = 0;
        for (const Sender& sender : frame.senders)
        {
            peak += std::sqrt(sender.powerW);
        }
        // One path without weights has the same power on every subcarrier.
        const Sender& first = frame.senders.front();
        const std::vector<OfdmSignal::Stream>& streams = first.emission->ofdm->streams;
        const bool flat = frame.senders.size() == 1 && first.paths.size() == 1 &&
                          first.emission->heldWeight == 1.0 && streams.size() == 1 &&
                          streams[0].bytes > 0 && streams[0].weights.empty();
        if (!flat && peak * peak > FAINT_OFDM_SHARE * m_noiseW)
        {
            m_foreign.push_back(std::move(frame));
            continue;
        }
        for (const Sender& sender : frame.senders)
        {
            m_others.insert(m_others.end(), sender.paths.begin(), sender.paths.end());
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
    m_own.sums = {};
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
    Sums::Parts link;
    FindLink(sender, m_own.start, m_own.start.PlusSeconds(intoS), stride, link);
    return std::move(link[0]);
}

void
OfdmAir::FindLink(const Sender& sender,
                  Instant start,
                  Instant time,
                  uint32_t stride,
                  Sums::Parts& parts) const
{
    static const std::vector<Sample> ones(OfdmSettings::MAX_SUBCARRIERS, 1);
    const OfdmSettings& settings = GetGrid().settings;
    auto& [link, leak] = parts;
    link.assign(settings.subcarriers / stride, 0);
    leak.clear();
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
        // A single block is followed on too few subcarriers to find what smoothing takes away.
        const double missed = GetGrid().single && !IsEstimated(delayS) ? 1 : GetMissedShare(delayS);
        MixAdd(ones.data(), link.size(), gain * (1 - missed), stepRad, link.data());
        // What a path loses of its power turns into interference between symbols and subcarriers.
        if (missed > 0)
        {
            leak.resize(link.size());
            MixAdd(ones.data(),
                   link.size(),
                   gain * std::sqrt(missed * (2 - missed)),
                   stepRad,
                   leak.data());
        }
    }
}

const OfdmAir::Sums&
OfdmAir::AddUp(const Frame& frame, Instant time, double nearS, uint32_t stride, bool summed) const
{
    Sums& sums = frame.sums;
    if (!summed && sums.stride == stride && std::abs(time.SecondsSince(sums.time)) <= nearS)
    {
        return sums;
    }
    sums = {time, stride};
    thread_local Sums::Parts both;
    const auto& [link, leak] = both;
    for (const Sender& sender : frame.senders)
    {
        FindLink(sender, frame.start, time, stride, both);
        AddWeighted(link, {}, stride, sums.pooled[0]);
        AddWeighted(leak, {}, stride, sums.pooled[1]);
        const std::vector<OfdmSignal::Stream>& streams = sender.emission->ofdm->streams;
        for (size_t number = 0; number < streams.size(); ++number)
        {
            if (streams[number].bytes == 0)
            {
                continue;
            }
            const Sums::Payload payload(number, streams[number].hash);
            auto sum = std::find_if(sums.payloads.begin(),
                                    sums.payloads.end(),
                                    [&payload](const auto& each) { return each.first == payload; });
            sum = sum == sums.payloads.end() ? sums.payloads.insert(sum, {payload, {}}) : sum;
            AddWeighted(link, streams[number].weights, stride, sum->second[0]);
            AddWeighted(leak, streams[number].weights, stride, sum->second[1]);
        }
        // Weights that favour a sender's strong subcarriers can give more than equal ones.
        const bool weighs = m_stream < streams.size() && !streams[m_stream].weights.empty();
        float sum = 0;
        float weighted = 0;
        for (size_t i = 0; i < link.size() && summed; ++i)
        {
            const Sample leaked = leak.empty() ? Sample() : leak[i];
            const Sample weight = weighs ? streams[m_stream].weights[i * stride + stride / 2] : 0;
            const float power =
                Times(link[i], std::conj(link[i])).real() + Times(leaked, std::conj(leaked)).real();
            sum += std::sqrt(power);
            weighted += std::sqrt(power * Times(weight, std::conj(weight)).real());
        }
        sums.amplitudeSum += std::max(sum, weighted) / link.size();
    }
    return sums;
}

OfdmAir::Response
OfdmAir::Respond(double intoS, double fromS, double toS, uint32_t stride, bool summed) const
{
    const size_t count = m_subcarriers / stride;
    const Instant time = m_own.start.PlusSeconds(intoS);
    const Instant from = m_own.start.PlusSeconds(fromS);
    // Within a short time, only the phase that all paths share moves on.
    const double nearS = std::min(STEADY_OWN_CYCLES / (m_spreadHz + 1e-9), STEADY_OWN_S);
    const Sums& own = AddUp(m_own, time, nearS, stride, summed);
    const auto turn =
        [factor = Sample(std::polar(1.0, CyclesToRad(m_meanHz * time.SecondsSince(own.time))))](
            std::vector<Sample> values) {
            for (Sample& value : values)
            {
                value = Times(value, factor);
            }
            return values;
        };
    Response response{turn(own.pooled[0]), {}, own.amplitudeSum, 0, 1};
    // Each other payload's copies add as amplitudes too, so that its beam has gains and nulls.
    const auto interfere = [&](const Sums::Parts& parts, double share) {
        for (size_t which = 0; which < parts.size() && share > 0; ++which)
        {
            const double mean = MeanPower(parts[which]);
            response.weightedFloor += share * mean;
            response.excess.resize(count);
            for (size_t i = 0; i < parts[which].size(); ++i)
            {
                const Sample value = parts[which][i];
                response.excess[i] += share * (Times(value, std::conj(value)).real() - mean);
            }
        }
    };

    for (const Arrival* other : m_others)
    {
        const double share = other->GetActiveShare(from, toS - fromS) *
                             other->emission->slot.ShareIn(GetSenders().front().emission->slot);
        const double sent = other->emission->ofdm ? other->emission->ofdm->GetPowerShare() : 1;
        const bool steady = std::abs(time.SecondsSince(other->start)) * other->GetFadingHz() <
                            10 * STEADY_OWN_CYCLES;
        const double powerW = share == 0 || steady ? other->startPowerW : other->GetPowerW(time);
        response.weightedFloor += share * sent * powerW / m_noiseW;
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
            const Sums& sums = AddUp(frame,
                                     std::min(std::max(time, frame.start),
                                              first.GetEnd().PlusSeconds(-OfdmSettings::SYMBOL_S)),
                                     STEADY_FOREIGN_S,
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
    for (const auto& [payload, parts] : own.payloads)
    {
        if (m_source && payload == Sums::Payload(m_stream, m_source->ofdm->streams[m_stream].hash))
        {
            response.weighted = turn(parts[0]);
            response.weightedFloor += MeanPower(parts[1]);
        }
        else
        {
            interfere(parts, 1);
        }
    }
    response.weighted.resize(count);
    return response;
}

} // namespace ns3::dmimo::detail
