// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_WEIGHTED_MEAN_H
#define DMIMO_WEIGHTED_MEAN_H

namespace ns3::dmimo::detail
{

/// Combines several estimates x of one quantity with weights w, as sum(w x) / sum(w).
class WeightedMean
{
  public:
    /// Add one estimate with its weight.
    void Add(double value, double weight)
    {
        m_sum += weight * value;
        m_weight += weight;
    }

    /// Return the weighted mean, or 0 while the total weight is 0.
    double Get() const
    {
        return m_weight > 0 ? m_sum / m_weight : 0;
    }

  private:
    double m_sum{0};
    double m_weight{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_WEIGHTED_MEAN_H
