// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-file-link-model.h"

#include "ns3/dmimo-channel-record.h"
#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-exit.h"
#include "ns3/dmimo-file-format.h"
#include "ns3/dmimo-table-header.h"
#include "ns3/dmimo-text.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/pointer.h"
#include "ns3/uinteger.h"

#include <algorithm>
#include <filesystem>
#include <iostream>

namespace ns3::dmimo
{

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(FileLinkModel);

namespace
{

/// A carrier that is further than this share from the file's gets a warning.
constexpr double NEAR_CARRIER = 0.1;

ChannelRecord
ReadChannelRecord(const std::string& path, double stepS)
{
    std::error_code error;
    if (std::filesystem::is_directory(path, error))
    {
        return ReadQdFolder(path, stepS);
    }
    const std::string text = ReadTableText(path);
    if (IsQdTextName(path))
    {
        return ReadQdFolder(std::filesystem::absolute(path, error).parent_path().string(), stepS);
    }
    if (IsK7(text))
    {
        return ParseK7(path, text);
    }
    if (IsQdJson(text))
    {
        return ParseQdJson(path, text, stepS);
    }
    try
    {
        return ParseLinkTable(path, text);
    }
    catch (const TableError&)
    {
        if (const std::string format = NameTextFormat(text); !format.empty())
        {
            FailAt(path,
                   0,
                   "it is " + format + ", but no Q-D ray trace, k7 trace or table of links");
        }
        throw;
    }
}

/// @return a unit vector, or zero if an angle is unknown
Vector
ToDirection(double zenithDeg, double azimuthDeg)
{
    const double zenithRad = zenithDeg * TWO_PI / 360;
    const double azimuthRad = azimuthDeg * TWO_PI / 360;
    return std::isfinite(zenithRad + azimuthRad)
               ? Vector(std::sin(zenithRad) * std::cos(azimuthRad),
                        std::sin(zenithRad) * std::sin(azimuthRad),
                        std::cos(zenithRad))
               : Vector();
}

} // namespace

struct FileLinkModel::Found
{
    const std::vector<ChannelRecord::Path>& paths;
    double sinceS;
    bool reversed;
    double offsetDb; ///< turns the file's levels into gains
};

TypeId
FileLinkModel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::FileLinkModel")
            .SetParent<LinkModel>()
            .SetGroupName("Dmimo")
            .AddConstructor<FileLinkModel>()
            .AddAttribute("FirstNode",
                          "The file's number for the ns-3 node with the id 0",
                          UintegerValue(0),
                          MakeUintegerAccessor(&FileLinkModel::m_firstNode),
                          MakeUintegerChecker<uint32_t>(0, ChannelRecord::MAX_NODE))
            .AddAttribute(
                "PastEnd",
                "After a trace's end: hold its last step, repeat it, or stop with an error",
                EnumValue(HOLD),
                DMIMO_ENUM_ACCESSOR(PastEnd, &FileLinkModel::m_pastEnd),
                MakeEnumChecker(HOLD, "hold", REPEAT, "repeat", STOP, "stop"))
            .AddAttribute("Step",
                          "The time between a ray trace's steps, to be set before it is read; 0 "
                          "takes it from the scenario's paraCfgCurrent.txt",
                          TimeValue(Time()),
                          MakeTimeAccessor(&FileLinkModel::m_step),
                          MakeTimeChecker(Time()))
            .AddAttribute("MeasuredPowerDbm",
                          "The transmit power at which a file's RSSI values were measured",
                          DoubleValue(0),
                          MakeDoubleAccessor(&FileLinkModel::m_measuredPowerDbm),
                          MakeDoubleChecker<double>(-100, 100))
            .AddAttribute("Multipath",
                          "A LinkModel without path loss that spreads and fades measured gains; "
                          "with none, such a link is one steady path of random phase",
                          PointerValue(),
                          MakePointerAccessor(&FileLinkModel::m_multipath),
                          MakePointerChecker<LinkModel>());
    return tid;
}

void
FileLinkModel::Read(const std::string& path)
{
    m_record = std::make_shared<ChannelRecord>(ReadChannelRecord(path, m_step.GetSeconds()));
    m_path = path;
    m_warnings.clear();
}

uint32_t
FileLinkModel::GetNodeCount() const
{
    uint32_t count = 0;
    while (m_record && m_record->nodes.count(m_firstNode + count) > 0)
    {
        ++count;
    }
    return count;
}

void
FileLinkModel::WarnOnce(const std::string& text)
{
    if (m_warnings.insert(text).second)
    {
        std::cerr << "warning: " << text << std::endl;
    }
}

double
FileLinkModel::ToTraceS(Instant time)
{
    // A step that begins on a whole nanosecond must not be missed by a rounding error.
    const double timeS = time.SecondsSince({}) + 1e-12;
    const double endS = m_record->endS;
    if (timeS < endS || m_pastEnd == REPEAT)
    {
        return std::fmod(timeS, endS);
    }
    const std::string ends = "the channel's file ends after " + std::to_string(endS) + " s";
    if (m_pastEnd == STOP)
    {
        ExitWithError(ends + "; shorten the run, or change ns3::dmimo::FileLinkModel::PastEnd");
    }
    WarnOnce(ends + ", and its last step holds from then on");
    return timeS;
}

