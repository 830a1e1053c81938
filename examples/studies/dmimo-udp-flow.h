// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_UDP_FLOW_H
#define DMIMO_UDP_FLOW_H

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"

/// Call `send` once in each interval, until it has returned true `packets` times.
inline void
SendSteadily(ns3::Ptr<ns3::Node> node,
             uint32_t packets,
             ns3::Time interval,
             const std::function<bool()>& send)
{
    if (packets > 0)
    {
        ns3::Simulator::ScheduleWithContext(node->GetId(), interval, [=] {
            SendSteadily(node, packets - (send() ? 1 : 0), interval, send);
        });
    }
}

/// A steady UDP flow between two devices, as several examples have it. Its counts pool trials.
class UdpFlow
{
  public:
    /// Send `packets` packets of `bytes` each, one every `interval`.
    void Install(ns3::Ptr<ns3::NetDevice> from,
                 ns3::Ptr<ns3::NetDevice> to,
                 uint32_t packets,
                 uint32_t bytes,
                 ns3::Time interval)
    {
        using namespace ns3;
        const NodeContainer hosts(from->GetNode(), to->GetNode());
        InternetStackHelper internet;
        internet.SetIpv6StackInstall(false);
        internet.Install(hosts);
        const auto interfaces = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign({from, to});

        const auto ip = hosts.Get(0)->GetObject<Ipv4L3Protocol>();
        if (from->NeedsArp())
        {
            // A lost ARP request would be counted as lost data.
            ArpCache::Entry* entry = ip->GetInterface(interfaces.Get(0).second)
                                         ->GetArpCache()
                                         ->Add(interfaces.GetAddress(1));
            entry->SetMacAddress(to->GetAddress());
            entry->MarkPermanent();
        }

        const auto socket = Socket::CreateSocket(hosts.Get(0), UdpSocketFactory::GetTypeId());
        socket->Bind();
        socket->Connect(InetSocketAddress(interfaces.GetAddress(1), PORT));
        SendSteadily(hosts.Get(0), packets, interval, [this, socket, bytes, first = sent] {
            if (mayOffer && !mayOffer())
            {
                return false;
            }
            SeqTsHeader header;
            header.SetSeq(sent++ - first);
            const auto packet = Create<Packet>(bytes - header.GetSerializedSize());
            packet->AddHeader(header);
            socket->Send(packet);
            return true;
        });

        const auto onReceive = [this](Ptr<const Packet> packet, const Address&, const Address&) {
            SeqTsHeader header;
            packet->PeekHeader(header);
            ++delivered;
            if (received)
            {
                received(header);
            }
        };
        UdpServerHelper(PORT)
            .Install(hosts.Get(1))
            .Get(0)
            ->TraceConnectWithoutContext(
                "RxWithAddresses",
                Callback<void, Ptr<const Packet>, const Address&, const Address&>(onReceive));
    }

    /// What UDP, IP and Ethernet add to a packet.
    static constexpr uint32_t HEADER_BYTES = 42;

    uint64_t sent{0};
    uint64_t delivered{0};
    std::function<bool()> mayOffer; ///< Asked before each packet; false puts it off by an interval.
    std::function<void(const ns3::SeqTsHeader&)> received;

  private:
    static constexpr uint16_t PORT = 9;
};

#endif // DMIMO_UDP_FLOW_H
