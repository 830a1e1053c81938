// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-table-reader.h"

#include "ns3/dmimo-table-header.h"

#include "ns3/log.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoTableReader");

namespace
{

bool
NamesSummary(const std::string& field)
{
    if (field.empty() || field[0] < 'A')
    {
        return false;
    }
    const std::string word = SimplifyHeading(field.substr(0, field.find(':')));
    return word == "total" || word == "totals" || word == "grandtotal" || word == "sum" ||
           word == "mean" || word == "average";
}

/// Reads the numbers of one file, which must agree on a decimal mark.
class NumberReader
{
  public:
    explicit NumberReader(const std::string& path)
        : m_path(path)
    {
    }

    double Read(const std::string& field, const std::string& column, size_t line)
    {
        const std::optional<double> value = ParseDecimal(field);
        if (!value)
        {
            FailAt(m_path,
                   line,
                   column + " must be a finite number with no unit or thousands mark, not " +
                       QuoteField(field));
        }
        const size_t at = field.find_first_of(".,");
        if (at == std::string::npos)
        {
            return *value;
        }
        if (m_first.empty())
        {
            m_mark = field[at];
            m_first = field;
            m_firstLine = line;
        }
        if (field[at] != m_mark)
        {
            FailAt(m_path,
                   line,
                   QuoteField(field) + " has another decimal mark than " + QuoteField(m_first) +
                       " on line " + std::to_string(m_firstLine) +
                       "; use one, and no thousands marks");
        }
        const size_t start = field.find_first_not_of("+-");
        const bool mayBeGrouped = at > start && at <= start + 3 && field[start] != '0' &&
                                  field.size() == at + 4 &&
                                  field.find_first_of("eE") == std::string::npos;
        m_certain = m_certain || !mayBeGrouped;
        return *value;
    }

    /// Refuse a file whose marks might all group thousands, and are not the delimiter's usual one.
    void CheckMark(char delimiter) const
    {
        if (!m_first.empty() && !m_certain && m_mark != (delimiter == ';' ? ',' : '.'))
        {
            FailAt(m_path,
                   m_firstLine,
                   "the mark in " + QuoteField(m_first) +
                       " may be for decimals or thousands; remove it, or add a fourth decimal");
        }
    }

  private:
    std::string m_path;
    std::string m_first; ///< the first number that has a mark
    size_t m_firstLine{0};
    char m_mark{'.'};
    bool m_certain{false};
};

} // namespace

void
Table::Fail(size_t row, const std::string& cause) const
{
    FailAt(path, lines.at(row), cause);
}

std::string
ReadTableText(const std::string& path)
{
    try
    {
        return ReadTextFile(path, Table::MAX_BYTES);
    }
    catch (const std::runtime_error& error)
    {
        FailAt(path, 0, error.what());
    }
}

Table
ReadTable(const std::string& path, const std::vector<WantedColumn>& wanted, bool mayBeBare)
{
    return ParseTable(path, ReadTableText(path), wanted, mayBeBare);
}

Table
ParseTable(const std::string& path,
           std::string_view text,
           const std::vector<WantedColumn>& wanted,
           bool mayBeBare)
{
    if (static_cast<size_t>(std::count(text.begin(), text.end(), '\n')) > Table::MAX_LINES)
    {
        FailAt(path, 0, "it has more than " + std::to_string(Table::MAX_LINES) + " lines");
    }
    size_t line = 0;
    const TableHeader header = TakeHeader(text, line, path, wanted, mayBeBare);
    NS_LOG_INFO(
        path << ": "
             << (header.isBare ? "no header" : "the header is in line " + std::to_string(line))
             << "; the delimiter is '" << header.delimiter << "'");
    const size_t width = CountUsed(header.fields);
    Table table{path, !header.isBare};
    for (const std::string& name : header.names)
    {
        table.columns.push_back({name, {}});
    }
    NumberReader numbers(path);
    for (size_t next = line + 1; !text.empty();)
    {
        const size_t here = next;
        const char* start = text.data();
        std::optional<Fields> row = Fields();
        if (MeasureCommentMark(text) > 0)
        {
            // A comment may also be a whole row, as "#1,0,0" is under "name,x,y".
            if (header.Fits(text.substr(0, text.find('\n')), header.delimiter))
            {
                FailAt(path,
                       here,
                       "this may be a comment, or a row whose name starts like one; remove the row "
                       "or the mark");
            }
            text.remove_prefix(text.find('\n') + 1);
        }
        else
        {
            row = TakeRow(text, header.delimiter);
        }
        next += std::count(start, text.data(), '\n');
        if (!row)
        {
            FailAt(path, here, "a quote is not closed, or the row has over 16384 fields");
        }
        if (CountUsed(*row) == 0 || (!header.isBare && *row == header.fields))
        {
            continue;
        }
        if (row->size() < width || CountUsed(*row) > width)
        {
            FailAt(path,
                   here,
                   (header.isBare ? "the first row has " : "the header has ") +
                       std::to_string(width) + " fields, but this row has " +
                       std::to_string(CountUsed(*row)));
        }
        if (const auto label = std::find_if(row->begin(), row->end(), NamesSummary);
            label != row->end())
        {
            FailAt(path,
                   here,
                   "the row " + QuoteField(*label) + " looks like a summary, not data; remove it");
        }
        for (size_t c = 0; c < wanted.size(); ++c)
        {
            if (header.places[c] != TableHeader::ABSENT)
            {
                table.columns[c].values.push_back(
                    numbers.Read((*row)[header.places[c]], header.names[c], here));
            }
        }
        table.lines.push_back(here);
    }
    const Fields& first = wanted[0].names;
    if (!wanted[0].isUnder1000 ||
        std::find(first.begin(), first.end(), header.names[0]) == first.end())
    {
        numbers.CheckMark(header.delimiter);
    }
    if (table.lines.empty())
    {
        FailAt(path, line, "no rows follow the header");
    }
    return table;
}

} // namespace ns3::dmimo::detail
