// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-ofdm.h"

#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-phasor-receiver.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-weighted-mean.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

/// The downlink's SINR is followed on about this many subcarriers.
constexpr uint32_t FOLLOWED_SUBCARRIERS = 240;

/// The SINR is worked out at the first and last reference symbols, and at most this far apart.
constexpr double LOOK_S = 4e-3;

// The frequency errors up to which the waveform receiver finds a frame.
constexpr double TRACKING_HZ = 1400;
constexpr double SEARCH_HZ = 6000;

/// @return the two sync symbols' power at their strongest delay, over the noise there
double
FindPeakSnr(const OfdmAir& air, const OfdmAir::Response& sync, uint32_t stride)
{
    const size_t count = sync.pooled.size();
    double peak = 0;
    for (const Arrival* path : air.GetSenders().front().paths)
    {
        std::vector<Sample> turned(count);
        const double cycles =
            OfdmSettings::SPACING_HZ * stride * path->start.SecondsSince(air.GetStart());
        MixAdd(sync.pooled.data(), count, 1.0 / count, CyclesToRad(cycles), turned.data());
        peak = std::max<double>(peak,
                                std::norm(std::accumulate(turned.begin(), turned.end(), Sample())));
    }
    return OfdmGrid::SYNC_SYMBOLS * air.GetGrid().settings.subcarriers * peak / sync.pooledFloor;
}

/// The SINRs of some subcarriers as sums, so that those of several radios can be added.
struct Sinrs
{
    /// `bias` is what the smoother gets wrong, if that is known.
    Sinrs(const std::vector<Sample>& channel,
          double floor,
          const OfdmGrid& grid,
          const std::vector<float>& bias)
    {
        const double snr =
            DotConj(channel.data(), channel.data(), channel.size()).real() / floor / channel.size();
        const double error = grid.estimateNoise;
        const double trust = snr / (snr + error);
        for (size_t i = 0; i < channel.size(); ++i)
        {
            // A matched filter on a noisy estimate, scaled as the waveform receiver scales it.
            const double wrong = bias.empty() ? 0 : bias[i] / floor;
            const double s = Times(channel[i], std::conj(channel[i])).real() / floor;
            signal.push_back(trust * s);
            noise.push_back(trust * trust * (s * (1 + error + wrong) + error));
        }
    }

    Sinrs() = default;

    std::vector<float> Get() const
    {
        std::vector<float> sinrs(signal.size());
        for (size_t i = 0; i < sinrs.size(); ++i)
        {
            sinrs[i] = signal[i] * (signal[i] / (noise[i] + 1e-30F));
        }
        return sinrs;
    }

    std::vector<float> signal;
    std::vector<float> noise;
};

/// @return the squared error that smoothing makes on every `stride`-th subcarrier
std::vector<float>
FindBias(const OfdmGrid& grid, const std::vector<Sample>& channel, uint32_t stride)
{
    const std::vector<Sample> smooth = grid.smoother->Smooth(channel);
    std::vector<float> bias(channel.size() / stride);
    for (size_t i = 0; i < bias.size(); ++i)
    {
        bias[i] = std::norm(smooth[i * stride + stride / 2] - channel[i * stride + stride / 2]);
    }
    return bias;
}

/// @return the senders' mean offset from the nominal carrier, without what fading adds
double
GetMeanOffsetHz(const OfdmAir& air)
{
    WeightedMean offsetHz;
    for (const OfdmAir::Sender& sender : air.GetSenders())
    {
        offsetHz.Add(sender.paths.front()->GetOffsetHz(), sender.powerW + 1e-300);
    }
    return offsetHz.Get();
}

