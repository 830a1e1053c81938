// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-cascade-helper.h"

#include "ns3/dmimo-cascade-mac.h"
#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-net-device.h"

#include "ns3/abort.h"
#include "ns3/constant-position-mobility-model.h"
#include "ns3/integer.h"
#include "ns3/log.h"
#include "ns3/uinteger.h"

#include <set>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoCascadeHelper");

CascadeHelper::CascadeHelper()
    : DeviceHelper("ns3::dmimo::CascadeMac")
{
}

void
CascadeHelper::AssignClusters(const std::vector<NetDeviceContainer>& clusters)
{
    NS_ABORT_MSG_IF(clusters.size() > CascadeHeader::NO_CLUSTER,
                    "A chain has at most " << CascadeHeader::NO_CLUSTER << " clusters");
    std::set<Ptr<Mac>> assigned;
    for (uint32_t cluster = 0; cluster < clusters.size(); ++cluster)
    {
        NS_ABORT_MSG_IF(clusters[cluster].GetN() == 0, "Cluster " << cluster << " is empty");
        for (uint32_t member = 0; member < clusters[cluster].GetN(); ++member)
        {
            const auto device = DynamicCast<DmimoNetDevice>(clusters[cluster].Get(member));
            const auto mac = device ? DynamicCast<CascadeMac>(device->GetMac()) : nullptr;
            NS_ABORT_MSG_UNLESS(mac,
                                "Device " << member << " of cluster " << cluster
                                          << " has no CascadeMac");
            NS_ABORT_MSG_UNLESS(assigned.insert(mac).second,
                                "Device " << member << " of cluster " << cluster
                                          << " is in the chain twice");
            mac->SetAttribute("Cluster", IntegerValue(cluster));
            mac->SetAttribute("Clusters", UintegerValue(clusters.size()));
            mac->SetAttribute("DiversityChannel", IntegerValue(member));
        }
    }
}

std::optional<std::vector<NetDeviceContainer>>
CascadeHelper::InstallChain(const std::vector<uint32_t>& sizes,
                            double firstHopSnrDb,
                            double snrDb) const
{
    std::vector<NetDeviceContainer> clusters;
    double xM = 0;
    for (const uint32_t size : sizes)
    {
        NS_ABORT_MSG_IF(size == 0, "Cluster " << clusters.size() << " is empty");
        if (!clusters.empty())
        {
            const std::optional<double> gapM =
                FindDistanceForSnr(clusters[0].Get(0),
                                   clusters.size() == 1 ? firstHopSnrDb : snrDb);
            if (!gapM)
            {
                NS_LOG_WARN("No distance gives the SNR of the hop to cluster " << clusters.size());
                return std::nullopt;
            }
            xM += *gapM;
        }
        NS_LOG_INFO("Cluster " << clusters.size() << " has " << size << " radios at x = " << xM
                               << " m");
        const NodeContainer nodes(size);
        for (uint32_t i = 0; i < size; ++i)
        {
            const auto mobility = CreateObject<ConstantPositionMobilityModel>();
            mobility->SetPosition({xM, 0, 0});
            nodes.Get(i)->AggregateObject(mobility);
        }
        clusters.push_back(Install(nodes));
    }
    AssignClusters(clusters);
    return clusters;
}

} // namespace ns3::dmimo
