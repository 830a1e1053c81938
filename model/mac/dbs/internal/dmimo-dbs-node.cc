// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-node.h"

#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-dbs-gateway.h"
#include "ns3/dmimo-units.h"

#include "ns3/log.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsNode");

namespace
{

/// A search needs a stronger signal, and most misses are fades, so only some lead to one.
constexpr uint32_t SEARCH_EVERY_MISSES = 5;

constexpr uint32_t STATE_EVERY_FRAMES = 8;

// Beacons and maps have no beam. Cyclic delays between these keep their copies from fading as one.
constexpr double LEAST_CYCLIC_S = -0.8e-6;
constexpr double MOST_CYCLIC_S = 1.6e-6;

} // namespace

DbsNode::DbsNode(DbsMac& mac)
    : m_mac(mac),
      m_clock(mac.MakeFilter(1))
{
    const double delayS = LEAST_CYCLIC_S + (MOST_CYCLIC_S - LEAST_CYCLIC_S) *
                                               std::fmod(1.0 / 3 + 0.618034 * mac.index, 1);
    for (uint32_t k = 0; k < mac.layout->settings.subcarriers; ++k)
    {
        m_cyclicDelay.emplace_back(
            std::polar(1.0, CyclesToRad(-delayS * mac.layout->settings.GetOffsetHz(k))));
    }
}

void
DbsNode::SwitchOff()
{
    m_clock = FrameClock(m_mac.MakeFilter(1));
    m_referenceS.reset();
    m_seen.clear();
}

std::optional<ClockTracker>
DbsNode::GetClock(double timeS) const
{
    return m_clock.IsLocked(timeS) ? std::optional(m_clock.Get(timeS)) : std::nullopt;
}

bool
DbsNode::IsSound(const DbsPlan& plan) const
{
    const DbsLayout& layout = *m_mac.layout;
    const uint32_t training = m_mac.trainingLength * plan.trainingRepeats;
    const auto fits = [&](const DbsPlan::Reception& each) {
        return layout.Fits(each.bytes, each.code) &&
               each.assumedS <= 1.001 * m_mac.guard.GetSeconds();
    };
    const auto suits = [&](const Ptr<const Packet>& stream) {
        return !stream || layout.GetData(plan.symbols, training).IsValid(*stream);
    };
    return layout.Fits(plan.map->GetSize(), plan.mapCode) &&
           (!plan.beacon || plan.beacon->GetSize() == DbsPointer::BEACON_BYTES) &&
           std::all_of(plan.receptions.begin(), plan.receptions.end(), fits) &&
           (plan.symbols == 0 || (layout.FitsData(plan.symbols, training) &&
                                  std::all_of(plan.streams.begin(), plan.streams.end(), suits)));
}

void
DbsNode::OnMessage(const DbsSegments::Message& message, const Address& gateway)
{
    if (!m_mac.GetPhy()->IsOn())
    {
        return;
    }
    if (message.type == DbsSegments::WEIGHTS)
    {
        m_weights = DbsWeights::Read(*message.body, m_mac.index, m_cyclicDelay.size())
                        .value_or(NodeGains());
        m_weightsFrame = message.frame;
        m_weightsBytes = message.body->GetSize();
        if (m_weights.empty())
        {
            m_mac.Drop(message.body, DropReason::MALFORMED);
        }
        return;
    }
    const std::optional<DbsPlan> plan = DbsPlan::Read(*message.body);
    if (!plan || !IsSound(*plan))
    {
        m_mac.Drop(message.body, DropReason::MALFORMED);
        return;
    }
    m_gateway = gateway;
    Follow(*plan, message.body->GetSize() + (plan->weighted ? m_weightsBytes : 0));
}

void
DbsNode::Follow(const DbsPlan& plan, uint32_t bytes)
{
    const Instant now = m_mac.GetPhy()->Now();
    const bool leads = plan.leader == m_mac.index;
    m_frameS = 1e-6 * plan.startUs;
    if (std::exchange(m_leader, plan.leader) != plan.leader)
    {
        m_roundTripS = leads && m_mac.reference ? std::optional(0.0) : std::nullopt;
        m_lateness.clear();
    }
    if (plan.range && plan.range->node == m_mac.index)
    {
        // Each user's lateness includes the round trip.
        for (auto& [user, lateness] : m_lateness)
        {
            lateness.meanS += plan.range->roundTripS - m_roundTripS.value_or(0);
        }
        m_roundTripS = plan.range->roundTripS;
    }
    leads ? m_clock.Lead(m_frameS, now.PlusSeconds(1e-6 * plan.aheadUs)) : Compare(plan);
    m_seen.clear();
    m_seenFrame = plan.frame;
    Search(plan);

    bool late = false;
    if (m_clock.IsLocked(m_frameS))
    {
        m_clock.Advance(m_frameS, m_mac.GetPhy()->GetCarrierHz(0));
        UpdateAdvance();
        const double aheadS = m_clock.Get(m_frameS).reference.SecondsSince(now);
        const double excessS =
            1e-6 * plan.aheadUs - aheadS - m_mac.localLatency.GetSeconds() - m_mac.GetLocalS(bytes);
        m_excessS = std::clamp(excessS, m_excessS, 1.0);
        late =
            aheadS - m_advanceS + std::min(m_mac.timingOffset.GetSeconds(), 0.0) < m_mac.GetLeadS();
        late ? m_mac.Drop(plan.map, DropReason::LATE) : Send(plan);
        if (!late)
        {
            Synchronize(plan);
        }
    }
    else
    {
        NS_LOG_DEBUG(m_mac.GetAddress() << " is not locked in frame " << plan.frame);
    }
    for (size_t grant = 0; grant < plan.receptions.size(); ++grant)
    {
        Listen(plan, grant);
    }
    if (leads || late || (plan.frame + m_mac.index) % STATE_EVERY_FRAMES == 0)
    {
        Report(plan.frame, {});
    }
}

