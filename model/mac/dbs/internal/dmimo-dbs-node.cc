// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-node.h"

#include "ns3/dmimo-dbs-gateway.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

constexpr uint32_t SEARCH_EVERY_MISSES = 5;

} // namespace

DbsNode::DbsNode(DbsMac& mac)
    : m_mac(mac),
      m_key(mac.m_random.Next()()),
      m_clock(MakeClock()),
      m_beams(mac.m_users)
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
    m_beams.assign(m_beams.size(), {});
    m_sent.clear();
    m_seen.reset();
}

void
DbsNode::OnPlan(Ptr<const Packet> message, const Address& gateway)
{
    const DbsMac::Layout& layout = m_mac.m_layout;
    const std::optional<DbsPlan> plan = DbsPlan::Read(*message, layout.feedback.pilotBytes);
    const std::optional<OfdmControl> control =
        plan ? OfdmControl::Read(*plan->payload, *layout.down) : std::nullopt;
    if (!plan || !control ||
        plan->payload->GetSize() !=
            OfdmGrid::CONTROL_BYTES + control->blocks * layout.down->blockBytes ||
        plan->uplinkDelayS.value_or(0) > layout.frameS)
    {
        m_mac.Drop(message, DropReason::MALFORMED);
        return;
    }
    m_gateway = gateway;
    m_missed += plan->sighting ? 1 : 0;
    m_sighting = plan->sighting;
    Compare();

    const Instant now = m_mac.GetPhy()->Now();
    const bool locked = m_clock.IsLocked(plan->frame);
    if (locked)
    {
        m_clock.Advance(plan->frame, m_mac.GetPhy()->GetCarrierHz(0));
    }
    // A plan comes between the frame's start less a turn and its own time, and that start less a
    // turn.
    const double aheadS = m_clock.GetStart().SecondsSince(now);
    if (locked && aheadS < layout.frameS)
    {
        Learn(*plan);
        aheadS >= m_mac.GetLeadS()
            ? Send(*plan, m_clock.GetStart(), m_clock.GetPhaseRad(), m_clock.GetError())
            : m_mac.Drop(plan->payload, DropReason::LATE);
    }
    // A search needs a stronger signal, and most misses are fades, so only some lead to one.
    const bool tracks =
        locked && aheadS < layout.frameS && (m_missed + 1) % SEARCH_EVERY_MISSES != 0;
    tracks ? Listen(*plan, m_clock.GetStart(), 0, m_clock.GetError())
           : Listen(*plan,
                    now.PlusSeconds(layout.turnS),
                    layout.planS,
                    m_mac.GetSearchOffsetHz(1, m_searches++ / m_mac.m_users) /
                        m_mac.GetPhy()->GetCarrierHz(1));
}

void
DbsNode::Lead(const DbsPlan& plan, Instant start)
{
    Learn(plan);
    Send(plan, start, 0, 0);
    Listen(plan, start, 0, 0);
}

std::vector<Sample>
DbsNode::GetSequence(uint32_t frame) const
{
    // Any cyclic shift of DFT sequences is orthogonal, so the frame's number can choose one.
    const uint64_t length = m_mac.m_trainingLength;
    FastRandom random(MixKey(m_key, frame));
    std::vector<Sample> sequence(m_mac.m_training == DbsMac::NONE ? 0 : length);
    for (uint64_t l = 0; l < sequence.size(); ++l)
    {
        const double turns = m_mac.m_training == DbsMac::RANDOM
                                 ? random.Uniform()
                                 : 1.0 * ((l + frame) * m_mac.m_index % length) / length;
        sequence[l] = m_mac.m_training == DbsMac::SDDB ? Sample(l == m_mac.m_index ? 1 : 0)
                                                       : Sample(std::polar(1.0, -TWO_PI * turns));
    }
    return sequence;
}

void
DbsNode::Learn(const DbsPlan& plan)
{
    if (plan.pilots.empty() ||
        std::find(m_sent.begin(), m_sent.end(), plan.trainedFrame) == m_sent.end())
    {
        return;
    }
    const OfdmSettings& settings = m_mac.m_layout.down->settings;
    const std::vector<Sample> pilots = CorrelateFeedback(plan.pilots,
                                                         m_mac.m_feedbackBits,
                                                         settings.GetPilots(),
                                                         GetSequence(plan.trainedFrame));
    const auto interpolate =
        m_mac.m_interpolation == DbsMac::DENOISE ? InterpolateDenoising : InterpolateLowPass;
    m_beams[plan.frame % m_beams.size()] = {
        plan.trainedFrame,
        ToPhaseWeights(interpolate(pilots, settings.pilotSpacing))};
}

