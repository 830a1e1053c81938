// SPDX-License-Identifier: GPL-2.0-or-later

// Radios on a SpectrumChannel, against link budgets.

#include "../dmimo-test-link.h"

#include "ns3/dmimo-cascade-helper.h"
#include "ns3/dmimo-spectrum.h"

#include "ns3/mobility-helper.h"
#include "ns3/multi-model-spectrum-channel.h"
#include "ns3/pointer.h"
#include "ns3/spectrum-phy.h"
#include "ns3/spectrum-signal-parameters.h"

namespace ns3::dmimo::test::spectrum_suite
{

Suite g_suite("dmimo-spectrum");

constexpr double CARRIER_HZ = 915e6;
constexpr double CHANNEL_HZ = 500e3; ///< one of the four diversity channels
constexpr double NOISE_W = 1.380649e-23 * 290 * 250e3 * 5.01187; ///< in a symbol rate

/// A device of another kind, 20 MHz wide, that sends flat spectra and notes what it hears.
class Stranger : public SpectrumPhy
{
  public:
    Ptr<const SpectrumModel> GetRxSpectrumModel() const override
    {
        return m_model;
    }

    Ptr<MobilityModel> GetMobility() const override
    {
        return mobility;
    }

    void StartRx(Ptr<SpectrumSignalParameters> signal) override
    {
        heard.emplace_back(Integral(*signal->psd), signal->duration.GetSeconds());
    }

    Ptr<NetDevice> GetDevice() const override
    {
        return nullptr;
    }

    Ptr<Object> GetAntenna() const override
    {
        return nullptr;
    }

    void SetDevice(Ptr<NetDevice> /* device */) override
    {
    }

    void SetMobility(Ptr<MobilityModel> /* mobility */) override
    {
    }

    void SetChannel(Ptr<SpectrumChannel> /* channel */) override
    {
    }

    Ptr<MobilityModel> mobility;
    std::vector<std::pair<double, double>> heard; ///< watts and seconds

  private:
    Ptr<const SpectrumModel> m_model{
        Create<SpectrumModel>(Bands{{CARRIER_HZ - 10e6, CARRIER_HZ, CARRIER_HZ + 10e6}})};
};

/// Two radios and a stranger, with a loss of 100 dB on every link of either channel.
struct Neighbours : Link<CascadeHelper>
{
    explicit Neighbours(bool waveform, double snrDb = 20)
        : Link(waveform)
    {
        const NodeContainer nodes(3);
        MobilityHelper mobility;
        mobility.SetPositionAllocator("ns3::GridPositionAllocator");
        mobility.Install(nodes);
        const auto loss =
            CreateObjectWithAttributes<MatrixPropagationLossModel>("DefaultLoss", DoubleValue(100));
        helper.SetChannel(CreateObjectWithAttributes<CoherentChannel>("PropagationLossModel",
                                                                      PointerValue(loss)));
        helper.SetPhyAttribute("TxPowerDbm", DoubleValue(130 + snrDb + 10 * std::log10(NOISE_W)));
        Adopt(helper.Install({nodes.Get(0), nodes.Get(1)}));
        spectrum->AddPropagationLossModel(loss);
        stranger->mobility = nodes.Get(2)->GetObject<MobilityModel>();
        spectrum->AddRx(stranger);
        AttachToSpectrum(devices, spectrum);
        GetPhy(1)->TraceConnectWithoutContext(
            "Rx",
            Callback<void, const RxReport&>(
                [this](const RxReport& report) { sinr.Add(report.branches[0].sinr); }));
    }

    Ptr<Phy> GetPhy(uint32_t end) const
    {
        return ends[end].device->GetPhy();
    }

    /// Send a frame that no MAC answers, on the lowest diversity channel.
    void SendFrame(double timeS) const
    {
        Simulator::Schedule(Seconds(timeS), [phy = GetPhy(0)] {
            phy->Transmit({Create<Packet>(20), phy->Now() + MicroSeconds(10)});
        });
    }

    /// `level` is the density at the radios, over that of their noise.
    void Jam(double fromS, double lengthS, double level, double lowHz, double highHz) const
    {
        const auto signal = Create<SpectrumSignalParameters>();
        signal->psd = Create<SpectrumValue>(Create<SpectrumModel>(
            Bands{{CARRIER_HZ + lowHz, CARRIER_HZ + (lowHz + highHz) / 2, CARRIER_HZ + highHz}}));
        (*signal->psd)[0] = 1e10 * level * NOISE_W / 250e3;
        signal->duration = Seconds(lengthS);
        signal->txPhy = stranger;
        Simulator::Schedule(Seconds(fromS), &SpectrumChannel::StartTx, spectrum, signal);
    }

