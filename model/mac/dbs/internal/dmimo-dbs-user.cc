// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-user.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

namespace ns3::dmimo::detail
{

namespace
{

constexpr int64_t SEARCH_AFTER_TURNS = 6;

/// The share of a measured error that corrects the time, and the frequency.
constexpr double TIME_GAIN = 0.25;
constexpr double FREQUENCY_GAIN = 0.5;

/// A window is asked for this long before it opens.
constexpr double NOTICE_S = 2 * OFDM_TRACKING_S;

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
    m_start.reset();
    m_sent.clear();
    m_sender.Clear(DropReason::RADIO_OFF);
}

Instant
DbsUser::GetStart(int64_t turns) const
{
    const double rate = 1 + m_offsetHz / m_mac.GetPhy()->GetCarrierHz(0);
    return m_start.value_or(Instant()).PlusSeconds(turns * m_mac.m_users * m_mac.m_layout.frameS /
                                                   rate);
}

void
DbsUser::Listen()
{
    const Ptr<Phy> phy = m_mac.GetPhy();
    const double turnS = m_mac.m_users * m_mac.m_layout.frameS;
    const Instant earliest = phy->Now().PlusSeconds(OFDM_TRACKING_S * 1.25);
    // Half a turn keeps a small correction from asking for the same frame twice.
    const Instant after = std::max(earliest, m_listened.PlusSeconds(turnS / 2));
    const auto turns = static_cast<int64_t>(
        m_start ? std::ceil(after.SecondsSince(*m_start) / GetStart(1).SecondsSince(*m_start)) : 0);
    m_start = turns > SEARCH_AFTER_TURNS ? std::nullopt : m_start;

    OfdmPort::Rx rx{0,
                    m_mac.m_layout.down,
                    m_mac.GetSequence(m_mac.m_index, false),
                    earliest,
                    turnS * 1.001,
                    m_start ? 0 : m_mac.GetSearchOffsetHz(0, m_searches++),
                    OfdmPort::Rx::DECODE};
    Instant next = rx.GetFrom().PlusSeconds(rx.GetLengthS() + NOTICE_S / 4) + phy->GetLatency(0);
    if (m_start)
    {
        m_listened = rx.start = GetStart(turns);
        rx.searchS = 0;
        rx.offsetHz = m_offsetHz;
        next = GetStart(turns + 1).PlusSeconds(-NOTICE_S);
    }
    if (phy->IsOn())
    {
        m_mac.GetPort().Receive(rx, [this](const std::optional<OfdmPort::Report>& report) {
            if (report)
            {
                OnFrame(*report);
            }
        });
    }
    m_timer = phy->ScheduleAt(next, [this] { Listen(); });
}

void
DbsUser::OnFrame(const OfdmPort::Report& report)
{
    if (m_start)
    {
        const Instant expected = GetStart(std::llround(report.arrival.SecondsSince(*m_start) /
                                                       GetStart(1).SecondsSince(*m_start)));
        m_start = expected.PlusSeconds(TIME_GAIN * report.arrival.SecondsSince(expected));
        m_offsetHz += FREQUENCY_GAIN * (report.quality.offsetHz - m_offsetHz);
    }
    else
    {
        m_listened = m_start.emplace(report.arrival);
        m_offsetHz = report.quality.offsetHz;
    }
    Settle(report.control);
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
DbsUser::Settle(const Ptr<const Packet>& control)
{
    std::optional<uint16_t> acknowledged;
    if (control)
    {
        ByteReader reader(*control, OfdmGrid::CONTROL_BYTES);
        reader.Get(3);
        acknowledged = reader.Get(1) == (DBS_VERSION << 4 | 1)
                           ? std::optional<uint16_t>(reader.Get(2))
                           : std::nullopt;
    }
    // A frame is planned after the answer to the one two before it has come in.
    const Instant now = GetStart(0);
    while (!m_sent.empty() && now.SecondsSince(m_sent.front().first) > 1.5 * m_mac.m_layout.frameS)
    {
        const uint64_t number = m_sent.front().second;
        m_sent.pop_front();
        m_sender.Settle(number, acknowledged == static_cast<uint16_t>(number));
    }
}

void
DbsUser::Answer(const OfdmPort::Report& report)
{
    const DbsMac::Layout& layout = m_mac.m_layout;
    const Ptr<Phy> phy = m_mac.GetPhy();
    const double error = m_offsetHz / phy->GetCarrierHz(0);
    const Instant start = GetStart(0).PlusSeconds((layout.frameS + layout.turnS) / (1 + error));
    if (!m_start || start.SecondsSince(phy->Now()) < m_mac.GetLeadS())
    {
        return; // a search has ended too long after the frame
    }
    DbsFeedback feedback{m_mac.GetAddress(),
                         ToDb(report.quality.syncSinr + 1e-9),
                         ToDb(report.quality.dataSinr + 1e-9)};
    for (const Ptr<const Packet>& block : report.blocks)
    {
        feedback.arrived.push_back(static_cast<bool>(block));
    }
    feedback.pilots = QuantizePilots(report.training, m_mac.m_feedbackBits);
    // Without the control block there is no acknowledgement, and the packets had better wait.
    if (const std::optional<BlockSender::Block> block =
            report.control ? m_sender.Next() : std::nullopt)
    {
        feedback.data = block->bytes;
        m_sent.emplace_back(GetStart(0), block->number);
    }
    const auto signal =
        std::make_shared<OfdmSignal>(OfdmSignal{layout.up, m_mac.GetSequence(m_mac.m_index, true)});
    m_mac.GetPort().Transmit(
        {1, start, 0, error * phy->GetCarrierHz(1), feedback.Write(layout.feedback), signal});
}

} // namespace ns3::dmimo::detail
