// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-node.h"

#include "ns3/dmimo-dbs-gateway.h"
#include "ns3/dmimo-dbs-precoder.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

#include "ns3/log.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsNode");

namespace
{

constexpr uint32_t SEARCH_EVERY_MISSES = 5;

} // namespace

DbsNode::DbsNode(DbsMac& mac)
    : m_mac(mac),
      m_key(mac.m_random.Next()()),
      m_clock(MakeClock())
{
}

FrameClock
DbsNode::MakeClock() const
{
    return {m_mac.m_layout.frameS,
            m_mac.m_q2Squared,
            m_mac.m_dopplerHz,
            m_mac.GetPhy()->GetCarrierHz(1)};
}

void
DbsNode::SwitchOff()
{
    m_clock = MakeClock();
    if (m_mac.m_precoder)
    {
        m_mac.m_precoder->Reset();
    }
    m_sent.clear();
    m_seen.reset();
}

void
DbsNode::OnPlan(Ptr<const Packet> message, const Address& gateway)
{
    const DbsMac::Layout& layout = m_mac.m_layout;
    const std::optional<DbsPlan> plan = DbsPlan::Read(*message, layout.feedback.pilotBytes);
    if (!plan || !layout.down.IsValid(*plan->payload) ||
        plan->uplinkDelayS.value_or(0) > layout.frameS)
    {
        m_mac.Drop(message, DropReason::MALFORMED);
        return;
    }
    m_gateway = gateway;
    m_missed += plan->timing ? 1 : 0;
    m_timing = plan->timing;
    Compare();

    const Instant now = m_mac.GetPhy()->Now();
    const bool locked = m_clock.IsLocked(plan->frame);
    if (locked)
    {
        m_clock.Advance(plan->frame, m_mac.GetPhy()->GetCarrierHz(0));
    }
    else
    {
        NS_LOG_DEBUG(m_mac.GetAddress() << " is not locked in frame " << plan->frame);
    }

    // A plan arrives at least `switchS` before its frame starts, and at most `planS` earlier still.
    const double aheadS = m_clock.Get().reference.SecondsSince(now);
    if (locked && aheadS < layout.frameS)
    {
        Learn(*plan);
        aheadS >= m_mac.GetLeadS() ? Send(*plan, m_clock.Get(), m_clock.GetPhaseRad())
                                   : m_mac.Drop(plan->payload, DropReason::LATE);
    }
    // A search needs a stronger signal, and most misses are fades, so only some lead to one.
    const bool tracks =
        locked && aheadS < layout.frameS && (m_missed + 1) % SEARCH_EVERY_MISSES != 0;
    tracks ? Listen(*plan, m_clock.Get(), 0)
           : Listen(*plan,
                    {now.PlusSeconds(layout.switchS),
                     m_mac.GetSearchOffsetHz(1, m_searches++ / m_mac.m_users) /
                         m_mac.GetPhy()->GetCarrierHz(1)},
                    layout.planS);
}

void
DbsNode::Lead(const DbsPlan& plan, Instant start)
{
    Learn(plan);
    Send(plan, {start}, 0);
    Listen(plan, {start}, 0);
}

std::vector<Sample>
DbsNode::GetSequence(uint32_t frame) const
{
    // Any cyclic shift of DFT sequences is orthogonal, so the frame's number can choose one.
    const uint64_t length = m_mac.m_trainingLength;
    if (m_mac.m_training == DbsMac::DOST)
    {
        return MakeDostSequence(m_mac.m_index, length, frame);
    }
    FastRandom random(MixKey(m_key, frame));
    std::vector<Sample> sequence(m_mac.m_training == DbsMac::NONE ? 0 : length);
    for (uint64_t l = 0; l < sequence.size(); ++l)
    {
        sequence[l] = m_mac.m_training == DbsMac::SDDB
                          ? Sample(l == m_mac.m_index ? 1 : 0)
                          : Sample(std::polar(1.0, -TWO_PI * random.Uniform()));
    }
    return sequence;
}

