// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-delimited-text.h"

#include "ns3/dmimo-file-format.h"
#include "ns3/dmimo-packed-file.h"
#include "ns3/dmimo-text.h"

#include <algorithm>
#include <array>
#include <boost/locale/encoding_utf.hpp>
#include <stdexcept>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t MAX_FIELDS = 16384;

constexpr std::array<std::pair<std::string_view, std::string_view>, 6> PLAIN_FORMS{{
    {"\r\n", "\n"},
    {"\r", "\n"},
    {"\xEF\xBB\xBF", ""},  // byte-order mark, also where files were joined
    {"\xE2\x88\x92", "-"}, // minus sign
    {"\xC2\xA0", " "},     // no-break space
    {"\xE2\x80\xAF", " "}, // narrow no-break space
}};

std::string
FromUtf16(const std::string& bytes, bool bigEndian)
{
    if (bytes.size() % 2 != 0)
    {
        throw std::runtime_error("it is binary, or UTF-16 that ends within a character");
    }
    std::u16string units(bytes.size() / 2, 0);
    for (size_t i = 0; i < units.size(); ++i)
    {
        units[i] = static_cast<uint8_t>(bytes[2 * i + (bigEndian ? 0 : 1)]) << 8 |
                   static_cast<uint8_t>(bytes[2 * i + (bigEndian ? 1 : 0)]);
    }
    try
    {
        return boost::locale::conv::utf_to_utf<char>(units, boost::locale::conv::stop);
    }
    catch (const boost::locale::conv::conversion_error&)
    {
        throw std::runtime_error("it is binary, or broken UTF-16");
    }
}

void
MakePlain(std::string& text)
{
    size_t kept = 0;
    for (size_t at = 0; at < text.size();)
    {
        const auto form = std::find_if(PLAIN_FORMS.begin(), PLAIN_FORMS.end(), [&](const auto& f) {
            return text[at] == f.first[0] && text.compare(at, f.first.size(), f.first) == 0;
        });
        if (form == PLAIN_FORMS.end())
        {
            text[kept++] = text[at++];
            continue;
        }
        kept += form->second.copy(&text[kept], form->second.size());
        at += form->first.size();
    }
    text.resize(kept);
}

} // namespace

std::string
ReadTextFile(const std::string& path, size_t maxBytes)
{
    std::string text = ReadUnpacked(path, maxBytes);
    if (const std::string format = NameBinaryFormat(text); !format.empty())
    {
        throw std::runtime_error("it is " + format + ", not text; convert it to CSV");
    }
    if (text.size() >= 2)
    {
        const bool bigEndian = text.compare(0, 2, "\xFE\xFF") == 0 || text[0] == '\0';
        if (bigEndian || text.compare(0, 2, "\xFF\xFE") == 0 || text[1] == '\0')
        {
            text = FromUtf16(text, bigEndian);
        }
    }
    if (text.find('\0') != std::string::npos)
    {
        throw std::runtime_error("it is not text; save it as CSV in UTF-8");
    }
    MakePlain(text);
    if (text.empty() || text.back() != '\n')
    {
        text += '\n';
    }
    return text;
}

size_t
MeasureCommentMark(std::string_view line)
{
    line = line.substr(0, line.find('\n'));
    const size_t at = std::min(line.find_first_not_of(" \t"), line.size());
    // A spreadsheet's error in the first column is a broken number, not a comment.
    for (const std::string_view error : {"#N/A", "#DIV/0!", "#NAME?", "#NUM!", "#REF!", "#VALUE!"})
    {
        if (line.substr(at, error.size()) == error)
        {
            return 0;
        }
    }
    const bool marked = line.substr(at, 2) == "//" || line.find_first_of("#%", at) == at;
    return marked ? std::min(line.find_first_not_of("#%/ ", at), line.size()) : 0;
}

std::optional<Fields>
TakeRow(std::string_view& text, char delimiter)
{
    Fields fields(1);
    bool quoted = false;
    size_t at = 0;
    for (; at < text.size() && (quoted || text[at] != '\n') && fields.size() <= MAX_FIELDS; ++at)
    {
        const char c = text[at] == '\t' && delimiter != '\t' ? ' ' : text[at];
        std::string& field = fields.back();
        if (c == '"' && quoted && text.substr(at, 2) == "\"\"")
        {
            field += text[at++];
        }
        else if (c == '"' && (quoted || field.empty()))
        {
            quoted = !quoted;
        }
        else if (c == ' ' && field.empty())
        {
            continue;
        }
        else if (c == delimiter && !quoted)
        {
            fields.emplace_back();
        }
        else
        {
            field += c;
        }
    }
    text.remove_prefix(std::min(at + 1, text.size()));
    for (std::string& field : fields)
    {
        field.erase(field.find_last_not_of(" \t") + 1);
    }
    return quoted || fields.size() > MAX_FIELDS ? std::nullopt : std::optional(std::move(fields));
}

std::optional<double>
ParseDecimal(std::string field)
{
    std::replace(field.begin(), field.end(), ',', '.');
    return ParseNumber(field);
}

std::string
QuoteField(const std::string& field)
{
    std::string shown = field.substr(0, 40);
    std::replace_if(
        shown.begin(),
        shown.end(),
        [](unsigned char c) { return c > 0x7E; },
        '?');
    return "'" + shown + "'";
}

size_t
CountUsed(const Fields& fields)
{
    return fields.rend() -
           std::find_if(fields.rbegin(), fields.rend(), [](const auto& f) { return !f.empty(); });
}

} // namespace ns3::dmimo::detail
