// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SIGMF_WRITER_H
#define DMIMO_SIGMF_WRITER_H

#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-sample-radio.h"

#include <fstream>
#include <memory>
#include <string>

namespace ns3::dmimo
{

/**
 * Writes samples as a SigMF recording, `name`.sigmf-data (cf32_le) and `name`.sigmf-meta, which
 * also names the mode. Each stretch without a gap is a capture, whose global index is its place on
 * the radio's clock. Both files are complete after Close(), or when this is destroyed.
 */
class SigmfWriter : public SimpleRefCount<SigmfWriter>
{
  public:
    SigmfWriter(const std::string& name, double carrierHz, Ptr<const ModemMode> mode);
    ~SigmfWriter();
    SigmfWriter(const SigmfWriter&) = delete;
    SigmfWriter& operator=(const SigmfWriter&) = delete;

    /// Append a block, whatever its stream.
    void Write(const SampleBlock& block);

    void Close();

  private:
    struct Metadata;

    void Check() const;

    std::string m_name;
    double m_carrierHz;
    std::ofstream m_data;
    std::ofstream m_meta;
    std::unique_ptr<Metadata> m_metadata; ///< Close() writes it to m_meta.
    uint64_t m_written{0};
    int64_t m_next{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_SIGMF_WRITER_H
