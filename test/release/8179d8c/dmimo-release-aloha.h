// SPDX-License-Identifier: GPL-2.0-or-later

// A user's own MAC and helper, which the user's models and back ends are tried with.

#ifndef DMIMO_RELEASE_ALOHA_H
#define DMIMO_RELEASE_ALOHA_H

#include "dmimo-release-network.h"

#include "ns3/dmimo-mac.h"
#include "ns3/dmimo-modem-mode.h"

#include <algorithm>

namespace release
{

/// The calls that dmimo made to the program's own classes, by name.
inline std::map<std::string, uint32_t> g_calls;

/// The manual's ALOHA, with the rest of what a MAC may call and override.
class AlohaMac : public Mac
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("release::AlohaMac").SetParent<Mac>().AddConstructor<AlohaMac>();
        return tid;
    }

    int64_t AssignStreams(int64_t /* stream */) override
    {
        return 0;
    }

  private:
    void DoInitialize() override
    {
        ++g_calls["DoInitialize"];
        Mac::DoInitialize();
    }

    void DoDispose() override
    {
        ++g_calls["DoDispose"];
        Mac::DoDispose();
    }

    bool IsTwoWay() const override
    {
        return true;
    }

    void OnQueued() override
    {
        CHECK(Peek() && !GetAddress().IsGroup());
        while (Ptr<Packet> frame = Dequeue())
        {
            const Instant start = std::max(GetPhy()->Now(), m_free) + GetTurnaround();
            m_free = start + GetPhy()->GetMode(0)->GetDuration(frame->GetSize());
            GetPhy()->Transmit({frame, start});
        }
    }

    void OnReceive(const RxReport& report) override
    {
        report.frame->GetSize() < 14 ? Drop(report.frame, DropReason::MALFORMED)
                                     : Deliver(report.frame->Copy());
    }

    void OnSwitchOff() override
    {
        ++g_calls["OnSwitchOff"];
        DiscardQueue(DropReason::RADIO_OFF);
        m_free = {};
    }

    Instant m_free;
};

class AlohaHelper : public DeviceHelper
{
  public:
    AlohaHelper()
        : DeviceHelper(AlohaMac::GetTypeId().GetName())
    {
    }

  private:
    void AddBands(Phy& phy) const override
    {
        CHECK(phy.AddBand(930e6, CreateObject<GmskMode>()) == 1);
    }
};

/// Send a packet from the first device to the second, which is switched off afterwards.
inline void
Exchange(Ptr<DmimoNetDevice> from, Ptr<DmimoNetDevice> to)
{
    to->SetReceiveCallback(NetDevice::ReceiveCallback(
        [](Ptr<NetDevice>, Ptr<const Packet> packet, uint16_t protocol, const Address&) {
            g_calls["received"] += packet->GetSize() == 100 && protocol == 0x88b6;
            return true;
        }));
    to->AddLinkChangeCallback(Callback<void>([] { ++g_calls["link"]; }));
    Simulator::Schedule(Seconds(1),
                        [=] { CHECK(from->Send(Create<Packet>(100), to->GetAddress(), 0x88b6)); });
    Simulator::Schedule(Seconds(2), [=] {
        CHECK(from->SendFrom(Create<Packet>(100), from->GetAddress(), to->GetBroadcast(), 0x88b6));
    });
    Simulator::Schedule(Seconds(3), [=] { to->GetPhy()->SetOn(false); });
    Simulator::Stop(Seconds(4));
    Simulator::Run();
    CHECK(g_calls["received"] == 2 && g_calls["link"] > 0);
    CHECK(from->IsLinkUp() && !to->IsLinkUp() && !to->GetPhy()->IsOn());
    Simulator::Destroy();
}

} // namespace release

#endif // DMIMO_RELEASE_ALOHA_H