/// @return the pilots with noise, for a receiver that has taken away this frequency
std::vector<Sample>
HearTraining(const OfdmAir& air, double offsetHz, double floor, uint64_t key)
{
    const OfdmGrid& grid = air.GetGrid();
    const size_t pilots = grid.settings.GetPilots();
    std::vector<Sample> heard(grid.training.size() * pilots);
    FillNoise(key, floor, heard.size(), heard.data());
    const double middle = (grid.training.front() + grid.training.back()) / 2.0;
    for (const OfdmAir::Sender& sender : air.GetSenders())
    {
        const std::vector<Sample>& factors = sender.emission->ofdm->training;
        const std::vector<Sample> link =
            air.GetLink(sender, middle * OfdmSettings::SYMBOL_S, grid.settings.pilotSpacing);
        const double radPerSymbol =
            TWO_PI * (sender.paths.front()->GetOffsetHz() - offsetHz) * OfdmSettings::SYMBOL_S;
        for (size_t l = 0; l < std::min(factors.size(), grid.training.size()); ++l)
        {
            const std::complex<double> turn =
                std::polar(1.0, radPerSymbol * (grid.training[l] - middle));
            MixAdd(link.data(),
                   pilots,
                   turn * std::complex<double>(factors[l]),
                   0,
                   &heard[l * pilots]);
        }
    }
    return heard;
}

/// What stands in for soft bits, and is as large: the frame, its SINRs, and padding.
Ptr<const Packet>
Soften(const Packet& frame, const std::vector<Sinrs>& looks, const OfdmGrid& grid)
{
    const size_t count = looks.front().signal.size();
    std::vector<float> means(2 * count);
    for (const Sinrs& look : looks)
    {
        for (size_t i = 0; i < count; ++i)
        {
            means[2 * i] += look.signal[i] / looks.size();
            means[2 * i + 1] += look.noise[i] / looks.size();
        }
    }
    const Ptr<Packet> soft = frame.Copy();
    soft->AddAtEnd(Create<Packet>(reinterpret_cast<const uint8_t*>(means.data()),
                                  means.size() * sizeof(float)));
    // Not AddPaddingAtEnd(), which ns-3's metadata do not record, and so cut in the wrong place.
    soft->AddAtEnd(
        Create<Packet>(std::max(OfdmPort::GetSoftBytes(grid), soft->GetSize()) - soft->GetSize()));
    return soft;
}

} // namespace

PhasorOfdm::PhasorOfdm(PhasorPhy& phy)
    : m_phy(phy)
{
}

void
PhasorOfdm::Transmit(const Tx& tx)
{
    const Ptr<Emission> emission = m_phy.MakeEmission(tx.band);
    emission->ofdm = tx.signal;
    emission->frame = tx.frame;
    emission->waveform = PhasorPhy::HashBytes(*tx.frame);
    emission->slot = m_phy.GetBandSlot(tx.band);
    emission->plannedS =
        tx.signal->grid->GetDurationS() / (1 + tx.correctionHz / emission->carrierHz);
    emission->knotS = emission->plannedS / std::ceil(emission->plannedS / (2 * LOOK_S));
    emission->weight = std::polar(1.0, tx.phaseRad);
    emission->correctionHz = tx.correctionHz;
    m_phy.Launch(tx.band, tx.start, emission, 0);
}

void
PhasorOfdm::Receive(const Rx& rx, Done done)
{
    if (!m_phy.Prepare(rx.band, rx.GetFrom(), rx.GetLengthS()))
    {
        return;
    }
    const Instant from = m_phy.GetOscillator().ToTrue(rx.GetFrom());
    m_phy.GetReceiver(rx.band).Watch(
        from,
        rx.GetLengthS(),
        [this, rx, from, done = std::move(done)](const Superposition& arrivals) {
            const OfdmAir air(arrivals.GetArrivals(),
                              m_phy.GetCarrierHz(rx.band),
                              rx.sequence,
                              from,
                              from.PlusSeconds(rx.searchS + 2 * OFDM_TRACKING_S),
                              m_phy.GetNoiseW(1));
            m_phy.TraceOfdm(rx.band, air);
            const bool expected =
                !air.GetSenders().empty() && air.GetGrid().uses == rx.grid->uses &&
                air.GetGrid().settings.subcarriers == rx.grid->settings.subcarriers;
            done(expected ? Hear(rx, air) : std::nullopt);
        });
}

