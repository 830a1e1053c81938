// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-field-air.h"

#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-phasor-receiver.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/simulator.h"

namespace ns3::dmimo::detail
{

namespace
{

/// The history holds a burst for each radio, and this many more.
constexpr size_t SPARE_BURSTS = 4096;

// A frame is not tried where its mean SINR is under the least that can decode by these factors.
constexpr double RADIO_MARGIN = 2;  ///< at the radio, whose copies beat
constexpr double REGION_MARGIN = 3; ///< in the middle of the radio's region
constexpr double FADING_MARGIN = 6; ///< on top of that, for fades that are not drawn yet

/// A region's middle speaks for it if the senders are so many times its size away.
constexpr double REGION_DISTANCE = 1;

} // namespace

std::shared_ptr<FieldAir>
FieldAir::Get(CoherentChannel& channel)
{
    if (!channel.m_observer)
    {
        channel.m_observer = std::make_shared<FieldAir>(channel);
    }
    return std::static_pointer_cast<FieldAir>(channel.m_observer);
}

FieldAir::FieldAir(CoherentChannel& channel)
    : m_channel(channel),
      m_signals(m_gains, channel.GetSpeedMps())
{
}

uint32_t
FieldAir::Add(PhasorPhy& phy)
{
    m_phys.push_back(&phy);
    ++m_present;
    m_changed = true;
    return m_index.Add(&phy, phy.GetIndex());
}

void
FieldAir::Remove(uint32_t radio)
{
    m_phys[radio] = nullptr;
    --m_present;
    m_index.Remove(radio);
}

void
FieldAir::OnRadioChange()
{
    m_changed = true;
}

void
FieldAir::Refresh()
{
    if (std::exchange(m_changed, false))
    {
        m_leastNoiseWPerHz = INFINITY;
        m_hasAntennas = false;
        for (const PhasorPhy* phy : m_phys)
        {
            m_leastNoiseWPerHz = std::min(m_leastNoiseWPerHz, phy ? phy->GetNoiseW(1) : INFINITY);
        }
        for (const CoherentChannel::Member& member : m_channel.m_members)
        {
            m_hasAntennas = m_hasAntennas || (member.port && member.port->GetAntenna());
        }
    }
    m_index.Update();
}

void
FieldAir::RefuseUnsupported(const Emission& emission) const
{
    const auto refuse = [](bool condition, const char* what) {
        NS_ABORT_MSG_IF(condition, what << " needs ns3::dmimo::PhasorPhy::Exact=true");
    };
    refuse(m_channel.m_paths.size() > 1, "A channel with echoes");
    refuse(m_channel.m_delay && !DynamicCast<ConstantSpeedPropagationDelayModel>(m_channel.m_delay),
           "A delay model without a constant speed");
    const auto mayHear = [&emission](const PhasorPhy* phy) {
        for (uint32_t band = 0; phy && band < phy->GetBandCount(); ++band)
        {
            if (phy->GetCarrierHz(band) == emission.carrierHz)
            {
                return true;
            }
        }
        return false;
    };
    refuse(!emission.parts.empty() && std::any_of(m_phys.begin(), m_phys.end(), mayHear),
           "A radio on the carrier of an amplify-forward relay");
}

double
FieldAir::GetLongestDelayS() const
{
    return std::sqrt(m_senders.GetFarthestM2(m_index.GetBox(m_index.GetTree().cells[0]))) /
           m_channel.GetSpeedMps();
}

void
FieldAir::OnRadiate(ChannelPort& port,
                    uint32_t sender,
                    uint64_t frame,
                    Ptr<const Emission> emission)
{
    if (m_present == 0)
    {
        return;
    }
    RefuseUnsupported(*emission);
    Refresh();
    m_gains.Update(m_channel.m_loss, m_hasAntennas);
    const Ptr<MobilityModel> mobility = port.GetMobility();
    const Point position = ToPoint(mobility->GetPosition());
    m_senders = m_bursts++ == 0 ? Box{position, position} : m_senders;
    m_senders.Include(position);
    const std::shared_ptr<Joint> joint =
        m_history.Add({emission,
                       sender,
                       frame,
                       position,
                       ToPoint(mobility->GetVelocity()),
                       m_gains.Draw(port, sender, emission->powerDbm, m_index)},
                      MixKey(emission->waveform, emission->start.Floor().GetTimeStep()));
    if (!joint)
    {
        return;
    }
    m_history.Trim(m_phys.size() + SPARE_BURSTS, emission->start.PlusSeconds(-GetLongestDelayS()));
    if (DynamicCast<const ModemMode>(emission->mode))
    {
        const Time end = emission->start.PlusSeconds(emission->plannedS).Floor();
        Simulator::Schedule(end - Simulator::Now(), [air = shared_from_this(), joint] {
            air->m_history.SeparateCutShort(*joint);
            const Emission& kept = *joint->GetSources()[0].emission;
            if (air->m_present > 0 && kept.durationS == kept.plannedS)
            {
                Round round = air->Begin(joint);
                air->Visit(round, 0);
            }
        });
    }
}

FieldAir::Round
FieldAir::Begin(const std::shared_ptr<Joint>& joint)
{
    Refresh();
    const Emission& first = joint->GetFirst();
    const auto mode = DynamicCast<const Mode>(first.mode);
    Round round{joint,
                m_receivers.try_emplace(first.modeSignature, *mode).first->second,
                m_leastNoiseWPerHz * mode->GetShape().symbolRateHz,
                {{joint.get(), {}}}};
    joint->Seal();
    round.receiver.Prepare(*joint, mode);
    const FrequencySlot band{first.carrierHz, mode->GetShape().GetWidthHz()};
    const Instant since = joint->GetStart().PlusSeconds(-GetLongestDelayS());
    m_history.ForEach([since] { return since; },
                      [&](Joint& other) {
                          other.Seal();
                          if (&other != joint.get() && other.Overlaps(band))
                          {
                              round.nearby.push_back({&other, {}});
                          }
                      });
    return round;
}

void
FieldAir::Gather(Nearby& nearby, const Box& region, double noiseW)
{
    const auto& lanes = nearby.joint->GetLanes();
    nearby.links.resize(lanes.size());
    for (size_t i = 0; i < lanes.size(); ++i)
    {
        nearby.links[i].clear();
        nearby.joint
            ->Gather(lanes[i], region, m_gains, m_channel.m_tolerance, noiseW, nearby.links[i]);
    }
}

void
FieldAir::AddSignals(const Nearby& nearby)
{
    for (size_t i = 0; i < nearby.links.size(); ++i)
    {
        m_signals.Add(*nearby.joint, nearby.joint->GetLanes()[i], nearby.links[i]);
    }
}

bool
FieldAir::IsHopeless(Round& round)
{
    const Joint& joint = *round.joint;
    const Point middle = round.region.GetCentre();
    if (joint.IsSteady() || !joint.HasBounds())
    {
        return false;
    }
    double nearestM2 = INFINITY;
    for (const auto& links : round.nearby[0].links)
    {
        for (const Joint::Link& link : links)
        {
            nearestM2 = std::min(nearestM2, GetDistanceM2(link.source->position, middle));
        }
    }
    const double sizeM = std::sqrt(round.region.GetSizeM2());
    const double edgeM = std::sqrt(nearestM2) - sizeM / 2;
    if (edgeM < REGION_DISTANCE * sizeM)
    {
        return false;
    }
    // The noise is lowered by as much as the region's near edge can be better off.
    const double advantage = m_gains.GetMost(edgeM * edgeM) / m_gains.GetLeast(nearestM2);
    if (!(advantage < 100))
    {
        return false;
    }
    m_signals.Start({UINT32_MAX, 0, middle, {}, round.noiseW / advantage, nullptr},
                    joint.GetStart());
    AddSignals(round.nearby[0]);
    return round.receiver.EstimateSinr(m_signals) * REGION_MARGIN *
               (m_channel.m_fading ? FADING_MARGIN : 1) <
           round.receiver.GetLeastSinr();
}

void
FieldAir::Visit(Round& round, uint32_t index)
{
    const BoxTree::Cell& cell = m_index.GetTree().cells[index];
    round.region = m_index.GetBox(cell);
    const bool skips = m_channel.m_tolerance > 0;
    const double margin = (round.joint->IsSteady() && !m_channel.m_fading ? 1 : REGION_MARGIN) *
                          (m_channel.m_fading ? FADING_MARGIN : 1);
    if (skips && !round.joint->MayReach(round.region,
                                        m_gains,
                                        round.noiseW * round.receiver.GetLeastSinr() / margin))
    {
        return;
    }
    if (cell.second != 0)
    {
        Visit(round, index + 1);
        Visit(round, cell.second);
        return;
    }
    Gather(round.nearby[0], round.region, round.noiseW);
    round.gathered = 1;
    if (skips && IsHopeless(round))
    {
        return;
    }
    for (uint32_t i = cell.from; i < cell.to; ++i)
    {
        Offer(round, m_index.GetTree().order[i]);
    }
}

void
FieldAir::Offer(Round& round, uint32_t radio)
{
    PhasorPhy* phy = m_phys[radio];
    const Emission& first = round.joint->GetFirst();
    for (uint32_t band = 0; phy && band < phy->GetBandCount(); ++band)
    {
        if (phy->GetCarrierHz(band) != first.carrierHz ||
            phy->GetMode(band)->GetSignature() != first.modeSignature ||
            (!phy->IsListening(band) && GetLongestDelayS() < first.plannedS / 2) ||
            round.joint->HasSender(phy->GetIndex()))
        {
            continue;
        }
        const FastRandom random = phy->m_random.Next();
        if (auto reception = Decide(round, radio, random, std::nullopt))
        {
            const Time end = reception->end.Ceil();
            Outcome outcome{round.joint, radio, band, m_bursts, random, std::move(*reception)};
            phy->Post(end, [this, outcome = std::move(outcome)]() mutable { Deliver(outcome); });
        }
    }
}

std::optional<JointReceiver::Reception>
FieldAir::Decide(Round& round, uint32_t radio, FastRandom random, std::optional<double> ownHz)
{
    const PhasorPhy& phy = *m_phys[radio];
    const Joint& joint = *round.joint;
    const double noiseW = round.noiseW * phy.GetNoiseW(1) / m_leastNoiseWPerHz;
    const auto [position, velocity] =
        m_index.Locate(radio, Instant(Simulator::Now()).SecondsSince(joint.GetStart()));
    m_signals.Start(
        {phy.GetIndex(), radio, position, velocity, noiseW, PeekPointer(m_channel.m_fading)},
        joint.GetStart());
    AddSignals(round.nearby[0]);
    const bool fades = m_channel.m_fading && m_channel.m_fading->GetDopplerHz() > 0;
    if (m_channel.m_tolerance > 0 &&
        round.receiver.EstimateSinr(m_signals) * RADIO_MARGIN * (fades ? FADING_MARGIN : 1) <
            round.receiver.GetLeastSinr())
    {
        return std::nullopt;
    }
    for (; round.gathered < round.nearby.size(); ++round.gathered)
    {
        Gather(round.nearby[round.gathered], round.region, round.noiseW);
    }
    std::for_each(round.nearby.begin() + 1, round.nearby.end(), [this](const Nearby& other) {
        AddSignals(other);
    });
    return round.receiver.Receive(m_signals,
                                  {noiseW,
                                   FromDb(phy.m_branchThresholdDb),
                                   FromDb(phy.m_detectionThresholdDb),
                                   ownHz,
                                   !phy.m_rxEndTrace.IsEmpty()},
                                  random);
}

void
FieldAir::Deliver(Outcome& outcome)
{
    PhasorPhy& phy = *m_phys[outcome.radio];
    JointReceiver::Reception& reception = outcome.reception;
    const Ptr<const Mode> mode = phy.GetMode(outcome.band);
    const Emission& first = outcome.joint->GetFirst();
    if (!phy.IsListening(outcome.band) ||
        !phy.GetReceiver(outcome.band).WasHearing(reception.start, first.frame))
    {
        return;
    }
    if (reception.decoded)
    {
        // The decision is made again if it missed a burst, or a carrier is too far from the
        // radio's.
        const Oscillator::State clock = phy.GetOscillator().GetState(reception.truths[0].start);
        const double ownHz = first.carrierHz * clock.frequencyError;
        const double toleranceHz = first.frequencyToleranceHz;
        const auto isOff = [=](const BranchTruth& t) {
            return std::abs(t.offsetHz - ownHz) > toleranceHz;
        };
        if (outcome.bursts != m_bursts ||
            std::any_of(reception.truths.begin(), reception.truths.end(), isOff))
        {
            Round round = Begin(outcome.joint);
            const Point position = m_index.Locate(outcome.radio, 0).first;
            round.region = {position, position};
            Gather(round.nearby[0], round.region, round.noiseW);
            round.gathered = 1;
            auto again = Decide(round, outcome.radio, outcome.random, ownHz);
            if (!again)
            {
                return;
            }
            reception = std::move(*again);
        }
    }
    reception.decoded = reception.decoded && reception.lead->durationS == reception.lead->plannedS;
    if (reception.decoded)
    {
        FastRandom random = phy.m_random.Next();
        DrawEstimates(reception.truths,
                      first,
                      *mode,
                      phy.GetOscillator(),
                      random,
                      reception.estimates);
    }
    phy.GetReceiver(outcome.band)
        .Report({first.frame,
                 outcome.band,
                 reception.branches,
                 std::move(reception.sinr),
                 reception.decoded},
                std::move(reception.estimates));
}

Instant
FieldAir::Sense(uint32_t radio, uint32_t band, Instant since)
{
    if (m_bursts == 0)
    {
        return since;
    }
    Refresh();
    const PhasorPhy& phy = *m_phys[radio];
    const ModeShape shape = phy.GetMode(band)->GetShape();
    const double noiseW = phy.GetNoiseW(shape.symbolRateHz);
    const double threshold = FromDb(phy.m_carrierSenseDb);
    const double noticed = FromDb(phy.m_detectionThresholdDb) / shape.preambleSymbols;
    const Instant now(Simulator::Now());
    const Point position = m_index.Locate(radio, 0).first;
    const double longestDelayS = GetLongestDelayS();
    Instant busyUntil = std::max(since, m_history.GetForgottenUntil());
    std::vector<double> present(shape.diversityChannels); // of all that is arriving now
    Nearby nearby{};
    const auto visit = [&](Joint& joint) {
        joint.Seal();
        const bool ended = joint.GetEnd().PlusSeconds(longestDelayS) < now;
        if (!joint.Overlaps(phy.GetBandSlot(band)) ||
            (ended &&
             !joint.MayReach({position, position},
                             m_gains,
                             noiseW * std::min(threshold, noticed) /
                                 (m_channel.m_fading ? REGION_MARGIN * FADING_MARGIN : 1))))
        {
            return;
        }
        nearby.joint = &joint;
        Gather(nearby, {position, position}, noiseW);
        m_signals.Start(
            {phy.GetIndex(), radio, position, {}, noiseW, PeekPointer(m_channel.m_fading)},
            now);
        AddSignals(nearby);
        std::vector<double> own(shape.diversityChannels);
        double sum = 0;
        double endS = -INFINITY;
        for (uint32_t i = 0; i < m_signals.GetSignals().size(); ++i)
        {
            const JointSignals::Signal& signal = m_signals.GetSignals()[i];
            if (signal.startS > 0)
            {
                continue;
            }
            const double power =
                joint.IsSteady() && signal.lead
                    ? std::norm(m_signals.GetAmplitude(i, std::min(signal.endS, 0.0)))
                    : signal.power;
            for (uint32_t channel = 0; channel < own.size(); ++channel)
            {
                const double part =
                    power * signal.lane->first->slot.ShareIn(phy.GetSlot(band, channel));
                own[channel] += part;
                present[channel] += signal.endS > 0 ? part : 0;
            }
            sum += -signal.startS > shape.GetPreambleS() ? power : 0;
            endS = std::max(endS, signal.endS);
        }
        const bool isNoticed = sum >= noticed &&
                               joint.GetFirst().carrierHz == phy.GetCarrierHz(band) &&
                               joint.GetFirst().modeSignature == phy.GetMode(band)->GetSignature();
        if (std::isfinite(endS) &&
            (isNoticed || *std::max_element(own.begin(), own.end()) >= threshold))
        {
            busyUntil = std::max(busyUntil, now.PlusSeconds(endS));
        }
    };
    m_history.ForEach([&] { return std::min(busyUntil, now).PlusSeconds(-longestDelayS); }, visit);
    return *std::max_element(present.begin(), present.end()) >= threshold ? std::max(busyUntil, now)
                                                                          : busyUntil;
}

} // namespace ns3::dmimo::detail
