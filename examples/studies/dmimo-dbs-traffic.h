// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_TRAFFIC_H
#define DMIMO_DBS_TRAFFIC_H

// The saturating traffic of the distributed base station's examples.

#include "ns3/dmimo-module.h"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/traffic-control-helper.h"

/// A saturating flow between the gateway and each of the first few users. It must outlive the run.
class DbsTraffic
{
  public:
    static constexpr uint32_t UDP_BYTES = 1472;
    static constexpr uint32_t TCP_BYTES = 1448;

    struct Arrival
    {
        double timeS;
        uint32_t user;
        uint32_t bytes;
    };

    DbsTraffic(const ns3::dmimo::DbsHelper::Devices& devices, uint32_t flows, bool tcp, bool up)
    {
        using namespace ns3;
        NetDeviceContainer hosts(devices.nodes.Get(0));
        InternetStackHelper internet;
        internet.SetIpv6StackInstall(false);
        internet.Install(hosts.Get(0)->GetNode());
        for (uint32_t user = 0; user < flows; ++user)
        {
            hosts.Add(devices.users.Get(user));
            internet.Install(devices.users.Get(user)->GetNode());
        }
        const Ipv4InterfaceContainer ips =
            Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(hosts);
        if (!tcp)
        {
            TrafficControlHelper().Uninstall(hosts); // so that a source sees the MAC's own queue
        }
        for (uint32_t user = 0; user < flows; ++user)
        {
            Introduce(ips, 0, user + 1);
            Introduce(ips, user + 1, 0);
            const auto from = DynamicCast<dmimo::DmimoNetDevice>(hosts.Get(up ? user + 1 : 0));
            const uint32_t to = up ? 0 : user + 1;
            const InetSocketAddress address(ips.GetAddress(to), FIRST_PORT + user);
            const std::string factory = tcp ? "ns3::TcpSocketFactory" : "ns3::UdpSocketFactory";
            PacketSinkHelper(factory, address)
                .Install(hosts.Get(to)->GetNode())
                .Get(0)
                ->TraceConnectWithoutContext(
                    "Rx",
                    Callback<void, Ptr<const Packet>, const Address&>(
                        [this, user](Ptr<const Packet> packet, const Address&) {
                            arrivals.push_back(
                                {Simulator::Now().GetSeconds(), user, packet->GetSize()});
                        }));
            if (tcp)
            {
                BulkSendHelper bulk(factory, address);
                bulk.SetAttribute("SendSize", UintegerValue(TCP_BYTES));
                bulk.Install(from->GetNode())
                    .Get(0)
                    ->TraceConnectWithoutContext(
                        "Tx",
                        Callback<void, Ptr<const Packet>>([this](Ptr<const Packet>) { ++sent; }));
                continue;
            }
            const auto socket =
                Socket::CreateSocket(from->GetNode(), UdpSocketFactory::GetTypeId());
            socket->Connect(address);
            Simulator::ScheduleWithContext(from->GetNode()->GetId(), Time(), [this, socket, from] {
                Offer(socket, from);
            });
        }
        hosts.Get(0)->TraceConnectWithoutContext(
            "Drop",
            Callback<void, Ptr<const Packet>, dmimo::DropReason>(
                [this](Ptr<const Packet>, dmimo::DropReason) { m_refused = true; }));
    }

    DbsTraffic(const DbsTraffic&) = delete;
    DbsTraffic& operator=(const DbsTraffic&) = delete;

    uint64_t sent{0};
    std::vector<Arrival> arrivals;

  private:
    static constexpr uint16_t FIRST_PORT = 5000;

    /// Make one host know another's address, since a lost ARP request would count as lost data.
    static void Introduce(const ns3::Ipv4InterfaceContainer& ips, uint32_t host, uint32_t other)
    {
        const auto getInterface = [&ips](uint32_t each) {
            return ips.Get(each).first->GetObject<ns3::Ipv4L3Protocol>()->GetInterface(
                ips.Get(each).second);
        };
        ns3::ArpCache::Entry* entry = getInterface(host)->GetArpCache()->Add(ips.GetAddress(other));
        entry->SetMacAddress(getInterface(other)->GetDevice()->GetAddress());
        entry->MarkPermanent();
    }

    /// Send until the gateway refuses a packet or a user's queue is nearly full, and again soon.
    void Offer(ns3::Ptr<ns3::Socket> socket, ns3::Ptr<ns3::dmimo::DmimoNetDevice> device)
    {
        constexpr uint32_t MOST_AT_ONCE = 100;
        const auto queue = device->GetQueue();
        m_refused = false;
        for (uint32_t i = 0; i < MOST_AT_ONCE && !m_refused &&
                             (queue->IsEmpty() || !queue->WouldOverflow(2, 4 * UDP_BYTES));
             ++i, ++sent)
        {
            socket->Send(ns3::Create<ns3::Packet>(UDP_BYTES));
        }
        ns3::Simulator::Schedule(ns3::MilliSeconds(5),
                                 [this, socket, device] { Offer(socket, device); });
    }

    bool m_refused{false};
};

#endif // DMIMO_DBS_TRAFFIC_H
