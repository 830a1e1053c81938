// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-user.h"

#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

#include "ns3/log.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsUser");

namespace
{

/// The share of a measured error that corrects the time.
constexpr double TIME_GAIN = 0.25;

/// A search stays on one frequency for this long, in which a busy base station sends a beacon.
constexpr double SEARCH_STEP_S = 0.3;

/// A user that no map has named for this long, and for this many frames, asks for access anew.
constexpr double FORGOTTEN_S = 2;
constexpr double FORGOTTEN_FRAMES = 20;

constexpr size_t KEPT_FAILED_FRAMES = 4;
constexpr size_t KEPT_COPIES = 4;

} // namespace

DbsUser::DbsUser(DbsMac& mac)
    : m_mac(mac),
      m_random(mac.random.Next()),
      m_sender(
          {[&mac] { return mac.Peek(); }, [&mac] { return mac.Dequeue(); }},
          [&mac](Ptr<const Packet> frame, DropReason reason) { mac.Drop(frame, reason); },
          mac.uplinkBytes,
          mac.retryLimit,
          m_random()),
      m_frequency(mac.MakeFilter(0))
{
    Search();
}

DbsUser::~DbsUser()
{
    m_timer.Cancel();
    for (EventId& event : m_sending)
    {
        event.Cancel();
    }
}

void
DbsUser::SwitchOff()
{
    m_sent.clear();
    m_failed.clear();
    m_sender.Clear(DropReason::RADIO_OFF);
    SetNumber(DbsGrant::ANYONE);
}

void
DbsUser::Search()
{
    const Ptr<Phy> phy = m_mac.GetPhy();
    if (phy->Now().SecondsSince(m_tuned.value_or(Instant())) > FORGOTTEN_S)
    {
        m_tuned.reset();
        SetNumber(DbsGrant::ANYONE);
    }
    OfdmRxRequest request{m_mac.layout->GetBeacon(), m_mac.layout->GetSequence(DbsLayout::BEACON)};
    request.offsetHz = m_tuned ? m_clock.GetOffsetHz(phy->GetCarrierHz(0))
                               : m_mac.GetSearchOffsetHz(0, m_searches++);
    request.traced = false;
    phy->SetListenOnRequest(0, false);
    phy->SearchOfdm(request, [this](const OfdmReport& report) { OnBeacon(report); });
    // A base station without users sends a beacon in every frame, so the first steps are short.
    const double stepS =
        m_searches < 32 && !m_tuned ? SEARCH_STEP_S / 10 + 6 * m_mac.GetSwitchS() : SEARCH_STEP_S;
    m_timer = phy->ScheduleAt(phy->Now().PlusSeconds(stepS), [this] { Search(); });
}

void
DbsUser::OnBeacon(const OfdmReport& report)
{
    const Ptr<const Packet> block = report.blocks.at(0);
    const std::optional<DbsPointer> pointer = block ? DbsPointer::ReadBeacon(*block) : std::nullopt;
    if (!pointer)
    {
        return block ? m_mac.Drop(block, DropReason::MALFORMED) : void();
    }
    NS_LOG_DEBUG(m_mac.GetAddress()
                 << " has found a beacon, " << report.offsetHz << " Hz off its own carrier");
    m_mac.GetPhy()->SearchOfdm({m_mac.layout->GetBeacon()}, nullptr);
    m_mac.GetPhy()->SetListenOnRequest(0, true);
    m_clock.reference = report.arrival;
    Tune(report);
    Expect(*pointer);
}

void
DbsUser::Tune(const OfdmReport& report)
{
    const double carrierHz = m_mac.GetPhy()->GetCarrierHz(0);
    const double error = report.offsetHz / carrierHz;
    const double errorVar = report.frequencyVar / (carrierHz * carrierHz);
    m_tuned ? m_frequency.Update(report.arrival.SecondsSince(*m_tuned), error, errorVar)
            : m_frequency.Start(error, errorVar);
    m_tuned = report.arrival;
    m_clock.error = m_frequency.Get();
}

