// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-phy.h"

#include "ns3/dmimo-field-air.h"
#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-phasor-ofdm.h"
#include "ns3/dmimo-phasor-ook.h"
#include "ns3/dmimo-phasor-receiver.h"
#include "ns3/dmimo-phasor-window.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/simulator.h"

#include <utility>

namespace ns3::dmimo
{

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(PhasorPhy);

TypeId
PhasorPhy::GetTypeId()
{
    static TypeId tid =
        AddAttributes(TypeId("ns3::dmimo::PhasorPhy")
                          .SetParent<Phy>()
                          .SetGroupName("Dmimo")
                          .AddConstructor<PhasorPhy>())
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
            .AddAttribute("CarrierSenseDb",
                          "A band is busy while a diversity channel holds this much power over "
                          "the noise of one symbol rate, and during any frame that was noticed",
                          DoubleValue(3),
                          MakeDoubleAccessor(&PhasorPhy::m_carrierSenseDb),
                          MakeDoubleChecker<double>(-100, 200))
            .AddAttribute("Exact",
                          "Whether BFSK and GMSK frames are followed link by link. False suits "
                          "large networks: see the manual for what it aggregates. Set it before "
                          "the simulation starts",
                          BooleanValue(true),
                          MakeBooleanAccessor(&PhasorPhy::SetExact, &PhasorPhy::IsExact),
                          MakeBooleanChecker())
            .AddTraceSource("RxEnd",
                            "The demodulator reached a frame's end; gives the true SINR through it",
                            MakeTraceSourceAccessor(&PhasorPhy::m_rxEndTrace),
                            "ns3::dmimo::PhasorPhy::RxTruthTracedCallback");
    return tid;
}

PhasorPhy::PhasorPhy() = default;

PhasorPhy::~PhasorPhy()
{
    LeaveField();
}

detail::DetectionThresholds
PhasorPhy::GetThresholds() const
{
    return {FromDb(m_branchThresholdDb), FromDb(m_detectionThresholdDb)};
}

void
PhasorPhy::SetExact(bool exact)
{
    NS_ABORT_MSG_IF(IsInitialized() && exact != m_exact,
                    "ns3::dmimo::PhasorPhy::Exact cannot change once the radio has started");
    m_exact = exact;
}

bool
PhasorPhy::IsExact() const
{
    return m_exact;
}

bool
PhasorPhy::UsesField(uint32_t band) const
{
    return m_field && DynamicCast<const ModemMode>(GetMode(band));
}

void
PhasorPhy::LeaveField()
{
    if (const auto field = std::exchange(m_field, nullptr))
    {
        field->Remove(m_fieldNumber);
    }
}

void
PhasorPhy::DoInitialize()
{
    if (!m_exact)
    {
        m_field = FieldAir::Get(GetChannel());
        m_fieldNumber = m_field->Add(*this);
        for (uint32_t band = 0; band < GetBandCount(); ++band)
        {
            GetReceiver(band).Deafen(Instant(Simulator::Now()), DropReason::CUT_OFF);
        }
        UpdateSubscription();
    }
    Phy::DoInitialize();
}

void
PhasorPhy::DoDispose()
{
    LeaveField();
    Leave();
    m_ofdm.reset();
    m_receivers.clear();
    Phy::DoDispose();
}

int64_t
PhasorPhy::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1;
}

FrequencySlot
PhasorPhy::GetBandSlot(uint32_t band) const
{
    return {GetCarrierHz(band), GetMode(band)->GetShape().GetWidthHz()};
}

FrequencySlot
PhasorPhy::GetSampledSlot(uint32_t band) const
{
    const auto modem = DynamicCast<const ModemMode>(GetMode(band));
    return modem ? FrequencySlot{GetCarrierHz(band), modem->GetSampleRateHz()} : GetBandSlot(band);
}

FrequencySlot
PhasorPhy::GetSlot(uint32_t band, uint32_t diversityChannel) const
{
    const ModeShape shape = GetMode(band)->GetShape();
    const double steps = diversityChannel - (shape.diversityChannels - 1) / 2.0;
    return {GetCarrierHz(band) + steps * shape.channelWidthHz, shape.channelWidthHz};
}

