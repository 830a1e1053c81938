// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-sigmf-reader.h"

#include "ns3/dmimo-json.h"
#include "ns3/dmimo-text.h"

#include "ns3/log.h"

#include <algorithm>
#include <cstring>
#include <filesystem>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoSigmfReader");

namespace
{

constexpr int MAX_NESTING = 64;
constexpr int64_t READ_SAMPLES = 8192;

/// Larger counts are no longer exact as JSON numbers.
constexpr double MAX_COUNT = 0x1p53;

/// The members of a JSON object as text. An array or an object among them has an empty text.
using Members = std::map<std::string, std::string>;

/// With long double, a number such as 1e999, which some programs write for infinity, is no error.
using Parser =
    nlohmann::basic_json<std::map, std::vector, std::string, bool, int64_t, uint64_t, long double>;

/**
 * Collects the global object and the captures from the parser's events. Unlike a document tree,
 * this notices a repeated key, keeps each number as it was written, and stores no annotations.
 */
class MetadataCollector : public Parser::json_sax_t
{
  public:
    /// `text` is what will be parsed. It gives the line numbers of errors.
    explicit MetadataCollector(std::string_view text)
        : m_text(text)
    {
    }

    bool null() override
    {
        return Add("null");
    }

    bool boolean(bool value) override
    {
        return Add(value ? "true" : "false");
    }

    bool number_integer(int64_t value) override
    {
        return Add(std::to_string(value));
    }

    bool number_unsigned(uint64_t value) override
    {
        return Add(std::to_string(value));
    }

    bool number_float(long double /* value */, const std::string& text) override
    {
        // The parser has put the C locale's decimal mark into the text.
        std::string plain = text;
        std::replace(plain.begin(), plain.end(), ',', '.');
        return Add(plain);
    }

    bool string(std::string& text) override
    {
        return Add(text);
    }

    bool binary(binary_t& /* value */) override
    {
        return Add("");
    }

    bool key(std::string& text) override
    {
        m_key = text;
        return true;
    }

    bool start_object(size_t /* size */) override
    {
        return Open();
    }

    bool start_array(size_t /* size */) override
    {
        return Open();
    }

    bool end_object() override
    {
        --m_depth;
        return true;
    }

    bool end_array() override
    {
        return end_object();
    }

    bool parse_error(size_t position,
                     const std::string& /* token */,
                     const Parser::exception& cause) override
    {
        // Leave out the library's error number, and its quotation of the file, which has any
        // length.
        std::string what = cause.what();
        what = what.substr(0, what.find("; last read"));
        const size_t dash = what.find(" - ");
        what = what.substr(dash != std::string::npos ? dash + 3 : what.find(' ') + 1, 120);
        const std::string_view before = m_text.substr(0, std::max<size_t>(position, 1) - 1);
        error = "line " + std::to_string(1 + std::count(before.begin(), before.end(), '\n')) +
                " is not valid JSON: " + what;
        return false;
    }

    std::optional<Members> global;
    std::vector<Members> captures;
    std::string error; ///< Why parsing stopped early.

  private:
    bool Open()
    {
        if (m_depth == MAX_NESTING)
        {
            error = "it is nested more than " + std::to_string(MAX_NESTING) + " deep";
            return false;
        }
        const bool added = Add("");
        ++m_depth;
        return added;
    }

    /// Take the value of the last key. Outside the global object, the first of equal keys counts.
    bool Add(const std::string& text)
    {
        const std::string name = std::exchange(m_key, {});
        if (m_depth == 1)
        {
            m_inGlobal = name == "global" && !global;
            m_inCaptures = name == "captures" && !std::exchange(m_hadCaptures, true);
            if (m_inGlobal)
            {
                global.emplace();
            }
        }
        else if (m_depth == 2 && m_inGlobal && global && !global->emplace(name, text).second)
        {
            error = name.substr(0, 120) + " is given twice";
            return false;
        }
        else if (m_depth == 2 && m_inCaptures)
        {
            captures.emplace_back();
        }
        else if (m_depth == 3 && m_inCaptures)
        {
            captures.back().emplace(name, text);
        }
        return true;
    }

    std::string_view m_text;
    std::string m_key;
    int m_depth{0}; ///< The number of arrays and objects that are open.
    bool m_inGlobal{false};
    bool m_inCaptures{false};
    bool m_hadCaptures{false};
};

} // namespace

SigmfReader::SigmfReader(const std::string& path)
    : m_name(path)
{
    const std::string extension = std::filesystem::path(path).extension().string();
    if (extension == ".sigmf-meta" || extension == ".sigmf-data")
    {
        m_name.resize(path.size() - extension.size());
    }
    else if (extension == ".sigmf")
    {
        throw RecordingError(path + ": this is an archive; unpack it with tar first");
    }
    Parse(ReadMetadata());

    const std::string dataPath = m_name + ".sigmf-data";
    std::error_code error;
    m_samples = std::filesystem::file_size(dataPath, error) / (m_floats ? 8 : 4);
    if (!error)
    {
        m_data.open(dataPath, std::ios::binary);
    }
    if (error || !m_data)
    {
        throw RecordingError(dataPath + ": " + (error ? error.message() : std::strerror(errno)));
    }
    NS_LOG_INFO(m_name << ": " << m_samples << " samples at " << m_sampleRateHz << " Hz in "
                       << m_captures.size() << " captures; the carrier is " << m_carrierHz
                       << " Hz");
    if (m_captures.back().start > m_samples)
    {
        Fail("a capture starts at sample " + std::to_string(m_captures.back().start) +
             ", but the data has only " + std::to_string(m_samples));
    }
}

