// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-simulated-port.h"

#include "ns3/dmimo-ofdm-air.h"
#include "ns3/dmimo-repeat.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/node.h"
#include "ns3/pointer.h"
#include "ns3/simulator.h"

#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double THERMAL_NOISE_W_PER_HZ = 1.380649e-23 * 290;

} // namespace

TypeId
SimulatedPort::AddAttributes(TypeId tid)
{
    return tid
        .AddAttribute("TxPowerDbm",
                      "Transmit power at a weight of 1",
                      DoubleValue(16),
                      MakeDoubleAccessor(&SimulatedPort::m_txPowerDbm),
                      MakeDoubleChecker<double>(-200, 100))
        .AddAttribute(
            "NoiseFigureDb",
            "Receiver noise over thermal noise at 290 K",
            DoubleValue(7),
            MakeDoubleAccessor(&SimulatedPort::SetNoiseFigureDb, &SimulatedPort::GetNoiseFigureDb),
            MakeDoubleChecker<double>(0, 100))
        .AddAttribute("Antenna",
                      "The antenna; none is isotropic",
                      PointerValue(),
                      MakePointerAccessor(&SimulatedPort::SetAntenna, &SimulatedPort::GetAntenna),
                      MakePointerChecker<AntennaModel>())
        .AddAttribute("TxOscillator",
                      "A second oscillator, for the transmitted carriers. None means that the "
                      "node's one oscillator converts both down and up",
                      PointerValue(),
                      MakePointerAccessor(&SimulatedPort::m_txOscillator),
                      MakePointerChecker<Oscillator>())
        .AddTraceSource("Ofdm",
                        "An OFDM frame was listened to; gives the true channel in its middle",
                        MakeTraceSourceAccessor(&SimulatedPort::m_ofdmTrace),
                        "ns3::dmimo::PhasorPhy::OfdmTruthTracedCallback")
        .AddTraceSource("Pilot",
                        "A pilot was measured; gives the true amplitudes in its middle",
                        MakeTraceSourceAccessor(&SimulatedPort::m_pilotTrace),
                        "ns3::dmimo::PhasorPhy::PilotTruthTracedCallback")
        .AddTraceSource("TxBegin",
                        "A frame, a pilot or a forwarded stretch starts to leave the antenna; "
                        "gives its true time and carrier",
                        MakeTraceSourceAccessor(&SimulatedPort::m_txBeginTrace),
                        "ns3::dmimo::PhasorPhy::TxTruthTracedCallback");
}

SimulatedPort::~SimulatedPort()
{
    Leave();
}

void
SimulatedPort::Attach(Ptr<NetDevice> device,
                      Ptr<CoherentChannel> channel,
                      Ptr<Oscillator> oscillator)
{
    NS_ABORT_MSG_IF(m_channel, "This radio is already attached");
    NS_ABORT_MSG_UNLESS(device && device->GetNode() && channel && oscillator,
                        "A radio needs a device on a node, a channel and an oscillator");
    m_index = channel->Attach(this);
    m_device = device;
    m_channel = channel;
    m_oscillator = oscillator;
}

void
SimulatedPort::Leave()
{
    if (m_channel)
    {
        m_channel->Detach(m_index);
    }
    m_channel = nullptr;
    m_device = nullptr;
    m_mobility = nullptr;
    m_oscillator = nullptr;
    m_antenna = nullptr;
    m_txOscillator = nullptr;
    m_lastSent.clear();
    m_outside.reset();
}

void
SimulatedPort::SetOutside(std::function<void(const Emission&)> send)
{
    NS_ABORT_MSG_IF(m_outside, "This radio has joined a SpectrumChannel already");
    m_outside = std::make_unique<Outside>(Outside{std::move(send), {}});
}

void
SimulatedPort::HearOutside(const FrequencySlot& slot, double powerW, double durationS)
{
    if (!m_outside || durationS <= 0)
    {
        return;
    }
    const Instant now(Simulator::Now());
    const auto noise = Create<Emission>();
    noise->kind = Emission::NOISE;
    noise->carrierHz = slot.centreHz;
    noise->slot = slot;
    noise->start = now;
    noise->plannedS = noise->durationS = noise->knotS = durationS;
    noise->clock = {m_oscillator, now, durationS};
    noise->meanSquare = noise->peakSquare = 1;
    Arrival arrival;
    arrival.emission = noise;
    arrival.start = now;
    arrival.gain = std::sqrt(powerW);
    arrival.startPowerW = powerW;

    std::vector<Arrival>& onAir = m_outside->onAir;
    const auto ended = [now](const Arrival& each) { return !each.IsActive(now); };
    onAir.erase(std::remove_if(onAir.begin(), onAir.end(), ended), onAir.end());
    onAir.push_back(arrival);
    Expect(arrival);
}

double
SimulatedPort::GetTxPowerDbm() const
{
    return m_txPowerDbm;
}

double
SimulatedPort::GetNoiseW(double bandwidthHz) const
{
    return THERMAL_NOISE_W_PER_HZ * bandwidthHz * m_noiseFactor;
}

