// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LOG_TABLE_H
#define DMIMO_LOG_TABLE_H

#include "ns3/dmimo-simd.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <vector>

namespace ns3::dmimo::detail
{

/// A function at 64 points an octave, read by the argument's bits and interpolated linearly.
class LogTable
{
  public:
    LogTable() = default;

    /**
     * Tabulate from 2^`low` to 2^`high`; beyond them the end values hold. A step in whose middle
     * the table is off by more than the share `tolerance` reads as NaN.
     */
    LogTable(const std::function<double(double)>& function,
             int low,
             int high,
             double tolerance = INFINITY);

    float operator()(float x) const
    {
        const uint32_t bits = ToBits(Clamp(x));
        const Step& step = m_steps[(bits >> SHIFT) - m_first];
        return step.value + step.rise * (static_cast<float>(bits & MASK) * (1.0F / (MASK + 1)));
    }

    /// Read at eight arguments, which the results may replace. It is meant for a DMIMO_KERNEL.
    [[gnu::always_inline]] void ReadEight(const float* x, float* y) const
    {
        const Floats lows = Floats{} + m_low;
        Floats clamped = SIMD_LOAD(x);
        clamped = clamped > lows ? clamped : lows;
        clamped = clamped < m_high ? clamped : Floats{} + m_high;
        const Words bits = reinterpret_cast<Words>(clamped) - reinterpret_cast<Words>(lows);
        const Words places = bits >> SHIFT;

        // A step's two numbers come in one load.
        using Pairs = double __attribute__((vector_size(32)));
        const auto at = [&](size_t lane) {
            double pair = 0;
            std::memcpy(&pair, &m_steps[places[lane]], sizeof pair);
            return pair;
        };
        const auto a = reinterpret_cast<Floats>(Pairs{at(0), at(1), at(4), at(5)});
        const auto b = reinterpret_cast<Floats>(Pairs{at(2), at(3), at(6), at(7)});
        const Floats values{a[0], a[2], b[0], b[2], a[4], a[6], b[4], b[6]};
        const Floats rises{a[1], a[3], b[1], b[3], a[5], a[7], b[5], b[7]};
        const Floats within =
            __builtin_convertvector(reinterpret_cast<Integers>(bits & MASK), Floats);
        SIMD_STORE(y) = values + rises * (within * (1.0F / (MASK + 1)));
    }

    /// @return whether any step reads as NaN
    bool IsRough() const
    {
        return m_rough;
    }

    size_t FindStep(float x) const
    {
        return (ToBits(Clamp(x)) >> SHIFT) - m_first;
    }

    size_t GetSteps() const
    {
        return m_steps.size();
    }

    double GetStart(size_t step) const
    {
        const auto bits = static_cast<uint32_t>((m_first + step) << SHIFT);
        float x = 0;
        std::memcpy(&x, &bits, sizeof x);
        return x;
    }

  private:
    static constexpr uint32_t SHIFT = 17; ///< leaves the exponent and six bits of the mantissa
    static constexpr uint32_t MASK = (1U << SHIFT) - 1;

    struct Step
    {
        float value;
        float rise;
    };

    static uint32_t ToBits(float x)
    {
        uint32_t bits = 0;
        std::memcpy(&bits, &x, sizeof bits);
        return bits;
    }

    /// NaN becomes the lower end.
    float Clamp(float x) const
    {
        return std::min(m_high, std::max(m_low, x));
    }

    float m_low{0};
    float m_high{0};
    uint32_t m_first{0};
    bool m_rough{false};
    std::vector<Step> m_steps;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_LOG_TABLE_H
