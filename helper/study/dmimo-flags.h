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
 * ns-3's CommandLine, made strict. `--PrintHelp`, `--RngRun` and `--ns3::Class::Attribute=` work as
 * usual; a bad argument ends the program with one line that names the flag and what it accepts.
 *
 * Each Add function binds a flag to a variable, whose present value is the default.
 */
class Flags
{
  public:
    /// `sourceFile` is `__FILE__`.
    Flags(const std::string& sourceFile, const std::string& usage);
    Flags(const Flags&) = delete;
    Flags& operator=(const Flags&) = delete;

    void AddCount(const std::string& name,
                  const std::string& help,
                  uint32_t& value,
                  uint32_t min,
                  uint32_t max);
    void AddNumber(const std::string& name,
                   const std::string& help,
                   double& value,
                   double min,
                   double max);
    void AddTime(const std::string& name, const std::string& help, Time& value, Time min, Time max);
    void AddBool(const std::string& name, const std::string& help, bool& value);
    void AddChoice(const std::string& name,
                   const std::string& help,
                   std::string& value,
                   const std::vector<std::string>& choices);

    /// A path is no parameter of the result, so GetParameters() leaves it out.
    void AddPath(const std::string& name, const std::string& help, std::string& value);

    /// Make a flag a short name for the default of the attribute "ns3::Class::Attribute".
    void AddAttribute(const std::string& name, const std::string& help, const std::string& path);

    void Parse(int argc, char* argv[]);

    /// @return whether the parsed command line had this flag, or this attribute by its whole path
    bool IsGiven(const std::string& name) const;

    /// Set an attribute's default, unless the parsed command line set it.
    void SetDefault(const std::string& path, const AttributeValue& value) const;

    /// Refuse any given attribute whose path starts like this, since it would have no effect.
    void Reserve(const std::string& prefix) const;

    /// End the program with "--flag accepts ...", as for a combination that cannot work.
    [[noreturn]] static void Refuse(const std::string& flag, const std::string& accepts);

    /// @return as JSON, by name: every flag, the seed and run, and the attributes that were given
    std::map<std::string, std::string> GetParameters() const;

  private:
    struct Flag
    {
        std::string name;
        std::string accepts;
        std::function<bool(const std::string&)> set;
        std::function<std::string()> getJson; ///< empty for a flag that is not recorded
        std::string shown;                    ///< the default, for --PrintHelp
        bool given{false};
    };

    void Add(Flag flag, const std::string& help);
    void ParseOne(const std::string& argument);
    bool SetAttribute(const std::string& path, const std::string& text);

    CommandLine m_commandLine;
    std::deque<Flag> m_flags;
    std::map<std::string, std::string> m_attributes; ///< those given, with their texts
};

} // namespace ns3::dmimo

#endif // DMIMO_FLAGS_H
