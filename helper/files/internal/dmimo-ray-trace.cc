// SPDX-License-Identifier: GPL-2.0-or-later

// Reads the NIST Q-D software's ray traces: its JSON, and the text files that qd-channel takes.

#include "dmimo-channel-record.h"

#include "ns3/dmimo-json-input.h"
#include "ns3/dmimo-table-header.h"
#include "ns3/dmimo-text.h"
#include "ns3/dmimo-units.h"

#include <filesystem>

namespace ns3::dmimo::detail
{

namespace
{

namespace fs = std::filesystem;

/// A step's delays, gains, phases and four angles, each by ray.
using RayLists = std::array<std::vector<double>, 7>;

/// Collects a ray trace's links, and times their steps by the scenario's settings.
class RayTrace
{
  public:
    RayTrace(const std::string& path, double stepS)
        : m_path(path),
          m_stepS(stepS)
    {
        // The traces lie in Output/Ns3/QdFiles, three folders under the one that holds Input.
        std::error_code error;
        fs::path folder = fs::absolute(path, error).lexically_normal();
        for (int up = 0; up < 5 && m_settingsPath.empty(); ++up, folder = folder.parent_path())
        {
            for (const fs::path& each : {folder / SETTINGS, folder / "Input" / SETTINGS})
            {
                m_settingsPath = fs::is_regular_file(each, error) ? each.string() : m_settingsPath;
            }
        }
        if (!m_settingsPath.empty())
        {
            ReadSettings();
        }
    }

    /// @return the number of steps that the settings or an earlier link have shown, or 0
    size_t GetSteps() const
    {
        return m_steps;
    }

    /// Add a link. `fail` throws, and is told the step.
    template <typename Fail>
    void Add(uint32_t from, uint32_t to, const std::vector<RayLists>& steps, Fail fail)
    {
        std::vector<ChannelRecord::Step>& kept = m_record.Open({from, to, m_carrierHz});
        if (!kept.empty())
        {
            fail(0, "this link is listed twice");
        }
        // With a step of the user's, the first link tells how many there are.
        m_steps =
            m_steps == 0 || (m_isStepGiven && m_record.links.size() == 1) ? steps.size() : m_steps;
        if (steps.size() != m_steps || steps.empty())
        {
            fail(steps.size(),
                 "this link has " + std::to_string(steps.size()) + " steps, but the trace has " +
                     std::to_string(m_steps) +
                     ". For nodes with several arrays use the JSON; for a shortened trace, set "
                     "ns3::dmimo::FileLinkModel::Step");
        }
        if (m_steps > 1 && !(m_stepS > 0))
        {
            FailAt(m_path,
                   0,
                   "the time between its steps is unknown. Keep Input/paraCfgCurrent.txt with its "
                   "totalTimeDuration above it, or set ns3::dmimo::FileLinkModel::Step");
        }
        m_record.endS = m_steps > 1 ? m_steps * m_stepS : INFINITY;
        for (const RayLists& lists : steps)
        {
            const size_t number = kept.size();
            kept.push_back({number * m_stepS, INFINITY});
            if (const std::string why = AddRays(lists, kept.back()); !why.empty())
            {
                fail(number, why);
            }
        }
    }

    ChannelRecord Finish()
    {
        if (m_record.links.empty())
        {
            FailAt(m_path, 0, "it has no links");
        }
        return std::move(m_record);
    }

  private:
    static constexpr const char* SETTINGS = "paraCfgCurrent.txt";

    void ReadSettings()
    {
        const std::string whole = ReadTableText(m_settingsPath);
        // These start as the software's own defaults, or as 0 for unknown.
        std::map<std::string, double> numbers{{"numberOfTimeDivisions", 0},
                                              {"totalTimeDuration", 0},
                                              {"enablePhaseOutput", 0},
                                              {"carrierFrequency", 60e9}};
        size_t line = 1;
        for (std::string_view text = whole; !text.empty(); ++line)
        {
            const Fields row = TakeRow(text, ' ').value_or(Fields(1));
            if (const auto wanted = numbers.find(row[0]); wanted != numbers.end())
            {
                wanted->second = row.size() > 1 ? ParseNumber(row[1]).value_or(-1) : -1;
                if (wanted->second < 0 || wanted->second > 1e15)
                {
                    FailAt(m_settingsPath, line, row[0] + " must be a number from 0 to 1e15");
                }
            }
        }
        m_steps = static_cast<size_t>(numbers["numberOfTimeDivisions"]);
        m_carrierHz = numbers["carrierFrequency"];
        m_addedHz = numbers["enablePhaseOutput"] > 0 ? m_carrierHz : 0;
        m_stepS = m_stepS > 0 || m_steps == 0 ? m_stepS : numbers["totalTimeDuration"] / m_steps;
    }

