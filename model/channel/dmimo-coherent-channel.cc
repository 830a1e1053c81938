// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-coherent-channel.h"

#include "ns3/dmimo-echo-link-model.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/node.h"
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

/// @return an antenna's gain in a direction. Radios in one place have no direction between them.
double
AntennaGainDb(const Ptr<AntennaModel>& antenna, const Vector& direction)
{
    return antenna && direction.GetLength() > 0 ? antenna->GetGainDb(Angles(direction)) : 0;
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
    powerDbm += AntennaGainDb(from.GetAntenna(), position - origin);
    powerDbm = loss ? loss->CalcRxPower(powerDbm, sender, receiver) : powerDbm;
    powerDbm += AntennaGainDb(to.GetAntenna(), origin - position);
    NS_ABORT_MSG_UNLESS(powerDbm < 3000,
                        "The loss and antenna models give " << powerDbm << " dBm from " << origin
                                                            << " to " << position);
    return powerDbm;
}

RadioLink::End
detail::GetLinkEnd(ChannelPort& port, uint32_t index)
{
    const Ptr<MobilityModel> mobility = port.GetMobility();
    return {mobility->GetPosition(),
            mobility->GetVelocity(),
            port.GetDevice()->GetNode()->GetId(),
            index,
            mobility};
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
            .AddAttribute(
                "FadingModel",
                "The fading model; none means no fading",
                PointerValue(),
                MakePointerAccessor(&CoherentChannel::SetFading, &CoherentChannel::GetFading),
                MakePointerChecker<FadingModel>())
            .AddAttribute("LinkModel",
                          "Gives each link its own taps, in place of the FadingModel and echoes",
                          PointerValue(),
                          MakePointerAccessor(&CoherentChannel::m_links),
                          MakePointerChecker<LinkModel>())
            .AddAttribute("AggregationTolerance",
                          "For radios whose PhasorPhy is not Exact: far senders are aggregated if "
                          "together they bring at most this share of the noise and their channel's "
                          "power. 0 aggregates none, and tries every frame at every radio",
                          DoubleValue(0.03),
                          MakeDoubleAccessor(&CoherentChannel::m_tolerance),
                          MakeDoubleChecker<double>(0, 0.1));
    return tid;
}

CoherentChannel::CoherentChannel()
    : m_echoes(CreateObject<EchoLinkModel>())
{
}

CoherentChannel::~CoherentChannel() = default;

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

Ptr<LinkModel>
CoherentChannel::GetLinkModel() const
{
    return m_links;
}

void
CoherentChannel::SetFading(Ptr<FadingModel> fading)
{
    m_echoes->fading = fading;
}

Ptr<FadingModel>
CoherentChannel::GetFading() const
{
    return m_echoes->fading;
}

bool
CoherentChannel::HasMultipath() const
{
    return m_links || m_echoes->HasEchoes();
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
    m_echoes->AddEcho(delay, gainDb);
    NS_LOG_INFO("Added an echo of " << gainDb << " dB after " << delay.As(Time::US));
}

int64_t
CoherentChannel::AssignStreams(int64_t stream)
{
    int64_t used = GetFading() ? GetFading()->AssignStreams(stream) : 0;
    used += m_loss ? m_loss->AssignStreams(stream + used) : 0;
    used += m_delay ? m_delay->AssignStreams(stream + used) : 0;
    used += m_links ? m_links->AssignStreams(stream + used) : 0;
    return used;
}

