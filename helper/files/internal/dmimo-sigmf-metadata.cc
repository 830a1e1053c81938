// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-sigmf-metadata.h"

#include "ns3/dmimo-json-input.h"

#include <optional>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

constexpr int MAX_NESTING = 64;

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
        error = DescribeJsonError(m_text, position, cause.what());
        return false;
    }

    std::optional<SigmfMetadata::Members> global;
    std::vector<SigmfMetadata::Members> captures;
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

SigmfMetadata
ParseSigmfMetadata(const std::string& bytes)
{
    if (bytes.substr(0, 4).find('\0') != std::string::npos)
    {
        throw std::runtime_error(
            "SigMF metadata must be UTF-8, and this looks like UTF-16; save it as UTF-8");
    }
    const std::string text = RepairUtf8(bytes);
    MetadataCollector collector(text);
    if (!Parser::sax_parse(text, &collector))
    {
        throw std::runtime_error(collector.error);
    }
    if (!collector.global)
    {
        throw std::runtime_error("it has no \"global\" object");
    }
    return {std::move(*collector.global), std::move(collector.captures)};
}

} // namespace ns3::dmimo::detail
