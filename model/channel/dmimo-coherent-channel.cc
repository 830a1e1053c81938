// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-coherent-channel.h"

#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/pointer.h"
#include "ns3/simulator.h"

#include <algorithm>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoCoherentChannel");

NS_OBJECT_ENSURE_REGISTERED(CoherentChannel);

namespace
{

/// @return an antenna's gain toward a point. Radios in one place have no direction between them.
double
AntennaGainDb(const Ptr<AntennaModel>& antenna, const Vector& own, const Vector& other)
{
    return antenna && CalculateDistance(own, other) > 0 ? antenna->GetGainDb(Angles(other, own))
                                                        : 0;
}

bool
HasEnded(const Emission& emission)
{
    return Instant(Simulator::Now()).SecondsSince(emission.start) >= emission.durationS;
}

} // namespace

double
detail::GetReceivedDbm(const Ptr<PropagationLossModel>& loss,
                       ChannelPort& from,
                       ChannelPort& to,
                       double powerDbm)
{
    const Ptr<MobilityModel> sender = from.GetMobility();
    const Ptr<MobilityModel> receiver = to.GetMobility();
    const Vector origin = sender->GetPosition();
    const Vector position = receiver->GetPosition();
    powerDbm += AntennaGainDb(from.GetAntenna(), origin, position);
    powerDbm = loss ? loss->CalcRxPower(powerDbm, sender, receiver) : powerDbm;
    powerDbm += AntennaGainDb(to.GetAntenna(), position, origin);
    NS_ABORT_MSG_UNLESS(powerDbm < 3000,
                        "The loss and antenna models give " << powerDbm << " dBm from " << origin
                                                            << " to " << position);
    return powerDbm;
}

TypeId
CoherentChannel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::CoherentChannel")
            .SetParent<Channel>()
            .SetGroupName("Dmimo")
            .AddConstructor<CoherentChannel>()
            .AddAttribute("PropagationLossModel",
                          "The loss model, or the first of a chain; none means no loss",
                          PointerValue(),
                          MakePointerAccessor(&CoherentChannel::m_loss),
                          MakePointerChecker<PropagationLossModel>())
            .AddAttribute("PropagationDelayModel",
                          "The delay model; none means the speed of light",
                          PointerValue(),
                          MakePointerAccessor(&CoherentChannel::m_delay),
                          MakePointerChecker<PropagationDelayModel>())
            .AddAttribute("FadingModel",
                          "The fading model; none means no fading",
                          PointerValue(),
                          MakePointerAccessor(&CoherentChannel::m_fading),
                          MakePointerChecker<FadingModel>())
            .AddAttribute("AggregationTolerance",
                          "For radios whose PhasorPhy is not Exact: far senders are aggregated if "
                          "together they bring at most this share of the noise and their channel's "
                          "power. 0 aggregates none, and tries every frame at every radio",
                          DoubleValue(0.03),
                          MakeDoubleAccessor(&CoherentChannel::m_tolerance),
                          MakeDoubleChecker<double>(0, 0.1));
    return tid;
}

std::size_t
CoherentChannel::GetNDevices() const
{
    return m_members.size();
}

Ptr<NetDevice>
CoherentChannel::GetDevice(std::size_t i) const
{
    NS_ABORT_MSG_IF(i >= m_members.size(), "The channel has no device " << i);
    return m_members[i].port ? m_members[i].port->GetDevice() : nullptr;
}

Ptr<PropagationLossModel>
CoherentChannel::GetPropagationLossModel() const
{
    return m_loss;
}

double
CoherentChannel::GetSpeedMps() const
{
    const auto constant = DynamicCast<ConstantSpeedPropagationDelayModel>(m_delay);
    const double speedMps = constant ? constant->GetSpeed() : SPEED_OF_LIGHT_MPS;
    NS_ABORT_MSG_UNLESS(speedMps >= 1, "The delay model's Speed must be at least 1 m/s");
    return speedMps;
}

