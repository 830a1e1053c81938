// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phy.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/pointer.h"
#include "ns3/string.h"

#include <algorithm>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoPhy");

NS_OBJECT_ENSURE_REGISTERED(Phy);

namespace
{

constexpr double MIN_CARRIER_HZ = 1e6;
constexpr double MAX_CARRIER_HZ = 100e9;

/// A band listens for this long around a stretch, so that the stretch's own events lie within.
constexpr double MARGIN_SYMBOLS = 2;

void
CheckSteering(std::complex<double> weight, double correctionHz)
{
    NS_ABORT_MSG_UNLESS(std::norm(weight) <= 1 + 1e-9,
                        "A weight's magnitude must be at most 1, not " << std::abs(weight));
    NS_ABORT_MSG_UNLESS(std::isfinite(correctionHz), "A frequency correction must be finite");
}

void
CheckStretch(double symbols)
{
    NS_ABORT_MSG_UNLESS(symbols >= 1 && symbols <= Phy::MAX_STRETCH_SYMBOLS,
                        "A pilot, measurement or forwarded stretch must be 1 to "
                            << Phy::MAX_STRETCH_SYMBOLS << " symbols long, not " << symbols);
}

} // namespace

TypeId
Phy::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::Phy")
            .SetParent<Object>()
            .SetGroupName("Dmimo")
            .AddAttribute("CarrierHz",
                          "The carrier of band 0. Loss models take their own frequency",
                          DoubleValue(915e6),
                          MakeDoubleAccessor(&Phy::SetFirstCarrierHz, &Phy::GetFirstCarrierHz),
                          MakeDoubleChecker<double>(MIN_CARRIER_HZ, MAX_CARRIER_HZ))
            .AddAttribute("Mode",
                          "The mode of band 0",
                          StringValue("ns3::dmimo::BfskMode"),
                          MakePointerAccessor(&Phy::SetFirstMode, &Phy::GetFirstMode),
                          MakePointerChecker<Mode>())
            .AddTraceSource("Rx",
                            "A frame was received, with these estimates",
                            MakeTraceSourceAccessor(&Phy::m_receiveTrace),
                            "ns3::dmimo::Phy::RxTracedCallback")
            .AddTraceSource("Bits",
                            "An on-off keyed frame was found, with these decisions before any code",
                            MakeTraceSourceAccessor(&Phy::m_bitsTrace),
                            "ns3::dmimo::Phy::BitsTracedCallback")
            .AddTraceSource("State",
                            "The radio was switched, or a band began or ceased to listen; gives "
                            "whether it is on, and whether any band listens",
                            MakeTraceSourceAccessor(&Phy::m_stateTrace),
                            "ns3::dmimo::Phy::StateTracedCallback")
            .AddTraceSource("Drop",
                            "A frame could not be sent, or was noticed but not received",
                            MakeTraceSourceAccessor(&Phy::m_dropTrace),
                            "ns3::dmimo::Phy::DropTracedCallback");
    return tid;
}

uint32_t
Phy::AddBand(double carrierHz, Ptr<Mode> mode)
{
    NS_ABORT_MSG_UNLESS(carrierHz >= MIN_CARRIER_HZ && carrierHz <= MAX_CARRIER_HZ,
                        "A carrier must be from 1 MHz to 100 GHz, not " << carrierHz << " Hz");
    NS_ABORT_MSG_UNLESS(mode, "A band needs a mode");
    m_bands.push_back({carrierHz, mode});
    return m_bands.size() - 1;
}

uint32_t
Phy::GetBandCount() const
{
    return m_bands.size();
}

const Phy::Band&
Phy::GetBand(uint32_t band) const
{
    NS_ABORT_MSG_IF(band >= m_bands.size(), "This radio has no band " << band);
    return m_bands[band];
}

double
Phy::GetCarrierHz(uint32_t band) const
{
    return GetBand(band).carrierHz;
}

Ptr<const Mode>
Phy::GetMode(uint32_t band) const
{
    return GetBand(band).mode;
}

void
Phy::SetFirstCarrierHz(double carrierHz)
{
    m_bands[0].carrierHz = carrierHz;
}

double
Phy::GetFirstCarrierHz() const
{
    return m_bands[0].carrierHz;
}

void
Phy::SetFirstMode(Ptr<Mode> mode)
{
    NS_ABORT_MSG_UNLESS(mode, "A band needs a mode");
    m_bands[0].mode = mode;
}

Ptr<Mode>
Phy::GetFirstMode() const
{
    return m_bands[0].mode;
}

void
Phy::Transmit(const TxRequest& request)
{
    const uint32_t channels = GetMode(request.band)->GetShape().diversityChannels;
    NS_ABORT_MSG_UNLESS(request.frame && request.frame->GetSize() <= MAX_FRAME_BYTES,
                        "Transmit needs a frame of at most " << MAX_FRAME_BYTES << " bytes");
    NS_ABORT_MSG_UNLESS(request.diversityChannel < channels,
                        "Diversity channel " << request.diversityChannel
                                             << " does not exist: the mode has " << channels);
    CheckSteering(request.weight, request.correctionHz);
    NS_LOG_DEBUG("Queues " << request.frame->GetSize() << " bytes in band " << request.band
                           << " for " << request.start.SecondsSince({}) << " s on its clock");
    DoTransmit(request);
}

void
Phy::TransmitPilot(const PilotRequest& request)
{
    GetBand(request.band);
    CheckStretch(request.symbols);
    CheckSteering(request.weight, request.correctionHz);
    DoTransmitPilot(request);
}

