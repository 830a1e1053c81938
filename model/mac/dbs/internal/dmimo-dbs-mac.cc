// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-mac.h"

#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-dbs-gateway.h"
#include "ns3/dmimo-dbs-node.h"
#include "ns3/dmimo-dbs-user.h"
#include "ns3/dmimo-ofdm-mode.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

#include "ns3/abort.h"
#include "ns3/log.h"

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsMac");

namespace
{

/// ns-3's devices queue 100 packets by default.
constexpr size_t SEGMENTS_AT_ONCE = 64;

/// For headers, gaps and contention on the local link.
constexpr double LOCAL_OVERHEAD = 1.15;

} // namespace

DbsMac::DbsMac() = default;

DbsMac::~DbsMac() = default;

int64_t
DbsMac::AssignStreams(int64_t stream)
{
    random.SetStream(stream);
    return 1;
}

std::optional<double>
DbsMac::GetUsualFrameS() const
{
    const auto mode = DynamicCast<const OfdmMode>(GetPhy()->GetMode(0));
    NS_ABORT_MSG_UNLESS(mode && GetPhy()->GetBandCount() == 2 &&
                            GetPhy()->GetMode(1)->GetSignature() == mode->GetSignature(),
                        "A distributed base station needs two bands in one ns3::dmimo::OfdmMode");
    NS_ABORT_MSG_IF(feedbackBits % 2 != 0 || nullFeedbackBits % 2 != 0,
                    "ns3::dmimo::DbsMac::FeedbackBits and NullFeedbackBits must be even");
    const DbsLayout formats(mode, link);
    const uint32_t bytes =
        DbsBurst::HEADER_BYTES + uplinkBytes +
        GetFeedbackBytes(size_t{formats.settings.GetPilots()} * trainingLength, feedbackBits);
    const uint8_t code = DbsLayout::ToCode(uplinkRate > 0 ? uplinkRate : 1);
    if (!formats.Fits(bytes, code) || !formats.FitsData(1, trainingLength))
    {
        return std::nullopt;
    }
    const OfdmFormat feedback = formats.GetSingle(bytes, code);
    const double reportBytes = uplink == SINGLE || nodes == 1 ? 0
                               : uplink == BEST               ? bytes
                                                              : feedback.GetSoftBytes(0);
    const double frameS =
        std::max({3 * GetSwitchS() + guard.GetSeconds() + feedback.GetDurationS() +
                      2 * localLatency.GetSeconds() +
                      GetLocalS(reportBytes + (nodes > 1 ? formats.settings.blockBytes : 0)),
                  formats.GetData(1, trainingLength).GetDurationS(),
                  frameTime.GetSeconds()});
    return frameS <= DbsLayout::MAX_FRAME_S ? std::optional(frameS) : std::nullopt;
}

bool
DbsMac::FormsBeams() const
{
    return training != NONE || oracle;
}

void
DbsMac::DoInitialize()
{
    NS_ABORT_MSG_IF(role != USER && trainingLength == 0,
                    "ns3::dmimo::DbsMac::TrainingLength must be set");
    NS_ABORT_MSG_UNLESS(GetUsualFrameS(),
                        "A frame would last over "
                            << DbsLayout::MAX_FRAME_S
                            << " s. Shorten the feedback, or raise "
                               "ns3::dmimo::DbsMac::UplinkBitsPerElement or LocalRate");
    NS_ABORT_MSG_IF(role != USER && index >= nodes,
                    "ns3::dmimo::DbsMac::Nodes must exceed every node's Index");
    NS_ABORT_MSG_IF(role != USER && (training == DOST || training == SDDB) &&
                        index >= trainingLength,
                    "ns3::dmimo::DbsMac::TrainingLength must be at least the number of nodes");
    NS_ABORT_MSG_IF(role == NODE && !GetLocalLink(), "A base station's node needs a local link");
    NS_ABORT_MSG_IF(GetLocalLink() && GetLocalLink()->GetMtu() < 128,
                    "A local link needs an MTU of at least 128");
    Mac::DoInitialize();
    layout = std::make_unique<DbsLayout>(GetPhy()->GetMode(0), link);
    NS_LOG_INFO(GetAddress() << ": a busy frame lasts about " << GetUsualFrameS().value_or(0)
                             << " s");
    for (uint32_t band = 0; band < 2; ++band)
    {
        GetPhy()->SetListenOnRequest(band, true);
    }
    m_user = role == USER ? std::make_unique<DbsUser>(*this) : nullptr;
    node = role != USER ? std::make_unique<DbsNode>(*this) : nullptr;
    gateway = role == GATEWAY ? std::make_unique<DbsGateway>(*this) : nullptr;
}

void
DbsMac::DoDispose()
{
    m_flush.Cancel();
    m_outbox.clear();
    gateway.reset();
    node.reset();
    m_user.reset();
    oracle = nullptr;
    Mac::DoDispose();
}

bool
DbsMac::NeedsOwnRadio() const
{
    return role != GATEWAY || nodes == 1 || !GetLocalLink();
}

