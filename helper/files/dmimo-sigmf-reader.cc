// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-sigmf-reader.h"

#include "ns3/dmimo-text.h"

#define BOOST_BIND_GLOBAL_PLACEHOLDERS // silences a notice in Boost 1.73 to 1.75
#include <boost/property_tree/json_parser.hpp>
#include <cstring>
#include <filesystem>
#include <sstream>

namespace ns3::dmimo
{

using boost::property_tree::ptree;
using namespace detail;

namespace
{

constexpr int MAX_NESTING = 64;
constexpr int64_t READ_SAMPLES = 8192;

/// Larger counts are no longer exact as JSON numbers.
constexpr double MAX_COUNT = 0x1p53;

/// The parser recurses, so it must not see a text that would exhaust the stack.
bool
IsNestedTooDeeply(const std::string& text)
{
    int depth = 0;
    bool quoted = false;
    for (size_t i = 0; i < text.size() && depth <= MAX_NESTING; ++i)
    {
        const char c = text[i];
        i += quoted && c == '\\' ? 1 : 0;
        quoted = quoted != (c == '"');
        depth += quoted ? 0 : (c == '[' || c == '{') - (c == ']' || c == '}');
    }
    return depth > MAX_NESTING;
}

const ptree*
FindChild(const ptree& object, const std::string& key)
{
    const auto found = object.find(key);
    return found == object.not_found() ? nullptr : &found->second;
}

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
    if (IsNestedTooDeeply(text))
    {
        Fail("it is nested more than " + std::to_string(MAX_NESTING) + " deep");
    }
    return text;
}

void
SigmfReader::Parse(const std::string& text)
{
    ptree root;
    try
    {
        std::istringstream stream(text);
        boost::property_tree::read_json(stream, root);
    }
    catch (const boost::property_tree::json_parser_error& error)
    {
        Fail("line " + std::to_string(error.line()) + " is not valid JSON: " + error.message());
    }
    const auto number =
        [this](const ptree& object, const std::string& key, double absent, bool whole) {
            const ptree* child = FindChild(object, key);
            const double value = child ? ParseNumber(child->data()).value_or(-1) : absent;
            if (value < 0 || value > MAX_COUNT || (whole && value != std::floor(value)))
            {
                Fail(key + " must be a " + (whole ? "whole " : "") + "number from 0 to 2^53");
            }
            return value;
        };

    const ptree* global = FindChild(root, "global");
    if (!global)
    {
        Fail("it has no \"global\" object");
    }
    for (const auto& [key, value] : *global)
    {
        if (!m_global.emplace(key, value.data()).second)
        {
            Fail(key + " is given twice");
        }
    }
    const std::string type = GetGlobal("core:datatype");
    if (type != "cf32_le" && type != "cf32_be" && type != "ci16_le" && type != "ci16_be")
    {
        Fail("core:datatype must be cf32_le, cf32_be, ci16_le or ci16_be, not '" +
             type.substr(0, 40) + "'");
    }
    m_floats = type[1] == 'f';
    m_bigEndian = type[5] == 'b';
    m_sampleRateHz = number(*global, "core:sample_rate", 0, false);
    if (m_sampleRateHz < 1)
    {
        Fail("core:sample_rate must be given, and at least 1");
    }
    if (number(*global, "core:num_channels", 1, true) != 1)
    {
        Fail("core:num_channels must be 1");
    }
    if (FindChild(*global, "core:dataset") || number(*global, "core:trailing_bytes", 0, true) != 0)
    {
        Fail("core:dataset and core:trailing_bytes are not supported: the data must be samples "
             "only");
    }

    const auto offset = static_cast<int64_t>(number(*global, "core:offset", 0, true));
    const ptree none;
    const ptree* captures = FindChild(root, "captures");
    for (const auto& [unnamed, capture] : captures ? *captures : none)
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
