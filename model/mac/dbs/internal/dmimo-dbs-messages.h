// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_MESSAGES_H
#define DMIMO_DBS_MESSAGES_H

#include "ns3/dmimo-recent-map.h"

#include "ns3/address.h"
#include "ns3/mac48-address.h"
#include "ns3/packet.h"

#include <optional>
#include <vector>

/// What the radios of a distributed base station tell each other. The manual has the layouts.
namespace ns3::dmimo::detail
{

constexpr uint8_t DBS_VERSION = 1;

/// The uplink's block.
struct DbsFeedback
{
    /// The sizes of its parts, which both ends know.
    struct Sizes
    {
        static constexpr uint32_t HEADER_BYTES = 10;

        uint32_t GetTotal() const
        {
            return HEADER_BYTES + ackBytes + pilotBytes + dataBytes;
        }

        uint32_t ackBytes;
        uint32_t pilotBytes;
        uint32_t dataBytes;
    };

    /// @return a block's content, if it is well formed
    static std::optional<DbsFeedback> Read(const Packet& block, const Sizes& sizes);

    Ptr<Packet> Write(const Sizes& sizes) const;

    Mac48Address user;
    double syncSinrDb{0}; ///< in quarters, from -20 to 43.75
    double dataSinrDb{0};
    std::vector<bool> arrived{}; ///< by block of the frame that this is about
    std::vector<uint8_t> pilots{};
    Ptr<const Packet> data{}; ///< a BlockSender's, or null
};

/// What the gateway tells the nodes of each frame.
struct DbsPlan
{
    enum Stage : uint8_t
    {
        ALONE,   ///< the other nodes have yet to lock
        POOLING, ///< all send the same
        BEAM,
    };

    /// How the gateway saw an uplink. A node that saw it too learns its own time and frequency.
    struct UplinkTiming
    {
        uint32_t frame;
        double delayS; ///< from that frame's start
        double offsetHz;
        double frequencyVar;
    };

    /// @return a message's content, if it is well formed
    static std::optional<DbsPlan> Read(const Packet& message, uint32_t pilotBytes);

    Ptr<Packet> Write() const;

    uint32_t frame{0};
    Stage stage{ALONE};
    uint32_t trainedFrame{0};      ///< for a beam: the frame whose feedback gives the weights
    std::vector<uint8_t> pilots{}; ///< that feedback, the first time
    std::optional<UplinkTiming> timing{};
    std::optional<double> uplinkDelayS{}; ///< as expected in this frame
    Ptr<const Packet> payload{};          ///< the control block and the blocks
};

/// Carries messages of any size over a local link, in segments.
class DbsSegments
{
  public:
    enum Type : uint8_t
    {
        PLAN,
        SOFT,    ///< a node's soft bits of an uplink
        DECODED, ///< the uplink's block, from a node that decoded it
    };

    static constexpr uint32_t HEADER_BYTES = 14;

    struct Message
    {
        Type type;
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

    RecentMap<Address, Partial> m_partials;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_MESSAGES_H
