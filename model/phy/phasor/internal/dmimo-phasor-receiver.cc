// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-receiver.h"

#include "ns3/dmimo-field-air.h"
#include "ns3/dmimo-phasor-estimates.h"
#include "ns3/dmimo-units.h"

#include "ns3/log.h"
#include "ns3/simulator.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoPhasorReceiver");

namespace
{

/// A candidate this far under the detection threshold, even in phase, costs no event.
constexpr double HOPELESS_SHARE = 0.25;

} // namespace

PhasorReceiver::PhasorReceiver(PhasorPhy& phy, uint32_t band)
    : m_phy(phy),
      m_band(band)
{
}

double
PhasorReceiver::GetNoiseW(const ModeShape& shape) const
{
    return m_phy.GetNoiseW(shape.symbolRateHz);
}

double
PhasorReceiver::GetCarrierSenseW(const ModeShape& shape) const
{
    return GetNoiseW(shape) * FromDb(m_phy.m_carrierSenseDb);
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
    for (size_t i = 0; i < m_bursts.size(); ++i)
    {
        const Instant end = m_bursts[i].GetEnd();
        m_firstBurstEnd = i == 0 ? end : std::min(m_firstBurstEnd, end);
    }
}

void
PhasorReceiver::Forget(Instant now, const ModeShape& shape)
{
    Instant oldest = m_watched.empty() ? now : std::min(now, *m_watched.begin());
    for (const Lock& lock : m_locks)
    {
        oldest = std::min(oldest, lock.start);
    }
    const Instant before = oldest.PlusSeconds(-shape.GetPreambleS() - 3 * shape.combiningWindowS);
    m_air.Forget(before);
    if (m_firstBurstEnd < now)
    {
        CloseBursts(now);
    }
    const auto stale = [before](const Candidate& c) { return !c.scheduled && c.start < before; };
    m_candidates.erase(std::remove_if(m_candidates.begin(), m_candidates.end(), stale),
                       m_candidates.end());
}

void
PhasorReceiver::Expect(const Arrival& arrival)
{
    const ModeShape shape = m_phy.GetMode(m_band)->GetShape();
    Forget(arrival.emission->start, shape);
    if (arrival.emission->parts.empty())
    {
        Add(arrival, shape, false);
        return;
    }
    std::vector<Arrival> parts;
    arrival.Unfold(parts);
    for (const Arrival& part : parts)
    {
        Add(part, shape, false);
    }
}

void
PhasorReceiver::Restart(const std::vector<Arrival>& onAir)
{
    const Instant now(Simulator::Now());
    Deafen(std::max(now, m_deafUntil), now < m_deafUntil ? m_deafReason : DropReason::CUT_OFF);
    Replace(onAir);
}

bool
PhasorReceiver::NeedsArrivals() const
{
    return m_phy.IsListening(m_band) && (m_following || !m_phy.UsesField(m_band));
}

void
PhasorReceiver::Replace(const std::vector<Arrival>& onAir)
{
    const Instant now(Simulator::Now());
    m_air.Clear();
    m_bursts.clear();
    m_candidates.clear();
    std::vector<Arrival> parts;
    for (const Arrival& arrival : onAir)
    {
        arrival.Unfold(parts);
    }
    for (const Arrival& part : parts)
    {
        Add(part, m_phy.GetMode(m_band)->GetShape(), part.start < now);
    }
}

void
PhasorReceiver::Watch(Instant from,
                      double lengthS,
                      std::function<void(const Superposition&)> done,
                      Ptr<const Packet> frame)
{
    if (m_phy.UsesField(m_band) && !std::exchange(m_following, true))
    {
        m_phy.UpdateSubscription();
        Replace(NeedsArrivals() ? m_phy.CatchUp(m_phy.GetBandSlot(m_band))
                                : std::vector<Arrival>());
    }
    // The length is on the radio's clock, as is the time for which it listens.
    const Oscillator& clock = m_phy.GetOscillator();
    m_phy.Post(clock.ToTrue(clock.ToLocal(from).PlusSeconds(lengthS)).Ceil(),
               [this, frame, watched = m_watched.insert(from), done = std::move(done)] {
                   const bool deaf = *watched < m_deafUntil;
                   m_watched.erase(watched);
                   if (!m_phy.IsOn() || deaf)
                   {
                       m_phy.NotifyDrop(frame ? frame : Ptr<const Packet>(Create<Packet>()),
                                        m_phy.IsOn() ? m_deafReason : DropReason::RADIO_OFF);
                   }
                   else
                   {
                       done(m_air);
                   }
                   if (m_following && m_watched.empty())
                   {
                       m_following = false;
                       m_phy.UpdateSubscription();
                       Replace({});
                   }
               });
}

