// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_RECEIVER_H
#define DMIMO_MESH_RECEIVER_H

#include "ns3/dmimo-mesh-delivery.h"
#include "ns3/dmimo-mesh-inbox.h"
#include "ns3/dmimo-mesh-queues.h"
#include "ns3/dmimo-mesh-rates.h"
#include "ns3/dmimo-mesh-routes.h"

namespace ns3::dmimo::detail
{

/**
 * The receiver's side of an exchange. It measures the offer, chooses the rate, and asks for blocks
 * until it has them all. The blocks go to whichever radio answers: the named one, the member
 * of its team that wins a contest, or a deputy for a radio that stays silent.
 */
class MeshReceiver
{
  public:
    /// The longest batch, for a batch that has come to a slower link.
    static constexpr double MOST_BURSTS = 2.5;

    MeshReceiver(MeshRadio& radio,
                 MeshLinks& links,
                 MeshRoutes& routes,
                 MeshInbox& inbox,
                 MeshQueues& queues,
                 MeshDelivery& delivery);

    /// Take a copy of an offer. @return whether this radio means to answer it
    bool HearOffer(const MeshHeard& heard);

    /// Take a grant for another radio, after which a deputy is not needed.
    void HearGrant(const MeshMessage& grant);

  private:
    struct Exchange
    {
        MeshMessage offer;
        ClockTracker clock;
        double snrDb;             ///< Of the offer's last copy.
        bool heardTeam;           ///< Whether that copy had the senders that the data will have.
        bool echoed;              ///< Whether the grants need this radio's team.
        MeshRoutes::Choice route; ///< This radio's.
        MeshMode mode;
        uint32_t repeats{0};   ///< The data frames that brought no new block.
        uint32_t nextTick{0};  ///< Of the grant after the data frame that is expected.
        uint32_t end{0};       ///< The blocks from this number on wait for another exchange.
        uint32_t sent{0};      ///< Those from this one on have not been granted yet.
        bool predicted{false}; ///< Whether the last rate came from the offer or a training.
        bool ages{false};      ///< Whether a beam needs training anew for each part of the blocks.
        std::vector<Sample> training{};
        double floor{1}; ///< That the data are expected to have, on the scale of the training.
        std::vector<uint8_t> feedback{};
    };

    /// @return whether this radio is free, and placed so that it may answer for the named one
    bool MayDeputize(const MeshHeard& heard) const;

    MeshBatch& GetBatch();

    /// Answer at a tick, or if this radio `senses` the carrier and it is busy then, a step later.
    void AnswerAt(uint32_t tick, bool senses);
    void Answer(uint32_t tick);

    /// @return for how many ticks the sender is to wait, if this radio cannot take its blocks now
    std::optional<uint32_t> MustRefuse(uint32_t tick);

    /// @return for how many ticks the sender should keep further blocks to itself: until
    /// this radio has passed its own on, or if `spaced`, until they are too far away to interfere
    uint32_t GetBacklogTicks(bool spaced);

    /// Listen to the senders' training at a tick.
    void ReceiveTraining(uint32_t tick, uint32_t sequence);

    /// Make the feedback for any training. @return the SNR for which to choose the next rate
    double PredictSnrDb();

    /// Choose the blocks for the next data frame, and their MCS.
    void ChooseBlocks(MeshMessage& grant);

    /// Ask for missing blocks at a rate that suits an SNR, or with NaN, end the exchange.
    void Grant(uint32_t tick, double snrDb, uint32_t waitTicks);

    /// Take the data frame that a grant asked for.
    void Take(const MeshMessage& grant, const OfdmRxRequest& request, const OfdmReport& report);

    /// Answer that frame, which had an SNR.
    void GrantAgain(const MeshMessage& last, double snrDb);

    MeshRadio& m_radio;
    MeshLinks& m_links;
    MeshRoutes& m_routes;
    MeshInbox& m_inbox;
    MeshQueues& m_queues;
    MeshDelivery& m_delivery;
    MeshRates m_rates;
    std::optional<Exchange> m_exchange;
    /// The destination of each teammate's last long offer, and when that exchange should end.
    std::map<MeshId, std::pair<MeshId, double>> m_backlogs;
    bool m_retrained{false}; ///< Whether the last offer was refused because its training was lost.
    uint64_t m_serial{0};    ///< Tells a late event that its exchange has been replaced.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_RECEIVER_H