OfdmRxRequest
DbsUser::MakeRx(const OfdmFormat& format, DbsLayout::Kind kind, double afterS) const
{
    OfdmRxRequest request{format, m_mac.layout->GetSequence(kind), 0, m_clock.At(afterS)};
    request.offsetHz = m_clock.GetOffsetHz(m_mac.GetPhy()->GetCarrierHz(0));
    request.assumedS = 0;
    request.traced = false;
    return request;
}

void
DbsUser::Expect(const DbsPointer& pointer)
{
    const Ptr<Phy> phy = m_mac.GetPhy();
    m_timer.Cancel();
    m_clock.Advance(1e-6 * pointer.afterUs);
    const double aheadS =
        m_clock.reference.SecondsSince(phy->Now()) - OfdmRxRequest::TIME_TOLERANCE_S;
    if (!m_mac.layout->Fits(pointer.bytes, pointer.code) || aheadS <= 0 ||
        aheadS > 2 * DbsLayout::MAX_FRAME_S)
    {
        return Search();
    }
    const OfdmRxRequest request =
        MakeRx(m_mac.layout->GetSingle(pointer.bytes, pointer.code), DbsLayout::MAP, 0);
    phy->ReceiveOfdm(request, [this, format = request.format](const OfdmReport& report) {
        const Ptr<const Packet> block = report.blocks.at(0);
        const std::optional<DbsMap> map = block ? DbsMap::Read(*block) : std::nullopt;
        if (!map)
        {
            return block ? m_mac.Drop(block, DropReason::MALFORMED) : void();
        }
        m_clock.Correct({report.arrival}, TIME_GAIN, 0);
        Tune(report);
        m_mapSnr = format.GetGrid()->ToSnr(report.dataSinr);
        m_noise = report.floor;
        OnMap(*map);
    });
    const double lostS = request.GetLengthS() + OfdmRxRequest::TIME_TOLERANCE_S;
    m_timer = phy->ScheduleAt(request.GetFrom().PlusSeconds(lostS) + phy->GetLatency(0),
                              [this] { Search(); });
}

void
DbsUser::SetNumber(uint8_t number)
{
    const bool served = number != DbsGrant::ANYONE;
    if (served && std::exchange(m_lastNumber, number) != number)
    {
        // The gateway had forgotten this user, and numbers its blocks anew.
        m_failed.clear();
        m_mac.Hand(m_receiver.Flush());
    }
    if (served != (std::exchange(m_number, number) != DbsGrant::ANYONE))
    {
        NS_LOG_INFO(m_mac.GetAddress()
                    << (served ? " has joined" : " has lost") << " the base station");
        m_mac.serviceTrace(m_mac.GetAddress(), served);
    }
}

void
DbsUser::Register(const DbsMap& map)
{
    const Instant now = m_mac.GetPhy()->Now();
    for (const DbsMap::Welcome& welcome : map.welcomes)
    {
        const bool own = welcome.address == m_mac.GetAddress();
        if (own || welcome.user == m_number)
        {
            m_named = now;
            SetNumber(own ? welcome.user : DbsGrant::ANYONE);
        }
    }
    const auto names = [this](const DbsGrant& grant) { return grant.user == m_number; };
    m_named = std::any_of(map.grants.begin(), map.grants.end(), names) ? now : m_named;
    if (now.SecondsSince(m_named) >
        std::max(FORGOTTEN_S, FORGOTTEN_FRAMES * 1e-6 * map.next.afterUs))
    {
        SetNumber(DbsGrant::ANYONE);
    }
}

