// SPDX-License-Identifier: GPL-2.0-or-later

// The part of BeamformMac that a cluster's member runs.

#include "ns3/dmimo-beamform-mac.h"
#include "ns3/dmimo-units.h"

#include "ns3/log.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoBeamformMac");

namespace
{

constexpr double TWO_TCXOS_Q1_SQUARED = 2 * 8.47e-22;
constexpr double TWO_TCXOS_Q2_SQUARED = 2 * 5.51e-18;

/// The three-state filter starts with this much doubt about the acceleration, in m/s^2.
constexpr double FIRST_ACCELERATION = 10;

/// No estimator is trusted beyond this SINR.
constexpr double MAX_SINR = 1e4;

constexpr size_t MAX_OFFERS = 4096;

} // namespace

void
BeamformMac::StartMember()
{
    const double radPerS = TWO_PI * GetPhy()->GetCarrierHz(GetFeedbackBand());
    const double radPerM = m_filter == THREE_STATE ? radPerS / SPEED_OF_LIGHT_MPS : 0;
    m_lockSettings = {radPerS * radPerS * (m_q1Squared > 0 ? m_q1Squared : TWO_TCXOS_Q1_SQUARED),
                      radPerS * radPerS * (m_q2Squared > 0 ? m_q2Squared : TWO_TCXOS_Q2_SQUARED),
                      radPerM * radPerM * m_jerk,
                      std::pow(radPerM * FIRST_ACCELERATION, 2),
                      m_cycleTime.GetSeconds(),
                      m_maxPhaseErrorDeg * TWO_PI / 360};
    // On one band, a member must listen all the time until it has found the feedback.
    GetPhy()->SetListenOnRequest(0, GetFeedbackBand() != 0);
}

void
BeamformMac::OnSwitchOff()
{
    SteeredMac::OnSwitchOff();
    if (!IsReceiver())
    {
        m_lock.reset();
        m_offers.clear();
        m_reservations = {};
        GetPhy()->SetListenOnRequest(0, GetFeedbackBand() != 0);
    }
}

void
BeamformMac::UpdateLock(const RxReport& report)
{
    const BranchEstimate& heard = report.branches.front();
    const Accuracy accuracy =
        GetPhy()
            ->GetMode(report.band)
            ->GetAccuracy(std::min(heard.sinr, MAX_SINR), report.frame->GetSize());
    // White frequency noise also bends the line that the estimator fits to the phase.
    const double white = m_lockSettings.white;
    const CarrierLock::Measurement measured{heard.phaseRad,
                                            TWO_PI * heard.offsetHz,
                                            accuracy.phaseVar + white * accuracy.observedS / 12,
                                            TWO_PI * TWO_PI * accuracy.frequencyVar +
                                                1.2 * white / accuracy.observedS};
    if (!m_lock)
    {
        m_lock = std::make_unique<CarrierLock>(m_lockSettings);
    }
    m_lock->Update(heard.phaseTime.SecondsSince(m_measured), measured);
    m_measured = heard.phaseTime;
    m_measuredS = heard.phaseTime.SecondsSince(heard.arrival);
}

void
BeamformMac::OnFeedback(const SteeredHeader& header, const RxReport& report)
{
    UpdateLock(report);
    const Instant start = report.branches.front().arrival;
    const bool expected = m_following && header.cycle == m_cycle &&
                          std::abs(start.SecondsSince(At(0))) < m_guard.GetSeconds() / 2;
    const double offsetHz = m_lock->Predict(0).radPerS / TWO_PI;
    Follow(header.cycle, {start, offsetHz / GetPhy()->GetCarrierHz(report.band)});
    if (!expected)
    {
        m_offers.clear();
    }
    PrepareCycle(!expected);
    TakeFeedback(header);
    const bool waited = m_sender->IsWaiting();
    Take(header, report.frame, false);
    if (waited)
    {
        BackOff();
    }
}

