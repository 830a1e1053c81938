// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-sigmf-writer.h"

#include "ns3/dmimo-text.h"

#include "ns3/abort.h"

#include <cerrno>
#include <cstring>

namespace ns3::dmimo
{

using namespace detail;

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
              "Samples are written as they lie in memory");

SigmfWriter::SigmfWriter(const std::string& name, double carrierHz, Ptr<const ModemMode> mode)
    : m_name(name),
      m_carrierHz(carrierHz),
      m_data(name + ".sigmf-data", std::ios::binary),
      m_meta(name + ".sigmf-meta")
{
    Check();
    const ModemSettings settings = mode->GetModemSettings();
    m_meta << R"({
  "global": {
    "core:datatype": "cf32_le",
    "core:version": "1.0.0",
    "core:recorder": "dmimo",
    "core:sample_rate": )"
           << ToJson(mode->GetSampleRateHz()) << R"(,
    "core:extensions": [{"name": "dmimo", "version": "1.0.0", "optional": true}],
    "dmimo:mode": ")"
           << (settings.kind == ModemSettings::BFSK ? "bfsk" : "gmsk") << R"(",
    "dmimo:coding": ")"
           << (settings.coded ? "convolutional" : "none") << R"(",
    "dmimo:symbol_rate": )"
           << ToJson(mode->GetShape().symbolRateHz) << R"(,
    "dmimo:preamble_symbols": )"
           << settings.preambleSymbols << R"(,
    "dmimo:diversity_channels": )"
           << settings.diversityChannels << R"(
  },
  "annotations": [],
  "captures": [)";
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
        m_meta << (m_written == 0 ? "" : ",") << "\n    {\"core:sample_start\": " << m_written
               << ", \"core:global_index\": " << index
               << ", \"core:frequency\": " << ToJson(m_carrierHz) << "}";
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
        m_meta << "\n  ]\n}\n";
        m_meta.close();
        m_data.close();
        Check();
    }
}

} // namespace ns3::dmimo
