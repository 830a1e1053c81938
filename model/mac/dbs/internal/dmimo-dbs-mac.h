// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_MAC_H
#define DMIMO_DBS_MAC_H

#include "ns3/dmimo-chunk-receiver.h"
#include "ns3/dmimo-dbs-messages.h"
#include "ns3/dmimo-mac.h"
#include "ns3/dmimo-random.h"

#include "ns3/data-rate.h"

#include <memory>

namespace ns3::dmimo::detail
{

class DbsGateway;
class DbsNode;
class DbsPrecoder;
class DbsUser;

/**
 * The distributed base station of Gencel, Rasekh and Madhow. Band 0 is the downlink and band 1 the
 * uplink. Frames go to the users round robin, and each user answers during the frame after its own.
 *
 * This class holds the attributes and the frame's layout. The work is that of DbsUser and DbsNode,
 * and in one node, where the traffic enters, also of DbsGateway.
 */
class DbsMac : public Mac
{
  public:
    enum Role
    {
        NODE,
        GATEWAY,
        USER,
    };

    enum Training
    {
        DOST,
        RANDOM, ///< DOST with sequences that each node draws for itself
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

    /// What is the same on all radios. Times count from a frame's start at the gateway.
    struct Layout
    {
        OfdmFormat down;
        OfdmFormat up;
        DbsFeedback::Sizes feedback;
        double frameS;
        double switchS; ///< from a received frame's end to the start of its answer
        double guardS;  ///< the longest round trip
        double planS;   ///< what a plan may take on the local link
    };

    static TypeId GetTypeId();

    DbsMac();
    ~DbsMac() override;

    int64_t AssignStreams(int64_t stream) override;

    /// @return the layout; nothing if a frame would be longer than MAX_FRAME_S
    std::optional<Layout> MakeLayout() const;

    /// Replace the precoder that works from the users' feedback.
    void SetPrecoder(std::unique_ptr<DbsPrecoder> precoder);
    bool FormsBeams() const;

    static constexpr double MAX_FRAME_S = 0.5;

  private:
    friend class DbsGateway;
    friend class DbsNode;
    friend class DbsUser;

    void DoInitialize() override;
    void DoDispose() override;
    void OnQueued() override;
    void OnReceive(const RxReport& report) override;
    void OnLocalReceive(Ptr<const Packet> segment, const Address& sender) override;
    void OnSwitchOff() override;

    /// @return the known symbols of a user's frames in one direction
    uint32_t GetSequence(uint32_t user, bool uplink) const;

    /// @return the frequency around which to search, which steps to both sides alternately
    double GetSearchOffsetHz(uint32_t band, uint32_t attempt) const;

    /// @return how long before a burst's start this radio must hand it over
    double GetLeadS() const;

    void SendLocally(DbsSegments::Type type,
                     uint32_t frame,
                     Ptr<const Packet> body,
                     const Address& to);

    /// Deliver or drop what a BlockReceiver gave. Upper layers may do anything meanwhile.
    void Hand(const std::vector<ChunkReceiver::Output>& outputs);

    Role m_role{NODE};
    uint32_t m_index{0};
    uint32_t m_nodes{0};
    uint32_t m_users{0};
    uint16_t m_link{0};
    Training m_training{DOST};
    uint32_t m_trainingLength{0};
    uint32_t m_feedbackBits{0};
    Interpolation m_interpolation{DENOISE};
    Uplink m_uplink{COMBINED};
    double m_uplinkRate{0};
    uint32_t m_uplinkBytes{0};
    Time m_guard;
    DataRate m_localRate;
    Time m_localLatency;
    uint32_t m_retryLimit{0};
    uint32_t m_staleRounds{0};
    double m_q2Squared{0};
    double m_dopplerHz{0};
    double m_searchPpm{0};
    Time m_timingOffset;

    Layout m_layout{};
    RandomSource m_random;

    DbsSegments m_segments;
    std::unique_ptr<DbsPrecoder> m_precoder; ///< Null if the nodes only pool their power.
    std::unique_ptr<DbsNode> m_node;
    std::unique_ptr<DbsGateway> m_gateway;
    std::unique_ptr<DbsUser> m_user;
    TracedCallback<uint32_t, uint32_t, double> m_frameTrace;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_MAC_H
