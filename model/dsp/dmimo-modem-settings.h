// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MODEM_SETTINGS_H
#define DMIMO_MODEM_SETTINGS_H

#include <algorithm>
#include <cstdint>

namespace ns3::dmimo::detail
{

/// The settings of a BFSK or GMSK modem, and the frame layout that follows from them.
struct ModemSettings
{
    /// The modulation.
    enum Kind
    {
        BFSK,
        GMSK,
    };

    /// The largest MAC frame that a modem carries.
    static constexpr uint32_t MAX_FRAME_BYTES = 10000;

    /// The size of the PHY header, which holds the frame's length and a CRC-16 of that length.
    static constexpr uint32_t HEADER_BYTES = 4;

    /// The size of the CRC-32 at the end of a frame.
    static constexpr uint32_t CHECK_BYTES = 4;

    /// The number of tail bits that terminate the convolutional code.
    static constexpr uint32_t CODE_TAIL_BITS = 6;

    /// The approximate length of the decoder's shortest error events. Shorter fades average out.
    static constexpr double CODE_MEMORY_SYMBOLS = 20;

    /// The diversity branches of one frame are combined if they start within this many symbols.
    static constexpr uint32_t WINDOW_SYMBOLS = 4;

    /// The number of frames that a receiver can demodulate at once, on either back end.
    static constexpr uint32_t DEMODULATORS = 4;

    /// GMSK estimates time, frequency and phase from the whole frame, up to this many symbols.
    static constexpr uint32_t MAX_ESTIMATION_SYMBOLS = 4096;

    Kind kind;                  ///< The modulation.
    uint32_t samplesPerSymbol;  ///< The oversampling factor, which is even.
    uint32_t preambleSymbols;   ///< The length of the preamble.
    uint32_t diversityChannels; ///< The number of orthogonal frequency channels.
    bool coded;                 ///< Whether the rate-1/2 convolutional code is used.

    /**
     * Return the fewest samples per symbol that leave room for every channel and for interpolation.
     */
    uint32_t GetFewestSamples() const
    {
        return kind == GMSK ? 2 : std::max(8U, (3 * diversityChannels + 1) / 2 * 2);
    }

    /// Return the most samples per symbol that the modem supports.
    uint32_t GetMostSamples() const
    {
        return kind == GMSK ? 16 : 256;
    }

    /// Return the number of symbols that carry a block of bytes, including any code and its tail.
    uint32_t GetBlockSymbols(uint32_t bytes) const
    {
        return coded ? 2 * (8 * bytes + CODE_TAIL_BITS) : 8 * bytes;
    }

    /// Return the number of symbols that end a frame, so that GMSK's last pulse can decay.
    uint32_t GetTailSymbols() const
    {
        return kind == GMSK ? 2 : 0;
    }

    /// Return the number of symbols in the preamble and the PHY header.
    uint32_t GetHeadSymbols() const
    {
        return preambleSymbols + GetBlockSymbols(HEADER_BYTES);
    }

    /// Return the number of symbols on the air for a MAC frame of this size.
    uint32_t GetFrameSymbols(uint32_t frameBytes) const
    {
        return GetHeadSymbols() + GetBlockSymbols(frameBytes + CHECK_BYTES) + GetTailSymbols();
    }

    /// Return a diversity channel's offset from the carrier, in multiples of the symbol rate.
    int GetCentre(uint32_t channel) const
    {
        return 2 * static_cast<int>(channel) + 1 - static_cast<int>(diversityChannels);
    }
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MODEM_SETTINGS_H
