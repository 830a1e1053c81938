// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-table-header.h"

#include "ns3/dmimo-file-format.h"

#include <algorithm>
#include <map>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t MAX_HEADER_LINE = 1000;
constexpr std::string_view DELIMITERS = "\t;,| ";

Fields
GetShownNames(const WantedColumn& column)
{
    return column.shown.empty() ? column.names : Fields{column.shown};
}

/// Which wanted column a heading names.
struct Naming
{
    size_t column;
    size_t rank; ///< 0 for WantedColumn::names, and from 1 for its fallbacks
    std::string name;
};

using Namings = std::map<std::string, Naming>; ///< by simplified heading

Namings
ListNamings(const std::vector<WantedColumn>& wanted)
{
    Namings namings;
    for (size_t c = 0; c < wanted.size(); ++c)
    {
        for (size_t rank = 0; rank <= wanted[c].fallbacks.size(); ++rank)
        {
            for (const auto& name : rank == 0 ? wanted[c].names : wanted[c].fallbacks[rank - 1])
            {
                namings.emplace(SimplifyHeading(name), Naming{c, rank, name});
            }
        }
    }
    return namings;
}

/// Find one wanted column among a header's fields.
void
PlaceColumn(TableHeader& header, size_t column, const Namings& namings)
{
    const auto find = [&](const std::string& heading) {
        const auto found = namings.find(SimplifyHeading(heading));
        return found != namings.end() && found->second.column == column ? &found->second : nullptr;
    };
    const Naming* best = nullptr;
    size_t place = TableHeader::ABSENT;
    std::string clash;
    for (size_t i = 0; i < header.fields.size(); ++i)
    {
        const std::string& field = header.fields[i];
        const Naming* naming = find(field);
        if (naming && (!best || naming->rank < best->rank))
        {
            best = naming;
            place = i;
            clash.clear();
        }
        else if (naming && naming->rank == best->rank)
        {
            clash = "the columns " + QuoteField(header.fields[place]) + " and " +
                    QuoteField(field) + " give the same thing; keep one";
        }
        // An optional column must not be passed over for the sake of its unit.
        else if (!best && (find(field.substr(0, field.find_first_of("([_/ "))) ||
                           find(field.substr(0, field.find_last_of("([_/ ")))))
        {
            clash = "the column " + QuoteField(field) + " has a unit that is not known";
        }
    }
    header.places.push_back(place);
    header.names.push_back(best ? best->name : "");
    header.clash = clash.empty() ? header.clash : clash;
}

std::optional<TableHeader>
MatchHeader(std::string_view line, const std::vector<WantedColumn>& wanted, const Namings& namings)
{
    for (const char delimiter : DELIMITERS)
    {
        std::string_view rest = line;
        TableHeader header{delimiter, TakeRow(rest, delimiter).value_or(Fields())};
        bool complete = true;
        for (size_t c = 0; complete && c < wanted.size(); ++c)
        {
            PlaceColumn(header, c, namings);
            complete = header.places[c] != TableHeader::ABSENT || !wanted[c].required;
        }
        if (complete)
        {
            return header;
        }
    }
    return std::nullopt;
}

/// @return the first row's delimiter. A header that was typed by hand may have another one.
char
FindRowDelimiter(std::string_view text, const TableHeader& header)
{
    std::string_view line = text.substr(0, text.find('\n'));
    while (!text.empty() &&
           (line.find_first_not_of(" \t") == std::string::npos || MeasureCommentMark(line) > 0))
    {
        text.remove_prefix(line.size() + 1);
        line = text.substr(0, text.find('\n'));
    }
    // Split at spaces, "1, 2" would pass for two numbers of which one ends in a decimal comma.
    const bool mayDiffer = header.delimiter == ' '
                               ? !header.Fits(text, ' ') || line.find(", ") != std::string::npos
                               : line.find(header.delimiter) == std::string::npos;
    for (const char delimiter : DELIMITERS)
    {
        if (mayDiffer && delimiter != '\t' && header.fields.size() > 1 &&
            header.Fits(line, delimiter))
        {
            return delimiter;
        }
    }
    return header.delimiter;
}

/// @return a header for a row that holds nothing but numbers for the wanted columns
std::optional<TableHeader>
MatchBareRow(std::string_view line, const std::vector<WantedColumn>& wanted)
{
    for (const char delimiter : DELIMITERS)
    {
        std::string_view rest = line;
        Fields fields = TakeRow(rest, delimiter).value_or(Fields());
        fields.resize(CountUsed(fields));
        TableHeader header{delimiter, Fields(fields.size(), "?")};
        bool fits = fields.size() <= wanted.size();
        for (size_t i = 0; fits && i < wanted.size(); ++i)
        {
            const bool given = i < fields.size();
            fits = given ? ParseDecimal(fields[i]).has_value() : !wanted[i].required;
            header.places.push_back(given ? i : TableHeader::ABSENT);
            header.names.push_back(given ? GetShownNames(wanted[i])[0] : "");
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
std::optional<TableHeader>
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
                const bool hasUnit = title.find_first_of("([") != std::string::npos;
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

} // namespace

void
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

/// Letters outside ASCII are kept, or the micro sign's loss would turn microseconds into seconds.
std::string
SimplifyHeading(const std::string& heading)
{
    std::string simple;
    for (const char c : heading)
    {
        if (std::string_view(" \t\n_-.()[]/").find(c) == std::string::npos)
        {
            simple += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
        }
    }
    return simple;
}

bool
TableHeader::Fits(std::string_view line, char rowDelimiter) const
{
    const Fields row = TakeRow(line, rowDelimiter).value_or(Fields());
    return CountUsed(row) == CountUsed(fields) &&
           std::all_of(places.begin(), places.end(), [&row](size_t place) {
               return place == ABSENT || ParseDecimal(row[place]);
           });
}

TableHeader
TakeHeader(std::string_view& text,
           size_t& line,
           const std::string& path,
           const std::vector<WantedColumn>& wanted,
           bool mayBeBare)
{
    const Namings namings = ListNamings(wanted);
    std::optional<TableHeader> found;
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
        if (auto header = MatchHeader(row.substr(mark, 1 << 20), wanted, namings))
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
        else if (mark == 0 && row.find_first_of("0123456789") != std::string::npos && found &&
                 (isFirm || row.find_first_not_of("0123456789+-.,;|eE\" \t") == std::string::npos))
        {
            break;
        }
        else if (row.find_first_of("0123456789") == std::string::npos &&
                 row.find_first_not_of(",; \t") != std::string::npos)
        {
            nearest = ", not " + QuoteField(std::string(row.substr(0, 40)));
            nearestLine = number;
        }
    }
    found = !found && mayBeBare ? TakeTitles(text, line, wanted) : found;
    if (!found)
    {
        if (const std::string format = NameTextFormat(text); !format.empty())
        {
            FailAt(path, 0, "it is " + format + ", not a table; convert it to CSV");
        }
        std::string names;
        for (const WantedColumn& column : wanted)
        {
            const Fields shown = GetShownNames(column);
            for (size_t i = 0; column.required && i < shown.size(); ++i)
            {
                names += (i > 0 ? "|" : names.empty() ? "" : " and ") + shown[i];
            }
        }
        FailAt(path, nearestLine, "a header row must name the columns " + names + nearest);
    }
    if (!found->clash.empty())
    {
        FailAt(path, line, found->clash);
    }
    found->delimiter = FindRowDelimiter(text, *found);
    return *found;
}

} // namespace ns3::dmimo::detail
