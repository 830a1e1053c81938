// SPDX-License-Identifier: GPL-2.0-or-later

// Reads links from rows: a plain table of paths or gains, and a testbed's k7 trace.

#include "dmimo-channel-record.h"

#include "ns3/dmimo-json.h"
#include "ns3/dmimo-table-header.h"
#include "ns3/dmimo-text.h"

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace ns3::dmimo::detail
{

namespace
{

/// One row of either format.
struct LinkRow
{
    size_t line;
    double from;
    double to;
    double timeS;
    double carrierHz;
    std::optional<ChannelRecord::Path> path; ///< none if the link was not heard
};

/// Add rows in any order. The earliest is at time 0, and the last time lasts as the one before it.
void
AddLinkRows(const std::string& path, std::vector<LinkRow>& rows, ChannelRecord& record)
{
    std::stable_sort(rows.begin(), rows.end(), [](const LinkRow& a, const LinkRow& b) {
        return a.timeS < b.timeS;
    });
    const double firstS = rows.front().timeS;
    std::set<double> timesS;
    for (const LinkRow& row : rows)
    {
        timesS.insert(row.timeS - firstS);
    }
    record.endS = timesS.size() > 1 ? 2 * *timesS.rbegin() - *++timesS.rbegin() : INFINITY;
    for (const LinkRow& row : rows)
    {
        for (const double node : {row.from, row.to})
        {
            if (node < 0 || node > ChannelRecord::MAX_NODE || node != std::floor(node))
            {
                FailAt(path,
                       row.line,
                       "a node is a whole number from 0 to 1e9, not " + FormatNumber(node));
            }
        }
        if (row.carrierHz != 0 && !(row.carrierHz >= 1e6 && row.carrierHz <= 1e12))
        {
            FailAt(path,
                   row.line,
                   "a carrier is from 1 MHz to 1 THz, not " + FormatNumber(row.carrierHz) + " Hz");
        }
        if (row.from == row.to)
        {
            continue; // a full matrix has a diagonal, which means nothing
        }
        std::vector<ChannelRecord::Step>& steps = record.Open({row.from, row.to, row.carrierHz});
        const double timeS = row.timeS - firstS;
        if (steps.empty() || steps.back().fromS != timeS)
        {
            // The paths of one time are a snapshot of all links, while gains are measured in turn.
            const auto next = timesS.upper_bound(timeS);
            const bool ends = record.kind == ChannelRecord::PATHS && next != timesS.end();
            steps.push_back({timeS, ends ? *next : INFINITY});
        }
        const std::string why = row.path ? record.Add(steps.back(), *row.path) : "";
        if (!why.empty())
        {
            FailAt(path, row.line, why);
        }
    }
    if (record.links.empty())
    {
        FailAt(path, 0, "it has no link between two nodes");
    }
}

/// A column's headings, each with the factor to the base unit. 0 marks one that lacks its unit.
using UnitNames = std::vector<std::pair<std::string, double>>;

/// @return seconds from a fixed day, for a time such as 2018-01-11T16:32:22.0
std::optional<double>
ParseDateTime(std::string text)
{
    std::replace(text.begin(), text.end(), 'T', ' ');
    std::istringstream in(text);
    std::tm time{};
    std::string seconds;
    in >> std::get_time(&time, "%Y-%m-%d %H:%M:") >> seconds;
    if (in.fail() || !in.eof())
    {
        return std::nullopt;
    }
    const auto rest = ParseNumber(seconds.substr(0, seconds.find('Z')));
    return rest ? std::optional(timegm(&time) + *rest) : std::nullopt;
}

} // namespace

ChannelRecord
ParseLinkTable(const std::string& path, std::string_view text)
{
    enum Column
    {
        FROM,
        TO,
        GAIN,
        DELAY,
        PHASE,
        DOPPLER,
        TIME,
        CARRIER
    };

    const std::array<UnitNames, 8> columns{
        {{{"tx", 1}, {"src", 1}, {"from", 1}, {"sender", 1}, {"source", 1}},
         {{"rx", 1}, {"dst", 1}, {"to", 1}, {"receiver", 1}, {"destination", 1}},
         {{"gain_db", 1},
          {"loss_db", -1},
          {"path_loss_db", -1},
          {"rssi_dbm", 1},
          {"rssi", 1},
          {"mean_rssi", 1}},
         {{"delay_s", 1}, {"delay_us", 1e-6}, {"delay_ns", 1e-9}, {"delay", 0}},
         {{"phase_rad", 1}, {"phase_deg", M_PI / 180}, {"phase", 0}},
         {{"doppler_hz", 1}, {"doppler", 0}},
         {{"time_s", 1}, {"time_ms", 1e-3}, {"time", 0}, {"timestamp", 0}, {"t", 0}, {"step", 0}},
         {{"carrier_hz", 1},
          {"carrier_mhz", 1e6},
          {"frequency_hz", 1},
          {"frequency_mhz", 1e6},
          {"carrier", 0},
          {"frequency", 0}}}};
    std::vector<WantedColumn> wanted;
    for (const UnitNames& column : columns)
    {
        wanted.push_back({{}, wanted.size() <= GAIN, {{}}});
        for (const auto& [name, factor] : column)
        {
            (factor != 0 ? wanted.back().names : wanted.back().fallbacks[0]).push_back(name);
        }
    }
    const Table table = ParseTable(path, text, wanted, false);
    std::array<double, columns.size()> factors{};
    for (size_t i = 0; i < columns.size(); ++i)
    {
        for (const auto& [name, factor] : columns[i])
        {
            if (name == table.columns[i].name && factor == 0)
            {
                FailAt(path,
                       0,
                       "give the column " + name + " its unit, as in " + columns[i][0].first);
            }
            factors[i] = name == table.columns[i].name ? factor : factors[i];
        }
    }
    const bool hasPaths = factors[DELAY] != 0;
    const bool hasLevels = table.columns[GAIN].name.find("rssi") != std::string::npos;
    if (hasPaths != (factors[PHASE] != 0) || (hasPaths ? hasLevels : factors[DOPPLER] != 0))
    {
        FailAt(path,
               0,
               "a table of paths needs the columns gain_db, delay_s and phase_rad together");
    }
    ChannelRecord record;
    record.kind = hasPaths    ? ChannelRecord::PATHS
                  : hasLevels ? ChannelRecord::LEVELS
                              : ChannelRecord::GAINS;
    std::vector<LinkRow> rows;
    for (size_t row = 0; row < table.lines.size(); ++row)
    {
        const auto get = [&](Column column) {
            return factors[column] != 0 ? factors[column] * table.columns[column].values[row] : 0;
        };
        rows.push_back({table.lines[row],
                        get(FROM),
                        get(TO),
                        get(TIME),
                        get(CARRIER),
                        ChannelRecord::Path{get(DELAY), get(GAIN), get(PHASE), get(DOPPLER)}});
    }
    AddLinkRows(path, rows, record);
    return record;
}

bool
IsK7(std::string_view text)
{
    const size_t start = text.find_first_not_of(" \t\n");
    return start != std::string_view::npos && text[start] == '{' &&
           text.substr(0, 65536).find("mean_rssi") != std::string_view::npos;
}

ChannelRecord
ParseK7(const std::string& path, std::string_view text)
{
    size_t line = 1 + std::count(text.begin(), text.begin() + text.find('{'), '\n');
    text.remove_prefix(text.find('{'));
    const Json header = Json::parse(text.substr(0, text.find('\n')), nullptr, false);
    if (!header.is_object())
    {
        FailAt(path, line, "a k7 trace starts with a JSON object on one line");
    }
    text.remove_prefix(text.find('\n') + 1);

    const std::array<std::string, 5> names{"datetime", "src", "dst", "channel", "mean_rssi"};
    Fields headings;
    std::vector<LinkRow> rows;
    while (!text.empty())
    {
        const Fields fields = TakeRow(text, ',').value_or(Fields{"\""});
        if (++line > Table::MAX_LINES)
        {
            FailAt(path, 0, "it has more than " + std::to_string(Table::MAX_LINES) + " lines");
        }
        if (CountUsed(fields) == 0 || headings.empty() || fields == headings)
        {
            headings = CountUsed(fields) > 0 ? fields : headings;
            continue;
        }
        std::array<double, names.size()> values{};
        for (size_t i = 0; i < names.size(); ++i)
        {
            const size_t place =
                std::find(headings.begin(), headings.end(), names[i]) - headings.begin();
            if (place == headings.size() || fields.size() != headings.size())
            {
                FailAt(path,
                       line,
                       "a k7 row has a field for each heading, among them "
                       "datetime,src,dst,channel,mean_rssi");
            }
            // A row without a channel holds for all, and one without a level was not heard.
            const std::string& field = fields[place];
            const bool blank = i >= 3 && (field.empty() || field == "None");
            const std::optional<double> value = i == 0 ? ParseDateTime(field) : ParseNumber(field);
            if (!blank && (!value || (i == 3 && (*value < 11 || *value > 26))))
            {
                FailAt(path,
                       line,
                       names[i] + " must be " +
                           (i == 0   ? "like 2018-01-11T16:32:22"
                            : i == 3 ? "from 11 to 26"
                                     : "a number") +
                           ", not " + QuoteField(field));
            }
            values[i] = value.value_or(NAN);
        }
        const auto [timeS, from, to, channel, levelDbm] = values;
        rows.push_back({line,
                        from,
                        to,
                        timeS,
                        std::isnan(channel) ? 0 : 2405e6 + 5e6 * (channel - 11),
                        std::isnan(levelDbm) ? std::nullopt
                                             : std::optional(ChannelRecord::Path{0, levelDbm})});
    }
    if (rows.empty())
    {
        FailAt(path, 0, "no rows follow the header");
    }
    ChannelRecord record;
    record.kind = ChannelRecord::LEVELS;
    record.reciprocal = false; // every direction was tried, so a missing one was not heard
    AddLinkRows(path, rows, record);
    // A node that nobody heard, and that heard nobody, has no row.
    const Json count = header.value("node_count", Json(0));
    const bool fromZero =
        count.is_number_unsigned() && count <= 1000000 && *record.nodes.rbegin() < count;
    for (uint32_t node = 0; fromZero && node < count; ++node)
    {
        record.nodes.insert(node);
    }
    return record;
}

} // namespace ns3::dmimo::detail
