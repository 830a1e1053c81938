// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-flags.h"

#include "ns3/dmimo-attribute-check.h"
#include "ns3/dmimo-attribute-watch.h"
#include "ns3/dmimo-exit.h"
#include "ns3/dmimo-json.h"
#include "ns3/dmimo-text.h"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/log.h"
#include "ns3/pointer.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/string.h"

#include <algorithm>
#include <exception>
#include <set>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoFlags");

namespace
{

/// ns-3's generator aborts on a seed of 0, or from its second modulus up.
constexpr double MAX_SEED = 4294944442;

/// @return an argument's name without its dashes; empty if it has none
std::string
NameOf(const std::string& argument)
{
    const size_t first = argument.find_first_not_of('-');
    return first == 1 || first == 2 ? argument.substr(first, argument.find('=') - first) : "";
}

/// @return what follows an argument's first equals sign
std::string
ValueOf(const std::string& argument)
{
    const size_t equals = argument.find('=');
    return equals == std::string::npos ? "" : argument.substr(equals + 1);
}

std::string
FormatTime(Time time)
{
    const auto ns = static_cast<double>(time.GetNanoSeconds());
    return ns >= 1e9 ? FormatNumber(ns / 1e9) + "s" : FormatNumber(ns / 1e6) + "ms";
}

} // namespace

Flags::Flags(const std::string& sourceFile, const std::string& usage)
    : m_commandLine(sourceFile)
{
    m_commandLine.Usage(usage);
}

void
Flags::Add(Flag flag, const std::string& help)
{
    Flag& added = m_flags.emplace_back(std::move(flag));
    m_commandLine.AddValue(added.name, help + " (" + added.accepts + ")", added.shown);
}

void
Flags::AddCount(const std::string& name,
                const std::string& help,
                uint32_t& value,
                uint32_t min,
                uint32_t max)
{
    const auto set = [&value, min, max](const std::string& text) {
        const double number = ParseNumber(text).value_or(-1);
        const bool valid = number >= min && number <= max && number == std::floor(number);
        value = valid ? static_cast<uint32_t>(number) : value;
        return valid;
    };
    Add({name,
         "a whole number from " + std::to_string(min) + " to " + std::to_string(max),
         set,
         [&value] { return std::to_string(value); },
         std::to_string(value)},
        help);
}

void
Flags::AddNumber(const std::string& name,
                 const std::string& help,
                 double& value,
                 double min,
                 double max)
{
    const auto set = [&value, min, max](const std::string& text) {
        const std::optional<double> number = ParseNumber(text);
        value = number.value_or(value);
        return number && value >= min && value <= max;
    };
    Add({name,
         "a number from " + FormatNumber(min) + " to " + FormatNumber(max),
         set,
         [&value] { return FormatJson(ToJson(value)); },
         FormatNumber(value)},
        help);
}

void
Flags::AddTime(const std::string& name, const std::string& help, Time& value, Time min, Time max)
{
    const auto set = [&value, min, max](const std::string& text) {
        const std::optional<double> seconds = ParseSeconds(text);
        value = seconds ? NanoSeconds(std::llround(*seconds * 1e9)) : value;
        return seconds && value >= min && value <= max;
    };
    Add({name,
         "a time from " + FormatTime(min) + " to " + FormatTime(max),
         set,
         [&value] { return FormatJson(FormatTime(value)); },
         FormatTime(value)},
        help);
}

void
Flags::AddBool(const std::string& name, const std::string& help, bool& value)
{
    const auto set = [&value](const std::string& text) {
        const std::optional<bool> parsed = text.empty() ? true : ParseBool(text);
        value = parsed.value_or(value);
        return parsed.has_value();
    };
    const auto get = [&value] { return std::string(value ? "true" : "false"); };
    Add({name, "true|false", set, get, get()}, help);
}

