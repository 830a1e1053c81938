// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-receiver.h"

#include "ns3/dmimo-phasor-sinr.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-weighted-mean.h"

#include "ns3/node.h"
#include "ns3/simulator.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

/// A candidate this far under the detection threshold, even in phase, costs no event.
constexpr double HOPELESS_SHARE = 0.25;

/// @return a Gaussian error, wrapped into the range that the estimator searches
double
DrawError(FastRandom& random, double variance, double range)
{
    return std::remainder(std::sqrt(variance) * random.Normal(), 2 * range);
}

} // namespace

PhasorReceiver::PhasorReceiver(PhasorPhy& phy, uint32_t band)
    : m_phy(phy),
      m_band(band)
{
}

PhasorReceiver::~PhasorReceiver()
{
    m_decodeEvent.Cancel();
}

bool
PhasorReceiver::Belongs(const Arrival& arrival, const Candidate& candidate, const ModeShape& shape)
{
    return arrival.emission->waveform == candidate.first->waveform &&
           std::abs(arrival.start.SecondsSince(candidate.start)) <= shape.combiningWindowS;
}

void
PhasorReceiver::CloseBursts(Instant now)
{
    const auto close = [this, now](const Arrival& burst) {
        const bool ended = !(now < burst.GetEnd());
        m_busyUntil = ended ? std::max(m_busyUntil, burst.GetEnd()) : m_busyUntil;
        return ended;
    };
    m_bursts.erase(std::remove_if(m_bursts.begin(), m_bursts.end(), close), m_bursts.end());
}

void
PhasorReceiver::Forget(Instant now, const ModeShape& shape)
{
    const Instant oldest = m_lock ? std::min(now, m_lock->start) : now;
    const Instant before = oldest.PlusSeconds(-shape.GetPreambleS() - 3 * shape.combiningWindowS);
    m_air.Forget(before);
    CloseBursts(now);
    const auto stale = [before](const Candidate& c) { return !c.scheduled && c.start < before; };
    m_candidates.erase(std::remove_if(m_candidates.begin(), m_candidates.end(), stale),
                       m_candidates.end());
}

void
PhasorReceiver::Expect(const Arrival& arrival)
{
    const Emission& emission = *arrival.emission;
    const Ptr<const Mode> mode = m_phy.GetMode(m_band);
    const ModeShape shape = mode->GetShape();
    Forget(emission.start, shape);
    m_air.Add(arrival);

    // Carrier sense also remembers strong bursts that came and went between two queries.
    const double share = std::min(1.0, shape.channelWidthHz / emission.slot.widthHz);
    if (share * arrival.startPowerW >= m_phy.GetCarrierSenseW(m_band))
    {
        m_bursts.push_back(arrival);
    }

    if (emission.carrierHz != m_phy.GetCarrierHz(m_band) ||
        emission.modeSignature != mode->GetSignature())
    {
        return;
    }
    auto candidate = std::find_if(m_candidates.begin(), m_candidates.end(), [&](const auto& c) {
        return Belongs(arrival, c, shape);
    });
    if (candidate == m_candidates.end())
    {
        candidate = m_candidates.insert(candidate,
                                        {m_candidatesSeen++,
                                         arrival.emission,
                                         arrival.start,
                                         std::vector<double>(shape.diversityChannels),
                                         false});
    }
    if (candidate->scheduled)
    {
        return;
    }
    candidate->amplitudes[emission.diversityChannel] += std::sqrt(arrival.startPowerW);
    double peakW = 0;
    for (const double amplitude : candidate->amplitudes)
    {
        peakW += amplitude * amplitude;
    }
    if (peakW * shape.preambleSymbols <
        HOPELESS_SHARE * FromDb(m_phy.m_detectionThresholdDb) * m_phy.GetNoiseW(m_band))
    {
        return;
    }
    candidate->scheduled = true;
    const Instant due = candidate->start.PlusSeconds(shape.GetPreambleS() + shape.combiningWindowS);
    // Such an event cannot be cancelled, so it holds the PHY, which owns this receiver.
    Simulator::ScheduleWithContext(m_phy.GetContext(),
                                   due.Ceil() - Simulator::Now(),
                                   [this, id = candidate->id, phy = Ptr<PhasorPhy>(&m_phy)] {
                                       if (phy->m_channel)
                                       {
                                           Detect(id);
                                       }
                                   });
}