void
BeamformMac::BackOff()
{
    // A later feedback may acknowledge another member, and so says nothing of a collision.
    const bool missed = m_sender->IsWaiting() && m_cycle == m_sharedIn + 1;
    m_collisions = missed ? m_collisions + 1 : m_sender->IsWaiting() ? m_collisions : 0;
    if (missed && m_collisions > 1)
    {
        // Twice may mean that another member shares in the same cycles, unheard by this one.
        const uint64_t most = std::max(2 * m_trainingLength, m_trainingLength > 0 ? 8U : 64U);
        NS_LOG_DEBUG(GetAddress() << " backs off after " << m_collisions
                                  << " unacknowledged frames");
        m_reservations.Remove(GetAddress());
        m_backoff =
            m_random.Next()() % std::min(uint64_t{1} << std::min(2 * m_collisions - 3, 20U), most);
    }
    m_sender->TimeOut();
}

void
BeamformMac::PrepareCycle(bool listen)
{
    const Ptr<Phy> phy = GetPhy();
    const bool oneBand = GetFeedbackBand() == 0;
    if (listen && (oneBand || !GetLocalLink()))
    {
        const double fromS = (oneBand ? 0 : m_layout.shareS) - m_guard.GetSeconds();
        const double untilS =
            GetLocalLink() ? m_layout.shareS - GetTurnaround().GetSeconds() : m_layout.shareEndS;
        phy->Listen(0, At(fromS - GetGapS()), At(untilS));
    }
    for (EventId* timer : {&m_timer, &m_shareTimer, &m_senseTimer})
    {
        timer->Cancel();
    }
    m_shareTimer = phy->ScheduleAt(At(GetDecisionS(m_layout.shareS)), [this] { Share(); });
    m_timer = phy->ScheduleAt(At(GetDecisionS(m_layout.trainingS)), [this] { Radiate(); });
    m_sensed = false;
    if (!GetLocalLink() && !m_reservations.IsEmpty() && m_reservations.IsOpen(m_cycle))
    {
        // Shares that collide cannot be decoded, but can be sensed.
        const double lengthS = m_layout.shareEndS - GetGapS() - m_layout.shareS;
        m_senseTimer = phy->ScheduleAt(At(m_layout.shareS + lengthS), [this, lengthS] {
            m_sensed = GetPhy()->GetIdleTime(0).GetSeconds() < lengthS;
        });
    }
}

void
BeamformMac::Share()
{
    // Without this cycle's feedback a member keeps its reservation, but does not contend for one.
    if (!m_following || (!m_sender->HasWork() && !m_owedAck) ||
        (m_missed > 0 && m_reservations.IsOpen(m_cycle)))
    {
        return;
    }
    if (!m_reservations.IsOpen(m_cycle))
    {
        if (!m_reservations.IsNext(GetAddress()))
        {
            return;
        }
    }
    else if (m_reservations.Contains(GetAddress()))
    {
        return;
    }
    else if (m_backoff > 0)
    {
        m_backoff = m_reservations.IsQuiet() ? m_backoff / 3 : m_backoff - 1;
        return;
    }
    const Ptr<Packet> frame = MakeFrame(MakeHeader(SteeredHeader::UP), m_layout.upRoom);
    m_offers.push_back({SteeredHeader::Peek(*frame).value_or(SteeredHeader()), frame});
    if (GetLocalLink())
    {
        GetLocalLink()->Send(frame->Copy());
    }
    else
    {
        Send(frame, 0, m_layout.shareS);
    }
}

void
BeamformMac::OnLocalReceive(Ptr<const Packet> frame, const Address& /* sender */)
{
    const std::optional<SteeredHeader> header = Accept(frame);
    if (header && header->kind == SteeredHeader::UP && !IsReceiver())
    {
        // An Ethernet pads short frames, and all members must send the same bytes.
        OnOffer(*header, frame->CreateFragment(0, header->GetFrameBytes()));
    }
}

void
BeamformMac::OnOffer(const SteeredHeader& header, Ptr<const Packet> frame)
{
    if (header.origin == GetAddress())
    {
        return;
    }
    const bool fits = frame->GetSize() <= m_layout.upRoom + SteeredHeader::DATA_BYTES;
    if (m_following && header.cycle == m_cycle && fits && m_offers.size() < MAX_OFFERS)
    {
        m_offers.push_back({header, frame});
    }
    else if (m_following)
    {
        Drop(frame, fits ? DropReason::LATE : DropReason::TOO_LARGE);
    }
    Take(header, frame, false); // the members are on one segment too
}

