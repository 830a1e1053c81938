// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-waveform-ofdm.h"

#include "ns3/dmimo-make-burst.h"
#include "ns3/dmimo-ofdm-coder.h"
#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-quantizer.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-waveform-chain.h"

#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

constexpr uint32_t SOFT_BITS = 4;

/// The soft bits' RMS goes first, as a power of two in these steps around the middle of 32 bits.
constexpr double SCALE_STEPS = 1 << 24;
constexpr double SCALE_MIDDLE = 1U << 31;

Ptr<const Packet>
Soften(const std::vector<float>& soft)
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

} // namespace

WaveformOfdm::WaveformOfdm(WaveformPhy& phy)
    : m_phy(phy)
{
}

void
WaveformOfdm::Transmit(const Tx& tx)
{
    const StreamSettings& stream = m_phy.GetChain(tx.band).stream;
    const SampleClock::Place place = SampleClock(stream.sampleRateHz).ToPlace(tx.start);
    const std::vector<Sample> plain = ModulateOfdm(*tx.signal,
                                                   ToBytes(*tx.frame),
                                                   place.fraction,
                                                   1 / (1 + tx.correctionHz / stream.carrierHz));

    const std::complex<double> weight = std::polar(1.0, tx.phaseRad);
    const double radPerSample = TWO_PI * tx.correctionHz / stream.sampleRateHz;
    Burst burst = MakeBurst(tx.band, tx.frame, place, plain, weight, radPerSample);
    burst.correctionHz = tx.correctionHz;
    burst.widthHz = stream.occupiedHz;
    burst.notes.weight = weight;
    burst.notes.ofdm = tx.signal;
    m_phy.Send(std::move(burst));
}

void
WaveformOfdm::Receive(const Rx& rx, Done done)
{
    if (!m_phy.Prepare(rx.band, rx.GetFrom(), rx.GetLengthS()))
    {
        return;
    }
    const StreamSettings& stream = m_phy.GetChain(rx.band).stream;
    const SampleClock clock(stream.sampleRateHz);
    const int64_t index = clock.ToPlace(rx.GetFrom()).index + 1;
    const auto hear = [this, rx, stream, clock, index, done = std::move(done)](
                          const std::vector<Sample>& samples) {
        OfdmDemodulator demodulator(*rx.grid, rx.sequence, stream.carrierHz, samples);
        const std::optional<double> start =
            demodulator.Find(rx.start.SecondsSince(clock.ToInstant(index)) * stream.sampleRateHz,
                             std::ceil(rx.searchS * stream.sampleRateHz),
                             rx.offsetHz);
        if (!start)
        {
            done(std::nullopt);
            return;
        }
        Report report{clock.ToInstant(index, *start),
                      demodulator.GetQuality(),
                      demodulator.GetTraining()};
        TakeData(rx, demodulator, report);
        done(report);
    };
    m_phy.Capture(rx.band,
                  index,
                  static_cast<int64_t>(rx.GetLengthS() * stream.sampleRateHz) - 1,
                  true,
                  hear);
}

void
WaveformOfdm::TakeData(const Rx& rx, OfdmDemodulator& demodulator, Report& report)
{
    const OfdmGrid& grid = *rx.grid;
    if (grid.uplink && rx.want == Rx::SOFTEN)
    {
        report.soft = Soften(demodulator.Demodulate(grid.dataElements, 2));
    }
    else if (grid.uplink && rx.want == Rx::DECODE)
    {
        report.blocks.push_back(
            Decode(rx, demodulator.Demodulate(grid.dataElements, 2), grid.blockBytes, 0));
    }
    else if (rx.want == Rx::DECODE)
    {
        report.control = Decode(rx,
                                demodulator.Demodulate(OfdmGrid::CONTROL_ELEMENTS, 2),
                                OfdmGrid::CONTROL_BYTES,
                                0);
        const OfdmControl control =
            report.control ? OfdmControl::Read(*report.control, grid).value_or(OfdmControl{})
                           : OfdmControl{};
        for (uint32_t block = 0; block < control.blocks; ++block)
        {
            report.blocks.push_back(
                Decode(rx,
                       demodulator.Demodulate(grid.GetBlockElements(control.scheme),
                                              OFDM_SCHEMES[control.scheme].order),
                       grid.blockBytes,
                       OfdmGrid::CONTROL_BYTES + block * grid.blockBytes));
        }
    }
}

Ptr<const Packet>
WaveformOfdm::Decode(const Rx& rx, const std::vector<float>& soft, uint32_t bytes, uint32_t offset)
{
    if (const auto block = DecodeBlock(soft, bytes, rx.sequence))
    {
        return m_phy.GetRadio().MakeBlock(rx.band, *block, offset);
    }
    m_phy.NotifyDrop(Create<Packet>(bytes), DropReason::BIT_ERRORS);
    return nullptr;
}

Ptr<const Packet>
WaveformOfdm::Combine(const Rx& rx, const std::vector<Ptr<const Packet>>& soft)
{
    std::vector<float> sum(size_t{2} * rx.grid->dataElements);
    std::vector<uint8_t> bytes(GetSoftBytes(*rx.grid));
    bool any = false;
    for (const Ptr<const Packet>& each : soft)
    {
        if (each->GetSize() != bytes.size())
        {
            m_phy.NotifyDrop(each, DropReason::MALFORMED);
            continue;
        }
        any = true;
        each->CopyData(bytes.data(), bytes.size());
        const double scale =
            std::accumulate(bytes.begin(), bytes.begin() + 4, 0.0, [](double high, uint8_t low) {
                return 256 * high + low;
            });
        const Quantizer quantizer(
            SOFT_BITS,
            std::exp2(std::clamp((scale - SCALE_MIDDLE) / SCALE_STEPS, -60.0, 60.0)));
        for (size_t i = 0; i < sum.size(); ++i)
        {
            sum[i] += quantizer.Decode(bytes[4 + i / 2] >> (i % 2 == 0 ? SOFT_BITS : 0) & 15);
        }
    }
    return any ? Decode(rx, sum, rx.grid->blockBytes, 0) : nullptr;
}

} // namespace ns3::dmimo::detail
