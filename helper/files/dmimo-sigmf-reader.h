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
 * Reads IQ samples from a SigMF recording or archive, or from a raw file. There must be one
 * channel, in any of SigMF's complex datatypes. Every failure throws RecordingError.
 */
class SigmfReader
{
  public:
    /// The size of the largest metadata file that is accepted.
    static constexpr size_t MAX_METADATA_BYTES = 64 << 20;

    /**
     * Open a recording. `path` names either of its two files, with or without the extension, or an
     * archive that holds one recording. An archive may be compressed, and may unpack to 16 GiB.
     */
    explicit SigmfReader(const std::string& path);

    /**
     * Open a file that holds nothing but interleaved I and Q values.
     *
     * @param path the file
     * @param datatype SigMF's name for the samples, such as "cu8" or "cf32_le"
     * @param sampleRateHz the sample rate
     * @param carrierHz the centre frequency, or 0 if it is not known
     */
    SigmfReader(const std::string& path,
                const std::string& datatype,
                double sampleRateHz,
                double carrierHz = 0);

    /// Return the number of samples that Read() passes on.
    uint64_t GetSampleCount() const;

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
     * Integers are centred on 0 and scaled to a full scale of 1. A block's index counts from the
     * global index of its SigMF capture, so a gap in the recording shows as a jump in the index. An
     * incomplete last sample is left out.
     */
    void Read(const std::function<void(const SampleBlock&)>& take);

    /// Throw a RecordingError that names this recording and a cause.
    [[noreturn]] void Fail(const std::string& cause) const;

  private:
    struct Capture
    {
        uint64_t byte; ///< The position of the first sample in the data file.
        int64_t index; ///< The global index of that sample.
        int64_t count; ///< The number of samples.
    };

    using Members = std::map<std::string, std::string>;

    void OpenPair(const std::string& name);
    void OpenArchive();
    uint64_t MeasureData() const;
    std::string FindData(const std::string& metadataPath) const;
    double GetNumber(const Members& object,
                     const std::string& key,
                     double absent,
                     bool whole) const;
    void CheckGlobal();
    void PlaceCaptures(std::vector<Members> captures, uint64_t dataBytes);

    std::string m_name;     ///< The file that the user knows the recording by.
    std::string m_dataPath; ///< On disk, or within the archive.
    bool m_inArchive{false};
    Members m_global;
    double m_sampleRateHz{0};
    double m_carrierHz{0};
    std::vector<Capture> m_captures;
};

} // namespace ns3::dmimo

#endif // DMIMO_SIGMF_READER_H