void
DbsNode::Send(const DbsPlan& plan, Instant start, double phaseRad, double error)
{
    const uint32_t user = plan.frame % m_beams.size();
    const auto signal = std::make_shared<OfdmSignal>(
        OfdmSignal{m_mac.m_layout.down, m_mac.GetSequence(user, false)});
    signal->training = GetSequence(plan.frame);
    const OfdmPort::Tx tx{0,
                          start + m_mac.m_timingOffset,
                          phaseRad,
                          error * m_mac.GetPhy()->GetCarrierHz(0),
                          plan.payload,
                          signal};
    if (plan.stage == DbsPlan::BEAM && m_mac.m_genie)
    {
        signal->weights = ToPhaseWeights(m_mac.m_genie(plan.frame, user, tx));
    }
    else if (plan.stage == DbsPlan::BEAM)
    {
        // Weights from other feedback than the others' would have another common phase.
        signal->hasData = m_beams[user].trainedFrame == plan.trainedFrame;
        signal->weights = m_beams[user].weights;
    }
    m_mac.GetPort().Transmit(tx);
    m_sent.push_front(plan.frame);
    m_sent.resize(std::min(m_sent.size(), m_beams.size() + 2));
}

OfdmPort::Rx
DbsNode::MakeRx(uint32_t frame) const
{
    const uint32_t user = (frame % m_beams.size() + m_beams.size() - 1) % m_beams.size();
    const auto want = m_mac.m_uplink == DbsMac::COMBINED                  ? OfdmPort::Rx::SOFTEN
                      : m_mac.m_uplink == DbsMac::BEST || m_mac.m_gateway ? OfdmPort::Rx::DECODE
                                                                          : OfdmPort::Rx::MEASURE;
    return {1, m_mac.m_layout.up, m_mac.GetSequence(user, true), {}, 0, 0, want};
}

void
DbsNode::Listen(const DbsPlan& plan, Instant start, double doubtS, double error)
{
    OfdmPort::Rx rx = MakeRx(plan.frame);
    rx.start = start.PlusSeconds(plan.uplinkDelayS.value_or(m_mac.m_layout.turnS) / (1 + error));
    rx.searchS = doubtS + (plan.uplinkDelayS ? 0 : m_mac.m_layout.guardS);
    rx.offsetHz = error * m_mac.GetPhy()->GetCarrierHz(1);
    m_mac.GetPort().Receive(
        rx,
        [this, frame = plan.frame](const std::optional<OfdmPort::Report>& report) {
            if (report)
            {
                OnUplink(frame, *report);
            }
        });
}

void
DbsNode::OnUplink(uint32_t frame, const OfdmPort::Report& report)
{
    const Ptr<const Packet> body = report.blocks.empty() ? report.soft : report.blocks.front();
    const auto type = report.soft ? DbsSegments::SOFT : DbsSegments::DECODED;
    if (m_mac.m_gateway)
    {
        m_mac.m_gateway->OnSeen(frame, report);
        if (body)
        {
            m_mac.m_gateway->OnReport({type, m_mac.m_link, frame, body});
        }
        return;
    }
    m_seen = {frame, report.arrival, report.quality};
    Compare();
    if (body)
    {
        m_mac.SendLocally(type, frame, body, m_gateway);
    }
}

void
DbsNode::Compare()
{
    if (!m_seen || !m_sighting || m_seen->frame != m_sighting->frame)
    {
        return;
    }
    const double carrierHz = m_mac.GetPhy()->GetCarrierHz(1);
    const double error = (m_seen->quality.offsetHz - m_sighting->offsetHz) / carrierHz;
    m_clock.Update(m_seen->frame,
                   m_seen->arrival.PlusSeconds(-m_sighting->delayS / (1 + error)),
                   error,
                   (m_seen->quality.frequencyVar + m_sighting->frequencyVar) /
                       (carrierHz * carrierHz));
    m_seen.reset();
    m_missed = 0;
}

} // namespace ns3::dmimo::detail
