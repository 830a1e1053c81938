// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-sigmf-reader.h"

#include "ns3/dmimo-delimited-text.h"
#include "ns3/dmimo-file-format.h"
#include "ns3/dmimo-packed-file.h"
#include "ns3/dmimo-sigmf-metadata.h"
#include "ns3/dmimo-text.h"

#include "ns3/log.h"

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <limits>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoSigmfReader");

namespace
{

constexpr int64_t READ_SAMPLES = 8192;
constexpr uint64_t MAX_ARCHIVE_BYTES = uint64_t{16} << 30;
constexpr size_t MAX_ARCHIVE_FILES = 10000;

/// Larger counts are no longer exact as JSON numbers.
constexpr double MAX_COUNT = 0x1p53;

/// Turn I and Q values into floats. As in SigmfWriter, the host is little-endian.
template <typename T>
void
ConvertValues(const char* bytes, size_t count, bool bigEndian, float* values)
{
    constexpr double FULL_SCALE = std::is_integral_v<T> ? uint64_t{1} << (8 * sizeof(T) - 1) : 1;
    for (size_t i = 0; i < count; ++i, bytes += sizeof(T))
    {
        T value{};
        char* raw = reinterpret_cast<char*>(&value);
        bigEndian ? std::reverse_copy(bytes, bytes + sizeof(T), raw)
                  : std::copy_n(bytes, sizeof(T), raw);
        values[i] = static_cast<float>(value / FULL_SCALE - (std::is_unsigned_v<T> ? 1 : 0));
    }
}

struct Datatype
{
    size_t sampleBytes;
    void (*convert)(const char* bytes, size_t count, bool bigEndian, float* values);
    bool bigEndian{false};
};

/// @return one of SigMF's complex datatypes; its size is 0 if there is none of this name
Datatype
FindDatatype(const std::string& name)
{
    for (auto [stem, type] : {std::pair<std::string, Datatype>{"cf64", {16, ConvertValues<double>}},
                              {"cf32", {8, ConvertValues<float>}},
                              {"ci32", {8, ConvertValues<int32_t>}},
                              {"cu32", {8, ConvertValues<uint32_t>}},
                              {"ci16", {4, ConvertValues<int16_t>}},
                              {"cu16", {4, ConvertValues<uint16_t>}},
                              {"ci8", {2, ConvertValues<int8_t>}},
                              {"cu8", {2, ConvertValues<uint8_t>}}})
    {
        type.bigEndian = name == stem + "_be";
        if (type.bigEndian || name == stem + "_le" || (name == stem && type.sampleBytes == 2))
        {
            return type;
        }
    }
    return {0, nullptr};
}

/// Run `step`, and report a failure that does not name its file yet as one of `path`.
template <typename Step>
auto
BlameFile(const std::string& path, const Step& step)
{
    try
    {
        return step();
    }
    catch (const RecordingError&)
    {
        throw;
    }
    catch (const std::runtime_error& error)
    {
        throw RecordingError(path + ": " + error.what());
    }
}

std::string
NameFormatOfFile(const std::string& path)
{
    std::string start(32, '\0');
    std::ifstream(path, std::ios::binary).read(start.data(), start.size());
    return NameBinaryFormat(start);
}

} // namespace

SigmfReader::SigmfReader(const std::string& path)
    : m_name(path)
{
    const std::string extension = std::filesystem::path(path).extension().string();
    std::error_code error;
    if (extension == ".sigmf-meta" || extension == ".sigmf-data")
    {
        OpenPair(path.substr(0, path.size() - extension.size()));
    }
    else if (std::filesystem::exists(path + ".sigmf-meta", error) ||
             (path.find(".sigmf") == std::string::npos &&
              !std::filesystem::is_regular_file(path, error)))
    {
        OpenPair(path);
    }
    else
    {
        BlameFile(m_name, [this] { OpenArchive(); });
    }
}

SigmfReader::SigmfReader(const std::string& path,
                         const std::string& datatype,
                         double sampleRateHz,
                         double carrierHz)
    : m_name(path),
      m_dataPath(path),
      m_global{{"core:datatype", datatype}, {"core:sample_rate", FormatNumber(sampleRateHz)}}
{
    CheckGlobal();
    PlaceCaptures({{{"core:sample_start", "0"}, {"core:frequency", FormatNumber(carrierHz)}}},
                  MeasureData());
    if (const std::string format = NameFormatOfFile(path); !format.empty())
    {
        Fail("it is " + format + ", not raw samples");
    }
    if (std::filesystem::path(path).extension() == ".sigmf" ||
        std::filesystem::path(path).extension() == ".sigmf-meta")
    {
        Fail("it is SigMF, not raw samples; leave out the datatype and the rate");
    }
}

void
SigmfReader::Fail(const std::string& cause) const
{
    throw RecordingError(m_name + ": " + cause);
}

