// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-zero-feedback-mac.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-ook-mode.h"
#include "ns3/dmimo-random.h"

#include "ns3/abort.h"
#include "ns3/enum.h"
#include "ns3/log.h"
#include "ns3/uinteger.h"

#include <array>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoZeroFeedbackMac");

NS_OBJECT_ENSURE_REGISTERED(ZeroFeedbackMac);

namespace
{

/// The family, 0xa0, plus the version.
constexpr uint8_t ZERO_FEEDBACK_VERSION = 0xa1;

constexpr uint32_t LEAST_FRAME_BYTES = 64;

const OokMode&
GetKeying(const Phy& phy)
{
    const auto mode = DynamicCast<const OokMode>(phy.GetMode(0));
    NS_ABORT_MSG_UNLESS(
        mode && phy.GetBandCount() == 2,
        "Zero-feedback beamforming needs an ns3::dmimo::OokMode, and a second band");
    return *mode;
}

} // namespace

TypeId
ZeroFeedbackMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::ZeroFeedbackMac")
            .SetParent<Mac>()
            .SetGroupName("Dmimo")
            .AddConstructor<ZeroFeedbackMac>()
            .AddAttribute("Role",
                          "What this radio is",
                          EnumValue(MEMBER),
                          DMIMO_ENUM_ACCESSOR(Role, &ZeroFeedbackMac::m_role),
                          MakeEnumChecker(MEMBER, "member", SINK, "sink"))
            .AddAttribute("Index",
                          "A member's place in the turns to share, and in TDMA",
                          UintegerValue(0),
                          MakeUintegerAccessor(&ZeroFeedbackMac::m_index),
                          MakeUintegerChecker<uint32_t>(0, 1023))
            .AddAttribute("Members",
                          "How many such places there are",
                          UintegerValue(2),
                          MakeUintegerAccessor(&ZeroFeedbackMac::m_members),
                          MakeUintegerChecker<uint32_t>(1, 1024))
            .AddAttribute("LinkId",
                          "Frames with another number are dropped",
                          UintegerValue(0),
                          MakeUintegerAccessor(&ZeroFeedbackMac::m_link),
                          MakeUintegerChecker<uint16_t>())
            .AddAttribute("Copies",
                          "How often each frame is sent to the sink",
                          UintegerValue(1),
                          MakeUintegerAccessor(&ZeroFeedbackMac::m_copies),
                          MakeUintegerChecker<uint32_t>(1, 100))
            .AddAttribute("MaxFrameBytes",
                          "Longer packets are cut. 0 takes as many, from 64, as pass before clocks "
                          "with the mode's OffsetHz drift apart",
                          UintegerValue(0),
                          MakeUintegerAccessor(&ZeroFeedbackMac::m_maxFrameBytes),
                          MakeUintegerChecker<uint32_t>(0, OokFormat::MAX_FRAME_BYTES));
    return tid;
}

ZeroFeedbackMac::ZeroFeedbackMac()
    : m_cutter({[this] { return Peek(); }, [this] { return Dequeue(); }})
{
}

int64_t
ZeroFeedbackMac::AssignStreams(int64_t /* stream */)
{
    return 0;
}

bool
ZeroFeedbackMac::IsTwoWay() const
{
    return false;
}

void
ZeroFeedbackMac::DoInitialize()
{
    GetKeying(*GetPhy());
    NS_ABORT_MSG_IF(m_index >= m_members,
                    "ns3::dmimo::ZeroFeedbackMac::Members must exceed every Index");
    NS_ABORT_MSG_IF(m_maxFrameBytes > 0 && m_maxFrameBytes < 16,
                    "ns3::dmimo::ZeroFeedbackMac::MaxFrameBytes must be 0, or at least 16");
    Mac::DoInitialize();
    GetPhy()->SetListenOnRequest(m_role == SINK ? 1 : 0, true);
}

void
ZeroFeedbackMac::DoDispose()
{
    m_timer.Cancel();
    Mac::DoDispose();
}

