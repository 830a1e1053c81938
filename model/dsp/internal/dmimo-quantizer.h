// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_QUANTIZER_H
#define DMIMO_QUANTIZER_H

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace ns3::dmimo::detail
{

/// Uniform levels without one at zero, spaced for the least error on a Gaussian value.
class Quantizer
{
  public:
    static constexpr uint32_t MAX_BITS = 8;

    Quantizer(uint32_t bits, double rms)
        : m_half(1U << (bits - 1)),
          m_spacing(SPACINGS.at(bits - 1) * rms + 1e-300)
    {
    }

    uint32_t Encode(double value) const
    {
        return static_cast<uint32_t>(
            std::clamp(std::floor(value / m_spacing), -m_half, m_half - 1) + m_half);
    }

    double Decode(uint32_t code) const
    {
        return (code + 0.5 - m_half) * m_spacing;
    }

  private:
    static constexpr std::array<double, MAX_BITS>
        SPACINGS{1.596, 0.996, 0.586, 0.335, 0.188, 0.104, 0.057, 0.031};

    double m_half;
    double m_spacing;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_QUANTIZER_H