double
SimulatedPort::GetNoiseFigureDb() const
{
    return m_noiseFigureDb;
}

void
SimulatedPort::SetNoiseFigureDb(double noiseFigureDb)
{
    m_noiseFigureDb = noiseFigureDb;
    m_noiseFactor = FromDb(noiseFigureDb);
    if (m_channel)
    {
        m_channel->NotifyRadioChange();
    }
}

void
SimulatedPort::SetAntenna(Ptr<AntennaModel> antenna)
{
    m_antenna = antenna;
    if (m_channel)
    {
        m_channel->NotifyRadioChange();
    }
}

CoherentChannel&
SimulatedPort::GetChannel() const
{
    NS_ABORT_MSG_UNLESS(m_channel, "This radio is not attached to a channel");
    return *m_channel;
}

uint32_t
SimulatedPort::GetIndex() const
{
    return m_index;
}

const Oscillator&
SimulatedPort::GetOscillator() const
{
    NS_ABORT_MSG_UNLESS(m_oscillator, "This radio is not attached to a channel");
    return *m_oscillator;
}

Instant
SimulatedPort::ReadClock() const
{
    return GetOscillator().ToLocal(Instant(Simulator::Now()));
}

EventId
SimulatedPort::ScheduleOnClock(Instant time, std::function<void()> function) const
{
    const Time delay = GetOscillator().ToTrue(time).Ceil() - Simulator::Now();
    return Simulator::Schedule(std::max(delay, TimeStep(1)), std::move(function));
}

void
SimulatedPort::Post(Time when, std::function<void()> function)
{
    // Such an event cannot be cancelled, so it keeps the radio alive.
    Simulator::ScheduleWithContext(m_device->GetNode()->GetId(),
                                   std::max(when - Simulator::Now(), Time()),
                                   [this, owner = GetOwner(), function = std::move(function)] {
                                       if (m_channel)
                                       {
                                           function();
                                       }
                                   });
}

void
SimulatedPort::Launch(uint32_t band, Instant localStart, Ptr<Emission> emission, double appliedHz)
{
    emission->start = GetOscillator().ToTrue(localStart);
    // Reading the clock and inverting it may lose a trace of a tick, which is not lateness.
    const double firstS = emission->start.SecondsSince(Instant(Simulator::Now()));
    const bool late = firstS < -1e-12;
    Post(emission->start.Floor(), [this, band, emission, appliedHz, late, switches = m_switches] {
        m_lastSent.resize(std::max<size_t>(m_lastSent.size(), band + 1));
        const Ptr<const Emission> last = m_lastSent[band];
        if (!m_transmitterOn || m_switches != switches)
        {
            OnFailure(band, emission->frame, DropReason::RADIO_OFF);
        }
        else if (late)
        {
            OnFailure(band, emission->frame, DropReason::LATE);
        }
        else if (last && emission->start.SecondsSince(last->start) < last->durationS - 1e-9)
        {
            OnFailure(band, emission->frame, DropReason::TX_BUSY);
        }
        else
        {
            Start(band, emission, appliedHz);
        }
    });
}

double
SimulatedPort::Finish(Emission& emission) const
{
    const Ptr<const Oscillator> oscillator = m_txOscillator ? m_txOscillator : m_oscillator;
    const double frequencyError = oscillator->GetState(emission.start).frequencyError;
    emission.plannedS /= 1 + frequencyError;
    emission.durationS = emission.plannedS;
    emission.correctionHz *= 1 + frequencyError;
    emission.powerDbm = m_txPowerDbm;
    emission.clock = {oscillator, emission.start, emission.knotS};
    for (const Ptr<Emission>& part : emission.parts)
    {
        part->clock = {oscillator, part->start, part->knotS};
    }
    return frequencyError;
}

std::vector<Arrival>
SimulatedPort::Probe(Ptr<Emission> emission, Instant localStart, const SimulatedPort& to)
{
    emission->start = GetOscillator().ToTrue(localStart);
    Finish(*emission);
    return m_channel->Probe(m_index, to.m_index, emission);
}

void
SimulatedPort::Start(uint32_t band, Ptr<Emission> emission, double appliedHz)
{
    const double frequencyError = Finish(*emission);
    m_lastSent[band] = emission;
    m_channel->Radiate(m_index, emission);
    if (m_outside)
    {
        m_outside->send(*emission);
    }
    OnSending(band, emission->start.PlusSeconds(emission->plannedS));
    if (emission->frame)
    {
        m_txBeginTrace({emission->frame,
                        band,
                        emission->diversityChannel,
                        emission->start,
                        frequencyError,
                        emission->carrierHz * frequencyError + emission->correctionHz +
                            appliedHz * (1 + frequencyError),
                        GetMobility()->GetPosition(),
                        emission->durationS,
                        emission->GetRadiatedW()});
    }
}

void
SimulatedPort::SwitchTransmitter(bool on)
{
    m_transmitterOn = on;
    m_switches += on ? 0 : 1;
    const Instant now(Simulator::Now());
    for (uint32_t band = 0; band < m_lastSent.size(); ++band)
    {
        const Ptr<Emission> sent = std::exchange(m_lastSent[band], nullptr);
        if (sent && now.SecondsSince(sent->start) < sent->durationS)
        {
            sent->CutShort(now);
            OnFailure(band, sent->frame, DropReason::RADIO_OFF);
        }
    }
}

