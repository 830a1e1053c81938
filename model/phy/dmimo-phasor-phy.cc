// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-phy.h"

#include "ns3/dmimo-phasor-receiver.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/hash.h"
#include "ns3/node.h"
#include "ns3/pointer.h"
#include "ns3/simulator.h"

#include <utility>

namespace ns3::dmimo
{

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(PhasorPhy);

namespace
{

constexpr double THERMAL_NOISE_W_PER_HZ = 1.380649e-23 * 290;

uint64_t
HashBytes(const Packet& frame)
{
    std::string bytes(frame.GetSize(), '\0');
    frame.CopyData(reinterpret_cast<uint8_t*>(bytes.data()), bytes.size());
    return Hash64(bytes);
}

} // namespace

TypeId
PhasorPhy::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::PhasorPhy")
            .SetParent<Phy>()
            .SetGroupName("Dmimo")
            .AddConstructor<PhasorPhy>()
            .AddAttribute("TxPowerDbm",
                          "Transmit power at a weight of 1",
                          DoubleValue(16),
                          MakeDoubleAccessor(&PhasorPhy::m_txPowerDbm),
                          MakeDoubleChecker<double>(-200, 100))
            .AddAttribute("NoiseFigureDb",
                          "Receiver noise over thermal noise at 290 K",
                          DoubleValue(7),
                          MakeDoubleAccessor(&PhasorPhy::m_noiseFigureDb),
                          MakeDoubleChecker<double>(0, 100))
            .AddAttribute("DetectionThresholdDb",
                          "A frame is noticed if its branches' preamble correlators together show "
                          "this much over one correlator's noise and interference",
                          DoubleValue(13),
                          MakeDoubleAccessor(&PhasorPhy::m_detectionThresholdDb),
                          MakeDoubleChecker<double>(-100, 100))
            .AddAttribute("BranchThresholdDb",
                          "A branch is used and reported if its preamble correlator shows this "
                          "much over its noise and interference",
                          DoubleValue(6),
                          MakeDoubleAccessor(&PhasorPhy::m_branchThresholdDb),
                          MakeDoubleChecker<double>(-100, 100))
            .AddAttribute("CaptureMarginDb",
                          "A new frame this much stronger takes over the demodulator",
                          DoubleValue(3),
                          MakeDoubleAccessor(&PhasorPhy::m_captureMarginDb),
                          MakeDoubleChecker<double>(0, 200))
            .AddAttribute("CarrierSenseDb",
                          "A band is busy while a diversity channel holds this much power over "
                          "the noise, and during any frame that was noticed",
                          DoubleValue(3),
                          MakeDoubleAccessor(&PhasorPhy::m_carrierSenseDb),
                          MakeDoubleChecker<double>(-100, 200))
            .AddAttribute("Antenna",
                          "The antenna; none is isotropic",
                          PointerValue(),
                          MakePointerAccessor(&PhasorPhy::m_antenna),
                          MakePointerChecker<AntennaModel>())
            .AddTraceSource("TxBegin",
                            "A frame starts to leave the antenna; gives its true time and carrier",
                            MakeTraceSourceAccessor(&PhasorPhy::m_txBeginTrace),
                            "ns3::dmimo::PhasorPhy::TxTruthTracedCallback")
            .AddTraceSource("RxEnd",
                            "The demodulator reached a frame's end; gives the true SINR through it",
                            MakeTraceSourceAccessor(&PhasorPhy::m_rxEndTrace),
                            "ns3::dmimo::PhasorPhy::RxTruthTracedCallback");
    return tid;
}

PhasorPhy::PhasorPhy() = default;

PhasorPhy::~PhasorPhy()
{
    Leave();
}

void
PhasorPhy::Attach(Ptr<NetDevice> device, Ptr<CoherentChannel> channel, Ptr<Oscillator> oscillator)
{
    NS_ABORT_MSG_IF(m_channel, "This PHY is already attached");
    NS_ABORT_MSG_UNLESS(device && device->GetNode() && channel && oscillator,
                        "A PHY needs a device on a node, a channel and an oscillator");
    m_device = device;
    m_channel = channel;
    m_oscillator = oscillator;
    m_index = channel->Attach(this);
}

