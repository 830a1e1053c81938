// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-counter-record.h"

#include "ns3/dmimo-delimited-text.h"
#include "ns3/dmimo-table-reader.h"
#include "ns3/dmimo-text.h"

#include <algorithm>
#include <array>
#include <regex>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t MAX_TITLE_LINES = 1000;

/// SCPI instruments write 9.9e37 for an overflow, and 9.91e37 for a missing reading.
constexpr double SCPI_INFINITY = 9.9e37;

/// How far frequencies may lie from their nominal value: ten times the model's largest offset.
constexpr double MAX_RELATIVE_OFFSET = 0.01;

/// @return a line in lower case, without the spaces, quotes and empty fields around it
std::string
TrimCounterLine(std::string_view line)
{
    line = line.substr(0, line.find_last_not_of(" \t,;\"") + 1);
    std::string text(line.substr(std::min(line.find_first_not_of(" \t\""), line.size())));
    for (char& c : text)
    {
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
    return text;
}

/// @return the number with either decimal mark that a trimmed line spells, or NaN for a gap
std::optional<double>
ParseReading(std::string text)
{
    for (const char* gap : {"", "nan", "-nan", "+nan", "na", "n/a", "#n/a"})
    {
        if (text == gap)
        {
            return NAN;
        }
    }
    if (text[0] != ',') // which would be an empty first column
    {
        std::replace(text.begin(), text.end(), ',', '.');
    }
    const std::optional<double> value = ParseNumber(text);
    return value && std::abs(*value) >= SCPI_INFINITY ? NAN : value;
}

/// @return the unit in a heading such as "Phase (ns)" or "timeErrorNs", if it is not one we read
std::string
FindOtherUnit(const std::string& heading)
{
    static const std::regex unit("(?:^|[^a-z0-9 ]|[^0-9] |phase|error)"
                                 "([munpf]s|\xC2\xB5s|pp[mbt]|rad|deg|cycles)(?:[^a-z]|$)");
    std::smatch match;
    return std::regex_search(heading, match, unit) ? match.str(1) : "";
}

/// @return the file's values in one column, with NaN for gaps
std::vector<double>
ReadReadings(const std::string& path, std::vector<std::string>& warnings)
{
    const auto fail = [&path](uint32_t line, const std::string& cause) {
        Table{path, false, {}, {line}}.Fail(0, cause);
    };
    std::string content;
    try
    {
        content = ReadTextFile(path, Table::MAX_BYTES);
    }
    catch (const std::runtime_error& error)
    {
        fail(0, error.what());
    }
    std::vector<double> values;
    std::string heading;
    std::string comment;     // the last one above the values
    size_t firstNumeric = 0; // the first title that starts as a number does
    char mark = 0;
    std::string_view text = content;
    for (size_t number = 1; !text.empty(); ++number)
    {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(line.size() + 1);
        if (number > Table::MAX_LINES)
        {
            fail(0, "it has more than " + std::to_string(Table::MAX_LINES) + " lines");
        }
        if (MeasureCommentMark(line) > 0 && values.empty() && number <= MAX_TITLE_LINES)
        {
            comment = line.substr(0, 200);
            std::transform(comment.begin(), comment.end(), comment.begin(), [](unsigned char c) {
                return std::tolower(c);
            });
        }
        if (MeasureCommentMark(line) > 0 || line.find_first_not_of(" \t,;") == line.npos)
        {
            continue;
        }
        const std::string field = TrimCounterLine(line);
        const std::optional<double> value = ParseReading(field);
        if (!value && values.empty() && number <= MAX_TITLE_LINES && !text.empty())
        {
            heading = field.substr(0, 200);
            const bool isNumeric = field.find_first_of("0123456789+-.") == 0;
            firstNumeric = firstNumeric == 0 && isNumeric ? number : firstNumeric;
            continue;
        }
        if (!value)
        {
            fail(values.empty() && firstNumeric > 0 ? firstNumeric : number,
                 "each line must hold one number or nan; remove any other column, unit or "
                 "thousands mark");
        }
        if (values.empty() && std::isnan(*value))
        {
            continue;
        }
        if (const std::string unit = values.empty() ? FindOtherUnit(heading) : ""; !unit.empty())
        {
            fail(number,
                 "the heading above has the unit " + unit +
                     ", but a bare column must be in seconds, in hertz or a fraction");
        }
        if (const std::string unit = values.empty() ? FindOtherUnit(comment) : ""; !unit.empty())
        {
            warnings.push_back("A comment names the unit " + unit +
                               ", but the column is read as seconds, hertz or a fraction.");
        }
        // A heading with digits, in ASCII or another script, could be a damaged first value.
        if (values.empty() && std::any_of(heading.begin(), heading.end(), [](unsigned char c) {
                return (c >= '0' && c <= '9') || c > 0x7F;
            }))
        {
            warnings.push_back("All above line " + std::to_string(number) +
                               " was taken for a title.");
        }
        if (const size_t at = field.find_first_of(".,"); at != field.npos)
        {
            if (mark != 0 && field[at] != mark)
            {
                fail(number, "this has another decimal mark than the lines above; use one");
            }
            mark = field[at];
        }
        values.push_back(*value);
    }
    if (values.empty())
    {
        fail(0, "it holds no numbers");
    }
    return values;
}

/// Stable32 writes gaps as zeros. A coarse counter reads 0 too, but repeats other values as well.
bool
HasZerosForGaps(const std::vector<double>& values)
{
    std::array<size_t, 2> longest{1, 1}; // the runs of zeros, and of any other value
    size_t run = 0;
    for (size_t i = 0; i < values.size(); ++i)
    {
        run = i > 0 && values[i] == values[i - 1] ? run + 1 : 1;
        size_t& record = longest[values[i] == 0 ? 0 : 1];
        record = std::max(record, run);
    }
    return longest[0] > 4 * longest[1];
}

/// Turn frequencies into fractions that are near 0, so that their sum keeps its digits.
void
CentreFrequencies(std::vector<double>& values, double nominalHz, const std::string& path)
{
    std::vector<double> known;
    std::copy_if(values.begin(), values.end(), std::back_inserter(known), [](double value) {
        return !std::isnan(value);
    });
    if (known.empty())
    {
        return;
    }
    const auto median = known.begin() + known.size() / 2;
    std::nth_element(known.begin(), median, known.end());
    const std::string found = path + ": the frequencies are about " + FormatNumber(*median);
    if (nominalHz != 0 && !(std::abs(*median / nominalHz - 1) <= MAX_RELATIVE_OFFSET))
    {
        throw std::runtime_error(found + ", not within 1% of nominalHz; they must be whole " +
                                 "frequencies in Hz, or else fractions with no nominalHz");
    }
    // The ratio to the nominal frequency, which is near 1, serves as well as the fractional error.
    if (nominalHz == 0 && std::abs(*median) > 1 + MAX_RELATIVE_OFFSET)
    {
        throw std::runtime_error(found +
                                 ", which is no fraction; if they are in Hz, give nominalHz");
    }
    for (double& value : values)
    {
        value = (value - *median) / (nominalHz != 0 ? nominalHz : 1);
    }
}

} // namespace