void
SimulatedPort::Repeat(const std::vector<Arrival>& arrivals,
                      Instant from,
                      Instant to,
                      std::complex<double> gain,
                      Emission& burst) const
{
    const Instant heard = GetOscillator().ToTrue(from);
    const Hold hold{heard,
                    GetOscillator().ToTrue(from.PlusSeconds(burst.plannedS)).SecondsSince(heard),
                    GetOscillator().ToTrue(to),
                    burst.slot,
                    GetNoiseW(burst.slot.widthHz),
                    m_oscillator};
    burst.parts = MakeParts(arrivals, hold, gain);
}

void
SimulatedPort::Subscribe(std::optional<std::vector<FrequencySlot>> slots)
{
    if (m_channel)
    {
        m_channel->Subscribe(m_index, std::move(slots));
    }
}

std::vector<Arrival>
SimulatedPort::CatchUp(const FrequencySlot& slot)
{
    auto arrivals = m_channel ? m_channel->CatchUp(m_index, slot) : std::vector<Arrival>();
    if (m_outside)
    {
        std::copy_if(m_outside->onAir.begin(),
                     m_outside->onAir.end(),
                     std::back_inserter(arrivals),
                     [&slot](const Arrival& arrival) {
                         return arrival.IsActive(Instant(Simulator::Now())) &&
                                arrival.emission->slot.ShareIn(slot) > 0;
                     });
    }
    return arrivals;
}

void
SimulatedPort::TracePilot(uint32_t band,
                          const FrequencySlot& symbols,
                          const std::vector<Arrival>& arrivals,
                          Instant time) const
{
    if (m_pilotTrace.IsEmpty())
    {
        return;
    }
    PilotTruth truth{band, 0, 0, 0, GetNoiseW(symbols.widthHz), 0};
    std::complex<double> sum;
    Instant earliest;
    Instant latest;
    // The channel hands over a sender's paths together.
    for (auto arrival = arrivals.begin(); arrival != arrivals.end();)
    {
        std::vector<Arrival> parts;
        for (const auto first = arrival;
             arrival != arrivals.end() && arrival->sender == first->sender;
             ++arrival)
        {
            arrival->Unfold(parts);
        }
        std::optional<std::complex<double>> amplitude;
        for (const Arrival& part : parts)
        {
            const Emission& emission = *part.emission;
            if (part.IsActive(time) && emission.kind == Emission::NOISE)
            {
                truth.noiseW += emission.slot.ShareIn(symbols) * part.GetPowerW(time);
            }
            else if (part.IsActive(time) && emission.kind == Emission::PILOT &&
                     emission.carrierHz == symbols.centreHz)
            {
                if (!amplitude)
                {
                    earliest = truth.senders == 0 ? part.start : std::min(earliest, part.start);
                    latest = truth.senders++ == 0 ? part.start : std::max(latest, part.start);
                }
                amplitude = amplitude.value_or(0) + part.GetAmplitude(time);
            }
        }
        sum += amplitude.value_or(0);
        truth.amplitudeSum += std::abs(amplitude.value_or(0));
    }
    truth.amplitude = std::abs(sum);
    truth.spreadS = latest.SecondsSince(earliest);
    m_pilotTrace(truth);
}

void
SimulatedPort::TraceOfdm(uint32_t band, const OfdmAir& air) const
{
    if (m_ofdmTrace.IsEmpty() || air.GetSenders().empty())
    {
        return;
    }
    const OfdmAir::Response& response = air.GetMiddle();
    OfdmTruth truth{band,
                    air.GetStart(),
                    static_cast<uint32_t>(air.GetSenders().size()),
                    0,
                    response.amplitudeSum,
                    {}};
    for (const Sample value : response.weighted)
    {
        const double power = Times(value, std::conj(value)).real();
        truth.amplitude += std::sqrt(power) / response.weighted.size();
        const double excess = response.excess.empty() ? 0 : response.excess[truth.sinrs.size()];
        truth.sinrs.push_back(power / std::max(response.weightedFloor + excess, 1.0));
    }
    truth.power = MeanPower(response.weighted) + response.weightedFloor - 1;
    m_ofdmTrace(truth);
}

Ptr<NetDevice>
SimulatedPort::GetDevice() const
{
    return m_device;
}

Ptr<MobilityModel>
SimulatedPort::GetMobility()
{
    if (!m_mobility)
    {
        m_mobility = m_device->GetNode()->GetObject<MobilityModel>();
        NS_ABORT_MSG_UNLESS(m_mobility,
                            "Node " << m_device->GetNode()->GetId()
                                    << " has a dmimo radio but no position: "
                                    << "install a mobility model on it");
    }
    return m_mobility;
}

Ptr<AntennaModel>
SimulatedPort::GetAntenna() const
{
    return m_antenna;
}

} // namespace ns3::dmimo::detail
