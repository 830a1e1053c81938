// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mac.h"

#include "ns3/abort.h"

#include <utility>

namespace ns3::dmimo
{

NS_OBJECT_ENSURE_REGISTERED(Mac);

TypeId
Mac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::Mac")
            .SetParent<Object>()
            .SetGroupName("Dmimo")
            .AddAttribute("Turnaround",
                          "The time from deciding to send, or from a received frame's end, until "
                          "sending. A USRP host needs 10 to 30 ms. The same on every node",
                          TimeValue(MicroSeconds(250)),
                          MakeTimeAccessor(&Mac::m_turnaround),
                          MakeTimeChecker(MicroSeconds(1), Seconds(10)));
    return tid;
}

Ptr<Phy>
Mac::GetPhy() const
{
    return m_phy;
}

bool
Mac::NeedsOwnRadio() const
{
    return true;
}

bool
Mac::IsPromiscuous() const
{
    return m_promiscuous != nullptr && !m_promiscuous->IsNull();
}

uint32_t
Mac::GetQueuedBytes() const
{
    return m_queue->GetNBytes();
}

bool
Mac::IsTwoWay() const
{
    return true;
}

Mac48Address
Mac::GetAddress() const
{
    return m_address;
}

Time
Mac::GetTurnaround() const
{
    return m_turnaround;
}

Ptr<const LocalLink>
Mac::GetLocalLink() const
{
    return m_localLink;
}

void
Mac::OnLocalReceive(Ptr<const Packet> /* packet */, const Address& /* sender */)
{
}

Ptr<Packet>
Mac::Dequeue()
{
    return m_queue->Dequeue();
}

Ptr<const Packet>
Mac::Peek() const
{
    return m_queue->Peek();
}

void
Mac::Deliver(Ptr<Packet> frame)
{
    m_deliver(frame);
}

void
Mac::Drop(Ptr<const Packet> packet, DropReason reason)
{
    m_drop(packet, reason);
}

void
Mac::DiscardQueue(DropReason reason)
{
    // Dequeuing lets upper layers queue again, which must not nest without end.
    if (!std::exchange(m_discarding, true))
    {
        while (const Ptr<Packet> frame = Dequeue())
        {
            Drop(frame, reason);
        }
        m_discarding = false;
    }
}

void
Mac::DoInitialize()
{
    for (uint32_t band = 0; m_phy && band < m_phy->GetBandCount(); ++band)
    {
        NS_ABORT_MSG_IF(m_turnaround < m_phy->GetLatency(band),
                        "ns3::dmimo::Mac::Turnaround must be at least "
                            << m_phy->GetLatency(band).As(Time::US)
                            << ", which this radio takes to report a frame");
    }
    Object::DoInitialize();
}

void
Mac::DoDispose()
{
    m_phy = nullptr;
    m_localLink = nullptr;
    m_queue = nullptr;
    m_deliver.Nullify();
    m_drop.Nullify();
    Object::DoDispose();
}

} // namespace ns3::dmimo
