// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_NET_DEVICE_H
#define DMIMO_NET_DEVICE_H

#include "ns3/dmimo-mac.h"

#include "ns3/channel.h"
#include "ns3/net-device.h"
#include "ns3/node.h"
#include "ns3/traced-callback.h"

namespace ns3::dmimo
{

/**
 * The net device that connects any dmimo MAC and PHY to an ns-3 node. A DeviceHelper creates it.
 *
 * To the layers above, the device looks like Ethernet: one broadcast segment with 48-bit addresses,
 * however many radios and hops carry a frame. The link is up while the radio is on.
 */
class DmimoNetDevice : public NetDevice
{
  public:
    /// The largest MTU that can be set, in bytes.
    static constexpr uint16_t MAX_MTU = 9000;

    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /**
     * Assemble the device from its parts. Call this once.
     *
     * @param phy the PHY
     * @param mac the MAC
     * @param queue the transmit queue, from which the MAC takes Ethernet frames
     * @param channel the channel that GetRadioChannel() is to return
     */
    void Connect(Ptr<Phy> phy, Ptr<Mac> mac, Ptr<Queue<Packet>> queue, Ptr<Channel> channel);

    /// Return the PHY, for example to switch the radio off or to connect to its trace sources.
    Ptr<Phy> GetPhy() const;

    /// Return the MAC.
    Ptr<Mac> GetMac() const;

    /// Return the transmit queue.
    Ptr<Queue<Packet>> GetQueue() const;

    /**
     * Return the radio channel. GetChannel() returns the same, unless ns-3's global routing has run
     * and the channel's devices have addresses in several IPv4 subnets. It then returns a plain
     * Channel that leaves out the devices of the other subnets, as that routing requires.
     */
    Ptr<Channel> GetRadioChannel() const;

    void SetIfIndex(uint32_t index) override;
    uint32_t GetIfIndex() const override;
    Ptr<Channel> GetChannel() const override;
    void SetAddress(Address address) override;
    Address GetAddress() const override;
    bool SetMtu(uint16_t mtu) override;
    uint16_t GetMtu() const override;
    bool IsLinkUp() const override;
    void AddLinkChangeCallback(Callback<void> callback) override;
    bool IsBroadcast() const override;
    Address GetBroadcast() const override;
    bool IsMulticast() const override;
    Address GetMulticast(Ipv4Address group) const override;
    Address GetMulticast(Ipv6Address group) const override;
    bool IsBridge() const override;
    bool IsPointToPoint() const override;
    bool Send(Ptr<Packet> packet, const Address& destination, uint16_t protocol) override;
    bool SendFrom(Ptr<Packet> packet,
                  const Address& source,
                  const Address& destination,
                  uint16_t protocol) override;
    Ptr<Node> GetNode() const override;
    void SetNode(Ptr<Node> node) override;
    bool NeedsArp() const override;
    void SetReceiveCallback(ReceiveCallback callback) override;
    void SetPromiscReceiveCallback(PromiscReceiveCallback callback) override;
    bool SupportsSendFrom() const override;

  private:
    void DoInitialize() override;
    void DoDispose() override;
    void Receive(Ptr<Packet> frame);
    void Drop(Ptr<const Packet> packet, DropReason reason);
    void OnSwitch(bool on);

    Ptr<Node> m_node;
    Ptr<Phy> m_phy;
    Ptr<Mac> m_mac;
    Ptr<Queue<Packet>> m_queue;
    Ptr<Channel> m_channel;
    mutable Ptr<Channel> m_subnetView;
    mutable bool m_isRouted{false};
    Mac48Address m_address;
    uint32_t m_ifIndex{0};
    uint16_t m_mtu{0};
    ReceiveCallback m_receive;
    PromiscReceiveCallback m_promiscReceive;

    TracedCallback<> m_linkChanged;
    TracedCallback<Ptr<const Packet>> m_macTxTrace;
    TracedCallback<Ptr<const Packet>> m_macRxTrace;
    TracedCallback<Ptr<const Packet>> m_snifferTrace;
    TracedCallback<Ptr<const Packet>> m_promiscSnifferTrace;
    TracedCallback<Ptr<const Packet>, DropReason> m_dropTrace;
};

} // namespace ns3::dmimo

#endif // DMIMO_NET_DEVICE_H
