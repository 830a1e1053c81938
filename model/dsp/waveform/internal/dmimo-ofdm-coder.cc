// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-coder.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace ns3::dmimo::detail
{

namespace
{

/// @return half the distance between two levels
float
GetUnit(uint32_t order)
{
    return order == 2 ? 0.70710678F : order == 4 ? 0.31622777F : 0.15430335F;
}

} // namespace

std::vector<Sample>
EncodeBlock(const std::vector<uint8_t>& bytes, uint32_t order, size_t elements, uint32_t sequence)
{
    const std::vector<uint8_t> sent = EncodeBits(bytes, elements * order, sequence);

    // An axis's first bit is its sign, and each further one tells the outer half from the inner.
    const uint32_t half = order / 2;
    std::vector<Sample> symbols(elements);
    for (size_t axis = 0; axis < 2 * elements; ++axis)
    {
        float level = 0;
        for (uint32_t bit = half; bit-- > 0;)
        {
            level =
                (sent[axis * half + bit] != 0 ? -1.0F : 1.0F) * ((1 << (half - 1 - bit)) + level);
        }
        AsFloats(symbols.data())[axis] = level * GetUnit(order);
    }
    return symbols;
}

void
ScrambleStream(uint32_t stream, float* values, size_t count, size_t step)
{
    std::minstd_rand random(stream);
    for (size_t i = 0; stream > 0 && i < count; i += step)
    {
        values[i] = (random() >> 15 & 1) != 0 ? -values[i] : values[i];
    }
}

void
Demap(Sample matched, float snr, uint32_t order, std::vector<float>& soft)
{
    // The max-log ratios, exactly: the distance to the nearest level of the other bit value.
    const float unit = GetUnit(order);
    const float step = 2 * unit * snr;
    for (float value : {matched.real(), matched.imag()})
    {
        for (int outer = 1 << (order / 2 - 1); outer > 0; outer /= 2)
        {
            const float size = std::abs(value);
            float ratio = size;
            for (int level = 1; level < outer; ++level)
            {
                ratio += std::max(size - level * step, 0.0F);
            }
            soft.push_back(std::copysign(4 * unit * ratio, value));
            value = size - outer * step / 2;
        }
    }
}

} // namespace ns3::dmimo::detail