std::optional<OfdmPort::Report>
PhasorOfdm::Hear(const Rx& rx, const OfdmAir& air)
{
    const OfdmGrid& grid = air.GetGrid();
    const OfdmSettings& settings = grid.settings;
    const uint32_t stride = grid.uplink ? settings.uplinkSpacing
                                        : std::max(settings.subcarriers / FOLLOWED_SUBCARRIERS, 1U);
    const double firstS = grid.references.front() * OfdmSettings::SYMBOL_S;
    const double spanS = grid.references.back() * OfdmSettings::SYMBOL_S - firstS;
    const auto gaps = static_cast<size_t>(std::ceil(spanS / LOOK_S));

    FastRandom random = m_phy.m_random.Next();
    const Oscillator& oscillator = m_phy.GetOscillator();
    const double clockS = oscillator.GetState(air.GetStart()).timeErrorS;
    const double ownHz =
        m_phy.GetCarrierHz(rx.band) *
        (oscillator.GetState(air.GetStart().PlusSeconds(spanS)).timeErrorS - clockS) / spanS;
    const double meanHz = GetMeanOffsetHz(air);
    std::vector<OfdmAir::Response> responses{air.Respond(firstS, stride)};
    const double peakSnr =
        std::norm(std::sqrt(FindPeakSnr(air, responses.front(), stride)) + random.ComplexNormal());
    if (peakSnr < (rx.searchS > 0 ? OFDM_SEARCH_SNR : OFDM_TRACKING_SNR) ||
        std::abs(meanHz - ownHz - rx.offsetHz) > (rx.searchS > 0 ? SEARCH_HZ : TRACKING_HZ))
    {
        return std::nullopt;
    }

    // The frequency is the turn of the channel through the frame, so fading is part of it.
    double turnRad = 0;
    for (size_t gap = 1; gap <= gaps; ++gap)
    {
        const std::vector<Sample>& next =
            responses.emplace_back(air.Respond(firstS + spanS * gap / gaps, stride)).weighted;
        const std::complex<double> turn =
            DotConj(next.data(), responses[gap - 1].weighted.data(), next.size());
        turnRad += std::arg(turn * std::polar(1.0, CyclesToRad(-meanHz * spanS / gaps)));
    }
    const std::vector<float> bias =
        grid.uplink ? std::vector<float>() : FindBias(grid, air.GetMiddle().weighted, stride);
    std::vector<Sinrs> looks;
    std::vector<float> sinrs;
    double snr = 1e-3;
    for (const OfdmAir::Response& response : responses)
    {
        const std::vector<float> some =
            looks.emplace_back(response.weighted, response.weightedFloor, grid, bias).Get();
        sinrs.insert(sinrs.end(), some.begin(), some.end());
        snr += DotConj(response.weighted.data(), response.weighted.data(), some.size()).real() /
               response.weightedFloor / some.size() / responses.size();
    }

    const double frequencyVar = grid.GetFrequencyVar(snr);
    const double heardHz =
        meanHz + turnRad / TWO_PI / spanS + std::sqrt(frequencyVar) * random.Normal();
    const OfdmAir::Response& sync = responses.front();
    Report report{air.GetStart().PlusSeconds(clockS + random.Normal() / std::sqrt(peakSnr) /
                                                          settings.GetWidthHz()),
                  {heardHz - ownHz,
                   frequencyVar,
                   GetCapacitySinr(Sinrs(sync.pooled, sync.pooledFloor, grid, {}).Get()),
                   GetCapacitySinr(sinrs)}};
    if (!grid.training.empty())
    {
        report.training = HearTraining(air, heardHz, responses.back().pooledFloor, random());
    }

    const Ptr<const Packet> frame = air.GetSenders().front().emission->frame;
    if (grid.uplink && rx.want == Rx::SOFTEN)
    {
        report.soft = Soften(*frame, looks, grid);
    }
    else if (grid.uplink && rx.want == Rx::DECODE)
    {
        report.blocks.push_back(Draw(frame, 2, grid.dataElements, GetEffectiveSinrDb(2, sinrs)));
    }
    else if (rx.want == Rx::DECODE)
    {
        report.control = Draw(frame->CreateFragment(0, OfdmGrid::CONTROL_BYTES),
                              2,
                              OfdmGrid::CONTROL_ELEMENTS,
                              GetEffectiveSinrDb(2, looks.front().Get()));
        const OfdmControl control = report.control
                                        ? OfdmControl::Read(*frame, grid).value_or(OfdmControl{})
                                        : OfdmControl{};
        const uint32_t order = OFDM_SCHEMES[control.scheme].order;
        const uint32_t elements = grid.GetBlockElements(control.scheme);
        std::vector<double> sinrsDb;
        for (size_t look = 0; look < looks.size() && control.blocks > 0; ++look)
        {
            sinrsDb.push_back(GetEffectiveSinrDb(order, looks[look].Get()));
        }
        for (uint32_t block = 0; block < control.blocks; ++block)
        {
            const double place =
                gaps * (OfdmGrid::CONTROL_ELEMENTS + (block + 0.5) * elements) / grid.dataElements;
            const auto low = static_cast<size_t>(place);
            report.blocks.push_back(
                Draw(frame->CreateFragment(OfdmGrid::CONTROL_BYTES + block * grid.blockBytes,
                                           grid.blockBytes),
                     order,
                     elements,
                     sinrsDb[low] + (place - low) * (sinrsDb[low + 1] - sinrsDb[low])));
        }
    }
    return report;
}