uint32_t
ZeroFeedbackMac::GetMostBytes() const
{
    if (m_maxFrameBytes > 0)
    {
        return m_maxFrameBytes;
    }
    // A clock that is two standard deviations off may gain a quarter of a slot, or an eighth of a
    // bit where all send all of it.
    const OokMode& mode = GetKeying(*GetPhy());
    const std::shared_ptr<const OokFormat> format = mode.GetFormat();
    const OokLink& link = format->settings.link;
    const double slack = link.detector == OokLink::TDMA ? 0.25 : std::max(0.25, link.slots / 8.0);
    const double slots = slack * GetPhy()->GetCarrierHz(0) / (2 * mode.GetOffsetHz() + 1e-9);
    const double bits = (slots - GetTurnaround().GetSeconds() / mode.GetSlotS()) / link.slots;
    return std::clamp<double>((bits - format->GetHeadEnd()) * format->settings.codeRate / 8,
                              LEAST_FRAME_BYTES,
                              OokFormat::MAX_FRAME_BYTES);
}

Time
ZeroFeedbackMac::GetContentionSlot() const
{
    // A share has to begin, and to be noticed.
    return GetTurnaround() + GetPhy()->GetMode(1)->GetDuration(0) + GetPhy()->GetLatency(1);
}

Time
ZeroFeedbackMac::GetCopyTime(uint32_t bytes) const
{
    // The gap lets the sink settle one frame before the next.
    const OokMode& mode = GetKeying(*GetPhy());
    const Time duration = mode.GetDuration(bytes);
    return duration + Seconds(8 * mode.GetFormat()->settings.link.slots * mode.GetSlotS() +
                              2e-4 * duration.GetSeconds());
}

Time
ZeroFeedbackMac::GetPacketTime(uint32_t frameBytes) const
{
    constexpr uint32_t OVERHEAD = Header::BYTES + ChunkInfo::PIECE_BYTES;
    Time time;
    for (uint32_t left = frameBytes; left > 0;)
    {
        const uint32_t bytes = std::min(left + OVERHEAD, GetMostBytes());
        time += GetContentionSlot() * int64_t{m_members} + 2 * GetTurnaround() +
                GetPhy()->GetMode(1)->GetDuration(bytes) + GetCopyTime(bytes) * int64_t{m_copies};
        left -= bytes - OVERHEAD;
    }
    return time;
}

void
ZeroFeedbackMac::OnQueued()
{
    if (m_role == SINK)
    {
        DiscardQueue(DropReason::NO_OWN_TRAFFIC);
    }
    else if (!m_waiting)
    {
        Contend();
    }
}

void
ZeroFeedbackMac::Contend()
{
    m_timer.Cancel();
    m_waiting = m_cutter.HasMore();
    if (m_waiting)
    {
        // The chances go round, starting after the member that shared last.
        const int64_t place =
            (m_index + m_members - 1 - std::min(m_lastOrigin, m_members - 1)) % m_members;
        m_timer = GetPhy()->ScheduleAt(std::max(GetPhy()->Now(), m_busyUntil) +
                                           GetContentionSlot() * place,
                                       [this] { Share(); });
    }
}

void
ZeroFeedbackMac::Share()
{
    const Ptr<Phy> phy = GetPhy();
    if (phy->GetIdleTime(1) <= phy->GetLatency(1))
    {
        m_busyUntil = phy->Now() + GetContentionSlot();
        Contend();
        return;
    }
    const ChunkCutter::Cut cut = m_cutter.Next(GetMostBytes() - Header::BYTES, m_sequence++);
    const ChunkInfo& chunk = cut.info;
    ByteWriter writer;
    writer.Put(ZERO_FEEDBACK_VERSION, 1).Put(m_link, 2).Put(m_index, 2).Put(chunk.sequence, 2);
    WritePieces(chunk, writer);
    const Ptr<Packet> frame = writer.ToPacket();
    frame->AddAtEnd(cut.pieces);
    const Instant start = phy->Now() + GetTurnaround();
    phy->Transmit({frame, start, 1, 0, 0, 1});
    Join(frame, {m_link, static_cast<uint16_t>(m_index), chunk}, start);
}

