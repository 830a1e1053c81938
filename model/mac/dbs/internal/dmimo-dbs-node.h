// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_NODE_H
#define DMIMO_DBS_NODE_H

#include "ns3/dmimo-dbs-mac.h"

#include <map>

namespace ns3::dmimo::detail
{

/**
 * One of the base station's radios. It sends the bursts that the gateway plans, with the weights
 * that it is given, and reports what it receives of the uplink.
 *
 * One node, the leader, keeps the time. The others lock to its references. A node that cannot
 * receive those locks to a user's burst instead: the difference between how it and the leader saw
 * that burst is the difference between their two oscillators.
 */
class DbsNode
{
  public:
    explicit DbsNode(DbsMac& mac);

    /// A plan, or the weights for one, came from the gateway.
    void OnMessage(const DbsSegments::Message& message, const Address& gateway);

    void SwitchOff();

    /// @return the leader's clock with a time as its reference, if this node is locked to it
    std::optional<ClockTracker> GetClock(double timeS) const;

    /// @return how this node would send a plan's data burst, but for the streams; nothing if not at
    /// all
    std::optional<OfdmTxRequest> Foresee(const DbsPlan& plan) const;

  private:
    /// For this long a reference makes the users' bursts needless, and a user's timing is trusted.
    static constexpr double TRUSTED_S = 0.5;

    static constexpr uint32_t LATENESS_SAMPLES = 8;

    /// What this node saw of an uplink burst.
    struct Seen
    {
        double plannedS;
        Instant arrival;
        double offsetHz;
        double frequencyVar;
    };

    /// By how much this node's signal reaches a user later than the cluster's.
    struct Lateness
    {
        double meanS{0};
        uint32_t count{0};
        double seenS{0};
    };

    bool IsSound(const DbsPlan& plan) const;
    void Follow(const DbsPlan& plan, uint32_t bytes);

    /// Lock to a burst of the last frame, if the leader saw it too.
    void Compare(const DbsPlan& plan);
    /// Search for references while they do not come where they are expected.
    void Search(const DbsPlan& plan);
    void OnReference(double timeS, const OfdmReport& report);
    /// Send and receive the bursts between the nodes.
    void Synchronize(const DbsPlan& plan);
    /// Choose how much earlier than the leader's clock says the downlink is sent.
    void UpdateAdvance();

    OfdmTxRequest MakeTx(const FrameClock& clock,
                         const OfdmFormat& format,
                         DbsLayout::Kind kind,
                         double timeS) const;
    void Send(const DbsPlan& plan);
    void Listen(const DbsPlan& plan, uint8_t grant);
    /// Receive a burst, unless its time has passed.
    void Receive(const OfdmRxRequest& request, const Phy::OfdmCallback& found);
    /// @return a report on a burst that was planned for a time, without its body
    DbsReport Measure(double plannedS, const OfdmFormat& format, const OfdmReport& report) const;
    void Report(uint32_t frame, DbsReport report);

    DbsMac& m_mac;
    FrameClock m_clock;
    std::vector<Sample> m_cyclicDelay; ///< The weights of beacons and maps.
    Address m_gateway;
    std::optional<uint16_t> m_leader;
    double m_frameS{0}; ///< the start of the last frame that was planned
    double m_excessS{0};

    uint32_t m_weightsFrame{0};
    uint32_t m_weightsBytes{0};
    NodeGains m_weights; ///< by stream

    std::optional<double> m_referenceS; ///< the time of the last reference that was received
    bool m_searching{false};
    uint32_t m_searches{0};
    uint32_t m_seenFrame{0};
    std::map<uint8_t, Seen> m_seen; ///< by grant of that frame
    uint32_t m_unseen{0};           ///< bursts in a row that the leader saw, and this node did not

    std::optional<double> m_roundTripS; ///< to the leader
    std::map<uint8_t, Lateness> m_lateness;
    double m_advanceS{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_NODE_H