void
PhasorReceiver::Detect(uint64_t id)
{
    const auto found = std::find_if(m_candidates.begin(), m_candidates.end(), [id](const auto& c) {
        return c.id == id;
    });
    const Candidate candidate = std::move(*found);
    m_candidates.erase(found);
    if (!m_phy.IsOn())
    {
        m_phy.NotifyDrop(candidate.first->frame, DropReason::RADIO_OFF);
        return;
    }
    if (candidate.start < m_deafUntil)
    {
        m_phy.NotifyDrop(candidate.first->frame, m_deafReason);
        return;
    }

    std::optional<Lock> lock = Measure(candidate, m_phy.GetMode(m_band)->GetShape());
    if (!lock)
    {
        return;
    }
    const Instant end = lock->start.PlusSeconds(lock->durationS);
    m_busyUntil = std::max(m_busyUntil, end);
    if (m_lock && lock->powerW < m_lock->powerW * FromDb(m_phy.m_captureMarginDb))
    {
        m_phy.NotifyDrop(lock->frame, DropReason::RX_BUSY);
        return;
    }
    m_decodeEvent.Cancel();
    m_decodeEvent = Simulator::Schedule(std::max(end.Ceil() - Simulator::Now(), Time()),
                                        &PhasorReceiver::Decode,
                                        this);
    if (const std::optional<Lock> lost = std::exchange(m_lock, std::move(lock)))
    {
        m_phy.NotifyDrop(lost->frame, DropReason::RX_BUSY);
    }
}

std::optional<PhasorReceiver::Lock>
PhasorReceiver::Measure(const Candidate& candidate, const ModeShape& shape)
{
    const Ptr<const Mode> mode = m_phy.GetMode(m_band);
    const double preambleS = shape.GetPreambleS();
    const double carrierHz = candidate.first->carrierHz;
    const std::vector<Signal> signals =
        m_air.Resolve(candidate.start.PlusSeconds(-shape.combiningWindowS),
                      candidate.start.PlusSeconds(preambleS + shape.combiningWindowS));

    // This radio's clock and carrier over the preamble.
    const double clockS = m_phy.m_oscillator->GetState(candidate.start).timeErrorS;
    const double clockRate =
        (m_phy.m_oscillator->GetState(candidate.start.PlusSeconds(preambleS)).timeErrorS - clockS) /
        preambleS;
    const auto clockAt = [&](Instant t) {
        return clockS + clockRate * t.SecondsSince(candidate.start);
    };

    FastRandom random = m_phy.m_random.Next();
    Lock lock{candidate.first->frame, {}, {}, {}, 0, 0};
    std::vector<bool> taken(shape.diversityChannels);
    const double noiseW = m_phy.GetNoiseW(m_band);
    const double branchThreshold = FromDb(m_phy.m_branchThresholdDb);
    double energy = 0;
    for (const Signal& signal : signals)
    {
        const Arrival& lead = signal.Lead();
        const uint32_t channel = lead.emission->diversityChannel;
        if (!Belongs(lead, candidate, shape) || taken[channel] ||
            std::abs(lead.GetOffsetHz() - carrierHz * clockRate) > shape.frequencyToleranceHz)
        {
            continue;
        }
        taken[channel] = true;

        // The preamble correlator's output, scaled so that its noise has power 1.
        const PreamblePowers powers = AveragePreamble({signal, signals, noiseW}, shape);
        const double sinr = std::max(powers.wantedW / powers.floorW, 1e-30);
        const Instant middle = lead.start.PlusSeconds(preambleS / 2);
        const double phaseRad =
            std::arg(signal.GetAmplitude(middle)) - CyclesToRad(carrierHz * clockAt(middle));
        const std::complex<double> output =
            std::polar(std::sqrt(sinr * shape.preambleSymbols), phaseRad) + random.ComplexNormal();
        if (std::norm(output) < branchThreshold)
        {
            continue;
        }
        energy += std::norm(output);

        // The parts of one branch cannot be told apart; the estimate follows the strong ones.
        WeightedMean lagS;
        WeightedMean offsetHz;
        for (const Arrival* part : signal.parts)
        {
            lagS.Add(part->start.SecondsSince(lead.start), part->startPowerW);
            offsetHz.Add(part->GetOffsetHz(), part->startPowerW);
        }
        const Instant arrival = lead.start.PlusSeconds(
            lagS.Get() + DrawError(random, mode->GetTimeVar(sinr), shape.combiningWindowS));
        const double errorHz =
            DrawError(random, mode->GetFrequencyVar(sinr), shape.frequencyToleranceHz);
        const double measuredSinr = std::norm(output) / shape.preambleSymbols;
        lock.estimates.push_back(
            {channel,
             arrival.PlusSeconds(clockAt(arrival)),
             (offsetHz.Get() - carrierHz * clockRate) / (1 + clockRate) + errorHz,
             std::arg(output),
             measuredSinr * powers.floorW,
             measuredSinr});
        lock.start = lock.leads.empty() ? lead.start : std::max(lock.start, lead.start);
        lock.leads.push_back(lead.emission);
        lock.powerW += lock.estimates.back().powerW;
    }
    if (lock.leads.empty() || energy < FromDb(m_phy.m_detectionThresholdDb))
    {
        return std::nullopt;
    }
    lock.durationS = candidate.first->plannedS;
    return lock;
}

