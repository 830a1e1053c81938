// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-field-air.h"

#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-phasor-receiver.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/log.h"
#include "ns3/simulator.h"

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoFieldAir");

namespace
{

/// The history holds a burst for each radio, and this many more.
constexpr size_t SPARE_BURSTS = 4096;

// A frame is not tried where its mean SINR is under the least that can decode by a margin. At a
// radio that is 1 + 1/beats, over all groups, since few beats leave room for luck. These are
// factors on top.
constexpr double REGION_MARGIN = 1.25; ///< in the middle of a region
constexpr double FADING_MARGIN = 12;   ///< for fades that are not drawn yet

/// A region's middle speaks for it if the senders are so many times its size away.
constexpr double REGION_DISTANCE = 1;

/// In a large field a radio is seldom in the cache.
template <typename T>
void
Prefetch(const T* object)
{
    constexpr size_t LINE_BYTES = 64;
    for (size_t at = 0; at < sizeof(T); at += LINE_BYTES)
    {
        __builtin_prefetch(reinterpret_cast<const char*>(object) + at);
    }
}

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
    : m_channel(channel)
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
        m_noisesWPerHz.clear();
        for (const PhasorPhy* phy : m_phys)
        {
            m_noisesWPerHz.push_back(phy ? phy->GetNoiseW(1) : INFINITY);
            m_leastNoiseWPerHz = std::min(m_leastNoiseWPerHz, m_noisesWPerHz.back());
        }
        for (const CoherentChannel::Member& member : m_channel.m_members)
        {
            m_hasAntennas = m_hasAntennas || (member.port && member.port->GetAntenna());
        }
    }
    m_speedMps = m_channel.GetSpeedMps();
    m_fading = m_channel.GetFading();
    m_index.Update();
}

void
FieldAir::RefuseUnsupported(const Emission& emission) const
{
    const auto refuse = [](bool condition, const char* what) {
        NS_ABORT_MSG_IF(condition, what << " needs ns3::dmimo::PhasorPhy::Exact=true");
    };
    refuse(m_channel.HasMultipath(), "A channel with echoes or a LinkModel");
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
           m_speedMps;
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
    const std::shared_ptr<JointTransmission> transmission =
        m_history.Add({emission,
                       sender,
                       frame,
                       position,
                       ToPoint(mobility->GetVelocity()),
                       m_gains.Draw(port, sender, emission->powerDbm, m_index)},
                      MixKey(emission->waveform, emission->start.Floor().GetTimeStep()));
    if (!transmission)
    {
        return;
    }
    m_history.Trim(m_phys.size() + SPARE_BURSTS, emission->start.PlusSeconds(-GetLongestDelayS()));
    if (DynamicCast<const ModemMode>(emission->mode))
    {
        const Time end = emission->start.PlusSeconds(emission->plannedS).Floor();
        Simulator::Schedule(end - Simulator::Now(), [air = shared_from_this(), transmission] {
            air->Finish(transmission);
        });
    }
}

void
FieldAir::Finish(const std::shared_ptr<JointTransmission>& transmission)
{
    m_history.SeparateCutShort(*transmission);
    const Emission& kept = *transmission->GetSources()[0].emission;
    if (m_present == 0 || kept.durationS < kept.plannedS)
    {
        return;
    }
    Round round = Begin(transmission);
    Visit(round, 0);
    // Only now, because a trace sink may do anything.
    for (size_t i = 0; i < round.failures.size(); ++i)
    {
        if (i + 1 < round.failures.size() && m_phys[round.failures[i + 1].radio])
        {
            Prefetch(m_phys[round.failures[i + 1].radio]);
        }
        if (m_phys[round.failures[i].radio])
        {
            Deliver(round.failures[i]);
        }
    }
}