PhaseRecord
ReadCounterRecord(const std::string& path, const AllanColumn& column)
{
    if (!column.isFrequency && column.nominalHz != 0)
    {
        throw std::runtime_error("time errors are in seconds, and have no nominalHz");
    }
    PhaseRecord record;
    record.intervalS = column.intervalS;
    std::vector<double> values = ReadReadings(path, record.warnings);
    const size_t zeros = std::count(values.begin(), values.end(), 0.0);
    if (zeros > 0 && (column.nominalHz != 0 || HasZerosForGaps(values)))
    {
        std::replace(values.begin(), values.end(), 0.0, double{NAN});
        record.warnings.push_back(std::to_string(zeros) + " zeros were taken for gaps.");
    }
    if (column.isFrequency)
    {
        CentreFrequencies(values, column.nominalHz, path);
    }
    for (size_t i = 0; i < values.size(); ++i)
    {
        if (std::isnan(values[i]))
        {
            continue;
        }
        if (i == 0 || std::isnan(values[i - 1]))
        {
            // Each frequency is the mean between two time errors, of which the first is arbitrary.
            record.segments.emplace_back(column.isFrequency ? 1 : 0, 0.0);
        }
        std::vector<double>& x = record.segments.back();
        x.push_back(column.isFrequency ? x.back() + values[i] * column.intervalS : values[i]);
    }
    return record;
}

bool
IsCounterRecord(const std::string& path)
{
    try
    {
        std::vector<std::string> warnings;
        return ReadReadings(path, warnings).size() > 1;
    }
    catch (const TableError&)
    {
        return false;
    }
}

} // namespace ns3::dmimo::detail
