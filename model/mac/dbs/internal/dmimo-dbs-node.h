// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_NODE_H
#define DMIMO_DBS_NODE_H

#include "ns3/dmimo-dbs-mac.h"
#include "ns3/dmimo-frame-clock.h"
#include "ns3/dmimo-samples.h"

#include <deque>

namespace ns3::dmimo::detail
{

/**
 * One of the base station's radios. It sends each frame that the gateway plans, with weights that
 * it works out alone from the feedback, and listens to the uplink.
 *
 * It locks to that uplink: the gateway says when and on what frequency it saw it, and the
 * difference from what this node saw is the difference between their two oscillators.
 */
class DbsNode
{
  public:
    explicit DbsNode(DbsMac& mac);

    /// A plan came over the local link.
    void OnPlan(Ptr<const Packet> message, const Address& gateway);

    /// In the gateway: carry out a plan for a frame that starts at this time.
    void Lead(const DbsPlan& plan, Instant start);

    void SwitchOff();

    /// @return a request for the uplink in a frame, but for its time
    OfdmRxRequest MakeRx(uint32_t frame) const;

  private:
    /// What this node saw of an uplink.
    struct Seen
    {
        uint32_t frame;
        Instant arrival;
        double offsetHz;
        double frequencyVar;
    };

    FrameClock MakeClock() const;
    std::vector<Sample> GetSequence(uint32_t frame) const;
    void Learn(const DbsPlan& plan);
    /// Send a frame that starts at the reference of the gateway's clock.
    void Send(const DbsPlan& plan, const ClockTracker& clock, double phaseRad);

    /// Listen to the uplink in a frame whose start is known to within `doubtS` after the reference.
    void Listen(const DbsPlan& plan, const ClockTracker& clock, double doubtS);

    void OnUplink(uint32_t frame, const OfdmReport& report);

    /// Update the clock if this node and the gateway have seen the same uplink.
    void Compare();

    DbsMac& m_mac;
    uint64_t m_key;
    FrameClock m_clock;

    std::deque<uint32_t> m_sent; ///< the last frames that this node trained in
    std::optional<Seen> m_seen;
    std::optional<DbsPlan::UplinkTiming> m_timing;
    uint32_t m_missed{0}; ///< uplinks in a row that the gateway saw, and this node did not
    uint32_t m_searches{0};
    Address m_gateway;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_NODE_H
