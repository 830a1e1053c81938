// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-frame-codec.h"

#include <array>
#include <boost/crc.hpp>
#include <memory>
#include <new>

extern "C"
{
#include <fec.h>
}

namespace ns3::dmimo::detail
{

namespace
{

/// XOR the PN9 sequence (x^9 + x^5 + 1, from all ones) onto bits, from a place in it on.
void
Whiten(uint8_t* bits, size_t count, size_t place)
{
    static const auto sequence = [] {
        std::array<uint8_t, 511> values{};
        for (size_t i = 0; i < values.size(); ++i)
        {
            values[i] = i < 9 ? 1 : values[i - 9] ^ values[i - 4];
        }
        return values;
    }();
    for (place %= sequence.size(); count > 0; place = 0)
    {
        const size_t run = std::min(count, sequence.size() - place);
        for (size_t i = 0; i < run; ++i)
        {
            bits[i] ^= sequence[place + i];
        }
        bits += run;
        count -= run;
    }
}

/// @return the bytes followed by their check, high byte first
template <typename Crc>
Bytes
WithCheck(Bytes bytes)
{
    Crc crc;
    crc.process_bytes(bytes.data(), bytes.size());
    for (int shift = Crc::bit_count - 8; shift >= 0; shift -= 8)
    {
        bytes.push_back(crc.checksum() >> shift);
    }
    return bytes;
}

/// @return the bytes before the check, if it holds
template <typename Crc>
std::optional<Bytes>
WithoutCheck(const Bytes& block)
{
    Bytes bytes(block.begin(), block.end() - Crc::bit_count / 8);
    return WithCheck<Crc>(bytes) == block ? std::optional(bytes) : std::nullopt;
}

void
AppendBlock(const Bytes& block, bool coded, Bits& bits)
{
    unsigned state = 0;
    for (size_t i = 0; i < 8 * block.size() + (coded ? ModemSettings::CODE_TAIL_BITS : 0); ++i)
    {
        const uint8_t bit = i / 8 < block.size() ? block[i / 8] >> (7 - i % 8) & 1 : 0;
        state = state << 1 | bit;
        if (coded)
        {
            bits.push_back(__builtin_parity(state & V27POLYA));
            bits.push_back(__builtin_parity(state & V27POLYB));
        }
        else
        {
            bits.push_back(bit);
        }
    }
}

/// @return the block that starts `place` symbols after the preamble, if all of it is there
std::optional<Bytes>
ReadBlock(const ModemSettings& settings, const Bits& frame, uint32_t place, uint32_t size)
{
    const size_t first = settings.preambleSymbols + place;
    if (frame.size() < first + settings.GetBlockSymbols(size))
    {
        return std::nullopt;
    }
    Bits bits(&frame[first], &frame[first] + settings.GetBlockSymbols(size));
    Whiten(bits.data(), bits.size(), place);
    Bytes block(size);
    if (!settings.coded)
    {
        for (size_t i = 0; i < bits.size(); ++i)
        {
            block[i / 8] |= bits[i] << (7 - i % 8);
        }
        return block;
    }

    // The faintest soft values there are, since libfec favours the start state by only 63.
    for (uint8_t& bit : bits)
    {
        bit += 127;
    }
    // libfec would fill its table on first use, which two threads could both try.
    [[maybe_unused]] static const bool ready = [] {
        std::array<int, 2> polynomials{V27POLYA, V27POLYB};
        set_viterbi27_polynomial_port(polynomials.data());
        return true;
    }();
    const std::unique_ptr<void, void (*)(void*)> decoder(create_viterbi27_port(8 * size),
                                                         delete_viterbi27_port);
    if (!decoder)
    {
        throw std::bad_alloc();
    }
    update_viterbi27_blk_port(decoder.get(), bits.data(), bits.size() / 2);
    chainback_viterbi27_port(decoder.get(), block.data(), 8 * size, 0);
    return block;
}

} // namespace

Bits
MakePreamble(uint32_t symbols)
{
    uint32_t prime = symbols - 1;
    for (uint32_t divisor = 2; divisor * divisor <= prime; ++divisor)
    {
        if (prime % divisor == 0)
        {
            ++prime;
            divisor = 1;
        }
    }
    Bits isSquare(prime);
    for (uint32_t i = 1; i < prime; ++i)
    {
        isSquare[i * i % prime] = 1;
    }
    Bits bits(symbols);
    for (uint32_t i = 0; i < symbols; ++i)
    {
        bits[i] = isSquare[(i + prime / 4) % prime];
    }
    return bits;
}

Bits
EncodeFrame(const ModemSettings& settings, const Bytes& bytes)
{
    Bits bits = MakePreamble(settings.preambleSymbols);
    bits.reserve(settings.GetFrameSymbols(bytes.size()));
    const Bytes length{static_cast<uint8_t>(bytes.size() >> 8), static_cast<uint8_t>(bytes.size())};
    AppendBlock(WithCheck<boost::crc_ccitt_type>(length), settings.coded, bits);
    AppendBlock(WithCheck<boost::crc_32_type>(bytes), settings.coded, bits);
    bits.resize(bits.size() + settings.GetTailSymbols());
    Whiten(&bits[settings.preambleSymbols], bits.size() - settings.preambleSymbols, 0);
    return bits;
}

std::optional<uint32_t>
DecodeHeader(const ModemSettings& settings, const Bits& bits)
{
    const auto block = ReadBlock(settings, bits, 0, ModemSettings::HEADER_BYTES);
    const auto bytes = block ? WithoutCheck<boost::crc_ccitt_type>(*block) : std::nullopt;
    if (!bytes)
    {
        return std::nullopt;
    }
    const uint32_t length = (*bytes)[0] << 8 | (*bytes)[1];
    return length <= ModemSettings::MAX_FRAME_BYTES ? std::optional(length) : std::nullopt;
}

std::optional<Bytes>
DecodeBody(const ModemSettings& settings, const Bits& bits, uint32_t length)
{
    const auto block = ReadBlock(settings,
                                 bits,
                                 settings.GetBlockSymbols(ModemSettings::HEADER_BYTES),
                                 length + ModemSettings::CHECK_BYTES);
    return block ? WithoutCheck<boost::crc_32_type>(*block) : std::nullopt;
}

} // namespace ns3::dmimo::detail
