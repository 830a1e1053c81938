// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CORRIDOR_MAC_H
#define DMIMO_CORRIDOR_MAC_H

#include "ns3/dmimo-arq-sender.h"
#include "ns3/dmimo-clock-tracker.h"
#include "ns3/dmimo-corridor-header.h"
#include "ns3/dmimo-corridor-table.h"
#include "ns3/dmimo-flood-relay.h"
#include "ns3/dmimo-mac.h"
#include "ns3/dmimo-recent-list.h"

#include "ns3/ethernet-header.h"

#include <list>
#include <memory>

namespace ns3::dmimo::detail
{

/**
 * Cooperative relaying as in CascadeMac, for a large field.
 *
 * A flood tells each radio how many hops it is from the sender. Once both ends of a flow have
 * flooded, only radios whose two distances add up to little more than the flow's own relay for it.
 * Packets go in bursts, a few hops apart, and one acknowledgement answers a burst.
 */
class CorridorMac : public Mac
{
  public:
    static TypeId GetTypeId();
    int64_t AssignStreams(int64_t stream) override;

  private:
    /// An acknowledgement that waits for the end of its burst.
    struct PendingAck
    {
        EventId timer;
        EthernetHeader ethernet; ///< Of the data that it answers.
    };

    void DoDispose() override;
    void OnQueued() override;
    void OnReceive(const RxReport& report) override;
    void OnSwitchOff() override;

    // As a relay and a destination.
    bool IsUs(Mac48Address address);
    void Relay(const RxReport& report,
               const CorridorHeader& header,
               const EthernetHeader& ethernet,
               const ClockTracker& clock);
    void PlanAck(const CorridorHeader& data, const EthernetHeader& ethernet, Instant start);
    void SendAck(CorridorHeader header, const EthernetHeader& ethernet);

    // As a source.
    /// Hold up to `most` packets of data, and a control frame. @return whether any is new
    bool TakeFromQueue(size_t most);
    /// Contend for whatever is held or queued.
    void GoOn();
    void Contend();
    void SendBurst();
    /// @return the header of a burst to this end, as far as its corridor decides it
    CorridorHeader PlanCorridor(const FlowEnd* peer) const;
    void OnAck(const CorridorHeader& header, const EthernetHeader& ethernet, const Packet& body);
    void OnTimeout();

    /// Give up the packets that have had all their attempts, and go on.
    void EndExchange();

    /// @return the numbers of the control frames that are held, or else of the other packets
    std::vector<uint64_t> GetHeld(bool control) const;
    /// @return the Ethernet frame that the next burst starts with. One must be held.
    const Packet& GetNextFrame() const;
    /// @return the next frame's number. A random start keeps a restarted radio from echoing.
    uint16_t CountFrame();

    /// @return the longest time from one hop's start to the next's
    Time GetHopTime(uint32_t frameBytes, uint16_t hopLimit) const;

    /// @return the hop times between two packets, after which the first is out of the way
    uint16_t GetSpacing(const CorridorHeader& header) const;

    /// @return how many hop times an acknowledgement reserves for a frame that waits here
    uint16_t GetReservedSlots(const CorridorHeader& ack, const FlowEnd& peer) const;

    /// @return the least time in which another radio's numbers can come round
    double GetWrapS() const;

    /// Start no burst until a time. Only the holder's acknowledgement shortens an earlier hold.
    void Hold(Instant end, const EthernetHeader& ethernet, bool isAck);

    /// @return how long after a frame's start its exchange may still be under way
    Time GetTimeLeft(const CorridorHeader& header) const;
    FlowEnd& GetEnd(Mac48Address address);
    void SetRelayPolicy(std::string type);
    std::string GetRelayPolicy() const;
    FloodRelay& GetFlood();

    bool m_relay{true};
    uint16_t m_maxHops{0};
    uint8_t m_width{0};
    uint8_t m_spacing{0};
    uint8_t m_burstPackets{0};
    uint8_t m_retryLimit{0};
    uint16_t m_relayWindow{0};
    uint32_t m_historySize{0};

    RecentList<FlowEnd> m_table;
    std::string m_policyType;
    Ptr<RelayPolicy> m_policy;
    std::unique_ptr<FloodRelay> m_flood;
    RandomSource m_random;
    std::list<PendingAck> m_acks;
    std::optional<uint16_t> m_sequence;
    /// This radio's own packets: at most one control frame, and data that are all between the same
    /// two ends. It is made with the first.
    std::unique_ptr<ArqSender<Ptr<Packet>>> m_arq;
    CorridorHeader m_sent; ///< the header of the last burst's first frame
    Mac48Address m_sentTo;
    EventId m_timeout; ///< pending while a burst is under way
    bool m_dequeuing{false};
    double m_window{0}; ///< the backoff window, in exchanges
    Instant m_backoffEnd;
    Instant m_holdEnd;
    Mac48Address m_holder;
    Instant m_rivalsUntil; ///< until when this radio assumes that others want to send
    TracedCallback<Ptr<const Packet>, uint32_t> m_arrivalTrace;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CORRIDOR_MAC_H
