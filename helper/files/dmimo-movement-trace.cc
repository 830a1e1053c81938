// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-movement-trace.h"

#include "ns3/dmimo-file-format.h"
#include "ns3/dmimo-table-header.h"
#include "ns3/dmimo-text.h"

#include "ns3/abort.h"
#include "ns3/constant-velocity-mobility-model.h"
#include "ns3/simulator.h"

#include <algorithm>
#include <map>

namespace ns3::dmimo
{

using namespace detail;

namespace
{

/// The largest time, coordinate and speed in a movement trace.
constexpr double MAX_MOVEMENT_VALUE = 1e9;

/// One line of a trace.
struct MoveCommand
{
    uint32_t node;
    double timeS;               ///< -1 for a starting position
    std::optional<size_t> axis; ///< the coordinate that it sets; none for setdest
    std::array<double, 3> values;
};

/// @return a line's command, or nothing for one that moves no node. A bad line throws its cause.
std::optional<MoveCommand>
ParseMoveCommand(std::string line)
{
    line.erase(std::min(line.find('#'), line.size()));
    const auto isMark = [](char c) {
        return std::string_view("\"\\;{}\t").find(c) != std::string::npos;
    };
    std::replace_if(line.begin(), line.end(), isMark, ' ');
    std::string_view rest = line;
    Fields words = TakeRow(rest, ' ').value_or(Fields());
    words.resize(CountUsed(words));
    const auto toNumber = [](const std::string& word, const std::string& what, bool mayBeNegative) {
        const std::optional<double> value = ParseNumber(word);
        if (!value || std::abs(*value) > MAX_MOVEMENT_VALUE || (*value < 0 && !mayBeNegative))
        {
            throw std::invalid_argument(what + " must be a number from " +
                                        (mayBeNegative ? "-1e9" : "0") + " to 1e9, not " +
                                        QuoteField(word));
        }
        return *value;
    };
    MoveCommand command{0, -1, std::nullopt, {}};
    if (words.size() > 3 && words[0] == "$ns_" && words[1] == "at")
    {
        command.timeS = toNumber(words[2], "a time", false);
        words.erase(words.begin(), words.begin() + 3);
    }
    // setdest also writes the hop counts between nodes, for ns-2's "god" object.
    if (words.empty() || words[0] == "$god_" || (words.size() > 1 && words[1] == "god_"))
    {
        return std::nullopt;
    }
    const std::string& name = words[0];
    const std::string number = name.size() > 8 ? name.substr(7, name.size() - 8) : "";
    const bool named = name == "$node_(" + number + ")" && IsInteger(number);
    const std::array<std::string, 3> axes{"X_", "Y_", "Z_"};
    const auto* axis = words.size() == 4 && words[1] == "set"
                           ? std::find(axes.begin(), axes.end(), words[2])
                           : axes.end();
    if (named && axis != axes.end())
    {
        command.axis = axis - axes.begin();
        command.values[0] = toNumber(words[3], "a coordinate", true);
    }
    else if (named && words.size() == 5 && words[1] == "setdest" && command.timeS >= 0)
    {
        command.values = {toNumber(words[2], "a coordinate", true),
                          toNumber(words[3], "a coordinate", true),
                          toNumber(words[4], "a speed", false)};
    }
    else
    {
        throw std::invalid_argument("a line must be like $node_(0) set X_ 5, or like $ns_ at 1 "
                                    "\"$node_(0) setdest 10 20 1.5\"");
    }
    command.node = static_cast<uint32_t>(toNumber(number, "a node", false));
    return command;
}

} // namespace

/// One node's movement.
struct MovementTrace::Track
{
    /// A stretch at a constant velocity, which lasts until the next begins.
    struct Leg
    {
        double fromS;
        Vector position;
        Vector velocity{};
    };

