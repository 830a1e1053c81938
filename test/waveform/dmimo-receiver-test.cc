// SPDX-License-Identifier: GPL-2.0-or-later

#include "../dmimo-test.h"

#include "ns3/dmimo-frame-receiver.h"
#include "ns3/dmimo-random.h"

#include <algorithm>
#include <cstring>

namespace ns3::dmimo::test::receiver_suite
{

Suite g_suite("dmimo-receiver");

using namespace detail;

const std::vector<ModemSettings> MODEMS{{ModemSettings::BFSK, 12, 32, 4, true},
                                        {ModemSettings::BFSK, 8, 50, 1, false},
                                        {ModemSettings::GMSK, 4, 64, 1, true},
                                        {ModemSettings::GMSK, 2, 100, 1, false}};

/// A stream of samples under construction, and what a receiver makes of it.
struct Air
{
    explicit Air(const ModemSettings& modemSettings)
        : settings(modemSettings)
    {
    }

    Bytes MakeBytes(size_t size)
    {
        Bytes bytes(size);
        std::generate(bytes.begin(), bytes.end(), std::ref(random));
        return bytes;
    }

    /// Append symbols, after a pause.
    void AddSymbols(const Bits& bits, double amplitude = 1, double pauseSymbols = 30)
    {
        const double period = settings.samplesPerSymbol;
        const size_t first = samples.size();
        const auto burst = Modem::Create(settings)->Modulate(
            bits,
            random() % settings.diversityChannels,
            first,
            {pauseSymbols * period * (1 + 0.1 * random.Uniform()), 1});
        samples.resize(first + burst.size());
        MixAdd(burst.data(),
               burst.size(),
               std::polar(amplitude, 7 * random.Uniform()),
               (random.Uniform() - 0.5) / period,
               &samples[first]);
    }

    /// Append a frame that must be received.
    void AddGood(size_t size = 20, double amplitude = 1, double pauseSymbols = 30)
    {
        expected.push_back(MakeBytes(size));
        AddSymbols(EncodeFrame(settings, expected.back()), amplitude, pauseSymbols);
    }

    /// Add noise that leaves a frame of amplitude 1 this SNR per symbol.
    void AddNoise(double snr = 300)
    {
        std::vector<Sample> noise(samples.size());
        FillNoise(random(), settings.samplesPerSymbol / snr, noise.size(), noise.data());
        MixAdd(noise.data(), noise.size(), 1, 0, samples.data());
    }

    /// Push the samples in blocks of up to a size, leaving out those from `gapFrom` to `gapTo`.
    std::vector<Reception> Receive(size_t largestBlock = 1000, size_t gapFrom = 0, size_t gapTo = 0)
    {
        FrameReceiver receiver(settings, 0);
        std::vector<Reception> all;
        const auto keep = [&all](const std::vector<Reception>& some) {
            all.insert(all.end(), some.begin(), some.end());
        };
        for (size_t at = 0; at < samples.size(); at = at == gapFrom ? gapTo : at)
        {
            const size_t count = std::min(1 + random() % largestBlock,
                                          (at < gapFrom ? gapFrom : samples.size()) - at);
            keep(receiver.Push(at, &samples[at], count));
            at += count;
        }
        keep(receiver.Interrupt());
        return all;
    }

    /// @return whether the good frames were delivered, and nothing else
    bool IsRight(const std::vector<Reception>& receptions) const
    {
        std::vector<Bytes> delivered;
        for (const Reception& reception : receptions)
        {
            if (reception.outcome == Reception::DECODED)
            {
                delivered.push_back(reception.bytes);
            }
        }
        return delivered == expected;
    }

