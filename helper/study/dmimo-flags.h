// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FLAGS_H
#define DMIMO_FLAGS_H

#include "ns3/attribute.h"
#include "ns3/command-line.h"
#include "ns3/nstime.h"

#include <deque>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace ns3::dmimo
{

/**
 * Parses a program's command line like ns-3's CommandLine, but checks every value. A bad argument
 * ends the program with one line that names the flag and what it accepts. `--PrintHelp`, `--RngRun`
 * and `--ns3::Class::Attribute=` work as usual.
 *
 * Tools such as SEM read the defaults from `--PrintHelp`, and pass every flag back. So if a command
 * line has all flags, those that repeat their default in Python's spelling count as not given.
 *
 * Each Add function takes the flag's name without dashes, and its help text. Most bind the flag to
 * a variable, whose current value is the default and which must live as long as this object is in
 * use.
 */
class Flags
{
  public:
    /// Start with no flags. Pass `__FILE__` as `sourceFile`; --PrintHelp shows `usage`.
    Flags(const std::string& sourceFile, const std::string& usage);

    Flags(const Flags&) = delete;
    Flags& operator=(const Flags&) = delete;

    /// Add a flag that takes a whole number from `min` to `max`.
    void AddCount(const std::string& name,
                  const std::string& help,
                  uint32_t& value,
                  uint32_t min,
                  uint32_t max);

    /// Add a flag that takes a real number from `min` to `max`.
    void AddNumber(const std::string& name,
                   const std::string& help,
                   double& value,
                   double min,
                   double max);

    /// Add a flag that takes a duration from `min` to `max`, such as "20ms".
    void AddTime(const std::string& name, const std::string& help, Time& value, Time min, Time max);

    /// Add a flag that takes true or false. The flag alone means true.
    void AddBool(const std::string& name, const std::string& help, bool& value);

    /// Add a flag that takes one of the words in `choices`.
    void AddChoice(const std::string& name,
                   const std::string& help,
                   std::string& value,
                   const std::vector<std::string>& choices);

    /// Add a flag that takes a path. GetParameters() leaves such a flag out.
    void AddPath(const std::string& name, const std::string& help, std::string& value);

    /// Add a flag that sets the default of the attribute `path`, as in "ns3::Class::Attribute".
    void AddAttribute(const std::string& name, const std::string& help, const std::string& path);

    /// Parse the command line into the bound variables. Call this after adding all flags.
    void Parse(int argc, char* argv[]);

    /// Return whether the command line set this flag, or the attribute with this full path.
    bool IsGiven(const std::string& name) const;

    /// Set an attribute's default, unless the parsed command line has set it.
    void SetDefault(const std::string& path, const AttributeValue& value) const;

    /**
     * End the program if the command line set an attribute whose path starts with `prefix`. Use
     * this for attributes that the program overrides or does not use.
     */
    void Reserve(const std::string& prefix) const;

    /**
     * Declare that the other flags leave a flag without effect, for the reason `why`. If the
     * command line set the flag, Results warns of it and does not record it as a parameter.
     */
    void Ignore(const std::string& name, const std::string& why);

    /**
     * End the program with the error "--flag accepts ...", as for flags that contradict each other.
     */
    [[noreturn]] static void Refuse(const std::string& flag, const std::string& accepts);

    /**
     * Collect the parameters that reproduce this run: every flag except paths, the random seed and
     * run number, and the attributes that the command line set.
     *
     * @return each parameter's value as JSON text, by name
     */
    std::map<std::string, std::string> GetParameters() const;

  private:
    friend class Results;

    struct Flag
    {
        std::string name;
        std::string accepts;
        std::function<bool(const std::string&)> set;
        std::function<std::string()> getJson; ///< Empty for a flag that is not recorded.
        std::string shown;                    ///< The default value that --PrintHelp shows.
        std::string path{};                   ///< The attribute that the flag sets, if any.
        std::string defaultJson{};            ///< Set only if a tool passed the default back.
        bool given{false};
    };

    void Add(Flag flag, const std::string& help);
    void RemoveRepeatedDefaults(std::vector<std::string>& arguments);
    void ParseOne(const std::string& argument);
    bool SetAttribute(const std::string& path, const std::string& text);

    CommandLine m_commandLine;
    std::deque<Flag> m_flags;
    std::map<std::string, std::string> m_attributes; ///< The values that the command line set.
    std::map<std::string, std::string> m_ignored;    ///< Why settings have no effect, by name.
};

} // namespace ns3::dmimo

#endif // DMIMO_FLAGS_H