    /// Obey a command that is no earlier than the last.
    void Obey(const MoveCommand& command)
    {
        const double timeS = std::max(command.timeS, 0.0);
        if (legs.back().fromS > timeS)
        {
            legs.pop_back(); // it has not arrived yet
        }
        const auto [fromS, from, velocity] = legs.back();
        Vector here(from.x + velocity.x * (timeS - fromS),
                    from.y + velocity.y * (timeS - fromS),
                    from.z);
        legs.resize(legs.size() - (fromS == timeS ? 1 : 0));
        const auto [x, y, speedMps] = command.values;
        if (command.axis)
        {
            *std::array{&here.x, &here.y, &here.z}[*command.axis] = x;
        }
        const double lengthS =
            command.axis || speedMps == 0 ? 0 : std::hypot(x - here.x, y - here.y) / speedMps;
        legs.push_back({timeS, here});
        if (timeS + lengthS > timeS)
        {
            legs.back().velocity = {(x - here.x) / lengthS, (y - here.y) / lengthS, 0};
            legs.push_back({timeS + lengthS, {x, y, here.z}});
        }
    }

    /// Start a leg, and schedule the next. `origin` is the trace's time 0.
    static void Follow(const std::shared_ptr<const Track>& track,
                       size_t leg,
                       Time origin,
                       Ptr<ConstantVelocityMobilityModel> mobility)
    {
        mobility->SetPosition(track->legs[leg].position);
        mobility->SetVelocity(track->legs[leg].velocity);
        if (leg + 1 < track->legs.size() && track->legs[leg + 1].fromS <= MAX_MOVEMENT_VALUE)
        {
            Simulator::Schedule(origin + Seconds(track->legs[leg + 1].fromS) - Simulator::Now(),
                                [=] { Follow(track, leg + 1, origin, mobility); });
        }
    }

    std::vector<Leg> legs{{0, {}}};
};

MovementTrace::MovementTrace(const std::string& path)
{
    const std::string whole = ReadTableText(path);
    if (whole.find("$node_(") == std::string::npos)
    {
        const std::string format = NameTextFormat(whole);
        FailAt(path,
               0,
               (format.empty() ? "it is" : "it is " + format + ",") +
                   " not an ns-2 movement trace, which BonnMotion's NSFile and SUMO's "
                   "traceExporter write");
    }
    std::map<uint32_t, std::vector<MoveCommand>> byNode;
    size_t line = 1;
    for (size_t at = 0; at < whole.size(); at = whole.find('\n', at) + 1, ++line)
    {
        try
        {
            if (const auto command = ParseMoveCommand(whole.substr(at, whole.find('\n', at) - at)))
            {
                byNode[command->node].push_back(*command);
            }
        }
        catch (const std::invalid_argument& error)
        {
            FailAt(path, line, error.what());
        }
    }
    const uint32_t first = byNode.count(0) == 0 && byNode.count(1) > 0 ? 1 : 0;
    while (m_tracks.size() < std::max<size_t>(byNode.size(), 1))
    {
        const uint32_t node = first + m_tracks.size();
        std::vector<MoveCommand>& commands = byNode[node];
        std::stable_sort(commands.begin(), commands.end(), [](const auto& a, const auto& b) {
            return a.timeS < b.timeS;
        });
        const auto track = std::make_shared<Track>();
        std::array<bool, 3> placed{};
        for (const MoveCommand& command : commands)
        {
            track->Obey(command);
            if (command.axis && command.timeS <= 0)
            {
                placed[*command.axis] = true;
            }
        }
        if (!placed[0] || !placed[1])
        {
            FailAt(path,
                   0,
                   "node " + std::to_string(node) +
                       " has no starting X_ and Y_. Nodes are numbered without gaps");
        }
        m_tracks.push_back(track);
    }
}

uint32_t
MovementTrace::GetNodeCount() const
{
    return m_tracks.size();
}

std::vector<Vector>
MovementTrace::GetStarts() const
{
    std::vector<Vector> starts;
    starts.reserve(m_tracks.size());
    for (const auto& track : m_tracks)
    {
        starts.push_back(track->legs.front().position);
    }
    return starts;
}

void
MovementTrace::Install(Ptr<Node> node, uint32_t index) const
{
    NS_ABORT_MSG_IF(index >= m_tracks.size(),
                    "The movement trace has only " << m_tracks.size() << " nodes");
    NS_ABORT_MSG_IF(node->GetObject<MobilityModel>(),
                    "Node " << node->GetId() << " has a mobility model already");
    const auto mobility = CreateObject<ConstantVelocityMobilityModel>();
    node->AggregateObject(mobility);
    Track::Follow(m_tracks[index], 0, Simulator::Now(), mobility);
}

} // namespace ns3::dmimo
