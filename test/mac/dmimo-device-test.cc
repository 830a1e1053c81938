// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test-chain.h"

#include "ns3/config.h"
#include "ns3/mac16-address.h"
#include "ns3/net-device-queue-interface.h"
#include "ns3/pcap-file.h"

#include <fstream>

namespace ns3::dmimo::test::device_suite
{

Suite g_suite("dmimo-device");

DMIMO_TEST(ItLooksLikeAnEthernet)
{
    Chain chain;
    chain.Build(1, 2);
    const Ptr<NetDevice> device = chain.Source().device;
    EXPECT_EQUAL(device->GetMtu(), 1500);
    EXPECT_TRUE(Mac48Address::IsMatchingType(device->GetAddress()));
    EXPECT_TRUE(device->IsBroadcast() && device->IsMulticast() && device->NeedsArp());
    EXPECT_TRUE(device->SupportsSendFrom() && device->IsLinkUp());
    EXPECT_TRUE(!device->IsBridge() && !device->IsPointToPoint());
    EXPECT_TRUE(device->GetMulticast(Ipv4Address("224.1.2.3")) ==
                Address(Mac48Address("01:00:5e:01:02:03")));
    EXPECT_TRUE(device->GetMulticast(Ipv6Address("ff02::1")) ==
                Address(Mac48Address("33:33:00:00:00:01")));
    EXPECT_EQUAL(device->GetChannel()->GetNDevices(), 4);
    EXPECT_TRUE(device->GetChannel()->GetDevice(3) == chain.Destination().device);
    EXPECT_TRUE(!device->SetMtu(67) && !device->SetMtu(9001) && device->GetMtu() == 1500);
    for (const char* part :
         {"Phy/$ns3::dmimo::PhasorPhy", "Phy/Mode", "Mac/$ns3::dmimo::CascadeMac", "TxQueue"})
    {
        const std::string path = "/NodeList/*/DeviceList/*/$ns3::dmimo::DmimoNetDevice/";
        EXPECT_EQUAL(Config::LookupMatches(path + part).GetN(), 4);
    }
}

DMIMO_TEST(PromiscuousModeSeesEveryKindOfFrame)
{
    Chain chain;
    chain.Build(1, 1, 20);
    const Mac48Address bridged("02:00:00:00:00:99");
    std::vector<std::pair<NetDevice::PacketType, Address>> seen;
    chain.stations[1].device->SetPromiscReceiveCallback(
        NetDevice::PromiscReceiveCallback([&](Ptr<NetDevice>,
                                              Ptr<const Packet> packet,
                                              uint16_t protocol,
                                              const Address& from,
                                              const Address&,
                                              NetDevice::PacketType type) {
            EXPECT_EQUAL(protocol, TEST_PROTOCOL);
            EXPECT_EQUAL(packet->GetSize(), 20);
            seen.emplace_back(type, from);
            return true;
        }));
    Station& source = chain.Source();
    source.SendAt(Seconds(1), chain.stations[1].GetAddress());
    source.SendAt(Seconds(2), Mac48Address::GetBroadcast());
    source.SendAt(Seconds(3), Mac48Address("01:00:5e:00:00:05"));
    Simulator::Schedule(Seconds(4), [&] {
        source.device->SendFrom(Create<Packet>(20),
                                bridged,
                                chain.Destination().GetAddress(),
                                TEST_PROTOCOL);
    });
    chain.Destination().SendAt(Seconds(5), bridged);
    Simulator::Run();

    const decltype(seen) expected{{NetDevice::PACKET_HOST, source.GetAddress()},
                                  {NetDevice::PACKET_BROADCAST, source.GetAddress()},
                                  {NetDevice::PACKET_MULTICAST, source.GetAddress()},
                                  {NetDevice::PACKET_OTHERHOST, bridged},
                                  {NetDevice::PACKET_OTHERHOST, chain.Destination().GetAddress()}};
    EXPECT_TRUE(seen == expected);
    EXPECT_EQUAL(chain.stations[1].received.size(), 3);
    EXPECT_EQUAL(chain.Destination().received.size(), 3);
    // The source acknowledged for the address behind it.
    EXPECT_EQUAL(chain.CountDrops(DropReason::RETRY_LIMIT), 0);
}

DMIMO_TEST(RefusedPacketsAreTracedAndLeftAsTheyWere)
{
    Chain chain;
    chain.helper.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("3p"));
    chain.Build(1, 2);
    Station& source = chain.Source();
    const Address to = chain.Destination().GetAddress();
    const auto flowControl = source.device->GetObject<NetDeviceQueueInterface>()->GetTxQueue(0);
    Simulator::Schedule(Seconds(1), [&] {
        EXPECT_TRUE(!source.device->Send(Create<Packet>(1501), to, TEST_PROTOCOL));
        EXPECT_TRUE(!source.device->Send(Create<Packet>(1), Mac16Address("00:01"), TEST_PROTOCOL));
        // The MAC holds one packet, and the queue three.
        for (const uint32_t bytes : {0, 1, 1500, 20, 20})
        {
            const bool stopped = flowControl->IsStopped();
            const auto packet = Create<Packet>(bytes);
            EXPECT_EQUAL(source.device->Send(packet, to, TEST_PROTOCOL), !stopped);
            EXPECT_EQUAL(packet->GetSize(), bytes);
        }
    });
    Simulator::Run();
    EXPECT_TRUE(!flowControl->IsStopped());
    EXPECT_EQUAL(source.drops[DropReason::TOO_LARGE], 1);
    EXPECT_EQUAL(source.drops[DropReason::BAD_ADDRESS], 1);
    EXPECT_EQUAL(source.drops[DropReason::QUEUE_FULL], 1);
    REQUIRE(chain.Destination().received.size() == 4);
    EXPECT_EQUAL(chain.Destination().received[0]->GetSize(), 0);
    EXPECT_EQUAL(chain.Destination().received[2]->GetSize(), 1500);
}