void
DbsUser::OnMap(const DbsMap& map)
{
    Expect(map.next);
    Register(map);
    std::map<uint8_t, Sent> repeated = Settle(map);
    for (const DbsMap::Listener& listener : map.listeners)
    {
        if (listener.user == m_number)
        {
            Listen(map, listener.stream);
        }
    }
    const Ptr<Phy> phy = m_mac.GetPhy();
    while (!m_sending.empty() && m_sending.front().IsExpired())
    {
        m_sending.pop_front();
    }
    for (size_t i = 0; i < map.grants.size(); ++i)
    {
        const DbsGrant& grant = map.grants[i];
        const auto again = repeated.find(i);
        if (grant.user != m_number || (grant.repeats && again == repeated.end()) ||
            (m_number == DbsGrant::ANYONE && m_random.Uniform() * map.crowd > 1))
        {
            continue;
        }
        // The burst is made as late as can be, since it may answer this frame's data.
        const Instant start = m_clock.At(1e-6 * grant.startUs);
        m_sending.push_back(
            phy->ScheduleAt(start.PlusSeconds(-m_mac.GetLeadS() - OfdmRxRequest::TIME_TOLERANCE_S),
                            [this,
                             map,
                             i,
                             start,
                             old = grant.repeats ? std::optional(again->second) : std::nullopt] {
                                Send(map, i, start, old);
                            }));
    }
}

void
DbsUser::Listen(const DbsMap& map, uint8_t stream)
{
    const uint32_t training = map.trainingLength * map.trainingRepeats;
    if (!m_mac.layout->FitsData(map.symbols, training))
    {
        return;
    }
    OfdmRxRequest request =
        MakeRx(m_mac.layout->GetData(map.symbols, training), DbsLayout::DATA, 1e-6 * map.dataUs);
    request.decode = request.soft = stream < OfdmTxRequest::MAX_STREAMS;
    request.traced = stream != DbsMap::Listener::PILOTS_ONLY;
    request.stream = request.decode ? stream : 0;
    m_mac.GetPhy()->ReceiveOfdm(
        request,
        [this, request, frame = map.frame + 1, repeats = map.trainingRepeats](
            const OfdmReport& report) { OnData(frame, repeats, request, report); });
}

void
DbsUser::OnData(uint16_t frame,
                uint32_t repeats,
                const OfdmRxRequest& request,
                const OfdmReport& report)
{
    Answer answer{frame, report.syncSinr, report.dataSinr, 0, {}, {}};
    if (repeats > 0 && !report.training.empty())
    {
        answer.pilots.resize(report.training.size() / repeats);
        for (size_t i = 0; i < repeats; ++i)
        {
            MixAdd(&report.training[i * answer.pilots.size()],
                   answer.pilots.size(),
                   1.0 / repeats,
                   0,
                   answer.pilots.data());
        }
        answer.pilotSnr = MeanPower(answer.pilots) / m_noise - 1.0 / repeats;
    }
    const DbsRepeats named = DbsRepeats::Read(report.header ? report.header->control : 0);
    const auto earlier =
        std::find_if(m_failed.rbegin(), m_failed.rend(), [&named](const auto& each) {
            return each.first == named.frame;
        });
    Failed copies = earlier != m_failed.rend() && named.count > 0
                        ? std::exchange(earlier->second, {})
                        : Failed();
    copies.resize(named.count);
    copies.resize(report.blocks.size());
    std::vector<Ptr<const Packet>> blocks = report.blocks;
    Failed failed;
    for (size_t i = 0; i < blocks.size(); ++i)
    {
        if (report.soft[i])
        {
            copies[i].push_back(report.soft[i]);
            blocks[i] =
                copies[i].size() > 1 ? m_mac.GetPhy()->CombineOfdm(request, copies[i]) : nullptr;
        }
        answer.arrived.push_back(blocks[i] != nullptr);
        if (!blocks[i])
        {
            failed.emplace_back(copies[i].end() - std::min(copies[i].size(), KEPT_COPIES - 1),
                                copies[i].end());
        }
    }
    if (!failed.empty())
    {
        m_failed.emplace_back(frame, std::move(failed));
        m_failed.erase(m_failed.begin(),
                       m_failed.end() - std::min(m_failed.size(), KEPT_FAILED_FRAMES));
    }
    if (report.header)
    {
        Tune(report);
    }
    m_answer = std::move(answer);
    for (const Ptr<const Packet>& block : blocks)
    {
        if (block)
        {
            m_mac.Hand(m_receiver.Take(block));
        }
    }
}