void
PhasorPhy::Leave()
{
    if (m_channel)
    {
        m_channel->Detach(m_index);
    }
    m_channel = nullptr;
    m_chains.clear();
}

void
PhasorPhy::DoDispose()
{
    Leave();
    m_device = nullptr;
    m_mobility = nullptr;
    m_oscillator = nullptr;
    m_antenna = nullptr;
    Phy::DoDispose();
}

int64_t
PhasorPhy::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1;
}

double
PhasorPhy::GetTxPowerDbm() const
{
    return m_txPowerDbm;
}

double
PhasorPhy::GetNoiseW(uint32_t band) const
{
    return THERMAL_NOISE_W_PER_HZ * GetMode(band)->GetShape().symbolRateHz *
           FromDb(m_noiseFigureDb);
}

double
PhasorPhy::GetNoiseDbm(uint32_t band) const
{
    return ToDb(GetNoiseW(band)) + 30;
}

double
PhasorPhy::GetCarrierSenseW(uint32_t band) const
{
    return GetNoiseW(band) * FromDb(m_carrierSenseDb);
}

FrequencySlot
PhasorPhy::GetBandSlot(uint32_t band) const
{
    const ModeShape shape = GetMode(band)->GetShape();
    return {GetCarrierHz(band), shape.diversityChannels * shape.channelWidthHz};
}

FrequencySlot
PhasorPhy::GetSlot(uint32_t band, uint32_t diversityChannel) const
{
    const ModeShape shape = GetMode(band)->GetShape();
    const double steps = diversityChannel - (shape.diversityChannels - 1) / 2.0;
    return {GetCarrierHz(band) + steps * shape.channelWidthHz, shape.channelWidthHz};
}

const Oscillator&
PhasorPhy::GetOscillator() const
{
    NS_ABORT_MSG_UNLESS(m_oscillator, "This PHY is not attached to a channel");
    return *m_oscillator;
}

uint32_t
PhasorPhy::GetContext() const
{
    return m_device->GetNode()->GetId();
}

PhasorPhy::Chain&
PhasorPhy::GetChain(uint32_t band)
{
    NS_ABORT_MSG_IF(band >= GetBandCount(), "This radio has no band " << band);
    while (m_chains.size() <= band)
    {
        m_chains.push_back({std::make_unique<PhasorReceiver>(*this, m_chains.size()), nullptr});
    }
    return m_chains[band];
}

Instant
PhasorPhy::Now() const
{
    return GetOscillator().ToLocal(Instant(Simulator::Now()));
}

EventId
PhasorPhy::ScheduleAt(Instant time, std::function<void()> function)
{
    const Time delay = GetOscillator().ToTrue(time).Ceil() - Simulator::Now();
    return Simulator::Schedule(std::max(delay, TimeStep(1)), std::move(function));
}

Time
PhasorPhy::GetIdleTime(uint32_t band)
{
    return IsOn() ? Seconds(GetChain(band).receiver->GetIdleS()) : Time();
}

void
PhasorPhy::DoTransmit(const TxRequest& request)
{
    const Instant start = GetOscillator().ToTrue(request.start);
    // Reading the clock and inverting it may lose a trace of a tick, which is not lateness.
    const bool late = start.SecondsSince(Instant(Simulator::Now())) < -1e-12;
    Simulator::ScheduleWithContext(
        GetContext(),
        late ? Time() : std::max(start.Floor() - Simulator::Now(), Time()),
        [phy = Ptr<PhasorPhy>(this), request, start, late, switches = m_switches] {
            if (!phy->m_channel)
            {
                return;
            }
            if (!phy->IsOn() || phy->m_switches != switches)
            {
                phy->NotifyDrop(request.frame, DropReason::RADIO_OFF);
                return;
            }
            phy->StartSending(request, start, late);
        });
}

