// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-table-reader.h"

#include "ns3/dmimo-delimited-text.h"
#include "ns3/dmimo-text.h"

#include "ns3/log.h"

#include <algorithm>
#include <string_view>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoTableReader");

namespace
{

constexpr size_t MAX_HEADER_LINE = 1000;
constexpr size_t NONE = std::string::npos;
constexpr std::string_view DELIMITERS = "\t;,| ";

/// @return a number with either decimal mark
std::optional<double>
ParseDecimal(std::string field)
{
    std::replace(field.begin(), field.end(), ',', '.');
    return ParseNumber(field);
}

[[noreturn]] void
FailAt(const std::string& path, size_t line, const std::string& cause)
{
    std::string message = path + (line > 0 ? ", line " + std::to_string(line) : "") + ": " + cause;
    std::replace_if(
        message.begin(),
        message.end(),
        [](unsigned char c) { return c < 0x20; },
        ' ');
    throw TableError(message);
}

/// @return a field for a message, in ASCII because the file's code page is unknown
std::string
Show(const std::string& field)
{
    std::string shown = field.substr(0, 40);
    std::replace_if(
        shown.begin(),
        shown.end(),
        [](unsigned char c) { return c > 0x7E; },
        '?');
    return "'" + shown + "'";
}

/// Letters outside ASCII are kept, or the micro sign's loss would turn microseconds into seconds.
std::string
Simplify(const std::string& heading)
{
    std::string simple;
    for (const char c : heading)
    {
        if (std::string_view(" \t\n_-()[]/").find(c) == NONE)
        {
            simple += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
        }
    }
    return simple;
}

bool
NamesSummary(const std::string& field)
{
    if (field.empty() || field[0] < 'A')
    {
        return false;
    }
    const std::string word = Simplify(field.substr(0, field.find(':')));
    return word == "total" || word == "totals" || word == "grandtotal" || word == "sum" ||
           word == "mean" || word == "average";
}

/// @return the number of fields up to the last one that holds something
size_t
CountUsed(const Fields& fields)
{
    return fields.rend() -
           std::find_if(fields.rbegin(), fields.rend(), [](const auto& f) { return !f.empty(); });
}

struct Header
{
    char delimiter;
    Fields fields;
    std::vector<size_t> places{}; ///< for each wanted column, its field or NONE
    Fields names{};
    std::string clash{}; ///< why the header is ambiguous, if it is
    bool isBare{false};
};

std::optional<Header>
MatchHeader(std::string_view line, const std::vector<WantedColumn>& wanted)
{
    for (const char delimiter : DELIMITERS)
    {
        std::string_view rest = line;
        Header header{delimiter, TakeRow(rest, delimiter).value_or(Fields())};
        bool complete = true;
        for (const WantedColumn& column : wanted)
        {
            size_t& place = header.places.emplace_back(NONE);
            header.names.emplace_back();
            for (size_t i = 0; i < header.fields.size(); ++i)
            {
                for (const std::string& name : column.names)
                {
                    if (Simplify(header.fields[i]) != Simplify(name))
                    {
                        continue;
                    }
                    if (place != NONE)
                    {
                        header.clash = "the columns " + Show(header.fields[place]) + " and " +
                                       Show(header.fields[i]) + " give the same thing; keep one";
                    }
                    place = i;
                    header.names.back() = name;
                }
            }
            for (size_t i = 0; place == NONE && i < header.fields.size(); ++i)
            {
                // An optional column must not be passed over for the sake of its unit.
                const std::string& field = header.fields[i];
                if (Simplify(field.substr(0, field.find_first_of("([_/ "))) ==
                    Simplify(column.names[0]))
                {
                    header.clash = "the column " + Show(field) + " has a unit that is not known";
                }
            }
            complete = complete && (place != NONE || !column.required);
        }
        if (complete)
        {
            return header;
        }
    }
    return std::nullopt;
}

/// @return a header for a row that holds nothing but numbers for the wanted columns
std::optional<Header>
MatchBareRow(std::string_view line, const std::vector<WantedColumn>& wanted)
{
    for (const char delimiter : DELIMITERS)
    {
        std::string_view rest = line;
        Fields fields = TakeRow(rest, delimiter).value_or(Fields());
        fields.resize(CountUsed(fields));
        Header header{delimiter, Fields(fields.size(), "?")};
        bool fits = fields.size() <= wanted.size();
        for (size_t i = 0; fits && i < wanted.size(); ++i)
        {
            const bool given = i < fields.size();
            fits = given ? ParseDecimal(fields[i]).has_value() : !wanted[i].required;
            header.places.push_back(given ? i : NONE);
            header.names.push_back(given ? wanted[i].names[0] : "");
        }
        if (fits)
        {
            return header;
        }
    }
    return std::nullopt;
}

/// Take the titles off a table that has no header. A row that might be a header or data is no
/// title.
std::optional<Header>
TakeTitles(std::string_view& text, size_t& line, const std::vector<WantedColumn>& wanted)
{
    std::vector<std::string_view> titles;
    for (std::string_view rest = text; !rest.empty() && titles.size() < MAX_HEADER_LINE;)
    {
        const std::string_view row = rest.substr(0, rest.find('\n'));
        if (auto header = MatchBareRow(row.substr(0, 1 << 20), wanted))
        {
            for (std::string_view title : titles)
            {
                title.remove_prefix(MeasureCommentMark(title));
                const bool hasUnit = title.find_first_of("([") != NONE;
                const Fields fields = TakeRow(title, header->delimiter).value_or(Fields());
                if (hasUnit || CountUsed(fields) == header->fields.size() ||
                    std::any_of(fields.begin(), fields.end(), ParseDecimal))
                {
                    return std::nullopt;
                }
            }
            header->isBare = true;
            text = rest;
            line = titles.size();
            return header;
        }
        titles.push_back(row);
        rest.remove_prefix(row.size() + 1);
    }
    return std::nullopt;
}

/// Take everything up to and with the header off a text, and count those lines in `line`.
Header
TakeHeader(std::string_view& text,
           size_t& line,
           const std::string& path,
           const std::vector<WantedColumn>& wanted,
           bool mayBeBare)
{
    std::optional<Header> found;
    std::string_view rest = text;
    std::string nearest; // the last row of words, which was probably meant as the header
    size_t nearestLine = 1;
    bool isFirm = false;
    for (size_t number = 1; number <= MAX_HEADER_LINE && !rest.empty(); ++number)
    {
        const std::string_view row = rest.substr(0, rest.find('\n'));
        rest.remove_prefix(row.size() + 1);
        const size_t mark = MeasureCommentMark(row);
        // A comment or a sentence that names the columns stands in only until a later row does so
        // too.
        if (auto header = MatchHeader(row.substr(mark, 1 << 20), wanted))
        {
            found = std::move(header);
            text = rest;
            line = number;
            isFirm = mark == 0;
            if (isFirm && found->delimiter != ' ')
            {
                break;
            }
        }
        else if (mark == 0 && row.find_first_of("0123456789") != NONE && found &&
                 (isFirm || row.find_first_not_of("0123456789+-.,;|eE\" \t") == NONE))
        {
            break;
        }
        else if (row.find_first_of("0123456789") == NONE && row.find_first_not_of(",; \t") != NONE)
        {
            nearest = ", not " + Show(std::string(row.substr(0, 40)));
            nearestLine = number;
        }
    }
    found = !found && mayBeBare ? TakeTitles(text, line, wanted) : found;
    if (!found)
    {
        std::string names;
        for (const WantedColumn& column : wanted)
        {
            for (size_t i = 0; column.required && i < column.names.size(); ++i)
            {
                names += (i > 0 ? "|" : names.empty() ? "" : " and ") + column.names[i];
            }
        }
        FailAt(path, nearestLine, "a header row must name the columns " + names + nearest);
    }
    if (!found->clash.empty())
    {
        FailAt(path, line, found->clash);
    }
    return *found;
}

/// @return whether a comment is also a whole row, as "#1,0,0" is under "name,x,y"
bool
MayBeNamedRow(std::string_view line, const Header& header)
{
    const Fields fields = TakeRow(line, header.delimiter).value_or(Fields());
    return CountUsed(fields) == CountUsed(header.fields) &&
           std::all_of(header.places.begin(), header.places.end(), [&fields](size_t place) {
               return place == NONE || ParseDecimal(fields[place]);
           });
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
                       Show(field));
        }
        const size_t at = field.find_first_of(".,");
        if (at == NONE)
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
                   Show(field) + " has another decimal mark than " + Show(m_first) + " on line " +
                       std::to_string(m_firstLine) + "; use one, and no thousands marks");
        }
        const size_t start = field.find_first_not_of("+-");
        const bool mayBeGrouped = at > start && at <= start + 3 && field[start] != '0' &&
                                  field.size() == at + 4 && field.find_first_of("eE") == NONE;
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
                   "the mark in " + Show(m_first) +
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

