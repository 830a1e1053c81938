// SPDX-License-Identifier: GPL-2.0-or-later

// The mesh's messages, formats and beam feedback, without a network.

#include "../dmimo-test.h"

#include "ns3/dmimo-mesh-beam.h"
#include "ns3/dmimo-mesh-frames.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

namespace ns3::dmimo::test::mesh_frames_suite
{

Suite g_suite("dmimo-mesh-frames");

using namespace detail;

MeshMessage
DrawMessage(FastRandom& random)
{
    const auto draw = [&random](uint32_t count) { return static_cast<uint32_t>(random() % count); };
    const auto drawCost = [&] { return draw(9) == 0 ? INFINITY : std::exp(14 * random.Uniform()); };
    MeshMessage m{static_cast<MeshMessage::Kind>(draw(4)), draw(MESH_EVERYONE), draw(2) == 0};
    m.isEcho = m.echoed && draw(2) == 0;
    m.teamDb = static_cast<int>(draw(256)) - 128;
    if (m.kind == MeshMessage::ADVERT)
    {
        m.teamSize = 1 + draw(MESH_TEAM_SIZE);
        for (uint32_t left = draw(MeshMessage::MAX_ROUTES + 1); left > 0; --left)
        {
            m.routes.push_back({draw(MESH_EVERYONE), static_cast<uint8_t>(draw(256)), drawCost()});
        }
        return m;
    }
    m.to = draw(MESH_EVERYONE);
    m.mode = static_cast<MeshMode>(m.echoed ? 1 + draw(2) : 0);
    m.batch = draw(1 << 16);
    m.count = 1 + draw(MESH_BATCH_BLOCKS);
    m.first = draw(m.count);
    m.mcs = draw(OfdmFormat::MCS_COUNT);
    m.ticks = draw(1 << 16);
    m.cost = drawCost();
    m.snrDb = draw(200) / 2.0 - 40;
    m.sequence = draw(256);
    (m.kind == MeshMessage::GRANT ? m.retrain : m.open) = draw(2) == 0;
    m.shared = m.kind == MeshMessage::GRANT && draw(2) == 0;
    if (m.kind == MeshMessage::OFFER)
    {
        m.destination = draw(MESH_EVERYONE);
        m.urgent = draw(2) == 0;
        m.contest = draw(2) == 0;
        m.members.resize(draw(MESH_TEAM_SIZE), draw(MESH_EVERYONE));
    }
    if (m.kind == MeshMessage::GRANT)
    {
        m.feedback.resize(static_cast<size_t>(draw(2)) * MeshMessage::FEEDBACK_BYTES, draw(256));
        for (size_t bit = 0; bit < m.held.size() && m.feedback.empty(); ++bit)
        {
            m.held[bit] = draw(2) == 0;
        }
        m.count = m.GetGranted().size();
    }
    return m;
}

DMIMO_TEST(MessagesComeBackAsTheyWereWritten)
{
    FastRandom random(1);
    const auto isNear = [](double a, double b) {
        return a == b || std::abs((1 + a) / (1 + b) - 1) < 2e-4;
    };
    for (int i = 0; i < 5000; ++i)
    {
        const MeshMessage sent = DrawMessage(random);
        const std::optional<MeshMessage> got = MeshMessage::Read(*sent.ToPacket());
        REQUIRE(got && got->routes.size() == sent.routes.size());
        const auto fields = [](const MeshMessage& m) {
            return std::tie(m.kind,
                            m.from,
                            m.echoed,
                            m.isEcho,
                            m.teamDb,
                            m.teamSize,
                            m.to,
                            m.mode,
                            m.batch,
                            m.first,
                            m.count,
                            m.mcs,
                            m.ticks,
                            m.snrDb,
                            m.sequence,
                            m.retrain,
                            m.shared,
                            m.open,
                            m.destination,
                            m.urgent,
                            m.contest,
                            m.members,
                            m.held,
                            m.feedback);
        };
        EXPECT_TRUE(fields(*got) == fields(sent) && isNear(got->cost, sent.cost));
        for (size_t k = 0; k < sent.routes.size(); ++k)
        {
            EXPECT_TRUE(got->routes[k].destination == sent.routes[k].destination &&
                        got->routes[k].sequence == sent.routes[k].sequence &&
                        isNear(got->routes[k].cost, sent.routes[k].cost));
        }
    }
}

DMIMO_TEST(AnOfferHasTheBytesThatTheManualGives)
{
    MeshMessage offer{MeshMessage::OFFER, 0x010203, true};
    offer.to = 0x040506;
    offer.mode = MeshMode::BEAM;
    offer.batch = 0x0708;
    offer.first = 1;
    offer.count = 9;
    offer.mcs = 21;
    offer.ticks = 0x0a0b;
    offer.cost = 3;
    offer.sequence = 77;
    offer.snrDb = 5.5;
    offer.destination = 0x0c0d0e;
    offer.members = {0x0f1011};
    std::vector<uint8_t> bytes{0x11, 0x81, 1,    2, 3,  255, 4,  5,  6,  7, 8,  1,  9, 21,
                               10,   11,   0x10, 0, 77, 139, 12, 13, 14, 1, 15, 16, 17};
    bytes.resize(68);
    EXPECT_TRUE(ToBytes(*offer.ToPacket()) == bytes);
}

DMIMO_TEST(DamagedMessagesAreRefusedOrWithinTheirLimits)
{
    FastRandom random(2);
    uint32_t refused = 0;
    for (int i = 0; i < 20000; ++i)
    {
        std::vector<uint8_t> bytes = ToBytes(*DrawMessage(random).ToPacket());
        bytes[random() % 24] = random();
        bytes.resize(random() % 20 == 0 ? random() % 100 : bytes.size());
        const std::optional<MeshMessage> m = MeshMessage::Read(*ToPacket(bytes));
        refused += !m;
        EXPECT_TRUE(!m ||
                    (bytes.size() == MeshMessage::BYTES && m->mcs < OfdmFormat::MCS_COUNT &&
                     m->count <= MESH_BATCH_BLOCKS && m->members.size() < MESH_TEAM_SIZE &&
                     m->mode <= MeshMode::BEAM && m->routes.size() <= MeshMessage::MAX_ROUTES));
        const std::optional<MeshBlock> block = MeshBlock::Read(*ToPacket(bytes));
        EXPECT_TRUE(!block || block->pieces->GetSize() + MeshBlock::HEADER_BYTES <= bytes.size());
    }
    EXPECT_BETWEEN(refused, 2000, 10000);
}

DMIMO_TEST(ABlockKeepsItsPiecesAndCountsItsHops)
{
    const std::vector<uint8_t> bytes{1, 2, 3, 4, 5, 6, 7};
    const MeshBlock
        sent{250, 0xabcdef, 7, 0x1234, 0x89abcdef, {{}, 0, true, false, {3, 4}}, ToPacket(bytes)};
    const Ptr<Packet> onward = MeshBlock::AddHops(*sent.ToPacket(190), 5);
    const std::optional<MeshBlock> got = MeshBlock::Read(*onward);
    REQUIRE(got && onward->GetSize() == 190);
    EXPECT_TRUE(got->hops == 255 && got->origin == sent.origin && got->destination == 7 &&
                got->stream == sent.stream && got->number == sent.number && got->chunk.continues &&
                got->chunk.pieces == sent.chunk.pieces && ToBytes(*got->pieces) == bytes);
    EXPECT_TRUE(!MeshBlock::AddHops(*onward, 1));
}

DMIMO_TEST(JoiningFragmentsLeavesTheirFrameDescribedAsItWas)
{
    const Ptr<Packet> frame = Concatenate({Create<Packet>(10), Create<Packet>(20)});
    const Ptr<Packet> joined = Concatenate({frame->CreateFragment(0, 10), Create<Packet>(7)});
    EXPECT_TRUE(frame->ToString() == "Payload (size=10) Payload (size=20)");
    EXPECT_TRUE(joined->ToString() == "Payload (size=10) Payload (size=7)");
}

DMIMO_TEST(DataFramesAreNoLongerThanTheirBlocksNeed)
{
    for (const uint32_t subcarriers : {72, 1200})
    {
        MeshFrames frames(subcarriers, 760);
        for (const auto& [mcs, blocks] : {std::pair(0, 1), {5, 17}, {21, 1}, {21, 128}})
        {
            // Two sync symbols, three reference symbols, and another for each 28 symbols.
            const double data =
                (800 + blocks * 8 * 764 / OfdmFormat::GetBitsPerElement(mcs)) / subcarriers;
            const OfdmFormat& format = frames.GetData(mcs, blocks);
            EXPECT_NEAR(MeshFrames::GetTicks(format), std::max(data * 28 / 27 + 5, 10.0), 2);
            EXPECT_TRUE(format.GetMostBlocks(mcs) >= static_cast<uint32_t>(blocks));
        }
    }
}

/// With the conjugate of each channel, N senders give (sum of their RMS gains) squared.
DMIMO_TEST(FeedbackGivesTheGainOfConjugateWeights)
{
    FastRandom random(3);
    for (const auto& [count, senders] : {std::pair(1200U, 8U), {1200U, 3U}, {72U, 4U}, {2400U, 2U}})
    {
        std::vector<Sample> training(size_t{MESH_TEAM_SIZE} * count);
        FillNoise(random(), 0.1, training.size(), training.data());
        std::vector<std::vector<Sample>> channels(senders, std::vector<Sample>(count));
        const std::vector<Sample> ones(count, 1);
        double amplitude = 0;
        for (uint32_t i = 0; i < senders; ++i)
        {
            for (const double delayS : {-90e-9, 130e-9, 400e-9})
            {
                MixAdd(ones.data(),
                       count,
                       random.ComplexNormal(),
                       -TWO_PI * 15e3 * delayS,
                       channels[i].data());
            }
            amplitude += std::sqrt(MeanPower(channels[i]));
            const std::vector<Sample> sequence = MakeDostSequence(i, MESH_TEAM_SIZE);
            for (size_t l = 0; l < sequence.size(); ++l)
            {
                MixAdd(channels[i].data(), count, sequence[l], 0, &training[l * count]);
            }
        }
        const BeamFeedback feedback = MakeBeamFeedback(training, senders);
        EXPECT_EQUAL(feedback.bytes.size(), MeshMessage::FEEDBACK_BYTES);
        double beam = 0;
        for (uint32_t i = 0; i < senders; ++i)
        {
            const std::vector<Sample> weights = GetBeamWeights(feedback.bytes, i, senders, count);
            EXPECT_NEAR(MeanPower(weights), 1, 1e-4);
            for (uint32_t k = 0; k < count; ++k)
            {
                beam += (weights[k] * channels[i][k]).real() / count;
            }
        }
        // Four bits of phase cost 0.06 dB, and sizes and delays in steps about as much again.
        EXPECT_BETWEEN(ToDb(beam * beam / amplitude / amplitude), -0.3, 0);
        EXPECT_NEAR(ToDb(feedback.power / amplitude / amplitude), 0, 0.3);
    }
}

} // namespace ns3::dmimo::test::mesh_frames_suite