void
PhasorPhy::StartSending(const TxRequest& request, Instant start, bool late)
{
    const Ptr<const Emission> last = GetChain(request.band).lastSent;
    if (late || (last && start.SecondsSince(last->start) < last->durationS - 1e-9))
    {
        NotifyDrop(request.frame, late ? DropReason::LATE : DropReason::TX_BUSY);
        return;
    }

    const Ptr<const Mode> mode = GetMode(request.band);
    const ModeShape shape = mode->GetShape();
    const double frequencyError = m_oscillator->GetState(start).frequencyError;
    auto emission = Create<Emission>();
    emission->frame = request.frame;
    emission->modeSignature = mode->GetSignature();
    emission->carrierHz = GetCarrierHz(request.band);
    emission->waveform = MixKey(MixKey(HashBytes(*request.frame), emission->modeSignature),
                                std::llround(emission->carrierHz));
    emission->diversityChannel = request.diversityChannel;
    emission->slot = GetSlot(request.band, request.diversityChannel);
    emission->delayToleranceS = shape.delayToleranceS;
    emission->frequencyToleranceHz = shape.frequencyToleranceHz;
    emission->start = start;
    emission->plannedS =
        mode->GetDuration(request.frame->GetSize()).GetSeconds() / (1 + frequencyError);
    emission->durationS = emission->plannedS;
    emission->powerDbm = m_txPowerDbm;
    emission->weight = request.weight;
    // The correction is made in samples, so it too runs on this radio's clock.
    emission->correctionHz = request.correctionHz * (1 + frequencyError);
    emission->oscillator = m_oscillator;
    emission->knotS = shape.GetPreambleS();

    GetChain(request.band).lastSent = emission;
    m_channel->Radiate(m_index, emission);
    GetChain(request.band)
        .receiver->Deafen(start.PlusSeconds(emission->plannedS), DropReason::HALF_DUPLEX);
    m_txBeginTrace({request.frame,
                    request.band,
                    request.diversityChannel,
                    start,
                    frequencyError,
                    emission->carrierHz * frequencyError + emission->correctionHz,
                    GetMobility()->GetPosition()});
}

void
PhasorPhy::DoSwitch(bool on)
{
    m_switches += on ? 0 : 1;
    const Instant now(Simulator::Now());
    for (uint32_t band = 0; band < GetBandCount(); ++band)
    {
        GetChain(band).receiver->Deafen(now, DropReason::RADIO_OFF);
        const Ptr<Emission> sent = std::exchange(GetChain(band).lastSent, nullptr);
        if (sent && now.SecondsSince(sent->start) < sent->durationS)
        {
            sent->durationS = std::max(0.0, now.SecondsSince(sent->start));
            NotifyDrop(sent->frame, DropReason::RADIO_OFF);
        }
    }
}

Ptr<NetDevice>
PhasorPhy::GetDevice() const
{
    return m_device;
}

Ptr<MobilityModel>
PhasorPhy::GetMobility()
{
    if (!m_mobility)
    {
        m_mobility = m_device->GetNode()->GetObject<MobilityModel>();
        NS_ABORT_MSG_UNLESS(m_mobility,
                            "Node " << GetContext() << " has a dmimo radio but no position: "
                                    << "install a mobility model on it");
    }
    return m_mobility;
}

Ptr<AntennaModel>
PhasorPhy::GetAntenna() const
{
    return m_antenna;
}

bool
PhasorPhy::IsTunedTo(const FrequencySlot& slot) const
{
    for (uint32_t band = 0; band < GetBandCount(); ++band)
    {
        if (slot.ShareIn(GetBandSlot(band)) > 0)
        {
            return true;
        }
    }
    return false;
}

void
PhasorPhy::Expect(const Arrival& arrival)
{
    for (uint32_t band = 0; band < GetBandCount(); ++band)
    {
        if (arrival.emission->slot.ShareIn(GetBandSlot(band)) > 0)
        {
            GetChain(band).receiver->Expect(arrival);
        }
    }
}

} // namespace ns3::dmimo
