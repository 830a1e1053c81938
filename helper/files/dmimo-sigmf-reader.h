// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SIGMF_READER_H
#define DMIMO_SIGMF_READER_H

#include "ns3/dmimo-sample-radio.h"

#include <fstream>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace ns3::dmimo
{

/// A recording that cannot be read; the message names the file and the cause.
class RecordingError : public std::runtime_error
{
  public:
    using std::runtime_error::runtime_error;
};

/// Reads a SigMF recording of one channel of cf32 or ci16 samples. It throws RecordingError.
class SigmfReader
{
  public:
    static constexpr size_t MAX_METADATA_BYTES = 64 << 20;

    /// `path` is that of either file, or their common beginning.
    explicit SigmfReader(const std::string& path);

    double GetSampleRateHz() const;

    /// @return the carrier; 0 if no capture gives it
    double GetCarrierHz() const;

    /// @return a plain value of the "global" object, such as "dmimo:mode"; empty if there is none
    std::string GetGlobal(const std::string& key) const;

    /**
     * Pass on all samples, with 16-bit ones scaled to plus and minus 1. A block's index counts from
     * its capture's global index, so that gaps show. An incomplete last sample is left out.
     */
    void Read(const std::function<void(const SampleBlock&)>& take);

    /// Throw a RecordingError about this recording.
    [[noreturn]] void Fail(const std::string& cause) const;

  private:
    struct Capture
    {
        int64_t start; ///< in the file
        int64_t index;
    };

    std::string ReadMetadata() const;
    void Parse(const std::string& text);

    std::string m_name;
    std::map<std::string, std::string> m_global;
    double m_sampleRateHz{0};
    double m_carrierHz{0};
    std::vector<Capture> m_captures;
    bool m_floats{true};
    bool m_bigEndian{false};
    std::ifstream m_data;
    int64_t m_samples{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_SIGMF_READER_H