Table
ReadTable(const std::string& path, const std::vector<WantedColumn>& wanted, bool mayBeBare)
{
    std::string content;
    try
    {
        content = ReadTextFile(path, Table::MAX_BYTES);
    }
    catch (const std::runtime_error& error)
    {
        FailAt(path, 0, error.what());
    }
    if (static_cast<size_t>(std::count(content.begin(), content.end(), '\n')) > Table::MAX_LINES)
    {
        FailAt(path, 0, "it has more than " + std::to_string(Table::MAX_LINES) + " lines");
    }
    std::string_view text = content;
    size_t line = 0;
    const Header header = TakeHeader(text, line, path, wanted, mayBeBare);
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
            if (MayBeNamedRow(text.substr(0, text.find('\n')), header))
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
                   "the row " + Show(*label) + " looks like a summary, not data; remove it");
        }
        for (size_t c = 0; c < wanted.size(); ++c)
        {
            if (header.places[c] != NONE)
            {
                table.columns[c].values.push_back(
                    numbers.Read((*row)[header.places[c]], header.names[c], here));
            }
        }
        table.lines.push_back(here);
    }
    numbers.CheckMark(header.delimiter);
    if (table.lines.empty())
    {
        FailAt(path, line, "no rows follow the header");
    }
    return table;
}

} // namespace ns3::dmimo::detail
