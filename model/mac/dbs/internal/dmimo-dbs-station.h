// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_STATION_H
#define DMIMO_DBS_STATION_H

#include "ns3/dmimo-block-link.h"
#include "ns3/dmimo-channel-predictor.h"
#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-dbs-mac.h"

#include <array>
#include <deque>
#include <map>

namespace ns3::dmimo::detail
{

/// The gateway's record of one user, and the downlink to it: its queue, its ARQ and its rate.
class DbsStation
{
  public:
    /// Each kind of stream has its own errors of prediction.
    enum Kind : uint8_t
    {
        POOLED,
        ALONE,
        SHARED, ///< with other streams, or with nulls
    };

    /// A stream whose answer is still to come.
    struct Sent
    {
        Kind kind{POOLED};
        uint32_t streams{1};
        uint32_t receivers{1}; ///< with those that were avoided
        double predictedDb{0};
        bool full{true}; ///< It had as many blocks as the link seemed to allow.
        std::vector<BlockSender::Block> blocks{};
    };

    /// What DbsUplink keeps of the user.
    struct Uplink
    {
        double roundTripS{0};
        std::vector<double> snrs{}; ///< by node
        double changeDb2{0.6};      ///< the mean square of how their sum moves from frame to frame
        double offsetDb{0};         ///< follows the bursts that fail
        double queuedBytes{0};      ///< that no grant has been given for
        double wantedBytes{0};      ///< in the frame that is being laid out
        double usedBytes{0};        ///< in a frame, lately
        double airS{0};             ///< lately
        uint32_t grants{0};
        double grantedS{0}; ///< the time of the last grant
    };

    DbsStation(DbsMac& mac, const DbsBurst& first, double nowS);
    DbsStation(const DbsStation&) = delete;
    DbsStation& operator=(const DbsStation&) = delete;

    void Enqueue(Ptr<const Packet> frame);
    void DropAll(DropReason reason);
    /// @return the bytes that wait to be sent, or sent again
    uint64_t GetBacklog() const;

    /// A burst of this user was decoded.
    void Hear(const DbsBurst& burst, double nowS);
    /// A burst that it was granted was not. `silent` says that it seems not to have been sent.
    void Miss(bool silent);
    /// Take the answer to a stream; null if it was lost.
    void Settle(uint32_t frame, const Sent& sent, const DbsBurst* answer);
    /// Estimate the channel from the pilots in an answer, which are about `plan`, for use at a
    /// time.
    void Learn(const DbsPlan& plan, const DbsBurst& answer, uint32_t bits, double usedS);

    /// @return the channel, unless it is too old for a beam in this frame
    const ChannelEstimate* GetEstimate(uint32_t frame) const;
    void SetEstimate(uint32_t frame, NodeGains gains);

    /// @return the rate that the user would get in a frame with so many streams and receivers
    double GetRateBps(uint32_t streams, uint32_t receivers) const;
    /// @return the SNR per subcarrier that the nodes' powers add up to
    double GetPooledSnr() const;
    /// @return the share of the usual frame's length at which a stream's weights are not yet too
    /// old
    double GetSteadiness(uint32_t streams) const;
    /// @return whether the user could decode a stream without a beam
    bool TakesPooled() const;

    /// Cut blocks for a stream, and put them into `sent`. @return the stream's bytes
    Ptr<const Packet> Fill(uint32_t frame,
                           const OfdmFormat& format,
                           uint32_t mostBlocks,
                           Sent& sent);

    /// @return whether so many of its bursts have been lost that only open frames address it
    bool IsAbsent() const;

    const Mac48Address address;
    const uint16_t index;
    const bool avoided;
    bool bridges{false};
    BlockReceiver receiver;
    Uplink uplink;

    bool confirmed{false}; ///< It has used its number.
    bool served{false};    ///< As last traced.
    bool follows{false};   ///< It should have decoded the present map.
    uint8_t mapCode{0};    ///< The fastest that it can decode.
    uint32_t misses{0};    ///< bursts in a row
    double heardS;
    uint32_t failedFrames{0}; ///< in a row, in which it had a backlog and nothing arrived

    // For the scheduler.
    double averageBps{1};
    uint32_t chosenFrame{0};
    double busyS{-1}; ///< when it last had a backlog

  private:
    /// How a predicted SINR turns into an MCS.
    struct Adaptation
    {
        std::optional<double> biasDb; ///< what the user reports, less what was predicted
        double offsetDb{0};           ///< follows the blocks that fail
    };

    /// @return the SINR of an ideal zero-forcing stream, if nothing leaked into it
    double GetCleanSnr(uint32_t streams, uint32_t receivers) const;
    void Adapt(const Sent& sent, const DbsBurst& answer);

    DbsMac& m_mac;
    std::deque<Ptr<const Packet>> m_queue;
    uint64_t m_queuedBytes{0};
    BlockSender m_sender;
    uint32_t m_failedFrame{0};
    std::vector<BlockSender::Block> m_failed; ///< whose soft values the user holds

    ChannelPredictor m_predictor;
    uint32_t m_pilotBits{0};
    ChannelEstimate m_channel;
    uint32_t m_trainedFrame{0};
    double m_pooledSnr{0};
    double m_syncSinrDb{0};
    double m_mapMarginDb;
    double m_beamShare{0.7}; ///< of an ideal beam's power, that the estimate's noise and age leave
    double m_steadiness{1};
    double m_leakage; ///< the share of the other streams' pooled power that reaches the user
    std::array<Adaptation, 3> m_adaptations;
};

/// By the number that maps give each.
using DbsStations = std::map<uint8_t, DbsStation>;

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_STATION_H
