// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ATTRIBUTE_CHECK_H
#define DMIMO_ATTRIBUTE_CHECK_H

#include "ns3/type-id.h"

#include <optional>
#include <string>

namespace ns3::dmimo::detail
{

/// @return the attribute with a name like "ns3::Class::Attribute", if there is one
std::optional<TypeId::AttributeInformation> FindAttribute(const std::string& path);

/// @return the checker of such an attribute or of a global value; null if there is none
Ptr<const AttributeChecker> FindChecker(const std::string& name);

/// @return whether a name is that of a type of this kind that can be created
bool IsKindOf(const std::string& name, TypeId kind);

/// @return the truth value that a text spells, if it does
std::optional<bool> ParseBool(const std::string& text);

/// @return whether a text is what Python prints for a default, with every number taken as a float
bool IsPythonsSpelling(const std::string& text, const std::string& shown);

/**
 * ns-3 aborts on some bad texts and misreads others, such as "-1" for an unsigned value.
 * @return whether it would read this one as meant, and accept it
 */
bool Accepts(const AttributeChecker& checker, const std::string& text);

/// @return what a checker accepts, as the end of a sentence
std::string Describe(const AttributeChecker& checker);

/// @return the seconds in one of ns-3's time strings, if the text is one
std::optional<double> ParseSeconds(const std::string& text);

} // namespace ns3::dmimo::detail

#endif // DMIMO_ATTRIBUTE_CHECK_H