Ptr<const Packet>
BeamformMac::CloseOffers()
{
    // A local link may bring several. All members rank them alike, and differently in each cycle.
    const auto rank = [this](const Offer& offer) {
        std::array<uint8_t, 6> bytes{};
        offer.header.origin.CopyTo(bytes.data());
        return std::accumulate(bytes.begin(), bytes.end(), uint64_t{m_cycle}, MixKey);
    };
    std::vector<Offer> offers = std::exchange(m_offers, {});
    std::sort(offers.begin(), offers.end(), [&](const Offer& a, const Offer& b) {
        return rank(a) < rank(b);
    });
    const auto isNext = [this](const Offer& offer) {
        return m_reservations.IsNext(offer.header.origin);
    };
    if (!m_reservations.IsOpen(m_cycle) && std::none_of(offers.begin(), offers.end(), isNext))
    {
        m_reservations.Skip();
    }
    else if (m_reservations.IsOpen(m_cycle))
    {
        m_reservations.NoteOpenCycle(!offers.empty(), m_sensed);
    }
    if (offers.empty())
    {
        return nullptr;
    }
    for (const Offer& offer : offers)
    {
        m_reservations.Append(offer.header.origin);
    }
    const SteeredHeader& chosen = offers.front().header;
    chosen.more ? m_reservations.Append(chosen.origin) : m_reservations.Remove(chosen.origin);
    if (chosen.origin == GetAddress())
    {
        m_sender->NoteSent();
        m_sharedIn = m_cycle;
        m_owedAck = m_owedAck == chosen.ack ? std::nullopt : m_owedAck;
    }
    return offers.front().frame;
}

PilotRequest
BeamformMac::Aim(double offsetS, double lengthS, std::complex<double> weight) const
{
    // Both carriers follow one oscillator, so the unwrapped phase scales from one to the other.
    const double scale = GetPhy()->GetCarrierHz(0) / GetPhy()->GetCarrierHz(GetFeedbackBand());
    const Instant start = At(offsetS);
    const auto [phaseRad, radPerS] = m_lock->Predict(start.SecondsSince(m_measured) + lengthS / 2);
    const double startCycles = scale * (phaseRad - radPerS * lengthS / 2) / TWO_PI;
    return {start,
            GetSentSymbols(m_layout.pilotSymbols),
            weight * std::polar(1.0, CyclesToRad(startCycles)),
            scale * radPerS / TWO_PI,
            0};
}

void
BeamformMac::Radiate()
{
    const Ptr<const Packet> frame = CloseOffers();
    const Instant slotEnd = At(m_cycleTime.GetSeconds() + m_measuredS);
    const bool locked = m_lock->IsLocked(slotEnd.SecondsSince(m_measured));
    const double phaseRad = m_lock->Predict(slotEnd.SecondsSince(m_measured)).phaseRad;
    if (locked)
    {
        const SteeringAlgorithm::Weights weights = GetWeights(m_random.Next().Uniform());
        const double pilotS = m_layout.upS - m_layout.pilotS;
        if (GetSteering().UsesTrainingPilot() && weights.training != 0.0)
        {
            GetPhy()->TransmitPilot(Aim(m_layout.trainingS, pilotS, weights.training));
        }
        GetPhy()->TransmitPilot(Aim(m_layout.pilotS, pilotS, weights.beam));
        if (frame)
        {
            const double frameS = GetPhy()->GetMode(0)->GetDuration(frame->GetSize()).GetSeconds();
            const PilotRequest aim = Aim(m_layout.upS, frameS, weights.beam);
            GetPhy()->Transmit({frame, aim.start, aim.weight, aim.correctionHz, 0, 0});
        }
    }

    else
    {
        NS_LOG_DEBUG(GetAddress() << " is silent in cycle " << m_cycle << ": no carrier lock");
    }
    GetPhy()->SetListenOnRequest(0, NextCycle() || GetFeedbackBand() != 0);
    if (m_following)
    {
        PrepareCycle(true);
    }
    m_lockTrace(m_cycle - 1, slotEnd, phaseRad, locked);
}

} // namespace ns3::dmimo::detail
