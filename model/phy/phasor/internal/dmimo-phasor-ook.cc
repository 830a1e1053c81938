// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-ook.h"

#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-phasor-receiver.h"
#include "ns3/dmimo-sample-radio.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-weighted-mean.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

/// An amplitude is worked out for at most this many slots and this long, and rotated in between.
constexpr size_t RUN_SLOTS = 64;
constexpr double RUN_S = 10e-3;

} // namespace

PhasorOok::PhasorOok(PhasorPhy& phy, uint32_t band, Ptr<const OokMode> mode)
    : m_phy(phy),
      m_band(band),
      m_mode(mode),
      m_format(mode->GetFormat())
{
}

double
PhasorOok::GetKnotS() const
{
    return std::clamp(RUN_SLOTS * m_mode->GetSlotS(), RUN_S / 10, RUN_S);
}

uint64_t
PhasorOok::GetWaveform(const Packet& frame) const
{
    return MixKey(MixKey(HashBytes(frame), m_mode->GetSignature()),
                  std::llround(m_phy.GetCarrierHz(m_band)));
}

void
PhasorOok::Describe(Emission& emission, uint32_t turn) const
{
    const OokFormat::Bits bits = m_format->Encode(ToBytes(*emission.frame));
    const size_t slots = bits.size() * m_format->settings.link.slots;
    emission.keying.resize(slots);
    for (size_t slot = 0; slot < slots; ++slot)
    {
        emission.keying[slot] = m_format->IsOn(bits, slot, turn) ? 1 : 0;
    }
    emission.meanSquare =
        1.0 * std::count(emission.keying.begin(), emission.keying.end(), 1) / slots;
    emission.waveform = GetWaveform(*emission.frame);
    emission.slot = m_phy.GetBandSlot(m_band);
    emission.plannedS = slots * m_mode->GetSlotS();
    emission.knotS = GetKnotS();
}

void
PhasorOok::Expect(const Arrival& arrival)
{
    const Emission& emission = *arrival.emission;
    const double bitS = m_mode->GetSlotS() * m_format->settings.link.slots;
    const auto isCopy = [&](const auto& other) {
        return other.first == emission.waveform &&
               std::abs(other.second.SecondsSince(arrival.start)) < 2 * bitS;
    };
    if (emission.keying.empty() || std::any_of(m_expected.begin(), m_expected.end(), isCopy) ||
        emission.waveform != GetWaveform(*emission.frame))
    {
        return;
    }
    m_expected.emplace_front(emission.waveform, arrival.start);
    m_expected.resize(std::min<size_t>(m_expected.size(), 16));
    m_phy.GetReceiver(m_band).Watch(
        arrival.start,
        emission.plannedS,
        [this, arrival](const Superposition& air) { Hear(air, arrival); },
        emission.frame);
}

void
PhasorOok::Integrate(const Superposition& air,
                     Instant start,
                     size_t begin,
                     std::vector<Sample>& slots) const
{
    const Oscillator& oscillator = m_phy.GetOscillator();
    const double carrierHz = m_phy.GetCarrierHz(m_band);
    const double error = oscillator.GetState(start).frequencyError;
    const double slotS = m_mode->GetSlotS() / (1 + error);
    const double window = 1.0 / m_format->settings.windows;
    const FrequencySlot integrated{carrierHz, 1 / (window * slotS)};
    const double noiseW = m_phy.GetNoiseW(integrated.widthHz);
    const ClockTrack clock(&oscillator, start, GetKnotS());
    double fadingHz = 1e-9;
    for (const Arrival& arrival : air.GetArrivals())
    {
        fadingHz = std::max(fadingHz, arrival.GetFadingHz());
    }
    const auto run = static_cast<size_t>(
        std::clamp(std::min(RUN_S, 0.005 / fadingHz) / slotS, 1.0, 1.0 * RUN_SLOTS));
    FastRandom random = m_phy.m_random.Next();
    for (size_t first = begin; first < slots.size(); first += run)
    {
        const size_t count = std::min(run, slots.size() - first);
        const double sinceS = (first + 0.5) * slotS;
        const Instant time = start.PlusSeconds(sinceS);
        const std::complex<double> own =
            std::polar(1 / std::sqrt(noiseW),
                       -CyclesToRad(carrierHz * clock.GetTimeErrorS(sinceS)));
        const double runS = count * slotS;
        const double ownCycles =
            carrierHz * (clock.GetTimeErrorS(sinceS + runS) - clock.GetTimeErrorS(sinceS));
        double floor = 1;
        std::array<Sample, RUN_SLOTS> sums{};
        for (const Arrival& arrival : air.GetArrivals())
        {
            const Emission& emission = *arrival.emission;
            if (emission.keying.empty() || emission.carrierHz != carrierHz ||
                emission.slot.widthHz != m_mode->GetSampleRateHz())
            {
                const double share = arrival.GetActiveShare(time.PlusSeconds(-slotS / 2), runS) *
                                     emission.slot.ShareIn(integrated);
                floor += share > 0 ? share * arrival.GetPowerW(time) / noiseW : 0;
                continue;
            }
            // Where each window opens among the sender's slots.
            const double theirS = emission.plannedS / emission.keying.size();
            const double from = (time.SecondsSince(arrival.start) - window * slotS / 2) / theirS;
            const double last =
                std::min<double>(emission.durationS / theirS + 0.5, emission.keying.size());
            if (from + count * slotS / theirS < -1 || from > last)
            {
                continue;
            }
            const auto isOn = [&](double slot) {
                return slot >= 0 && slot + 1 <= last ? emission.keying[static_cast<size_t>(slot)]
                                                     : 0;
            };
            const double intoS = time.SecondsSince(arrival.start);
            const double rad = TWO_PI / count *
                               (emission.GetCycles(intoS + runS) - emission.GetCycles(intoS) +
                                arrival.dopplerHz * runS - ownCycles);
            const double half = rad * window / 2;
            Sample amplitude(arrival.GetAmplitude(time) * own *
                             (half == 0 ? 1 : std::sin(half) / half));
            const Sample rotation(std::polar(1.0, rad));
            for (size_t i = 0; i < count; ++i, amplitude = Times(amplitude, rotation))
            {
                const double open = from + i * slotS / theirS;
                const auto slot = static_cast<double>(static_cast<int64_t>(open + 1e6) - 1000000);
                const auto share = static_cast<float>(std::min((slot + 1 - open) / window, 1.0));
                sums[i] += amplitude *
                           (share * isOn(slot) + (share < 1 ? (1 - share) * isOn(slot + 1) : 0));
            }
        }
        for (size_t i = 0; i < count; ++i)
        {
            slots[first + i] = sums[i] + Sample(std::sqrt(floor) * random.ComplexNormal());
        }
    }
}

