// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_MAC_H
#define DMIMO_DBS_MAC_H

#include "ns3/dmimo-chunk-receiver.h"
#include "ns3/dmimo-dbs-layout.h"
#include "ns3/dmimo-dbs-messages.h"
#include "ns3/dmimo-frame-clock.h"
#include "ns3/dmimo-mac.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-user-scheduler.h"

#include "ns3/data-rate.h"

#include <deque>
#include <memory>

namespace ns3::dmimo::detail
{

class DbsGateway;
class DbsNode;
class DbsUser;

/// The attributes of DbsMac, whose help texts describe them.
struct DbsSettings
{
    enum Role
    {
        NODE,
        GATEWAY,
        USER,
    };

    enum Training
    {
        DOST,
        RANDOM, ///< DOST with sequences that are not orthogonal
        SDDB,
        NONE,
    };

    enum Interpolation
    {
        DENOISE,
        LOW_PASS,
    };

    enum Uplink
    {
        COMBINED,
        BEST,
        SINGLE,
    };

    static constexpr uint32_t MAX_USERS = 200;
    static constexpr uint32_t MAX_STREAMS = 12;
    static constexpr uint32_t MAX_AVOIDED = 4;

    Role role{NODE};
    uint32_t index{0};
    uint32_t nodes{0};
    uint32_t users{0};
    uint16_t link{0};
    Training training{DOST};
    uint32_t trainingLength{0};
    uint32_t feedbackBits{0};
    uint32_t nullFeedbackBits{0};
    Interpolation interpolation{DENOISE};
    bool prediction{true};
    uint32_t streams{0};
    bool avoided{false};
    Time frameTime;
    Uplink uplink{COMBINED};
    double uplinkRate{0};
    uint32_t uplinkBytes{0};
    Time guard;
    DataRate localRate;
    Time localLatency;
    uint32_t retryLimit{0};
    uint32_t staleTurns{0};
    bool reference{true};
    double q2Squared{0};
    double dopplerHz{0};
    double searchPpm{0};
    Time timingOffset;
};

/**
 * The distributed base station of Gencel, Rasekh and Madhow. Band 0 is the downlink and band 1 the
 * uplink.
 *
 * This class holds what the roles share. The work is that of DbsUser and DbsNode, and in one node,
 * where the traffic enters, also of DbsGateway.
 */
class DbsMac : public Mac, public DbsSettings
{
  public:
    /// How a stream is sent, as the trace source `Frame` numbers it.
    enum Stage : uint8_t
    {
        POOLING = 1, ///< all send the same
        BEAM,
    };

    /// Gives a user's channel in the data burst of a plan. Only the ideal baseline has one.
    using Oracle = std::function<NodeGains(Mac48Address user, const DbsPlan& plan)>;

    static TypeId GetTypeId();

    DbsMac();
    ~DbsMac() override;

    int64_t AssignStreams(int64_t stream) override;

    /// @return the length of a frame for one busy user; nothing if that is over the limit
    std::optional<double> GetUsualFrameS() const;

    bool FormsBeams() const;
    /// @return a node's factor in each of a frame's training symbols
    std::vector<Sample> GetTraining(uint32_t node, uint32_t frame) const;
    /// @return the cyclic delay of a node's pilots, which keeps their sum from being flat across
    /// the band. The user's quantization error then spreads over all delays, and denoising removes
    /// it.
    double GetTrainingDelayS(uint32_t node) const;
    FrequencyFilter MakeFilter(uint32_t band) const;
    /// @return the frequency around which to search, which steps to both sides alternately
    double GetSearchOffsetHz(uint32_t band, uint32_t attempt) const;

    /// @return how long before a burst's start this radio must hand it over
    double GetLeadS() const;
    /// @return the time from the end of a received burst of some length to the start of its answer
    double GetSwitchS(double receivedS = 0) const;
    /// @return what some bytes take on the local link by `LocalRate`, without its latency
    double GetLocalS(double bytes) const;

    /// Send a message over the local link, by default to all nodes.
    void SendLocally(const DbsSegments::Message& message, const Address& to = {});

    /// Deliver or drop what a BlockReceiver gave. Upper layers may do anything meanwhile.
    void Hand(const std::vector<ChunkReceiver::Output>& outputs);

    /// @return whether the device carries traffic at present
    bool IsUp() const;

    using Mac::Dequeue;
    using Mac::Drop;
    using Mac::GetAddress;
    using Mac::GetQueuedBytes;
    using Mac::IsPromiscuous;
    using Mac::Peek;

    RandomSource random;
    Ptr<Precoder> precoder;
    Ptr<UserScheduler> scheduler;
    Oracle oracle;
    std::unique_ptr<const DbsLayout> layout;
    std::unique_ptr<DbsNode> node;
    std::unique_ptr<DbsGateway> gateway;
    TracedCallback<uint32_t, uint32_t, double> frameTrace;
    TracedCallback<Mac48Address, bool> serviceTrace;

  private:
    void DoInitialize() override;
    void DoDispose() override;
    bool NeedsOwnRadio() const override;
    void OnQueued() override;
    void OnReceive(const RxReport& report) override;
    void OnLocalReceive(Ptr<const Packet> segment, const Address& sender) override;
    void OnSwitchOff() override;

    void SetPrecoder(std::string type);
    std::string GetPrecoder() const;
    void SetScheduler(std::string type);
    std::string GetScheduler() const;

    /// Hand the local link as many waiting segments as a device's usual queue has room for.
    void Flush();

    std::string m_precoderType;
    std::string m_schedulerType;
    DbsSegments m_segments;
    std::deque<std::pair<Ptr<Packet>, Address>> m_outbox;
    EventId m_flush;
    bool m_flushing{false};
    std::unique_ptr<DbsUser> m_user;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_MAC_H
