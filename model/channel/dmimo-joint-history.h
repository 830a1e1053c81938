// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_JOINT_HISTORY_H
#define DMIMO_JOINT_HISTORY_H

#include "ns3/dmimo-joint.h"

#include <deque>

namespace ns3::dmimo::detail
{

/// The joint transmissions that are on the air, and as many past ones as fit into a budget.
class JointHistory
{
  public:
    /// Put a burst into its joint transmission. @return that, if it is new
    std::shared_ptr<Joint> Add(Joint::Source source, uint64_t key);

    /// Let senders that were switched off in mid-frame merely interfere with the others.
    void SeparateCutShort(Joint& joint);

    /// Forget the oldest, down to so many bursts, but none that overlaps what is sent at `needed`.
    void Trim(size_t bursts, Instant needed);

    /// @return the last end among those that were forgotten
    Instant GetForgottenUntil() const;

    /// Call `visit(joint)`, from the newest on, for those that were being sent after `since()`.
    template <typename Since, typename Visit>
    void ForEach(Since since, Visit visit) const
    {
        for (auto joint = m_joints.rbegin();
             joint != m_joints.rend() && since() < (*joint)->GetStart().PlusSeconds(2 * m_longestS);
             ++joint)
        {
            if (since() < (*joint)->GetEnd())
            {
                visit(**joint);
            }
        }
    }

  private:
    std::deque<std::shared_ptr<Joint>> m_joints; ///< by their starts
    size_t m_weight{0};
    double m_longestS{0};
    Instant m_forgottenUntil;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_JOINT_HISTORY_H
