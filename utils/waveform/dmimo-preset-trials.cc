// SPDX-License-Identifier: GPL-2.0-or-later

// Sends frames over the channel presets for ./dmimo validate, and prints "name;value" lines.
//
//     dmimo-preset-trials SEED   the SNRs at which each back end loses one frame in ten
//     dmimo-preset-trials        each preset's time per transmission, over that of echoes

#include "dmimo-link-trial.h"

#include "ns3/dmimo-cascade-helper.h"
#include "ns3/dmimo-net-device.h"

#include "ns3/mobility-helper.h"
#include "ns3/uinteger.h"

#include <ctime>
#include <iostream>

using namespace ns3;
using namespace ns3::dmimo;
using namespace ns3::dmimo::detail;

namespace
{

constexpr double SURROUNDINGS_HZ = 5;

/// A preset, and where its mast stands.
const std::vector<std::pair<std::string, Vector>> SITES{{"rma", {1000, 0, 35}},
                                                        {"uma", {200, 0, 25}},
                                                        {"umi", {80, 0, 10}},
                                                        {"indoor", {40, 0, 3}},
                                                        {"tdl-c", {200, 0, 0}},
                                                        {"tdl-d", {200, 0, 0}},
                                                        {"geometric", {200, 0, 0}}};

Ptr<CoherentChannel>
CreatePreset(const std::string& preset, double dopplerHz)
{
    const auto channel = ChannelHelper::Preset(preset).Create();
    channel->GetLinkModel()->SetAttribute("DopplerHz", DoubleValue(dopplerHz));
    return channel;
}

/// Every frame meets a new world, the same on both back ends, at the SNR of its own link.
double
FindThresholdDb(bool waveform,
                const std::string& preset,
                const Vector& site,
                Ptr<Mode> mode,
                uint64_t seed)
{
    constexpr uint32_t FRAMES = 2000;
    const auto channel = CreatePreset(preset, SURROUNDINGS_HZ);
    LinkTrial trial(waveform, mode, {"", 0, 20, {}}, seed, channel);
    trial.PlaceSender(site);
    const Ptr<LinkModel> links = channel->GetLinkModel();
    const auto loss = channel->GetPropagationLossModel();
    const auto origin = CreateObject<ConstantPositionMobilityModel>();
    const auto mast = CreateObject<ConstantPositionMobilityModel>();
    mast->SetPosition(site);
    int64_t stream = 1000000 * seed;
    Time next;
    return FindTenPercentLoss(15, FRAMES, [&](double snrDb) {
        // The back ends take different times over a frame, but must meet the same fades.
        Simulator::Stop((next += MilliSeconds(100)) - Simulator::Now());
        Simulator::Run();
        links->AssignStreams(++stream);
        std::vector<LinkTap> taps;
        links->GetTaps({{site}, {}, 915e6}, taps);
        double power = 0;
        for (const LinkTap& tap : taps)
        {
            power += std::norm(tap.gain);
        }
        return trial.Send(snrDb - ToDb(power) - (loss ? loss->CalcRxPower(0, origin, mast) : 0));
    });
}

/// @return the processor time of a transmission among ten radios, and the mean number of taps
std::pair<double, double>
TimeTransmission(Ptr<CoherentChannel> channel, const Vector& site)
{
    constexpr uint32_t RADIOS = 10;
    constexpr uint32_t FRAMES = 60;
    const NodeContainer nodes(RADIOS);
    MobilityHelper().Install(nodes);
    std::vector<Vector> places;
    for (uint32_t i = 0; i < RADIOS; ++i)
    {
        const std::complex<double> at = std::polar(site.x / 2, TWO_PI * i / RADIOS);
        nodes.Get(i)->GetObject<MobilityModel>()->SetPosition(
            places.emplace_back(at.real(), at.imag(), i % 2 * site.z));
    }
    CascadeHelper helper;
    helper.SetChannel(channel);
    helper.SetPhyAttribute("TxPowerDbm", DoubleValue(90)); // so that every radio decodes
    const NetDeviceContainer devices = helper.Install(nodes);
    helper.AssignStreams(devices, 1);
    RunningMean count;
    for (uint32_t i = 0; i < RADIOS * RADIOS && channel->GetLinkModel(); ++i)
    {
        std::vector<LinkTap> taps;
        channel->GetLinkModel()->GetTaps({{places[i / RADIOS]}, {places[i % RADIOS]}, 915e6}, taps);
        i / RADIOS == i % RADIOS ? void() : count.Add(taps.size());
    }
    for (uint32_t frame = 0; frame < FRAMES; ++frame)
    {
        const Ptr<Phy> phy = DynamicCast<DmimoNetDevice>(devices.Get(frame % RADIOS))->GetPhy();
        Simulator::Schedule(MilliSeconds(10) * (frame + 1), [phy] {
            TxRequest request;
            request.frame = Create<Packet>(100); // which no MAC takes for its own
            request.start = phy->Now().PlusSeconds(1e-4);
            phy->Transmit(request);
        });
    }
    const std::clock_t start = std::clock();
    Simulator::Run();
    const double seconds = 1.0 * (std::clock() - start) / CLOCKS_PER_SEC;
    Simulator::Destroy();
    return {seconds / FRAMES, count.GetMean()};
}

void
CompareCosts(const std::string& preset, const Vector& site, double dopplerHz)
{
    double presetS = INFINITY;
    double echoesS = INFINITY;
    for (int repeat = 0; repeat < 5; ++repeat)
    {
        const auto [seconds, taps] = TimeTransmission(CreatePreset(preset, dopplerHz), site);
        DelayProfile profile;
        while (profile.taps.size() < std::round(taps))
        {
            profile.taps.push_back({20e-9 * profile.taps.size(), -1.0 * profile.taps.size()});
        }
        ChannelHelper echoes = ChannelHelper::Default();
        echoes.SetMultipath(profile, dopplerHz);
        presetS = std::min(presetS, seconds);
        echoesS = std::min(echoesS, TimeTransmission(echoes.Create(), site).first);
    }
    std::cout << preset << ", " << dopplerHz << " Hz;" << presetS / echoesS << '\n';
}

} // namespace

int
main(int argc, char* argv[])
{
    for (const auto& [preset, site] : SITES)
    {
        if (argc < 2)
        {
            CompareCosts(preset, site, 0);
            CompareCosts(preset, site, SURROUNDINGS_HZ);
            continue;
        }
        const std::array<std::pair<const char*, Ptr<Mode>>, 3> modes{
            {{"BFSK", CreateObject<BfskMode>()},
             {"GMSK", CreateObject<GmskMode>()},
             {"OFDM",
              ObjectFactory("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(300))
                  .Create<Mode>()}}};
        for (const auto& [name, mode] : modes)
        {
            for (const bool waveform : {false, true})
            {
                std::cout << preset << ", " << name << (waveform ? " waveform;" : " phasor;")
                          << FindThresholdDb(waveform, preset, site, mode, std::stoul(argv[1]))
                          << std::endl;
            }
        }
    }
    return 0;
}
