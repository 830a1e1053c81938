// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-beam-stats.h"

#include "ns3/dmimo-beamform-mac.h"
#include "ns3/dmimo-coherent-channel.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-truth.h"
#include "ns3/dmimo-units.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/simulator.h"

namespace ns3::dmimo
{

namespace
{

/// An antenna that is no radio, so that the channel never tells it anything unasked.
struct ProbePort : detail::ChannelPort
{
    Ptr<NetDevice> GetDevice() const override
    {
        return device;
    }

    Ptr<MobilityModel> GetMobility() override
    {
        return mobility;
    }

    Ptr<AntennaModel> GetAntenna() const override
    {
        return nullptr;
    }

    bool UsesSamples() const override
    {
        return false;
    }

    bool IsTunedTo(const detail::FrequencySlot& /* slot */) const override
    {
        return false;
    }

    void Expect(const detail::Arrival& /* arrival */) override
    {
    }

    Ptr<NetDevice> device; ///< whose node's surroundings it has
    Ptr<MobilityModel> mobility{CreateObject<ConstantPositionMobilityModel>()};
};

} // namespace

template <typename Add>
void
BeamStats::ForCycle(uint32_t cycle, uint32_t cycles, Add add)
{
    if (cycle < cycles)
    {
        m_cycles.resize(std::max<size_t>(m_cycles.size(), cycles));
        add(m_cycles[cycle]);
    }
    if (cycle < cycles && cycle >= cycles / 2)
    {
        add(m_secondHalf);
    }
}

void
BeamStats::Watch(Ptr<NetDevice> receiver, uint32_t senders, uint32_t cycles)
{
    const Ptr<Mac> mac = detail::GetMac<detail::SteeredMac>(receiver);
    m_cycles.resize(std::max<size_t>(m_cycles.size(), cycles));

    // The radio traces every pilot; the MAC then tells which was a beam, and of which cycle.
    const auto last = std::make_shared<PilotTruth>();
    detail::WatchTruth(
        receiver,
        "Pilot",
        Callback<void, const PilotTruth&>([last](const PilotTruth& truth) { *last = truth; }));
    const auto add = [this, last, senders, cycles](uint32_t cycle, double /* powerW */) {
        const double singles =
            last->senders > 0 ? last->amplitude * last->senders / last->amplitudeSum : 0;
        ForCycle(cycle, cycles, [&](Means& means) {
            means.ratio.Add(singles / std::max({senders, last->senders, 1U}));
            means.gain.Add(singles * singles);
            means.snr.Add(last->amplitude * last->amplitude / last->noiseW);
            means.senders.Add(last->senders);
            means.present.Add(last->senders > 0 ? 1 : 0);
            means.spreadS.Add(last->spreadS);
        });
    };
    mac->TraceConnectWithoutContext("Strength", Callback<void, uint32_t, double>(add));
}

void
BeamStats::WatchLocks(const NetDeviceContainer& devices, uint32_t cycles)
{
    const Ptr<Phy> far = detail::GetMac<detail::BeamformMac>(devices.Get(0))->GetPhy();
    const auto channel = detail::GetRadioChannel(devices.Get(0));
    detail::GetPort(devices.Get(0), "WatchLocks");
    NS_ABORT_MSG_IF(channel->GetFading() || channel->HasMultipath(),
                    "The true error of a lock is known only without fading and echoes");
    const double carrierHz = far->GetCarrierHz(far->GetBandCount() > 1 ? 1 : 0);
    const double speedMps = channel->GetSpeedMps();

    // Plain pointers, since a node's own trace must not keep it alive.
    const Node* receiver = PeekPointer(devices.Get(0)->GetNode());
    for (uint32_t i = 1; i < devices.GetN(); ++i)
    {
        const Node* member = PeekPointer(devices.Get(i)->GetNode());
        const auto onLock =
            [=, stats = this](uint32_t cycle, Instant local, double phaseRad, bool /* locked */) {
                const Instant time = member->GetObject<Oscillator>()->ToTrue(local);
                Simulator::Schedule(time.Ceil() - Simulator::Now(), [=] {
                    const double travelS = member->GetObject<MobilityModel>()->GetDistanceFrom(
                                               receiver->GetObject<MobilityModel>()) /
                                           speedMps;
                    const double aheadS = receiver->GetObject<Oscillator>()
                                              ->GetState(time.PlusSeconds(-travelS))
                                              .timeErrorS -
                                          travelS - local.SecondsSince(time);
                    const double errorRad =
                        detail::CyclesToRad(carrierHz * aheadS - phaseRad / detail::TWO_PI);
                    stats->ForCycle(cycle, cycles, [errorRad](Means& means) {
                        means.lockVar.Add(errorRad * errorRad);
                    });
                });
            };
        detail::GetMac<detail::BeamformMac>(devices.Get(i))
            ->TraceConnectWithoutContext("Lock",
                                         Callback<void, uint32_t, Instant, double, bool>(onLock));
    }
}

void
BeamStats::MapNextPilot(const NetDeviceContainer& devices,
                        const std::vector<Vector>& places,
                        const std::function<void(const std::vector<double>&)>& done)
{
    // Plain pointers, since a node's own trace must not keep it alive.
    CoherentChannel* channel = PeekPointer(detail::GetRadioChannel(devices.Get(0)));
    NetDevice* receiver = PeekPointer(devices.Get(0));
    NS_ABORT_MSG_IF(channel->m_usesSamples, "A beam is mapped on the phasor back end only");
    const Ptr<Mac> mac = detail::GetMac<detail::BeamformMac>(receiver);
    const double carrierHz = mac->GetPhy()->GetCarrierHz(0);

    // The air is noted in the middle of each burst. The receiver then tells that one was the beam.
    struct Air
    {
        std::deque<CoherentChannel::Sent> sent;
        Instant time;
        bool isMapped{false};
    };

    const auto last = std::make_shared<Air>();
    const auto onSend = [=](const TxTruth& truth) {
        if (truth.band == 0 && !last->isMapped)
        {
            Simulator::Schedule(Seconds(truth.durationS / 2), [=] {
                last->sent = channel->m_onAir;
                last->time = Instant(Simulator::Now());
            });
        }
    };
    const auto onBeam = [=](uint32_t /* cycle */, double /* powerW */) {
        if (last->sent.empty() || std::exchange(last->isMapped, true))
        {
            return;
        }
        ProbePort probe;
        probe.device = receiver;
        const uint32_t index = detail::GetPort(receiver, "MapNextPilot").GetIndex();
        std::vector<double> powersW;
        for (const Vector& place : places)
        {
            probe.mobility->SetPosition(place);
            std::complex<double> sum;
            for (const CoherentChannel::Sent& sent : last->sent)
            {
                for (const detail::Arrival& path : channel->Carry(sent, probe, index))
                {
                    const bool counts =
                        sent.emission->carrierHz == carrierHz && path.IsActive(last->time);
                    sum += counts ? path.GetAmplitude(last->time) : 0;
                }
            }
            powersW.push_back(std::norm(sum));
        }
        done(powersW);
    };
    for (uint32_t i = 1; i < devices.GetN(); ++i)
    {
        detail::WatchTruth(devices.Get(i), "TxBegin", Callback<void, const TxTruth&>(onSend));
    }
    mac->TraceConnectWithoutContext("Strength", Callback<void, uint32_t, double>(onBeam));
}

const std::vector<BeamStats::Means>&
BeamStats::GetCycles() const
{
    return m_cycles;
}

const BeamStats::Means&
BeamStats::GetSecondHalf() const
{
    return m_secondHalf;
}

std::optional<uint32_t>
BeamStats::FindCycle(double ratio) const
{
    for (uint32_t cycle = 0; cycle < m_cycles.size(); ++cycle)
    {
        if (m_cycles[cycle].ratio.GetMean() >= ratio)
        {
            return cycle + 1;
        }
    }
    return std::nullopt;
}

} // namespace ns3::dmimo