void
PhasorReceiver::Add(const Arrival& arrival, const ModeShape& shape, bool begun)
{
    const Emission& emission = *arrival.emission;
    m_air.Add(arrival);

    // Carrier sense also remembers strong bursts that came and went between two queries.
    const double share =
        std::min(emission.slot.ShareIn({m_phy.GetCarrierHz(m_band), shape.GetWidthHz()}),
                 shape.channelWidthHz / emission.slot.widthHz);
    if (share * arrival.startPowerW >= GetCarrierSenseW(shape))
    {
        m_firstBurstEnd =
            m_bursts.empty() ? arrival.GetEnd() : std::min(m_firstBurstEnd, arrival.GetEnd());
        m_bursts.push_back(arrival);
    }

    if (begun || m_following || emission.carrierHz != m_phy.GetCarrierHz(m_band) ||
        emission.modeSignature != m_phy.GetMode(m_band)->GetSignature())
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
        HOPELESS_SHARE * m_phy.GetThresholds().frame * GetNoiseW(shape))
    {
        return;
    }
    candidate->scheduled = true;
    const Instant due = candidate->start.PlusSeconds(shape.GetPreambleS() + shape.combiningWindowS);
    m_phy.Post(due.Ceil(), [this, id = candidate->id] { Detect(id); });
}

bool
PhasorReceiver::WasHearing(Instant start, const Ptr<const Packet>& frame)
{
    const bool hearing = m_phy.IsOn() && !(start < m_deafUntil);
    if (!hearing)
    {
        m_phy.NotifyDrop(frame, m_phy.IsOn() ? m_deafReason : DropReason::RADIO_OFF);
    }
    return hearing;
}

void
PhasorReceiver::Detect(uint64_t id)
{
    const auto found = std::find_if(m_candidates.begin(), m_candidates.end(), [id](const auto& c) {
        return c.id == id;
    });
    if (found == m_candidates.end())
    {
        return;
    }
    const Candidate candidate = std::move(*found);
    m_candidates.erase(found);
    if (!WasHearing(candidate.start, candidate.first->frame))
    {
        return;
    }

    std::optional<Lock> lock = Measure(candidate, m_phy.GetMode(m_band)->GetShape());
    if (!lock)
    {
        return;
    }
    const Instant end = lock->start.PlusSeconds(lock->first->plannedS);
    NoteBusy(end);
    m_phy.Post(end.Ceil(), [this, id] { Decode(id); });
    m_locks.push_back(std::move(*lock));
    if (m_locks.size() > ModemSettings::DEMODULATORS)
    {
        const auto weakest =
            std::min_element(m_locks.begin(), m_locks.end(), [](const Lock& a, const Lock& b) {
                return a.powerW < b.powerW;
            });
        const Ptr<const Packet> lost = weakest->first->frame;
        m_locks.erase(weakest);
        m_phy.NotifyDrop(lost, DropReason::RX_BUSY);
    }
}

std::optional<PhasorReceiver::Lock>
PhasorReceiver::Measure(const Candidate& candidate, const ModeShape& shape)
{
    const double preambleS = shape.GetPreambleS();
    const Responses responses(*m_phy.GetMode(m_band));

    const std::vector<Signal> signals =
        m_air.Resolve(candidate.start.PlusSeconds(-shape.combiningWindowS),
                      candidate.start.PlusSeconds(preambleS + shape.combiningWindowS),
                      PeekPointer(candidate.first),
                      responses.delay.reach);
    const double ownHz =
        candidate.first->carrierHz * m_phy.GetOscillator().GetState(candidate.start).frequencyError;

    FastRandom random = m_phy.m_random.Next();
    Lock lock{candidate.id, candidate.first, {}, {}, 0};
    std::vector<bool> taken(shape.diversityChannels);
    const double noiseW = GetNoiseW(shape);
    PreambleDetector detector(shape, m_phy.GetThresholds());
    for (const Signal& signal : signals)
    {
        const Arrival& lead = signal.Lead();
        const uint32_t channel = lead.emission->diversityChannel;
        if (lead.emission->waveform != candidate.first->waveform || taken[channel] ||
            !detector.Admits(lead.start.SecondsSince(candidate.start), lead.GetOffsetHz() - ownHz))
        {
            continue;
        }
        taken[channel] = true;
        const MeanPowers powers =
            Average({signal, signals, noiseW, shape, responses}, preambleS, shape.symbolRateHz);
        if (const auto sinr = detector.Measure(powers.GetSinr(), random))
        {
            lock.start = lock.branches.empty() ? lead.start : std::max(lock.start, lead.start);
            lock.branches.push_back({lead.emission, lead.tap, *sinr * powers.floorW, *sinr});
            lock.powerW += *sinr * powers.floorW;
        }
    }
    return detector.IsNoticed() ? std::optional(std::move(lock)) : std::nullopt;
}