PhasorReceiver&
PhasorPhy::GetReceiver(uint32_t band)
{
    NS_ABORT_MSG_IF(band >= GetBandCount(), "This radio has no band " << band);
    while (m_receivers.size() <= band)
    {
        m_receivers.push_back(std::make_unique<PhasorReceiver>(*this, m_receivers.size()));
    }
    return *m_receivers[band];
}

PhasorOok*
PhasorPhy::GetOok(uint32_t band)
{
    while (m_ooks.size() <= band)
    {
        const auto mode = DynamicCast<const OokMode>(GetMode(m_ooks.size()));
        m_ooks.push_back(mode ? std::make_unique<PhasorOok>(*this, m_ooks.size(), mode) : nullptr);
    }
    return m_ooks[band].get();
}

Instant
PhasorPhy::Now() const
{
    return ReadClock();
}

EventId
PhasorPhy::ScheduleAt(Instant time, std::function<void()> function)
{
    return ScheduleOnClock(time, std::move(function));
}

Time
PhasorPhy::GetIdleTime(uint32_t band)
{
    return IsOn() && IsListening(band) ? Seconds(GetReceiver(band).GetIdleS()) : Time();
}

PhasorOfdm&
PhasorPhy::GetOfdm()
{
    if (!m_ofdm)
    {
        m_ofdm = std::make_unique<PhasorOfdm>(*this);
    }
    return *m_ofdm;
}

void
PhasorPhy::DoTransmitOfdm(const OfdmTxRequest& request)
{
    GetOfdm().Transmit(request);
}

void
PhasorPhy::DoReceiveOfdm(const OfdmRxRequest& request, const OfdmCallback& found)
{
    GetOfdm().Receive(request, found);
}

void
PhasorPhy::DoSearchOfdm(const OfdmRxRequest& request, const OfdmCallback& found)
{
    GetOfdm().Search(request, found);
}

Ptr<const Packet>
PhasorPhy::DoCombineOfdm(const OfdmRxRequest& request, const std::vector<Ptr<const Packet>>& soft)
{
    return GetOfdm().Combine(request.format, soft);
}

Ptr<Emission>
PhasorPhy::MakeEmission(uint32_t band) const
{
    const ModeShape shape = GetMode(band)->GetShape();
    auto emission = Create<Emission>();
    emission->carrierHz = GetCarrierHz(band);
    emission->delayToleranceS = shape.delayToleranceS;
    emission->frequencyToleranceHz = shape.frequencyToleranceHz;
    emission->knotS = shape.GetPreambleS();
    return emission;
}

void
PhasorPhy::DoTransmit(const TxRequest& request)
{
    const Ptr<const Mode> mode = GetMode(request.band);
    const Ptr<Emission> emission = MakeEmission(request.band);
    emission->frame = request.frame;
    emission->weight = request.weight;
    emission->correctionHz = request.correctionHz;
    emission->plannedS = mode->GetDuration(request.frame->GetSize()).GetSeconds();
    if (const PhasorOok* ook = GetOok(request.band))
    {
        ook->Describe(*emission, request.turn);
    }
    else
    {
        emission->mode = mode;
        emission->modeSignature = mode->GetSignature();
        emission->waveform = MixKey(MixKey(HashBytes(*request.frame), emission->modeSignature),
                                    std::llround(emission->carrierHz));
        emission->diversityChannel = request.diversityChannel;
        emission->slot = GetSlot(request.band, request.diversityChannel);
    }
    Launch(request.band, request.start, emission, 0);
}

void
PhasorPhy::DoTransmitPilot(const PilotRequest& request)
{
    const double symbolRateHz = GetMode(request.band)->GetShape().symbolRateHz;
    const double toneHz = symbolRateHz / PILOT_PERIOD_SYMBOLS;
    const Ptr<Emission> emission = MakeEmission(request.band);
    emission->kind = Emission::PILOT;
    emission->frame = Create<Packet>();
    emission->waveform = MixKey(std::llround(emission->carrierHz), std::llround(toneHz));
    emission->slot = {emission->carrierHz, symbolRateHz};
    emission->delayToleranceS = INFINITY; // a late tone is the same tone at another phase
    emission->plannedS = request.symbols / symbolRateHz;
    emission->weight = request.weight;
    emission->correctionHz = request.correctionHz + toneHz;
    Launch(request.band, request.start, emission, -toneHz);
}

