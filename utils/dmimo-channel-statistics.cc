// SPDX-License-Identifier: GPL-2.0-or-later

// Measures the link models for ./dmimo validate, through the public interface alone.
//
//     dmimo-channel-statistics SEED    prints "name;value" for each statistic
//     dmimo-channel-statistics - FILE  for each line "from to timeS carrierHz" that it reads,
//                                      prints a link's summed and coherent gains in dB

#include "ns3/dmimo-module.h"

#include "ns3/core-module.h"
#include "ns3/mobility-module.h"

#include <iostream>
#include <numeric>

using namespace ns3;
using namespace ns3::dmimo;

namespace
{

constexpr double CARRIER_HZ = 915e6;
constexpr double WAVELENGTH_M = 299792458 / CARRIER_HZ;
constexpr int DRAWS = 20000;
constexpr int DRAWS_IN_A_WORLD = 10;

/// Links of one length at random places and angles, in a new world every few draws.
class Sampler
{
  public:
    Sampler(const std::string& preset, double lengthM)
        : model(ChannelHelper::Preset(preset).Create()->GetLinkModel()),
          m_lengthM(lengthM)
    {
    }

    /// @return a link whose receiver has a speed of 1 m/s, across the link
    RadioLink Draw()
    {
        if (m_draws++ % DRAWS_IN_A_WORLD == 0)
        {
            model->AssignStreams(m_draws);
        }
        const std::complex<double> way = std::polar(1.0, m_random->GetValue(0, 2 * M_PI));
        const Vector from(m_random->GetValue(0, 1e5), m_random->GetValue(0, 1e5), 1.5);
        const Vector to(from.x + m_lengthM * way.real(), from.y + m_lengthM * way.imag(), 1.5);
        return {{from}, {to, {-way.imag(), way.real(), 0}}, CARRIER_HZ};
    }

    std::vector<LinkTap> GetTaps(const RadioLink& link) const
    {
        std::vector<LinkTap> taps;
        model->GetTaps(link, taps);
        return taps;
    }

    /// @return each tap's amplitude, a time into a frame
    std::vector<std::complex<double>> GetGains(const RadioLink& link, double intoS = 0) const
    {
        std::vector<std::complex<double>> gains;
        for (const LinkTap& tap : GetTaps(link))
        {
            gains.push_back(
                tap.gain * std::polar(1.0, 2 * M_PI * tap.dopplerHz * intoS) *
                (tap.fading ? tap.fading->GetGain(gains.size(), link.time.PlusSeconds(intoS)) : 1));
        }
        return gains;
    }

    std::complex<double> GetGain(const RadioLink& link, double intoS = 0) const
    {
        const std::vector<std::complex<double>> gains = GetGains(link, intoS);
        return std::accumulate(gains.begin(), gains.end(), std::complex<double>());
    }

    /// @return the correlation between a link's gain and another gain that depends on the link
    std::complex<double> Correlate(const std::function<std::complex<double>(RadioLink)>& other)
    {
        std::complex<double> product;
        double power = 0;
        for (int i = 0; i < DRAWS; ++i)
        {
            const RadioLink link = Draw();
            const std::complex<double> a = GetGain(link);
            const std::complex<double> b = other(link);
            product += b * std::conj(a);
            power += (std::norm(a) + std::norm(b)) / 2;
        }
        return product / power;
    }

    Ptr<LinkModel> model;

