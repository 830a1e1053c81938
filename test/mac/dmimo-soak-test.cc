// SPDX-License-Identifier: GPL-2.0-or-later

// Every MAC under random traffic, while its nodes move and are switched off and on.

#include "../dmimo-test-networks.h"

#include <cstring>
#include <random>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace ns3::dmimo::test::soak_suite
{

Suite g_suite("dmimo-soak");

/// @return the bytes in use, or 0 if that is not known, as under the sanitizers
double
GetHeapBytes()
{
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 33
    const auto info = mallinfo2();
    return info.uordblks + info.hblkhd;
#else
    return 0;
#endif
}

/// One network's traffic, and what became of each packet.
class Soak
{
  public:
    /// A packet's payload is this word and its number, over and over, so any piece of it tells.
    static constexpr uint32_t MARK = 0xd15ea5ed;

    struct Fate
    {
        uint8_t from{0};
        uint8_t to{0};
        uint16_t bytes{0};
        uint8_t deliveries{0};
        bool dropped{false};
    };

    Soak(const std::string& mac, bool waveform, uint32_t packets)
        : m_devices(InstallNetwork(mac, waveform)),
          m_oneWay(mac == "zero-feedback"),
          m_helpersSend(mac != "relay" && mac != "dbs"),
          m_gapS(mac == "dbs"        ? 0.01
                 : mac == "corridor" ? 0.6
                                     : 0.15),
          m_packets(packets)
    {
        fates.reserve(packets);
        for (uint32_t i = 0; i < m_devices.GetN(); ++i)
        {
            m_devices.Get(i)->TraceConnectWithoutContext(
                "MacRx",
                Callback<void, Ptr<const Packet>>(
                    [this, i](Ptr<const Packet> frame) { OnDeliver(i, *frame); }));
            m_devices.Get(i)->TraceConnectWithoutContext(
                "Drop",
                Callback<void, Ptr<const Packet>, DropReason>(
                    [this, i](Ptr<const Packet> frame, DropReason why) {
                        OnDrop(i, *frame, why);
                    }));
        }
        Simulator::Schedule(Seconds(m_gapS), &Soak::Send, this);
    }

    std::vector<Fate> fates;
    uint32_t damaged{0};
    uint32_t misuses{0};   ///< a radio was asked for what it could not do
    uint32_t occasions{0}; ///< on which the second device got packets from the first
    std::vector<double> heapBytes =
        std::vector<double>(2); ///< the least in each of the last thirds

  private:
    double Draw()
    {
        return m_random() / 4294967296.0;
    }

    Ptr<Phy> GetPhy(uint32_t device) const
    {
        return DynamicCast<DmimoNetDevice>(m_devices.Get(device))->GetPhy();
    }

    static std::vector<uint8_t> MakePayload(uint32_t number, uint32_t bytes)
    {
        std::vector<uint32_t> words(bytes / 4 + 1, number);
        for (size_t i = 0; i < words.size(); i += 2)
        {
            words[i] = MARK;
        }
        std::vector<uint8_t> payload(bytes);
        std::memcpy(payload.data(), words.data(), bytes);
        return payload;
    }

    /// @return a frame's bytes
    static std::vector<uint8_t> Read(const Packet& frame)
    {
        std::vector<uint8_t> bytes(frame.GetSize());
        frame.CopyData(bytes.data(), bytes.size());
        return bytes;
    }

    /// @return the packet whose mark is at a place, or null
    Fate* Find(const std::vector<uint8_t>& bytes, size_t at)
    {
        std::array<uint32_t, 2> words{};
        if (at + sizeof words <= bytes.size())
        {
            std::memcpy(words.data(), &bytes[at], sizeof words);
        }
        return words[0] == MARK && words[1] < fates.size() ? &fates[words[1]] : nullptr;
    }

    void Send()
    {
        const uint8_t other = m_helpersSend ? 1 + m_random() % 3 : 1;
        const uint8_t from = Draw() < 0.85 || (m_oneWay && other == 1) ? 0 : other;
        // Long enough that a mark stays whole when the packet is cut.
        const uint16_t bytes = 24 + m_random() % (Draw() < 0.02 ? 1477 : 44);
        fates.push_back({from, static_cast<uint8_t>(from == 1 ? 0 : 1), bytes});
        const std::vector<uint8_t> payload = MakePayload(fates.size() - 1, bytes);
        m_devices.Get(from)->Send(Create<Packet>(payload.data(), bytes),
                                  m_devices.Get(fates.back().to)->GetAddress(),
                                  0x88b6);
        Disturb();
        if (const size_t third = 3 * (fates.size() - 1) / m_packets; third > 0)
        {
            double& least = heapBytes[third - 1];
            least = fates.size() % 16 > 0 ? least
                    : least == 0          ? GetHeapBytes()
                                          : std::min(least, GetHeapBytes());
        }
        if (fates.size() < m_packets)
        {
            Simulator::Schedule(Seconds(m_gapS * 2 * Draw()), &Soak::Send, this);
        }
        else
        {
            Simulator::Stop(Seconds(200 * m_gapS));
        }
    }

    /// A radio is off for about three packets in a hundred, and nodes stay near where they began.
    void Disturb()
    {
        const uint32_t device = m_random() % m_devices.GetN();
        if (Draw() < 0.04)
        {
            const Time off = Seconds(m_gapS * Draw());
            Simulator::Schedule(off, &Phy::SetOn, GetPhy(device), false);
            Simulator::Schedule(off + Seconds(6 * m_gapS * Draw()),
                                &Phy::SetOn,
                                GetPhy(device),
                                true);
        }
        const auto mobility =
            m_devices.Get(device)->GetNode()->GetObject<ConstantVelocityMobilityModel>();
        const double awayM = mobility->GetPosition().z;
        mobility->SetVelocity({0, 0, (Draw() - 0.5 - 0.1 * awayM) * 0.2});
    }

    void OnDeliver(uint32_t device, const Packet& frame)
    {
        const std::vector<uint8_t> bytes = Read(frame);
        Fate* fate = Find(bytes, 14);
        if (!fate || fate->to != device ||
            std::vector(bytes.begin() + 14, bytes.end()) !=
                MakePayload(fate - fates.data(), fate->bytes))
        {
            ++damaged;
            return;
        }
        ++fate->deliveries;
        if (fate->from == 0 && std::exchange(m_lastDelivery, Simulator::Now()) != Simulator::Now())
        {
            ++occasions;
        }
    }

    /// The loss of one copy explains nothing where a MAC repeats.
    void OnDrop(uint32_t device, const Packet& frame, DropReason reason)
    {
        misuses += reason == DropReason::MALFORMED || reason == DropReason::LATE ? 1 : 0;
        const std::vector<uint8_t> bytes = Read(frame);
        const bool isFinal = reason == DropReason::RETRY_LIMIT || reason == DropReason::RADIO_OFF ||
                             reason == DropReason::QUEUE_FULL;
        for (size_t at = 0; at < bytes.size(); ++at)
        {
            Fate* fate = Find(bytes, at);
            const bool isEnd = fate && (device == fate->from || device == fate->to);
            if (isEnd && (m_oneWay ? reason != DropReason::DUPLICATE : at == 14 && isFinal))
            {
                fate->dropped = true;
            }
        }
    }

    NetDeviceContainer m_devices;
    bool m_oneWay;
    bool m_helpersSend;
    double m_gapS;
    uint32_t m_packets;
    std::mt19937 m_random{1};
    Time m_lastDelivery;
};

class SoakCase : public Case
{
  public:
    SoakCase(const std::string& mac, bool waveform, uint32_t packets)
        : Case(mac + (waveform ? " waveform " : " ") + std::to_string(packets)),
          m_mac(mac),
          m_waveform(waveform),
          m_packets(packets)
    {
    }

  private:
    void DoRun() override
    {
        Soak soak(m_mac, m_waveform, m_packets);
        Simulator::Run();
        Simulator::Destroy();
        uint32_t delivered = 0;
        uint32_t repeated = 0;
        uint32_t vanished = 0;
        for (const Soak::Fate& fate : soak.fates)
        {
            delivered += fate.deliveries > 0 ? 1 : 0;
            repeated += fate.deliveries > 1 ? 1 : 0;
            vanished += fate.deliveries == 0 && !fate.dropped ? 1 : 0;
        }
        EXPECT_BETWEEN(delivered, 0.7 * m_packets, m_packets);
        EXPECT_EQUAL(repeated, 0);
        EXPECT_EQUAL(vanished, 0);
        EXPECT_EQUAL(soak.damaged, 0);
        EXPECT_EQUAL(soak.misuses, 0);
        if (m_packets > UINT16_MAX)
        {
            // Each occasion takes a sequence number, and those have 16 bits.
            EXPECT_BETWEEN(soak.occasions, UINT16_MAX + 1000, m_packets);
            EXPECT_BETWEEN(soak.heapBytes[1] - soak.heapBytes[0], -1e6, 100e3);
        }
    }

    std::string m_mac;
    bool m_waveform;
    uint32_t m_packets;
};

[[maybe_unused]] const bool g_added = [] {
    for (const std::string& mac : MACS)
    {
        g_suite.Add(new SoakCase(mac, false, 600));
        g_suite.AddExtensive(new SoakCase(mac, false, 150000));
    }
    return true;
}();

} // namespace ns3::dmimo::test::soak_suite