double
FileLinkModel::ToTraceHz(double carrierHz)
{
    const std::set<double>& listed = m_record->carriersHz;
    const auto nearest = std::min_element(listed.begin(), listed.end(), [=](double a, double b) {
        return std::abs(a - carrierHz) < std::abs(b - carrierHz);
    });
    if (nearest != listed.end() && std::abs(carrierHz - *nearest) > NEAR_CARRIER * *nearest)
    {
        WarnOnce("a radio sends at " + FormatNumber(carrierHz / 1e6) +
                 " MHz, but the gains in the channel's file are for " +
                 FormatNumber(*nearest / 1e6) + " MHz, and are not scaled");
    }
    return nearest != listed.end() ? *nearest : 0;
}

FileLinkModel::Found
FileLinkModel::Find(const RadioLink& link)
{
    NS_ABORT_MSG_UNLESS(m_record, "Call Read() on a FileLinkModel before it is used");
    const ChannelRecord& record = *m_record;
    const uint32_t from = link.from.node + m_firstNode;
    const uint32_t to = link.to.node + m_firstNode;
    for (const uint32_t node : {from, to})
    {
        if (record.nodes.count(node) == 0)
        {
            ExitWithError(m_path + " has no node " + std::to_string(node) + ", but " +
                          std::to_string(record.nodes.size()) + " nodes from " +
                          std::to_string(*record.nodes.begin()) + " to " +
                          std::to_string(*record.nodes.rbegin()) +
                          "; use fewer nodes, or set ns3::dmimo::FileLinkModel::FirstNode");
        }
    }
    const double carrierHz = ToTraceHz(link.carrierHz);
    const double timeS = ToTraceS(link.time);
    static const std::vector<ChannelRecord::Path> none;
    for (const bool reversed : {false, true})
    {
        auto found = record.links.find({reversed ? to : from, reversed ? from : to, carrierHz});
        found = found != record.links.end()
                    ? found
                    : record.links.find({reversed ? to : from, reversed ? from : to, 0});
        if (found == record.links.end() || (reversed && !record.reciprocal))
        {
            continue;
        }
        // A link's first measured gain holds from the start, since links are measured in turn.
        const std::vector<ChannelRecord::Step>& steps = found->second;
        const ChannelRecord::Step& step =
            *--std::partition_point(steps.begin() + 1, steps.end(), [=](const auto& each) {
                return each.fromS <= timeS;
            });
        const bool holds =
            timeS < step.untilS && (step.fromS <= timeS || record.kind != ChannelRecord::PATHS);
        return {holds ? step.paths : none,
                timeS - step.fromS,
                reversed,
                record.kind == ChannelRecord::LEVELS ? -m_measuredPowerDbm : 0};
    }
    return {none, 0, false, 0};
}

void
FileLinkModel::GetTaps(const RadioLink& link, std::vector<LinkTap>& taps)
{
    const auto [paths, sinceS, reversed, offsetDb] = Find(link);
    NS_ABORT_MSG_IF(m_multipath &&
                        (m_record->kind == ChannelRecord::PATHS || m_multipath->HasPathLoss()),
                    "Multipath takes a model without path loss, for a file of gains without paths");
    for (const auto& [delayS, gainDb, phaseRad, dopplerHz, angles] : paths)
    {
        const double amplitude = FromDb((gainDb + offsetDb) / 2);
        if (m_record->kind == ChannelRecord::PATHS)
        {
            const Vector out = ToDirection(angles[0], angles[1]);
            const Vector in = ToDirection(angles[2], angles[3]);
            const double cycles = dopplerHz * (sinceS + delayS) - link.carrierHz * delayS;
            taps.push_back({delayS,
                            std::polar(amplitude, phaseRad + CyclesToRad(cycles)),
                            dopplerHz,
                            nullptr,
                            reversed ? in : out,
                            reversed ? out : in});
        }
        else if (m_multipath)
        {
            m_multipath->GetTaps(link, taps);
            std::for_each(taps.begin(), taps.end(), [=](LinkTap& tap) { tap.gain *= amplitude; });
        }
        else
        {
            // A gain tells no phase, and equal ones would form a beam for nothing.
            const auto [low, high] = std::minmax(link.from.node, link.to.node);
            FastRandom random(MixKey(MixKey(m_random.GetKey(), low), high));
            taps.emplace_back(link.GetDirectTap()).gain *=
                std::polar(amplitude, TWO_PI * random.Uniform());
        }
    }
}

bool
FileLinkModel::HasPathLoss() const
{
    return true;
}

double
FileLinkModel::GetMeanGainDb(const RadioLink& link)
{
    const Found found = Find(link);
    double gain = 0;
    for (const ChannelRecord::Path& path : found.paths)
    {
        gain += FromDb(path.gainDb + found.offsetDb);
    }
    return ToDb(gain);
}

int64_t
FileLinkModel::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1 + (m_multipath ? m_multipath->AssignStreams(stream + 1) : 0);
}

} // namespace ns3::dmimo
