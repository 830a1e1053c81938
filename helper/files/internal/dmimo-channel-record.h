// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CHANNEL_RECORD_H
#define DMIMO_CHANNEL_RECORD_H

#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace ns3::dmimo::detail
{

/// What a file says about links, in any of the formats. Its readers throw TableError.
struct ChannelRecord
{
    static constexpr size_t MAX_PATHS = 4096; ///< of one link at one time
    static constexpr double MAX_NODE = 1e9;

    enum Kind
    {
        PATHS,
        GAINS,  ///< Each step has one path or none, of which only the gain counts.
        LEVELS, ///< The same, but with a received power in dBm for the gain.
    };

    struct Path
    {
        double delayS;
        double gainDb;
        double phaseRad{0}; ///< without the delay's
        double dopplerHz{0};
        /// The zenith and azimuth of departure and then of arrival, in degrees, or NaN.
        std::array<float, 4> angles{NAN, NAN, NAN, NAN};
    };

    struct Step
    {
        double fromS;
        double untilS; ///< unless a later step begins first
        std::vector<Path> paths{};
    };

    /// The sender, the receiver, and the carrier in Hz, or 0 for any.
    using Link = std::tuple<uint32_t, uint32_t, double>;

    /// @return a link's steps, to which the caller appends by rising time
    std::vector<Step>& Open(const Link& link);

    /// @return why a step cannot take another path, or nothing after adding it
    std::string Add(Step& step, const Path& path) const;

    Kind kind{PATHS};
    bool reciprocal{true}; ///< whether a missing link is the reverse of one that is there
    double endS{INFINITY};
    std::set<uint32_t> nodes;
    std::set<double> carriersHz;
    std::map<Link, std::vector<Step>> links;
};

/// @return whether a text starts as the NIST Q-D software's JSON does
bool IsQdJson(std::string_view text);

/// @return whether a file has one of qd-channel's names, such as Tx0Rx1.txt
bool IsQdTextName(const std::string& path);

/// `stepS` is the time between steps, or 0 to take it from the scenario's paraCfgCurrent.txt.
ChannelRecord ParseQdJson(const std::string& path, std::string_view text, double stepS);

/// Read either kind of ray trace from a scenario's folder, or one further down.
ChannelRecord ReadQdFolder(const std::string& path, double stepS);

/// @return whether a text starts as a k7 trace does
bool IsK7(std::string_view text);

ChannelRecord ParseK7(const std::string& path, std::string_view text);

/// Parse a table of paths or of gains.
ChannelRecord ParseLinkTable(const std::string& path, std::string_view text);

} // namespace ns3::dmimo::detail

#endif // DMIMO_CHANNEL_RECORD_H