void
Flags::AddChoice(const std::string& name,
                 const std::string& help,
                 std::string& value,
                 const std::vector<std::string>& choices)
{
    std::string accepts;
    for (const std::string& choice : choices)
    {
        accepts += (accepts.empty() ? "" : "|") + choice;
    }
    const auto set = [&value, choices](const std::string& text) {
        value = text;
        return std::find(choices.begin(), choices.end(), text) != choices.end();
    };
    Add({name, accepts, set, [&value] { return FormatJson(value); }, value}, help);
}

void
Flags::AddPath(const std::string& name, const std::string& help, std::string& value)
{
    const auto set = [&value](const std::string& text) {
        value = text;
        return !text.empty();
    };
    Add({name, "a path", set, {}, value}, help);
}

void
Flags::AddAttribute(const std::string& name, const std::string& help, const std::string& path)
{
    const auto attribute = FindAttribute(path);
    NS_ABORT_MSG_UNLESS(attribute, "There is no attribute " << path);
    const auto get = [path] {
        const auto now = FindAttribute(path);
        return now->initialValue->SerializeToString(now->checker);
    };
    Add({name,
         Describe(*attribute->checker),
         [this, path](const std::string& text) { return SetAttribute(path, text); },
         [get] { return FormatJson(get()); },
         get(),
         path},
        help);
}

bool
Flags::SetAttribute(const std::string& path, const std::string& text)
{
    const Ptr<const AttributeChecker> checker = FindChecker(path);
    const std::optional<bool> truth =
        DynamicCast<const BooleanChecker>(checker) ? ParseBool(text) : std::nullopt;
    const std::string spelled = !truth ? text : *truth ? "true" : "false";
    if (!Accepts(*checker, spelled))
    {
        return false;
    }
    m_commandLine.Parse({"", "--" + path + "=" + spelled});
    WatchAttribute(path);
    NS_LOG_INFO("The command line sets " << path << " to " << text);
    m_attributes[path] = text;
    return true;
}

void
Flags::Parse(int argc, char* argv[])
{
    static const std::set<std::string> printers{"PrintHelp",
                                                "help",
                                                "PrintVersion",
                                                "version",
                                                "PrintGroups",
                                                "PrintGroup",
                                                "PrintTypeIds",
                                                "PrintGlobals",
                                                "PrintAttributes"};
    // What cannot be checked beforehand, ns-3 or a model explains and then aborts on. That is bad
    // input too, and should not end in a signal.
    static std::string parsing;
    static const std::terminate_handler usual = std::set_terminate([] {
        if (parsing.empty() && std::current_exception())
        {
            usual();
        }
        ExitWithError(parsing.empty() ? "stopped for the reason above"
                                      : "ns-3 cannot read " + parsing);
    });
    for (int i = 1; i < argc; ++i)
    {
        parsing = argv[i];
        if (printers.count(NameOf(parsing)) > 0)
        {
            m_commandLine.Parse({argv[0], parsing}); // prints, and exits
        }
    }
    std::vector<std::string> arguments(argv + std::min(argc, 1), argv + argc);
    RemoveRepeatedDefaults(arguments);
    // ns-3 creates the object that an attribute names at once, so its own defaults must come first.
    std::stable_partition(arguments.begin(), arguments.end(), [](const std::string& argument) {
        return !DynamicCast<const PointerChecker>(FindChecker(NameOf(argument)));
    });
    for (const std::string& argument : arguments)
    {
        parsing = argument;
        ParseOne(parsing);
    }
    parsing.clear();
}

void
Flags::RemoveRepeatedDefaults(std::vector<std::string>& arguments)
{
    std::multiset<std::string> names;
    std::transform(arguments.begin(), arguments.end(), std::inserter(names, names.end()), NameOf);
    if (!std::all_of(m_flags.begin(), m_flags.end(), [&names](const Flag& flag) {
            return names.count(flag.name) > 0;
        }))
    {
        return;
    }
    for (Flag& flag : m_flags)
    {
        const auto found = std::find_if(arguments.begin(), arguments.end(), [&](const auto& each) {
            return NameOf(each) == flag.name;
        });
        if (names.count(flag.name) == 1 && IsPythonsSpelling(ValueOf(*found), flag.shown))
        {
            flag.defaultJson = flag.getJson ? flag.getJson() : "";
            arguments.erase(found);
        }
    }
}

