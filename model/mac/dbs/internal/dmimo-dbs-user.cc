// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-user.h"

#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

#include "ns3/log.h"

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsUser");

namespace
{

constexpr int64_t SEARCH_AFTER_ROUNDS = 6;

/// The share of a measured error that corrects the time, and the frequency.
constexpr double TIME_GAIN = 0.25;
constexpr double FREQUENCY_GAIN = 0.5;

/// A window is asked for this long before it opens.
constexpr double NOTICE_S = 2 * OfdmRxRequest::TIME_TOLERANCE_S;

} // namespace

DbsUser::DbsUser(DbsMac& mac)
    : m_mac(mac),
      m_sender(
          {[&mac] { return mac.Peek(); }, [&mac] { return mac.Dequeue(); }},
          [&mac](Ptr<const Packet> frame, DropReason reason) { mac.Drop(frame, reason); },
          mac.m_uplinkBytes,
          mac.m_retryLimit,
          mac.m_random.Next()())
{
    Listen();
}

DbsUser::~DbsUser()
{
    m_timer.Cancel();
}

void
DbsUser::SwitchOff()
{
    m_tracking = false;
    m_sent.clear();
    m_sender.Clear(DropReason::RADIO_OFF);
}

double
DbsUser::GetRoundS() const
{
    return m_mac.m_users * m_mac.m_layout.frameS;
}

void
DbsUser::Listen()
{
    const Ptr<Phy> phy = m_mac.GetPhy();
    const double roundS = GetRoundS();
    const Instant earliest = phy->Now().PlusSeconds(OfdmRxRequest::TIME_TOLERANCE_S * 1.25);
    // Half a round keeps a small correction from asking for the same frame twice.
    const Instant after = std::max(earliest, m_listened.PlusSeconds(roundS / 2));
    const double rounds = std::ceil(m_clock.Until(after) / roundS);
    if (m_tracking && rounds > SEARCH_AFTER_ROUNDS)
    {
        NS_LOG_INFO(m_mac.GetAddress() << " has lost the downlink, and searches");
        m_tracking = false;
    }

    OfdmRxRequest request{m_mac.m_layout.down, m_mac.GetSequence(m_mac.m_index, false)};
    Instant next;
    if (m_tracking)
    {
        m_listened = request.start = m_clock.At(rounds * roundS);
        request.offsetHz = m_clock.GetOffsetHz(phy->GetCarrierHz(0));
        next = m_clock.At((rounds + 1) * roundS).PlusSeconds(-NOTICE_S);
    }
    else
    {
        request.start = earliest;
        request.searchS = roundS * 1.001;
        request.offsetHz = m_mac.GetSearchOffsetHz(0, m_searches++);
        next =
            request.GetFrom().PlusSeconds(request.GetLengthS() + NOTICE_S / 4) + phy->GetLatency(0);
    }
    if (phy->IsOn())
    {
        phy->ReceiveOfdm(request, [this](const OfdmReport& report) { OnFrame(report); });
    }
    m_timer = phy->ScheduleAt(next, [this] { Listen(); });
}

void
DbsUser::OnFrame(const OfdmReport& report)
{
    const ClockTracker measured{report.arrival, report.offsetHz / m_mac.GetPhy()->GetCarrierHz(0)};
    if (m_tracking)
    {
        m_clock.Advance(std::round(m_clock.Until(report.arrival) / GetRoundS()) * GetRoundS());
        m_clock.Correct(measured, TIME_GAIN, FREQUENCY_GAIN);
    }
    else
    {
        NS_LOG_INFO(m_mac.GetAddress()
                    << " has found the downlink, " << report.offsetHz << " Hz off its own carrier");
        m_tracking = true;
        m_clock = measured;
        m_listened = report.arrival;
    }
    Settle(report.header);
    Answer(report);
    for (const Ptr<const Packet>& block : report.blocks)
    {
        if (block)
        {
            m_mac.Hand(m_receiver.Take(block));
        }
    }
}

void
DbsUser::Settle(const std::optional<OfdmHeader>& header)
{
    const bool acknowledges = header && header->control >> 16 == (DBS_VERSION << 4 | 1);

    // A frame is planned after the answer to the one two before it has come in.
    const Instant now = m_clock.reference;
    while (!m_sent.empty() && now.SecondsSince(m_sent.front().first) > 1.5 * m_mac.m_layout.frameS)
    {
        const uint64_t number = m_sent.front().second;
        m_sent.pop_front();
        m_sender.Settle(number, acknowledges && (header->control & 0xffff) == (number & 0xffff));
    }
}

void
DbsUser::Answer(const OfdmReport& report)
{
    const DbsMac::Layout& layout = m_mac.m_layout;
    const Ptr<Phy> phy = m_mac.GetPhy();
    const Instant start = m_clock.At(layout.frameS + layout.switchS);
    if (!m_tracking || start.SecondsSince(phy->Now()) < m_mac.GetLeadS())
    {
        return; // a search has ended too long after the frame
    }
    DbsFeedback feedback{m_mac.GetAddress(),
                         ToDb(report.syncSinr + 1e-9),
                         ToDb(report.dataSinr + 1e-9)};
    for (const Ptr<const Packet>& block : report.blocks)
    {
        feedback.arrived.push_back(static_cast<bool>(block));
    }
    feedback.pilots = QuantizePilots(report.training, m_mac.m_feedbackBits);
    // Without the header there is no acknowledgement, and the packets had better wait.
    if (const std::optional<BlockSender::Block> block =
            report.header ? m_sender.Next() : std::nullopt)
    {
        feedback.data = block->bytes;
        m_sent.emplace_back(m_clock.reference, block->number);
    }
    OfdmTxRequest request{layout.up,
                          {{feedback.Write(layout.feedback)}},
                          start,
                          m_mac.GetSequence(m_mac.m_index, true)};
    request.correctionHz = m_clock.GetOffsetHz(phy->GetCarrierHz(1));
    request.band = 1;
    phy->TransmitOfdm(request);
}

} // namespace ns3::dmimo::detail
