// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CORRIDOR_MAC_H
#define DMIMO_CORRIDOR_MAC_H

#include "ns3/dmimo-branch-sync.h"
#include "ns3/dmimo-corridor-header.h"
#include "ns3/dmimo-corridor-table.h"
#include "ns3/dmimo-flood-access.h"
#include "ns3/dmimo-mac.h"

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
    /// One of this radio's own packets.
    struct Outgoing
    {
        Ptr<Packet> frame;
        uint16_t number;
        uint8_t attempts;
    };

    /// Something to send later: an acknowledgement, or a frame that is relayed alone.
    struct Duty
    {
        EventId timer;
        Ptr<const Packet> frame; ///< null for an acknowledgement
        EthernetHeader ethernet; ///< of the data that it answers
    };

    void DoDispose() override;
    void OnQueued() override;
    void OnReceive(const RxReport& report) override;
    void OnSwitchOff() override;

    // As a relay and a destination.
    bool IsUs(Mac48Address address);
    void Relay(const RxReport& report,
               CorridorHeader header,
               const EthernetHeader& ethernet,
               const Sync& sync);
    void RelayAlone(std::list<Duty>::iterator duty);
    void PlanAck(const CorridorHeader& data, const EthernetHeader& ethernet, Instant start);
    void SendAck(CorridorHeader header, const EthernetHeader& ethernet);
    void Transmit(Ptr<const Packet> frame, Instant start, double correctionHz);

    // As a source.
    void TakeFromQueue(size_t most);
    void Contend();
    void SendBurst();
    void OnAck(const CorridorHeader& header, const EthernetHeader& ethernet, const Packet& body);
    void OnTimeout();

    /// Give up the packets that have had all their attempts, and go on.
    void EndExchange();

    /// @return the next number of a count. A random start keeps a restarted radio from echoing.
    uint16_t Count(std::optional<uint16_t>& last);

    /// @return the longest time from one hop's start to the next's
    Time GetHopTime(uint32_t frameBytes) const;

    /// @return the least time in which another radio's numbers can come round
    double GetWrapS() const;

    /// Start no burst until a time. Only the holder's acknowledgement shortens an earlier hold.
    void Hold(Instant end, const EthernetHeader& ethernet, bool isAck);

    /// @return how long after a frame's start its exchange may still be under way
    Time GetTimeLeft(const CorridorHeader& header) const;
    CorridorTable::End& GetEnd(Mac48Address address);
    FloodAccess& GetAccess();

    bool m_relay{true};
    uint16_t m_maxHops{0};
    uint8_t m_width{0};
    uint8_t m_spacing{0};
    uint8_t m_burstPackets{0};
    uint8_t m_retryLimit{0};
    uint16_t m_relayWindow{0};
    uint32_t m_historySize{0};

    CorridorTable m_table;
    std::unique_ptr<FloodAccess> m_access;
    RandomSource m_random;
    std::list<Duty> m_duties;
    std::optional<uint16_t> m_sequence;
    std::optional<uint16_t> m_number;

    std::vector<Outgoing> m_outgoing; ///< all between the same two ends
    CorridorHeader m_sent;            ///< the header of the last burst's first frame
    EventId m_timeout;                ///< pending while a burst is under way
    bool m_dequeuing{false};
    double m_window{0}; ///< the backoff window, in exchanges
    Instant m_holdEnd;
    Mac48Address m_holder;
    Instant m_rivalsUntil; ///< until when this radio assumes that others want to send
    TracedCallback<Ptr<const Packet>, uint32_t> m_arrivalTrace;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CORRIDOR_MAC_H
