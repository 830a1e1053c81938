// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-block-code.h"

#include "ns3/dmimo-ofdm-grid.h"
#include "ns3/dmimo-turbo-code.h"

#include <boost/crc.hpp>
#include <random>

namespace ns3::dmimo::detail
{

namespace
{

uint32_t
GetCheck(const uint8_t* bytes, size_t count)
{
    boost::crc_32_type crc;
    crc.process_bytes(bytes, count);
    return crc.checksum();
}

/// Call `visit(place in the order of sending, place among the coded bits, scrambling bit)`.
template <typename Visit>
void
ForEachSentBit(size_t count, uint32_t sequence, Visit visit)
{
    std::mt19937_64 random(sequence);
    uint64_t word = 0;
    const size_t step = FindGoldenStep(count) % count;
    for (size_t i = 0, place = 0; i < count; ++i, word >>= 1)
    {
        word = i % 64 == 0 ? random() : word;
        visit(i, place, static_cast<uint8_t>(word & 1));
        place += place + step < count ? step : step - count;
    }
}

} // namespace

std::vector<uint8_t>
EncodeBits(const std::vector<uint8_t>& bytes, size_t count, uint32_t sequence)
{
    std::vector<uint8_t> checked = bytes;
    const uint32_t check = GetCheck(bytes.data(), bytes.size());
    for (int shift = 24; shift >= 0; shift -= 8)
    {
        checked.push_back(check >> shift);
    }
    TurboCode::Bits bits(8 * checked.size());
    for (size_t i = 0; i < bits.size(); ++i)
    {
        bits[i] = checked[i / 8] >> (7 - i % 8) & 1;
    }
    const TurboCode::Bits coded = TurboCode::Get(bits.size()).Encode(bits, count);
    TurboCode::Bits sent(coded.size());
    ForEachSentBit(coded.size(), sequence, [&](size_t i, size_t place, uint8_t flip) {
        sent[i] = coded[place] ^ flip;
    });
    return sent;
}

size_t
CountCodedBits(size_t bytes)
{
    return 3 * (8 * (bytes + OfdmGrid::CHECK_BYTES)) + 12; // each code's tail, with its parity
}

std::vector<float>
FoldSoftBits(const std::vector<float>& soft, size_t bytes, uint32_t sequence)
{
    std::vector<float> folded(soft.size());
    ForEachSentBit(soft.size(), sequence, [&](size_t i, size_t place, uint8_t flip) {
        folded[place] = flip != 0 ? -soft[i] : soft[i];
    });
    const size_t count = std::min(CountCodedBits(bytes), soft.size());
    for (size_t i = count; i < folded.size(); ++i)
    {
        folded[i % count] += folded[i];
    }
    folded.resize(count);
    return folded;
}

std::optional<std::vector<uint8_t>>
DecodeBlock(const std::vector<float>& soft, size_t bytes, uint32_t sequence)
{
    return DecodeFolded(FoldSoftBits(soft, bytes, sequence), bytes);
}

std::optional<std::vector<uint8_t>>
DecodeFolded(const std::vector<float>& folded, size_t bytes)
{
    std::vector<uint8_t> checked(bytes + OfdmGrid::CHECK_BYTES);
    const bool intact =
        TurboCode::Get(8 * checked.size()).Decode(folded, [&](const TurboCode::Bits& bits) {
            for (size_t i = 0; i < bits.size(); ++i)
            {
                checked[i / 8] = checked[i / 8] << 1 | bits[i];
            }
            uint32_t check = 0;
            for (size_t i = bytes; i < checked.size(); ++i)
            {
                check = check << 8 | checked[i];
            }
            return check == GetCheck(checked.data(), bytes);
        });
    checked.resize(bytes);
    return intact ? std::optional(std::move(checked)) : std::nullopt;
}

} // namespace ns3::dmimo::detail
