// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-transmission-history.h"

#include "ns3/log.h"

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoTransmissionHistory");

namespace
{

/// @return the memory that a burst takes, in bursts without a row of gains
size_t
Weigh(const JointTransmission::Source& source)
{
    return 1 + (source.gains ? source.gains->size() / 1024 : 0);
}

} // namespace

std::shared_ptr<JointTransmission>
TransmissionHistory::Add(JointTransmission::Source source, uint64_t key)
{
    const Emission& emission = *source.emission;
    m_weight += Weigh(source);
    m_longestS = std::max(m_longestS, emission.plannedS);
    for (auto transmission = m_transmissions.rbegin();
         transmission != m_transmissions.rend() &&
         emission.start.SecondsSince((*transmission)->GetStart()) < emission.plannedS;
         ++transmission)
    {
        if ((*transmission)->Accepts(emission))
        {
            (*transmission)->Add(std::move(source));
            return nullptr;
        }
    }
    NS_LOG_LOGIC("Radio " << source.radio << " starts a new joint transmission");
    return m_transmissions.emplace_back(
        std::make_shared<JointTransmission>(std::move(source), key));
}

void
TransmissionHistory::SeparateCutShort(JointTransmission& transmission)
{
    for (JointTransmission::Source& source : transmission.RemoveCutShort())
    {
        NS_LOG_DEBUG("The burst of radio "
                     << source.radio
                     << " was cut short, and now only interferes with its joint transmission");
        const auto alone = std::make_shared<JointTransmission>(std::move(source), 0);
        m_transmissions.insert(std::upper_bound(m_transmissions.begin(),
                                                m_transmissions.end(),
                                                alone,
                                                [](const auto& a, const auto& b) {
                                                    return a->GetStart() < b->GetStart();
                                                }),
                               alone);
    }
}

void
TransmissionHistory::Trim(size_t bursts, Instant needed)
{
    while (m_weight > bursts &&
           m_transmissions.front()->GetEnd().PlusSeconds(2 * m_longestS) < needed)
    {
        for (const JointTransmission::Source& source : m_transmissions.front()->GetSources())
        {
            m_weight -= Weigh(source);
        }
        m_forgottenUntil = std::max(m_forgottenUntil, m_transmissions.front()->GetEnd());
        m_transmissions.pop_front();
        NS_LOG_LOGIC("The history is full; forgot a transmission that ended by "
                     << m_forgottenUntil.SecondsSince({}) << " s");
    }
}

Instant
TransmissionHistory::GetForgottenUntil() const
{
    return m_forgottenUntil;
}

} // namespace ns3::dmimo::detail
