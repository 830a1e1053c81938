// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TABLE_READER_H
#define DMIMO_TABLE_READER_H

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace ns3::dmimo::detail
{

/// A table that cannot be read. The message is one line with the file, the line and the cause.
class TableError : public std::runtime_error
{
  public:
    using std::runtime_error::runtime_error;
};

/// A column to look for. Case, spaces, brackets and underscores in its heading do not count.
struct WantedColumn
{
    std::vector<std::string> names; ///< the header may have only one; they can differ by unit
    bool required{true};
    /// Further groups of names. Each counts only if the header has no name of an earlier group.
    std::vector<std::vector<std::string>> fallbacks{};
    std::string shown{}; ///< what a message calls the column, if not all of `names`
    /// Whether values under `names` have no thousands. For the first column, this settles the
    /// file's decimal mark.
    bool isUnder1000{false};
};

/// The numbers in a user's file.
struct Table
{
    static constexpr size_t MAX_BYTES = 256 << 20;
    static constexpr size_t MAX_LINES = 5'000'000;

    struct Column
    {
        std::string name; ///< as WantedColumn spells it; empty if an optional column is absent
        std::vector<double> values;
    };

    std::string path;
    bool hasHeader{true};
    std::vector<Column> columns{}; ///< in the order in which they were asked for
    std::vector<uint32_t> lines{}; ///< where each row is in the file, from 1

    /// Throw a TableError about a row.
    [[noreturn]] void Fail(size_t row, const std::string& cause) const;
};

/**
 * Read columns of finite numbers from delimited text, as spreadsheets, scripts and people save it.
 *
 * The header is the row that names all required columns, of which there must be one or more. It
 * may be written as a comment, and may have another delimiter than the rows. Rows above it, other
 * columns, blank rows and comments are passed over. At least one row is returned, or a TableError
 * thrown.
 *
 * If `mayBeBare`, a table without any header holds the wanted columns in their order.
 */
Table ReadTable(const std::string& path,
                const std::vector<WantedColumn>& wanted,
                bool mayBeBare = false);

/// The first half of ReadTable(), for a caller that also takes other formats.
std::string ReadTableText(const std::string& path);

/// The second half of ReadTable(). `path` is for messages.
Table ParseTable(const std::string& path,
                 std::string_view text,
                 const std::vector<WantedColumn>& wanted,
                 bool mayBeBare);

} // namespace ns3::dmimo::detail

#endif // DMIMO_TABLE_READER_H