void
SigmfReader::Fail(const std::string& cause) const
{
    throw RecordingError(m_name + ".sigmf-meta: " + cause);
}

std::string
SigmfReader::ReadMetadata() const
{
    std::error_code error;
    const uintmax_t size = std::filesystem::file_size(m_name + ".sigmf-meta", error);
    if (error || size > MAX_METADATA_BYTES)
    {
        Fail(error ? error.message() : "it is larger than 64 MiB");
    }
    std::string text(size, '\0');
    if (!std::ifstream(m_name + ".sigmf-meta", std::ios::binary).read(text.data(), size))
    {
        Fail(std::strerror(errno));
    }
    if (text.substr(0, 4).find('\0') != std::string::npos)
    {
        Fail("SigMF metadata must be UTF-8, and this looks like UTF-16; save it as UTF-8");
    }
    // A stray byte in an author's name must not make the samples unreadable. Writing the text as a
    // JSON string and reading it back replaces whatever is not UTF-8.
    return Json::parse(FormatJson(text)).get<std::string>();
}

void
SigmfReader::Parse(const std::string& text)
{
    MetadataCollector metadata(text);
    if (!Parser::sax_parse(text, &metadata))
    {
        Fail(metadata.error);
    }
    const auto number =
        [this](const Members& object, const std::string& key, double absent, bool whole) {
            const auto found = object.find(key);
            const double value =
                found != object.end() ? ParseNumber(found->second).value_or(-1) : absent;
            if (value < 0 || value > MAX_COUNT || (whole && value != std::floor(value)))
            {
                Fail(key + " must be a " + (whole ? "whole " : "") + "number from 0 to 2^53");
            }
            return value;
        };

    if (!metadata.global)
    {
        Fail("it has no \"global\" object");
    }
    m_global = std::move(*metadata.global);
    const std::string type = GetGlobal("core:datatype");
    if (type != "cf32_le" && type != "cf32_be" && type != "ci16_le" && type != "ci16_be")
    {
        Fail("core:datatype must be cf32_le, cf32_be, ci16_le or ci16_be, not '" +
             type.substr(0, 40) + "'");
    }
    m_floats = type[1] == 'f';
    m_bigEndian = type[5] == 'b';
    m_sampleRateHz = number(m_global, "core:sample_rate", 0, false);
    if (m_sampleRateHz < 1)
    {
        Fail("core:sample_rate must be given, and at least 1");
    }
    if (number(m_global, "core:num_channels", 1, true) != 1)
    {
        Fail("core:num_channels must be 1");
    }
    if (m_global.count("core:dataset") > 0 || number(m_global, "core:trailing_bytes", 0, true) != 0)
    {
        Fail("core:dataset and core:trailing_bytes are not supported: the data must be samples "
             "only");
    }

    const auto offset = static_cast<int64_t>(number(m_global, "core:offset", 0, true));
    for (const Members& capture : metadata.captures)
    {
        const auto start = static_cast<int64_t>(number(capture, "core:sample_start", -1, true));
        const auto index = static_cast<int64_t>(number(capture, "core:global_index", start, true));
        if (start < offset || (!m_captures.empty() && start - offset < m_captures.back().start))
        {
            Fail("captures must be in the order of core:sample_start, from core:offset on");
        }
        if (number(capture, "core:header_bytes", 0, true) != 0)
        {
            Fail("core:header_bytes is not supported: the data must be samples only");
        }
        const double carrierHz = number(capture, "core:frequency", m_carrierHz, false);
        if (m_carrierHz > 0 && carrierHz != m_carrierHz)
        {
            Fail("core:frequency changes between captures; split the recording there");
        }
        m_carrierHz = carrierHz;
        m_captures.push_back({start - offset, index});
    }
    if (m_captures.empty() || m_captures.front().start > 0)
    {
        m_captures.insert(m_captures.begin(), {0, offset});
    }
    for (const Capture& capture : m_captures)
    {
        if (capture.index / m_sampleRateHz > 4e9)
        {
            Fail("a capture starts more than a century into the recording");
        }
    }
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
    const size_t width = m_floats ? 4 : 2;
    std::vector<char> bytes(2 * width * READ_SAMPLES);
    std::vector<Sample> samples(READ_SAMPLES);
    m_data.seekg(0);
    for (size_t c = 0; c < m_captures.size(); ++c)
    {
        const int64_t end = c + 1 < m_captures.size() ? m_captures[c + 1].start : m_samples;
        for (int64_t at = m_captures[c].start; at < end; at += READ_SAMPLES)
        {
            const size_t count = std::min(end - at, READ_SAMPLES);
            if (!m_data.read(bytes.data(), 2 * width * count))
            {
                throw RecordingError(m_name + ".sigmf-data: it could not be read to its end");
            }
            for (size_t i = 0; i < 2 * count; ++i)
            {
                uint32_t word = 0;
                for (size_t b = 0; b < width; ++b)
                {
                    word = word << 8 | static_cast<uint8_t>(
                                           bytes[width * i + (m_bigEndian ? b : width - 1 - b)]);
                }
                float& value = AsFloats(samples.data())[i];
                value = static_cast<int16_t>(word) / 32768.0F;
                if (m_floats)
                {
                    std::memcpy(&value, &word, sizeof(value));
                }
            }
            take({0, m_captures[c].index + at - m_captures[c].start, samples.data(), count});
        }
    }
}

} // namespace ns3::dmimo