void
PhasorReceiver::Decode(uint64_t id)
{
    const auto found =
        std::find_if(m_locks.begin(), m_locks.end(), [id](const Lock& l) { return l.id == id; });
    if (found == m_locks.end())
    {
        return;
    }
    const Lock lock = std::move(*found);
    m_locks.erase(found);

    const Ptr<const Mode> mode = m_phy.GetMode(m_band);
    const ModeShape shape = mode->GetShape();
    const Responses responses(*mode);
    const std::vector<Signal> signals =
        m_air.Resolve(lock.start.PlusSeconds(-2 * shape.combiningWindowS),
                      lock.start.PlusSeconds(lock.first->plannedS),
                      PeekPointer(lock.first),
                      responses.delay.reach);
    const double noiseW = GetNoiseW(shape);
    std::vector<BranchView> views;
    PhasorReception reception;
    for (const Branch& branch : lock.branches)
    {
        for (const Signal& signal : signals)
        {
            if (signal.Lead().emission == branch.emission && signal.Lead().tap == branch.tap)
            {
                views.emplace_back(signal, signals, noiseW, shape, responses);
                reception.estimates.push_back(
                    {branch.emission->diversityChannel, {}, 0, 0, {}, branch.powerW, branch.sinr});
            }
        }
    }

    FastRandom random = m_phy.m_random.Next();
    reception.branches = views.size();
    reception.sinr = FollowSinr(views, *mode, lock.first->plannedS);
    reception.decoded =
        !views.empty() &&
        random.Uniform() < mode->GetSuccessProbability(reception.sinr, reception.branches);
    if (reception.decoded)
    {
        reception.truths = FindTruths(views, *mode);
    }
    Report(std::move(reception), *lock.first, random);
}

void
PhasorReceiver::Report(PhasorReception reception, const Emission& first, FastRandom random)
{
    if (reception.decoded)
    {
        DrawEstimates(reception.truths,
                      first,
                      *m_phy.GetMode(m_band),
                      m_phy.GetOscillator(),
                      random,
                      reception.estimates);
    }
    NS_LOG_DEBUG("Noticed a frame on " << reception.branches << " branches, which "
                                       << (reception.decoded ? "decodes" : "fails"));
    m_phy.m_rxEndTrace(
        {first.frame, m_band, reception.branches, std::move(reception.sinr), reception.decoded});
    if (reception.decoded)
    {
        m_phy.NotifyReceive({first.frame, m_band, std::move(reception.estimates)});
    }
    else
    {
        m_phy.NotifyDrop(first.frame, DropReason::BIT_ERRORS);
    }
}

void
PhasorReceiver::Deafen(Instant until, DropReason reason)
{
    m_deafUntil = until;
    m_deafReason = reason;
    for (const Lock& lost : std::exchange(m_locks, {}))
    {
        m_phy.NotifyDrop(lost.first->frame, reason);
    }
}

void
PhasorReceiver::NoteBusy(Instant until)
{
    m_busyUntil = std::max(m_busyUntil, until);
}

double
PhasorReceiver::GetIdleS()
{
    const Instant now(Simulator::Now());
    const ModeShape shape = m_phy.GetMode(m_band)->GetShape();
    if (m_phy.UsesField(m_band))
    {
        const Instant since = std::max({m_busyUntil, m_deafUntil, m_sensedUntil});
        const Instant until =
            now < since ? since : m_phy.m_field->Sense(m_phy.m_fieldNumber, m_band, since);
        m_busyUntil = since < until ? until : m_busyUntil;
        m_sensedUntil = now;
        return std::max(0.0, now.SecondsSince(std::max(m_busyUntil, m_deafUntil)));
    }
    CloseBursts(now);
    const double thresholdW = GetCarrierSenseW(shape);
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