FieldAir::Round
FieldAir::Begin(const std::shared_ptr<JointTransmission>& transmission)
{
    Refresh();
    transmission->Seal();
    const Emission& first = transmission->GetFirst();
    const auto mode = DynamicCast<const ModemMode>(first.mode);
    FieldReceiver& receiver =
        m_receivers.try_emplace({first.modeSignature, first.delayToleranceS}, *mode).first->second;
    receiver.Prepare(*transmission, *mode);
    const double beats = transmission->GetPhaseSpreadCycles() * transmission->GetGroups().size();
    const double margin = transmission->IsSteady() ? 1 : 1 + 1 / beats;
    Round round{transmission,
                receiver,
                mode->GetShape().symbolRateHz,
                m_channel.m_tolerance > 0 ? receiver.GetLeastSinr() / margin : 0};
    const FrequencySlot band{first.carrierHz, mode->GetShape().GetWidthHz()};
    const Instant since = transmission->GetStart().PlusSeconds(-GetLongestDelayS());
    m_history.ForEach([since] { return since; },
                      [&](JointTransmission& other) {
                          other.Seal();
                          if (&other != transmission.get() && other.Overlaps(band))
                          {
                              round.others.push_back(&other);
                          }
                      });
    NS_LOG_DEBUG("Decides " << transmission->GetSources().size() << " senders' frame, beside "
                            << round.others.size() << " other transmissions");
    return round;
}

size_t
FieldAir::Gather(const JointTransmission& transmission,
                 const Box& region,
                 double noiseW,
                 size_t place)
{
    m_groups.resize(std::max(m_groups.size(), place + transmission.GetGroups().size()));
    for (const JointTransmission::SenderGroup& group : transmission.GetGroups())
    {
        GroupLinks& found = m_groups[place++];
        found.links.clear();
        transmission.Gather(group, region, m_gains, m_channel.m_tolerance, noiseW, found.links);
        found.Pack(transmission, group, region.GetCentre(), m_speedMps);
    }
    return place;
}

void
FieldAir::Enter(Round& round, const Box& region)
{
    round.region = region;
    round.backgroundW.clear();
    round.groups = Gather(*round.transmission, region, m_leastNoiseWPerHz * round.symbolRateHz, 0);
}

void
FieldAir::GatherOthers(Round& round)
{
    const JointTransmission& transmission = *round.transmission;
    const double noiseW = m_leastNoiseWPerHz * round.symbolRateHz;
    const double lengthS = transmission.GetFirst().plannedS;
    const Point middle = round.region.GetCentre();
    const auto getDelayS = [&](const JointTransmission& of) {
        return std::sqrt(GetDistanceM2(of.GetSources()[0].position, middle)) / m_speedMps;
    };
    const Instant start = transmission.GetStart().PlusSeconds(getDelayS(transmission));
    round.backgroundW.assign(transmission.GetGroups().size(), 0);
    for (const JointTransmission* other : round.others)
    {
        const double floorW =
            noiseW + *std::min_element(round.backgroundW.begin(), round.backgroundW.end());
        if (!(other->GetMostW(round.region, m_gains) < m_channel.m_tolerance * floorW))
        {
            round.groups = Gather(*other, round.region, floorW, round.groups);
            continue;
        }
        const double delayS = getDelayS(*other);
        const double overlapS = std::min(other->GetEnd().SecondsSince(start) + delayS, lengthS) -
                                std::max(other->GetStart().SecondsSince(start) + delayS, 0.0);
        for (auto group = other->GetGroups().begin();
             overlapS > 0 && group != other->GetGroups().end();
             ++group)
        {
            const JointTransmission::SenderGroup::Sum& sum = group->sums[0];
            const double powerW = sum.powerW *
                                  m_gains.Get(GetDistanceM2(sum.delegate->position, middle)) *
                                  overlapS / lengthS;
            for (size_t own = 0; own < round.backgroundW.size(); ++own)
            {
                round.backgroundW[own] +=
                    powerW * group->first->slot.ShareIn(transmission.GetGroups()[own].first->slot);
            }
        }
    }
}

bool
FieldAir::IsHopeless(Round& round)
{
    const JointTransmission& transmission = *round.transmission;
    if (transmission.IsSteady() || !transmission.HasBounds())
    {
        return false;
    }
    const Point middle = round.region.GetCentre();
    double nearestM2 = INFINITY;
    for (size_t group = 0; group < round.groups; ++group)
    {
        for (const JointTransmission::Link& link : m_groups[group].links)
        {
            nearestM2 = std::min(nearestM2, GetDistanceM2(link.source->position, middle));
        }
    }
    const double sizeM = std::sqrt(round.region.GetSizeM2());
    const double edgeM = std::sqrt(nearestM2) - sizeM / 2;

    // The region's near edge can have this much more signal.
    const double advantage = m_gains.GetMost(edgeM * edgeM) / m_gains.GetLeast(nearestM2);
    if (edgeM < REGION_DISTANCE * sizeM || !(advantage < 100))
    {
        return false;
    }
    m_signals.Start({UINT32_MAX, 0, middle, {}, m_leastNoiseWPerHz * round.symbolRateHz, nullptr},
                    transmission.GetStart());
    std::for_each_n(m_groups.begin(), round.groups, [&](const GroupLinks& group) {
        m_signals.Add(group, round.receiver.GetReachS());
    });
    return round.receiver.EstimateSinr(m_signals) * advantage * REGION_MARGIN *
               (m_fading ? FADING_MARGIN : 1) <
           round.hopelessSinr;
}

