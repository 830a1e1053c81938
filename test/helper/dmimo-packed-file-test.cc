// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"
#include "dmimo-test-archives.h"

#include "ns3/dmimo-packed-file.h"

#include <fstream>
#include <random>

namespace ns3::dmimo::test::packed_file_suite
{

Suite g_suite("dmimo-packed-file");

/// @return the unpacked bytes, or "!" and the cause of the refusal
std::string
Unpack(const std::string& path, const std::string& bytes)
{
    std::ofstream(path, std::ios::binary) << bytes;
    try
    {
        return detail::ReadUnpacked(path, 1 << 20);
    }
    catch (const std::runtime_error& error)
    {
        return std::string("!") + error.what();
    }
}

const std::vector<std::pair<std::string, std::string>> PACKINGS{{"raw", "gzip"},
                                                                {"raw", "xz"},
                                                                {"raw", "bzip2"},
                                                                {"raw", "zstd"},
                                                                {"zip", ""},
                                                                {"pax", "gzip"}};

DMIMO_TEST(EveryPackingIsUndoneWithinTheLimit)
{
    const std::string path = CreateTempDirFilename("packed");
    const std::string most(1 << 20, '1');
    for (const auto& [format, filter] : PACKINGS)
    {
        EXPECT_TRUE(Unpack(path, Pack(format, filter, {{"a", most}})) == most);
        EXPECT_TRUE(Unpack(path, Pack(format, filter, {{"a", most + "1"}})) ==
                    "!it is larger than 1 MiB when unpacked");
    }
    EXPECT_TRUE(Unpack(path, "").empty());
    EXPECT_TRUE(Unpack(path, "1") == "1");
    EXPECT_TRUE(
        Unpack(path, Pack("raw", "gzip", {{"a", "1"}}) + Pack("raw", "gzip", {{"a", "2"}})) ==
        "12");
    EXPECT_TRUE(Unpack(path, Pack("zip", "", {{"__MACOSX/._a", "2"}, {"a", "1"}})) == "1");
    EXPECT_TRUE(Unpack(path, Pack("zip", "", {{"a", "1"}, {"b", "2"}})).find("'a' and 'b'") !=
                std::string::npos);
}

DMIMO_TEST(DamageIsNoticed)
{
    const std::string path = CreateTempDirFilename("damaged");
    std::mt19937 random(1);
    std::string text;
    for (int line = 0; line < 500; ++line)
    {
        text += std::to_string(random()) + "\n";
    }
    for (const auto& [format, filter] : {PACKINGS[0], PACKINGS[1], PACKINGS[2], PACKINGS[4]})
    {
        const std::string packed = Pack(format, filter, {{"a", text}});
        for (int trial = 0; trial < 100; ++trial)
        {
            // The first bytes tell the format.
            const size_t place = 64 + random() % (packed.size() - 256);
            std::string bytes = packed.substr(0, trial % 2 == 0 ? place + 1 : packed.size());
            bytes[place] ^= 1 << random() % 8;
            const std::string result = Unpack(path, bytes);
            EXPECT_TRUE(result == text || result.rfind("!it ", 0) == 0);
        }
    }
}

} // namespace ns3::dmimo::test::packed_file_suite
