// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CASCADE_MAC_H
#define DMIMO_CASCADE_MAC_H

#include "ns3/dmimo-cascade-header.h"
#include "ns3/dmimo-mac.h"
#include "ns3/dmimo-random.h"

#include <memory>
#include <optional>

namespace ns3::dmimo
{

class RelayPolicy;

namespace detail
{
template <typename Item>
class ArqSender;
struct ClockTracker;
class FloodHistory;
class FloodRelay;
} // namespace detail

/**
 * Cooperative flooding, after Gao, Chang and Ingram, "Synchronization for Cascaded Distributed
 * MIMO Communications".
 *
 * Whoever decodes a frame relays it. A relay combines its branches' estimates of time and
 * frequency, moves its carrier onto the combined frequency, and sends a fixed time after the
 * combined arrival. So the radios that heard one hop send the next together, with no leader.
 *
 * The paper has one source. To let many share the network, sources defer to floods they hear of,
 * and a unicast packet is acknowledged by a flood back, and repeated after a random backoff.
 */
class CascadeMac : public Mac
{
  public:
    /// How the branches' estimates are weighted.
    enum Combining
    {
        POWER, ///< Each branch counts by its received power.
        EQUAL, ///< All branches count alike.
    };

    /// @return the TypeId `ns3::dmimo::CascadeMac`
    static TypeId GetTypeId();

    CascadeMac();
    ~CascadeMac() override;

    int64_t AssignStreams(int64_t stream) override;

    /// @return the time from one hop's start to the next's, for a whole cascade frame of this size
    Time GetHopTime(uint32_t frameBytes) const;

    /// @return the longest that one attempt at a unicast payload of this size occupies the network
    Time GetAttemptTime(uint32_t payloadBytes) const;

  private:
    void DoDispose() override;
    void OnQueued() override;
    void OnReceive(const RxReport& report) override;
    void OnSwitchOff() override;

    // As a relay and a destination.
    void Relay(const RxReport& report,
               const CascadeHeader& header,
               const detail::ClockTracker& clock,
               bool isNew);

    /// @return the hop at which this radio sends a flood; nothing if clusters are not assigned
    std::optional<uint32_t> GetAssignedHop(const CascadeHeader& header) const;

    // As a source.
    void Contend();
    void OnGrant();
    void SendAck();
    void OnAck(const CascadeHeader& ack);
    void YieldIfMore(const CascadeHeader& header, Instant end);
    void OnExchangeEnd();
    /// Let go of the packet that is held, or of one that the ARQ has given up, and take the next.
    void Finish(std::optional<DropReason> failure, Ptr<Packet> packet = nullptr);
    /// @return the Ethernet frame that this radio is the source of, or null
    Ptr<Packet> GetPacket() const;
    uint32_t GetFrameBytes() const;

    /// Start a flood. @return when its exchange ends at the latest
    Instant Originate(CascadeHeader header, Ptr<Packet> frame);

    uint32_t GetDiversityChannel() const;

    /// @return how long after a frame's start its exchange may still be under way
    Time GetTimeLeft(const CascadeHeader& header, uint32_t frameBytes) const;
    uint16_t GetHopLimit() const;
    void SetRelayPolicy(std::string type);
    std::string GetRelayPolicy() const;
    detail::FloodRelay& GetFlood();
    detail::FloodHistory& GetHistory();

    Combining m_combining{POWER};
    bool m_relay{true};
    bool m_acknowledge{true};
    uint16_t m_maxHops{0};
    uint8_t m_retryLimit{0};
    double m_broadcastWindow{0};
    Time m_maxBroadcastBackoff;
    bool m_correctClock{true};
    int32_t m_diversityChannel{-1};
    int32_t m_cluster{-1};
    uint16_t m_clusters{0};
    uint16_t m_repeatPeriod{0};
    uint32_t m_historySize{0};

    std::string m_policyType;
    Ptr<RelayPolicy> m_policy;
    std::unique_ptr<detail::FloodRelay> m_flood;
    std::unique_ptr<detail::FloodHistory> m_history;
    detail::RandomSource m_random;

    std::unique_ptr<detail::ArqSender<Ptr<Packet>>> m_arq; ///< Made with the first packet.
    CascadeHeader m_header;                                ///< for that packet
    std::optional<CascadeHeader> m_ackFor; ///< data that this radio has yet to acknowledge
    EventId m_exchangeEnd;                 ///< pending while that packet's flood is under way
    uint32_t m_peerBytes{0}; ///< the size of the last frame that this radio acknowledged
    Instant m_ownEnd;        ///< the end that this radio's last data flood announced
    Instant m_runStart;      ///< since when it has sent without a pause
    Instant m_rivalsUntil;   ///< until when it assumes that others want to send
    Mac48Address m_asker;    ///< the source of the last broadcast delivered
    Instant m_askerUntil;    ///< when that flood ends
    bool m_dequeuing{false};
    double m_window{0}; ///< the backoff window, in floods
};

} // namespace ns3::dmimo

#endif // DMIMO_CASCADE_MAC_H
