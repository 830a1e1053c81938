// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-log-table.h"

#include "ns3/dmimo-lanes.h"

namespace ns3::dmimo::detail
{

namespace
{

/// `steps` holds a value and a rise for each step, of which the first starts at `low`.
DMIMO_KERNEL bool
ReadSteps(const float* steps, float low, float high, uint32_t shift, const float* x, float* y)
{
    const Floats lows = Floats{} + low;
    Floats clamped = LANES_AT(x);
    clamped = clamped > lows ? clamped : lows;
    clamped = clamped < high ? clamped : Floats{} + high;
    const Integers bits = reinterpret_cast<Integers>(clamped) - reinterpret_cast<Integers>(lows);
    const Integers places = 2 * (bits >> shift);
    Floats values{};
    Floats rises{};
    for (size_t lane = 0; lane < LANES; ++lane)
    {
        values[lane] = steps[places[lane]];
        rises[lane] = steps[places[lane] + 1];
    }
    const int32_t whole = 1 << shift;
    values += rises * (__builtin_convertvector(bits & (whole - 1), Floats) * (1.0F / whole));
    WRITABLE_LANES_AT(y) = values;
    return !std::isnan((values[0] + values[4]) + (values[1] + values[5]) + (values[2] + values[6]) +
                       (values[3] + values[7]));
}

} // namespace

LogTable::LogTable(const std::function<double(double)>& function,
                   int low,
                   int high,
                   double tolerance)
    : m_low(std::ldexp(1.0F, low)),
      m_high(std::ldexp(1.0F, high)),
      m_first(ToBits(m_low) >> SHIFT),
      m_steps((ToBits(m_high) >> SHIFT) - m_first + 1)
{
    double before = function(m_low);
    for (size_t step = 0; step < m_steps.size(); ++step)
    {
        const double after = function(GetStart(step + 1));
        const double middle = (before + after) / 2;
        const bool rough = std::isfinite(tolerance) &&
                           !(std::abs(function((GetStart(step) + GetStart(step + 1)) / 2) -
                                      middle) <= tolerance * middle);
        m_steps[step] = {static_cast<float>(before),
                         rough ? NAN : static_cast<float>(after - before)};
        before = after;
    }
}

bool
LogTable::ReadEight(const float* x, float* y) const
{
    return ReadSteps(reinterpret_cast<const float*>(m_steps.data()), m_low, m_high, SHIFT, x, y);
}

} // namespace ns3::dmimo::detail
