// SPDX-License-Identifier: GPL-2.0-or-later

// The part of DbsNode that keeps its time and frequency.

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-dbs-node.h"

#include "ns3/log.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsNodeTiming");

void
DbsNode::Compare(const DbsPlan& plan)
{
    if (!plan.sighting || m_frameS - m_referenceS.value_or(-1) < TRUSTED_S)
    {
        return;
    }
    const auto seen = m_seen.find(plan.sighting->grant);
    if (seen == m_seen.end() || m_seenFrame + 1 != plan.frame)
    {
        ++m_unseen;
        return;
    }
    const double carrierHz = m_mac.GetPhy()->GetCarrierHz(1);
    m_clock.Update(
        seen->second.plannedS + plan.sighting->lateS,
        {seen->second.arrival, (seen->second.offsetHz - plan.sighting->offsetHz) / carrierHz},
        (seen->second.frequencyVar + plan.sighting->frequencyVar) / (carrierHz * carrierHz));
    m_roundTripS.reset(); // this lock does not lag by the way from the leader
    m_unseen = 0;
}

void
DbsNode::Search(const DbsPlan& plan)
{
    const bool wanted = m_mac.reference && plan.leader != m_mac.index &&
                        m_frameS - m_referenceS.value_or(-1) > TRUSTED_S / 4;
    const bool changed = std::exchange(m_searching, wanted) != wanted;
    const uint32_t step = m_searches;
    m_searches += wanted && plan.reference ? 1 : 0;
    const auto getOffsetHz = [this](uint32_t searches) {
        return m_mac.GetSearchOffsetHz(1, searches / 2);
    };
    if (!changed && getOffsetHz(step) == getOffsetHz(m_searches))
    {
        return;
    }
    OfdmRxRequest request{m_mac.layout->GetReference(),
                          m_mac.layout->GetSequence(DbsLayout::REFERENCE)};
    request.offsetHz = getOffsetHz(m_searches);
    request.band = 1;
    request.traced = false;
    const auto found = [this](const OfdmReport& report) {
        ByteReader reader(report.blocks.at(0) ? *report.blocks[0] : Packet(),
                          DbsLayout::REFERENCE_BYTES);
        if (reader.Get(1) == DBS_BEACON_BYTE)
        {
            OnReference(1e-6 * reader.Get(6), report);
        }
    };
    m_mac.GetPhy()->SetListenOnRequest(1, !wanted);
    m_mac.GetPhy()->SearchOfdm(request, wanted ? Phy::OfdmCallback(found) : nullptr);
}

void
DbsNode::OnReference(double timeS, const OfdmReport& report)
{
    const double carrierHz = m_mac.GetPhy()->GetCarrierHz(1);
    m_clock.Update(timeS,
                   {report.arrival, report.offsetHz / carrierHz},
                   report.frequencyVar / (carrierHz * carrierHz));
    m_referenceS = timeS;
}

void
DbsNode::Synchronize(const DbsPlan& plan)
{
    const DbsLayout& layout = *m_mac.layout;
    const bool leads = plan.leader == m_mac.index;
    for (const bool ranging : {false, true})
    {
        const bool sends = ranging ? plan.ranger == m_mac.index : leads;
        if (!plan.reference || (ranging && !(plan.ranger && (sends || leads))) ||
            (!sends && m_searching))
        {
            continue;
        }
        const double timeS = m_frameS + (ranging ? layout.GetRangingS() : 0);
        const ClockTracker clock = m_clock.Get(timeS);
        const double offsetHz = clock.GetOffsetHz(m_mac.GetPhy()->GetCarrierHz(1));
        const OfdmFormat format = ranging ? layout.GetSingle(1, 0) : layout.GetReference();
        const uint32_t sequence =
            layout.GetSequence(ranging ? DbsLayout::RANGING : DbsLayout::REFERENCE);
        if (sends)
        {
            const Ptr<Packet> bytes =
                ByteWriter().Put(DBS_BEACON_BYTE, 1).Put(plan.startUs, ranging ? 0 : 6).ToPacket();
            m_mac.GetPhy()->TransmitOfdm(
                {format, {{bytes}}, clock.reference, sequence, 0, offsetHz, {}, 1});
            continue;
        }
        OfdmRxRequest request{format, sequence, 0, clock.reference, 0, offsetHz, false, false, 1};
        request.traced = false;
        request.searchS = ranging ? m_mac.guard.GetSeconds() : 0;
        Receive(request,
                [this, ranging, timeS, format, frame = plan.frame](const OfdmReport& report) {
                    DbsReport measured = Measure(timeS, format, report);
                    measured.grant = DbsReport::RANGING;
                    ranging ? Report(frame, measured) : OnReference(timeS, report);
                });
    }
}

void
DbsNode::UpdateAdvance()
{
    WeightedMean lateS;
    uint32_t users = 0;
    for (const auto& [user, lateness] : m_lateness)
    {
        if (lateness.count >= LATENESS_SAMPLES / 2 && m_frameS - lateness.seenS < 10 * TRUSTED_S)
        {
            lateS.Add(lateness.meanS, 1);
            ++users;
        }
    }
    // No node is earlier than the leader, or later by more than the round trip between them.
    const double wantedS = std::max(std::min(lateS.Get(), m_roundTripS.value_or(0)), 0.0);
    // A change spoils the weights that are under way, so what the prefix covers is left alone.
    if (!m_mac.timingOffset.IsZero())
    {
        m_advanceS = 0;
    }
    else if (users > 0 && m_roundTripS &&
             std::abs(wantedS - m_advanceS) > OfdmSettings::PREFIX_S / 3)
    {
        m_advanceS = wantedS;
        NS_LOG_INFO(m_mac.GetAddress() << " advances its timing by " << m_advanceS << " s");
    }
}

} // namespace ns3::dmimo::detail
