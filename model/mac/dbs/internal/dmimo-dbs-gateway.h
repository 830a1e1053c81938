// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_GATEWAY_H
#define DMIMO_DBS_GATEWAY_H

#include "ns3/dmimo-block-link.h"
#include "ns3/dmimo-dbs-mac.h"

#include <deque>

namespace ns3::dmimo::detail
{

/// The node at which traffic enters. It keeps the frames' time, and plans each one for all nodes.
class DbsGateway
{
  public:
    explicit DbsGateway(DbsMac& mac);
    ~DbsGateway();
    DbsGateway(const DbsGateway&) = delete;
    DbsGateway& operator=(const DbsGateway&) = delete;

    /// Move the device's queue into those of the users.
    void Sort();

    /// This radio found the uplink in a frame.
    void OnSeen(uint32_t frame, const OfdmReport& report);

    /// A node, or this radio, has soft bits or the block of an uplink.
    void OnReport(const DbsSegments::Message& message);

    void SwitchOff();

  private:
    /// A frame whose feedback is still to come.
    struct Sent
    {
        uint32_t frame;
        DbsPlan::Stage stage;
        bool full; ///< its MCS was the highest that the link seemed to allow
        std::vector<uint64_t> blocks;
    };

    /// How the SINR that a user reports turns into an MCS, in one stage.
    struct Adaptation
    {
        std::optional<double> sinrDb;
        double offsetDb{0}; ///< follows the blocks that fail
    };

    struct User
    {
        std::deque<Ptr<const Packet>> queue;
        uint64_t queuedBytes{0};
        std::unique_ptr<BlockSender> sender;
        BlockReceiver receiver;
        std::optional<uint16_t> ack;
        std::optional<double> delayS; ///< of its uplink
        uint32_t unseen{0};           ///< rounds since this radio found its uplink
        uint32_t unheard{UINT32_MAX}; ///< rounds since its feedback was decoded
        std::optional<uint32_t> trainedFrame;
        uint32_t untrained{0}; ///< rounds since then
        std::vector<uint8_t> pilots;
        Adaptation pooled;
        Adaptation beamed;
    };

    /// Settle the frame before the last, and send the next.
    void Step();

    void TakeUplink();
    void TakeFeedback(User& user, const Sent& sent, const DbsFeedback& feedback);
    DbsPlan Plan();

    /// Fill a plan's payload. @return the record of it
    Sent Fill(User& user, DbsPlan& plan);

    void Enqueue(User& user, Ptr<const Packet> frame);
    void Schedule();

    DbsMac& m_mac;
    std::vector<User> m_users;
    RecentMap<Mac48Address, uint32_t> m_stations; ///< the user that each lies behind
    EventId m_timer;
    uint32_t m_frame{0}; ///< the next to plan
    Instant m_start;     ///< of that one
    std::deque<Sent> m_sent;
    bool m_sorting{false};

    // Of the uplink in the last frame.
    std::optional<DbsPlan::UplinkTiming> m_timing;
    std::vector<Ptr<const Packet>> m_soft;
    Ptr<const Packet> m_decoded;

    uint32_t m_timedUplinks{0}; ///< since the nodes were last without a lock, up to a few
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_GATEWAY_H