void
PhasorPhy::DoMeasure(const MeasureRequest& request, MeasureCallback done)
{
    const FrequencySlot symbols{GetCarrierHz(request.band),
                                GetMode(request.band)->GetShape().symbolRateHz};
    const double lengthS = request.segments * request.segmentSymbols / symbols.widthHz;
    const Instant from = GetOscillator().ToTrue(request.start);
    GetReceiver(request.band)
        .Watch(from, lengthS, [=, phy = this, done = std::move(done)](const Superposition& air) {
            FastRandom random = phy->m_random.Next();
            const PilotView view{symbols, phy->GetNoiseW(symbols.widthHz), &phy->GetOscillator()};
            phy->TracePilot(request.band,
                            symbols,
                            air.GetArrivals(),
                            from.PlusSeconds(lengthS / 2));
            done(CorrelatePilot(air, request, view, random));
        });
}

void
PhasorPhy::DoForward(const ForwardRequest& request)
{
    const double lengthS = request.length.GetSeconds();
    const Instant from = GetOscillator().ToTrue(request.start);
    GetReceiver(request.band)
        .Watch(from, lengthS, [this, request, from, lengthS](const Superposition& air) {
            const Ptr<Emission> burst = MakeEmission(request.band);
            burst->frame = Create<Packet>();
            burst->slot = GetSampledSlot(request.band);
            burst->plannedS = lengthS;
            const double inW = GetNoiseW(burst->slot.widthHz) +
                               FindPeakW(air, burst->slot, from, from.PlusSeconds(lengthS));
            const double limitW =
                std::max(FromDb(GetTxPowerDbm() - 30), std::norm(request.gain) * inW);
            const Instant to = request.start + request.delay;
            Repeat(air.GetArrivals(), request.start, to, request.gain / std::sqrt(limitW), *burst);
            Launch(request.band, to, burst, 0);
        });
}

void
PhasorPhy::UpdateSubscription()
{
    std::vector<FrequencySlot> slots;
    for (uint32_t each = 0; each < GetBandCount(); ++each)
    {
        if (GetReceiver(each).NeedsArrivals())
        {
            slots.push_back(GetBandSlot(each));
        }
    }
    const bool all = slots.size() == GetBandCount();
    Subscribe(all ? std::nullopt : std::optional(std::move(slots)));
}

void
PhasorPhy::DoListen(uint32_t band)
{
    UpdateSubscription();
    PhasorReceiver& receiver = GetReceiver(band);
    receiver.Restart(receiver.NeedsArrivals() ? CatchUp(GetBandSlot(band))
                                              : std::vector<Arrival>());
}

void
PhasorPhy::DoSwitch(bool on)
{
    SwitchTransmitter(on);
    for (uint32_t band = 0; band < GetBandCount(); ++band)
    {
        GetReceiver(band).Deafen(Instant(Simulator::Now()), DropReason::RADIO_OFF);
    }
}

Ptr<Object>
PhasorPhy::GetOwner()
{
    return this;
}

void
PhasorPhy::OnSending(uint32_t band, Instant trueEnd)
{
    GetReceiver(band).Deafen(trueEnd, DropReason::HALF_DUPLEX);
}

void
PhasorPhy::OnFailure(uint32_t /* band */, Ptr<const Packet> frame, DropReason reason)
{
    NotifyDrop(frame, reason);
}

bool
PhasorPhy::UsesSamples() const
{
    return false;
}

bool
PhasorPhy::IsTunedTo(const FrequencySlot& slot) const
{
    for (uint32_t band = 0; band < GetBandCount(); ++band)
    {
        if (IsListening(band) && slot.ShareIn(GetBandSlot(band)) > 0)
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
        if (GetReceiver(band).NeedsArrivals() &&
            arrival.emission->slot.ShareIn(GetBandSlot(band)) > 0)
        {
            GetReceiver(band).Expect(arrival);
            if (PhasorOok* ook = GetOok(band))
            {
                ook->Expect(arrival);
            }
            if (m_ofdm)
            {
                m_ofdm->Expect(band, arrival);
            }
        }
    }
}

} // namespace ns3::dmimo
