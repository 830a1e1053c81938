// SPDX-License-Identifier: GPL-2.0-or-later

// dmimo's side of the comparisons with GNU Radio: it writes the samples that both sides use into a
// folder, and prints its own speeds in samples per second.
//
// usage: dmimo-bench FOLDER

#include "ns3/dmimo-frame-receiver.h"
#include "ns3/dmimo-sample-mixer.h"
#include "ns3/dmimo-units.h"

#include <chrono>
#include <cstdio>
#include <fstream>

using namespace ns3;
using namespace ns3::dmimo;
using namespace ns3::dmimo::detail;

namespace
{

constexpr double RATE_HZ = 200e3;
constexpr double CARRIER_HZ = 915e6;
constexpr uint32_t FRAMES = 500;
constexpr uint32_t FRAME_BYTES = 200;
constexpr size_t BLOCK_SAMPLES = 4096;
constexpr ModemSettings GMSK{ModemSettings::GMSK, 4, 64, 1, false};

/// @return the samples per second of the fastest of five runs
template <typename Work>
double
Speed(size_t samples, Work work)
{
    double bestS = INFINITY;
    for (int run = 0; run < 5; ++run)
    {
        const auto start = std::chrono::steady_clock::now();
        work();
        bestS = std::min(
            bestS,
            std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    return samples / bestS;
}

/// @return frames of random bytes, 20 symbols apart; `symbols` gets theirs
std::vector<Sample>
MakeFrames(const ModemSettings& settings, Bits& symbols)
{
    FastRandom random(1);
    const auto modem = Modem::Create(settings);
    std::vector<Sample> samples;
    for (uint32_t i = 0; i < FRAMES; ++i)
    {
        Bytes bytes(FRAME_BYTES);
        std::generate(bytes.begin(), bytes.end(), std::ref(random));
        const Bits bits = EncodeFrame(settings, bytes);
        const std::vector<Sample> burst = modem->Modulate(bits, 0, 0, {80 + random.Uniform(), 1});
        samples.insert(samples.end(), burst.begin(), burst.end());
        symbols.insert(symbols.end(), bits.begin(), bits.end());
    }
    samples.resize(samples.size() + 80);
    return samples;
}

/// @return the samples at 20 dB per symbol, 500 Hz off
std::vector<Sample>
Impair(const std::vector<Sample>& clean)
{
    std::vector<Sample> samples(clean.size());
    FillNoise(2, 4 / FromDb(20), samples.size(), samples.data());
    MixAdd(clean.data(), clean.size(), 1, TWO_PI * 500 / RATE_HZ, samples.data());
    return samples;
}

/// Ten senders, each with a TCXO and three paths, and noise.
double
TimeChannel(const std::vector<Sample>& samples)
{
    const auto receiver = CreateObject<Tcxo>();
    std::vector<Ptr<Emission>> emissions;
    for (int sender = 0; sender < 10; ++sender)
    {
        const auto emission = emissions.emplace_back(Create<Emission>());
        emission->samples = samples;
        emission->carrierHz = CARRIER_HZ;
        emission->slot = {CARRIER_HZ, RATE_HZ / 4};
        emission->sampleRateHz = RATE_HZ;
        emission->plannedS = emission->durationS = samples.size() / RATE_HZ;
        emission->knotS = SampleMixer::CHUNK_SAMPLES / RATE_HZ;
        emission->clock = {CreateObject<Tcxo>(),
                           emission->start,
                           SampleMixer::CHUNK_SAMPLES / RATE_HZ};
    }
    // Each run gets fresh copies, so that none finds the oscillators already read.
    std::vector<SampleMixer> mixers(5, {{CARRIER_HZ, RATE_HZ / 4}, RATE_HZ});
    for (SampleMixer& mixer : mixers)
    {
        for (const Ptr<Emission>& emission : emissions)
        {
            Arrival arrival;
            arrival.emission = Create<Emission>(*emission);
            for (const int path : {0, 1, 2})
            {
                arrival.start = Instant().PlusSeconds((0.3 + path) / RATE_HZ);
                arrival.gain = std::polar(std::pow(0.5, path), 1.0 * path);
                mixer.Add(arrival);
            }
        }
    }
    std::vector<Sample> out(BLOCK_SAMPLES);
    const int64_t first = SampleClock(RATE_HZ).ToPlace(receiver->ToLocal({})).index;
    size_t run = 0;
    return Speed(samples.size(), [&] {
        for (size_t done = 0; done < samples.size(); done += out.size())
        {
            mixers[run]
                .Render(*receiver, first + done, out.size(), 0.01, 1, FastRandom(done), out.data());
        }
        ++run;
    });
}

/// @return the speed, or 0 unless every frame was decoded
double
TimeReceiver(const ModemSettings& settings, const std::vector<Sample>& samples)
{
    uint32_t decoded = 0;
    const double speed = Speed(samples.size(), [&] {
        FrameReceiver receiver(settings, 0);
        decoded = 0;
        for (size_t done = 0; done < samples.size(); done += BLOCK_SAMPLES)
        {
            for (const Reception& frame :
                 receiver.Push(done,
                               &samples[done],
                               std::min(BLOCK_SAMPLES, samples.size() - done)))
            {
                decoded += frame.outcome == Reception::DECODED;
            }
        }
    });
    return decoded == FRAMES ? speed : 0;
}

template <typename T>
bool
Save(const std::string& path, const std::vector<T>& values)
{
    std::ofstream file(path, std::ios::binary);
    return !file.write(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T))
                .flush()
                .fail();
}

} // namespace

int
main(int argc, char* argv[])
{
    Bits symbols;
    const std::vector<Sample> clean = MakeFrames(GMSK, symbols);
    const std::vector<Sample> noisy = Impair(clean);
    const std::string folder = argc == 2 ? argv[1] : "";
    if (folder.empty() || !Save(folder + "/clean.cf32", clean) ||
        !Save(folder + "/noisy.cf32", noisy) || !Save(folder + "/symbols.u8", symbols))
    {
        std::fprintf(stderr, "usage: dmimo-bench FOLDER, which must be writable\n");
        return 2;
    }
    ModemSettings coded = GMSK;
    coded.coded = true;
    std::printf(
        "{\"frames\": %u, \"channel\": %.0f, \"receiver\": %.0f, \"codedReceiver\": %.0f}\n",
        FRAMES,
        TimeChannel(clean),
        TimeReceiver(GMSK, noisy),
        TimeReceiver(coded, Impair(MakeFrames(coded, symbols))));
    return 0;
}
