// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_BENCH_H
#define DMIMO_TEST_BENCH_H

#include "dmimo-test.h"

#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-phasor-phy.h"
#include "ns3/dmimo-simulated-radio.h"

#include "ns3/constant-velocity-mobility-model.h"
#include "ns3/double.h"
#include "ns3/node.h"
#include "ns3/pointer.h"
#include "ns3/simple-net-device.h"

#include <deque>
#include <map>

namespace ns3::dmimo::test
{

/// A bare PHY with no MAC, and all that its traces said.
struct Radio
{
    Ptr<Phy> phy;
    Ptr<Object> port; ///< the PHY, or a waveform PHY's radio
    Ptr<Oscillator> oscillator;
    Ptr<ConstantVelocityMobilityModel> mobility;
    std::vector<RxReport> reports;
    std::vector<RxTruth> heard;
    std::vector<TxTruth> sent;
    std::map<DropReason, uint32_t> drops;

    /// Queue a frame of 100 equal bytes for a time on this radio's clock.
    void Send(double startS, uint8_t fill = 1, TxRequest request = {}) const
    {
        const std::vector<uint8_t> bytes(100, fill);
        request.frame = Create<Packet>(bytes.data(), bytes.size());
        request.start = Instant().PlusSeconds(startS);
        phy->Transmit(request);
    }
};

/// The length of a Radio's frame in the default mode.
constexpr double FRAME_S = (32 + 2 * (108 * 8 + 12)) * 4e-6;

inline TxRequest
Weighted(std::complex<double> weight, double correctionHz = 0)
{
    TxRequest request;
    request.weight = weight;
    request.correctionHz = correctionHz;
    return request;
}

inline TxRequest
OnChannel(uint32_t diversityChannel, uint32_t band = 0)
{
    TxRequest request;
    request.diversityChannel = diversityChannel;
    request.band = band;
    return request;
}

/// Radios with exact clocks on one channel, by default without loss or fading.
class Bench
{
  public:
    explicit Bench(const ChannelHelper& helper = {}, bool waveform = false)
        : m_channel(helper.Create()),
          m_waveform(waveform)
    {
        m_channel->AssignStreams(0);
    }

    ~Bench()
    {
        for (const Radio& radio : m_radios)
        {
            radio.phy->Dispose();
        }
        Simulator::Destroy();
    }

    Bench(const Bench&) = delete;
    Bench& operator=(const Bench&) = delete;

    /// Add a radio whose signal has this SNR where there is no loss. `other` moves it instead.
    Radio& Add(double snrDb = 30, double offsetPpm = 0, Ptr<MobilityModel> other = nullptr)
    {
        Radio& radio = m_radios.emplace_back();
        const Ptr<Mode> used = otherMode ? otherMode : Ptr<Mode>(mode);
        const auto node = CreateObject<Node>();
        const auto device = CreateObject<SimpleNetDevice>();
        node->AddDevice(device);
        radio.mobility = CreateObject<ConstantVelocityMobilityModel>();
        node->AggregateObject(other ? other : Ptr<MobilityModel>(radio.mobility));
        radio.oscillator = CreateObjectWithAttributes<StableOscillator>("OffsetPpm",
                                                                        DoubleValue(offsetPpm),
                                                                        "TolerancePpm",
                                                                        DoubleValue(0),
                                                                        "ClockSpread",
                                                                        TimeValue(Time()));
        radio.phy = ObjectFactory(m_waveform ? "ns3::dmimo::WaveformPhy" : "ns3::dmimo::PhasorPhy",
                                  "Mode",
                                  PointerValue(used))
                        .Create<Phy>();
        radio.port = radio.phy;
        if (m_waveform)
        {
            radio.port = CreateObject<SimulatedRadio>();
            radio.phy->SetAttribute("Radio", PointerValue(radio.port));
        }
        auto& port = dynamic_cast<detail::SimulatedPort&>(*radio.port);
        const double noiseDbm = 30 + 10 * std::log10(port.GetNoiseW(used->GetShape().symbolRateHz));
        radio.port->SetAttribute("TxPowerDbm", DoubleValue(noiseDbm + snrDb));
        port.Attach(device, m_channel, radio.oscillator);
        Simulator::ScheduleNow(&Object::Initialize, radio.phy);
        radio.phy->AssignStreams(100 + m_radios.size());
        radio.oscillator->AssignStreams(10000 + m_radios.size());

        Collect(radio.phy, "Rx", radio.reports);
        Collect(radio.phy, "RxEnd", radio.heard);
        Collect(radio.port, "TxBegin", radio.sent);
        radio.phy->SetDropCallback(Callback<void, Ptr<const Packet>, DropReason>(
            [&radio](Ptr<const Packet>, DropReason reason) { ++radio.drops[reason]; }));
        return radio;
    }

    Ptr<CoherentChannel> GetChannel() const
    {
        return m_channel;
    }

    Ptr<ModemMode> mode{CreateObject<BfskMode>()};
    Ptr<Mode> otherMode; ///< If set, the radios use this instead.

  private:
    template <typename T>
    static void Collect(Ptr<Object> source, const std::string& trace, std::vector<T>& into)
    {
        source->TraceConnectWithoutContext(trace, Callback<void, const T&>([&into](const T& item) {
                                               into.push_back(item);
                                           }));
    }

    Ptr<CoherentChannel> m_channel;
    bool m_waveform;
    std::deque<Radio> m_radios;
};

/// @return the true SINR in dB this long after a frame's preamble
inline double
SinrDb(const RxTruth& truth, double afterS = 0)
{
    double symbols = afterS / 4e-6;
    for (const SinrSpan& span : truth.sinr)
    {
        symbols -= span.symbols;
        if (symbols < 0)
        {
            return 10 * std::log10(span.sinr);
        }
    }
    return NAN;
}

} // namespace ns3::dmimo::test

#endif // DMIMO_TEST_BENCH_H
