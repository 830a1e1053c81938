// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-sigmf-writer.h"

#include "ns3/dmimo-json.h"

#include "ns3/abort.h"
#include "ns3/log.h"

#include <cerrno>
#include <cstring>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoSigmfWriter");

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "Samples are written as they lie in memory");

struct SigmfWriter::Metadata
{
    Json global;
    Json captures = Json::array();
};

SigmfWriter::SigmfWriter(const std::string& name, double carrierHz, Ptr<const ModemMode> mode)
    : m_name(name),
      m_carrierHz(carrierHz),
      m_data(name + ".sigmf-data", std::ios::binary),
      m_meta(name + ".sigmf-meta"),
      m_metadata(std::make_unique<Metadata>())
{
    Check();
    const ModemSettings settings = mode->GetModemSettings();
    const Json extension{{"name", "dmimo"}, {"version", "1.0.0"}, {"optional", true}};
    m_metadata->global = {{"core:datatype", "cf32_le"},
                          {"core:version", "1.0.0"},
                          {"core:recorder", "dmimo"},
                          {"core:sample_rate", ToJson(mode->GetSampleRateHz())},
                          {"core:extensions", Json::array({extension})},
                          {"dmimo:mode", settings.kind == ModemSettings::BFSK ? "bfsk" : "gmsk"},
                          {"dmimo:coding", settings.coded ? "convolutional" : "none"},
                          {"dmimo:symbol_rate", ToJson(mode->GetShape().symbolRateHz)},
                          {"dmimo:preamble_symbols", settings.preambleSymbols},
                          {"dmimo:diversity_channels", settings.diversityChannels}};
}

SigmfWriter::~SigmfWriter()
{
    Close();
}

void
SigmfWriter::Check() const
{
    NS_ABORT_MSG_UNLESS(m_data && m_meta,
                        "Cannot write the recording " << m_name << ": " << std::strerror(errno));
}

void
SigmfWriter::Write(const SampleBlock& block)
{
    // SigMF has no negative indices; those samples are from before the radio's clock began.
    const size_t early = std::min<size_t>(std::max<int64_t>(-block.index, 0), block.count);
    if (early == block.count)
    {
        return;
    }
    const int64_t index = block.index + static_cast<int64_t>(early);
    if (m_written == 0 || index != m_next)
    {
        m_metadata->captures.push_back({{"core:sample_start", m_written},
                                        {"core:global_index", index},
                                        {"core:frequency", ToJson(m_carrierHz)}});
    }
    m_data.write(reinterpret_cast<const char*>(block.samples + early),
                 (block.count - early) * sizeof(Sample));
    m_written += block.count - early;
    m_next = block.index + static_cast<int64_t>(block.count);
    Check();
}

void
SigmfWriter::Close()
{
    if (m_meta.is_open())
    {
        NS_LOG_INFO(m_name << ": wrote " << m_written << " samples in "
                           << m_metadata->captures.size() << " captures");
        // Indentation would take a very long list of captures past SigmfReader's limit on size.
        const int indent = m_metadata->captures.size() < 100000 ? 2 : -1;
        const Json json{{"global", m_metadata->global},
                        {"annotations", Json::array()},
                        {"captures", std::move(m_metadata->captures)}};
        m_meta << FormatJson(json, indent) << '\n';
        m_meta.close();
        m_data.close();
        Check();
    }
}

} // namespace ns3::dmimo
