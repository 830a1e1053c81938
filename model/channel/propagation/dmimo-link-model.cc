// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-link-model.h"

#include "ns3/abort.h"

namespace ns3::dmimo
{

NS_OBJECT_ENSURE_REGISTERED(LinkModel);

LinkTap
RadioLink::GetDirectTap() const
{
    const Vector path = to.position - from.position;
    const Vector motion = to.velocity - from.velocity;
    const double distanceM = path.GetLength();
    const double cyclesPerM = carrierHz / speedMps;
    const double recedingM2ps = motion.x * path.x + motion.y * path.y + motion.z * path.z;
    return {distanceM / speedMps,
            std::polar(1.0, detail::CyclesToRad(-cyclesPerM * distanceM)),
            distanceM > 0 ? -cyclesPerM * recedingM2ps / distanceM : 0};
}

TypeId
LinkModel::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::LinkModel").SetParent<Object>().SetGroupName("Dmimo");
    return tid;
}

bool
LinkModel::HasPathLoss() const
{
    return false;
}

double
LinkModel::GetMeanGainDb(const RadioLink& /* link */)
{
    NS_ABORT_MSG_IF(HasPathLoss(),
                    GetInstanceTypeId().GetName()
                        << " does not tell its mean path loss, so no helper can set an SNR on it");
    return 0;
}

int64_t
LinkModel::AssignStreams(int64_t /* stream */)
{
    return 0;
}

} // namespace ns3::dmimo
