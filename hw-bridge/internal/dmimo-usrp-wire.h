// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_USRP_WIRE_H
#define DMIMO_USRP_WIRE_H

#include <cctype>
#include <cerrno>
#include <complex>
#include <cstdint>
#include <cstring>
#include <string>
#include <sys/socket.h>
#include <sys/uio.h>
#include <vector>

/**
 * What dmimo-usrp and the process that started it tell each other, over a pair of local
 * SOCK_SEQPACKET sockets. Nothing else can connect to those. Sample n is at n over the rate on the
 * device's clock.
 */
namespace ns3::dmimo::detail::wire
{

/// The child's descriptor of its socket.
constexpr int SOCKET = 3;

constexpr uint32_t VERSION = 1;
constexpr size_t MAX_CHANNELS = 2;

/// Of each channel, in a message.
constexpr size_t MAX_SAMPLES = 4096;

/// The zeros after each burst, which push its end through the device's interpolators. A B210's hold
/// about 20.
constexpr size_t TAIL_SAMPLES = 24;

enum Type : uint32_t
{
    // To dmimo-usrp.
    SETUP, ///< a Setup and then the device's arguments; first, and once
    PIECE, ///< of a burst, with its id and channel, and the piece's own index
    LAST_PIECE,

    // From it.
    SAMPLES,    ///< those of one channel, and then of the next
    OVERFLOWED, ///< or samples were lost otherwise
    SENT,       ///< this and the next two have a burst's id
    LATE,
    UNDERFLOWED,
    NOTE,   ///< text
    FAILED, ///< text; it then exits
};

struct Header
{
    uint32_t version;
    Type type;
    int64_t index;
    uint32_t id;
    uint32_t channel;
};

struct Setup
{
    /// A direction. A carrier of 0 is a channel that is not used.
    struct Side
    {
        double carriersHz[MAX_CHANNELS];
        double gainDb;
        char antenna[16]; ///< empty keeps the device's choice
    };

    double rateHz;
    double blockS;
    Side rx;
    Side tx;
};

/// @return whether a message went out. Several threads may send at once.
inline bool
Send(int socket, const Header& header, const void* body = nullptr, size_t bytes = 0)
{
    iovec parts[2]{{const_cast<Header*>(&header), sizeof(header)},
                   {const_cast<void*>(body), bytes}};
    msghdr message{};
    message.msg_iov = parts;
    message.msg_iovlen = 2;
    ssize_t sent = 0;
    while ((sent = sendmsg(socket, &message, MSG_NOSIGNAL)) < 0 && errno == EINTR)
    {
    }
    return sent > 0;
}

/// A message that was received.
struct Message
{
    /// @return as recvmsg(); a message that is cut or of another version counts as the socket's end
    ssize_t Receive(int socket, int flags)
    {
        iovec parts[2]{{&header, sizeof(header)}, {body.data(), body.size() * sizeof(body[0])}};
        msghdr message{};
        message.msg_iov = parts;
        message.msg_iovlen = 2;
        const ssize_t size = recvmsg(socket, &message, flags);
        const bool whole = size >= static_cast<ssize_t>(sizeof(header)) &&
                           (message.msg_flags & MSG_TRUNC) == 0 && header.version == VERSION;
        bytes = whole ? size - sizeof(header) : 0;
        return whole || size < 0 ? size : 0;
    }

    size_t GetSamples() const
    {
        return bytes / sizeof(body[0]);
    }

    std::string GetText() const
    {
        return {reinterpret_cast<const char*>(body.data()), bytes};
    }

    Header header{};
    std::vector<std::complex<float>> body =
        std::vector<std::complex<float>>(MAX_CHANNELS * MAX_SAMPLES);
    size_t bytes{0};
};

/// @return the value of a key in UHD's device arguments; empty if it has none
inline std::string
GetArgument(const std::string& args, const std::string& key)
{
    std::string packed = ",";
    for (const char c : args + ",")
    {
        packed.append(std::isspace(static_cast<unsigned char>(c)) != 0 ? 0 : 1, c);
    }
    const size_t place = packed.rfind("," + key + "="); // as in UHD, the last one holds
    const size_t from = place + key.size() + 2;
    return place == std::string::npos ? "" : packed.substr(from, packed.find(',', from) - from);
}

} // namespace ns3::dmimo::detail::wire

#endif // DMIMO_USRP_WIRE_H
