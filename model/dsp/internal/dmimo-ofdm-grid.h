// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_GRID_H
#define DMIMO_OFDM_GRID_H

#include "ns3/dmimo-ofdm-smoother.h"

#include <memory>

namespace ns3::dmimo::detail
{

/// LTE's numerology at some bandwidth, and where the pilots lie.
struct OfdmSettings
{
    enum Pattern
    {
        COMB,  ///< some subcarriers, in symbols that follow each other
        BLOCK, ///< all subcarriers
        GRID,  ///< some subcarriers, in every seventh symbol
    };

    static constexpr uint32_t MAX_SUBCARRIERS = 2400;
    static constexpr double SPACING_HZ = 15e3;
    static constexpr double SYMBOL_S = 1e-3 / 14;
    static constexpr double PREFIX_S = SYMBOL_S - 1 / SPACING_HZ;

    /// A receiver takes in paths up to this share of the prefix early, and the rest of it late.
    static constexpr double EARLY_SHARE = 0.25;

    uint32_t subcarriers;
    uint32_t pilotSpacing;  ///< in subcarriers; 1 in the block pattern
    uint32_t singleSpacing; ///< of the subcarriers that carry data in a single-block frame
    uint32_t blockBytes;    ///< of a code block in a frame with a header
    Pattern pattern;

    double GetWidthHz() const
    {
        return subcarriers * SPACING_HZ;
    }

    /// @return a subcarrier's frequency from the carrier
    double GetOffsetHz(double subcarrier) const
    {
        return (subcarrier - subcarriers / 2.0) * SPACING_HZ;
    }

    uint32_t GetPilots() const
    {
        return subcarriers / pilotSpacing;
    }

    /// @return the least power of two that leaves the signal within 0.3 of the sample rate
    uint32_t GetFftSize() const;
};

/**
 * What each resource element of a frame carries.
 *
 * A frame starts with two sync symbols, which are never weighted. Reference symbols, with the
 * data's weights, follow at 2 and 7, at the end, and at most 28 apart. Any training lies as late as
 * it can. All else is data: a header and then code blocks, or a single block.
 */
class OfdmGrid
{
  public:
    enum Use : uint8_t
    {
        SYNC,
        REFERENCE,
        TRAINING, ///< on the pilots' subcarriers, with data on the others
        DATA,
    };

    /// A reference symbol's share in a channel estimate.
    struct Share
    {
        uint32_t reference;
        double weight;
    };

    static constexpr uint32_t SYNC_SYMBOLS = 2;
    static constexpr uint32_t MIN_SYMBOLS = 10;
    static constexpr uint32_t CHECK_BYTES = 4;

    /// The header: the MCS, the number of blocks in two bytes, and three for the MAC.
    static constexpr uint32_t HEADER_BYTES = 6;
    static constexpr uint32_t HEADER_ELEMENTS = 800;

    /// @return the shortest frame with a header that holds the training, and a block in any scheme
    static OfdmGrid WithHeader(const OfdmSettings& settings,
                               uint32_t leastSymbols,
                               uint32_t trainingLength);

    /// @return the shortest frame with a header that holds the training and these blocks
    static OfdmGrid ForBlocks(const OfdmSettings& settings,
                              uint32_t scheme,
                              uint32_t blocks,
                              uint32_t trainingLength);

    /// @return the shortest frame for a single block at this many bits per element. With a
    /// `referenceSpacing`, its reference symbols lie evenly, at most that far apart.
    static OfdmGrid SingleBlock(const OfdmSettings& settings,
                                uint32_t bytes,
                                double bitsPerElement,
                                uint32_t referenceSpacing = 0);

    /// @return whether a receiver that expects this grid can demodulate the other
    bool Matches(const OfdmGrid& other) const;

    uint32_t GetSymbols() const;
    double GetDurationS() const;

    /// @return a symbol's data subcarriers in the order of use, in which any run spans the band
    const std::vector<uint16_t>& GetDataSubcarriers(uint32_t symbol) const;

    /// @return how a symbol's channel is estimated from the reference symbols
    std::vector<Share> GetShares(double symbol) const;

    /// @return the elements of a block in a scheme, which a single-block frame ignores
    uint32_t GetBlockElements(uint32_t scheme) const;

    /// @return the coded bits in each of those elements
    uint32_t GetBlockOrder(uint32_t scheme) const;
    uint32_t GetMostBlocks(uint32_t scheme) const;

    /// @return the SINR that data have at an SNR, since their channel estimate is noisy too
    double ToSinr(double snr) const;
    /// @return the inverse of that
    double ToSnr(double sinr) const;

    /// @return the variance in Hz^2 of a frequency that is read from the reference symbols
    double GetFrequencyVar(double snr) const;

    OfdmSettings settings;
    bool single; ///< The frame is a single block without a header.
    uint32_t blockBytes;
    std::vector<Use> uses;            ///< by symbol
    std::vector<uint32_t> references; ///< their symbols
    std::vector<uint32_t> training;   ///< likewise
    uint32_t dataElements{0};
    double estimateNoise{0}; ///< in a data element's channel estimate, over the noise
    std::shared_ptr<const OfdmSmoother> smoother;

  private:
    OfdmGrid(const OfdmSettings& chosen, bool singleBlock, uint32_t bytes);

    /// Lay out a frame. @return false if the training does not fit
    bool Fill(uint32_t symbols, uint32_t trainingLength);

    /// Lay out and finish the shortest frame with this many data elements.
    void Fit(double elements, uint32_t trainingLength);

    void Finish();

    uint32_t m_referenceSpacing{0}; ///< 0 for the usual places
    std::vector<uint16_t> m_all;
    std::vector<uint16_t> m_beside; ///< the pilots
    std::vector<uint16_t> m_none;
};

/// @return the SINR of data whose channel estimate has an error of some share of the noise
inline double
ToDataSinr(double snr, double estimateNoise)
{
    return snr * snr / (snr * (1 + estimateNoise) + estimateNoise);
}

/// @return a step that visits all of `count` places, and spreads any run of steps evenly over them
uint64_t FindGoldenStep(uint64_t count);

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_GRID_H
