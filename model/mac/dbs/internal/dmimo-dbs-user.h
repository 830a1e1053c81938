// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_USER_H
#define DMIMO_DBS_USER_H

#include "ns3/dmimo-block-link.h"
#include "ns3/dmimo-clock-tracker.h"
#include "ns3/dmimo-dbs-mac.h"

#include <deque>

namespace ns3::dmimo::detail
{

/// A user: it follows the downlink, and feeds back the pilots. It knows nothing of the nodes.
class DbsUser
{
  public:
    explicit DbsUser(DbsMac& mac);
    ~DbsUser();
    DbsUser(const DbsUser&) = delete;
    DbsUser& operator=(const DbsUser&) = delete;

    void SwitchOff();

  private:
    /// Ask for the next frame, or search for one.
    void Listen();

    /// @return the time from one of this user's frames to the next
    double GetRoundS() const;
    void OnFrame(const OfdmReport& report);
    void Answer(const OfdmReport& report);

    /// Take the gateway's acknowledgement, and give up waiting for older ones.
    void Settle(const std::optional<OfdmHeader>& header);

    DbsMac& m_mac;
    BlockSender m_sender;
    BlockReceiver m_receiver;
    std::deque<std::pair<Instant, uint64_t>> m_sent; ///< blocks, with the frames that they answered
    EventId m_timer;
    ClockTracker m_clock;   ///< The base station's, from the start of the last frame found.
    bool m_tracking{false}; ///< False while searching.
    uint32_t m_searches{0};
    Instant m_listened; ///< the start of the last frame that was asked for
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_USER_H