void
CoherentChannel::DoDispose()
{
    m_loss = nullptr;
    m_delay = nullptr;
    m_links = nullptr;
    SetFading(nullptr);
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

std::vector<Arrival>
CoherentChannel::Carry(const Sent& sent, ChannelPort& port, uint32_t index)
{
    const auto& [sender, frame, emission] = sent;
    if (index == sender)
    {
        return {};
    }
    NS_ABORT_MSG_IF(m_links && (m_echoes->fading || m_echoes->HasEchoes()),
                    "A channel with a LinkModel takes no FadingModel and no echoes");
    ChannelPort& source = *m_members[sender].port;
    const RadioLink link{GetLinkEnd(source, sender),
                         GetLinkEnd(port, index),
                         emission->carrierHz,
                         emission->start,
                         frame,
                         GetSpeedMps()};
    m_taps.clear();
    m_links ? m_links->GetTaps(link, m_taps) : m_echoes->GetTaps(link, m_taps);

    // The paths of a link model each meet the antennas in a direction of their own.
    const double powerDbm = emission->powerDbm;
    const double receivedDbm =
        !m_links ? GetReceivedDbm(m_loss, source, port, powerDbm)
        : m_loss ? m_loss->CalcRxPower(powerDbm, link.from.mobility, link.to.mobility)
                 : powerDbm;
    const std::complex<double> gain = emission->weight * FromDb((receivedDbm - 30) / 2);

    // A constant speed gives the delay exactly, where GetDelay() would round it to a tick.
    const Vector along = link.to.position - link.from.position;
    const Vector back = link.from.position - link.to.position;
    const double directS = along.GetLength() / link.speedMps;
    const Instant direct =
        m_delay && !dynamic_cast<ConstantSpeedPropagationDelayModel*>(PeekPointer(m_delay))
            ? emission->start + m_delay->GetDelay(link.from.mobility, link.to.mobility)
            : emission->start.PlusSeconds(directS);

    // Delaying samples shifts their phase by their baseband frequency. A phasor has no samples, so
    // that part of the shift is added here.
    const double basebandHz = m_usesSamples ? 0 : emission->slot.centreHz - emission->carrierHz;

    const Ptr<AntennaModel> sending = source.GetAntenna();
    const Ptr<AntennaModel> receiving = port.GetAntenna();
    std::vector<Arrival> arrivals;
    arrivals.reserve(m_taps.size());
    for (const LinkTap& tap : m_taps)
    {
        NS_ABORT_MSG_UNLESS(tap.delayS >= 0 && tap.delayS < 1e9 &&
                                std::isfinite(std::norm(gain * tap.gain) + tap.dopplerHz),
                            "The link from node " << link.from.node << " to node " << link.to.node
                                                  << " has a tap with the delay " << tap.delayS
                                                  << " s, the amplitude " << gain * tap.gain
                                                  << " and the Doppler shift " << tap.dopplerHz);
        const double lateS = tap.delayS - directS;
        Arrival arrival{emission,
                        direct.PlusSeconds(lateS),
                        gain * tap.gain,
                        0,
                        tap.dopplerHz,
                        tap.fading,
                        static_cast<uint32_t>(arrivals.size()),
                        sender};
        if (m_links && (sending || receiving))
        {
            arrival.gain *=
                FromDb((AntennaGainDb(sending, tap.departure == Vector() ? along : tap.departure) +
                        AntennaGainDb(receiving, tap.arrival == Vector() ? back : tap.arrival)) /
                       2);
        }
        if (basebandHz * lateS != 0)
        {
            arrival.gain *= std::polar(1.0, CyclesToRad(-basebandHz * lateS));
        }
        arrival.startPowerW = std::norm(arrival.gain * arrival.GetFade(arrival.start));
        arrivals.push_back(std::move(arrival));
    }
    return arrivals;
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
    for (const uint32_t receiver : FindListeners(emission->slot))
    {
        ChannelPort& port = *m_members[receiver].port;
        for (const Arrival& arrival : Carry(sent, port, receiver))
        {
            port.Expect(arrival);
        }
    }
}

std::vector<Arrival>
CoherentChannel::Probe(uint32_t sender, uint32_t receiver, Ptr<const Emission> emission)
{
    return Carry({sender, m_members[sender].framesSent, emission},
                 *m_members[receiver].port,
                 receiver);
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
            const std::vector<Arrival> more = Carry(sent, *m_members[receiver].port, receiver);
            arrivals.insert(arrivals.end(), more.begin(), more.end());
        }
    }
    NS_LOG_LOGIC("Radio " << receiver << " starts to listen at " << slot.centreHz << " Hz, with "
                          << arrivals.size() << " arrivals already on the air");
    return arrivals;
}

} // namespace ns3::dmimo
