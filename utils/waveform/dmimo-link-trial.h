// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LINK_TRIAL_H
#define DMIMO_LINK_TRIAL_H

#include "dmimo-modem-trial.h"

#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-phasor-phy.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-simulated-radio.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-waveform-phy.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/double.h"
#include "ns3/node.h"
#include "ns3/object-factory.h"
#include "ns3/pointer.h"
#include "ns3/simple-net-device.h"
#include "ns3/simulator.h"
#include "ns3/string.h"

namespace ns3::dmimo::detail
{

/// A situation in which the two back ends are compared.
struct LinkCase
{
    /// A sender beside the first.
    struct Other
    {
        double db; ///< a copy's power over the first's, or an interferer's over the noise
        bool interferes;
        double offset; ///< its carrier's from the first's, in symbol rates
        uint32_t channel;
        /// How long after the first it starts. Without this, an interferer begins long before.
        std::optional<double> lateSymbols{};
    };

    std::string name;
    double toleranceDb; ///< For the tests. Infinite if only ./dmimo validate shows the case.
    uint32_t bytes;
    std::vector<Other> others;
};

/// @return the cases for a mode. The modems were calibrated at other sizes and powers.
inline std::vector<LinkCase>
GetLinkCases(const Mode& mode)
{
    std::vector<LinkCase> cases{
        {"one sender, 20 bytes", 0.5, 20, {}},
        {"one sender, 300 bytes", 0.5, 300, {}},
        {"beat, -6 dB, Rs/1000", 1, 150, {{-6, false, 0.001, 0}}},
        {"beat, -3 dB, Rs/250", 1, 150, {{-3, false, 0.004, 0}}},
        {"copy, -10 dB, half a symbol late", 1.5, 60, {{-10, false, 0.001, 0, 0.5}}},
        // In uncoded GMSK, a little more of this copy loses frames at any SNR, so the back ends
        // part.
        {"copy, -6 dB, half a symbol late", INFINITY, 60, {{-6, false, 0.001, 0, 0.5}}},
        {"interferer, 3 dB", 1, 60, {{3, true, 0.011, 0}}},
        {"interferer, 17 dB", 1, 60, {{17, true, 0.011, 0}}},
        {"three interferers, 12 dB each",
         2.5,
         60,
         {{12, true, 0.011, 0}, {12, true, -0.004, 0}, {12, true, 0.003, 0}}}};
    if (mode.GetShape().diversityChannels >= 4)
    {
        cases.push_back(
            {"four branches", 0.5, 60, {{-2, false, 0, 1}, {-5, false, 0, 2}, {-10, false, 0, 3}}});
    }
    return cases;
}

/// @return both modulations, each with and without the code, by name
inline std::vector<std::pair<std::string, Ptr<ModemMode>>>
GetComparedModes()
{
    return {{"BFSK", CreateObjectWithAttributes<BfskMode>("Coding", StringValue("none"))},
            {"BFSK coded", CreateObject<BfskMode>()},
            {"GMSK", CreateObjectWithAttributes<GmskMode>("Coding", StringValue("none"))},
            {"GMSK coded", CreateObject<GmskMode>()}};
}

/// Sends frames between PHYs, by default without loss. It owns the simulation while it lives.
class LinkTrial
{
  public:
    LinkTrial(bool waveform,
              Ptr<Mode> mode,
              LinkCase situation,
              uint64_t seed = 1,
              Ptr<CoherentChannel> channel = ChannelHelper().Create())
        : m_case(std::move(situation)),
          m_symbolS(1 / mode->GetShape().symbolRateHz),
          m_random(seed)
    {
        if (mode->GetInstanceTypeId().GetName() == "ns3::dmimo::OfdmMode")
        {
            m_format = OfdmFormat::WithHeader(*mode, 14);
        }
        for (size_t i = 0; i < 2 + m_case.others.size(); ++i)
        {
            const auto node = CreateObject<Node>();
            const auto device = CreateObject<SimpleNetDevice>();
            node->AddDevice(device);
            m_places.emplace_back(CreateObject<ConstantPositionMobilityModel>());
            node->AggregateObject(m_places.back());
            Ptr<Phy> phy = CreateObject<PhasorPhy>();
            Ptr<Object> radio = phy;
            if (waveform)
            {
                radio = CreateObject<SimulatedRadio>();
                phy = CreateObjectWithAttributes<WaveformPhy>("Radio", PointerValue(radio));
            }
            // Only the receiver's clock is off, so that the senders need not synchronize.
            auto& port = dynamic_cast<SimulatedPort&>(*radio);
            port.Attach(
                device,
                channel,
                CreateObjectWithAttributes<StableOscillator>("OffsetPpm",
                                                             DoubleValue(i == 0 ? RECEIVER_PPM : 0),
                                                             "TolerancePpm",
                                                             DoubleValue(0),
                                                             "ClockSpread",
                                                             TimeValue(Time())));
            phy->SetAttribute("Mode", PointerValue(mode));
            phy->AssignStreams(100 * (seed - 1) + i);
            phy->Initialize();
            m_noiseDbm = 30 + ToDb(port.GetNoiseW(1 / m_symbolS));
            m_phys.push_back(phy);
            m_radios.push_back(radio);
        }
        m_phys[0]->SetReceiveCallback(
            Callback<void, const RxReport&>([this](const RxReport& report) {
                m_received = m_received || report.frame->GetSize() == m_case.bytes;
            }));
    }

    ~LinkTrial()
    {
        for (const Ptr<Phy>& phy : m_phys)
        {
            phy->Dispose();
        }
        Simulator::Destroy();
    }

