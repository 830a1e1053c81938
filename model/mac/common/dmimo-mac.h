// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MAC_H
#define DMIMO_MAC_H

#include "ns3/dmimo-local-link.h"
#include "ns3/dmimo-phy.h"

#include "ns3/mac48-address.h"
#include "ns3/queue.h"

namespace ns3::dmimo
{

/**
 * What every MAC shares. A MAC takes Ethernet frames (destination, source, type and payload) from
 * its device's queue and delivers Ethernet frames to it.
 *
 * It knows its attributes, its address and its `Phy`, and nothing else: no node, channel,
 * oscillator or simulator time. That is what lets one MAC run on every back end.
 */
class Mac : public Object
{
  public:
    /// @return the TypeId that every MAC names as its parent
    static TypeId GetTypeId();

    /// @return the radio under this MAC
    Ptr<Phy> GetPhy() const;

    /// Fix the random streams, from this number on. @return the number of streams used
    virtual int64_t AssignStreams(int64_t stream) = 0;

  protected:
    void DoInitialize() override;
    void DoDispose() override;

    /// @return the device's address
    Mac48Address GetAddress() const;
    /// @return whether the device passes on frames for other addresses too, as a bridge's port does
    bool IsPromiscuous() const;
    /// @return how far ahead a transmission must be requested: the attribute `Turnaround`
    Time GetTurnaround() const;
    /// @return the link to the other members of the cluster; null unless the user has installed one
    Ptr<const LocalLink> GetLocalLink() const;

    /// @return the next Ethernet frame to send, or null. Upper layers may queue more meanwhile.
    Ptr<Packet> Dequeue();

    /// @return the frame that Dequeue() would give
    Ptr<const Packet> Peek() const;

    /// @return the size of all frames in the queue
    uint32_t GetQueuedBytes() const;

    /// Hand a received Ethernet frame to the device. Upper layers may queue frames meanwhile.
    void Deliver(Ptr<Packet> frame);

    /// Report a packet that this MAC gives up, so that the device counts and traces it.
    void Drop(Ptr<const Packet> packet, DropReason reason);

    /// Drop all that is queued, and all that upper layers queue meanwhile.
    void DiscardQueue(DropReason reason);

  private:
    friend class DmimoNetDevice;
    friend class LocalLink;

    /// @return false if nothing comes back, so that no address can be resolved
    virtual bool IsTwoWay() const;

    /// @return false if the device carries traffic even while its own radio is off
    virtual bool NeedsOwnRadio() const;

    /// The queue has a new frame.
    virtual void OnQueued() = 0;

    /// The radio received a frame without error.
    virtual void OnReceive(const RxReport& report) = 0;
    /// A packet came over the local link while the device was up. The default ignores it.
    virtual void OnLocalReceive(Ptr<const Packet> packet, const Address& sender);

    /// The radio was switched off: give up whatever is in progress.
    virtual void OnSwitchOff() = 0;

    Time m_turnaround;
    bool m_discarding{false};
    const NetDevice::PromiscReceiveCallback* m_promiscuous{nullptr}; ///< The device's.
    Mac48Address m_address;
    Ptr<Phy> m_phy;
    Ptr<const LocalLink> m_localLink;
    Ptr<Queue<Packet>> m_queue;
    Callback<void, Ptr<Packet>> m_deliver;
    Callback<void, Ptr<const Packet>, DropReason> m_drop;
};

} // namespace ns3::dmimo

#endif // DMIMO_MAC_H
