// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_AIR_H
#define DMIMO_DBS_AIR_H

#include "ns3/mac48-address.h"
#include "ns3/packet.h"

#include <optional>
#include <vector>

/// What a distributed base station and its users tell each other. The manual has the layouts.

namespace ns3::dmimo::detail
{

constexpr uint8_t DBS_VERSION = 2;

/// The first byte of a map, of an uplink burst and of a segment on the local link.
constexpr uint8_t DBS_FIRST_BYTE = 0x90 | DBS_VERSION;

/// The first byte of a beacon, and of a node's burst to the other nodes.
constexpr uint8_t DBS_BEACON_BYTE = 0x98 | DBS_VERSION;

/// Where the next map is. A beacon holds nothing else.
struct DbsPointer
{
    static constexpr uint32_t BEACON_BYTES = 7;

    static std::optional<DbsPointer> ReadBeacon(const Packet& beacon);
    Ptr<Packet> WriteBeacon() const;

    uint32_t afterUs{0}; ///< from the start of the burst that holds this
    uint16_t bytes{0};
    uint8_t code{0};
};

/// Lets a user send one burst.
struct DbsGrant
{
    /// The user of a grant for random access.
    static constexpr uint8_t ANYONE = 0;

    /// @return the burst's size, for a frame with so many pilots and blocks of some size
    uint32_t GetBytes(size_t pilots, uint32_t blockBytes) const;

    uint8_t user{ANYONE};
    uint32_t startUs{0}; ///< from the frame's start, as the user receives it
    uint8_t code{0};
    uint16_t ackBytes{0};             ///< for the blocks of the frame before
    uint8_t pilotBits{0};             ///< for each of that frame's pilots
    uint8_t blocks{0};                ///< of the user's own traffic
    std::optional<uint8_t> repeats{}; ///< the grant, two frames before, whose burst is sent again
};

/// The first burst of each frame. It describes the next frame.
struct DbsMap
{
    /// A user that is to receive the data burst.
    struct Listener
    {
        static constexpr uint8_t PILOTS_ONLY = 255;
        static constexpr uint8_t AVOIDED = 254;

        uint8_t user;
        uint8_t stream;
    };

    /// Gives a user that has asked for access its number.
    struct Welcome
    {
        uint8_t user;
        Mac48Address address;
    };

    static constexpr uint32_t HEADER_BYTES = 25;
    static constexpr uint32_t LISTENER_BYTES = 2;
    static constexpr uint32_t GRANT_BYTES = 10;
    static constexpr uint32_t WELCOME_BYTES = 7;
    static constexpr uint32_t MAX_GRANTS = 32;

    static std::optional<DbsMap> Read(const Packet& block);
    /// @return the map, padded to `bytes`
    Ptr<Packet> Write(uint32_t bytes) const;
    uint32_t GetSize() const;

    uint16_t frame{0}; ///< the one that this map begins
    DbsPointer next{};
    uint32_t dataUs{0};  ///< from the next frame's start to its data burst
    uint16_t symbols{0}; ///< of that burst; 0 if there is none
    uint16_t trainingLength{0};
    uint8_t trainingRepeats{0};
    uint32_t decoded{0}; ///< a bit for each grant of the frame before this one
    uint8_t crowd{0}; ///< Of the users without a number, one in this many takes a grant for anyone.
    std::vector<Listener> listeners{};
    std::vector<DbsGrant> grants{};
    std::vector<Welcome> welcomes{};
};

/// What a user sends in one grant.
struct DbsBurst
{
    static constexpr uint32_t HEADER_BYTES = 23;

    static std::optional<DbsBurst> Read(const Packet& block, uint32_t blockBytes);
    /// @return the burst, padded to `bytes`
    Ptr<Packet> Write(uint32_t bytes) const;

    Mac48Address address;
    uint16_t index{0};    ///< the user's attribute, by which traces name it
    bool avoided{false};  ///< It asks for a null.
    bool answers{false};  ///< It received the last frame's data burst, which the next three are of.
    double syncSinrDb{0}; ///< in thirds, from -30 to 55
    double dataSinrDb{0};
    double pilotSnrDb{0};
    double mapSnrDb{0};
    bool bridges{false}; ///< Other hosts may lie behind it.
    uint32_t queuedBytes{0};
    std::vector<bool> arrived{}; ///< by block; empty if the header failed
    std::vector<uint8_t> pilots{};
    std::vector<Ptr<Packet>> blocks{};
};

/// The 24 bits in the header of a stream.
struct DbsRepeats
{
    static constexpr uint32_t MAX_COUNT = 4095;

    /// @return the field's content; a count of 0 for another version
    static DbsRepeats Read(uint32_t control)
    {
        return {static_cast<uint8_t>(control >> 12),
                control >> 20 == DBS_VERSION ? control & MAX_COUNT : 0};
    }

    uint32_t Write() const
    {
        return DBS_VERSION << 20 | frame << 12 | count;
    }

    uint8_t frame{0};  ///< The stream begins with the blocks that failed in this frame, in order.
    uint32_t count{0}; ///< How many of them it has.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_AIR_H
