// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-turbo-code.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <random>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t TAIL = 3;
constexpr unsigned STATES = 8;
constexpr int TURBO_ITERATIONS = 8;
constexpr double GOLDEN = 0.6180339887498949;

/// Max-log decoding overrates what it has learned by about this much.
constexpr float EXTRINSIC_SCALE = 0.75F;

/// The feedback is 1 + D^2 + D^3 and the parity 1 + D + D^3. A state's highest bit is the newest.
constexpr unsigned
Feedback(unsigned state)
{
    return (state >> 1 ^ state) & 1;
}

/// `entering` is the bit that enters the register: the input plus the feedback.
constexpr unsigned
Parity(unsigned state, unsigned entering)
{
    return (entering ^ state >> 2 ^ state) & 1;
}

constexpr unsigned
Next(unsigned state, unsigned entering)
{
    return entering << 2 | state >> 1;
}

/// Append the tail to the bits. @return the parity of both
TurboCode::Bits
EncodeOne(TurboCode::Bits& bits)
{
    const size_t count = bits.size();
    TurboCode::Bits parity;
    unsigned state = 0;
    for (size_t i = 0; i < count + TAIL; ++i)
    {
        if (i >= count)
        {
            bits.push_back(Feedback(state));
        }
        const unsigned entering = bits[i] ^ Feedback(state);
        parity.push_back(Parity(state, entering));
        state = Next(state, entering);
    }
    return parity;
}

using Metrics = std::array<float, STATES>;

/// Find what one code adds to the knowledge of each input bit.
void
DecodeOne(const std::vector<float>& input,
          const float* parity,
          std::vector<Metrics>& forward,
          std::vector<float>& extrinsic)
{
    constexpr float NEVER = -1e30F;
    constexpr Metrics ZERO_STATE{0, NEVER, NEVER, NEVER, NEVER, NEVER, NEVER, NEVER};
    const auto cost = [&](size_t i, unsigned state, unsigned entering) {
        return ((entering ^ Feedback(state)) != 0 ? input[i] : 0) +
               (Parity(state, entering) != 0 ? parity[i] : 0);
    };
    Metrics ahead = ZERO_STATE;
    for (size_t i = 0; i < input.size(); ++i)
    {
        const Metrics before = forward[i] = ahead;
#pragma GCC unroll 8
        for (unsigned state = 0; state < STATES; ++state)
        {
            const unsigned from = (state & 3) << 1;
            ahead[state] = std::max(before[from] - cost(i, from, state >> 2),
                                    before[from + 1] - cost(i, from + 1, state >> 2)) -
                           before[0];
        }
    }
    Metrics behind = ZERO_STATE;
    for (size_t i = input.size(); i-- > 0;)
    {
        const Metrics after = behind;
        float bestZero = NEVER;
        float bestOne = NEVER;
#pragma GCC unroll 8
        for (unsigned state = 0; state < STATES; ++state)
        {
            const unsigned entering = Feedback(state);
            const float zero = after[Next(state, entering)] - cost(i, state, entering);
            const float one = after[Next(state, entering ^ 1)] - cost(i, state, entering ^ 1);
            behind[state] = std::max(zero, one) - after[0];
            bestZero = std::max(bestZero, forward[i][state] + zero);
            bestOne = std::max(bestOne, forward[i][state] + one);
        }
        extrinsic[i] = bestZero - bestOne - input[i];
    }
}

/// @return 0 to count - 1, sorted by a key
template <typename Key>
std::vector<uint32_t>
SortBy(size_t count, Key key)
{
    std::vector<double> keys(count);
    std::vector<uint32_t> order(count);
    for (size_t i = 0; i < count; ++i)
    {
        keys[i] = key(i);
        order[i] = i;
    }
    std::stable_sort(order.begin(), order.end(), [&keys](uint32_t a, uint32_t b) {
        return keys[a] < keys[b];
    });
    return order;
}

} // namespace

const TurboCode&
TurboCode::Get(size_t bits)
{
    thread_local std::map<size_t, TurboCode> made;
    if (made.size() > 200)
    {
        made.clear();
    }
    return made.try_emplace(bits, bits).first->second;
}

TurboCode::TurboCode(size_t bits)
    : m_bits(bits)
{
    // Golden steps keep neighbours far apart, and a little dither breaks up their regularity.
    std::mt19937 random(bits);
    m_interleaver = SortBy(bits, [&random](size_t i) {
        return std::fmod(i * GOLDEN + 0.02 * random() / 4294967296.0, 1);
    });

    // First the bits and both tails with their parity, then the two parities alternately, evenly
    // spread.
    const size_t length = bits + TAIL;
    const size_t second = 2 * length + TAIL;
    m_order.resize(length);
    std::iota(m_order.begin(), m_order.end(), 0);
    for (size_t i = 0; i < TAIL; ++i)
    {
        for (const size_t place : {length + bits + i, 2 * length + i, second + bits + i})
        {
            m_order.push_back(place);
        }
    }
    for (const uint32_t i : SortBy(bits, [](size_t i) { return std::fmod(i * GOLDEN, 1); }))
    {
        m_order.push_back(length + i);
        m_order.push_back(second + i);
    }
}

TurboCode::Bits
TurboCode::Encode(const Bits& bits, size_t count) const
{
    Bits all = bits;
    const Bits parity = EncodeOne(all);
    Bits shuffled(m_bits);
    std::transform(m_interleaver.begin(),
                   m_interleaver.end(),
                   shuffled.begin(),
                   [&bits](uint32_t i) { return bits[i]; });
    const Bits secondParity = EncodeOne(shuffled);
    all.insert(all.end(), parity.begin(), parity.end());
    all.insert(all.end(), shuffled.end() - TAIL, shuffled.end());
    all.insert(all.end(), secondParity.begin(), secondParity.end());
    Bits coded(count);
    for (size_t i = 0, place = 0; i < count;
         ++i, place = place + 1 < m_order.size() ? place + 1 : 0)
    {
        coded[i] = all[m_order[place]];
    }
    return coded;
}

bool
TurboCode::Decode(const std::vector<float>& soft,
                  const std::function<bool(const Bits&)>& accept) const
{
    std::vector<float> all(m_order.size());
    for (size_t i = 0, place = 0; i < soft.size();
         ++i, place = place + 1 < m_order.size() ? place + 1 : 0)
    {
        all[m_order[place]] += soft[i];
    }
    const size_t length = m_bits + TAIL;
    std::vector<float> first(all.begin(), all.begin() + length);
    std::vector<float> second(length);
    std::copy_n(&all[2 * length], TAIL, &second[m_bits]);
    std::vector<float> extrinsic(length);
    std::vector<Metrics> forward(length);
    Bits bits(m_bits);
    for (int iteration = 0; iteration < TURBO_ITERATIONS; ++iteration)
    {
        DecodeOne(first, &all[length], forward, extrinsic);
        for (size_t i = 0; i < m_bits; ++i)
        {
            second[i] = all[m_interleaver[i]] + EXTRINSIC_SCALE * extrinsic[m_interleaver[i]];
        }
        DecodeOne(second, &all[2 * length + TAIL], forward, extrinsic);
        for (size_t i = 0; i < m_bits; ++i)
        {
            first[m_interleaver[i]] = all[m_interleaver[i]] + EXTRINSIC_SCALE * extrinsic[i];
            bits[m_interleaver[i]] = second[i] + extrinsic[i] < 0 ? 1 : 0;
        }
        if (accept(bits))
        {
            return true;
        }
    }
    return false;
}

} // namespace ns3::dmimo::detail
