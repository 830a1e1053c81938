// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TX_QUEUE_H
#define DMIMO_TX_QUEUE_H

#include "ns3/drop-tail-queue.h"
#include "ns3/ethernet-header.h"
#include "ns3/net-device-queue-interface.h"
#include "ns3/net-device.h"

#include <algorithm>
#include <array>

namespace ns3::dmimo::detail
{

/**
 * @return whether an Ethernet frame is ARP or IPv6 neighbour discovery. Those give up within a few
 *     seconds, and a host then drops everything for that neighbour.
 */
inline bool
IsControlFrame(const Packet& frame)
{
    constexpr size_t TYPE = 12;
    constexpr size_t NEXT_HEADER = 20;
    constexpr size_t ICMP_TYPE = 54;
    std::array<uint8_t, ICMP_TYPE + 1> bytes{};
    frame.CopyData(bytes.data(), bytes.size());
    const int type = bytes[TYPE] << 8 | bytes[TYPE + 1];
    return type == 0x0806 || (type == 0x86dd && bytes[NEXT_HEADER] == 58 &&
                              bytes[ICMP_TYPE] >= 133 && bytes[ICMP_TYPE] <= 137); // RFC 4861
}

/// A drop-tail queue of Ethernet frames, in which control frames go ahead of data.
class TxQueue : public DropTailQueue<Packet>
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::TxQueue")
                                .SetParent<DropTailQueue<Packet>>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<TxQueue>();
        return tid;
    }

    bool Enqueue(Ptr<Packet> frame) override
    {
        const auto& frames = Queue<Packet>::GetContainer();
        const auto isData = [](const Ptr<Packet>& each) { return !IsControlFrame(*each); };
        return Queue<Packet>::DoEnqueue(
            isData(frame) ? frames.end() : std::find_if(frames.begin(), frames.end(), isData),
            frame);
    }
};

/**
 * Stop the layers above a device while its queue has no room for the largest frame. ns-3's own
 * ConnectQueueTraces() takes that to be the MTU, which leaves out the Ethernet header.
 */
inline void
AddFlowControl(NetDevice& device, Queue<Packet>& queue)
{
    const auto interface = CreateObject<NetDeviceQueueInterface>();
    NetDeviceQueue* above = PeekPointer(interface->GetTxQueue(0));
    // An empty queue never counts as full, since no frame would leave it to start the flow again.
    const auto isFull = [&device, &queue] {
        return !queue.IsEmpty() &&
               queue.WouldOverflow(1, device.GetMtu() + EthernetHeader(false).GetSerializedSize());
    };
    const auto onEnqueue = [above, isFull](Ptr<const Packet> frame) {
        above->NotifyQueuedBytes(frame->GetSize());
        if (isFull())
        {
            above->Stop();
        }
    };
    const auto onDequeue = [above, isFull](Ptr<const Packet> frame) {
        above->NotifyTransmittedBytes(frame->GetSize());
        if (!isFull())
        {
            above->Wake();
        }
    };
    queue.TraceConnectWithoutContext("Enqueue", Callback<void, Ptr<const Packet>>(onEnqueue));
    queue.TraceConnectWithoutContext("Dequeue", Callback<void, Ptr<const Packet>>(onDequeue));
    device.AggregateObject(interface);
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_TX_QUEUE_H