void
CoherentChannel::AddEcho(Time delay, double gainDb)
{
    NS_ABORT_MSG_UNLESS(
        delay.IsStrictlyPositive() && std::abs(gainDb) <= 100 && m_paths.size() <= 64,
        "A channel takes up to 64 echoes, each with a positive delay and a gain within 100 dB");
    m_paths.push_back({delay.GetSeconds(), FromDb(gainDb)});
    m_pathsPower += m_paths.back().power;
    NS_LOG_INFO("Added an echo of " << gainDb << " dB after " << delay.As(Time::US));
}

int64_t
CoherentChannel::AssignStreams(int64_t stream)
{
    int64_t used = m_fading ? m_fading->AssignStreams(stream) : 0;
    used += m_loss ? m_loss->AssignStreams(stream + used) : 0;
    used += m_delay ? m_delay->AssignStreams(stream + used) : 0;
    return used;
}

void
CoherentChannel::DoDispose()
{
    m_loss = nullptr;
    m_delay = nullptr;
    m_fading = nullptr;
    m_onAir.clear();
    m_observer.reset();
    Channel::DoDispose();
}

uint32_t
CoherentChannel::Attach(ChannelPort* port)
{
    NS_ABORT_MSG_IF(!m_members.empty() && port->UsesSamples() != m_usesSamples,
                    "Phasor and waveform radios cannot share a channel");
    m_usesSamples = port->UsesSamples();
    m_unsubscribed.insert(m_members.size());
    m_members.push_back({port, 0, {}});
    NS_LOG_INFO("Radio " << m_members.size() - 1 << " joins, on the "
                         << (m_usesSamples ? "waveform" : "phasor") << " back end");
    NotifyRadioChange();
    return m_members.size() - 1;
}

void
CoherentChannel::NotifyRadioChange()
{
    if (m_observer)
    {
        m_observer->OnRadioChange();
    }
}

void
CoherentChannel::Detach(uint32_t index)
{
    Subscribe(index, std::vector<FrequencySlot>());
    m_members[index].port = nullptr;
}

void
CoherentChannel::Subscribe(uint32_t index, std::optional<std::vector<FrequencySlot>> slots)
{
    std::vector<FrequencySlot>& own = m_members[index].slots;
    for (const FrequencySlot& slot : own)
    {
        m_bySlot[{slot.centreHz, slot.widthHz}].erase(index);
    }
    own.clear();
    if (!slots)
    {
        m_unsubscribed.insert(index);
        return;
    }
    m_unsubscribed.erase(index);
    own = std::move(*slots);
    for (const FrequencySlot& slot : own)
    {
        m_bySlot[{slot.centreHz, slot.widthHz}].insert(index);
    }
}

std::vector<uint32_t>
CoherentChannel::FindListeners(const FrequencySlot& slot) const
{
    std::vector<uint32_t> listeners;
    std::copy_if(m_unsubscribed.begin(),
                 m_unsubscribed.end(),
                 std::back_inserter(listeners),
                 [&](uint32_t index) { return m_members[index].port->IsTunedTo(slot); });
    for (const auto& [key, members] : m_bySlot)
    {
        if (!members.empty() && slot.ShareIn({key.first, key.second}) > 0)
        {
            const auto added = listeners.insert(listeners.end(), members.begin(), members.end());
            std::inplace_merge(listeners.begin(), added, listeners.end());
        }
    }
    listeners.erase(std::unique(listeners.begin(), listeners.end()), listeners.end());
    return listeners;
}

