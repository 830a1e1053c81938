// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-json.h"
#include "ns3/dmimo-results.h"
#include "ns3/dmimo-text.h"

#include <filesystem>
#include <random>

namespace ns3::dmimo::test::results_suite
{

Suite g_suite("dmimo-results");

std::string
Read(const std::string& path)
{
    std::ostringstream text;
    text << std::ifstream(path).rdbuf();
    return text.str();
}

DMIMO_TEST(NumbersReadBackExactly)
{
    std::mt19937_64 random(1);
    for (int i = 0; i < 5000; ++i)
    {
        const double value =
            std::ldexp(static_cast<int64_t>(random()), static_cast<int>(random() % 600) - 300);
        EXPECT_EQUAL(std::strtod(detail::FormatNumber(value).c_str(), nullptr), value);
    }
    EXPECT_TRUE(detail::FormatNumber(0.1) == "0.1");
    for (const char* bad :
         {"", " 1", "1 ", "1,5", "nan", "inf", "1e999", "0x10", "1e", "--1", "3dB"})
    {
        EXPECT_TRUE(!detail::ParseNumber(bad));
    }
}

DMIMO_TEST(TextsStayTexts)
{
    const std::string folder = CreateTempDirFilename("it's a \"folder\"");
    std::filesystem::remove_all(folder);
    const Flags flags("test.cc", "");
    Results results(folder, flags);
    results.Set("a\"b\n", {1.5, NAN});
    results.Set("z\xff", INFINITY);
    results.Set("one", std::vector{1e300});
    results.Set("empty", std::vector<double>());
    results.Set("count", 150);
    results.AddTable("table", {"=1+1", "a,\"b\"", "plain"});
    results.AddRow("table", {-1, NAN, 2e-20});
    const std::string text = "`touch ran`\"\n\\";
    results.AddPlot(
        "plot",
        {text, {{text, text, text, {{text, Series::LINE, 0, {{0, 1}, {1, 2}}}}}, {text, "", ""}}});
    EXPECT_TRUE(!std::filesystem::exists(results.GetPath("table.csv")));
    results.Commit();

    EXPECT_TRUE(Read(results.GetPath("table.csv")) ==
                "\"'=1+1\",\"a,\"\"b\"\"\",plain\n-1,,2e-20\n");
    auto summary = detail::Json::parse(Read(results.GetPath("summary.json")));
    EXPECT_TRUE(summary.erase("parameters") == 1);
    EXPECT_TRUE(summary["drops"]["queue-full"] == 0 && summary.erase("drops") == 1);
    EXPECT_TRUE(
        summary.dump(-1, ' ', true) ==
        R"({"format":1,"a\"b\n":[1.5,null],"count":150,"empty":[],"one":[1e+300],"z\ufffd":null})");
    EXPECT_TRUE(Read(results.GetPath("plot.plt")).find('`') == std::string::npos);
    EXPECT_TRUE(!std::filesystem::exists(results.GetPath("ran")));
}

DMIMO_TEST(AScriptsOwnDropsStay)
{
    const Flags flags("test.cc", "");
    Results results(CreateTempDirFilename("drops"), flags);
    results.Set("drops", 3);
    results.Commit();
    const auto summary = detail::Json::parse(Read(results.GetPath("summary.json")));
    EXPECT_TRUE(summary["drops"] == 3 && summary["dropsByReason"].contains("late"));
}

} // namespace ns3::dmimo::test::results_suite
