// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FLOOD_RELAY_H
#define DMIMO_FLOOD_RELAY_H

#include "ns3/dmimo-flood-access.h"
#include "ns3/dmimo-relay-policy.h"

#include <list>

namespace ns3::dmimo::detail
{

/// Sends a radio's part of every flood, for the cascade and the corridor: its own frames, and those
/// that it relays.
class FloodRelay : public FloodAccess
{
  public:
    using DropFunction = std::function<void(Ptr<const Packet>, DropReason)>;

    /// `grant` is called one turnaround before a flood of this radio's own should start.
    FloodRelay(Ptr<Phy> phy,
               std::function<Time()> turnaround,
               RandomSource& random,
               std::function<void()> grant,
               DropFunction drop);
    ~FloodRelay();
    FloodRelay(const FloodRelay&) = delete;
    FloodRelay& operator=(const FloodRelay&) = delete;

    /// @return the frame with its header's hop count raised; null if the policy or the hop limit
    /// drops it
    template <typename FloodHeader>
    Ptr<Packet> Admit(RelayPolicy& policy, const RelayCandidate& candidate, FloodHeader header)
    {
        const bool wanted = policy.ShouldRelay(candidate);
        if (!wanted || candidate.hop >= header.hopLimit)
        {
            m_drop(candidate.report.frame, wanted ? DropReason::HOP_LIMIT : policy.GetDropReason());
            return nullptr;
        }
        const Ptr<Packet> frame = candidate.report.frame->Copy();
        frame->RemoveHeader(header);
        header.hop = candidate.hop;
        frame->AddHeader(header);
        return frame;
    }

    /// Send a frame on a diversity channel, modulo the mode's number of them, or else on a random
    /// one.
    void Transmit(Ptr<const Packet> frame,
                  Instant start,
                  double correctionHz,
                  std::optional<uint32_t> channel = std::nullopt);

    /// Relay a frame together with other radios. The parameters are those of Transmit().
    void TransmitTogether(Ptr<const Packet> frame,
                          Instant start,
                          double correctionHz,
                          std::optional<uint32_t> channel = std::nullopt);

    /// Send a frame without cooperation: after a random wait of up to `window` frames, repeated
    /// while the band is busy.
    void TransmitAlone(Ptr<const Packet> frame, uint32_t window);

    /// Cancel any request for access, and drop the frames that wait to be sent alone.
    void SwitchOff();

  private:
    struct Waiting
    {
        EventId timer;
        Ptr<const Packet> frame;
    };

    void BackOff(std::list<Waiting>::iterator waiting, uint32_t window);

    DropFunction m_drop;
    std::list<Waiting> m_waiting;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FLOOD_RELAY_H