    ModemSettings settings;
    FastRandom random{1};
    std::vector<Sample> samples;
    std::vector<Bytes> expected;
};

DMIMO_TEST(TheCodecRoundTripsAndCorrectsErrors)
{
    for (const ModemSettings& settings : MODEMS)
    {
        Air air(settings);
        for (const uint32_t size : {0U, 1U, 63U, 64U, 1500U, ModemSettings::MAX_FRAME_BYTES})
        {
            const Bytes bytes = air.MakeBytes(size);
            Bits bits = EncodeFrame(settings, bytes);
            EXPECT_EQUAL(bits.size(), settings.GetFrameSymbols(size));
            EXPECT_TRUE(DecodeHeader(settings, bits) == size &&
                        DecodeBody(settings, bits, size) == bytes);
            // The code's free distance is 10, so it mends any four errors.
            for (const size_t back : {5, 6, 11, 17})
            {
                bits[bits.size() - back] ^= 1;
            }
            EXPECT_TRUE(DecodeBody(settings, bits, size) ==
                        (settings.coded ? std::optional(bytes) : std::nullopt));
        }
    }
}

DMIMO_TEST(MutatedSymbolsNeverGiveAWrongFrame)
{
    for (const ModemSettings& settings : MODEMS)
    {
        Air air(settings);
        uint32_t refused = 0;
        for (int i = 0; i < 2000; ++i)
        {
            const Bytes bytes = air.MakeBytes(air.random() % 20);
            Bits bits = EncodeFrame(settings, bytes);
            for (uint64_t flips = air.random() % 60; flips > 0; --flips)
            {
                bits[air.random() % bits.size()] ^= 1;
            }
            bits.resize(i % 4 == 0 ? air.random() % bits.size() : bits.size());
            const auto decoded =
                DecodeBody(settings,
                           bits,
                           DecodeHeader(settings, bits).value_or(air.random() % 30));
            EXPECT_TRUE(!decoded || *decoded == bytes);
            refused += !decoded;
        }
        EXPECT_BETWEEN(refused, 500, 1990);
    }
}

DMIMO_TEST(BlockSizesChangeNothing)
{
    for (const ModemSettings& settings : MODEMS)
    {
        // With no pause before the first frame or after the last.
        Air air(settings);
        for (const size_t size : {10, 0, 200, 1})
        {
            air.AddGood(size, 1, size == 10 ? 0 : 2);
        }
        air.AddNoise();
        const std::vector<Reception> whole = air.Receive(100000000);
        REQUIRE(air.IsRight(whole) && whole.size() == 4);
        for (const size_t largestBlock : {1, 7, 3000})
        {
            const std::vector<Reception> cut = air.Receive(largestBlock);
            REQUIRE(air.IsRight(cut) && cut.size() == 4);
            EXPECT_EQUAL(cut[2].origin, whole[2].origin);
            EXPECT_EQUAL(cut[2].branches[0].timing.start, whole[2].branches[0].timing.start);
        }
    }
}

DMIMO_TEST(NoiseAndTonesGiveNoFrame)
{
    for (const ModemSettings& settings : MODEMS)
    {
        Air air(settings);
        air.samples.resize(400000);
        air.AddNoise();
        air.AddSymbols(Bits(2000, 1));
        air.samples.resize(air.samples.size() + 5000);
        air.AddGood();
        const std::vector<Reception> receptions = air.Receive();
        EXPECT_TRUE(air.IsRight(receptions) && receptions.size() == 1);
    }
}

DMIMO_TEST(ADcOffsetAndAFarStrongerFrameDoNotHideAWeakOne)
{
    for (const ModemSettings& settings : MODEMS)
    {
        Air air(settings);
        air.AddGood(20, 1, 100);
        air.AddGood(100, 1000);
        air.AddGood();
        air.AddNoise();
        for (Sample& sample : air.samples)
        {
            sample += Sample(30, -20);
        }
        EXPECT_TRUE(air.IsRight(air.Receive()));
    }
}

DMIMO_TEST(CutOffFramesAndLyingLengthsDoNotHideTheNext)
{
    for (const ModemSettings& settings : MODEMS)
    {
        Air air(settings);
        const size_t head =
            settings.preambleSymbols + settings.GetBlockSymbols(ModemSettings::HEADER_BYTES);
        const Bits honest = EncodeFrame(settings, air.MakeBytes(30));
        for (const size_t kept : {size_t{10}, head - 20, head + 50, honest.size() - 40})
        {
            air.AddSymbols(Bits(honest.begin(), honest.begin() + kept));
            air.AddGood();
        }
        // More long lies, and stronger ones, than there are demodulators.
        for (const size_t claimed : {0, 29, 31, 9999, 9998, 9997, 9996, 9995, 10001, 65535})
        {
            Bits lying = EncodeFrame(settings, Bytes(claimed));
            lying.resize(honest.size());
            std::copy(honest.begin() + head, honest.end(), lying.begin() + head);
            air.AddSymbols(lying, 10);
            air.AddGood();
        }
        air.AddNoise();
        EXPECT_TRUE(air.IsRight(air.Receive()));
    }
}

DMIMO_TEST(AGapLosesOnlyTheFrameThatItHits)
{
    for (const ModemSettings& settings : MODEMS)
    {
        Air air(settings);
        air.AddGood();
        air.AddSymbols(EncodeFrame(settings, air.MakeBytes(100)));
        const size_t hit = air.samples.size() - size_t{300} * settings.samplesPerSymbol;
        air.AddGood();
        air.AddNoise();
        for (const size_t resume : {hit + 1, hit + 500})
        {
            const std::vector<Reception> receptions = air.Receive(1000, hit, resume);
            REQUIRE(air.IsRight(receptions) && receptions.size() == 3);
            EXPECT_TRUE(receptions[1].outcome == Reception::CUT_OFF && receptions[1].length == 100);
        }
    }
}

DMIMO_TEST(SamplesThatAreNoNumbersDoNotLast)
{
    for (const ModemSettings& settings : MODEMS)
    {
        for (const float bad : {NAN, INFINITY, -3e38F, 9e4F, 1e-42F})
        {
            Air air(settings);
            air.AddSymbols(EncodeFrame(settings, air.MakeBytes(100)));
            const size_t end = air.samples.size();
            air.AddGood(20, 1, 200);
            air.AddNoise();
            for (size_t i = 0; i < end; ++i)
            {
                air.samples[i] = i % 97 == 0 || i > end / 2 ? Sample(bad, bad) : air.samples[i];
            }
            EXPECT_TRUE(air.IsRight(air.Receive()));
        }
    }
}

DMIMO_TEST(RandomDamageNeverGivesAWrongFrame)
{
    for (const ModemSettings& settings : MODEMS)
    {
        Air air(settings);
        for (int i = 0; i < 60; ++i)
        {
            air.AddGood(1 + air.random() % 30);
        }
        air.AddNoise();
        for (int i = 0; i < 60; ++i)
        {
            // Arbitrary bits, or a piece of the stream from elsewhere.
            const size_t count = air.random() % 300;
            const size_t from = air.random() % (air.samples.size() - count);
            const size_t to = air.random() % (air.samples.size() - count);
            std::memmove(&air.samples[to], &air.samples[from], count * sizeof(Sample));
            auto* bytes = reinterpret_cast<uint8_t*>(&air.samples[to]);
            std::generate_n(bytes, i % 2 * count, std::ref(air.random));
        }
        uint32_t decoded = 0;
        for (const Reception& reception : air.Receive())
        {
            if (reception.outcome == Reception::DECODED)
            {
                ++decoded;
                EXPECT_EQUAL(std::count(air.expected.begin(), air.expected.end(), reception.bytes),
                             1);
            }
        }
        EXPECT_BETWEEN(decoded, 15, 59);
    }
}

} // namespace ns3::dmimo::test::receiver_suite
