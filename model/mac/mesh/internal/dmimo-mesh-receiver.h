// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_RECEIVER_H
#define DMIMO_MESH_RECEIVER_H

#include "ns3/dmimo-mesh-delivery.h"
#include "ns3/dmimo-mesh-inbox.h"
#include "ns3/dmimo-mesh-queues.h"
#include "ns3/dmimo-mesh-routes.h"

namespace ns3::dmimo::detail
{

/**
 * The receiver's side of an exchange. It measures the offer, chooses the rate, and asks for blocks
 * until it has them all. If the radio that an offer names stays silent, any member of its team that
 * decoded the offer answers as its deputy, and takes the blocks on.
 */
class MeshReceiver
{
  public:
    /// A deputy's grant starts within this many steps after the named radio's would have.
    static constexpr uint32_t DEPUTY_STEPS = 4;

    MeshReceiver(MeshRadio& radio,
                 MeshLinks& links,
                 MeshRoutes& routes,
                 MeshInbox& inbox,
                 MeshQueues& queues,
                 MeshDelivery& delivery);

    /// Take a copy of an offer. @return whether this radio means to answer it
    bool HearOffer(const MeshHeard& heard);

    /// Take another radio's grant, after which a deputy is not needed.
    void HearGrant(const MeshMessage& grant);

  private:
    struct Exchange
    {
        MeshMessage offer;
        ClockTracker clock;
        double snrDb;   ///< Of the offer's last copy.
        bool heardTeam; ///< Whether that copy had the senders that the data will have.
        bool echoed;    ///< Whether the grants need this radio's team.
        double cost;    ///< Of this radio's route.
        MeshMode mode;
        uint32_t rounds{0};
        uint32_t end{0}; ///< The blocks from this number on wait for another exchange.
        std::vector<Sample> training{};
        std::vector<uint8_t> feedback{};
    };

    double ExpectSinrDb(const MeshHeard& heard) const;
    MeshBatch& GetBatch();

    /// Answer at a tick, or if this radio `senses` the carrier and it is busy then, a step later.
    void AnswerAt(uint32_t tick, bool senses);
    void Answer(uint32_t tick);

    /// @return for how many ticks the sender is to wait, if this radio cannot take its blocks now
    std::optional<uint32_t> MustRefuse(uint32_t tick);

    /// @return for how many ticks the sender should keep further blocks to itself
    uint32_t GetBacklogTicks();

    /// Ask for missing blocks at a rate that suits an SNR, or with NaN, end the exchange.
    void Grant(uint32_t tick, double snrDb, uint32_t waitTicks);

    void Take(const MeshMessage& grant,
              uint32_t nextTick,
              const OfdmRxRequest& request,
              const OfdmReport& report);

    MeshRadio& m_radio;
    MeshLinks& m_links;
    MeshRoutes& m_routes;
    MeshInbox& m_inbox;
    MeshQueues& m_queues;
    MeshDelivery& m_delivery;
    std::optional<Exchange> m_exchange;
    double m_riseDb{0};   ///< By how much interference has lately raised the noise on data frames.
    uint64_t m_serial{0}; ///< Tells a late event that its exchange has been replaced.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_RECEIVER_H
