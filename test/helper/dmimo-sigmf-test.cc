// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"
#include "dmimo-test-archives.h"

#include "ns3/dmimo-sigmf-reader.h"
#include "ns3/dmimo-sigmf-writer.h"

#include <algorithm>
#include <random>

namespace ns3::dmimo::test::sigmf_suite
{

Suite g_suite("dmimo-sigmf");

using Stream = std::vector<std::pair<int64_t, Sample>>;

Stream
ReadAll(SigmfReader reader)
{
    Stream stream;
    reader.Read([&stream](const SampleBlock& block) {
        for (size_t i = 0; i < block.count; ++i)
        {
            stream.emplace_back(block.index + i, block.samples[i]);
        }
    });
    return stream;
}

Stream
ReadAll(const std::string& path)
{
    return ReadAll(SigmfReader(path));
}

/// @return the error's message; empty if the recording can be read
std::string
Refusal(const std::string& name)
{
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
Refusal(const std::string& name, const std::string& metadata, const std::string& data = "12345678")
{
    std::ofstream(name + ".sigmf-meta") << metadata;
    std::ofstream(name + ".sigmf-data") << data;
    return Refusal(name);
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

DMIMO_TEST(EveryComplexDatatypeIsScaledInEitherByteOrder)
{
    using namespace std::string_literals;
    const std::string name = CreateTempDirFilename("types");
    const Stream expected{{0, {0.5, -1}}};
    // The most significant bytes of I and Q, and the size of each.
    for (auto [type, i, q, size] : {std::tuple{"ci8"s, "\x40"s, "\x80"s, 1},
                                    {"cu8", "\xC0", "", 1},
                                    {"ci16", "\x40", "\x80", 2},
                                    {"cu16", "\xC0", "", 2},
                                    {"ci32", "\x40", "\x80", 4},
                                    {"cu32", "\xC0", "", 4},
                                    {"cf32", std::string(1, 0x3F), "\xBF\x80", 4},
                                    {"cf64", "\x3F\xE0", "\xBF\xF0", 8}})
    {
        i.resize(size);
        q.resize(size);
        for (const char* order : {"_be", "_le"})
        {
            const std::string datatype = type + (size > 1 ? order : "");
            EXPECT_TRUE(
                Refusal(name, Metadata(R"("core:datatype": ")" + datatype + '"'), i + q + "x")
                    .empty());
            EXPECT_TRUE(ReadAll(name) == expected);
            EXPECT_TRUE(ReadAll(SigmfReader(name + ".sigmf-data", datatype, 1e6)) == expected);
            std::reverse(i.begin(), i.end());
            std::reverse(q.begin(), q.end());
        }
    }
}

DMIMO_TEST(OnlySamplesThatExistAreRead)
{
    const std::string name = CreateTempDirFilename("other");
    std::ofstream(CreateTempDirFilename("samples.bin")) << "head@@  hh``tail";
    const std::string global = R"("core:datatype": "ci8", "core:dataset": "samples.bin",
        "core:trailing_bytes": 4, "core:offset": 100)";
    const std::string captures =
        R"({"core:sample_start": 0, "core:header_bytes": 4, "core:frequency": 9e8},
        {"core:sample_start": 2, "core:header_bytes": 2, "core:global_index": 500},
        {"core:sample_start": 3, "core:frequency": 1e9}, {"core:sample_start": 900, "core:frequency": 2e9})";
    NS_TEST_ASSERT_MSG_EQ(Refusal(name, "\xef\xbb\xbf" + Metadata(global, captures)),
                          "",
                          "refused");
    const Stream expected{{100, {0.5, 0.5}}, {101, {0.25, 0.25}}, {500, {0.75, 0.75}}};
    EXPECT_TRUE(ReadAll(name) == expected);
    EXPECT_EQUAL(SigmfReader(name).GetSampleCount(), 3);
    EXPECT_EQUAL(SigmfReader(name).GetCarrierHz(), 9e8);
}

DMIMO_TEST(AnArchiveReadsAsItsFilesDo)
{
    const std::string name = CreateTempDirFilename("loose");
    const std::string path = CreateTempDirFilename("packed.sigmf");
    std::mt19937 random(3);
    std::string data(200000, '\0');
    std::generate(data.begin(), data.end(), [&random] { return static_cast<char>(random()); });
    const std::string metadata =
        Metadata(CI16, R"({"core:sample_start": 9000, "core:global_index": 20000})");
    EXPECT_TRUE(Refusal(name, metadata, data).empty());
    const Stream expected = ReadAll(name);
    EXPECT_EQUAL(expected.size(), 50000);
    for (const auto& [format, filter] :
         {std::pair{"pax", ""}, {"pax", "gzip"}, {"pax", "xz"}, {"zip", ""}})
    {
        std::ofstream(path) << Pack(
            format,
            filter,
            {{"README", "x"}, {"a/b.sigmf-data", data}, {"a/b.sigmf-meta", metadata}});
        EXPECT_TRUE(ReadAll(path) == expected);
    }

    const std::string whole = Pack("pax", "", {{"b.sigmf-meta", metadata}, {"b.sigmf-data", data}});
    for (const auto& [bytes, cause] :
         {std::pair{whole.substr(0, 100000), "cannot be unpacked"},
          {Pack("pax", "", {{"b.sigmf-meta", metadata}}), "'b.sigmf-data'"},
          {Pack("pax", "", {{"a.sigmf-meta", metadata}, {"b.sigmf-meta", metadata}}),
           "several recordings"},
          {data, "raw samples need"},
          {"RIFF" + data, "WAV"}})
    {
        std::ofstream(path) << bytes;
        NS_TEST_EXPECT_MSG_NE(Refusal(path).find(cause), std::string::npos, cause);
    }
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
        {Metadata(CI16 + R"(, "core:dataset": "x.wav")"), "x.wav: No such file"},
        {Metadata(CI16 + R"(, "core:dataset": "../x")"), "core:dataset"},
        {Metadata(CI16 + R"(, "core:trailing_bytes": 9)"), "core:trailing_bytes"},
        {Metadata(CI16, "{}"), "core:sample_start"},
        {Metadata(CI16, R"({"core:sample_start": 1}, {"core:sample_start": 0})"), "order"},
        {Metadata(
             CI16,
             R"({"core:sample_start": 0, "core:frequency": 1}, {"core:sample_start": 1, "core:frequency": 2})"),
         "changes"},
        {Metadata(CI16, R"({"core:sample_start": 0, "core:global_index": 1e300})"),
         "core:global_index"},
        {Metadata(CI16, R"({"core:sample_start": 0, "core:global_index": 1e15})"), "century"},
        {Metadata(CI16, R"({"core:sample_start": 0, "sdrangel:sample_rate": 1e5})"),
         "sdrangel:sample_rate"}};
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