template <typename Take>
void
CoherentChannel::Carry(const Sent& sent, const std::vector<uint32_t>& receivers, Take take)
{
    const auto& [sender, frame, emission] = sent;
    ChannelPort& source = *m_members[sender].port;
    const Ptr<MobilityModel> from = source.GetMobility();
    const Vector origin = from->GetPosition();
    const Vector velocity = from->GetVelocity();

    // A constant speed gives the delay exactly, where GetDelay() would round it to a tick.
    const auto constant = DynamicCast<ConstantSpeedPropagationDelayModel>(m_delay);
    const double speedMps = GetSpeedMps();
    const double cyclesPerM = emission->carrierHz / speedMps;

    // Delaying samples shifts their phase by their baseband frequency. A phasor has no samples, so
    // that part of the shift is added here.
    const double echoHz = m_usesSamples ? emission->carrierHz : emission->slot.centreHz;

    Arrival arrival;
    arrival.emission = emission;
    arrival.fading = m_fading && m_fading->GetDopplerHz() > 0 ? m_fading : nullptr;
    for (const uint32_t receiver : receivers)
    {
        ChannelPort* port = m_members[receiver].port;
        if (receiver == sender || !port)
        {
            continue;
        }
        const Ptr<MobilityModel> to = port->GetMobility();
        const Vector position = to->GetPosition();
        const Vector path = position - origin;
        const double distanceM = path.GetLength();

        const double amplitude =
            FromDb((GetReceivedDbm(m_loss, source, *port, emission->powerDbm) - 30) / 2);

        const Vector motion = to->GetVelocity() - velocity;
        const double recedingM2ps = motion.x * path.x + motion.y * path.y + motion.z * path.z;
        arrival.dopplerHz = distanceM > 0 ? -cyclesPerM * recedingM2ps / distanceM : 0;
        const Instant start = m_delay && !constant
                                  ? emission->start + m_delay->GetDelay(from, to)
                                  : emission->start.PlusSeconds(distanceM / speedMps);
        for (uint32_t index = 0; index < m_paths.size(); ++index)
        {
            const Path& echo = m_paths[index];
            arrival.start = start.PlusSeconds(echo.delayS);
            arrival.link = {sender, receiver, frame, emission->carrierHz, index};
            arrival.gain = emission->weight *
                           std::polar(amplitude * std::sqrt(echo.power / m_pathsPower),
                                      CyclesToRad(-cyclesPerM * distanceM - echoHz * echo.delayS));
            const std::complex<double> faded =
                m_fading ? arrival.gain * m_fading->GetGain(arrival.link, arrival.start)
                         : arrival.gain;
            arrival.startPowerW = std::norm(faded);
            arrival.gain = arrival.fading ? arrival.gain : faded;
            take(*port, arrival);
        }
    }
}

void
CoherentChannel::Radiate(uint32_t sender, Ptr<const Emission> emission)
{
    while (!m_onAir.empty() && HasEnded(*m_onAir.front().emission))
    {
        m_onAir.pop_front();
    }
    const Sent sent{sender, m_members[sender].framesSent++, emission};
    m_onAir.push_back(sent);
    NS_LOG_DEBUG("Radio " << sender << " sends burst " << sent.frame << " at "
                          << emission->slot.centreHz << " Hz and " << emission->powerDbm
                          << " dBm for " << emission->durationS << " s");
    if (m_observer)
    {
        m_observer->OnRadiate(*m_members[sender].port, sender, sent.frame, emission);
    }
    Carry(sent, FindListeners(emission->slot), [](ChannelPort& port, const Arrival& arrival) {
        port.Expect(arrival);
    });
}

std::vector<Arrival>
CoherentChannel::Probe(uint32_t sender, uint32_t receiver, Ptr<const Emission> emission)
{
    std::vector<Arrival> arrivals;
    Carry({sender, m_members[sender].framesSent, emission},
          {receiver},
          [&arrivals](ChannelPort&, const Arrival& arrival) { arrivals.push_back(arrival); });
    return arrivals;
}

std::vector<Arrival>
CoherentChannel::CatchUp(uint32_t receiver, const FrequencySlot& slot)
{
    const auto over = [this](const Sent& sent) {
        return HasEnded(*sent.emission) || !m_members[sent.sender].port;
    };
    m_onAir.erase(std::remove_if(m_onAir.begin(), m_onAir.end(), over), m_onAir.end());
    std::vector<Arrival> arrivals;
    for (const Sent& sent : m_onAir)
    {
        if (sent.emission->slot.ShareIn(slot) > 0)
        {
            Carry(sent, {receiver}, [&arrivals](ChannelPort&, const Arrival& arrival) {
                arrivals.push_back(arrival);
            });
        }
    }
    NS_LOG_LOGIC("Radio " << receiver << " starts to listen at " << slot.centreHz << " Hz, with "
                          << arrivals.size() << " arrivals already on the air");
    return arrivals;
}

} // namespace ns3::dmimo