bool
DbsMac::IsUp() const
{
    return GetPhy()->IsOn() || !NeedsOwnRadio();
}

void
DbsMac::OnQueued()
{
    if (gateway)
    {
        gateway->Sort();
    }
    else if (role == NODE)
    {
        DiscardQueue(DropReason::NO_OWN_TRAFFIC);
    }
}

void
DbsMac::OnReceive(const RxReport& report)
{
    Drop(report.frame, DropReason::MALFORMED); // no plain frame is this MAC's
}

void
DbsMac::OnSwitchOff()
{
    if (m_user)
    {
        m_user->SwitchOff();
    }
    if (node)
    {
        node->SwitchOff();
    }
    if (gateway && NeedsOwnRadio())
    {
        gateway->DropAll();
    }
}

std::vector<Sample>
DbsMac::GetTraining(uint32_t member, uint32_t frame) const
{
    // Any cyclic shift of DFT sequences is orthogonal, so the frame's number can choose one.
    if (training == DOST)
    {
        return MakeDostSequence(member, trainingLength, frame);
    }
    FastRandom phases(MixKey(MixKey(link, member), frame));
    std::vector<Sample> sequence(training == NONE ? 0 : trainingLength);
    for (uint64_t l = 0; l < sequence.size(); ++l)
    {
        sequence[l] = training == SDDB ? Sample(l == member ? 1 : 0)
                                       : Sample(std::polar(1.0, -TWO_PI * phases.Uniform()));
    }
    return sequence;
}

double
DbsMac::GetTrainingDelayS(uint32_t member) const
{
    // The squares keep the quantizer's intermodulation away from the nodes' own delays.
    return std::fmod(0.618034 * member * (member + 0.41421), 1) /
           (OfdmSettings::SPACING_HZ * layout->settings.pilotSpacing);
}

FrequencyFilter
DbsMac::MakeFilter(uint32_t band) const
{
    return {q2Squared, dopplerHz, GetPhy()->GetCarrierHz(band)};
}

double
DbsMac::GetSearchOffsetHz(uint32_t band, uint32_t attempt) const
{
    constexpr double STEP_HZ = 10e3;
    const uint32_t steps =
        2 * std::lround(1e-6 * searchPpm * GetPhy()->GetCarrierHz(band) / STEP_HZ) + 1;
    const uint32_t step = attempt % steps;
    return STEP_HZ / 2 * (step % 2 == 0 ? -1.0 * step : step + 1.0);
}

double
DbsMac::GetLeadS() const
{
    return (GetTurnaround() - GetPhy()->GetLatency(0)).GetSeconds();
}

double
DbsMac::GetSwitchS(double receivedS) const
{
    // A receiver's window is longer than a burst by a share of it, for the clocks' rates.
    return GetTurnaround().GetSeconds() + 4 * OfdmRxRequest::TIME_TOLERANCE_S + 2e-4 * receivedS;
}

double
DbsMac::GetLocalS(double bytes) const
{
    return LOCAL_OVERHEAD * 8 * bytes / (localRate.GetBitRate() + 1e-9);
}

void
DbsMac::SendLocally(const DbsSegments::Message& message, const Address& to)
{
    if (!GetLocalLink() || nodes == 1)
    {
        return;
    }
    for (const Ptr<Packet>& segment : DbsSegments::Split(message, GetLocalLink()->GetMtu()))
    {
        m_outbox.emplace_back(segment, to);
    }
    if (!m_flushing)
    {
        Flush();
    }
}

void
DbsMac::Flush()
{
    double bytes = 0;
    for (size_t i = 0; i < SEGMENTS_AT_ONCE && !m_outbox.empty(); ++i)
    {
        const auto [segment, to] = m_outbox.front();
        m_outbox.pop_front();
        bytes += segment->GetSize();
        GetLocalLink()->Send(segment, to);
    }
    m_flushing = !m_outbox.empty();
    if (m_flushing)
    {
        m_flush = GetPhy()->ScheduleAt(GetPhy()->Now().PlusSeconds(GetLocalS(bytes)),
                                       [this] { Flush(); });
    }
}

void
DbsMac::OnLocalReceive(Ptr<const Packet> segment, const Address& sender)
{
    if (!node)
    {
        return;
    }
    const auto [message, malformed] = m_segments.Take(*segment, sender);
    if (malformed || (message && message->link != link))
    {
        Drop(segment, malformed ? DropReason::MALFORMED : DropReason::OTHER_LINK);
    }
    else if (message && gateway && message->type >= DbsSegments::REPORT)
    {
        gateway->OnReport(*message);
    }
    else if (message && !gateway && message->type < DbsSegments::REPORT)
    {
        node->OnMessage(*message, sender);
    }
}

void
DbsMac::Hand(const std::vector<ChunkReceiver::Output>& outputs)
{
    for (const auto& [packet, failure] : outputs)
    {
        failure || !IsUp() ? Drop(packet, failure.value_or(DropReason::RADIO_OFF))
                           : Deliver(packet);
    }
}

} // namespace ns3::dmimo::detail