Ptr<const Packet>
PhasorOfdm::Draw(Ptr<const Packet> block, uint32_t order, uint32_t elements, double sinrDb)
{
    const uint32_t bytes = block->GetSize();
    const OfdmThreshold threshold =
        GetOfdmThreshold({order, 8.0 * (bytes + OfdmGrid::CHECK_BYTES) / elements}, bytes);
    if (m_phy.m_random.Next().Uniform() < GetOfdmSuccess(threshold, sinrDb))
    {
        return block;
    }
    m_phy.NotifyDrop(block, DropReason::BIT_ERRORS);
    return nullptr;
}

Ptr<const Packet>
PhasorOfdm::Combine(const Rx& rx, const std::vector<Ptr<const Packet>>& soft)
{
    const OfdmGrid& grid = *rx.grid;
    const size_t count = grid.settings.subcarriers / grid.settings.uplinkSpacing;
    std::vector<float> values(2 * count);
    const uint32_t size = values.size() * sizeof(float);
    Sinrs sum;
    sum.signal.resize(count);
    sum.noise.resize(count);
    Ptr<const Packet> frame;
    for (const Ptr<const Packet>& each : soft)
    {
        if (each->GetSize() != std::max(GetSoftBytes(grid), grid.blockBytes + size))
        {
            m_phy.NotifyDrop(each, DropReason::MALFORMED);
            continue;
        }
        frame = frame ? frame : Ptr<const Packet>(each->CreateFragment(0, grid.blockBytes));
        each->CreateFragment(grid.blockBytes, size)
            ->CopyData(reinterpret_cast<uint8_t*>(values.data()), size);
        for (size_t i = 0; i < values.size(); ++i)
        {
            (i % 2 == 0 ? sum.signal : sum.noise)[i / 2] +=
                values[i] >= 0 && values[i] < 1e15F ? values[i] : 0;
        }
    }
    return frame ? Draw(frame, 2, grid.dataElements, GetEffectiveSinrDb(2, sum.Get())) : nullptr;
}

} // namespace ns3::dmimo::detail
