// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-radio.h"

#include "ns3/dmimo-block-link.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

namespace ns3::dmimo::detail
{

namespace
{

constexpr uint32_t CONTROL_SEQUENCE = 0;

/// A receiver's window ends up to this long after its frame.
constexpr double WINDOW_SLACK_S = 25e-6;

/**
 * A joint copy is sent early or late by up to this. Within the cyclic prefix that acts as a cyclic
 * delay, so that copies cancel on some subcarriers only. Unlike weights, it serves the sync symbols
 * too.
 */
constexpr double DIVERSITY_S = 0.5e-6;

/// Where control frames and turnarounds are long, a burst lasts at least this many of them.
constexpr uint32_t LEAST_BURST_STEPS = 8;

/// A beam's batch is longer than its control frames alone call for, since it is fast and its frames
/// can be shortened without ending the exchange.
constexpr double BEAM_BURST_FACTOR = 1.5;

/// The least time between adverts, and for which a packet may be held up, in steps.
constexpr double LEAST_WAIT_STEPS = 100;

/// The estimate of the noise rises by this factor with each frame, in case the noise has risen.
constexpr double NOISE_DRIFT = 1.0005;

/// No control frame decodes this far under its threshold.
constexpr double HOPELESS_DB = 1.5;

} // namespace

MeshRadio::MeshRadio(Phy& radio,
                     MeshId ownId,
                     MeshSettings chosen,
                     Time turnaround,
                     FastRandom generator,
                     DropFunction dropFunction)
    : phy(radio),
      id(ownId),
      settings(std::move(chosen)),
      frames(MeshFrames::Get(*radio.GetMode(0))),
      gap(std::ceil((turnaround.GetSeconds() + WINDOW_SLACK_S) / OfdmFormat::SYMBOL_S)),
      step(MeshFrames::GetTicks(frames->control) + gap),
      stepS(step * OfdmFormat::SYMBOL_S),
      burstTicks(std::max<uint32_t>(settings.burst.GetSeconds() / OfdmFormat::SYMBOL_S,
                                    LEAST_BURST_STEPS * step)),
      random(generator),
      drop(std::move(dropFunction)),
      m_turnaroundS(turnaround.GetSeconds())
{
}

double
MeshRadio::GetAdvertS() const
{
    return std::max(settings.advertInterval.GetSeconds(), LEAST_WAIT_STEPS * stepS);
}

double
MeshRadio::GetPatienceS() const
{
    return std::max(settings.maxDelay.GetSeconds(), LEAST_WAIT_STEPS * stepS);
}

double
MeshRadio::NowS() const
{
    return phy.Now().SecondsSince({});
}

double
MeshRadio::ToSeconds(const ClockTracker& clock, double tick)
{
    return clock.At(tick * OfdmFormat::SYMBOL_S).SecondsSince({});
}

int64_t
MeshRadio::ToTick(const ClockTracker& clock, const MeshHeard& heard)
{
    return std::llround(clock.Until(heard.clock.reference) / OfdmFormat::SYMBOL_S);
}

ClockTracker
MeshRadio::StartClock() const
{
    return {phy.Now().PlusSeconds(m_turnaroundS)};
}

uint32_t
MeshRadio::GetSteps(bool echoed) const
{
    return echoed ? 2 * step : step;
}

uint32_t
MeshRadio::GetGrantTick(MeshMode mode) const
{
    return GetSteps(mode != MeshMode::SINGLE) +
           (mode == MeshMode::BEAM ? MeshFrames::GetTicks(frames->training) + gap : 0);
}

uint32_t
MeshRadio::GetLastGrantTick(const MeshMessage& offer) const
{
    // Waiting for a deputy holds up a whole team, so a team does that only once it has reason to.
    const uint32_t steps = offer.contest ? 4 : offer.open || !offer.echoed ? 3 : 0;
    return GetGrantTick(offer.mode) + steps * step;
}

uint32_t
MeshRadio::GetOverheadTicks(MeshMode mode) const
{
    return GetGrantTick(mode) + 2 * GetSteps(mode != MeshMode::SINGLE) + 2 * step;
}

double
MeshRadio::GetBurstTicks(MeshMode mode) const
{
    return (mode == MeshMode::BEAM ? BEAM_BURST_FACTOR : 1) * burstTicks * GetOverheadTicks(mode) /
           GetOverheadTicks(MeshMode::SINGLE);
}

bool
MeshRadio::IsBulk(const MeshMessage& offer) const
{
    return offer.ticks > 1.5 * GetOverheadTicks(offer.mode) + burstTicks / 4.0;
}

uint32_t
MeshRadio::GetDataStep(uint32_t mcs, uint32_t blocks) const
{
    return MeshFrames::GetTicks(frames->GetData(mcs, blocks)) + gap;
}

MeshRadio::Round
MeshRadio::GetRound(const MeshMessage& offer, const MeshMessage& grant, uint32_t tick) const
{
    Round round{{}, tick + GetSteps(grant.echoed), {}, 0};
    if (offer.echoed && !grant.shared)
    {
        round.share = round.data;
        round.data += GetDataStep(offer.mcs, grant.count);
    }
    round.next = round.data + GetDataStep(grant.mcs, grant.count);
    if (offer.mode == MeshMode::BEAM && grant.retrain)
    {
        // The same radios go on sending, so they need no turnaround.
        round.training = round.next - gap + 1;
        round.next = *round.training + MeshFrames::GetTicks(frames->training) + gap;
    }
    return round;
}

void
MeshRadio::At(double timeS, std::function<void()> function)
{
    phy.ScheduleAt(Instant().PlusSeconds(timeS), [weak = owner, function = std::move(function)] {
        if (const auto alive = weak.lock())
        {
            function();
        }
    });
}

void
MeshRadio::Before(const ClockTracker& clock, uint32_t tick, std::function<void()> function)
{
    At(ToSeconds(clock, 1.0 * tick - gap) + phy.GetLatency(0).GetSeconds() + 0.9 * WINDOW_SLACK_S,
       std::move(function));
}

void
MeshRadio::Listen(std::function<void(const MeshHeard&)> hear)
{
    OfdmRxRequest request{frames->control, CONTROL_SEQUENCE};
    request.senseSinr = FromDb(settings.deferDb);
    request.leastSnr = FromDb(frames->controlDb - HOPELESS_DB);
    phy.SearchOfdm(request, [this, weak = owner, hear = std::move(hear)](const OfdmReport& report) {
        const auto alive = weak.lock();
        if (!alive || report.blocks.empty() || !report.blocks[0])
        {
            return;
        }
        std::optional<MeshMessage> message = MeshMessage::Read(*report.blocks[0]);
        if (!message ||
            (message->kind != MeshMessage::OFFER &&
             message->count >
                 frames->GetMostBlocks(message->kind == MeshMessage::GRANT ? message->mcs : 0)))
        {
            drop(report.blocks[0], DropReason::MALFORMED);
            return;
        }
        ClockTracker clock{report.arrival, report.offsetHz / phy.GetCarrierHz(0)};
        clock.Advance(message->isEcho ? -stepS : 0);
        const double riseDb = GetRiseDb(report);
        hear({std::move(*message),
              clock,
              MeshFrames::GetSnrDb(report, frames->control) + riseDb,
              riseDb});
    });
}

double
MeshRadio::GetRiseDb(const OfdmReport& report)
{
    m_noise = std::min(NOISE_DRIFT * m_noise, report.floor);
    return ToDb(report.floor / m_noise);
}

double
MeshRadio::GetPhaseRad(const ClockTracker& clock, uint32_t tick) const
{
    // The phase goes on with the leader's from the last training, as a beam needs.
    return m_phaseRad + CyclesToRad(clock.GetOffsetHz(phy.GetCarrierHz(0)) *
                                    (ToSeconds(clock, tick) - ToSeconds(clock, m_phaseTick)));
}

void
MeshRadio::Send(OfdmTxRequest request, const ClockTracker& clock, uint32_t tick, Copy copy)
{
    request.start = clock.At(tick * OfdmFormat::SYMBOL_S + (copy.joint ? m_delayS : 0));
    request.correctionHz = clock.GetOffsetHz(phy.GetCarrierHz(0));
    request.phaseRad = GetPhaseRad(clock, tick);
    request.streams[0].weights = std::move(copy.weights);
    phy.TransmitOfdm(request);
}

void
MeshRadio::Lead(MeshMessage message, const ClockTracker& clock, uint32_t tick)
{
    message.from = id;
    SendControl(message, clock, tick, false);
    if (message.echoed)
    {
        Echo(std::move(message), clock, tick);
    }
}

void
MeshRadio::Echo(MeshMessage message, const ClockTracker& clock, uint32_t tick)
{
    message.isEcho = true;
    SendControl(message, clock, tick + step, true);
}

void
MeshRadio::SendControl(const MeshMessage& message,
                       const ClockTracker& clock,
                       uint32_t tick,
                       bool joint)
{
    if (joint)
    {
        m_delayS = DIVERSITY_S * (2 * random.Uniform() - 1);
        m_phaseRad = TWO_PI * random.Uniform();
    }
    Send({frames->control, {{message.ToPacket()}}, {}, CONTROL_SEQUENCE}, clock, tick, {joint});
}

void
MeshRadio::SendTraining(const ClockTracker& clock, uint32_t tick, uint32_t sequence, uint32_t index)
{
    m_phaseRad = GetPhaseRad(clock, tick);
    m_phaseTick = tick;
    OfdmTxRequest request{frames->training, {{OfdmHeader().ToPacket()}}, {}, sequence};
    request.training = MakeDostSequence(index, MESH_TEAM_SIZE);
    Send(std::move(request), clock, tick, {true});
}

void
MeshRadio::SendData(const ClockTracker& clock,
                    uint32_t tick,
                    uint32_t sequence,
                    uint32_t mcs,
                    const std::vector<Ptr<const Packet>>& blocks,
                    Copy copy)
{
    const OfdmHeader header{static_cast<uint8_t>(mcs), static_cast<uint16_t>(blocks.size())};
    std::vector<Ptr<Packet>> parts{header.ToPacket()};
    for (const Ptr<const Packet>& block : blocks)
    {
        parts.push_back(block->Copy());
    }
    Send({frames->GetData(mcs, blocks.size()), {{JoinBlocks(std::move(parts))}}, {}, sequence},
         clock,
         tick,
         std::move(copy));
}

void
MeshRadio::Receive(const ClockTracker& clock,
                   uint32_t tick,
                   uint32_t sequence,
                   uint32_t mcs,
                   uint32_t blocks,
                   std::function<void(const OfdmRxRequest&, const OfdmReport&)> found)
{
    OfdmRxRequest request{blocks > 0 ? frames->GetData(mcs, blocks) : frames->training, sequence};
    request.start = clock.At(tick * OfdmFormat::SYMBOL_S);
    request.offsetHz = clock.GetOffsetHz(phy.GetCarrierHz(0));
    request.decode = request.soft = blocks > 0;
    request.header = {static_cast<uint8_t>(mcs), static_cast<uint16_t>(blocks)};
    phy.ReceiveOfdm(request,
                    [weak = owner, request, found = std::move(found)](const OfdmReport& report) {
                        if (const auto alive = weak.lock())
                        {
                            found(request, report);
                        }
                    });
}

uint32_t
MeshRadio::GetSequence(MeshId sender, MeshId receiver, uint16_t batch)
{
    return std::max<uint32_t>(MixKey(uint64_t{sender} << 24 | receiver, batch),
                              CONTROL_SEQUENCE + 1);
}

void
MeshRadio::Engage(const ClockTracker& clock, uint32_t tick)
{
    m_engagedS = ToSeconds(clock, 1.0 * tick - gap);
}

double
MeshRadio::GetEngagedS() const
{
    return m_engagedS;
}

bool
MeshRadio::IsEngaged() const
{
    return NowS() < m_engagedS;
}

void
MeshRadio::Reserve(MeshId radio, double untilS, double silentS)
{
    const auto over = [radio, nowS = NowS()](const Reservation& each) {
        return each.radio == radio || each.untilS < nowS;
    };
    m_reservations.erase(std::remove_if(m_reservations.begin(), m_reservations.end(), over),
                         m_reservations.end());
    m_reservations.push_back({radio, untilS, silentS});
}

const MeshRadio::Reservation*
MeshRadio::FindReservation(MeshId radio) const
{
    const auto found = std::find_if(m_reservations.begin(),
                                    m_reservations.end(),
                                    [radio](const Reservation& r) { return r.radio == radio; });
    return found == m_reservations.end() ? nullptr : &*found;
}

double
MeshRadio::GetReservedS(MeshId radio) const
{
    const Reservation* found = FindReservation(radio);
    return found ? found->untilS : 0;
}

bool
MeshRadio::IsSilencedBy(MeshId radio) const
{
    const Reservation* found = FindReservation(radio);
    return found && found->silentS >= found->untilS && found->silentS > NowS();
}

double
MeshRadio::GetSilencedS(std::optional<MeshId> apart) const
{
    double untilS = 0;
    for (const Reservation& each : m_reservations)
    {
        untilS = std::max(untilS, each.radio != apart ? each.silentS : 0);
    }
    return untilS;
}

double
MeshRadio::GetFreeS() const
{
    return std::max(m_engagedS, GetSilencedS());
}

} // namespace ns3::dmimo::detail
