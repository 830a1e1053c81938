// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-results.h"

#include "ns3/dmimo-attribute-watch.h"
#include "ns3/dmimo-drop-counts.h"
#include "ns3/dmimo-exit.h"
#include "ns3/dmimo-json.h"
#include "ns3/dmimo-text.h"

#include "ns3/abort.h"
#include "ns3/log.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <fcntl.h>
#include <filesystem>
#include <iostream>
#include <sys/wait.h>
#include <unistd.h>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoResults");

namespace
{

constexpr const char* SUMMARY = "summary.json";
constexpr const char* UNFINISHED = ".part";

/// @return a CSV field that a spreadsheet shows as this text, and never takes for a formula
std::string
ToCsv(const std::string& text)
{
    const bool formula = text.find_first_of("=+-@\t\r") == 0;
    if (!formula && text.find_first_of(",\"\r\n") == std::string::npos)
    {
        return text;
    }
    std::string field = formula ? "\"'" : "\"";
    for (const char c : text)
    {
        field.append(c == '"' ? 2 : 1, c);
    }
    return field + '"';
}

[[noreturn]] void
Fail(const std::string& path, const std::string& cause)
{
    Flags::Refuse("out", "a folder that can be written, but '" + path + "' cannot: " + cause);
}

} // namespace

Results::Results(const std::string& folder, const Flags& flags)
    : m_folder(folder),
      m_parameters(flags.GetParameters()),
      m_ignored(flags.m_ignored)
{
    for (const Flags::Flag& flag : flags.m_flags)
    {
        if (!flag.defaultJson.empty() && flag.defaultJson != flag.getJson())
        {
            std::cerr << "warning: --" << flag.name << " repeats its default and so counts as not "
                      << "given; this run takes " << flag.getJson() << std::endl;
        }
    }
    StartCountingDrops();
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error)
    {
        Fail(folder, error.message());
    }
    Open(SUMMARY);
}

std::string
Results::GetPath(const std::string& name) const
{
    return (std::filesystem::path(m_folder) / name).string();
}

std::ofstream&
Results::Open(const std::string& name)
{
    NS_ABORT_MSG_IF(m_files.count(name) > 0, "The results already have " << name);
    std::error_code error;
    if (std::filesystem::is_directory(GetPath(name), error))
    {
        Fail(GetPath(name), std::strerror(EISDIR));
    }
    std::ofstream& file = m_files[name];
    file.open(GetPath(name) + UNFINISHED);
    if (!file)
    {
        Fail(GetPath(name), std::strerror(errno));
    }
    RemoveOnError(GetPath(name) + UNFINISHED);
    return file;
}

void
Results::Set(const std::string& key, double value)
{
    m_summary[key] = value;
}

void
Results::Set(const std::string& key, const std::vector<double>& values)
{
    m_summary[key] = values;
}

void
Results::AddTable(const std::string& name, const std::vector<std::string>& columns)
{
    std::ofstream& file = Open(name + ".csv");
    for (size_t i = 0; i < columns.size(); ++i)
    {
        file << (i > 0 ? "," : "") << ToCsv(columns[i]);
    }
    file << '\n';
}

void
Results::AddRow(const std::string& name, const std::vector<double>& values)
{
    const auto table = m_files.find(name + ".csv");
    NS_ABORT_MSG_IF(table == m_files.end(), "The results have no table " << name);
    std::ofstream& file = table->second;
    for (size_t i = 0; i < values.size(); ++i)
    {
        file << (i > 0 ? "," : "") << (std::isfinite(values[i]) ? FormatNumber(values[i]) : "");
    }
    if (!(file << '\n'))
    {
        Fail(GetPath(table->first), std::strerror(errno));
    }
}

void
Results::AddPlot(const std::string& name, const Plot& plot)
{
    plot.WriteScript(Open(name + ".plt"), name + ".png");
    m_plots.push_back(name);
}

