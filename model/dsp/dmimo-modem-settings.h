// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MODEM_SETTINGS_H
#define DMIMO_MODEM_SETTINGS_H

#include <algorithm>
#include <cstdint>

namespace ns3::dmimo::detail
{

/// All that a modem needs to know of its mode, and the layout of a frame.
struct ModemSettings
{
    enum Kind
    {
        BFSK,
        GMSK,
    };

    static constexpr uint32_t MAX_FRAME_BYTES = 10000;
    static constexpr uint32_t HEADER_BYTES = 4; ///< the length, and a CRC-16 of it
    static constexpr uint32_t CHECK_BYTES = 4;  ///< CRC-32
    static constexpr uint32_t CODE_TAIL_BITS = 6;

    /// The decoder's shortest wrong paths last about this long, so it averages over shorter fades.
    static constexpr double CODE_MEMORY_SYMBOLS = 20;

    /// Branches of one frame may start this many symbols apart.
    static constexpr uint32_t WINDOW_SYMBOLS = 4;

    /// A receiver follows this many frames at once, on either back end.
    static constexpr uint32_t DEMODULATORS = 4;

    /// GMSK's estimates come from the whole frame, up to this many symbols.
    static constexpr uint32_t MAX_ESTIMATION_SYMBOLS = 4096;

    Kind kind;
    uint32_t samplesPerSymbol; ///< even
    uint32_t preambleSymbols;
    uint32_t diversityChannels;
    bool coded;

    /// @return the fewest samples per symbol that leave room for every channel and an interpolator
    uint32_t GetFewestSamples() const
    {
        return kind == GMSK ? 2 : std::max(8U, (3 * diversityChannels + 1) / 2 * 2);
    }

    uint32_t GetMostSamples() const
    {
        return kind == GMSK ? 16 : 256;
    }

    /// @return the symbols that carry a block of bytes
    uint32_t GetBlockSymbols(uint32_t bytes) const
    {
        return coded ? 2 * (8 * bytes + CODE_TAIL_BITS) : 8 * bytes;
    }

    /// @return the symbols that let GMSK's last pulse end
    uint32_t GetTailSymbols() const
    {
        return kind == GMSK ? 2 : 0;
    }

    /// @return the symbols of the preamble and the header
    uint32_t GetHeadSymbols() const
    {
        return preambleSymbols + GetBlockSymbols(HEADER_BYTES);
    }

    /// @return the symbols of a whole frame
    uint32_t GetFrameSymbols(uint32_t frameBytes) const
    {
        return GetHeadSymbols() + GetBlockSymbols(frameBytes + CHECK_BYTES) + GetTailSymbols();
    }

    /// @return a diversity channel's centre, in symbol rates from the carrier
    int GetCentre(uint32_t channel) const
    {
        return 2 * static_cast<int>(channel) + 1 - static_cast<int>(diversityChannels);
    }
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MODEM_SETTINGS_H
