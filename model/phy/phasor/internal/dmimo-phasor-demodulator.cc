// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-demodulator.h"

#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-ofdm-snapshots.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace ns3::dmimo::detail
{
namespace
{

// The frequency errors up to which the waveform receiver finds a frame.
constexpr double TRACKING_HZ = 1400;
constexpr double SEARCH_HZ = 6000;

/// The sync symbols' peak is looked for at the delays of at most this many senders.
constexpr size_t PEAK_SENDERS = 16;

/// @return the two sync symbols' power at their strongest delay, over the noise there
double
FindPeakSnr(const OfdmAir& air, const OfdmAir::Response& sync, uint32_t stride)
{
    const size_t count = sync.pooled.size();
    const double gain =
        OfdmGrid::SYNC_SYMBOLS * air.GetGrid().settings.subcarriers / sync.pooledFloor;
    const std::vector<OfdmAir::Sender>& senders = air.GetSenders();
    std::vector<Sample> rotated;
    double peak = 0;
    // Where the strongest sender's paths show a weak peak, another's delays may show a higher one.
    for (size_t i = 0;
         i < std::min(senders.size(), PEAK_SENDERS) && gain * peak < 2 * OFDM_SEARCH_SNR;
         ++i)
    {
        for (const Arrival* path : senders[i].paths)
        {
            rotated.assign(count, 0);
            const double cycles =
                OfdmSettings::SPACING_HZ * stride * path->start.SecondsSince(air.GetStart());
            MixAdd(sync.pooled.data(), count, 1.0 / count, CyclesToRad(cycles), rotated.data());
            peak = std::max<double>(
                peak,
                std::norm(std::accumulate(rotated.begin(), rotated.end(), Sample())));
        }
    }
    return gain * peak;
}

/**
 * Return how long after the paths' mean delay the sync symbols seem to arrive. A narrow band does
 * not resolve the paths, so the receiver finds the group delay of their sum, which fades.
 */
double
FindGroupDelayS(const OfdmGrid& grid, const std::vector<Sample>& pooled)
{
    if (pooled.size() < grid.settings.subcarriers)
    {
        return 0; // a band that is followed on fewer subcarriers is wide
    }
    const double mostS = 1 / grid.settings.GetWidthHz();
    const double stepRad = std::arg(DotConj(pooled.data(), pooled.data() + 1, pooled.size() - 1));
    return std::clamp(stepRad / TWO_PI / OfdmSettings::SPACING_HZ, -mostS, mostS);
}

/// @return the pilots with noise, for a receiver that is this late and has taken away this
/// frequency
std::vector<Sample>
HearTraining(const OfdmAir& air, double lateS, double offsetHz, double floor, uint64_t key)
{
    const OfdmGrid& grid = air.GetGrid();
    const size_t pilots = grid.settings.GetPilots();
    const uint32_t spacing = grid.settings.pilotSpacing;
    const uint32_t first = spacing / 2;
    std::vector<Sample> heard(grid.training.size() * pilots);
    FillNoise(key, floor, heard.size(), heard.data());
    const double middle = (grid.training.front() + grid.training.back()) / 2.0;
    for (const OfdmAir::Sender& sender : air.GetSenders())
    {
        const std::vector<Sample>& factors = sender.emission->ofdm->training;
        const std::vector<Sample> link =
            air.GetLink(sender, middle * OfdmSettings::SYMBOL_S, spacing);
        const double radPerSymbol = TWO_PI * (sender.offsetHz - offsetHz) * OfdmSettings::SYMBOL_S;
        const double earlyS = lateS - sender.emission->ofdm->trainingDelayS;
        for (size_t l = 0; l < std::min(factors.size(), grid.training.size()); ++l)
        {
            const std::complex<double> rotation =
                std::polar(1.0,
                           radPerSymbol * (grid.training[l] - middle) +
                               TWO_PI * earlyS * grid.settings.GetOffsetHz(first));
            MixAdd(link.data(),
                   pilots,
                   rotation * std::complex<double>(factors[l]),
                   TWO_PI * earlyS * spacing * OfdmSettings::SPACING_HZ,
                   &heard[l * pilots]);
        }
    }
    return heard;
}

/// @return the mean offset of the receiver's own carrier during a frame
double
GetOwnOffsetHz(const Oscillator& oscillator, const OfdmAir& air)
{
    const double spanS = OfdmSnapshots::GetSpanS(air.GetGrid());
    const double clockS = oscillator.GetState(air.GetStart()).timeErrorS;
    return air.GetSenders().front().emission->carrierHz *
           (oscillator.GetState(air.GetStart().PlusSeconds(spanS)).timeErrorS - clockS) / spanS;
}

/// @return what stands in for a block's soft values: the block, its modulation and length, the mean
/// of some snapshots of its SINRs, and padding up to `bytes`
Ptr<const Packet>
MakeSoftValues(const Packet& block,
               uint32_t order,
               uint32_t elements,
               const Sinrs* snapshots,
               size_t number,
               uint32_t bytes)
{
    const size_t count = snapshots->signal.size();
    std::vector<float> means(2 * count);
    for (size_t k = 0; k < number; ++k)
    {
        for (size_t i = 0; i < count; ++i)
        {
            means[2 * i] += snapshots[k].signal[i] / number;
            means[2 * i + 1] += snapshots[k].noise[i] / number;
        }
    }
    means.insert(means.begin(), {static_cast<float>(order), static_cast<float>(elements)});
    Ptr<Packet> soft = block.Copy();
    Append(soft,
           Create<Packet>(reinterpret_cast<const uint8_t*>(means.data()),
                          means.size() * sizeof(float)));
    // Not AddPaddingAtEnd(), which ns-3's metadata do not record, and so cut in the wrong place.
    soft->AddAtEnd(Create<Packet>(std::max(bytes, soft->GetSize()) - soft->GetSize()));
    return soft;
}

/// Put a frame's header and blocks into a report, for a receiver that has taken away `offsetHz`.
void
TakeBlocks(const PhasorDemodulator& demodulator,
           const OfdmRxRequest& request,
           const Packet& frame,
           const OfdmSnapshots& channel,
           double offsetHz,
           OfdmReport& report)
{
    const OfdmGrid& grid = *request.format.GetGrid();
    if (request.header)
    {
        // A receiver that expects other blocks than were sent gets nothing of use.
        const std::optional<OfdmHeader> sent = request.format.ReadHeader(frame);
        if (sent && sent->mcs == request.header->mcs && sent->blocks == request.header->blocks)
        {
            report.header = request.header;
        }
    }
    else if (!grid.single &&
             demodulator.Draw(frame.CreateFragment(0, OfdmHeader::BYTES),
                              2,
                              OfdmGrid::HEADER_ELEMENTS,
                              GetEffectiveSinrDb(2, channel.GetMeasured().front().Get())))
    {
        report.header = request.format.ReadHeader(frame);
    }
    const OfdmHeader header = report.header.value_or(OfdmHeader{0, grid.single});
    const uint32_t order = grid.GetBlockOrder(header.mcs);
    const uint32_t elements = grid.GetBlockElements(header.mcs);
    const std::vector<Sinrs> snapshots =
        channel.GetActual(offsetHz, order, request.assumedS.has_value());
    std::vector<double>
        noises; // Over the signal. Between snapshots it is the noise that grows evenly.
    for (size_t k = 0; k < snapshots.size() && !grid.single && header.blocks > 0; ++k)
    {
        noises.push_back(FromDb(-GetEffectiveSinrDb(order, snapshots[k].Get())));
    }
    report.blocks.resize(header.blocks);
    report.soft.resize(header.blocks);
    for (uint32_t i = 0; i < header.blocks; ++i)
    {
        const Ptr<const Packet> block =
            frame.CreateFragment(grid.single ? 0 : OfdmHeader::BYTES + i * grid.blockBytes,
                                 grid.blockBytes);
        // A single block spans all snapshots. Any other lies between two, or spans several.
        const double place = grid.single ? 0
                                         : (snapshots.size() - 1) *
                                               (OfdmGrid::HEADER_ELEMENTS + (i + 0.5) * elements) /
                                               grid.dataElements;
        const auto low = static_cast<size_t>(place);
        const double half = (snapshots.size() - 1.0) * elements / grid.dataElements / 2;
        const size_t first = grid.single ? 0 : std::lround(half < 1 ? place : place - half);
        const size_t count = grid.single ? snapshots.size() : half < 1 ? 1 : std::lround(2 * half);
        if (request.decode)
        {
            report.blocks[i] = demodulator.Draw(
                block,
                order,
                elements,
                count > 1 ? GetEffectiveSinrDb(order, JoinSinrs(&snapshots[first], count))
                          : -ToDb(noises[low] + (place - low) * (noises[low + 1] - noises[low])));
        }
        if (request.soft && !report.blocks[i])
        {
            report.soft[i] = MakeSoftValues(*block,
                                            order,
                                            elements,
                                            &snapshots[first],
                                            count,
                                            request.format.GetSoftBytes(header.mcs));
        }
    }
}

} // namespace

std::optional<PhasorDemodulator::Sync>
PhasorDemodulator::Find(const OfdmRxRequest& request, const OfdmAir& air, bool searching) const
{
    const OfdmGrid& grid = *request.format.GetGrid();
    if (air.GetSenders().empty() || !grid.Matches(air.GetGrid()))
    {
        return std::nullopt;
    }
    const uint32_t stride = OfdmSnapshots::GetStride(grid);
    const double syncS = OfdmGrid::SYNC_SYMBOLS * OfdmSettings::SYMBOL_S;
    Sync sync{source.Next(), 0, air.Respond(syncS, 0, syncS, stride)};
    sync.peakSnr =
        std::norm(std::sqrt(FindPeakSnr(air, sync.response, stride)) + sync.random.ComplexNormal());
    const double errorHz =
        air.GetMeanOffsetHz() - GetOwnOffsetHz(oscillator, air) - request.offsetHz;
    const bool found = sync.peakSnr >= (searching ? OFDM_SEARCH_SNR : OFDM_TRACKING_SNR) &&
                       std::abs(errorHz) <= (searching ? SEARCH_HZ : TRACKING_HZ);
    if (!found && request.assumedS)
    {
        // The channel estimate keeps paths from half a prefix early to a whole one late.
        const double lateS = oscillator.ToTrue(request.start.PlusSeconds(*request.assumedS))
                                 .SecondsSince(air.GetStart());
        const bool fits = lateS <= OfdmSettings::PREFIX_S / 2 && -lateS <= OfdmSettings::PREFIX_S &&
                          std::abs(errorHz) <= TRACKING_HZ;
        sync.assumedLateS = fits ? std::optional(lateS) : std::nullopt;
    }
    return found || sync.assumedLateS ? std::optional(std::move(sync)) : std::nullopt;
}

OfdmReport
PhasorDemodulator::Demodulate(const OfdmRxRequest& request, const OfdmAir& air, Sync sync) const
{
    const OfdmGrid& grid = *request.format.GetGrid();
    const OfdmSnapshots snapshots(air);
    const std::vector<Sinrs>& measured = snapshots.GetMeasured();
    const double frequencyVar = grid.GetFrequencyVar(snapshots.GetMeanSinr() + 1e-3);
    const double heardHz = snapshots.GetOffsetHz() + std::sqrt(frequencyVar) * sync.random.Normal();
    const double lateS = sync.assumedLateS.value_or(FindGroupDelayS(grid, sync.response.pooled) +
                                                    sync.random.Normal() / std::sqrt(sync.peakSnr) /
                                                        grid.settings.GetWidthHz());
    const double ownHz = GetOwnOffsetHz(oscillator, air);
    const bool keeps =
        request.assumedS && !((request.decode || request.soft) &&
                              IsClearOffset(heardHz - ownHz - request.offsetHz, frequencyVar));
    const double tunedHz = keeps ? ownHz + request.offsetHz : heardHz;

    OfdmReport report{
        air.GetStart().PlusSeconds(oscillator.GetState(air.GetStart()).timeErrorS + lateS),
        heardHz - ownHz,
        frequencyVar,
        GetCapacitySinr(Sinrs(sync.response.pooled, sync.response.pooledFloor, grid).Get()),
        GetCapacitySinr(JoinSinrs(measured.data(), measured.size()))};
    report.floor = snapshots.GetMeanFloor();
    report.found = !sync.assumedLateS;
    if (!grid.training.empty())
    {
        report.training =
            HearTraining(air, lateS, tunedHz, snapshots.GetLastFloor(), sync.random());
    }
    if (request.decode || request.soft)
    {
        // A stream that nobody sends has an SINR of 0, at which any bytes fail.
        const Ptr<const Packet> frame = air.GetBytes();
        TakeBlocks(*this,
                   request,
                   frame ? *frame : Packet(grid.blockBytes),
                   snapshots,
                   tunedHz,
                   report);
    }
    return report;
}

Ptr<const Packet>
PhasorDemodulator::Draw(Ptr<const Packet> block,
                        uint32_t order,
                        uint32_t elements,
                        double sinrDb) const
{
    const uint32_t bytes = block->GetSize();
    const OfdmThreshold threshold =
        GetOfdmThreshold({order, 8.0 * (bytes + OfdmGrid::CHECK_BYTES) / elements}, bytes);
    if (source.Next().Uniform() < GetOfdmSuccess(threshold, sinrDb))
    {
        return block;
    }
    drop(block, DropReason::BIT_ERRORS);
    return nullptr;
}

Ptr<const Packet>
PhasorDemodulator::Combine(const OfdmFormat& format,
                           const std::vector<Ptr<const Packet>>& soft) const
{
    const OfdmGrid& grid = *format.GetGrid();
    const size_t count = grid.settings.subcarriers / OfdmSnapshots::GetStride(grid);
    std::vector<float> values(2 + 2 * count);
    const uint32_t size = values.size() * sizeof(float);

    struct Copies
    {
        Ptr<const Packet> block;
        std::map<std::pair<uint32_t, uint32_t>, Sinrs> sums; ///< by modulation and length
        double strength{0};
    };

    std::map<uint64_t, Copies> contents;
    for (const Ptr<const Packet>& each : soft)
    {
        const bool whole =
            each->GetSize() >= grid.blockBytes + size &&
            each->CreateFragment(grid.blockBytes, size)
                    ->CopyData(reinterpret_cast<uint8_t*>(values.data()), size) == size;
        if (!whole || (values[0] != 2 && values[0] != 4 && values[0] != 6) ||
            !(values[1] >= 1 && values[1] < 1e9F))
        {
            drop(each, DropReason::MALFORMED);
            continue;
        }
        const Ptr<const Packet> block = each->CreateFragment(0, grid.blockBytes);
        Copies& copies = contents.try_emplace(HashBytes(*block), Copies{block, {}}).first->second;
        Sinrs& sum = copies.sums[{values[0], values[1]}];
        sum.signal.resize(count);
        sum.noise.resize(count);
        for (size_t i = 2; i < values.size(); ++i)
        {
            const float value = values[i] >= 0 && values[i] < 1e15F ? values[i] : 0;
            (i % 2 == 0 ? sum.signal : sum.noise)[i / 2 - 1] += value;
            copies.strength += i % 2 == 0 ? value : 0;
        }
    }
    const auto strongest =
        std::max_element(contents.begin(), contents.end(), [](const auto& a, const auto& b) {
            return a.second.strength < b.second.strength;
        });
    if (strongest == contents.end())
    {
        return nullptr;
    }

    // The soft values of a block with other bytes are noise to the strongest one.
    std::vector<float> noise(count);
    for (const auto& [hash, other] : contents)
    {
        for (const auto& [scheme, sum] : other.sums)
        {
            for (size_t i = 0; i < count && hash != strongest->first; ++i)
            {
                noise[i] += sum.noise[i] + sum.signal[i] * sum.signal[i];
            }
        }
    }
    // Copies in different schemes each bring their share of the SINR that their scheme needs.
    const auto getThresholdDb = [&grid](const std::pair<uint32_t, uint32_t>& scheme) {
        const double bits = 8.0 * (grid.blockBytes + OfdmGrid::CHECK_BYTES) / scheme.second;
        return GetOfdmThreshold({scheme.first, bits}, grid.blockBytes).meanDb;
    };
    double shares = 0;
    for (auto& [scheme, sum] : strongest->second.sums)
    {
        std::transform(noise.begin(),
                       noise.end(),
                       sum.noise.begin(),
                       sum.noise.begin(),
                       std::plus<>());
        shares += FromDb(GetEffectiveSinrDb(scheme.first, sum.Get()) - getThresholdDb(scheme));
    }
    const auto scheme = strongest->second.sums.begin()->first;
    return Draw(strongest->second.block,
                scheme.first,
                scheme.second,
                getThresholdDb(scheme) + ToDb(shares));
}

} // namespace ns3::dmimo::detail