std::map<uint8_t, DbsUser::Sent>
DbsUser::Settle(const DbsMap& map)
{
    std::map<uint8_t, Sent> repeated;
    for (Sent& sent : std::exchange(m_sent, {}))
    {
        const bool last = static_cast<uint16_t>(sent.frame + 1) == map.frame;
        const auto repeat =
            std::find_if(map.grants.begin(), map.grants.end(), [&](const DbsGrant& grant) {
                return grant.user == m_number && grant.repeats == sent.grant;
            });
        if (sent.frame == map.frame)
        {
            m_sent.push_back(std::move(sent));
        }
        else if (last && repeat != map.grants.end())
        {
            repeated.emplace(repeat - map.grants.begin(), std::move(sent));
        }
        else
        {
            for (const uint64_t block : sent.blocks)
            {
                m_sender.Settle(block, last && (map.decoded >> sent.grant & 1) != 0);
            }
        }
    }
    return repeated;
}

void
DbsUser::Send(const DbsMap& map, uint8_t grant, Instant start, std::optional<Sent> repeated)
{
    const DbsGrant& granted = map.grants[grant];
    const DbsLayout& layout = *m_mac.layout;
    const size_t pilots = size_t{layout.settings.GetPilots()} * map.trainingLength;
    const uint32_t bytes =
        repeated ? repeated->bytes->GetSize() : granted.GetBytes(pilots, m_mac.uplinkBytes);
    const Ptr<Phy> phy = m_mac.GetPhy();
    Sent sent = repeated.value_or(Sent{});
    const bool possible = phy->IsOn() && layout.Fits(bytes, granted.code);
    if (possible && !repeated)
    {
        DbsBurst burst{m_mac.GetAddress(), static_cast<uint16_t>(m_mac.index), m_mac.avoided};
        burst.bridges = m_mac.IsPromiscuous();
        burst.mapSnrDb = ToDb(m_mapSnr + 1e-9);
        if (granted.ackBytes > 0 && m_answer && m_answer->frame == map.frame)
        {
            burst.answers = true;
            burst.syncSinrDb = ToDb(m_answer->syncSinr + 1e-9);
            burst.dataSinrDb = ToDb(m_answer->dataSinr + 1e-9);
            burst.pilotSnrDb = ToDb(std::max(m_answer->pilotSnr, 1e-9));
            burst.arrived = m_answer->arrived;
            burst.arrived.resize(std::min(burst.arrived.size(), size_t{8} * granted.ackBytes));
            if (granted.pilotBits > 0 && m_answer->pilots.size() == pilots)
            {
                burst.pilots = QuantizePilots(m_answer->pilots, granted.pilotBits);
            }
        }
        for (std::optional<BlockSender::Block> block;
             burst.blocks.size() < granted.blocks && (block = m_sender.Next());)
        {
            sent.blocks.push_back(block->number);
            burst.blocks.push_back(block->bytes);
        }
        burst.queuedBytes = m_mac.GetQueuedBytes() + m_sender.GetDueBytes();
        sent.bytes = burst.Write(bytes);
    }
    if (possible)
    {
        const auto frame = static_cast<uint16_t>(map.frame + 1);
        phy->TransmitOfdm({layout.GetSingle(bytes, granted.code),
                           {{sent.bytes}},
                           start,
                           layout.GetSequence(DbsLayout::UPLINK, frame, grant),
                           0,
                           m_clock.GetOffsetHz(phy->GetCarrierHz(1)),
                           {},
                           1});
    }
    if (sent.bytes)
    {
        m_sent.push_back({static_cast<uint16_t>(map.frame + 1), grant, sent.bytes, sent.blocks});
    }
}

} // namespace ns3::dmimo::detail
