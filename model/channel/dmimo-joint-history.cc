// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-joint-history.h"

namespace ns3::dmimo::detail
{

namespace
{

/// @return the memory that a burst takes, in bursts without a row of gains
size_t
Weigh(const Joint::Source& source)
{
    return 1 + (source.gains ? source.gains->size() / 1024 : 0);
}

} // namespace

std::shared_ptr<Joint>
JointHistory::Add(Joint::Source source, uint64_t key)
{
    const Emission& emission = *source.emission;
    m_weight += Weigh(source);
    m_longestS = std::max(m_longestS, emission.plannedS);
    for (auto joint = m_joints.rbegin();
         joint != m_joints.rend() &&
         emission.start.SecondsSince((*joint)->GetStart()) < emission.plannedS;
         ++joint)
    {
        if ((*joint)->Accepts(emission))
        {
            (*joint)->Add(std::move(source));
            return nullptr;
        }
    }
    return m_joints.emplace_back(std::make_shared<Joint>(std::move(source), key));
}

void
JointHistory::SeparateCutShort(Joint& joint)
{
    for (Joint::Source& source : joint.RemoveCutShort())
    {
        const auto alone = std::make_shared<Joint>(std::move(source), 0);
        m_joints.insert(std::upper_bound(m_joints.begin(),
                                         m_joints.end(),
                                         alone,
                                         [](const auto& a, const auto& b) {
                                             return a->GetStart() < b->GetStart();
                                         }),
                        alone);
    }
}

void
JointHistory::Trim(size_t bursts, Instant needed)
{
    while (m_weight > bursts && m_joints.front()->GetEnd().PlusSeconds(2 * m_longestS) < needed)
    {
        for (const Joint::Source& source : m_joints.front()->GetSources())
        {
            m_weight -= Weigh(source);
        }
        m_forgottenUntil = std::max(m_forgottenUntil, m_joints.front()->GetEnd());
        m_joints.pop_front();
    }
}

Instant
JointHistory::GetForgottenUntil() const
{
    return m_forgottenUntil;
}

} // namespace ns3::dmimo::detail