    std::string AddRays(const RayLists& lists, ChannelRecord::Step& step) const
    {
        const size_t rays = lists[0].size();
        for (size_t i = 1; i < lists.size(); ++i)
        {
            if (lists[i].size() != rays && (i < 3 || !lists[i].empty()))
            {
                return "a step's lists of delays, gains, phases and angles differ in length";
            }
        }
        for (size_t ray = 0; ray < rays; ++ray)
        {
            ChannelRecord::Path path{lists[0][ray],
                                     lists[1][ray],
                                     lists[2][ray] - CyclesToRad(m_addedHz * lists[0][ray])};
            for (size_t i = 0; i < path.angles.size(); ++i)
            {
                path.angles[i] = lists[3 + i].empty() ? NAN : lists[3 + i][ray];
            }
            // A ray without a gain is blocked, or only pads its list.
            std::string why = std::isnan(path.gainDb) ? "" : m_record.Add(step, path);
            if (!why.empty())
            {
                return why;
            }
        }
        return "";
    }

    std::string m_path;
    std::string m_settingsPath;
    double m_stepS;
    size_t m_steps{0};
    double m_carrierHz{0};
    double m_addedHz{0}; ///< The file's phases hold this times the delay, in cycles.
    bool m_isStepGiven{m_stepS > 0};
    ChannelRecord m_record;
};

/// @return the two nodes in a name such as Tx0Rx1.txt, which may have a compressor's ending too
std::optional<std::pair<uint32_t, uint32_t>>
ParseQdName(const std::string& name)
{
    const size_t rx = name.find("Rx");
    const size_t end = name.find(".txt");
    if (name.compare(0, 2, "Tx") != 0 || end == std::string::npos || rx > end ||
        !std::set<std::string>{"", ".gz", ".xz", ".bz2", ".zst"}.count(name.substr(end + 4)))
    {
        return std::nullopt;
    }
    const std::array numbers{name.substr(2, rx - 2), name.substr(rx + 2, end - rx - 2)};
    for (const std::string& number : numbers)
    {
        if (!IsInteger(number) || number[0] == '-' || number.size() > 9)
        {
            return std::nullopt;
        }
    }
    return std::pair<uint32_t, uint32_t>(std::stoul(numbers[0]), std::stoul(numbers[1]));
}

void
AddQdText(const std::string& path, std::pair<uint32_t, uint32_t> nodes, RayTrace& trace)
{
    const std::string whole = ReadTableText(path);
    std::string_view text = whole;
    size_t line = 0;
    // Returns the next line that is not blank, or nothing at the end.
    const auto take = [&] {
        std::vector<double> numbers;
        while (numbers.empty() && !text.empty())
        {
            ++line;
            Fields row = TakeRow(text, ',').value_or(Fields{"\""});
            row.resize(CountUsed(row));
            for (const std::string& field : row)
            {
                const std::optional<double> number = ParseNumber(field);
                if (!number && field != "NaN" && field != "-Inf")
                {
                    FailAt(path, line, QuoteField(field) + " is not a number");
                }
                numbers.push_back(number.value_or(NAN));
            }
        }
        return numbers;
    };
    std::vector<RayLists> steps;
    std::vector<size_t> lines;
    for (std::vector<double> count = take(); !count.empty(); count = take())
    {
        lines.push_back(line);
        if (count.size() != 1)
        {
            FailAt(path, line, "a step must start with the number of its rays, alone on a line");
        }
        for (std::vector<double>& list : steps.emplace_back())
        {
            list = count[0] == 0 ? list : take();
            if (list.size() != count[0])
            {
                FailAt(path,
                       line,
                       "the step has " + FormatNumber(count[0]) + " rays, but this list has " +
                           std::to_string(list.size()));
            }
        }
    }
    trace.Add(nodes.first, nodes.second, steps, [&](size_t step, const std::string& cause) {
        FailAt(path, step < lines.size() ? lines[step] : 0, cause);
    });
}

/// Append a JSON number, or a flat list of them, with NaN for null. @return whether it is either
bool
AppendNumbers(const Json& json, std::vector<double>& numbers)
{
    if (json.is_array())
    {
        return std::all_of(json.begin(), json.end(), [&](const Json& each) {
            return !each.is_array() && AppendNumbers(each, numbers);
        });
    }
    numbers.push_back(json.is_number() ? json.get<double>() : NAN);
    return json.is_number() || json.is_null();
}

void
AddQdObject(const std::string& path, size_t line, const Json& object, RayTrace& trace)
{
    // The software's versions spell the keys in several ways.
    std::map<std::string, const Json*> members;
    for (const auto& [key, value] : object.items())
    {
        members[SimplifyHeading(key)] = &value;
    }
    std::array<uint32_t, 4> ids{};
    const std::array idNames{"tx", "rx", "paatx", "paarx"};
    for (size_t i = 0; i < ids.size(); ++i)
    {
        const Json* id = members[idNames[i]];
        const double number = !id ? (i < 2 ? -1 : 0) : id->is_number() ? id->get<double>() : -1;
        if (number < 0 || number > ChannelRecord::MAX_NODE || number != std::floor(number))
        {
            FailAt(path, line, "TX, RX, PAA_TX and PAA_RX must be whole numbers from 0 to 1e9");
        }
        ids[i] = static_cast<uint32_t>(number);
    }
    if (ids[2] > 0 || ids[3] > 0)
    {
        return; // a radio has one antenna
    }
    std::vector<RayLists> steps;
    const std::array names{"delay", "gain", "phase", "aodel", "aodaz", "aoael", "aoaaz"};
    for (size_t list = 0; list < names.size(); ++list)
    {
        const Json* json = members[names[list]];
        // MATLAB drops the brackets around a lone step, and around each step's lone ray.
        const bool byStep = json && json->is_array() &&
                            (json->size() == trace.GetSteps() ||
                             std::any_of(json->begin(), json->end(), [](const Json& each) {
                                 return each.is_array();
                             }));
        const size_t count = byStep ? json->size() : 1;
        steps.resize(std::max(steps.size(), count));
        for (size_t step = 0; step < count && (json || list < 3); ++step)
        {
            if (!json || !AppendNumbers(byStep ? (*json)[step] : *json, steps[step][list]))
            {
                FailAt(path, line, std::string(names[list]) + " must list numbers by step and ray");
            }
        }
    }
    trace.Add(ids[0], ids[1], steps, [&](size_t /* step */, const std::string& cause) {
        FailAt(path, line, cause);
    });
}

} // namespace

bool
IsQdJson(std::string_view text)
{
    const size_t start = text.find_first_not_of(" \t\n");
    const std::string head = SimplifyHeading(std::string(text.substr(0, 4096)));
    return start != std::string_view::npos && text[start] == '{' &&
           (head.find("\"tx\":") != std::string::npos ||
            head.find("\"delay\":") != std::string::npos);
}

bool
IsQdTextName(const std::string& path)
{
    return ParseQdName(fs::path(path).filename().string()).has_value();
}

ChannelRecord
ParseQdJson(const std::string& path, std::string_view text, double stepS)
{
    RayTrace trace(path, stepS);
    std::istringstream in{std::string(text)};
    size_t line = 1;
    for (size_t counted = 0; !(in >> std::ws).eof();)
    {
        const auto at = static_cast<size_t>(in.tellg());
        line += std::count(text.begin() + counted, text.begin() + at, '\n');
        counted = at;
        Json object;
        try
        {
            in >> object;
        }
        catch (const Json::exception& error)
        {
            const auto* parsing = dynamic_cast<const Json::parse_error*>(&error);
            FailAt(path,
                   0,
                   DescribeJsonError(text, at + (parsing ? parsing->byte : 1), error.what()));
        }
        if (!object.is_object())
        {
            FailAt(path, line, "each link must be a JSON object");
        }
        AddQdObject(path, line, object, trace);
    }
    return trace.Finish();
}

ChannelRecord
ReadQdFolder(const std::string& path, double stepS)
{
    for (const char* below : {"", "QdFiles", "Ns3/QdFiles", "Output/Ns3/QdFiles"})
    {
        const fs::path folder = fs::path(path) / below;
        std::error_code error;
        if (const fs::path json = folder / "qdOutput.json"; fs::exists(json, error))
        {
            return ParseQdJson(json.string(), ReadTableText(json.string()), stepS);
        }
        std::map<std::string, std::pair<uint32_t, uint32_t>> files;
        for (fs::directory_iterator each(folder, error); !error && each != fs::end(each);
             each.increment(error))
        {
            if (const auto nodes = ParseQdName(each->path().filename().string()))
            {
                files[each->path().string()] = *nodes;
            }
        }
        if (!files.empty())
        {
            RayTrace trace(files.begin()->first, stepS);
            for (const auto& [file, nodes] : files)
            {
                AddQdText(file, nodes, trace);
            }
            return trace.Finish();
        }
    }
    FailAt(path, 0, "this folder has no QdFiles with qdOutput.json, or Tx0Rx1.txt and the like");
}

} // namespace ns3::dmimo::detail
