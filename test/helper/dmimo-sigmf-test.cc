// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-sigmf-reader.h"
#include "ns3/dmimo-sigmf-writer.h"

#include <random>

namespace ns3::dmimo::test::sigmf_suite
{

Suite g_suite("dmimo-sigmf");

using Stream = std::vector<std::pair<int64_t, Sample>>;

Stream
ReadAll(const std::string& path)
{
    Stream stream;
    SigmfReader(path).Read([&stream](const SampleBlock& block) {
        for (size_t i = 0; i < block.count; ++i)
        {
            stream.emplace_back(block.index + i, block.samples[i]);
        }
    });
    return stream;
}

/// @return the error's message; empty if the recording can be read
std::string
Refusal(const std::string& name, const std::string& metadata, const std::string& data = "12345678")
{
    std::ofstream(name + ".sigmf-meta") << metadata;
    std::ofstream(name + ".sigmf-data") << data;
    try
    {
        ReadAll(name);
        return "";
    }
    catch (const RecordingError& error)
    {
        return error.what();
    }
}

std::string
Metadata(const std::string& global, const std::string& captures = "")
{
    return R"({"global": {"core:sample_rate": 2e5, )" + global + R"(}, "captures": [)" + captures +
           "]}";
}

const std::string CI16 = R"("core:datatype": "ci16_le")";

DMIMO_TEST(SamplesAndGapsSurviveTheRoundTrip)
{
    const std::string name = CreateTempDirFilename("round trip.v1");
    std::mt19937 random(1);
    Stream written;
    {
        SigmfWriter writer(name, 915e6, CreateObject<GmskMode>());
        int64_t index = 4000000000000;
        for (int block = 0; block < 30; ++block)
        {
            std::vector<Sample> samples(random() % 10000);
            index += random() % 2 * (random() % 1000);
            for (Sample& sample : samples)
            {
                sample = {random() * 1e-9F, random() * -1e-20F};
                written.emplace_back(index++, sample);
            }
            writer.Write(
                {0, index - static_cast<int64_t>(samples.size()), samples.data(), samples.size()});
        }
    }
    EXPECT_TRUE(ReadAll(name + ".sigmf-data") == written);
    const SigmfReader reader(name + ".sigmf-meta");
    EXPECT_EQUAL(reader.GetSampleRateHz(), 200e3);
    EXPECT_EQUAL(reader.GetCarrierHz(), 915e6);
    EXPECT_TRUE(reader.GetGlobal("dmimo:mode") == "gmsk");
}

DMIMO_TEST(IntegersAreScaledInEitherByteOrder)
{
    const std::string name = CreateTempDirFilename("integers");
    const Stream expected{{0, {0.5, -1}}};
    EXPECT_TRUE(
        Refusal(name, "\xef\xbb\xbf" + Metadata(CI16), std::string("\0\x40\0\x80xy", 6)).empty());
    EXPECT_TRUE(ReadAll(name) == expected);
    EXPECT_TRUE(
        Refusal(name, Metadata(R"("core:datatype": "ci16_be")"), std::string("\x40\0\x80\0", 4))
            .empty());
    EXPECT_TRUE(ReadAll(name) == expected);
}

DMIMO_TEST(LooseMetadataIsRead)
{
    const std::string name = CreateTempDirFilename("loose");
    const std::string global = CI16 + R"(, "core:offset": "0", "a": 32.0, "b": 1e999, "c": null)" +
                               ", \"d\": [1], \"core:author\": \"Ren\xe9\", \"e\": \"\xc0\x80\"";
    const std::string capture = R"({"core:sample_start": 0.0, "core:frequency": "9e8",
        "core:frequency": 1, "x": {"core:header_bytes": 4}})";
    NS_TEST_ASSERT_MSG_EQ(Refusal(name, Metadata(global, capture)), "", "refused");
    const SigmfReader reader(name);
    EXPECT_EQUAL(reader.GetCarrierHz(), 9e8);
    EXPECT_TRUE(reader.GetGlobal("a") == "32.0");
    EXPECT_TRUE(reader.GetGlobal("b") == "1e999");
    EXPECT_TRUE(reader.GetGlobal("c") == "null");
    EXPECT_TRUE(reader.GetGlobal("d").empty());
    EXPECT_TRUE(reader.GetGlobal("core:author") == "Ren\xef\xbf\xbd");
}

DMIMO_TEST(RefusalsNameTheirCause)
{
    const std::vector<std::pair<std::string, std::string>> cases{
        {"", "line 1"},
        {"{\n\"global\": {,}}", "line 2"},
        {"[]", "global"},
        {std::string("\xff\xfe{\0", 4), "UTF-8"},
        {std::string(100000, '['), "nested"},
        {Metadata(R"("core:datatype": "ru8")"), "core:datatype"},
        {R"({"global": {)" + CI16 + "}}", "core:sample_rate"},
        {Metadata(CI16 + R"(, "core:sample_rate": 1)"), "twice"},
        {Metadata(CI16 + R"(, "core:num_channels": 2)"), "core:num_channels"},
        {Metadata(CI16 + R"(, "core:dataset": "x.wav")"), "core:dataset"},
        {Metadata(CI16, "{}"), "core:sample_start"},
        {Metadata(CI16, R"({"core:sample_start": 3})"), "only 2"},
        {Metadata(CI16, R"({"core:sample_start": 1}, {"core:sample_start": 0})"), "order"},
        {Metadata(
             CI16,
             R"({"core:sample_start": 0, "core:frequency": 1}, {"core:sample_start": 1, "core:frequency": 2})"),
         "changes"},
        {Metadata(CI16, R"({"core:sample_start": 0, "core:global_index": 1e300})"),
         "core:global_index"},
        {Metadata(CI16, R"({"core:sample_start": 0, "core:global_index": 1e15})"), "century"},
        {Metadata(CI16, R"({"core:sample_start": 0, "core:header_bytes": 4})"),
         "core:header_bytes"}};
    for (const auto& [metadata, cause] : cases)
    {
        NS_TEST_EXPECT_MSG_NE(Refusal(CreateTempDirFilename("bad"), metadata).find(cause),
                              std::string::npos,
                              cause);
    }
}

DMIMO_TEST(MutatedMetadataIsReadOrRefused)
{
    const std::string name = CreateTempDirFilename("fuzzed");
    const std::string original = Metadata(
        CI16 + R"(, "core:offset": 10, "x": ["\u00e9", null])",
        R"({"core:sample_start": 10, "core:frequency": 9e8}, {"core:sample_start": 11, "core:global_index": 77})");
    const std::vector<std::string> pieces{"-",
                                          "9999999999",
                                          "e308",
                                          "\"",
                                          "\\",
                                          "[",
                                          "{",
                                          "}",
                                          ",",
                                          "0",
                                          ".5",
                                          "\xff",
                                          "\\ud800"};
    std::mt19937 random(2);
    uint32_t read = 0;
    for (int i = 0; i < 4000; ++i)
    {
        std::string text = original;
        for (uint32_t edits = 1 + random() % 3; edits > 0; --edits)
        {
            const size_t place = random() % text.size();
            const size_t length = random() % 3;
            text.replace(place, length, pieces[random() % pieces.size()]);
        }
        if (Refusal(name, text).empty())
        {
            ++read;
            EXPECT_BETWEEN(ReadAll(name).size(), 1, 2);
        }
    }
    EXPECT_BETWEEN(read, 100, 2000);
}

} // namespace ns3::dmimo::test::sigmf_suite
