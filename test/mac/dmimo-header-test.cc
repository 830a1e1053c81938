// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-cascade-header.h"
#include "ns3/dmimo-flood-history.h"

#include <random>

namespace ns3::dmimo::test::header_suite
{

Suite g_suite("dmimo-header");

std::vector<uint8_t>
BytesOf(const Packet& packet)
{
    std::vector<uint8_t> bytes(packet.GetSize());
    packet.CopyData(bytes.data(), bytes.size());
    return bytes;
}

Mac48Address
AddressOf(uint8_t number)
{
    const std::vector<uint8_t> bytes{2, 0, 0, 0, 0, number};
    Mac48Address address;
    address.CopyFrom(bytes.data());
    return address;
}

DMIMO_TEST(TheWireFormatIsFixed)
{
    CascadeHeader header;
    header.isAck = true;
    header.attempt = 3;
    header.hop = 0x0102;
    header.hopLimit = 0x0304;
    header.cluster = 0x0506;
    header.origin = AddressOf(7);
    header.sequence = 0x0809;
    header.replyBytes = 0x0a0b;
    Packet packet;
    packet.AddHeader(header);
    const std::vector<uint8_t> expected{0x11, 3, 1, 2, 3, 4, 5, 6, 2, 0, 0, 0, 0, 7, 8, 9, 10, 11};
    EXPECT_TRUE(BytesOf(packet) == expected);
}

DMIMO_TEST(ValidHeadersSurviveTheRoundTrip)
{
    std::mt19937 random(1);
    for (int i = 0; i < 2000; ++i)
    {
        CascadeHeader in;
        in.isAck = random() % 2 == 0;
        in.wantsAck = !in.isAck && random() % 2 == 0;
        in.isReply = !in.isAck && random() % 2 == 0;
        in.hasMore = random() % 2 == 0;
        in.attempt = random() % 16;
        in.hopLimit = 1 + random() % 65535;
        in.hop = random() % in.hopLimit;
        in.cluster = random();
        in.origin = AddressOf(random());
        in.sequence = random();
        in.replyBytes = in.isAck ? 30 + random() % 9001 : 0;
        Packet packet(in.isAck ? 0 : 14 + random() % 9001);
        packet.AddHeader(in);
        const std::optional<CascadeHeader> out = CascadeHeader::Peek(packet);
        REQUIRE(out);
        const auto fields = [](const CascadeHeader& h) {
            return std::tie(h.isAck,
                            h.wantsAck,
                            h.isReply,
                            h.hasMore,
                            h.attempt,
                            h.hop,
                            h.hopLimit,
                            h.cluster,
                            h.origin,
                            h.sequence,
                            h.replyBytes);
        };
        EXPECT_TRUE(fields(*out) == fields(in));
    }
}

DMIMO_TEST(ArbitraryBytesAreRefusedOrReadExactly)
{
    std::mt19937 random(2);
    int accepted = 0;
    for (int i = 0; i < 50000; ++i)
    {
        std::vector<uint8_t> bytes(1 + random() % 40);
        for (uint8_t& byte : bytes)
        {
            byte = random() % (i % 2 == 0 ? 32 : 256); // small values get past the first checks
        }
        Packet packet(bytes.data(), bytes.size());
        if (std::optional<CascadeHeader> header = CascadeHeader::Peek(packet))
        {
            ++accepted;
            EXPECT_TRUE(header->hop < header->hopLimit && header->attempt < 16);
            EXPECT_TRUE(header->isAck ? bytes.size() == 18 : bytes.size() >= 30);
            packet.RemoveAtStart(header->GetSerializedSize());
            packet.AddHeader(*header);
            EXPECT_TRUE(BytesOf(packet) == bytes);
        }
    }
    EXPECT_BETWEEN(accepted, 50, 1000);
    EXPECT_TRUE(!CascadeHeader::Peek(Packet()));
}

DMIMO_TEST(HistoryTellsPacketsAttemptsAndEchoesApart)
{
    detail::FloodHistory history(4);
    const auto news =
        [&](uint8_t origin, uint16_t sequence, uint8_t attempt = 0, bool isAck = false) {
            CascadeHeader header;
            header.origin = AddressOf(origin);
            header.sequence = sequence;
            header.attempt = attempt;
            header.isAck = isAck;
            const auto result = history.Record(header);
            return result.flood + result.packet;
        };
    // Twice around the sequence numbers.
    int wrong = 0;
    for (uint32_t i = 0; i < 140000; ++i)
    {
        wrong += news(1, i) != 2 || news(1, i) != 0 || news(1, i, 1) != 1 ||
                 news(1, i, 1, true) != 1 || news(1, i - 1) != 0;
    }
    EXPECT_EQUAL(wrong, 0);
    EXPECT_EQUAL(news(1, 3), 2); // the origin has restarted

    // The origin that was heard longest ago is forgotten.
    for (const uint8_t origin : {2, 3, 4, 1, 5})
    {
        news(origin, 3);
    }
    EXPECT_EQUAL(news(1, 3), 0);
    EXPECT_EQUAL(news(2, 3), 2);
}

} // namespace ns3::dmimo::test::header_suite
