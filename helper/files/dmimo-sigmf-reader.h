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

/// The exception for a recording that cannot be read. Its message names the file and the cause.
class RecordingError : public std::runtime_error
{
  public:
    using std::runtime_error::runtime_error;
};

/**
 * Reads IQ samples from a SigMF recording. The recording must have one channel of cf32 or ci16
 * samples. Every failure throws RecordingError.
 */
class SigmfReader
{
  public:
    /// The size of the largest metadata file that is accepted.
    static constexpr size_t MAX_METADATA_BYTES = 64 << 20;

    /// Open a recording. `path` names either of its two files, with or without the extension.
    explicit SigmfReader(const std::string& path);

    /// Return the recording's sample rate.
    double GetSampleRateHz() const;

    /// Return the recording's centre frequency, or 0 if its metadata gives none.
    double GetCarrierHz() const;

    /**
     * Look up a string, number or boolean in the metadata's "global" object.
     *
     * @param key the field's name, such as "dmimo:mode"
     * @return the value as text, or an empty string if there is none
     */
    std::string GetGlobal(const std::string& key) const;

    /**
     * Pass all samples to `take`, one block at a time.
     *
     * 16-bit samples are scaled to a full scale of 1. A block's index counts from the global index
     * of its SigMF capture, so a gap in the recording shows as a jump in the index. An incomplete
     * last sample is left out.
     */
    void Read(const std::function<void(const SampleBlock&)>& take);

    /// Throw a RecordingError that names this recording and a cause.
    [[noreturn]] void Fail(const std::string& cause) const;

  private:
    struct Capture
    {
        int64_t start; ///< The position of the first sample in the data file.
        int64_t index; ///< The global index of that sample.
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
