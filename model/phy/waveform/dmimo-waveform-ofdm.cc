// SPDX-License-Identifier: GPL-2.0-or-later

// The part of WaveformPhy that sends and receives OFDM frames.

#include "ns3/dmimo-make-burst.h"
#include "ns3/dmimo-ofdm-burst.h"
#include "ns3/dmimo-ofdm-coder.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-quantizer.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-waveform-chain.h"

#include <numeric>

namespace ns3::dmimo
{

using namespace detail;

namespace
{

constexpr uint32_t SOFT_BITS = 4;

/// The soft bits' RMS goes first, as a power of two in these steps around the middle of 32 bits.
constexpr double SCALE_STEPS = 1 << 24;
constexpr double SCALE_MIDDLE = 1U << 31;

Ptr<const Packet>
PackSoftValues(const std::vector<float>& soft)
{
    const double rms =
        std::sqrt(std::inner_product(soft.begin(), soft.end(), soft.begin(), 0.0) / soft.size());
    const auto scale = static_cast<uint32_t>(
        SCALE_MIDDLE + SCALE_STEPS * std::clamp(std::log2(rms + 1e-30), -60.0, 60.0));
    std::vector<uint8_t> bytes;
    for (int shift = 24; shift >= 0; shift -= 8)
    {
        bytes.push_back(scale >> shift);
    }
    const Quantizer quantizer(SOFT_BITS, rms);
    for (size_t i = 0; i < soft.size(); i += 2)
    {
        bytes.push_back(quantizer.Encode(soft[i]) << SOFT_BITS | quantizer.Encode(soft[i + 1]));
    }
    return ToPacket(bytes);
}

/// Add what PackSoftValues() made to the beginning of a sum.
void
AddSoftValues(const Packet& packed, std::vector<float>& sum)
{
    const std::vector<uint8_t> bytes = ToBytes(packed);
    const double scale =
        std::accumulate(bytes.begin(), bytes.begin() + 4, 0.0, [](double high, uint8_t low) {
            return 256 * high + low;
        });
    const Quantizer quantizer(
        SOFT_BITS,
        std::exp2(std::clamp((scale - SCALE_MIDDLE) / SCALE_STEPS, -60.0, 60.0)));
    for (size_t i = 0; i < 2 * (bytes.size() - 4); ++i)
    {
        sum[i] += quantizer.Decode(bytes[4 + i / 2] >> (i % 2 == 0 ? SOFT_BITS : 0) & 15);
    }
}

} // namespace

void
WaveformPhy::DoTransmitOfdm(const OfdmTxRequest& request)
{
    const StreamSettings& stream = GetChain(request.band).stream;
    const SampleClock::Place place = SampleClock(stream.sampleRateHz).ToPlace(request.start);
    const OfdmBurst ofdm(request);
    const std::vector<Sample> plain =
        ModulateOfdm(*ofdm.signal,
                     ToBytes(*ofdm.bytes),
                     place.fraction,
                     1 / (1 + request.correctionHz / stream.carrierHz));
    const std::complex<double> weight = std::polar(1.0, request.phaseRad);
    const double radPerSample = TWO_PI * request.correctionHz / stream.sampleRateHz;
    Burst burst = MakeBurst(request.band, ofdm.bytes, place, plain, weight, radPerSample);
    burst.correctionHz = request.correctionHz;
    burst.widthHz = stream.occupiedHz;
    burst.notes.weight = weight;
    burst.notes.ofdm = ofdm.signal;
    Send(std::move(burst));
}

void
WaveformPhy::DoReceiveOfdm(const OfdmRxRequest& request, const OfdmCallback& found)
{
    CaptureOfdm(request, found, GetChain(request.band).ToIndex(request.GetFrom()) + 1, {});
}

void
WaveformPhy::DoSearchOfdm(const OfdmRxRequest& request, const OfdmCallback& found)
{
    Chain& chain = GetChain(request.band);
    GetRadio().Poll(request.band); // what came before is not this search's
    chain.search.reset();
    double gain = 1;
    if (found)
    {
        chain.search =
            std::make_unique<Chain::OfdmSearch>(Chain::OfdmSearch{request,
                                                                  found,
                                                                  {*request.format.GetGrid(),
                                                                   request.sequence,
                                                                   chain.stream.carrierHz,
                                                                   request.offsetHz}});
        gain = 1 / GetLeastSnr(request);
    }
    GetRadio().SetProcessingGain(request.band, gain);
}

void
WaveformPhy::ScanOfdm(const SampleBlock& block)
{
    Chain& chain = *m_chains[block.stream];
    const double rateHz = chain.stream.sampleRateHz;
    for (const OfdmScanner::Head& head :
         chain.search->scanner.Push(block.index, block.samples, block.count))
    {
        // A short search, because only a search corrects a large frequency offset.
        OfdmRxRequest request = chain.search->request;
        request.searchS = OFDM_TRACKING_S / 2;
        request.start = SampleClock(rateHz)
                            .ToInstant(head.index)
                            .PlusSeconds(OFDM_TRACKING_S - request.searchS / 2);
        const int64_t end =
            head.index + std::llround((OFDM_TRACKING_S + request.format.GetDurationS()) * rateHz);
        chain.busyUntil = std::max(chain.busyUntil, head.sinr >= request.senseSinr ? end : 0);
        CaptureOfdm(request, chain.search->found, head.index, head.samples);
    }
}

void
WaveformPhy::CaptureOfdm(const OfdmRxRequest& request,
                         const OfdmCallback& found,
                         int64_t index,
                         const std::vector<Sample>& head)
{
    const StreamSettings& stream = GetChain(request.band).stream;
    const auto hear = [this, request, stream, index, found](const std::vector<Sample>& samples) {
        const SampleClock clock(stream.sampleRateHz);
        OfdmDemodulator demodulator(*request.format.GetGrid(),
                                    request.sequence,
                                    stream.carrierHz,
                                    samples,
                                    request.stream);
        const double first =
            request.start.SecondsSince(clock.ToInstant(index)) * stream.sampleRateHz;
        const std::optional<double> start = demodulator.Find(
            first,
            std::ceil(request.searchS * stream.sampleRateHz),
            request.offsetHz,
            request.assumedS ? std::optional(first + *request.assumedS * stream.sampleRateHz)
                             : std::nullopt,
            request.decode || request.soft);
        if (!start)
        {
            return;
        }
        const OfdmQuality& quality = demodulator.GetQuality();
        OfdmReport report{clock.ToInstant(index, *start),
                          quality.offsetHz,
                          quality.frequencyVar,
                          quality.syncSinr,
                          quality.dataSinr,
                          demodulator.GetTraining()};
        report.floor = quality.floor;
        report.found = quality.found;
        if (request.decode || request.soft)
        {
            TakeOfdmBlocks(request, demodulator, report);
        }
        found(report);
    };
    const auto count = static_cast<int64_t>(request.GetLengthS() * stream.sampleRateHz) - 1;
    if (request.traced)
    {
        GetRadio().ExpectOfdm(request, index, count);
    }
    Capture(request.band, index, count, false, hear, head);
}

void
WaveformPhy::TakeOfdmBlocks(const OfdmRxRequest& request,
                            OfdmDemodulator& demodulator,
                            OfdmReport& report)
{
    const OfdmGrid& grid = *request.format.GetGrid();
    if (!grid.single)
    {
        const std::vector<float> soft =
            FoldSoftBits(demodulator.Demodulate(OfdmGrid::HEADER_ELEMENTS, 2),
                         OfdmHeader::BYTES,
                         request.sequence);
        const Ptr<const Packet> bytes = request.header
                                            ? Ptr<const Packet>(request.header->ToPacket())
                                            : DecodeOfdmBlock(request, soft, OfdmHeader::BYTES, 0);
        report.header = bytes ? request.format.ReadHeader(*bytes) : std::nullopt;
        if (bytes && !report.header)
        {
            NotifyDrop(bytes, DropReason::MALFORMED);
        }
    }
    const OfdmHeader header = report.header.value_or(OfdmHeader{0, grid.single});
    report.blocks.resize(header.blocks);
    report.soft.resize(header.blocks);
    for (uint32_t i = 0; i < header.blocks; ++i)
    {
        const std::vector<float> soft =
            FoldSoftBits(demodulator.Demodulate(grid.GetBlockElements(header.mcs),
                                                grid.GetBlockOrder(header.mcs)),
                         grid.blockBytes,
                         request.sequence);
        if (request.decode)
        {
            report.blocks[i] =
                DecodeOfdmBlock(request,
                                soft,
                                grid.blockBytes,
                                grid.single ? 0 : OfdmHeader::BYTES + i * grid.blockBytes);
        }
        if (request.soft && !report.blocks[i])
        {
            report.soft[i] = PackSoftValues(soft);
        }
    }
}

Ptr<const Packet>
WaveformPhy::DecodeOfdmBlock(const OfdmRxRequest& request,
                             const std::vector<float>& soft,
                             uint32_t bytes,
                             uint32_t offset)
{
    if (const auto block = DecodeFolded(soft, bytes))
    {
        return GetRadio().MakeBlock(request.band, *block, offset);
    }
    NotifyDrop(Create<Packet>(bytes), DropReason::BIT_ERRORS);
    return nullptr;
}

Ptr<const Packet>
WaveformPhy::DoCombineOfdm(const OfdmRxRequest& request, const std::vector<Ptr<const Packet>>& soft)
{
    const OfdmGrid& grid = *request.format.GetGrid();
    std::vector<float> sum(CountCodedBits(grid.blockBytes));
    bool any = false;
    for (const Ptr<const Packet>& each : soft)
    {
        const bool whole =
            each->GetSize() > 4 + 4 * grid.blockBytes && each->GetSize() <= 4 + sum.size() / 2;
        whole ? AddSoftValues(*each, sum) : NotifyDrop(each, DropReason::MALFORMED);
        any = any || whole;
    }
    return any ? DecodeOfdmBlock(request, sum, grid.blockBytes, 0) : nullptr;
}

} // namespace ns3::dmimo
