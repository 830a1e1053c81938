// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-local-link.h"

#include "ns3/dmimo-net-device.h"

#include "ns3/abort.h"
#include "ns3/log.h"
#include "ns3/node.h"

#include <map>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoLocalLink");

void
LocalLink::Install(const NetDeviceContainer& members, const NetDeviceContainer& local)
{
    std::map<Ptr<Node>, Ptr<NetDevice>> devices;
    for (auto device = local.Begin(); device != local.End(); ++device)
    {
        NS_ABORT_MSG_UNLESS((*device)->IsBroadcast(), "A local link must be able to broadcast");
        devices[(*device)->GetNode()] = *device;
    }
    for (auto member = members.Begin(); member != members.End(); ++member)
    {
        const Ptr<Node> node = (*member)->GetNode();
        const auto ours = DynamicCast<DmimoNetDevice>(*member);
        NS_ABORT_MSG_UNLESS(ours, "The member on node " << node->GetId() << " is no dmimo device");
        const Ptr<Mac> mac = ours->GetMac();
        NS_ABORT_MSG_IF(mac->IsInitialized(),
                        "A local link must be set before the simulation starts");
        const auto link = Create<LocalLink>();
        link->m_device = devices[node];
        NS_ABORT_MSG_IF(!link->m_device || link->m_device == *member,
                        "Node " << node->GetId() << " has no device on the local link");
        mac->m_localLink = link;

        const auto receive = [mac, link](Ptr<NetDevice>,
                                         Ptr<const Packet> packet,
                                         uint16_t,
                                         const Address& from,
                                         const Address&,
                                         NetDevice::PacketType) {
            if (mac->m_localLink == link && mac->IsInitialized() &&
                (mac->GetPhy()->IsOn() || !mac->NeedsOwnRadio()))
            {
                mac->OnLocalReceive(packet, from);
            }
        };
        node->RegisterProtocolHandler(Node::ProtocolHandler(receive), PROTOCOL, link->m_device);
    }
}

uint32_t
LocalLink::GetMtu() const
{
    return m_device->GetMtu();
}

void
LocalLink::Send(Ptr<Packet> packet, const Address& to) const
{
    const uint32_t bytes = packet->GetSize();
    if (!m_device->Send(packet, to.IsInvalid() ? m_device->GetBroadcast() : to, PROTOCOL))
    {
        NS_LOG_WARN("The local link's device refused a packet of " << bytes << " bytes");
    }
}

} // namespace ns3::dmimo