    Ptr<SpectrumChannel> spectrum{CreateObject<MultiModelSpectrumChannel>()};
    Ptr<Stranger> stranger{CreateObject<Stranger>()};
    RunningMean sinr;
};

DMIMO_TEST(AStrangerGetsEachBurstsPowerAndLength)
{
    for (const bool waveform : GetBackEnds())
    {
        Neighbours air(waveform);
        air.SendFrame(0.01);
        Simulator::Run();
        REQUIRE(air.stranger->heard.size() == 1);
        const auto [powerW, durationS] = air.stranger->heard[0];
        EXPECT_NEAR(powerW / NOISE_W, 100, waveform ? 2 : 0.01);
        EXPECT_NEAR(durationS, (32 + 2 * (28 * 8 + 12)) * 4e-6, waveform ? 20e-6 : 1e-8);
        // The copy on the SpectrumChannel does not meet the frame itself.
        EXPECT_BETWEEN(air.sinr.GetMean(), 50, 200);
    }
}

DMIMO_TEST(AWideStrangerIsNoiseOfItsDensity)
{
    for (const bool waveform : GetBackEnds())
    {
        // Frames are lost in it as they are in as much more noise.
        std::vector<double> shares;
        constexpr int FRAMES = 300;
        for (const double level : {0, 9})
        {
            Neighbours air(waveform, 5.8 + 10 * std::log10(1 + level));
            air.Jam(0.001, 4, level, -10e6, 10e6);
            for (int i = 1; i <= FRAMES; ++i)
            {
                air.SendFrame(0.01 * i);
            }
            Simulator::Run();
            shares.push_back(1.0 * air.sinr.GetCount() / FRAMES);
        }
        EXPECT_BETWEEN(shares[0], 0.15, 0.85);
        EXPECT_NEAR(shares[1], shares[0], SIGMAS * std::sqrt(2 * 0.25 / FRAMES));
    }
}

DMIMO_TEST(AStrangerHarmsOnlyWhereAndWhenItSends)
{
    for (const bool waveform : GetBackEnds())
    {
        Neighbours air(waveform);
        air.Jam(0.0105, 0.001, 1e4, -2 * CHANNEL_HZ, -CHANNEL_HZ);
        air.Jam(0.0205, 0.001, 1e4, 2 * CHANNEL_HZ, 20 * CHANNEL_HZ);
        air.Jam(0.0285, 0.001, 1e4, -10e6, 10e6);
        for (const double timeS : {0.01, 0.02, 0.03})
        {
            air.SendFrame(timeS);
        }
        Simulator::Schedule(Seconds(0.019), [&] { EXPECT_EQUAL(air.sinr.GetCount(), 0); });
        Simulator::Schedule(Seconds(0.0293), [&] {
            EXPECT_BETWEEN(air.GetPhy(1)->GetIdleTime(0).GetSeconds(), 0, 2e-4);
        });
        Simulator::Run();
        EXPECT_EQUAL(air.sinr.GetCount(), 2);
    }
}

DMIMO_TEST(AShortStrangerCountsInAPilotByItsLength)
{
    for (const bool waveform : GetBackEnds())
    {
        Neighbours air(waveform);
        RunningMean power;
        for (int i = 1; i <= 400; ++i)
        {
            // 20 us in a segment of 1 ms, and always in the same place.
            air.Jam(0.01 * i + 220e-6, 20e-6, 1000, -10e6, 10e6);
            Simulator::Schedule(Seconds(0.01 * i - 0.001), [&power, phy = air.GetPhy(1)] {
                phy->Measure({phy->Now() + MilliSeconds(1), 250, 1},
                             [&power](const auto& segments) {
                                 power.Add(std::norm(segments[0]) * 250 / NOISE_W);
                             });
            });
        }
        Simulator::Run();
        EXPECT_MEAN(power, 1 + 1000 * 0.02);
    }
}

DMIMO_TEST(ARelayForwardsAStrangersDensity)
{
    for (const bool waveform : GetBackEnds())
    {
        // The relay makes up for the loss, so the other radio hears the stranger at its level.
        Neighbours air(waveform, 60);
        RunningMean power;
        for (int i = 1; i <= 400; ++i)
        {
            air.Jam(0.01 * i - 100e-6, 1.2e-3, 30, -10e6, 10e6);
            Simulator::Schedule(Seconds(0.01 * i - 0.001), [&power, &air] {
                const Ptr<Phy> relay = air.GetPhy(0);
                relay->Forward(
                    {relay->Now() + MilliSeconds(1), MilliSeconds(1), MilliSeconds(3), 1e5});
                air.GetPhy(1)->Measure({air.GetPhy(1)->Now() + MicroSeconds(4100), 200, 1},
                                       [&power](const auto& segments) {
                                           power.Add(std::norm(segments[0]) * 200 / NOISE_W);
                                       });
            });
        }
        Simulator::Run();
        EXPECT_MEAN(power, 30 + 1 + 1);
    }
}

DMIMO_TEST(ANarrowStrangerCountsByItsOverlap)
{
    // It is as wide as a diversity channel, and a tenth of it lies in the lowest one.
    Neighbours air(false, 30);
    air.Jam(0.001, 3, 200, -2.9 * CHANNEL_HZ, -1.9 * CHANNEL_HZ);
    for (int i = 1; i <= 200; ++i)
    {
        air.SendFrame(0.01 * i);
    }
    Simulator::Run();
    EXPECT_MEAN(air.sinr, 1000 / (1 + 200 * 0.1) + 1.0 / 32);
}

DMIMO_TEST(ARadioThatStartsToListenHearsWhatIsOnTheAir)
{
    for (const bool waveform : GetBackEnds())
    {
        Neighbours air(waveform);
        const Ptr<Phy> phy = air.GetPhy(1);
        Simulator::Schedule(Seconds(0.001), &Phy::SetListenOnRequest, phy, 0, true);
        air.Jam(0.002, 0.02, 1e4, -10e6, 10e6);
        Simulator::Schedule(Seconds(0.005), &Phy::SetListenOnRequest, phy, 0, false);
        air.SendFrame(0.01);
        air.SendFrame(0.03);
        Simulator::Run();
        EXPECT_EQUAL(air.sinr.GetCount(), 1);
    }
}

} // namespace ns3::dmimo::test::spectrum_suite
