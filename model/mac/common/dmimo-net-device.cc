// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-net-device.h"

#include "ns3/dmimo-subnet-view.h"
#include "ns3/dmimo-tx-queue.h"

#include "ns3/abort.h"
#include "ns3/ethernet-header.h"
#include "ns3/log.h"
#include "ns3/pointer.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoNetDevice");

NS_OBJECT_ENSURE_REGISTERED(DmimoNetDevice);

namespace detail
{
NS_OBJECT_ENSURE_REGISTERED(TxQueue);
} // namespace detail

namespace
{

constexpr uint16_t MIN_MTU = 68; ///< what IPv4 requires

} // namespace

TypeId
DmimoNetDevice::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::DmimoNetDevice")
            .SetParent<NetDevice>()
            .SetGroupName("Dmimo")
            .AddConstructor<DmimoNetDevice>()
            .AddAttribute("Mtu",
                          "The largest payload, in bytes",
                          UintegerValue(1500),
                          MakeUintegerAccessor(&DmimoNetDevice::m_mtu),
                          MakeUintegerChecker<uint16_t>(MIN_MTU, MAX_MTU))
            .AddAttribute("Phy",
                          "The radio",
                          TypeId::ATTR_GET,
                          PointerValue(),
                          MakePointerAccessor(&DmimoNetDevice::m_phy),
                          MakePointerChecker<Phy>())
            .AddAttribute("Mac",
                          "The MAC",
                          TypeId::ATTR_GET,
                          PointerValue(),
                          MakePointerAccessor(&DmimoNetDevice::m_mac),
                          MakePointerChecker<Mac>())
            .AddAttribute("TxQueue",
                          "The queue of Ethernet frames that wait for the MAC",
                          TypeId::ATTR_GET,
                          PointerValue(),
                          MakePointerAccessor(&DmimoNetDevice::m_queue),
                          MakePointerChecker<Queue<Packet>>())
            .AddTraceSource("MacTx",
                            "An Ethernet frame is offered to the queue",
                            MakeTraceSourceAccessor(&DmimoNetDevice::m_macTxTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("MacRx",
                            "An Ethernet frame for this device, or for a group, goes up",
                            MakeTraceSourceAccessor(&DmimoNetDevice::m_macRxTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("Sniffer",
                            "An Ethernet frame was queued, or goes up",
                            MakeTraceSourceAccessor(&DmimoNetDevice::m_snifferTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("PromiscSniffer",
                            "As Sniffer, and also frames for other devices",
                            MakeTraceSourceAccessor(&DmimoNetDevice::m_promiscSnifferTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("Drop",
                            "The device, its queue, its MAC or its PHY discarded something",
                            MakeTraceSourceAccessor(&DmimoNetDevice::m_dropTrace),
                            "ns3::dmimo::Phy::DropTracedCallback");
    return tid;
}

void
DmimoNetDevice::Connect(Ptr<Phy> phy, Ptr<Mac> mac, Ptr<Queue<Packet>> queue, Ptr<Channel> channel)
{
    NS_ABORT_MSG_IF(m_phy, "This device is already connected");
    NS_ABORT_MSG_UNLESS(phy && mac && queue, "A device needs a PHY, a MAC and a queue");
    m_phy = phy;
    m_mac = mac;
    m_queue = queue;
    m_channel = channel;

    mac->m_phy = phy;
    mac->m_queue = queue;
    mac->m_promiscuous = &m_promiscReceive;
    mac->m_address = m_address;
    mac->m_deliver = MakeCallback(&DmimoNetDevice::Receive, this);
    mac->m_drop = MakeCallback(&DmimoNetDevice::Drop, this);
    phy->SetReceiveCallback(MakeCallback(&Mac::OnReceive, PeekPointer(mac)));
    phy->SetDropCallback(MakeCallback(&DmimoNetDevice::Drop, this));
    phy->SetSwitchCallback(MakeCallback(&DmimoNetDevice::OnSwitch, this));
    m_linkChanged();
}

void
DmimoNetDevice::DoInitialize()
{
    NS_ABORT_MSG_UNLESS(m_phy, "A dmimo device needs Connect() before the simulation starts");
    m_phy->Initialize();
    m_mac->Initialize();
    m_queue->Initialize();
    NetDevice::DoInitialize();
}

void
DmimoNetDevice::DoDispose()
{
    if (m_phy)
    {
        m_mac->Dispose();
        m_phy->Dispose();
        m_queue->Dispose();
    }
    m_node = nullptr;
    m_phy = nullptr;
    m_mac = nullptr;
    m_queue = nullptr;
    m_channel = nullptr;
    m_subnetView = nullptr;
    m_receive.Nullify();
    m_promiscReceive.Nullify();
    m_linkChanged = {};
    NetDevice::DoDispose();
}

bool
DmimoNetDevice::Send(Ptr<Packet> packet, const Address& destination, uint16_t protocol)
{
    return SendFrom(packet, m_address, destination, protocol);
}

bool
DmimoNetDevice::SendFrom(Ptr<Packet> packet,
                         const Address& source,
                         const Address& destination,
                         uint16_t protocol)
{
    const auto refuse = [this, &packet](DropReason reason) {
        Drop(packet, reason);
        return false;
    };
    if (!Mac48Address::IsMatchingType(source) || !Mac48Address::IsMatchingType(destination))
    {
        return refuse(DropReason::BAD_ADDRESS);
    }
    if (packet->GetSize() > m_mtu)
    {
        return refuse(DropReason::TOO_LARGE);
    }

    EthernetHeader header(false);
    header.SetSource(Mac48Address::ConvertFrom(source));
    header.SetDestination(Mac48Address::ConvertFrom(destination));
    header.SetLengthType(protocol);
    packet = packet->Copy();
    packet->AddHeader(header);
    m_macTxTrace(packet);
    if (!IsLinkUp())
    {
        return refuse(DropReason::RADIO_OFF);
    }
    if (!m_queue->Enqueue(packet))
    {
        return refuse(DropReason::QUEUE_FULL);
    }
    m_snifferTrace(packet);
    m_promiscSnifferTrace(packet);
    m_mac->OnQueued();
    return true;
}

void
DmimoNetDevice::Receive(Ptr<Packet> frame)
{
    const Ptr<Packet> payload = frame->Copy();
    EthernetHeader header(false);
    payload->RemoveHeader(header);
    const Mac48Address to = header.GetDestination();
    NS_LOG_DEBUG("Receives " << payload->GetSize() << " bytes from " << header.GetSource() << " to "
                             << to);
    const PacketType type = to.IsBroadcast()  ? PACKET_BROADCAST
                            : to.IsGroup()    ? PACKET_MULTICAST
                            : to == m_address ? PACKET_HOST
                                              : PACKET_OTHERHOST;
    m_promiscSnifferTrace(frame);
    if (type != PACKET_OTHERHOST)
    {
        m_snifferTrace(frame);
        m_macRxTrace(frame);
    }
    if (!m_promiscReceive.IsNull())
    {
        m_promiscReceive(this,
                         payload->Copy(),
                         header.GetLengthType(),
                         header.GetSource(),
                         to,
                         type);
    }
    if (type != PACKET_OTHERHOST && !m_receive.IsNull())
    {
        m_receive(this, payload, header.GetLengthType(), header.GetSource());
    }
}

void
DmimoNetDevice::Drop(Ptr<const Packet> packet, DropReason reason)
{
    NS_LOG_DEBUG("Drops " << packet->GetSize() << " bytes: " << reason);
    m_dropTrace(packet, reason);
}

void
DmimoNetDevice::OnSwitch(bool on)
{
    if (!on)
    {
        m_mac->OnSwitchOff();
    }
    if (!m_mac->NeedsOwnRadio())
    {
        return;
    }
    while (const Ptr<Packet> frame = on ? nullptr : m_queue->Dequeue())
    {
        Drop(frame, DropReason::RADIO_OFF);
    }
    m_linkChanged();
}

void
DmimoNetDevice::SetAddress(Address address)
{
    NS_ABORT_MSG_UNLESS(Mac48Address::IsMatchingType(address),
                        "A dmimo device needs a 48-bit address, not " << address);
    m_address = Mac48Address::ConvertFrom(address);
    if (m_mac)
    {
        m_mac->m_address = m_address;
    }
}

bool
DmimoNetDevice::SetMtu(uint16_t mtu)
{
    if (mtu < MIN_MTU || mtu > MAX_MTU)
    {
        return false;
    }
    m_mtu = mtu;
    return true;
}

Ptr<Phy>
DmimoNetDevice::GetPhy() const
{
    return m_phy;
}

Ptr<Mac>
DmimoNetDevice::GetMac() const
{
    return m_mac;
}

Ptr<Queue<Packet>>
DmimoNetDevice::GetQueue() const
{
    return m_queue;
}

void
DmimoNetDevice::SetIfIndex(uint32_t index)
{
    m_ifIndex = index;
}

uint32_t
DmimoNetDevice::GetIfIndex() const
{
    return m_ifIndex;
}

Ptr<Channel>
DmimoNetDevice::GetChannel() const
{
    return m_isRouted ? detail::SubnetView::Get(*this, m_channel, m_subnetView) : m_channel;
}

Ptr<Channel>
DmimoNetDevice::GetRadioChannel() const
{
    return m_channel;
}

Address
DmimoNetDevice::GetAddress() const
{
    return m_address;
}

uint16_t
DmimoNetDevice::GetMtu() const
{
    return m_mtu;
}

bool
DmimoNetDevice::IsLinkUp() const
{
    return m_phy && (m_phy->IsOn() || (m_mac && !m_mac->NeedsOwnRadio()));
}

void
DmimoNetDevice::AddLinkChangeCallback(Callback<void> callback)
{
    m_linkChanged.ConnectWithoutContext(callback);
}

bool
DmimoNetDevice::IsBroadcast() const
{
    return true;
}

Address
DmimoNetDevice::GetBroadcast() const
{
    return Mac48Address::GetBroadcast();
}

bool
DmimoNetDevice::IsMulticast() const
{
    return true;
}

Address
DmimoNetDevice::GetMulticast(Ipv4Address group) const
{
    return Mac48Address::GetMulticast(group);
}

Address
DmimoNetDevice::GetMulticast(Ipv6Address group) const
{
    return Mac48Address::GetMulticast(group);
}

bool
DmimoNetDevice::IsBridge() const
{
    return false;
}

bool
DmimoNetDevice::IsPointToPoint() const
{
    // Global routing asks this before it looks at the channel, and the IP stack never does.
    m_isRouted = true;
    return false;
}

Ptr<Node>
DmimoNetDevice::GetNode() const
{
    return m_node;
}

void
DmimoNetDevice::SetNode(Ptr<Node> node)
{
    m_node = node;
}

bool
DmimoNetDevice::NeedsArp() const
{
    return !m_mac || m_mac->IsTwoWay();
}

void
DmimoNetDevice::SetReceiveCallback(ReceiveCallback callback)
{
    m_receive = callback;
}

void
DmimoNetDevice::SetPromiscReceiveCallback(PromiscReceiveCallback callback)
{
    m_promiscReceive = callback;
}

bool
DmimoNetDevice::SupportsSendFrom() const
{
    return true;
}

} // namespace ns3::dmimo
