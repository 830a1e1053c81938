// SPDX-License-Identifier: GPL-2.0-or-later

// OFDM through the public Phy interface, without the base station.

#include "../dmimo-test-bench.h"

#include "ns3/dmimo-ofdm-grid.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-running-mean.h"

#include "ns3/uinteger.h"

#include <random>

namespace ns3::dmimo::test::ofdm_phy_suite
{

Suite g_suite("dmimo-ofdm-phy");

constexpr uint32_t SUBCARRIERS = 72;
constexpr double PERIOD_S = 0.01;

/// OFDM radios without path loss. A radio's SNR holds on each subcarrier.
struct OfdmBench : Bench
{
    explicit OfdmBench(bool waveform)
        : Bench({}, waveform)
    {
        otherMode = ObjectFactory("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(SUBCARRIERS))
                        .Create<Mode>();
        format = OfdmFormat::WithHeader(*otherMode, 56);
    }

    /// @return a frame with one block of equal bytes
    Ptr<Packet> MakeFrame(uint8_t mcs, uint8_t fill) const
    {
        const std::vector<uint8_t> bytes(format.GetBlockBytes(), fill);
        const Ptr<Packet> frame = OfdmHeader{mcs, 1, fill}.ToPacket();
        frame->AddAtEnd(detail::ToPacket(bytes));
        return frame;
    }

    /// Let a radio expect the frame of a period.
    void Expect(const Radio& radio,
                int period,
                std::vector<OfdmReport>& into,
                uint32_t stream = 0,
                uint32_t sequence = 0) const
    {
        OfdmRxRequest request{format, sequence, stream, GetStart(period)};
        request.soft = true;
        radio.phy->ReceiveOfdm(request, [&into](const OfdmReport& each) { into.push_back(each); });
    }

    static Instant GetStart(int period)
    {
        return Instant().PlusSeconds((period + 1) * PERIOD_S);
    }

    static void Run(int periods)
    {
        Simulator::Stop(Seconds((periods + 3) * PERIOD_S));
        Simulator::Run();
    }

    OfdmFormat format;
};

bool
Holds(const Ptr<const Packet>& block, uint8_t fill)
{
    return block && block->GetSize() > 0 &&
           detail::ToBytes(*block) == std::vector<uint8_t>(block->GetSize(), fill);
}

uint32_t
CountDecoded(const std::vector<OfdmReport>& reports, uint8_t fill)
{
    return std::count_if(reports.begin(), reports.end(), [fill](const OfdmReport& report) {
        return report.blocks.size() == 1 && Holds(report.blocks[0], fill);
    });
}

std::vector<std::complex<float>>
Flat(std::complex<double> weight)
{
    std::vector<std::complex<float>> weights(SUBCARRIERS, std::complex<float>(weight));
    return weights;
}

DMIMO_TEST(AnAliasOfTheFrequencyIsNotConfirmed)
{
    // The first reference symbols are five symbols apart, and cannot tell 2.8 kHz from 0.
    for (const bool waveform : GetBackEnds())
    {
        OfdmBench bench(waveform);
        const Radio& sender = bench.Add(20);
        const Radio& receiver = bench.Add();
        std::vector<double> offsetsHz;
        for (const int period : {0, 1, 2})
        {
            sender.phy->TransmitOfdm(
                {bench.format, {{bench.MakeFrame(0, 1)}}, OfdmBench::GetStart(period)});
            OfdmRxRequest request{bench.format, 0, 0, OfdmBench::GetStart(period)};
            request.offsetHz = 2800.0 * (period - 1);
            receiver.phy->ReceiveOfdm(request, [&](const OfdmReport& report) {
                offsetsHz.push_back(report.offsetHz);
            });
        }
        OfdmBench::Run(3);
        EXPECT_EQUAL(offsetsHz.size(), waveform ? 3 : 1); // the phasor one has to search again
        for (const double offsetHz : offsetsHz)
        {
            EXPECT_NEAR(offsetHz, 0, 5);
        }
    }
}

DMIMO_TEST(ZeroForcingSeparatesTwoStreamsAndAPhaseErrorLeaks)
{
    // The senders are a quarter of a wavelength apart on the line between the users, so the
    // channels
    // are (1, j) and (1, -j). Weights (1, -j) and (1, j) then give each user one stream. An error e
    // in the second sender's phase leaves cos^2(e/2) of the wanted stream and leaks sin^2(e/2) of
    // the other.
    constexpr int FRAMES = 20;
    for (const bool waveform : GetBackEnds())
    {
        for (const double errorRad : {0.0, 0.5, PI / 2})
        {
            OfdmBench bench(waveform);
            const std::array senders{&bench.Add(15), &bench.Add(15)};
            const std::array users{&bench.Add(), &bench.Add()};
            const double wavelengthM = 299792458 / users[0]->phy->GetCarrierHz(0);
            senders[1]->mobility->SetPosition({wavelengthM / 4, 0, 0});
            users[0]->mobility->SetPosition({10, 0, 0});
            users[1]->mobility->SetPosition({-10, 0, 0});
            std::array<std::vector<OfdmReport>, 2> reports;
            for (int period = 0; period < FRAMES; ++period)
            {
                // The streams' reference symbols are orthogonal only on average over sequences.
                const uint32_t sequence = period;
                for (const uint32_t i : {0, 1})
                {
                    const auto weight = std::polar(std::sqrt(0.5), i * (errorRad - PI / 2));
                    senders[i]->phy->TransmitOfdm(
                        {bench.format,
                         {{bench.MakeFrame(7, 10), Flat(weight)},
                          {bench.MakeFrame(7, 11), Flat(i == 0 ? weight : -weight)}},
                         OfdmBench::GetStart(period),
                         sequence});
                    bench.Expect(*users[i], period, reports[i], i, sequence);
                }
            }
            OfdmBench::Run(FRAMES);
            const double peak = 2 * std::pow(10, 1.5);
            const double leak = std::pow(std::sin(errorRad / 2), 2);
            for (const uint32_t i : {0, 1})
            {
                REQUIRE(reports[i].size() == FRAMES);
                RunningMean sinr;
                for (const OfdmReport& report : reports[i])
                {
                    sinr.Add(bench.format.GetGrid()->ToSnr(report.dataSinr)); // before estimation
                }
                EXPECT_NEAR(10 * std::log10(sinr.GetMean()),
                            10 * std::log10(peak * (1 - leak) / (1 + peak * leak)),
                            1);
                EXPECT_EQUAL(CountDecoded(reports[i], 10 + i), errorRad < 1 ? FRAMES : 0);
            }
        }
    }
}

DMIMO_TEST(AnotherFramesBeamHasItsGainAndItsNull)
{
    // Two interferers at 0 dB give |1 + w|^2 times the noise, against a sender at 20 dB.
    constexpr int FRAMES = 20;
    for (const bool waveform : GetBackEnds())
    {
        for (const std::complex<double> weight : {std::complex(1.0), {0, 1}, {-1, 0}})
        {
            OfdmBench bench(waveform);
            const std::array senders{&bench.Add(20), &bench.Add(0), &bench.Add(0)};
            const Radio& user = bench.Add();
            std::vector<OfdmReport> reports;
            for (int period = 0; period < FRAMES; ++period)
            {
                for (const uint32_t i : {0, 1, 2})
                {
                    senders[i]->phy->TransmitOfdm(
                        {bench.format,
                         {{bench.MakeFrame(0, i > 0 ? 1 : 0), Flat(i == 2 ? weight : 1)}},
                         OfdmBench::GetStart(period),
                         i > 0 ? period + 1U : 0});
                }
                bench.Expect(user, period, reports);
            }
            OfdmBench::Run(FRAMES);
            REQUIRE(reports.size() == FRAMES);
            RunningMean sinrDb;
            for (const OfdmReport& report : reports)
            {
                sinrDb.Add(10 * std::log10(report.dataSinr));
            }
            // The channel estimate costs up to a decibel.
            const double expectedDb = 20 - 10 * std::log10(1 + std::norm(1.0 + weight));
            EXPECT_BETWEEN(sinrDb.GetMean(), expectedDb - 1, expectedDb + 0.5);
        }
    }
}

DMIMO_TEST(AShortInterfererInTheMiddleOfAFrameHarmsIt)
{
    for (const bool waveform : GetBackEnds())
    {
        OfdmBench bench(waveform);
        const Radio& sender = bench.Add(25);
        const Radio& other = bench.Add(35);
        const Radio& user = bench.Add();
        const uint8_t mcs = 15;
        const auto blocks = static_cast<uint16_t>(bench.format.GetMostBlocks(mcs));
        const Ptr<Packet> frame = OfdmHeader{mcs, blocks}.ToPacket();
        frame->AddAtEnd(Create<Packet>(blocks * bench.format.GetBlockBytes()));
        sender.phy->TransmitOfdm({bench.format, {{frame}}, OfdmBench::GetStart(0)});
        const OfdmFormat brief = OfdmFormat::SingleBlock(*bench.otherMode, 20, 1);
        const double middleS = bench.format.GetDurationS() / 2;
        other.phy->TransmitOfdm(
            {brief, {{Create<Packet>(20)}}, OfdmBench::GetStart(0).PlusSeconds(middleS), 1});
        std::vector<OfdmReport> reports;
        bench.Expect(user, 0, reports);
        OfdmBench::Run(1);
        REQUIRE(reports.size() == 1 && reports[0].blocks.size() == blocks);
        const auto lost =
            std::count(reports[0].blocks.begin(), reports[0].blocks.end(), Ptr<const Packet>());
        const double hit = blocks * brief.GetDurationS() / bench.format.GetDurationS();
        EXPECT_BETWEEN(lost, hit, blocks - 1);
    }
}

DMIMO_TEST(StreamsOnSeparateSubcarriersDoNotInterfere)
{
    for (const bool waveform : GetBackEnds())
    {
        OfdmBench bench(waveform);
        const Radio& sender = bench.Add(20);
        const Radio& receiver = bench.Add();
        std::vector<double> sinrs;
        receiver.port->TraceConnectWithoutContext(
            "Ofdm",
            Callback<void, const OfdmTruth&>([&](const OfdmTruth& truth) { sinrs = truth.sinrs; }));
        std::vector<std::complex<float>> lower(SUBCARRIERS);
        std::fill_n(lower.begin(), SUBCARRIERS / 2, 1);
        const std::vector<std::complex<float>> upper(lower.rbegin(), lower.rend());
        sender.phy->TransmitOfdm({bench.format,
                                  {{bench.MakeFrame(0, 1), lower}, {bench.MakeFrame(0, 2), upper}},
                                  OfdmBench::GetStart(0)});
        std::vector<OfdmReport> reports;
        bench.Expect(receiver, 0, reports);
        OfdmBench::Run(1);
        EXPECT_EQUAL(CountDecoded(reports, 1), 1);
        REQUIRE(sinrs.size() == SUBCARRIERS);
        EXPECT_NEAR(sinrs.front(), 100, 1);
        EXPECT_NEAR(sinrs.back(), 0, 1e-6);
    }
}

DMIMO_TEST(ASearchFindsEveryFrameOfItsSequenceAndNoOther)
{
    constexpr int FRAMES = 30;
    for (const bool waveform : GetBackEnds())
    {
        for (const double snrDb : {0.0, 25.0})
        {
            OfdmBench bench(waveform);
            const Radio& sender = bench.Add(snrDb, 1);
            const Radio& receiver = bench.Add(snrDb, -1);
            std::vector<OfdmReport> reports;
            receiver.phy->SearchOfdm({bench.format, 7},
                                     [&](const OfdmReport& each) { reports.push_back(each); });
            std::mt19937 random(1);
            std::vector<Instant> starts;
            for (int period = 0; period < 2 * FRAMES; ++period)
            {
                const Instant start =
                    OfdmBench::GetStart(period).PlusSeconds(random() % 5000000 * 1e-9);
                const bool wanted = period % 2 == 0;
                sender.phy->TransmitOfdm({bench.format,
                                          {{bench.MakeFrame(0, wanted ? 1 : 2)}},
                                          start,
                                          wanted ? 7U : 8U});
                if (wanted)
                {
                    starts.push_back(
                        receiver.oscillator->ToLocal(sender.oscillator->ToTrue(start)));
                }
            }
            OfdmBench::Run(2 * FRAMES);
            REQUIRE(reports.size() == FRAMES);
            EXPECT_EQUAL(CountDecoded(reports, 1), FRAMES);
            RunningMean offsetHz;
            for (int i = 0; i < FRAMES; ++i)
            {
                EXPECT_NEAR(reports[i].arrival.SecondsSince(starts[i]), 0, 0.5e-6); // a sample
                offsetHz.Add(reports[i].offsetHz);
            }
            EXPECT_MEAN(offsetHz, 2e-6 * sender.phy->GetCarrierHz(0));
        }
    }
}

DMIMO_TEST(AnEndedSearchFindsNothing)
{
    for (const bool waveform : GetBackEnds())
    {
        OfdmBench bench(waveform);
        const Radio& sender = bench.Add();
        const Radio& receiver = bench.Add();
        uint32_t found = 0;
        receiver.phy->SearchOfdm({bench.format}, [&](const OfdmReport&) {
            if (++found == 2)
            {
                receiver.phy->SearchOfdm({bench.format}, nullptr);
            }
        });
        for (int period = 0; period < 5; ++period)
        {
            sender.phy->TransmitOfdm(
                {bench.format, {{bench.MakeFrame(0, 1)}}, OfdmBench::GetStart(period)});
        }
        OfdmBench::Run(5);
        EXPECT_EQUAL(found, 2);
    }
}

DMIMO_TEST(SoftValuesAddAcrossRadiosAndRepeats)
{
    // 2.5 dB under the threshold one copy fails. Four have 6 dB more, and decode.
    constexpr int FRAMES = 20;
    constexpr uint8_t MCS = 9;
    for (const bool waveform : GetBackEnds())
    {
        OfdmBench bench(waveform);
        const Radio& sender = bench.Add(bench.format.GetThresholdDb(MCS) - 2.5);
        const std::array receivers{&bench.Add(), &bench.Add()};
        std::array<std::vector<OfdmReport>, 2> reports;
        for (int period = 0; period < 2 * FRAMES; ++period)
        {
            sender.phy->TransmitOfdm(
                {bench.format, {{bench.MakeFrame(MCS, period / 2)}}, OfdmBench::GetStart(period)});
            bench.Expect(*receivers[0], period, reports[0]);
            bench.Expect(*receivers[1], period, reports[1]);
        }
        OfdmBench::Run(2 * FRAMES);
        std::vector<std::vector<Ptr<const Packet>>> soft(FRAMES);
        for (const auto& ofRadio : reports)
        {
            REQUIRE(ofRadio.size() == size_t{2} * FRAMES);
            for (size_t i = 0; i < ofRadio.size(); ++i)
            {
                REQUIRE(ofRadio[i].soft.size() == 1 && ofRadio[i].soft[0] && !ofRadio[i].blocks[0]);
                const uint32_t bytes = bench.format.GetSoftBytes(MCS);
                EXPECT_BETWEEN(ofRadio[i].soft[0]->GetSize(), bytes, waveform ? bytes : UINT32_MAX);
                soft[i / 2].push_back(ofRadio[i].soft[0]);
            }
        }
        const auto combine = [&](const std::vector<Ptr<const Packet>>& copies) {
            return receivers[0]->phy->CombineOfdm({bench.format}, copies);
        };
        for (int i = 0; i < FRAMES; ++i)
        {
            EXPECT_TRUE(Holds(combine(soft[i]), i));
            EXPECT_TRUE(!combine({soft[i][0]}));
            EXPECT_TRUE(!combine({soft[i][0], soft[(i + 1) % FRAMES][0]})); // another block's
        }
        EXPECT_TRUE(!combine({}) && !combine({Create<Packet>(3)}));
        EXPECT_EQUAL(receivers[0]->drops[DropReason::MALFORMED], 1);
    }
}

DMIMO_TEST(AHeaderIsReadBackOrRefused)
{
    const OfdmBench bench(false);
    std::mt19937 random(2);
    uint32_t accepted = 0;
    for (int trial = 0; trial < 5000; ++trial)
    {
        const OfdmHeader sent{static_cast<uint8_t>(random() % 30),
                              static_cast<uint16_t>(random() % 40),
                              static_cast<uint32_t>(random() % (1 << 24))};
        const Ptr<Packet> frame = sent.ToPacket();
        const auto read = bench.format.ReadHeader(*frame);
        EXPECT_EQUAL(read.has_value(),
                     sent.mcs < OfdmFormat::MCS_COUNT &&
                         sent.blocks <= bench.format.GetMostBlocks(sent.mcs));
        if (read)
        {
            ++accepted;
            EXPECT_TRUE(read->mcs == sent.mcs && read->blocks == sent.blocks &&
                        read->control == sent.control);
            frame->AddAtEnd(Create<Packet>(sent.blocks * bench.format.GetBlockBytes()));
            EXPECT_TRUE(bench.format.IsValid(*frame));
            frame->RemoveAtEnd(1 + random() % frame->GetSize());
            EXPECT_TRUE(!bench.format.IsValid(*frame));
        }
    }
    EXPECT_BETWEEN(accepted, 100, 4900);
}

} // namespace ns3::dmimo::test::ofdm_phy_suite