bool
Phy::Prepare(uint32_t band, Instant start, double lengthS)
{
    const double symbolS = 1 / GetMode(band)->GetShape().symbolRateHz;
    if (start < Now())
    {
        ScheduleUnlessDisposed(start, [this] { NotifyDrop(Create<Packet>(), DropReason::LATE); });
        return false;
    }
    Listen(band,
           start.PlusSeconds(-MARGIN_SYMBOLS * symbolS),
           start.PlusSeconds(lengthS + MARGIN_SYMBOLS * symbolS));
    return true;
}

void
Phy::Measure(const MeasureRequest& request, MeasureCallback done)
{
    const double symbols = 1.0 * request.segments * request.segmentSymbols;
    CheckStretch(symbols);
    if (Prepare(request.band,
                request.start,
                symbols / GetMode(request.band)->GetShape().symbolRateHz))
    {
        DoMeasure(request, std::move(done));
    }
}

void
Phy::Forward(const ForwardRequest& request)
{
    NS_ABORT_MSG_UNLESS(std::isfinite(std::norm(request.gain)), "A relay's gain must be finite");
    CheckStretch(request.length.GetSeconds() * GetMode(request.band)->GetShape().symbolRateHz);
    if (Prepare(request.band, request.start, request.length.GetSeconds()))
    {
        DoForward(request);
    }
}

void
Phy::DoTransmitPilot(const PilotRequest& /* request */)
{
    NS_FATAL_ERROR(GetInstanceTypeId().GetName() << " cannot send pilots");
}

void
Phy::DoMeasure(const MeasureRequest& /* request */,
               MeasureCallback /* done */) // NOLINT(performance-unnecessary-value-param)
{
    NS_FATAL_ERROR(GetInstanceTypeId().GetName() << " cannot measure pilots");
}

void
Phy::DoForward(const ForwardRequest& /* request */)
{
    NS_FATAL_ERROR(GetInstanceTypeId().GetName() << " cannot amplify and forward");
}

void
Phy::DoListen(uint32_t /* band */)
{
}

void
Phy::SetListenOnRequest(uint32_t band, bool onRequest)
{
    const bool listened = IsListening(band);
    m_bands[band].onRequest = onRequest;
    if (listened != IsListening(band))
    {
        DoListen(band);
        NotifyState();
    }
}

void
Phy::Listen(uint32_t band, Instant from, Instant until)
{
    GetBand(band);
    if (from < until)
    {
        ScheduleUnlessDisposed(from, [this, band] { CountRequests(band, 1); });
        ScheduleUnlessDisposed(until + GetLatency(band), [this, band] { CountRequests(band, -1); });
    }
}

void
Phy::CountRequests(uint32_t band, int change)
{
    const bool listened = IsListening(band);
    m_bands[band].requests += change;
    if (listened != IsListening(band))
    {
        DoListen(band);
        NotifyState();
    }
}

bool
Phy::IsListening(uint32_t band) const
{
    return !GetBand(band).onRequest || m_bands[band].requests > 0;
}

void
Phy::ScheduleUnlessDisposed(Instant time, std::function<void()> function)
{
    ScheduleAt(time, [phy = Ptr<Phy>(this), function = std::move(function)] {
        if (!phy->m_disposed)
        {
            function();
        }
    });
}

Time
Phy::GetLatency(uint32_t /* band */)
{
    return {};
}

void
Phy::SetOn(bool on)
{
    if (on == m_on)
    {
        return;
    }
    NS_LOG_INFO("Switches " << (on ? "on" : "off"));
    m_on = on;
    DoSwitch(on);
    NotifyState();
    if (!m_switch.IsNull())
    {
        m_switch(on);
    }
}

bool
Phy::IsOn() const
{
    return m_on;
}

void
Phy::SetReceiveCallback(Callback<void, const RxReport&> callback)
{
    m_receive = callback;
}

void
Phy::SetDropCallback(Callback<void, Ptr<const Packet>, DropReason> callback)
{
    m_drop = callback;
}

void
Phy::SetSwitchCallback(Callback<void, bool> callback)
{
    m_switch = callback;
}

void
Phy::NotifyReceive(const RxReport& report)
{
    NS_LOG_DEBUG("Received " << report.frame->GetSize() << " bytes in band " << report.band
                             << " on " << report.branches.size() << " branches");
    m_receiveTrace(report);
    if (!m_on) // a trace sink may have switched it
    {
        NotifyDrop(report.frame, DropReason::RADIO_OFF);
    }
    else if (!m_receive.IsNull())
    {
        m_receive(report);
    }
}

void
Phy::NotifyBits(const BitReport& report)
{
    m_bitsTrace(report);
}

void
Phy::NotifyState()
{
    const auto listens = [](const Band& band) { return !band.onRequest || band.requests > 0; };
    m_stateTrace(m_on, std::any_of(m_bands.begin(), m_bands.end(), listens));
}

void
Phy::NotifyDrop(Ptr<const Packet> frame, DropReason reason)
{
    NS_LOG_DEBUG("Drops " << (frame ? frame->GetSize() : 0) << " bytes: " << reason);
    m_dropTrace(frame, reason);
    if (!m_drop.IsNull())
    {
        m_drop(frame, reason);
    }
}

void
Phy::DoDispose()
{
    m_disposed = true;
    m_receive.Nullify();
    m_drop.Nullify();
    m_switch.Nullify();
    Object::DoDispose();
}

} // namespace ns3::dmimo
