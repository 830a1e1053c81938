// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_MESSAGES_H
#define DMIMO_DBS_MESSAGES_H

#include "ns3/dmimo-precoder.h"
#include "ns3/dmimo-recent-map.h"

#include "ns3/address.h"
#include "ns3/packet.h"

#include <memory>
#include <optional>
#include <vector>

/// What the nodes of a distributed base station tell each other. The manual has the layouts.

namespace ns3::dmimo::detail
{

/// What the gateway tells the nodes of each frame. Times count from the frame's start.
struct DbsPlan
{
    /// An uplink burst to listen for.
    struct Reception
    {
        uint8_t user{0};
        double arrivalS{0};
        double assumedS{0}; ///< For random access: the round trip to try if nothing is found.
        uint32_t bytes{0};
        uint8_t code{0};
        std::vector<bool> listeners{}; ///< by node
    };

    /// How the leader saw a burst of the last frame. A node that saw it too can lock to that.
    struct Sighting
    {
        uint8_t grant;
        double lateS;
        double offsetHz;
        double frequencyVar;
    };

    /// The round trip between the leader and a node.
    struct Range
    {
        uint16_t node;
        double roundTripS;
    };

    static std::optional<DbsPlan> Read(const Packet& message);
    Ptr<Packet> Write() const;

    uint32_t frame{0};
    uint64_t startUs{0}; ///< on the leader's clock
    uint32_t aheadUs{0}; ///< how long before the start the plan was sent
    uint16_t leader{0};
    bool reference{false};            ///< The leader sends one at the start.
    std::optional<uint16_t> ranger{}; ///< the node that sends a ranging burst after it
    std::optional<Range> range{};
    std::optional<Sighting> sighting{};
    std::vector<Reception> receptions{};

    uint8_t mapCode{0};
    uint32_t beaconUs{0};
    uint32_t dataUs{0};
    uint16_t symbols{0}; ///< of the data burst; 0 if there is none
    uint8_t trainingRepeats{0};
    bool spread{false};                       ///< Each node's pilots have its cyclic delay.
    bool weighted{false};                     ///< The streams' weights came before the plan.
    Ptr<const Packet> map{};                  ///< The bytes of each burst.
    Ptr<const Packet> beacon{};               ///< Null if there is none.
    std::vector<Ptr<const Packet>> streams{}; ///< Null for one that is not sent.
};

/// The precoding weights of one frame, in as few samples across the band as describe them.
struct DbsWeights
{
    static Ptr<Packet> Write(const std::vector<NodeGains>& streams);

    /// @return one node's weights by stream, if the message is well formed
    static std::optional<NodeGains> Read(const Packet& message,
                                         uint32_t node,
                                         uint32_t subcarriers);
};

/// What a node tells the gateway: its state, and mostly what it received in one grant.
struct DbsReport
{
    // In place of a grant.
    static constexpr uint8_t STATE_ONLY = 255;
    static constexpr uint8_t RANGING = 254;

    static constexpr uint32_t HEADER_BYTES = 30;

    static std::optional<DbsReport> Read(const Packet& message);
    Ptr<Packet> Write() const;

    uint16_t node{0};
    uint8_t grant{STATE_ONLY};
    bool locked{false};
    uint64_t nowUs{0}; ///< the leader's clock as this node knows it
    double excessS{
        0}; ///< by how much the last plan took longer than the local link's attributes say
    bool found{false};  ///< The next three were measured.
    double lateS{0};    ///< against the plan
    double offsetHz{0}; ///< against the leader's carrier
    double frequencyVar{0};
    double snr{0};
    bool decoded{false};      ///< The body is the burst's block, not its soft values.
    Ptr<const Packet> body{}; ///< May be null.
};

/// Carries messages of any size over a local link, in segments.
class DbsSegments
{
  public:
    enum Type : uint8_t
    {
        PLAN,
        WEIGHTS,
        REPORT, ///< This and all higher types, which tell a node's reports of one frame apart.
    };

    static constexpr uint32_t HEADER_BYTES = 14;

    struct Message
    {
        uint8_t type;
        uint16_t link;
        uint32_t frame;
        Ptr<const Packet> body;
    };

    static std::vector<Ptr<Packet>> Split(const Message& message, uint32_t mtu);

    /// A whole message, or nothing so far, or a segment that is malformed.
    struct Outcome
    {
        std::optional<Message> message;
        bool malformed;
    };

    /// Take a segment. A message that lacks one is forgotten at its sender's next.
    Outcome Take(const Packet& segment, const Address& sender);

  private:
    struct Partial
    {
        uint64_t key{0};
        std::vector<Ptr<Packet>> segments;
        size_t missing{0};
    };

    /// A message that was put together from the packets with these ids.
    struct Whole
    {
        std::vector<uint64_t> ids;
        Ptr<const Packet> body;
    };

    /// Put a message together, unless another node of this simulation has. A copy in each would
    /// make memory grow with the square of the nodes.
    Ptr<const Packet> Join(std::vector<Ptr<Packet>> segments);

    RecentMap<Address, Partial> m_partials;
    std::shared_ptr<const Whole> m_whole; ///< The last.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_MESSAGES_H