void
SigmfReader::OpenPair(const std::string& name)
{
    m_name = name + ".sigmf-meta";
    SigmfMetadata metadata = BlameFile(m_name, [this] {
        return ParseSigmfMetadata(ReadUnpacked(m_name, MAX_METADATA_BYTES));
    });
    m_global = std::move(metadata.global);
    CheckGlobal();
    m_dataPath = FindData(m_name);
    PlaceCaptures(std::move(metadata.captures), MeasureData());
}

void
SigmfReader::OpenArchive()
{
    m_inArchive = true;
    std::map<std::string, uint64_t> sizes;
    std::string metadataPath;
    SigmfMetadata metadata;
    uint64_t total = 0;
    for (PackedFile archive(m_name); archive.Next();)
    {
        const std::string name = archive.GetName();
        total += archive.GetSize();
        if (total > MAX_ARCHIVE_BYTES || sizes.size() == MAX_ARCHIVE_FILES)
        {
            Fail("it holds more than 16 GiB or 10,000 files; unpack it first");
        }
        if (!sizes.emplace(name, archive.GetSize()).second)
        {
            Fail("it holds " + QuoteField(name) + " twice; unpack it first");
        }
        if (std::filesystem::path(name).extension() != ".sigmf-meta")
        {
            continue;
        }
        if (!metadataPath.empty())
        {
            Fail("it holds several recordings, such as " + QuoteField(metadataPath) + " and " +
                 QuoteField(name) + "; unpack it and name one");
        }
        metadataPath = name;
        metadata = ParseSigmfMetadata(archive.ReadAll(MAX_METADATA_BYTES));
    }
    if (metadataPath.empty())
    {
        const std::string format = NameFormatOfFile(m_name);
        Fail(format.empty()
                 ? "it holds no .sigmf-meta file; raw samples need a datatype and a sample rate"
                 : "it is " + format + ", and holds no .sigmf-meta file");
    }
    m_global = std::move(metadata.global);
    CheckGlobal();
    m_dataPath = FindData(metadataPath);
    if (sizes.count(m_dataPath) == 0)
    {
        Fail("it does not hold the samples' file, " + QuoteField(m_dataPath));
    }
    PlaceCaptures(std::move(metadata.captures), sizes[m_dataPath]);
}

std::string
SigmfReader::FindData(const std::string& metadataPath) const
{
    const std::string dataset = GetGlobal("core:dataset");
    if (std::any_of(dataset.begin(), dataset.end(), [](unsigned char c) {
            return c == '/' || c == '\\' || c < 0x20;
        }))
    {
        Fail("core:dataset must name a file beside the metadata, without a folder");
    }
    std::filesystem::path path = metadataPath;
    const bool isNamed = !dataset.empty() && dataset != "null";
    return (isNamed ? path.replace_filename(dataset) : path.replace_extension(".sigmf-data"))
        .string();
}

uint64_t
SigmfReader::MeasureData() const
{
    std::error_code error;
    const uintmax_t size = std::filesystem::file_size(m_dataPath, error);
    if (error && GetGlobal("core:metadata_only") == "true")
    {
        Fail("core:metadata_only says that it comes without samples");
    }
    if (error || !std::ifstream(m_dataPath))
    {
        throw RecordingError(m_dataPath + ": " + (error ? error.message() : std::strerror(errno)));
    }
    return size;
}

double
SigmfReader::GetNumber(const Members& object,
                       const std::string& key,
                       double absent,
                       bool whole) const
{
    const auto found = object.find(key);
    const double value = found != object.end() ? ParseNumber(found->second).value_or(-1) : absent;
    if (value < 0 || value > MAX_COUNT || (whole && value != std::floor(value)))
    {
        Fail(key + " must be a " + (whole ? "whole " : "") + "number from 0 to 2^53");
    }
    return value;
}

void
SigmfReader::CheckGlobal()
{
    if (FindDatatype(GetGlobal("core:datatype")).sampleBytes == 0)
    {
        Fail("core:datatype must be complex: ci8, cu8, or ci16, cu16, ci32, cu32, cf32 or cf64 "
             "with _le or _be; not " +
             QuoteField(GetGlobal("core:datatype")));
    }
    m_sampleRateHz = GetNumber(m_global, "core:sample_rate", 0, false);
    if (m_sampleRateHz < 1)
    {
        Fail("core:sample_rate must be given, and at least 1");
    }
    if (GetNumber(m_global, "core:num_channels", 1, true) != 1)
    {
        Fail("core:num_channels must be 1");
    }
}