void
Flags::ParseOne(const std::string& argument)
{
    const std::string name = NameOf(argument);
    const std::string text = ValueOf(argument);
    const auto refuse = [&](const std::string& accepts) {
        Refuse(name, accepts + ", not '" + text + "'");
    };

    std::string names;
    for (Flag& flag : m_flags)
    {
        if (flag.name == name)
        {
            flag.given = true;
            if (!flag.set(text))
            {
                refuse(flag.accepts);
            }
            return;
        }
        names += "--" + flag.name + " ";
    }
    const Ptr<const AttributeChecker> checker = FindChecker(name);
    if (!checker)
    {
        ExitWithError("unknown argument '" + argument + "'; the flags are " + names +
                      "--RngRun --PrintHelp and --ns3::Class::Attribute, each as --flag=value");
    }
    const double number = ParseNumber(text).value_or(0);
    if (name == "RngSeed" && (number < 1 || number > MAX_SEED))
    {
        refuse("a whole number from 1 to " + FormatNumber(MAX_SEED));
    }
    for (const auto& [global, kind] :
         {std::pair{"SimulatorImplementationType", "ns3::SimulatorImpl"},
          {"SchedulerType", "ns3::Scheduler"}})
    {
        if (name == global && !IsKindOf(text, TypeId::LookupByName(kind)))
        {
            refuse(std::string("the name of a kind of ") + kind);
        }
    }
    if (!SetAttribute(name, text))
    {
        refuse(Describe(*checker));
    }
}

bool
Flags::IsGiven(const std::string& name) const
{
    return std::any_of(m_flags.begin(),
                       m_flags.end(),
                       [&name](const Flag& flag) { return flag.name == name && flag.given; }) ||
           std::any_of(m_attributes.begin(), m_attributes.end(), [&name](const auto& attribute) {
               return attribute.first == name;
           });
}

void
Flags::SetDefault(const std::string& path, const AttributeValue& value) const
{
    if (m_attributes.count(path) == 0)
    {
        NS_LOG_DEBUG("The program sets the default of " << path);
        Config::SetDefault(path, value);
    }
}

void
Flags::Reserve(const std::string& prefix) const
{
    for (const auto& [path, text] : m_attributes)
    {
        if (path.rfind(prefix, 0) == 0)
        {
            Refuse(path, "no value here: this run sets it itself, or does not use it");
        }
    }
}

void
Flags::Ignore(const std::string& name, const std::string& why)
{
    for (const Flag& flag : m_flags)
    {
        // A flag that sets an attribute is recorded under both names.
        if (flag.name == name && (flag.given || IsGiven(flag.path)))
        {
            m_ignored[name] = why;
            if (!flag.path.empty())
            {
                m_ignored[flag.path] = why;
            }
        }
    }
}

void
Flags::Refuse(const std::string& flag, const std::string& accepts)
{
    ExitWithError("--" + flag + " accepts " + accepts);
}

std::map<std::string, std::string>
Flags::GetParameters() const
{
    std::map<std::string, std::string> parameters;
    for (const auto& [path, text] : m_attributes)
    {
        parameters[path] = FormatJson(text);
    }
    for (const Flag& flag : m_flags)
    {
        if (flag.getJson)
        {
            parameters[flag.name] = flag.getJson();
        }
    }
    parameters["RngSeed"] = std::to_string(RngSeedManager::GetSeed());
    parameters["RngRun"] = std::to_string(RngSeedManager::GetRun());
    return parameters;
}

} // namespace ns3::dmimo
