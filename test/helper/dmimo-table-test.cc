// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-table-reader.h"

#include <algorithm>
#include <array>
#include <fstream>
#include <iomanip>
#include <random>

namespace ns3::dmimo::test::table_suite
{

Suite g_suite("dmimo-table");

using detail::Table;

Table
Read(const std::string& path, const std::string& text)
{
    std::ofstream(path, std::ios::binary) << text;
    return detail::ReadTable(path, {{{"xM", "xKm"}}, {{"yM"}}, {{"zM"}, false}});
}

/// @return the error's message; empty if the table can be read
std::string
Refusal(const std::string& path, const std::string& text)
{
    try
    {
        Read(path, text);
        return "";
    }
    catch (const detail::TableError& error)
    {
        return error.what();
    }
}

/// @return two columns, saved with a random mixture of habits
std::string
Save(const std::array<std::vector<double>, 2>& columns, std::mt19937& random)
{
    const auto pick = [&random](const std::vector<std::string>& options) {
        return options[random() % options.size()];
    };
    const std::string delimiter = pick({",", ", ", ";", "\t", "|", "  "});
    const std::string end = pick({"\n", "\r\n", "\r"});
    const std::string quote = pick({"", "\""});
    const bool comma = random() % 2 == 0 && (delimiter[0] != ',' || !quote.empty());
    std::array<int, 3> order{0, 1, 2};
    std::shuffle(order.begin(), order.end(), random);
    const auto join = [&](const std::array<std::string, 3>& fields) {
        std::string row;
        for (const int i : order)
        {
            const std::string mark = i == 2 ? "\"" : quote;
            row.append(row.empty() ? "" : delimiter).append(mark).append(fields[i]).append(mark);
        }
        return row + pick({"", delimiter}) + end;
    };
    std::string text = pick({"", "Site 7, \"north" + end, "2024" + end, "# xM and yM" + end});
    text += join({pick({"xM", "XM", "x_m", "x(m)"}), pick({"yM", "Y[m]"}), "note"});
    for (size_t row = 0; row < columns[0].size(); ++row)
    {
        std::array<std::string, 3> fields{"", "", pick({"a", "b,;\t\"\"c", "two" + end + "lines"})};
        for (int c = 0; c < 2; ++c)
        {
            std::ostringstream number;
            number << std::setprecision(17) << columns[c][row];
            fields[c] = number.str();
            std::replace(fields[c].begin(), fields[c].end(), '.', comma ? ',' : '.');
        }
        text += pick({"", "", end, delimiter + end, "# it's \"odd" + end}) + join(fields);
    }
    const int encoding = random() % 4;
    if (encoding < 2)
    {
        return (encoding == 0 ? "" : "\xEF\xBB\xBF") + text;
    }
    std::string wide = pick({"", encoding == 2 ? "\xFF\xFE" : "\xFE\xFF"});
    for (const char c : text)
    {
        wide += encoding == 2 ? std::string{c, '\0'} : std::string{'\0', c};
    }
    return wide;
}

DMIMO_TEST(HowAFileWasSavedDoesNotMatter)
{
    std::mt19937 random(1);
    for (int trial = 0; trial < 1000; ++trial)
    {
        std::array<std::vector<double>, 2> columns;
        for (unsigned i = 2 * (1 + random() % 5); i > 0; --i)
        {
            const double digits = static_cast<int32_t>(random());
            columns[i % 2].push_back(std::ldexp(digits, static_cast<int>(random() % 100) - 80));
        }
        const Table table = Read(CreateTempDirFilename("table.csv"), Save(columns, random));
        EXPECT_TRUE(table.columns[0].values == columns[0] && table.columns[1].values == columns[1]);
        EXPECT_TRUE(table.columns[0].name == "xM" && table.columns[2].name.empty());
    }
}

DMIMO_TEST(DamageGivesATableOrOneLine)
{
    const std::string path = CreateTempDirFilename("table.csv");
    std::mt19937 random(2);
    for (int trial = 0; trial < 1000; ++trial)
    {
        std::string text = Save({{{1.5, 2, 3}, {4, -5.25, 6}}}, random);
        text[random() % text.size()] = static_cast<char>(random());
        text.resize(text.size() - (trial % 2) * (random() % text.size()));
        const std::string message = Refusal(path, text);
        EXPECT_TRUE(message.empty() ||
                    (message.rfind(path, 0) == 0 && message.find('\n') == std::string::npos));
    }
}

DMIMO_TEST(NamesAndLinesAreReported)
{
    const Table table = Read(CreateTempDirFilename("table.csv"),
                             "# Z (m);X (km);Y (m)\n\n1,250;\xE2\x88\x92"
                             "2;+3\n% more\n4;5;6");
    EXPECT_TRUE(table.columns[0].name == "xKm");
    EXPECT_TRUE(table.columns[0].values == std::vector<double>({-2, 5}));
    EXPECT_TRUE(table.columns[2].values == std::vector<double>({1.25, 4}));
    EXPECT_TRUE(table.lines == std::vector<uint32_t>({3, 5}));
}

DMIMO_TEST(DoubtIsRefusedWithLineAndCause)
{
    const std::vector<std::pair<std::string, std::string>> cases{
        {"", "line 1: a header row must name the columns xM|xKm and yM"},
        {"1,2\n", "line 1: a header row"},
        {"title\nx,y\n1,2\n", "line 2: a header row"},
        {"x (\xC2\xB5m),yM\n1,2\n", "a header row"},
        {"xM,yM\n", "line 1: no rows"},
        {"xM,xKm,yM\n1,2,3\n", "line 1: the columns 'xM' and 'xKm'"},
        {"xM,yM\n1,5,2,5\n", "line 2: the header has 2 fields, but this row has 4"},
        {"xM,yM\n1,2\r\n3\n", "line 3: the header has 2"},
        {"xM,yM\n1,\n", "line 2: yM must be a finite number"},
        {"xM,yM\n1,nan\n", "line 2: yM must"},
        {"xM,yM\n#N/A,1\n", "line 2: xM must"},
        {"xM,yM\n1,2\nyM,xM\n3,4\n", "line 3: xM must"},
        {"xM,yM\n1,\"2\n3,4\n", "line 2: a quote"},
        {"xM;yM\n1,5;2\n1.500;3\n", "line 3: '1.500' has another decimal mark"},
        {"xM;yM\n1;2\n1.500;3\n", "line 3: the mark in '1.500'"},
        {"xM\tyM\n1,500\t3\n", "line 2: the mark in '1,500'"},
        {std::string("PK\3\4\0\0", 6), "cannot be unpacked"},
        {std::string("\1\2\0\0", 4), "not text"},
    };
    for (const auto& [text, cause] : cases)
    {
        const std::string message = Refusal(CreateTempDirFilename("table.csv"), text);
        NS_TEST_EXPECT_MSG_NE(message.find(cause), std::string::npos, cause << " in " << message);
    }
}

} // namespace ns3::dmimo::test::table_suite
