// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OOK_FORMAT_H
#define DMIMO_OOK_FORMAT_H

#include "ns3/dmimo-ook-detector.h"

#include <memory>
#include <optional>

namespace ns3::dmimo::detail
{

/// All that both ends know of an on-off keyed link.
struct OokSettings
{
    OokLink link;
    double codeRate;
    uint32_t preambleBits; ///< 0 chooses them by the SNR
    uint32_t windows;      ///< a slot is this many times as long as what the sink integrates of it
};

/**
 * An on-off keyed frame, and how a sink reads one from a value for each slot. Both back ends use
 * it. A frame is a preamble, a silence, a header with the length, the body, and one silent bit.
 */
class OokFormat
{
  public:
    using Bits = std::vector<uint8_t>;

    static constexpr uint32_t MAX_FRAME_BYTES = 2000;

    /// A frame is found where Correlate() reaches this.
    static constexpr double FOUND_SCORE = 6;

    /// What follows from the silence and the header.
    struct Head
    {
        double noise;   ///< in a slot
        Bits decisions; ///< on the header's bits, before any code
        std::optional<uint32_t> length;
    };

    /// @return a shared format
    static std::shared_ptr<const OokFormat> Get(const OokSettings& settings);

    explicit OokFormat(const OokSettings& chosen);

    Bits Encode(const std::vector<uint8_t>& bytes) const;
    Bits EncodeHeader(uint32_t length) const;

    /// Return whether a node sends in a slot of a frame. `turn` is its place in the TDMA order.
    bool IsOn(const Bits& bits, size_t slot, uint32_t turn) const;

    // Places in a frame, in bits.
    size_t GetPreambleEnd() const;
    size_t GetHeadEnd() const;
    size_t GetBodyEnd(uint32_t length) const;

    /// Return the statistic of one bit's slots that the preamble search correlates.
    float Sense(const Sample* slots, size_t stride) const;

    /// The correlation of the preamble with a run of Sense() values.
    struct Match
    {
        double sum;
        double score; ///< in standard deviations of those values, so that no noise level is needed
    };

    Match Correlate(const float* sensed) const;

    /// @return the mean power of the preamble's slots that are on
    double GetOnPower(const Sample* slots, size_t stride) const;

    /// `slots` starts after the preamble.
    Head ReadHead(const Sample* slots, size_t stride) const;

    /// `slots` starts after the header. @return the frame's bytes, if they are intact
    std::optional<std::vector<uint8_t>> ReadBody(const Sample* slots,
                                                 size_t stride,
                                                 uint32_t length,
                                                 double noise) const;

    const OokSettings settings;

  private:
    /// Return a soft value for each bit, for the decoder. A positive value favours 0.
    std::vector<float> GetSoftBits(const Sample* slots,
                                   size_t stride,
                                   size_t bits,
                                   double noise) const;

    OokDetector m_detector;
    OokDetector m_searcher;
    std::vector<float> m_preamble; ///< 1 for on and -1 for off, as many of each
    size_t m_quietBits;
    size_t m_headerBits;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OOK_FORMAT_H
