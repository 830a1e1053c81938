// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TRANSMISSION_HISTORY_H
#define DMIMO_TRANSMISSION_HISTORY_H

#include "ns3/dmimo-joint-transmission.h"

#include <deque>

namespace ns3::dmimo::detail
{

/// The joint transmissions that are on the air, and as many past ones as fit into a budget.
class TransmissionHistory
{
  public:
    /// Put a burst into its joint transmission. @return that, if it is new
    std::shared_ptr<JointTransmission> Add(JointTransmission::Source source, uint64_t key);

    /// Let senders that were switched off in mid-frame merely interfere with the others.
    void SeparateCutShort(JointTransmission& transmission);

    /// Forget the oldest, down to so many bursts, but none that overlaps what is sent at `needed`.
    void Trim(size_t bursts, Instant needed);

    /// @return the last end among those that were forgotten
    Instant GetForgottenUntil() const;

    /// Call `visit(transmission)`, from the newest on, for those that were being sent after
    /// `since()`.
    template <typename Since, typename Visit>
    void ForEach(Since since, Visit visit) const
    {
        for (auto transmission = m_transmissions.rbegin();
             transmission != m_transmissions.rend() &&
             since() < (*transmission)->GetStart().PlusSeconds(2 * m_longestS);
             ++transmission)
        {
            if (since() < (*transmission)->GetEnd())
            {
                visit(**transmission);
            }
        }
    }

  private:
    std::deque<std::shared_ptr<JointTransmission>> m_transmissions; ///< by their starts
    size_t m_weight{0};
    double m_longestS{0};
    Instant m_forgottenUntil;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_TRANSMISSION_HISTORY_H