OfdmTxRequest
DbsNode::MakeTx(const FrameClock& clock,
                const OfdmFormat& format,
                DbsLayout::Kind kind,
                double timeS) const
{
    const double carrierHz = m_mac.GetPhy()->GetCarrierHz(0);
    const ClockTracker leader = clock.Get(timeS);
    return {format,
            {},
            leader.reference.PlusSeconds(-m_advanceS) + m_mac.timingOffset,
            m_mac.layout->GetSequence(kind),
            clock.GetPhaseRad(timeS, carrierHz),
            leader.GetOffsetHz(carrierHz)};
}

std::optional<OfdmTxRequest>
DbsNode::Foresee(const DbsPlan& plan) const
{
    const double startS = 1e-6 * plan.startUs;
    if (!m_clock.IsLocked(startS))
    {
        return std::nullopt;
    }
    FrameClock clock = m_clock;
    clock.Advance(startS, m_mac.GetPhy()->GetCarrierHz(0));
    return MakeTx(clock,
                  m_mac.layout->GetData(plan.symbols, m_mac.trainingLength * plan.trainingRepeats),
                  DbsLayout::DATA,
                  startS + 1e-6 * plan.dataUs);
}

void
DbsNode::Send(const DbsPlan& plan)
{
    const DbsLayout& layout = *m_mac.layout;
    const auto pool = [this](OfdmTxRequest request, Ptr<const Packet> bytes) {
        request.streams.push_back({bytes, m_cyclicDelay});
        m_mac.GetPhy()->TransmitOfdm(request);
    };
    pool(MakeTx(m_clock,
                layout.GetSingle(plan.map->GetSize(), plan.mapCode),
                DbsLayout::MAP,
                m_frameS),
         plan.map);
    if (plan.beacon)
    {
        pool(
            MakeTx(m_clock, layout.GetBeacon(), DbsLayout::BEACON, m_frameS + 1e-6 * plan.beaconUs),
            plan.beacon);
    }
    if (plan.symbols == 0)
    {
        return;
    }
    OfdmTxRequest request =
        MakeTx(m_clock,
               layout.GetData(plan.symbols, m_mac.trainingLength * plan.trainingRepeats),
               DbsLayout::DATA,
               m_frameS + 1e-6 * plan.dataUs);
    request.trainingDelayS = plan.spread ? m_mac.GetTrainingDelayS(m_mac.index) : 0;
    const std::vector<Sample> sequence = m_mac.GetTraining(m_mac.index, plan.frame);
    for (uint32_t i = 0; i < plan.trainingRepeats; ++i)
    {
        request.training.insert(request.training.end(), sequence.begin(), sequence.end());
    }
    // Without its weights this node still sends the sync symbols and its training.
    NodeGains weights = std::exchange(m_weights, {});
    const size_t count = std::count_if(plan.streams.begin(),
                                       plan.streams.end(),
                                       [](const auto& each) { return each != nullptr; });
    const bool ready =
        plan.weighted ? m_weightsFrame == plan.frame && weights.size() == count : count == 1;
    double power = 0;
    for (const std::vector<Sample>& each : weights)
    {
        power += MeanPower(each);
    }
    auto next = weights.begin();
    for (size_t i = 0; i < plan.streams.size() && ready; ++i)
    {
        OfdmStream& stream = request.streams.emplace_back(OfdmStream{plan.streams[i]});
        if (stream.frame && plan.weighted)
        {
            stream.weights = std::move(*next++);
            const float scale = 1 / std::sqrt(std::max(power, 1.0)); // rounding may have added some
            for (Sample& weight : stream.weights)
            {
                weight *= scale;
            }
        }
    }
    m_mac.GetPhy()->TransmitOfdm(request);
}

void
DbsNode::Receive(const OfdmRxRequest& request, const Phy::OfdmCallback& found)
{
    if (m_mac.GetPhy()->Now() < request.GetFrom())
    {
        m_mac.GetPhy()->ReceiveOfdm(request, found);
    }
}

