// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-steering-algorithm.h"

namespace ns3::dmimo
{

NS_OBJECT_ENSURE_REGISTERED(SteeringAlgorithm);

TypeId
SteeringAlgorithm::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::SteeringAlgorithm").SetParent<Object>().SetGroupName("Dmimo");
    return tid;
}

double
SteeringAlgorithm::GetMeanPower(const Pilot& pilot)
{
    double power = 0;
    for (const std::complex<double>& segment : pilot)
    {
        power += std::norm(segment);
    }
    return power / pilot.size();
}

bool
SteeringAlgorithm::UsesTrainingPilot() const
{
    return false;
}

void
SteeringAlgorithm::Start(const SteeringSetup& /* setup */)
{
}

int64_t
SteeringAlgorithm::AssignStreams(int64_t /* stream */)
{
    return 0;
}

} // namespace ns3::dmimo
