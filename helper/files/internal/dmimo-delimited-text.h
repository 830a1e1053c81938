// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DELIMITED_TEXT_H
#define DMIMO_DELIMITED_TEXT_H

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ns3::dmimo::detail
{

using Fields = std::vector<std::string>;

/**
 * @return a user's text file, unpacked as ReadUnpacked() does, without a byte-order mark, UTF-16
 * turned into UTF-8, every line ended by "\n", and typographic spaces and minus signs made plain.
 * It throws std::runtime_error with the cause alone.
 */
std::string ReadTextFile(const std::string& path, size_t maxBytes);

/// @return the length of the comment mark that starts a line, with its indent; 0 if there is none
size_t MeasureCommentMark(std::string_view line);

/**
 * Take a row off the front of a text. The delimiter ' ' stands for any run of spaces and tabs.
 * @return nothing if a quote stays open or there are too many fields
 */
std::optional<Fields> TakeRow(std::string_view& text, char delimiter);

/// @return a number with either decimal mark
std::optional<double> ParseDecimal(std::string field);

/// @return a field for a message, in ASCII because the file's code page is unknown
std::string QuoteField(const std::string& field);

/// @return the number of fields up to the last one that holds something
size_t CountUsed(const Fields& fields);

} // namespace ns3::dmimo::detail

#endif // DMIMO_DELIMITED_TEXT_H