void
FieldAir::Visit(Round& round, uint32_t index)
{
    const BoxTree::Cell& cell = m_index.GetTree().cells[index];
    const Box box = m_index.GetBox(cell);
    const double levelW = m_leastNoiseWPerHz * round.symbolRateHz * round.hopelessSinr;
    if (!round.transmission->MayReach(box, m_gains, levelW / (m_fading ? FADING_MARGIN : 1)))
    {
        return;
    }
    if (cell.second != 0)
    {
        Visit(round, index + 1);
        Visit(round, cell.second);
        return;
    }
    const bool isCompact = box.GetSizeM2() <= GroupLinks::MAX_REGION_M * GroupLinks::MAX_REGION_M;
    if (isCompact)
    {
        Enter(round, box);
        if (IsHopeless(round))
        {
            return;
        }
    }
    for (uint32_t i = cell.from; i < cell.to; ++i)
    {
        const uint32_t radio = m_index.GetTree().order[i];
        if (!m_phys[radio] || round.transmission->HasSender(m_index.GetRadios()[radio].index))
        {
            continue;
        }
        round.groups = isCompact ? round.groups : 0;
        Offer(round, radio);
    }
}

void
FieldAir::Offer(Round& round, uint32_t radio)
{
    // The cheaper test goes first: a beam has many links, and most radios are not in the cache.
    const bool isSteady = round.transmission->IsSteady();
    Prefetch(m_phys[radio]);
    if (!isSteady && !Resolve(round, radio))
    {
        return;
    }
    PhasorPhy& phy = *m_phys[radio];
    const Emission& first = round.transmission->GetFirst();
    for (uint32_t band = 0; band < phy.GetBandCount(); ++band)
    {
        if (phy.GetCarrierHz(band) != first.carrierHz ||
            phy.GetMode(band)->GetSignature() != first.modeSignature ||
            (!phy.IsListening(band) && GetLongestDelayS() < first.plannedS / 2) ||
            ((isSteady || band > 0) && !Resolve(round, radio)))
        {
            continue;
        }
        const FastRandom random = phy.m_random.Next();
        for (FieldReceiver::Reception& reception : Decide(round, radio, random, std::nullopt))
        {
            Outcome outcome{round.transmission,
                            radio,
                            band,
                            m_bursts,
                            random,
                            std::move(reception)};
            if (!outcome.reception.decoded)
            {
                round.failures.push_back(std::move(outcome));
                continue;
            }
            const Time end = outcome.reception.end.Ceil();
            phy.Post(end, [this, kept = std::move(outcome)]() mutable { Deliver(kept); });
        }
    }
}

bool
FieldAir::Resolve(Round& round, uint32_t radio)
{
    const JointTransmission& transmission = *round.transmission;
    const auto [position, velocity] = m_index.Locate(radio, transmission.GetStart());
    if (round.groups == 0)
    {
        Enter(round, {position, position});
    }
    m_signals.Start({m_index.GetRadios()[radio].index,
                     radio,
                     position,
                     velocity,
                     m_noisesWPerHz[radio] * round.symbolRateHz,
                     PeekPointer(m_fading)},
                    transmission.GetStart());
    std::for_each_n(
        m_groups.begin(),
        transmission.GetGroups().size(),
        [&](const GroupLinks& group) { m_signals.Add(group, round.receiver.GetReachS()); });
    const bool changes = m_fading && m_fading->GetDopplerHz() > 0;
    return round.receiver.EstimateSinr(m_signals) * (changes ? FADING_MARGIN : 1) >=
           round.hopelessSinr;
}

} // namespace ns3::dmimo::detail
