// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_USER_H
#define DMIMO_DBS_USER_H

#include "ns3/dmimo-block-link.h"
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

    /// @return the start of this user's frame that comes some turns after the last one found
    Instant GetStart(int64_t turns) const;

    void OnFrame(const OfdmPort::Report& report);
    void Answer(const OfdmPort::Report& report);

    /// Take the gateway's acknowledgement, and give up waiting for older ones.
    void Settle(const Ptr<const Packet>& control);

    DbsMac& m_mac;
    BlockSender m_sender;
    BlockReceiver m_receiver;
    std::deque<std::pair<Instant, uint64_t>> m_sent; ///< blocks, with the frames that they answered
    EventId m_timer;
    std::optional<Instant> m_start; ///< of the last frame found; nothing while searching
    double m_offsetHz{0};
    uint32_t m_searches{0};
    Instant m_listened; ///< the start of the last frame that was asked for
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_USER_H
