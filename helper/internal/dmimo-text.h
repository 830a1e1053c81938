// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEXT_H
#define DMIMO_TEXT_H

#include <optional>
#include <string>

namespace ns3::dmimo::detail
{

/// @return the finite number that the whole text spells in decimal, if it does
std::optional<double> ParseNumber(const std::string& text);

/// @return whether the text is digits, perhaps after a minus sign
bool IsInteger(const std::string& text);

/// @return the shortest of 15 and 17 digits that reads back as the same number
std::string FormatNumber(double value);

} // namespace ns3::dmimo::detail

#endif // DMIMO_TEXT_H