void
Results::FindIgnored()
{
    std::string list;
    for (const auto& [name, value] : m_parameters)
    {
        if (const std::optional<std::string> why = FindWhyIgnored(name))
        {
            m_ignored.emplace(name, *why);
        }
    }
    for (const auto& [name, why] : m_ignored)
    {
        list.append(list.empty() ? "--" : "; --").append(name).append(", since ").append(why);
    }
    if (!list.empty())
    {
        std::cerr << "warning: without effect: " << list << std::endl;
    }
}

void
Results::Commit()
{
    const auto summary = m_files.find(SUMMARY);
    NS_ABORT_MSG_IF(summary == m_files.end(), "The results are already committed");
    FindIgnored();
    Json json{{"format", FORMAT}, {"parameters", Json::object()}};
    for (const auto& [name, value] : m_parameters)
    {
        json[m_ignored.count(name) > 0 ? "ignored" : "parameters"][name] = Json::parse(value);
    }
    for (const auto& [key, value] : m_summary)
    {
        if (const auto* list = std::get_if<std::vector<double>>(&value))
        {
            Json& array = json[key] = Json::array();
            std::transform(list->begin(), list->end(), std::back_inserter(array), ToJson);
        }
        else
        {
            json[key] = ToJson(std::get<double>(value));
        }
    }
    const char* dropsKey =
        json.contains("drops") ? "dropsByReason" : "drops"; // a script's own stays
    for (const DropCount& drops : GetDropCounts())
    {
        json[dropsKey][drops.reason] = drops.count;
    }
    summary->second << FormatJson(json, 2) << '\n';

    for (auto& [name, file] : m_files)
    {
        file.close();
        if (!file)
        {
            Fail(GetPath(name), std::strerror(errno));
        }
    }
    for (const auto& [name, file] : m_files)
    {
        if (std::rename((GetPath(name) + UNFINISHED).c_str(), GetPath(name).c_str()) != 0)
        {
            Fail(GetPath(name), std::strerror(errno));
        }
    }
    NS_LOG_INFO("Wrote " << m_files.size() << " files to " << m_folder);
    m_files.clear();
    for (const std::string& name : m_plots)
    {
        Draw(name);
    }
}

void
Results::PrintFooter() const
{
    std::string list;
    uint64_t inQueues = 0;
    for (const DropCount& drops : GetDropCounts())
    {
        if (drops.count > 0)
        {
            list += (list.empty() ? "" : ", ") + drops.reason + " " + std::to_string(drops.count);
            inQueues += drops.inQueue ? drops.count : 0;
        }
    }
    if (!list.empty())
    {
        std::printf("Drops, summed over all radios: %s\n", list.c_str());
    }
    if (inQueues > 0)
    {
        std::printf("Queues dropped %.0f packets, because more was offered than the link carried; "
                    "those were not lost on the air\n",
                    static_cast<double>(inQueues));
    }
    std::printf("Results and plot: %s\n", m_folder.c_str());
}

void
Results::Draw(const std::string& name) const
{
    // An older picture must not pass for this run's.
    unlink(GetPath(name + ".png").c_str());
    const std::string script = "./" + name + ".plt";
    // No shell, so that the folder's name stays a name.
    const pid_t child = fork();
    if (child == 0)
    {
        const int nowhere = open("/dev/null", O_RDWR);
        if (chdir(m_folder.c_str()) == 0 && dup2(nowhere, STDIN_FILENO) >= 0 &&
            dup2(nowhere, STDERR_FILENO) >= 0)
        {
            execlp("gnuplot", "gnuplot", "--default-settings", script.c_str(), nullptr);
        }
        _exit(127);
    }
    int status = -1;
    if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0)
    {
        NS_LOG_WARN("gnuplot's wait status for " << script << " is " << status);
        std::cerr << "warning: gnuplot is missing or failed; to draw the plot, run 'gnuplot "
                  << name << ".plt' in " << m_folder << std::endl;
    }
}

} // namespace ns3::dmimo
