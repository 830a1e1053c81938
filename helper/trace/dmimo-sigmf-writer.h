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
 * Writes IQ samples as a SigMF recording, which DecodeRecording() and other SDR tools can read.
 *
 * Each run of samples without a gap becomes a SigMF capture, whose global index is its first
 * sample's index on the radio's clock. The files are complete after Close(), or once the writer is
 * destroyed. A failure to write aborts the program.
 */
class SigmfWriter : public SimpleRefCount<SigmfWriter>
{
  public:
    /**
     * Create the recording's two files.
     *
     * @param name the files' path, to which ".sigmf-data" (cf32_le) and ".sigmf-meta" are appended
     * @param carrierHz the centre frequency of the samples
     * @param mode the mode, which gives the sample rate and is stored in the metadata
     */
    SigmfWriter(const std::string& name, double carrierHz, Ptr<const ModemMode> mode);

    /// Close the recording if it is still open.
    ~SigmfWriter();

    SigmfWriter(const SigmfWriter&) = delete;
    SigmfWriter& operator=(const SigmfWriter&) = delete;

    /// Append a block of samples. The block's stream number is ignored.
    void Write(const SampleBlock& block);

    /// Write the metadata and close both files. A second call does nothing.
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
