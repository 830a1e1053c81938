// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TABLE_HEADER_H
#define DMIMO_TABLE_HEADER_H

#include "ns3/dmimo-delimited-text.h"
#include "ns3/dmimo-table-reader.h"

namespace ns3::dmimo::detail
{

/// Where a table has the wanted columns.
struct TableHeader
{
    static constexpr size_t ABSENT = std::string::npos;

    /// @return whether a line has this header's width, and a number in each wanted column
    bool Fits(std::string_view line, char rowDelimiter) const;

    char delimiter; ///< of the rows
    Fields fields;
    std::vector<size_t> places{}; ///< for each wanted column, its field or ABSENT
    Fields names{};
    std::string clash{}; ///< why the header is ambiguous, if it is
    bool isBare{false};
};

/// Take everything up to and with the header off a text, and count those lines in `line`.
TableHeader TakeHeader(std::string_view& text,
                       size_t& line,
                       const std::string& path,
                       const std::vector<WantedColumn>& wanted,
                       bool mayBeBare);

/// @return a heading in lower case, without spaces, brackets and other separators
std::string SimplifyHeading(const std::string& heading);

/// Throw a TableError about a line, or about the whole file if `line` is 0.
[[noreturn]] void FailAt(const std::string& path, size_t line, const std::string& cause);

} // namespace ns3::dmimo::detail

#endif // DMIMO_TABLE_HEADER_H