void
PhasorReceiver::Decode()
{
    Lock lock = *std::exchange(m_lock, std::nullopt);
    const Ptr<const Mode> mode = m_phy.GetMode(m_band);
    const ModeShape shape = mode->GetShape();
    const std::vector<Signal> signals =
        m_air.Resolve(lock.start.PlusSeconds(-2 * shape.combiningWindowS),
                      lock.start.PlusSeconds(lock.durationS));
    std::vector<BranchView> branches;
    for (const Signal& signal : signals)
    {
        if (std::find(lock.leads.begin(), lock.leads.end(), signal.Lead().emission) !=
            lock.leads.end())
        {
            branches.emplace_back(signal, signals, m_phy.GetNoiseW(m_band));
        }
    }

    RxTruth truth{lock.frame, m_band, static_cast<uint32_t>(lock.leads.size()), {}, false};
    truth.sinr = FollowSinr(branches, shape, lock.durationS);
    truth.decoded =
        m_phy.m_random.Next().Uniform() < mode->GetSuccessProbability(truth.sinr, truth.branches);
    m_phy.m_rxEndTrace(truth);
    if (truth.decoded)
    {
        m_phy.NotifyReceive({lock.frame, m_band, std::move(lock.estimates)});
    }
    else
    {
        m_phy.NotifyDrop(lock.frame, DropReason::BIT_ERRORS);
    }
}

void
PhasorReceiver::Deafen(Instant until, DropReason reason)
{
    m_deafUntil = until;
    m_deafReason = reason;
    m_decodeEvent.Cancel();
    if (const std::optional<Lock> lost = std::exchange(m_lock, std::nullopt))
    {
        m_phy.NotifyDrop(lost->frame, reason);
    }
}

double
PhasorReceiver::GetIdleS()
{
    const Instant now(Simulator::Now());
    const ModeShape shape = m_phy.GetMode(m_band)->GetShape();
    CloseBursts(now);
    const double thresholdW = m_phy.GetCarrierSenseW(m_band);
    const std::vector<Signal> signals = m_air.Resolve(now, now);
    for (uint32_t channel = 0; channel < shape.diversityChannels && !signals.empty(); ++channel)
    {
        const FrequencySlot slot = m_phy.GetSlot(m_band, channel);
        double powerW = 0;
        for (const Signal& signal : signals)
        {
            const double share = signal.Lead().emission->slot.ShareIn(slot);
            powerW += share > 0 ? share * signal.GetPowerW(now) : 0;
        }
        if (powerW >= thresholdW)
        {
            m_busyUntil = std::max(m_busyUntil, now);
        }
    }
    return std::max(0.0, now.SecondsSince(std::max(m_busyUntil, m_deafUntil)));
}

} // namespace ns3::dmimo::detail