void
PhasorOok::Hear(const Superposition& air, const Arrival& first)
{
    if (first.start < m_busyUntil)
    {
        m_phy.NotifyDrop(first.emission->frame, DropReason::RX_BUSY);
        return;
    }
    // The receiver lines up with the senders' mean in the middle of the preamble.
    const size_t each = m_format->settings.link.slots;
    const double middle = m_format->GetPreambleEnd() * each / 2.0;
    const Oscillator& oscillator = m_phy.GetOscillator();
    const double slotS = m_mode->GetSlotS() / (1 + oscillator.GetState(first.start).frequencyError);
    WeightedMean lateS;
    for (const Arrival& arrival : air.GetArrivals())
    {
        const Emission& emission = *arrival.emission;
        const double sinceS = arrival.start.SecondsSince(first.start);
        if (emission.waveform == first.emission->waveform && std::abs(sinceS) < 2 * each * slotS)
        {
            lateS.Add(sinceS + middle * (emission.plannedS / emission.keying.size() - slotS),
                      arrival.startPowerW + 1e-300);
        }
    }
    const Instant start = first.start.PlusSeconds(lateS.Get());

    std::vector<Sample> slots;
    const auto extend = [&](size_t bits) {
        const size_t begin = slots.size();
        slots.resize(bits * each);
        Integrate(air, start, begin, slots);
        return &slots[begin];
    };
    extend(m_format->GetPreambleEnd());
    std::vector<float> sensed(m_format->GetPreambleEnd());
    for (size_t bit = 0; bit < sensed.size(); ++bit)
    {
        sensed[bit] = m_format->Sense(&slots[bit * each], 1);
    }
    if (m_format->Correlate(sensed.data()).score < OokFormat::FOUND_SCORE)
    {
        m_phy.NotifyDrop(first.emission->frame,
                         DropReason::BIT_ERRORS); // no sender will learn of it
        return;
    }
    const OokFormat::Head head = m_format->ReadHead(extend(m_format->GetHeadEnd()), 1);
    const Instant arrival = oscillator.ToLocal(start);
    m_phy.NotifyBits({m_band, arrival, head.decisions});
    const Ptr<const Packet> frame = first.emission->frame;
    const bool intact = head.length == frame->GetSize() &&
                        m_format->ReadBody(extend(m_format->GetBodyEnd(frame->GetSize())),
                                           1,
                                           frame->GetSize(),
                                           head.noise) == ToBytes(*frame);
    m_busyUntil = start.PlusSeconds(slots.size() * slotS);
    if (!intact)
    {
        m_phy.NotifyDrop(frame, DropReason::BIT_ERRORS);
        return;
    }
    const double signal = std::max(m_format->GetOnPower(slots.data(), 1) - head.noise, 0.0);
    const double powerW = signal * m_phy.GetNoiseW(m_mode->GetShape().symbolRateHz);
    m_phy.NotifyReceive(
        {frame, m_band, {{0, arrival, NAN, NAN, arrival, powerW, signal / head.noise}}});
}

} // namespace ns3::dmimo::detail
