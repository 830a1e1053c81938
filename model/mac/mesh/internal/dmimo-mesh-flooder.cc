// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-flooder.h"

#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

/// The floods that a radio remembers, and those of them whose blocks it keeps.
constexpr size_t KNOWN_FLOODS = 1024;
constexpr size_t KEPT_FLOODS = 32;

/// A run has this many slots divided by the radio's neighbours, since a radio with few of them may
/// be the only way to a distant one.
constexpr uint32_t RUN_NEIGHBOURS = 16;
constexpr uint32_t MOST_SLOTS = 4;

/// In a crowd, about this many of a radio's neighbours join a run. More would only interfere.
constexpr double ENOUGH_JOINERS = 16;

/// A single relay stays silent after this many runs from radios that it hears at this SNR.
constexpr uint32_t ENOUGH_RUNS = 2;
constexpr double NEAR_RUN_DB = 0;

constexpr uint32_t MAX_FLOOD_HOPS = 10000;

} // namespace

MeshFlooder::MeshFlooder(MeshRadio& radio,
                         MeshLinks& links,
                         MeshInbox& inbox,
                         MeshDelivery& delivery)
    : m_radio(radio),
      m_links(links),
      m_inbox(inbox),
      m_delivery(delivery),
      m_joint(radio.settings.mostMode != MeshMode::SINGLE),
      m_number(radio.random())
{
}

uint32_t
MeshFlooder::GetSlotTicks(const MeshMessage& message) const
{
    return m_radio.step + m_radio.GetDataStep(0, message.count);
}

uint32_t
MeshFlooder::GetRunSlots()
{
    return std::clamp(RUN_NEIGHBOURS / (m_links.CountNeighbours() + 1), 1U, MOST_SLOTS);
}

MeshFlooder::Flood&
MeshFlooder::Keep(const MeshMessage& message, std::vector<Ptr<const Packet>> blocks)
{
    if (m_floods.size() >= KEPT_FLOODS)
    {
        Flood& old = m_floods[m_floods.size() - KEPT_FLOODS];
        old.blocks.clear();
        old.dueS = INFINITY;
    }
    if (m_floods.size() == KNOWN_FLOODS)
    {
        m_floods.pop_front();
    }
    m_lastS = m_radio.NowS();
    // After a joint run, the late one waits until the exchanges that hid the first have ended.
    const double slotS = GetSlotTicks(message) * OfdmFormat::SYMBOL_S;
    const double burstS = m_radio.burstTicks * OfdmFormat::SYMBOL_S;
    const double uniform = m_radio.random.Uniform();
    const double waitS = m_joint ? (MOST_SLOTS + 1) * slotS + (2 + 6 * uniform) * burstS
                                 : slotS * (GetRunSlots() + 6 * uniform);
    const bool sends = m_radio.settings.relay || message.from == m_radio.id;
    return m_floods.emplace_back(
        Flood{message, std::move(blocks), sends ? m_radio.NowS() + waitS : INFINITY});
}

double
MeshFlooder::Start(std::vector<Ptr<const Packet>> blocks)
{
    MeshMessage message{MeshMessage::FLOOD, m_radio.id};
    message.batch = m_number++;
    message.count = blocks.size();
    Send(Keep(message, std::move(blocks)), message, m_radio.StartClock(), 0);
    return m_radio.NowS() + 3 * (GetRunSlots() + 2) * GetSlotTicks(message) * OfdmFormat::SYMBOL_S;
}