void
DbsNode::Listen(const DbsPlan& plan, uint8_t grant)
{
    const DbsPlan::Reception& reception = plan.receptions[grant];
    const bool leads = plan.leader == m_mac.index;
    const bool compares = !leads && m_frameS - m_referenceS.value_or(-1) >= TRUSTED_S;
    const bool tracks =
        m_clock.IsLocked(m_frameS) && !(compares && (m_unseen + 1) % SEARCH_EVERY_MISSES == 0);
    const bool reports =
        tracks && m_mac.index < reception.listeners.size() && reception.listeners[m_mac.index];
    if (!reports && !compares)
    {
        return;
    }
    const double plannedS = m_frameS + reception.arrivalS;
    const double guardS = m_mac.guard.GetSeconds();
    const bool anyone = reception.user == DbsGrant::ANYONE;
    OfdmRxRequest request{m_mac.layout->GetSingle(reception.bytes, reception.code),
                          m_mac.layout->GetSequence(DbsLayout::UPLINK, plan.frame, grant)};
    request.band = 1;
    request.soft = reports && m_mac.uplink == DbsMac::COMBINED;
    request.decode = reports && !request.soft;
    if (tracks)
    {
        const auto known = m_lateness.find(reception.user);
        const bool timed = known != m_lateness.end() && m_frameS - known->second.seenS < TRUSTED_S;
        const double lateS = timed ? known->second.meanS : anyone ? 0 : -guardS / 2;
        const ClockTracker clock = m_clock.Get(plannedS + lateS - m_roundTripS.value_or(0));
        request.start = clock.reference;
        request.searchS = timed ? 0 : guardS;
        request.assumedS = anyone ? std::min(reception.assumedS, guardS) : request.searchS / 2;
        request.offsetHz = clock.GetOffsetHz(m_mac.GetPhy()->GetCarrierHz(1));
    }
    else
    {
        // The frame starts at most as long from now as it did when the plan was sent.
        request.start = m_mac.GetPhy()->Now().PlusSeconds(reception.arrivalS);
        request.searchS = 1e-6 * plan.aheadUs + guardS;
        request.offsetHz = m_mac.GetSearchOffsetHz(1, plan.frame);
    }
    Receive(request,
            [=, node = this, frame = plan.frame, user = reception.user, format = request.format](
                const OfdmReport& report) {
                if (report.found && frame == node->m_seenFrame)
                {
                    node->m_seen.insert(
                        {grant, {plannedS, report.arrival, report.offsetHz, report.frequencyVar}});
                }
                if (!reports)
                {
                    return;
                }
                DbsReport measured = node->Measure(plannedS, format, report);
                if (report.found && !anyone)
                {
                    Lateness& lateness = node->m_lateness[user];
                    lateness.count = plannedS - lateness.seenS > 10 * TRUSTED_S
                                         ? 1
                                         : std::min(lateness.count + 1, LATENESS_SAMPLES);
                    lateness.meanS += (measured.lateS - lateness.meanS) / lateness.count;
                    lateness.seenS = plannedS;
                }
                measured.lateS -= node->m_advanceS;
                measured.grant = grant;
                measured.decoded = report.blocks.at(0) != nullptr;
                measured.body = measured.decoded ? report.blocks[0] : report.soft.at(0);
                node->Report(frame, measured);
            });
}

DbsReport
DbsNode::Measure(double plannedS, const OfdmFormat& format, const OfdmReport& report) const
{
    // This node's clock lags by the way from the leader, and its downlink would add that again.
    const ClockTracker clock = m_clock.Get(plannedS);
    DbsReport measured;
    measured.found = report.found;
    measured.lateS = std::clamp(clock.Until(report.arrival) + m_roundTripS.value_or(0), -1.0, 1.0);
    measured.offsetHz = report.offsetHz - clock.GetOffsetHz(m_mac.GetPhy()->GetCarrierHz(1));
    measured.frequencyVar = report.frequencyVar;
    measured.snr = format.GetGrid()->ToSnr(report.dataSinr);
    return measured;
}

void
DbsNode::Report(uint32_t frame, DbsReport report)
{
    report.node = m_mac.index;
    report.locked = m_clock.IsLocked(m_frameS);
    const double nowS = m_frameS + m_clock.Get(m_frameS).Until(m_mac.GetPhy()->Now());
    report.nowUs = report.locked ? std::max(1e6 * nowS, 0.0) : 0;
    report.excessS = std::exchange(m_excessS, 0);
    const auto type = static_cast<uint8_t>(DbsSegments::REPORT + report.grant % 64);
    const DbsSegments::Message message{type, m_mac.link, frame, report.Write()};
    m_mac.gateway ? m_mac.gateway->OnReport(message) : m_mac.SendLocally(message, m_gateway);
}

} // namespace ns3::dmimo::detail
