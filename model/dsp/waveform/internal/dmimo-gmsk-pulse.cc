// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-gmsk-pulse.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <array>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double BT = 0.35;

/// A function from -2 to 2, interpolated, and constant beyond.
class Table
{
  public:
    explicit Table(double (*function)(double))
    {
        for (size_t i = 0; i < m_values.size(); ++i)
        {
            m_values[i] = function(i / PER_SYMBOL - 2);
        }
    }

    double Get(double x) const
    {
        const double place = (std::clamp(x, -2.0, 2.0) + 2) * PER_SYMBOL;
        const auto i = static_cast<size_t>(place);
        return m_values[i] + (place - i) * (m_values[i + 1] - m_values[i]);
    }

  private:
    static constexpr double PER_SYMBOL = 512;
    std::array<double, 4 * 512 + 2> m_values{};
};

/// A rectangle of one symbol through the Gaussian filter, integrated, and cut to three symbols.
double
PhasePulse(double t)
{
    const double sigma = std::sqrt(std::log(2.0)) / (TWO_PI * BT);
    const auto ramp = [sigma](double x) {
        return x * std::erfc(-x / sigma / std::sqrt(2.0)) / 2 +
               sigma * std::exp(-x * x / (2 * sigma * sigma)) / std::sqrt(TWO_PI);
    };
    const auto uncut = [&ramp](double x) { return ramp(x + 0.5) - ramp(x - 0.5); };
    return (uncut(std::clamp(t, -1.5, 1.5)) - uncut(-1.5)) / (uncut(1.5) - uncut(-1.5));
}

double
AmplitudePulse(double t)
{
    double product = 1;
    for (const double shifted : {t - 1, t, t + 1})
    {
        product *= std::sin(TWO_PI / 4 * PhasePulse(1.5 - std::abs(shifted)));
    }
    return product;
}

} // namespace

double
GmskPhasePulse(double symbols)
{
    static const Table table(PhasePulse);
    return table.Get(symbols);
}

double
GmskAmplitudePulse(double symbols)
{
    static const Table table(AmplitudePulse);
    return table.Get(symbols);
}

} // namespace ns3::dmimo::detail