void
MeshFlooder::Send(const Flood& flood,
                  MeshMessage message,
                  const ClockTracker& clock,
                  uint32_t first)
{
    const uint32_t sequence = MeshRadio::GetSequence(message.from, MESH_EVERYONE, message.batch);
    const uint32_t slotTicks = GetSlotTicks(message);
    const bool spare =
        first > 0 && m_radio.random.Uniform() * m_links.CountNeighbours() > ENOUGH_JOINERS;
    const uint32_t end = spare ? first : GetRunSlots() + m_joint;
    const uint32_t hops = message.ticks + (first == 0);
    for (uint32_t slot = first; slot < end; ++slot)
    {
        // Radios that join at different slots must send the same bytes, so each slot is a hop.
        message.ticks = hops + (m_joint ? slot : 0);
        message.open = slot == 0;
        const bool joint = m_joint && slot > 0;
        m_radio.SendControl(message, clock, slot * slotTicks, joint);
        m_radio
            .SendData(clock, slot * slotTicks + m_radio.step, sequence, 0, flood.blocks, {joint});
    }
    m_radio.Engage(clock, end * slotTicks);
}

void
MeshFlooder::Hear(const MeshHeard& heard)
{
    const MeshMessage& message = heard.message;
    const uint32_t slotTicks = GetSlotTicks(message);
    const bool engaged = m_radio.IsEngaged();
    const bool joins = m_joint && m_radio.settings.relay && message.ticks < MAX_FLOOD_HOPS;
    const double untilS = MeshRadio::ToSeconds(heard.clock, slotTicks + m_radio.step);
    m_radio.Reserve(MESH_EVERYONE, untilS, untilS);
    const auto known = std::find_if(m_floods.rbegin(), m_floods.rend(), [&](const Flood& flood) {
        return flood.message.from == message.from && flood.message.batch == message.batch;
    });
    if (known != m_floods.rend())
    {
        if (!message.open || known->blocks.size() != message.count)
        {
            return;
        }
        if (joins && !engaged && std::isfinite(known->dueS))
        {
            Send(*known, message, heard.clock, 1);
            known->dueS = INFINITY;
        }
        known->runsHeard += !m_joint && heard.snrDb >= NEAR_RUN_DB;
        known->dueS = known->runsHeard >= ENOUGH_RUNS ? INFINITY : known->dueS;
        return;
    }
    if (engaged)
    {
        return;
    }
    m_radio.Engage(heard.clock, slotTicks);
    const uint32_t sequence = MeshRadio::GetSequence(message.from, MESH_EVERYONE, message.batch);
    const auto take = [this, heard, joins](const OfdmRxRequest& request, const OfdmReport& report) {
        std::vector<uint32_t> numbers(heard.message.count);
        std::iota(numbers.begin(), numbers.end(), 0);
        MeshBatch& batch = m_inbox.Get(request.sequence, numbers.size());
        if (batch.next > 0 || m_inbox.Take(batch, numbers, request, report) > 0)
        {
            return;
        }
        const Flood flood = Keep(heard.message, batch.GetBlocks(numbers));
        batch.next = numbers.size();
        if (joins)
        {
            // The data frame is the longer one, and so gives the better frequency.
            const double error = report.offsetHz / m_radio.phy.GetCarrierHz(0);
            Send(flood, heard.message, {heard.clock.reference, error}, 1);
        }
        for (const Ptr<const Packet>& block : flood.blocks)
        {
            m_delivery.Take(block, heard.message.ticks);
        }
        m_radio.wake();
    };
    m_radio.Receive(heard.clock, m_radio.step, sequence, 0, message.count, take);
}

double
MeshFlooder::GetDueS() const
{
    double dueS = INFINITY;
    std::for_each_n(m_floods.rbegin(),
                    std::min(m_floods.size(), KEPT_FLOODS),
                    [&dueS](const Flood& flood) { dueS = std::min(dueS, flood.dueS); });
    return dueS;
}

double
MeshFlooder::GetLastS() const
{
    return m_lastS;
}

void
MeshFlooder::Repeat()
{
    Flood& flood =
        *std::min_element(m_floods.begin(), m_floods.end(), [](const Flood& a, const Flood& b) {
            return a.dueS < b.dueS;
        });
    flood.dueS = INFINITY;
    Send(flood, flood.message, m_radio.StartClock(), 0);
}

} // namespace ns3::dmimo::detail