void
ZeroFeedbackMac::Join(Ptr<const Packet> frame, const Header& header, Instant shared)
{
    const Ptr<Phy> phy = GetPhy();
    const uint32_t turns = GetKeying(*phy).GetFormat()->settings.link.nodes;
    Instant start = shared + phy->GetMode(1)->GetDuration(frame->GetSize()) + GetTurnaround();
    for (uint32_t copy = 0; copy < m_copies; ++copy)
    {
        // The first turn, which has the slots left over, goes to another member each time.
        const uint32_t turn =
            (m_index +
             MixKey(uint32_t{header.origin} << 16U | header.chunk.sequence, copy) % turns) %
            turns;
        NS_LOG_DEBUG("Sends copy " << +copy << " of member " << +header.origin << "'s chunk "
                                   << header.chunk.sequence);
        phy->Transmit({frame, start, 1, 0, 0, 0, turn});
        start = start + GetCopyTime(frame->GetSize());
    }
    m_sendingUntil = m_busyUntil = start;
    m_lastOrigin = header.origin;
    Contend();
}

std::optional<ZeroFeedbackMac::Header>
ZeroFeedbackMac::Read(const Packet& frame)
{
    ByteReader reader(frame, Header::BYTES + ChunkInfo::MAX_PIECES * ChunkInfo::PIECE_BYTES);
    const uint64_t version = reader.Get(1);
    Header header{static_cast<uint16_t>(reader.Get(2)), static_cast<uint16_t>(reader.Get(2)), {}};
    header.chunk.sequence = reader.Get(2);
    const std::optional<uint32_t> bytes = ReadPieces(reader, header.chunk);
    const bool whole = version == ZERO_FEEDBACK_VERSION && bytes &&
                       reader.GetPlace() + *bytes == frame.GetSize() &&
                       frame.GetSize() <= OokFormat::MAX_FRAME_BYTES;
    return whole ? std::optional(header) : std::nullopt;
}

void
ZeroFeedbackMac::OnReceive(const RxReport& report)
{
    const std::optional<Header> header = Read(*report.frame);
    if (!header || header->link != m_link)
    {
        Drop(report.frame, header ? DropReason::OTHER_LINK : DropReason::MALFORMED);
    }
    else if (m_role == MEMBER && GetPhy()->Now() < m_sendingUntil)
    {
        Drop(report.frame, DropReason::TX_BUSY);
    }
    else if (m_role == MEMBER)
    {
        Join(report.frame, *header, report.branches.front().arrival);
    }
    else
    {
        const uint32_t skipped =
            Header::BYTES + ChunkInfo::PIECE_BYTES * header->chunk.pieces.size();
        const std::array<uint8_t, 6> name{0,
                                          0,
                                          0,
                                          0,
                                          static_cast<uint8_t>(header->origin >> 8),
                                          static_cast<uint8_t>(header->origin)};
        Mac48Address origin;
        origin.CopyFrom(name.data());
        for (const auto& [frame, failure] : m_chunks.Take(
                 origin,
                 header->chunk,
                 report.frame->CreateFragment(skipped, report.frame->GetSize() - skipped)))
        {
            failure || !GetPhy()->IsOn() ? Drop(frame, failure.value_or(DropReason::RADIO_OFF))
                                         : Deliver(frame);
        }
    }
}

void
ZeroFeedbackMac::OnSwitchOff()
{
    m_timer.Cancel();
    m_waiting = false;
    m_sendingUntil = {};
    if (const Ptr<const Packet> frame = m_cutter.Abandon())
    {
        Drop(frame, DropReason::RADIO_OFF);
    }
}

} // namespace ns3::dmimo::detail