  private:
    double m_lengthM;
    int64_t m_draws{0};
    Ptr<UniformRandomVariable> m_random{CreateObject<UniformRandomVariable>()};
};

RadioLink
Move(RadioLink link, double metres)
{
    link.to.position.x += metres * link.to.velocity.x;
    link.to.position.y += metres * link.to.velocity.y;
    return link;
}

void
MeasureDelays(const std::string& preset)
{
    Sampler sampler(preset, 2000);
    std::array<double, 3> moments{};
    for (int i = 0; i < DRAWS; ++i)
    {
        const RadioLink link = sampler.Draw();
        const std::vector<std::complex<double>> gains = sampler.GetGains(link);
        const std::vector<LinkTap> taps = sampler.GetTaps(link);
        for (size_t tap = 0; tap < taps.size(); ++tap)
        {
            const double lateS = taps[tap].delayS - 2000 / link.speedMps;
            moments = {moments[0] + std::norm(gains[tap]),
                       moments[1] + std::norm(gains[tap]) * lateS,
                       moments[2] + std::norm(gains[tap]) * lateS * lateS};
        }
    }
    std::cout << preset << " spread;"
              << std::sqrt(moments[2] / moments[0] - std::pow(moments[1] / moments[0], 2)) << '\n';
    for (const double offsetMhz : {1.0, 2.5})
    {
        std::cout << preset << " frequency " << offsetMhz << ';'
                  << std::abs(sampler.Correlate([&](RadioLink link) {
                         link.carrierHz += 1e6 * offsetMhz;
                         return sampler.GetGain(link);
                     }))
                  << '\n';
    }
}

void
MeasureMotion(const std::string& preset)
{
    constexpr double SPEED_MPS = 30;
    Sampler sampler(preset, 2000);
    sampler.model->SetAttributeFailSafe("Condition", StringValue("nlos"));
    sampler.model->SetAttributeFailSafe("Shadowing", BooleanValue(false));
    for (const double wavelengths : {0.25, 0.5, 1.1})
    {
        const double metres = wavelengths * WAVELENGTH_M;
        const auto later = [&](RadioLink link) {
            link.to.velocity = {SPEED_MPS * link.to.velocity.x, SPEED_MPS * link.to.velocity.y, 0};
            return sampler.GetGain(link, metres / SPEED_MPS);
        };
        const auto beside = [&](const RadioLink& link) {
            return sampler.GetGain(Move(link, metres));
        };
        std::cout << preset << " time " << wavelengths << ';' << sampler.Correlate(later).real()
                  << '\n'
                  << preset << " space " << wavelengths << ';' << sampler.Correlate(beside).real()
                  << '\n';
    }
}

/// Print the shadowing's spread, and its correlation distance as a step of `stepM` shows it.
void
MeasureShadowing(const std::string& preset, const std::string& condition, double stepM)
{
    Sampler sampler(preset, 3000);
    sampler.model->SetAttribute("Condition", StringValue(condition));
    const auto getShadowingDb = [&](const RadioLink& link) {
        double power = 0;
        for (const LinkTap& tap : sampler.GetTaps(link))
        {
            power += std::norm(tap.gain);
        }
        return 10 * std::log10(power) - sampler.model->GetMeanGainDb(link);
    };
    RunningMean square;
    RunningMean product;
    for (int i = 0; i < DRAWS; ++i)
    {
        const RadioLink link = sampler.Draw();
        const double a = getShadowingDb(link);
        const double b = getShadowingDb(Move(link, stepM));
        square.Add((a * a + b * b) / 2);
        product.Add(a * b);
    }
    std::cout << preset << ' ' << condition << " sigma;" << std::sqrt(square.GetMean()) << '\n'
              << preset << ' ' << condition << " distance;"
              << -stepM / std::log(product.GetMean() / square.GetMean()) << '\n';
}

/// Each gain is a radio's SNR on the file's channel, over that on a channel without any loss.
void
MeasureFile(const std::string& path)
{
    const auto file = CreateObject<FileLinkModel>();
    file->Read(path);
    std::array<ChannelHelper, 2> channels;
    channels[0].SetLinkModel(file);
    std::array<uint32_t, 2> ends{};
    double timeS = 0;
    double carrierHz = 0;
    std::cout.precision(10);
    while (std::cin >> ends[0] >> ends[1] >> timeS >> carrierHz)
    {
        const NodeContainer nodes(std::max(ends[0], ends[1]) + 1);
        MobilityHelper().Install(nodes);
        std::array<NetDeviceContainer, 2> pairs;
        for (size_t i = 0; i < pairs.size(); ++i)
        {
            CascadeHelper helper;
            helper.SetChannel(channels[i].Create());
            helper.SetPhyAttribute("CarrierHz", DoubleValue(carrierHz));
            pairs[i] = helper.Install({nodes.Get(ends[0]), nodes.Get(ends[1])});
        }
        Simulator::Stop(Seconds(timeS));
        Simulator::Run();
        const double losslessDb = GetSnrDb(pairs[1].Get(0), pairs[1].Get(1));
        std::cout << GetMeanSnrDb(pairs[0].Get(0), pairs[0].Get(1)) - losslessDb << ' '
                  << GetSnrDb(pairs[0].Get(0), pairs[0].Get(1)) - losslessDb << '\n';
        Simulator::Destroy();
    }
}

} // namespace

int
main(int argc, char* argv[])
{
    try
    {
        if (argc == 3)
        {
            MeasureFile(argv[2]);
            return 0;
        }
        RngSeedManager::SetRun(std::stoul(argc == 2 ? argv[1] : "1"));
    }
    catch (const std::exception& error)
    {
        std::cerr << error.what() << '\n';
        return 2;
    }
    for (const char* preset : {"tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e", "geometric"})
    {
        MeasureDelays(preset);
    }
    for (const char* preset : {"tdl-a", "uma", "geometric"})
    {
        MeasureMotion(preset);
    }
    for (const auto& [preset, stepM] :
         {std::pair{"rma", 40}, {"uma", 30}, {"umi", 8}, {"indoor", 5}})
    {
        MeasureShadowing(preset, "los", stepM);
        MeasureShadowing(preset, "nlos", stepM);
    }
    return 0;
}
