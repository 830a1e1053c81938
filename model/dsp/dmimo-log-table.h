// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LOG_TABLE_H
#define DMIMO_LOG_TABLE_H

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

    /// Read at eight arguments. @return whether none gave NaN
    bool ReadEight(const float* x, float* y) const;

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
    std::vector<Step> m_steps;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_LOG_TABLE_H
