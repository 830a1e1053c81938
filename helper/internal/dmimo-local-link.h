// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LOCAL_LINK_H
#define DMIMO_LOCAL_LINK_H

#include "ns3/dmimo-dbs-mac.h"

#include "ns3/abort.h"
#include "ns3/net-device-container.h"
#include "ns3/node.h"

#include <functional>
#include <map>

namespace ns3::dmimo::detail
{

/// The devices over which a cluster's members talk to each other.
class LocalLink
{
  public:
    /// IEEE 802's first EtherType for experiments.
    static constexpr uint16_t PROTOCOL = 0x88b5;

    explicit LocalLink(const NetDeviceContainer& devices)
    {
        for (auto device = devices.Begin(); device != devices.End(); ++device)
        {
            NS_ABORT_MSG_UNLESS((*device)->IsBroadcast(), "A local link must be able to broadcast");
            m_devices[(*device)->GetNode()] = *device;
        }
    }

    /// Pass what arrives at a member's node to a function. @return the device to send with
    Ptr<NetDevice> Connect(Ptr<NetDevice> member,
                           const std::function<void(Ptr<const Packet>, const Address&)>& receive)
    {
        const Ptr<Node> node = member->GetNode();
        const Ptr<NetDevice> device = m_devices[node];
        NS_ABORT_MSG_IF(!device || device == member,
                        "Node " << node->GetId() << " has no device on the local link");
        const auto handle = [receive](Ptr<NetDevice>,
                                      Ptr<const Packet> packet,
                                      uint16_t,
                                      const Address& from,
                                      const Address&,
                                      NetDevice::PacketType) { receive(packet, from); };
        node->RegisterProtocolHandler(Node::ProtocolHandler(handle), PROTOCOL, device);
        return device;
    }

    /// Connect a base station's node in both directions.
    void Connect(Ptr<NetDevice> member, Ptr<DbsMac> mac)
    {
        const Ptr<NetDevice> local =
            Connect(member, [mac](Ptr<const Packet> segment, const Address& from) {
                mac->ReceiveLocally(segment, from);
            });
        mac->SetLocalLink(
            [local](Ptr<Packet> segment, const Address& to) {
                local->Send(segment, to.IsInvalid() ? local->GetBroadcast() : to, PROTOCOL);
            },
            local->GetMtu());
    }

  private:
    std::map<Ptr<Node>, Ptr<NetDevice>> m_devices;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_LOCAL_LINK_H