DMIMO_TEST(TheLinkFollowsTheRadio)
{
    Chain chain;
    chain.Build(1, 2);
    Station& source = chain.Source();
    std::vector<bool> changes;
    source.device->AddLinkChangeCallback(
        Callback<void>([&] { changes.push_back(source.device->IsLinkUp()); }));
    source.SendAt(Seconds(1), chain.Destination().GetAddress(), 3);
    Simulator::Schedule(Seconds(1), &Phy::SetOn, source.device->GetPhy(), false);
    source.SendAt(Seconds(2), chain.Destination().GetAddress());
    Simulator::Schedule(Seconds(3), &Phy::SetOn, source.device->GetPhy(), true);
    source.SendAt(Seconds(4), chain.Destination().GetAddress());
    Simulator::Run();
    EXPECT_TRUE(changes == std::vector<bool>({false, true}));
    EXPECT_EQUAL(source.drops[DropReason::RADIO_OFF], 4);
    EXPECT_EQUAL(chain.Destination().received.size(), 1);
}

DMIMO_TEST(ASimulationMayEndInMidFlood)
{
    for (const double stopS : {1.00001, 1.005, 1.008, 1.012})
    {
        Chain chain;
        chain.Build(3, 2);
        chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress(), 3);
        Simulator::Stop(Seconds(stopS));
        Simulator::Run();
        const Ptr<Phy> phy = chain.stations[1].device->GetPhy();
        const Ptr<Mac> mac = chain.Source().device->GetMac();
        Simulator::Destroy();
        // Nothing else holds them, so they are freed.
        EXPECT_EQUAL(phy->GetReferenceCount(), 1);
        EXPECT_EQUAL(mac->GetReferenceCount(), 1);
        EXPECT_EQUAL(chain.Source().device->GetReferenceCount(), 2);
    }
}

DMIMO_TEST(CapturesAndAsciiTracesHoldTheFrames)
{
    const std::string pcapName = CreateTempDirFilename("device.pcap");
    const std::string asciiName = CreateTempDirFilename("device.tr");
    {
        Chain chain;
        chain.Build(1, 1, 20);
        chain.helper.EnablePcap(pcapName, chain.Destination().device, false, true);
        chain.helper.EnableAsciiAll(AsciiTraceHelper().CreateFileStream(asciiName));
        chain.Source().SendAt(Seconds(1), chain.Destination().GetAddress(), 2, 100);
        chain.Source().SendAt(Seconds(2), chain.Destination().GetAddress(), 1, 2000);
        Simulator::Run();
    }

    PcapFile pcap;
    pcap.Open(pcapName, std::ios::in);
    EXPECT_EQUAL(pcap.GetDataLinkType(), 1); // Ethernet
    std::vector<uint8_t> bytes(200);
    std::vector<uint32_t> fields(5);
    int records = 0;
    while (pcap.Read(bytes.data(),
                     bytes.size(),
                     fields[0],
                     fields[1],
                     fields[2],
                     fields[3],
                     fields[4]),
           !pcap.Fail())
    {
        ++records;
        EXPECT_EQUAL(fields[3], 114);
        EXPECT_EQUAL(bytes[12] << 8 | bytes[13], TEST_PROTOCOL);
    }
    EXPECT_EQUAL(records, 2);

    std::ifstream ascii(asciiName);
    std::map<char, int> events;
    int tooLarge = 0;
    for (std::string line; std::getline(ascii, line);)
    {
        ++events[line.at(0)];
        tooLarge +=
            line.rfind(
                "d 2 /NodeList/0/DeviceList/0/$ns3::dmimo::DmimoNetDevice/Drop reason=too-large",
                0) == 0;
    }
    EXPECT_TRUE(events['+'] == 2 && events['-'] == 2 && events['r'] == 2);
    EXPECT_EQUAL(tooLarge, 1);
}

} // namespace ns3::dmimo::test::device_suite
