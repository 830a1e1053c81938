// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RUNNING_MEAN_H
#define DMIMO_RUNNING_MEAN_H

#include <cmath>
#include <cstdint>
#include <limits>

namespace ns3::dmimo
{

/**
 * Accumulates the mean and the variance of samples in constant memory, by Welford's method. A
 * statistic that has too few samples is NaN, not 0.
 */
class RunningMean
{
  public:
    /// Add one sample.
    void Add(double value)
    {
        const double step = value - m_mean;
        m_mean += step / static_cast<double>(++m_count);
        m_squares += step * (value - m_mean);
    }

    /// Return the number of samples.
    uint64_t GetCount() const
    {
        return m_count;
    }

    /// Return the mean, or NaN if there are no samples.
    double GetMean() const
    {
        return m_count > 0 ? m_mean : std::numeric_limits<double>::quiet_NaN();
    }

    /// Return the unbiased sample variance, or NaN if there are fewer than two samples.
    double GetVar() const
    {
        return m_count > 1 ? m_squares / static_cast<double>(m_count - 1)
                           : std::numeric_limits<double>::quiet_NaN();
    }

    /// Return the standard error of the mean, assuming that the samples are independent.
    double GetStandardError() const
    {
        return std::sqrt(GetVar() / static_cast<double>(m_count));
    }

  private:
    uint64_t m_count{0};
    double m_mean{0};
    double m_squares{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_RUNNING_MEAN_H