void
SigmfReader::PlaceCaptures(std::vector<Members> captures, uint64_t dataBytes)
{
    const auto getWhole = [this](const Members& object, const std::string& key, double absent) {
        return static_cast<int64_t>(GetNumber(object, key, absent, true));
    };
    const uint64_t sampleBytes = FindDatatype(GetGlobal("core:datatype")).sampleBytes;
    const uint64_t trailing = getWhole(m_global, "core:trailing_bytes", 0);
    if (trailing > dataBytes)
    {
        Fail("core:trailing_bytes is more than the data file has");
    }
    const uint64_t end = dataBytes - trailing;

    // The specification lets starts count from core:offset or from the data file's first sample.
    const int64_t offset = getWhole(m_global, "core:offset", 0);
    const int64_t first =
        captures.empty() ? MAX_COUNT : getWhole(captures[0], "core:sample_start", -1);
    const int64_t base = first >= offset ? offset : 0;
    if (first > base)
    {
        captures.insert(captures.begin(), Members{{"core:sample_start", std::to_string(base)}});
    }

    uint64_t byte = 0;
    for (size_t c = 0; c < captures.size(); ++c)
    {
        const Members& capture = captures[c];
        const int64_t start = getWhole(capture, "core:sample_start", -1);
        const int64_t length = c + 1 < captures.size()
                                   ? getWhole(captures[c + 1], "core:sample_start", -1) - start
                                   : std::numeric_limits<int64_t>::max();
        if (length < 0)
        {
            Fail("captures must be in the order of core:sample_start");
        }
        byte = std::min<uint64_t>(byte + getWhole(capture, "core:header_bytes", 0), end);
        const int64_t count = std::min<int64_t>(length, (end - byte) / sampleBytes);
        if (c > 0 && end - byte < sampleBytes)
        {
            continue; // The specification says to ignore a capture whose samples do not exist.
        }
        const int64_t index = getWhole(capture, "core:global_index", start - base + offset);
        if (index / m_sampleRateHz > 4e9)
        {
            Fail("a capture starts more than a century into the recording");
        }
        const double carrierHz = GetNumber(capture, "core:frequency", m_carrierHz, false);
        if (m_carrierHz > 0 && carrierHz != m_carrierHz)
        {
            Fail("core:frequency changes between captures; split the recording there");
        }
        if (GetNumber(capture, "sdrangel:sample_rate", m_sampleRateHz, false) != m_sampleRateHz)
        {
            Fail("a capture's sdrangel:sample_rate differs from core:sample_rate; split the "
                 "recording there");
        }
        m_carrierHz = carrierHz;
        m_captures.push_back({byte, index, count});
        byte += count * sampleBytes;
    }
    NS_LOG_INFO(m_name << ": " << GetSampleCount() << " samples at " << m_sampleRateHz << " Hz in "
                       << m_captures.size() << " captures; the carrier is " << m_carrierHz
                       << " Hz");
}

uint64_t
SigmfReader::GetSampleCount() const
{
    uint64_t count = 0;
    for (const Capture& capture : m_captures)
    {
        count += capture.count;
    }
    return count;
}

double
SigmfReader::GetSampleRateHz() const
{
    return m_sampleRateHz;
}

double
SigmfReader::GetCarrierHz() const
{
    return m_carrierHz;
}

std::string
SigmfReader::GetGlobal(const std::string& key) const
{
    const auto found = m_global.find(key);
    return found == m_global.end() ? "" : found->second;
}

void
SigmfReader::Read(const std::function<void(const SampleBlock&)>& take)
{
    const std::string& path = m_inArchive ? m_name : m_dataPath;
    std::ifstream file(path, std::ios::binary);
    std::optional<PackedFile> archive;
    BlameFile(path, [&] {
        if (m_inArchive)
        {
            for (archive.emplace(path); archive->Next() && archive->GetName() != m_dataPath;)
            {
            }
        }
    });

    const Datatype type = FindDatatype(GetGlobal("core:datatype"));
    std::vector<char> bytes(type.sampleBytes * READ_SAMPLES);
    uint64_t position = 0;
    const auto fill = [&](size_t count) {
        position += count;
        BlameFile(path, [&] {
            if (archive ? archive->Read(bytes.data(), count) != count
                        : !file.read(bytes.data(), count))
            {
                throw std::runtime_error("it could not be read to its end");
            }
        });
    };
    std::vector<Sample> samples(READ_SAMPLES);
    for (const Capture& capture : m_captures)
    {
        while (position < capture.byte)
        {
            fill(std::min<uint64_t>(capture.byte - position, bytes.size()));
        }
        for (int64_t done = 0; done < capture.count; done += READ_SAMPLES)
        {
            const size_t count = std::min(capture.count - done, READ_SAMPLES);
            fill(count * type.sampleBytes);
            type.convert(bytes.data(), 2 * count, type.bigEndian, AsFloats(samples.data()));
            take({0, capture.index + done, samples.data(), count});
        }
    }
}

} // namespace ns3::dmimo