void
DbsNode::Learn(const DbsPlan& plan)
{
    if (plan.pilots.empty() || !m_mac.m_precoder ||
        std::find(m_sent.begin(), m_sent.end(), plan.trainedFrame) == m_sent.end())
    {
        return;
    }
    m_mac.m_precoder->Learn(plan, GetSequence(plan.trainedFrame));
}

void
DbsNode::Send(const DbsPlan& plan, const ClockTracker& clock, double phaseRad)
{
    OfdmTxRequest request{m_mac.m_layout.down,
                          {{plan.payload}},
                          clock.reference + m_mac.m_timingOffset,
                          m_mac.GetSequence(plan.frame % m_mac.m_users, false),
                          phaseRad,
                          clock.GetOffsetHz(m_mac.GetPhy()->GetCarrierHz(0)),
                          GetSequence(plan.frame)};
    if (plan.stage == DbsPlan::BEAM)
    {
        // Without weights this node still sends the sync symbols and its training.
        std::vector<Sample> weights =
            m_mac.m_precoder ? m_mac.m_precoder->GetWeights(plan, request) : std::vector<Sample>();
        weights.resize(request.format.GetSubcarriers());
        request.streams[0].weights = std::move(weights);
    }
    m_mac.GetPhy()->TransmitOfdm(request);
    m_sent.push_front(plan.frame);
    m_sent.resize(std::min(m_sent.size(), size_t{m_mac.m_users} + 2));
}

OfdmRxRequest
DbsNode::MakeRx(uint32_t frame) const
{
    const uint32_t user = (frame % m_mac.m_users + m_mac.m_users - 1) % m_mac.m_users;
    OfdmRxRequest request{m_mac.m_layout.up, m_mac.GetSequence(user, true)};
    request.soft = m_mac.m_uplink == DbsMac::COMBINED;
    request.decode = !request.soft && (m_mac.m_uplink == DbsMac::BEST || m_mac.m_gateway);
    request.band = 1;
    return request;
}

void
DbsNode::Listen(const DbsPlan& plan, const ClockTracker& clock, double doubtS)
{
    OfdmRxRequest request = MakeRx(plan.frame);
    request.start = clock.At(plan.uplinkDelayS.value_or(m_mac.m_layout.switchS));
    request.searchS = doubtS + (plan.uplinkDelayS ? 0 : m_mac.m_layout.guardS);
    request.offsetHz = clock.GetOffsetHz(m_mac.GetPhy()->GetCarrierHz(1));
    m_mac.GetPhy()->ReceiveOfdm(request, [this, frame = plan.frame](const OfdmReport& report) {
        OnUplink(frame, report);
    });
}

void
DbsNode::OnUplink(uint32_t frame, const OfdmReport& report)
{
    const Ptr<const Packet> soft = report.soft.empty() ? nullptr : report.soft.front();
    const Ptr<const Packet> body = soft || report.blocks.empty() ? soft : report.blocks.front();
    const auto type = soft ? DbsSegments::SOFT : DbsSegments::DECODED;
    if (m_mac.m_gateway)
    {
        m_mac.m_gateway->OnSeen(frame, report);
        if (body)
        {
            m_mac.m_gateway->OnReport({type, m_mac.m_link, frame, body});
        }
        return;
    }
    m_seen = {frame, report.arrival, report.offsetHz, report.frequencyVar};
    Compare();
    if (body)
    {
        m_mac.SendLocally(type, frame, body, m_gateway);
    }
}

void
DbsNode::Compare()
{
    if (!m_seen || !m_timing || m_seen->frame != m_timing->frame)
    {
        return;
    }
    const double carrierHz = m_mac.GetPhy()->GetCarrierHz(1);
    const double error = (m_seen->offsetHz - m_timing->offsetHz) / carrierHz;
    m_clock.Update(m_seen->frame,
                   {ClockTracker{m_seen->arrival, error}.At(-m_timing->delayS), error},
                   (m_seen->frequencyVar + m_timing->frequencyVar) / (carrierHz * carrierHz));
    m_seen.reset();
    m_missed = 0;
}

} // namespace ns3::dmimo::detail