    LinkTrial(const LinkTrial&) = delete;
    LinkTrial& operator=(const LinkTrial&) = delete;

    void PlaceSender(const Vector& position)
    {
        m_places[1]->SetPosition(position);
    }

    /// @return whether one frame arrives, when the first sender has this SNR per symbol
    bool Send(double snrDb)
    {
        if (m_format)
        {
            return SendOfdm(snrDb);
        }
        TxRequest wanted;
        wanted.frame = MakeFrame(m_case.bytes);
        wanted.start = m_phys[1]->Now().PlusSeconds((500 + m_random.Uniform()) * m_symbolS);
        Transmit(1, snrDb, wanted);
        for (size_t i = 0; i < m_case.others.size(); ++i)
        {
            const LinkCase::Other& other = m_case.others[i];
            TxRequest request = wanted;
            request.weight = std::polar(1.0, TWO_PI * m_random.Uniform());
            request.correctionHz = other.offset / m_symbolS;
            request.diversityChannel = other.channel;
            if (other.interferes)
            {
                request.frame = MakeFrame(m_case.bytes + (other.lateSymbols ? 0 : 30));
            }
            const double earlySymbols = other.interferes ? 150 + 50 * m_random.Uniform() : 0;
            request.start =
                wanted.start.PlusSeconds(other.lateSymbols.value_or(-earlySymbols) * m_symbolS);
            Transmit(2 + i, other.db + (other.interferes ? 0 : snrDb), request);
        }
        m_received = false;
        Simulator::Run();
        return m_received;
    }

    /// @return how many of some frames arrive, in percent
    double FindPercent(double snrDb, uint32_t frames)
    {
        uint32_t received = 0;
        for (uint32_t i = 0; i < frames; ++i)
        {
            received += Send(snrDb) ? 1 : 0;
        }
        return 100.0 * received / frames;
    }

    double FindThresholdDb(uint32_t frames)
    {
        return FindTenPercentLoss(20, frames, [this](double snrDb) { return Send(snrDb); });
    }

  private:
    /// The first sender sends one block of 16-QAM, to a receiver that expects it.
    bool SendOfdm(double snrDb)
    {
        constexpr uint8_t MCS = 10;
        const Ptr<Packet> frame = OfdmHeader{MCS, 1}.ToPacket();
        frame->AddAtEnd(MakeFrame(m_format->GetBlockBytes()));
        m_radios[1]->SetAttribute("TxPowerDbm", DoubleValue(m_noiseDbm + snrDb));
        m_phys[1]->TransmitOfdm({*m_format, {{frame}}, m_phys[1]->Now().PlusSeconds(1e-3)});
        const double travelS = m_places[0]->GetDistanceFrom(m_places[1]) / SPEED_OF_LIGHT_MPS;
        OfdmRxRequest request{*m_format, 0, 0, m_phys[0]->Now().PlusSeconds(1e-3 + travelS)};
        request.offsetHz = -1e-6 * RECEIVER_PPM * m_phys[0]->GetCarrierHz(0);
        m_received = false;
        m_phys[0]->ReceiveOfdm(request, [this](const OfdmReport& report) {
            m_received = !report.blocks.empty() && report.blocks[0];
        });
        Simulator::Run();
        return m_received;
    }

    Ptr<Packet> MakeFrame(uint32_t size)
    {
        std::vector<uint8_t> bytes(size);
        for (uint8_t& byte : bytes)
        {
            byte = m_random();
        }
        return ToPacket(bytes);
    }

    void Transmit(size_t sender, double snrDb, const TxRequest& request)
    {
        m_radios[sender]->SetAttribute("TxPowerDbm", DoubleValue(m_noiseDbm + snrDb));
        m_phys[sender]->Transmit(request);
    }

    static constexpr double RECEIVER_PPM = 1.3;

    LinkCase m_case;
    std::optional<OfdmFormat> m_format; ///< only for OFDM
    std::vector<Ptr<MobilityModel>> m_places;
    double m_symbolS;
    double m_noiseDbm{0};
    std::vector<Ptr<Phy>> m_phys; ///< the receiver's first
    std::vector<Ptr<Object>> m_radios;
    FastRandom m_random;
    bool m_received{false};
};

/**
 * Two senders as in Jacob et al., "Synchronous transmissions on Bluetooth 5 and IEEE 802.15.4 - A
 * replication study": uncoded at 1 MBd, with carriers 1.33 or 2.17 kHz apart.
 */
struct TwoSenders
{
    /// The study's -60 dBm, over the default noise.
    static constexpr double SNR_DB = 47;

    std::string type; ///< of the mode
    bool samePayload;
    double weakerDb;
    double lateSymbols;

    /// @return the percentage of frames that arrive
    double Measure(bool waveform, uint32_t frames, uint64_t seed) const
    {
        const auto mode =
            ObjectFactory(type, "Coding", StringValue("none"), "SymbolRateHz", DoubleValue(1e6))
                .Create<ModemMode>();
        double percent = 0;
        for (const double offset : {1.33e-3, 2.17e-3})
        {
            const LinkCase::Other other{(samePayload ? 0 : SNR_DB) - weakerDb,
                                        !samePayload,
                                        offset,
                                        0,
                                        lateSymbols};
            percent +=
                LinkTrial(waveform, mode, {"", 0, 20, {other}}, 2 * seed + (offset > 2e-3 ? 1 : 0))
                    .FindPercent(SNR_DB, frames / 2) /
                2;
        }
        return percent;
    }
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_LINK_TRIAL_H
