// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-attribute-check.h"

#include "ns3/dmimo-text.h"

#include "ns3/boolean.h"
#include "ns3/global-value.h"
#include "ns3/pointer.h"
#include "ns3/string.h"

#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <map>

namespace ns3::dmimo::detail
{

namespace
{

bool
HasType(const AttributeChecker& checker, const std::string& name)
{
    return checker.GetValueTypeName().rfind("ns3::" + name, 0) == 0;
}

bool
FitsIn64Bits(const std::string& digits, bool isSigned)
{
    errno = 0;
    if (isSigned)
    {
        static_cast<void>(std::strtoll(digits.c_str(), nullptr, 10));
    }
    else
    {
        static_cast<void>(std::strtoull(digits.c_str(), nullptr, 10));
    }
    return errno == 0 && (isSigned || digits[0] != '-');
}

/// @return whether ns-3's parser for this kind of value can be trusted with the text
bool
IsWellFormed(const AttributeChecker& checker, const std::string& text)
{
    if (HasType(checker, "Double"))
    {
        return ParseNumber(text).has_value();
    }
    if (HasType(checker, "Uinteger") || HasType(checker, "Integer"))
    {
        return IsInteger(text) && FitsIn64Bits(text, HasType(checker, "Integer"));
    }
    if (HasType(checker, "Time"))
    {
        return ParseSeconds(text).has_value();
    }
    if (HasType(checker, "Enum"))
    {
        const std::string names = "|" + checker.GetUnderlyingTypeInformation() + "|";
        return text.find('|') == std::string::npos &&
               names.find("|" + text + "|") != std::string::npos;
    }
    if (const auto* pointer = dynamic_cast<const PointerChecker*>(&checker))
    {
        return IsKindOf(text.substr(0, text.find('[')), pointer->GetPointeeTypeId());
    }
    return true;
}

} // namespace

std::optional<TypeId::AttributeInformation>
FindAttribute(const std::string& path)
{
    const size_t split = path.rfind("::");
    TypeId type;
    if (split == std::string::npos || !TypeId::LookupByNameFailSafe(path.substr(0, split), &type))
    {
        return std::nullopt;
    }
    // Not a parent's attributes: ns-3 sets a default only on the class that declares it.
    for (size_t i = 0; i < type.GetAttributeN(); ++i)
    {
        const TypeId::AttributeInformation attribute = type.GetAttribute(i);
        if (attribute.name == path.substr(split + 2) && (attribute.flags & TypeId::ATTR_CONSTRUCT))
        {
            return attribute;
        }
    }
    return std::nullopt;
}

Ptr<const AttributeChecker>
FindChecker(const std::string& name)
{
    for (auto global = GlobalValue::Begin(); global != GlobalValue::End(); ++global)
    {
        if ((*global)->GetName() == name)
        {
            return (*global)->GetChecker();
        }
    }
    const auto attribute = FindAttribute(name);
    return attribute ? attribute->checker : nullptr;
}

bool
IsKindOf(const std::string& name, TypeId kind)
{
    TypeId type;
    return TypeId::LookupByNameFailSafe(name, &type) && type.HasConstructor() &&
           (type == kind || type.IsChildOf(kind));
}

std::optional<double>
ParseSeconds(const std::string& text)
{
    static const std::map<std::string, double> unitS{{"", 1},
                                                     {"fs", 1e-15},
                                                     {"ps", 1e-12},
                                                     {"ns", 1e-9},
                                                     {"us", 1e-6},
                                                     {"ms", 1e-3},
                                                     {"s", 1},
                                                     {"min", 60},
                                                     {"h", 3600},
                                                     {"d", 86400},
                                                     {"y", 31536000}};
    const size_t end = std::min(text.find_first_not_of("+-0123456789.eE"), text.size());
    const std::optional<double> number = ParseNumber(text.substr(0, end));
    const auto unit = unitS.find(text.substr(end));
    const bool valid = number && unit != unitS.end() && std::abs(*number * unit->second) < 9e9;
    return valid ? std::optional(*number * unit->second) : std::nullopt;
}

std::optional<bool>
ParseBool(const std::string& text)
{
    if (text == "true" || text == "True" || text == "t" || text == "1")
    {
        return true;
    }
    if (text == "false" || text == "False" || text == "f" || text == "0")
    {
        return false;
    }
    return std::nullopt;
}

bool
IsPythonsSpelling(const std::string& text, const std::string& shown)
{
    if (const std::optional<double> number = ParseNumber(shown))
    {
        return ParseNumber(text) == number && !IsInteger(text);
    }
    return text == (shown.empty()      ? "None"
                    : shown == "true"  ? "True"
                    : shown == "false" ? "False"
                                       : shown);
}

bool
Accepts(const AttributeChecker& checker, const std::string& text)
{
    return IsWellFormed(checker, text) && checker.CreateValidValue(StringValue(text));
}

std::string
Describe(const AttributeChecker& checker)
{
    std::string type = checker.HasUnderlyingTypeInformation()
                           ? checker.GetUnderlyingTypeInformation()
                           : checker.GetValueTypeName();
    if (dynamic_cast<const BooleanChecker*>(&checker))
    {
        return "true|false";
    }
    if (const auto* pointer = dynamic_cast<const PointerChecker*>(&checker))
    {
        return "the name of a kind of " + pointer->GetPointeeTypeId().GetName();
    }
    // Numbers describe themselves as "type low:high".
    const size_t space = type.rfind(' ');
    const size_t colon = type.rfind(':');
    if (space == std::string::npos || colon == std::string::npos || colon < space)
    {
        return type;
    }
    const std::string kind = HasType(checker, "Time")     ? "a time (such as 50ms)"
                             : HasType(checker, "Double") ? "a number"
                                                          : "a whole number";
    return kind + " from " + type.substr(space + 1, colon - space - 1) + " to " +
           type.substr(colon + 1);
}

} // namespace ns3::dmimo::detail
