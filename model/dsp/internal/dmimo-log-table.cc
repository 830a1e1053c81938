// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-log-table.h"

namespace ns3::dmimo::detail
{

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
        m_rough = m_rough || rough;
        before = after;
    }
}

} // namespace ns3::dmimo::detail
